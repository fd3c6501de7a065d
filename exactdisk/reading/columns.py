"""Which column of a table is which, by its usual names or by the user's word, and the layer that results."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import values
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.table import Table, is_numeric, number_reader
from exactdisk.reading.times import read_times

_T = TypeVar("_T")

USUAL_NAMES = {
    "x": "x xcoord xcoordinate coordx posx xpos easting east x0 startx xstart",
    "y": "y ycoord ycoordinate coordy posy ypos northing north y0 starty ystart",
    "z": "z zcoord zcoordinate coordz posz zpos z0 startz zstart",
    "lon": "lon long lng longitude locationlong",
    "lat": "lat latitude locationlat",
    "altitude": "altitude alt elevation ele height",
    "x_end": "endx xend x1",
    "y_end": "endy yend y1",
    "z_end": "endz zend z1",
    "id": "id objectid object trackid mmsi icao24 vesselid shipid vehicleid pedid pedestrian agent agentid"
    " individuallocalidentifier tag name label callsign",
    "time": "time t timestamp datetime basedatetime ts epoch frame frameid date",
    "weight": "weight weights",
    "demand": "demand demands",
    "from": "from",
    "to": "to",
    "target": "target targets",
}
"""For each role, in order of preference, without case, punctuation or a unit in brackets."""

_NUMERIC_ROLES = [role for role in USUAL_NAMES if role not in ("id", "time")]


def plain_name(name: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", name[:200].casefold())


def named_columns(options: Options) -> tuple[dict[str, str], list[str]]:
    """The user's `columns`: either the column for some roles, or the role of each column in order."""
    given = options.columns or {}
    if isinstance(given, str):
        entries = [entry.strip() for entry in given.split(",")]
        pairs = [entry.partition("=") for entry in entries]
        given = {role.strip(): name.strip() for role, _, name in pairs} if "=" in given else entries
    for role in given:
        if isinstance(given, Mapping) or role not in ("", "-"):
            values.choice(role, "columns", *USUAL_NAMES)
    return ({role: str(name) for role, name in given.items()}, []) if isinstance(given, Mapping) else ({}, list(given))


def header_test(options: Options) -> Callable[[list[str]], bool]:
    named, ordered = named_columns(options)

    def is_header(cells: list[str]) -> bool:
        if ordered:
            return len(cells) == len(ordered) and not any(re.match(r"[-+.]?\d", cell) for cell in cells)
        names = {plain_name(cell) for cell in cells}
        found = {role for role, usual in USUAL_NAMES.items() if names.intersection(usual.split())}
        found |= {role for role, name in named.items() if plain_name(name) in names}
        alone = len(cells) == 1 and "x" in found
        return {"x", "y"} <= found or {"lon", "lat"} <= found or "target" in found or alone

    return is_header


def _roles(table: Table, options: Options) -> dict[str, int]:
    named, ordered = named_columns(options)
    width = len(table.header or table.rows[0])
    if ordered:
        if len(ordered) != width:
            raise InputError(f"--columns names {len(ordered)} columns, but the table has {width}")
        return {role: column for column, role in enumerate(ordered) if role in USUAL_NAMES}
    if table.header is None:
        return _guessed(table, width)

    names = [plain_name(name) for name in table.header]
    roles = {}
    for role, name in ((role, name) for role, name in named.items() if name != "-"):
        if plain_name(name) not in names:
            raise InputError(
                f"has no column {excerpt(name)}; its columns are {', '.join(map(excerpt, table.header[:30]))}"
            )
        roles[role] = table.header.index(name) if name in table.header else names.index(plain_name(name))
    taken = {names[column] for column in roles.values()}
    for role, usual in USUAL_NAMES.items():
        stamped = [name for name in names if "timestamp" in name] if role == "time" else []
        found = [name for name in [*usual.split(), *stamped] if name in names and name not in taken]
        rival = {"x": "lon", "y": "lat", "lon": "x", "lat": "y"}.get(role)
        if found and role not in named and rival not in named:
            if names.count(found[0]) > 1:
                raise InputError(f"two columns are called {excerpt(found[0])}; rename one")
            roles[role] = names.index(found[0])
    for column, name in enumerate(names):
        meant = difflib.get_close_matches(name, [role for role in ("weight", "demand") if role not in roles], 1, 0.8)
        if meant and column not in roles.values() and name != "height":
            warn(f"the column {excerpt(table.header[column])} is not used; for a {meant[0]}, call it {meant[0]!r}")
    if "time" not in named and {"date", "time"} <= set(names):
        roles["date"] = names.index("date")
    return roles


