"""A column of times into exact numbers. Dates become seconds since 1970 UTC; numbers stay as they are."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import CLOCKS, values
from geom.surd import Surd

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = r"(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d{1,18})?))?\s*(?P<half>[ap]\.?m\.?)?"
_ZONE = r"\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DATES = [
    re.compile(rf"{day}(?:(?:t|,?\s+){_TIME}{_ZONE})?", re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<day>\d{1,2})\.(?P<month>\d{1,2})\.(?P<year>\d{4}|\d\d)",
        r"(?P<one>\d{1,2})[-/](?P<two>\d{1,2})[-/](?P<year>\d{4}|(?<=/)\d\d)",  # 24-01-13 could start with a year
        r"(?P<day>\d{1,2})[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
    )
]
_DATES.append(re.compile(rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)t(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d){_ZONE}"))
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:([01]\d|2[0-3])([0-5]\d)([0-5]\d)?)?")
_TIME_OF_DAY = re.compile(_TIME, re.ASCII)

_EPOCH_SECONDS = range(10**8, 10**11)
"""From 1973 on. A thousand times these are taken for milliseconds."""


def read_times(
    cells: Sequence[Any], places: Sequence[str], order: str | None, rewrite: Callable[[Any], Any] = lambda cell: cell
) -> tuple[list[Fraction], str | None]:
    """The times, and the clock that they are on. `order` settles dates like 01/02/2024."""
    texts = _texts(cells)
    if not texts or (_fields(texts[0]) is None):
        if texts and isinstance(texts[0], str) and re.match(r"\s*\d+[-:]\d", texts[0]):
            raise InputError(
                f"{places[0]}: {excerpt(texts[0])} is not understood; write it like 2024-03-20T12:00+01:00"
            )
        times = [values.rational(rewrite(text), f"{place}, time") for text, place in zip(texts, places, strict=True)]
        return times, _numeric_clock(times)

    stamps: list[dict[str, str]] = []
    for text, place in zip(texts, places, strict=True):
        if (fields := _fields(text)) is None:
            raise InputError(f"{place}: {excerpt(text)} is not a date or time like the first, {excerpt(texts[0])}")
        for key, name in ("zone", "a time zone"), ("year", "a date"):
            if stamps and (key in fields) != (key in stamps[0]):
                raise InputError(f"{place}: only one of {excerpt(text)} and {excerpt(texts[0])} has {name}")
        stamps.append(fields)
    day_first = _day_first(stamps, texts, places) if order is None else order == "day-first"
    times = []
    for fields, text, place in zip(stamps, texts, places, strict=True):
        try:
            times.append(_seconds(fields, day_first))
        except ValueError:
            raise InputError(f"{place}: {excerpt(text)} is not a valid date and time") from None
    if "year" not in stamps[0] and max(times) - min(times) > 20 * 3600:
        warn("the times have no dates, and are taken for one day; a track that runs past midnight needs them")
    return times, "unix-seconds" if "year" in stamps[0] else None


def read_time(value: Any, clock: str | None, order: str | None, place: str) -> Fraction:
    """One time, such as the end of a window, on an instance's clock."""
    (time,), own = read_times([value], [place], order)
    if _fields(_texts([value])[0]) is None:
        return time
    if (own is None) != (clock is None):
        raise InputError(f"{place}: {excerpt(str(value))} has {'a' if own else 'no'} date, unlike the instance's times")
    return time * CLOCKS.get(clock or "", 1)


def read_moment(value: Any, clock: str | None) -> Surd:
    """The value of an `at` argument, which may also be irrational."""
    if isinstance(value, Surd) or (isinstance(value, str) and "sqrt" in value):
        return values.surd(value, "at")
    return Surd(read_time(value, clock, None, "at"))


def time_text(time: Surd, clock: str | None, digits: int = 12) -> str:
    """A time for people to read."""
    try:
        if clock:
            return datetime.fromtimestamp(float(time / CLOCKS[clock]), UTC).isoformat().replace("+00:00", "Z")
    except (OverflowError, ValueError, OSError):
        pass
    return f"{time:.{digits}g}"


def outside_horizon(start: Surd, end: Surd, clock: str | None) -> str:
    return f"at: must be from {time_text(start, clock)} to {time_text(end, clock)}"


def _texts(cells: Sequence[Any]) -> list[Any]:
    """Date objects and dates like 20240131235900 as ISO text, and durations as seconds."""
    compact = [_COMPACT.fullmatch(str(cell)) for cell in cells if isinstance(cell, str | int)]
    if len(compact) == len(cells) and all(compact):
        return ["{}-{}-{}T{}:{}:{}".format(*match.groups("00")) for match in compact if match]
    return list(map(_plain, cells))


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.timedelta64 | timedelta):
        nanoseconds = np.timedelta64(getattr(cell, "asm8", cell), "ns")
        return None if np.isnat(nanoseconds) else Fraction(int(nanoseconds.astype(np.int64)), 10**9)
    return cell.isoformat() if isinstance(cell, date) else str(cell) if isinstance(cell, np.datetime64) else cell


def _fields(text: Any) -> dict[str, str] | None:
    if isinstance(text, str) and len(text) < 80:
        for pattern in (*_DATES, _TIME_OF_DAY):
            if match := pattern.fullmatch(" ".join(text.lower().split())):
                return {key: value for key, value in match.groupdict().items() if value}
    return None


def _numeric_clock(times: Sequence[Fraction]) -> str | None:
    if not times or min(times) < _EPOCH_SECONDS.start or max(times) >= 100 * _EPOCH_SECONDS.stop:
        return None
    if max(times) < _EPOCH_SECONDS.stop:
        return "unix-seconds"
    if max(times) > 100 * min(times):
        raise InputError(f"the times mix seconds and milliseconds: they run from {min(times)} to {max(times)}")
    return "unix-milliseconds"


def _day_first(stamps: Sequence[dict[str, str]], texts: Sequence[str], places: Sequence[str]) -> bool:
    pairs = [(int(s["one"]), int(s["two"]), k) for k, s in enumerate(stamps) if "one" in s and s["one"] != s["two"]]
    day, month = (next((pair[2] for pair in pairs if pair[side] > 12), None) for side in (0, 1))
    if day is not None and month is not None:
        raise InputError(
            f"{places[day]} has the day first ({texts[day]}), but {places[month]} the month ({texts[month]})"
        )
    if pairs and day is None and month is None:
        where = pairs[0][2]
        raise InputError(
            f"{places[where]}: {excerpt(texts[where])} is ambiguous; say --dates day-first or --dates month-first"
        )
    return month is None


def _seconds(fields: dict[str, str], day_first: bool) -> Fraction:
    hour, minute = int(fields.get("h", 0)), int(fields.get("m", 0))
    second = Fraction(fields.get("s", "0").replace(",", "."))
    if hour > (12 if "half" in fields else 24) or minute > 59 or second >= 61:
        raise ValueError
    if "half" in fields:
        hour = hour % 12 + 12 * fields["half"].startswith("p")
    if (zone := fields.get("zone", "z").replace(":", ""))[0] in "+-":
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    days = 0
    if "year" in fields:
        keys = ("day", "month") if "day" in fields else ("one", "two") if day_first else ("two", "one")
        day, month, year = fields[keys[0]], fields[keys[1]], int(fields["year"])
        year += 0 if len(fields["year"]) == 4 else 2000 if year < 69 else 1900
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        days = (date(year, number, int(day)) - date(1970, 1, 1)).days
    return 60 * (60 * (24 * days + hour) + minute) + second
