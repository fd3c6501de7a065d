"""Multi-covering with centres at least a given distance apart (DGMC).

The paper's integer program chooses among the candidate circles and small disks on regular polygons, and
gains a conflict or clique row whenever its answer has two centres too close. An optimum over those
candidates is no optimum over the plane, so each of its answers, conflicts and all, is also handed to
`dispersal`, which moves the centres freely, and `patches` then improves the best window by window.
The proved bound is `crowding`'s.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpz

from covering.multicover.lns import Patchwork
from covering.multicover.points import Disk, cost_of
from covering.multicover.separation_bound import Crowding
from covering.multicover.separation_repair import are_apart, dispersed, is_dispersed, pushed_apart
from covering.multicover.solver import MultiCover, briefly_solved
from covering.search.highs import IntegerProgram
from covering.watch import Watch
from geom.arrays import Bools, Floats
from geom.predicates import squared_distance
from geom.surd import Surd, clamped

_POOLS = (400, 800, 1600)
"""The program runs on this many well-priced candidates, then on more."""

_ROUNDS = 12
_NODES = 100

_PROOF_SHARE = 0.6
"""Of a time limit, the unseparated problem may use this much, and the separated cover as much of the rest."""

_VISITS = 10
"""Where the integer program has run, windows have little to add, and end when they have held each disk this often."""


class Separated:
    """A separated cover that `optimise` improves. It is valid at every moment."""

    def __init__(self, relaxed: MultiCover, separation: fmpq, cutoff: Fraction, watch: Watch) -> None:
        self._relaxed, self._separation, self._cutoff = relaxed, separation, cutoff
        centres = [disk.centre for disk in relaxed.disks()]
        disks = pushed_apart(relaxed.sites, relaxed.clusters, centres, separation, watch)
        self._best = Patchwork(relaxed.sites, relaxed.m, disks, briefly_solved, separation)
        self.crowding = Crowding(relaxed, separation)
        self._tried: set[tuple[Disk, ...]] = set()

    @property
    def disks(self) -> list[Disk]:
        return self._best.disks

    def bounds(self) -> tuple[Surd, Surd]:
        return cost_of(self.disks), self.crowding.bound

    def offer(self, cover: Sequence[Disk], watch: Watch) -> None:
        """Adopt a cover, or its dispersal if its centres are too close, when that is cheaper."""
        if tuple(cover) in self._tried or cost_of(cover) >= cost_of(self.disks):
            return
        self._tried.add(tuple(cover))
        sites = self._relaxed.sites
        found = (
            cover if is_dispersed(cover, self._separation, watch) else dispersed(sites, cover, self._separation, watch)
        )
        if found is None and not self._relaxed.provable:
            clusters = [sites.inside(disk).tolist() for disk in cover]
            found = pushed_apart(sites, clusters, [disk.centre for disk in cover], self._separation, watch)
        if found and cost_of(found) < cost_of(self.disks):
            self._best.disks = list(found)

    def optimise(self, watch: Watch) -> None:
        self.offer(self._relaxed.disks(), watch)
        with watch.time_slice(_PROOF_SHARE):
            self._relaxed.optimise(watch)
        self.offer(self._relaxed.disks(), watch)
        with watch.time_slice(_PROOF_SHARE if self._relaxed.search else 1):
            self._from_pools(watch)
            if self._relaxed.exact and not watch.close_enough(*self.bounds()):
                self._best.improve(watch, self._relaxed.seed, _VISITS if self._relaxed.search else None)
        covers = self.crowding.covers(watch)
        while self._relaxed.exact and not watch.close_enough(*self.bounds()) and (cover := next(covers, None)):
            self.offer(cover, watch)

    def _from_pools(self, watch: Watch) -> None:
        for size in _POOLS if self._relaxed.search else ():
            if watch.close_enough(*self.bounds()):
                return
            pool, inside, exhausted = self._pool(size, watch)
            self._integer_program(pool, inside, watch)
            if exhausted:
                return

    def _pool(self, size: int, watch: Watch) -> tuple[list[Disk], Bools, bool]:
        """Candidates, the points in each, and whether a larger pool would hold no more of use."""
        assert self._relaxed.listed
        sites, (family, search) = self._relaxed.sites, self._relaxed.listed
        everyone = np.arange(len(sites.names))
        largest = family.costs[search.cover.disks].max() * clamped(self._cutoff**2) + family.error
        ranked = search.unfixed_at_root(clamped(cost_of(self.disks) / family.unit))
        ranked = ranked[family.costs[ranked] <= largest]
        chosen = np.unique(np.concatenate([ranked[:size], search.cover.disks, everyone]))
        pool = family.disks(chosen)
        polygons, held, most = [], [], cost_of(self.disks)
        for point, demand in zip(sites.frame.integers, sites.demand.tolist(), strict=True):
            for disk in (disk for disk in _polygon(point, demand, self._separation) if disk.square <= most):
                watch.poll()
                polygons.append(disk)
                held.append([squared_distance(other, disk.centre) <= disk.square for other in sites.frame.integers])
        inside = np.vstack([family.contains(chosen, everyone), np.array(held, dtype=bool).reshape(-1, len(everyone))])
        return pool + polygons, inside, len(ranked) <= size

    def _integer_program(self, pool: list[Disk], inside: Bools, watch: Watch) -> None:
        sites, unit = self._relaxed.sites, cost_of(self.disks) / 4096
        centres = np.array([[clamped(x / self._separation) for x in disk.centre] for disk in pool])
        program = IntegerProgram(watch, _NODES)
        program.add_columns(np.array([clamped(disk.square / unit) for disk in pool]), np.zeros((len(pool), 0)), upper=1)
        program.add_rows(sites.demand.astype(float), np.full(len(sites.names), np.inf), inside.T)
        program.add_rows(np.zeros(1), np.array([float(self._relaxed.m)]), np.ones((1, len(pool))))
        for _ in range(_ROUNDS):
            amounts = program.solve(float(cost_of(self.disks) / unit))
            if amounts is None or amounts.sum() > self._relaxed.m or (amounts @ inside < sites.demand).any():
                return
            used = amounts.nonzero()[0].tolist()
            self.offer([pool[k] for k in used], watch)
            clashes = [
                (a, b) for a in used for b in used if a < b and not are_apart(pool[a], pool[b], self._separation)
            ]
            if not clashes or watch.close_enough(*self.bounds()):
                return
            rows = np.array([row for a, b in clashes for row in _cliques(centres, a, b)])
            program.add_rows(np.zeros(len(rows)), np.ones(len(rows)), rows)


def _cliques(centres: Floats, a: int, b: int) -> list[Bools]:
    """Sets of candidates of which at most one can be chosen: those within half the separation of one place.

    The paper takes each of two clashing centres for the place. Their midpoint also rules out the pair itself.
    """
    rows = [
        np.hypot(*(centres - place).T) < 0.4999 for place in ((centres[a] + centres[b]) / 2, centres[a], centres[b])
    ]
    rows[0][[a, b]] = True
    return rows


def _polygon(point: Sequence[fmpz], corners: int, side: fmpq) -> list[Disk]:
    """Disks that reach a point from the corners of a regular polygon around it.

    The true corners are irrational beyond two. These are rationals a hair further out.
    """
    if corners < 2:
        return []
    radius = 0.5 / math.sin(math.pi / corners) * (1 if corners == 2 else 1 + 2**-24)
    disks = []
    for angle in (2 * math.pi * k / corners for k in range(corners)):
        x, y = (side * fmpq(round(radius * f(angle) * 2**32), 2**32) for f in (math.cos, math.sin))
        disks.append(Disk((point[0] + x, point[1] + y), x * x + y * y))
    return disks
