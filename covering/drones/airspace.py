"""Where a drone may hover, what it sees from there, and what that costs.

A drone at altitude h sees a disk of squared radius `spread * h^2`. `Grid` allows the multiples of a step
at listed altitudes, and `Anywhere` allows any position within a range of altitudes. Both place one drone
over a group of targets, for the heuristics, and list every useful place, for the search. There an
altitude is a whole number, its level, which `altitude` turns into metres.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from covering.circles import smallest_circles
from covering.watch import Watch
from geom.circles import Circle, enclosing_circle
from geom.frame import Frame, Point
from geom.predicates import squared_distance
from geom.surd import Surd

ALTITUDE_BITS = 40
"""Off the grid, the search prices an altitude at the multiple of lowest / 2^40 just below it."""

_ROWS = 4096
"""How many rows of the grid are worked out between two looks at the clock."""


@dataclass(frozen=True)
class Power:
    """Hovering at altitude h draws `hover + per_metre * h`; climbing draws `climb` at `speed`."""

    hover: Fraction = Fraction(30)
    per_metre: Fraction = Fraction(21, 2)
    climb: Fraction = Fraction(85)
    speed: Fraction = Fraction(2)

    def energy(self, altitude: Surd | Fraction, duration: Fraction) -> Surd:
        return Surd(altitude) * (self.per_metre * duration + self.climb / self.speed) + self.hover * duration


class Place(NamedTuple):
    x: Fraction
    y: Fraction
    altitude: Surd


class Grid:
    def __init__(
        self, points: Sequence[Point], spread: Fraction, step: Fraction, altitudes: Sequence[Fraction], watch: Watch
    ) -> None:
        """Placing a drone over several targets raises `OutOfTime` past the deadline, until all places are listed."""
        self._watch = watch
        self.spread, self._step, self._altitudes = spread, step, sorted(altitudes)
        self._cells = [(x / step, y / step) for x, y in points]
        self._squares = [spread * (h / step) ** 2 for h in self._altitudes]
        self._spans: dict[tuple[int, int], dict[int, tuple[int, int]]] = {}

    def rows_needed(self) -> int:
        return len(self._cells) * sum(2 * math.isqrt(int(square)) + 3 for square in self._squares)

    def altitude(self, level: int) -> Fraction:
        return self._altitudes[level]

    def _span(self, target: int, level: int) -> dict[int, tuple[int, int]]:
        """For each row of the grid, the first and last column from which a target is seen."""
        if (target, level) not in self._spans:
            (x, y), square = self._cells[target], self._squares[level]
            scale = math.lcm(x.denominator, y.denominator)
            u, v, reach = int(x * scale), int(y * scale), math.floor(square * scale**2)
            spans = {}
            for row in range(-((math.isqrt(reach) - v) // scale), (v + math.isqrt(reach)) // scale + 1):
                if not row % _ROWS:
                    self._watch.poll()
                half = math.isqrt(reach - (row * scale - v) ** 2)
                if (first := -((half - u) // scale)) <= (last := (u + half) // scale):
                    spans[row] = first, last
            self._spans[target, level] = spans
        return self._spans[target, level]

    def over(self, group: Sequence[int]) -> Place | None:
        """The lowest place that sees a whole group, near the middle of all such."""
        if len(group) == 1:
            return self._nearest(*self._cells[group[0]])
        for level, altitude in enumerate(self._altitudes):
            common = self._span(group[0], level)
            for spans in (self._span(target, level) for target in group[1:]):
                pairs = (
                    (row, max(a, spans[row][0]), min(b, spans[row][1]))
                    for row, (a, b) in common.items()
                    if row in spans
                )
                common = {row: (a, b) for row, a, b in pairs if a <= b}
                if not common:
                    break
            if common:
                row = list(common)[len(common) // 2]
                return Place(sum(common[row]) // 2 * self._step, row * self._step, Surd(altitude))
        return None

    over_centroid = over

    def _nearest(self, x: Fraction, y: Fraction) -> Place | None:
        column, row = round(x), round(y)
        level = bisect_left(self._squares, (x - column) ** 2 + (y - row) ** 2)
        if level == len(self._squares):
            return None
        return Place(column * self._step, row * self._step, Surd(self._altitudes[level]))

    def footprints(self, watch: Watch) -> Iterator[tuple[int, int]]:
        """The targets seen from each place, as bits, and its level. Along a row they change only at span ends."""
        for level in range(len(self._altitudes)):
            toggles: dict[int, list[tuple[int, int]]] = defaultdict(list)
            for target in range(len(self._cells)):
                watch.poll()
                for row, (first, last) in self._span(target, level).items():
                    toggles[row] += (first, target), (last + 1, target)
            for row in sorted(toggles):
                watch.poll()
                mask = 0
                for _, changes in groupby(sorted(toggles[row]), key=itemgetter(0)):
                    if mask := mask ^ sum(1 << target for _, target in changes):
                        yield mask, level


class Anywhere:
    def __init__(self, points: Sequence[Point], spread: Fraction, lowest: Fraction, highest: Fraction) -> None:
        self.spread, self._lowest, self._highest = spread, lowest, highest
        self._points, self._frame = points, Frame(points)

    def _place(self, centre: Sequence[Fraction], square: Fraction) -> Place | None:
        if square > self.spread * self._highest**2:
            return None
        return Place(centre[0], centre[1], max(Surd.sqrt(square / self.spread), Surd(self._lowest)))

    def _square(self, circle: Circle) -> Fraction:
        return Fraction(int(circle.reach), int(circle.scale * self._frame.scale) ** 2)

    def over(self, group: Sequence[int]) -> Place | None:
        """Above the centre of the smallest enclosing circle."""
        circle = enclosing_circle([self._frame.integers[target] for target in group])
        return self._place(self._frame.outside(circle.divided()[0]), self._square(circle))

    def over_centroid(self, group: Sequence[int]) -> Place | None:
        centre = [sum((self._points[target][axis] for target in group), Fraction(0)) / len(group) for axis in (0, 1)]
        return self._place(centre, max(squared_distance(centre, self._points[target]) for target in group))

    def altitude(self, level: int) -> Fraction:
        return self._lowest * Fraction(level, 2**ALTITUDE_BITS)

    def footprints(self, watch: Watch) -> Iterator[tuple[int, int]]:
        twins: dict[tuple[int, ...], int] = {}
        for target, point in enumerate(self._frame.integers):
            key = tuple(map(int, point))
            twins[key] = twins.get(key, 0) | 1 << target
        masks, limit = list(twins.values()), Surd(self.spread * self._highest**2) / self._frame.area
        firsts = [self._frame.integers[(mask & -mask).bit_length() - 1] for mask in masks]
        circles = smallest_circles(firsts, limit, watch)
        per_square = Surd(self._frame.area) / (self.spread * self.altitude(1) ** 2)
        for disk, row in enumerate(circles.packed):
            watch.poll()
            if (square := circles.square(disk)) <= limit:
                bits = int.from_bytes(row.tobytes(), "little")
                if len(masks) < len(self._points):
                    bits = sum(mask for k, mask in enumerate(masks) if bits >> k & 1)
                yield bits, max(math.isqrt(math.floor(square * per_square)), 2**ALTITUDE_BITS)
