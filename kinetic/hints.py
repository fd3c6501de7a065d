"""Reoptimisation over time: a cover of one moment as a starting solution for others, and a pool of good covers.

Objects move little between nearby moments, so a static search starts from its neighbours' covers. A cover can be reused
in two ways: the objects keep their stations, or the stations keep their radii and each object goes where it adds least.

Invariant: a hint only suggests. Whoever takes one computes its cost afresh, and checks that it keeps to the rules.
Cost: O(mn) to fit one hint to the `CostTable` of m stations and n objects; O(mn log m) with a fold or outliers.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from covering.stations.demands import UNASSIGNED, Demands, assigned_pairs
from covering.stations.table import CostTable
from geom.arrays import NOTHING, Floats, Ints, positions_in
from kinetic.assignment import Assignment
from kinetic.clock import Moment
from kinetic.motion import Motion

_MAJOR_SHARE = 0.06
"""The pool takes two covers for the same if they agree on which stations each bear more than this share of the cost."""

_POOL_SIZE = 16
"""The pool keeps this many covers, and drops the one that was added longest ago."""

_POOL_SUGGESTIONS = 3
"""For a new table, the pool suggests this many of its covers."""


@dataclass(frozen=True)
class Hint:
    """A cover of one moment, in a form that applies to other times."""

    assignment: Assignment
    station_costs: Floats
    """About what each station costs in the cover, in the cost model's floats; or zeros, for a hint without radii."""
    left_out: Ints = field(default_factory=lambda: NOTHING)
    """The objects that existed then and got no station, in increasing order."""

    @staticmethod
    def of(objects: Ints, chosen: Ints, station_costs: Floats) -> Hint:
        """From a column of chosen stations for each object."""
        left_out = objects[np.atleast_2d(chosen)[0] == UNASSIGNED]
        return Hint(_as_assignment(objects, chosen), station_costs, left_out)

    @staticmethod
    def well_in_range(motion: Motion, moment: Moment) -> Hint:
        """A cover, found without search, that is likely to stay in range for long.

        An object goes to its cheapest stations among those at under half their squared range. Failing that, it goes
        to those whose range it uses least of.
        """
        objects = motion.throughout(moment, moment)
        table, squares = motion.table(objects, moment), motion.distances(objects, moment).approx
        ranges = motion.cost_model.squared_ranges[:, np.newaxis] if motion.rules.max_radius else np.inf
        # One key serves both choices. The stations that are well in range get their ranks by cost, shifted below 0.
        # The others get the share of the squared range that is used, which is taken as 1 if floats overflow.
        negative_rank = table.approx.argsort(axis=0).argsort(axis=0) - len(squares)
        with np.errstate(all="ignore"):
            risks = np.where(squares < ranges / 2, negative_rank, squares / ranges)
        chosen = table.demands.cheapest_assignment(
            np.where(table.approx < np.inf, np.nan_to_num(risks, posinf=1), np.inf)
        )
        return Hint.of(objects, chosen, np.zeros(len(squares)))

    def over(self, motion: Motion, start: Moment, end: Moment, *, forward: bool = True) -> Assignment:
        """The assignment, extended to all objects that exist at some time of a span.

        An object that is new to the hint goes to the stations to which it adds least cost at `start`, or at `end`
        if not `forward`. If it does not exist then, its position is that at the nearer end of its track.
        """
        objects = motion.during(start, end)
        chosen = self.assignment.rows(objects, motion.max_fold)
        left_out = positions_in(self.left_out, objects) >= 0
        new = np.flatnonzero((chosen[0] == UNASSIGNED) & ~left_out)
        if len(new):
            when = start if forward else end
            stations, model = motion.stations[:, np.newaxis], motion.cost_model
            squares, _ = motion.squares(motion.leg_at(objects[new], when.place)[np.newaxis], stations, when)
            costs = model.float_costs(stations, squares)
            if model.exact_squared_ranges:
                costs = np.where(squares <= model.squared_ranges[stations], costs, np.inf)
            outliers = max(motion.rules.uncovered - int(left_out.sum()), 0)
            demands = replace(motion.rules.demands(objects[new]), outliers=outliers)
            cheapest = _cheapest_additions(costs, self.station_costs, demands)
            chosen[: len(cheapest), new] = cheapest
        return _as_assignment(objects, chosen)

    def suggestions(self, objects: Ints, table: CostTable) -> list[Ints]:
        """Two assignments for a table over some objects: they keep their stations; the stations keep their radii."""
        cheapest = _cheapest_additions(table.approx, self.station_costs, table.demands)
        known = self.assignment.rows(objects, len(cheapest))
        new = (known[0] == UNASSIGNED) & (positions_in(self.left_out, objects) < 0)
        return [np.where(new, cheapest, known), cheapest]


class SolutionPool:
    """The stations' costs in covers that took a search to find. Objects move on, but good sets of radii recur."""

    def __init__(self) -> None:
        self._covers: dict[bytes, Floats] = {}
        """Keyed by the stations with a major share of the cost, in the order in which they were last added."""
        self.version = 0
        """Rises whenever a cover with a new key is added."""

    def add(self, station_costs: Floats) -> None:
        key = np.flatnonzero(station_costs > _MAJOR_SHARE * station_costs.sum()).tobytes()
        if self._covers.pop(key, None) is None:
            self.version += 1
        self._covers[key] = station_costs
        if len(self._covers) > _POOL_SIZE:
            del self._covers[next(iter(self._covers))]

    def covers(self) -> list[Floats]:
        return list(self._covers.values())

    def suggestions(self, table: CostTable) -> list[Ints]:
        """The assignments of the few covers that are cheapest when fitted to a table."""
        fitted = [_cheapest_additions(table.approx, costs, table.demands) for costs in self._covers.values()]
        return sorted(fitted, key=lambda assignment: table.station_costs(assignment).sum())[:_POOL_SUGGESTIONS]


def _as_assignment(objects: Ints, chosen: Ints) -> Assignment:
    points, stations = assigned_pairs(chosen)
    return Assignment(objects[points], stations)


def _cheapest_additions(costs: Floats, station_costs: Floats, demands: Demands) -> Ints:
    """For each object, a column of the stations whose costs would have to rise least to reach it."""
    return np.atleast_2d(demands.cheapest_assignment(costs - station_costs[:, np.newaxis]))
