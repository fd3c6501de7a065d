"""A column of geometries into columns of coordinates, with a row for each vertex. Shapely does the parsing."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactdisk.errors import InputError, excerpt, optional, warn
from exactdisk.reading.cells import Cells, Texts, is_missing, missing
from exactdisk.reading.names import FEW_NAMES, USUAL_NAMES, candidates, listing, parsed, plain_name
from exactdisk.reading.options import Options
from exactdisk.reading.table import UNSTATED, Table, require_few_rows
from geom.arrays import Floats, first_true

GEOMETRY_START = re.compile(
    r"(?:SRID=\d+;)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(?:Z?M?\s*\(|EMPTY)"
    r"|010[1-7]0000[0-9A-F]{34}",
    re.IGNORECASE,
)
"""How well-known text begins, or well-known binary in hexadecimal, as PostGIS writes it."""
GEOMETRY_END = re.compile(r"(?:\)|EMPTY|[0-9A-F]{16})$", re.IGNORECASE)
"""How either ends."""

_RING = 2
"""Shapely's type id of a linear ring."""
_POLYGON = 3
_FIRST_COLLECTION = 4
"""The type ids from this one on are those of geometries with several parts."""
_QUOTED_CAUSE_LENGTH = 100
"""The most characters of Shapely's error that a message quotes."""


def shapely() -> Any:
    return optional("shapely", "gis", "reading geometries")


def with_coordinates(table: Table, axes: Sequence[Cells], system: Any, *, outlines: bool) -> Table:
    """The table with x, y and perhaps z in front, as the position that its format gives."""
    if outlines:
        warn("lines and polygons are read as their vertices; what lies between those need not be covered")
    if len(axes) > 2 and (absent := missing(axes[2])).any():
        if not absent.all():
            warn(f"{table.where(int(absent.argmax()))} has no third coordinate, so those of the others are not used")
        axes = axes[:2]
    names = "xyz"[: len(axes)]
    fixed = {role: k + len(axes) for role, k in table.fixed.items()} | {axis: k for k, axis in enumerate(names)}
    header = [*(f"geometry.{axis}" for axis in names), *(table.header or ())]
    return replace(table, header=header, columns=[*axes, *table.columns], fixed=fixed, system=system, outlines=outlines)


def with_vertices(table: Table, geometries: Any, system: Any, *, as_text: bool = False) -> Table:
    """The table with a row for each vertex of `geometries`, an array of Shapely's with one for each row.

    With `as_text`, coordinates that Shapely parsed from text are turned back into that text, to be read exactly.
    """
    library = shapely()
    require_few_rows(int(library.get_num_coordinates(geometries).sum()))
    parts = geometries
    rows = np.arange(len(geometries))
    while (library.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts, index = library.get_parts(parts, return_index=True)
        rows = rows[index]
    polygons = library.get_type_id(parts) == _POLYGON
    rings, index = library.get_rings(parts, return_index=True)
    parts = np.concatenate([parts[~polygons], rings])
    rows = np.concatenate([rows[~polygons], rows[index]])
    coordinates, index = library.get_coordinates(parts, include_z=True, return_index=True)
    kinds = library.get_type_id(parts)[index]
    closing = (kinds == _RING) & (np.diff(index, append=-1) != 0)  # a ring repeats its first vertex
    kept = (~closing).nonzero()[0]
    kept = kept[rows[index[kept]].argsort(kind="stable")]
    coordinates, rows = coordinates[kept], rows[index[kept]]
    table = table.taking(rows)
    if absent := len(geometries) - len(np.unique(rows)):
        table = replace(table, left_out=table.left_out + Counter({"with no geometry": absent}))
    axes: list[Cells] = [_written(axis) if as_text else axis for axis in np.ascontiguousarray(coordinates.T)]
    return with_coordinates(table, axes, UNSTATED if system is None else system, outlines=bool(kinds.any()))


def _written(numbers: Floats) -> Texts:
    """Doubles as their shortest decimals, which is the text that they came from if that had at most 15 digits."""
    return Texts.of(list(map(repr, numbers.tolist())))


def from_binary(column: Any) -> Any:
    """Shapely's geometries from an array of well-known binary."""
    try:
        return shapely().from_wkb(column)
    except (shapely().errors.ShapelyError, NotImplementedError, TypeError) as error:
        raise InputError(f"a geometry cannot be read: {error}") from None


def with_geometry_read(table: Table, options: Options) -> Table:
    """The table with columns of coordinates, if it has its positions only as well-known text or binary."""
    _, ordered = options.roles()
    if "geometry" in ordered and not table.fixed and len(ordered) == len(table.columns):
        fixed = {role: k for k, role in enumerate(ordered) if role in USUAL_NAMES}
        table = replace(table, header=[f"column {k + 1}" for k in range(len(ordered))], fixed=fixed)
    column = None if "x" in table.fixed else table.fixed.get("geometry", _geometry_column(table, options))
    if column is None or not isinstance(cells := table.columns[column], Texts):
        return table
    library = shapely()
    systems = set()
    geometries = np.full(len(table), None, dtype=object)
    for row in range(len(table)):
        if is_missing(text := cells.text(row)):
            continue
        prefix, _, body = text.rpartition(";")
        try:
            with np.errstate(all="ignore"):
                geometries[row] = library.from_wkb(body) if body[:1] == "0" else library.from_wkt(body)
        except (library.errors.ShapelyError, NotImplementedError, ValueError) as error:
            where = table.where_in_column(column, "geometry")(row)
            raise InputError(
                f"{where}: {excerpt(text)} is no geometry ({str(error).strip()[:_QUOTED_CAUSE_LENGTH]})"
            ) from None
        systems.add(prefix.upper().removeprefix("SRID=") or str(library.get_srid(geometries[row])))
    if len(systems) > 1:
        raise InputError(f"the geometries name several coordinate systems: {listing(sorted(systems), FEW_NAMES)}")
    system = next((f"EPSG:{code}" for code in systems if code != "0"), None)
    # A long outline would be repeated for each of its vertices.
    blanked = [np.zeros(len(table)) if k == column else cells for k, cells in enumerate(table.columns)]
    return with_vertices(replace(table, columns=blanked), geometries, system, as_text=True)


def _geometry_column(table: Table, options: Options) -> int | None:
    """The column of geometries: the one that the user names, or else one that is found where no coordinates are."""
    named, _ = options.roles()
    header = table.header or []
    if "geometry" in named:
        return next((k for k, name in enumerate(header) if plain_name(name) == plain_name(named["geometry"])), None)
    names = list(map(parsed, header))
    if named.keys() & {"x", "lon"} or any(
        candidates(a, names) and candidates(b, names) for a, b in ("xy", ("lon", "lat"))
    ):
        return None
    found = [
        k for k, cells in enumerate(table.columns) if header and isinstance(cells, Texts) and _holds_geometries(cells)
    ]
    usual = [k for k in candidates("geometry", names) if k in found or not found]
    if len(usual or found) > 1:
        both = " and ".join(excerpt(header[k]) for k in (usual or found)[:2])
        raise InputError(f"both {both} hold geometries; say which with {options.flag} geometry=NAME")
    return next(iter(usual or found), None)


def _holds_geometries(cells: Texts) -> bool:
    """Whether the first cell that is too long to mean no value begins like a geometry."""
    row = first_true(cells.lengths > len("none"))
    return row is not None and GEOMETRY_START.match(cells.text(row)) is not None
