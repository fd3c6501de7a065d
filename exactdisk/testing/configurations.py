"""Figures of whole numbers in which ties are the rule: points, and objects that move."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

from exactdisk.testing.sources import Source
from exactdisk.testing.transforms import Spot
from geom.circles import circle_through
from geom.predicates import turn

Leg: TypeAlias = tuple[Spot, Spot]

_RING = [(5, 0), (4, 3), (3, 4), (0, 5), (-3, 4), (-4, 3), (-5, 0), (-4, -3), (-3, -4), (0, -5), (3, -4), (4, -3)]
_FAR = 1024


_REACHES = [1, 2, 2.5, 5, 5, 1.5, 0.5, 10, math.sqrt(2), math.sqrt(5) / 2]
"""Of common circles through points of the lattice."""


def shape(source: Source, dimension: int) -> Callable[[Source], Spot]:
    """Points from one lattice, line or circle, or from two small lattices far apart. One may keep coming back."""
    size = source.choice([2, 4, 4, 9, 9, 50])

    def lattice(source: Source) -> Spot:
        return tuple(source.integer(-size, size) for _ in range(dimension))

    def line(source: Source) -> Spot:
        return ((step := source.integer(-size, size)), 2 * step, 0)[:dimension]

    def ring(source: Source) -> Spot:
        return (*source.choice([(0, 0), *_RING]), 0)[:dimension]

    def clusters(source: Source) -> Spot:
        x, *rest = lattice(source)
        return x + source.choice([0, _FAR]), *rest

    spot = source.choice([*[lattice] * 4, line, ring, clusters])
    repeats, favourite = source.choice([False, False, False, True]), spot(source)
    return lambda source: favourite if repeats and source.choice([False, False, True]) else spot(source)


def reach(source: Source, spots: list[Spot]) -> float:
    """A radius that some of the points just fit into, as a rule."""
    halves = [math.dist(a, b) / 2 for a, b in combinations(spots, 2) if a != b]
    whole = [half for half in halves if 2 * half == int(2 * half)]
    triples = (triple for triple in combinations(spots[:4], 3) if turn(*triple))
    through = [math.sqrt(circle_through(*triple).divided()[1]) for triple in triples]
    return source.choice(source.choice([_REACHES, halves, whole or halves, through or halves]) or _REACHES)


class Cue(NamedTuple):
    """What the next object's leg is made from."""

    own: Leg
    """Two points of the figure."""
    other: Leg
    """The leg before."""
    station: Spot
    moment: tuple[int, int]
    """The time of the figure's events, as the ratio of what lies before it to what lies after."""


def _add(a: Spot, b: Spot, times: int = 1) -> Spot:
    return tuple(x + times * y for x, y in zip(a, b, strict=True))


def _turned(vector: Spot) -> Spot:
    return (-vector[1], vector[0], *vector[2:])


def _velocity(leg: Leg) -> Spot:
    return _add(leg[1], leg[0], -1)


def _echo(cue: Cue) -> Leg:
    """The other leg, turned around the station: the two distances agree at all times."""
    start, end = (_add(cue.station, _turned(_add(spot, cue.station, -1))) for spot in cue.other)
    return start, end


def _pivoted(leg: Leg, by: Spot, moment: tuple[int, int]) -> Leg:
    """With another velocity, through the same place at the moment."""
    return _add(leg[0], by, -moment[0]), _add(leg[1], by, moment[1])


def _grazing(cue: Cue) -> Leg:
    """As far from the station as the other at the moment, and receding as fast: a double root."""
    (start, end), (before, after) = _echo(cue), cue.moment
    x, y, *rest = (after * (a - s) + before * (b - s) for a, b, s in zip(start, end, cue.station, strict=True))
    across = max(math.gcd(x, y), 1)
    return _pivoted((start, end), (-y // across, x // across, *[0] * len(rest)), cue.moment)


LEGS: dict[str, Callable[[Cue], Leg]] = {
    "free": lambda cue: cue.own,
    "still": lambda cue: (cue.own[0], cue.own[0]),
    "same start": lambda cue: (cue.other[0], cue.own[1]),
    "same end": lambda cue: (cue.own[0], cue.other[1]),
    "twin": lambda cue: cue.other,
    # With equal speeds, the difference of two squared distances has no leading coefficient.
    "same velocity": lambda cue: (cue.own[0], _add(cue.own[0], _velocity(cue.other))),
    "same speed": lambda cue: (cue.own[0], _add(cue.own[0], _turned(_velocity(cue.other)))),
    "echo": _echo,
    # All events of these kinds are simultaneous.
    "crossing": lambda cue: _pivoted(_echo(cue), _velocity(cue.own), cue.moment),
    "meeting": lambda cue: _pivoted(cue.other, _velocity(cue.own), cue.moment),
    "overhead": lambda cue: _pivoted((cue.station, cue.station), _velocity(cue.own), cue.moment),
    "grazing": _grazing,
}

KINDS = ["free", "free", "free", *LEGS]
THEMES = ["free", "same speed", "same speed", "same velocity", "crossing", "grazing", "grazing"]
"""One of these is the kind of about half of a figure's objects."""

MOMENTS = [(1, 1)] * 4 + [(1, 2), (3, 1), (0, 1), (1, 0)]
