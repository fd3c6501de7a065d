"""The smallest enclosing circle, by Welzl's randomised incremental algorithm, and circles through up to three points.

Circles are in homogeneous coordinates, so nothing is divided until a centre is asked for. The same code is thus exact
on flint's numbers, and a float method on doubles. See Welzl, "Smallest enclosing disks (balls and ellipsoids)".

Invariant: the circle is the smallest around the points seen so far that passes through the given boundary points.
Cost: expected O(n) operations for n points, over a shuffle that is seeded.
"""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpq

from geom.predicates import Coordinates, diametral_power, squared_distance, turn


class Circle(NamedTuple):
    """The centre is (x, y) / scale, and the squared radius is square / scale^2."""

    x: Any
    y: Any
    scale: Any
    square: Any

    def holds(self, point: Coordinates) -> bool:
        dx, dy = point[0] * self.scale - self.x, point[1] * self.scale - self.y
        return bool(dx * dx + dy * dy <= self.square)

    def divided(self) -> tuple[tuple[Any, Any], Any]:
        """The centre and the squared radius."""
        scale = self.scale if isinstance(self.x, float) else fmpq(self.scale)
        return (self.x / scale, self.y / scale), self.square / (scale * scale)


def circle_through(*points: Coordinates) -> Circle:
    """A point, the diametral circle of two, or the circumcircle of three. Collinear ones give scale 0."""
    a = points[0]
    b = points[1] if len(points) > 1 else a
    side = turn(a, b, points[2]) if len(points) == 3 else 1
    power = diametral_power(a, b, points[2]) if len(points) == 3 else 0
    # The centre lies power / (2 * side) lengths of ab to the left of its midpoint.
    x = (a[0] + b[0]) * side - (b[1] - a[1]) * power
    y = (a[1] + b[1]) * side + (b[0] - a[0]) * power
    return Circle(x, y, 2 * side, squared_distance(a, b) * (side * side + power * power))


def enclosing_support(points: Sequence[Coordinates]) -> tuple[int, ...]:
    """The indices of one to three points whose smallest enclosing circle is that of all, and passes through them."""
    order = list(range(len(points)))
    random.Random(0).shuffle(order)

    def welzl(count: int, boundary: tuple[int, ...]) -> tuple[int, ...]:
        """The support of the smallest circle around the first `count` points that passes through `boundary`."""
        support = boundary or (order[0],)
        circle = circle_through(*(points[k] for k in support))
        for position in range(count):
            index = order[position]
            if index not in support and not circle.holds(points[index]):
                if len(boundary) == 2 and not turn(points[boundary[0]], points[boundary[1]], points[index]):
                    continue  # only rounding can put a point of this line outside
                support = (*boundary, index) if len(boundary) == 2 else welzl(position, (*boundary, index))
                circle = circle_through(*(points[k] for k in support))
        return support

    support = welzl(len(order), ())
    return tuple(sorted(_minimal_support(points, support) if len(support) == 3 else support))


def _minimal_support(points: Sequence[Coordinates], triple: tuple[int, ...]) -> tuple[int, ...]:
    """A diameter or an acute triangle of the circle through a triple. Among cocircular points, that may be neither."""
    for k in range(3):
        a, b, c = triple[k - 1], triple[k - 2], triple[k]
        power = diametral_power(points[a], points[b], points[c])
        if power == 0:
            return a, b
        if power < 0:
            return _around_centre(points, triple)
    return triple


def _around_centre(points: Sequence[Coordinates], triple: tuple[int, ...]) -> tuple[int, ...]:
    """Points on the circle through a triple whose convex hull holds its centre.

    They are any one point of the circle, and the points nearest to its antipode on either side.
    """
    circle = circle_through(*(points[k] for k in triple))
    centre, _ = circle.divided()
    first = triple[0]
    on_circle = [
        k for k, p in enumerate(points) if squared_distance([x * circle.scale for x in p], circle[:2]) == circle.square
    ]

    def farthest_on(side: int) -> int:
        half = [k for k in on_circle if side * turn(points[first], centre, points[k]) >= 0]
        return max(half, key=lambda k: squared_distance(points[first], points[k]), default=first)

    left, right = farthest_on(1), farthest_on(-1)
    if first in (left, right):  # only in floats
        return triple
    return (first, left) if points[left] == points[right] else (first, left, right)


def enclosing_circle(points: Sequence[Coordinates]) -> Circle:
    return circle_through(*(points[k] for k in enclosing_support(points)))
