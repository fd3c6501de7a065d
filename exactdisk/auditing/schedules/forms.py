"""The forms of a `kinetic` claim, each read into intervals: a schedule, samples, a table, or one setting throughout."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple, TypeAlias

from exactdisk.auditing import entries
from exactdisk.auditing.entries import StandIns, claimed_number, claimed_radii
from exactdisk.auditing.schedules.claimed import ClaimedInterval, Kind, as_claim
from exactdisk.auditing.schedules.tiling import clipped, first_hole_and_overlap, horizon_of, tiled
from exactdisk.auditing.submission import Submission
from exactdisk.auditing.witness import time_text, ulp
from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.reading import files
from exactdisk.reading.columns.numbers import is_numeric
from exactdisk.reading.columns.times import read_time
from geom.surd import Surd
from kinetic.motion import Motion

_OUTWARD = 2
"""`export` moves each end of a row outward by up to this many doubles."""

_SEAM_SHARE = Fraction(1, 10**6)
"""However coarse the doubles, no seam is more than this share of the horizon."""

_Reading: TypeAlias = tuple[list[ClaimedInterval], Callable[[list[ClaimedInterval]], dict[str, Any]]]
"""A claim's intervals, and a function that writes the judged ones as a claim again."""


class _TableRow(NamedTuple):
    start: Fraction
    end: Fraction
    station: int
    radius: Fraction | None


