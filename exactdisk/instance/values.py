"""A user's numbers and points, checked and made exact.

Each function takes a value and `where`: what an `InputError` calls it, such as "points[3]" or the name of an option.
"""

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
_LONGEST_RATIONAL_TEXT = 3 * MAX_DIGITS + 2 * MAX_COMMON_DIGITS
"""Text with more characters is refused before it is parsed."""
_LONGEST_SURD_TEXT = 4 * MAX_DIGITS

SECONDS = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86_400),
}
"""How many seconds each unit of time has."""
UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
}

_DURATION = re.compile(rf"\s*(.*[\d.])\s*({'|'.join(SECONDS)})\s*")
_ROOT = re.compile(
    r"(?:(?P<a>[+-]?[\d./]+)\s*(?=[+-]))?(?P<sign>[+-])?\s*(?:(?P<b>[\d./]+)\s*\*\s*)?"
    r"sqrt\((?P<d>[\d./]+)\)(?:/(?P<r>\d+))?"
)


def rational(value: Any, where: str) -> Fraction:
    """A rational number. Text is read as written, and a float is taken at its exact binary value."""
    if type(value) is float and math.isfinite(value):  # no double has too many digits
        return Fraction(*value.as_integer_ratio())
    try:
        exact = _exact(value)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    if abs(exact.numerator) >= _TOO_LONG or exact.denominator >= _TOO_LONG:
        raise InputError(f"{where}: the number has more than {MAX_DIGITS} digits when written out")
    return exact


def _exact(value: Any) -> Fraction:
    """The value of any type of number, or a `ValueError` with the cause. The commonest types come first."""
    if type(value) is Fraction:
        return value
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, str | Decimal):
        if len(text := str(value)) > _LONGEST_RATIONAL_TEXT:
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


def surd(value: Any, where: str) -> Surd:
    """A rational, a `Surd`, or text like "1/2 - 1/4*sqrt(2)" or "sqrt(2)/2"."""
    if isinstance(value, Surd):
        return value
    if not isinstance(value, str) or "sqrt" not in value:
        return Surd(rational(value, where))
    if len(value) > _LONGEST_SURD_TEXT or not (match := _ROOT.fullmatch(value.strip())):
        raise InputError(f"{where}: write an irrational number as a + b*sqrt(d), such as 1/2 - 1/4*sqrt(2)")
    a = rational(match["a"] or 0, where)
    b = rational(match["b"] or 1, where)
    d = rational(match["d"], where)
    return Surd(a, (-b if match["sign"] == "-" else b) / positive(match["r"] or 1, where), d)


def is_duration(value: Any) -> bool:
    """Whether a length of time comes with its unit."""
    return isinstance(value, timedelta) or (isinstance(value, str) and _DURATION.fullmatch(value) is not None)


def seconds(value: Any, where: str) -> Fraction:
    """A duration, or a bare number of seconds.

    >>> seconds("1.5min", "limit"), seconds(2, "limit")
    (Fraction(90, 1), Fraction(2, 1))
    """
    if isinstance(value, timedelta):
        return at_least_zero(value // timedelta(microseconds=1), where) * SECONDS["us"]
    if isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        return at_least_zero(match[1], where) * SECONDS[match[2]]
    if isinstance(value, str) and value[-1:].isalpha() and value[:1].isdigit():
        raise InputError(f"{where}: {excerpt(value)} is no duration; the units are {', '.join(SECONDS)}")
    return at_least_zero(value, where)


def at_least_zero(value: Any, where: str) -> Fraction:
    if (exact := rational(value, where)).numerator < 0:
        raise InputError(f"{where}: must not be negative")
    return exact


def positive(value: Any, where: str) -> Fraction:
    if (exact := rational(value, where)) <= 0:
        raise InputError(f"{where}: must be greater than 0")
    return exact


def count(value: Any, where: str, least: int = 0) -> int:
    exact = rational(value, where)
    if exact.denominator != 1 or not least <= exact <= MAX_POINTS:
        raise InputError(f"{where}: must be a whole number from {least} to {MAX_POINTS}")
    return int(exact)


def seed(value: Any) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError("seed: must be a whole number, at least 0")
    return int(value)


def choice(value: Any, where: str, *options: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{where}: must be one of {', '.join(options)}, not {excerpt(value)}")
    return value


def sequence(value: Any, where: str) -> list[Any]:
    if hasattr(value, "tolist"):  # exact for every NumPy type: a long double stays one
        value = value.tolist()
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise InputError(f"{where}: expected a list, found {excerpt(value)}")
    return list(value)


def each(items: Any, where: str, read: Callable[[Any, str], _Entry]) -> list[_Entry]:
    """The entries of a list, each read under a name of its own, such as "points[3]"."""
    return [read(item, f"{where}[{k}]") for k, item in enumerate(sequence(items, where))]


def vector(value: Any, where: str, lengths: tuple[int, ...], shape: str) -> Point:
    """A list of rationals that has one of some lengths. A refusal says that `shape` was expected."""
    entries = value if type(value) in (list, tuple) else sequence(value, where)
    if len(entries) not in lengths:
        raise InputError(f"{where}: expected {shape}, found {len(entries)} numbers")
    return tuple([rational(entry, f"{where}[{axis}]") for axis, entry in enumerate(entries)])


def point(value: Any, where: str) -> Point:
    return vector(value, where, (2, 3), "2 or 3 coordinates")


def planar_point(value: Any, where: str) -> Point:
    return vector(value, where, (2,), "2 coordinates")


def points(value: Any, where: str) -> tuple[Point, ...]:
    return tuple(each(value, where, point))
