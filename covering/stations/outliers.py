"""Fixed stations that may leave points out.

After the stations' groups comes one for each team. It has a skip for each of the team's points, which costs nothing
and meets that point's whole demand. A cover lists no skips: they are the points that its disks leave short.
"""

from collections.abc import Sequence

import numpy as np

from covering.search.family import INTEGRALITY_TOLERANCE, Selector
from covering.stations.family import FixedStations
from covering.stations.table import CostTable
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints
from geom.surd import ZERO, Surd


class SkippingStations(FixedStations):
    def __init__(self, table: CostTable, assignments: Sequence[Ints] = (), *, nested: bool = False) -> None:
        outlier_groups = table.demands.groups_of(table.approx.shape[1])
        self._first = table.approx.size
        self._skipped = outlier_groups.argsort(kind="stable")
        """The point of each skip."""
        self._skips = self._first + self._skipped.argsort()
        """The skip of each point."""
        super().__init__(table, assignments, nested=nested)
        sizes = np.bincount(outlier_groups)
        self.budgets = np.append(self.budgets, np.full(len(sizes), table.demands.outliers))
        self.offsets = np.append(self.offsets, self._first + sizes.cumsum())
        self.costs = np.append(self.costs, np.zeros(len(outlier_groups)))

    def _real(self, disks: Ints, amounts: Floats) -> tuple[Ints, Floats]:
        return disks[disks < self._first], amounts[disks < self._first]

    def _points(self, disks: Ints) -> Ints:
        """Of the skips among some disks."""
        return self._skipped[disks[disks >= self._first] - self._first]

    def supports(self, disks: Ints) -> tuple[Ints, Ints]:
        return super().supports(disks[disks < self._first])

    def candidates(self) -> Ints:
        return np.append(super().candidates(), np.arange(self._first, len(self.costs)))

    def exact_cost(self, disk: int) -> Surd:
        return super().exact_cost(disk) if disk < self._first else ZERO

    def contains(self, disks: Ints, points: Ints) -> Bools:
        inside: Bools = disks[:, np.newaxis] == self._skips[points]
        inside[disks < self._first] = super().contains(disks[disks < self._first], points)
        return inside

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        return self.contains(disks, rows) * np.where(disks[:, np.newaxis] < self._first, 1, self.demand[rows])

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        if selector.group < len(self._stations):
            return super().matches(disks, selector)
        return np.asarray(disks == self._skips[selector.points[0]])

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        worth, real = np.zeros(len(self.demand)), disks.searchsorted(self._first)
        worth[rows] = weights * self.demand[rows]
        return np.append(super().weighted_counts(disks[:real], rows, weights), worth[self._points(disks[real:])])

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """A skip enters its point as often as that asks, once it has left the point of the team's skip before."""
        real, positions = disks.searchsorted(self._first), np.full(len(self.demand), -1)
        positions[rows] = np.arange(len(rows))
        (steps, marks), points = super().column_differences(disks[:real], rows), self._points(disks)
        follows, asked = np.diff(self.group_of(disks[real:]), prepend=-1) == 0, self.demand * (positions >= 0)
        codes = np.column_stack([np.roll(positions[points], 1) + len(rows), positions[points]]).ravel()
        counts = np.column_stack([np.roll(asked[points], 1) * follows, asked[points]]).ravel()
        marks = np.append(marks, len(steps) + counts.cumsum()[1::2])
        return np.append(steps, codes.repeat(counts).astype(steps.dtype)), marks

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """The checker allows no triples beside skips."""
        return NOTHING

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        return np.append(super().entering_columns(*self._real(disks, reduced)), disks[disks >= self._first])

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        shares = np.bincount(self._points(disks), amounts[disks >= self._first], minlength=len(self.demand))
        points, helpers = self._dearest(*self._real(disks, amounts), self.demand * (1 - shares))
        return points, np.append(helpers, self._skips[points])

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        return super().round_to_cover(*self._real(disks, amounts))

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """A relaxation lets a share of a skip stand in for one of a point's several disks, so such skips come first.

        With several teams they do not: one radius settles the skips of many.
        """
        stations, skips = (
            super().branching_candidates(*self._real(disks, amounts), limit),
            self._likeliest(disks, amounts),
        )
        return (
            skips or stations
            if self.demand.max() > 1 and len(self.budgets) == len(self._stations) + 1
            else stations or skips
        )

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        return super().diving_candidates(*self._real(disks, amounts)) or self._likeliest(disks, amounts)

    def _likeliest(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """The undecided skip that is most nearly taken."""
        undecided = (disks >= self._first) & (np.abs(amounts - np.rint(amounts)) > INTEGRALITY_TOLERANCE)
        skip = disks[undecided][(-amounts[undecided]).argsort()[:1]]
        return [
            Selector(int(group), (int(j),)) for group, j in zip(self.group_of(skip), self._points(skip), strict=True)
        ]
