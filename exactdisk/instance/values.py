"""Users' numbers and points, checked and made exact."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from flint import fmpq, fmpz

from exactdisk.errors import MAX_COMMON_DIGITS, MAX_DIGITS, MAX_POINTS, InputError, excerpt
from geom.frame import Point
from geom.surd import Surd
from geom.text import parse_rational

_Entry = TypeVar("_Entry")
_TOO_LONG = 10**MAX_DIGITS
SECONDS = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86_400),
}
"""In each unit of time."""

_DURATION = re.compile(rf"\s*(.*[\d.])\s*({'|'.join(SECONDS)})\s*")
_ROOT = re.compile(
    r"(?:(?P<a>[+-]?[\d./]+)\s*(?=[+-]))?(?P<sign>[+-])?\s*(?:(?P<b>[\d./]+)\s*\*\s*)?"
    r"sqrt\((?P<d>[\d./]+)\)(?:/(?P<r>\d+))?"
)


def rational(value: Any, place: str) -> Fraction:
    """Text is read as written, and a float is taken at its exact binary value."""
    if type(value) is float and math.isfinite(value):  # no double has too many digits
        return Fraction(*value.as_integer_ratio())
    try:
        exact = _exact(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    if abs(exact.numerator) >= _TOO_LONG or exact.denominator >= _TOO_LONG:
        raise InputError(f"{place}: the number has more than {MAX_DIGITS} digits when written out")
    return exact


def _exact(value: Any) -> Fraction:
    if type(value) is Fraction:
        return value
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, str | Decimal):
        if len(text := str(value)) > 3 * MAX_DIGITS + 2 * MAX_COMMON_DIGITS:
            raise ValueError(f"the number has more than {MAX_DIGITS} digits")
        if not text.strip():
            raise ValueError("the value is missing")
        return parse_rational(text)
    if isinstance(value, bool):
        raise ValueError(f"{value} is not a number")
    if isinstance(value, numbers.Rational | fmpz | fmpq):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Surd) and not value.b:
        return value.a
    if not hasattr(value, "as_integer_ratio"):
        raise ValueError(f"expected a rational number, found {excerpt(value)}")
    try:
        return Fraction(*map(int, value.as_integer_ratio()))
    except (OverflowError, ValueError):
        raise ValueError(f"{value} is not a finite number") from None


def surd(value: Any, place: str) -> Surd:
    """A rational, a `Surd`, or text like "1/2 - 1/4*sqrt(2)" or "sqrt(2)/2"."""
    if isinstance(value, Surd):
        return value
    if not isinstance(value, str) or "sqrt" not in value:
        return Surd(rational(value, place))
    if len(value) > 4 * MAX_DIGITS or not (match := _ROOT.fullmatch(value.strip())):
        raise InputError(f"{place}: write an irrational number as a + b*sqrt(d), such as 1/2 - 1/4*sqrt(2)")
    a, b, d = (rational(match[key] or default, place) for key, default in (("a", 0), ("b", 1), ("d", 0)))
    return Surd(a, (-b if match["sign"] == "-" else b) / positive(match["r"] or 1, place), d)


def is_duration(value: Any) -> bool:
    """Whether a length of time comes with its unit."""
    return isinstance(value, timedelta) or (isinstance(value, str) and _DURATION.fullmatch(value) is not None)


def seconds(value: Any, place: str) -> Fraction:
    """A duration, or a bare number of seconds.

    >>> seconds("1.5min", "limit"), seconds(2, "limit")
    (Fraction(90, 1), Fraction(2, 1))
    """
    if isinstance(value, timedelta):
        return at_least_zero(value // timedelta(microseconds=1), place) * SECONDS["us"]
    if isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        return at_least_zero(match[1], place) * SECONDS[match[2]]
    if isinstance(value, str) and value[-1:].isalpha() and value[:1].isdigit():
        raise InputError(f"{place}: {excerpt(value)} is no duration; the units are {', '.join(SECONDS)}")
    return at_least_zero(value, place)


def at_least_zero(value: Any, place: str) -> Fraction:
    if (exact := rational(value, place)).numerator < 0:
        raise InputError(f"{place}: must not be negative")
    return exact


def positive(value: Any, place: str) -> Fraction:
    if (exact := rational(value, place)) <= 0:
        raise InputError(f"{place}: must be greater than 0")
    return exact


def count(value: Any, place: str, least: int = 0) -> int:
    exact = rational(value, place)
    if exact.denominator != 1 or not least <= exact <= MAX_POINTS:
        raise InputError(f"{place}: must be a whole number from {least} to {MAX_POINTS}")
    return int(exact)


def seed(value: Any) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError("seed: must be a whole number, at least 0")
    return int(value)


def choice(value: Any, place: str, *options: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{place}: must be one of {', '.join(options)}, not {excerpt(value)}")
    return value


def sequence(value: Any, place: str) -> list[Any]:
    if hasattr(value, "tolist"):  # exact for every NumPy type: a long double stays one
        value = value.tolist()
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise InputError(f"{place}: expected a list, found {excerpt(value)}")
    return list(value)


def each(items: Any, place: str, read: Callable[[Any, str], _Entry]) -> list[_Entry]:
    """The entries of a list, each read under its own place."""
    return [read(item, f"{place}[{k}]") for k, item in enumerate(sequence(items, place))]


def vector(value: Any, place: str, lengths: tuple[int, ...], shape: str) -> Point:
    entries = value if type(value) in (list, tuple) else sequence(value, place)
    if len(entries) not in lengths:
        raise InputError(f"{place}: expected {shape}, found {len(entries)} numbers")
    return tuple([rational(entry, f"{place}[{axis}]") for axis, entry in enumerate(entries)])


def point(value: Any, place: str) -> Point:
    return vector(value, place, (2, 3), "2 or 3 coordinates")


def planar_point(value: Any, place: str) -> Point:
    return vector(value, place, (2,), "2 coordinates")


def points(value: Any, place: str) -> tuple[Point, ...]:
    return tuple(each(value, place, point))
