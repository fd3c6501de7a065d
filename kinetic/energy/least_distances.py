"""A relaxation of a cell of time to one static problem, in which each station and object are at their least distance.

That alone loses what each radius changes within the cell, which is of first order in the cell's length. So a station
may add a linear *ramp* to all its squared distances, as a Lagrangian term. The ramp falls to 0 as fast as the
station's squared radius is expected to rise, or the other way around. The sum of the two hardly changes in the cell,
so little is lost by taking its minimum, and the ramps are subtracted from the bound afterwards.

Invariant: for any slopes, the table's optimum less the ramps is at most the static optimum at each time of the cell.
Cost: O(m) floats for each leg in the cell, with m stations. Exact entries are computed on demand.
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
    """For each station and each object that exists throughout, the least over the cell of squared distance plus ramp.

    A station's slope is how much its squared radius is expected to rise from start to end, in the motion's floats.
    Unless all slopes are 0, the two times must be rational.
    """
    legs, owners = motion.legs(objects, start.place, end.place)
    first_legs = np.append(run_starts(owners), len(legs))
    slope = slopes[:, np.newaxis]
    (a, b, c), error = motion.arcs(legs[np.newaxis], motion.stations[:, np.newaxis], start, end)
    ramp_start, ramp_end = (slope.clip(0) - slope * shares for shares in _shares_of_cell(motion, legs, start, end))
    a, b, c = a + ramp_start, b + (ramp_start + ramp_end) / 2, c + ramp_end
    # The vertex is ill-conditioned only where the parabola is flat, and there its position does not matter.
    with np.errstate(all="ignore"):
        vertex = np.fmin(np.fmax((a - b) / (a - 2 * b + c), 0), 1)
    at_vertex = (1 - vertex) * ((1 - vertex) * a + 2 * vertex * b) + vertex * vertex * c
    least = np.minimum(np.minimum(a, c), at_vertex).clip(0)
    error = 2 * error + _RAMP_ERROR * np.abs(slope)
    approx, low, high = (np.minimum.reduceat(x, first_legs[:-1], axis=1) for x in (least, least - error, least + error))

    @cache
    def ramp(station: int) -> Quadratic:
        if not slopes[station]:
            return Quadratic.of(0, 0, 0)
        rate = Surd(slopes[station]) * motion.unit / (end.time - start.time)
        vanishes_at = end.time if slopes[station] > 0 else start.time
        return Quadratic.line(-rate, rate * vanishes_at)

    def least_on_leg(station: int, leg: int) -> Surd:
        begins, ends = int(motion.begins[leg]), int(motion.ends[leg])
        first = start if begins <= start.place else motion.clock.at(begins)
        last = end if ends >= end.place else motion.clock.at(ends)
        return (motion.parabola(station, leg) + ramp(station)).least(first.time, last.time)

    @cache
    def exact(station: int, point: int) -> Surd:
        own = slice(first_legs[point], first_legs[point + 1])
        may_be_nearest = legs[own][least[station, own] - error[station, own] <= high[station, point]]
        return min(least_on_leg(station, leg) for leg in may_be_nearest.tolist())

    return CostTable(approx, np.maximum(high - approx, approx - low), motion.unit, exact, motion.filter)


def _shares_of_cell(motion: Motion, legs: Ints, start: Moment, end: Moment) -> Floats:
    """Two rows: how far through the cell each leg begins and ends, within 12 roundoffs and clamped to [0, 1]."""
    clock = motion.clock
    inner = clock.inner(start, end)
    if not inner:
        return np.array([[0.0], [1.0]])
    first, last = inner[0], inner[-1]
    low, high = (float((clock.tick(place) - start.time) / (end.time - start.time)) for place in (first, last))
    places = np.array([motion.begins[legs], motion.ends[legs]])
    shares = clock.shares(np.array([first]), np.array([last]), Moments(places, np.zeros(places.shape)))
    return np.where(places < first, 0, np.where(places > last, 1, low + shares * (high - low)))
