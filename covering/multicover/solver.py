"""Multi-covering with free centres: m disks anywhere, point j in demand[j] of them, least total r^2."""

from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar, Self

import numpy as np

from covering.circles import MAX_POINTS, Circles, smallest_circles
from covering.clusters import cluster_extent, compressed_coordinates
from covering.multicover.family import FreeDisks
from covering.multicover.heuristic import propose_clusters
from covering.multicover.lns import Patchwork
from covering.multicover.points import Disk, Sites, cost_of
from covering.search.branch_and_bound import BranchAndBound
from covering.search.parameters import MasterParameters, PrimalParameters, SearchParameters
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import Floats
from geom.surd import ZERO, Surd

SEARCH = SearchParameters(
    # The checker's work goes with the cube of the points that a proof mentions. This halves it, for a tenth more nodes.
    master=MasterParameters(tolerated_violation=0.6),
    # With 300 points, all but a disk or so of an optimum are in a core of this size.
    primal=PrimalParameters(core_columns=2_000),
)


@dataclass
class MultiCover:
    """A cover that `optimise` improves and, if its circles can be listed, proves. It is valid at every moment."""

    exact: ClassVar[bool] = True

    sites: Sites
    m: int
    clusters: list[list[int]]
    positions: Floats
    seed: int = 0
    listed: tuple[FreeDisks, BranchAndBound] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        around = cache(self.sites.around)
        disks = [around(tuple(cluster)) for cluster in self.clusters]
        self._patchwork = Patchwork(self.sites, self.m, disks, briefly_solved)

    @classmethod
    def heuristic(cls, sites: Sites, m: int, seed: int, watch: Watch) -> Self:
        positions = _positions(sites, m)
        return cls(sites, m, propose_clusters(positions, sites.demand, m, seed, watch), positions, seed)

    @property
    def provable(self) -> bool:
        return len(self.sites.names) <= MAX_POINTS

    @property
    def search(self) -> BranchAndBound | None:
        return self.listed and self.listed[1]

    def bounds(self) -> tuple[Surd, Surd]:
        return self.search.bounds() if self.search else (cost_of(self._patchwork.disks), ZERO)

    def disks(self) -> list[Disk]:
        return self.listed[0].disks(self.listed[1].cover.disks) if self.listed else self._patchwork.disks

    def proof(self) -> Proof:
        return self.sites.stated(self.search.proof() if self.search else NOTHING_PROVED)

    def candidates(self, limit: Surd, watch: Watch) -> Circles:
        return smallest_circles(self.sites.frame.integers, limit, watch)

    def begin(self, watch: Watch) -> BranchAndBound | None:
        """List the circles and set up the search, unless the cover costs nothing."""
        if cost := cost_of(self._patchwork.disks):
            sites = self.sites
            family = FreeDisks(self.candidates(cost, watch), sites.demand, self.m, self.positions, cost, watch)
            cover = np.array([family.around(sites, cluster) for cluster in self.clusters])
            self.listed = (
                family,
                BranchAndBound(family, cover, watch, SEARCH, points=np.arange(len(sites.names)), exact=self.exact),
            )
        return self.search

    def optimise(self, watch: Watch) -> None:
        if not self.provable:
            self._patchwork.improve(watch, self.seed)
        elif search := self.begin(watch):
            search.finish()


def briefly_solved(sites: Sites, m: int, clusters: list[list[int]], watch: Watch) -> list[Disk]:
    """The cover of a window, after a few nodes of search from that of some clusters."""
    window = MultiCover(sites, m, clusters, _positions(sites, m))
    if search := window.begin(watch):
        search.solve_to_gap(SEARCH.lns.gap, SEARCH.lns.nodes)
    return window.disks()


def _positions(sites: Sites, m: int) -> Floats:
    return compressed_coordinates(sites.frame, cluster_extent(sites.frame, m))[0][: len(sites.names)]
