"""The three ways in which a claim gives radii for a span of time, and how each is cut into parts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import Any, Self

import numpy as np
from flint import fmpq

from exactdisk.auditing.entries import Sizes, claimed_number, claimed_radii
from geom.arrays import Ints
from geom.surd import Surd, as_fmpq
from kinetic.assignment import OFF, Assignment, Piece
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.profile import profiles_of
from kinetic.radii.rims import Part, Ramps
from kinetic.schedule import Support


@dataclass(frozen=True)
class Span(ABC):
    """Both ends are included, unless a kind of span says otherwise."""

    start: Fraction
    end: Fraction

    @abstractmethod
    def parts(self, motion: Motion) -> Iterator[Part]:
        """In the order of time. The span must be within the horizon."""

    @abstractmethod
    def _members(self) -> dict[str, Any]: ...

    def to_json(self) -> dict[str, Any]:
        return {"from": claimed_number(self.start), "to": claimed_number(self.end), **self._members()}

    def within(self, start: Fraction, end: Fraction) -> Self:
        return replace(self, start=max(self.start, start), end=min(self.end, end))

    def owns(self, time: Surd) -> bool:
        """Whether no other radii can be in force at this end of one of its parts."""
        return False

    def _moments(self, motion: Motion) -> tuple[Moment, Moment]:
        return motion.clock.moment_of(self.start), motion.clock.moment_of(self.end)


def _cut(motion: Motion, start: Moment, end: Moment, more: Iterable[int] = ()) -> Iterator[tuple[Moment, Moment]]:
    """Where anyone comes or goes, and at some more places. A crowded instant is a part of its own."""
    places = {*more, *motion.changes_between(start, end).tolist()}
    inner = [motion.clock.at(place) for place in sorted(places) if start.place < place < end.place]
    cuts = [start, *inner, end] if start < end else [start]
    for first, last in zip_longest(cuts, cuts[1:]):
        if _is_among(motion.isolated, first):
            yield first, first
        if last is not None:
            yield first, last


def _is_among(places: Ints, moment: Moment) -> bool:
    return bool(places.searchsorted(moment.place) < places.searchsorted(moment.place, side="right"))


@dataclass(frozen=True)
class Followed(Span):
    """Each rim passes through an object, and `pad` is added to its square. While that is absent, the station is off."""

    support: Support
    pad: Fraction = Fraction(0)

    def parts(self, motion: Motion) -> Iterator[Part]:
        return followed(motion, *self._moments(motion), self.support, self.pad)

    def _members(self) -> dict[str, Any]:
        return {"support": list(self.support), **({"pad": claimed_number(self.pad)} if self.pad else {})}


def followed(motion: Motion, start: Moment, end: Moment, support: Support, pad: Fraction | int = 0) -> Iterator[Part]:
    stations = np.array([station for station, index in enumerate(support) if index is not None], np.intp)
    objects = np.array([index for index in support if index is not None], np.intp)
    waypoints = motion.begins[motion.legs(objects, start.place, end.place)[0]].tolist()
    extra = as_fmpq(pad) / motion.area
    for first, last in _cut(motion, start, end, waypoints):
        present = (motion.first[objects] <= first.place) & (motion.last[objects] >= last.place)
        rows = np.full(len(support), OFF)
        rows[stations[present]] = motion.leg_at(objects[present], first.place)
        yield Part(first, last, rows, extra)


@dataclass(frozen=True)
class Assigned(Span):
    """Each rim passes through the farthest of the station's objects that are present."""

    stations: Sequence[Sequence[int]]
    """By object."""

    def parts(self, motion: Motion) -> Iterator[Part]:
        pairs = np.array([(j, i) for j, own in enumerate(self.stations) for i in own], np.intp).reshape(-1, 2)
        return assigned(motion, *self._moments(motion), Assignment(*pairs.T))

    def _members(self) -> dict[str, Any]:
        return {"assignment": [list(own) if own[1:] else min(own, default=None) for own in self.stations]}


def assigned(motion: Motion, start: Moment, end: Moment, assignment: Assignment) -> Iterator[Part]:
    present = np.isin(assignment.objects, motion.during(start, end))
    if not present.any():
        yield from followed(motion, start, end, (None,) * len(motion.stations))
        return
    own = Assignment(*(column[present] for column in assignment))
    for stretches in profiles_of(motion, [Piece(start, end, own), Piece(end, end, own)]):
        borders = [motion.clock.moment(stretches.time(k)) for k in range(len(stretches.rows) + 1)]
        yield from (Part(*ends, rows, fmpq(0)) for ends, rows in zip(pairwise(borders), stretches.rows, strict=True))


@dataclass(frozen=True)
class Sized(Span):
    """Each radius changes linearly from `first` to `last`. A station that is off at just one end has 0 there."""

    first: Sizes
    last: Sizes

    def at(self, time: Fraction) -> Sizes:
        if self.first is self.last or self.start == self.end:
            return self.first
        share = (time - self.start) / (self.end - self.start)
        ends = zip(self.first, self.last, strict=True)
        return [None if a is None and b is None else (a or 0) * (1 - share) + (b or 0) * share for a, b in ends]

    def within(self, start: Fraction, end: Fraction) -> Self:
        if start <= self.start and self.end <= end:
            return self
        inner = super().within(start, end)
        return replace(inner, first=self.at(inner.start), last=self.at(inner.end))

    def owns(self, time: Surd) -> bool:
        return True

    def parts(self, motion: Motion) -> Iterator[Part]:
        start, end = self._moments(motion)
        return (self._part(motion, *ends) for ends in (_cut(motion, start, end) if start < end else [(start, end)]))

    def _part(self, motion: Motion, *ends: Moment) -> Part:
        radii = (self.first if self.first is self.last else self.at(motion.clock.users(end.time).a) for end in ends)
        return Part(ends[0], ends[1], np.full(len(self.first), OFF), fmpq(0), Ramps(*radii))

    def _members(self) -> dict[str, Any]:
        return {"radii": claimed_radii(self.first)}


@dataclass(frozen=True)
class Held(Sized):
    """Radii that hold still. Where one such span follows on from another, that instant is the later one's alone."""

    takes_over: bool = False
    hands_over: bool = False

    @staticmethod
    def of(start: Fraction, end: Fraction, radii: Sizes) -> "Held":
        return Held(start, end, radii, radii)

    def owns(self, time: Surd) -> bool:
        return not self.hands_over or time != self.end

    def parts(self, motion: Motion) -> Iterator[Part]:
        start, end = self._moments(motion)
        if (
            self.takes_over
            and start < end
            and _is_among(motion.changes, start)
            and not _is_among(motion.isolated, start)
        ):
            yield self._part(motion, start, start)  # for those who leave just then
        yield from (part for part in super().parts(motion) if not self.hands_over or part.start < end)


@dataclass(frozen=True)
class Listed(Sized):
    """The radii of a table's rows, between two of its times."""

    seam: bool = False
    """Whether rows that end here and rows that start here are in force together, only because of their rounding."""

    def owns(self, time: Surd) -> bool:
        return bool(self.start < time < self.end)
