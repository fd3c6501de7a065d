"""The plain-text benchmark formats: TSPLIB and VLSI, CG:SHOP 2019, and Salzburg .line files.

Their coordinates are taken as planar, as the papers that use them do, whatever metric a header names.
"""

import re

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.reading.table import Table
from geom.frame import Point

_TSPLIB_KEYWORD = re.compile(r"^[ \t]*(?:DIMENSION[ \t]*:|NODE_COORD_SECTION)", re.MULTILINE | re.IGNORECASE)
_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
"""The sections that have coordinates, in order of preference."""
_HEADER_LENGTH = 10_000
"""A keyword of TSPLIB is looked for among this many characters."""


def is_tsplib(text: str) -> bool:
    return _TSPLIB_KEYWORD.search(text[:_HEADER_LENGTH]) is not None


def read_tsplib(text: str) -> Table:
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    keyword = ""
    stated = None
    for number, line in enumerate(text.splitlines(), start=1):
        if match := re.match(r"\s*([A-Za-z_]+)\s*:?\s*(.*)", line):
            keyword = match[1].upper()
            if keyword == "DIMENSION":
                stated = values.count(match[2], f"line {number}")
        elif line.strip():
            sections.setdefault(keyword, []).append((number, line.split()))
    rows = next((sections[name] for name in _SECTIONS if name in sections), None)
    if rows is None:
        raise InputError(f"this TSPLIB file has no coordinates: neither a {' nor a '.join(_SECTIONS)}")
    if stated not in (None, len(rows)):
        raise InputError(f"DIMENSION is {stated}, but there are {len(rows)} points; is the file cut off?")
    return _indexed(rows)


def read_cgshop(text: str) -> Table:
    rows = [(number, line.split()) for number, line in enumerate(text.splitlines(), start=1)]
    return _indexed([(number, cells) for number, cells in rows if cells and not cells[0].startswith("#")])


def read_line_file(text: str) -> Table:
    """The vertices of polylines, each after its number of vertices. A vertex that repeats the one before is skipped."""
    rows = [(number, line.split()) for number, line in enumerate(text.splitlines(), start=1) if line.strip()]
    points: list[Point] = []
    position = 0
    while position < len(rows):
        number, cells = rows[position]
        size = values.count(" ".join(cells), f"line {number}", least=1)
        polyline = [values.point(cells, f"line {line}") for line, cells in rows[position + 1 : position + 1 + size]]
        if len(polyline) < size:
            raise InputError(
                f"line {number} announces {size} vertices, but {len(polyline)} follow; is the file cut off?"
            )
        points += [point for k, point in enumerate(polyline) if point != polyline[k - 1]] or polyline[:1]
        position += size + 1
    return Table.of_points(points, lambda row: f"vertex {row + 1}")


def _indexed(rows: list[tuple[int, list[str]]]) -> Table:
    """The table of numbered lines that each have an index and then a point's coordinates."""
    points = [values.point(cells[1:], f"line {number}") for number, cells in rows]
    return Table.of_points(points, lambda row: f"line {rows[row][0]}")
