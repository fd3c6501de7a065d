"""The grid behind approximate maximum coverage, and an upper bound on what any placement can cover.

A cell is the largest square that one shape holds. A square meets at most 4 cells and a disk at most 7,
so the m heaviest cells hold at least 1/4, or 1/7, of the optimum.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import TypeAlias

import numpy as np

from covering.watch import Watch
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import Surd

Cell: TypeAlias = tuple[int, int]

_BRIEF = 100_000
"""So many steps of the bound take about a millisecond, and are taken whatever the time limit."""


class CellGrid:
    """Half-open cells with corners at the multiples of the side: 2R for squares, and sqrt(2) R for disks."""

    def __init__(self, radius: Fraction, *, square: bool) -> None:
        self._radius, self._square = radius, square
        self._p, self._q = radius.numerator, radius.denominator
        self._side = Surd(2 * radius) if square else Surd.sqrt(2) * radius

    def index(self, x: Fraction) -> int:
        """The exact floor of x / side."""
        numerator, denominator = x.as_integer_ratio()
        numerator, denominator = numerator * self._q, denominator * self._p
        if self._square:
            return numerator // (2 * denominator)
        # The floor of a root is the integer root of the floor, and no border but 0 is rational.
        size = math.isqrt(numerator * numerator // (2 * denominator * denominator))
        return size if numerator >= 0 else -size - 1

    def centre(self, cell: Cell) -> tuple[Surd, Surd]:
        return self._side * (2 * cell[0] + 1) / 2, self._side * (2 * cell[1] + 1) / 2

    def heaviest(self, points: Sequence[Point], weights: Sequence[Fraction], m: int) -> tuple[list[Cell], Fraction]:
        """The m heaviest cells of positive weight, and the weight that their shapes really cover."""
        members: dict[Cell, list[int]] = {}
        for j, (x, y) in enumerate(points):
            if weights[j]:
                members.setdefault((self.index(x), self.index(y)), []).append(j)
        chosen = heapq.nsmallest(m, members, key=lambda cell: (-sum(weights[j] for j in members[cell]), cell))
        covered = {j for cell in chosen for j in members[cell]}
        for cell, dx, dy in product(chosen, (-1, 0, 1), (-1, 0, 1)):  # a shape reaches into its neighbours
            centre = self.centre(cell)
            covered.update(
                [
                    j
                    for j in members.get((cell[0] + dx, cell[1] + dy), ())
                    if j not in covered and self._holds(centre, points[j])
                ]
            )
        return chosen, sum((weights[j] for j in covered), Fraction(0))

    def _holds(self, centre: Sequence[Surd], point: Point) -> bool:
        if self._square:
            return all(abs(c - x) <= self._radius for c, x in zip(centre, point, strict=True))
        return bool(squared_distance(centre, point) <= self._radius**2)


def projection_bound(
    points: Sequence[Point], weights: Sequence[Fraction], m: int, radius: Fraction, watch: Watch
) -> Fraction:
    """On either axis a shape covers no more than an interval of length 2R does. Take the better of the two."""
    scale = math.lcm(*{weight.denominator for weight in weights})
    whole = [weight.numerator * (scale // weight.denominator) for weight in weights]
    return Fraction(
        min(_best_intervals([point[axis] for point in points], whole, m, 2 * radius, watch) for axis in (0, 1)), scale
    )


def _best_intervals(
    positions: Sequence[Fraction], weights: Sequence[int], m: int, length: Fraction, watch: Watch
) -> int:
    """The most weight in m intervals. An interval may as well end at a point, which gives the recurrence.

    If time runs out, it is all the weight.
    """
    scale = math.lcm(length.denominator, *{x.denominator for x in positions})
    ordered = sorted(zip((x.numerator * (scale // x.denominator) for x in positions), weights, strict=True))
    places, reach = [x for x, _ in ordered], int(length * scale)
    firsts = np.array([0, *(bisect_left(places, x - reach) for x in places)])
    sums = np.array(
        [0, *accumulate(weight for _, weight in ordered)], dtype=np.int64 if sum(weights) < 2**62 else object
    )
    best = sums * 0  # best[k]: the most weight among the first k points, with the intervals so far
    for count in range(m):
        if best[-1] == sums[-1] or (count * len(best) > _BRIEF and watch.expired()):
            return int(sums[-1])
        best = np.maximum.accumulate(best[firsts] + sums - sums[firsts])
    return int(best[-1])
