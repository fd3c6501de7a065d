"""The smallest circles of some sites as a family of the search, perhaps with a charge for using one twice.

Two disks at least L apart that shrink to the same circle cost at least L^2 / 2 more than it does twice, and so does
each further one. A *crowded* circle says so as a point of its own, which asks for all m disks but one. Every other
circle holds that point, as does a blank that fills the budget, and a token that costs the charge.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from covering.circles import Circles
from covering.listed import COST_ERROR, ListedFamily, Packed, pack
from covering.multicover.local_search import swapped
from covering.multicover.points import Disk, Sites
from covering.search.family import INTEGRALITY_TOLERANCE, Neighbourhood, unit_for
from covering.search.parameters import SearchParameters
from covering.watch import Watch
from geom.arrays import Floats, Ints, squared_distances, union
from geom.surd import ZERO, Surd, clamped

_NARROWEST, _WIDEST = 8, 0.6
"""A window frees at least so many disks, and at most this share of them."""


class FreeDisks(ListedFamily):
    """Disk k is circle k. Any crowded circles are followed by the blank, and then by a group of their tokens."""

    def __init__(
        self,
        circles: Circles,
        demand: Ints,
        m: int,
        positions: Floats,
        most: Surd,
        watch: Watch,
        crowded: Sequence[int] = (),
        charge: Surd = ZERO,
    ) -> None:
        """Some cover costs no more than `most`."""
        self.circles, self.crowded = circles, list(crowded)
        self._blank, unit, count = len(circles.squares), unit_for(most), len(crowded)
        packed, costs = circles.packed, circles.squares * clamped(circles.plane.length**2 / Surd(unit))
        groups = [(self._blank, m)]
        if count:
            packed = _with_crowds(packed, len(demand), crowded)
            costs = np.concatenate([costs, [0], np.full(count, clamped(charge / unit))])
            positions = np.vstack([positions, positions[circles.supports[self.crowded]].mean(axis=1)])
            groups = [(self._blank + 1, m), (count, m)]

        def exact_cost(disk: int) -> Surd:
            return circles.square(disk) if disk < self._blank else charge if disk > self._blank else ZERO

        demands = [*demand.tolist(), *[m - 1] * count]
        super().__init__(
            packed, costs, exact_cost, unit=unit, demand=demands, groups=groups, positions=positions, watch=watch
        )
        self._sites = np.arange(len(demand))

    def real(self, disks: Ints) -> Ints:
        return disks[disks < self._blank]

    def disks(self, cover: Ints) -> list[Disk]:
        return [Disk.of(self.circles.circle(disk)) for disk in self.real(cover).tolist()]

    def around(self, sites: Sites, cluster: Sequence[int]) -> int:
        """The smallest circle around some sites."""
        support = sites.support(cluster)
        cost = clamped(sites.around(support).square / self.unit)
        near = (self.costs >= cost * (1 - 4 * COST_ERROR)) & (self.costs <= cost * (1 + 4 * COST_ERROR))
        return self.cheapest_containing(support, near.nonzero()[0])

    def completed(self, disks: Ints) -> Ints:
        """The circles among some disks, with the blanks and the tokens that they need."""
        if not self.crowded:
            return disks
        circles = self.real(disks)
        repeats = np.maximum((circles[:, np.newaxis] == self.crowded).sum(axis=0) - 1, 0)
        tokens = self._blank + 1 + np.arange(len(repeats)).repeat(repeats)
        return np.concatenate([circles, np.full(self.budgets[0] - len(circles), self._blank), tokens])

    def core_search(self, core: Ints, points: Ints, multipliers: Floats, work: int, seed: int) -> Ints | None:
        dense, inside = (
            np.bincount(points, multipliers, len(self.demand)).astype(float),
            self.contains(core, self._sites),
        )
        found = swapped(inside, self.costs[core], self.demand, int(self.budgets[0]), dense, work, seed)
        return None if found is None else core[found]

    def neighbourhood_sizes(self) -> range:
        return range(_NARROWEST, int(self.budgets[0] * _WIDEST))

    def neighbourhood(
        self, cover: Ints, promising: Ints, random: np.random.Generator, size: int
    ) -> Neighbourhood | None:
        """The disks nearest a point. Of circles that would do the same in their place, only the cheapest is kept."""
        cover, spot = self.real(cover), self._positions[[random.integers(len(self._sites))]]
        middles = self._positions[self.circles.supports[cover]].mean(axis=1)
        freed, kept = np.split(cover[squared_distances(spot, middles)[0].argsort(kind="stable")], [size])
        lack = self.demand[self._sites] - self.contains(kept, self._sites).sum(axis=0)
        points, cost = np.flatnonzero(lack > 0), self.costs[freed].sum()
        if not len(points) or cost < INTEGRALITY_TOLERANCE:
            return None
        disks = union(self.real(promising[self.costs[promising] < cost]), freed)
        keys = self.weighted_counts(
            disks, points, random.integers(1, 2**40, len(points)).astype(float)
        )  # sums are exact
        order = np.lexsort((self.costs[disks], keys))
        disks = union(disks[order][np.diff(keys[order], prepend=0) > 0], freed)
        costs = self.costs[disks] / float(unit_for(Surd(cost)))
        family = ListedFamily(
            pack(self.contains(disks, points)),
            costs,
            lambda disk: Surd(costs[disk]),
            unit=fmpq(1),
            demand=lack[points].tolist(),
            groups=[(len(disks), int(self.budgets[0]) - len(kept))],
            positions=self._positions[points],
            watch=self._watch,
        )
        return Neighbourhood(
            family,
            disks.searchsorted(freed),
            lambda own: self.completed(np.append(kept, disks[own])),
            SearchParameters(),
            np.arange(len(points)),
        )


def _with_crowds(packed: Packed, points: int, crowded: Sequence[int]) -> Packed:
    """With a bit after the points' for each crowded circle, and rows for the blank and the tokens."""
    extra = np.zeros((1 + len(crowded), points + len(crowded)), dtype=bool)
    extra[0, points:], extra[1:, points:] = True, np.eye(len(crowded), dtype=bool)
    blank, *tokens = rows = pack(extra)
    wider = np.vstack([np.broadcast_to(blank, (len(packed), len(blank))), rows])
    wider[: len(packed), : packed.shape[1]] |= packed
    wider[list(crowded)] ^= tokens
    return wider
