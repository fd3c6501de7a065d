"""What the user asks to be done to an instance once it is read: round it, drop wild reports, split and cut it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.errors import MAX_COMMON_DIGITS, InputError, warn
from exactdisk.instance import STATION_RULES, Instance, changed, moves, reports_of, rounding, values
from exactdisk.instance.scaled import Scaled
from exactdisk.instance.tracks import columns_of, reports_from
from exactdisk.reading.columns.times import read_span, read_time, ticks_per_second, time_text
from exactdisk.reading.options import Options
from geom.arrays import Bools, Ints, Wholes, run_starts
from geom.surd import Surd
from kinetic.reports import Reports

_MOST_CUT_DIGITS = 10**8
"""Legs cut exactly bring a denominator each, and all coordinates share one. Past this many digits, cuts are rounded."""
_FINER = 10**6
"""A rounded cut is this many times finer than the coordinates."""


def in_doubles(instance: Instance) -> Instance:
    """Every number as a float program would have read it."""

    def rounded(items: tuple[Fraction | None, ...]) -> tuple[Fraction | None, ...]:
        return tuple(x and Fraction(rounding.nearest(x)) for x in items)

    nested = {name: getattr(instance, name) for name in ("stations", "points", "windows")}
    changes = {name: rows and list(map(rounded, rows)) for name, rows in nested.items()}
    changes |= {
        name: (row := getattr(instance, name)) and rounded(row) for name in ("targets", "weights", *STATION_RULES)
    }
    if moves(instance):
        reports = reports_of(instance)
        times, places = (Scaled.of_floats(column.floats()) for column in columns_of(reports))
        for row in (_legs(reports) & (np.diff(times.wholes) == 0)).nonzero()[0][:1].tolist():
            raise InputError(f"objects[{reports.owners()[row]}]: two of its times are the same double")
        changes["tracks"] = reports_from(reports.starts, times, places)
    return changed(instance, **changes)


def without_jumps(instance: Instance, max_speed: Any) -> Instance:
    """Keep each track's longest stretch of possible legs, and from there on whatever can be reached in time."""
    reports = reports_of(instance)
    speed = values.positive(max_speed, "max_speed") / ticks_per_second(instance.clock)
    limit = (speed * reports.scale / reports.tick_scale) ** 2
    kept = np.ones(len(reports.ticks), dtype=bool)
    for first, stop in pairwise(reports.starts.tolist()):
        own = reports.ticks[first:stop].astype(object), reports.places[first:stop].astype(object)
        kept[[first + row for row in _unreachable(*own, limit)]] = False
    times, places = (column[kept] for column in columns_of(reports))
    return changed(instance, tracks=reports_from(np.append(0, kept.cumsum())[reports.starts], times, places))


def _unreachable(ticks: Wholes, places: Wholes, limit: Fraction) -> Iterator[int]:
    def too_fast(a: Any, b: Any) -> Any:
        squares = ((places[a] - places[b]) ** 2).sum(axis=-1)
        return squares * limit.denominator > (ticks[a] - ticks[b]) ** 2 * limit.numerator

    jumps = too_fast(slice(1, None), slice(-1)).nonzero()[0]
    first, stop = max(pairwise([0, *(jumps + 1).tolist(), len(ticks)]), key=lambda run: run[1] - run[0])
    for last, rows in (stop - 1, range(stop, len(ticks))), (first, range(first - 1, -1, -1)):
        for row in rows:
            if too_fast(last, row):
                yield row
            else:
                last = row


def split_at_gaps(instance: Instance, max_gap: Any) -> Instance:
    reports = reports_of(instance)
    longest = math.floor(read_span(max_gap, instance.clock, "max_gap", in_seconds=True) * reports.tick_scale)
    gaps = (np.diff(reports.ticks) > longest).nonzero()[0] + 1
    starts = np.union1d(reports.starts, gaps)
    if len(starts) - 1 == len(reports.ticks) > len(reports):
        warn("--max-gap splits every leg, so nothing moves; if the times are not in seconds, see --time-unit")
    return _with_parts(instance, reports_from(starts, *columns_of(reports)), reports.owners()[starts[:-1]])


