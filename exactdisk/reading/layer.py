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
from exactdisk.reading.table import UNSTATED, Table
from geom.arrays import Floats, Ints
from geom.scaled import Scaled

_NUMERIC = (*AXES, "weight", "demand", "from", "to", "target")
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Layer:
    """The places of one source, before any projection."""

    numbers: dict[str, Scaled]
    """By role. In a geographic layer, x and y are among the `degrees` instead."""
    degrees: dict[str, Floats] = field(default_factory=dict)
    """On WGS84."""
    ids: Labels | None = None
    times: Times | None = None
    paths: Ints | None = None
    """The file or the line that each report is from."""
    system: Any = None
    """The projected coordinate system that the source names."""
    unit: str | None = None
    """Of planar coordinates, if the source names it."""
    local_ids: bool = False
    columns: str = ""
    """Which column played which role, for people to read."""
    left_out: Counter[str] = field(default_factory=Counter)
    rules: RuleColumns = field(default_factory=RuleColumns)

    def __len__(self) -> int:
        return len(self.degrees["x"] if self.degrees else next(iter(self.numbers.values())))


def read_layer(table: Table, roles: Roles, options: Options) -> Layer:
    columns, total = dict(roles.columns), len(table) + table.left_out.total()
    system = table.system if columns.get("x") == table.fixed.get("x") else None
    geographic = "x" in columns and _is_geographic(table, roles, system, options)
    if geographic and not options.altitude:
        columns = {role: column for role, column in columns.items() if role not in ("z", "z_end")}
    elif "z" in columns and len(table) and missing(table.columns[columns["z"]]).all():
        del columns["z"]
    if not geographic and "fix" not in roles.said:
        columns.pop("fix", None)
    for role in (f"{axis}_end" for axis in "xyz" if axis in columns and "x_end" in columns):
        if role not in columns:
            raise InputError(f"has no {role} column; name one with {options.flag} {role}=NAME")
    table = _usable(table, columns)
    mark = _mark(table, columns, options)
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


def left_out_text(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def _is_geographic(table: Table, roles: Roles, system: Any, options: Options) -> bool:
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
    """A report with half a position has no fix. In a list of still points that is a mistake, and is refused later."""
    if "visible" in columns:
        table = table.without(
            read_flags(table, columns, "visible"), f"marked as not {table.name(columns['visible'])[:40]}"
        )
    if "fix" in columns:
        name = table.name(columns["fix"])[:40]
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


def _mark(table: Table, columns: dict[str, int], options: Options) -> str | None:
    if table.delimiter is None:
        return None
    numeric = [
        k
        for r, k in columns.items()
        if r in (*_NUMERIC, *STATION_RULES) or (r == "time" and kind_of(table.columns[k]) == "number")
    ]
    return _MARKS.get(options.use("decimal")) or decimal_mark(table, numeric)


def _described(table: Table, columns: dict[str, int], layer: Layer) -> str:
    """As in "lon=LON, lat=LAT (degrees), id=MMSI, time=BaseDateTime (dates)"."""
    remarks = {"y": "degrees" if layer.degrees else systems.described(layer.system) or layer.unit}
    if layer.times:
        unit, kind = UNIT_NAMES.get(layer.times.unit or "", "unit unknown"), kind_of(table.columns[columns["time"]])
        since = f"{unit} since 1970" if has_dates(layer.times.clock) else unit
        remarks["time"] = since if kind == "number" else "dates, in UTC unless zoned" if layer.times.clock else unit
    shown = {"x": "lon", "y": "lat", "z": "altitude"} if layer.degrees else {}
    return ", ".join(
        f"{shown.get(role, role)}={table.name(column)[:40]}" + (f" ({remarks[role]})" if remarks.get(role) else "")
        for role, column in columns.items()
    )
