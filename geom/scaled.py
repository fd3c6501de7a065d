"""Scaled integers: an array of rationals, held as integer numerators over one common denominator.

Sums, differences and comparisons within such an array are NumPy's integer operations, so a million exact numbers
cost no Python object each. Nothing here limits a denominator. For a user's numbers, `exactdisk.instance.limited` does.

Invariant: the denominator is positive, and no operation overflows: the numerators become Python's integers first.
Cost: O(n) operations on integers for n entries, and O(n log n) where entries are grouped.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from geom.arrays import INT64_LIMIT, BigInts, Floats, Ints, big_ints, grouped, magnitude, multiplied

_MANTISSA_BITS = 53
EXACT_IN_DOUBLES = 2**_MANTISSA_BITS
"""A double holds every integer up to this one."""

_GCD_SAMPLE = 64
"""The divisor that this many entries share with the denominator is mostly 1 already, which spares the rest."""


class ScaledRows(NamedTuple):
    """Some rows of an array in the making, with a denominator of their own."""

    rows: Ints
    numerators: BigInts
    denominator: int


@dataclass(frozen=True, eq=False)
class Scaled:
    """Each number is its entry of `numerators` divided by `denominator`, which need not be the least.

    >>> quarters = Scaled.of([Fraction(1, 4), Fraction(-3)])
    >>> quarters.numerators.tolist(), quarters.denominator
    ([1, -12], 4)
    >>> Scaled.joined([quarters[:1], Scaled.of([Fraction(1, 3)])]).numerators.tolist()
    [3, 4]
    """

    numerators: BigInts
    denominator: int

    @staticmethod
    def of(values: Sequence[Fraction], denominator: int | None = None) -> Scaled:
        """The values over a common denominator of theirs, by default the least."""
        common = denominator or math.lcm(*{value.denominator for value in values})
        return Scaled(big_ints([value.numerator * (common // value.denominator) for value in values]), common)

    @staticmethod
    def of_points(points: Sequence[Sequence[Fraction]], dimension: int) -> Scaled:
        """A row for each point, and a column for each axis."""
        return Scaled.of([x for point in points for x in point]).reshaped(-1, dimension)

    @staticmethod
    def gathered(blocks: Sequence[ScaledRows], size: int) -> Scaled:
        """One array of `size` entries, from blocks that each give some of its rows."""
        common = math.lcm(*{block.denominator for block in blocks})
        result: BigInts = np.zeros(size, dtype=np.int64)
        for rows, numerators, denominator in blocks:
            entries = multiplied(numerators, common // denominator)
            if entries.dtype == object:
                result = result.astype(object, copy=False)
            result[rows] = entries
        return Scaled(result, common)

    @staticmethod
    def joined(arrays: Sequence[Scaled], *, as_columns: bool = False) -> Scaled:
        """The arrays one after another, or side by side."""
        common = math.lcm(*{array.denominator for array in arrays})
        numerators = [array.over(common) for array in arrays]
        return Scaled(np.column_stack(numerators) if as_columns else np.concatenate(numerators), common)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: Any) -> Scaled:
        return Scaled(self.numerators[index], self.denominator)

    def __mul__(self, factor: Fraction | int) -> Scaled:
        return Scaled(multiplied(self.numerators, factor.numerator), self.denominator * factor.denominator)

    def reshaped(self, *shape: int) -> Scaled:
        return Scaled(self.numerators.reshape(shape), self.denominator)

    def differences(self) -> Scaled:
        """Each row but the first, less the row before it."""
        return Scaled(big_ints(np.diff(self.numerators, axis=0)), self.denominator)

    def over(self, denominator: int) -> BigInts:
        """The numerators that these numbers have over a multiple of their denominator."""
        return multiplied(self.numerators, denominator // self.denominator)

    def reduced(self) -> Scaled:
        """The same numbers over their least common denominator, a form that is unique."""
        divisor = self.denominator
        for entries in self.numerators.flat[:_GCD_SAMPLE], self.numerators.ravel():
            if divisor > 1:
                divisor = math.gcd(divisor, int(np.gcd.reduce(entries, initial=0)))
        entries = self.numerators if divisor < INT64_LIMIT else self.numerators.astype(object)
        return Scaled(big_ints(entries // divisor if divisor > 1 else entries), self.denominator // divisor)

    def same_form(self, other: Scaled) -> bool:
        """Whether numerators and denominator agree. For reduced arrays, that is whether the numbers do."""
        return self.denominator == other.denominator and np.array_equal(self.numerators, other.numerators)

    def extremes(self) -> tuple[Fraction, Fraction]:
        """The least entry and the greatest."""
        least, most = int(self.numerators.min()), int(self.numerators.max())
        return Fraction(least, self.denominator), Fraction(most, self.denominator)

    def magnitude(self) -> Fraction:
        """The greatest absolute value of an entry, or 0 if there is none."""
        return Fraction(magnitude(self.numerators), self.denominator)

    def fractions(self) -> list[Any]:
        """A `Fraction` for each entry, or a tuple of them for each row."""
        denominator = self.denominator
        if self.numerators.ndim == 1:
            return [Fraction(x, denominator) for x in self.numerators.tolist()]
        return [tuple([Fraction(x, denominator) for x in row]) for row in self.numerators.tolist()]

    def floats(self) -> Floats:
        """The nearest doubles. Raises `OverflowError` past the largest one.

        Both branches divide exact operands once, and so round correctly.
        """
        if max(magnitude(self.numerators), self.denominator) <= EXACT_IN_DOUBLES:
            return self.numerators.astype(np.float64) / self.denominator
        return np.asarray(self.numerators.astype(object) / self.denominator, dtype=np.float64)


def powers_applied(rows: Ints, mantissas: BigInts, base: int, exponents: BigInts) -> list[ScaledRows]:
    """The numbers mantissa * base**exponent, in one block for each exponent."""
    return [
        ScaledRows(rows[some], multiplied(mantissas[some], base ** max(exponent, 0)), base ** max(-exponent, 0))
        for exponent, some in grouped(exponents)
    ]


def binary_values(doubles: Floats) -> list[ScaledRows]:
    """The exact values of finite doubles, in lowest terms. Rows count through the flattened array."""
    fractions, exponents = np.frexp(doubles.ravel())
    mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    trailing_zeros = np.frexp(mantissas & -mantissas)[1] - 1
    odd = mantissas >> np.maximum(trailing_zeros, 0)
    exponents = np.where(mantissas, exponents - _MANTISSA_BITS + trailing_zeros, 0)
    return powers_applied(np.arange(doubles.size), odd, 2, exponents)
