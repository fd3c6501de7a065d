"""That a schedule covers every object: each stays in the disk of the station that the proof assigns to it.

For as long as an object keeps its station, its legs are compared with the pieces of that station's radius. Mostly
the object's greatest distance is below the least radius, and two integers decide many legs and pieces at once.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import compress, count
from operator import ne
from typing import TypeAlias

from ..core.exact import ZERO
from ..core.fields import Field
from ..core.progress import paced
from .motion import Moment, Motion, Parabola
from .schedule import Piece, Schedule

Entry: TypeAlias = int | list[int] | None
"""An object's station, or all its stations."""

Run: TypeAlias = tuple[int, int, int]
"""An object, and the intervals from one up to another in which it exists and keeps its station."""


def verify_coverage(assignments: Field, schedule: Schedule, motion: Motion) -> None:
    runs = _read_runs(assignments, schedule, motion)
    for station, pieces in enumerate(paced(schedule.pieces, 0.85)):
        radius = _Radius(pieces, schedule, motion)
        for index, first, stop in paced(runs[station], 1):
            if piece := radius.escape(index, first, stop):
                field = schedule.intervals[max(first, piece.first)].field
                field.require("K4", piece.square, f"station {station} is off, yet must cover object {index}")
                field.reject("K4", f"from here on, object {index} leaves the disk of station {station}")


def _read_runs(assignments: Field, schedule: Schedule, motion: Motion) -> list[list[Run]]:
    """The runs of each station. Together they hold every object as often as it needs, wherever it is not left out."""
    runs: list[list[Run]] = [[] for _ in motion.stations]
    lives = [schedule.within(track.times[0], track.times[-1]) for track in motion.tracks]
    current: list[Entry] = [None] * len(lives)
    since, done = [0] * len(lives), 0

    def end_run(index: int) -> None:
        first, stop = max(since[index], lives[index].start), min(done, lives[index].stop)
        entry = current[index]
        stations = {*entry} if isinstance(entry, list) else set() if entry is None else {entry}
        if len(stations) < motion.rules.demand(index):
            for k in (k for k in range(first, stop) if index not in schedule.intervals[k].left_out):
                lack = "too few stations" if stations else "no station"
                assignments.reject("K4", f"the one for interval {k} gives object {index} {lack}")
        elif first < stop:
            for station in stations:
                runs[station].append((index, first, stop))
        since[index] = done

    for assignment in paced(assignments.items(), 0.1):
        for index, station in _changes(assignment, current, len(motion.stations)):
            end_run(index)
            current[index] = station
        done += assignment["intervals"].integer(1, len(schedule.intervals) - done + 1)
    assignments.require("K4", done == len(schedule.intervals), "do not reach the end of the schedule")
    for index in range(len(lives)):
        end_run(index)
    return runs


def _changes(assignment: Field, current: list[Entry], stations: int) -> Iterable[tuple[int, Entry]]:
    """Objects with their stations, among them all those whose station is not the `current` one."""
    if assignment.has_newer("changes"):
        changes = assignment.only("intervals", "changes")["changes"]
        indices = changes.index_keys()
        changes.require("F3", max(indices, default=-1) < len(current), "has a key that is not an object")
        values = Field(list(changes.value.values()), "changes", assignment)
        return zip(indices, _entries(values, None, stations), strict=True)
    listed = _entries(assignment.only("intervals", "stations")["stations"], len(current), stations)
    return [(index, listed[index]) for index in compress(count(), map(ne, current, listed))]


def _entries(field: Field, length: int | None, stations: int) -> Sequence[Entry]:
    entries = field.entries(length)
    if list not in map(type, entries):
        return field.indices(length, stations)
    field.require_version(2, "gives an object several stations")
    named = [
        station for entry in entries if entry is not None for station in (entry if type(entry) is list else [entry])
    ]
    field.require(
        "F3", None not in Field(named, field.key, field.parent).indices(None, stations), "has a null in a list"
    )
    return entries


class _Radius:
    """One station's squared radius, with a lower bound on it over any range of its pieces."""

    def __init__(self, pieces: list[Piece], schedule: Schedule, motion: Motion) -> None:
        self._pieces, self._station, self._times, self._scene = pieces, pieces[0].station, schedule.times, motion
        self._firsts, self._lasts = [p.first for p in pieces], [p.last for p in pieces]
        self._starts, self._ends = [p.start.ceiling for p in pieces], [p.end.floor for p in pieces]
        # Entry k of row n is a bound for the 2**n pieces from k on. A station that is off covers nothing.
        row = [p.square.below(p.start.floor, p.end.ceiling) if p.square else -1 for p in pieces]
        self._bounds = [row]
        for level in range(len(pieces).bit_length() - 1):
            row = [x if x < y else y for x, y in zip(row, row[1 << level :], strict=False)]
            self._bounds.append(row)

    def _exceeds(self, square: int, low: int, high: int) -> bool:
        """Whether the squared radius is surely at least `square` on the pieces from `low` up to `high`."""
        level = (high - low).bit_length() - 1
        row = self._bounds[level]
        return square <= row[low] and square <= row[high - (1 << level)]

    def escape(self, index: int, first: int, stop: int) -> Piece | None:
        """A piece in which an object is outside the disk, during the intervals from `first` up to `stop`."""
        start, end, track = self._times[first], self._times[stop], self._scene.tracks[index]
        low, high = bisect_left(self._lasts, first), bisect_left(self._firsts, stop)
        legs = track.legs(start, end)
        squares = track.squares(self._scene.stations[self._station], legs)
        if self._exceeds(max(squares), low, high):
            return None
        for leg, before, after in zip(legs, squares, squares[1:], strict=False):
            t0, t1 = track.times[leg], track.times[leg + 1]
            i, k = bisect_left(self._ends, t0, low, high), bisect_right(self._starts, t1, low, high)
            if not self._exceeds(before if before > after else after, i, k):
                distance = self._scene.parabola(self._station, index, leg)
                a = start if t0 <= start.floor else Moment.whole(t0)
                b = end if end.ceiling <= t1 else Moment.whole(t1)
                if piece := self._escape_on_leg(distance, a, b, i, k):
                    return piece
        return None

    def _escape_on_leg(self, distance: Parabola, start: Moment, end: Moment, low: int, high: int) -> Piece | None:
        """Halve the pieces, which all meet the time from `start` to `end`, until the bound holds or one is left."""
        piece = self._pieces[low]
        start, end = max(start, piece.start), min(end, self._pieces[high - 1].end)
        if self._exceeds(distance.above(start.floor, end.ceiling), low, high):
            return None
        if high - low == 1:
            return None if piece.square and _nowhere_above(distance, piece.square, start, end) else piece
        middle = (low + high) // 2
        earlier = self._escape_on_leg(distance, start, end, low, middle)
        return earlier or self._escape_on_leg(distance, start, end, middle, high)


def _nowhere_above(low: Parabola, high: Parabola, start: Moment, end: Moment) -> bool:
    if low == high:
        return True
    a, b, c, _ = gap = high.plus(low, -1)
    # From tick u to tick v the gap is a weighted mean of three values, a*x*y + b*(x + y)/2 + c for x, y in {u, v}.
    u, v = start.floor, end.ceiling
    if (a * u + b) * u + c >= 0 and (a * v + b) * v + c >= 0 and 2 * (a * u * v + c) + b * (u + v) >= 0:
        return True
    return gap.least(start.exact, end.exact) >= ZERO
