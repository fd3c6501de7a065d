"""Rationals to and from text, exactly as written: "0.1" is 1/10.

Long integers go through flint, because Python's own refuse integers of more than 4,300 digits.
"""

import math
import re
from fractions import Fraction
from functools import lru_cache

from flint import fmpz

MAX_EXPONENT = 10_000
"""An exponent is the one way for a short text to stand for an enormous number."""
_MAX_EXPONENT_DIGITS = len(str(MAX_EXPONENT))

_EXTRA_DECIMAL_PLACES = 6
"""A decimal is preferred to a ratio even if it is about this many digits longer."""
_PYTHON_FORMATS_BITS = 2000
"""Shorter integers than this are printed by Python itself, whatever its limit on digits is set to."""
_EXCERPT_LENGTH = 40
"""The most characters of a bad text that a message quotes."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?)(\d++))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d++)\s*+/\s*+(\d++)", re.ASCII)


def parse_rational(text: str) -> Fraction:
    """The value of an integer, a decimal or a ratio. Raises `ValueError` with the cause.

    >>> parse_rational("-2.5e-1"), parse_rational("2/6")
    (Fraction(-1, 4), Fraction(1, 3))
    """
    if match := _DECIMAL.fullmatch(text.strip()):
        sign, integer, fraction, exponent_sign, exponent = match.groups("0")
        exponent = exponent.lstrip("0") or "0"
        if len(exponent) > _MAX_EXPONENT_DIGITS or int(exponent) > MAX_EXPONENT:
            raise ValueError(f"the exponent of {_excerpt(text)} is beyond {MAX_EXPONENT}")
        shift = int(exponent_sign + exponent) - len(fraction)
        numerator = int(fmpz(integer + fraction)) * 10 ** max(shift, 0)
        denominator = 10 ** max(-shift, 0)
    elif match := _RATIO.fullmatch(text.strip()):
        sign, numerator, denominator = match[1], int(fmpz(match[2])), int(fmpz(match[3]))
        if not denominator:
            raise ValueError(f"{_excerpt(text)} divides by zero")
    else:
        raise ValueError(f"{_excerpt(text)} is not a finite number")
    return Fraction(-numerator if sign == "-" else numerator, denominator)


def ratio_text(value: Fraction) -> str:
    """The value as "p/q", or as "p" if it is an integer."""
    numerator, denominator = value.as_integer_ratio()
    return _digits(numerator) if denominator == 1 else f"{_digits(numerator)}/{_digits(denominator)}"


def short_text(value: Fraction) -> str:
    """A decimal if that is exact and about as short as the ratio, and otherwise the ratio.

    >>> short_text(Fraction(-1, 8)), short_text(Fraction(1, 3)), short_text(Fraction(1, 2**30))
    ('-0.125', '1/3', '1/1073741824')
    """
    numerator, denominator = value.as_integer_ratio()
    places, factor = _as_power_of_ten(denominator)
    ratio_digits = (numerator.bit_length() + denominator.bit_length()) // 3  # a digit has about 3 bits
    if not places or places > ratio_digits + _EXTRA_DECIMAL_PLACES:
        return ratio_text(value)
    padded = _digits(abs(numerator) * factor).zfill(places + 1)
    return f"{'-' if numerator < 0 else ''}{padded[:-places]}.{padded[-places:]}"


@lru_cache(maxsize=1024)
def _as_power_of_ten(denominator: int) -> tuple[int, int]:
    """The least k such that the denominator divides 10^k, and the quotient; or two zeros."""
    twos = (denominator & -denominator).bit_length() - 1
    places = max(twos, round(math.log(denominator >> twos, 5)))
    factor, remainder = divmod(10**places, denominator)
    return (0, 0) if remainder else (places, factor)


def _digits(value: int) -> str:
    return str(value if value.bit_length() < _PYTHON_FORMATS_BITS else fmpz(value))


def _excerpt(text: str) -> str:
    return repr(text if len(text) <= _EXCERPT_LENGTH else text[: _EXCERPT_LENGTH - len("...")] + "...")
