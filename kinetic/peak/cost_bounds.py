"""Upper bounds on the cost of one assignment over a span of time, by convexity, in floats with rigorous errors.

Along a leg, a station's cost for an object is convex in time, with a margin too. Between reports the assignment's cost
is a sum of maxima of such functions, so it is convex too.
Across reports, each leg stays under any line above its two ends.

Invariant: every value returned is at least the exact cost, in the cost model's floats.
Cost: linear in the number of legs in the span, plus stations times bins.
"""

from collections.abc import Sequence

import numpy as np

from geom.arrays import Floats, Ints, ranges, run_starts
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from kinetic.assignment import OFF, Assignment
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion

_CHORD_ERROR = 16 * ROUNDOFF
"""Of a point on a chord, as a share of the sum of its ends: 8 roundoffs for the time, and the rest for arithmetic."""


class ConvexCost:
    """An assignment's cost between two moments with no report strictly between them."""

    def __init__(self, motion: Motion, assignment: Assignment, start: Moment, end: Moment) -> None:
        objects, stations = assignment
        pairs = np.flatnonzero((motion.first[objects] <= start.place) & (motion.last[objects] >= end.place))
        pairs = pairs[stations[pairs].argsort(kind="stable")]
        self._motion = motion
        self._stations = stations[pairs]
        self._legs = motion.leg_at(objects[pairs], start.place)
        self._starts = run_starts(self._stations)
        """Where the pairs of each station that is on begin."""
        self._on = self._stations[self._starts]
        self._arcs = arcs = motion.arcs(self._legs, self._stations, start, end)
        self._coefficients = arcs.coefficients + arcs.error
        squares, errors = (np.maximum.reduceat(each, self._starts) for each in (arcs.coefficients[0], arcs.error))
        summing = (_sum_rounding(motion) - 1) * motion.cost_model.float_costs(self._on, squares).sum()
        self.uncertainty = 2 * float(2 * motion.cost_error(self._on, squares, errors).sum() + summing)
        """About how far `at` may be above the exact cost. It only steers the search."""

    def at(self, share: float) -> float:
        """An upper bound on the cost at a share of the way from the start to the end."""
        bernstein_basis = (1 - share) ** 2, 2 * share * (1 - share), share * share
        squares = np.maximum.reduceat(bernstein_basis @ self._coefficients, self._starts)
        return float(self._motion.cost_above(self._on, squares).sum()) * _sum_rounding(self._motion)

    def exact_at(self, moment: Moment) -> Surd:
        """The cost model's exact cost at a moment of the span."""
        motion = self._motion
        squares, errors = motion.squares(self._legs, self._stations, moment)
        farthest: dict[int, Surd] = {}
        for station, leg in zip(*self._possible_supports(squares - errors, squares + errors), strict=True):
            farthest[station] = max(motion.parabola(station, leg).at(moment.time), farthest.get(station, ZERO))
        return sum(map(motion.cost_model.exact_cost, farthest, farthest.values()), ZERO)

    def _possible_supports(self, least: Floats, most: Floats) -> tuple[list[int], list[int]]:
        """The stations and legs of the pairs that may be the farthest, given bounds on each squared distance."""
        lower_bounds = np.zeros(len(self._motion.stations))
        lower_bounds[self._on] = np.maximum.reduceat(least, self._starts)
        possible = most >= lower_bounds[self._stations]
        return self._stations[possible].tolist(), self._legs[possible].tolist()

    def single_parabola(self) -> Quadratic | None:
        """The exact cost under an affine cost model, if floats can tell that no station changes its support."""
        stations, supports = self._possible_supports(self._arcs.least, self._arcs.most)
        if len(stations) != len(self._on):
            return None
        legs = np.full(len(self._motion.stations), OFF)
        legs[stations] = supports
        return self._motion.cost(legs.tolist())


def binned_bounds(motion: Motion, assignment: Assignment, edges: Sequence[Moment]) -> tuple[Floats, Floats]:
    """Upper bounds on the cost at each of some increasing moments, and on its peak in each bin between two of them.

    In a bin, a station's cost is under the chord between its values at the two edges, once that chord is lifted over
    all reports within the bin. A bin that starts or ends between two reports must have no report within it.
    """
    start, end, count = edges[0], edges[-1], len(motion.stations)
    legs, stations, at_leg_ends = _possible_supports(motion, assignment, start, end)
    when = Moments.of(edges)
    leg_ends = np.array([motion.begins[legs], motion.ends[legs]])

    edge, index = ranges(when.place.searchsorted(leg_ends[0]), when.place.searchsorted(leg_ends[1], side="right"))
    owners = stations[index]
    squares, errors = motion.squares(legs[index], owners, when.take(edge))
    at_edges = np.zeros((len(edges), count))
    np.maximum.at(at_edges, (edge, owners), motion.cost_above(owners, squares + errors))

    which_end, index = np.nonzero((start.place < leg_ends) & (leg_ends < end.place))
    places, owners = leg_ends[which_end, index], stations[index]
    bins = when.place.searchsorted(places, side="right") - 1
    shares = motion.clock.shares(when.place[bins], when.place[bins + 1], Moments(places, np.zeros(len(places))))
    before, after = at_edges[bins, owners], at_edges[bins + 1, owners]
    chords = before + shares * (after - before) - _CHORD_ERROR * (before + after)
    lifts = np.zeros((len(edges) - 1, count))
    np.maximum.at(lifts, (bins, owners), at_leg_ends[which_end, index] - chords)

    totals = at_edges.sum(axis=1)
    in_bins = np.maximum(totals[:-1], totals[1:]) + lifts.sum(axis=1)
    return totals * _sum_rounding(motion), in_bins * _sum_rounding(motion)


def _possible_supports(motion: Motion, assignment: Assignment, start: Moment, end: Moment) -> tuple[Ints, Ints, Floats]:
    """The legs that may be their station's farthest at some time, their stations, and cost bounds at their two ends.

    Most legs are nearer than some one object of their station is all the time, and are dropped.
    """
    objects, stations = assignment
    legs, pairs = motion.legs(objects, start.place, end.place)
    arcs = motion.arcs(legs, stations[pairs], start, end)
    stays = (motion.first[objects] <= start.place) & (motion.last[objects] >= end.place)
    lower_bounds = np.zeros(len(motion.stations))
    np.maximum.at(lower_bounds, stations[stays], np.minimum.reduceat(arcs.least, run_starts(pairs))[stays])
    kept = np.flatnonzero(arcs.most >= lower_bounds[stations[pairs]])
    stations = stations[pairs[kept]]
    return legs[kept], stations, motion.cost_above(stations, arcs.coefficients[::2, kept] + arcs.error[kept])


def _sum_rounding(motion: Motion) -> float:
    """A factor that makes up for the rounding of a sum over the stations."""
    return 1 + 2 * (len(motion.stations) + 2) * ROUNDOFF
