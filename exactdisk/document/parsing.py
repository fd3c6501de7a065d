"""The one reader of results, which gives each number the value that the checker gives it.

In a file, the bare decimal 0.1 is 1/10. In a Python document, the float 0.1 is its exact binary value. Neither would
survive a trip through `json`, so wherever the format takes an exact number, both become text. Only the `approx` members
and the `run` are for people, and hold floats.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactdisk.errors import MAX_RESULT_BYTES, InputError
from exactdisk.reading import files
from geom.text import parse_rational, short_text

_BULK = ("instance", "solution", "proof")
"""The members of a result that grow with the input."""

_SCALARS = {str, int, bool, type(None)}
"""The types that JSON keeps exactly."""


class _BareDecimal(str):
    """A JSON number with a fraction or an exponent, as it is written."""

    __slots__ = ()


def read_text(path: files.PathLike) -> str:
    return files.decode(files.read_bytes(path, MAX_RESULT_BYTES))[0]


def parse_result(text: str) -> Any:
    """The document of a result, as `exact_document` would return it.

    >>> parse_result('{"objective": {"approx": 0.1, "exact": 0.1}, "instance": {"targets": [1e-400]}}')
    {'objective': {'approx': 0.1, 'exact': '0.1'}, 'instance': {'targets': ['1e-400']}}
    """
    count = 0

    def counted(literal: str) -> _BareDecimal:
        nonlocal count
        count += 1
        return _BareDecimal(literal)

    document = files.parse_json(text, parse_float=counted)
    if not isinstance(document, dict):
        return document
    head = {key: member for key, member in document.items() if key not in _BULK}
    if _count_bare(head) == count:  # as in the files that we write, so the bulk needs no second look
        return document | exact_document(head)
    return exact_document(document)


def parse_claim(text: str) -> Any:
    """Another solver's JSON, whose bare decimals are the doubles that it held. A result is still read exactly."""
    document = files.parse_json(text, parse_float=float)
    return parse_result(text) if is_result(document) else document


def is_result(document: Any) -> bool:
    return isinstance(document, dict) and "format" in document


def exact_document(document: dict[str, Any]) -> dict[str, Any]:
    """The same document, in a form whose exact numbers keep their values when it is saved and loaded.

    >>> exact_document({"bound": {"approx": 0.1, "exact": 0.1}})
    {'bound': {'approx': 0.1, 'exact': '3602879701896397/36028797018963968'}}
    """
    try:
        return {key: _converted(member, for_people=key == "run") for key, member in document.items()}
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _converted(value: Any, *, for_people: bool) -> Any:
    if isinstance(value, list):
        if _SCALARS.issuperset(map(type, value)):
            return value
        return [_converted(item, for_people=for_people) for item in value]
    if isinstance(value, dict):
        return {key: _converted(member, for_people=for_people or key == "approx") for key, member in value.items()}
    if isinstance(value, float) and math.isfinite(value) and not for_people:
        return short_text(Fraction(value))
    if isinstance(value, str | Decimal) and type(value) is not str:  # a bare decimal, from our parser or another
        return _double(str(value)) if for_people else str(value)
    return value


def _double(literal: str) -> float | str:
    """The nearest double. A number that has none, or whose exponent the checker refuses, stays text."""
    try:
        return float(parse_rational(literal))
    except (OverflowError, ValueError):
        return literal


def _count_bare(value: Any) -> int:
    count, pending = 0, [value]
    while pending:
        item = pending.pop()
        if isinstance(item, dict | list):
            pending.extend(item.values() if isinstance(item, dict) else item)
        elif isinstance(item, _BareDecimal):
            count += 1
    return count
