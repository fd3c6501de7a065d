"""Several columns are often named like the time, or like the id. Their values decide, or else the user must.

The shares and floats here only choose a column, and the choice is always on show. They round no data.
"""

from typing import NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import has_dates
from exactdisk.reading.cells import Labels, Texts, is_missing, labels, missing
from exactdisk.reading.columns.times import Times, kind_of, read_times
from exactdisk.reading.names import USUAL_NAMES, Name, candidates, parsed
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table
from geom.arrays import Ints

_VAGUE_TIMES = {"t", "ts", "epoch", "frame", "frameid", "date"}
_FIX_TIMES = "fixtime gpstime gpsdatetime positiontime timeposition devicetime isotime"
"""Rarer names, which count only where no column has a usual one, or that one holds days alone."""
_GLANCE = np.arange(100)
_SAMPLE = 5_000
"""Rows enough to see whether two columns tell the same time."""

_OBJECT, _TRIP, _LABEL, _OTHER = range(4)
_ID_RANKS = dict.fromkeys(("trajid", "trajectoryid", "tripid", "tid", "flightid"), _TRIP)
_ID_RANKS |= dict.fromkeys(("tag", "name", "label", "callsign", "taglocalidentifier", "vesselname", "shipname"), _LABEL)
_MOVERS = (
    "ship vessel aircraft drone animal bird collar ped car truck taxi taxino plate imei registration platformcode sid"
)
"""A column of one of these names is as good as a *thing*_id, if it names several. So is a COLLARID."""
_NO_OBJECTS = "frame event row record point message fix stop route lane link road type class category status zone"
"""An id of one of these is not that of a thing that moves."""


def time_columns(table: Table, names: list[Name], options: Options) -> dict[str, int]:
    """The column of the time, and that of the date if it has its own."""
    kinds = {k: kind_of(table.columns[k]) for k in candidates("time", names)}
    if set(kinds.values()) <= {"date"}:
        rare = [k for stem in _FIX_TIMES.split() for k, name in enumerate(names) if name.stem == stem]
        rare += [k for k, name in enumerate(names) if kinds and name.stem in ("localtime", "gmttime", "timeofday")]
        fitting = ("datetime", "time of day") if kinds else ("datetime", "time of day", "number")
        kinds = dict([(k, kind) for k in rare if (kind := _glance(table, k)) in fitting][:1]) | kinds
    clock = next((k for k in kinds if kinds[k] == "time of day"), None)
    day = date_column(table, names, clock)

    def rank(column: int) -> int:
        if kinds[column] is None or (kinds[column] == "time of day" and day is None):
            return 4 if kinds[column] is None else 1
        if names[column].stem in _VAGUE_TIMES:
            return 1 if kinds[column] in ("datetime", "time of day") else 2
        return 0 if names[column].stem in USUAL_NAMES["time"] else 1

    if not kinds:
        return {}
    best, *others = sorted(kinds, key=lambda k: (rank(k), kinds[k] == "time of day" and day is None))
    if kinds[best] == "time of day" and (own := date_column(table, names, best)) is not None:
        return {"time": best, "date": own}
    for other in others:
        both = f"both {excerpt(table.name(best))} and {excerpt(table.name(other))} could be the time"
        remedy = f"{options.flag} time=NAME"
        if other == day and kinds[best] == "number" and rank(best) == 0 and not _dated(table, best):
            raise InputError(f"{both}, or each a part of it; write times like 10:15:30, or choose with {remedy}")
        if (rank(other) <= 1 or rank(other) == rank(best) or other == day) and _disagree(table, best, other):
            if rank(other) == rank(best):
                raise InputError(f"{both}, and they put the rows in different orders; say which with {remedy}")
            warn(f"{both}, and they put the rows in different orders; the first is used (see {remedy})")
    if rank(best) == 2:
        _doubt(table, best, [k for k, name in enumerate(names) if name.stem and k not in kinds], names, options)
    return {"time": best}


def _doubt(table: Table, vague: int, others: list[int], names: list[Name], options: Options) -> None:
    """Beside dates under any name, a t that orders the rows otherwise is suspect, and a T is likely a temperature."""
    timely = [k for k in others if "time" in names[k].words or kind_of(table.columns[k]) == "datetime"]
    if (other := next((k for k in timely if _disagree(table, vague, k)), None)) is not None:
        both = f"{excerpt(table.name(vague))} and {excerpt(table.name(other))} put the rows in different orders"
        if table.name(vague).startswith("T"):
            raise InputError(f"{both}; say which is the time with {options.flag} time=NAME")
        warn(f"{both}; the first is taken for the time (see {options.flag} time=NAME)")
    elif timely and table.name(vague) == "T":
        warn(f"'T' is taken for the time, and not {excerpt(table.name(timely[0]))}; see {options.flag} time=NAME")


def date_column(table: Table, names: list[Name], clock: int | None) -> int | None:
    """The days for a `clock`, which is a column of times of day. A GMT Time goes with its GMT Date."""
    own = "" if clock is None else parsed(table.name(clock)).stem.replace("time", "date")
    rare = [k for stem in (own, "day", "datum", "gpsdate") for k, name in enumerate(names) if own and name.stem == stem]
    rare = [k for k in rare if _glance(table, k) == "date"]
    usual = [k for k in candidates("date", names) if kind_of(table.columns[k])]
    return next(iter([k for k in rare if names[k].stem == own] + usual + rare), None)


