"""Heuristics on covers from fixed stations. A cover is each station's reach: the rank of its farthest point.

Ranks are exact, so whatever the floats choose, the outcome is a cover.
"""

from dataclasses import dataclass

import numpy as np

from geom.arrays import Floats, Ints, run_starts

OFF = -1
"""The reach of a station without a disk."""

_WORTHWHILE = 1e-6
"""The least saving that a move must promise, where a whole cover costs thousands."""

_TRIES = 3
"""This many promising moves in a row may fail before the local search gives up."""


@dataclass(frozen=True)
class Reaches:
    rank: Ints
    """`rank[station, point]`; points at one distance share the rank of the last of them."""
    order: Ints
    """`order[station, rank]` is a point of that rank."""
    costs: Floats
    """`costs[station, rank]`"""

    def of(self, assignment: Ints) -> Ints:
        reach = np.full(len(self.rank), OFF, dtype=self.rank.dtype)
        np.maximum.at(reach, assignment, self.rank[assignment, np.arange(len(assignment))])
        return reach

    def paid(self, reach: Ints) -> Floats:
        return np.where(reach == OFF, 0.0, self.costs[np.arange(len(reach)), reach])

    def completed(self, reach: Ints) -> Ints:
        """Grow disks until all points are covered, the dearest point first and each in the cheapest way."""
        reach = reach.copy()
        left = np.flatnonzero((self.rank > reach[:, np.newaxis]).all(axis=0))
        needs = np.take_along_axis(self.costs, self.rank[:, left], axis=1)
        paid = self.paid(reach)
        while len(left):
            extra = needs - paid[:, np.newaxis]
            dearest = extra.min(axis=0).argmax()
            station = extra[:, dearest].argmin()
            reach[station], paid[station] = self.rank[station, left[dearest]], needs[station, dearest]
            still = self.rank[station, left] > reach[station]
            left, needs = left[still], needs[:, still]
        return reach

    def shrunk(self, reach: Ints, spare: int = OFF) -> Ints:
        """Pull each disk in to the farthest point that no other holds: the dearest first, and `spare` last."""
        reach = reach.copy()
        on = np.flatnonzero(reach != OFF)
        holders = (self.rank[on] <= reach[on, np.newaxis]).sum(axis=0, dtype=np.int32)
        loose = on[holders[self.order[on, reach[on]]] > 1]
        for station in loose[
            np.where(loose == spare, 1, -self.costs[loose, reach[loose]]).argsort(kind="stable")
        ].tolist():
            members = self.order[station, : reach[station] + 1]
            if holders[members[-1]] > 1:
                alone = np.flatnonzero(holders[members] == 1)
                reach[station] = self.rank[station, members[alone[-1]]] if len(alone) else OFF
                holders[members[reach[station] + 1 :]] -= 1
        return reach

    def improved(self, reach: Ints) -> Ints:
        """Local search: grow one disk so that others can shrink by more."""
        cost = self.paid(reach).sum()
        while True:
            stations, ranks = self._promising(reach)
            before, failures = cost, 0
            for station, rank in zip(stations.tolist(), ranks.tolist(), strict=True):
                grown = reach.copy()
                grown[station] = max(rank, reach[station])
                trial = self.shrunk(grown, spare=station)
                if (paid := self.paid(trial).sum()) < cost - _WORTHWHILE:
                    reach, cost = trial, paid
                elif (failures := failures + 1) == _TRIES:
                    break
            if cost == before:
                return reach

    def _promising(self, reach: Ints) -> tuple[Ints, Ints]:
        """Each station's best growth, if it promises a saving, the best first.

        Take the points that one disk holds alone, from its rim inward. Each is worth the step down to the
        next, to any station that reaches it and all before it.
        """
        (m, n), on = self.rank.shape, np.flatnonzero(reach != OFF)
        inside = self.rank[on] <= reach[on, np.newaxis]
        points = np.flatnonzero(inside.sum(axis=0, dtype=np.int32) == 1)
        owners = on[inside[:, points].argmax(axis=0)] if len(points) else points
        inward = (owners * n - self.rank[owners, points]).argsort()
        points, owners = points[inward], owners[inward]
        heights = self.costs[owners, self.rank[owners, points]]
        below = np.append(heights[1:], 0.0)[: len(points)]
        below[run_starts(owners)[1:] - 1] = 0

        lifts = (owners * n).astype(self.rank.dtype)  # so that a running maximum starts afresh with each owner
        needed = np.maximum.accumulate(self.rank[:, points] + lifts, axis=1) - lifts
        needed[owners, np.arange(len(points))] = n
        slots = needed + np.arange(m)[:, np.newaxis] * (n + 1)
        worth = np.bincount(slots.ravel(), np.tile(heights - below, m), minlength=m * (n + 1))
        balance = worth.reshape(m, -1)[:, :n].cumsum(axis=1) - self.costs
        balance[np.arange(n) <= reach[:, np.newaxis]] = -np.inf
        ranks = balance.argmax(axis=1)
        savings = balance[np.arange(m), ranks] + self.paid(reach)
        stations = np.flatnonzero(savings > _WORTHWHILE)
        stations = stations[(-savings[stations]).argsort(kind="stable")]
        return stations, self.rank[stations, self.order[stations, ranks[stations]]]
