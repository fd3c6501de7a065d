"""The smallest enclosing ball of points in any small dimension, exactly, by farthest-point pivoting.

This is the simplex-like method for LP-type problems. The point that is farthest outside joins the support, and the
smallest ball around those few points is found by trying their subsets. A ball is the smallest around some points on
its sphere exactly if its centre is in their convex hull. So the answer has its own proof: such a support, and no point
outside.

Invariant: the ball is the smallest around its support. Each pivot makes it strictly larger, so no support comes twice.
Cost: O(n) operations for each pivot, and O(2^d) small linear systems in dimension d. In practice pivots are few.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import as_fmpq

_ExactPoint = tuple[fmpq, ...]


class _Ball(NamedTuple):
    support: list[_ExactPoint]
    centre: _ExactPoint
    squared_radius: fmpq

    def holds(self, point: _ExactPoint) -> bool:
        return bool(squared_distance(point, self.centre) <= self.squared_radius)


def enclosing_ball(points: Sequence[Point]) -> tuple[Point, Fraction]:
    """The centre and the squared radius of the smallest ball around the points.

    >>> enclosing_ball([(3, 0, 0), (-3, 0, 0), (0, 1, 2)])
    ((Fraction(0, 1), Fraction(0, 1), Fraction(0, 1)), Fraction(9, 1))
    """
    exact = [tuple(map(as_fmpq, point)) for point in set(points)]
    ball = _Ball([exact[0]], exact[0], fmpq(0))
    while True:
        square, farthest = max((squared_distance(point, ball.centre), point) for point in exact)
        if square <= ball.squared_radius:
            return tuple(map(_fraction, ball.centre)), _fraction(ball.squared_radius)
        support = ball.support
        ball = next(each for each in _balls_through(farthest, support) if all(map(each.holds, support)))


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _balls_through(pivot: _ExactPoint, others: list[_ExactPoint]) -> Iterator[_Ball]:
    """The balls through the pivot and some of the others whose centres are in the convex hull of those points."""
    dimension = len(pivot)
    for size in range(1, dimension + 1):
        for rest in combinations(others, size):
            edges = fmpq_mat([[x - o for x, o in zip(point, pivot, strict=True)] for point in rest])
            gram = edges * edges.transpose()
            if not gram.det():  # the points are affinely dependent
                continue
            # The centre is pivot + weights . edges, and its projection on each edge is that edge's midpoint.
            weights = gram.solve(fmpq_mat([[gram[k, k] / 2] for k in range(size)]))
            if min(weights.entries()) >= 0 and sum(weights.entries()) <= 1:
                centre = tuple(o + x for o, x in zip(pivot, (weights.transpose() * edges).entries(), strict=True))
                yield _Ball([pivot, *rest], centre, squared_distance(pivot, centre))
