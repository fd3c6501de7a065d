"""The polynomials whose signs are the planar predicates: orientation, in-circle and comparison of distances.

They do not divide, so they are exact on flint's integers and rationals. On doubles they are the float predicates,
and they are vectorised when each coordinate is an array.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

Coordinates: TypeAlias = Sequence[Any]


def squared_distance(a: Coordinates, b: Coordinates) -> Any:
    return sum((x - y) * (x - y) for x, y in zip(a, b, strict=True))


def turn(a: Coordinates, b: Coordinates, c: Coordinates) -> Any:
    """The orientation determinant, which is twice the signed area: positive when a, b, c run counterclockwise."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def diametral_power(a: Coordinates, b: Coordinates, p: Coordinates) -> Any:
    """The power of p to the circle with diameter ab: negative inside, zero on it, positive for an acute angle at p."""
    return (p[0] - a[0]) * (p[0] - b[0]) + (p[1] - a[1]) * (p[1] - b[1])


def circle_power(a: Coordinates, b: Coordinates, c: Coordinates, p: Coordinates) -> Any:
    """The in-circle test: negative if p is inside the circle through a, b and c, in either order, and zero on it.

    The pencil of circles through a and b is diametral_power = k * turn, and c determines k.
    """
    side = turn(a, b, c)
    return (diametral_power(a, b, p) * side - diametral_power(a, b, c) * turn(a, b, p)) * side
