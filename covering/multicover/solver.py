"""The exact multi-cover: a heuristic cover, and then branch-price-and-cut over all circles that cost no more.

A *multi-cover* is at most m disks with free centres, with each of n points in as many as it demands. It costs the sum
of their squared radii. Any disk can shrink to the smallest enclosing circle of its points, so those circles suffice.

Invariant: at every moment the disks are a cover and the bound is proved.
Cost: O(n^4) to list the circles with their points, and then the search. Past `MAX_POINTS` distinct points there is no
list and no proof, and `lns` improves the cover instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar, NamedTuple, Self

import numpy as np
from flint import fmpq

from covering.circles import MAX_POINTS, Circles, smallest_circles
from covering.clusters import cluster_extent, compressed_coordinates
from covering.multicover.family import CircleFamily
from covering.multicover.heuristic import propose_clusters
from covering.multicover.lns import LnsCover
from covering.multicover.parameters import LNS, SEARCH
from covering.multicover.points import DemandPoints, RationalDisk, cost_of
from covering.search.branch_and_bound import BranchAndBound
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import Floats
from geom.surd import ZERO, Surd


class CircleSearch(NamedTuple):
    """A search with its family. One assignment publishes both, as Ctrl-C can come at any point."""

    family: CircleFamily
    search: BranchAndBound


@dataclass
class MultiCover:
    """A cover that `optimise` improves and, if its circles can be listed, proves."""

    exact: ClassVar[bool] = True
    """False in a subclass that takes floats for the truth, and so proves nothing."""

    points: DemandPoints
    m: int
    clusters: list[list[int]]
    """The first cover has the smallest disk around each of these."""
    positions: Floats
    """The points in floats, for heuristics and branching."""
    seed: int = 0
    begun: CircleSearch | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        enclosing_disk = cache(self.points.enclosing_disk)
        self._unproved = self.lns_from([enclosing_disk(tuple(cluster)) for cluster in self.clusters])

    @classmethod
    def heuristic(cls, points: DemandPoints, m: int, seed: int, watch: Watch) -> Self:
        """Start from the cover of the k-means heuristic."""
        positions = _positions(points, m)
        return cls(points, m, propose_clusters(positions, points.demand, m, seed, watch), positions, seed)

    @property
    def provable(self) -> bool:
        return self.points.count <= MAX_POINTS

    @property
    def search(self) -> BranchAndBound | None:
        return self.begun.search if self.begun else None

    def bounds(self) -> tuple[Surd, Surd]:
        return self.search.bounds() if self.search else (cost_of(self._unproved.disks), ZERO)

    def disks(self) -> list[RationalDisk]:
        if self.begun is None:
            return self._unproved.disks
        return self.begun.family.rational_disks(self.begun.search.cover.disks)

    def proof(self) -> Proof:
        return self.points.proof_for_input(self.search.proof() if self.search else NOTHING_PROVED)

    def lns_from(self, disks: Sequence[RationalDisk], separation: fmpq | None = None) -> LnsCover:
        """An LNS that starts from some cover of these points."""
        return LnsCover(self.points, self.m, disks, _solve_briefly, LNS, separation)

    def candidates(self, limit: Surd, watch: Watch) -> Circles:
        """At least all the smallest enclosing circles that cost no more than the limit."""
        return smallest_circles(self.points.frame.integers, limit, watch)

    def begin(self, watch: Watch) -> BranchAndBound | None:
        """List the circles and set up the search, unless the cover costs nothing."""
        if cost := cost_of(self._unproved.disks):
            points = self.points
            family = CircleFamily(self.candidates(cost, watch), points.demand, self.m, self.positions, cost, watch)
            cover = np.array([family.enclosing(points, cluster) for cluster in self.clusters])
            search = BranchAndBound(family, cover, watch, SEARCH, points=np.arange(points.count), exact=self.exact)
            self.begun = CircleSearch(family, search)
        return self.search

    def optimise(self, watch: Watch) -> None:
        if not self.provable:
            self._unproved.improve(watch, self.seed)
        elif search := self.begin(watch):
            search.finish()


def _solve_briefly(points: DemandPoints, m: int, clusters: list[list[int]], watch: Watch) -> list[RationalDisk]:
    """The best cover of a neighbourhood after a few nodes of search, starting from the disks around some clusters."""
    neighbourhood = MultiCover(points, m, clusters, _positions(points, m))
    if search := neighbourhood.begin(watch):
        search.solve_to_gap(LNS.schedule.gap, LNS.schedule.nodes)
    return neighbourhood.disks()


def _positions(points: DemandPoints, m: int) -> Floats:
    floats, _ = compressed_coordinates(points.frame, cluster_extent(points.frame, m))
    return floats[: points.count]
