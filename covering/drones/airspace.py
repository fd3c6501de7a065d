"""Where a drone may hover, what it sees from there, and what that costs.

A drone at altitude h sees a disk of squared radius `spread * h^2`, where the spread is the squared tangent of half the
lens's angle. Its *footprint* is the set of targets in that disk.

`GridAirspace` allows the multiples of a step at listed altitudes, and finds footprints by scanning the rows of the
grid. `FreeAirspace` allows any position within a range of altitudes, and finds them from smallest enclosing circles.
Both place one drone over given targets, for the heuristics, and list all footprints, for the search. In that list an
altitude is a whole number, its *level*, which `altitude` turns into metres.

Invariant: what a drone sees is decided exactly, and a listed level is never above the altitude that is needed.
Cost: on the grid, one interval for each target, altitude and row in its sight. Off it, O(n^3) circles.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from covering.circles import smallest_circles
from covering.watch import Watch
from geom.circles import enclosing_circle
from geom.frame import Frame, Point
from geom.predicates import squared_distance
from geom.surd import Surd

ALTITUDE_BITS = 40
"""Off the grid, the search prices an altitude at the multiple of lowest / 2^40 just below it."""

_ROWS_PER_POLL = 4096
"""How many rows of the grid are worked out between two looks at the clock."""

_RowIntervals: TypeAlias = dict[int, tuple[int, int]]
"""A convex set of grid points, as the first and the last column in each of its rows."""


@dataclass(frozen=True)
class Power:
    """Hovering at altitude h draws `hover + per_metre * h`; climbing draws `climb` at `speed`."""

    hover: Fraction = Fraction(30)
    per_metre: Fraction = Fraction(21, 2)
    climb: Fraction = Fraction(85)
    speed: Fraction = Fraction(2)

    def energy(self, altitude: Surd | Fraction, duration: Fraction) -> Surd:
        return Surd(altitude) * (self.per_metre * duration + self.climb / self.speed) + self.hover * duration


class HoverPoint(NamedTuple):
    x: Fraction
    y: Fraction
    altitude: Surd


class GridAirspace:
    """Drones hover at the multiples of a step. A level is a position in the sorted list of altitudes."""

    def __init__(
        self, points: Sequence[Point], spread: Fraction, step: Fraction, altitudes: Sequence[Fraction], watch: Watch
    ) -> None:
        """Past the deadline, placing a drone over targets may raise `OutOfTime`, until `footprints` has run."""
        self.spread = spread
        self._step = step
        self._altitudes = sorted(altitudes)
        self._watch = watch
        self._targets = [(x / step, y / step) for x, y in points]
        """In steps."""
        self._squared_radii = [spread * (h / step) ** 2 for h in self._altitudes]
        """For each level, in steps."""
        self._known_viewpoints: dict[tuple[int, int], _RowIntervals] = {}

    def rows_needed(self) -> int:
        """An upper bound on the intervals that `footprints` works out."""
        return len(self._targets) * sum(2 * math.isqrt(int(square)) + 3 for square in self._squared_radii)

    def altitude(self, level: int) -> Fraction:
        return self._altitudes[level]

    def lowest_over(self, targets: Sequence[int]) -> HoverPoint | None:
        """A lowest position that sees all of some targets, near the middle of all such. None if there is none."""
        if len(targets) == 1:
            return self._nearest(*self._targets[targets[0]])
        for level, altitude in enumerate(self._altitudes):
            common = self._viewpoints(targets[0], level)
            for target in targets[1:]:
                common = _intersection(common, self._viewpoints(target, level))
                if not common:
                    break
            if common:
                row = list(common)[len(common) // 2]
                column = sum(common[row]) // 2
                return HoverPoint(column * self._step, row * self._step, Surd(altitude))
        return None

    def over_centroid(self, targets: Sequence[int]) -> HoverPoint | None:
        """The centroid is seldom on the grid, so k-means takes the lowest position instead."""
        return self.lowest_over(targets)

    def footprints(self, watch: Watch) -> Iterator[tuple[int, int]]:
        """Each footprint as a bit mask, with its level. Along a row, it changes only at the end of an interval."""
        for level in range(len(self._altitudes)):
            events: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by row: where a target enters or leaves
            for target in range(len(self._targets)):
                watch.poll()
                for row, (first, last) in self._viewpoints(target, level).items():
                    events[row] += (first, target), (last + 1, target)
            for row in sorted(events):
                watch.poll()
                footprint = 0
                for _, at_column in groupby(sorted(events[row]), key=itemgetter(0)):
                    footprint ^= sum(1 << target for _, target in at_column)
                    if footprint:
                        yield footprint, level

    def _viewpoints(self, target: int, level: int) -> _RowIntervals:
        """The grid points from which a target is seen at a level."""
        if (target, level) in self._known_viewpoints:
            return self._known_viewpoints[target, level]
        x, y = self._targets[target]
        scale = math.lcm(x.denominator, y.denominator)
        u, v = int(x * scale), int(y * scale)
        squared_radius = math.floor(self._squared_radii[level] * scale**2)
        radius = math.isqrt(squared_radius)
        intervals = {}
        for row in range(_divided_up(v - radius, scale), (v + radius) // scale + 1):
            if not row % _ROWS_PER_POLL:
                self._watch.poll()
            half_chord = math.isqrt(squared_radius - (row * scale - v) ** 2)
            first, last = _divided_up(u - half_chord, scale), (u + half_chord) // scale
            if first <= last:
                intervals[row] = first, last
        self._known_viewpoints[target, level] = intervals
        return intervals

    def _nearest(self, x: Fraction, y: Fraction) -> HoverPoint | None:
        """The lowest position that sees one target, which is over the nearest grid point."""
        column, row = round(x), round(y)
        level = bisect_left(self._squared_radii, (x - column) ** 2 + (y - row) ** 2)
        if level == len(self._altitudes):
            return None
        return HoverPoint(column * self._step, row * self._step, Surd(self._altitudes[level]))


def _divided_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def _intersection(first: _RowIntervals, second: _RowIntervals) -> _RowIntervals:
    common = {}
    for row, (start, end) in first.items():
        if row in second:
            low, high = max(start, second[row][0]), min(end, second[row][1])
            if low <= high:
                common[row] = low, high
    return common


class FreeAirspace:
    """Drones hover anywhere between two altitudes. A level is an altitude in units of lowest / 2^`ALTITUDE_BITS`."""

    def __init__(self, points: Sequence[Point], spread: Fraction, lowest: Fraction, highest: Fraction) -> None:
        self.spread = spread
        self._lowest = lowest
        self._highest = highest
        self._points = points
        self._frame = Frame(points)

    def altitude(self, level: int) -> Fraction:
        return self._lowest * Fraction(level, 2**ALTITUDE_BITS)

    def lowest_over(self, targets: Sequence[int]) -> HoverPoint | None:
        """The position over the centre of the targets' smallest enclosing circle. None if it would be too high."""
        frame = self._frame
        circle = enclosing_circle([frame.integers[target] for target in targets])
        squared_radius = Fraction(int(circle.square), int(circle.scale * frame.scale) ** 2)
        return self._over_disk(frame.outside(circle.divided()[0]), squared_radius)

    def over_centroid(self, targets: Sequence[int]) -> HoverPoint | None:
        """The lowest position over the targets' centroid that sees them all. None if it would be too high."""
        points = [self._points[target] for target in targets]
        centroid = [sum((point[axis] for point in points), Fraction(0)) / len(points) for axis in (0, 1)]
        return self._over_disk(centroid, max(squared_distance(centroid, point) for point in points))

    def footprints(self, watch: Watch) -> Iterator[tuple[int, int]]:
        """The targets in each smallest enclosing circle that a drone can see, as a bit mask, with its level."""
        frame = self._frame
        targets_at: dict[tuple[int, ...], int] = {}
        for target, point in enumerate(frame.integers):
            key = tuple(map(int, point))
            targets_at[key] = targets_at.get(key, 0) | 1 << target
        masks = list(targets_at.values())
        distinct = [frame.integers[mask.bit_length() - 1] for mask in masks]
        limit = Surd(self.spread * self._highest**2) / frame.area
        circles = smallest_circles(distinct, limit, watch)
        to_squared_level = Surd(frame.area) / (self.spread * self.altitude(1) ** 2)
        for k, bits in enumerate(circles.packed):
            watch.poll()
            square = circles.square(k)
            if square > limit:
                continue
            footprint = int.from_bytes(bits.tobytes(), "little")
            if len(distinct) < len(self._points):
                footprint = sum(mask for j, mask in enumerate(masks) if footprint >> j & 1)
            yield footprint, max(math.isqrt(math.floor(square * to_squared_level)), 2**ALTITUDE_BITS)

    def _over_disk(self, centre: Sequence[Fraction], squared_radius: Fraction) -> HoverPoint | None:
        if squared_radius > self.spread * self._highest**2:
            return None
        return HoverPoint(centre[0], centre[1], max(Surd.sqrt(squared_radius / self.spread), Surd(self._lowest)))
