"""Ambiguous columns for the time. Names rank the candidates, and their values show whether the choice matters.

Two candidates that put the rows in the same order are as good as each other. If they do not, the better name wins
with a warning, and between equally good names the user must choose.
"""

from enum import IntEnum

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import has_dates
from exactdisk.reading.cells import Texts, missing
from exactdisk.reading.columns.times import Times, kind_of, read_times
from exactdisk.reading.names import USUAL_NAMES, Name, candidates, parsed
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

_VAGUE_NAMES = {"t", "ts", "epoch", "frame", "frameid", "date"}
"""Usual names for the time that often mean something else."""
_RARE_NAMES = ("fixtime", "gpstime", "gpsdatetime", "positiontime", "timeposition", "devicetime", "isotime")
"""Names that count only where no column has a usual one, or that one holds days alone."""
_RARE_NAMES_BESIDE_DAYS = ("localtime", "gmttime", "timeofday")
"""Names that count only beside a column of days."""
_RARE_DATE_NAMES = ("day", "datum", "gpsdate")
_KINDS_WITH_HOURS = ("datetime", "time of day")

_FIRST_ROWS = np.arange(100)
"""The rows that tell what kind of cells a column has, if its name does not suggest a time."""
_SAMPLE_ROWS = 5_000
"""About this many rows are compared to see whether two columns tell the same time."""


class _TimeRank(IntEnum):
    """How likely a column is to be the time. The lowest wins."""

    USUAL = 0
    PLAUSIBLE = 1
    VAGUE = 2
    UNREADABLE = 3


def time_columns(table: Table, names: list[Name], options: Options) -> dict[str, int]:
    """The column of the time, and that of the date if it has its own."""
    kinds = _candidate_kinds(table, names)
    time_of_day = next((k for k in kinds if kinds[k] == "time of day"), None)
    day = date_column(table, names, time_of_day)
    if not kinds:
        return {}
    undated = {k for k in kinds if kinds[k] == "time of day" and day is None}
    ranks = {k: _TimeRank.PLAUSIBLE if k in undated else _rank(names[k], kind) for k, kind in kinds.items()}
    best, *others = sorted(kinds, key=lambda k: (ranks[k], k in undated))
    if kinds[best] == "time of day" and (own_day := date_column(table, names, best)) is not None:
        return {"time": best, "date": own_day}

    remedy = f"{options.flag} time=NAME"
    for other in others:
        both = f"both {excerpt(table.name(best))} and {excerpt(table.name(other))} could be the time"
        if other == day and kinds[best] == "number" and ranks[best] == _TimeRank.USUAL and not _has_dates(table, best):
            raise InputError(f"{both}, or each a part of it; write times like 10:15:30, or choose with {remedy}")
        is_tied = ranks[other] == ranks[best]
        competes = is_tied or ranks[other] <= _TimeRank.PLAUSIBLE or other == day
        if competes and _disagree(table, best, other):
            if is_tied:
                raise InputError(f"{both}, and they put the rows in different orders; say which with {remedy}")
            warn(f"{both}, and they put the rows in different orders; the first is used (see {remedy})")
    if ranks[best] == _TimeRank.VAGUE:
        unranked = [k for k, name in enumerate(names) if name.stem and k not in kinds]
        _question_vague_name(table, best, unranked, names, options)
    return {"time": best}


def _candidate_kinds(table: Table, names: list[Name]) -> dict[int, str | None]:
    """The columns that are named like the time, the likeliest first, each with the kind of its cells."""
    kinds = {k: kind_of(table.columns[k]) for k in candidates("time", names)}
    if any(kind != "date" for kind in kinds.values()):
        return kinds
    rare = [k for stem in _RARE_NAMES for k, name in enumerate(names) if name.stem == stem]
    if kinds:
        rare += [k for k, name in enumerate(names) if name.stem in _RARE_NAMES_BESIDE_DAYS]
    fitting = _KINDS_WITH_HOURS if kinds else (*_KINDS_WITH_HOURS, "number")
    for column in rare:
        if (kind := _first_kind(table, column)) in fitting:
            return {column: kind} | kinds
    return kinds


