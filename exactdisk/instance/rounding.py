"""Exact numbers as doubles: the nearest, or rounded up so that a radius still covers."""

import math
from fractions import Fraction

from exactdisk.errors import InputError
from geom.arrays import Floats
from geom.enclosure import Enclosure
from geom.scaled import Scaled
from geom.surd import Surd

_SQUARE_DIGITS = 40
"""A square is taken to this many digits, far more than a double has, before its root is."""


def nearest(value: Surd | Fraction | Enclosure) -> float:
    """The nearest double. A value past the largest one is refused."""
    try:
        return float(value)
    except OverflowError:
        raise _too_large(value) from None


def nearest_array(numbers: Scaled) -> Floats:
    try:
        return numbers.floats()
    except OverflowError:
        raise _too_large(numbers.magnitude()) from None


def _too_large(value: Surd | Fraction | Enclosure) -> InputError:
    printable = Surd(value) if isinstance(value, Fraction) else value
    return InputError(f"{printable:.3e} is too large for a double")


def nearest_root(square: Surd) -> float:
    return nearest(Surd(square.decimal(_SQUARE_DIGITS).sqrt()))


def up(value: Surd) -> float:
    """The least double that is at least the value."""
    near = nearest(value)
    return near if value <= near else math.nextafter(near, math.inf)


def root_up(square: Surd) -> float:
    """The least double whose square is at least the value."""
    root = nearest_root(square)
    while root and Surd(math.nextafter(root, 0)) ** 2 >= square:
        root = math.nextafter(root, 0)
    while Surd(root) ** 2 < square:
        root = math.nextafter(root, math.inf)
    return root


def printable_up(number: float) -> float:
    """The number, or the next double if its shortest decimal is below it. Read either way, that is no less."""
    return number if Fraction(repr(number)) >= number else math.nextafter(number, math.inf)
