"""Maximum coverage with the centres on given sites: the classic maximal covering problem.

Points that the same sites hold stand or fall together, so they count as one point, with the sum of their weights.
The search is thus as large as the arrangement of the shapes, however many points there are.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce
from operator import and_

import numpy as np

from covering.clusters import compressed_coordinates
from covering.listed import Packed, unseen_rows
from covering.maxcover.candidates import TooManyPlacements
from covering.maxcover.family import Placements, blank_row, rows_of
from covering.maxcover.shape import Centre, Shape
from covering.maxcover.solver import MaxCover
from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import INTEGRALITY_TOLERANCE
from covering.search.parameters import BranchingParameters, SearchParameters
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints, wholes
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.limbs import Limbs
from geom.surd import Surd

MAX_CLASSES = 50_000
"""Of points that different sets of sites hold. The checker has the same limit."""

_EXTENT = 450
_SQUARE_ERROR = 16 * ROUNDOFF
"""Relative, of a squared distance less the squared radius: an offset errs by 3 roundoffs, the sum of squares by 8."""

_BATCH = 2_000
"""So many rows, and so many columns, join the LP at once."""

_PROBE_BATCH = 50
"""And so many rows of probes, which are dense."""

_MOST_MIDDLES, _MOST_TESTS = 50_000, 50_000_000
"""Of the overlaps that are tried as first probes, and of one of them against a site."""

_WORTHWHILE = 1e-6
"""The least gain that a swap must promise, where all the weight is thousands."""

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3))


class _Sited(Placements):
    """The shapes are few, and the points many."""

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        return disks[reduced.argsort(kind="stable")[:_BATCH]]

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        shapes = disks < self.shapes
        missing = self.demand - amounts[shapes] @ self.contains(disks[shapes], np.arange(len(self.demand)))
        missing[disks[~shapes] - self.shapes] -= amounts[~shapes]
        points = np.flatnonzero(missing > INTEGRALITY_TOLERANCE * (shapes.sum() + 2))
        points, probes = np.split(points, [points.searchsorted(len(self.points))])
        points = points[(-missing[points] * self.costs[self.shapes + points]).argsort(kind="stable")[:_BATCH]]
        probes = probes[(-missing[probes]).argsort(kind="stable")[:_PROBE_BATCH]]
        return np.append(points, probes), self.shapes + points

    def local_search(self, cover: Ints, watch: Watch) -> Ints:
        """Local search: move one shape to the site where it gains the most."""
        chosen, moved = self.real(self.greedy(cover)), True
        while moved and watch.remaining():
            inside, moved = self.contains(chosen, self.points), False
            holders = inside.sum(axis=0)
            for k in range(len(chosen)):
                holders -= inside[k]
                gains = self.offers(np.delete(chosen, k), np.flatnonzero(holders == 0))
                if gains.max() > gains[chosen[k]] + _WORTHWHILE:
                    chosen[k], moved = gains.argmax(), True
                holders += self.contains(chosen[k : k + 1], self.points)[0]
        return self.completed(chosen)


class MaxCoverOnSites(MaxCover):
    """Once begun, its `points` and `weights` are those of the classes."""

    def __init__(
        self, sites: Sequence[Point], points: Sequence[Point], weights: Sequence[Fraction], m: int, shape: Shape
    ) -> None:
        super().__init__(points, weights, m, shape)
        self.sites = sites
        self._inside: Bools | None = None
        """For each site, the classes that it holds and the probes so far that it surrounds."""

    def _merge_classes(self, watch: Watch) -> Bools:
        holders = _holders(self.points, self.sites, self.shape, watch)
        classes: dict[bytes, list[int]] = {}
        for j in np.flatnonzero(holders.any(axis=1)).tolist():
            classes.setdefault(holders[j].tobytes(), []).append(j)
        if len(classes) > MAX_CLASSES:
            raise TooManyPlacements
        self.weights = [sum((self.weights[j] for j in own), Fraction(0)) for own in classes.values()]
        firsts = [own[0] for own in classes.values()]
        self._names, self.points = [self._names[j] for j in firsts], [self.points[j] for j in firsts]
        self._total = Surd(sum(self.weights))
        return self._by_site(holders[firsts])

    def _by_site(self, holders: Packed) -> Bools:
        return np.unpackbits(holders, axis=1, count=len(self.sites), bitorder="little").T.view(bool)

    def first_probes(self, watch: Watch) -> list[Point]:
        """The middles of overlaps, but for those whose sites all surround another. If they fit, they stop every one."""
        if len(self.sites) ** 2 > _MOST_TESTS:
            return []
        twice = Shape(2 * self.shape.radius, self.shape.square)
        pairs = np.argwhere(np.triu(self._by_site(_holders(self.sites, self.sites, twice, watch, strictly=True)), 1))
        pairs = pairs[:: max(len(pairs) * len(self.sites) // _MOST_TESTS, len(pairs) // _MOST_MIDDLES) + 1].tolist()
        middles = [tuple((u + v) / 2 for u, v in zip(self.sites[a], self.sites[b], strict=True)) for a, b in pairs]
        if not middles:
            return []
        cliques, kept = self._surrounding(middles, watch).T, list[Point]()
        around = [0] * len(self.sites)  # a bit for each kept probe
        for k in (-cliques.sum(axis=1)).argsort(kind="stable").tolist():
            watch.poll()
            clique = np.flatnonzero(cliques[k]).tolist()
            if not reduce(and_, (around[site] for site in clique)):
                for site in clique:
                    around[site] |= 1 << len(kept)
                kept.append(middles[k])
        return kept

    def _surrounding(self, probes: Sequence[Point], watch: Watch) -> Bools:
        """For each site, which of these places are in the interior of its shape."""
        return self._by_site(_holders(probes, self.sites, self.shape, watch, strictly=True))

    def _family(self, watch: Watch) -> Placements | None:
        inside = self._merge_classes(watch) if self._inside is None else self._inside
        if not (solid := len(self.points)):
            return None
        if fresh := self.probes[inside.shape[1] - solid :]:
            inside = np.hstack([inside, self._surrounding(fresh, watch)])
        useful, packed = rows_of(inside, solid)
        once = unseen_rows(packed, set())
        self._inside, self._distinct, packed = inside, useful[once], packed[once]
        if self.probes:
            self._distinct, packed = (
                np.append(0, self._distinct),
                np.vstack([blank_row(solid, len(self.probes)), packed]),
            )
        frame = Frame([*self.points, *self.probes], self.shape.radius.denominator)
        return _Sited(
            packed, self.weights, self.m, compressed_coordinates(frame, int(self.shape.radius * frame.scale))[0], watch
        )

    def _search(self, family: Placements, cover: Ints, watch: Watch) -> BranchAndBound:
        return BranchAndBound(family, cover, watch, _SEARCH, disks=np.arange(min(family.shapes, _BATCH)))

    def _centre(self, placement: int) -> Centre:
        x, y = self.sites[self._distinct[placement]]
        return Surd(x), Surd(y)


def _holders(
    points: Sequence[Point], sites: Sequence[Point], shape: Shape, watch: Watch, *, strictly: bool = False
) -> Packed:
    """For each point, a bit for each site whose shape holds it."""
    frame, count, square = Frame([*points, *sites], shape.radius.denominator), len(points), shape.square
    places = wholes([[int(x) for x in place] for place in frame.integers])
    limbs, order = Limbs(places, _EXTENT), places[:count, 0].argsort()
    radius = min(int(shape.radius * frame.scale), 4 * frame.radius)  # which holds everything
    xs, limit = places[order, 0].astype(object), float(Surd(radius**2) / Surd(4) ** limbs.shift)

    def excess(site: int, near: Ints, which: Ints) -> list[int]:
        offsets = (places[near[which]].astype(object) - places[site].astype(object)) ** 2
        return [(max(pair) if square else sum(pair)) - radius**2 + strictly for pair in offsets.tolist()]

    holders = np.zeros((count, (len(places) - count + 7) // 8), dtype=np.uint8)
    for bit, site in enumerate(range(count, len(places))):
        watch.poll()
        x = int(places[site, 0])
        near = order[xs.searchsorted(x - radius) : xs.searchsorted(x + radius, side="right")]
        squares = limbs.difference(near, np.array([site])) ** 2
        spans = squares.max(axis=0) if square else squares.sum(axis=0)
        error = _SQUARE_ERROR * (spans + limit) + UNDERFLOW
        holders[near[Filter().at_most_zero(spans - limit, error, partial(excess, site, near))], bit >> 3] |= (
            1 << bit % 8
        )
    return holders
