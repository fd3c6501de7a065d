"""What the points ask of a cover: each the disks of so many different stations, with a few points excused.

An assignment is a station for each point; or a row of those for each place that a point has to fill, with `NONE`
where it has no more.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geom.arrays import NOTHING, Bools, Floats, Ints, ranges, run_starts

NONE = -1


@dataclass(frozen=True, eq=False)
class Demands:
    counts: Ints | int = 1
    """For each point or for all. At most one more than there are stations."""
    outliers: int = 0
    """How many points of each team may be left out."""
    outlier_groups: Ints | None = None
    """Each point's team, from 0. Without this, all are in one."""

    @property
    def plain(self) -> bool:
        return isinstance(self.counts, int) and self.counts == 1 and not self.outliers

    def restricted(self, points: Ints) -> Demands:
        counts = self.counts if isinstance(self.counts, int) else self.counts[points]
        return Demands(counts, self.outliers, None if self.outlier_groups is None else self.outlier_groups[points])

    def groups_of(self, size: int) -> Ints:
        return np.zeros(size, dtype=np.intp) if self.outlier_groups is None else self.outlier_groups

    def needs(self, costs: Floats) -> Floats:
        """For each column of a table, the least that the dearest of its stations pays."""
        if isinstance(self.counts, int) and self.counts == 1:
            return np.asarray(costs.min(axis=0))
        size = costs.shape[1]
        ordered = np.vstack([np.zeros(size), np.sort(costs, axis=0), np.full(size, np.inf)])
        return np.asarray(ordered[self.counts, np.arange(size)])

    def excused(self, needs: Floats) -> Bools:
        """The neediest points of each team, as many as may be left out."""
        out = np.zeros(len(needs), dtype=bool)
        if self.outliers:
            order = (-needs).argsort(kind="stable")
            out[order] = turns(self.groups_of(len(needs))[order]) < self.outliers
        return out

    def hardest(self, costs: Floats) -> float:
        """In every cover some station pays this much, and in some cover none pays more."""
        needs = self.needs(costs)
        return float(needs[~self.excused(needs)].max(initial=0))

    def cheapest(self, costs: Floats) -> Ints:
        """The assignment of each point to its cheapest stations, but for those that are excused."""
        if self.plain:
            return np.asarray(costs.argmin(axis=0))
        counts = self.counts * ~self.excused(self.needs(costs)) if self.outliers else self.counts
        stations = costs.argsort(axis=0, kind="stable")[: int(np.max(self.counts, initial=1))]
        return np.where(np.arange(len(stations))[:, np.newaxis] < counts, stations, NONE)

    def unmet(self, allowed: Bools) -> Ints:
        """One more point than may be left out, all of one team and each allowed too few stations; or else none."""
        short = np.flatnonzero(allowed.sum(axis=0) < self.counts)
        outlier_groups = self.groups_of(allowed.shape[1])[short]
        excess = outlier_groups[turns(outlier_groups) == self.outliers]
        return short[outlier_groups == excess[0]][: self.outliers + 1] if len(excess) else NOTHING


ONCE = Demands()


def pairs_of(assignment: Ints) -> tuple[Ints, Ints]:
    """The points in increasing order, each as often as it has stations, and those stations."""
    given = (assignment != NONE).T
    return np.ascontiguousarray(given.nonzero()[0]), assignment.T[given]


def turns(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it.

    >>> turns(np.array([7, 3, 7, 7, 3]))
    array([0, 0, 1, 2, 1])
    """
    order = keys.argsort(kind="stable")
    sizes = np.diff(run_starts(keys[order]), append=len(keys))
    counted = np.empty(len(keys), dtype=np.intp)
    counted[order] = ranges(np.zeros_like(sizes), sizes)[0]
    return counted
