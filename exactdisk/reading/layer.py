"""From a table and its roles to exact values, less the rows that report no position."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from exactdisk.errors import MAX_POINTS, InputError, excerpt
from exactdisk.instance import has_dates
from exactdisk.instance.values import UNIT_NAMES
from exactdisk.options import STATION_RULES
from exactdisk.reading.cells import Labels, missing
from exactdisk.reading.column_values import (
    ANGLES,
    AXES,
    in_one_unit,
    read_clock,
    read_degrees,
    read_exact,
    read_flags,
    read_ids,
    unit_of,
)
from exactdisk.reading.columns.numbers import decimal_mark
from exactdisk.reading.columns.times import Times, kind_of
from exactdisk.reading.geo import sentinels, systems
from exactdisk.reading.inference import missing_ids
from exactdisk.reading.inference.roles import Roles
from exactdisk.reading.names import METRES
from exactdisk.reading.options import Options
from exactdisk.reading.station_rules import RuleColumns
from exactdisk.reading.table import QUOTED_NAME_LENGTH, UNSTATED, Table
from geom.arrays import Floats, Ints
from geom.scaled import Scaled

_NUMERIC = (*AXES, "weight", "demand", "from", "to", "target")
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Layer:
    """The positions of one source and the values that go with them, before any projection."""

    numbers: dict[str, Scaled]
    """A column for each role. In a geographic layer, x and y are among the `degrees` instead."""
    degrees: dict[str, Floats] = field(default_factory=dict)
    """Longitudes and latitudes on WGS84."""
    ids: Labels | None = None
    times: Times | None = None
    paths: Ints | None = None
    """The file or the line that each report is from."""
    system: Any = None
    """The projected coordinate system that the source names."""
    unit: str | None = None
    """The unit of planar coordinates, if the source names it."""
    local_ids: bool = False
    """Whether the ids mean nothing in another file."""
    columns: str = ""
    """Which column played which role, for people to read."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows were left out, for each reason."""
    rules: RuleColumns = field(default_factory=RuleColumns)

    def __len__(self) -> int:
        return len(self.degrees["x"] if self.degrees else next(iter(self.numbers.values())))


def read_layer(table: Table, roles: Roles, options: Options) -> Layer:
    total = len(table) + table.left_out.total()
    system = table.system if roles.columns.get("x") == table.fixed.get("x") else None
    geographic = "x" in roles.columns and _is_geographic(table, roles, system, options)
    columns = _columns_to_read(table, roles, options, geographic=geographic)
    table = _usable(table, columns)
    mark = _decimal_mark(table, columns, options)
    degrees = {role: read_degrees(table, columns, role, mark) for role in ANGLES if geographic and role in columns}
    if degrees:
        degrees = systems.on_wgs84(degrees, None if options.coordinates else system)
        table, degrees = sentinels.without_sentinels(table, degrees, columns, options)
    if total and not len(table):
        raise InputError(f"expected points, but no row is left: {left_out_text(table.left_out)}")
    if "time" not in columns and len(table) > MAX_POINTS:
        raise InputError(f"the table has {len(table)} points, more than the limit of {MAX_POINTS}")

    numbers = {
        role: read_exact(table, columns, role, mark) for role in columns if role in _NUMERIC and role not in degrees
    }
    numbers, unit = in_one_unit(numbers, table, columns, options)
    times = read_clock(table, columns, mark, options) if "time" in columns else None
    ids = read_ids(table, columns["id"], timed=bool(times)) if "id" in columns else None
    projected = None if geographic or options.coordinates or system is UNSTATED else system
    layer = Layer(numbers, degrees, ids, times, table.paths, projected, unit, table.local_ids, left_out=table.left_out)
    if times and (not ids or len(ids.names) == len(table)) and "id" not in roles.said:
        positions = [degrees[axis] if degrees else numbers[axis] for axis in "xy"]
        missing_ids.require_one_object(table, set(columns.values()), times.values, positions, numbered=bool(ids))
    if "x" in numbers and not options.coordinates:
        systems.warn_of_false_metres(numbers["x"], numbers["y"], system, stated=unit is not None)
    rules = RuleColumns.read(table, columns, mark)
    return replace(layer, columns=_described(table, columns, layer), rules=rules)


