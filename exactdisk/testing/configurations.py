"""Degenerate configurations on the integer lattice: points with ties, and moving objects with simultaneous events."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

from exactdisk.testing.choosers import Chooser
from exactdisk.testing.transforms import LatticePoint
from geom.circles import circle_through
from geom.predicates import turn

Leg: TypeAlias = tuple[LatticePoint, LatticePoint]

_RING = [(5, 0), (4, 3), (3, 4), (0, 5), (-3, 4), (-4, 3), (-5, 0), (-4, -3), (-3, -4), (0, -5), (3, -4), (4, -3)]
"""The lattice points on the circle of radius 5."""
_CLUSTER_DISTANCE = 1024
_COMMON_RADII = [1, 2, 2.5, 5, 5, 1.5, 0.5, 10, math.sqrt(2), math.sqrt(5) / 2]
"""Radii of circles that pass through several points of the lattice."""


def point_drawer(chooser: Chooser, dimension: int) -> Callable[[Chooser], LatticePoint]:
    """A function that draws points from one lattice, line or circle, or from two distant clusters. One may recur."""
    size = chooser.choice([2, 4, 4, 9, 9, 50])

    def lattice(chooser: Chooser) -> LatticePoint:
        return tuple(chooser.integer(-size, size) for _ in range(dimension))

    def line(chooser: Chooser) -> LatticePoint:
        step = chooser.integer(-size, size)
        return (step, 2 * step, 0)[:dimension]

    def ring(chooser: Chooser) -> LatticePoint:
        return (*chooser.choice([(0, 0), *_RING]), 0)[:dimension]

    def clusters(chooser: Chooser) -> LatticePoint:
        x, *rest = lattice(chooser)
        return x + chooser.choice([0, _CLUSTER_DISTANCE]), *rest

    point = chooser.choice([*[lattice] * 4, line, ring, clusters])
    repeats = chooser.choice([False, False, False, True])
    favourite = point(chooser)
    return lambda chooser: favourite if repeats and chooser.choice([False, False, True]) else point(chooser)


def tight_radius(chooser: Chooser, points: list[LatticePoint]) -> float:
    """A radius that some of the points just fit into, as a rule."""
    halves = [math.dist(a, b) / 2 for a, b in combinations(points, 2) if a != b]
    whole = [half for half in halves if 2 * half == int(2 * half)]
    triples = (triple for triple in combinations(points[:4], 3) if turn(*triple))
    through = [math.sqrt(circle_through(*triple).divided()[1]) for triple in triples]
    return chooser.choice(chooser.choice([_COMMON_RADII, halves, whole or halves, through or halves]) or _COMMON_RADII)


class LegContext(NamedTuple):
    """What the next object's leg is made from."""

    own: Leg
    """Two points of the configuration."""
    other: Leg
    """The leg before."""
    station: LatticePoint
    moment: tuple[int, int]
    """The time of the configuration's events, as the ratio of what lies before it to what lies after."""


def _add(a: LatticePoint, b: LatticePoint, times: int = 1) -> LatticePoint:
    return tuple(x + times * y for x, y in zip(a, b, strict=True))


def _turned(vector: LatticePoint) -> LatticePoint:
    return (-vector[1], vector[0], *vector[2:])


def _velocity(leg: Leg) -> LatticePoint:
    return _add(leg[1], leg[0], -1)


def _rotated_about_station(context: LegContext) -> Leg:
    """The other leg, turned by a right angle around the station: the two distances agree at all times."""
    start, end = (_add(context.station, _turned(_add(point, context.station, -1))) for point in context.other)
    return start, end


def _pivoted(leg: Leg, by: LatticePoint, moment: tuple[int, int]) -> Leg:
    """A leg with another velocity, which passes through the same place at the moment."""
    return _add(leg[0], by, -moment[0]), _add(leg[1], by, moment[1])


def _grazing(context: LegContext) -> Leg:
    """A leg that at the moment is as far from the station as the other, and recedes as fast: a double root."""
    (start, end), (before, after) = _rotated_about_station(context), context.moment
    x, y, *rest = (after * (a - s) + before * (b - s) for a, b, s in zip(start, end, context.station, strict=True))
    across = max(math.gcd(x, y), 1)
    return _pivoted((start, end), (-y // across, x // across, *[0] * len(rest)), context.moment)


LEGS: dict[str, Callable[[LegContext], Leg]] = {
    "free": lambda context: context.own,
    "still": lambda context: (context.own[0], context.own[0]),
    "same start": lambda context: (context.other[0], context.own[1]),
    "same end": lambda context: (context.own[0], context.other[1]),
    "twin": lambda context: context.other,
    # With equal speeds, the difference of two squared distances has no leading coefficient.
    "same velocity": lambda context: (context.own[0], _add(context.own[0], _velocity(context.other))),
    "same speed": lambda context: (context.own[0], _add(context.own[0], _turned(_velocity(context.other)))),
    "same distance": _rotated_about_station,
    # All events of these kinds are simultaneous.
    "crossing": lambda context: _pivoted(_rotated_about_station(context), _velocity(context.own), context.moment),
    "meeting": lambda context: _pivoted(context.other, _velocity(context.own), context.moment),
    "overhead": lambda context: _pivoted((context.station, context.station), _velocity(context.own), context.moment),
    "grazing": _grazing,
}

KINDS = ["free", "free", "free", *LEGS]
"""In this list and the next two, a repeated entry is drawn more often."""
THEMES = ["free", "same speed", "same speed", "same velocity", "crossing", "grazing", "grazing"]
"""One of these is the kind of about half of a configuration's objects."""

MOMENTS = [(1, 1)] * 4 + [(1, 2), (3, 1), (0, 1), (1, 0)]
