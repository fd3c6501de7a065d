"""The columns of a multi-cover: the smallest enclosing circles of all subsets of the points, in one group of budget m.

A *multi-cover* is at most m disks, with each point in as many as it demands. It costs the sum of their squared radii.

For a bound with separated centres, a circle may also carry a charge for each use after its first. Such a *crowded*
circle gets a row of its own, of demand m - 1, which every other circle counts for. So does a *blank*, a free column
that fills the budget. Using the circle k times then leaves its row short by k - 1, and only its *token*, a column that
costs the charge, makes that up. If centres must be L apart, k disks with the same smallest circle cost at least
(k - 1) L^2 / 2 more than k copies of it, so the charge is L^2 / 2. `separation_bound` derives this.

Invariant: some optimal cover uses only these circles, since any disk can shrink to the smallest around its points.
Cost: n points have O(n^3) circles, of n bits each.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from covering.circles import Circles
from covering.listed import COST_ERROR, ListedFamily, Packed, pack
from covering.multicover.local_search import search_by_swaps
from covering.multicover.points import DemandPoints, RationalDisk
from covering.search.family import INTEGRALITY_TOLERANCE, Neighbourhood, unit_for
from covering.search.parameters import SearchParameters
from covering.watch import Watch
from geom.arrays import Floats, Ints, squared_distances, union
from geom.surd import ZERO, Surd, clamped

_MIN_NEIGHBOURHOOD = 8
"""A neighbourhood frees at least this many disks."""

_MAX_NEIGHBOURHOOD_SHARE = 0.6
"""It frees less than this share of the budget."""

_HASH_RANGE = 2**40
"""A set of points is hashed to a sum of random integers below this. Doubles hold such sums exactly."""


class CircleFamily(ListedFamily):
    """Disk k is circle k. If some are crowded, the circles are followed by the blank, and by a group of the tokens."""

    def __init__(
        self,
        circles: Circles,
        demand: Ints,
        m: int,
        positions: Floats,
        upper_bound: Surd,
        watch: Watch,
        crowded: Sequence[int] = (),
        charge: Surd = ZERO,
    ) -> None:
        """Some cover must cost no more than `upper_bound`."""
        self.circles = circles
        self.crowded = list(crowded)
        self._blank = len(circles.squares)
        self._points = np.arange(len(demand))
        unit = unit_for(upper_bound)
        packed = circles.packed
        costs = circles.squares * clamped(circles.plane.length**2 / Surd(unit))
        groups = [(self._blank, m)]
        if self.crowded:
            packed = _with_crowded_rows(packed, len(demand), crowded)
            costs = np.concatenate([costs, [0], np.full(len(crowded), clamped(charge / unit))])
            positions = np.vstack([positions, positions[circles.supports[self.crowded]].mean(axis=1)])
            groups = [(self._blank + 1, m), (len(crowded), m)]

        def exact_cost(disk: int) -> Surd:
            if disk < self._blank:
                return circles.square(disk)
            return ZERO if disk == self._blank else charge

        demands = demand.tolist() + [m - 1] * len(crowded)
        super().__init__(
            packed, costs, exact_cost, unit=unit, demand=demands, groups=groups, positions=positions, watch=watch
        )

    def circles_among(self, disks: Ints) -> Ints:
        """The disks, without blanks and tokens."""
        return disks[disks < self._blank]

    def rational_disks(self, cover: Ints) -> list[RationalDisk]:
        return [RationalDisk.of(self.circles.circle(disk)) for disk in self.circles_among(cover).tolist()]

    def enclosing(self, points: DemandPoints, cluster: Sequence[int]) -> int:
        """The number of the smallest circle around a cluster."""
        support = points.support(cluster)
        cost = clamped(points.enclosing_disk(support).square / self.unit)
        same_cost = (self.costs >= cost * (1 - 4 * COST_ERROR)) & (self.costs <= cost * (1 + 4 * COST_ERROR))
        return self.cheapest_containing(support, same_cost.nonzero()[0])

    def completed(self, disks: Ints) -> Ints:
        """The circles among some disks, with the blanks and the tokens that they need."""
        if not self.crowded:
            return disks
        circles = self.circles_among(disks)
        repeats = np.maximum((circles[:, np.newaxis] == self.crowded).sum(axis=0) - 1, 0)
        tokens = self._blank + 1 + np.arange(len(repeats)).repeat(repeats)
        return np.concatenate([circles, np.full(self.budgets[0] - len(circles), self._blank), tokens])

    def core_search(self, core: Ints, points: Ints, multipliers: Floats, work: int, seed: int) -> Ints | None:
        """Local search for a cover within the *core*, some disks of least reduced cost. No circle may be crowded."""
        y = np.bincount(points, multipliers, len(self.demand)).astype(float)
        inside = self.contains(core, self._points)
        found = search_by_swaps(inside, self.costs[core], self.demand, int(self.budgets[0]), y, work, seed)
        return None if found is None else core[found]

    def neighbourhood_sizes(self) -> range:
        return range(_MIN_NEIGHBOURHOOD, int(self.budgets[0] * _MAX_NEIGHBOURHOOD_SHARE))

    def neighbourhood(
        self, cover: Ints, promising: Ints, random: np.random.Generator, size: int
    ) -> Neighbourhood | None:
        """Free the disks nearest a random point. The subproblem's columns are those, and the `promising` circles."""
        cover = self.circles_among(cover)
        spot = self._positions[[random.integers(len(self._points))]]
        middles = self._positions[self.circles.supports[cover]].mean(axis=1)
        freed, kept = np.split(cover[squared_distances(spot, middles)[0].argsort(kind="stable")], [size])
        deficit = self.demand[self._points] - self.contains(kept, self._points).sum(axis=0)
        points = np.flatnonzero(deficit > 0)
        cost = self.costs[freed].sum()
        if not len(points) or cost < INTEGRALITY_TOLERANCE:
            return None
        disks = union(self.circles_among(promising[self.costs[promising] < cost]), freed)
        disks = union(self._cheapest_of_equal_columns(disks, points, random), freed)
        costs = self.costs[disks] / float(unit_for(Surd(cost)))
        family = ListedFamily(
            pack(self.contains(disks, points)),
            costs,
            lambda disk: Surd(costs[disk]),
            unit=fmpq(1),
            demand=deficit[points].tolist(),
            groups=[(len(disks), int(self.budgets[0]) - len(kept))],
            positions=self._positions[points],
            watch=self._watch,
        )
        return Neighbourhood(
            family,
            cover=disks.searchsorted(freed),
            lift=lambda own: self.completed(np.append(kept, disks[own])),
            parameters=SearchParameters(),
            first_rows=np.arange(len(points)),
        )

    def _cheapest_of_equal_columns(self, disks: Ints, points: Ints, random: np.random.Generator) -> Ints:
        """Of the disks that hold the same ones of some points, and at least one, the cheapest."""
        hashes = self.weighted_counts(disks, points, random.integers(1, _HASH_RANGE, len(points)).astype(float))
        order = np.lexsort((self.costs[disks], hashes))
        return disks[order[np.diff(hashes[order], prepend=0) > 0]]


def _with_crowded_rows(packed: Packed, point_count: int, crowded: Sequence[int]) -> Packed:
    """The circles' bits with one more for each crowded circle, followed by the bits of the blank and the tokens."""
    extra = np.zeros((1 + len(crowded), point_count + len(crowded)), dtype=bool)
    extra[0, point_count:] = True
    extra[1:, point_count:] = np.eye(len(crowded), dtype=bool)
    extra_bits = pack(extra)
    blank, tokens = extra_bits[0], extra_bits[1:]
    wider = np.vstack([np.broadcast_to(blank, (len(packed), len(blank))), extra_bits])
    wider[: len(packed), : packed.shape[1]] |= packed
    wider[list(crowded)] ^= tokens  # a crowded circle does not count for its own row
    return wider
