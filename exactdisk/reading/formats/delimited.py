"""Delimited text into a table, however it was saved: find the delimiter and the header, and then the rows of data."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.reading.cells import Texts, is_missing
from exactdisk.reading.columns.numbers import is_numeric
from exactdisk.reading.formats import splitting
from exactdisk.reading.formats.geometries import GEOMETRY_END, GEOMETRY_START
from exactdisk.reading.names import candidates, parsed, plain_name, unit_named
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table
from geom.arrays import Bools, Ints, first_true

_DELIMITERS = ("\t", ";", ",", "|", " ")
PREAMBLE = 60
"""The header is looked for in this many rows."""
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_AXES = ("x", "y", "z", "lon", "lat", "target")
_MOST_HEADER_CELLS = 2000
"""No more cells of a row are tried as the names of coordinates."""
_OPENING_BYTES = 2000
"""A refusal quotes the first line from within this many bytes."""
_SPARE_COLUMNS = 2
"""Rows are split into this many columns more than the header has: one for row numbers, and one for any excess."""

_Openings = dict[str, list[tuple[int, list[str]]]]
"""For each delimiter that is tried, the first rows that it gives, each with the line that it ends on."""


class _TextLayout(NamedTuple):
    """How a text is laid out as a table."""

    delimiter: str
    header: list[str] | None
    skipped: int
    """The number of lines up to the end of the header."""
    model: list[str]
    """The header, or else the first row, with any empty cells at its end."""


def read_delimited(text: str, options: Options, delimiter: str | None = None, noun: str = "line") -> Table:
    """A text as a table, whose messages call a row `noun`.

    Titles, comments, blank rows and repeats of the header are skipped. Anything else must be a row of data.
    """
    data = text.encode(errors="replace").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    declared = re.match(r'"?sep=([^"\r\n])"?\s*?[\r\n]', text)
    if declared and not delimiter:
        delimiter = declared[1]
    layout = _layout(data, (delimiter,) if delimiter else _DELIMITERS, options)
    split = splitting.split(data, layout.delimiter, len(layout.model) + _SPARE_COLUMNS, layout.skipped)
    lines = split.lines
    table = Table(layout.header, list(split.columns), lambda row: f"{noun} {lines[row]}", layout.delimiter)

    filled = np.zeros(len(table), dtype=np.intp)  # up to the last cell that is not empty
    for count, cells in enumerate(split.columns, start=1):
        filled[cells.lengths > 0] = count
    remarks, commented = _remarks(split.columns, layout, options)
    kept = (filled > 0) & ~remarks & ~commented
    rows = kept.nonzero()[0]
    if layout.header and len(rows) and (header := _with_units(layout.header, _row(split.columns, rows[0]))):
        table = replace(table, header=header)
        kept[rows[0]] = False
    last = _row(split.columns, rows[-1])[:2] if len(rows) > 1 else []
    if any(map(_TOTAL.fullmatch, last)):
        warn(f"{table.where(rows[-1])} starts with {excerpt(last[0] or last[1])}, and is skipped as a summary row")
        kept[rows[-1]] = False
        table.left_out["with totals"] += 1
    if commented.any():
        table.left_out["commented out"] += int(commented.sum())
    if not layout.header and _trimmed(layout.model) == ["0", "1"]:
        warn("the first row, 0 and 1, is read as a point; if it is a data frame's header, replace it by x and y")
    return _rectangular(table.without(~kept, None), layout, filled[kept], split.widths[kept])


def is_header(cells: list[str], options: Options) -> bool:
    """Whether a row names the columns of a position. If the user listed the roles, any row of as many words does."""
    named, ordered = options.roles()
    if ordered:
        return len(cells) == len(ordered) and not any(
            re.match(r"[-+.]?\d", c) or GEOMETRY_START.match(c) for c in cells
        )
    names = list(map(parsed, cells[:_MOST_HEADER_CELLS]))
    found = {role: set(candidates(role, names)) for role in _AXES}
    for role, name in named.items():
        found[role] = {k for k, cell in enumerate(cells) if plain_name(cell) == plain_name(name) and name != "-"}
    pairs = [(found["x"], found["y"]), (found["lon"], found["lat"])]
    if any(first and second and len(first | second) > 1 for first, second in pairs):
        return True
    return bool(found["target"] or (len(cells) == 1 and found["x"]))


def _layout(data: bytes, delimiters: tuple[str, ...], options: Options) -> _TextLayout:
    openings = {delimiter: splitting.opening(data, delimiter, PREAMBLE) for delimiter in delimiters}
    layout = _by_header(openings, options) or _by_numbers(openings) or _by_listed_roles(openings, options)
    if layout is None:
        first = data[:_OPENING_BYTES].decode(errors="replace").strip().partition("\n")[0]
        raise InputError(
            f"found no header with the columns x and y, or longitude and latitude (the file starts {excerpt(first)}); "
            f"name the columns with {options.flag}, as in x=East,y=North"
        )
    return layout


def _by_header(openings: _Openings, options: Options) -> _TextLayout | None:
    """The layout in which some row names coordinates, or else a column of geometries."""
    for test in (lambda cells, _: is_header(cells, options)), _heads_geometries:
        for delimiter, opening in openings.items():
            for position, (line, cells) in enumerate(opening):
                # NumPy writes its header as a comment.
                model = cells[1:] if delimiter == " " and cells[0] == "#" else [cells[0].lstrip("# "), *cells[1:]]
                if model and test(_trimmed(model), [row for _, row in opening[position + 1 :]]):
                    above = [_trimmed(row) for _, row in opening[:position]]
                    if any(len(row) > 1 and all(map(is_numeric, row)) for row in above):
                        raise InputError("there are rows of numbers above the header")
                    return _TextLayout(delimiter, _trimmed(model), line, model)
    return None


def _by_numbers(openings: _Openings) -> _TextLayout | None:
    """A layout without a header: that of the first delimiter which leaves a number in each of the first rows."""
    for delimiter, opening in openings.items():
        rows = [cells for _, cells in opening if not cells[0].startswith(("#", "sep="))]
        rows = rows or [cells for _, cells in opening if len(cells) > 2 and cells[0] != "#" and is_numeric(cells[-1])]
        if rows and all(len(cells) > 1 and any(map(is_numeric, cells)) for cells in map(_padded_if_blank, rows)):
            return _TextLayout(delimiter, None, 0, rows[0])
    delimiter, opening = next(iter(openings.items()))  # for a single column, any will do
    rows = [_trimmed(cells) for _, cells in opening if not cells[0].startswith("#")]
    if rows and all(len(cells) == 1 and is_numeric(cells[0]) for cells in rows):
        return _TextLayout(delimiter, None, 0, rows[0])
    return None


def _by_listed_roles(openings: _Openings, options: Options) -> _TextLayout | None:
    """A layout without a header, in which the number of roles that the user listed tells where a preamble ends."""
    width = len(options.roles()[1])
    for delimiter, opening in openings.items():
        fits = [len(cells) == width and sum(map(is_numeric, cells)) > 1 for _, cells in opening]
        start = fits.index(True) if any(fits) else 0
        if start > 0 and all(fits[start:]):
            warn(f"the first {opening[start - 1][0]} line(s) are skipped: they are not rows of {width} cells")
            return _TextLayout(delimiter, None, opening[start - 1][0], opening[start][1])
    return None


def _heads_geometries(cells: list[str], below: list[list[str]]) -> bool:
    """Whether this row names a column of well-known text or binary."""
    named = any(plain_name(cell) in ("geometry", "wkt") for cell in cells)
    fitting = (row for row in below if len(_trimmed(row)) <= len(cells) <= len(row))
    geometries = (cell for row in fitting for cell in row if GEOMETRY_START.match(cell) and GEOMETRY_END.search(cell))
    return (named and len(cells) > 1) or (not any(map(GEOMETRY_START.match, cells)) and any(geometries))


def _padded_if_blank(cells: list[str]) -> list[str]:
    """A row as the search for a delimiter sees it. One with no position says nothing, and so passes as numbers."""
    return ["0", "0"] if len(cells) > 1 and all(map(is_missing, cells[-2:])) and any(cells[-2:]) else _trimmed(cells)


def _trimmed(cells: list[str]) -> list[str]:
    """A row without the empty cells at its end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _row(columns: list[Texts], row: int) -> list[str]:
    return _trimmed([cells.text(row) for cells in columns])