class ScheduleReader:
    """Reads the claim of one submission. What is odd but harmless goes into the submission's notes."""

    def __init__(self, submission: Submission, motion: Motion, period_ends: Sequence[Fraction] = ()) -> None:
        """With `period_ends`, radii may change only at those times."""
        self._submission, self._motion, self._period_ends = submission, motion, period_ends
        self._first, self._last = horizon_of(motion)
        changes = {place: motion.clock.users(motion.clock.at(place).time).a for place in motion.changes.tolist()}
        self._isolated = {changes[place] for place in motion.isolated.tolist()}
        fixed_times = [*changes.values(), *period_ends]
        self._meant = StandIns(fixed_times, _neighbours) if submission.form == "rows" else StandIns(fixed_times)

    def read(self, *, energy: bool) -> _Reading:
        """The intervals tile the horizon. For the `energy`, they may not overlap."""
        forms = {"schedule": self._schedule, "times": self._samples, "rows": self._table}
        with files.naming(self._submission.name):
            intervals, write = forms.get(self._submission.form, self._one_setting)()
            if self._period_ends and any(i.follows_objects or list(i.first) != list(i.last) for i in intervals):
                raise InputError('hold: needs "radii" that hold still in every interval')
            intervals, notes = clipped(self._motion, intervals, sampled=self._submission.form == "times")
            hole, overlap = first_hole_and_overlap(self._motion, intervals, may_overlap=not energy)
        if overlap is not None:
            notes.append(f"intervals overlap, first at t = {time_text(overlap)}; each must be a cover on its own")
        if hole is not None and self._submission.form != "rows":
            notes.append(f"the claim has a gap in time, first after t = {time_text(hole)}; all stations are off in it")
        self._submission.notes += notes
        return tiled(self._motion, intervals, held=bool(self._period_ends)), write

    def _time(self, entry: Any, place: str) -> Fraction:
        dated = hasattr(entry, "isoformat") or (isinstance(entry, str) and not is_numeric(entry))
        time = read_time(entry, self._submission.instance.clock, lambda: None, place) if dated else entry
        return self._meant(values.rational(time, place))

    def _ends(self, start: Any, end: Any, place: str) -> tuple[Fraction, Fraction]:
        first, last = self._time(start, f"{place}.from"), self._time(end, f"{place}.to")
        if first > last:
            raise InputError(f"{place}: ends before it starts")
        return first, last

    def _one_setting(self) -> _Reading:
        member = self._submission.form
        return [self._interval(self._first, self._last, member, self._submission.members[member], member)], as_claim

    def _interval(self, start: Fraction, end: Fraction, member: str, entry: Any, place: str) -> ClaimedInterval:
        """From the value of a member "radii", "assignment" or "support"."""
        roster = self._submission.roster
        if member == "radii":
            if start == end and self._first < self._last:
                raise InputError(f"{place}: the radii at t = {time_text(start)} are held for no time")
            return ClaimedInterval.constant(start, end, roster.radii(entry, place))
        if member == "assignment":
            return ClaimedInterval(start, end, Kind.ASSIGNMENT, assignment=roster.assignment(entry, place))
        return ClaimedInterval(start, end, Kind.SUPPORT, support=roster.support(entry, place))

    def _schedule_entry(self, entry: Any, place: str) -> ClaimedInterval:
        members = entries.fields(entry, place, ("from", "to"), "support", "assignment", "radii", "pad")
        given = members.keys() - {"from", "to", "pad"}
        if len(given) != 1:
            raise InputError(f"{place}: expected exactly one of 'support', 'assignment' and 'radii'")
        (member,) = given
        start, end = self._ends(members["from"], members["to"], place)
        interval = self._interval(start, end, member, members[member], f"{place}.{member}")
        if "pad" not in members:
            return interval
        if interval.kind is not Kind.SUPPORT:
            raise InputError(f"{place}.pad: is for a 'support'")
        return replace(interval, pad=values.at_least_zero(members["pad"], f"{place}.pad"))

    def _schedule(self) -> _Reading:
        intervals = values.each(self._submission.members["schedule"], "schedule", self._schedule_entry)
        if any(later.start < earlier.start for earlier, later in pairwise(intervals)):
            self._submission.notes.append("the intervals are not in the order of time, and were sorted")
        self._note_idle_instants("intervals", [each.start for each in intervals if each.start == each.end])
        return intervals, as_claim

    def _note_idle_instants(self, things: str, times: list[Fraction]) -> None:
        """The time on either side answers for an instant, unless that is an isolated moment."""
        if idle := [time for time in times if self._first <= time <= self._last and time not in self._isolated]:
            self._submission.notes.append(
                f"{len(idle)} of the {things}, the first at t = {time_text(idle[0])}, have no length and no effect"
            )

    def _samples(self) -> _Reading:
        members = self._submission.members
        between = values.choice(members["between"], "between", "linear", "hold")
        times = values.each(members["times"], "times", self._time)
        radii = values.each(members["radii"], "radii", self._submission.roster.radii)
        if len(radii) != len(times) or not times:
            raise InputError(
                f"radii: has {len(radii)} rows for {len(times)} times; give one for each, and at least one"
            )
        for k in range(1, len(times)):
            if times[k] <= times[k - 1]:
                raise InputError(f"times[{k}]: is not after times[{k - 1}]")
        if between == "hold":
            if times[-1] < self._last:
                self._submission.notes.append(f"the radii of t = {time_text(times[-1])} are taken to hold to the end")
            ends = pairwise([*times, max(times[-1], self._last)])
            intervals = [ClaimedInterval.constant(*own, sizes) for own, sizes in zip(ends, radii, strict=True)]
        else:
            pairs = list(pairwise(range(len(times)))) or [(0, 0)]
            intervals = [ClaimedInterval(times[a], times[b], Kind.LINEAR, radii[a], radii[b]) for a, b in pairs]
        claim = {
            "times": list(map(claimed_number, times)),
            "radii": list(map(claimed_radii, radii)),
            "between": between,
        }
        return intervals, lambda _: claim

    def _row(self, entry: Any, place: str) -> _TableRow:
        columns = values.sequence(entry, place)
        if len(columns) != len(_TableRow._fields):
            raise InputError(f"{place}: expected [from, to, station, radius], found {len(columns)} entries")
        start, end, named, radius = columns
        station = self._submission.roster.one("station", named, f"{place}.station")
        if station is None:
            raise InputError(f"{place}.station: is missing")
        return _TableRow(*self._ends(start, end, place), station, entries.radius_or_off(radius, f"{place}.radius"))

    def _table(self) -> _Reading:
        rows = values.each(self._submission.members["rows"], "rows", self._row)
        self._note_overlapping_rows(rows)
        self._note_idle_instants("rows", [row.start for row in rows if row.start == row.end])
        listed = [[*map(claimed_number, row[:2]), row.station, *claimed_radii([row.radius])] for row in rows]
        return list(self._swept(rows)), lambda _: {"rows": listed}

    def _note_overlapping_rows(self, rows: Sequence[_TableRow]) -> None:
        reached: dict[int, Fraction] = {}
        for start, end, station, _ in sorted(rows, key=lambda row: (row.start, row.end)):
            shared_until = min(reached.get(station, start), end)
            if start < shared_until and not self._is_seam(start, shared_until):
                self._submission.notes.append(
                    f"rows overlap, first for station {station} at t = {time_text(start)}; the greater radius counts"
                )
                return
            reached[station] = max(reached.get(station, end), end)

    def _is_seam(self, start: Fraction, end: Fraction) -> bool:
        """Whether a span is so short that rounding the ends of two rows outward may have made it."""
        narrow = end - start <= _SEAM_SHARE * (self._last - self._first)
        return narrow and end - start <= 2 * _OUTWARD * ulp(Surd(max(abs(start), abs(end))))

    def _swept(self, rows: Sequence[_TableRow]) -> Iterator[ClaimedInterval]:
        """Sweep over the rows' ends. A station has the greatest radius of its rows in force; a row is closed."""
        opening, closing = defaultdict(list), defaultdict(list)
        for start, end, station, radius in rows:
            if radius is not None:
                opening[start].append((station, radius))
                closing[end].append((station, radius))
        in_force = [list[Fraction]() for _ in self._motion.stations]
        radii: list[Fraction | None] = [None] * len(in_force)
        times = sorted({*opening, *closing})
        for time, following in zip_longest(times, times[1:]):
            for station, radius in opening[time]:
                in_force[station].append(radius)
                radii[station] = max(in_force[station])
            if time in self._isolated:
                kind = Kind.SEAM if self._first < self._last else Kind.ROWS
                yield ClaimedInterval.constant(time, time, tuple(radii), kind)
            for station, radius in closing[time]:
                in_force[station].remove(radius)
                radii[station] = max(in_force[station], default=None)
            if following is not None:
                kind = Kind.SEAM if self._is_seam(time, following) else Kind.ROWS
                yield ClaimedInterval.constant(time, following, tuple(radii), kind)


def _neighbours(time: Surd) -> list[float]:
    """The doubles that `export` may write for a time."""
    return [float(time) + k * math.ulp(float(time)) for k in range(-_OUTWARD, _OUTWARD + 1)]
