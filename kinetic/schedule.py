"""A schedule as a result states it: intervals of supports, or periods of held radii. To and from a profile."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress, pairwise
from typing import TypeAlias

import numpy as np

from geom.arrays import Bools, Ints
from geom.surd import Surd
from kinetic.assignment import OFF
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.from_settings import Setting, profile_of_settings
from kinetic.radii.profile import LinearRadius, Profile

Support: TypeAlias = tuple[int | None, ...]
"""For each station, the object on its circle, or None when it is off."""


@dataclass(frozen=True)
class Interval:
    """From `start` to `end`, both included, station i's circle passes through object `support[i]`.

    A support of None means that the station is off.
    """

    start: Surd
    end: Surd
    support: Support
    uncovered: tuple[int, ...] = field(default=(), repr=False)
    """The objects that are left out. A disk may still happen to hold one."""


@dataclass(frozen=True)
class Period(Interval):
    """From `start` until just before `end`, station i holds the squared radius `r2[i]`, or is off for None.

    The last period includes its end. `support` is empty, and `uncovered` has all who are left out at some time.
    """

    support: Support = field(default=(), repr=False)
    r2: tuple[Surd | None, ...] = ()


def profile_of_schedule(motion: Motion, intervals: Sequence[Interval], moments: Sequence[Moment] = ()) -> Profile:
    """The reaches of intervals that follow on from each other. Raises `ValueError` if they describe none.

    With `moments`, interval k is taken from moment k to moment k + 1, instead of between its own ends.
    """
    moments = moments or [motion.clock.moment_of(time) for time in (*(i.start for i in intervals), intervals[-1].end)]
    settings = [
        Setting(start, end, linear=[_held_reach(square, motion.rules.margin) for square in interval.r2])
        if isinstance(interval, Period)
        else Setting(start, end, interval.support)
        for interval, (start, end) in zip(intervals, pairwise(moments), strict=True)
    ]
    return profile_of_settings(motion, settings)


def _held_reach(square: Surd | None, margin: Fraction) -> LinearRadius | None:
    """A period states its radii with the margin."""
    if square is None:
        return None
    squared_reach = (Surd.sqrt(square) - margin) ** 2 if margin else square
    if squared_reach.d:
        raise ValueError("a held squared radius is not rational")
    return LinearRadius.with_square(squared_reach.a)


@dataclass
class Reassignment:
    """The objects that get new stations, and for how many intervals the assignment then holds."""

    objects: Ints
    stations: Ints
    """A column for each object, filled up with `OFF`."""
    intervals: int = 0


@dataclass
class Schedule:
    """Collects the intervals of a solver's profiles, and the assignments that prove that those cover.

    An interval ends only where a support changes, or an object appears, leaves or is left out. Times are the user's.
    """

    motion: Motion
    times: list[Surd] = field(default_factory=list)
    """Interval k runs from time k to time k + 1."""
    supports: list[list[int | None]] = field(default_factory=list)
    uncovered: list[list[int]] = field(default_factory=list)
    """By interval, if objects may be left out."""
    cuts: list[Surd] = field(default_factory=list)
    """The times of the reassignments inside an interval. Reassignments count the intervals as cut at these times."""
    reassignments: list[Reassignment] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stations = np.full((self.motion.max_fold, len(self.motion.first)), OFF)
        """The assignment so far, with a column for each object."""
        self._support: Ints = np.full(len(self.motion.stations), OFF - 1)
        """The supports of the last cell. At first they differ from any that a cell can have."""
        self._entries = np.array([*range(len(self.motion.first)), None], dtype=object)
        """Takes an object to itself, and `OFF` to None."""

    def around(self, time: Surd) -> list[Interval]:
        """The intervals that include a time."""
        first = max(bisect_left(self.times, time) - 1, 0)
        stop = min(bisect_right(self.times, time), len(self.supports))
        return [Interval(self.times[k], self.times[k + 1], tuple(self.supports[k])) for k in range(first, stop)]

    def extend(self, profile: Profile) -> None:
        """Append the next batch from `profiles_of`."""
        first_cells = profile.origins.searchsorted(np.arange(len(profile.pieces) + 1)).tolist()
        cell_ranges = list(pairwise(first_cells))
        opens_interval = self._add_intervals(profile, cell_ranges)
        self._add_reassignments(profile, cell_ranges, opens_interval)

    def _add_intervals(self, profile: Profile, cell_ranges: list[tuple[int, int]]) -> Bools:
        """Returns which cells start an interval."""
        supports = profile.supports()
        opens: Bools = (np.diff(supports, axis=0, prepend=[self._support]) != 0).any(axis=1)
        opens |= np.isin(profile.boundaries.place[profile.starts], self.motion.changes)
        if self.motion.rules.uncovered:
            left_out = _left_out(profile, cell_ranges)
            previous = self.uncovered[-1] if self.uncovered else []
            opens |= [own != before for before, own in pairwise([previous, *left_out])]
            self.uncovered += compress(left_out, opens)
        self._support = supports[-1]
        self.supports += self._entries[supports[opens]].tolist()
        boundaries = [*profile.starts[opens].tolist(), profile.ends.item(-1)]
        self.times[-1:] = [self.motion.clock.users(profile.time(boundary)) for boundary in boundaries]
        return opens

    def _add_reassignments(self, profile: Profile, cell_ranges: list[tuple[int, int]], opens_interval: Bools) -> None:
        motion = self.motion
        for piece, (first, stop) in zip(profile.pieces, cell_ranges, strict=True):
            objects = piece.assignment.objects if motion.rules.plain else motion.during(piece.start, piece.end)
            stations = piece.assignment.rows(objects, motion.max_fold)
            moved = (self._stations[:, objects] != stations).any(axis=0)
            if moved.any() or not self.reassignments:
                self._stations[:, objects] = stations
                self.reassignments.append(Reassignment(objects[moved], stations[:, moved]))
                if not opens_interval[first]:
                    self.cuts.append(motion.clock.users(piece.start.time))
                    self.reassignments[-1].intervals += 1
            self.reassignments[-1].intervals += int(opens_interval[first:stop].sum())


def _left_out(profile: Profile, cell_ranges: list[tuple[int, int]]) -> list[list[int]]:
    """By cell, the objects that need disks and have no station. `cell_ranges` has the cells of each piece."""
    motion = profile.motion
    starts, ends = profile.boundaries.place[profile.starts], profile.boundaries.place[profile.ends]
    found = []
    for (start, end, assignment), cells in zip(profile.pieces, cell_ranges, strict=True):
        objects = np.setdiff1d(motion.during(start, end), assignment.objects)
        objects = objects[motion.rules.folds(objects) > 0]
        appears, leaves = motion.first[objects], motion.last[objects]
        found += [objects[(appears <= starts[k]) & (leaves >= ends[k])].tolist() for k in range(*cells)]
    return found
