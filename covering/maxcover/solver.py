"""Maximum coverage: m equal disks or squares over the most weight, exactly.

As a covering problem, each point lies in a shape, which is free but limited in number, or is skipped at
the cost of its weight. A disk can slide until it is centred on its only point or has two on its circle;
a square until its left and bottom edges each touch a point. Those placements are the family.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz

from covering.clusters import sketch
from covering.listed import Packed, fresh_rows, pack
from covering.maxcover.placements import Placements
from covering.search.search import Search
from covering.search.tree import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import Bools, Ints
from geom.frame import Frame, Point
from geom.plane import Plane
from geom.predicates import diametral_power, squared_distance, turn
from geom.surd import ZERO, Surd

MAX_POINTS = 2_000
MAX_PLACEMENTS = 2_000_000
MAX_TESTS = 200_000_000
"""Of a point against a nearby disk. The checker, which makes them one by one, has the same limit."""

_BLOCK = 2**15
"""How many of those are made between two looks at the clock."""

Centre = tuple[Surd, Surd]


class TooManyPlacements(Exception):
    pass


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
            return covered, min(bound, self._total)
        return max(covered, self._total - self.search.cover.cost), min(bound, self._total - self.search.bound)

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        self.search = self._start(watch)
        while self.search and not watch.close_enough(*reversed(self.bounds(covered, bound))):
            self.search.step()

    def _start(self, watch: Watch) -> Search | None:
        """None if there is nothing to cover."""
        frame = Frame(self._points, self._radius.denominator)
        reach = int(self._radius * frame.scale)
        seen: set[bytes] = set()
        blocks = []
        for pairs, packed in _squares(frame, reach) if self._square else _disks(frame, reach, watch):
            watch.poll()
            once = fresh_rows(packed, seen)
            blocks.append((pairs[once], packed[once]))
        self._pairs = np.concatenate([pairs for pairs, _ in blocks])
        packed = np.vstack([packed for _, packed in blocks])
        family = Placements(packed, self._weights, self._m, sketch(frame, reach)[0], watch)
        points = np.arange(len(self._points))
        return Search(family, family.greedy(), watch, points=points, disks=family.shapes + points)

    def _shapes(self) -> list[int]:
        assert self.search
        return sorted(disk for disk in set(self.search.cover.disks.tolist()) if disk < self.search.family.offsets[1])

    def centres(self) -> list[Centre]:
        return [self._centre(self._points[a], self._points[b]) for a, b in self._pairs[self._shapes()].tolist()]

    def proof(self) -> Proof:
        return self.search.proof().renamed(self._names) if self.search else NOTHING_PROVED

    def _centre(self, a: Point, b: Point) -> Centre:
        if self._square:
            return Surd(a[0] + self._radius), Surd(b[1] + self._radius)
        height = Surd.sqrt(self._radius**2 / squared_distance(a, b) - Fraction(1, 4)) if a != b else ZERO
        return (a[0] + b[0]) / 2 - height * (b[1] - a[1]), (a[1] + b[1]) / 2 + height * (b[0] - a[0])


def _disks(frame: Frame, radius: int, watch: Watch) -> Iterator[tuple[Ints, Packed]]:
    """For each ordered pair, the disk through both whose centre is to the left; for (a, a), the one centred on a."""
    plane = Plane(frame.integers, radius, watch.poll)
    neighbours = []
    for a in range(len(frame.integers)):
        watch.poll()
        neighbours.append(plane.within(a, 2).nonzero()[0])
    if sum(len(near) ** 2 for near in neighbours) > MAX_TESTS:
        raise TooManyPlacements
    for a, near in enumerate(neighbours):
        yield np.array([[a, a]]), pack(plane.within(a, 1)[np.newaxis])
        others = near[plane.direction(np.full(len(near), a), near).any(axis=0)]
        for b in np.array_split(others, len(near) ** 2 // _BLOCK + 1):
            yield np.column_stack([np.full(len(b), a), b]), pack(_through(plane, a, b))


def _through(plane: Plane, a: int, b: Ints) -> Bools:
    """The points in the disk through a and each b."""
    exact, diameter = plane.exact, 4 * plane.length**2
    spans = squared_distance(exact(a), exact(b))
    slack = diameter - spans
    heights = np.sqrt((slack / diameter).astype(float))
    x, y = plane.direction(np.full(len(b), a), b)
    lift = heights / np.hypot(x, y)
    centres = np.column_stack([plane.dx[a, b] / 2 - lift * y, plane.dy[a, b] / 2 + lift * x])

    def power(k: Ints, p: Ints) -> Any:
        # The power is diametral_power - sqrt(slack / span) * turn, and x*|x| keeps the order of its terms.
        first, second = (f(exact(a), exact(b[k]), exact(p)) for f in (diametral_power, turn))
        return first * abs(first) * spans[k] - second * abs(second) * slack[k]

    return plane.inside(a, centres, [b], power)


def _squares(frame: Frame, radius: int) -> Iterator[tuple[Ints, Packed]]:
    """For each ordered pair, the square with the first on its left edge and the second on its bottom edge."""
    columns, rows = (_strips(axis, 2 * radius) for axis in zip(*frame.integers, strict=True))
    corners = columns & rows.T
    if corners.sum() > MAX_PLACEMENTS:
        raise TooManyPlacements
    for a, row in enumerate(corners):
        b = row.nonzero()[0]
        yield np.column_stack([np.full(len(b), a), b]), pack(columns[a] & rows[b])


def _strips(axis: Sequence[fmpz], side: int) -> Bools:
    """For each coordinate, which are from 0 to `side` above it."""
    ordered = sorted(axis)
    ranks = np.array([bisect_left(ordered, x) for x in axis])
    ends = np.array([bisect_right(ordered, x + side) for x in axis])
    inside: Bools = (ranks >= ranks[:, np.newaxis]) & (ranks < ends[:, np.newaxis])
    return inside
