"""Where the parts of a schedule fail: the worst miss in one, and how long an object stays out.

When an object is in too few disks is found exactly. The worst moment of that time can be a root of a quartic or
worse, so floats propose it, and the miss is then measured exactly at a rational time.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactdisk.auditing.witness import Scale, Witness, missed_text, severity, worst
from geom.arrays import Floats
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.motion import Motion
from kinetic.radii.intervals import Gap, closed, inner_ends
from kinetic.radii.rims import Part
from kinetic.radii.violations import BLOCK, Suspect, demand_of, gaps, root, short_legs, suspects

_SAMPLES, _ZOOMS = 65, 8
"""The search for the worst moment looks at so many times, and then again around the worst of them."""

_SIMPLE, _AS_BAD = 10_000, Fraction(10**15 - 1, 10**15)
"""A time with up to this denominator is named instead, if its miss is at least this share of the worst."""


class _Leg(NamedTuple):
    owner: int
    demand: int
    curves: list[tuple[Quadratic, Quadratic]]
    """The squared distance and the squared radius at each station that may matter."""


def failure(
    motion: Motion, part: Part, found: Sequence[Suspect], scale: Scale, owns: Callable[[Surd], bool]
) -> Witness | None:
    """The worst among some suspects. `owns` says whether no other part answers for one of this one's ends."""
    near = {suspect.row: suspect.stations for suspect in found}
    return worst(_Outage(motion, part, gap, near, scale).worst(owns) for gap in gaps(motion, part, found))


class _Outage:
    """A time in which more objects are short of disks than may be."""

    def __init__(self, motion: Motion, part: Part, gap: Gap, near: dict[int, list[int]], scale: Scale) -> None:
        self._motion, self._part, self._scale = motion, part, scale
        self._start, self._end = max(span[0] for _, span in gap.short)[0], min(span[1] for _, span in gap.short)[0]
        self._legs = [
            _Leg(
                int(motion.objects[row]),
                demand_of(motion, row),
                [(motion.parabola(i, row), part.square(motion, i)) for i in near[row]],
            )
            for row, _ in gap.short
        ]

    def worst(self, owns: Callable[[Surd], bool]) -> Witness | None:
        start, end, clock = self._start, self._end, self._motion.clock
        if start == end:
            return self._at(start)
        first, last = inner_ends(closed(start, end))
        middle = self._at((first + last) / 2 if start.b or end.b else (start + end) / 2)
        if middle and middle.miss is None:
            return middle
        deepest = first + (last - first) * self._deepest_share(first, last)
        simple = clock.users(deepest).a.limit_denominator(_SIMPLE)
        seams = [moment.time for moment in self._part.moments if not owns(moment.time)]
        times = [time for time in (start, end) if time not in seams]
        times += [clock.moment_of(simple).time] if clock.users(start) < simple < clock.users(end) else []
        found = self._at(deepest)
        floor = severity(found) * _AS_BAD
        return next((each for each in (*map(self._at, times), middle) if severity(each) >= floor), found)

    def _at(self, time: Surd) -> Witness | None:
        """The worst miss besides those that are allowed."""
        misses = sorted((self._missed(leg, time) for leg in self._legs), key=severity)
        return misses[-1 - self._motion.rules.uncovered]

    def _missed(self, leg: _Leg, time: Surd) -> Witness | None:
        area, when = self._motion.area, self._motion.clock.users(time)
        if len(leg.curves) < leg.demand:
            lack = "too few stations are" if leg.demand > 1 else "no station is"
            return Witness(f"{lack} on for object {leg.owner}", leg.owner, when)
        squares = [(distance.at(time) * area, rim.at(time) * area) for distance, rim in leg.curves]
        outside = [(distance, rim) for distance, rim in squares if distance > rim]
        if (lacking := leg.demand - (len(squares) - len(outside))) <= 0:
            return None
        reason = missed_text(f"object {leg.owner}", leg.demand, self._motion.rules.uncovered)
        misses = (Witness.between(reason, *own, self._scale, leg.owner, when) for own in outside)
        return sorted(misses, key=severity)[lacking - 1]

    def _deepest_share(self, first: Surd, last: Surd) -> float:
        """About how far from one rational time to another the miss is greatest."""
        times, legs = (first, (first + last) / 2, last), [leg for leg in self._legs if len(leg.curves) >= leg.demand]
        curves = [curve for leg in legs for curve in leg.curves]
        exact = [[[distance.at(t), rim.at(t)] for t in times] for distance, rim in curves]
        squares = _normalised([x for curve in exact for pair in curve for x in pair]).reshape(-1, 3, 2)
        excesses = _normalised([a - b for curve in exact for a, b in curve]).reshape(-1, 3)
        firsts, low, high = np.cumsum([0, *(len(leg.curves) for leg in legs)]), 0.0, 1.0
        rank = len(self._legs) - 1 - self._motion.rules.uncovered
        for _ in range(_ZOOMS):
            s = np.linspace(low, high, _SAMPLES)
            weights = np.array([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)])  # through the three values
            lengths = root(squares[..., 0] @ weights) + root(squares[..., 1] @ weights)
            misses = excesses @ weights / np.maximum(lengths, np.finfo(float).tiny ** 0.5)
            own = [
                np.sort(misses[a:b], axis=0)[leg.demand - 1]
                for leg, a, b in zip(legs, firsts, firsts[1:], strict=False)
            ]
            k = int(np.sort(own, axis=0)[rank].argmax())
            low, high = s[max(k - 1, 0)], s[min(k + 1, _SAMPLES - 1)]
        return float(s[k])


def _normalised(values: Sequence[Surd]) -> Floats:
    greatest = max(map(abs, values))
    return np.array([float(value / greatest) for value in values])


def span_around(motion: Motion, parts: Sequence[Part], position: int, index: int, time: Surd) -> tuple[Surd, Surd]:
    """From when to when an object is in too few disks, around a time in one of the parts. In the user's time."""
    start = end = time
    for part, spans in _short(motion, parts[position::-1], index, -1):
        for first, last in spans:
            start = first if first <= start <= last else start
        if part.start.time < start:
            break
    for part, spans in _short(motion, parts[position:], index, 1):
        for first, last in spans:
            end = last if first <= end <= last else end
        if end < part.end.time:
            break
    return motion.clock.users(start), motion.clock.users(end)


def _short(
    motion: Motion, parts: Sequence[Part], index: int, step: int
) -> Iterator[tuple[Part, list[tuple[Surd, Surd]]]]:
    """When an object is short in each of some parts. All goes forward in time for a `step` of 1, and back for -1."""
    for first in range(0, len(parts), BLOCK):
        block = parts[first : first + BLOCK][::step]
        for part, found in list(zip(block, suspects(motion, block, index), strict=True))[::step]:
            spans = (crowd.span for _, crowd in short_legs(motion, part, found))
            yield part, sorted((start, end) for (start, _), (end, _) in spans)[::step]
