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

_SAMPLES = 300
"""The evenly spaced times of a curve, besides the ends of all cells."""
_BINS = 2_000
"""A long curve is thinned in this many equal spans of time."""
_KEPT_IN_A_BIN = 4
"""The first, the last, the lowest and the highest point."""
_FAR = 10_000
"""Times this many horizons from 0 are counted from the start, as the axis would otherwise need too many digits."""
_FLAT = 1e-6
"""A cost that varies by no more than this share is drawn from 0 up, and not with its rounding magnified."""
_HEADROOM = 1.08
"""An axis that starts at 0 ends at this multiple of the peak."""
_EARLIEST_DATE = datetime(1000, 1, 1, tzinfo=UTC).timestamp()
_LATEST_DATE = datetime(9000, 1, 1, tzinfo=UTC).timestamp()
_MILLISECONDS = 1000
"""In a second."""


class Curves:
    """A curve has a row of times and a row of costs. If `dated`, times are milliseconds since 1970 UTC."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, result = timeline, timeline.result
        start, clock = timeline.start.a, result.instance.clock
        first, last = (time / ticks_per_second(clock) for time in (start, start + timeline.horizon))
        self.dated = has_dates(clock) and _EARLIEST_DATE < first <= last - 1 < _LATEST_DATE
        from_start = not self.dated and (has_dates(clock) or 0 < _FAR * timeline.horizon < abs(start))
        self._origin = start if from_start else Fraction(0)
        self._unit = _MILLISECONDS / ticks_per_second(clock) if self.dated else Fraction(1)
        unit = "time (UTC)" if self.dated else (clock or "time").removeprefix("unix-")
        self.time_label = f"{unit} after {time_text(timeline.start, clock, digits=20)}" if from_start else unit
        self.cost_label = "cost" if timeline.rules.costs else "sum of squared radii"

        self.peak = self.point(timeline.peak)
        whole = self._costs()
        self.cost = _thinned(whole)
        self.thinned = self.cost.shape != whole.shape
        _, height = self.peak
        from_zero = timeline.held or np.ptp(whole[1]) <= _FLAT * height
        self.cost_limits = (0, _HEADROOM * height or 1) if from_zero else None
        """The ends of the axis of costs, unless it is to fit the curves."""

        self.bound = _thinned(np.array(list(self._energy_bound())).reshape(-1, 2).T)
        self.attained = bool(self.bound.size) and result.status == "optimal"
        self.bound_label = "optimum, proved" if self.attained else "proved bound"
        energy = result.parameters["objective"] == "energy"
        if not self.bound.size and result.bound is not None and (timeline.horizon or not energy):
            level = rounding.nearest(result.bound / timeline.horizon if energy else result.bound)
            self.bound = np.array([self.cost[0, [0, -1]], [level, level]])
            self.bound_label += " on the mean" if energy else ""

    def _on_axis(self, time: Surd) -> float:
        return rounding.nearest((time - self._origin) * self._unit)

    def point(self, instant: Instant) -> tuple[float, float]:
        """An instant's time and cost, in the units of the axes."""
        return self._on_axis(instant.time), rounding.nearest(self._timeline.cost(instant))

    def _costs(self) -> Floats:
        """At both ends of every cell. The cost is convex between them, so no peak is missed."""
        timeline, motion, clock = self._timeline, self._timeline.motion, self._timeline.clock
        unit, margin = float(Surd(motion.unit * motion.area).decimal().sqrt()), rounding.nearest(timeline.rules.margin)
        fixed, factors = np.array([list(map(rounding.nearest, own)) for own in timeline.rules.costs] or [[0, 1]]).T
        cuts = [timeline.start + timeline.horizon * k / _SAMPLES for k in range(1, _SAMPLES) if timeline.horizon]
        start, end = self._on_axis(timeline.start), self._on_axis(timeline.end)
        parts = []
        for profile in timeline.profile_cut_at(cuts).batches():
            squares, _ = profile.float_squares()
            radii = np.sqrt(squares) * unit + margin
            costs = np.where(profile.on[:, np.newaxis], fixed + factors * radii * radii, 0).sum(axis=2)
            moments = profile.boundaries.take(np.column_stack([profile.starts, profile.ends]).ravel())
            shares = clock.shares(np.array([clock.start.place]), np.array([clock.end.place]), moments)
            parts.append([start + (end - start) * shares, costs.ravel()])
        return np.hstack(parts)

    def _energy_bound(self) -> Iterator[tuple[float, float]]:
        """The lower bound on the cost at each time that an energy's proof gives. It is NaN where the proof has none."""
        reached = self._timeline.start
        for start, end, bernstein in self._timeline.result._energy_bounds:
            if reached < start:
                yield self._on_axis(reached), math.nan
            straight = len(bernstein) <= 2
            count = 1 if straight else int((end - start) * _SAMPLES / self._timeline.horizon) + 1
            shares = np.linspace(0, 1, count + 1)
            values = np.array(list(map(rounding.nearest, bernstein)))[:, np.newaxis]
            while len(values) > 1:  # de Casteljau's algorithm
                values = values[:-1] * (1 - shares) + values[1:] * shares
            yield from zip(np.linspace(self._on_axis(start), self._on_axis(end), count + 1), values[0], strict=True)
            reached = end


def _thinned(curve: Floats) -> Floats:
    """A long curve with only the ends and the extremes of each bin, which draws the same at a screen's resolution."""
    times, costs = curve
    if len(times) <= _KEPT_IN_A_BIN * _BINS:
        return curve
    bins = np.maximum.accumulate(np.linspace(times[0], times[-1], _BINS, endpoint=False).searchsorted(times))
    firsts = run_starts(bins)
    ends = np.append(firsts, np.append(firsts[1:], len(bins)) - 1)
    return curve[:, np.union1d(ends, np.lexsort((costs, bins))[ends])]
