"""The times of all reports, in order. Questions of before and after are then about small integers.

Place 2k is the k-th distinct time of a report, and place 2k + 1 is everything between it and the next.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats, Ints, Wholes, wholes
from geom.surd import Surd

_SHORTEST = 1e-100
"""Spares a velocity a division by zero. Velocities only rank disks, and decide nothing."""


class Moment(NamedTuple):
    place: int
    time: Surd
    """In ticks since the first report."""
    share: float
    """About how far it is from the report's time before it to the next."""


class Moments(NamedTuple):
    """Many moments, as far as floats need them."""

    place: Ints
    share: Floats

    @staticmethod
    def of(moments: Sequence[Moment]) -> "Moments":
        return Moments(np.array([each.place for each in moments]), np.array([each.share for each in moments]))

    def take(self, which: Ints) -> "Moments":
        return Moments(self.place[which], self.share[which])


class Clock:
    def __init__(self, ticks: Wholes, scale: int) -> None:
        """Without reports, the horizon is from 0 to 1."""
        self._given = np.unique(ticks) if len(ticks) else wholes([0, scale])
        since = self._given - self._given[0]
        length = int(np.gcd.reduce(since)) or 1
        self._origin = Fraction(int(self._given[0]), scale)
        self.tick_length = Fraction(length, scale)
        self._ticks = wholes(np.append(since // length, since[-1] // length + 1))
        self.start, self.end = self.at(0), self.at(2 * len(since) - 2)

    def places_of(self, ticks: Wholes) -> Ints:
        """Of the ticks that the clock was made from."""
        return 2 * self._given.searchsorted(ticks)

    def tick(self, place: int) -> int:
        """The time of the last report at or before a place."""
        return int(self._ticks[place // 2])

    def at(self, place: int) -> Moment:
        """For an even place."""
        return Moment(place, Surd(self.tick(place)), 0.0)

    def moment(self, time: Surd) -> Moment:
        """For a time in ticks, within the horizon."""
        place = 2 * int(self._ticks.searchsorted(math.floor(time), side="right") - 1)
        if not (since := time - self.tick(place)):
            return Moment(place, time, 0.0)
        return Moment(place + 1, time, float(since / (self.tick(place + 2) - self.tick(place))))

    def between(self, start: Moment, end: Moment, share: float) -> Moment:
        """A moment of rational time, a share of the way from one to a later one, within a roundoff of that way."""
        bits = 64
        while (span := math.floor(end.time * 2**bits) - (first := math.floor(start.time * 2**bits))) < 2**60:
            bits *= 2
        spare = span.bit_length() - 57
        return self.moment(Surd(first + round(span * Fraction(share)) >> spare << spare) / 2**bits)

    def inner(self, start: Moment, end: Moment) -> range:
        """The places of the reports' times strictly between two moments."""
        return range(start.place // 2 * 2 + 2, end.place, 2)

    def users(self, time: Surd) -> Surd:
        """A time in ticks, as the instance counts it."""
        return time * self.tick_length + self._origin

    def moment_of(self, users: Surd | Fraction) -> Moment:
        return self.moment((Surd(users) - self._origin) / self.tick_length)

    def durations(self, begins: Ints, ends: Ints) -> Wholes:
        """The ticks from one even place to another."""
        durations: Wholes = self._ticks[ends >> 1] - self._ticks[begins >> 1]
        return durations

    def lengths(self, begins: Ints, ends: Ints) -> Floats:
        """From one even place to another, as a share of the horizon, but never 0. For guidance."""
        shares = np.asarray(self.durations(begins, ends) / self._ticks[-1], dtype=float)
        return shares.clip(_SHORTEST)

    def shares(self, begins: Ints, ends: Ints, when: Moment | Moments) -> Floats:
        """How far times are from one even place to another, within 8 roundoffs, and kept from 0 to 1."""
        begin, step = self._ticks[begins >> 1], when.place >> 1
        duration = np.maximum(self._ticks[ends >> 1] - begin, 1)
        before = np.minimum(np.maximum(self._ticks[step] - begin, 0), duration)
        if isinstance(when, Moment) and not when.share:
            return np.asarray(before / duration, dtype=float)
        after = np.minimum(np.maximum(self._ticks[step + 1] - begin, 0), duration)
        return np.asarray(before / duration + when.share * ((after - before) / duration), dtype=float)
