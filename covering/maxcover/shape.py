"""One disk or square of a given size: what it holds, and when two overlap. Everything here is exact."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from covering.watch import Watch
from geom.predicates import Coordinates, squared_distance
from geom.surd import Surd

Centre: TypeAlias = tuple[Surd, Surd]


@dataclass(frozen=True)
class Shape:
    """A closed disk, or the axis-parallel square around it."""

    radius: Fraction
    square: bool

    def holds(self, centre: Coordinates, point: Coordinates) -> bool:
        return bool(self.squared_norm(centre, point) <= self.radius**2)

    def surrounds(self, centre: Coordinates, point: Coordinates) -> bool:
        """Whether the point is in the interior of the shape at that centre."""
        return bool(self.squared_norm(centre, point) < self.radius**2)

    def squared_norm(self, a: Coordinates, b: Coordinates) -> Surd | Fraction:
        """The squared distance in the norm whose ball is this shape: Euclidean, or the maximum norm."""
        norm: Surd | Fraction = max((a[k] - b[k]) ** 2 for k in (0, 1)) if self.square else squared_distance(a, b)
        return norm

    def overlap(self, a: Centre, b: Centre) -> bool:
        """Whether the interiors meet; shapes that touch do not overlap. Each centre may have a root of its own."""
        width = 2 * self.radius
        if not all(x < y + width and y < x + width for x, y in zip(a, b, strict=True)):
            return False
        if self.square:
            return True
        # With b = p + q sqrt(d), the test is |a - p|^2 + d |q|^2 - width^2 < 2 (a - p).q sqrt(d). Taking x |x| of both
        # sides keeps their order, and leaves only the root of a.
        root = Surd.sqrt(max(y.d for y in b) or 1)
        left = sum((x - y.a) ** 2 + (y - y.a) ** 2 for x, y in zip(a, b, strict=True)) - Surd(width**2)
        right = sum(2 * (x - y.a) * ((y - y.a) / root) for x, y in zip(a, b, strict=True)) + Surd(0)
        return left * abs(left) < right * abs(right) * root**2

    def overlapping(self, centres: Sequence[Centre], watch: Watch) -> Iterator[tuple[int, int]]:
        """The pairs that overlap, the lower index first. They are found by hashing into boxes of a shape's width."""
        boxes: dict[tuple[int, int], list[int]] = {}
        for b, centre in enumerate(centres):
            watch.poll()
            x, y = (math.floor(c / (2 * self.radius)) for c in centre)
            for box in product((x - 1, x, x + 1), (y - 1, y, y + 1)):
                yield from ((a, b) for a in boxes.get(box, ()) if self.overlap(centres[a], centre))
            boxes.setdefault((x, y), []).append(b)
