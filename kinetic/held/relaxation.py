"""The finite relaxation of held radii: a static problem over a sample of the positions that the objects pass through.

Held radii must cover infinitely many positions. Any finite sample of them is a relaxation, which the branch and bound
for fixed stations solves. New positions are taken from the violations that the separation oracle finds.

Invariant: a bound for the sample is a bound for its period. Short rational times keep its proof small.
Cost: a table of O(mk) floats for m stations and k positions, and the search, which is NP-hard.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from covering.stations.solver import StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.surd import Surd
from kinetic.clock import Moment, Moments
from kinetic.held.separation import PeriodLegs, Radii, float_bounds, station_costs
from kinetic.motion import Motion
from kinetic.radii.intervals import Violation, grid_times

_SURROUNDING_POSITIONS = 120
"""One round adds at most about this many positions around its violations, besides those within them."""

Positions: TypeAlias = dict[tuple[int, Surd], tuple[int, Moment]]
"""Maps an object and a time to the object's leg and that moment."""


def violated_positions(period: PeriodLegs, violations: Sequence[Violation], surrounding: int) -> Positions:
    """Positions inside each violation, at any end of it where a leg ends too, and up to `surrounding` on each side."""
    motion, positions = period.motion, {}
    sides = 2 * sum(len(violation.legs) for violation in violations)
    surrounding = min(surrounding, _SURROUNDING_POSITIONS // max(sides, 1))
    for violation in violations:
        leg_ends = {leg: [time for time, _ in period.span(leg)] for leg, _ in violation.legs}
        turning_times = [time for time, _ in violation.span if any(time in ends for ends in leg_ends.values())]
        for time in (*grid_times(violation.span, surrounding), *turning_times):
            for leg, (first, last) in leg_ends.items():
                if first <= time <= last:
                    positions[int(motion.objects[leg]), time] = leg, motion.clock.moment(time)
    return positions


class SampleSearch(StationSearch):
    """The search for a sample. The limit on outliers applies to the positions of each time separately."""

    def __init__(self, motion: Motion, positions: Positions, watch: Watch, starts: Sequence[Radii]) -> None:
        """The search starts from some radii, which need not cover the sample."""
        self.positions = positions
        legs, moments = zip(*positions.values(), strict=True)

        def exact(station: int, point: int) -> Surd:
            return motion.parabola(station, legs[point]).at(moments[point].time)

        squares, errors = motion.squares(np.array([legs]), motion.stations[:, np.newaxis], Moments.of(moments))
        self._squares = CostTable(squares, errors, motion.unit, exact, motion.filter)
        group_of_time: dict[Surd, int] = {}
        outlier_groups = np.array([group_of_time.setdefault(time, len(group_of_time)) for _, time in positions])
        demands = motion.rules.demands(motion.objects[list(legs)], outlier_groups)
        table = motion.cost_model.table(self._squares, demands)
        start_costs = (station_costs(motion, float_bounds(motion, radii)[1]) for radii in starts)
        assignments = [demands.cheapest_assignment(table.approx - costs[:, np.newaxis]) for costs in start_costs]
        super().__init__(table, watch, assignments, along_legs=True)

    def radii(self) -> Radii:
        """The squared radii of the sample's best cover."""
        return self.squared_radii(self._squares)
