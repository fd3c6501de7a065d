"""Stations and moving objects. On each leg of a track, a squared distance is a parabola in time."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from .exact import ZERO, Rational, Surd, require
from .instance import Instance, Waypoint, common_denominator, integers
from .tree import Disk, Family, Group

MAX_PAIRS = 50_000_000
MAX_TREE_PAIRS = 5_000_000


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
        inner = self.a * t.p + self.b * t.r
        rational = inner * t.p + self.a * t.q * t.q * t.d + self.c * t.r * t.r
        return Surd(rational, (inner + self.a * t.p) * t.q, t.d, self.r * t.r * t.r)

    def least(self, start: Surd, end: Surd) -> Surd:
        """The minimum from `start` to `end`, which is at an end or at the vertex."""
        if self.a > 0 and start < (vertex := Surd(-self.b, r=2 * self.a)) < end:
            return self.at(vertex)
        return min(self.at(start), self.at(end))


class Scene:
    """Still points count as objects that exist at time 0 alone."""

    def __init__(self, instance: Instance) -> None:
        require(not instance.targets, "instance: has targets, which no station covers")
        require(instance.stations, "instance: has no stations")
        self._tracks = instance.objects or [[(Rational(0), point)] for point in instance.points]
        require(len(instance.stations) * len(self._tracks) <= MAX_PAIRS, "instance: is too large")
        points = [*instance.stations, *(point for track in self._tracks for _, point in track)]
        self._scale = common_denominator(x for point in points for x in point)
        common_denominator(time for track in self._tracks for time, _ in track)
        self.stations = [integers(station, self._scale) for station in instance.stations]
        self.times = [[Surd.of(time) for time, _ in track] for track in self._tracks]
        self.lives = [(track[0][0], track[-1][0]) for track in self._tracks]
        self._legs = [
            [self._leg(a, b) for a, b in pairwise(track)] or [self._leg(track[0], (track[0][0] + 1, track[0][1]))]
            for track in self._tracks
        ]
        self.parabola = lru_cache(maxsize=2**17)(self._parabola)

    def _leg(self, start: Waypoint, end: Waypoint) -> tuple[list[tuple[int, int]], int]:
        """For each axis (x, v), and w, such that the scaled position is (x + v*t) / w."""
        unit = int(start[0].denominator * end[0].denominator)
        t0, t1 = int(start[0] * unit), int(end[0] * unit)
        axes = zip(integers(start[1], self._scale), integers(end[1], self._scale), strict=True)
        return [(p * t1 - q * t0, (q - p) * unit) for p, q in axes], t1 - t0

    def _parabola(self, station: int, index: int, leg: int) -> Parabola:
        axes, w = self._legs[index][leg]
        a = b = c = 0
        for (x, v), site in zip(axes, self.stations[station], strict=True):
            offset = x - site * w
            a, b, c = a + v * v, b + 2 * offset * v, c + offset * offset
        return Parabola(a, b, c, (w * self._scale) ** 2)

    def present(self, start: Surd, end: Surd) -> list[int]:
        """The objects that exist throughout a closed interval."""
        return [index for index, times in enumerate(self.times) if times[0] <= start and end <= times[-1]]

    def leg_after(self, index: int, time: Surd) -> int:
        """The leg of a present object that starts at `time` or runs through it, or else the last one."""
        times = self.times[index]
        return bisect_right(times, time, 1, max(len(times) - 1, 1)) - 1

    def cuts(self, indices: Sequence[int], start: Surd, end: Surd) -> list[tuple[Surd, Surd]]:
        """An interval, cut at the waypoints of some objects that are present throughout."""
        inner = []
        for index in indices:
            if len(times := self.times[index]) > 2:
                inner += times[bisect_right(times, start) : bisect_left(times, end)]
        spans = list(pairwise([start, *sorted(inner), end]))
        return [(a, b) for a, b in spans if a < b] if inner else spans

    def distance(self, station: int, index: int, time: Surd) -> Surd:
        """The squared distance from a station to a present object."""
        return self.parabola(station, index, self.leg_after(index, time)).at(time)

    def family(self, cost: Callable[[int, int], Surd]) -> Family:
        """One group for each station, of at most one disk. An optimal disk has a point on its circle."""

        def groups(points: list[int], bits: int, limit: int) -> list[Group]:
            require(len(self.stations) * len(points) <= MAX_TREE_PAIRS, "proof: speaks of too many points")
            return [Group(1, disks(station, points, bits, limit)) for station in range(len(self.stations))]

        def disks(station: int, points: list[int], bits: int, limit: int) -> Iterator[Disk]:
            costs = [cost(station, point) for point in points]
            nested: list[Disk] = []
            mask = 0
            for floor, value, bit in sorted((value.floor(bits), value, bit) for bit, value in enumerate(costs)):
                if floor >= limit:
                    break
                mask |= 1 << bit
                if nested and nested[-1][0] == floor and nested[-1][2] == value:
                    nested.pop()  # a disk holds all the points on its circle
                nested.append((floor, mask, value))
            yield from nested

        return groups

    def family_at(self, time: Surd = ZERO) -> Family:
        return self.family(lambda station, index: self.distance(station, index, time))
