"""The cells of a table's column, kept in arrays so that no rule costs a Python call for each row.

Text is read by *pattern*: the cell with its digits masked, so that "-12.50" and "-37.25" are both "-11.11". A million
numbers or dates have a few dozen patterns. Each rule looks at a pattern once, and NumPy then picks the digits out.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactdisk.errors import InputError
from exactdisk.instance import values
from geom.arrays import BigInts, Bools, Ints, big_ints, grouped
from geom.scaled import Scaled
from geom.text import ratio_text

MANY_ROWS = 20_000
"""From here on pyarrow saves more time than importing it takes."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "\\n", "-", "?"}
"""The texts that mean no value, in lower case."""
_LONGEST_MISSING = 19
"""A longer cell is none of those, even with spaces around it."""
_ZERO = ord("0")
_ONE = ord("1")
_INT64_DIGITS = 18
"""An integer with this many digits always fits in an `int64`."""
_BLOCK_ROWS = 2**15
"""Digits are picked out of this many rows at a time, which keeps the arrays of their indices small."""
_PREFIX_BYTES = 40
"""`starting_with` compares no more of a prefix than this."""


@dataclass(frozen=True, eq=False)
class Texts:
    """Cells of text, in Arrow's layout: UTF-8 from end to end, and where each cell begins."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.int64]

    @staticmethod
    def of(cells: Sequence[str]) -> Texts:
        text = "".join(cells)
        encoded = cells if text.isascii() else [cell.encode(errors="surrogatepass") for cell in cells]
        lengths = np.fromiter(map(len, encoded), np.int64, len(cells))
        return Texts(np.frombuffer(text.encode(errors="surrogatepass"), np.uint8), _offsets(lengths))

    @staticmethod
    def of_arrow(array: Any) -> Texts:
        """The cells of an Arrow `large_string` array that has no nulls, without a copy."""
        if not len(array):
            return Texts.of([])
        _, offsets, data = array.buffers()
        bounds = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
        return Texts(np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0])

    @staticmethod
    def joined(pieces: Sequence[Texts]) -> Texts:
        lengths = np.concatenate([piece.lengths for piece in pieces])
        return Texts(np.concatenate([piece.data for piece in pieces]), _offsets(lengths))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: Ints | Bools) -> Texts:
        lengths = self.lengths
        offsets = _offsets(lengths[rows])
        if rows.dtype == bool:
            return Texts(self.data[np.repeat(rows, lengths)], offsets)
        shifts = np.repeat(self.offsets[:-1][rows] - offsets[:-1], lengths[rows])
        return Texts(self.data[shifts + np.arange(offsets[-1])], offsets)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    def text(self, row: int) -> str:
        return self.data[self.offsets[row] : self.offsets[row + 1]].tobytes().decode(errors="surrogatepass")

    def starting_with(self, prefix: str) -> Ints:
        """The rows that may begin with a prefix. All that do are among them."""
        encoded = prefix.encode(errors="surrogatepass")
        rows = (self.lengths >= len(encoded)).nonzero()[0]
        for position, byte in enumerate(encoded[:_PREFIX_BYTES]):
            rows = rows[self.data[self.offsets[rows] + position] == byte]
        return rows

    def distinct(self) -> Labels:
        """The distinct texts, and which of them each row has."""
        if len(self) < MANY_ROWS:
            data = self.data.tobytes()
            seen: dict[bytes, int] = {}
            codes = [seen.setdefault(data[a:b], len(seen)) for a, b in pairwise(self.offsets.tolist())]
            return Labels([name.decode(errors="surrogatepass") for name in seen], np.array(codes, dtype=np.intp))
        pa = arrow()
        buffers = [None, pa.py_buffer(self.offsets), pa.py_buffer(self.data)]
        encoded = pa.Array.from_buffers(pa.large_binary(), len(self), buffers).dictionary_encode()
        names = [name.decode(errors="surrogatepass") for name in encoded.dictionary.to_pylist()]
        return Labels(names, np.frombuffer(encoded.indices.buffers()[1], np.int32, len(self)).astype(np.intp))

    @cached_property
    def patterns(self) -> list[CellPattern]:
        """The cells' patterns, in the order of their first rows.

        Each digit becomes a 1, except for a leading 0, since 0.125 cannot be a grouped thousand and 1.125 can.
        """
        digits = self.data - np.uint8(_ZERO) < 10
        inner = np.roll(digits, 1)  # which bytes follow a digit of their own cell
        inner[self.offsets[:-1][self.lengths > 0]] = False
        masked = np.where(digits & (inner | (self.data != _ZERO)), np.uint8(_ONE), self.data)
        names, codes = Texts(masked, self.offsets).distinct()
        return [CellPattern(names[code], rows) for code, rows in grouped(codes)]

    def number(self, pattern: CellPattern, digits: slice) -> BigInts:
        """For each cell of a pattern, the integer that some of its digits spell. Other characters do not count."""
        encoded = pattern.text.encode(errors="surrogatepass")
        positions = [k for k, byte in enumerate(encoded) if byte in (_ZERO, _ONE)][digits]
        starts = self.offsets[pattern.rows, np.newaxis]
        total: BigInts = np.zeros(len(starts), dtype=np.int64)
        for first in range(0, len(positions), _INT64_DIGITS):
            some = positions[first : first + _INT64_DIGITS]
            powers = 10 ** np.arange(len(some), dtype=np.int64)[::-1]
            blocks = [
                (self.data[starts[k : k + _BLOCK_ROWS] + some] - _ZERO) @ powers
                for k in range(0, len(starts), _BLOCK_ROWS)
            ]
            part = np.concatenate(blocks)
            total = total.astype(object) * 10 ** len(some) + part.astype(object) if first > 0 else part
        return big_ints(total)


class CellPattern(NamedTuple):
    """A text with its digits masked, and the rows whose cells have that form."""

    text: str
    rows: Ints


class Labels(NamedTuple):
    """A column in dictionary encoding."""

    names: list[str]
    """Distinct, in the order in which they first appear."""
    codes: Ints
    """For each row, the position of its name."""


Cells: TypeAlias = Texts | Scaled | NDArray[Any]
"""A column in any form. A bare array holds doubles, integers, NumPy dates or NumPy durations."""


def arrow() -> Any:
    """The module pyarrow, imported late and given the system's allocator. Its own reserves a gigabyte of addresses."""
    import pyarrow

    if pyarrow.default_memory_pool().max_memory() == 0:
        pyarrow.set_memory_pool(pyarrow.system_memory_pool())
    return pyarrow


