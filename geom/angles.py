"""Tangents of angles in degrees: exact where they have the form a + b*sqrt(d), and enclosed elsewhere.

An inexact tangent is a quotient of two sines. Each is summed in rationals from its Taylor series, with pi from
Machin's formula. Arb could do this, but its precision is global to the process, and we leave that alone.

Invariant: an inexact tangent is never above the true one, so a camera with that tangent sees no more than the real one.
Cost: a fixed number of operations, on numbers of a few thousand digits beyond the angle's own.
"""

from fractions import Fraction
from math import factorial

from flint import fmpq

from geom.surd import Surd

CLOSENESS = Fraction(1, 2**150)
"""An inexact tangent is below the true one by less than this share."""

_TANGENT_BITS = 170
"""The significant bits that an inexact tangent keeps: more than `CLOSENESS` needs, and fewer than are right."""
_WORKING_BITS = 210
"""The binary places to which pi and the squared angle are rounded."""
_MACHIN_TERMS = 48
"""Each term of arctan(1/5) is 25 times smaller than the last, so these give pi to over 220 bits."""
_TAYLOR_TERMS = 30
"""Up to a right angle, these give a sine to over 230 bits."""

_EXACT = {
    Fraction(15): Surd(2, -1, 3),
    Fraction(45, 2): Surd(-1, 1, 2),
    Fraction(30): Surd(0, "1/3", 3),
    Fraction(45): Surd(1),
    Fraction(60): Surd(0, 1, 3),
    Fraction(135, 2): Surd(1, 1, 2),
    Fraction(75): Surd(2, 1, 3),
}


def tangent(degrees: Fraction) -> tuple[Surd, bool]:
    """For an angle strictly between 0 and 90: its tangent and True, or a rational just below it and False."""
    if degrees in _EXACT:
        return _EXACT[degrees], True
    ratio = _sine(degrees) / _sine(90 - degrees)  # with a relative error below 2^-190
    shift = _TANGENT_BITS - ratio.p.bit_length() + ratio.q.bit_length()
    scale = fmpq(2) ** shift
    return Surd((ratio * scale).floor() - 2) / scale, False  # two units less outweigh that error


def _sine(degrees: Fraction) -> fmpq:
    """The sine of an acute angle, with a relative error below 2^-195."""
    x = _pi() * fmpq(degrees.numerator, 180 * degrees.denominator)
    square = _rounded(x * x)
    return x * sum(((-square) ** k / factorial(2 * k + 1) for k in range(_TAYLOR_TERMS)), fmpq(0))


def _pi() -> fmpq:
    """Machin's formula: pi = 16 arctan(1/5) - 4 arctan(1/239)."""
    total = fmpq(0)
    for k in range(_MACHIN_TERMS):
        power = 2 * k + 1
        total += fmpq((-1) ** k, power) * (fmpq(16, 5**power) - fmpq(4, 239**power))
    return _rounded(total)


def _rounded(value: fmpq) -> fmpq:
    return fmpq((value * 2**_WORKING_BITS).floor(), 2**_WORKING_BITS)
