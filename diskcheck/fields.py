"""Reading a JSON document field by field. Each value knows its place, which every complaint names."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from .exact import Rational, Rejected, Surd, from_digits

MAX_FILE_BYTES = 2**30
MAX_NUMBER_CHARACTERS = 400_000
MAX_EXPONENT = 10_000

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?\d{1,9}))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d++)\s*+/\s*+(\d++)", re.ASCII)


class Unreadable(Exception):
    """A file is missing, too large, or not JSON."""


class Literal(str):
    """A JSON number with a fraction or an exponent, kept as written."""


def read_json(path: str | PathLike[str]) -> Any:
    """The document in a file, with no number rounded."""
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to ask for
        if too_large or len(data) > MAX_FILE_BYTES:
            raise ValueError(f"the file is larger than {MAX_FILE_BYTES} bytes")
        return json.loads(data, parse_float=Literal, parse_constant=Literal, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    except RecursionError:
        raise Unreadable(f"{path}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise Unreadable(f"{path}: not readable as JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers disagree about a repeated key, so a reader might see another claim than the one checked."""
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("an object repeats a key")
    return members


class Field:
    def __init__(self, value: Any, place: str, version: int = 1) -> None:
        self.value, self.place, self.version = value, place, version

    def require(self, condition: object, message: str) -> None:
        if not condition:
            raise Rejected(f"{self.place or 'the document'}: {message}")

    def _object(self) -> dict[str, Any]:
        self.require(isinstance(self.value, dict), "must be an object")
        members: dict[str, Any] = self.value
        return members

    def get(self, key: str) -> Field:
        """A member, whose value is None if it is absent."""
        return Field(self._object().get(key), f"{self.place}.{key}" if self.place else key, self.version)

    def __getitem__(self, key: str) -> Field:
        self.require(key in self._object(), f'has no "{key}"')
        return self.get(key)

    def has_newer(self, key: str) -> bool:
        """Whether there is this member, which came with the second format."""
        present = key in self._object()
        self.require(self.version >= 2 or not present, f'has "{key}", which needs the format exactdisk/2')
        return present

    def only(self, *keys: str) -> Field:
        """Refuse other members, which would be claims that nothing checks."""
        for key in self._object():
            self.require(key in keys, f"has an unknown member {str(key)[:40]!a}")
        return self

    def members(self) -> Iterator[tuple[int, Field]]:
        """The members of an object whose keys are indices."""
        for key in self._object():
            self.require(re.fullmatch(r"0|[1-9][0-9]{0,9}", str(key)), f"{str(key)[:40]!a} is not an index")
            yield int(key), self.get(key)

    def items(self, length: int | None = None) -> list[Field]:
        return [Field(item, f"{self.place}[{k}]", self.version) for k, item in enumerate(self._list(length))]

    def _list(self, length: int | None) -> list[Any]:
        self.require(isinstance(self.value, list), "must be a list")
        self.require(length in (None, len(self.value)), f"must have {length} entries")
        entries: list[Any] = self.value
        return entries

    def integer(self, low: int = 0, stop: float = 2**53) -> int:
        self.require(type(self.value) is int and low <= self.value < stop, f"must be an integer in [{low}, {stop})")
        return int(self.value)

    def indices(self, length: int, stop: int) -> list[int | None]:
        """A list of integers below `stop`, or nulls."""
        entries = self._list(length)
        valid = all(entry is None or (type(entry) is int and 0 <= entry < stop) for entry in entries)
        self.require(valid, f"must hold only nulls and integers in [0, {stop})")
        return entries

    def choice(self, *options: str) -> str:
        self.require(isinstance(self.value, str) and self.value in options, f"must be one of {', '.join(options)}")
        return str(self.value)

    def rational(self) -> Rational:
        value = self.value
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return Rational(*value.as_integer_ratio())
        self.require(isinstance(value, str), "must be a number")
        self.require(len(value) <= MAX_NUMBER_CHARACTERS, f"has more than {MAX_NUMBER_CHARACTERS} characters")
        if match := _RATIO.fullmatch(value.strip()):
            numerator, denominator = from_digits(match[2]), from_digits(match[3])
            self.require(denominator, "divides by zero")
        else:
            match = _DECIMAL.fullmatch(value.strip())
            self.require(match and abs(int(match[4] or 0)) <= MAX_EXPONENT, "must be a number of sane size")
            assert match
            shift = int(match[4] or 0) - len(match[3])
            numerator, denominator = (from_digits(match[2] + match[3]) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
        return Rational(-numerator if match[1] == "-" else numerator, denominator)

    def number(self) -> Surd:
        """A rational, or {"a": ..., "b": ..., "d": ...} for a + b*sqrt(d)."""
        if not isinstance(self.value, dict):
            return Surd.of(self.rational())
        a, b, d = (self.only("a", "b", "d")[key].rational() for key in "abd")
        self.require(d >= 0 and d.denominator == 1, "d must be an integer that is not negative")
        return Surd.of(a, b, d.numerator)

    def double(self) -> float | None:
        self.require(type(self.value) in (int, float, Literal, type(None)), "must be a JSON number or null")
        if self.value is None:
            return None
        nearest = Surd.of(self.rational()).nearest_double()
        self.require(nearest is not None, "is too large for a double")
        return nearest
