"""The constraint matrix of fixed stations, stored implicitly as each station's ranking of the points.

Disk `station * n + k` holds the points whose rank at that station is at most k. So containment is a comparison of
ranks, and pricing is one prefix sum for each station. The rows are points and {0, 1/2} Chvátal-Gomory cuts, which
are separated by a heuristic. The loops are in covering/native/station_matrix.c and station_cuts.c.

Invariant: ranks are exact, so every entry of the matrix is.
Cost: O(m n) memory for m stations and n points. Pricing all disks takes O(m (n + cuts)), and separation O(m n^2).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from covering.native import kernels
from covering.search.cuts import MAX_CUT_POINTS, are_cuts, cut_points, cut_rows
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints

_MIN_VIOLATION = 0.1
"""A cut is worth a row if it is violated by more than this."""

_MAX_SURPLUS = 0.05
"""Separation considers only the points that are covered by less than 1 plus this."""

_MAX_START_SHARE = 0.95
"""It starts only from points of which no single station holds this share."""


@dataclass(frozen=True)
class StationMatrix:
    rank: Ints
    """`rank[station, point]` is the point's position in `order`. Tied points all have the last of their positions."""
    order: Ints
    """`order[station]` is the points by increasing cost."""

    @staticmethod
    def of(order: Ints, tied: Bools) -> StationMatrix:
        """The matrix for each station's order of the points, where `tied` marks those that cost as much as the next."""
        n = order.shape[1]
        last_of_tie = np.minimum.accumulate(np.where(tied, n, np.arange(n))[:, ::-1], axis=1)[:, ::-1]
        rank: Ints = np.empty(order.shape, dtype=np.int32)
        np.put_along_axis(rank, order, last_of_tie, axis=1)
        return StationMatrix(rank, np.ascontiguousarray(order, dtype=np.int32))

    def contains(self, disks: Ints, points: Ints) -> Bools:
        stations, ranks = np.divmod(disks, self.rank.shape[1])
        inside: Bools = self.rank[:, points][stations] <= ranks[:, np.newaxis]
        return inside

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        """As `Family.counts`. A disk counts for a cut with half the number of its points there, rounded up."""
        is_cut = are_cuts(rows)
        if not is_cut.any():
            return self.contains(disks, rows)
        counts = self.contains(disks, np.where(is_cut, 0, rows)).astype(np.int8)
        held = sum(self.contains(disks, points).view(np.int8) for points in cut_points(rows[is_cut]).T)
        counts[:, is_cut] = (held + 1) // 2
        return counts

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        """As `Family.weighted_counts`, for disks in increasing order."""
        m, n = self.rank.shape
        is_cut = are_cuts(rows)
        by_point = np.zeros(n)
        by_point[rows[~is_cut]] = weights[~is_cut]
        cuts = cut_points(rows[is_cut])
        sums = np.empty(len(disks))
        kernels.station_weighted_counts(
            m, n, self.rank, self.order, by_point, len(cuts), cuts, weights[is_cut], len(disks), disks, sums
        )
        return sums

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """As `Family.column_differences`. The disks are nested, so no change subtracts."""
        m, n = self.rank.shape
        is_cut = are_cuts(rows)
        positions = np.arange(len(rows), dtype=np.int32)
        point_rows = np.full(n, -1, dtype=np.int32)
        point_rows[rows[~is_cut]] = positions[~is_cut]
        cuts = cut_points(rows[is_cut])
        changes: Ints = np.empty(m * (len(rows) + len(cuts)), dtype=np.int32)
        ends = np.empty(len(disks), dtype=np.intp)
        length = kernels.station_column_differences(
            m=m,
            n=n,
            rank=self.rank,
            order=self.order,
            points=len(rows) - len(cuts),
            point_rows=point_rows,
            cuts=len(cuts),
            cut_points=cuts,
            cut_rows=positions[is_cut],
            count=len(disks),
            disks=disks,
            changes=changes,
            column_ends=ends,
        )
        return changes[: int(length)].copy(), ends

    def deficits(self, disks: Ints, amounts: Floats, demand: Floats | Ints) -> Floats:
        """Each point's demand, less the amounts of the disks of a fractional cover that hold it."""
        deficits = demand.astype(float)
        kernels.station_deficits(*self.rank.shape, self.order, len(disks), disks, amounts, deficits)
        return deficits

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """As `Family.violated_cuts`, among points that each need one disk. No two of the cuts share a point."""
        n = self.rank.shape[1]
        if n > MAX_CUT_POINTS:
            return NOTHING
        points = points[self.deficits(disks, amounts, np.ones(n))[points] > -_MAX_SURPLUS]
        shares = self._shares(disks, amounts, points)
        starts = np.flatnonzero(shares.max(axis=0, initial=0) < _MAX_START_SHARE)
        cuts = np.empty((len(points) // 3, 3), dtype=np.intp)
        coverage = shares.sum(axis=0)
        found = kernels.station_separate_cuts(
            *shares.shape, shares, coverage, len(starts), starts, _MIN_VIOLATION, cuts
        )
        return cut_rows(points[cuts[: int(found)]])

    def _shares(self, disks: Ints, amounts: Floats, points: Ints) -> Floats:
        """For each station that has a disk and each of the points, the amount of its disks that hold the point."""
        stations, ranks = np.divmod(disks, self.rank.shape[1])
        used, row_of_disk = np.unique(stations, return_inverse=True)
        beyond = int(ranks.max(initial=0)) + 1  # a rank that no disk holds
        by_rank = np.zeros((len(used), beyond + 1), dtype=np.float32)
        by_rank[row_of_disk, ranks] = amounts
        suffix_sums = by_rank[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.take_along_axis(suffix_sums, np.minimum(self.rank[np.ix_(used, points)], beyond), axis=1)
