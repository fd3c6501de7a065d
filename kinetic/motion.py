"""Stations and tracks, as the solvers see them: the squared distance from a station along a leg, in floats or exactly.

A leg goes by the row of the report that starts it; an object with one report has a leg of length zero. Along
a leg a squared distance is an upward parabola. Floats hold a part of one by its three Bernstein coefficients:
every value is a weighted mean of them, so a parabola whose coefficients are all below another's is below it
throughout. Each float is made from an offset from its station, so its error follows its own size, and not
that of the instance.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from covering.stations.rules import NO_RULES, CostModel, Rules, Uncoverable
from covering.stations.table import CostTable
from geom.arrays import Bools, Floats, Ints, dot, multiplied, ranges, wholes
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Point
from geom.limbs import Limbs
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.clock import Clock, Moment, Moments
from kinetic.reports import Reports, scaled

ARC_ERROR = 128 * ROUNDOFF
"""The error of a product of two offsets, as a share of the greater one's square plus the square of the leg.

In roundoffs: an offset o = a + s*v from a station, with a and v within 3 of themselves and s within 8, errs
by 4|o| + 15|v|. A product of two errs by 26 o^2 + 15 v^2. The rest allows for weighted means of such values.
"""

_EXTENT = 450
"""The instance spans up to this power of two in floats, which leaves the most room for squares of small parts."""


class InfeasibleAt(Uncoverable):
    """At some moment, there is no cover."""

    def __init__(self, points: Ints, objects: Ints, moment: Moment) -> None:
        super().__init__(points)
        self.objects, self.moment = objects, moment


def true_error(squares: Floats, lengths: Floats) -> Floats:
    """Of squared distances on legs of some squared lengths."""
    return ARC_ERROR * (squares + lengths) + UNDERFLOW


class Arcs(NamedTuple):
    """Squared distances along parts of legs."""

    coefficients: Floats
    """The value at the start, the middle coefficient, and the value at the end."""
    error: Floats

    @property
    def most(self) -> Floats:
        most: Floats = np.maximum(self.coefficients[0], self.coefficients[2]) + self.error
        return most

    @property
    def least(self) -> Floats:
        least: Floats = self.coefficients.min(axis=0) - self.error
        return least


class Motion:
    def __init__(
        self, stations: Sequence[Point], reports: Reports, rules: Rules = NO_RULES, *, exact: bool = True
    ) -> None:
        """Without `exact`, floats are taken for the truth."""
        self.exact, self.filter, self.reports = exact, Filter(), reports
        self.stations = np.arange(len(stations))
        sites, site_scale = scaled([x for station in stations for x in station])
        scale = math.lcm(site_scale, reports.scale)
        parts = (
            multiplied(sites.reshape(len(stations), -1), scale // site_scale),
            multiplied(wholes(reports.places), scale // reports.scale),
        )
        self._points = np.concatenate([part for part in parts if len(part)])
        self._limbs = Limbs(self._points, extent := _EXTENT if exact else 0)
        self.area = fmpq(1, scale**2)
        """What an exact squared length of 1 is in the user's units."""
        self.unit = fmpq(4) ** self._limbs.shift
        """What a squared length of 1 in floats is exactly."""
        self.rules, self.cost_model = rules, CostModel(rules, self.area, self.unit, 4.0**extent)

        self.clock = Clock(reports.ticks, reports.tick_scale)
        self.begins = self.clock.places_of(reports.ticks)
        """By row: the place on the clock where the leg begins."""
        starts, lasts = reports.starts[:-1], reports.starts[1:] - 1
        self.objects = reports.owners()
        self._next = np.arange(1, len(self.objects) + 1)
        self._next[lasts] = lasts
        self.ends = self.begins[self._next]
        self._first_leg, self._last_leg = starts, np.maximum(lasts - 1, starts)
        self._keys = self.objects * (self.clock.end.place + 1) + self.begins
        self.first, self.last = self.begins[starts], self.begins[lasts]
        """By object: the places where it appears and leaves."""
        self.changes = np.union1d(self.first, self.last)
        self.isolated = np.intersect1d(self.first, self.last)
        """Where one object appears and one leaves, so that the instant has more than the time on either side."""
        self._reports_before = np.append(0, np.bincount(self.begins >> 1).cumsum())
        self.cost_bound = Surd(self.cost_model.unit * len(stations) * self._points.shape[1] * 4**extent)
        """No assignment ever costs more."""
        self.max_fold = min(int(np.max(rules.fold, initial=1)), len(stations))
        """The most stations that an object is assigned to."""
        self.may_be_infeasible = bool(rules.max_radius) or int(np.max(rules.fold, initial=1)) > len(stations)
        """Whether an assignment can come to break the rules as time goes on."""
        self.parabola = lru_cache(maxsize=2**15)(self._parabola)

    def during(self, start: Moment, end: Moment) -> Ints:
        """The objects that exist at some time from `start` to `end`."""
        return np.flatnonzero((self.first <= end.place) & (self.last >= start.place))

    def throughout(self, start: Moment, end: Moment) -> Ints:
        return np.flatnonzero((self.first <= start.place) & (self.last >= end.place))

    def beside(self, moment: Moment, side: int) -> Ints:
        """The objects that exist at a moment; or for a `side` of 1 just after it, and of -1 just before it."""
        place = moment.place + (0 if moment.place & 1 else side)
        return np.flatnonzero((self.first <= place) & (self.last >= place))

    def changes_between(self, start: Moment, end: Moment) -> Ints:
        """The places strictly between two moments at which an object appears or leaves."""
        return self.changes[self.changes.searchsorted(start.place, side="right") : self.changes.searchsorted(end.place)]

    def reports_at(self, places: range) -> int:
        """How many reports there are at some consecutive even places."""
        return int(self._reports_before[places[-1] // 2 + 1] - self._reports_before[places[0] // 2]) if places else 0

    def leg_at(self, objects: Ints, place: int | Ints) -> Ints:
        """Each object's leg that starts at a place or runs through it, or else its nearest."""
        rows = self._keys.searchsorted(objects * (self.clock.end.place + 1) + place, side="right") - 1
        return np.minimum(np.maximum(rows, self._first_leg[objects]), self._last_leg[objects])

    def leg_beside(self, objects: Ints, moment: Moment, side: int) -> Ints:
        """Each object's leg just before a moment if `side` is -1, and else as `leg_at`."""
        return self.leg_at(objects, moment.place - (side < 0 and not moment.place & 1))

    def legs(self, objects: Ints, start: int | Ints, end: int | Ints) -> tuple[Ints, Ints]:
        """Legs that hold all of these objects' motion between two places: their rows, and their objects' positions."""
        first = self.leg_at(objects, start)
        return ranges(first, np.maximum(self.leg_at(objects, end - 1), first) + 1)

    def within(self, rows: Ints, start: int | Ints, end: int | Ints) -> Bools:
        """Which legs exist strictly between two places, or at a place that is given twice."""
        touching = start == end
        within: Bools = (self.begins[rows] < end + touching) & (self.ends[rows] > start - touching)
        return within

    def shares(self, rows: Ints, when: Moment | Moments) -> Floats:
        """How far along its leg each object is, or the nearer end if the leg is at another time."""
        return self.clock.shares(self.begins[rows], self.ends[rows], when)

    def steps(self, rows: Ints) -> Floats:
        """Each leg as a vector, by axis."""
        return self._limbs.difference(len(self.stations) + self._next[rows], len(self.stations) + rows)

    def offsets(self, rows: Ints, stations: Ints, *shares: Floats) -> tuple[list[Floats], Floats]:
        """From the stations to the objects at some shares of their legs, by axis; and the legs' squares."""
        steps, starts = self.steps(rows), self._limbs.difference(len(self.stations) + rows, stations)
        return [starts + share * steps for share in shares], dot(steps, steps)

    def arcs(self, rows: Ints, stations: Ints, start: Moment | Moments, end: Moment | Moments) -> Arcs:
        """The parts of some legs between two times. The arguments broadcast, and the indices have as many axes."""
        (first, last), lengths = self.offsets(rows, stations, self.shares(rows, start), self.shares(rows, end))
        coefficients = np.array([dot(first, first), dot(first, last), dot(last, last)])
        return Arcs(coefficients, self.error(np.maximum(coefficients[0], coefficients[2]), lengths))

    def squares(self, rows: Ints, stations: Ints, when: Moment | Moments) -> tuple[Floats, Floats]:
        """Squared distances at single times, and their errors."""
        (offsets,), lengths = self.offsets(rows, stations, self.shares(rows, when))
        squares = dot(offsets, offsets)
        return squares, self.error(squares, lengths)

    def error(self, squares: Floats, lengths: Floats) -> Floats:
        return true_error(squares, lengths) if self.exact else np.zeros_like(squares)

    def cost_error(self, stations: Ints, squares: Floats, errors: Floats) -> Floats:
        return self.cost_model.errors(stations, squares, errors) if self.exact else errors

    def distances(self, objects: Ints, moment: Moment, side: int = 0) -> CostTable:
        """The squared distances of some objects that exist at a moment, with true errors even for the float method."""
        rows = self.leg_beside(objects, moment, side)[np.newaxis]
        (offsets,), lengths = self.offsets(rows, self.stations[:, np.newaxis], self.shares(rows, moment))
        squares = dot(offsets, offsets)
        error, grain = true_error(squares, lengths), self._grain(rows[0], moment)

        def exact(station: int, point: int) -> Surd:
            return self.parabola(station, int(rows[0, point])).at(moment.time)

        return CostTable(squares, error, self.unit, exact, self.filter, grain=grain)

    def _grain(self, rows: Ints, moment: Moment) -> float:
        """Any two places on some legs have a common denominator. One over its square, in floats, or 0."""
        if moment.time.b:
            return 0.0
        begins, ends = self.begins[rows], self.ends[rows]
        inner = (begins < moment.place) & (moment.place < ends)
        longest = int(self.clock.durations(begins[inner], ends[inner]).max(initial=1))
        return float(Surd(1 / (self.unit * (moment.time.a.denominator * longest**2) ** 2)))

    def table(self, objects: Ints, moment: Moment, side: int = 0) -> CostTable:
        """The static problem at a moment, or just to one side of it. Raises `InfeasibleAt` if it has no cover."""

        def leaving(station: int, point: int) -> bool:
            parabola = self.parabola(station, int(self.leg_beside(objects[[point]], moment, side)[0]))
            _, slope, curvature = parabola.outlook(moment.time)
            return bool(side) and (slope * side or curvature) > 0

        table = self.distances(objects, moment, side)
        if not self.rules.plain:
            try:
                table = self.cost_model.table(
                    table, self.rules.demands(objects), self.cost_model.allowed(table, leaving)
                )
            except Uncoverable as short:
                raise InfeasibleAt(short.points, objects[short.points], moment) from None
        return table if self.exact else table.trusted()

    def _parabola(self, station: int, row: int) -> Quadratic:
        """The squared distance from a station along a leg, in the clock's time."""
        following = int(self._next[row])
        begin, end = self.clock.tick(int(self.begins[row])), self.clock.tick(int(self.ends[row]))
        duration, count = end - begin or 1, len(self.stations)
        points = (
            self._points[station].tolist(),
            self._points[count + row].tolist(),
            self._points[count + following].tolist(),
        )
        a = b = c = 0
        for site, first, last in zip(*points, strict=True):
            velocity = last - first
            offset = (first - site) * duration - velocity * begin  # both times the duration
            a, b, c = a + velocity * velocity, b + offset * velocity, c + offset * offset
        return Quadratic(fmpz(a), fmpz(2 * b), fmpz(c), fmpz(duration * duration))

    def whole_integrals(self, stations: Ints, rows: Ints) -> fmpq:
        """The sum of some squared distances' integrals over whole legs, in the clock's time."""
        sites, count = self._points[stations].astype(object), len(self.stations)
        first, last = self._points[count + rows] - sites, self._points[count + self._next[rows]] - sites
        durations = self.clock.durations(self.begins[rows], self.ends[rows])
        return fmpq(int((first * (first + last) + last * last).sum(axis=1) @ durations.astype(object)), 3)

    def cost(self, rows: Sequence[int]) -> Quadratic:
        """The cost, when each station reaches along a leg, or is off for a row of -1."""
        parabolas = (self.cost_model.parabola(i, self.parabola(i, row)) for i, row in enumerate(rows) if row >= 0)
        return sum(parabolas, Quadratic.of(0, 0, 0))
