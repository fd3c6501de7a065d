"""From stretches to the schedule of supporting objects, and the assignments that show that it covers."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import compress, pairwise
from typing import TypeAlias

import numpy as np

from geom.arrays import Ints
from geom.surd import Surd
from kinetic.assignment import OFF
from kinetic.motion import Motion
from kinetic.radii.profile import Profile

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


@dataclass
class Shift:
    """The objects that get new stations, and for how many intervals the assignment then holds."""

    objects: Ints
    stations: Ints
    """A column for each object, filled up with `OFF`."""
    intervals: int = 0


@dataclass
class Schedule:
    """An interval ends only where a support changes, or an object comes, goes or is left out. Times are the user's."""

    motion: Motion
    times: list[Surd] = field(default_factory=list)
    """Interval k runs from time k to time k + 1."""
    supports: list[list[int | None]] = field(default_factory=list)
    uncovered: list[list[int]] = field(default_factory=list)
    """By interval, if objects may be left out."""
    cuts: list[Surd] = field(default_factory=list)
    """Where a new shift begins inside an interval. Shifts count the intervals as cut at these times."""
    shifts: list[Shift] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stations = np.full((self.motion.max_fold, len(self.motion.first)), OFF)
        self._support: Ints = np.full(len(self.motion.stations), OFF - 1)
        self._names = np.array([*range(len(self.motion.first)), None], dtype=object)

    def around(self, time: Surd) -> list[Interval]:
        """The intervals that hold a time."""
        held = range(max(bisect_left(self.times, time) - 1, 0), min(bisect_right(self.times, time), len(self.supports)))
        return [Interval(self.times[k], self.times[k + 1], tuple(self.supports[k])) for k in held]

    def extend(self, stretches: Profile) -> None:
        supports, places, clock = stretches.supports(), stretches.borders.place[:-1], self.motion.clock
        new = (np.diff(supports, axis=0, prepend=[self._support]) != 0).any(axis=1)
        new |= np.isin(places, self.motion.changes)
        firsts = stretches.piece.searchsorted(np.arange(len(stretches.pieces) + 1)).tolist()
        if self.motion.rules.uncovered:
            left = _left_out(stretches, firsts)
            new |= [own != before for before, own in pairwise([*(self.uncovered[-1:] or [[]]), *left])]
            self.uncovered += compress(left, new)
        self._support = supports[-1]
        self.supports += self._names[supports[new]].tolist()
        self.times[-1:] = [clock.users(stretches.time(k)) for k in [*np.flatnonzero(new).tolist(), len(new)]]

        for piece, first, stop in zip(stretches.pieces, firsts, firsts[1:], strict=False):
            objects = (
                piece.assignment.objects if self.motion.rules.plain else self.motion.during(piece.start, piece.end)
            )
            stations = piece.assignment.rows(objects, self.motion.max_fold)
            moved = (self._stations[:, objects] != stations).any(axis=0)
            if moved.any() or not self.shifts:
                self._stations[:, objects] = stations
                self.shifts.append(Shift(objects[moved], stations[:, moved]))
                if not new[first]:
                    self.cuts.append(clock.users(piece.start.time))
                    self.shifts[-1].intervals += 1
            self.shifts[-1].intervals += int(new[first:stop].sum())


def _left_out(stretches: Profile, firsts: list[int]) -> list[list[int]]:
    """By stretch, given the first of each piece."""
    motion, places, found = stretches.motion, stretches.borders.place, []
    for (start, end, assignment), (first, stop) in zip(stretches.pieces, pairwise(firsts), strict=True):
        objects = np.setdiff1d(motion.during(start, end), assignment.objects)
        objects = objects[motion.rules.folds(objects) > 0]
        appears, leaves = motion.first[objects], motion.last[objects]
        found += [objects[(appears <= places[k]) & (leaves >= places[k + 1])].tolist() for k in range(first, stop)]
    return found
