"""What one assignment costs over a span of time, bounded from above in floats."""

from collections.abc import Sequence

import numpy as np

from geom.arrays import Floats, Ints, ranges, run_starts
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from kinetic.assignment import OFF, Assignment
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion


class ConvexLoad:
    """Between two moments with no report between them, the cost is a sum of maxima of upward parabolas."""

    def __init__(self, motion: Motion, assignment: Assignment, start: Moment, end: Moment) -> None:
        objects, stations = assignment
        own = np.flatnonzero((motion.first[objects] <= start.place) & (motion.last[objects] >= end.place))
        own = own[stations[own].argsort(kind="stable")]
        self._starts = run_starts(stations[own])
        self._motion, self._rows, self._stations = motion, motion.leg_at(objects[own], start.place), stations[own]
        self._arcs = arcs = _costs(motion, self._rows, self._stations, start, end)
        self._coefficients = (arcs.coefficients + arcs.error) * _summing(motion)
        self.slack = 2 * float(
            np.maximum.reduceat(self._coefficients[0] - arcs.coefficients[0] + arcs.error, self._starts).sum()
        )
        """About how far `at` may be above the cost. It only steers."""

    def steady(self) -> Quadratic | None:
        """The exact cost, if floats can tell that no station changes its support."""
        floors, rows = np.zeros(len(self._motion.stations)), np.full(len(self._motion.stations), OFF)
        floors[self._stations[self._starts]] = np.maximum.reduceat(self._arcs.least, self._starts)
        rivals = self._arcs.most >= floors[self._stations]
        rows[self._stations[rivals]] = self._rows[rivals]
        return self._motion.cost(rows.tolist()) if rivals.sum() == len(self._starts) else None

    def at(self, share: float) -> float:
        weights = (1 - share) ** 2, 2 * share * (1 - share), share * share
        return float(np.maximum.reduceat(weights @ self._coefficients, self._starts).sum())


def heights(motion: Motion, assignment: Assignment, cuts: Sequence[Moment]) -> tuple[Floats, Floats]:
    """Bounds on the cost at each of some moments, and in each bin between two of them.

    A leg is convex, so it stays under any line that is above its ends. In a bin, a squared radius is thus under
    the line between its values at the cuts, once that is lifted over the reports within the bin. A bin that
    starts or ends between two reports must hold none.
    """
    start, end, count = cuts[0], cuts[-1], len(motion.stations)
    objects, stations = assignment
    rows, owners = motion.legs(objects, start.place, end.place)
    arcs = _costs(motion, rows, stations[owners], start, end)

    # Most legs are below one object of their station all the time.
    stays = (motion.first[objects] <= start.place) & (motion.last[objects] >= end.place)
    floors = np.zeros(count)
    np.maximum.at(floors, stations[stays], np.minimum.reduceat(arcs.least, run_starts(owners))[stays])
    kept = np.flatnonzero(arcs.most >= floors[stations[owners]])
    rows, stations, ends = rows[kept], stations[owners[kept]], arcs.coefficients[::2, kept] + arcs.error[kept]

    when = Moments.of(cuts)
    places = np.array([motion.begins[rows], motion.ends[rows]])
    cut, legs = ranges(when.place.searchsorted(places[0]), when.place.searchsorted(places[1], side="right"))
    radii = np.zeros((len(cuts), count))
    own, cost_model = stations[legs], motion.cost_model
    squares, errors = motion.squares(rows[legs], own, when.take(cut))
    np.maximum.at(radii, (cut, own), cost_model.costs(own, squares) + motion.cost_error(own, squares, errors))

    side, legs = np.nonzero((start.place < places) & (places < end.place))
    places, stations = places[side, legs], stations[legs]
    bins = when.place.searchsorted(places, side="right") - 1
    shares = motion.clock.shares(when.place[bins], when.place[bins + 1], Moments(places, np.zeros(len(places))))
    before, after = radii[bins, stations], radii[bins + 1, stations]
    lines = before + shares * (after - before) - 16 * ROUNDOFF * (before + after)
    lifts = np.zeros((len(cuts) - 1, count))
    np.maximum.at(lifts, (bins, stations), ends[side, legs] - lines)
    costs = radii.sum(axis=1)
    return costs * _summing(motion), (np.maximum(costs[:-1], costs[1:]) + lifts.sum(axis=1)) * _summing(motion)


def _costs(motion: Motion, rows: Ints, stations: Ints, start: Moment, end: Moment) -> Arcs:
    """A cost is an affine function of a squared radius, and does not fall with it. So it is an upward parabola too."""
    arcs, cost_model = motion.arcs(rows, stations, start, end), motion.cost_model
    if not cost_model.factors:
        return arcs
    return Arcs(cost_model.costs(stations, arcs.coefficients), motion.cost_error(stations, arcs.most, arcs.error))


def _summing(motion: Motion) -> float:
    """A factor that makes up for rounding a sum over the stations."""
    return 1 + 2 * (len(motion.stations) + 2) * ROUNDOFF
