"""A schedule as spans of time, each with a station and one radius that suffices throughout. For tables."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from exactdisk.document.timeline import Timeline
from exactdisk.instance import rounding
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.schedule import Interval

_BLINK = Fraction(1, 1000)
"""A disk that is needed for just an instant stays on for this share of a step."""


class Span(NamedTuple):
    start: Surd
    end: Surd
    station: int
    support: int | None
    radius: float


def spans(timeline: Timeline, step: Fraction) -> Iterator[Span]:
    """None is longer than a step, unless that is 0. None has length 0, unless the whole horizon has."""
    if timeline.held:
        for period in timeline.intervals:
            moments = _samples(timeline, period.start, period.end, [], step)
            radii = {i: rounding.root_up(square) for i, square in timeline.squares(period, moments[0]).items()}
            for start, end in pairwise(timeline.clock.users(moment.time) for moment in moments):
                yield from (Span(start, end, station, None, radius) for station, radius in radii.items())
        return
    intervals, blink = _needed(timeline), min(step, timeline.horizon) * _BLINK
    for station in range(len(timeline.stations)):
        own = list(_followed(timeline, intervals, station, step))
        for k, span in enumerate(own):
            beside = (other for other in own[max(k - 1, 0) : k + 2] if other.start < other.end)
            if span.start < span.end:
                yield span
            elif not any(other.start <= span.start <= other.end and other.radius >= span.radius for other in beside):
                start = min(span.start, timeline.end - blink)
                yield span._replace(start=start, end=start + blink)


def _needed(timeline: Timeline) -> list[Interval]:
    """Spans are closed, so those beside an instant cover all who last any longer. But each may leave out others."""
    motion = timeline.motion
    fleeting = set(motion.first[motion.first == motion.last].tolist())
    return [
        each
        for each in timeline.intervals
        if each.start < each.end or timeline.rules.uncovered or timeline.clock.moment_of(each.start).place in fleeting
    ]


def _followed(timeline: Timeline, intervals: list[Interval], station: int, step: Fraction) -> Iterator[Span]:
    for index, group in groupby(intervals, key=lambda interval: interval.support[station]):
        if index is not None:
            run = list(group)
            ends = [
                (timeline.clock.users(m.time), rounding.root_up(timeline.grown(timeline.square(station, index, m))))
                for m in _samples(timeline, run[0].start, run[-1].end, [index], step)
            ]
            for (start, before), (end, after) in pairwise(ends):  # a distance is convex on a leg
                yield Span(start, end, station, index, max(before, after))


def _samples(timeline: Timeline, start: Surd, end: Surd, indices: list[int], step: Fraction) -> list[Moment]:
    """Two times, and between them some objects' waypoints and the multiples of a step."""
    motion, clock = timeline.motion, timeline.clock
    first, last = map(clock.moment_of, (start, end))
    places = motion.begins[motion.legs(np.array(indices, np.intp), first.place, last.place)[0]]
    inner = {clock.at(place) for place in places[places > first.place].tolist()}
    if step:
        inner.update(clock.moment_of(k * step) for k in range(math.floor(start / step) + 1, math.ceil(end / step)))
    return [first, *sorted(inner), last]
