"""Distinct points of the plane, prepared for testing many disks against all of them.

Floats hold the differences between points, each rounded from the exact difference. Every error is thus
relative to the size of the disk at hand, however small that is beside the whole set.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpz

from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF, Filter

POWER_ERROR = 2048 * ROUNDOFF
"""The error of a point's power, as a share of r^2, for a centre that errs by at most 128 roundoffs of r.

With d the offset from a point of the circle and o that of the centre, the power is d.d - 2 d.o. Beyond
|d| = 3r it exceeds d.d / 3, which no rounding can hide. Within, it errs by under 6*128 + 15*8 roundoffs.
"""

UNDERFLOW = 1e-280
"""Added to each error bound, for products too small to have a relative error."""

_FAR = 2**200


class Plane:
    def __init__(self, points: Sequence[Sequence[fmpz]], length: int) -> None:
        """`length` is about the size of the largest disk that matters. It is the unit of the floats."""
        self.points, self.length = points, length
        self.filter = Filter()
        self._exact = np.array(points, dtype=object).T
        axes = np.array([[int(x) for x in point] for point in points], dtype=object).T
        differences = np.clip(axes[:, np.newaxis] - axes[..., np.newaxis], -_FAR * length, _FAR * length)
        self.dx, self.dy = (differences / length).astype(float)
        """`dx[a, b]` leads from point a to point b."""
        self.squares = self.dx * self.dx + self.dy * self.dy
        longer = np.maximum(np.abs(differences).max(axis=0), 1)
        self._directions = (differences / longer).astype(float)

    def direction(self, start: Ints, end: Ints) -> Floats:
        """The difference, scaled so that its longer coordinate is 1. It is accurate even where `dx` underflows."""
        directions: Floats = self._directions[:, start, end]
        return directions

    def exact(self, which: Ints | int) -> Any:
        """Exact coordinates, in the form that `geom.predicates` takes."""
        return self._exact[:, which]

    def inside(self, origin: int, centres: Floats, rim: Sequence[Ints], power: Callable[[Ints, Ints], Any]) -> Bools:
        """Which points are in each of some disks whose circles pass through `origin`.

        `centres` are relative to that point, `rim` lists other points on each circle, and `power` gives
        values with the sign of the exact power for pairs of a disk and a point.
        """
        lifted = np.array([self.dx[origin], self.dy[origin], self.squares[origin]])
        approx = np.column_stack([-2 * centres, np.ones(len(centres))]) @ lifted
        error = POWER_ERROR * np.einsum("ij,ij->i", centres, centres) + UNDERFLOW
        for known in (origin, *rim):
            approx[np.arange(len(centres)), known] = -np.inf
        return self.filter.at_most_zero(approx, error[:, np.newaxis], power)
