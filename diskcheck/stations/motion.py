"""Stations and moving objects. On each leg of a track, a squared distance is a parabola in time.

Everything here is scaled so that the instance is in integers: lengths by `Motion.scale`, and times to ticks.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from ..core.columns import Column, common_multiple, integers
from ..core.exact import Rational, Surd, gcd, require, sign
from ..core.fields import Field
from ..core.instance import Instance, Tracks
from ..core.progress import paced
from .rules import Rules

_HORIZON_BITS = 40
"""The horizon has at least 2**40 ticks, so that whole ticks decide nearly everything. Any number would be sound."""


class Moment(NamedTuple):
    """A time in ticks, after the integers around it. Moments compare as their times do, only faster."""

    floor: int
    ceiling: int
    exact: Surd

    @staticmethod
    def whole(tick: int) -> Moment:
        return Moment(tick, tick, Surd(tick))


class Parabola(NamedTuple):
    """(a*t^2 + b*t + c) / r, with r > 0."""

    a: int
    b: int
    c: int
    r: int

    def plus(self, other: Parabola, factor: int = 1) -> Parabola:
        u, v, r = (1, factor, self.r) if self.r == other.r else (other.r, factor * self.r, self.r * other.r)
        return Parabola(self.a * u + other.a * v, self.b * u + other.b * v, self.c * u + other.c * v, r)

    def at(self, t: Surd) -> Surd:
        (a, b, c, r), p, q, s = self, t.p, t.q, t.r
        inner = a * p + b * s
        return Surd(inner * p + a * q * q * t.d + c * s * s, (inner + a * p) * q, t.d, r * s * s)

    def least(self, start: Surd, end: Surd) -> Surd:
        """The minimum from `start` to `end`, which is at an end or at the vertex."""
        a, b, c, r = self
        if a <= 0:
            return min(self.at(start), self.at(end))
        if sign(2 * a * start.p + b * start.r, start.q, 4 * a * a * start.d) >= 0:  # the slope
            return self.at(start)
        if sign(2 * a * end.p + b * end.r, end.q, 4 * a * a * end.d) <= 0:
            return self.at(end)
        return Surd(4 * a * c - b * b, r=4 * a * r)

    def below(self, u: int, v: int) -> int:
        """For a >= 0: an integer that is at most every value from tick u to tick v."""
        a, b, c, r = self
        if 2 * a * u < -b < 2 * a * v:
            return (4 * a * c - b * b) // (4 * a * r)
        return (min((a * u + b) * u, (a * v + b) * v) + c) // r

    def above(self, u: int, v: int) -> int:
        """For a >= 0: an integer that is at least every value from tick u to tick v."""
        a, b, c, r = self
        return -((-max((a * u + b) * u, (a * v + b) * v) - c) // r)


class Track(NamedTuple):
    """Leg k runs from waypoint k to the next. A single waypoint is listed twice, and z is 0 in the plane."""

    times: Sequence[int]
    xs: Sequence[int]
    ys: Sequence[int]
    zs: Sequence[int]

    def exists(self, start: Moment, end: Moment) -> bool:
        """Whether the object is present throughout a closed interval."""
        return self.times[0] <= start.floor and end.ceiling <= self.times[-1]

    def legs(self, start: Moment, end: Moment) -> range:
        """The fewest legs that span an interval in which the object exists."""
        last = len(self.times) - 1
        first = bisect_right(self.times, start.floor, 1, last) - 1
        return range(first, bisect_left(self.times, end.ceiling, first + 1, last))

    def spans(self, start: Moment, end: Moment) -> Iterator[tuple[int, tuple[Moment, Moment]]]:
        """Those legs, each with its share of the interval."""
        legs = self.legs(start, end)
        turns = map(Moment.whole, self.times[legs.start + 1 : legs.stop])
        return zip(legs, pairwise([start, *turns, end]), strict=True)

    def squares(self, site: Sequence[int], legs: range) -> list[int]:
        """The squared distances from a site to the ends of some legs. In between, it is convex."""
        (_, xs, ys, zs), (x, y, z) = self, site
        return [
            (u := xs[k] - x) * u + (v := ys[k] - y) * v + (w := zs[k] - z) * w for k in range(legs.start, legs.stop + 1)
        ]


class Motion:
    """Still points count as objects that exist at time 0 alone."""

    def __init__(self, instance: Instance, parameters: Field) -> None:
        require("I4", not instance.targets, "instance: has targets, which no station covers")
        require("I4", instance.stations, "instance: has no stations")
        self.rules = Rules.read(instance, parameters)
        self._priced = self.rules.priced
        tracks = instance.objects or _standing(instance)
        times, *axes = tracks.columns
        denominators = [x.denominator for station in instance.stations for x in station]
        self.scale = common_multiple([*denominators, *(axis.denominator for axis in axes)])
        self.stations = [(*integers(station, self.scale), 0)[:3] for station in instance.stations]

        horizon = max(times.numerators, default=0) - min(times.numerators, default=0)
        self.ticks_per_unit = times.denominator << max(_HORIZON_BITS - horizon.bit_length(), 0)
        zeros = bytes(len(times.numerators))
        columns = [times.over(self.ticks_per_unit), *(axis.over(self.scale) for axis in axes), zeros][:4]
        self.tracks = [
            Track(*[column[start:stop] if stop - start > 1 else [column[start]] * 2 for column in columns])
            for start, stop in paced(list(pairwise(tracks.starts)), 0.02)
        ]
        self.parabola = lru_cache(maxsize=2**15)(self._parabola)

    @cached_property
    def width(self) -> int:
        """No two places are farther apart along x or y."""
        axes = [*self.stations, *(track.xs for track in self.tracks), *(track.ys for track in self.tracks)]
        return max(map(max, axes)) - min(map(min, axes))

    def moment(self, time: Surd) -> Moment:
        """From a time in the instance's own units."""
        ticks = time * self.ticks_per_unit
        floor = ticks.floor()
        return Moment(floor, floor + bool(ticks.q or ticks.p % ticks.r), ticks)

    def unscaled(self, square: Surd) -> Surd:
        """A squared length in the instance's own units."""
        return Surd(square.p, square.q, square.d, square.r * self.scale * self.scale)

    def distances(self, index: int, time: Moment) -> Callable[[int], Surd]:
        """The squared distance from any station to a present object, in the instance's own units."""
        (times, *axes), leg, t = self.tracks[index], self.tracks[index].legs(time, time)[0], time.exact
        # The object is at (x + u*sqrt(d), y + v*sqrt(d), z + w*sqrt(d)) / span.
        span, gone = (times[leg + 1] - times[leg] or 1) * t.r, t.p - times[leg] * t.r
        steps = [(axis[leg], axis[leg + 1] - axis[leg]) for axis in axes]
        terms = [span, *(start * span + step * gone for start, step in steps), *(step * t.q for _, step in steps)]
        common = gcd(*terms)
        span, x, y, z, u, v, w = (int(term // common) for term in terms)
        roots, area = (u * u + v * v + w * w) * t.d, (span * self.scale) ** 2

        def distance(station: int) -> Surd:
            a, b, c = self.stations[station]
            a, b, c = x - a * span, y - b * span, z - c * span
            return Surd(a * a + b * b + c * c + roots, 2 * (a * u + b * v + c * w), t.d, area)

        return distance

    def least_distances(
        self, index: int, start: Moment, end: Moment, ramps: Mapping[int, Parabola] = MappingProxyType({})
    ) -> Callable[[int], Surd]:
        """The same, at its least during an interval. Some stations may add a line to it first."""
        track, legs = self.tracks[index], self.tracks[index].legs(start, end)
        spans = [(leg, a.exact, b.exact) for leg, (a, b) in track.spans(start, end)]
        sags = [sum((axis[k + 1] - axis[k]) ** 2 for axis in track[1:]) // 4 + 2 for k in legs] if legs[1:] else []

        def on_leg(station: int, leg: int, first: Surd, last: Surd) -> Surd:
            square = self._parabola(station, index, leg)
            return self.unscaled((square.plus(ramps[station]) if station in ramps else square).least(first, last))

        def least(station: int) -> Surd:
            """On a leg, it is at most a quarter of the leg's square below the lower of its ends."""
            ends = track.squares(self.stations[station], legs)
            if ramp := ramps.get(station):
                times = track.times[legs.start : legs.stop + 1]
                ends = [x + (ramp.b * t + ramp.c) // ramp.r for x, t in zip(ends, times, strict=True)]
            best, each = min(ends[1:-1]), zip(spans, ends, ends[1:], sags, strict=False)
            return min(on_leg(station, *span) for span, x, y, sag in each if x - sag <= best or y - sag <= best)

        return least if sags else lambda station: on_leg(station, *spans[0])

    def cost(self, station: int, square: Parabola) -> Parabola:
        """Of a station that is on, by its squared radius. It is scaled as a squared length is."""
        if not self._priced:
            return square
        (a, b, c, r), fixed = square, self.rules.fixed[station] * self.scale**2
        p, q = self.rules.factors[station].numerator, self.rules.factors[station].denominator
        return Parabola(a * p, b * p, c * p, r * q).plus(Parabola(0, 0, fixed.numerator, fixed.denominator))

    def total_cost(self, squares: Sequence[Parabola | None]) -> Parabola:
        """The same for all stations, with None for one that is off."""
        costs = [self.cost(station, square) for station, square in enumerate(squares) if square]
        return reduce(Parabola.plus, costs) if costs else Parabola(0, 0, 0, 1)

    def stays_in_range(self, station: int, index: int, start: Moment, end: Moment) -> bool:
        """U10: whether an object is in a station's range for some length of time within an interval that has one."""
        if (limit := self.rules.limits[station]) is None:
            return True
        limit *= self.scale**2
        for leg, (first, last) in self.tracks[index].spans(start, end):
            square = self.parabola(station, index, leg)
            least = square.least(first.exact, last.exact)
            if least < limit or (least == limit and not square.a):
                return True
        return False

    def in_range(self, station: int, square: Parabola, start: Moment, end: Moment) -> bool:
        """Whether a squared reach is allowed throughout a time. It is convex, so the ends decide."""
        if (limit := self.rules.limits[station]) is None:
            return True
        limit *= self.scale**2
        return (
            Surd(square.above(start.floor, end.ceiling)) <= limit
            or max(square.at(start.exact), square.at(end.exact)) <= limit
        )

    def recedes(self, station: int, index: int, time: Moment, side: int) -> bool:
        """Whether an object is farther from a station just after a time, or for a `side` of -1 just before it."""
        times = self.tracks[index].times
        leg = (bisect_right(times, time.floor) if side > 0 else bisect_left(times, time.ceiling)) - 1
        a, b, _, _ = self._parabola(station, index, leg)
        return (side * (time.exact * (2 * a) + Surd(b)).sign() or a) > 0

    def _parabola(self, station: int, index: int, leg: int) -> Parabola:
        """The squared distance from a station to an object, which is at (x + u*t, y + v*t, z + w*t) / span from it."""
        (times, xs, ys, zs), (x, y, z) = self.tracks[index], self.stations[station]
        start, span = times[leg], times[leg + 1] - times[leg] or 1
        u, v, w = xs[leg + 1] - xs[leg], ys[leg + 1] - ys[leg], zs[leg + 1] - zs[leg]
        x, y, z = (xs[leg] - x) * span - u * start, (ys[leg] - y) * span - v * start, (zs[leg] - z) * span - w * start
        return Parabola(u * u + v * v + w * w, 2 * (x * u + y * v + z * w), x * x + y * y + z * z, span * span)


def _standing(instance: Instance) -> Tracks:
    points = instance.points
    columns = [[Rational(0)] * len(points), *([p[axis] for p in points] for axis in range(len(instance.stations[0])))]
    return Tracks(list(range(len(points) + 1)), [Column.of(column) for column in columns])
