"""Maximum coverage: m equal disks or squares over the most weight, exactly.

As a covering problem, each point lies in a shape, which is free but limited in number, or is skipped at
the cost of its weight. A disk can slide until it is centred on its only point or has two on its circle;
a square until its left and bottom edges each touch a point. Those placements are the family.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz

from covering.listed import Listed, Packed, distinct_rows, pack
from covering.search.family import unit_for
from covering.search.search import Search
from covering.search.tree import Proof
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.frame import Frame, Point
from geom.plane import Plane
from geom.predicates import diametral_power, squared_distance, turn
from geom.surd import ZERO, Surd

MAX_POINTS = 2_000
MAX_PLACEMENTS = 2_000_000
MAX_TESTS = 200_000_000
"""Of a point against a nearby disk. The checker, which makes them one by one, has the same limit."""

Centre = tuple[Surd, Surd]


class TooManyPlacements(Exception):
    pass


class _Placements(Listed):
    """The shapes, and then one skip for each point."""

    def completed(self, disks: Ints) -> Ints:
        """The shapes among some disks, with a skip for exactly the points that they miss."""
        shapes = disks[disks < self.offsets[1]]
        missed = ~self.contains(shapes, np.arange(len(self.demand))).any(axis=0)
        return np.concatenate([shapes, self.offsets[1] + np.flatnonzero(missed)])

    def rounded(self, disks: Ints, amounts: Floats) -> Ints:
        shapes = disks < self.offsets[1]
        return self.completed(disks[shapes][(-amounts[shapes]).argsort(kind="stable")[: self.budgets[0]]])

    def greedy(self) -> Ints:
        cover = self.completed(np.zeros(0, dtype=np.intp))
        for _ in range(self.budgets[0]):
            if not len(skips := cover[cover >= self.offsets[1]]):
                break
            gains = self.gains(np.arange(self.offsets[1]), skips - self.offsets[1], self.costs[skips])
            cover = self.completed(np.append(cover, gains.argmax()))
        return cover


class MaxCover:
    """`optimise` leaves a search whose cost is the weight left uncovered."""

    def __init__(
        self, points: Sequence[Point], weights: Sequence[Fraction], m: int, radius: Fraction, *, square: bool
    ) -> None:
        self._names = [j for j, weight in enumerate(weights) if weight]
        self._points = [points[j] for j in self._names]
        self._weights = [weights[j] for j in self._names]
        self._total = Surd(sum(self._weights))
        self._m, self._radius, self._square = m, radius, square
        self.search: Search | None = None

    def bounds(self, covered: Surd, bound: Surd) -> tuple[Surd, Surd]:
        """A known covered weight and upper bound, improved by the search."""
        if self.search is None:
            return covered, bound
        return max(covered, self._total - self.search.cover.cost), min(bound, self._total - self.search.bound)

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        frame = Frame(self._points, self._radius.denominator)
        reach = int(self._radius * frame.scale)
        blocks = list(_squares(frame, reach, watch) if self._square else _disks(frame, reach, watch))
        pairs, packed = map(np.concatenate, zip(*blocks, strict=True))
        once = distinct_rows(packed)
        self._pairs, shapes, count = pairs[once], len(once), len(self._points)

        unit = unit_for(self._total)
        family = _Placements(
            np.vstack([packed[once], pack(np.eye(count, dtype=bool))]),
            np.array([0.0] * shapes + [float(Surd(weight) / unit) for weight in self._weights]),
            lambda disk: Surd(self._weights[disk - shapes]) if disk >= shapes else ZERO,
            unit=unit,
            demand=[1] * count,
            groups=[(shapes, self._m), (count, count)],
            positions=frame.floats,
        )
        scale = math.lcm(*(weight.denominator for weight in self._weights))
        family.quantum = Surd(math.gcd(*(int(weight * scale) for weight in self._weights))) / scale
        self.search = Search(family, family.greedy(), watch, points=np.arange(count), disks=shapes + np.arange(count))
        while not watch.close_enough(*reversed(self.bounds(covered, bound))):
            self.search.step()

    def centres(self) -> list[Centre]:
        assert self.search
        pairs = [
            self._pairs[disk].tolist()
            for disk in sorted(set(self.search.cover.disks.tolist()))
            if disk < len(self._pairs)
        ]
        return [self._centre(self._points[a], self._points[b]) for a, b in pairs]

    def proof(self) -> Proof:
        assert self.search
        return self.search.proof().renamed(self._names)

    def _centre(self, a: Point, b: Point) -> Centre:
        if self._square:
            return Surd(a[0] + self._radius), Surd(b[1] + self._radius)
        height = Surd.sqrt(self._radius**2 / squared_distance(a, b) - Fraction(1, 4)) if a != b else ZERO
        return (a[0] + b[0]) / 2 - height * (b[1] - a[1]), (a[1] + b[1]) / 2 + height * (b[0] - a[0])


def _disks(frame: Frame, radius: int, watch: Watch) -> Iterator[tuple[Ints, Packed]]:
    """For each ordered pair, the disk through both whose centre is to the left; for (a, a), the one centred on a."""
    plane, count = Plane(frame.integers, radius), 0
    exact = plane.exact
    for a in range(len(frame.integers)):
        watch.poll()
        spans = squared_distance(exact(a), exact(np.arange(len(frame.integers))))
        yield np.array([[a, a]]), pack((spans <= radius**2).astype(bool)[np.newaxis])
        b = ((spans > 0) & (spans <= 4 * radius**2)).nonzero()[0]
        if (count := count + int((spans <= 4 * radius**2).sum()) ** 2) > MAX_TESTS:
            raise TooManyPlacements
        slack = 4 * radius**2 - spans[b]
        heights = np.sqrt([int(value) / (4 * radius**2) for value in slack])
        x, y = plane.direction(np.full(len(b), a), b)
        lift = heights / np.hypot(x, y)
        centres = np.column_stack([plane.dx[a, b] / 2 - lift * y, plane.dy[a, b] / 2 + lift * x])

        def power(k: Ints, p: Ints, a: int = a, b: Ints = b, spans: Any = spans, slack: Any = slack) -> Any:
            # The power is diametral_power - sqrt(slack / span) * turn, and x*|x| keeps the order of its terms.
            first, second = (f(exact(a), exact(b[k]), exact(p)) for f in (diametral_power, turn))
            return first * abs(first) * spans[b[k]] - second * abs(second) * slack[k]

        yield np.column_stack([np.full(len(b), a), b]), pack(plane.inside(a, centres, [b], power))


def _squares(frame: Frame, radius: int, watch: Watch) -> Iterator[tuple[Ints, Packed]]:
    """For each ordered pair, the square with the first on its left edge and the second on its bottom edge."""
    side, count = fmpz(2 * radius), 0
    xs, ys = np.array(frame.integers, dtype=object).T
    columns, rows = (np.array([(axis >= low) & (axis <= low + side) for low in axis], dtype=bool) for axis in (xs, ys))
    for a in range(len(xs)):
        watch.poll()
        b = (columns[a] & rows[:, a]).nonzero()[0]
        if (count := count + len(b)) > MAX_PLACEMENTS:
            raise TooManyPlacements
        yield np.column_stack([np.full(len(b), a), b]), pack(columns[a] & rows[b])