def _rank(name: Name, kind: str | None) -> _TimeRank:
    if kind is None:
        return _TimeRank.UNREADABLE
    if name.stem in _VAGUE_NAMES:
        return _TimeRank.PLAUSIBLE if kind in _KINDS_WITH_HOURS else _TimeRank.VAGUE
    return _TimeRank.USUAL if name.stem in USUAL_NAMES["time"] else _TimeRank.PLAUSIBLE


def _question_vague_name(table: Table, chosen: int, others: list[int], names: list[Name], options: Options) -> None:
    """Object to a vaguely named column if another holds times that disagree. A capital T is likely a temperature."""
    with_times = [k for k in others if "time" in names[k].words or kind_of(table.columns[k]) == "datetime"]
    if (other := next((k for k in with_times if _disagree(table, chosen, k)), None)) is not None:
        both = f"{excerpt(table.name(chosen))} and {excerpt(table.name(other))} put the rows in different orders"
        if table.name(chosen).startswith("T"):
            raise InputError(f"{both}; say which is the time with {options.flag} time=NAME")
        warn(f"{both}; the first is taken for the time (see {options.flag} time=NAME)")
    elif with_times and table.name(chosen) == "T":
        warn(f"'T' is taken for the time, and not {excerpt(table.name(with_times[0]))}; see {options.flag} time=NAME")


def date_column(table: Table, names: list[Name], time_of_day: int | None) -> int | None:
    """The column of the days for a column of times of day. A "GMT Time" goes with a "GMT Date" before any other."""
    twin = "" if time_of_day is None else parsed(table.name(time_of_day)).stem.replace("time", "date")
    stems = (twin, *_RARE_DATE_NAMES) if twin else ()
    rare = [k for stem in stems for k, name in enumerate(names) if name.stem == stem]
    rare = [k for k in rare if _first_kind(table, k) == "date"]
    twins = [k for k in rare if names[k].stem == twin]
    usual = [k for k in candidates("date", names) if kind_of(table.columns[k])]
    return next(iter(twins + usual + rare), None)


def warn_of_unused_times(table: Table, names: list[Name], found: dict[str, int], options: Options) -> None:
    """Warn of the first unused column that may hold the time of each report, or the half of it that is lacking."""
    used_kind = _first_kind(table, found["time"]) if "time" in found else None
    if "date" in found or used_kind not in (None, "date", "time of day"):
        return
    lacking = "date" if used_kind == "time of day" else "time"
    for column, name in enumerate(names):
        if column in found.values():
            continue
        kind = _first_kind(table, column)
        if lacking == "date":
            fits = kind == "date"
        else:
            fits = kind in _KINDS_WITH_HOURS or (kind == "number" and not {"time", "hour"}.isdisjoint(name.words))
        if fits:
            effect = "" if used_kind else ", so the points stand still"
            warn(
                f"the column {excerpt(table.name(column))} is not used{effect}; "
                f"if it holds the {lacking} of each report, say {options.flag} {lacking}=NAME"
            )
            return


def _first_kind(table: Table, column: int) -> str | None:
    """The kind of a column's first cells, which is cheap to find even if it holds a million remarks."""
    return kind_of(table.columns[column][_FIRST_ROWS[: len(table)]]) if len(table) else None


def _sampled(table: Table, *columns: int) -> list[Times] | None:
    """Each column as times, in evenly spaced rows where all have a value. None if one cannot be read so."""
    rows = (~np.logical_or.reduce([missing(table.columns[k]) for k in columns])).nonzero()[0]
    rows = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    samples = [table.columns[k][rows] for k in columns]
    marks = ["," if isinstance(cells, Texts) and ord(",") in cells.data else "." for cells in samples]
    try:
        return [read_times(cells, table.where, mark=mark) for cells, mark in zip(samples, marks, strict=True)]
    except InputError:
        return None


def _has_dates(table: Table, column: int) -> bool:
    return any(has_dates(times.clock) for times in _sampled(table, column) or ())


def _disagree(table: Table, first: int, second: int) -> bool:
    """Whether some row comes before another by one column, and after it by the other."""
    if not (both := _sampled(table, first, second)):
        return False
    pairs = sorted(zip(*(times.values.numerators.tolist() for times in both), strict=True))
    by_first = [time for _, time in pairs]
    return by_first != sorted(by_first)
