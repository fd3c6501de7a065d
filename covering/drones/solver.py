"""Exact drone placement as a weighted set cover, with one column for each distinct set of targets that a drone watches.

A *footprint* is the set of targets that a drone sees from some position. To minimise the number of drones, the
footprints are the columns, at cost 1. To minimise energy, a drone costs its power, which rises with its altitude, times
its time aloft. So there is a column for each footprint and each span from the opening of a window to the closing of
one.

Invariant: each column has the least cost at which its set can be watched. If drones may hover anywhere, and not only on
a grid, an irrational altitude is rounded down, so the bound is valid. A fleet for all targets is always at hand.
Cost: a footprint of k targets gives up to k^2 columns, or one if all windows are equal. Then comes the search.
"""

from collections.abc import Collection, Iterator

import numpy as np

from covering.drones.mission import Drone, Mission
from covering.listed import ListedFamily, pack_masks
from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import unit_for
from covering.search.parameters import BranchingParameters, PrimalParameters, SearchParameters
from covering.watch import Watch
from geom.surd import ONE, ZERO, Surd, clamped

MAX_COLUMNS = 3_000_000
"""The most distinct sets of targets, when they have windows."""

MAX_FLIGHTS = 50_000_000
"""The most footprints times spans of time, before equal sets are merged. The checker has the same limit."""

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3), primal=PrimalParameters(mip_columns=300))


class TooManyColumns(Exception):
    """The instance is past a limit of the exact method."""


class DroneSearch:
    """A fleet that `optimise` improves and proves."""

    def __init__(self, mission: Mission, first: list[Drone], max_drones: int) -> None:
        """`first` is the fleet to start from."""
        self._mission = mission
        self._first = first
        self._max_drones = max_drones
        self._masks: list[int] = []
        """The targets of each column, as the bits of an integer."""
        self.search: BranchAndBound | None = None

    def bounds(self) -> tuple[Surd, Surd]:
        if self.search:
            return self.search.bounds()
        return self._mission.total_cost(self._first), ZERO

    def optimise(self, watch: Watch, enough: int | None = None) -> None:
        """With `enough`, stop as soon as it is clear whether that cost can be met."""
        family = self._family(watch)
        cover = np.array([family.cheapest_containing(drone.targets) for drone in self._first])
        self.search = search = BranchAndBound(family, cover, watch, _SEARCH, points=np.arange(len(family.demand)))
        if enough is None:
            search.finish()
        else:
            while search.bound <= enough < search.cover.cost:
                search.step()

    def drones(self) -> list[Drone]:
        """The best fleet. Each target is given to one drone, which flies as low and as briefly as its targets allow."""
        if self.search is None:
            return self._first
        drones = []
        assigned = 0
        for column in self.search.cover.disks.tolist():
            if targets := list(_set_bits(self._masks[column] & ~assigned)):
                drone = self._mission.drone_over(targets)
                assert drone
                drones.append(drone)
            assigned |= self._masks[column]
        return drones

    def _family(self, watch: Watch) -> ListedFamily:
        mission, power = self._mission, self._mission.power
        columns, costs = _columns(mission, watch)
        self._masks = list(columns)
        cost_indices = list(columns.values())
        unit = unit_for(mission.total_cost(self._first) or ONE)
        float_costs = []
        for cost in costs:
            watch.poll()
            float_costs.append(clamped(cost / unit))
        lowest = min(drone.position.altitude for drone in self._first)
        return ListedFamily(
            pack_masks(self._masks, len(mission.windows), watch),
            np.array(float_costs)[cost_indices],
            lambda column: costs[cost_indices[column]],
            unit=unit,
            demand=[1] * len(mission.windows),
            groups=[(len(columns), self._max_drones)],
            positions=mission.positions,
            watch=watch,
            point_costs=[power.energy(lowest, end - start) for start, end in mission.windows] if power else (),
            quantum=ZERO if power else ONE,  # a count is whole, so its bounds round up
        )


def _set_bits(mask: int) -> Iterator[int]:
    """The positions of the ones in an integer, in increasing order."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _columns(mission: Mission, watch: Watch) -> tuple[dict[int, int], list[Surd]]:
    """Each set of targets that a drone can watch, as a mask, with the index of its cost; and the list of costs."""
    lowest_level: dict[int, int] = {}  # by footprint; a level is a whole number that rises with the altitude
    for footprint, level in mission.airspace.footprints(watch):
        lowest_level[footprint] = min(level, lowest_level.get(footprint, level))
    if mission.power is None:
        return dict.fromkeys(lowest_level, 0), [ONE]

    # From here on, a time is given by its rank.
    times = sorted({time for window in mission.windows for time in window})
    rank = {time: k for k, time in enumerate(times)}
    starts = [rank[start] for start, _ in mission.windows]
    ends = [rank[end] for _, end in mission.windows]
    _refuse_too_many_flights(lowest_level, starts, ends, watch)

    columns: dict[int, int] = {}
    cost_indices: dict[tuple[int, int, int], int] = {}  # by level, start and end
    for footprint in sorted(lowest_level, key=lowest_level.__getitem__):  # so a set first comes up at its least cost
        by_end = sorted(_set_bits(footprint), key=ends.__getitem__)
        for start in {starts[j] for j in by_end}:
            watch.poll()
            for mask, end in _flights_from(start, by_end, starts, ends):
                if mask not in columns:
                    columns[mask] = cost_indices.setdefault((lowest_level[footprint], start, end), len(cost_indices))
            if len(columns) > MAX_COLUMNS:
                raise TooManyColumns
    costs = []
    for level, start, end in cost_indices:
        watch.poll()
        costs.append(mission.power.energy(mission.airspace.altitude(level), times[end] - times[start]))
    return columns, costs


def _flights_from(start: int, by_end: list[int], starts: list[int], ends: list[int]) -> list[tuple[int, int]]:
    """For each time at which a flight from `start` may end: the mask of the targets that it watches, and that time.

    `by_end` has the targets in sight, in the order in which their windows close. A flight that could start later is
    left out.
    """
    mask_at_end: dict[int, int] = {}
    mask = 0
    needs_start = False
    for j in by_end:
        if starts[j] >= start:
            mask |= 1 << j
            needs_start = needs_start or starts[j] == start
            if needs_start:
                mask_at_end[ends[j]] = mask
    return [(mask, end) for end, mask in mask_at_end.items()]


def _refuse_too_many_flights(footprints: Collection[int], starts: list[int], ends: list[int], watch: Watch) -> None:
    """Raise `TooManyColumns` before any flight is listed."""
    if len(footprints) * len(set(starts)) * len(set(ends)) <= MAX_FLIGHTS:
        return
    flights = 0
    for footprint in footprints:
        watch.poll()
        targets = list(_set_bits(footprint))
        flights += len({starts[j] for j in targets}) * len({ends[j] for j in targets})
        if flights > MAX_FLIGHTS:
            raise TooManyColumns
