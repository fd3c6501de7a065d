"""One object's reports as `Fraction`s, with a straight leg from each to the next. This is the form that users see."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from geom.frame import Point

STRAIGHT = (Fraction(0), Fraction(1))
"""The times of an object that is given by a start and an end."""


class Track(NamedTuple):
    """An object is at `points[k]` at `times[k]`. The times strictly increase, and it exists from first to last."""

    times: tuple[Fraction, ...]
    points: tuple[Point, ...]

    def at(self, time: Fraction) -> Point:
        """The position at a time at which the object exists."""
        after = bisect_left(self.times, time)
        if self.times[after] == time:
            return self.points[after]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return tuple(x + share * (y - x) for x, y in zip(self.points[after - 1], self.points[after], strict=True))

    def within(self, start: Fraction | None, end: Fraction | None) -> Track | None:
        """The part between two times, where None is no limit. It is None if the object does not exist then."""
        start = self.times[0] if start is None else max(start, self.times[0])
        end = self.times[-1] if end is None else min(end, self.times[-1])
        if start > end:
            return None
        inner = self.times[bisect_right(self.times, start) : bisect_left(self.times, end)]
        times = (start, *inner, end) if start < end else (start,)
        return Track(times, tuple(map(self.at, times)))

    def split(self, longest: Fraction) -> Iterator[Track]:
        """The parts in which no two consecutive reports are more than `longest` apart in time."""
        first = 0
        for stop in range(1, len(self.times) + 1):
            if stop == len(self.times) or self.times[stop] - self.times[stop - 1] > longest:
                yield Track(self.times[first:stop], self.points[first:stop])
                first = stop
