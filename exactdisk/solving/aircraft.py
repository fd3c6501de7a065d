"""A drone's camera and power, as both `solve_drones` and `simulate` take them."""

from fractions import Fraction
from typing import Any

from covering.drones.airspace import Power
from exactdisk.options import LENS, POWER_NAMES
from exactdisk.options.record import OptionValues
from geom.angles import tangent

MAX_TARGETS = 5_000

_SPREAD_DIGITS = 30
"""Of the rational that stands for an irrational spread."""


def spread_of(lens: Any) -> Fraction:
    """The footprint's r^2 over the altitude's square. If it is irrational, a rational just below."""
    square = tangent(LENS.read(lens) / 2)[0] ** 2
    if not square.b and square.a.denominator < 10:  # a lens of 60, 90 or 120 degrees
        return square.a
    return Fraction((square * (1 - Fraction(1, 10 ** (_SPREAD_DIGITS - 1)))).decimal(_SPREAD_DIGITS))


def power_of(options: OptionValues) -> Power:
    return Power(*(options[name] for name in POWER_NAMES))
