"""A drone's camera and power, as both `solve_drones` and `simulate` take them."""

from fractions import Fraction
from typing import Any

from covering.drones.airspace import Power
from exactdisk.errors import InputError
from exactdisk.instance import values
from geom.angles import tangent

MAX_TARGETS = 5_000

PAPER_POWER = Power()
POWER_NAMES = ("hover_power", "power_per_metre", "climb_power", "climb_speed")


def spread_of(lens: Any) -> Fraction:
    """The footprint's r^2 over the altitude's square. If it is irrational, a rational just below."""
    degrees = values.positive(lens, "lens")
    if degrees >= 180:
        raise InputError("lens: must be below 180 degrees")
    square = tangent(degrees / 2)[0] ** 2
    if not square.b and square.a.denominator < 10:
        return square.a
    return Fraction((square * (1 - Fraction(1, 10**29))).decimal(30))


def power_of(hover: Any, per_metre: Any, climb: Any, speed: Any) -> Power:
    values.positive(speed, "climb_speed")
    return Power(*map(values.at_least_zero, (hover, per_metre, climb, speed), POWER_NAMES))
