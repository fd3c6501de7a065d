"""A kinetic schedule: intervals that tile the horizon, and from them each station's squared reach, in pieces."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count, pairwise
from operator import ne
from typing import NamedTuple

from ..core.fields import Field
from ..core.progress import paced
from .motion import Moment, Motion, Parabola


class Interval(NamedTuple):
    start: Moment
    end: Moment
    support: list[int | None]
    field: Field
    left_out: set[int]


class Piece(NamedTuple):
    """A time in which a station is off, or has its support on one leg. Pieces sort in the order that they begin."""

    first: int
    """The interval in which it begins."""
    start: Moment
    station: int
    last: int
    """The interval in which it ends."""
    end: Moment
    support: int | None
    square: Parabola | None


class Schedule:
    def __init__(self, schedule: Field, cuts: Field, motion: Motion) -> None:
        self.intervals = list(_cut(_read_intervals(schedule, motion), cuts, motion))
        self.times = [self.intervals[0].start, *(interval.end for interval in self.intervals)]
        self._floors, self._ceilings = [time.floor for time in self.times], [time.ceiling for time in self.times]
        self.pieces = [list(self._pieces(station, motion)) for station in paced(range(len(motion.stations)), 0.1)]
        self._in_order = sorted(piece for pieces in self.pieces for piece in pieces)
        rules = motion.rules
        self.pays_for_margin = bool(rules.margin) and any(p.square and rules.factors[p.station] for p in self._in_order)
        """Whether the margin adds to the cost at some time. If not, the cost is piecewise a parabola."""

    def within(self, start: int, end: int) -> range:
        """The intervals that lie between two ticks."""
        return range(bisect_left(self._floors, start), bisect_right(self._ceilings, end) - 1)

    def _pieces(self, station: int, motion: Motion) -> Iterator[Piece]:
        supports = [interval.support[station] for interval in self.intervals]
        handovers = compress(count(1), map(ne, supports, supports[1:]))
        for first, stop in pairwise([0, *handovers, len(supports)]):
            start, end, support = self.times[first], self.times[stop], supports[first]
            if support is None:
                yield Piece(first, start, station, stop - 1, end, None, None)
                continue
            track = motion.tracks[support]
            self.intervals[first].field.require("K2", track.exists(start, end), "has a support that is absent")
            for leg, (a, b) in track.spans(start, end):
                # At a waypoint, one piece ends and the next begins in the first interval that reaches it.
                last = stop - 1 if b is end else bisect_left(self._floors, b.floor) - 1
                square = motion.parabola(station, support, leg)
                if not motion.in_range(station, square, a, b):
                    self.intervals[first].field.reject("U2", f"from here on, station {station} passes its max_radius")
                yield Piece(first, a, station, last, b, support, square)
                first = last

    def cells(
        self, weigh: Callable[[int, int], int], share: float
    ) -> Iterator[tuple[Moment, Moment, int, Sequence[Parabola | None]]]:
        """The spans of time in which no station changes its piece.

        Each comes with the sum of `weigh` over each station that is on and an integer above its squared reach, and
        with the squared reaches themselves. That list is valid only until the next cell is asked for.
        """
        squares: list[Parabola | None] = [None] * len(self.pieces)
        weights, weight = [0] * len(squares), 0
        interval, since = 0, self.times[0]
        for first, start, station, _, end, _, square in paced(self._in_order, share):
            if (first, start) != (interval, since):
                yield since, start, weight, squares
                interval, since = first, start
            new = 0 if square is None else weigh(station, square.above(start.floor, end.ceiling))
            weight += new - weights[station]
            squares[station], weights[station] = square, new
        yield since, self.times[-1], weight, squares


def _read_intervals(schedule: Field, motion: Motion) -> list[Interval]:
    """At every time of the horizon, one of these intervals has all objects present."""
    firsts, lasts = {track.times[0] for track in motion.tracks}, {track.times[-1] for track in motion.tracks}
    changes = sorted(firsts | lasts) or [0, motion.ticks_per_unit]
    start, close = Moment.whole(changes[0]), Moment.whole(changes[-1])
    intervals, instants = [], set()
    for field in paced(schedule.items(), 0.1):
        stated = field.only("from", "to", "support", "uncovered")["from"].number()
        field.require("K1", stated * motion.ticks_per_unit == start.exact, "does not start where it must")
        end = motion.moment(field["to"].number())
        field.require("K1", start <= end <= close, "ends before it starts, or after the horizon")
        steady = bisect_right(changes, start.floor) >= bisect_left(changes, end.ceiling)
        field.require("K2", steady, "runs past a time at which an object appears or leaves")
        if start.floor == end.ceiling:
            instants.add(start.floor)
        support = field["support"].indices(len(motion.stations), len(motion.tracks))
        intervals.append(Interval(start, end, support, field, motion.rules.left_out(field, len(motion.tracks))))
        start = end
    schedule.require("K1", intervals and start == close, "does not reach the end of the horizon")
    # Where one object appears and one leaves, neither neighbouring interval has both.
    schedule.require("K3", firsts & lasts <= instants, "lacks an instant at which one object appears and one leaves")
    return intervals


def _cut(intervals: list[Interval], cuts: Field, motion: Motion) -> Iterator[Interval]:
    times = [motion.moment(cut.number()) for cut in paced(cuts.items(), 0.01)][::-1]
    for interval in intervals:
        while times and interval.start < times[-1] < interval.end:
            yield interval._replace(end=times[-1])
            interval = interval._replace(start=times.pop())
        yield interval
    cuts.require("K4", not times, "must be in order, and each strictly inside an interval")
