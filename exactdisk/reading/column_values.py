"""The values of one column, by its role: with the unit, the sign or the date that its header or a neighbour adds."""

import unicodedata
from fractions import Fraction

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import limited, rounding, values
from exactdisk.reading.cells import Labels, Texts, is_missing, labels
from exactdisk.reading.columns.dates import DAY
from exactdisk.reading.columns.numbers import read_numbers, require_finite
from exactdisk.reading.columns.times import Times, kind_of, read_times
from exactdisk.reading.inference.roles import LETTERS
from exactdisk.reading.names import METRES, parsed
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table
from geom.arrays import NOTHING, Bools, Floats, Ints
from geom.scaled import Scaled

AXES = ("x", "y", "z", "x_end", "y_end", "z_end")
ANGLES = {"x": "EW", "y": "NS", "x_end": "EW", "y_end": "NS"}
"""The axes that can be in degrees, and the letters of their hemispheres."""


def unit_of(table: Table, column: int) -> str | None:
    return parsed(table.name(column)).unit if table.header else None


def read_flags(table: Table, columns: dict[str, int], role: str) -> Bools:
    words, codes = labels(table.columns[columns[role]])
    for code, word in enumerate(words):
        if word.lower() not in LETTERS[role] and not (role == "visible" and is_missing(word)):
            where = table.where_in_column(columns[role], role)(int((codes == code).argmax()))
            raise InputError(f"{where}: {excerpt(word)} is none of {', '.join(LETTERS[role])}; see --columns {role}=-")
    return np.array([LETTERS[role].get(word.lower(), False) for word in words], dtype=bool)[codes]


def read_exact(table: Table, columns: dict[str, int], role: str, mark: str | None) -> Scaled:
    where = table.where_in_column(columns[role], role)
    numbers = read_numbers(table.columns[columns[role]], where, mark)
    if rule := {"weight": values.at_least_zero, "demand": values.count}.get(role):
        for row, value in enumerate(numbers.fractions()):
            rule(value, where(row))  # type: ignore[operator]
    negative = _negative(table, columns, role, numbers.numerators < 0)
    return (
        numbers
        if negative is None
        else Scaled(np.where(negative, -1, 1) * abs(numbers.numerators), numbers.denominator)
    )


def read_degrees(table: Table, columns: dict[str, int], role: str, mark: str | None) -> Floats:
    cells, where, unit = (
        table.columns[columns[role]],
        table.where_in_column(columns[role], role),
        unit_of(table, columns[role]),
    )
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        require_finite(angles := cells, where)
    else:
        angles = rounding.nearest_array(read_numbers(cells, where, mark, ANGLES[role]))
    if (negative := _negative(table, columns, role, angles < 0)) is not None:
        return np.where(negative, -abs(angles), angles)
    if unit in ("west", "south") or (unit == "s" and role == "y"):
        if angles.min(initial=0) < 0:
            raise InputError(f"{where(int(angles.argmin()))}: is negative, under a name that gives the sign already")
        return -angles
    return np.degrees(angles.clip(-10, 10)) if unit == "rad" else angles


def _negative(table: Table, columns: dict[str, int], role: str, signed: Bools) -> Bools | None:
    """Which rows lie south or west, if a column of its own says so."""
    if (side := {"x": "east_west", "y": "north_south"}.get(role, "")) not in columns:
        return None
    negative = read_flags(table, columns, side)
    for row in (signed & ~negative).nonzero()[0][:1].tolist():
        where = table.where_in_column(columns[role], role)(row)
        raise InputError(f"{where}: is negative, but {excerpt(table.name(columns[side]))} says that it is not")
    return negative


def in_one_unit(
    numbers: dict[str, Scaled], table: Table, columns: dict[str, int], options: Options
) -> tuple[dict[str, Scaled], str | None]:
    """Axes that share a unit stay in it. Otherwise, and for altitudes, all become metres."""
    units = {role: unit_of(table, columns[role]) for role in numbers if role in AXES}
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


def read_clock(table: Table, columns: dict[str, int], mark: str | None, options: Options) -> Times:
    def read(role: str, unit: str | None = None) -> Times:
        where = table.where_in_column(columns[role], role) if kind == "number" else table.where
        return read_times(table.columns[columns[role]], where, lambda: options.use("dates"), mark, unit)

    kind, unit = kind_of(table.columns[columns["time"]]), unit_of(table, columns["time"])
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
            raise InputError(f"{table.where(0)}: expected a date like 2024-03-20, and a time of day like 10:15:30")
        both = limited.joined([days.values, times.values], as_columns=True)
        midnights = both.numerators[:, 0] // (DAY * both.denominator) * (DAY * both.denominator)
        return days._replace(values=Scaled(midnights + both.numerators[:, 1], both.denominator).reduced())
    if len(table) and times.unit is None and _like_serial_days(times.values):
        warn("the times look like a spreadsheet's count of days; if they are, say --time-unit d")
    for row in _false_zeros(times.values)[:1].tolist():
        warn(f"{table.where(row)}: the time is 0, or 1970, and may mean that there is none; the row is kept")
    if kind == "time of day" and len(table) and np.ptp(times.values.numerators) > 20 * 3600 * times.values.denominator:
        warn("the times have no dates, and are taken for one day; a track that runs past midnight needs them")
    return times


def _false_zeros(times: Scaled) -> Ints:
    """The rows at time 0, if all others are close together and count from 1970."""
    zeros: Bools = times.numerators == 0
    if zeros.any() and np.count_nonzero(~zeros) > np.count_nonzero(zeros):
        least, most = times[~zeros].extremes()
        if least > 10**8 and 2 * most < 3 * least:
            return zeros.nonzero()[0]
    return NOTHING


def _like_serial_days(times: Scaled) -> bool:
    """Fractions of a day, within a year between 1995 and 2036."""
    least, most = times.extremes()
    return least > 35_000 and most < 50_000 and most - least < 366 and times.denominator > 1


def read_ids(table: Table, column: int, *, timed: bool) -> Labels:
    written, codes = labels(table.columns[column])
    names, merged = Texts.of([unicodedata.normalize("NFC", name) for name in written]).distinct()
    if timed and "" in names:
        raise InputError(f"{table.where(int((merged[codes] == names.index('')).argmax()))}: the id is missing")
    if timed and (blank := next(filter(is_missing, names), None)):
        warn(f"the id {excerpt(blank)} may mean that there is none, but all its rows are taken for one object")
    return Labels(names, merged[codes])
