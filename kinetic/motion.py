"""Stations and moving objects as the solvers see them: squared distances along legs, in filtered floats or exactly.

A leg is numbered by the report that starts it; an object with one report has a leg of length zero. Along a leg, the
squared distance from a station is a convex parabola in time. Floats hold an arc of it by its three Bernstein
coefficients. Every value is a weighted mean of those, so an arc whose coefficients are all below another's is below it
throughout.

Invariant: each float is computed from an offset from its own station, so its error is relative to that distance and
the leg's length, not to the size of the instance.
Cost: O(r log r) to build for r reports, O(log r) to find an object's leg, and O(1) for each distance.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from covering.stations.rules import NO_RULES, CostModel, Rules, Uncoverable
from covering.stations.table import CostTable
from geom.arrays import Bools, Floats, Ints, big_ints, dot, ranges
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Point
from geom.limbs import Limbs
from geom.quadratic import Quadratic
from geom.scaled import Scaled
from geom.surd import Surd
from kinetic.clock import Clock, Moment, Moments
from kinetic.reports import Reports

ARC_ERROR = 128 * ROUNDOFF
"""The error of a product of two offsets, as a share of the greater one's square plus the square of the leg.

In an offset o = a + s*v from a station, a and v have relative errors of 3 roundoffs, and s has one of 8.
So o errs by 4|o| + 15|v| roundoffs, and a product of two by 26 o^2 + 15 v^2. The rest allows for weighted means.
"""

_EXTENT_BITS = 450
"""In floats the instance spans up to 2 to this power. Squares stay finite, and small ones are far from underflow."""

_CACHED_PARABOLAS = 2**15
"""How many exact squared distances are remembered."""


class InfeasibleAt(Uncoverable):
    """No cover exists at `moment`. `objects` are more than may be left out, and each has too few stations in range."""

    def __init__(self, points: Ints, objects: Ints, moment: Moment) -> None:
        """`points` are the positions of those objects among all that exist then."""
        super().__init__(points)
        self.objects = objects
        self.moment = moment


def distance_error(squares: Floats, leg_squares: Floats) -> Floats:
    """The error bound of float squared distances, on legs of the given squared lengths."""
    return ARC_ERROR * (squares + leg_squares) + UNDERFLOW


class Arcs(NamedTuple):
    """Convex parabolas over spans of time, in floats."""

    coefficients: Floats
    """Bernstein coefficients, along the first axis: the value at the start, the middle one, the value at the end."""
    error: Floats

    @property
    def most(self) -> Floats:
        """A certain upper bound on each arc. By convexity its maximum is at an end."""
        most: Floats = np.maximum(self.coefficients[0], self.coefficients[2]) + self.error
        return most

    @property
    def least(self) -> Floats:
        """A certain lower bound on each arc."""
        least: Floats = self.coefficients.min(axis=0) - self.error
        return least


class Units(NamedTuple):
    """What a slice of a motion shares with the whole, so that moments and floats mean the same in both."""

    clock: Clock
    shift: int
    """A float length of 1 is 2 to this power in the integer coordinates."""


class Motion:
    """A kinetic instance with its rules.

    Squared lengths come in three units: floats, exact numbers over integer coordinates, and the instance's own.
    Multiplying by `unit` converts from the first to the second, and by `area` from the second to the third.
    """

    def __init__(
        self,
        stations: Sequence[Point],
        reports: Reports,
        rules: Rules = NO_RULES,
        *,
        exact: bool = True,
        units: Units | None = None,
    ) -> None:
        """Without `exact`, floats are taken for the truth, as a float solver would. `units` is for a slice."""
        self.centres = stations
        self.exact = exact
        self.filter = Filter()
        self.reports = reports
        self.rules = rules
        self.stations = np.arange(len(stations))
        points = Scaled.of_points(stations, len(stations[0]))
        if reports:
            points = Scaled.joined([points, reports.positions])
        self._points = big_ints(points.numerators)
        """The integer coordinates of the stations, and then of the reports."""
        extent_bits = _EXTENT_BITS if exact else 0
        self._limbs = Limbs(self._points, extent_bits, units.shift if units else None)
        self.area = fmpq(1, points.denominator**2)
        self.unit = fmpq(4) ** self._limbs.shift
        self.cost_model = CostModel(rules, len(stations), self.area, self.unit, 4.0**extent_bits)
        self.cost_bound = Surd(self.cost_model.unit * len(stations) * self._points.shape[1] * 4**extent_bits)
        """No assignment ever costs more."""
        fold = int(np.max(rules.fold, initial=1))
        self.max_fold = min(fold, len(stations))
        """The most stations that one object is assigned to."""
        self.may_be_infeasible = bool(rules.max_radius) or fold > len(stations)
        """Whether an assignment can come to break the rules as time goes on."""

        self.clock = units.clock if units else Clock(reports.times)
        self.units = Units(self.clock, self._limbs.shift)
        first_reports, last_reports = reports.starts[:-1], reports.starts[1:] - 1
        self.objects = reports.owners()
        """The object of each leg."""
        self._next = np.arange(1, len(self.objects) + 1)
        """The report at which each leg ends."""
        self._next[last_reports] = last_reports
        self.begins = self.clock.places_of(reports.times)
        """The place where each leg begins."""
        self.ends = self.begins[self._next]
        """The place where each leg ends."""
        self._first_leg = first_reports
        self._last_leg = np.maximum(last_reports - 1, first_reports)
        self._keys = self.objects * (self.clock.end.place + 1) + self.begins
        """Increasing, so that one binary search finds an object's leg at a place."""
        self.first = self.begins[first_reports]
        """The place where each object appears."""
        self.last = self.begins[last_reports]
        """The place where each object leaves."""
        self.changes = np.union1d(self.first, self.last)
        """The places where some object appears or leaves."""
        self.isolated = np.intersect1d(self.first, self.last)
        """The places of the isolated moments: one object appears there, and one leaves."""
        self._reports_before = np.append(
            0, np.bincount(self.begins >> 1, minlength=self.clock.end.place // 2 + 1).cumsum()
        )
        self.parabola = lru_cache(maxsize=_CACHED_PARABOLAS)(self._parabola)

    def without_margin(self) -> "Motion":
        """The same stations, objects and other rules. It prices radii that include the margin already."""
        return Motion(self.centres, self.reports, replace(self.rules, margin=Fraction(0)), exact=self.exact)

    def during(self, start: Moment, end: Moment) -> Ints:
        """The objects that exist at some time from `start` to `end`."""
        return np.flatnonzero((self.first <= end.place) & (self.last >= start.place))

    def throughout(self, start: Moment, end: Moment) -> Ints:
        """The objects that exist at every time from `start` to `end`."""
        return np.flatnonzero((self.first <= start.place) & (self.last >= end.place))

    def beside(self, moment: Moment, side: int) -> Ints:
        """The objects that exist at a moment; or for a `side` of 1 just after it, and of -1 just before it."""
        place = moment.place if moment.place & 1 else moment.place + side
        return np.flatnonzero((self.first <= place) & (self.last >= place))

    def changes_between(self, start: Moment, end: Moment) -> Ints:
        """The places strictly between two moments at which an object appears or leaves."""
        return self.changes[self.changes.searchsorted(start.place, side="right") : self.changes.searchsorted(end.place)]

    def reports_at(self, places: range) -> int:
        """How many reports there are at some consecutive even places."""
        return int(self._reports_before[places[-1] // 2 + 1] - self._reports_before[places[0] // 2]) if places else 0

    def leg_at(self, objects: Ints, place: int | Ints) -> Ints:
        """Each object's leg that starts at a place or runs through it, or else its nearest leg in time."""
        legs = self._keys.searchsorted(objects * (self.clock.end.place + 1) + place, side="right") - 1
        return np.minimum(np.maximum(legs, self._first_leg[objects]), self._last_leg[objects])

    def leg_beside(self, objects: Ints, moment: Moment, side: int) -> Ints:
        """Like `leg_at`, but for a `side` of -1 a leg that ends at the moment is preferred."""
        at_report = not moment.place & 1
        return self.leg_at(objects, moment.place - 1 if side < 0 and at_report else moment.place)

    def legs(self, objects: Ints, start: int | Ints, end: int | Ints) -> tuple[Ints, Ints]:
        """The legs of some objects between two places, at least one each, and for each leg its index in `objects`."""
        first = self.leg_at(objects, start)
        return ranges(first, np.maximum(self.leg_at(objects, end - 1), first) + 1)

    def within(self, legs: Ints, start: int | Ints, end: int | Ints) -> Bools:
        """Which legs exist strictly between two places; or, if the two are equal, at that place."""
        widening = start == end  # by one place on each side, which turns the strict tests into weak ones
        within: Bools = (self.begins[legs] < end + widening) & (self.ends[legs] > start - widening)
        return within

    def shares(self, legs: Ints, when: Moment | Moments) -> Floats:
        """How far along each leg its object is, from 0 to 1. Outside the leg's time it is at the nearer end."""
        return self.clock.shares(self.begins[legs], self.ends[legs], when)

    def displacements(self, legs: Ints) -> Floats:
        """The vector from each leg's start to its end. The first axis is that of the coordinates."""
        return self._limbs.difference(len(self.stations) + self._next[legs], len(self.stations) + legs)

    def offsets(self, legs: Ints, stations: Ints, *shares: Floats) -> tuple[list[Floats], Floats]:
        """The vectors from stations to objects, once for each of `shares`; and the legs' squared lengths."""
        displacements = self.displacements(legs)
        starts = self._limbs.difference(len(self.stations) + legs, stations)
        return [starts + share * displacements for share in shares], dot(displacements, displacements)

    def arcs(self, legs: Ints, stations: Ints, start: Moment | Moments, end: Moment | Moments) -> Arcs:
        """Squared distances between two times. The arguments broadcast; `legs` and `stations` have as many axes."""
        (first, last), leg_squares = self.offsets(legs, stations, self.shares(legs, start), self.shares(legs, end))
        coefficients = np.array([dot(first, first), dot(first, last), dot(last, last)])
        return Arcs(coefficients, self._error(np.maximum(coefficients[0], coefficients[2]), leg_squares))

    def squares(self, legs: Ints, stations: Ints, when: Moment | Moments) -> tuple[Floats, Floats]:
        """Squared distances at single times, and their errors."""
        (offsets,), leg_squares = self.offsets(legs, stations, self.shares(legs, when))
        squares = dot(offsets, offsets)
        return squares, self._error(squares, leg_squares)

    def _error(self, squares: Floats, leg_squares: Floats) -> Floats:
        return distance_error(squares, leg_squares) if self.exact else np.zeros_like(squares)

    def cost_error(self, stations: Ints, squares: Floats, errors: Floats) -> Floats:
        """The error of the float cost of squared reaches that have the given errors."""
        return self.cost_model.float_cost_errors(stations, squares, errors) if self.exact else errors

    def cost_above(self, stations: Ints, squares: Floats) -> Floats:
        """Float upper bounds on what some stations cost, from upper bounds on their squared reaches."""
        model = self.cost_model
        costs = model.float_costs(stations, squares)
        return costs + model.float_cost_errors(stations, squares, 0.0) if model.cost_factors and self.exact else costs

    def distances(self, objects: Ints, moment: Moment, side: int = 0) -> CostTable:
        """The squared distances of some objects that exist at a moment, with true errors even for the float method."""
        legs = self.leg_beside(objects, moment, side)[np.newaxis]
        (offsets,), leg_squares = self.offsets(legs, self.stations[:, np.newaxis], self.shares(legs, moment))
        squares = dot(offsets, offsets)

        def exact(station: int, point: int) -> Surd:
            return self.parabola(station, int(legs[0, point])).at(moment.time)

        error = distance_error(squares, leg_squares)
        return CostTable(
            squares, error, self.unit, exact, self.filter, min_difference=self._separation_bound(legs[0], moment)
        )

    def _separation_bound(self, legs: Ints, moment: Moment) -> float:
        """The least by which two unequal squared distances at a moment can differ, in floats; 0 if that is unknown.

        At a rational time, any two positions have a common denominator that the time and the legs' durations bound.
        """
        if moment.time.b:
            return 0.0
        begins, ends = self.begins[legs], self.ends[legs]
        under_way = (begins < moment.place) & (moment.place < ends)
        longest = int(self.clock.durations(begins[under_way], ends[under_way]).max(initial=1))
        denominator = moment.time.a.denominator * longest**2
        return float(Surd(1 / (self.unit * denominator**2)))

    def table(self, objects: Ints, moment: Moment, side: int = 0) -> CostTable:
        """The static problem at a moment, or just to one side of it. Raises `InfeasibleAt` if it has no cover."""

        def leaving(station: int, point: int) -> bool:
            """Whether an object that is exactly at a station's range is beyond it on that side of the moment."""
            if not side:
                return False
            parabola = self.parabola(station, int(self.leg_beside(objects[[point]], moment, side)[0]))
            _, slope, curvature = parabola.taylor(moment.time)
            return slope * side > 0 if slope else curvature > 0

        table = self.distances(objects, moment, side)
        if not self.rules.plain:
            allowed = self.cost_model.in_range(table, leaving)
            try:
                table = self.cost_model.table(table, self.rules.demands(objects), allowed)
            except Uncoverable as uncoverable:
                raise InfeasibleAt(uncoverable.points, objects[uncoverable.points], moment) from None
        return table if self.exact else table.for_float_method()

    def _parabola(self, station: int, leg: int) -> Quadratic:
        """The exact squared distance from a station along a leg, as a polynomial in ticks."""
        begin = self.clock.tick(int(self.begins[leg]))
        duration = self.clock.tick(int(self.ends[leg])) - begin or 1
        count = len(self.stations)
        centre = self._points[station].tolist()
        start = self._points[count + leg].tolist()
        end = self._points[count + int(self._next[leg])].tolist()
        a = b = c = 0
        for site, first, last in zip(centre, start, end, strict=True):
            # The coordinate's offset at time t is (velocity * t + offset) / duration.
            velocity = last - first
            offset = (first - site) * duration - velocity * begin
            a += velocity * velocity
            b += offset * velocity
            c += offset * offset
        return Quadratic(fmpz(a), fmpz(2 * b), fmpz(c), fmpz(duration * duration))

    def whole_integrals(self, stations: Ints, legs: Ints) -> fmpq:
        """The sum of the integrals of some squared distances, each over its whole leg, with time in ticks.

        For offsets p and q at the ends of a leg, the mean of the squared distance is (p.p + p.q + q.q) / 3.
        """
        centres, count = self._points[stations].astype(object), len(self.stations)
        p = self._points[count + legs] - centres
        q = self._points[count + self._next[legs]] - centres
        durations = self.clock.durations(self.begins[legs], self.ends[legs])
        return fmpq(int((p * (p + q) + q * q).sum(axis=1) @ durations.astype(object)), 3)

    def cost(self, legs: Sequence[int]) -> Quadratic:
        """The cost over time when station i follows `legs[i]`, or is off if that is negative. Only for affine costs."""
        parabolas = (self.cost_model.parabola(i, self.parabola(i, leg)) for i, leg in enumerate(legs) if leg >= 0)
        return sum(parabolas, Quadratic.of(0, 0, 0))
