"""The intervals of a claim over time, whatever its form, and the radius profile that they describe."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.auditing.entries import Sizes, claimed_number, claimed_radii
from exactdisk.auditing.reach import linear_reach, shares_at_no_reach
from kinetic.assignment import OFF, Assignment, Piece
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.from_settings import Setting, profile_of_settings
from kinetic.radii.profile import LinearRadius, Profile
from kinetic.schedule import Support


class Kind(Enum):
    """How an interval gives its radii."""

    SUPPORT = auto()
    """Each station reaches just to an object, plus a pad on the square. It is off while the object is absent."""
    ASSIGNMENT = auto()
    """Each station reaches just to the farthest of its objects that are present."""
    LINEAR = auto()
    """Each radius changes linearly. A station that is off at just one end has the radius 0 there."""
    HELD = auto()
    """The radii are constant. Where one such interval follows on from another, that instant is the later one's."""
    ROWS = auto()
    """The constant radii of a table's rows, between two consecutive times of the table."""
    SEAM = auto()
    """Like `ROWS`, where rows that end and rows that start are in force together only because of their rounding."""


@dataclass(frozen=True)
class ClaimedInterval:
    """Radii from `start` to `end`, in the user's units. Only the members of its kind are set."""

    start: Fraction
    end: Fraction
    kind: Kind
    first: Sizes = ()
    last: Sizes = ()
    """The radii at the start and at the end, unless they follow objects."""
    support: Support = ()
    pad: Fraction = Fraction(0)
    assignment: Sequence[Sequence[int]] = ()
    """The stations of each object."""

    @staticmethod
    def constant(start: Fraction, end: Fraction, radii: Sizes, kind: Kind = Kind.HELD) -> ClaimedInterval:
        return ClaimedInterval(start, end, kind, radii, radii)

    @property
    def follows_objects(self) -> bool:
        return self.kind in (Kind.SUPPORT, Kind.ASSIGNMENT)

    def radii_at(self, time: Fraction) -> Sizes:
        """Of an interval that does not follow objects."""
        if self.first is self.last or self.start == self.end:
            return self.first
        share = (time - self.start) / (self.end - self.start)
        ends = zip(self.first, self.last, strict=True)
        return [None if a is None and b is None else (a or 0) * (1 - share) + (b or 0) * share for a, b in ends]

    def within(self, start: Fraction, end: Fraction) -> ClaimedInterval:
        """The part between two times."""
        if start <= self.start and self.end <= end:
            return self
        start, end = max(self.start, start), min(self.end, end)
        return replace(self, start=start, end=end, first=self.radii_at(start), last=self.radii_at(end))

    def to_json(self) -> dict[str, Any]:
        """As an entry of a claim's "schedule", which has no linear radii."""
        form: dict[str, Any] = {"from": claimed_number(self.start), "to": claimed_number(self.end)}
        if self.kind is Kind.SUPPORT:
            return form | {"support": list(self.support)} | ({"pad": claimed_number(self.pad)} if self.pad else {})
        if self.kind is Kind.ASSIGNMENT:
            entries = [list(own) if len(own) > 1 else min(own, default=None) for own in self.assignment]
            return form | {"assignment": entries}
        return form | {"radii": claimed_radii(self.first)}


def as_claim(intervals: Sequence[ClaimedInterval]) -> dict[str, Any]:
    return {"schedule": [interval.to_json() for interval in intervals]}


def both_held(intervals: Sequence[ClaimedInterval], earlier: int) -> bool:
    """Whether an interval and the next one are both `HELD`, so that the instant between them is the later one's."""
    return 0 <= earlier < len(intervals) - 1 and intervals[earlier].kind is intervals[earlier + 1].kind is Kind.HELD


def profile_of_claim(motion: Motion, intervals: Sequence[ClaimedInterval]) -> Profile:
    """The reaches of intervals within the horizon. A cell's origin is the position of its interval.

    No object appears or leaves inside a cell. The cells on either side answer for the instant between them, so an
    instant is a cell only where neither can: at an isolated moment, or where held radii change as an object leaves.
    """
    cutter = _Cutter(motion)
    settings: list[Setting] = []
    owners: list[int] = []
    for k, interval in enumerate(intervals):
        own = cutter.settings(interval, both_held(intervals, k - 1), both_held(intervals, k))
        settings += own
        owners += [k] * len(own)
    profile = profile_of_settings(motion, settings, absent_is_off=True)
    return replace(profile, origins=np.array(owners, dtype=np.intp)[profile.origins])


