"""Multi-covering with centres at least a given distance apart, the *separation*, by a MIP heuristic with lazy cliques.

Each point must lie in as many of m disks as it demands, at the least sum of squared radii. The paper *Multi-Covering a
Point Set by m Disks with Minimum Total Area* calls the variant with a separation DGMC.

The paper's integer program chooses from a pool of enclosing circles and small disks on regular polygons, and gains
clique rows lazily whenever its answer has two centres too close. An optimum over that pool is no optimum over the
plane. So each of its answers, conflicts and all, also goes to `separation_repair`, which moves the centres freely, and
`lns` then improves the best. The proved bound is that of `separation_bound`: the optimum without the separation, but
with a charge for each repeat of a circle.

Invariant: at every moment the disks are a cover whose centres are apart, in exact arithmetic.
Cost: the search without the separation, and a bounded number of MIPs and searches that each have a node limit.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np
from flint import fmpq, fmpz

from covering.multicover.points import RationalDisk, cost_of
from covering.multicover.separation_bound import SeparationBound
from covering.multicover.separation_repair import all_apart, are_apart, separate_by_qp, separate_on_lattice
from covering.multicover.solver import MultiCover
from covering.search.family import COST_SCALE
from covering.search.highs import IntegerProgram
from covering.watch import Watch
from geom.arrays import Bools, Floats
from geom.predicates import squared_distance
from geom.surd import Surd, clamped

_POOL_SIZES = (400, 800, 1600)
"""The MIP runs once for each of these numbers of circles, those of least reduced cost without the separation."""

_CLIQUE_ROUNDS = 12
"""The most solves of one pool's MIP, with clique rows added in between."""

_MIP_NODES = 100
"""The node limit of each such solve."""

_TIME_SHARE = 0.6
"""The problem without the separation may use this share of a time limit, and the MIPs and LNS as much of the rest."""

_VISITS_AFTER_MIP = 10
"""Where the MIP has run, LNS has little to add, and ends when it has freed each disk about this often."""

_CLIQUE_RADIUS = 0.4999
"""Centres within this many separations of one location are too close to each other. It is under 1/2 for rounding."""

_CORNER_DENOMINATOR = 2**32
"""The corners of a polygon are rounded to multiples of its side over this."""

_CORNER_MARGIN = 1 + 2**-24
"""They are first moved out by this factor, so that rounding leaves the sides long enough."""