def _guessed(table: Table, width: int) -> dict[str, int]:
    labelled = not any(is_numeric(str(row[0])) for row in table.rows)
    if width == 1:
        return {"target": 0}
    if width == 2:
        return {"x": 0, "y": 1}
    if width == 3 and labelled:
        return {"id": 0, "x": 1, "y": 2}
    raise InputError(f"the {width} columns have no header; say what they are, as in --columns time,id,x,y or x,y,z")


def read_columns(table: Table, options: Options) -> Layer | list[Fraction]:
    """The places in a table, or the targets in one that has a single coordinate."""
    roles = _roles(table, options)
    geographic = {"lon", "lat"} <= roles.keys()
    if geographic and {"x", "y"} <= roles.keys():
        warn("the table has x and y as well as longitude and latitude; using the latter (see --columns)")
    axes = ["lon", "lat"] if geographic else ["x", "y"]
    geographic = options.coordinates == "lonlat" or (geographic and options.coordinates is None)
    if options.altitude:
        axes += [role for role in ("altitude", "z") if role in roles][:1]
    elif "z" in roles and not geographic:
        axes.append("z")
    unused = {"x", "y", "z", "lon", "lat", "altitude"}.difference(axes)
    numeric = [column for role, column in roles.items() if role in _NUMERIC_ROLES and role not in unused]
    if "time" in roles and table.rows and re.fullmatch(r"[-\d]*[.,]?\d*", str(table.rows[0][roles["time"]])):
        numeric.append(roles["time"])
    rewrite = number_reader(table, numeric, {"point": ".", "comma": ",", None: None}[options.decimal])

    def column(role: str, convert: Callable[[Any, str], _T]) -> list[_T]:
        if role not in roles:
            raise InputError(f"has no {role} column; name one with --columns {role}=NAME")
        name = table.header[roles[role]] if table.header else role
        cells = zip(table.rows, table.places, strict=True)
        return [convert(rewrite(row[roles[role]]), f"{place}, column {name[:40]!r}") for row, place in cells]

    def located(names: list[str]) -> list[tuple[Fraction, ...]]:
        return list(zip(*(column(role, values.rational) for role in names), strict=True))

    if axes[1] not in roles and ("target" in roles or list(roles) == ["x"]):
        return column("target" if "target" in roles else "x", values.rational)
    layer = Layer(located(axes), geographic)
    layer.ids = [_label(row[roles["id"]]) for row in table.rows] if "id" in roles else None
    layer.ends = located([f"{axis}_end" for axis in "xyz"[: len(axes)]]) if "x_end" in roles else None
    layer.demand = column("demand", values.count) if "demand" in roles else None
    layer.weights = column("weight", values.at_least_zero) if "weight" in roles else None
    layer.windows = located(["from", "to"]) if {"from", "to"} <= roles.keys() else None
    if "time" in roles:
        cells = [row[roles["time"]] for row in table.rows]
        if "date" in roles:
            cells = [f"{row[roles['date']]} {cell}" for row, cell in zip(table.rows, cells, strict=True)]
        layer.times, layer.clock = read_times(cells, table.places, options.dates, rewrite)
        for name, place in zip(layer.ids or (), table.places, strict=False):
            if not name:
                raise InputError(f"{place}: the id is missing")
    return layer


def _label(cell: Any) -> str:
    return "" if cell is None or cell != cell else unicodedata.normalize("NFC", str(cell))
