"""The maximal covering location problem: maximum coverage with the centres on given sites.

At most m of the sites get a *shape*, a disk or square of one size, so as to cover the most weight. A site *holds* the
points in its shape, and *surrounds* those in the interior.

Points that the same sites hold form a *class*. They are covered together or not at all, so a class counts as one point,
with the sum of their weights. The search is thus as large as the arrangement of the shapes, however many points there
are.

Invariant: which sites hold a point, or surround a probe, is decided exactly.
Cost: one filtered test for each site and each point within a radius of it along x, and then the search.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce
from operator import and_

import numpy as np

from covering.listed import Packed, unseen_rows
from covering.maxcover.candidates import TooManyPlacements
from covering.maxcover.family import PlacementFamily, blank_column, packed_columns
from covering.maxcover.shape import Centre, Shape
from covering.maxcover.solver import MaxCover
from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import INTEGRALITY_TOLERANCE
from covering.search.parameters import BranchingParameters, SearchParameters
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints, big_ints
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.limbs import Limbs
from geom.surd import Surd

MAX_CLASSES = 50_000
"""The checker has the same limit."""

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3))

_BATCH = 2_000
"""The most points, and the most columns, that join the LP in one round."""

_PROBE_BATCH = 50
"""The most probes that do. Their rows are dense."""

_MAX_FIRST_PROBES = 50_000
"""About the most midpoints of overlaps that are tried as first probes."""

_MAX_PROBE_TESTS = 50_000_000
"""About the most tests of such a midpoint, or of a site, against a site."""

_MIN_SWAP_GAIN = 1e-6
"""The least gain for which local search moves a shape, where the total weight is about `COST_SCALE`."""

_COORDINATE_BITS = 450
"""Coordinates are scaled to this many bits, so that their squares fit in doubles."""

_SQUARE_ERROR = 16 * ROUNDOFF
"""The relative error of a squared distance less r^2: an offset errs by 3 roundoffs, and the sum of squares by 8."""


class _SiteFamily(PlacementFamily):
    """The sites are few and the points many, so rows and columns are generated in large batches."""

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        return disks[reduced.argsort(kind="stable")[:_BATCH]]

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        """The points with the most uncovered weight, which bring their skips, and the most violated probes."""
        is_shape = disks < self.shape_count
        violation = self.demand - amounts[is_shape] @ self.contains(disks[is_shape], np.arange(len(self.demand)))
        violation[disks[~is_shape] - self.shape_count] -= amounts[~is_shape]
        rows = np.flatnonzero(violation > INTEGRALITY_TOLERANCE * (is_shape.sum() + 2))
        points, probes = np.split(rows, [rows.searchsorted(len(self.points))])
        points = points[(-violation[points] * self.costs[self.shape_count + points]).argsort(kind="stable")[:_BATCH]]
        probes = probes[(-violation[probes]).argsort(kind="stable")[:_PROBE_BATCH]]
        return np.append(points, probes), self.shape_count + points

    def local_search(self, cover: Ints, watch: Watch) -> Ints:
        """Vertex substitution: move each shape in turn to the site where it gains the most, until none moves."""
        chosen = self.shapes_among(self.greedy(cover))
        moved = True
        while moved and watch.remaining():
            moved = False
            inside = self.contains(chosen, self.points)
            holders = inside.sum(axis=0)
            for k in range(len(chosen)):
                holders -= inside[k]
                gains = self.marginal_gains(np.delete(chosen, k), np.flatnonzero(holders == 0))
                if gains.max() > gains[chosen[k]] + _MIN_SWAP_GAIN:
                    chosen[k] = gains.argmax()
                    moved = True
                holders += self.contains(chosen[k : k + 1], self.points)[0]
        return self.completed(chosen)


class MaxCoverOnSites(MaxCover):
    """Once it has begun, `points` has one point of each class, and `weights` the weights of the classes."""

    def __init__(
        self, sites: Sequence[Point], points: Sequence[Point], weights: Sequence[Fraction], m: int, shape: Shape
    ) -> None:
        super().__init__(points, weights, m, shape)
        self.sites = sites
        self._inside: Bools | None = None
        """For each site, the classes that it holds and the probes so far that it surrounds."""

    def first_probes(self, watch: Watch) -> list[Point]:
        """The midpoints of overlapping pairs of sites, except those whose clique of sites lies within another's.

        They rule out every overlap, unless the pairs are too many, and only a sample is tried.
        """
        sites = self.sites
        if len(sites) ** 2 > _MAX_PROBE_TESTS:
            return []
        doubled = Shape(2 * self.shape.radius, self.shape.square)
        pairs = np.argwhere(np.triu(self._by_site(_holders(sites, sites, doubled, watch, strictly=True)), 1))
        stride = max(len(pairs) * len(sites) // _MAX_PROBE_TESTS, len(pairs) // _MAX_FIRST_PROBES) + 1
        midpoints = [
            tuple((u + v) / 2 for u, v in zip(sites[a], sites[b], strict=True)) for a, b in pairs[::stride].tolist()
        ]
        if not midpoints:
            return []
        cliques = self._surrounded(midpoints, watch).T
        kept: list[Point] = []
        kept_in_site = [0] * len(sites)  # a bit for each kept probe that the site's shape surrounds
        for k in (-cliques.sum(axis=1)).argsort(kind="stable").tolist():
            watch.poll()
            clique = np.flatnonzero(cliques[k]).tolist()
            if not reduce(and_, (kept_in_site[site] for site in clique)):
                for site in clique:
                    kept_in_site[site] |= 1 << len(kept)
                kept.append(midpoints[k])
        return kept

    def _merge_classes(self, watch: Watch) -> Bools:
        """Replace the points by their classes, without those out of reach. Returns the classes that each site holds."""
        holders = _holders(self.points, self.sites, self.shape, watch)
        classes: dict[bytes, list[int]] = {}
        for j in np.flatnonzero(holders.any(axis=1)).tolist():
            classes.setdefault(holders[j].tobytes(), []).append(j)
        if len(classes) > MAX_CLASSES:
            raise TooManyPlacements
        representatives = [members[0] for members in classes.values()]
        self.weights = [sum((self.weights[j] for j in members), Fraction(0)) for members in classes.values()]
        self.points = [self.points[j] for j in representatives]
        self._indices = [self._indices[j] for j in representatives]
        self._total_weight = Surd(sum(self.weights))
        return self._by_site(holders[representatives])

    def _by_site(self, holders: Packed) -> Bools:
        """The result of `_holders`, unpacked and with a row for each site."""
        return np.unpackbits(holders, axis=1, count=len(self.sites), bitorder="little").T.view(bool)

    def _surrounded(self, probes: Sequence[Point], watch: Watch) -> Bools:
        """For each site, which of the probes are in the interior of its shape."""
        return self._by_site(_holders(probes, self.sites, self.shape, watch, strictly=True))

    def _family(self, watch: Watch) -> PlacementFamily | None:
        """One shape for each distinct column. None if no site reaches a point."""
        inside = self._merge_classes(watch) if self._inside is None else self._inside
        point_count = len(self.points)
        if not point_count:
            return None
        if new_probes := self.probes[inside.shape[1] - point_count :]:
            inside = np.hstack([inside, self._surrounded(new_probes, watch)])
        self._inside = inside
        useful, packed = packed_columns(inside, point_count)
        distinct = unseen_rows(packed, set())
        self._site_of_shape, packed = useful[distinct], packed[distinct]
        if self.probes:
            self._site_of_shape = np.append(0, self._site_of_shape)
            packed = np.vstack([blank_column(point_count, len(self.probes)), packed])
        return _SiteFamily(packed, self.weights, self.m, self._positions(self._frame()), watch)

    def _search(self, family: PlacementFamily, cover: Ints, watch: Watch) -> BranchAndBound:
        return BranchAndBound(family, cover, watch, _SEARCH, disks=np.arange(min(family.shape_count, _BATCH)))

    def _centre(self, shape: int) -> Centre:
        x, y = self.sites[self._site_of_shape[shape]]
        return Surd(x), Surd(y)


def _holders(
    points: Sequence[Point], sites: Sequence[Point], shape: Shape, watch: Watch, *, strictly: bool = False
) -> Packed:
    """For each point, a bit for each site whose shape holds it or, if `strictly`, has it in its interior."""
    frame = Frame([*points, *sites], shape.radius.denominator)
    locations = big_ints([[int(x) for x in location] for location in frame.integers])
    limbs = Limbs(locations, _COORDINATE_BITS)
    radius = min(int(shape.radius * frame.scale), 4 * frame.radius)  # a shape of that size holds everything
    float_limit = float(Surd(radius**2) / Surd(4) ** limbs.shift)
    exact_limit = radius**2 - 1 if strictly else radius**2
    by_x = locations[: len(points), 0].argsort()
    xs = locations[by_x, 0].astype(object)

    def exact_excess(site: int, near: Ints, unsure: Ints) -> list[int]:
        squares = (locations[near[unsure]].astype(object) - locations[site].astype(object)) ** 2
        return [(max(pair) if shape.square else sum(pair)) - exact_limit for pair in squares.tolist()]

    holders = np.zeros((len(points), (len(sites) + 7) // 8), dtype=np.uint8)
    for k, site in enumerate(range(len(points), len(locations))):
        watch.poll()
        x = int(locations[site, 0])
        near = by_x[xs.searchsorted(x - radius) : xs.searchsorted(x + radius, side="right")]
        squares = limbs.difference(near, np.array([site])) ** 2
        norms = squares.max(axis=0) if shape.square else squares.sum(axis=0)
        error = _SQUARE_ERROR * (norms + float_limit) + UNDERFLOW
        held = Filter().at_most_zero(norms - float_limit, error, partial(exact_excess, site, near))
        byte, bit = divmod(k, 8)
        holders[near[held], byte] |= 1 << bit
    return holders