def within_window(instance: Instance, options: Options) -> Instance:
    if len(ends := values.sequence(options.window, "window")) != 2:
        raise InputError("window: expected a start and an end")
    start, end = (
        None
        if t is None or (isinstance(t, str) and not t)
        else read_time(t, instance.clock, lambda: options.use("dates"), "window")
        for t in ends
    )
    if start is not None and end is not None and start > end:
        raise InputError("window: ends before it starts")
    if not (reports := reports_of(instance)):
        return instance
    first, last = columns_of(reports)[0].extremes()
    parts, owners = _cut(
        reports, first if start is None else max(start, first), last if end is None else min(end, last)
    )
    if not parts:
        span = " to ".join(time_text(Surd(time), None, 20) for time in (first, last))
        warn(f"no object exists within the window; the times run from {span}")
    return _with_parts(instance, parts, owners)


def _cut(reports: Reports, start: Fraction, end: Fraction) -> tuple[Reports, Ints]:
    """The reports in the window, with a new one wherever a leg crosses one of its ends; and whose each part is."""
    times, places = columns_of(reports)
    ticks, scale, legs = reports.ticks, reports.tick_scale, _legs(reports)
    inside = ((ticks >= math.ceil(start * scale)) & (ticks <= math.floor(end * scale))).nonzero()[0]
    cuts = [
        (int(row), time)
        for time in (sorted({start, end}) if start <= end else ())
        for row in (legs & (ticks[:-1] < math.ceil(time * scale)) & (ticks[1:] > math.floor(time * scale))).nonzero()[0]
    ]
    exact = [x for row, time in cuts for x in _on_leg(reports, row, time)]
    crossings = _affordable(exact, len(inside) * places.wholes.shape[1], reports.scale)
    rows = np.concatenate([inside, np.array([row for row, _ in cuts], dtype=np.intp)])
    order = rows.argsort(kind="stable")  # a report, then the cuts of the leg that begins there
    times = Scaled.joined([times[inside], Scaled.of([time for _, time in cuts])])
    places = Scaled.joined([places[inside], crossings.shaped(len(cuts), places.wholes.shape[1])])
    owners = reports.owners()[rows[order]]
    starts = run_starts(owners)
    return reports_from(np.append(starts, len(owners)), times[order], places[order]), owners[starts]


def _on_leg(reports: Reports, row: int, time: Fraction) -> list[Fraction]:
    (early, late), (here, there) = reports.ticks[row : row + 2].tolist(), reports.places[row : row + 2].tolist()
    share = (time * reports.tick_scale - early) / (late - early)
    return [(x + share * (y - x)) / reports.scale for x, y in zip(here, there, strict=True)]


def _affordable(cuts: list[Fraction], others: int, scale: int) -> Scaled:
    common, room = scale, min(MAX_COMMON_DIGITS - 1, _MOST_CUT_DIGITS / (others + len(cuts) + 1))
    for denominator in {x.denominator for x in cuts}:
        if math.log10(common := math.lcm(common, denominator)) > room and common > scale * _FINER:
            warn(
                "the window cuts too many legs to keep every cut exact, so the positions at its two ends are rounded, "
                f"to {Surd(Fraction(1, scale * _FINER)):.3g}"
            )
            return Scaled.of([Fraction(round(x * scale * _FINER), scale * _FINER) for x in cuts])
    return Scaled.of(cuts)


def _legs(reports: Reports) -> Bools:
    """Which rows are joined to the next."""
    return np.equal(np.diff(reports.owners()), 0)


def _with_parts(instance: Instance, parts: Reports, owners: Ints) -> Instance:
    """The parts of a track keep its id."""
    labels = {"ids": instance.ids or range(len(instance)), "demand": instance.demand, "weights": instance.weights}
    kept = {name: None if column is None else [column[k] for k in owners.tolist()] for name, column in labels.items()}
    return changed(instance, tracks=parts, **kept)
