"""Reading a JSON document field by field. Each value knows its place, which every complaint names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from .exact import Rational, Surd, from_digits, reject
from .files import Literal

MAX_NUMBER_CHARACTERS = 400_000
MAX_EXPONENT = 10_000

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?\d{1,9}))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d++)\s*+/\s*+(\d++)", re.ASCII)
_INDEX = re.compile(r"0|[1-9][0-9]{0,9}")


class Field:
    """A value, with the key or position that it has in its parent."""

    __slots__ = ("key", "parent", "value")

    def __init__(self, value: Any, key: str | int = "", parent: Field | None = None) -> None:
        self.value, self.key, self.parent = value, key, parent

    @property
    def place(self) -> str:
        before = "" if self.parent is None else self.parent.place
        return f"{before}[{self.key}]" if isinstance(self.key, int) else f"{before}.{self.key}".removeprefix(".")

    def reject(self, rule: str, message: str) -> NoReturn:
        reject(rule, f"{self.place or 'the document'}: {message}")

    def require(self, rule: str, condition: object, message: str) -> None:
        if not condition:
            self.reject(rule, message)

    def _object(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            self.reject("F1", "must be an object")
        return self.value

    def get(self, key: str) -> Field:
        """A member, whose value is None if it is absent."""
        return Field(self._object().get(key), key, self)

    def __getitem__(self, key: str) -> Field:
        if key not in self._object():
            self.reject("F1", f'has no "{key}"')
        return Field(self.value[key], key, self)

    def has_newer(self, key: str, version: int = 2) -> bool:
        """Whether there is this member, which came with that version of the format."""
        if key not in self._object():
            return False
        self.require_version(version, f'has "{key}"')
        return True

    def require_version(self, version: int, complaint: str) -> None:
        self.require("F4", self.version() >= version, f"{complaint}, which needs the format exactdisk/{version}")

    def version(self) -> int:
        """That of the document's format."""
        document = self
        while document.parent is not None:
            document = document.parent
        return int(document["format"].value.removeprefix("exactdisk/"))

    def only(self, *keys: str) -> Field:
        """Refuse other members, which would be claims that nothing checks."""
        for key in self._object():
            if key not in keys:
                self.reject("D1", f"has an unknown member {str(key)[:40]!a}")
        return self

    def index_keys(self) -> list[int]:
        """The keys of an object, which must be indices."""
        for key in self._object():
            if not _INDEX.fullmatch(str(key)):
                self.reject("F3", f"{str(key)[:40]!a} is not an index")
        return list(map(int, self.value))

    def members(self) -> Iterator[tuple[int, Field]]:
        """The members of an object whose keys are indices."""
        return zip(self.index_keys(), [Field(value, key, self) for key, value in self.value.items()], strict=True)

    def entries(self, length: int | None = None) -> list[Any]:
        if not isinstance(self.value, list):
            self.reject("F1", "must be a list")
        if length not in (None, len(self.value)):
            self.reject("F1", f"must have {length} entries")
        return self.value

    def items(self, length: int | None = None) -> list[Field]:
        return [Field(item, k, self) for k, item in enumerate(self.entries(length))]

    def integer(self, low: int = 0, stop: int = 2**53) -> int:
        if type(self.value) is not int or not low <= self.value < stop:
            self.reject("F3", f"must be an integer in [{low}, {stop})")
        return self.value

    def indices(self, length: int | None, stop: int) -> list[int | None]:
        """A list of integers below `stop`, or nulls."""
        entries = self.entries(length)
        typed = set(map(type, entries)) <= {int, type(None)}
        if not (typed and all(0 <= entry < stop for entry in set(entries) - {None})):
            self.reject("F3", f"must hold only nulls and integers in [0, {stop})")
        return entries

    def choice(self, *options: str) -> str:
        known = isinstance(self.value, str) and self.value in options
        self.require("F1", known, f"must be one of {', '.join(options)}")
        return str(self.value)

    def rational(self) -> Rational:
        value = self.value
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return Rational(*value.as_integer_ratio())
        self.require("F2", isinstance(value, str), "must be a number")
        if len(value) > MAX_NUMBER_CHARACTERS:
            self.reject("S2", f"has more than {MAX_NUMBER_CHARACTERS} characters")
        if match := _RATIO.fullmatch(value.strip()):
            numerator, denominator = from_digits(match[2]), from_digits(match[3])
            self.require("F2", denominator, "divides by zero")
        else:
            if not (match := _DECIMAL.fullmatch(value.strip())):
                self.reject("F2", "must be a number of sane size")
            exponent = int(match[4] or 0)
            self.require("S2", abs(exponent) <= MAX_EXPONENT, "must be a number of sane size")
            shift = exponent - len(match[3])
            numerator, denominator = from_digits(match[2] + match[3]) * 10 ** max(shift, 0), 10 ** max(-shift, 0)
        return Rational(-numerator if match[1] == "-" else numerator, denominator)

    def number(self) -> Surd:
        """A rational, or {"a": ..., "b": ..., "d": ...} for a + b*sqrt(d)."""
        if not isinstance(self.value, dict):
            return Surd.of(self.value if type(self.value) is int else self.rational())
        self.only("a", "b", "d")
        a, b, d = (self[key].rational() for key in "abd")
        self.require("F2", d >= 0 and d.denominator == 1, "d must be an integer that is not negative")
        return Surd.of(a, b, d.numerator)

    def double(self) -> float | None:
        self.require("F2", type(self.value) in (int, float, Literal, type(None)), "must be a JSON number or null")
        if self.value is None:
            return None
        nearest = Surd.of(self.rational()).nearest_double()
        self.require("D3", nearest is not None, "is too large for a double")
        return nearest
