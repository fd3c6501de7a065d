"""Enumeration of candidate disks: every minimum enclosing circle of a subset of the points, with the points in it.

Such a circle is a single point, has two points as its diameter, or passes through the corners of an acute triangle.
Any other disk can shrink to one of these and keep its points, so they suffice for any cost that grows with the radius.

Invariant: the tests of acuteness and containment are float filters, and so exact. Each circle is listed once.
Cost: O(n^3) circles for n points, and O(n) float operations and bits for each.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from covering.listed import COST_ERROR, Packed, pack, unseen_rows
from covering.native import kernels
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints
from geom.circles import Circle, circle_through
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.plane import FilteredPlane, power_error
from geom.predicates import diametral_power, turn
from geom.surd import Surd, from_parts

MAX_POINTS = 500
"""There are about n^3 / 24 circles of n / 8 bytes each: 5 million and 330 MB at this size."""

_EXACT_BLOCK = 512
"""Circles whose containment is decided exactly between two looks at the clock."""

_ACUTENESS_ERROR = 32 * ROUNDOFF
"""The error of the test of acuteness, as a share of the sum of the squared sides. Each of those errs by 7 roundoffs."""

_DOT_ERROR = 8 * ROUNDOFF
"""The error of a dot product of two of a plane's directions, as a share of the sizes of its terms."""

_MIN_CROSS = 0.5
"""Below the cross product of two of a plane's directions that meet at 60 to 90 degrees, which is at least sin 60."""

_NO_ROOT = fmpz(0)


@dataclass(frozen=True)
class Circles:
    """A list of circles. For n points, the first n circles are those points themselves."""

    plane: FilteredPlane
    """The points, with their differences as floats in units of `plane.length`. Its *directions* are those differences,
    scaled so that the longer coordinate is 1."""
    supports: NDArray[np.int16]
    """Three points for each circle, with repeats if fewer define it."""
    squares: Floats
    """Squared radii in the plane's unit, each within `COST_ERROR` of its value."""
    packed: Packed
    """The points in each circle or on it."""

    def circle(self, disk: int) -> Circle:
        return circle_through(*(self.plane.points[k] for k in sorted(set(self.supports[disk].tolist()))))

    def square(self, disk: int) -> Surd:
        """The exact r^2, without the centre: |ab|^2 (1 + k^2) / 4, where k is the cotangent of the angle at c."""
        a, b, c = (self.plane.points[k] for k in self.supports[disk].tolist())
        dot = diametral_power(a, b, c)
        cross = turn(a, b, c) or 1  # for fewer than three points both products are 0, and k must be too
        squared_side = diametral_power(b, b, a)
        return from_parts(squared_side * (cross * cross + dot * dot), _NO_ROOT, _NO_ROOT, fmpz(4) * cross * cross)


class _Block(NamedTuple):
    """Some circles, as in `Circles`."""

    supports: NDArray[np.int16]
    squares: Floats
    packed: Packed


def smallest_circles(
    points: Sequence[Sequence[fmpz]], limit: Surd, watch: Watch, decider: Filter | None = None
) -> Circles:
    """The circles of some distinct points: at least all those with a squared radius up to `limit`.

    A `decider` replaces the filter that decides what floats cannot.
    """
    plane = FilteredPlane(points, math.isqrt(math.ceil(limit)) + 1, watch.poll)
    plane.filter = decider or plane.filter
    max_square = float(limit / plane.length**2) * (1 + 2 * COST_ERROR)
    n = len(points)
    everyone = np.arange(n, dtype=np.int16)
    blocks = [_Block(everyone[:, np.newaxis].repeat(3, axis=1), np.zeros(n), pack(np.eye(n, dtype=bool)))]
    seen: set[bytes] = set()
    for first in range(n - 1):
        for block, may_repeat in _circles_from(plane, first, max_square):
            watch.poll()
            if may_repeat:
                unseen = unseen_rows(block.packed, seen)
                block = _Block(block.supports[unseen], block.squares[unseen], block.packed[unseen])
            blocks.append(block)
    return Circles(plane, *map(np.concatenate, zip(*blocks, strict=True)))


