"""From each form of a `kinetic` claim to spans."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from exactdisk.auditing import entries
from exactdisk.auditing.case import Case
from exactdisk.auditing.entries import Sizes, StandIns, claimed_number, claimed_radii
from exactdisk.auditing.schedules.claimed import Assigned, Followed, Held, Listed, Sized, Span
from exactdisk.auditing.schedules.tiling import as_schedule, clipped, first_gap_and_overlap, horizon_of, tiled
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

_Read: TypeAlias = tuple[list[Span], Callable[[list[Span]], dict[str, Any]]]
"""The spans, and what writes those that are judged as a claim again."""


class _Row(NamedTuple):
    start: Fraction
    end: Fraction
    station: int
    radius: Fraction | None


class Reader:
    def __init__(self, case: Case, motion: Motion, borders: Sequence[Fraction] = ()) -> None:
        """`borders` are those of the periods, if the radii must hold for some."""
        self._case, self._motion, self._borders, clock = case, motion, borders, motion.clock
        self._first, self._last = horizon_of(motion)
        changes = {place: clock.users(clock.at(place).time).a for place in motion.changes.tolist()}
        self._crowded = {changes[place] for place in motion.isolated.tolist()}
        self._meant = StandIns([*changes.values(), *borders], _neighbours if case.form == "rows" else lambda _: ())

    def read(self, *, energy: bool) -> _Read:
        forms = {"schedule": self._schedule, "times": self._samples, "rows": self._table}
        with files.naming(self._case.name):
            spans, written = forms.get(self._case.form, self._constant)()
            if self._borders and any(not isinstance(s, Sized) or list(s.first) != list(s.last) for s in spans):
                raise InputError('hold: needs "radii" that hold still in every interval')
            spans, notes = clipped(self._motion, spans, sampled=self._case.form == "times")
            gap, overlap = first_gap_and_overlap(self._motion, spans, may_overlap=not energy)
        if overlap is not None:
            notes.append(f"intervals overlap, first at t = {time_text(overlap)}; each must be a cover on its own")
        if gap is not None and self._case.form != "rows":
            notes.append(f"the claim has a gap in time, first after t = {time_text(gap)}; all stations are off in it")
        self._case.notes += notes
        return tiled(self._motion, spans, held=bool(self._borders)), written

    def _time(self, entry: Any, place: str) -> Fraction:
        dated = hasattr(entry, "isoformat") or (isinstance(entry, str) and not is_numeric(entry))
        time = read_time(entry, self._case.instance.clock, lambda: None, place) if dated else entry
        return self._meant(values.rational(time, place))

    def _ends(self, start: Any, end: Any, place: str) -> tuple[Fraction, Fraction]:
        if (start := self._time(start, f"{place}.from")) > (end := self._time(end, f"{place}.to")):
            raise InputError(f"{place}: ends before it starts")
        return start, end

    def _constant(self) -> _Read:
        name = self._case.form
        return [self._span(self._first, self._last, name, self._case.members[name], name)], as_schedule

    def _span(self, start: Fraction, end: Fraction, kind: str, entry: Any, place: str) -> Span:
        roster = self._case.roster
        if kind == "radii":
            if start == end and self._first < self._last:
                raise InputError(f"{place}: the radii at t = {time_text(start)} are held for no time")
            return Held.of(start, end, roster.radii(entry, place))
        if kind == "assignment":
            return Assigned(start, end, roster.assignment(entry, place))
        return Followed(start, end, roster.support(entry, place))

    def _interval(self, entry: Any, place: str) -> Span:
        members = entries.fields(entry, place, ("from", "to"), "support", "assignment", "radii", "pad")
        if len(kinds := sorted(members.keys() - {"from", "to", "pad"})) != 1:
            raise InputError(f"{place}: expected exactly one of 'support', 'assignment' and 'radii'")
        span = self._span(
            *self._ends(members["from"], members["to"], place), kinds[0], members[kinds[0]], f"{place}.{kinds[0]}"
        )
        if isinstance(span, Followed):
            return replace(span, pad=values.at_least_zero(members.get("pad", 0), f"{place}.pad"))
        if "pad" in members:
            raise InputError(f"{place}.pad: is for a 'support'")
        return span

    def _schedule(self) -> _Read:
        spans = values.each(self._case.members["schedule"], "schedule", self._interval)
        if any(later.start < earlier.start for earlier, later in pairwise(spans)):
            self._case.notes.append("the intervals are not in the order of time, and were sorted")
        self._note_idle_instants("intervals", [span.start for span in spans if span.start == span.end])
        return spans, as_schedule

    def _note_idle_instants(self, things: str, times: list[Fraction]) -> None:
        """The time on either side answers for an instant, unless that is crowded."""
        if idle := [time for time in times if self._first <= time <= self._last and time not in self._crowded]:
            self._case.notes.append(
                f"{len(idle)} of the {things}, the first at t = {time_text(idle[0])}, have no length and no effect"
            )

    def _samples(self) -> _Read:
        members = self._case.members
        between = values.choice(members["between"], "between", "linear", "hold")
        times = values.each(members["times"], "times", self._time)
        radii = values.each(members["radii"], "radii", self._case.roster.radii)
        if len(radii) != len(times) or not times:
            raise InputError(
                f"radii: has {len(radii)} rows for {len(times)} times; give one for each, and at least one"
            )
        for k in (k for k in range(1, len(times)) if times[k] <= times[k - 1]):
            raise InputError(f"times[{k}]: is not after times[{k - 1}]")
        spans: list[Span]
        if between == "hold":
            if times[-1] < self._last:
                self._case.notes.append(f"the radii of t = {time_text(times[-1])} are taken to hold to the end")
            ends = pairwise([*times, max(times[-1], self._last)])
            spans = [Held.of(*own, sizes) for own, sizes in zip(ends, radii, strict=True)]
        else:
            pairs = list(pairwise(range(len(times)))) or [(0, 0)]
            spans = [Sized(times[a], times[b], radii[a], radii[b]) for a, b in pairs]
        claim = {
            "times": list(map(claimed_number, times)),
            "radii": list(map(claimed_radii, radii)),
            "between": between,
        }
        return spans, lambda _: claim

    def _row(self, entry: Any, place: str) -> _Row:
        if len(cells := values.sequence(entry, place)) != 4:
            raise InputError(f"{place}: expected [from, to, station, radius], found {len(cells)} entries")
        if (station := self._case.roster.one("station", cells[2], f"{place}.station")) is None:
            raise InputError(f"{place}.station: is missing")
        return _Row(*self._ends(cells[0], cells[1], place), station, entries.radius_or_off(cells[3], f"{place}.radius"))

    def _table(self) -> _Read:
        rows = values.each(self._case.members["rows"], "rows", self._row)
        reached: dict[int, Fraction] = {}
        for start, end, station, _ in sorted(rows, key=lambda row: row[:2]):
            if start < (shared := min(reached.get(station, start), end)) and not self._is_seam(start, shared):
                self._case.notes.append(
                    f"rows overlap, first for station {station} at t = {time_text(start)}; the greater radius counts"
                )
                break
            reached[station] = max(reached.get(station, end), end)
        self._note_idle_instants("rows", [row.start for row in rows if row.start == row.end])
        listed = [[*map(claimed_number, row[:2]), row.station, *claimed_radii([row.radius])] for row in rows]
        return list(self._swept([row for row in rows if row.radius is not None])), lambda _: {"rows": listed}

    def _is_seam(self, start: Fraction, end: Fraction) -> bool:
        narrow = end - start <= _SEAM_SHARE * (self._last - self._first)
        return narrow and end - start <= 2 * _OUTWARD * ulp(Surd(max(abs(start), abs(end))))

    def _swept(self, rows: Sequence[_Row]) -> Iterator[Span]:
        """A station has the greatest radius of its rows that are in force. Both ends of a row are."""
        opening, closing = defaultdict(list), defaultdict(list)
        for row in rows:
            opening[row.start].append(row)
            closing[row.end].append(row)
        open_rows = [list[Fraction]() for _ in self._motion.stations]
        radii: list[Fraction | None] = [None] * len(open_rows)

        def after(changed: list[_Row], change: Callable[[list[Fraction], Any], None]) -> Sizes:
            for row in changed:
                change(open_rows[row.station], row.radius)
                radii[row.station] = max(open_rows[row.station], default=None)
            return tuple(radii)

        times = sorted({*opening, *closing})
        for time, following in zip(times, [*times[1:], None], strict=False):
            sizes = after(opening[time], list.append)
            if time in self._crowded:
                yield Listed(time, time, sizes, sizes, seam=self._first < self._last)
            sizes = after(closing[time], list.remove)
            if following is not None:
                yield Listed(time, following, sizes, sizes, seam=self._is_seam(time, following))


def _neighbours(time: Surd) -> list[float]:
    return [float(time) + k * math.ulp(float(time)) for k in range(-_OUTWARD, _OUTWARD + 1)]
