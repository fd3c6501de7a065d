"""Ambiguous columns for the id. Names rank the candidates, and their values rule some out.

The id of a report must repeat, as a row number does not, and must not give an object two reports at one time. The
shares here only choose a column, and the choice is always shown. They round no data.
"""

from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.reading.cells import Labels, is_missing, labels
from exactdisk.reading.names import Name, candidates
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table
from geom.arrays import Ints

_TRIP_NAMES = {"trajid", "trajectoryid", "tripid", "tid", "flightid"}
_LABEL_NAMES = {"tag", "name", "label", "callsign", "taglocalidentifier", "vesselname", "shipname"}
_MOVING_THINGS = {
    "ship", "vessel", "aircraft", "drone", "animal", "bird", "collar", "ped", "car", "truck", "taxi", "taxino", "plate",
    "imei", "registration", "platformcode", "sid",
}  # fmt: skip
"""A column with one of these names, with or without "id" after it, may be the id if it has several values."""
_OTHER_THINGS = {
    "frame", "event", "row", "record", "point", "message", "fix", "stop", "route", "lane", "link", "road", "type",
    "class", "category", "status", "zone",
}  # fmt: skip
"""An id of one of these is not that of a thing that moves."""

_MOST_DISTINCT_SHARE = Fraction(9, 10)
"""A column with more distinct values than this share of the rows numbers them, and is no id."""
_CONFLICT_SHARE = Fraction(1, 4)
"""A candidate may leave this share of the rows with the id and the time of another row."""


class _IdRank(IntEnum):
    """What a column's name says that it identifies. The lowest wins."""

    OBJECT = 0
    TRIP = 1
    LABEL = 2
    UNUSUAL = 3


class _IdCandidate(NamedTuple):
    rank: _IdRank
    column: int
    ids: Labels


def id_column(table: Table, names: list[Name], found: dict[str, int], options: Options) -> dict[str, int]:
    """The column of the id, if there is one. `found` has the columns of the other roles."""
    usual = candidates("id", names)
    if "time" not in found or not len(table):
        if len(usual) > 1 and names[usual[0]].stem == names[usual[1]].stem:
            raise InputError(f"two columns are called {excerpt(table.name(usual[0]))}; rename one")
        return {"id": usual[0]} if usual else {}
    pool = _ranked_candidates(table, names, usual, found)
    if not pool:
        return {}
    by_name = pool[0]
    is_usual = by_name.rank != _IdRank.UNUSUAL
    if len(pool) == 1 and is_usual:
        return {"id": by_name.column}

    pool = [each for each in pool if each is by_name or "" not in each.ids.names]
    pool = [each for each in pool if len(each.ids.names) <= _MOST_DISTINCT_SHARE * len(table)]
    if not pool:
        return {"id": by_name.column} if is_usual else {}
    conflicts = _conflict_counts(table, pool, found)
    allowed = _CONFLICT_SHARE * len(table)
    if is_usual and all(each.rank == _IdRank.UNUSUAL for each in pool) and min(conflicts) > allowed:
        return {"id": by_name.column}  # the others are like a sensor_id, which all objects at one time share
    best, *others = [each for each, count in zip(pool, conflicts, strict=True) if count <= min(conflicts) + allowed]
    _question_other_groupings(table, best, others, options)

    # To pass over a mere row number for a usual id of objects is no surprise.
    is_surprise = best is not by_name and (best.rank != _IdRank.OBJECT or pool[0] is by_name)
    if best.rank == _IdRank.UNUSUAL or is_surprise:
        chosen = excerpt(table.name(best.column))
        warn(f"the column {chosen} is taken for the id, going by its values; see {options.flag} id=NAME")
    return {"id": best.column}


def _ranked_candidates(table: Table, names: list[Name], usual: list[int], found: dict[str, int]) -> list[_IdCandidate]:
    """The columns whose names could be the id's and that are not empty, the likeliest first."""
    ranks = {k: _usual_rank(names[k]) for k in usual}
    for k, name in enumerate(names):
        if k not in found.values() and _may_be_an_id(table, k, name):
            ranks.setdefault(k, _IdRank.UNUSUAL)
    pool = [_IdCandidate(ranks[k], k, labels(table.columns[k])) for k in sorted(ranks, key=ranks.__getitem__)]
    return [each for each in pool if not all(map(is_missing, each.ids.names))]


def _usual_rank(name: Name) -> _IdRank:
    if name.stem in _TRIP_NAMES:
        return _IdRank.TRIP
    return _IdRank.LABEL if name.stem in _LABEL_NAMES else _IdRank.OBJECT


def _may_be_an_id(table: Table, column: int, name: Name) -> bool:
    if name.words[-1:] == ["id"]:
        return _OTHER_THINGS.isdisjoint(name.words)
    moves = name.stem in _MOVING_THINGS or name.stem.removesuffix("id") in _MOVING_THINGS
    return moves and len(labels(table.columns[column]).names) > 1


def _conflict_counts(table: Table, pool: list[_IdCandidate], found: dict[str, int]) -> list[int]:
    """For each candidate, how many rows have the id and the time of an earlier row."""
    times = labels(table.columns[found["time"]]).codes
    if "date" in found:
        times = _pair_codes(times, labels(table.columns[found["date"]]).codes)
    distinct = [int(_pair_codes(each.ids.codes, times).max()) + 1 for each in pool]
    return [len(table) - count for count in distinct]


def _pair_codes(first: Ints, second: Ints) -> Ints:
    """A code for each distinct pair of codes, counted from 0."""
    codes: Ints = np.unique(first * (int(second.max()) + 1) + second, return_inverse=True)[1]
    return codes


def _question_other_groupings(table: Table, best: _IdCandidate, others: list[_IdCandidate], options: Options) -> None:
    """Refuse an equally likely candidate that groups the rows otherwise, and warn of trips or of a finer grouping."""
    chosen = excerpt(table.name(best.column))
    remedy = f"{options.flag} id=NAME"
    for other in others:
        is_finer = best.rank == _IdRank.LABEL and len(other.ids.names) > len(best.ids.names)
        competes = is_finer or other.rank in (best.rank, _IdRank.TRIP)
        if competes and not np.array_equal(best.ids.codes, other.ids.codes):
            both = f"both {chosen} and {excerpt(table.name(other.column))} could be the id, and they group the rows"
            if other.rank == best.rank:
                raise InputError(f"{both} differently; say which with {remedy}")
            warn(f"{both} differently; the first is used (see {remedy})")
