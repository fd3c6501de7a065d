"""Primal heuristics for fixed stations: greedy completion, removal of redundancy, and local search.

Each station sorts the points by cost, and a point's *rank* is its position there. A choice of disks is an array
`outer`: for each station, the rank of the outermost point in its disk. A point's *surplus* is the number of disks that
hold it less its demand. It is *critical* at a surplus of 0, and an outlier below that. A move of the local search grows
one disk so that others can shrink by more. The loops are in covering/native/station_local_search.c; this module adds
the choice of outliers.

Invariant: ranks are exact, so whatever the float costs choose, a cover stays a cover.
Cost: for m stations and n points, O(m n) to remove redundancy, and again for each disk that gives up outliers. A pass
of local search takes O(m^2 n) at worst, and O(m n) if few disks hold each point.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covering.native import kernels
from covering.stations.demands import Demands, occurrence_numbers
from covering.watch import Watch
from geom.arrays import Floats, Ints, run_starts

OFF = -1
"""The outer rank of a station without a disk."""

_MIN_SAVING = 1e-6
"""A move must save more than this. Costs are scaled so that a whole cover costs some thousands."""


class _CriticalPoints(NamedTuple):
    """The pairs of a disk and a critical point in it: disk by disk, and from the outside inward."""

    stations: Ints
    points: Ints
    costs_with: Floats
    """The cost of the station's disk through the point."""
    costs_without: Floats
    """What the station pays once it has given up the point, and those farther out."""


@dataclass(frozen=True)
class CoverHeuristics:
    rank: Ints
    """`rank[station, point]`. Tied points all have the last of their positions."""
    order: Ints
    """`order[station]` is the points by increasing cost."""
    costs: Floats
    """`costs[station, rank]`"""
    demands: Demands
    max_cost: float
    """No disk that costs more is in an optimal cover."""
    price_per_point: bool
    """Whether completion divides a disk's marginal cost by the points that it gains, as in greedy set cover. That
    suits stations of constant cost."""

    @property
    def _table(self) -> tuple[int, int, Ints, Ints, Floats]:
        """The first arguments of the kernels."""
        m, n = self.rank.shape
        return m, n, self.rank, self.order, self.costs

    def outer_ranks(self, points: Ints, stations: Ints) -> Ints:
        """The smallest disks in which each of some points has its station."""
        outer = np.full(len(self.rank), OFF, dtype=self.rank.dtype)
        np.maximum.at(outer, stations, self.rank[stations, points])
        return outer

    def station_costs(self, outer: Ints) -> Floats:
        return np.where(outer == OFF, 0.0, self.costs[np.arange(len(outer)), outer])

    def surplus(self, outer: Ints) -> Ints:
        m, n = self.rank.shape
        surplus = np.full(n, -self.demands.counts, dtype=self.rank.dtype)
        kernels.station_count_coverage(m, n, self.order, outer, surplus)
        return surplus

    def completed(self, outer: Ints) -> Ints:
        """Grow disks into a cover. The costliest points become outliers, and the others are served costliest first."""
        outer = outer.copy()
        deficit = -self.surplus(outer)
        if self.demands.outliers:
            short = np.flatnonzero(deficit > 0)
            ranks = self.rank[:, short]
            costs = np.where(ranks > outer[:, np.newaxis], np.take_along_axis(self.costs, ranks, axis=1), np.inf)
            marginal_costs = costs - self.station_costs(outer)[:, np.newaxis]
            remaining = replace(self.demands.restricted(short), counts=deficit[short])
            deficit[short[remaining.greedy_outliers(marginal_costs)]] = 0
        kernels.station_complete_cover(*self._table, outer, deficit, self.price_per_point, self.max_cost)
        return outer

    def shrunk(self, outer: Ints) -> Ints:
        """Shrink each disk of a cover to its outermost critical point, and leave out points for as long as it pays."""
        outer = outer.copy()
        while True:
            surplus = self.surplus(outer)
            kernels.station_shrink_cover(*self._table, outer, surplus)
            move = self._best_outlier_move(outer, surplus) if self.demands.outliers else None
            if move is None:
                return outer
            station, rank = move
            outer[station] = rank

    def _best_outlier_move(self, outer: Ints, surplus: Ints) -> tuple[int, int] | None:
        """A station and a smaller outer rank for it, which saves the most for each point that becomes an outlier."""
        groups = self.demands.groups_of(len(surplus))
        unused = self.demands.outliers - np.bincount(groups[surplus < 0], minlength=groups.max() + 1)
        if not unused.any():
            return None

        # Move k gives up critical point k, and those before it in its disk.
        stations, points, costs_with, costs_without = self._critical_points(outer, surplus)
        depths = occurrence_numbers(stations)
        outermost = np.arange(len(stations)) - depths
        over_budget = occurrence_numbers(stations * len(unused) + groups[points]) >= unused[groups[points]]
        overruns = np.append(0, over_budget.cumsum())
        within_budget = overruns[1:] == overruns[outermost]
        savings = np.where(within_budget, (costs_with[outermost] - costs_without) / (depths + 1), 0)
        if savings.max(initial=0) <= _MIN_SAVING:
            return None

        best = savings.argmax()
        station = stations[best]
        if len(unused) > 1:  # disks seldom compete for one group's budget, and there may be thousands: go all the way
            best = np.flatnonzero((stations == station) & (savings > 0))[-1]
        keeps_a_point = best + 1 < len(stations) and stations[best + 1] == station
        return station, self.rank[station, points[best + 1]] if keeps_a_point else OFF

    def _critical_points(self, outer: Ints, surplus: Ints) -> _CriticalPoints:
        on = np.flatnonzero(outer != OFF)
        critical = np.flatnonzero(surplus == 0)
        ranks = self.rank[on][:, critical]
        rows, columns = np.nonzero(ranks <= outer[on, np.newaxis])
        ranks = ranks[rows, columns]
        inward = (rows * len(surplus) - ranks).argsort()
        stations = on[rows[inward]]
        costs_with = self.costs[stations, ranks[inward]]
        costs_without = np.append(costs_with[1:], 0.0)[: len(stations)]
        costs_without[run_starts(stations)[1:] - 1] = 0  # after its innermost critical point, a station is off
        return _CriticalPoints(stations, critical[columns[inward]], costs_with, costs_without)

    def improved(self, outer: Ints, watch: Watch) -> Ints:
        """Make passes of local search on a cover, until one saves nothing or time runs out."""
        outer = outer.copy()
        while True:
            saving = kernels.station_improve_cover(*self._table, outer, self.surplus(outer), self.max_cost, _MIN_SAVING)
            if saving <= _MIN_SAVING or not watch.remaining():
                return outer
            if self.demands.outliers:
                outer = self.shrunk(outer)
