"""Maximum coverage with the centres on given sites: the classic maximal covering problem.

Points that the same sites hold stand or fall together, so they count as one point, with the sum of their weights.
The search is thus as large as the arrangement of the shapes, however many points there are.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from covering.clusters import sketch
from covering.listed import Packed, fresh_rows, pack
from covering.maxcover.placements import Placements
from covering.maxcover.solver import MaxCover, TooManyPlacements
from covering.search.family import FRACTIONAL
from covering.search.search import Search
from covering.watch import Watch
from geom.arrays import Floats, Ints, wholes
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

_WORTHWHILE = 1e-6
"""The least gain that a swap must promise, where all the weight is thousands."""


class _Sited(Placements):
    """The shapes are few, and the points many."""

    mip_size = 0

    def entering(self, disks: Ints, reduced: Floats) -> Ints:
        return disks[reduced.argsort(kind="stable")[:_BATCH]]

    def neglected(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        shapes = disks < self.shapes
        missing = 1 - amounts[shapes] @ self.contains(disks[shapes], np.arange(len(self.demand)))
        missing[disks[~shapes] - self.shapes] -= amounts[~shapes]
        points = np.flatnonzero(missing > FRACTIONAL * (shapes.sum() + 2))
        points = points[(-missing[points] * self.costs[self.shapes + points]).argsort(kind="stable")[:_BATCH]]
        return points, self.shapes + points

    def improved(self, disks: Ints, watch: Watch) -> Ints:
        """Local search: move one shape to the site where it gains the most."""
        chosen, points, weights = self.greedy(disks), np.arange(len(self.demand)), self.costs[self.shapes :]
        chosen, moved = chosen[chosen < self.shapes], True
        while moved and watch.remaining():
            inside, moved = self.contains(chosen, points), False
            holders = inside.sum(axis=0)
            for k in range(len(chosen)):
                holders -= inside[k]
                gains = self.gains(np.arange(self.shapes), free := np.flatnonzero(holders == 0), weights[free])
                if gains.max() > gains[chosen[k]] + _WORTHWHILE:
                    chosen[k], moved = gains.argmax(), True
                holders += self.contains(chosen[k : k + 1], points)[0]
        return self.completed(chosen)


class MaxCoverOnSites(MaxCover):
    def __init__(
        self,
        sites: Sequence[Point],
        points: Sequence[Point],
        weights: Sequence[Fraction],
        m: int,
        radius: Fraction,
        *,
        square: bool,
    ) -> None:
        super().__init__(points, weights, m, radius, square=square)
        self._sites = sites

    def _start(self, watch: Watch) -> Search | None:
        frame = Frame([*self._points, *self._sites], self._radius.denominator)
        reach = int(self._radius * frame.scale)
        holders = _holders(frame, len(self._points), reach, watch, square=self._square)
        classes: dict[bytes, list[int]] = {}
        for j in np.flatnonzero(holders.any(axis=1)).tolist():
            classes.setdefault(holders[j].tobytes(), []).append(j)
        if len(classes) > MAX_CLASSES:
            raise TooManyPlacements
        weights = [sum((self._weights[j] for j in own), Fraction(0)) for own in classes.values()]
        firsts = [own[0] for own in classes.values()]
        self._names, self._total = [self._names[j] for j in firsts], Surd(sum(weights))
        if not firsts:
            return None

        inside = np.unpackbits(holders[firsts], axis=1, count=len(self._sites), bitorder="little")
        packed = pack(inside.T.view(bool))
        self._distinct = fresh_rows(packed, {bytes(packed.shape[1])})
        family = _Sited(packed[self._distinct], weights, self._m, sketch(frame, reach)[0][firsts], watch)
        return Search(family, family.greedy(), watch, disks=np.arange(min(family.shapes, _BATCH)))

    def chosen(self) -> list[int]:
        """The sites that have a shape."""
        return [int(self._distinct[shape]) for shape in self._shapes()]


def _holders(frame: Frame, count: int, radius: int, watch: Watch, *, square: bool) -> Packed:
    """For each of the frame's first `count` points, a bit for each of the others whose shape holds it."""
    places = wholes([[int(x) for x in place] for place in frame.integers])
    limbs, order = Limbs(places, _EXTENT), places[:count, 0].argsort()
    radius = min(radius, 4 * frame.radius)  # which holds everything
    xs, limit = places[order, 0].astype(object), float(Surd(radius**2) / Surd(4) ** limbs.shift)

    def excess(site: int, near: Ints, which: Ints) -> list[int]:
        offsets = (places[near[which]].astype(object) - places[site].astype(object)) ** 2
        return [(max(pair) if square else sum(pair)) - radius**2 for pair in offsets.tolist()]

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
