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
from geom.arrays import Bools, Floats, first_true
from geom.scaled import Scaled

AXES = ("x", "y", "z", "x_end", "y_end", "z_end")
ANGLES = {"x": "EW", "y": "NS", "x_end": "EW", "y_end": "NS"}
"""The axes that can be in degrees, and the letters of their hemispheres."""

_LARGEST_RADIANS = 10
"""Radians are clipped to this, which is still no valid angle, so that converting them cannot overflow."""
_NEARLY_A_DAY = 20 * 3600
"""Times of day that spread over more seconds than this may belong to a track that runs past midnight."""
_LEAST_UNIX_TIME = 10**8
"""Times above this may count from 1970."""
_CLOSE_TIMES_RATIO = Fraction(3, 2)
"""Such times are close together if the last is less than this multiple of the first."""
_FIRST_SERIAL_DAY = 35_000
"""A spreadsheet's count of days in 1995."""
_LAST_SERIAL_DAY = 50_000
"""A spreadsheet's count of days in 2036."""
_DAYS_IN_A_YEAR = 366


def unit_of(table: Table, column: int) -> str | None:
    """The unit that a column's name gives, if any."""
    return parsed(table.name(column)).unit if table.header else None


def read_flags(table: Table, columns: dict[str, int], role: str) -> Bools:
    """A column of a role in `LETTERS`, as the flag that each word stands for."""
    words, codes = labels(table.columns[columns[role]])
    for code, word in enumerate(words):
        if word.lower() not in LETTERS[role] and not (role == "visible" and is_missing(word)):
            where = table.where_in_column(columns[role], role)(int((codes == code).argmax()))
            raise InputError(f"{where}: {excerpt(word)} is none of {', '.join(LETTERS[role])}; see --columns {role}=-")
    return np.array([LETTERS[role].get(word.lower(), False) for word in words], dtype=bool)[codes]


def read_exact(table: Table, columns: dict[str, int], role: str, mark: str | None) -> Scaled:
    """A role's column as exact numbers, with the decimal `mark`."""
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
    """A role's column of angles as degrees, negative to the south and the west."""
    cells = table.columns[columns[role]]
    where = table.where_in_column(columns[role], role)
    unit = unit_of(table, columns[role])
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        require_finite(cells, where)
        angles = cells
    else:
        angles = rounding.nearest_array(read_numbers(cells, where, mark, ANGLES[role]))
    if (negative := _negative(table, columns, role, angles < 0)) is not None:
        return np.where(negative, -abs(angles), angles)
    if unit in ("west", "south") or (unit == "s" and role == "y"):
        if angles.min(initial=0) < 0:
            raise InputError(f"{where(int(angles.argmin()))}: is negative, under a name that gives the sign already")
        return -angles
    return np.degrees(angles.clip(-_LARGEST_RADIANS, _LARGEST_RADIANS)) if unit == "rad" else angles


def _negative(table: Table, columns: dict[str, int], role: str, signed: Bools) -> Bools | None:
    """Which rows lie south or west, if a column of its own says so. `signed` are the rows that have a minus sign."""
    if (side := {"x": "east_west", "y": "north_south"}.get(role, "")) not in columns:
        return None
    negative = read_flags(table, columns, side)
    if (row := first_true(signed & ~negative)) is not None:
        where = table.where_in_column(columns[role], role)(row)
        raise InputError(f"{where}: is negative, but {excerpt(table.name(columns[side]))} says that it is not")
    return negative


