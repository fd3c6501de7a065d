"""Long lists of rationals, as integers over one denominator. A day of reports is too many for a rational each."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from .exact import Rational, gcd, require

MAX_DENOMINATOR_BITS = 16_384

_PLAIN_DECIMALS = re.compile(r"(?:-?[0-9]{1,100}+(?:\.[0-9]{1,100}+)?+,)*+")


def common_multiple(denominators: Iterable[int]) -> int:
    scale = 1
    for denominator in set(denominators):
        scale *= denominator // gcd(scale, denominator)
        require("S3", scale.bit_length() <= MAX_DENOMINATOR_BITS, "instance: the common denominator is too large")
    return int(scale)


def common_denominator(values: Iterable[Rational]) -> int:
    return common_multiple(value.denominator for value in values)


def integers(values: Iterable[Rational], scale: int) -> tuple[int, ...]:
    return tuple(int(x.numerator * (scale // x.denominator)) for x in values)


class Column(NamedTuple):
    """In lowest terms, so that equal lists give equal columns."""

    numerators: Sequence[int]
    denominator: int

    @staticmethod
    def of(values: Sequence[Rational]) -> Column:
        denominator = common_denominator(values)
        return Column(_packed(integers(values, denominator)), denominator)

    @staticmethod
    def of_decimals(values: Sequence[Any]) -> Column | None:
        """The quick way, if all the JSON values are as plain as 12 and "-0.25"."""
        texts = [x if isinstance(x, str) else str(x) if type(x) is int and abs(x) < 2**64 else "" for x in values]
        joined = ",".join(texts) + ","
        if joined.count(",") != len(texts) or not _PLAIN_DECIMALS.fullmatch(joined):
            return None
        lengths = [len(text.partition(".")[2]) for text in texts]
        places = max(lengths)
        factors = [10 ** (places - length) for length in range(places + 1)]
        digits = map(int, joined[:-1].replace(".", "").split(","))
        numerators = [x * factors[length] for x, length in zip(digits, lengths, strict=True)]
        common = math.gcd(10**places, *numerators)
        return Column(_packed([x // common for x in numerators] if common > 1 else numerators), 10**places // common)

    @staticmethod
    def joined(columns: Sequence[Column]) -> Column:
        denominator = common_multiple(column.denominator for column in columns)
        return Column(_packed(*(column.over(denominator) for column in columns)), denominator)

    def over(self, denominator: int) -> Sequence[int]:
        """The numerators for a multiple of the denominator."""
        factor = denominator // self.denominator
        return self.numerators if factor == 1 else _packed([x * factor for x in self.numerators])


def _packed(*parts: Sequence[int]) -> Sequence[int]:
    """One list, in a fifth of the memory if the numbers fit machine words."""
    try:
        return array("q", chain(*parts))
    except OverflowError:
        return list(chain(*parts))
