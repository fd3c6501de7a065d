"""Moving shapes apart while each keeps its points, as nonlinear least squares by the Levenberg-Marquardt method.

The *shapes* are equal disks, or equal axis-parallel squares, whose radius is half their side.

There is a residual for each point, the distance by which it is outside its shape, and one for each pair of nearby
shapes, the depth of their overlap. Where they do not all vanish, the point with the largest residual for its weight is
dropped, and the rest is solved again. Each shape's floats are in radii from one of its own points, so the offset and
the scale of the input cost no precision.

Invariant: this only proposes centres. The caller verifies them exactly.
Cost: a solve takes at most `_MAX_ITERATIONS` dense systems in 2k unknowns, for k shapes. Each further solve drops at
least one point.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from covering.maxcover.shape import Centre, Shape
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.circles import enclosing_circle
from geom.frame import Point
from geom.surd import Surd, as_fmpq, clamped

WeightedPoints: TypeAlias = list[tuple[Point, Fraction]]

_DENOMINATOR = 2**32
"""Centres are rounded to multiples of the radius over this."""

_CLEARANCE = 2.0**-24
"""The residuals ask for this many radii to spare, so that a solution survives that rounding."""

_CONVERGED = _CLEARANCE / 4
"""A solve ends when all residuals are below this."""

_CLEAR = _CLEARANCE / 2
"""With all residuals below this, half the clearance is there, which is enough."""

_TOUCHING = 8 * _CLEARANCE
"""A residual below this may be only the clearance that was asked for, of shapes that have to touch."""

_SIMPLE_DENOMINATOR = 60
"""Such shapes are also tried at the nearest fractions of a radius with no larger denominator than this."""

_MAX_ITERATIONS = 60

_STALLED = 0.999
"""A solve ends when a step leaves more than this share of the sum of squares."""

_FIRST_DAMPING = 2.0**-10
_MIN_DAMPING = 2.0**-30
_MAX_DAMPING = 2.0**10
_DAMPING_FACTOR = 8
"""The damping is divided by this after a step that succeeds, and multiplied by it after one that fails."""

_TINY = 2.0**-500
"""Stands in for a length or a weight of 0, by which there would be a division."""

_DROP_SPACING = 2
"""Of the shapes within this many overlaps of each other, only one drops a point at a time."""


class OverlapRemoval:
    """The least-squares problem of some shapes. Residuals are indexed by point, and then by pair of shapes.

    A shape's *origin* is the first of its points, from which its floats are measured.
    """

    def __init__(
        self, shape: Shape, centres: Sequence[Centre], assigned: Sequence[WeightedPoints], watch: Watch
    ) -> None:
        """Solve once with all points. Each shape is to hold its assigned points, and holds the first one already."""
        self._shape = shape
        self._watch = watch
        self._origins = origins = [own[0][0] for own in assigned]
        self._points = [point for own in assigned for point, _ in own]
        self._shape_of_point = np.repeat(np.arange(len(assigned)), list(map(len, assigned)))
        self._kept = np.ones(len(self._points), dtype=bool)
        weights = [weight for own in assigned for _, weight in own]
        heaviest = max(weights)
        self._weights = np.array([clamped(weight / heaviest) + _TINY for weight in weights])
        self._point_offsets = self._in_radii(self._points, [origins[k] for k in self._shape_of_point])
        self._centres = self._in_radii(centres, origins)

        extent = Shape(2 * shape.radius, square=True)  # a shape that holds its origin stays within this
        pairs = list(extent.overlapping([(Surd(x), Surd(y)) for x, y in origins], watch))
        self._pairs = np.array(pairs, dtype=np.intp).reshape(-1, 2)
        self._origin_offsets = self._in_radii([origins[a] for a, _ in pairs], [origins[b] for _, b in pairs])
        self._residuals = self._solve()

    def remaining_overlaps(self) -> Iterator[tuple[Centre, Centre]]:
        """The pairs that still overlap when each shape has moved as far as its points let it."""
        for a, b in self._pairs[self._residuals[len(self._points) :] > _TOUCHING].tolist():
            yield self._rounded(a), self._rounded(b)

    def layouts(self) -> Iterator[list[Centre]]:
        """Lists of centres that are likely to be disjoint. The later ones have dropped more points."""
        square = self._shape.square
        while True:
            worst = self._residuals.max()
            of_points = self._residuals[: len(self._points)]
            if worst < _TOUCHING or not of_points.any():
                if square:
                    yield self._compacted_squares()
                else:
                    yield self._rounded_disks(simple=False)
                    if worst >= _CLEAR:
                        yield self._rounded_disks(simple=True)
            # Squares are compacted exactly, so touching is no obstacle for them.
            if worst < (_TOUCHING if square else _CLEAR) or not of_points.any():
                return
            self._kept[self._locally_worst(of_points / self._weights)] = False
            self._residuals = self._solve()

    def _in_radii(self, locations: Sequence[Point | Centre], origins: Sequence[Point]) -> Floats:
        """The offset of each location from its origin, in radii."""
        radius = self._shape.radius
        offsets = [[float((p[k] - o[k]) / radius) for k in (0, 1)] for p, o in zip(locations, origins, strict=True)]
        return np.array(offsets).reshape(-1, 2)

    def _pair_offsets(self, centres: Floats) -> Floats:
        """For each pair, its first centre less its second."""
        a, b = self._pairs.T
        offsets: Floats = centres[a] - centres[b] + self._origin_offsets
        return offsets

    def _evaluate(self, centres: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the gradient of each in the centre of its point's shape, or of its pair's first."""
        count = len(self._points)
        offsets = np.vstack([centres[self._shape_of_point] - self._point_offsets, self._pair_offsets(centres)])
        offsets[~offsets.any(axis=1), 0] = _TINY
        if self._shape.square:  # the maximum norm sees only the longer coordinate
            offsets[np.arange(len(offsets)), np.abs(offsets).argmin(axis=1)] = 0
        lengths = np.hypot(*offsets.T)
        outside = np.where(self._kept, lengths[:count] - 1 + _CLEARANCE, 0)
        overlaps = 2 + _CLEARANCE - lengths[count:]
        gradients = offsets / lengths[:, np.newaxis]
        gradients[count:] *= -1
        return np.maximum(np.append(outside, overlaps), 0), gradients

    def _jacobian(self, active: Ints, gradients: Floats) -> Floats:
        """The derivatives of some residuals by the coordinates of all centres."""
        count = len(self._points)
        first_shapes = np.append(self._shape_of_point, self._pairs[:, 0])
        rows = np.arange(len(active))
        is_pair = active >= count
        jacobian = np.zeros((len(active), *self._centres.shape))
        jacobian[rows, first_shapes[active]] = gradients[active]
        jacobian[rows[is_pair], self._pairs[active[is_pair] - count, 1]] = -gradients[active[is_pair]]
        return jacobian.reshape(len(active), -1)

    def _solve(self) -> Floats:
        """Move the centres to a local minimum of the sum of squared residuals, and return the residuals there."""
        damping = _FIRST_DAMPING
        residuals, gradients = self._evaluate(self._centres)
        for _ in range(_MAX_ITERATIONS):
            self._watch.poll()
            if residuals.max() < _CONVERGED or damping > _MAX_DAMPING:
                break
            active = np.flatnonzero(residuals)
            jacobian = self._jacobian(active, gradients)
            system = jacobian.T @ jacobian + damping * np.eye(jacobian.shape[1])
            moved = self._centres - np.linalg.solve(system, jacobian.T @ residuals[active]).reshape(-1, 2)
            new_residuals, new_gradients = self._evaluate(moved)
            before, after = residuals @ residuals, new_residuals @ new_residuals
            if after >= before:
                damping *= _DAMPING_FACTOR
                continue
            self._centres, residuals, gradients = moved, new_residuals, new_gradients
            damping = max(damping / _DAMPING_FACTOR, _MIN_DAMPING)
            if after > _STALLED * before:
                break
        return residuals

    def _locally_worst(self, scores: Floats) -> Ints:
        """The points of positive score that outscore all others of their shape, and of the shapes that it presses."""
        ranks = scores.argsort().argsort()
        highest = np.zeros(len(self._centres), dtype=np.intp)
        np.maximum.at(highest, self._shape_of_point, ranks)
        overlapping = self._pairs[self._residuals[len(self._points) :] > 0]
        for _ in range(_DROP_SPACING):
            np.maximum.at(highest, overlapping.ravel(), highest[overlapping[:, ::-1].ravel()])
        return np.flatnonzero((ranks == highest[self._shape_of_point]) & (scores > 0))

    def _kept_points(self, k: int) -> list[Point]:
        return [self._points[j] for j in np.flatnonzero(self._kept & (self._shape_of_point == k))]

    def _rounded(self, k: int, *, simple: bool = False) -> Centre:
        """A rational centre near that of shape k."""
        offsets = [Fraction(round(x * _DENOMINATOR), _DENOMINATOR) for x in self._centres[k]]
        if simple:
            offsets = [offset.limit_denominator(_SIMPLE_DENOMINATOR) for offset in offsets]
        x, y = (Surd(o + self._shape.radius * offset) for o, offset in zip(self._origins[k], offsets, strict=True))
        return x, y

    def _rounded_disks(self, *, simple: bool) -> list[Centre]:
        """A disk that would lose a point by rounding goes on the centre of its points' smallest enclosing circle."""
        layout = []
        for k in range(len(self._centres)):
            self._watch.poll()
            if points := self._kept_points(k):
                options = [self._rounded(k, simple=True), self._rounded(k)] if simple else [self._rounded(k)]
                holding = (centre for centre in options if all(self._shape.holds(centre, p) for p in points))
                layout.append(next(holding, None) or _enclosing_centre(points))
        return layout

    def _compacted_squares(self) -> list[Centre]:
        """Compaction by longest paths: each square keeps to its side of its neighbours, and goes left and down."""
        kept = [self._kept_points(k) for k in range(len(self._centres))]
        xs, ys = (self._compacted_along(axis, kept) for axis in (0, 1))
        return [(Surd(x), Surd(ys[k])) for k, x in xs.items()]

    def _compacted_along(self, axis: int, kept: list[list[Point]]) -> dict[int, Fraction]:
        """The least coordinate of each square that has points. A pair stays apart along its longer offset."""
        radius = self._shape.radius
        present = [self._rounded(k)[axis] for k in range(len(kept))]
        predecessors: list[list[int]] = [[] for _ in kept]
        for pair in self._pairs[np.abs(self._pair_offsets(self._centres)).argmax(axis=1) == axis].tolist():
            low, high = sorted(pair, key=present.__getitem__)
            predecessors[high].append(low)
        least: dict[int, Fraction] = {}
        for k in sorted((k for k, points in enumerate(kept) if points), key=present.__getitem__):
            by_points = [point[axis] - radius for point in kept[k]]
            by_neighbours = [least[j] + 2 * radius for j in predecessors[k] if j in least]
            least[k] = max(by_points + by_neighbours)
        return least


def _enclosing_centre(points: Sequence[Point]) -> Centre:
    (x, y), _ = enclosing_circle([list(map(as_fmpq, point)) for point in points]).divided()
    return Surd(x), Surd(y)
