"""Dates and times of day, as people write them, into exact seconds. Each pattern of cell is matched once."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt
from exactdisk.instance import limited
from exactdisk.reading.cells import CellPattern, Texts
from exactdisk.reading.table import Where
from geom.arrays import BigInts, Bools, first_true, multiplied
from geom.scaled import Scaled, ScaledRows

DAY = 86_400
"""The seconds in a day."""

_LONGEST_DATE = 79
"""Text with more characters is no date."""
_CENTURY_PIVOT = 69
"""A year of two digits is in the 1900s from this one on, as in POSIX, and otherwise in the 2000s."""
_COMPACT_YEARS = range(1900, 2100)
"""A number like 20240131 is taken for a date only in these years."""

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = r"(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<part>\d{1,18}))?)?\s*(?P<half>[ap]\.?m\.?)?"
_ZONE = r"\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<side>[+-])(?P<zone_h>\d\d)(?::?(?P<zone_m>\d\d))?(?: utc)?)?"
_DAYS = (
    r"(?P<year>\d{4})[-/.:](?P<month>\d{1,2})[-/.:](?P<day>\d{1,2})",
    r"(?P<day>\d{1,2})\.(?P<month>\d{1,2})\.(?P<year>\d{4}|\d\d)",
    r"(?P<one>\d{1,2})[-/](?P<two>\d{1,2})[-/](?P<year>\d{4}|(?<=/)\d\d)",  # 24-01-13 could start with a year
    r"(?:[a-z]{3,9}, )?(?P<day>\d{1,2})[- ](?P<name>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
    r"(?:[a-z]{3,9}, )?(?P<name>[a-z]{3,9})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
)
_FORMATS = (
    *(rf"{day}(?:(?:t|,?\s+){_TIME}{_ZONE})?" for day in _DAYS),
    rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)t(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d){_ZONE}",
    rf"[a-z]{{3}} (?P<name>[a-z]{{3}}) (?P<day>\d{{1,2}}) {_TIME}{_ZONE} (?P<year>\d{{4}})",
    _TIME + _ZONE,
)


def matched(text: str) -> re.Match[str] | None:
    """The fields of a date or a time of day, if the text is one in any of the known formats."""
    tidy = " ".join(text.lower().split()) if len(text) <= _LONGEST_DATE else ""
    return next(filter(None, (re.fullmatch(each, tidy, re.ASCII) for each in _FORMATS)), None)


def has(match: re.Match[str], field: str) -> bool:
    return bool(match.groupdict().get(field))


class _MatchedDates(NamedTuple):
    """The cells of one pattern, with the fields of a date that it matches."""

    cells: Texts
    pattern: CellPattern
    match: re.Match[str]

    def text(self, field: str) -> str:
        return self.match.groupdict().get(field) or ""

    def number(self, field: str) -> BigInts:
        """The value of a field in each cell, or zero if the pattern lacks that field."""
        before = self.match.string[: self.match.start(field)] if self.text(field) else ""
        first = before.count("0") + before.count("1")
        return self.cells.number(self.pattern, slice(first, first + len(self.text(field))))


def read_dates(cells: Texts, where: Where, order: Callable[[], str | None]) -> Scaled:
    """Seconds since 1970 UTC, or since midnight. `order` is asked about dates like 01/02/2024."""
    groups = list(_alike(cells, where))
    either_way = [dates for dates in groups if dates.text("one")]
    stated = order() if either_way else None
    day_first = stated == "day-first" if stated else _day_first(either_way, cells, where)
    blocks = []
    valid = np.ones(len(cells), dtype=bool)
    for dates in groups:
        seconds, valid[dates.pattern.rows] = _seconds(dates, day_first)
        scale = 10 ** len(dates.text("part"))
        blocks.append(ScaledRows(dates.pattern.rows, multiplied(seconds, scale) + dates.number("part"), scale))
    if (row := first_true(~valid)) is not None:
        raise InputError(f"{where(row)}: {excerpt(cells.text(row))} is not a valid date and time")
    return limited.gathered(blocks, len(cells))


def _alike(cells: Texts, where: Where) -> Iterator[_MatchedDates]:
    """The cells by pattern. All must be dates or times, and agree with the first in having a date and a time zone."""
    model = matched(cells.patterns[0].text)
    first = excerpt(cells.text(0))
    for pattern in cells.patterns:
        row = int(pattern.rows[0])
        if model is None or (match := matched(pattern.text)) is None:
            raise InputError(f"{where(row)}: {excerpt(cells.text(row))} is not a date or time like the first, {first}")
        for field, name in ("zone", "a time zone"), ("year", "a date"):
            if has(match, field) != has(model, field):
                raise InputError(f"{where(row)}: only one of {excerpt(cells.text(row))} and {first} has {name}")
        yield _MatchedDates(cells, pattern, match)


def _day_first(groups: list[_MatchedDates], cells: Texts, where: Where) -> bool:
    """Whether dates like 01/02/2024 have the day first, as a number above 12 shows. Doubt is refused."""
    if not groups:
        return True
    one, two = np.zeros((2, len(cells)), dtype=np.int64)
    for dates in groups:
        one[dates.pattern.rows] = dates.number("one")
        two[dates.pattern.rows] = dates.number("two")
    differ = one != two
    day = first_true(differ & (one > len(_MONTHS)))  # a row that must have the day first
    month = first_true(differ & (two > len(_MONTHS)))
    any_row = first_true(differ)
    if day is not None and month is not None:
        raise InputError(
            f"{where(day)} has the day first ({cells.text(day)}), but {where(month)} the month ({cells.text(month)})"
        )
    if any_row is not None and day is None and month is None:
        raise InputError(
            f"{where(any_row)}: {excerpt(cells.text(any_row))} is ambiguous; "
            "say --dates day-first or --dates month-first"
        )
    return month is None


def _seconds(dates: _MatchedDates, day_first: bool) -> tuple[BigInts, Bools]:
    """The seconds of each cell without their fraction, and which cells are valid."""
    hour, minute, second = map(dates.number, "hms")
    valid = (hour <= (12 if dates.text("half") else 24)) & (minute < 60) & (second <= 60)
    if half := dates.text("half"):
        hour = hour % 12 + (12 if half.startswith("p") else 0)
    if side := dates.text("side"):
        offset = 60 * dates.number("zone_h") + dates.number("zone_m")
        minute = minute - offset if side == "+" else minute + offset
    seconds = 3600 * hour + 60 * minute + second
    if not dates.text("year"):
        return seconds, valid
    by_position = ("one", "two") if day_first else ("two", "one")
    fields = ("day", "month") if dates.text("day") else by_position
    day, month, year = map(dates.number, (*fields, "year"))
    if (name := dates.text("name")[:3]) in _MONTHS:
        month = month + _MONTHS.index(name) + 1
    if len(dates.text("year")) == 2:
        year = year + np.where(year < _CENTURY_PIVOT, 2000, 1900)
    days, real = _days(year, month, day)
    return seconds + DAY * days, valid & real


def _days(year: BigInts, month: BigInts, day: BigInts) -> tuple[BigInts, Bools]:
    """Days since 1970, and which dates are in the calendar."""
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    first, following = (each.astype("M8[D]").astype(np.int64) for each in (months, months + 1))
    return first + day - 1, (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)


def compact_dates(numbers: Scaled) -> Scaled | None:
    """The seconds since 1970, if every number is a date like 20240131, 202401312359 or 20240131235900."""
    written = numbers.numerators
    if numbers.denominator > 1 or written.dtype == object:
        return None
    # Four digits follow the year in the shortest form, and ten in the longest, to which all are then padded.
    if written.min() < _COMPACT_YEARS.start * 10**4 or written.max() >= _COMPACT_YEARS.stop * 10**10:
        return None
    full = written * np.select([written < 10**8, written < 10**12], [10**6, 100], 1)
    year = full // 10**10
    month, day, hour, minute, second = (full // 100**k % 100 for k in reversed(range(5)))
    days, real = _days(year, month, day)
    plausible = (year >= _COMPACT_YEARS.start) & (year < _COMPACT_YEARS.stop)
    valid = real & plausible & (hour < 24) & (minute < 60) & (second < 60)
    return Scaled(DAY * days + 3600 * hour + 60 * minute + second, 1) if valid.all() else None
