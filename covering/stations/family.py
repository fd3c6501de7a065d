"""Fixed stations: the family of disks that are centred on a station and pass through a point.

Each station sorts the points exactly, once, and disk `station * n + rank` reaches the points up to that rank.
The same order is the walk on which a node climbs the smoothed Lagrangian, before it turns to an LP.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from covering.search.family import COST_SCALE, INTEGRALITY_TOLERANCE, Family, Neighbourhood, Selector
from covering.stations.demands import NONE, ONCE, Demands, pairs_of
from covering.stations.local_search import OFF, Reaches
from covering.stations.matrix import Rows
from covering.stations.parameters import search_parameters
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints, best_of_each
from geom.surd import Surd

_LIKELY = 0.7
"""A dive takes every reach that a fractional cover gives at least this share."""

_BAND, _BANDS = 4.0, 32
"""The width of a band of radii, where a whole cover is as dear as one disk of radius 64 to 90."""

_NARROWEST, _WIDEST = 40, 81
"""The stations in a window. Local search does as well as a narrower one, and a fresh dive better than a wider."""

_STRANDS = 16
"""A nested LP gains this many points and disks at a time where another gains one. At most `_BANDS`."""


class FixedStations(Family):
    def __init__(self, table: CostTable, assignments: Sequence[Ints] = (), *, nested: bool = False) -> None:
        """For a sharpened table. The assignments, which may fall short, are candidates for `first_cover`.

        `nested` is the search's `MasterParameters.nested_columns`. Rows and columns then come in larger batches.
        """
        self._nested = nested
        self._exact, self._demands, self._flat = table.exact, table.demands, table.flat  # its floats are not kept
        error = float(np.max(table.error, initial=0))
        m, n = table.approx.shape
        self._n = max(n, 1)
        self._stations = np.arange(m)
        self.demand = np.full(n, table.demands.counts, dtype=np.intp)
        self.quantum = table.quantum
        self.budgets = np.ones(m, dtype=np.intp)
        self.offsets = np.arange(m + 1) * n

        nearest = table.demands.cheapest(table.approx)
        covers = [each for each in assignments if table.demands.plain and each.min(initial=0) != NONE]
        known = min(float(table.radii(assignment).sum()) for assignment in [nearest, *covers])
        self._useful = known + 4 * (m + 1) * error  # no dearer disk is in a best cover
        order, tied = table.ordered(self._useful)
        self._order: Ints = np.ascontiguousarray(order, dtype=np.int32)
        self._distinct = ~tied
        # Points at one distance share the rank of the last of them.
        ranks = np.minimum.accumulate(np.where(tied, n, np.arange(n))[:, ::-1], axis=1)[:, ::-1]
        self._rank: Ints = np.empty((m, n), dtype=np.int32)
        np.put_along_axis(self._rank, order, ranks, axis=1)
        self._rows = Rows(self._rank, self._order)

        shift = math.frexp(COST_SCALE / known)[1] if known else 0
        self._approx = np.ldexp(table.approx, shift)
        self.costs = np.take_along_axis(self._approx, order, axis=1).ravel()
        self.error = math.ldexp(error, shift)
        self.unit = table.unit / fmpq(2) ** shift
        self._useful = math.ldexp(self._useful, shift)

        costs = self.costs.reshape(m, n)
        self._reaches = Reaches(self._rank, self._order, costs, table.demands, self._useful, bool(table.flat))
        self.first_cover = self._first_cover(assignments, nearest) if n else NOTHING

    def best_of(self, assignments: Sequence[Ints]) -> Ints:
        return min(map(self.pulled_in, assignments), key=lambda disks: self.costs[disks].sum())

    def _first_cover(self, assignments: Sequence[Ints], nearest: Ints) -> Ints:
        best = self.best_of(assignments) if assignments else None
        if best is None or self.costs[best].sum() > self._useful:
            return self._disks(self._reaches.shrunk(self._reaches.of(*pairs_of(nearest))))
        return best

    def _through(self, stations: Ints, points: Ints) -> Ints:
        return np.asarray(stations * self._n + self._rank[stations, points])

    def supports(self, disks: Ints) -> tuple[Ints, Ints]:
        """The station of each disk, and a point on its circle."""
        return disks // self._n, self._order.ravel()[disks].astype(np.intp)

    def candidates(self) -> Ints:
        return np.flatnonzero(self._distinct & (self._reaches.costs <= self._useful))

    def exact_cost(self, disk: int) -> Surd:
        return self._exact(disk // self._n, int(self._order.flat[disk]))

    def contains(self, disks: Ints, points: Ints) -> Bools:
        return self._rows.contains(disks, points)

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        return self._rows.counts(disks, rows)

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        smallest = max(self._rank[selector.group, point] for point in selector.points)
        first = self.offsets[selector.group]
        found: Bools = (disks >= first + smallest) & (disks < first + self._n)
        return found

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        return self._rows.gains(disks, rows, weights)

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        return self._rows.walk(disks, rows)

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        return self._rows.short_triples(disks, amounts, points[self.demand[points] == 1])

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        """The best disk of each station in each band of radii."""
        bands = np.minimum(np.sqrt(self.costs[disks]) / _BAND, _BANDS - 1).astype(np.intp)
        bands = disks % _STRANDS if self._nested else bands
        return disks[best_of_each(disks // self._n * _BANDS + bands, -reduced)]

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        """Group the points by the two stations that would cover them most cheaply, and take the dearest of each."""
        return self._dearest(disks, amounts, self.demand)

    def _dearest(self, disks: Ints, amounts: Floats, demand: Floats | Ints) -> tuple[Ints, Ints]:
        stations, missing = disks // self._n, self._rows.missing(disks, amounts, demand)
        points = (missing > INTEGRALITY_TOLERANCE * (len(disks) + 1)).nonzero()[0]
        paid = np.bincount(stations, amounts * self.costs[disks], minlength=len(self._stations))
        extra = self._approx[:, points] - paid[:, np.newaxis]
        if self.demand.max() > 1:  # a station that mostly holds a point has little more to give it
            shares = ((self._stations[:, np.newaxis] == stations) * amounts) @ self.contains(disks, points)
            extra[shares > _LIKELY] = 2 * self._useful
        helpers, urgency = extra.argmin(axis=0), missing[points] * np.maximum(extra.min(axis=0), INTEGRALITY_TOLERANCE)
        extra[helpers, np.arange(len(points))] = np.inf
        pairs = helpers * len(paid) + extra.argmin(axis=0)
        if self._nested:  # where two disks meet, take several points of the way
            pairs = pairs * _STRANDS + self._rank[helpers, points] % _STRANDS
        chosen = best_of_each(pairs, urgency)
        reaching = np.array([helpers, extra.argmin(axis=0)])[:, chosen] if self._nested else helpers[chosen]
        return points[chosen], self._through(reaching, points[chosen]).ravel()

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        """Give each station its median radius, reach for the points left out, and shrink."""
        reach = self._reach(disks[self._at_least(disks, amounts) >= 0.5 - INTEGRALITY_TOLERANCE])
        return self._disks(self._reaches.shrunk(self._reaches.completed(reach)))

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """Ask whether a station reaches a point, where that explains most of the variance of its cost."""
        shares, (stations, points) = self._at_least(disks, amounts), self.supports(disks)
        paid = amounts * self.costs[disks]
        spread = self._at_least(disks, paid) - shares * np.bincount(stations, paid)[stations]
        undecided = np.flatnonzero(np.minimum(shares, 1 - shares) > INTEGRALITY_TOLERANCE)
        best = undecided[best_of_each(stations[undecided], spread[undecided])]
        best = best[(-spread[best]).argsort(kind="stable")[:limit]]
        return [Selector(i, (j,)) for i, j in zip(stations[best].tolist(), points[best].tolist(), strict=True)]

    def _at_least(self, disks: Ints, amounts: Floats) -> Floats:
        """For each disk of a fractional cover, the sum over that disk and its station's larger ones."""
        order = disks.argsort()
        ordered, sums = disks[order], np.append(0, amounts[order].cumsum())
        shares: Floats = (
            sums[ordered.searchsorted((disks // self._n + 1) * self._n)] - sums[ordered.searchsorted(disks)]
        )
        return shares

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """For each undecided station, the farthest point that it all but reaches; or else the likeliest of all."""
        shares = self._at_least(disks, amounts)
        shares[shares > 1 - INTEGRALITY_TOLERANCE] = 0
        stations, points = self.supports(disks)
        likely = np.flatnonzero(shares >= _LIKELY)
        likely = likely[best_of_each(stations[likely], self.costs[disks[likely]])]
        if not len(likely) and shares.max(initial=0) > INTEGRALITY_TOLERANCE:
            likely = np.array([shares.argmax()])
        return [Selector(i, (j,)) for i, j in zip(stations[likely].tolist(), points[likely].tolist(), strict=True)]

    def pulled_in(self, assignment: Ints) -> Ints:
        """The cover of an assignment, completed if it falls short, with no disk larger than it need be."""
        points, stations = pairs_of(assignment)
        kept = self._approx[stations, points] <= self._useful
        reach = self._reaches.of(points[kept], stations[kept])
        whole = self._demands.plain and kept.sum() == len(self.demand)
        return self._disks(self._reaches.shrunk(reach if whole else self._reaches.completed(reach)))

    def local_search(self, cover: Ints, watch: Watch) -> Ints:
        return self._disks(self._reaches.improved(self._reach(cover), watch))

    def neighbourhood_sizes(self) -> range:
        return range(_NARROWEST, min(len(self._stations) // 2, _WIDEST))

    def neighbourhood(
        self, cover: Ints, promising: Ints, random: np.random.Generator, size: int
    ) -> Neighbourhood | None:
        """The stations nearest a point, by their centres or their rims. Points that are left out stay so."""
        reaches, reach = self._reaches, self._reach(cover)
        nearness = np.sqrt(self._approx[:, random.integers(self._n)]) - random.random() * np.sqrt(reaches.paid(reach))
        stations, kept = np.sort(nearness.argsort(kind="stable")[:size]), reach.copy()
        kept[stations] = OFF
        lack = -reaches.surplus(kept) * (reaches.surplus(reach) >= 0)
        if not len(points := np.flatnonzero(lack > 0)):
            return None
        block, demands = np.ix_(stations, points), ONCE if lack.max() == 1 else Demands(lack[points].astype(np.intp))
        flat = tuple(np.flatnonzero(np.isin(stations, self._flat)).tolist())
        table = replace(CostTable.of_floats(self._approx[block], fmpq(1)), demands=demands, flat=flat)
        family = FixedStations(
            table, [demands.cheapest((self._rank[block] > reach[stations, np.newaxis]).astype(float))]
        )

        def lift(disks: Ints) -> Ints:
            own, held = family.contains(disks, np.arange(len(points))).nonzero()
            return self._disks(
                reaches.shrunk(np.maximum(kept, reaches.of(points[held], stations[disks[own] // len(points)])))
            )

        return Neighbourhood(family, family.first_cover, lift, search_parameters(table), first_rows=NOTHING)

    def _disks(self, reach: Ints) -> Ints:
        disks: Ints = (self.offsets[self._stations] + reach)[reach != OFF]
        return disks

    def _reach(self, disks: Ints) -> Ints:
        reach = np.full(len(self._stations), OFF)
        np.maximum.at(reach, *np.divmod(disks, self._n))
        return reach.astype(self._rank.dtype)
