"""Random points, directions, legs and orders, which a seed determines on every platform.

Only `Random.random` is used, as Python promises the same stream of it in every version. Of the functions on doubles
only `sqrt` is, as it rounds alike everywhere.
"""

import math
from fractions import Fraction
from random import Random

from geom.frame import Point

SIDE = 100
"""The side of the square that the papers' instances lie in."""
SHORTEST_LEG = 25
LONGEST_LEG = 50

_DIRECTION_DECIMALS = 8
_LENGTH_DECIMALS = 7
_SHORTEST_DRAW = 0.01
"""A vector that is drawn shorter than this is not used for a direction."""


def as_printed(value: float) -> Fraction:
    """The shortest decimal that reads back as this double."""
    return Fraction(repr(value))


def uniform_point(random: Random) -> Point:
    return as_printed(SIDE * random.random()), as_printed(SIDE * random.random())


def uniform_direction(random: Random) -> Point:
    """A vector of length 1, up to rounding, by rejection sampling in the unit disk."""
    while True:
        x, y = 2 * random.random() - 1, 2 * random.random() - 1
        length = math.sqrt(x * x + y * y)
        if _SHORTEST_DRAW < length <= 1:
            return tuple(as_printed(round(axis / length, _DIRECTION_DECIMALS)) for axis in (x, y))


def uniform_leg(random: Random, start: Point | None, direction: Point | None) -> tuple[Point, Point]:
    """A leg of uniform length within the square, with the given start or direction, if any.

    A direction is multiplied exactly, so legs that share one are exactly parallel.
    """
    length = as_printed(round(SHORTEST_LEG + (LONGEST_LEG - SHORTEST_LEG) * random.random(), _LENGTH_DECIMALS))
    while True:
        first = start or uniform_point(random)
        last = tuple(x + length * step for x, step in zip(first, direction or uniform_direction(random), strict=True))
        if all(0 <= x <= SIDE for x in last):
            return first, last


def shuffled(count: int, random: Random) -> list[int]:
    """A random permutation of `range(count)`."""
    return sorted(range(count), key=lambda _: random.random())