def cells_of(items: Any) -> Cells:
    """A column from an array or a list of Python objects, with no number rounded."""
    if isinstance(items, np.ndarray) and items.ndim == 1 and items.dtype.kind in "fiuMm" and items.itemsize <= 8:
        return items.astype(np.float64) if items.dtype.kind == "f" else items
    kinds = set(map(type, items))
    if kinds <= {str, int}:
        try:
            return Texts.of(list(map(str, items)))
        except ValueError:
            pass  # an integer of thousands of digits
    present = kinds - {type(None)}
    if present and all(issubclass(kind, float) for kind in present):
        return np.array(items, dtype=np.float64)
    if present and all(issubclass(kind, timedelta | np.timedelta64) for kind in present):
        return np.array([getattr(item, "asm8", item) for item in items], dtype="m8[ns]")
    return Texts.of(list(map(_exact_text, items)))


def _exact_text(item: Any) -> str:
    """An object as text that reads back to its exact value, or else as text for a refusal to quote."""
    if item is None or isinstance(item, str):
        return item or ""
    if isinstance(item, date):
        return item.isoformat()
    if isinstance(item, list | tuple | dict | np.ndarray):
        return f"a {type(item).__name__}"
    try:
        return str(item) if isinstance(item, np.timedelta64) else ratio_text(values.rational(item, ""))
    except InputError:
        is_rational = isinstance(item, numbers.Rational) and not isinstance(item, bool)
        return "too many digits" if is_rational else str(item)


def is_missing(text: str) -> bool:
    return len(text) <= _LONGEST_MISSING and text.strip().lower() in _MISSING


def missing(cells: Cells) -> Bools:
    """The cells that are empty, or say so, as NA does."""
    absent = np.zeros(len(cells), dtype=bool)
    if isinstance(cells, Texts):
        for pattern in cells.patterns:
            absent[pattern.rows] = is_missing(pattern.text)
    elif isinstance(cells, np.ndarray):
        absent |= np.isnan(cells)
    return absent


def labels(cells: Cells) -> Labels:
    """Any column in dictionary encoding, with each value as text."""
    if isinstance(cells, Texts):
        return cells.distinct()
    if isinstance(cells, Scaled):
        return Texts.of([str(value) for value in cells.fractions()]).distinct()
    found, firsts, codes = np.unique(cells, return_index=True, return_inverse=True)
    order = firsts.argsort()
    names = ["" if isinstance(name, float) and math.isnan(name) else str(name) for name in found[order]]
    return Labels(names, order.argsort()[codes])


def _offsets(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([np.zeros(1, dtype=np.int64), lengths.cumsum()])
