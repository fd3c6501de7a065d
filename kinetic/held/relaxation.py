"""Finitely many positions on the legs of a period. Held radii must cover them all, which is a static problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from covering.stations.radii import squared_radii
from covering.stations.solver import StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.surd import Surd
from kinetic.clock import Moment, Moments
from kinetic.held.separation import PeriodLegs, Radii, bounds_of, paid_for
from kinetic.motion import Motion
from kinetic.radii.intervals import Gap, grid_times

_BUDGET = 120
"""A round has about so many positions to spend on the surroundings of its gaps."""

Positions: TypeAlias = dict[tuple[int, Surd], tuple[int, Moment]]
"""By object and time, the leg's row and the moment."""


def positions_in_gaps(legs: PeriodLegs, gaps: Sequence[Gap], beyond: int) -> Positions:
    """Inside each gap, at an end of it where a leg ends too, and up to `beyond` on each side."""
    motion, positions = legs.motion, {}
    beyond = min(_BUDGET // (2 * sum(len(gap.short) for gap in gaps) or 1), beyond)
    for gap in gaps:
        ends = {row: [time for time, _ in legs.span(row)] for row, _ in gap.short}
        turns = [time for time, _ in gap.span if any(time in own for own in ends.values())]
        for time in (*grid_times(gap.span, beyond), *turns):
            for row in (row for row, (first, last) in ends.items() if first <= time <= last):
                positions[int(motion.objects[row]), time] = row, motion.clock.moment(time)
    return positions


class SampleSearch(StationSearch):
    """The positions of one time are a team, of which a few may be left out."""

    def __init__(self, motion: Motion, positions: Positions, watch: Watch, covers: Sequence[Radii]) -> None:
        """The covers, which may fall short, are where the search starts."""
        self.positions = positions
        rows, moments = zip(*positions.values(), strict=True)
        squares, errors = motion.squares(np.array([rows]), motion.stations[:, np.newaxis], Moments.of(moments))
        self._squares = CostTable(
            squares, errors, motion.unit, lambda i, j: motion.parabola(i, rows[j]).at(moments[j].time), motion.filter
        )
        outlier_groups: dict[Surd, int] = {}
        demands = motion.rules.demands(
            motion.objects[list(rows)],
            np.array([outlier_groups.setdefault(time, len(outlier_groups)) for _, time in positions]),
        )
        self._costs = motion.cost_model.table(self._squares, demands)
        paid = (paid_for(motion, bounds_of(motion, radii)[1])[:, np.newaxis] for radii in covers)
        assignments = [demands.cheapest(self._costs.approx - own) for own in paid]
        super().__init__(self._costs, watch, assignments, along_legs=True)

    def radii(self) -> Radii:
        return squared_radii(self._squares, self._costs, self.disks()[0], self.inside())
