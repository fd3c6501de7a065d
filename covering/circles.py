"""Every disk that is the smallest one around some subset of the points.

Such a disk is a single point, has two points as its diameter, or passes through the corners of an acute
triangle. Any other disk can shrink to one of these and keep its points, so they suffice for any cost that
grows with the radius.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from covering.listed import COST_ERROR, Packed, pack, unseen_rows
from covering.native import kernels
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.circles import Circle, circle_through
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.plane import Plane, power_error
from geom.predicates import diametral_power, turn
from geom.surd import Surd, from_parts

MAX_POINTS = 500
"""There are about n^3 / 24 circles of n / 8 bytes each: 5 million and 330 MB at this size."""

_NO_ROOT = fmpz(0)
_Block = tuple[NDArray[np.int16], Floats, Packed]


@dataclass(frozen=True)
class Circles:
    """The first n are the single points."""

    plane: Plane
    supports: NDArray[np.int16]
    """Three points for each circle, with repeats if fewer define it."""
    squares: Floats
    """Squared radii in the plane's unit, each within `COST_ERROR` of its value."""
    packed: Packed

    def circle(self, disk: int) -> Circle:
        return circle_through(*(self.plane.points[k] for k in sorted(set(self.supports[disk].tolist()))))

    def square(self, disk: int) -> Surd:
        """The exact r^2, without the centre: |ab|^2 (1 + k^2) / 4, where k is the cotangent of the angle at c."""
        a, b, c = (self.plane.points[k] for k in self.supports[disk].tolist())
        side, power, length = turn(a, b, c) or 1, diametral_power(a, b, c), diametral_power(b, b, a)
        return from_parts(length * (side * side + power * power), _NO_ROOT, _NO_ROOT, fmpz(4) * side * side)


def smallest_circles(
    points: Sequence[Sequence[fmpz]], limit: Surd, watch: Watch, decider: Filter | None = None
) -> Circles:
    """At least all of those with a squared radius up to `limit`, each once. The points are distinct."""
    plane = Plane(points, math.isqrt(math.ceil(limit)) + 1, watch.poll)
    plane.filter = decider or plane.filter
    most = float(limit / plane.length**2) * (1 + 2 * COST_ERROR)
    single = np.arange(len(points), dtype=np.int16)[:, np.newaxis].repeat(3, axis=1)
    blocks: list[_Block] = [(single, np.zeros(len(points)), pack(np.eye(len(points), dtype=bool)))]
    seen: set[bytes] = set()
    for first in range(len(points) - 1):
        for fallbacks, (supports, squares, packed) in _through(plane, first, most):
            watch.poll()
            # A circle with further points on it is found several times, and always by way of a fallback.
            once = unseen_rows(packed, seen) if plane.filter.fallbacks > fallbacks else slice(None)
            blocks.append((supports[once], squares[once], packed[once]))
    return Circles(plane, *map(np.concatenate, zip(*blocks, strict=True)))


def _through(plane: Plane, a: int, most: float) -> Iterator[tuple[int, _Block]]:
    """The circles whose first defining point is a, and the count of fallbacks before each block."""
    exact = plane.exact
    near = a + 1 + (plane.distances[a, a + 1 :] ** 2 <= 4 * most).nonzero()[0]
    centres = np.column_stack([plane.dx[a, near], plane.dy[a, near]]) / 2
    before = plane.filter.fallbacks
    inside = plane.inside(a, centres, [near], lambda k, p: diametral_power(exact(a), exact(near[k]), exact(p)))
    yield before, (_supports(a, near, near), plane.distances[a, near] ** 2 / 4, pack(inside))

    b, c = _acute(plane, a, near)
    centres = _circumcentres(plane, np.full(len(b), a), b, c)
    squares = np.einsum("ij,ij->i", centres, centres)
    small = squares <= most
    b, c, centres, squares = b[small], c[small], centres[small], squares[small]
    packed, unsure = _by_floats(plane, a, centres)
    sure = unsure == 3  # its own corners
    yield plane.filter.fallbacks, (_supports(a, b[sure], c[sure]), squares[sure], packed[sure])
    for start in range(0, len(rest := np.flatnonzero(~sure)), 512):
        block, before = rest[start : start + 512], plane.filter.fallbacks
        u, v = b[block], c[block]
        inside = plane.inside(a, centres[block], [u, v], partial(plane.powers, a, u, v))
        yield before, (_supports(a, u, v), squares[block], pack(inside))