def settings_of_assignment(motion: Motion, start: Moment, end: Moment, assignment: Assignment) -> list[Setting]:
    """The supports that an assignment gives from one moment to another, both included."""
    present = np.isin(assignment.objects, motion.during(start, end))
    if not present.any():
        return [Setting(first, last) for first, last in _Cutter(motion).spans(start, end)]
    own = Assignment(assignment.objects[present], assignment.stations[present])
    settings = []
    for profile in profiles_of(motion, [Piece(start, end, own), Piece(end, end, own)]):
        spans = pairwise(map(profile.moment, range(len(profile) + 1)))
        for (first, last), support in zip(spans, profile.supports().tolist(), strict=True):
            settings.append(Setting(first, last, [None if index == OFF else index for index in support]))
    return settings


class _Cutter:
    """Cuts intervals into settings wherever an object appears or leaves, or a reach changes its sign."""

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self._changes: list[int] = motion.changes.tolist()
        self._isolated = set(motion.isolated.tolist())
        self._constants: dict[tuple[int, int], LinearRadius] = {}
        """By the ratio of its radius. A table repeats a radius in many cells, and the profile converts it once."""

    def spans(self, start: Moment, end: Moment) -> Iterator[tuple[Moment, Moment]]:
        """The spans between the changes, and an instant for each isolated moment, those at the ends included."""
        inner = self._changes[bisect_right(self._changes, start.place) : bisect_left(self._changes, end.place)]
        for first, last in pairwise([start, *map(self._motion.clock.at, inner), end]) if start < end else ():
            if first.place in self._isolated:
                yield first, first
            yield first, last
        if end.place in self._isolated:
            yield end, end

    def settings(self, interval: ClaimedInterval, after_held: bool, before_held: bool) -> list[Setting]:
        """The flags say whether this is a held interval that shares its start, or its end, with another."""
        motion = self._motion
        start, end = motion.clock.moment_of(interval.start), motion.clock.moment_of(interval.end)
        if interval.kind is Kind.ASSIGNMENT:
            pairs = [(index, station) for index, own in enumerate(interval.assignment) for station in own]
            return settings_of_assignment(motion, start, end, Assignment(*np.array(pairs, np.intp).reshape(-1, 2).T))
        if interval.kind is Kind.SUPPORT:
            pad = LinearRadius.with_square(interval.pad) if interval.pad else None
            pads = pad and [None if index is None else pad for index in interval.support]
            return [Setting(first, last, interval.support, pads) for first, last in self.spans(start, end)]

        parts = pairwise([start, *self._sign_changes(interval), end])
        spans = (
            list(dict.fromkeys(span for part in parts for span in self.spans(*part))) if start < end else [(start, end)]
        )
        if after_held and start < end and self._is_change(start) and start.place not in self._isolated:
            spans.insert(0, (start, start))  # for the objects that leave just then
        if before_held:
            spans = [(first, last) for first, last in spans if first < end]
        return [Setting(first, last, linear=self._reaches(interval, first, last)) for first, last in spans]

    def _sign_changes(self, interval: ClaimedInterval) -> list[Moment]:
        motion, length = self._motion, interval.end - interval.start
        if interval.kind is not Kind.LINEAR or not motion.rules.margin:
            return []
        shares = shares_at_no_reach(motion.rules, interval.first, interval.last)
        return [motion.clock.moment_of(interval.start + share * length) for share in shares]

    def _is_change(self, moment: Moment) -> bool:
        return bisect_left(self._changes, moment.place) < bisect_right(self._changes, moment.place)

    def _reaches(self, interval: ClaimedInterval, start: Moment, end: Moment) -> list[LinearRadius | None]:
        if interval.first is interval.last:
            return [None if radius is None else self._constant(radius) for radius in interval.first]
        first, last = (interval.radii_at(self._motion.clock.users(moment.time).a) for moment in (start, end))
        ends = zip(first, last, strict=True)
        return [None if a is None or b is None else linear_reach(self._motion.rules, a, b) for a, b in ends]

    def _constant(self, radius: Fraction) -> LinearRadius:
        ratio = radius.as_integer_ratio()
        if ratio not in self._constants:
            self._constants[ratio] = linear_reach(self._motion.rules, radius, radius)
        return self._constants[ratio]
