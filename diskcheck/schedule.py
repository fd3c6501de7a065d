"""A kinetic schedule: that its intervals tile the horizon, and that they cover every object."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from .exact import ZERO, Rational, Surd
from .fields import Field
from .progress import paced
from .scene import Parabola, Scene

_BRACKET_BITS = 40


@dataclass(frozen=True)
class Interval:
    start: Surd
    end: Surd
    support: list[int | None]
    objects: frozenset[int]
    """Those that exist throughout."""
    field: Field

    def radii(self, scene: Scene) -> Iterator[tuple[Surd, Surd, list[Parabola]]]:
        """The interval, cut at its supports' waypoints, with the squared radii on each part."""
        supports = [(station, index) for station, index in enumerate(self.support) if index is not None]
        for start, end in scene.cuts([index for _, index in supports], self.start, self.end):
            yield start, end, [scene.parabola(i, j, scene.leg_after(j, start)) for i, j in supports]


def read_schedule(schedule: Field, scene: Scene) -> list[Interval]:
    """The intervals. At every time of the horizon, one of them answers for all objects present."""
    firsts, lasts = {life[0] for life in scene.lives}, {life[1] for life in scene.lives}
    changes = sorted(firsts | lasts) or [Rational(0), Rational(1)]
    times = [Surd.of(time) for time in changes]

    @cache
    def throughout(first: int, last: int) -> frozenset[int]:
        return frozenset(
            j for j, life in enumerate(scene.lives) if life[0] <= changes[first] and changes[last] <= life[1]
        )

    intervals: list[Interval] = []
    instants = set()
    for field in schedule.items():
        start, end = field.only("from", "to", "support")["from"].number(), field["to"].number()
        field.require(start == (intervals[-1].end if intervals else times[0]), "does not start where it must")
        field.require(start <= end <= times[-1], "ends before it starts, or after the horizon")
        first = bisect_right(times, start) - 1
        if end == times[first]:
            instants.add(changes[first])
            objects = throughout(first, first)
        else:
            field.require(end <= times[first + 1], "runs past a time at which an object appears or leaves")
            objects = throughout(first, first + 1)
        support = field["support"].indices(len(scene.stations), len(scene.lives))
        field.require(objects.issuperset(j for j in support if j is not None), "has a support that is absent")
        intervals.append(Interval(start, end, support, objects, field))
    schedule.require(intervals and intervals[-1].end == times[-1], "does not reach the end of the horizon")
    # Where one object appears and one leaves, neither neighbouring interval answers for both.
    schedule.require(firsts & lasts <= instants, "lacks an instant at which one object appears and one leaves")
    return intervals


def _cut(intervals: list[Interval], cuts: Field) -> Iterator[Interval]:
    times = [cut.number() for cut in reversed(cuts.items())]
    for interval in intervals:
        while times and interval.start < times[-1] < interval.end:
            yield replace(interval, end=times[-1])
            interval = replace(interval, start=times.pop())
        yield interval
    cuts.require(not times, "must be in order, and each strictly inside an interval")


def verify_coverage(proof: Field, schedule: list[Interval], scene: Scene) -> None:
    """Each object stays within the disk of the station that the proof assigns to it."""
    assignments, intervals = proof["assignments"], list(_cut(schedule, proof["cuts"]))
    done = 0
    station_of: list[int | None] = [None] * len(scene.lives)
    for assignment in paced(assignments.items(), 0.7):
        count = assignment["intervals"].integer(1, len(intervals) - done + 1)
        if assignment.has_newer("changes"):
            for index, change in assignment.only("intervals", "changes")["changes"].members():
                change.require(index < len(station_of), "is not an object")
                station_of[index] = None if change.value is None else change.integer(0, len(scene.stations))
        else:
            listed = assignment.only("intervals", "stations")["stations"]
            station_of = list(listed.indices(len(scene.lives), len(scene.stations)))
        for objects, group in groupby(intervals[done : done + count], key=lambda interval: interval.objects):
            members: dict[int, list[int]] = {}
            for index in sorted(objects):
                if (station := station_of[index]) is None:
                    assignment.require(False, f"gives object {index} no station")
                else:
                    members.setdefault(station, []).append(index)
            steady = list(group)
            for station, indices in members.items():
                _verify_station(station, indices, steady, scene)
        done += count
    assignments.require(done == len(intervals), "do not reach the end of the schedule")


def _verify_station(station: int, members: list[int], intervals: Sequence[Interval], scene: Scene) -> None:
    for support, group in groupby(intervals, key=lambda interval: interval.support[station]):
        run = list(group)
        field = run[0].field
        field.require(support is not None, f"station {station} is off, yet must cover object {members[0]}")
        assert support is not None
        for start, end in scene.cuts([support], run[0].start, run[-1].end):
            radius = scene.parabola(station, support, scene.leg_after(support, start))
            whole = _Span(start, end)
            for index in members:
                if len(scene.times[index]) <= 2:
                    inside = whole.orders(scene.parabola(station, index, 0), radius)
                else:
                    inside = all(
                        _Span(a, b).orders(scene.parabola(station, index, scene.leg_after(index, a)), radius)
                        for a, b in scene.cuts([index], start, end)
                    )
                if not inside:
                    field.require(False, f"from here on, object {index} leaves the disk of station {station}")


class _Span:
    def __init__(self, start: Surd, end: Surd) -> None:
        self._start, self._end = start, end
        self._u, self._v = start.floor(_BRACKET_BITS), end.ceiling(_BRACKET_BITS)

    def orders(self, low: Parabola, high: Parabola) -> bool:
        """Whether one parabola is nowhere above another."""
        a, b, c = (high.a - low.a, high.b - low.b, high.c - low.c) if high.r == low.r else high.plus(low, -1)[:3]
        # On [u, v] the gap is a weighted mean of three values, a*x*y + b*(x + y)/2 + c for x, y in {u, v}.
        # They are short integers, and settle all but the close calls.
        u, v, a, b, c = self._u, self._v, 2 * a, b << _BRACKET_BITS, c << 2 * _BRACKET_BITS + 1
        slope, offset = a * u + b, b * u + c
        if slope * u + offset >= 0 and slope * v + offset >= 0 and (a * v + 2 * b) * v + c >= 0:
            return True
        return high.plus(low, -1).least(self._start, self._end) >= ZERO
