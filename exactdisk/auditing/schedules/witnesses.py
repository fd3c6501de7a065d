"""From the violations of a profile to a witness: the worst miss in a cell, and how long that object lacks disks.

When an object is in too few disks is found exactly. The worst moment of that time can be a root of a quartic or
worse, so a grid search in floats proposes it, and the miss is then measured exactly at a rational time.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactdisk.auditing.reach import beyond_reach
from exactdisk.auditing.witness import Scale, Witness, missed_text, severity, worst
from geom.arrays import Floats
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.radii.intervals import Violation, closed, inner_ends
from kinetic.radii.profile import Profile
from kinetic.radii.violations import BLOCK, UnsureLeg, demand_of, shortfalls_in, unsure_legs, violations_in

_GRID_POINTS = 65
"""The times that the search for the worst moment tries in each round."""

_GRID_ROUNDS = 8
"""Each round searches again between the neighbours of the worst time of the round before."""

_SIMPLE_DENOMINATOR = 10_000
"""A witness prefers a time with at most this denominator."""

_AS_BAD = 1 - Fraction(1, 10**15)
"""A preferred time is named if its miss is at least this share of the worst."""

_LEAST_LENGTH = np.finfo(float).tiny ** 0.5
"""Spares the search a division by zero."""


class _ShortLeg(NamedTuple):
    """A leg that lacks disks in a violation."""

    object: int
    demand: int
    squares: list[tuple[Quadratic, Quadratic]]
    """The squared distance and the signed square of the reach at each station that can matter."""


def worst_miss(
    profile: Profile, cell: int, unsure: Sequence[UnsureLeg], scale: Scale, alone_at: Callable[[Surd], bool]
) -> Witness | None:
    """The worst miss of some unsure legs in a cell. `alone_at` says whether no other cell answers for an end of it."""
    stations = {each.leg: each.stations for each in unsure}
    searches = (_MissSearch(profile, cell, each, stations, scale) for each in violations_in(profile, cell, unsure))
    return worst(search.worst(alone_at) for search in searches)


class _MissSearch:
    """The search for the worst moment of one violation."""

    def __init__(
        self, profile: Profile, cell: int, violation: Violation, stations: dict[int, list[int]], scale: Scale
    ) -> None:
        """`stations` has, by leg, those that can matter to it."""
        motion = profile.motion
        self._motion, self._cell_ends, self._scale = motion, profile.span(cell), scale
        self._start, _ = max(first for _, (first, _) in violation.legs)
        self._end, _ = min(last for _, (_, last) in violation.legs)
        self._legs = [
            _ShortLeg(
                int(motion.objects[leg]),
                demand_of(motion, leg),
                [(motion.parabola(i, leg), profile.squared_radius(cell, i)) for i in stations[leg]],
            )
            for leg, _ in violation.legs
        ]

    def worst(self, alone_at: Callable[[Surd], bool]) -> Witness | None:
        """Where it is about as bad, the witness is at an end of the violation, a simple fraction or the middle."""
        start, end, clock = self._start, self._end, self._motion.clock
        if start == end:
            return self._at(start)
        first, last = inner_ends(closed(start, end))
        in_middle = self._at((first + last) / 2 if start.b or end.b else (start + end) / 2)
        if in_middle and in_middle.miss is None:
            return in_middle
        deepest = first + (last - first) * self._deepest_share(first, last)
        preferred = [time for time in (start, end) if time not in self._cell_ends or alone_at(time)]
        simple = clock.users(deepest).a.limit_denominator(_SIMPLE_DENOMINATOR)
        if clock.users(start) < simple < clock.users(end):
            preferred.append(clock.moment_of(simple).time)
        found = self._at(deepest)
        enough = severity(found) * _AS_BAD
        return next((each for each in (*map(self._at, preferred), in_middle) if severity(each) >= enough), found)

    def _at(self, time: Surd) -> Witness | None:
        """The worst miss at a time, besides those of the objects that may be left out."""
        by_severity = sorted((self._miss(leg, time) for leg in self._legs), key=severity)
        return by_severity[-1 - self._motion.rules.uncovered]

    def _miss(self, leg: _ShortLeg, time: Surd) -> Witness | None:
        """How far a leg is outside the last disk that it needs."""
        area, when = self._motion.area, self._motion.clock.users(time)
        if len(leg.squares) < leg.demand:
            subject = "too few stations are" if leg.demand > 1 else "no station is"
            return Witness(f"{subject} on for object {leg.object}", leg.object, when)
        values = [(distance.at(time) * area, radius.at(time) * area) for distance, radius in leg.squares]
        outside = [(distance, radius) for distance, radius in values if distance > radius]
        lacking = leg.demand - (len(values) - len(outside))
        if lacking <= 0:
            return None
        rules = self._motion.rules
        reason = missed_text(f"object {leg.object}", leg.demand, rules.uncovered)
        witnesses = (beyond_reach(rules, reason, *own, self._scale, leg.object, when) for own in outside)
        return sorted(witnesses, key=severity)[lacking - 1]

    def _deepest_share(self, first: Surd, last: Surd) -> float:
        """About how far from one rational time to another the miss is greatest.

        A miss is d - r = (d^2 - r^2) / (d + r). The numerator is formed exactly, so nothing cancels in floats.
        For a negative reach that numerator is d^2 + r^2, and the divisor is what makes the quotient d + |r|.
        """
        legs = [leg for leg in self._legs if len(leg.squares) >= leg.demand]
        times = first, (first + last) / 2, last
        values = [(distance.at(t), radius.at(t)) for leg in legs for distance, radius in leg.squares for t in times]
        squares = _normalised([square for pair in values for square in pair]).reshape(-1, len(times), 2)
        excesses = _normalised([distance - radius for distance, radius in values]).reshape(-1, len(times))
        own_rows = list(pairwise(np.cumsum([0, *(len(leg.squares) for leg in legs)])))
        rank = len(self._legs) - 1 - self._motion.rules.uncovered
        low, high = 0.0, 1.0
        for _ in range(_GRID_ROUNDS):
            s = np.linspace(low, high, _GRID_POINTS)
            lagrange = np.array([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)])  # through the three times
            distances, reaches = (squares[..., 0] @ lagrange).clip(0), squares[..., 1] @ lagrange
            lengths = np.maximum(np.sqrt(distances) + np.sqrt(np.abs(reaches)), _LEAST_LENGTH)
            divisors = np.where(reaches < 0, (distances - reaches) / lengths, lengths)
            by_disk = excesses @ lagrange / np.maximum(divisors, _LEAST_LENGTH)
            by_leg = [np.sort(by_disk[a:b], axis=0)[leg.demand - 1] for leg, (a, b) in zip(legs, own_rows, strict=True)]
            k = int(np.sort(by_leg, axis=0)[rank].argmax())
            low, high = s[max(k - 1, 0)], s[min(k + 1, _GRID_POINTS - 1)]
        return float(s[k])


def _normalised(values: Sequence[Surd]) -> Floats:
    """As shares of the greatest in size, which no double overflows on."""
    greatest = max(map(abs, values))
    return np.array([float(value / greatest) for value in values])


def span_around(profile: Profile, cell: int, index: int, time: Surd) -> tuple[Surd, Surd]:
    """From when to when an object is in too few disks, around a time in a cell. The answer is in the user's time."""
    start = end = time
    for (cell_start, _), spans in _shortfalls_from(profile, cell, index, -1):
        for first, last in spans:
            if first <= start <= last:
                start = first
        if cell_start < start:
            break
    for (_, cell_end), spans in _shortfalls_from(profile, cell, index, 1):
        for first, last in spans:
            if first <= end <= last:
                end = last
        if end < cell_end:
            break
    return profile.motion.clock.users(start), profile.motion.clock.users(end)


def _shortfalls_from(
    profile: Profile, cell: int, index: int, step: int
) -> Iterator[tuple[tuple[Surd, Surd], list[tuple[Surd, Surd]]]]:
    """From one cell on, each cell's ends and the spans in which an object lacks disks in it.

    Cells and spans go forward in time for a `step` of 1, and back for -1. The filter gets each block in time's order.
    """
    cells = np.arange(len(profile))[cell::step]
    for offset in range(0, len(cells), BLOCK):
        block = profile.take(cells[offset : offset + BLOCK][::step])
        for k, unsure in list(enumerate(unsure_legs(block, index)))[::step]:
            spans = (shortfall.span for _, shortfall in shortfalls_in(block, k, unsure))
            yield block.span(k), sorted((start, end) for (start, _), (end, _) in spans)[::step]
