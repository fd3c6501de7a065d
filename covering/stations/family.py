"""The set-cover formulation for fixed stations: a column for each station and each point on its circle.

Each station is a group with a budget of one disk. It sorts the points once, and disk `station * n + k` holds those of
rank at most k. This module supplies the search with column and row generation, rounding, diving, neighbourhoods for
large-neighbourhood search, and branching on whether a station holds a point.

The heuristics see a cover as its *outer ranks*: for each station the k of its disk, or `OFF`.

Invariant: the candidates are one disk for each distinct cost of a station, up to at least the cost of a known cover.
Their ranks are exact, and their float costs are within `error`.
Cost: O(m n log n) to build for m stations and n points, and O(m n) memory. Pricing takes O(m n).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from covering.search.family import COST_SCALE, INTEGRALITY_TOLERANCE, Family, Neighbourhood, Selector
from covering.stations.demands import PLAIN_DEMANDS, UNASSIGNED, Demands, assigned_pairs
from covering.stations.local_search import OFF, CoverHeuristics
from covering.stations.matrix import StationMatrix
from covering.stations.parameters import search_parameters
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints, best_of_each
from geom.surd import Surd

_LIKELY_SHARE = 0.7
"""A station is likely to hold a point if a fractional cover gives this share to its disks that do. Dives fix that."""

_BAND_WIDTH = 4.0
"""Column generation takes one disk from each band of radii of this width. A radius is here the square root of a float
cost, so one disk of radius 64 to 90 costs as much as a whole cover."""

_BANDS = 32
"""The number of bands. The last has no upper end."""

_NESTED_BATCH = 16
"""With nested columns, a round generates this many rows and columns in place of one. At most `_BANDS`."""

_MIN_NEIGHBOURHOOD = 40
"""The fewest stations in a neighbourhood. Local search does as well as a smaller one."""

_MAX_NEIGHBOURHOOD = 80
"""The most stations in a neighbourhood. A fresh dive does better than a larger one."""


class FixedStations(Family):
    def __init__(self, table: CostTable, assignments: Sequence[Ints] = (), *, nested: bool = False) -> None:
        """The table must be presolved. The assignments, which may be incomplete, are tried for `first_cover`.

        `nested` says that the LP is in the sparse form for many disks of each station, as set by
        `MasterParameters.nested_columns`. Rows and columns then come in larger batches.
        """
        m, n = table.approx.shape
        self._n = max(n, 1)
        self._stations = np.arange(m)
        self._nested = nested
        # The table itself is not kept, so that its floats can be freed.
        self._exact = table.exact
        self._demands = table.demands
        self._constant_cost_stations = table.constant_cost_stations
        self.demand = np.full(n, table.demands.counts, dtype=np.intp)
        self.budgets = np.ones(m, dtype=np.intp)
        self.offsets = np.arange(m + 1) * n
        self.quantum = table.quantum

        cheapest = table.demands.cheapest_assignment(table.approx)
        complete = [each for each in assignments if table.demands.plain and each.min(initial=0) != UNASSIGNED]
        upper_bound = min(float(table.station_costs(assignment).sum()) for assignment in [cheapest, *complete])
        error = table.max_error
        max_cost = upper_bound + 4 * (m + 1) * error  # the sum has m errors, and the disk that it is compared with one
        order, tied = table.sorted_points(max_cost)
        self._matrix = StationMatrix.of(order, tied)
        self._last_of_tie = ~tied

        shift = math.frexp(COST_SCALE / upper_bound)[1] if upper_bound else 0
        self._point_costs = np.ldexp(table.approx, shift)
        """By station and point, where `costs` is by station and rank."""
        self._max_cost = math.ldexp(max_cost, shift)
        """No disk that costs more is in an optimal cover."""
        self.costs = np.take_along_axis(self._point_costs, order, axis=1).ravel()
        self.error = math.ldexp(error, shift)
        self.unit = table.unit / fmpq(2) ** shift

        self._heuristics = CoverHeuristics(
            self._matrix.rank,
            self._matrix.order,
            self.costs.reshape(m, n),
            table.demands,
            self._max_cost,
            price_per_point=bool(table.constant_cost_stations),
        )
        self.first_cover = self._first_cover(assignments, cheapest) if n else NOTHING

    # Disks, outer ranks and assignments.

    def supports(self, disks: Ints) -> tuple[Ints, Ints]:
        """The station of each disk, and a point on its circle."""
        return disks // self._n, self._matrix.order.ravel()[disks].astype(np.intp)

    def _disks_through(self, stations: Ints, points: Ints) -> Ints:
        return np.asarray(stations * self._n + self._matrix.rank[stations, points])

    def _disks_of(self, outer: Ints) -> Ints:
        disks: Ints = (self.offsets[self._stations] + outer)[outer != OFF]
        return disks

    def _outer_ranks(self, disks: Ints) -> Ints:
        """For each station, the rank of the largest of its disks among these, or `OFF`."""
        outer = np.full(len(self._stations), OFF)
        np.maximum.at(outer, *np.divmod(disks, self._n))
        return outer.astype(self._matrix.rank.dtype)

    def cheapest_cover(self, assignments: Sequence[Ints]) -> Ints:
        """Complete and shrink each of some assignments, and return the cheapest of those covers."""
        return min(map(self._cover_of, assignments), key=lambda disks: self.costs[disks].sum())

    def _cover_of(self, assignment: Ints) -> Ints:
        points, stations = assigned_pairs(assignment)
        affordable = self._point_costs[stations, points] <= self._max_cost
        outer = self._heuristics.outer_ranks(points[affordable], stations[affordable])
        if not self._demands.plain or affordable.sum() != len(self.demand):
            outer = self._heuristics.completed(outer)
        return self._disks_of(self._heuristics.shrunk(outer))

    def _first_cover(self, assignments: Sequence[Ints], cheapest: Ints) -> Ints:
        """The best cover from the assignments, unless it costs so much that its disks may be no candidates."""
        if assignments:
            cover = self.cheapest_cover(assignments)
            if self.costs[cover].sum() <= self._max_cost:
                return cover
        return self._disks_of(self._heuristics.shrunk(self._heuristics.outer_ranks(*assigned_pairs(cheapest))))

    # The integer program.

    def candidates(self) -> Ints:
        return np.flatnonzero(self._last_of_tie & (self._heuristics.costs <= self._max_cost))

    def exact_cost(self, disk: int) -> Surd:
        return self._exact(disk // self._n, int(self._matrix.order.flat[disk]))

    def contains(self, disks: Ints, points: Ints) -> Bools:
        return self._matrix.contains(disks, points)

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        return self._matrix.counts(disks, rows)

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        return self._matrix.weighted_counts(disks, rows, weights)

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        return self._matrix.column_differences(disks, rows)

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        least_rank = max(self._matrix.rank[selector.group, point] for point in selector.points)
        first = self.offsets[selector.group]
        found: Bools = (disks >= first + least_rank) & (disks < first + self._n)
        return found

    # Column generation, row generation and branching.

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        """Take the disk of least reduced cost for each station and band of radii, or residue of ranks if nested."""
        if self._nested:
            bands = disks % _NESTED_BATCH
        else:
            bands = np.minimum(np.sqrt(self.costs[disks]) / _BAND_WIDTH, _BANDS - 1).astype(np.intp)
        return disks[best_of_each(disks // self._n * _BANDS + bands, -reduced)]

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        return self._violated_rows(disks, amounts, self.demand)

    def _violated_rows(self, disks: Ints, amounts: Floats, demand: Floats | Ints) -> tuple[Ints, Ints]:
        """Classify the violated points by their two stations of least marginal cost, and take one point of each class.

        That is the point whose deficit would cost the most to make up. Its cheapest disk comes with it.
        """
        m = len(self._stations)
        stations = disks // self._n
        deficits = self._matrix.deficits(disks, amounts, demand)
        points = (deficits > INTEGRALITY_TOLERANCE * (len(disks) + 1)).nonzero()[0]
        paid = np.bincount(stations, amounts * self.costs[disks], minlength=m)
        marginal_costs = self._point_costs[:, points] - paid[:, np.newaxis]
        if self.demand.max() > 1:  # a station that is likely to hold a point has little more to give it
            amounts_by_station = (self._stations[:, np.newaxis] == stations) * amounts
            marginal_costs[amounts_by_station @ self.contains(disks, points) > _LIKELY_SHARE] = 2 * self._max_cost

        cheapest = marginal_costs.argmin(axis=0)
        scores = deficits[points] * np.maximum(marginal_costs.min(axis=0), INTEGRALITY_TOLERANCE)
        marginal_costs[cheapest, np.arange(len(points))] = np.inf
        second = marginal_costs.argmin(axis=0)
        pairs = cheapest * m + second
        if self._nested:  # take several points along the border of two disks, and both disks through each
            chosen = best_of_each(pairs * _NESTED_BATCH + self._matrix.rank[cheapest, points] % _NESTED_BATCH, scores)
            serving = np.array([cheapest[chosen], second[chosen]])
        else:
            chosen = best_of_each(pairs, scores)
            serving = cheapest[chosen]
        return points[chosen], self._disks_through(serving, points[chosen]).ravel()

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        return self._matrix.violated_cuts(disks, amounts, points[self.demand[points] == 1])

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """Branch on whether a station holds a point. Each station offers one point, and the best offers come first.

        Take a station's amounts as the distribution of its disk. The score is then the covariance of its cost with
        the event that it holds the point.
        """
        stations, supports = self.supports(disks)
        shares = self._suffix_sums(disks, amounts)
        paid = amounts * self.costs[disks]
        covariances = self._suffix_sums(disks, paid) - shares * np.bincount(stations, paid)[stations]
        fractional = np.flatnonzero(np.minimum(shares, 1 - shares) > INTEGRALITY_TOLERANCE)
        best = fractional[best_of_each(stations[fractional], covariances[fractional])]
        best = best[(-covariances[best]).argsort(kind="stable")[:limit]]
        return selectors_of(stations[best], supports[best])

    def _suffix_sums(self, disks: Ints, values: Floats) -> Floats:
        """For each disk, the sum of its value and those of its station's larger disks.

        Of amounts, this is the station's *share* of the point on the disk's circle.
        """
        order = disks.argsort()
        ordered = disks[order]
        prefix_sums = np.append(0, values[order].cumsum())
        next_stations = (disks // self._n + 1) * self._n
        sums: Floats = prefix_sums[ordered.searchsorted(next_stations)] - prefix_sums[ordered.searchsorted(disks)]
        return sums

    # Primal heuristics.

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        """Give each station its median disk, and then complete and shrink."""
        outer = self._outer_ranks(disks[self._suffix_sums(disks, amounts) >= 0.5 - INTEGRALITY_TOLERANCE])
        return self._disks_of(self._heuristics.shrunk(self._heuristics.completed(outer)))

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """Take each station's farthest point with a likely but fractional share, or else the greatest such share."""
        stations, supports = self.supports(disks)
        shares = self._suffix_sums(disks, amounts)
        shares[shares > 1 - INTEGRALITY_TOLERANCE] = 0
        likely = np.flatnonzero(shares >= _LIKELY_SHARE)
        likely = likely[best_of_each(stations[likely], self.costs[disks[likely]])]
        if not len(likely) and shares.max(initial=0) > INTEGRALITY_TOLERANCE:
            likely = np.array([shares.argmax()])
        return selectors_of(stations[likely], supports[likely])

    def local_search(self, cover: Ints, watch: Watch) -> Ints:
        return self._disks_of(self._heuristics.improved(self._outer_ranks(cover), watch))

    def neighbourhood_sizes(self) -> range:
        return range(_MIN_NEIGHBOURHOOD, min(len(self._stations) // 2, _MAX_NEIGHBOURHOOD + 1))

    def neighbourhood(
        self, cover: Ints, promising: Ints, random: np.random.Generator, size: int
    ) -> Neighbourhood | None:
        """Free the stations nearest a random point, and cover again what only they held. Outliers stay outliers.

        A random share of each radius is taken off its station's distance, so that large disks are freed more often.
        """
        heuristics = self._heuristics
        outer = self._outer_ranks(cover)
        distances = np.sqrt(self._point_costs[:, random.integers(self._n)])
        distances -= random.random() * np.sqrt(heuristics.station_costs(outer))
        freed = np.sort(distances.argsort(kind="stable")[:size])
        kept = outer.copy()
        kept[freed] = OFF
        deficits = np.where(heuristics.surplus(outer) >= 0, -heuristics.surplus(kept), 0)
        points = np.flatnonzero(deficits > 0)
        if not len(points):
            return None

        block = np.ix_(freed, points)
        table = replace(
            CostTable.of_floats(self._point_costs[block], fmpq(1)),
            demands=PLAIN_DEMANDS if deficits.max() == 1 else Demands(deficits[points].astype(np.intp)),
            constant_cost_stations=tuple(np.flatnonzero(np.isin(freed, self._constant_cost_stations)).tolist()),
        )
        outside = self._matrix.rank[block] > outer[freed, np.newaxis]
        # Each point goes to stations that hold it now.
        current = table.demands.cheapest_assignment(outside.astype(float))
        family = FixedStations(table, [current])

        def lift(disks: Ints) -> Ints:
            # The subproblem's order is that of floats, so its disks are translated by the points that they hold.
            rows, columns = family.contains(disks, np.arange(len(points))).nonzero()
            regrown = heuristics.outer_ranks(points[columns], freed[disks[rows] // len(points)])
            return self._disks_of(heuristics.shrunk(np.maximum(kept, regrown)))

        return Neighbourhood(family, family.first_cover, lift, search_parameters(table), first_rows=NOTHING)


def selectors_of(groups: Ints, points: Ints) -> list[Selector]:
    """For each group and its point, the selector of that group's disks that hold the point."""
    return [Selector(group, (point,)) for group, point in zip(groups.tolist(), points.tolist(), strict=True)]
