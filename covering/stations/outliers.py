"""Partial cover for fixed stations: some points may be left out, which the formulation models by outlier columns.

Each point has an *outlier column*, or skip, of cost 0, which meets its whole demand. Those of one outlier group form a
group of the family, whose budget is the number of points that may be left out.

Invariant: outlier columns are numbered after all disks, and their groups after all stations. A cover lists none of
them: its outliers are the points that its disks leave short. The search's arrays of `disks` may hold both kinds.
Cost: n more columns than `FixedStations` for n points, and O(n) more to price them.
"""

from collections.abc import Sequence

import numpy as np

from covering.search.family import INTEGRALITY_TOLERANCE, Selector
from covering.stations.family import FixedStations, selectors_of
from covering.stations.table import CostTable
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints
from geom.surd import ZERO, Surd


class StationsWithOutliers(FixedStations):
    def __init__(self, table: CostTable, assignments: Sequence[Ints] = (), *, nested: bool = False) -> None:
        n = table.approx.shape[1]
        outlier_groups = table.demands.groups_of(n)
        self._first_outlier = table.approx.size
        """The number of the first outlier column."""
        self._point_of_outlier = outlier_groups.argsort(kind="stable")
        """The point of each outlier column, counted from the first."""
        self._outlier_of_point = self._first_outlier + self._point_of_outlier.argsort()
        super().__init__(table, assignments, nested=nested)
        sizes = np.bincount(outlier_groups)
        self.budgets = np.append(self.budgets, np.full(len(sizes), table.demands.outliers))
        self.offsets = np.append(self.offsets, self._first_outlier + sizes.cumsum())
        self.costs = np.append(self.costs, np.zeros(n))

    def _without_outliers(self, columns: Ints, values: Floats) -> tuple[Ints, Floats]:
        """The disks among some columns, and their values."""
        is_disk = columns < self._first_outlier
        return columns[is_disk], values[is_disk]

    def _outlier_points(self, columns: Ints) -> Ints:
        """The points of the outlier columns among some columns."""
        return self._point_of_outlier[columns[columns >= self._first_outlier] - self._first_outlier]

    def supports(self, disks: Ints) -> tuple[Ints, Ints]:
        return super().supports(disks[disks < self._first_outlier])

    # The integer program.

    def candidates(self) -> Ints:
        return np.append(super().candidates(), np.arange(self._first_outlier, len(self.costs)))

    def exact_cost(self, disk: int) -> Surd:
        return super().exact_cost(disk) if disk < self._first_outlier else ZERO

    def contains(self, disks: Ints, points: Ints) -> Bools:
        is_disk = disks < self._first_outlier
        inside: Bools = disks[:, np.newaxis] == self._outlier_of_point[points]
        inside[is_disk] = super().contains(disks[is_disk], points)
        return inside

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        return self.contains(disks, rows) * np.where(disks[:, np.newaxis] < self._first_outlier, 1, self.demand[rows])

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        split = disks.searchsorted(self._first_outlier)
        by_point = np.zeros(len(self.demand))
        by_point[rows] = weights * self.demand[rows]
        of_disks = super().weighted_counts(disks[:split], rows, weights)
        return np.append(of_disks, by_point[self._outlier_points(disks[split:])])

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """An outlier column subtracts the demand of the one before it in its group, and then adds its own.

        The result is in the form of `Family.column_differences`. Disks are sorted, so the outlier columns come last.
        """
        split = disks.searchsorted(self._first_outlier)
        changes, ends = super().column_differences(disks[:split], rows)

        row_of_point = np.full(len(self.demand), -1)
        row_of_point[rows] = np.arange(len(rows))
        points = self._outlier_points(disks)
        own_rows = row_of_point[points]
        added = np.where(own_rows >= 0, self.demand[points], 0)
        has_predecessor = np.diff(self.group_of(disks[split:]), prepend=-1) == 0
        subtracted = np.where(has_predecessor, np.roll(added, 1), 0)

        kinds = np.column_stack([len(rows) + np.roll(own_rows, 1), own_rows]).ravel()
        repeats = np.column_stack([subtracted, added]).ravel()
        ends = np.append(ends, len(changes) + (subtracted + added).cumsum())
        return np.append(changes, kinds.repeat(repeats).astype(changes.dtype)), ends

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        if selector.group < len(self._stations):
            return super().matches(disks, selector)
        return np.asarray(disks == self._outlier_of_point[selector.points[0]])

    # Column generation, row generation and branching.

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        entering = super().entering_columns(*self._without_outliers(disks, reduced))
        return np.append(entering, disks[disks >= self._first_outlier])

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        outlier_amounts = amounts[disks >= self._first_outlier]
        left_out = np.bincount(self._outlier_points(disks), outlier_amounts, minlength=len(self.demand))
        points, serving = self._violated_rows(*self._without_outliers(disks, amounts), self.demand * (1 - left_out))
        return points, np.append(serving, self._outlier_of_point[points])

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """There are none, since the checker allows no cuts beside outlier columns."""
        return NOTHING

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """Branch on stations first, unless points need several disks and there is one outlier group.

        The LP then lets a fraction of an outlier column stand in for one of a point's disks, so those columns come
        first. With several outlier groups they do not, as one radius decides the outliers of many.
        """
        on_stations = super().branching_candidates(*self._without_outliers(disks, amounts), limit)
        on_outliers = self._likeliest_outlier(disks, amounts)
        one_outlier_group = len(self.budgets) == len(self._stations) + 1
        if one_outlier_group and self.demand.max() > 1:
            return on_outliers or on_stations
        return on_stations or on_outliers

    def _likeliest_outlier(self, columns: Ints, amounts: Floats) -> list[Selector]:
        """The selector of the fractional outlier column with the greatest amount, if there is one."""
        fractional = (columns >= self._first_outlier) & (np.abs(amounts - np.rint(amounts)) > INTEGRALITY_TOLERANCE)
        likeliest = columns[fractional][(-amounts[fractional]).argsort()[:1]]
        return selectors_of(self.group_of(likeliest), self._outlier_points(likeliest))

    # Primal heuristics.

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        return super().round_to_cover(*self._without_outliers(disks, amounts))

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        on_stations = super().diving_candidates(*self._without_outliers(disks, amounts))
        return on_stations or self._likeliest_outlier(disks, amounts)
