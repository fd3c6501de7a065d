"""What a cover owes the points: each needs the disks of a number of different stations, except for a few outliers.

An *assignment* gives each point a station. Where points may need several, it is a matrix with a column for each
point, which lists its stations and is padded with `UNASSIGNED`. An outlier has only `UNASSIGNED`.

The methods take a matrix of costs, indexed by station and then by point.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geom.arrays import NOTHING, Bools, Floats, Ints, run_starts

UNASSIGNED = -1
"""In an assignment: no station."""


@dataclass(frozen=True, eq=False)
class Demands:
    counts: Ints | int = 1
    """The fold: how many disks a point needs. It is one number if that is the same for all. A fold that cannot be met
    is given as one more than there are stations."""
    outliers: int = 0
    """How many points of each outlier group may be left out."""
    outlier_groups: Ints | None = None
    """Each point's outlier group, numbered from 0. Without this, all points are in one."""

    @property
    def plain(self) -> bool:
        """Whether the fold is the single number 1, and no point may be left out."""
        return isinstance(self.counts, int) and self.counts == 1 and not self.outliers

    def restricted(self, points: Ints) -> Demands:
        counts = self.counts if isinstance(self.counts, int) else self.counts[points]
        return Demands(counts, self.outliers, None if self.outlier_groups is None else self.outlier_groups[points])

    def groups_of(self, size: int) -> Ints:
        """The outlier group of each point, when there are `size` points."""
        return np.zeros(size, dtype=np.intp) if self.outlier_groups is None else self.outlier_groups

    def point_bottlenecks(self, costs: Floats) -> Floats:
        """For each point that needs k disks, its k-th least cost. Some station pays that much to cover it."""
        if isinstance(self.counts, int) and self.counts == 1:
            return np.asarray(costs.min(axis=0))
        size = costs.shape[1]
        ordered = np.vstack([np.zeros(size), np.sort(costs, axis=0), np.full(size, np.inf)])
        return np.asarray(ordered[self.counts, np.arange(size)])

    def greedy_outliers(self, costs: Floats) -> Bools:
        """Which points have the greatest bottlenecks in their outlier groups, as many as may be left out."""
        return self._costliest(self.point_bottlenecks(costs))

    def _costliest(self, bottlenecks: Floats) -> Bools:
        chosen = np.zeros(len(bottlenecks), dtype=bool)
        if self.outliers:
            order = (-bottlenecks).argsort(kind="stable")
            chosen[order] = occurrence_numbers(self.groups_of(len(bottlenecks))[order]) < self.outliers
        return chosen

    def bottleneck(self, costs: Floats) -> float:
        """The min-max cost: in every cover some station pays at least this, and in some cover none pays more."""
        bottlenecks = self.point_bottlenecks(costs)
        return float(bottlenecks[~self._costliest(bottlenecks)].max(initial=0))

    def cheapest_assignment(self, costs: Floats) -> Ints:
        """The assignment of each point to its cheapest stations, which leaves out the `greedy_outliers`."""
        if self.plain:
            return np.asarray(costs.argmin(axis=0))
        counts = np.where(self.greedy_outliers(costs), 0, self.counts) if self.outliers else self.counts
        stations = costs.argsort(axis=0, kind="stable")[: int(np.max(self.counts, initial=1))]
        return np.where(np.arange(len(stations))[:, np.newaxis] < counts, stations, UNASSIGNED)

    def infeasible_points(self, allowed: Bools) -> Ints:
        """A certificate that no cover uses only the allowed pairs of a station and a point, or else an empty array.

        It is one more point than may be left out, all of one outlier group, and each with too few allowed stations.
        """
        short = np.flatnonzero(allowed.sum(axis=0) < self.counts)
        groups = self.groups_of(allowed.shape[1])[short]
        overfull = groups[occurrence_numbers(groups) == self.outliers]
        return short[groups == overfull[0]][: self.outliers + 1] if len(overfull) else NOTHING


PLAIN_DEMANDS = Demands()


def assigned_pairs(assignment: Ints) -> tuple[Ints, Ints]:
    """The points in increasing order, each as often as it has stations, and those stations."""
    given = (assignment != UNASSIGNED).T
    return np.ascontiguousarray(given.nonzero()[0]), assignment.T[given]


def occurrence_numbers(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it.

    >>> occurrence_numbers(np.array([7, 3, 7, 7, 3]))
    array([0, 0, 1, 2, 1])
    """
    order = keys.argsort(kind="stable")
    starts = run_starts(keys[order])
    counted = np.empty(len(keys), dtype=np.intp)
    counted[order] = np.arange(len(keys)) - starts.repeat(np.diff(starts, append=len(keys)))
    return counted
