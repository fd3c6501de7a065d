"""From a table and its roles to exact values, less the rows that report no position."""

from __future__ import annotations

import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactdisk.errors import MAX_POINTS, InputError, excerpt, warn
from exactdisk.instance import has_dates, values
from exactdisk.instance.scaled import Scaled
from exactdisk.reading import fixes, lone, systems
from exactdisk.reading.cells import Labels, Texts, is_missing, labels, missing
from exactdisk.reading.dates import DAY
from exactdisk.reading.names import METRES, parsed
from exactdisk.reading.numbers import decimal_mark, read_numbers, require_finite
from exactdisk.reading.options import Options
from exactdisk.reading.roles import LETTERS, Roles
from exactdisk.reading.table import UNSTATED, Table
from exactdisk.reading.times import UNIT_NAMES, Times, kind_of, read_times
from geom.arrays import Bools, Floats, Ints

AXES = ("x", "y", "z", "x_end", "y_end", "z_end")
_ANGLES = {"x": "EW", "y": "NS", "x_end": "EW", "y_end": "NS"}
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
    degrees = {role: _degrees(table, columns, role, mark) for role in _ANGLES if geographic and role in columns}
    if degrees:
        degrees = systems.on_wgs84(degrees, None if options.coordinates else system)
        table, degrees = fixes.with_a_fix(table, degrees, columns, options)
    if total and not len(table):
        raise InputError(f"expected points, but no row is left: {left_out_text(table.left_out)}")
    if "time" not in columns and len(table) > MAX_POINTS:
        raise InputError(f"the table has {len(table)} points, more than the limit of {MAX_POINTS}")

    numbers = {
        role: _numbers(table, columns, role, mark) for role in columns if role in _NUMERIC and role not in degrees
    }
    numbers, unit = _in_one_unit(numbers, table, columns, options)
    times = _times(table, columns, mark, options) if "time" in columns else None
    ids = _ids(table, columns["id"], timed=bool(times)) if "id" in columns else None
    projected = None if geographic or options.coordinates or system is UNSTATED else system
    layer = Layer(numbers, degrees, ids, times, table.paths, projected, unit, table.local_ids, left_out=table.left_out)
    if times and (not ids or len(ids.names) == len(table)) and "id" not in roles.said:
        places = [degrees[axis] if degrees else numbers[axis] for axis in "xy"]
        lone.require_one_object(table, set(columns.values()), times.values, places, numbered=bool(ids))
    if "x" in numbers and not options.coordinates:
        systems.warn_of_false_metres(numbers["x"], numbers["y"], system, stated=unit is not None)
    return replace(layer, columns=_described(table, columns, layer))


