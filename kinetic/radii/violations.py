"""Where a schedule from elsewhere fails. Coverage is by the union, so an object may pass from disk to disk.

An object's excess at a station is its squared distance less the squared radius, a parabola while both move
straight. It is missed exactly where too many of its excesses are positive, which a sweep over their roots finds.
Floats clear most legs for many parts of the schedule at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats, Ints, ranges
from geom.surd import ZERO, Surd
from kinetic.clock import Moments
from kinetic.motion import Arcs, Motion
from kinetic.radii.envelope import envelope_pieces
from kinetic.radii.intervals import Crowd, Gap, Span, closed, gaps_among, shortfalls
from kinetic.radii.rims import Part, Rims

BLOCK = 32
"""This many parts in a row are first looked at together."""

_SHORT_LEGS = 10_000
"""Where objects may be left out, the gaps of a part list about this many legs at most, besides the thickest."""


class Suspect(NamedTuple):
    """A leg that floats cannot clear in a part, with bounds on how far it is from having enough disks, in floats."""

    row: int
    stations: list[int]
    least: float
    most: float


def largest_square(motion: Motion) -> Surd:
    """No squared distance is more."""
    return motion.cost_bound * (motion.unit / motion.cost_model.unit)


def demand_of(motion: Motion, row: int) -> int:
    return int(motion.rules.folds(motion.objects[[row]])[0])


def leg_span(motion: Motion, row: int, within: Span) -> Span:
    """A leg leaves its last instant to the next one, so that no object counts twice."""
    begin, end = (motion.clock.at(int(places[row])).time for places in (motion.begins, motion.ends))
    final = bool(motion.ends[row] == motion.last[motion.objects[row]])
    return max((begin, False), within[0]), min((end, final), within[1])


def suspects(motion: Motion, parts: Sequence[Part], only: int | None = None) -> Iterator[list[Suspect]]:
    """For each of some parts, which are best given in the order of time; of all objects, or `only` of one."""
    first = 0
    while first < len(parts):
        stop = first + 1
        while stop < min(first + BLOCK, len(parts)) and parts[stop].start >= parts[stop - 1].end:
            stop += 1
        objects = motion.during(parts[first].start, parts[stop - 1].end)
        yield from _Block(motion, parts[first:stop], objects if only is None else objects[objects == only]).suspects()
        first = stop


class _Block:
    def __init__(self, motion: Motion, parts: Sequence[Part], objects: Ints) -> None:
        self._motion, self._span, self._objects = motion, (parts[0].start, parts[-1].end), objects
        self._rims = Rims(motion, parts)
        self._starts, self._ends = self._rims.starts, self._rims.ends

    def suspects(self) -> list[list[Suspect]]:
        motion, found = self._motion, [list[Suspect]() for _ in self._rims.on]
        if not len(self._objects):
            return found
        part, rows = self._doubtful()
        count, on = len(motion.stations), self._rims.on[part]
        arcs, radii = self._arcs(part[:, np.newaxis], rows[:, np.newaxis], np.arange(count)[np.newaxis])
        excesses = np.where(on, arcs.coefficients - radii.coefficients, np.inf)
        error = arcs.error + radii.error
        # The nearest miss is by the least excess, or by the least length.
        gaps = [
            np.where(on, root(a) - root(b), np.inf) for a, b in ((arcs.least, radii.most), (arcs.most, radii.least))
        ]
        demands = self._demands(rows)
        most = ranked(gaps[1], demands)
        near = (gaps[0] <= most) | (excesses.min(axis=0) - error <= ranked(excesses.max(axis=0) + error, demands))
        at_ends = root(arcs.coefficients[::2] - arcs.error) - root(radii.coefficients[::2] + radii.error)
        least = np.maximum(*(ranked(each, demands)[:, 0] for each in np.where(on, at_ends, np.inf)))
        for k in range(len(rows)):
            found[part[k]].append(Suspect(int(rows[k]), np.flatnonzero(near[k] & on[k]).tolist(), least[k], most[k, 0]))
        return found

    def _demands(self, rows: Ints) -> Ints:
        return self._motion.rules.folds(self._motion.objects[rows])

    def _doubtful(self) -> tuple[Ints, Ints]:
        """The parts and the legs that too few disks are sure to hold whole."""
        motion, (start, end), stations = self._motion, self._span, self._motion.stations[:, np.newaxis]
        on, radii = self._rims.on.T, self._rims.whole()
        floors = np.where(on, radii.least, -np.inf).min(axis=1, keepdims=True)
        ceilings = np.where(on, radii.most, -np.inf).max(axis=1, keepdims=True)
        rows = motion.legs(self._objects, start.place, end.place)[0]
        arcs = motion.arcs(rows[np.newaxis], stations, start, end)
        unsure = (arcs.most <= floors).sum(axis=0) < self._demands(rows)
        rows, near = rows[unsure], (arcs.least <= ceilings)[:, unsure]

        part, leg = ranges(
            self._ends.place.searchsorted(motion.begins[rows]),
            self._starts.place.searchsorted(motion.ends[rows], "right"),
        )
        own = motion.within(rows[leg], self._starts.place[part], self._ends.place[part])
        part, leg = part[own], leg[own]
        station, pair = np.nonzero(near[:, leg] & on[:, part])
        arcs, radii = self._arcs(part[pair], rows[leg[pair]], station)
        held = (arcs.coefficients + arcs.error <= radii.coefficients - radii.error).all(axis=0)
        held |= self._rims.rows[part[pair], station] == rows[leg[pair]]
        doubtful = np.bincount(pair[held], minlength=len(part)) < self._demands(rows[leg])
        return part[doubtful], rows[leg[doubtful]]

    def _arcs(self, part: Ints, rows: Ints, stations: Ints) -> tuple[Arcs, Arcs]:
        """The squared distances and the squared radii, over the time that legs and parts have in common."""
        motion, start, end = self._motion, self._starts.take(part), self._ends.take(part)
        first, last = np.maximum(start.place, motion.begins[rows]), np.minimum(end.place, motion.ends[rows])
        start, end = Moments(first, start.share * (first & 1)), Moments(last, end.share * (last & 1))
        return motion.arcs(rows, stations, start, end), self._rims.arcs(part, stations, start, end)


def ranked(values: Floats, ranks: Ints) -> Floats:
    """A column with the smallest but `rank - 1` of each row, or infinity if it has too few."""
    ordered = np.column_stack([np.sort(values, axis=1), np.full(len(values), np.inf)])
    return np.take_along_axis(ordered, ranks[:, np.newaxis] - 1, axis=1)


def root(squares: Floats) -> Floats:
    """The errors of the squares are wide enough to cover the rounding of this too."""
    roots: Floats = np.sqrt(np.maximum(squares, 0))
    return roots


def lack(motion: Motion, part: Part, suspect: Suspect) -> Surd:
    """Exactly what each squared radius lacks for one disk to hold the leg at every time. Some station must be on."""
    row = suspect.row
    begin, finish = (motion.clock.at(places[row]).time for places in (motion.begins, motion.ends))
    start, end = max(part.start.time, begin), min(part.end.time, finish)
    rooms = {i: part.square(motion, i) - motion.parabola(i, row) for i in suspect.stations}
    if any(room.least(start, end) >= 0 for room in rooms.values()):
        return ZERO
    return max(ZERO, *(-rooms[station].least(a, b) for a, b, station in envelope_pieces(rooms, start, end)))


def gaps(motion: Motion, part: Part, found: Sequence[Suspect]) -> list[Gap]:
    """Exactly, under any rules."""
    if len({motion.objects[suspect.row] for suspect in found}) <= motion.rules.uncovered:
        return []
    return gaps_among(short_legs(motion, part, found), motion.rules.uncovered, _SHORT_LEGS)


def short_legs(motion: Motion, part: Part, found: Sequence[Suspect]) -> list[tuple[int, Crowd]]:
    """Exactly when each is in too few disks, by its row."""
    start, end = part.start.time, part.end.time
    within, short = ((start, True), (end, False)) if start < end else closed(start, end), []
    for row, stations, _, _ in found:
        if (span := leg_span(motion, row, within))[0] < span[1]:
            excesses = (motion.parabola(i, row) - part.square(motion, i) for i in stations)
            short += [(row, crowd) for crowd in shortfalls(excesses, demand_of(motion, row), span)]
    return short