def _circles_from(plane: FilteredPlane, a: int, max_square: float) -> Iterator[tuple[_Block, bool]]:
    """The circles whose first support is a, in blocks, and for each block whether it may repeat a circle.

    Only a circle with further points on it is found several times, and the test of such a point is a fallback.
    """
    exact = plane.exact
    near = a + 1 + (plane.distances[a, a + 1 :] ** 2 <= 4 * max_square).nonzero()[0]

    centres = np.column_stack([plane.dx[a, near], plane.dy[a, near]]) / 2
    fallbacks = plane.filter.fallbacks
    inside = plane.inside(a, centres, [near], lambda k, p: diametral_power(exact(a), exact(near[k]), exact(p)))
    diameters = _Block(_supports(a, near, near), plane.distances[a, near] ** 2 / 4, pack(inside))
    yield diameters, plane.filter.fallbacks > fallbacks

    b, c = _acute_triangles(plane, a, near)
    centres = _circumcentres(plane, np.full(len(b), a), b, c)
    squares = np.einsum("ij,ij->i", centres, centres)
    small = squares <= max_square
    b, c, centres, squares = b[small], c[small], centres[small], squares[small]
    packed, unsure = _float_containment(plane, a, centres)
    decided = unsure == 3  # floats are unsure only of the three corners
    yield _Block(_supports(a, b[decided], c[decided]), squares[decided], packed[decided]), False

    undecided = np.flatnonzero(~decided)
    for start in range(0, len(undecided), _EXACT_BLOCK):
        some = undecided[start : start + _EXACT_BLOCK]
        corners = [b[some], c[some]]
        fallbacks = plane.filter.fallbacks
        inside = plane.inside(a, centres[some], corners, partial(plane.powers, a, *corners))
        yield _Block(_supports(a, *corners), squares[some], pack(inside)), plane.filter.fallbacks > fallbacks


def _supports(a: int, b: Ints, c: Ints) -> NDArray[np.int16]:
    return np.column_stack([np.full(len(b), a), b, c]).astype(np.int16)


def _float_containment(plane: FilteredPlane, a: int, centres: Floats) -> tuple[Packed, Ints]:
    """For each of some circles through a: the points that may be in it, and of how many floats are unsure.

    A point p is in a circle if its *power*, |p - centre|^2 - r^2, is at most 0. The centres are relative to a.
    """
    n = len(plane.points)
    width = (n + 7) // 8
    lifted = np.array([[0.0], [0.0], [np.inf]]).repeat(8 * width, axis=1)  # the padding has an infinite power
    lifted[:, :n] = plane.lifted(a)
    coefficients = np.ascontiguousarray(-2 * centres.T)
    packed = np.empty((len(centres), width), dtype=np.uint8)
    unsure = np.empty(len(centres), dtype=np.intp)
    kernels.listed_filter_powers(width, *lifted, len(centres), *coefficients, power_error(centres), packed, unsure)
    return packed, unsure


def _acute_triangles(plane: FilteredPlane, a: int, near: Ints) -> tuple[Ints, Ints]:
    """The pairs of near points that make an acute triangle with a: its squared sides sum to over twice the longest."""
    from_a = plane.distances[a, near] ** 2
    between = plane.distances[np.ix_(near, near)] ** 2
    total = from_a[:, np.newaxis] + from_a + between
    margin = total - 2 * np.maximum(np.maximum(from_a[:, np.newaxis], from_a), between)
    error = _ACUTENESS_ERROR * total + UNDERFLOW
    first, second = np.triu(margin >= -error, 1).nonzero()
    b, c = near[first], near[second]
    acute = margin[first, second] > error[first, second]
    unsure = np.flatnonzero(~acute)
    if len(unsure):
        corners = np.array([np.full(len(unsure), a), b[unsure], c[unsure]])
        angles = [_right_or_obtuse(plane, *np.roll(corners, shift, axis=0)) for shift in range(3)]
        acute[unsure] = ~np.any(angles, axis=0)
    return b[acute], c[acute]


def _right_or_obtuse(plane: FilteredPlane, corner: Ints, p: Ints, q: Ints) -> Bools:
    """Whether the angle between p and q at each corner is at least 90 degrees."""
    x_term, y_term = plane.direction(corner, p) * plane.direction(corner, q)
    error = _DOT_ERROR * (np.abs(x_term) + np.abs(y_term)) + UNDERFLOW
    exact = plane.exact
    return plane.filter.at_most_zero(
        x_term + y_term, error, lambda k: diametral_power(exact(p[k]), exact(q[k]), exact(corner[k]))
    )


def _circumcentres(plane: FilteredPlane, a: Ints, b: Ints, c: Ints) -> Floats:
    """The circumcentres of acute triangles, relative to a, each within 64 roundoffs of its radius.

    The centre is reached from the longest side by the cotangent of the opposite angle. That angle lies between 60 and
    90 degrees, so the cotangent is well conditioned however thin the triangle is.
    """
    corners = np.array([a, b, c])
    longest = np.array([plane.distances[b, c], plane.distances[c, a], plane.distances[a, b]]).argmax(axis=0)
    apex, p, q = (corners[(longest + shift) % 3, np.arange(len(a))] for shift in range(3))
    ux, uy = plane.direction(apex, p)
    vx, vy = plane.direction(apex, q)
    cross = ux * vy - uy * vx
    # The cross product is small only if all three sides underflow, so that the longest is not known.
    cotangent = (ux * vx + uy * vy) / np.where(np.abs(cross) < _MIN_CROSS, 1, cross)
    x = plane.dx[a, p] + plane.dx[a, q] - cotangent * plane.dy[p, q]
    y = plane.dy[a, p] + plane.dy[a, q] + cotangent * plane.dx[p, q]
    return np.column_stack([x, y]) / 2
