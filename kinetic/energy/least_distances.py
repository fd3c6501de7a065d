"""A cell of time as one static problem, in which each pair is at its least squared distance.

That alone loses what each radius changes in the cell, which is of first order in its length. So a station may add a
ramp to all its distances, which falls to 0 as fast as its radius is expected to rise, or the other way around.
The sum hardly changes, and the ramps come off the bound afterwards.
"""

from functools import cache

import numpy as np

from covering.stations.table import CostTable
from geom.arrays import Floats, Ints, run_starts
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion

_RAMP_ERROR = 64 * ROUNDOFF
"""As a share of the slope: 14 roundoffs for a ramp's own value, and the rest for the sums that it is part of."""


def least_distances(motion: Motion, objects: Ints, start: Moment, end: Moment, slopes: Floats) -> CostTable:
    """For objects that exist throughout. Unless all slopes are 0, the two times are rational.

    A slope is by station, in the motion's floats: how much the squared radius should rise from start to end.
    """
    rows, owners = motion.legs(objects, start.place, end.place)
    firsts, slope = np.append(run_starts(owners), len(rows)), slopes[:, np.newaxis]
    (a, b, c), error = motion.arcs(rows[np.newaxis], motion.stations[:, np.newaxis], start, end)
    before, after = (slope.clip(0) - slope * shares for shares in _shares(motion, rows, start, end))
    a, b, c = a + before, b + (before + after) / 2, c + after
    # A vertex is ill-conditioned where the parabola is flat, and then it does not matter.
    with np.errstate(all="ignore"):
        s = np.fmin(np.fmax((a - b) / (a - 2 * b + c), 0), 1)
    least = np.minimum(np.minimum(a, c), (1 - s) * ((1 - s) * a + 2 * s * b) + s * s * c).clip(0)
    error = 2 * error + _RAMP_ERROR * np.abs(slope)
    approx, low, high = (np.minimum.reduceat(least + side * error, firsts[:-1], axis=1) for side in (0, -1, 1))

    @cache
    def ramp(station: int) -> Quadratic:
        if not slopes[station]:
            return Quadratic.of(0, 0, 0)
        pace = Surd(slopes[station]) * motion.unit / (end.time - start.time)
        return Quadratic.line(-pace, pace * (end if slopes[station] > 0 else start).time)

    def on_leg(station: int, row: int) -> Surd:
        begin, stop = int(motion.begins[row]), int(motion.ends[row])
        first = start if begin <= start.place else motion.clock.at(begin)
        last = end if stop >= end.place else motion.clock.at(stop)
        return (motion.parabola(station, row) + ramp(station)).least(first.time, last.time)

    @cache
    def exact(station: int, point: int) -> Surd:
        own = slice(firsts[point], firsts[point + 1])
        nearest = rows[own][least[station, own] - error[station, own] <= high[station, point]]
        return min(on_leg(station, row) for row in nearest.tolist())

    return CostTable(approx, np.maximum(high - approx, approx - low), motion.unit, exact, motion.filter)


def _shares(motion: Motion, rows: Ints, start: Moment, end: Moment) -> Floats:
    """How far into a span of time the part of each leg begins and ends, within 12 roundoffs."""
    clock, places = motion.clock, np.array([motion.begins[rows], motion.ends[rows]])
    if not (inner := clock.inner(start, end)):
        return np.array([[0.0], [1.0]])
    low, high = (float((clock.tick(place) - start.time) / (end.time - start.time)) for place in (inner[0], inner[-1]))
    shares = clock.shares(np.array([inner[0]]), np.array([inner[-1]]), Moments(places, np.zeros(places.shape)))
    return np.where(places < inner[0], 0, np.where(places > inner[-1], 1, low + shares * (high - low)))