def _remarks(columns: list[Texts], layout: _TextLayout, options: Options) -> tuple[Bools, Bools]:
    """The rows that are comments or repeat the header, and those that are data made into a comment."""
    remarks, commented = np.zeros((2, len(columns[0])), dtype=bool)
    width = len(_trimmed(layout.model))
    _, ordered = options.roles()
    # A first column of labels may have one that begins with #.
    labelled = ordered[0] in ("id", "-", "") if ordered else width > 2 and not is_numeric(layout.model[0])
    for row in (*columns[0].starting_with("#").tolist(), *columns[0].starting_with("sep=").tolist()):
        cells = _row(columns, row)
        if not any(map(is_numeric, cells[1:])) or cells[0].startswith("sep="):
            remarks[row] = True
        elif not layout.header:
            fits = len(cells) == width and is_numeric(cells[-1]) and cells[0] != "#"
            remarks[row] = not fits
            commented[row] = fits and not labelled
    for row in columns[width - 1].starting_with(layout.header[-1]).tolist() if layout.header else ():
        first, *rest = _row(columns, row)
        remarks[row] |= [first.lstrip("\ufeff"), *rest] == layout.header
    return remarks, commented


def _with_units(header: list[str], cells: list[str]) -> list[str] | None:
    """The header with its units in brackets, if the row under it holds those."""
    axes = {k for role in (*_AXES, "time") for k in candidates(role, list(map(parsed, header)))}
    units = [cell.strip("()[] ") for cell in cells] + [""] * len(header)
    if len(cells) > len(header) or any(map(is_numeric, cells)) or not any(unit_named(units[k]) for k in axes):
        return None
    return [f"{name} [{unit}]" if unit else name for name, unit in zip(header, units, strict=False)]


