"""The finite dominating set of planar maximum coverage: the placements of a disk or square that are worth listing.

A shape should hold many of the demand points. When shapes may not overlap there are also *probes*: locations that at
most one shape may have in its interior, so that a shape should avoid them. All are given in one `Frame`, that is, as
integers on a common scale, with the `point_count` demand points first and the probes after them.

A disk can slide, losing no point and gaining no probe, until two locations are on its circle or it is centred on its
only point. A square can slide until it is stopped on the way right and on the way up. So a pair of locations defines
each placement that is listed.

Invariant: for any placement, a listed one holds all its points and surrounds no other probes. Containment is exact.
Cost: O(n^2) placements for n locations, each with a row of n bits. For disks, only pairs within a diameter count.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpz

from covering.maxcover.shape import Centre, Shape
from covering.watch import Watch
from geom.arrays import Bools, Ints
from geom.frame import Frame, Point
from geom.plane import FilteredPlane
from geom.predicates import diametral_power, squared_distance, turn
from geom.surd import ZERO, Surd

MAX_POINTS = 2_000
"""The most points and probes together."""

MAX_PLACEMENTS = 2_000_000
"""The most placements of a square."""

MAX_TESTS = 200_000_000
"""The most tests of a point against a nearby disk. The checker, which makes them one by one, has the same limit."""

_TESTS_PER_BLOCK = 2**15
"""About how many of those are made for one block of placements. The caller looks at the clock between blocks."""


class TooManyPlacements(Exception):
    """The instance is past a limit of the exact method."""


def candidates(frame: Frame, shape: Shape, point_count: int, watch: Watch) -> Iterator[tuple[Ints, Bools]]:
    """The placements in blocks: the pair of locations that defines each, and the locations in it."""
    if len(frame.integers) > MAX_POINTS:
        raise TooManyPlacements
    radius = int(shape.radius * frame.scale)
    return _squares(frame, radius, point_count) if shape.square else _disks(frame, radius, point_count, watch)


def centre_of(pair: Sequence[int], locations: Sequence[Point], shape: Shape, point_count: int) -> Centre:
    """The exact centre of the placement that a pair from `candidates` defines."""
    a, b = locations[pair[0]], locations[pair[1]]
    radius = shape.radius
    if shape.square:
        x, y = (radius if index < point_count else -radius for index in pair)
        return Surd(a[0] + x), Surd(b[1] + y)
    height = Surd.sqrt(radius**2 / squared_distance(a, b) - Surd("1/4")) if a != b else ZERO  # in units of |a - b|
    return (a[0] + b[0]) / 2 - height * (b[1] - a[1]), (a[1] + b[1]) / 2 + height * (b[0] - a[0])


def _disks(frame: Frame, radius: int, point_count: int, watch: Watch) -> Iterator[tuple[Ints, Bools]]:
    """For each ordered pair, the disk through both whose centre is to the left; for (a, a), the one centred on a."""
    plane = FilteredPlane(frame.integers, radius, watch.poll)
    neighbours = []
    for a in range(len(frame.integers)):
        watch.poll()
        neighbours.append(plane.within(a, lengths=2).nonzero()[0])  # within two radii
    if sum(len(near) ** 2 for near in neighbours) > MAX_TESTS:
        raise TooManyPlacements
    for a, near in enumerate(neighbours):
        if a < point_count:
            inside = plane.within(a, lengths=1)
            probes = near[near >= point_count]
            inside[probes] = squared_distance(plane.exact(a), plane.exact(probes)) < radius**2
            yield np.array([[a, a]]), inside[np.newaxis]
        distinct = near[plane.direction(np.full(len(near), a), near).any(axis=0)]
        for b in np.array_split(distinct, len(near) ** 2 // _TESTS_PER_BLOCK + 1):
            yield np.column_stack([np.full(len(b), a), b]), _inside_disks_through(plane, a, b, point_count)


def _inside_disks_through(plane: FilteredPlane, a: int, b: Ints, point_count: int) -> Bools:
    """For each b, the locations in the disk through a and b. Where floats cannot decide, `power_sign` does."""
    exact = plane.exact
    squared_diameter = 4 * plane.length**2
    squared_chords = squared_distance(exact(a), exact(b))
    slack = squared_diameter - squared_chords
    x, y = plane.direction(np.full(len(b), a), b)
    height = np.sqrt((slack / squared_diameter).astype(float)) / np.hypot(x, y)
    centres = np.column_stack([plane.dx[a, b] / 2 - height * y, plane.dy[a, b] / 2 + height * x])

    def power_sign(k: Ints, p: Ints) -> Any:
        """Integers that are at most 0 where location p is inside disk k."""
        # The power is diametral_power - sqrt(slack / chord^2) * turn, and x |x| keeps the order of its two terms.
        first, second = (f(exact(a), exact(b[k]), exact(p)) for f in (diametral_power, turn))
        integers = first * abs(first) * squared_chords[k] - second * abs(second) * slack[k]
        return integers + (p >= point_count).astype(int)  # adding 1 makes "at most 0" strict, for a probe

    inside = plane.inside(a, centres, [b], power_sign)
    inside[:, a] = a < point_count
    inside[np.arange(len(b)), b] = b < point_count
    return inside


def _squares(frame: Frame, radius: int, point_count: int) -> Iterator[tuple[Ints, Bools]]:
    """For each ordered pair, the square that the first keeps from moving right, and the second from moving up."""
    vertical, horizontal = (_strips(axis, 2 * radius, point_count) for axis in zip(*frame.integers, strict=True))
    pairs = vertical & horizontal.T  # each of the two lies in the other's strip
    if pairs.sum() > MAX_PLACEMENTS:
        raise TooManyPlacements
    for a, row in enumerate(pairs):
        b = row.nonzero()[0]
        yield np.column_stack([np.full(len(b), a), b]), vertical[a] & horizontal[b]


def _strips(axis: Sequence[fmpz], side: int, point_count: int) -> Bools:
    """The locations in each strip that begins at a point, or ends at a probe. A strip is open for the probes."""
    points, probes = axis[:point_count], axis[point_count:]
    starts = [*points, *(x - side for x in probes)]
    blocks = []
    for values, inset in (points, 0), (probes, 1):
        ordered = sorted(values)
        ranks = np.array([bisect_left(ordered, x) for x in values])
        firsts = np.array([[bisect_left(ordered, x + inset)] for x in starts])
        ends = np.array([[bisect_right(ordered, x + side - inset)] for x in starts])
        blocks.append((ranks >= firsts) & (ranks < ends))
    return np.hstack(blocks)
