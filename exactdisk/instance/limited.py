"""Scaled integers from a user's numbers, within the limits on digits.

Many small denominators can have an enormous common multiple. Each function here builds a `Scaled`, but first refuses
the input if that would take too much time or memory.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from exactdisk.errors import MAX_COMMON_DIGITS, MAX_TOTAL_DIGITS, InputError
from geom.arrays import Floats
from geom.scaled import Scaled, ScaledRows, binary_values

_TOO_LONG = 10**MAX_COMMON_DIGITS


def common_denominator(denominators: Iterable[int], count: int = 1, what: str = "numbers") -> int:
    """The least common multiple of the denominators of `count` numbers, which a refusal calls `what`."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common >= _TOO_LONG:
            raise InputError(
                f"the {what} have a common denominator of more than {MAX_COMMON_DIGITS} digits; round them"
            )
    if count * math.log10(common) > MAX_TOTAL_DIGITS:
        raise InputError(f"over their common denominator the {what} have more than {MAX_TOTAL_DIGITS} digits in all")
    return common


def scaled(values: Sequence[Fraction], what: str = "numbers") -> Scaled:
    return Scaled.of(values, common_denominator({value.denominator for value in values}, len(values), what))


def gathered(blocks: Sequence[ScaledRows], size: int) -> Scaled:
    common_denominator({block.denominator for block in blocks}, size)
    return Scaled.gathered(blocks, size)


def joined(arrays: Sequence[Scaled], *, as_columns: bool = False) -> Scaled:
    common_denominator({array.denominator for array in arrays}, sum(array.numerators.size for array in arrays))
    return Scaled.joined(arrays, as_columns=as_columns)


def from_doubles(doubles: Floats) -> Scaled:
    """Finite doubles, at their exact binary values."""
    return gathered(binary_values(doubles), doubles.size).reshaped(*doubles.shape)