def in_one_unit(
    numbers: dict[str, Scaled], table: Table, columns: dict[str, int], options: Options
) -> tuple[dict[str, Scaled], str | None]:
    """The numbers with all axes in one unit, and that unit if it is known.

    Axes that share a unit stay in it. Otherwise, and with altitudes, all become metres.
    """
    units = {role: unit_of(table, columns[role]) for role in numbers if role in AXES}
    units = {role: unit if unit in METRES else None for role, unit in units.items()}
    altitudes = units.keys() & {"z", "z_end"} if options.altitude else set()
    for role in altitudes:
        if units[role] not in (None, options.altitude) and not options.of_stations:
            name = excerpt(table.name(columns[role]))
            raise InputError(f"the column {name} is in {units[role]}, but --altitude says {options.altitude}")
        units[role] = units[role] or options.altitude
    stated = set(filter(None, units.values()))
    if stated - {"m"} and None in units.values() and not options.altitude:
        one = next(table.name(columns[role]) for role, unit in units.items() if unit)
        other = next(table.name(columns[role]) for role, unit in units.items() if not unit)
        assumed = "m" if len(stated) > 1 else min(stated)
        warn(f"the column {excerpt(one)} names a unit and {excerpt(other)} does not; it is taken to be in {assumed}")
    if len(stated) <= 1 and not options.altitude:
        return numbers, min(stated, default=None)
    factors = {role: METRES[unit] for role, unit in units.items() if unit}
    converted = {role: column * factors.get(role, Fraction(1)) for role, column in numbers.items()}
    return converted, "m" if units.get("x") else None


def read_clock(table: Table, columns: dict[str, int], mark: str | None, options: Options) -> Times:
    """The time of each row, from the column of the time and that of the date if there is one."""

    def read(role: str, unit: str | None = None) -> Times:
        where = table.where_in_column(columns[role], role) if kind == "number" else table.where
        return read_times(table.columns[columns[role]], where, lambda: options.use("dates"), mark, unit)

    kind = kind_of(table.columns[columns["time"]])
    unit = unit_of(table, columns["time"])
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
        return days._replace(values=_on_days(days.values, times.values))
    if len(table) and times.unit is None and _like_serial_days(times.values):
        warn("the times look like a spreadsheet's count of days; if they are, say --time-unit d")
    if (row := _first_sentinel_time(times.values)) is not None:
        warn(f"{table.where(row)}: the time is 0, or 1970, and may mean that there is none; the row is kept")
    if kind == "time of day" and len(table):
        first, last = times.values.extremes()
        if last - first > _NEARLY_A_DAY:
            warn("the times have no dates, and are taken for one day; a track that runs past midnight needs them")
    return times


def _on_days(days: Scaled, times_of_day: Scaled) -> Scaled:
    """Each time of day on its day, in seconds since 1970. Any hours that the days have are dropped."""
    both = limited.joined([days, times_of_day], as_columns=True)
    day = DAY * both.denominator
    midnights = both.numerators[:, 0] // day * day
    return Scaled(midnights + both.numerators[:, 1], both.denominator).reduced()


def _first_sentinel_time(times: Scaled) -> int | None:
    """The first row at time 0, if most rows are not, and their times are close together and count from 1970."""
    zeros: Bools = times.numerators == 0
    if zeros.any() and np.count_nonzero(~zeros) > np.count_nonzero(zeros):
        least, most = times[~zeros].extremes()
        if least > _LEAST_UNIX_TIME and most < _CLOSE_TIMES_RATIO * least:
            return first_true(zeros)
    return None


def _like_serial_days(times: Scaled) -> bool:
    """Whether the times look like a spreadsheet's days: not all integers, and within one plausible year."""
    least, most = times.extremes()
    in_range = least > _FIRST_SERIAL_DAY and most < _LAST_SERIAL_DAY
    return in_range and most - least < _DAYS_IN_A_YEAR and times.denominator > 1


def read_ids(table: Table, column: int, *, timed: bool) -> Labels:
    """A column of ids, in Unicode's composed form. Rows that are `timed` are reports, and each needs an id."""
    written, codes = labels(table.columns[column])
    names, merged = Texts.of([unicodedata.normalize("NFC", name) for name in written]).distinct()
    if timed and "" in names:
        row = int((merged[codes] == names.index("")).argmax())
        raise InputError(f"{table.where(row)}: the id is missing")
    if timed and (blank := next(filter(is_missing, names), None)):
        warn(f"the id {excerpt(blank)} may mean that there is none, but all its rows are taken for one object")
    return Labels(names, merged[codes])
