"""What the nested disks of fixed stations count for: points, and triples of them.

Disk `station * n + rank` reaches the points up to that rank. So containment is a comparison of ranks, and pricing is
one prefix sum for each station.
"""

from dataclasses import dataclass

import numpy as np

from covering.native import kernels
from covering.search.cuts import MAX_CUT_POINTS, are_cuts, cut_points, cut_rows
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints

_SHORT, _SLACK = 0.1, 0.05
"""A triple is worth a row if it is short by the first number. Its points have less than the second to spare."""


@dataclass(frozen=True)
class Rows:
    rank: Ints
    """`rank[station, point]`; points at one distance share the rank of the last of them."""
    order: Ints
    """`order[station, rank]` is a point of that rank."""

    @property
    def _n(self) -> int:
        return max(int(self.rank.shape[1]), 1)

    def contains(self, disks: Ints, points: Ints) -> Bools:
        stations, ranks = np.divmod(disks, self._n)
        inside: Bools = self.rank[:, points][stations] <= ranks[:, np.newaxis]
        return inside

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        if not (cut := are_cuts(rows)).any():
            return self.contains(disks, rows)
        counts = self.contains(disks, np.where(cut, 0, rows)).astype(np.int8)
        counts[:, cut] = (
            sum(self.contains(disks, points).view(np.int8) for points in cut_points(rows[cut]).T) + 1
        ) // 2
        return counts

    def gains(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        dense, gains, cut = np.zeros(self.rank.shape[1]), np.empty(len(disks)), are_cuts(rows)
        dense[rows[~cut]] = weights[~cut]
        triples = cut_points(rows[cut])
        kernels.station_weighted_counts(
            *self.rank.shape,
            self.rank,
            self.order,
            dense,
            len(triples),
            triples,
            weights[cut],
            len(disks),
            disks,
            gains,
        )
        return gains

    def walk(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """Each station's rows in order, as far as its largest disk."""
        positions, codes = np.arange(len(rows), dtype=np.int32), np.full(self.rank.shape[1], -1, dtype=np.int32)
        cut = are_cuts(rows)
        codes[rows[~cut]] = positions[~cut]
        triples, marks = cut_points(rows[cut]), np.empty(len(disks), dtype=np.intp)
        steps: Ints = np.empty(len(self.rank) * (len(rows) + len(triples)), dtype=np.int32)
        kernels.station_column_differences(
            *self.rank.shape,
            self.rank,
            self.order,
            len(rows) - len(triples),
            codes,
            len(triples),
            triples,
            positions[cut],
            len(disks),
            disks,
            steps,
            marks,
        )
        return steps[: marks.max(initial=0)].copy(), marks

    def missing(self, disks: Ints, amounts: Floats, demand: Floats | Ints) -> Floats:
        """By how much a fractional cover falls short of each point's demand."""
        missing = demand.astype(float)
        kernels.station_deficits(*self.rank.shape, self.order, len(disks), disks, amounts, missing)
        return missing

    def short_triples(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """Disjoint triples that a fractional cover counts too little, among points that each need one disk.

        The points come in the order in which they are tried.
        """
        if self._n > MAX_CUT_POINTS:
            return NOTHING
        points = points[self.missing(disks, amounts, np.ones(self.rank.shape[1]))[points] > -_SLACK]
        stations, own = np.unique(disks // self._n, return_inverse=True)
        reaching = np.zeros((len(stations), int((disks % self._n).max(initial=0)) + 2), dtype=np.float32)
        reaching[own, disks % self._n] = amounts
        reaching = reaching[:, ::-1].cumsum(axis=1)[:, ::-1]
        ranks = np.minimum(self.rank[np.ix_(stations, points)], reaching.shape[1] - 1)
        shares = np.take_along_axis(reaching, ranks, axis=1)
        starts, found = (
            np.flatnonzero(shares.max(axis=0, initial=0) < 1 - _SLACK),
            np.empty((len(points) // 3, 3), np.intp),
        )
        count = kernels.station_separate_cuts(
            *shares.shape, shares, shares.sum(axis=0), len(starts), starts, _SHORT, found
        )
        return cut_rows(points[found[: int(count)]])
