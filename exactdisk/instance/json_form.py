"""How an instance's rationals are written in JSON: as a number if every parser keeps it exact, and else as text."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geom.arrays import INT64_LIMIT, BigInts, big_ints, grouped, multiplied
from geom.scaled import EXACT_IN_DOUBLES, Scaled
from geom.text import short_text

_QUICKLY_FORMATTED = 10**200
"""Integers from this one on are left to `short_text`. Python formats very long ones slowly, or not at all."""


def of_number(value: Fraction) -> int | str:
    is_safe_integer = value.denominator == 1 and abs(value.numerator) <= EXACT_IN_DOUBLES
    return value.numerator if is_safe_integer else short_text(value)


def of_nested(value: Any) -> Any:
    """Tuples become lists, and each `Fraction` in them takes its JSON form."""
    if type(value) is Fraction:
        return of_number(value)
    return [of_nested(item) for item in value] if isinstance(value, tuple) else value


def of_array(numbers: Scaled) -> NDArray[np.object_]:
    """What `of_number` gives for each entry, without making a `Fraction` for each.

    >>> of_array(Scaled.of([Fraction(1, 4), Fraction(-3), Fraction(1, 3)])).tolist()
    ['0.25', -3, '1/3']
    """
    entries = numbers.numerators.ravel()
    if numbers.denominator >= INT64_LIMIT:
        entries = entries.astype(object)
    forms = np.empty(len(entries), dtype=object)
    for divisor, rows in grouped(np.gcd(entries, numbers.denominator)):
        forms[rows] = _in_lowest_terms(big_ints(entries[rows] // divisor), numbers.denominator // divisor)
    return forms.reshape(numbers.numerators.shape)


def _in_lowest_terms(numerators: BigInts, denominator: int) -> list[Any]:
    """The forms of ratios that cannot be reduced.

    As the numerator grows the form changes at most once: from integer to text, or from ratio to decimal. So the
    smallest and the largest numerator tell whether all have one form.
    """
    sizes = np.abs(numerators)
    least, most = (of_number(Fraction(int(size), denominator)) for size in (sizes.min(), sizes.max()))
    if isinstance(most, int):
        return list(numerators.tolist())
    if denominator > 1 and isinstance(least, str) and max(int(sizes.max()), denominator) < _QUICKLY_FORMATTED:
        if "/" in most:
            return list(map(f"%d/{denominator}".__mod__, numerators.tolist()))
        if "." in least:
            return _decimals(numerators, denominator, len(least.partition(".")[2]))
    return [of_number(Fraction(numerator, denominator)) for numerator in numerators.tolist()]


def _decimals(numerators: BigInts, denominator: int, decimal_places: int) -> list[str]:
    """The ratios as decimals, where the denominator divides 10**`decimal_places`."""
    unit = 10**decimal_places
    digits = multiplied(np.abs(numerators), unit // denominator)
    if unit >= INT64_LIMIT:
        digits = digits.astype(object)
    signs = np.where(numerators < 0, "-", "").tolist()
    pieces = zip(signs, (digits // unit).tolist(), (digits % unit).tolist(), strict=True)
    return list(map(f"%s%d.%0{decimal_places}d".__mod__, pieces))
