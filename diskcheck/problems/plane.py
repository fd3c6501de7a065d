"""Still points in the plane: which lie in a given disk, and the circles that an optimal cover may need."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from ..core.columns import common_denominator, integers
from ..core.exact import ZERO, Rational, Surd, isqrt, require
from ..core.fields import Field
from ..core.instance import Point
from ..core.progress import paced

MAX_CIRCLE_POINTS = 500

_LEAVES = MAX_CIRCLE_POINTS
_STEP = 2 * _LEAVES


class Plane:
    def __init__(self, points: Sequence[Point], *lengths: Rational) -> None:
        """Multiplied by `scale`, the points and the given lengths are integers."""
        require("I4", all(len(point) == 2 for point in points), "instance: must be in the plane")
        self.scale = common_denominator([*lengths, *(x for point in points for x in point)])
        self.points = [integers(point, self.scale) for point in points]
        self._by_x = sorted((x, y, index) for index, (x, y) in enumerate(self.points))

    def inside(self, centre: Sequence[Surd], r2: Surd, *, square: bool = False) -> list[int]:
        """The points in a closed disk, or in the square around it."""
        (cx, cy), limit = (c * self.scale for c in centre), r2 * self.scale**2
        x0, y0, reach = cx.floor(), cy.floor(), int(isqrt(limit.floor()))
        found = []
        for x, y, index in self._by_x[
            bisect_left(self._by_x, (x0 - reach - 1,)) : bisect_right(self._by_x, (x0 + reach + 2,))
        ]:
            # The integer parts decide all but the points near the circle.
            u, v = abs(x - x0), abs(y - y0)
            if v > reach + 1 or (not square and max(u - 1, 0) ** 2 + max(v - 1, 0) ** 2 > (reach + 1) ** 2):
                continue
            if (u + 1) ** 2 + (v + 1) ** 2 > reach**2:
                dx, dy = Surd(x) - cx, Surd(y) - cy
                if limit < (max(dx * dx, dy * dy) if square else dx * dx + dy * dy):
                    continue
            found.append(index)
        return found

    def circles(self, chosen: Sequence[int], most: Rational) -> Iterator[tuple[Surd, int]]:
        """The smallest enclosing circle of every subset of the chosen points, if its r^2 is at most `most`.

        Each comes as its squared radius, and a bit for each chosen point in it. Such a circle is one
        point, or has two as its diameter, or passes through the corners of an acute triangle.
        """
        require("S6", len(chosen) <= MAX_CIRCLE_POINTS, f"proof: speaks of more than {MAX_CIRCLE_POINTS} points")
        points = [self.points[index] for index in chosen]
        lengths = [[(x - u) ** 2 + (y - v) ** 2 for u, v in points] for x, y in points]
        crosses = [[2 * (x * v - y * u) for u, v in points] for x, y in points]
        area = int(4 * self.scale**2)
        top, bottom = int(most.numerator) * area, int(most.denominator)
        # Two distinct ratios whose denominators are below 2**k differ by more than 2**(-2k).
        shift = 2 * (2 * max((max(row) for row in lengths), default=0)).bit_length()
        seen: set[int] = set()  # each is the smallest circle around its points, so equal points mean equal circles
        for a, from_a in enumerate(paced(lengths, 0.7)):
            yield ZERO, sum(1 << p for p, length in enumerate(from_a) if not length)
            around = sorted(zip(from_a, crosses[a], range(len(points)), strict=True))
            for b in range(a):
                if 0 < (side := from_a[b]) * bottom <= top:
                    small = 2 * side * bottom <= top  # then so is every circle of the pencil
                    for power, turn, mask in _pencil(side, around, lengths[b], crosses[a][b], crosses[b], shift):
                        over, under = side * (power * power + turn * turn), turn * turn
                        if mask not in seen and (small or over * bottom <= top * under):
                            seen.add(mask)
                            yield Surd(over, 0, 0, under * area), mask


def _pencil(
    side: int, around: list[tuple[int, int, int]], from_b: list[int], cross: int, cross_b: list[int], shift: int
) -> Iterator[tuple[int, int, int]]:
    """The circle on the diameter ab, and those of the acute triangles whose longest side is ab.

    Give each point p the numbers power = 2 (p - a).(p - b) and turn = 2 (b - a) x (p - a). The circles
    through a and b are power = k * turn, with r^2 = |ab|^2 (1 + k^2) / 4. As k moves away from 0 to
    either side, a point enters or leaves at k = power / turn. The longest side of an acute triangle
    faces an angle of at least 60 degrees, so k^2 <= 1/3, and no point of such a circle is more than
    |ab| sqrt(4/3) from a or b. `around` has each point's squared distance from a, in order. Crosses are doubled.
    """
    mask, reach, corners = 0, 4 * side // 3, {}
    events: tuple[list[int], list[int]] = [], []  # each is k, whether the point leaves, and the point, in one integer
    for u, w, p in around[: bisect_left(around, (reach + 1,))]:
        if (v := from_b[p]) <= reach:
            power, turn = u + v - side, cross + cross_b[p] - w
            size = abs(turn)
            if power <= 0:
                mask |= 1 << p
                if -5 * power < 3 * size:
                    events[turn < 0].append((-power << shift) // size * _STEP + _LEAVES + p)
            elif 5 * power < 3 * size:
                events[turn > 0].append((power << shift) // size * _STEP + p)
                if u <= side >= v:
                    corners[p] = power, turn
    yield 0, 1, mask
    for sweep in events if corners else ():
        inside, corner, until = mask, None, 0
        for event in sorted(sweep):  # at one k, points enter first; one that is leaving is still on the circle
            if corner and event >= until:
                yield *corner, inside
                corner = None
            inside ^= 1 << (p := event % _LEAVES)
            if p in corners:
                corner, until = corners[p], event - p + _LEAVES
        if corner:
            yield *corner, inside


def read_disk(disk: Field, *more: str) -> tuple[list[Surd], Surd]:
    centre, r2 = ([x.number() for x in disk.only("center", "r2", *more)["center"].items(2)], disk["r2"].number())
    disk.require("F2", r2 >= ZERO, "has a negative r2")
    return centre, r2


def squared_distance(a: Sequence[Surd], b: Sequence[Surd]) -> Surd:
    dx, dy = a[0] - b[0], a[1] - b[1]
    return dx * dx + dy * dy