def warn_of_unused_times(table: Table, names: list[Name], found: dict[str, int], options: Options) -> None:
    """Times under a name that says too little may be those of reports, or a remark on still points."""
    kind = _glance(table, found["time"]) if "time" in found else None
    if "date" in found or kind not in (None, "date", "time of day"):
        return
    for column, name in enumerate(names):
        if column in found.values() or not (own := _glance(table, column)):
            continue
        named = own == "number" and bool({"time", "hour"}.intersection(name.words))
        if own == "date" if kind == "time of day" else own in ("datetime", "time of day") or named:
            role = "date" if kind == "time of day" else "time"
            warn(
                f"the column {excerpt(table.name(column))} is not used{'' if kind else ', so the points stand still'}; "
                f"if it holds the {role} of each report, say {options.flag} {role}=NAME"
            )
            return


def _glance(table: Table, column: int) -> str | None:
    """The kind of a column's first cells, which is cheap to find even if it holds a million remarks."""
    return kind_of(table.columns[column][_GLANCE[: len(table)]]) if len(table) else None


def _sampled(table: Table, *columns: int) -> list[Times] | None:
    rows = (~np.logical_or.reduce([missing(table.columns[k]) for k in columns])).nonzero()[0]
    rows = rows[:: len(rows) // _SAMPLE + 1]
    samples = [table.columns[k][rows] for k in columns]
    marks = ["," if isinstance(c, Texts) and ord(",") in c.data else "." for c in samples]
    try:
        return [read_times(cells, table.where, mark=mark) for cells, mark in zip(samples, marks, strict=True)]
    except InputError:
        return None


def _dated(table: Table, column: int) -> bool:
    return any(has_dates(times.clock) for times in _sampled(table, column) or ())


def _disagree(table: Table, first: int, second: int) -> bool:
    """Whether some row comes before another by one column, and after it by the other."""
    if not (both := _sampled(table, first, second)):
        return False
    following = [b for _, b in sorted(zip(*(times.values.numerators.tolist() for times in both), strict=True))]
    return following != sorted(following)


class _Candidate(NamedTuple):
    rank: int
    column: int
    ids: Labels


def id_column(table: Table, names: list[Name], found: dict[str, int], options: Options) -> dict[str, int]:
    """For reports, an id must repeat, as a row number does not, and must keep an object in one place at a time."""
    usual = candidates("id", names)
    if "time" not in found or not len(table):
        if len(usual) > 1 and names[usual[0]].stem == names[usual[1]].stem:
            raise InputError(f"two columns are called {excerpt(table.name(usual[0]))}; rename one")
        return {"id": usual[0]} if usual else {}
    ranks = {k: _ID_RANKS.get(names[k].stem, _OBJECT) for k in usual}
    for k, name in enumerate(names):
        if k not in found.values() and _may_be_an_id(table, k, name):
            ranks.setdefault(k, _OTHER)
    pool = [_Candidate(ranks[k], k, labels(table.columns[k])) for k in sorted(ranks, key=ranks.__getitem__)]
    pool = [each for each in pool if not all(map(is_missing, each.ids.names))]
    if not pool or (len(pool) == 1 and pool[0].rank != _OTHER):
        return {"id": pool[0].column} if pool else {}
    favourite, rows = pool[0], len(table)
    pool = [each for each in pool if each is favourite or "" not in each.ids.names]
    pool = [each for each in pool if 10 * len(each.ids.names) <= 9 * rows]
    if not pool:
        return {} if favourite.rank == _OTHER else {"id": favourite.column}
    moments = labels(table.columns[found["time"]]).codes
    if "date" in found:
        moments = _pairs(moments, labels(table.columns[found["date"]]).codes)
    apart = [int(_pairs(each.ids.codes, moments).max()) for each in pool]
    if favourite.rank != _OTHER and all(each.rank == _OTHER for each in pool) and 4 * (max(apart) + 1) < 3 * rows:
        return {"id": favourite.column}  # a sensor_id that all objects of one moment share
    best, *others = [each for each, count in zip(pool, apart, strict=True) if 4 * (max(apart) - count) <= rows]
    chosen, remedy = excerpt(table.name(best.column)), f"{options.flag} id=NAME"
    for other in others:
        finer = best.rank == _LABEL and len(other.ids.names) > len(best.ids.names)
        if (finer or other.rank in (best.rank, _TRIP)) and not np.array_equal(best.ids.codes, other.ids.codes):
            both = f"both {chosen} and {excerpt(table.name(other.column))} could be the id, and they group the rows"
            if other.rank == best.rank:
                raise InputError(f"{both} differently; say which with {remedy}")
            warn(f"{both} differently; the first is used (see {remedy})")
    if best.rank == _OTHER or (
        best is not favourite and (best.rank != _OBJECT or any(each is favourite for each in pool))
    ):
        warn(f"the column {chosen} is taken for the id, going by its values; see {remedy}")
    return {"id": best.column}


def _may_be_an_id(table: Table, column: int, name: Name) -> bool:
    if name.words[-1:] == ["id"]:
        return not set(name.words) & set(_NO_OBJECTS.split())
    moves = {name.stem, name.stem.removesuffix("id")} & set(_MOVERS.split())
    return bool(moves) and len(labels(table.columns[column]).names) > 1


def _pairs(first: Ints, second: Ints) -> Ints:
    """A code for each distinct pair of codes."""
    codes: Ints = np.unique(first * (int(second.max()) + 1) + second, return_inverse=True)[1]
    return codes