def _columns_to_read(table: Table, roles: Roles, options: Options, *, geographic: bool) -> dict[str, int]:
    """The roles' columns, less an altitude that is unwanted or empty, and less a GPS fix beside planar coordinates."""
    columns = dict(roles.columns)
    if geographic and not options.altitude:
        columns.pop("z", None)
        columns.pop("z_end", None)
    elif "z" in columns and len(table) and missing(table.columns[columns["z"]]).all():
        del columns["z"]
    if not geographic and "fix" not in roles.said:
        columns.pop("fix", None)
    if "x_end" in columns:
        for role in (f"{axis}_end" for axis in "xyz" if axis in columns):
            if role not in columns:
                raise InputError(f"has no {role} column; name one with {options.flag} {role}=NAME")
    return columns


def left_out_text(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def _is_geographic(table: Table, roles: Roles, system: Any, options: Options) -> bool:
    """Whether x and y are degrees: as the user says, or else the coordinate system, or else the columns' names."""
    if options.use("coordinates"):
        return options.coordinates == "lonlat"
    if system not in (None, UNSTATED):
        return systems.is_geographic(system)
    units = {unit_of(table, roles.columns[axis]) for axis in "xy"}
    if (roles.in_degrees and units & METRES.keys()) or (not roles.in_degrees and "deg" in units):
        names = " and ".join(excerpt(table.name(roles.columns[axis])) for axis in "xy")
        raise InputError(f"the columns {names} could be degrees or lengths; say --coordinates lonlat or planar")
    return roles.in_degrees


def _usable(table: Table, columns: dict[str, int]) -> Table:
    """The table without the rows that are marked as invalid, or lack a position, a time or an altitude.

    A still point with one coordinate is a mistake. It stays, and is refused later.
    """
    if "visible" in columns:
        name = table.name(columns["visible"])[:QUOTED_NAME_LENGTH]
        table = table.without(read_flags(table, columns, "visible"), f"marked as not {name}")
    if "fix" in columns:
        name = table.name(columns["fix"])[:QUOTED_NAME_LENGTH]
        table = table.without(
            sentinels.marked_as_no_fix(table, columns["fix"]), f"whose {name} says that there is no fix"
        )
    if "x" in columns:
        x, y = (missing(table.columns[columns[axis]]) for axis in "xy")
        table = table.without(x | y if "time" in columns else x & y, "with no position")
    if "time" in columns:
        timeless = np.logical_or.reduce([missing(table.columns[columns[r]]) for r in ("time", "date") if r in columns])
        table = table.without(timeless, "with no time")
        if "z" in columns:
            table = table.without(missing(table.columns[columns["z"]]), "with no altitude")
    return table


def _decimal_mark(table: Table, columns: dict[str, int], options: Options) -> str | None:
    """The decimal mark of a table that was typed or exported as text. Other formats have none to choose."""
    if table.delimiter is None:
        return None
    numeric = [
        column
        for role, column in columns.items()
        if role in (*_NUMERIC, *STATION_RULES) or (role == "time" and kind_of(table.columns[column]) == "number")
    ]
    return _MARKS.get(options.use("decimal")) or decimal_mark(table, numeric)


def _described(table: Table, columns: dict[str, int], layer: Layer) -> str:
    """The roles for people to read, as in "lon=LON, lat=LAT (degrees), id=MMSI, time=BaseDateTime (dates)"."""
    remarks = {"y": "degrees" if layer.degrees else systems.described(layer.system) or layer.unit}
    if layer.times:
        unit = UNIT_NAMES.get(layer.times.unit or "", "unit unknown")
        if kind_of(table.columns[columns["time"]]) == "number":
            remarks["time"] = f"{unit} since 1970" if has_dates(layer.times.clock) else unit
        else:
            remarks["time"] = "dates, in UTC unless zoned" if layer.times.clock else unit
    shown = {"x": "lon", "y": "lat", "z": "altitude"} if layer.degrees else {}
    return ", ".join(
        f"{shown.get(role, role)}={table.name(column)[:QUOTED_NAME_LENGTH]}"
        + (f" ({remarks[role]})" if remarks.get(role) else "")
        for role, column in columns.items()
    )
