"""Times and their clocks. Dates become seconds since 1970 UTC; numbers stay as they are, in whatever unit."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import CLOCKS, has_dates, values
from exactdisk.instance.values import UNIT_NAMES
from exactdisk.reading.cells import Cells, Texts, cells_of, is_missing
from exactdisk.reading.columns import dates
from exactdisk.reading.columns.numbers import is_numeric, read_numbers
from exactdisk.reading.table import Where
from geom.arrays import big_ints, first_true
from geom.scaled import Scaled
from geom.surd import Surd

_EPOCH_RANGES = {"s": (10**8, 10**11), "ms": (10**11, 10**13), "us": (10**14, 10**16), "ns": (10**17, 10**19)}
"""Numbers of these sizes are taken to count from 1970. Each range begins in 1973."""
_MIXED_UNITS_RATIO = 100
"""Times in two of those ranges mix units if the greatest is more than this multiple of the least."""


class Times(NamedTuple):
    """A column of times, with the `clock` that an instance would record for them."""

    values: Scaled
    clock: str | None
    unit: str | None
    """The unit of the values, or None if nothing tells it."""


def kind_of(cells: Cells) -> str | None:
    """What a column's first cell is: "datetime", "date", "time of day", "duration" or "number"; or None."""
    if isinstance(cells, Scaled):
        return "number"
    if isinstance(cells, np.ndarray):
        return {"M": "datetime", "m": "duration"}.get(cells.dtype.kind, "number")
    first = next((pattern.text for pattern in cells.patterns if not is_missing(pattern.text)), "")
    if match := dates.matched(first):
        if not dates.has(match, "year"):
            return "time of day"
        return "datetime" if dates.has(match, "h") else "date"
    return "number" if is_numeric(first) else None


def read_times(
    cells: Cells,
    where: Where,
    order: Callable[[], str | None] = lambda: None,
    mark: str | None = None,
    unit: str | None = None,
) -> Times:
    """A column as times. `order` is asked about dates like 01/02/2024. `mark` and `unit` are for numbers."""
    kind = kind_of(cells)
    if isinstance(cells, np.ndarray) and kind != "number":
        return Times(_in_seconds(cells, where), "unix-seconds" if kind == "datetime" else None, "s")
    if isinstance(cells, Texts) and kind not in ("number", None):
        return Times(dates.read_dates(cells, where, order), None if kind == "time of day" else "unix-seconds", "s")
    if isinstance(cells, Texts) and len(cells) and re.match(r"\s*\d+[-:]\d", cells.text(0)):
        raise InputError(
            f"{where(0)}: {excerpt(cells.text(0))} is not understood; write it like 2024-03-20T12:00+01:00"
        )
    numbers = read_numbers(cells, where, mark).reduced()
    if not len(numbers):
        return Times(numbers, None, unit)
    if unit is None and (seconds := dates.compact_dates(numbers)):
        return Times(seconds, "unix-seconds", "s")
    return Times(numbers, *_numeric_clock(numbers, unit))


def _in_seconds(cells: np.ndarray, where: Where) -> Scaled:
    """An array of NumPy's dates or durations, in seconds."""
    if (row := first_true(np.isnat(cells))) is not None:
        raise InputError(f"{where(row)}: the time is missing")
    unit = np.datetime_data(cells.dtype)[0]
    unit = unit if unit in ("ms", "us", "ns") else "s"
    counts = cells.astype(f"{cells.dtype.kind}8[{unit}]").astype(np.int64)
    return Scaled(big_ints(counts), 1) * values.SECONDS[unit]


def _numeric_clock(numbers: Scaled, unit: str | None) -> tuple[str | None, str | None]:
    """The clock and the unit of numeric times, from the stated unit, if any, and from their size."""
    least, most = numbers.extremes()
    first, last = _epoch_unit(least), _epoch_unit(most)
    if unit is None and first and last and first != last and most > _MIXED_UNITS_RATIO * least:
        raise InputError(
            f"the times mix {UNIT_NAMES[first]} and {UNIT_NAMES[last]}: they run from {least} to {most}; "
            "if they have one unit, say which with --time-unit"
        )
    if first and last and unit in (None, last):
        return f"unix-{UNIT_NAMES[last]}", last
    return None if unit in (None, "s") else UNIT_NAMES[unit or ""], unit


def _epoch_unit(time: Fraction) -> str | None:
    """The unit in which a number of this size is a plausible time since 1970."""
    return next((unit for unit, (low, high) in _EPOCH_RANGES.items() if low <= time < high), None)


def ticks_per_second(clock: str | None) -> Fraction:
    """How many of a clock's units make a second. Times without a clock are taken for seconds."""
    return CLOCKS[clock] if clock else Fraction(1)


def read_time(value: Any, clock: str | None, order: Callable[[], str | None], where: str) -> Fraction:
    """The time that an option gives, on an instance's clock. A bare number is on that clock already."""
    if values.is_duration(value) and not has_dates(clock):
        return values.seconds(value, where) * ticks_per_second(clock)
    cells = cells_of([value])
    if kind_of(cells) in ("number", None) and not isinstance(value, str | int):
        return values.rational(value, where)
    read = read_times(cells, lambda _: where, order)
    (time,) = read.values.fractions()
    if kind_of(cells) == "number" and (time == values.rational(value, where) or not has_dates(clock)):
        return values.rational(value, where)
    if has_dates(read.clock) != has_dates(clock):
        which = "a" if has_dates(read.clock) else "no"
        raise InputError(f"{where}: {excerpt(str(value))} has {which} date, unlike the instance's times")
    return Fraction(time * ticks_per_second(clock))


def read_span(value: Any, clock: str | None, where: str, *, in_seconds: bool = False) -> Fraction:
    """A length of time on an instance's clock. A bare number is on that clock already, unless it is `in_seconds`."""
    timed = in_seconds or values.is_duration(value)
    return values.positive(values.seconds(value, where), where) * (ticks_per_second(clock) if timed else 1)


def warn_of_unknown_unit(value: Any, where: str) -> None:
    """For times whose unit is unknown: warn if an option's value has a unit."""
    if values.is_duration(value):
        warn(f"{where}: the unit of the times is not on record, so they are taken for seconds; see --time-unit")


def read_moment(value: Any, clock: str | None) -> Surd:
    """The value of an `at` argument, which may also be irrational."""
    if isinstance(value, Surd) or (isinstance(value, str) and "sqrt" in value):
        return values.surd(value, "at")
    return Surd(read_time(value, clock, lambda: None, "at"))


def time_text(time: Surd, clock: str | None, digits: int = 12) -> str:
    """A time for people to read."""
    try:
        if has_dates(clock):
            seconds = float(time / ticks_per_second(clock))
            return datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")
    except (OverflowError, ValueError, OSError):
        pass
    return f"{time:.{digits}g}"


def outside_horizon(start: Surd, end: Surd, clock: str | None) -> str:
    """The message for an `at` argument at which no object exists yet, or any more."""
    return f"at: must be from {time_text(start, clock)} to {time_text(end, clock)}"
