"""Interval arithmetic: two rationals around a value that has no form a + b*sqrt(d), such as a sum of several roots.

The value is bounded in fixed point, and the precision is doubled until the bounds agree to 30 digits.

Invariant: the ends are rounded outward, so the value lies strictly between them.
Cost: one integer square root for each term at each precision tried, of which there are at most nine.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import floor, isqrt

from geom.surd import ZERO, Rational, Surd, parts

_RELATIVE_BITS = 100
"""The two ends agree to this many bits, which is 30 digits."""
_GUARD_BITS = 8
"""The ends are written with this many bits more."""
_FIRST_BITS = 128
"""The precision that is tried first, in binary places."""
_MOST_BITS = 2**15
"""A value that is still indistinguishable from zero at this precision is enclosed as it stands."""
_MOST_DENOMINATOR_BITS = 2**15
"""An exact sum whose denominator grows longer than this is enclosed instead."""


@dataclass(frozen=True)
class Enclosure:
    """A real number that lies strictly between `low` and `high`. `float()` gives the middle.

    It compares with any number outside its ends, and raises `ValueError` where that cannot be decided.
    """

    low: Fraction
    high: Fraction

    @staticmethod
    def of(bounds: Callable[[int], tuple[int, int]]) -> Enclosure:
        """Enclose a value to 30 digits. `bounds(bits)` gives integers below and above it, times 2**bits."""
        bits = _FIRST_BITS
        while True:
            low, high = bounds(bits)
            if (high - low + 2) << _RELATIVE_BITS <= abs(low) or bits >= _MOST_BITS:
                break
            bits *= 2
        # Drop needless digits, and leave a unit on both sides for a checker's own rounding.
        spare = max(abs(low).bit_length() - _RELATIVE_BITS - _GUARD_BITS, 0)
        step = Fraction(2**spare, 2**bits)
        return Enclosure(((low >> spare) - 1) * step, ((high >> spare) + 2) * step)

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2

    def __lt__(self, other: Enclosure | Surd | Rational) -> bool:
        low, high = (other.low, other.high) if isinstance(other, Enclosure) else (other, other)
        if Surd(self.high) <= low:
            return True
        if Surd(self.low) >= high:
            return False
        raise ValueError(f"{other} is too close to {self} to be ordered")

    def __gt__(self, other: Enclosure | Surd | Rational) -> bool:
        return not self < other

    # Two values that can be ordered at all are not equal.
    __le__ = __lt__
    __ge__ = __gt__

    def __round__(self, places: int | None = None) -> int | Surd:
        return round(Surd(self.middle), places)

    def __float__(self) -> float:
        return float(self.middle)

    def __format__(self, spec: str) -> str:
        return format(Surd(self.middle), spec or ".25g")


def sum_of(terms: Sequence[Surd]) -> Surd | Enclosure:
    """The sum itself if the terms share one root and it stays short, and otherwise an enclosure."""
    if (total := _exact_sum(terms)) is not None:
        return total

    def bounds(bits: int) -> tuple[int, int]:
        low = sum(floor(term * 2**bits) for term in terms)
        return low, low + len(terms)

    return Enclosure.of(bounds)


def _exact_sum(terms: Sequence[Surd]) -> Surd | None:
    total = ZERO
    for term in terms:
        try:
            total += term
        except ValueError:  # a second root
            return None
        *_, denominator = parts(total)
        if denominator.bit_length() > _MOST_DENOMINATOR_BITS:
            return None
    return total


def lower_end(value: Surd | Enclosure) -> Surd:
    return Surd(value.low) if isinstance(value, Enclosure) else value


def upper_end(value: Surd | Enclosure) -> Surd:
    return Surd(value.high) if isinstance(value, Enclosure) else value


def sum_of_roots(squares: Sequence[Surd], up_to: Sequence[Surd] | None = None) -> Surd | Enclosure:
    """The sum of the square roots. With `up_to`, each square is only known to lie between two values."""
    if up_to is None:
        with suppress(ValueError):  # a nested root, or two different ones
            return sum(map(Surd.sqrt, squares), ZERO)

    def bounds(bits: int) -> tuple[int, int]:
        low = sum(isqrt(floor(square * 4**bits)) for square in squares)
        high = sum(isqrt(floor(square * 4**bits)) for square in up_to) if up_to else low
        return low, high + len(squares)

    return Enclosure.of(bounds)