def _by_floats(plane: Plane, a: int, centres: Floats) -> tuple[Packed, Ints]:
    """The points that may be in each of some circles through a, and how many of them are in doubt."""
    width = (len(plane.points) + 7) // 8
    lifted = np.array([[0.0], [0.0], [np.inf]]).repeat(8 * width, axis=1)
    lifted[:, : len(plane.points)] = plane.lifted(a)
    packed, unsure = np.empty((len(centres), width), dtype=np.uint8), np.empty(len(centres), dtype=np.intp)
    kernels.listed_filter_powers(
        width, *lifted, len(centres), *np.ascontiguousarray(-2 * centres.T), power_error(centres), packed, unsure
    )
    return packed, unsure


def _supports(a: int, b: Ints, c: Ints) -> NDArray[np.int16]:
    return np.column_stack([np.full(len(b), a), b, c]).astype(np.int16)


def _acute(plane: Plane, a: int, near: Ints) -> tuple[Ints, Ints]:
    """The pairs that make an acute triangle with a: its squared sides add up to over twice the longest."""
    spokes, rims = plane.distances[a, near] ** 2, plane.distances[np.ix_(near, near)] ** 2
    total = spokes[:, np.newaxis] + spokes + rims
    margin = total - 2 * np.maximum(np.maximum(spokes[:, np.newaxis], spokes), rims)
    error = 32 * ROUNDOFF * total + UNDERFLOW  # a squared distance errs by 7 roundoffs
    first, second = np.triu(margin >= -error, 1).nonzero()
    b, c, keep = near[first], near[second], margin[first, second] > error[first, second]
    if len(unsure := np.flatnonzero(~keep)):
        corners = np.array([np.full(len(unsure), a), b[unsure], c[unsure]])
        keep[unsure] = ~np.any([_blunt(plane, *np.roll(corners, shift, axis=0)) for shift in range(3)], axis=0)
    return b[keep], c[keep]


def _blunt(plane: Plane, corner: Ints, p: Ints, q: Ints) -> NDArray[np.bool_]:
    """Whether the angle at a corner is right or obtuse."""
    along, across = plane.direction(corner, p) * plane.direction(corner, q)
    error = 8 * ROUNDOFF * (np.abs(along) + np.abs(across)) + UNDERFLOW
    exact = plane.exact
    return plane.filter.at_most_zero(
        along + across, error, lambda k: diametral_power(exact(p[k]), exact(q[k]), exact(corner[k]))
    )


def _circumcentres(plane: Plane, a: Ints, b: Ints, c: Ints) -> Floats:
    """For acute triangles, relative to a, within 64 roundoffs of the radius.

    The centre is reached from the longest side by the cotangent of the opposite angle. That angle lies
    between 60 and 90 degrees, so the cotangent is well conditioned however thin the triangle is.
    """
    corners = np.array([a, b, c])
    apex = np.array([plane.distances[b, c], plane.distances[c, a], plane.distances[a, b]]).argmax(axis=0)
    top, p, q = (corners[(apex + shift) % 3, np.arange(len(a))] for shift in range(3))
    (ux, uy), (vx, vy) = (plane.direction(top, end) for end in (p, q))
    sine = ux * vy - uy * vx
    cotangent = (ux * vx + uy * vy) / np.where(np.abs(sine) < 0.5, 1, sine)  # only if all three sides underflow
    x = plane.dx[a, p] + plane.dx[a, q] - cotangent * plane.dy[p, q]
    y = plane.dy[a, p] + plane.dy[a, q] + cotangent * plane.dx[p, q]
    return np.column_stack([x, y]) / 2
