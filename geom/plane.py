"""Filtered in-circle tests of many disks against all points of a set, by lifting.

Seen from a point of its circle, a disk is a half-space of the points lifted to a paraboloid. So the disks through one
point are tested by one matrix product. Entries that the floats leave unsure are decided exactly.

Invariant: each float is rounded from an exact difference of two points. Every error is thus relative to the size of
the disk at hand, however small that is beside the whole set.
Cost: O(n^2) time and memory to prepare n points, and then O(n) float operations for each disk.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpz

from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.predicates import squared_distance
from geom.scaled import EXACT_IN_DOUBLES

POWER_ERROR = 2048 * ROUNDOFF
"""The error of a point's scaled power, as a share of r, for a centre that errs by at most 128 roundoffs of r.

With d the offset from a point of the circle, u its direction and o the offset of the centre, the power has the
sign of u.d - 2 u.o. Beyond |d| = 3r that exceeds u.d / 3, which no rounding can hide. Within, as |u| < 1.5, it
errs by under 1.5 * (2*128 + 5*8) roundoffs. Nothing is squared, so a point very near the first is told apart too.
"""

_DISTANCE_ERROR = 8 * ROUNDOFF
"""The relative error of a float distance between two points."""

_FAR = 2**200
"""Differences are clipped to this many units of length, so that products of a few of them stay finite."""


def power_error(centres: Floats) -> Floats:
    """The error bound of the scaled powers for each disk, whose centre is given relative to a point of its circle."""
    return np.asarray(POWER_ERROR * np.hypot(*centres.T) + UNDERFLOW)


class FilteredPlane:
    """Points with integer coordinates, and the float differences, distances and directions of all their pairs."""

    def __init__(self, points: Sequence[Sequence[fmpz]], length: int, poll: Callable[[], None]) -> None:
        """`length` is about the size of the largest disk that matters. It is the unit of the floats.

        `poll` is called often, and may end the work by raising.
        """
        self.points = points
        self.length = length
        self.filter = Filter()
        self._exact = np.array([[int(x) for x in point] for point in points], dtype=object).T
        floats_subtract_exactly = max(2 * np.abs(self._exact).max(), length) <= EXACT_IN_DOUBLES
        axes = self._exact.astype(float) if floats_subtract_exactly else self._exact
        far = np.inf if floats_subtract_exactly else _FAR * length
        self.dx, self.dy, self.distances = np.empty((3, len(points), len(points)))
        """`dx[a, b]` leads from point a to point b."""
        self._directions = np.empty((2, len(points), len(points)))
        for a in range(len(points)):
            poll()
            differences = np.clip(axes - axes[:, [a]], -far, far)
            self.dx[a], self.dy[a] = differences / length
            self.distances[a] = np.hypot(self.dx[a], self.dy[a])
            self._directions[:, a] = differences / np.maximum(np.abs(differences).max(axis=0), 1)

    def direction(self, start: Ints, end: Ints) -> Floats:
        """The difference, scaled so that its longer coordinate is 1. It is accurate even where `dx` underflows."""
        directions: Floats = self._directions.reshape(2, -1).take(start * len(self.points) + end, axis=1)
        return directions

    def exact(self, which: Ints | int) -> Any:
        """Exact coordinates, in the form that `geom.predicates` takes."""
        return self._exact[:, which]

    def within(self, a: int, lengths: int) -> Bools:
        """Which points are at most a whole number of times `length` from point a."""
        limit = (lengths * self.length) ** 2
        return self.filter.at_most_zero(
            self.distances[a] - lengths,
            _DISTANCE_ERROR * lengths,
            lambda k: squared_distance(self.exact(a), self.exact(k)) - limit,
        )

    def lifted(self, origin: int) -> Floats:
        """The points lifted to the paraboloid over `origin`, each divided by its longer coordinate: rows u, v and w.

        A point's scaled power is w - 2 (x u + y v), for the circle through `origin` with its centre at (x, y) from it.
        """
        u, v = self._directions[:, origin]
        return np.array([u, v, u * self.dx[origin] + v * self.dy[origin]])

    def inside(
        self, origin: int, centres: Floats, on_circle: Sequence[Ints], power: Callable[[Ints, Ints], Any]
    ) -> Bools:
        """Which points are in each of some disks whose circles pass through `origin`.

        `centres` are relative to that point, `on_circle` lists other points on each circle, and `power` gives
        values with the sign of the exact power for pairs of a disk and a point.
        """
        approx = np.column_stack([-2 * centres, np.ones(len(centres))]) @ self.lifted(origin)
        error = power_error(centres)
        approx[:, origin] = -np.inf
        for known in on_circle:
            approx[np.arange(len(centres)), known] = -np.inf
        return self.filter.at_most_zero(approx, error[:, np.newaxis], power)

    def powers(self, a: int, b: Ints, c: Ints, disks: Ints, points: Ints) -> Any:
        """Values with the exact sign of each point's power, for its disk among the circles through a, b and c.

        The pencil of circles through a and b is diametral_power = k * turn. Each point lies on the circle of some k,
        and its side of any other follows from the order of the two k. So one sort answers for the whole pencil, which
        keeps n points that are nearly on one circle at n^3 exact operations.
        """
        ends, pencils = np.unique(b, return_inverse=True)
        asked = np.zeros((len(ends), len(self.points)), dtype=bool)
        asked[pencils[disks], points] = True
        asked[pencils, c] = True
        rows, others = asked.nonzero()
        offsets = self._exact - self._exact[:, [a]]
        u, v = offsets[:, ends[rows]]
        x, y = offsets[:, others]
        powers = x * (x - u) + y * (y - v)
        turns = u * y - v * x
        sides = np.sign(turns).astype(np.int32)
        # Two distinct ratios whose denominators are below 2**m differ by more than 2**(-2m), so these keys order the k.
        bits = 2 * np.abs(turns).max().bit_length()
        keys = ((powers << bits) // np.where(sides, turns, 1)).tolist()
        rank_of = {key: rank for rank, key in enumerate(sorted({0, *keys}))}
        ranks, signs = np.zeros((2, *asked.shape), dtype=np.int32)
        ranks[asked] = [rank_of[key] for key in keys]
        signs[asked] = sides
        own, side = ranks[pencils], signs[pencils]
        # A point on the line ab has the same power to every circle of the pencil, and its key has that power's sign.
        return np.where(side, side * (own - ranks[pencils, c, np.newaxis]), own - rank_of[0])[disks, points]
