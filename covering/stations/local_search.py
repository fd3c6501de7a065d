"""Heuristics on covers from fixed stations. A cover is each station's reach: the rank of its farthest point.

Ranks are exact, so whatever the floats choose, the outcome is a cover.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covering.native import kernels
from covering.stations.demands import Demands, turns
from covering.watch import Watch
from geom.arrays import Floats, Ints, run_starts

OFF = -1
"""The reach of a station without a disk."""

_WORTHWHILE = 1e-6
"""The least saving that a move must promise, where a whole cover costs thousands."""


class _Burdens(NamedTuple):
    """The points that a disk cannot give up without their falling short: by disk, from its rim inward."""

    owners: Ints
    points: Ints
    heights: Floats
    """What the disk costs with the point on its rim."""
    below: Floats
    """What it costs once it has given up the point, and those before."""


@dataclass(frozen=True)
class Reaches:
    rank: Ints
    """`rank[station, point]`; points at one distance share the rank of the last of them."""
    order: Ints
    """`order[station, rank]` is a point of that rank."""
    costs: Floats
    """`costs[station, rank]`"""
    demands: Demands
    affordable: float
    """No dearer disk is in a best cover."""
    lumpy: bool
    """Whether some station pays all at once, so that what counts is how many points it takes for that."""

    def of(self, points: Ints, stations: Ints) -> Ints:
        reach = np.full(len(self.rank), OFF, dtype=self.rank.dtype)
        np.maximum.at(reach, stations, self.rank[stations, points])
        return reach

    @property
    def _table(self) -> tuple[int, int, Ints, Ints, Floats]:
        return len(self.rank), self.rank.shape[1], self.rank, self.order, self.costs

    def paid(self, reach: Ints) -> Floats:
        return np.where(reach == OFF, 0.0, self.costs[np.arange(len(reach)), reach])

    def surplus(self, reach: Ints) -> Ints:
        """By point: how many more disks hold it than it needs."""
        surplus = np.full(self.rank.shape[1], -self.demands.counts, dtype=self.rank.dtype)
        kernels.station_count_coverage(*self.rank.shape, self.order, reach, surplus)
        return surplus

    def completed(self, reach: Ints) -> Ints:
        """Grow disks into a cover: excuse the dearest points, then serve the dearest left in the cheapest way."""
        reach, lack = reach.copy(), -self.surplus(reach)
        if self.demands.outliers:
            left = np.flatnonzero(lack > 0)
            ranks, rest = self.rank[:, left], replace(self.demands.restricted(left), counts=lack[left])
            needs = np.where(ranks > reach[:, np.newaxis], np.take_along_axis(self.costs, ranks, axis=1), np.inf)
            lack[left[rest.excused(rest.needs(needs - self.paid(reach)[:, np.newaxis]))]] = 0
        kernels.station_complete_cover(*self._table, reach, lack, self.lumpy, self.affordable)
        return reach

    def shrunk(self, reach: Ints) -> Ints:
        """With no disk larger than it need be, and as many points left out as pays."""
        while True:
            reach, surplus = reach.copy(), self.surplus(reach)
            kernels.station_shrink_cover(*self._table, reach, surplus)
            if not self.demands.outliers or (smaller := self._excusing(reach, surplus)) is None:
                return reach
            reach = smaller

    def _excusing(self, reach: Ints, surplus: Ints) -> Ints | None:
        """Leave out some more points at the rim of one disk, where that saves the most for each."""
        outlier_groups = self.demands.groups_of(len(surplus))
        room = self.demands.outliers - np.bincount(outlier_groups[surplus < 0], minlength=outlier_groups.max() + 1)
        if not room.any():
            return None
        owners, points, heights, below = self._burdens(reach, surplus)
        counts = turns(owners)
        firsts = np.arange(len(owners)) - counts
        barred = np.append(
            0, (turns(owners * len(room) + outlier_groups[points]) >= room[outlier_groups[points]]).cumsum()
        )
        savings = (heights[firsts] - below) / (counts + 1) * (barred[1:] == barred[firsts])
        if savings.max(initial=0) <= _WORTHWHILE:
            return None
        best = savings.argmax()
        if len(room) > 1:  # teams hardly compete for their room, and there may be thousands: take all at once
            best = np.flatnonzero((owners == owners[best]) & (savings > 0))[-1]
        station, reach = owners[best], reach.copy()
        reach[station] = self.rank[station, points[best + 1]] if counts[best + 1 : best + 2].any() else OFF
        return reach

    def _burdens(self, reach: Ints, surplus: Ints) -> _Burdens:
        on, points = np.flatnonzero(reach != OFF), np.flatnonzero(surplus == 0)
        ranks = self.rank[on][:, points]
        disks, which = np.nonzero(ranks <= reach[on, np.newaxis])
        ranks = ranks[disks, which]
        inward = (disks * len(surplus) - ranks).argsort()
        owners = on[disks[inward]]
        heights = self.costs[owners, ranks[inward]]
        below = np.append(heights[1:], 0.0)[: len(owners)]
        below[run_starts(owners)[1:] - 1] = 0
        return _Burdens(owners, points[which[inward]], heights, below)

    def improved(self, reach: Ints, watch: Watch) -> Ints:
        """Local search: grow one disk so that others can shrink by more."""
        reach = reach.copy()
        while (
            kernels.station_improve_cover(*self._table, reach, self.surplus(reach), self.affordable, _WORTHWHILE)
            > _WORTHWHILE
            and watch.remaining()
        ):
            reach = self.shrunk(reach) if self.demands.outliers else reach
        return reach
