"""Claims for `kinetic`: intervals with float times and a support for each station."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpz

from exactdisk.auditing.disks import relative
from exactdisk.auditing.verdict import Witness, outside_by
from exactdisk.instance import rounding
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from geom.text import short_text
from kinetic.legs import ExactLegs, Support, exactly
from kinetic.load import Load
from kinetic.misses import Miss, excess_coefficients, misses
from kinetic.motion import Motion


@dataclass(frozen=True)
class Span:
    """One interval of a claim. `pad` is added to the squared radius of each station that is on."""

    start: Fraction
    end: Fraction
    support: Support
    pad: Fraction = Fraction(0)

    def to_json(self) -> dict[str, Any]:
        ends = {
            key: float(t) if abs(t) < 2**1000 and float(t) == t else short_text(t)
            for key, t in (("from", self.start), ("to", self.end))
        }
        return {**ends, "support": list(self.support), **({"pad": float(self.pad)} if self.pad else {})}


@dataclass(frozen=True)
class _Part:
    """Where a span meets one slab, or a waypoint time that needs one cover for all who are present."""

    motion: Motion
    span: Span
    legs: ExactLegs
    origin: Fraction
    length: Fraction

    def local(self, time: Fraction) -> Surd:
        return Surd((time - self.origin) / (self.length or 1))

    @property
    def support(self) -> Support:
        """By place in the legs. A station whose support is absent is off."""
        places = {index: place for place, index in enumerate(self.legs.objects.tolist())}
        return tuple(places.get(index) for index in self.span.support)

    @property
    def is_dark(self) -> bool:
        return bool(len(self.legs.objects)) and all(index is None for index in self.support)

    def _pad(self) -> Quadratic:
        pad = self.span.pad * self.motion.frame.scale**2
        return Quadratic(fmpz(0), fmpz(0), fmpz(pad.numerator), fmpz(pad.denominator))

    def peak(self) -> Surd:
        support = self.support
        cost = max(self.legs.total(support).at(self.local(time)) for time in (self.span.start, self.span.end))
        return cost * self.motion.frame.area + self.span.pad * sum(index is not None for index in support)

    def misses(self) -> list[Miss]:
        if self.is_dark or not len(self.legs.objects):
            return []
        return list(
            misses(self.legs, self.support, self._pad(), self.local(self.span.start), self.local(self.span.end))
        )

    def witnesses(self, scale: Fraction) -> Iterator[Witness]:
        if self.is_dark:
            index = int(self.legs.objects[0])
            yield Witness(f"no station is on for object {index}", index, Surd((self.span.start + self.span.end) / 2))
        for miss in self.misses():
            time, index, area = (self._off_the_seam(miss), int(self.legs.objects[miss.index]), self.motion.frame.area)
            squares = [
                (self.legs.parabola(i, miss.index).at(time), excess.at(time)) for i, excess in miss.excesses.items()
            ]
            size = min(outside_by(square * area, (square - excess) * area) for square, excess in squares)
            yield Witness(
                f"object {index} is missed", index, time * self.length + self.origin, size, relative(size, scale)
            )

    def _off_the_seam(self, miss: Miss) -> Surd:
        """At a seam the next interval is in force too, so name a moment just inside that is all but as bad."""
        start, end = self.local(self.span.start), self.local(self.span.end)
        if miss.time not in (start, end) or miss.time * self.length + self.origin in (
            self.motion.times[0],
            self.motion.times[-1],
        ):
            return miss.time
        step = ((start + end) / 2 - miss.time) / 2**30
        while min(excess.at(miss.time + step) for excess in miss.excesses.values()) < miss.excess * Fraction(
            999_999, 10**6
        ):
            step /= 2**30
        return miss.time + step

    def rebuilt(self) -> list[Span]:
        """The span with each object given to the disk that it fits best, and its events rounded to doubles."""
        start, end, legs = self.local(self.span.start), self.local(self.span.end), self.legs
        assignment = np.zeros(len(self.motion.first), dtype=np.intp)
        if self.is_dark:
            assignment[legs.objects] = legs.table((start + end) / 2).approx.argmin(axis=0)
        else:
            stations = np.array([station for station, index in enumerate(self.support) if index is not None])
            assignment[legs.objects] = stations[
                excess_coefficients(legs, self.support, start, end).max(axis=0).argmin(axis=0)
            ]
        stretches = Load(legs, assignment).stretches(start, end)
        events = [Fraction(rounding.nearest(stretch.start * self.length + self.origin)) for stretch in stretches[1:]]
        times = [self.span.start, *(min(max(time, self.span.start), self.span.end) for time in events), self.span.end]
        return [
            Span(a, b, tuple(None if place is None else int(legs.objects[place]) for place in stretch.support))
            for (a, b), stretch in zip(pairwise(times), stretches, strict=True)
            if a < b or not self.length
        ]

    def padded(self) -> Span:
        excess = max((miss.excess for miss in self.misses()), default=ZERO) * self.motion.frame.area
        return replace(self.span, pad=Fraction(rounding.up(excess + self.span.pad)))


class Schedule:
    """A claim's intervals, which may overlap or leave holes. Each must be a cover throughout."""

    def __init__(self, motion: Motion, spans: Sequence[Span]) -> None:
        self._motion, first, last = motion, motion.times[0], motion.times[-1]
        inside = [
            replace(s, start=max(s.start, first), end=min(s.end, last))
            for s in spans
            if s.start <= last and s.end >= first
        ]
        self.spans: list[Span] = []
        reached = first
        for span in [*sorted(inside, key=lambda span: (span.start, span.end)), None]:
            start = span.start if span else last
            if start > reached or (span is None and not self.spans):  # a hole is an interval with all stations off
                self.spans.append(Span(reached, start, (None,) * len(motion.stations)))
            if span:
                self.spans.append(span)
                reached = max(reached, span.end)

    def _parts(self, span: Span) -> Iterator[_Part]:
        motion, times = self._motion, self._motion.times
        first, last = (motion.moment_of(Surd(time)) for time in (span.start, span.end))
        for index in range(first.slab, last.slab + 1):
            if span.start <= times[index] and motion.is_crowded(index):
                yield _Part(
                    motion,
                    replace(span, start=times[index], end=times[index]),
                    exactly(motion.instant(index)),
                    times[index],
                    Fraction(0),
                )
            if index + 1 < len(times) and (start := max(span.start, times[index])) < (
                end := min(span.end, times[index + 1])
            ):
                yield _Part(
                    motion,
                    replace(span, start=start, end=end),
                    exactly(motion.slab(index)),
                    times[index],
                    times[index + 1] - times[index],
                )

    def _binding_parts(self, scale: Fraction) -> list[tuple[_Part, list[Witness]]]:
        """All parts and their failures. Of those at one instant, the best alone counts."""
        judged = [(part, list(part.witnesses(scale))) for span in self.spans for part in self._parts(span)]
        best: dict[Fraction, tuple[_Part, list[Witness]]] = {}
        for entry in (entry for entry in judged if not entry[0].length):
            best[entry[0].origin] = min(
                best.get(entry[0].origin, entry), entry, key=lambda e: max((w.severity for w in e[1]), default=ZERO)
            )
        return [entry for entry in judged if entry[0].length or best[entry[0].origin] is entry]

    def peak(self) -> Surd:
        return max((part.peak() for span in self.spans for part in self._parts(span)), default=ZERO)

    def judge(self, scale: Fraction) -> tuple[Surd, Witness | None, "Schedule"]:
        """The peak, the worst miss, and a repaired schedule.

        No doubles lie at an irrational event, so supports alone cannot be exactly feasible. A repaired interval
        gets the `pad` that it needs, which is of the size of a rounding error once real misses are rebuilt.
        """
        judged = self._binding_parts(scale)
        peak = self.peak()
        worst = max(
            (witness for _, found in judged for witness in found), key=lambda witness: witness.severity, default=None
        )
        if worst is None:
            return peak, None, self
        spans = []
        for part, found in judged:
            rebuilt = [part.span] if all(witness.is_rounding for witness in found) else part.rebuilt()
            spans += [replace(part, span=span).padded() if found else span for span in rebuilt]
        return peak, worst, Schedule(self._motion, spans)
