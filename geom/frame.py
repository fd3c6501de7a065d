"""Normalised coordinates for a set of points: integers for exact tests, and floats in [-1, 1] for filters.

Invariant: the points are centred and scaled exactly, and rounded only then. So coordinates near 1e160, near 1e-170,
or in millimetres at a UTM offset give floats as good as those of plain ones.
Cost: O(n) operations on integers for n points.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz

from geom.arrays import Floats, magnitude
from geom.scaled import Scaled

Point: TypeAlias = tuple[Fraction, ...]


class Frame:
    """A list of points, moved by `-origin` and multiplied by `scale` so that they are `integers`.

    `radius` is the least power of two above all their absolute values, and `floats` holds the integers divided by it,
    correctly rounded.
    """

    def __init__(self, points: Sequence[Point], denominator: int = 1) -> None:
        """The scale is also a multiple of `denominator`, so that some length of the caller's is an integer too."""
        exact = Scaled.of_points(points, len(points[0]))
        self.scale = math.lcm(denominator, exact.denominator)
        numerators = np.asfortranarray(exact.over(self.scale))  # the floats are mostly read an axis at a time
        middle = (numerators.min(axis=0) + numerators.max(axis=0)) // 2
        centred = numerators - middle
        self.origin: Point = tuple(Scaled(middle, self.scale).fractions())
        self.radius = 1 << magnitude(centred).bit_length()
        self.integers = [tuple(map(fmpz, point)) for point in centred.tolist()]
        self.floats: Floats = Scaled(centred, self.radius).floats()

    def outside(self, point: Sequence[fmpq]) -> Point:
        """The original coordinates of a point that is given in those of the integers."""
        return tuple(Fraction(int(x.p), int(x.q) * self.scale) + o for x, o in zip(point, self.origin, strict=True))

    @property
    def area(self) -> fmpq:
        """The factor from a squared length among the integers to the same in the original units."""
        return fmpq(1, self.scale**2)
