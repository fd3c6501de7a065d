"""An object's path: waypoints at its own times, with straight motion between them."""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

from geom.frame import Point

STRAIGHT = (Fraction(0), Fraction(1))
"""The times of an object that is given by a start and an end."""


class Track(NamedTuple):
    """The times strictly increase. The object exists from the first to the last, both included."""

    times: tuple[Fraction, ...]
    points: tuple[Point, ...]

    def at(self, time: Fraction) -> Point:
        """The position at a time at which the object exists."""
        after = bisect_left(self.times, time)
        if self.times[after] == time:
            return self.points[after]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return tuple(x + share * (y - x) for x, y in zip(self.points[after - 1], self.points[after], strict=True))
