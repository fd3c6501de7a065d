"""Drone placement as a set cover: one column for each distinct set of targets that a drone can watch.

A target that must be watched during a window keeps its drone aloft from the first start to the last end
among that drone's targets. With a column for each place and span of time, that cost is linear too.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from covering.drones.airspace import Anywhere, Grid, Place, Power
from covering.listed import ListedFamily, pack_masks
from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import unit_for
from covering.search.parameters import BranchingParameters, PrimalParameters, SearchParameters
from covering.watch import Watch
from geom.arrays import Floats
from geom.enclosure import sum_of, upper_end
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ONE, ZERO, Surd, clamped

MAX_COLUMNS = 3_000_000
MAX_FLIGHTS = 50_000_000
"""Places times spans of time, before equal ones are merged. The checker has the same limit."""

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3), primal=PrimalParameters(mip_columns=300))


class TooManyColumns(Exception):
    pass


class Drone(NamedTuple):
    place: Place
    targets: tuple[int, ...]


@dataclass(frozen=True)
class Mission:
    points: Sequence[Point]
    airspace: Grid | Anywhere
    windows: Sequence[Point]
    """For each target. Still targets all have the same one."""
    power: Power | None
    """None when drones are only counted."""
    positions: Floats
    """The targets in floats, from `compressed_coordinates`."""
    unit: Fraction
    """The unit of those floats, in metres."""

    def span(self, targets: Sequence[int]) -> tuple[Fraction, Fraction]:
        return min(self.windows[j][0] for j in targets), max(self.windows[j][1] for j in targets)

    def cost(self, drone: Drone) -> Surd:
        start, end = self.span(drone.targets)
        return self.power.energy(drone.place.altitude, end - start) if self.power else ONE

    def total(self, drones: Sequence[Drone]) -> Surd:
        """The cost of a fleet, or if that is a sum of several roots, a hair more."""
        return upper_end(sum_of([self.cost(drone) for drone in drones]))

    def watches(self, drone: Drone, target: int) -> bool:
        """Whether a drone sees a further target throughout its window, as it flies now."""
        place = drone.place
        if squared_distance(place[:2], self.points[target]) > place.altitude**2 * self.airspace.spread:
            return False
        return self.span(drone.targets) == self.span([*drone.targets, target])

    def drone_over(self, targets: Sequence[int]) -> Drone | None:
        place = self.airspace.over(targets)
        return place and Drone(place, tuple(targets))


def members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _columns(mission: Mission, watch: Watch) -> tuple[dict[int, int], list[Surd]]:
    """Each set of targets that some drone watches exactly, with the position of its least cost in a list."""
    lowest: dict[int, int] = {}
    for mask, level in mission.airspace.footprints(watch):
        lowest[mask] = min(level, lowest.get(mask, level))
    if (power := mission.power) is None:
        return dict.fromkeys(lowest, 0), [ONE]

    ticks = sorted({time for window in mission.windows for time in window})
    tick_of = {time: tick for tick, time in enumerate(ticks)}
    starts, ends = ([tick_of[window[side]] for window in mission.windows] for side in (0, 1))
    _limit_flights(lowest, starts, ends, watch)
    columns: dict[int, int] = {}
    kinds: dict[tuple[int, int, int], int] = {}
    for mask in sorted(lowest, key=lowest.__getitem__):
        by_end = sorted(members(mask), key=ends.__getitem__)
        for start in {starts[j] for j in by_end}:
            watch.poll()
            later = [j for j in by_end if starts[j] >= start]
            part, begun = 0, False
            for j, following in zip(later, [*later[1:], None], strict=True):
                part, begun = part | 1 << j, begun or starts[j] == start
                if begun and (following is None or ends[following] > ends[j]) and part not in columns:
                    columns[part] = kinds.setdefault((lowest[mask], start, ends[j]), len(kinds))
            if len(columns) > MAX_COLUMNS:
                raise TooManyColumns
    costs = []
    for level, start, end in kinds:
        watch.poll()
        costs.append(power.energy(mission.airspace.altitude(level), ticks[end] - ticks[start]))
    return columns, costs


def _limit_flights(masks: Collection[int], starts: list[int], ends: list[int], watch: Watch) -> None:
    """Refuse too many flights before any is listed."""
    flights = 0
    for mask in masks if len(masks) * len(set(starts)) * len(set(ends)) > MAX_FLIGHTS else ():
        watch.poll()
        own = list(members(mask))
        if (flights := flights + len({starts[j] for j in own}) * len({ends[j] for j in own})) > MAX_FLIGHTS:
            raise TooManyColumns


class Placement:
    """A fleet that `optimise` improves and proves. It is valid at every moment."""

    def __init__(self, mission: Mission, first: list[Drone], fleet: int) -> None:
        self._mission, self._first, self._fleet = mission, first, fleet
        self.search: BranchAndBound | None = None
        self._masks: list[int] = []

    def bounds(self) -> tuple[Surd, Surd]:
        if self.search:
            return self.search.bounds()
        return self._mission.total(self._first), ZERO

    def optimise(self, watch: Watch, enough: int | None = None) -> None:
        """With `enough`, stop as soon as it is clear whether that cost can be met."""
        mission, (columns, costs) = self._mission, _columns(self._mission, watch)
        self._masks, kinds, count = list(columns), list(columns.values()), len(mission.windows)
        unit, approx = unit_for(mission.total(self._first) or ONE), []
        for cost in costs:
            watch.poll()
            approx.append(clamped(cost / unit))
        power, lowest = mission.power, min(drone.place.altitude for drone in self._first)
        family = ListedFamily(
            pack_masks(self._masks, count, watch),
            np.array(approx)[kinds],
            lambda disk: costs[kinds[disk]],
            unit=unit,
            demand=[1] * count,
            groups=[(len(kinds), self._fleet)],
            positions=mission.positions,
            watch=watch,
            point_costs=[power.energy(lowest, end - start) for start, end in mission.windows] if power else (),
            quantum=ZERO if power else ONE,
        )
        cover = np.array([family.cheapest_containing(drone.targets) for drone in self._first])
        self.search = search = BranchAndBound(family, cover, watch, _SEARCH, points=np.arange(count))
        if enough is None:
            search.finish()
        while enough is not None and search.bound <= enough < search.cover.cost:
            search.step()

    def drones(self) -> list[Drone]:
        """Each target is given to one drone, and each drone flies as low and as briefly as its targets allow."""
        if self.search is None:
            return self._first
        drones, taken = [], 0
        for mask in (self._masks[disk] for disk in self.search.cover.disks.tolist()):
            if own := list(members(mask & ~taken)):
                drone = self._mission.drone_over(own)
                assert drone
                drones.append(drone)
            taken |= mask
        return drones
