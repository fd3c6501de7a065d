"""Claims for `kinetic`: intervals with float times and a support for each station."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactdisk.auditing.verdict import ROUNDING, Witness, claimed_number, outside_by, relative
from exactdisk.instance import rounding
from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd
from kinetic.clock import Moment, Moments
from kinetic.misses import Miss, Part, Suspect, largest_square, miss, suspects
from kinetic.motion import Motion
from kinetic.schedule import Support
from kinetic.stretches import OFF, Assignment, Piece, stretches_of

_BATCH = 4096
_VAST = 2**20


@dataclass(frozen=True)
class Span:
    """One interval of a claim. `pad` is added to the squared radius of each station that is on."""

    start: Fraction
    end: Fraction
    support: Support
    pad: Fraction = Fraction(0)

    def to_json(self) -> dict[str, Any]:
        ends = {"from": claimed_number(self.start), "to": claimed_number(self.end)}
        return {**ends, "support": list(self.support), **({"pad": float(self.pad)} if self.pad else {})}


class _Finding(NamedTuple):
    part: Part
    worst: Witness | None
    """The part's worst miss. Where that is real, and certainly not the worst of all, perhaps only its reason."""
    excess: Surd = ZERO
    """What each squared radius lacks, if the miss is by rounding."""

    @property
    def severity(self) -> Any:
        return self.worst.severity if self.worst else ZERO


