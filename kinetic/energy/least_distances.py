"""A relaxation of a cell of time to one static problem, in which each station and object are at their least distance.

That alone loses what each radius changes within the cell, which is of first order in the cell's length. So a station
gets a *ramp* h(t) as a Lagrangian term: a line that is 0 at one end of the cell, and positive before or after that. It
falls as fast as the station's squared radius is expected to rise, or rises as fast as that falls. With s(t) an object's
squared distance, s + h then hardly changes for the station's support, so little is lost by taking its minimum u.

A station that holds the object at time t costs at least F + C s(t), for its fixed cost F and its factor C. Adding
C h(t) makes that at least F + C u, which is the table's entry. A pair is allowed if it is in range for any length of
time in the cell.

With a margin D, the station costs F + C g(s), where g(s) = (sqrt(s) + D)^2. Then C w h(t) is added, with a *weight* w
that is about the slope of g. Now s >= max(u - h, 0), and g(u - h) + w h is concave in h. So the entry takes the lesser
of its values at the extremes of h: 0, and the lesser of u and the ramp's height.

Invariant: for any slopes and weights, the table's optimum less the stations' C w h(t) is at most the static optimum, at
all but finitely many times t of the cell. `Cell` does that subtraction.
Cost: O(m) floats for each leg in the cell, with m stations. Exact entries are computed on demand.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from covering.stations.table import CostTable
from geom.arrays import Bools, Floats, Ints, run_starts
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion

_RAMP_ERROR = 64 * ROUNDOFF
"""As a share of the slope: 14 roundoffs for a ramp's own value, and the rest for the sums that it is part of."""


_WEIGHTED_RAMP_ERROR = 8 * ROUNDOFF
"""The relative error of adding a weighted ramp to a cost: its rate, the product and the sum are each rounded."""

_RATE_UNDERFLOW = 2.0**-1000
"""A bound on the absolute error of a ramp's rate that is too small to have a relative one."""


def relaxed_costs(
    motion: Motion, objects: Ints, start: Moment, end: Moment, slopes: Floats, weights: Floats
) -> CostTable:
    """The table of the relaxation under the motion's rules. Weights are at least 1, and count only with a margin."""
    model, least = motion.cost_model, least_distances(motion, objects, start, end, slopes)
    if motion.rules.plain:
        return least
    demands, allowed = motion.rules.demands(objects), allowed_in_cell(motion, objects, start, end)
    without_ramp = model.table(least, demands, allowed)
    if model.affine or not slopes.any():
        return without_ramp

    # The other extreme: the ramp is at its top, or else takes up all of u.
    heights = np.abs(slopes)[:, np.newaxis]
    ramps = np.minimum(least.approx, heights)
    rates = [Surd(weight) * factor for weight, factor in zip(weights.tolist(), model.cost_factors, strict=True)]
    float_rates = np.array([[float(rate * motion.unit / model.unit)] for rate in rates])
    stations, rest = motion.stations[:, np.newaxis], least.approx - ramps
    with_ramp = model.float_costs(stations, rest) + float_rates * ramps
    error = model.float_cost_errors(stations, rest, least.errors + ROUNDOFF * rest) + float_rates * least.errors
    error += _WEIGHTED_RAMP_ERROR * with_ramp + _RATE_UNDERFLOW * ramps + UNDERFLOW

    def exact(station: int, point: int) -> Surd:
        square = least.exact(station, point)
        ramp = min(square, Surd(abs(slopes[station])) * motion.unit)
        return min(model.exact_cost(station, square), model.exact_cost(station, square - ramp) + ramp * rates[station])

    return replace(
        without_ramp,
        approx=np.where(allowed, np.minimum(without_ramp.approx, with_ramp), np.inf),
        error=np.where(allowed, np.maximum(without_ramp.error, error), 0),
        exact=exact,
    )


def allowed_in_cell(motion: Motion, objects: Ints, start: Moment, end: Moment) -> Bools:
    """For each station and each object that exists throughout: whether it is in range for some length of time."""
    model = motion.cost_model
    if not model.exact_squared_ranges:
        return np.ones((len(motion.stations), len(objects)), dtype=bool)

    def only_touches(station: int, point: int) -> bool:
        """For a pair whose least distance is exactly the range: whether the object never rests there."""
        legs, _ = motion.legs(objects[[point]], start.place, end.place)
        squares = (motion.parabola(station, leg) for leg in legs.tolist())
        return not any(not f.a and f.at(start.time) == model.exact_squared_ranges[station] for f in squares)

    return model.in_range(least_distances(motion, objects, start, end, np.zeros(len(motion.stations))), only_touches)


def least_distances(motion: Motion, objects: Ints, start: Moment, end: Moment, slopes: Floats) -> CostTable:
    """For each station and each object that exists throughout, the least over the cell of squared distance plus ramp.

    A station's slope is how much its squared radius is expected to rise from start to end, in the motion's floats.
    Unless all slopes are 0, the two times must be rational.
    """
    legs, owners = motion.legs(objects, start.place, end.place)
    first_legs = np.append(run_starts(owners), len(legs))
    slope = slopes[:, np.newaxis]
    (a, b, c), error = motion.arcs(legs[np.newaxis], motion.stations[:, np.newaxis], start, end)  # in Bernstein form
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
