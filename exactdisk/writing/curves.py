"""A kinetic result's cost over time, with its peak and its bound, in doubles. Pictures and pages draw the same."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from fractions import Fraction

import numpy as np

from exactdisk.document.timeline import Instant, Timeline
from exactdisk.instance import has_dates, rounding
from exactdisk.reading.columns.times import ticks_per_second, time_text
from geom.arrays import Floats, run_starts
from geom.surd import Surd
from kinetic.assignment import OFF

_SAMPLES = 300
"""Even ones, besides every handover and waypoint."""
_BINS = 2_000
"""A curve of many more points keeps the ends and the extremes of each of so many spans of time."""
_FAR = 10_000
"""Times this many horizons from 0 are counted from the start, as ticks would otherwise need too many digits."""
_FLAT = 1e-6
"""A cost that varies by no more than this share is drawn above 0, and not with its rounding magnified."""
_CALENDAR = tuple(datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1000, 9000))


class Curves:
    """A curve has a row of times and a row of costs. If `dated`, times are milliseconds since 1970 UTC."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, result = timeline, timeline.result
        start, clock = timeline.start.a, result.instance.clock
        first, last = (time / ticks_per_second(clock) for time in (start, start + timeline.horizon))
        self.dated = has_dates(clock) and _CALENDAR[0] < first <= last - 1 < _CALENDAR[1]
        far = not self.dated and (has_dates(clock) or 0 < _FAR * timeline.horizon < abs(start))
        self._origin = start if far else Fraction(0)
        self._unit = 1000 / ticks_per_second(clock) if self.dated else Fraction(1)
        unit = "time (UTC)" if self.dated else clock.removeprefix("unix-") if clock else "time"
        self.time_label = f"{unit} after {time_text(timeline.start, clock, digits=20)}" if far else unit
        self.cost_label = "cost" if timeline.rules.costs else "sum of squared radii"

        self.peak = self.point(timeline.peak)
        whole = self._held() if timeline.held else self._followed()
        self.cost = _thinned(whole)
        self.thinned = self.cost.shape != whole.shape
        self.from_zero = timeline.held or np.ptp(whole[1]) <= _FLAT * self.peak[1]

        self.bound = _thinned(np.array(list(self._floor())).reshape(-1, 2).T)
        self.attained = bool(self.bound.size) and result.status == "optimal"
        self.bound_label = "optimum, proved" if self.attained else "proved bound"
        energy = result.parameters["objective"] == "energy"
        if not self.bound.size and result.bound is not None and (timeline.horizon or not energy):
            level = rounding.nearest(result.bound / timeline.horizon if energy else result.bound)
            self.bound = np.array([self.cost[0, [0, -1]], [level, level]])
            self.bound_label += " on the mean" if energy else ""

    def place(self, time: Surd) -> float:
        """On the axis of time."""
        return rounding.nearest((time - self._origin) * self._unit)

    def point(self, instant: Instant) -> tuple[float, float]:
        return self.place(instant.time), rounding.nearest(self._timeline.cost(instant))

    def _held(self) -> Floats:
        timeline, points = self._timeline, []
        for period in timeline.intervals:
            _, cost = self.point(Instant(period.start, period, timeline.squares(period, timeline.clock.start)))
            points += [(self.place(period.start), cost), (self.place(period.end), cost)]
        return np.array(points).T

    def _followed(self) -> Floats:
        """Both ends of every stretch. The cost is convex between them, so no peak is missed."""
        timeline, motion, clock = self._timeline, self._timeline.motion, self._timeline.clock
        unit, margin = float(Surd(motion.unit * motion.area).decimal().sqrt()), rounding.nearest(timeline.margin)
        fixed, factors = np.array([list(map(rounding.nearest, own)) for own in timeline.rules.costs] or [[0, 1]]).T
        cuts = [timeline.start + timeline.horizon * k / _SAMPLES for k in range(1, _SAMPLES) if timeline.horizon]
        start, end, parts = self.place(timeline.start), self.place(timeline.end), []
        for stretches in timeline.stretches(cuts):
            radii, on = np.sqrt(stretches.squares()[0]) * unit + margin, stretches.rows[:, np.newaxis] != OFF
            costs = ((fixed + factors * radii * radii) * on).sum(axis=2)
            shares = clock.shares(np.array([clock.start.place]), np.array([clock.end.place]), stretches.borders)
            parts.append([start + (end - start) * shares.repeat(2)[1:-1], costs.ravel()])
        return np.hstack(parts)

    def _floor(self) -> Iterator[tuple[float, float]]:
        """What an energy's proof shows that every cover costs. It is NaN where the proof has a hole."""
        reached = self._timeline.start
        for start, end, bounds in self._timeline.result._floors:
            if reached < start:
                yield self.place(reached), math.nan
            count = int((end - start) * _SAMPLES / self._timeline.horizon) + 1 if len(bounds) > 2 else 1
            shares, values = np.linspace(0, 1, count + 1), np.array(list(map(rounding.nearest, bounds)))[:, np.newaxis]
            while len(values) > 1:
                values = values[:-1] * (1 - shares) + values[1:] * shares
            yield from zip(np.linspace(self.place(start), self.place(end), count + 1), values[0], strict=True)
            reached = end


def _thinned(curve: Floats) -> Floats:
    times, costs = curve
    if len(times) <= 4 * _BINS:
        return curve
    bins = np.maximum.accumulate(np.linspace(times[0], times[-1], _BINS, endpoint=False).searchsorted(times))
    firsts = run_starts(bins)
    ends = np.append(firsts, np.append(firsts[1:], len(bins)) - 1)
    return curve[:, np.union1d(ends, np.lexsort((costs, bins))[ends])]
