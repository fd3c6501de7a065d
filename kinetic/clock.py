"""Coordinate compression of time: the distinct times of all reports, in order.

Exact times are slow to compare, so each moment also has a *place*, a small integer. Place 2k is the k-th distinct time
of a report, and place 2k + 1 is the open interval between that and the next. Most questions of before and after need
only places. Exact times are counted in *ticks* since the first report, and every report is at a whole tick.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from geom.arrays import BigInts, Floats, Ints, big_ints
from geom.scaled import Scaled
from geom.surd import Surd

_SHORTEST_DURATION = 1e-100
"""Keeps a velocity from dividing by zero. Velocities only rank disks, and decide no result."""

_SPAN_BITS = 60
"""`between` takes a span's ends to enough binary places for its length to have this many bits."""

_SHARE_BITS = 57
"""Of those, its answer keeps this many: more than a double has, and few enough for short exact times."""


class Moment(NamedTuple):
    """A time within the horizon. Moments compare as their times do."""

    place: int
    time: Surd
    """In ticks."""
    share: float
    """At an odd place, how far the time is from the report before it to the next one, rounded. Otherwise 0."""


class Moments(NamedTuple):
    """An array of moments without their exact times, which is all that float evaluation needs."""

    place: Ints
    share: Floats

    @staticmethod
    def of(moments: Sequence[Moment]) -> "Moments":
        return Moments(np.array([each.place for each in moments]), np.array([each.share for each in moments]))

    def take(self, which: Ints) -> "Moments":
        return Moments(self.place[which], self.share[which])


class Clock:
    """Converts between the instance's times, ticks and places."""

    def __init__(self, times: Scaled) -> None:
        """`times` are those of the reports. Without reports, the horizon is from 0 to 1."""
        self._given = np.unique(times.numerators) if len(times) else big_ints([0, times.denominator])
        since_start = self._given - self._given[0]
        divisor = int(np.gcd.reduce(since_start)) or 1
        self._origin = Fraction(int(self._given[0]), times.denominator)
        self.tick_length = Fraction(divisor, times.denominator)
        """In the instance's unit of time."""
        # One more tick at the end gives the last report a successor, which spares array code a special case.
        self._ticks = big_ints(np.append(since_start // divisor, since_start[-1] // divisor + 1))
        self.start = self.at(0)
        self.end = self.at(2 * len(since_start) - 2)

    def places_of(self, times: Scaled) -> Ints:
        """The places of some of the times that the clock was made from, over the same denominator."""
        return 2 * self._given.searchsorted(times.numerators)

    def tick(self, place: int) -> int:
        """The time of the last report at or before a place."""
        return int(self._ticks[place // 2])

    def at(self, place: int) -> Moment:
        """The moment of an even place."""
        return Moment(place, Surd(self.tick(place)), 0.0)

    def moment(self, time: Surd) -> Moment:
        """The moment of a time in ticks, which must be within the horizon."""
        place = 2 * int(self._ticks.searchsorted(math.floor(time), side="right") - 1)
        since_report = time - self.tick(place)
        if not since_report:
            return Moment(place, time, 0.0)
        return Moment(place + 1, time, float(since_report / (self.tick(place + 2) - self.tick(place))))

    def between(self, start: Moment, end: Moment, share: float) -> Moment:
        """A dyadic rational time at a share of the way from `start` to the later `end`, within a roundoff of that."""
        bits = 64
        while True:
            first = math.floor(start.time * 2**bits)
            length = math.floor(end.time * 2**bits) - first
            if length >= 2**_SPAN_BITS:
                break
            bits *= 2
        dropped = length.bit_length() - _SHARE_BITS
        numerator = first + round(length * Fraction(share))
        return self.moment(Surd(numerator >> dropped << dropped) / 2**bits)

    def inner(self, start: Moment, end: Moment) -> range:
        """The places of the reports' times strictly between two moments."""
        return range(start.place // 2 * 2 + 2, end.place, 2)

    def users(self, time: Surd) -> Surd:
        """A time in ticks, as the instance counts it."""
        return time * self.tick_length + self._origin

    def moment_of(self, instance_time: Surd | Fraction) -> Moment:
        """The moment of a time as the instance counts it."""
        return self.moment((Surd(instance_time) - self._origin) / self.tick_length)

    def durations(self, begins: Ints, ends: Ints) -> BigInts:
        """The ticks from each of some even places to another."""
        durations: BigInts = self._ticks[ends >> 1] - self._ticks[begins >> 1]
        return durations

    def relative_durations(self, begins: Ints, ends: Ints) -> Floats:
        """`durations` as shares of the horizon, but never 0. They serve heuristics only."""
        shares = np.asarray(self.durations(begins, ends) / self._ticks[-1], dtype=float)
        return shares.clip(_SHORTEST_DURATION)

    def shares(self, begins: Ints, ends: Ints, when: Moment | Moments) -> Floats:
        """How far `when` is from the even places `begins` to `ends`: within 8 roundoffs, and clamped to [0, 1]."""
        begin = self._ticks[begins >> 1]
        duration = np.maximum(self._ticks[ends >> 1] - begin, 1)
        report = when.place >> 1
        before = np.minimum(np.maximum(self._ticks[report] - begin, 0), duration)
        if isinstance(when, Moment) and not when.share:
            return np.asarray(before / duration, dtype=float)
        after = np.minimum(np.maximum(self._ticks[report + 1] - begin, 0), duration)
        return np.asarray(before / duration + when.share * ((after - before) / duration), dtype=float)