def _rectangular(table: Table, layout: _TextLayout, filled: Ints, widths: Ints) -> Table:
    """The table with as many columns as its header. A row whose cells may have moved sideways is refused.

    For each row, `widths` counts its cells, and `filled` those up to the last that is not empty.
    """
    header = table.header
    width = len(header or _trimmed(layout.model))
    allowed = len(layout.model)  # cells in a row, with empty ones at its end
    first = table.columns[0]
    assert isinstance(first, Texts)
    if header and len(table) > 1 and filled.max() == width + 1 and widths.min() > width and _counts_rows(first):
        header = ["", *header]  # R writes no name for its row numbers
        width += 1
        allowed += 1
    if not header and len(table) and filled.max() <= allowed and widths.min() == allowed:
        width = int(filled.max())  # the first row may end in empty cells
    # One more, empty, cell is harmless if most rows have it, or if the last column is one that is never empty.
    ends_in_axis = not header or any(candidates(role, [parsed(header[-1])]) for role in _AXES)
    if 2 * np.count_nonzero(widths > allowed) > len(table):
        allowed += 1
    wrong = filled > width
    if not ends_in_axis:
        wrong |= widths > allowed
    if not header:
        wrong |= widths < width
    if (row := first_true(wrong)) is not None:
        hint = "; decimal commas need quotes, or semicolons between fields" if table.delimiter == "," else ""
        raise InputError(f"{table.where(row)}: has {widths[row]} fields where {width} are expected{hint}")
    short = (widths < width).nonzero()[0]
    if len(short):
        warn(
            f"{len(short)} row(s), from {table.where(short[0])} on, have fewer fields than the header; "
            "the last ones are taken to be the empty ones"
        )
    return replace(table, header=header, columns=table.columns[:width])


def _counts_rows(cells: Texts) -> bool:
    """Whether the cells are just the row numbers, from 0 or from 1."""
    if cells.text(0) not in ("0", "1"):
        return False
    numbers = Texts.of([str(int(cells.text(0)) + row) for row in range(len(cells))])
    return np.array_equal(cells.data, numbers.data) and np.array_equal(cells.offsets, numbers.offsets)