class Schedule:
    """A claim's intervals, which may overlap or leave holes. Each must be a cover throughout."""

    def __init__(self, motion: Motion, spans: Sequence[Span]) -> None:
        self._motion, self._clock = motion, motion.clock
        first, last = (self._clock.users(moment.time).a for moment in (self._clock.start, self._clock.end))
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
        self._crowded = set(motion.crowded.tolist())
        self._parts = [part for span in self.spans for part in self._cut(span)]

    def _cut(self, span: Span) -> Iterator[Part]:
        """At its supports' waypoints, and where anyone comes or goes. A station whose support is absent is off."""
        motion, start, end = self._motion, self._clock.moment_of(span.start), self._clock.moment_of(span.end)
        stations = np.array([station for station, index in enumerate(span.support) if index is not None], np.intp)
        objects = np.array([index for index in span.support if index is not None], np.intp)
        changes = motion.changes[motion.changes.searchsorted(start.place) : motion.changes.searchsorted(end.place)]
        places = {*motion.begins[motion.legs(objects, start.place, end.place)[0]].tolist(), *changes.tolist()}
        cuts = [start, *(self._clock.at(place) for place in sorted(places) if start.place < place < end.place), end]
        ends = [(cut, cut) for cut in cuts if cut.place in self._crowded] + [(a, b) for a, b in pairwise(cuts) if a < b]
        pad = fmpq(*span.pad.as_integer_ratio()) / motion.area
        for first, last in sorted(set(ends)) if ends[1:] else ends:
            rows, present = (
                np.full(len(span.support), OFF),
                (motion.first[objects] <= first.place) & (motion.last[objects] >= last.place),
            )
            rows[stations[present]] = motion.leg_at(objects[present], first.place)
            yield Part(first, last, rows, pad)

    def _rims(self) -> Iterator[tuple[list[tuple[Part, Moment]], Bools, Floats, Floats]]:
        """The ends of parts in batches; and by station and end, whether it is on, its squared radius, and the error.

        A pad that is too large for floats is far beyond every distance, and is lowered.
        """
        motion = self._motion
        ends = [(part, moment) for part in self._parts for moment in part[:2] if part.rows.max() != OFF]
        most = largest_square(motion) * _VAST
        rough = {pad: float(min(Surd(pad), most) / motion.unit) for pad in {part.pad for part in self._parts}}
        for batch in (ends[first : first + _BATCH] for first in range(0, len(ends), _BATCH)):
            parts, moments = zip(*batch, strict=True)
            rows, extra = np.array([part.rows for part in parts]).T, np.array([rough[part.pad] for part in parts])
            squares, errors = motion.squares(rows, motion.stations[:, np.newaxis], Moments.of(moments))
            yield batch, rows != OFF, squares + extra, errors + 4 * ROUNDOFF * (squares + extra)

    def peak(self) -> Surd:
        """Floats say at which ends of parts it may be."""
        motion, tariff, stations = self._motion, self._motion.tariff, self._motion.stations[:, np.newaxis]
        trusted = Surd(max((part.pad for part in self._parts), default=0)) < largest_square(motion) * _VAST
        floor, found = 0.0, []
        for ends, on, squares, errors in self._rims():
            costs = tariff.costs(stations, squares)
            errors = tariff.errors(stations, squares, errors) + 2 * (len(on) + 2) * ROUNDOFF * costs
            lows, highs = (((costs + side * errors) * on).sum(axis=0) for side in (-1, 1))
            floor = max(floor, lows.max() * trusted)
            found += [(highs[k], *ends[k]) for k in np.flatnonzero(highs >= floor).tolist()]

        def cost(part: Part, time: Surd) -> Surd:
            legs = ((i, row) for i, row in enumerate(part.rows.tolist()) if row != OFF)
            return sum((tariff.exact(i, motion.parabola(i, row).at(time) + part.pad) for i, row in legs), ZERO)

        return max((cost(part, end.time) for high, part, end in found if high >= floor), default=ZERO) * motion.area

    def judge(self, scale: Fraction) -> tuple[Surd, Witness | None, "Schedule"]:
        """The peak, the worst miss, and a repaired schedule.

        No doubles lie at an irrational event, so supports alone cannot be exactly feasible. A repaired interval
        gets the `pad` that it needs, which is of the size of a rounding error once real misses are rebuilt.
        """
        findings = list(self._findings(scale))
        instants: dict[int, _Finding] = {}  # of the parts at one instant, the best alone counts
        for finding in (each for each in findings if each.part.start == each.part.end):
            place = finding.part.start.place
            instants[place] = min(instants.get(place, finding), finding, key=lambda each: each.severity)
        findings = [
            each for each in findings if each.part.start < each.part.end or instants[each.part.start.place] is each
        ]
        worst = max((each.worst for each in findings if each.worst), key=lambda each: each.severity, default=None)
        if worst is None:
            return self.peak(), None, self
        real = [each.part for each in findings if each.worst and not each.worst.is_rounding]
        spans = [self._span(each.part, each.excess) for each in findings if not each.worst or each.worst.is_rounding]
        rebuilt = [
            part
            for each in real
            for span in self._rebuilt(each)
            for part in self._cut(span)
            if (part.start < part.end) == (each.start < each.end)
        ]
        for part, found in zip(rebuilt, suspects(self._motion, rebuilt), strict=True):
            misses = filter(None, (miss(self._motion, part, suspect) for suspect in found))
            spans.append(self._span(part, max((each.excess for each in misses), default=ZERO)))
        return self.peak(), worst, Schedule(self._motion, spans)

    def _findings(self, scale: Fraction) -> Iterator[_Finding]:
        motion, worst = self._motion, 0.0
        square = Surd(scale * Fraction(2 * ROUNDING)) ** 2 / motion.area
        real = float(min(square, 4 * largest_square(motion)) / motion.unit) ** 0.5 + 2.0**-500
        for part, found in zip(self._parts, suspects(motion, self._parts), strict=True):
            if part.rows.max() == OFF and len(present := motion.throughout(part.start, part.end)):
                time = self._clock.users((part.start.time + part.end.time) / 2)
                yield _Finding(part, Witness(f"no station is on for object {present[0]}", int(present[0]), time))
                continue
            least = max((suspect.least for suspect in found), default=0.0)
            if least > real:  # this part will be rebuilt, so only the size of the very worst miss matters
                worst = max(worst, least) if part.start < part.end else worst
                found = [each for each in found if each.most >= (worst if part.start < part.end else least)]
            misses = [(suspect, each) for suspect in found if (each := miss(motion, part, suspect))]
            witnesses = [self._witness(suspect, each, scale) for suspect, each in misses]
            lesser = Witness("an object is missed", miss=ZERO) if least > real else None
            excess = max((each.excess for _, each in misses), default=ZERO)
            yield _Finding(part, max(witnesses, key=lambda each: each.severity, default=lesser), excess)

    def _witness(self, suspect: Suspect, found: Miss, scale: Fraction) -> Witness:
        motion, time = self._motion, self._off_the_seam(found)
        squares = [(motion.parabola(i, suspect.row).at(time), excess.at(time)) for i, excess in found.excesses.items()]
        size = min(outside_by(square * motion.area, (square - excess) * motion.area) for square, excess in squares)
        index = int(motion.objects[suspect.row])
        return Witness(f"object {index} is missed", index, self._clock.users(time), size, relative(size, scale))

    def _off_the_seam(self, found: Miss) -> Surd:
        """At a seam the next interval is in force too, so name a moment just inside that is all but as bad."""
        if found.time not in found.span or found.time in (self._clock.start.time, self._clock.end.time):
            return found.time
        step, nearly = (sum(found.span, ZERO) / 2 - found.time) / 2**30, found.excess * Fraction(999_999, 10**6)
        while min(excess.at(found.time + step) for excess in found.excesses.values()) < nearly:
            step /= 2**30
        return found.time + step

    def to_json(self) -> dict[str, Any]:
        return {"schedule": [span.to_json() for span in self.spans]}

    def _span(self, part: Part, excess: Surd) -> Span:
        start, end = (self._clock.users(moment.time).a for moment in part[:2])
        pad = rounding.up((excess + part.pad) * self._motion.area) if excess or part.pad else 0
        return Span(start, end, self._support(part.rows), Fraction(pad))

    def _support(self, rows: Ints) -> Support:
        return tuple(None if row == OFF else int(self._motion.objects[row]) for row in rows.tolist())

    def _rebuilt(self, part: Part) -> Iterator[Span]:
        """The part with each object given to the disk that it fits best, and its events rounded to doubles."""
        motion, objects = self._motion, self._motion.during(part.start, part.end)
        on = np.flatnonzero(part.rows != OFF) if part.rows.max() != OFF else motion.stations
        excesses = []
        for moment in part[:2]:
            squares = motion.squares(motion.leg_at(objects, moment.place)[np.newaxis], on[:, np.newaxis], moment)[0]
            radii = motion.squares(part.rows[on], on, moment)[0] * (part.rows[on] != OFF)
            excesses.append(squares - radii[:, np.newaxis])
        piece = Piece(part.start, part.end, Assignment(objects, on[np.maximum(*excesses).argmin(axis=0)]))
        start, end = (self._clock.users(moment.time).a for moment in part[:2])
        for stretches in stretches_of(motion, [piece]):
            exact = [self._clock.users(stretches.time(k)) for k in range(len(stretches.rows) + 1)]
            times = [t.a if t in (start, end) else min(max(Fraction(rounding.nearest(t)), start), end) for t in exact]
            for (first, last), rows in zip(pairwise(times), stretches.rows, strict=True):
                if first < last or start == end:
                    yield Span(first, last, self._support(rows))
