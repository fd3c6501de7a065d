"""Upper bounds on the cost of one assignment over a span of time, by convexity, in floats with rigorous errors.

Along a leg, a station's cost for an object is a convex parabola in time. Between reports the assignment's cost is a
sum of maxima of such parabolas, so it is convex too. Across reports, each leg stays under any line above its two ends.

Invariant: every value returned is at least the exact cost, in the cost model's floats.
Cost: linear in the number of legs in the span, plus stations times bins.
"""

from collections.abc import Sequence

import numpy as np

from geom.arrays import Floats, Ints, ranges, run_starts
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from kinetic.assignment import OFF, Assignment
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion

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
        self._arcs = arcs = _cost_arcs(motion, self._legs, self._stations, start, end)
        self._coefficients = (arcs.coefficients + arcs.error) * _sum_rounding(motion)
        overestimates = self._coefficients[0] - arcs.coefficients[0] + arcs.error
        self.uncertainty = 2 * float(np.maximum.reduceat(overestimates, self._starts).sum())
        """About how far `at` may be above the exact cost. It only steers the search."""

    def at(self, share: float) -> float:
        """An upper bound on the cost at a share of the way from the start to the end."""
        bernstein_basis = (1 - share) ** 2, 2 * share * (1 - share), share * share
        return float(np.maximum.reduceat(bernstein_basis @ self._coefficients, self._starts).sum())

    def single_parabola(self) -> Quadratic | None:
        """The exact cost, if floats can tell that no station changes its support."""
        count = len(self._motion.stations)
        lower_bounds = np.zeros(count)
        lower_bounds[self._stations[self._starts]] = np.maximum.reduceat(self._arcs.least, self._starts)
        may_support = self._arcs.most >= lower_bounds[self._stations]
        if may_support.sum() != len(self._starts):
            return None
        legs = np.full(count, OFF)
        legs[self._stations[may_support]] = self._legs[may_support]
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
    costs = motion.cost_model.float_costs(owners, squares) + motion.cost_error(owners, squares, errors)
    np.maximum.at(at_edges, (edge, owners), costs)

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

    Most legs cost less than some one object of their station costs all the time, and are dropped.
    """
    objects, stations = assignment
    legs, pairs = motion.legs(objects, start.place, end.place)
    arcs = _cost_arcs(motion, legs, stations[pairs], start, end)
    stays = (motion.first[objects] <= start.place) & (motion.last[objects] >= end.place)
    lower_bounds = np.zeros(len(motion.stations))
    np.maximum.at(lower_bounds, stations[stays], np.minimum.reduceat(arcs.least, run_starts(pairs))[stays])
    kept = np.flatnonzero(arcs.most >= lower_bounds[stations[pairs]])
    return legs[kept], stations[pairs[kept]], arcs.coefficients[::2, kept] + arcs.error[kept]


def _cost_arcs(motion: Motion, legs: Ints, stations: Ints, start: Moment, end: Moment) -> Arcs:
    """A cost is a non-decreasing affine function of the squared radius, so along a leg it is a convex parabola too."""
    arcs, model = motion.arcs(legs, stations, start, end), motion.cost_model
    if not model.cost_factors:
        return arcs
    return Arcs(model.float_costs(stations, arcs.coefficients), motion.cost_error(stations, arcs.most, arcs.error))


def _sum_rounding(motion: Motion) -> float:
    """A factor that makes up for the rounding of a sum over the stations."""
    return 1 + 2 * (len(motion.stations) + 2) * ROUNDOFF
