"""Heuristics on covers from fixed stations. A cover is each station's reach: the rank of its farthest point.

Ranks are exact, so whatever the floats choose, the outcome is a cover.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covering.stations.demands import Demands, turns
from covering.watch import Watch
from geom.arrays import Floats, Ints, run_starts

OFF = -1
"""The reach of a station without a disk."""

_WORTHWHILE = 1e-6
"""The least saving that a move must promise, where a whole cover costs thousands."""

_TRIES = 3
"""This many promising moves in a row may fail before the local search gives up."""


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

    def paid(self, reach: Ints) -> Floats:
        return np.where(reach == OFF, 0.0, self.costs[np.arange(len(reach)), reach])

    def surplus(self, reach: Ints) -> Ints:
        """By point: how many more disks hold it than it needs."""
        on = np.flatnonzero(reach != OFF)
        holders: Ints = (self.rank[on] <= reach[on, np.newaxis]).sum(axis=0, dtype=np.int32)
        return holders - self.demands.counts

    def completed(self, reach: Ints) -> Ints:
        """Grow disks into a cover: excuse the dearest points, then serve the dearest left in the cheapest way."""
        reach, paid, lack = reach.copy(), self.paid(reach), -self.surplus(reach)
        left = np.flatnonzero(lack > 0)
        ranks, lack = self.rank[:, left], lack[left]
        needs = np.where(ranks > reach[:, np.newaxis], np.take_along_axis(self.costs, ranks, axis=1), np.inf)
        if self.demands.spare:
            rest = replace(self.demands.restricted(left), counts=lack)
            lack = lack * ~rest.excused(rest.needs(needs - paid[:, np.newaxis]))
        while (still := lack > 0).any():
            ranks, needs, lack = ranks[:, still], needs[:, still], lack[still]
            extra = needs - paid[:, np.newaxis]
            dearest = extra.min(axis=0).argmax()
            prices = extra[:, dearest]
            if self.lumpy:
                prices = prices / ((ranks <= ranks[:, [dearest]]) & (needs < np.inf)).sum(axis=1).clip(1)
                prices[needs[:, dearest] > self.affordable] = np.inf
            station = prices.argmin() if prices.min() < np.inf else extra[:, dearest].argmin()
            reach[station], paid[station] = ranks[station, dearest], needs[station, dearest]
            reached = (ranks[station] <= reach[station]) & (needs[station] < np.inf)
            needs[station, reached], lack = np.inf, lack - reached
        return reach

    def shrunk(self, reach: Ints, spare: int = OFF) -> Ints:
        """With no disk larger than it need be, and as many points left out as pays. `spare` is pulled in last."""
        reach, surplus = self._tight(reach, spare)
        while self.demands.spare and (smaller := self._excusing(reach, surplus)) is not None:
            reach, surplus = self._tight(smaller, spare)
        return reach

    def _tight(self, reach: Ints, spare: int) -> tuple[Ints, Ints]:
        """Pull each disk in to the farthest point that needs it, the dearest disk first. Also gives the surplus."""
        reach, surplus, on = reach.copy(), self.surplus(reach), np.flatnonzero(reach != OFF)
        loose = on[surplus[self.order[on, reach[on]]] != 0]
        for station in loose[
            np.where(loose == spare, 1, -self.costs[loose, reach[loose]]).argsort(kind="stable")
        ].tolist():
            members = self.order[station, : reach[station] + 1]
            if surplus[members[-1]]:
                needy = np.flatnonzero(surplus[members] == 0)
                reach[station] = self.rank[station, members[needy[-1]]] if len(needy) else OFF
                surplus[members[reach[station] + 1 :]] -= 1
        return reach, surplus

    def _excusing(self, reach: Ints, surplus: Ints) -> Ints | None:
        """Leave out some more points at the rim of one disk, where that saves the most for each."""
        teams = self.demands.teams_of(len(surplus))
        room = self.demands.spare - np.bincount(teams[surplus < 0], minlength=teams.max() + 1)
        if not room.any():
            return None
        owners, points, heights, below = self._burdens(reach, surplus)
        counts = turns(owners)
        firsts = np.arange(len(owners)) - counts
        barred = np.append(0, (turns(owners * len(room) + teams[points]) >= room[teams[points]]).cumsum())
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
            if cost == before or not watch.remaining():
                return reach

    def _promising(self, reach: Ints) -> tuple[Ints, Ints]:
        """Each station's best growth, if it promises a saving, the best first.

        Each burden of a disk is worth the step down to the next, to any other station that reaches it and all before
        it. A point that is left out is worth what excusing another would save.
        """
        (m, n), surplus = self.rank.shape, self.surplus(reach)
        owners, points, heights, below = self._burdens(reach, surplus)
        steps, runs = heights - below, owners
        if self.demands.spare and len(owners) and len(out := np.flatnonzero(surplus == -1)):
            steps = np.append(steps, np.full(len(out), steps[run_starts(owners)].max()))
            points, runs = np.append(points, out), np.append(owners, m + np.arange(len(out)))

        lifts = runs * (n + 1)  # so that a running maximum starts afresh with each owner
        needed = self.rank[:, points]
        needed[needed <= reach[:, np.newaxis]] = n
        needed = np.maximum.accumulate(needed + lifts, axis=1) - lifts
        slots = needed + np.arange(m)[:, np.newaxis] * (n + 1)
        worth = np.bincount(slots.ravel(), np.tile(steps, m), minlength=m * (n + 1))
        balance = worth.reshape(m, -1)[:, :n].cumsum(axis=1) - self.costs
        balance[np.arange(n) <= reach[:, np.newaxis]] = -np.inf
        ranks = balance.argmax(axis=1)
        savings = balance[np.arange(m), ranks] + self.paid(reach)
        stations = np.flatnonzero(savings > _WORTHWHILE)
        stations = stations[(-savings[stations]).argsort(kind="stable")]
        return stations, self.rank[stations, self.order[stations, ranks[stations]]]
