"""Maximum coverage at any size: the grid approximation, and the projection bound by dynamic programming.

The problem is to cover the most weight of n points with m equal *shapes*: disks of radius R, or axis-parallel squares
of side 2R.

A cell of the grid is the largest square that one shape holds. A square meets at most 4 cells and a disk at most 7,
so the m heaviest cells hold at least 1/4, or 1/7, of the optimum. The squares of different cells never
overlap. Two disks do if their cells share an edge, so those on one colour of the chessboard do not.

Invariant: cells and covered weights are exact, and the projection bound is at least the optimum.
Cost: O(n log n) for the heaviest cells, and O(n log n + mn) for the bound.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import TypeAlias

import numpy as np

from covering.maxcover.shape import Centre, Shape
from covering.watch import Watch
from geom.arrays import INT64_LIMIT
from geom.frame import Point
from geom.surd import Surd

Cell: TypeAlias = tuple[int, int]

_FREE_STEPS = 100_000
"""The bound takes this many steps, about a millisecond's worth, whatever the time limit."""


class CellGrid:
    """Half-open cells with corners at the multiples of the side: 2R for squares, and sqrt(2) R for disks."""

    def __init__(self, radius: Fraction, *, square: bool) -> None:
        self._shape = Shape(radius, square)
        self._square = square
        self.cells_met = 4 if square else 7
        """The most cells that one shape meets, wherever it is."""
        self._p, self._q = radius.as_integer_ratio()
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

    def centre(self, cell: Cell) -> Centre:
        return self._side * (2 * cell[0] + 1) / 2, self._side * (2 * cell[1] + 1) / 2

    def heaviest(
        self, points: Sequence[Point], weights: Sequence[Fraction], m: int, *, disjoint: bool = False
    ) -> tuple[list[Cell], Fraction]:
        """The m heaviest cells of positive weight, and the weight that their shapes really cover.

        For disjoint disks it is the best of three choices: the heaviest of either colour, and a greedy one.
        """
        members: dict[Cell, list[int]] = {}
        for j, (x, y) in enumerate(points):
            if weights[j]:
                members.setdefault((self.index(x), self.index(y)), []).append(j)

        def rank(cell: Cell) -> tuple[Fraction | int, Cell]:
            return -sum(weights[j] for j in members[cell]), cell

        def with_weight(chosen: list[Cell]) -> tuple[list[Cell], Fraction]:
            covered = {j for cell in chosen for j in members[cell]}
            for cell, dx, dy in product(chosen, (-1, 0, 1), (-1, 0, 1)):  # a shape reaches into its neighbours
                centre = self.centre(cell)
                near = members.get((cell[0] + dx, cell[1] + dy), ())
                covered.update([j for j in near if j not in covered and self._shape.holds(centre, points[j])])
            return chosen, sum((weights[j] for j in covered), Fraction(0))

        if self._square or not disjoint:
            return with_weight(heapq.nsmallest(m, members, key=rank))
        ranked = sorted(members, key=rank)
        choices = [
            _greedily_apart(ranked),
            *([cell for cell in ranked if sum(cell) % 2 == colour] for colour in (0, 1)),
        ]
        return max((with_weight(cells[:m]) for cells in choices), key=lambda found: found[1])


def _greedily_apart(cells: Iterable[Cell]) -> list[Cell]:
    """Take each cell in turn, unless it shares an edge with one that is taken."""
    taken: dict[Cell, None] = {}
    for x, y in cells:
        if taken.keys().isdisjoint([(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]):
            taken[x, y] = None
    return list(taken)


def projection_bound(
    points: Sequence[Point], weights: Sequence[Fraction], m: int, radius: Fraction, watch: Watch
) -> Fraction:
    """An upper bound: along either axis, m shapes cover no more than the best m intervals of length 2R."""
    scale = math.lcm(*{weight.denominator for weight in weights})
    whole = [weight.numerator * (scale // weight.denominator) for weight in weights]
    return Fraction(
        min(_best_intervals([point[axis] for point in points], whole, m, 2 * radius, watch) for axis in (0, 1)), scale
    )


def _best_intervals(
    positions: Sequence[Fraction], weights: Sequence[int], m: int, length: Fraction, watch: Watch
) -> int:
    """The most weight in m intervals. If time runs out, the total weight is returned.

    An interval may as well end at a point. The one that ends at point k adds its weight to the best of one interval
    fewer among the points before it.
    """
    scale = math.lcm(length.denominator, *{x.denominator for x in positions})
    ordered = sorted(zip((x.numerator * (scale // x.denominator) for x in positions), weights, strict=True))
    locations = [x for x, _ in ordered]
    reach = int(length * scale)
    firsts = np.array([0, *(bisect_left(locations, x - reach) for x in locations)])
    sums = np.array(
        [0, *accumulate(weight for _, weight in ordered)], dtype=np.int64 if sum(weights) < INT64_LIMIT else object
    )
    best = np.zeros_like(sums)  # best[k]: the most weight among the first k points, with the intervals so far
    for count in range(m):
        if best[-1] == sums[-1] or (count * len(best) > _FREE_STEPS and watch.expired()):
            return int(sums[-1])
        best = np.maximum.accumulate(best[firsts] + sums - sums[firsts])
    return int(best[-1])