class SeparatedCover:
    """A separated cover that `optimise` improves, with a lower bound."""

    def __init__(self, relaxed: MultiCover, separation: fmpq, radius_factor: Fraction, watch: Watch) -> None:
        """`relaxed` is the problem without the separation. Pooled radii are at most its largest, times the factor."""
        self._relaxed = relaxed
        self._separation = separation
        self._radius_factor = radius_factor
        centres = [disk.centre for disk in relaxed.disks()]
        disks = separate_on_lattice(relaxed.points, relaxed.clusters, centres, separation, watch)
        self._best = relaxed.lns_from(disks, separation)
        self._offered: set[tuple[RationalDisk, ...]] = set()
        self.bound = SeparationBound(relaxed, separation)

    @property
    def disks(self) -> list[RationalDisk]:
        return self._best.disks

    def bounds(self) -> tuple[Surd, Surd]:
        return cost_of(self.disks), self.bound.value

    def offer(self, cover: Sequence[RationalDisk], watch: Watch) -> None:
        """Move a cover's centres apart if they are too close, and adopt it if it is then cheaper."""
        if tuple(cover) in self._offered or cost_of(cover) >= cost_of(self.disks):
            return
        self._offered.add(tuple(cover))
        points, separation = self._relaxed.points, self._separation
        found = cover if all_apart(cover, separation, watch) else separate_by_qp(points, cover, separation, watch)
        if found is None and not self._relaxed.provable:
            clusters = [points.inside(disk).tolist() for disk in cover]
            found = separate_on_lattice(points, clusters, [disk.centre for disk in cover], separation, watch)
        if found and cost_of(found) < cost_of(self.disks):
            self._best.disks = list(found)

    def optimise(self, watch: Watch) -> None:
        relaxed = self._relaxed
        self.offer(relaxed.disks(), watch)
        with watch.share_of_time(_TIME_SHARE):
            relaxed.optimise(watch)
        self.offer(relaxed.disks(), watch)

        with watch.share_of_time(_TIME_SHARE if relaxed.search else 1):
            if relaxed.search:
                self._search_pools(watch)
            if relaxed.exact and not self._is_done(watch):
                self._best.improve(watch, relaxed.seed, _VISITS_AFTER_MIP if relaxed.search else None)

        if relaxed.exact and not self._is_done(watch):
            for cover in self.bound.rounds(watch):
                self.offer(cover, watch)
                if self._is_done(watch):
                    return

    def _is_done(self, watch: Watch) -> bool:
        return watch.close_enough(*self.bounds())

    def _search_pools(self, watch: Watch) -> None:
        for size in _POOL_SIZES:
            if self._is_done(watch):
                return
            pool, inside, is_complete = self._pool(size, watch)
            self._solve_mip(pool, inside, watch)
            if is_complete:
                return

    def _pool(self, size: int, watch: Watch) -> tuple[list[RationalDisk], Bools, bool]:
        """The MIP's disks, the points in each, and whether a larger size would add none."""
        assert self._relaxed.begun
        family, search = self._relaxed.begun
        points, upper_bound = self._relaxed.points, cost_of(self.disks)
        all_points = np.arange(points.count)  # these are also the numbers of the circles of radius 0
        max_cost = family.costs[search.cover.disks].max() * clamped(self._radius_factor**2) + family.error
        ranked = search.unfixed_at_root(clamped(upper_bound / family.unit))
        ranked = ranked[family.costs[ranked] <= max_cost]
        circles = np.unique(np.concatenate([ranked[:size], search.cover.disks, all_points]))

        pool = family.rational_disks(circles)
        inside = [family.contains(circles, all_points)]
        for point, demand in zip(points.frame.integers, points.demand.tolist(), strict=True):
            for disk in _polygon_disks(point, demand, self._separation):
                if disk.square <= upper_bound:
                    watch.poll()
                    pool.append(disk)
                    held = [squared_distance(other, disk.centre) <= disk.square for other in points.frame.integers]
                    inside.append(np.array(held, dtype=bool))
        return pool, np.vstack(inside), len(ranked) <= size

    def _solve_mip(self, pool: list[RationalDisk], inside: Bools, watch: Watch) -> None:
        """Offer each answer of the MIP over a pool, and then cut off its conflicts."""
        demand, m = self._relaxed.points.demand, self._relaxed.m
        unit = cost_of(self.disks) / int(COST_SCALE)
        centres = np.array([[clamped(x / self._separation) for x in disk.centre] for disk in pool])
        program = IntegerProgram(watch, _MIP_NODES)
        program.add_columns(np.array([clamped(disk.square / unit) for disk in pool]), np.zeros((len(pool), 0)), upper=1)
        program.add_rows(demand.astype(float), np.full(len(demand), np.inf), inside.T)
        program.add_rows(np.zeros(1), np.array([float(m)]), np.ones((1, len(pool))))
        for _ in range(_CLIQUE_ROUNDS):
            amounts = program.solve(float(cost_of(self.disks) / unit))
            if amounts is None or amounts.sum() > m or (amounts @ inside < demand).any():
                return
            used = amounts.nonzero()[0].tolist()
            self.offer([pool[k] for k in used], watch)
            conflicts = [(a, b) for a, b in combinations(used, 2) if not are_apart(pool[a], pool[b], self._separation)]
            if not conflicts or self._is_done(watch):
                return
            rows = np.array([row for a, b in conflicts for row in _cliques(centres, a, b)])
            program.add_rows(np.zeros(len(rows)), np.ones(len(rows)), rows)


def _cliques(centres: Floats, a: int, b: int) -> list[Bools]:
    """Sets of disks of which at most one can be chosen: those within half the separation of one location.

    The paper takes each of two conflicting centres for the location. Their midpoint also rules out the pair itself.
    The centres are in units of the separation.
    """
    locations = (centres[a] + centres[b]) / 2, centres[a], centres[b]
    rows = [np.hypot(*(centres - location).T) < _CLIQUE_RADIUS for location in locations]
    rows[0][[a, b]] = True
    return rows


def _polygon_disks(point: Sequence[fmpz], corners: int, side: fmpq) -> list[RationalDisk]:
    """The disks that just reach a point from the corners of a regular polygon around it.

    With more than two corners the true ones are irrational. These are rationals a hair further out.
    """
    if corners < 2:
        return []
    radius = 0.5 / math.sin(math.pi / corners) * (1 if corners == 2 else _CORNER_MARGIN)
    disks = []
    for k in range(corners):
        angle = 2 * math.pi * k / corners
        x = side * fmpq(round(radius * math.cos(angle) * _CORNER_DENOMINATOR), _CORNER_DENOMINATOR)
        y = side * fmpq(round(radius * math.sin(angle) * _CORNER_DENOMINATOR), _CORNER_DENOMINATOR)
        disks.append(RationalDisk((point[0] + x, point[1] + y), x * x + y * y))
    return disks
