"""Delimited text into columns of trimmed cells. Nothing here judges a row.

The csv module defines the result. pyarrow gives the same one faster, and is used only for large, regular text: one
row on each line, and as many cells in each row.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np

from exactdisk.errors import MAX_FILE_BYTES, MAX_REPORTS, InputError, warn
from exactdisk.instance.collector import collector_paused
from exactdisk.reading import cells
from exactdisk.reading.cells import Texts
from exactdisk.reading.columns.numbers import is_numeric
from geom.arrays import Ints

_CHUNK_ROWS = 2**15
"""The csv module reads this many rows at a time."""
_OPENING_BYTES = 2**20
"""The first rows are looked for in this many bytes."""
_FIRST_ROW_BYTES = 2**16
"""The cells of the first row of data are counted within this many bytes."""
_MOST_CELLS = 30 * MAX_REPORTS


class SplitText(NamedTuple):
    columns: list[Texts]
    """Short rows are padded. The last column takes all that a row has from there on."""
    lines: Ints
    """The line on which each row begins."""
    widths: Ints
    """How many cells each row had, empty ones included."""


@contextmanager
def _long_cells() -> Iterator[None]:
    """A context in which the csv module accepts cells of any length."""
    before = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _rows(data: bytes, delimiter: str, *, strict: bool = False) -> Iterator[tuple[int, int, list[str]]]:
    """The first and the last line of each row, and its cells."""
    source = io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace", newline="\n")
    lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in source) if delimiter == " " else source
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    first = 1
    for row in reader:
        yield first, reader.line_num, row
        first = reader.line_num + 1


def opening(data: bytes, delimiter: str, count: int) -> list[tuple[int, list[str]]]:
    """The first rows that are not blank, each with the line that it ends on."""
    with _long_cells():
        rows = (
            (last, [cell.strip() for cell in row])
            for _, last, row in islice(_rows(data[:_OPENING_BYTES], delimiter), _CHUNK_ROWS)
        )
        return list(islice(((last, row) for last, row in rows if any(row)), count))


def split(data: bytes, delimiter: str, width: int, skipped: int) -> SplitText:
    """The rows after `skipped` lines, in `width` columns."""
    start = 0
    for _ in range(skipped):
        start = data.find(b"\n", start) + 1 or len(data)
    lines = data.count(b"\n", start)
    if start < len(data) and not data.endswith(b"\n"):
        lines += 1
    if lines > MAX_REPORTS or lines * width > _MOST_CELLS:
        raise InputError(f"the table has {lines} lines, past the limit of {MAX_REPORTS} rows or {_MOST_CELLS} cells")
    result = _by_arrow(data, start, delimiter, width, lines) if lines >= cells.MANY_ROWS else None
    if result is None:
        with _long_cells(), collector_paused():
            result = _by_rows(data[start:], delimiter, width, skipped)
    return result._replace(lines=result.lines + skipped)


def _by_rows(data: bytes, delimiter: str, width: int, skipped: int) -> SplitText:
    """The split by the csv module."""
    pieces: list[list[Texts]] = [[Texts.of([])] for _ in range(width)]
    lines: list[int] = []
    widths: list[int] = []
    broken: list[tuple[int, list[str]]] = []  # the rows that run over several lines
    source = _rows(data, delimiter)
    while chunk := list(islice(source, _CHUNK_ROWS)):
        lines += [first for first, _, _ in chunk]
        widths += [len(row) for _, _, row in chunk]
        broken += [(first + skipped, row) for first, last, row in chunk if first != last]
        rows = [row + [""] * (width - len(row)) if len(row) < width else _clipped(row, width) for _, _, row in chunk]
        for piece, column in zip(pieces, zip(*rows, strict=True), strict=True):
            piece.append(Texts.of(list(map(str.strip, column))))
    if broken:
        _require_closed_quotes(data, delimiter, broken, skipped)
    return SplitText(list(map(Texts.joined, pieces)), np.array(lines, dtype=np.intp), np.array(widths, dtype=np.intp))


def _clipped(row: list[str], width: int) -> list[str]:
    """A row in `width` cells, of which the last takes all the rest."""
    return [*row[: width - 1], " ".join(row[width - 1 :])]


def _require_closed_quotes(data: bytes, delimiter: str, broken: list[tuple[int, list[str]]], skipped: int) -> None:
    """Refuse a stray quotation mark that makes one cell of the rows after it. A cell may well hold line breaks."""
    last = 0
    try:
        for _, last, _ in _rows(data, delimiter, strict=True):  # noqa: B007
            pass
    except csv.Error:
        if line := next((line for line, _ in broken if line > last + skipped), None):
            raise InputError(f"line {line}: a quotation mark is never closed, and swallows rows") from None
    for line, row in broken:
        inner = [text.split(delimiter) for cell in row for text in cell.split("\n")[1:]]
        if any(len(parts) >= len(row) and sum(is_numeric(part.strip()) for part in parts) > 1 for parts in inner):
            warn(f"line {line}: a quoted cell runs over lines that look like rows; they are taken for its text")
            return


def _by_arrow(data: bytes, start: int, delimiter: str, width: int, lines: int) -> SplitText | None:
    """The split by pyarrow, or None wherever that might differ from the csv module's."""
    spaced_quote = b' "' in data and re.search(rb'(?:^|[\n%s]) +"' % re.escape(delimiter.encode()), data)
    if delimiter == " " or not delimiter.isascii() or spaced_quote or data.startswith(b"\xef\xbb\xbf", start):
        return None
    pa = cells.arrow()
    from pyarrow import compute
    from pyarrow import csv as arrow_csv

    found = len(next(_rows(data[start : start + _FIRST_ROW_BYTES], delimiter))[2])
    if not 0 < found <= width:
        return None
    names = list(map(str, range(found)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    columns = []
    for name in names:
        columns.append(Texts.of_arrow(compute.utf8_trim_whitespace(table[name].combine_chunks())))
        table = table.drop_columns(name)
    empty = Texts(np.zeros(0, dtype=np.uint8), np.zeros(lines + 1, dtype=np.int64))
    return SplitText(columns + [empty] * (width - found), np.arange(1, lines + 1), np.full(lines, found))