def left_out_text(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def _unit(table: Table, column: int) -> str | None:
    return parsed(table.name(column)).unit if table.header else None


def _is_geographic(table: Table, roles: Roles, system: Any, options: Options) -> bool:
    if options.use("coordinates"):
        return options.coordinates == "lonlat"
    if system not in (None, UNSTATED):
        return systems.is_geographic(system)
    units = {_unit(table, roles.columns[axis]) for axis in "xy"}
    if (roles.in_degrees and units & METRES.keys()) or (not roles.in_degrees and "deg" in units):
        names = " and ".join(excerpt(table.name(roles.columns[axis])) for axis in "xy")
        raise InputError(f"the columns {names} could be degrees or lengths; say --coordinates lonlat or planar")
    return roles.in_degrees


def _usable(table: Table, columns: dict[str, int]) -> Table:
    """A report with half a position has no fix. In a list of still points that is a mistake, and is refused later."""
    if "visible" in columns:
        table = table.without(_flags(table, columns, "visible"), f"marked as not {table.name(columns['visible'])[:40]}")
    if "fix" in columns:
        name = table.name(columns["fix"])[:40]
        table = table.without(fixes.marked_as_none(table, columns["fix"]), f"whose {name} says that there is no fix")
    if "x" in columns:
        x, y = (missing(table.columns[columns[axis]]) for axis in "xy")
        table = table.without(x | y if "time" in columns else x & y, "with no position")
    if "time" in columns:
        timeless = np.logical_or.reduce([missing(table.columns[columns[r]]) for r in ("time", "date") if r in columns])
        table = table.without(timeless, "with no time")
        if "z" in columns:
            table = table.without(missing(table.columns[columns["z"]]), "with no altitude")
    return table


def _flags(table: Table, columns: dict[str, int], role: str) -> Bools:
    words, codes = labels(table.columns[columns[role]])
    for code, word in enumerate(words):
        if word.lower() not in LETTERS[role] and not (role == "visible" and is_missing(word)):
            place = table.cell_place(columns[role], role)(int((codes == code).argmax()))
            raise InputError(f"{place}: {excerpt(word)} is none of {', '.join(LETTERS[role])}; see --columns {role}=-")
    return np.array([LETTERS[role].get(word.lower(), False) for word in words], dtype=bool)[codes]


def _mark(table: Table, columns: dict[str, int], options: Options) -> str | None:
    if table.delimiter is None:
        return None
    numeric = [
        k for r, k in columns.items() if r in _NUMERIC or (r == "time" and kind_of(table.columns[k]) == "number")
    ]
    return _MARKS.get(options.use("decimal")) or decimal_mark(table, numeric)


def _numbers(table: Table, columns: dict[str, int], role: str, mark: str | None) -> Scaled:
    place = table.cell_place(columns[role], role)
    numbers = read_numbers(table.columns[columns[role]], place, mark)
    if rule := {"weight": values.at_least_zero, "demand": values.count}.get(role):
        for row, value in enumerate(numbers.fractions()):
            rule(value, place(row))  # type: ignore[operator]
    negative = _negative(table, columns, role, numbers.wholes < 0)
    return numbers if negative is None else Scaled(np.where(negative, -1, 1) * abs(numbers.wholes), numbers.scale)


def _degrees(table: Table, columns: dict[str, int], role: str, mark: str | None) -> Floats:
    cells, place, unit = (
        table.columns[columns[role]],
        table.cell_place(columns[role], role),
        _unit(table, columns[role]),
    )
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        require_finite(angles := cells, place)
    else:
        angles = read_numbers(cells, place, mark, _ANGLES[role]).floats()
    if (negative := _negative(table, columns, role, angles < 0)) is not None:
        return np.where(negative, -abs(angles), angles)
    if unit in ("west", "south") or (unit == "s" and role == "y"):
        if angles.min(initial=0) < 0:
            raise InputError(f"{place(int(angles.argmin()))}: is negative, under a name that gives the sign already")
        return -angles
    return np.degrees(angles.clip(-10, 10)) if unit == "rad" else angles


def _negative(table: Table, columns: dict[str, int], role: str, signed: Bools) -> Bools | None:
    """Which rows lie south or west, if a column of its own says so."""
    if (side := {"x": "east_west", "y": "north_south"}.get(role, "")) not in columns:
        return None
    negative = _flags(table, columns, side)
    for row in (signed & ~negative).nonzero()[0][:1].tolist():
        place = table.cell_place(columns[role], role)(row)
        raise InputError(f"{place}: is negative, but {excerpt(table.name(columns[side]))} says that it is not")
    return negative


def _in_one_unit(
    numbers: dict[str, Scaled], table: Table, columns: dict[str, int], options: Options
) -> tuple[dict[str, Scaled], str | None]:
    """Axes that share a unit stay in it. Otherwise, and for altitudes, all become metres."""
    units = {role: _unit(table, columns[role]) for role in numbers if role in AXES}
    units = {role: unit if unit in METRES else None for role, unit in units.items()}
    for role in units.keys() & ({"z", "z_end"} if options.altitude else set()):
        if units[role] not in (None, options.altitude) and not options.of_stations:
            name = excerpt(table.name(columns[role]))
            raise InputError(f"the column {name} is in {units[role]}, but --altitude says {options.altitude}")
        units[role] = units[role] or options.altitude
    stated = set(filter(None, units.values()))
    if stated - {"m"} and None in units.values() and not options.altitude:
        one, other = (next(table.name(columns[r]) for r in units if bool(units[r]) == has) for has in (True, False))
        assumed = "m" if len(stated) > 1 else min(stated)
        warn(f"the column {excerpt(one)} names a unit and {excerpt(other)} does not; it is taken to be in {assumed}")
    if len(stated) <= 1 and not options.altitude:
        return numbers, min(stated, default=None)
    factors = {role: METRES[unit] for role, unit in units.items() if unit}
    converted = {role: column * factors.get(role, Fraction(1)) for role, column in numbers.items()}
    return converted, "m" if units.get("x") else None


def _times(table: Table, columns: dict[str, int], mark: str | None, options: Options) -> Times:
    def read(role: str, unit: str | None = None) -> Times:
        place = table.cell_place(columns[role], role) if kind == "number" else table.place
        return read_times(table.columns[columns[role]], place, lambda: options.use("dates"), mark, unit)

    kind, unit = kind_of(table.columns[columns["time"]]), _unit(table, columns["time"])
    unit = unit if unit in values.SECONDS else None
    if kind == "number" and options.use("time_unit"):
        if unit not in (None, options.time_unit):
            name = excerpt(table.name(columns["time"]))
            raise InputError(f"the column {name} is in {unit}, but --time-unit says {options.time_unit}")
        unit = options.time_unit
    times = read("time", unit)
    if "date" in columns and len(table):
        days = read("date")
        if days.clock != "unix-seconds" or times.clock or times.unit is None:
            raise InputError(f"{table.place(0)}: expected a date like 2024-03-20, and a time of day like 10:15:30")
        both = Scaled.joined([days.values, times.values], as_columns=True)
        midnights = both.wholes[:, 0] // (DAY * both.scale) * (DAY * both.scale)
        return days._replace(values=Scaled(midnights + both.wholes[:, 1], both.scale).reduced())
    if len(table) and times.unit is None and _like_serial_days(times.values):
        warn("the times look like a spreadsheet's count of days; if they are, say --time-unit d")
    if kind == "time of day" and len(table) and np.ptp(times.values.wholes) > 20 * 3600 * times.values.scale:
        warn("the times have no dates, and are taken for one day; a track that runs past midnight needs them")
    return times


def _like_serial_days(times: Scaled) -> bool:
    """Fractions of a day, within a year between 1995 and 2036."""
    least, most = times.extremes()
    return least > 35_000 and most < 50_000 and most - least < 366 and times.scale > 1


def _ids(table: Table, column: int, *, timed: bool) -> Labels:
    written, codes = labels(table.columns[column])
    names, merged = Texts.of([unicodedata.normalize("NFC", name) for name in written]).distinct()
    if timed and "" in names:
        raise InputError(f"{table.place(int((merged[codes] == names.index('')).argmax()))}: the id is missing")
    if timed and (blank := next(filter(is_missing, names), None)):
        warn(f"the id {excerpt(blank)} may mean that there is none, but all its rows are taken for one object")
    return Labels(names, merged[codes])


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
