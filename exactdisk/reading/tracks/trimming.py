"""The options that change an instance once it is read: `floats`, `max_speed`, `max_gap` and `window`."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.errors import MAX_COMMON_DIGITS, InputError, warn
from exactdisk.instance import Instance, changed, limited, moves, reports_of, rounding, values
from exactdisk.options import STATION_RULES
from exactdisk.reading.columns.times import read_span, read_time, ticks_per_second, time_text
from exactdisk.reading.options import Options
from geom.arrays import BigInts, Bools, Ints, first_true, run_starts
from geom.scaled import Scaled
from geom.surd import Surd
from kinetic.reports import Reports

_MAX_CLIPPED_DIGITS = 10**8
"""Each leg that is clipped exactly brings a denominator of its own, and all coordinates share their multiple. If
they would then have more digits than this in all, the new positions are rounded."""
_CLIPPING_REFINEMENT = 10**6
"""A position that is so rounded has this many times the resolution of the other coordinates."""


def in_doubles(instance: Instance) -> Instance:
    """The instance with every number as a float program would have read it."""

    def rounded(items: tuple[Fraction | None, ...]) -> tuple[Fraction | None, ...]:
        return tuple(None if x is None else Fraction(rounding.nearest(x)) for x in items)

    changes: dict[str, Any] = {}
    for name in ("stations", "points", "windows"):
        if rows := getattr(instance, name):
            changes[name] = list(map(rounded, rows))
    for name in ("targets", "weights", *STATION_RULES):
        if entries := getattr(instance, name):
            changes[name] = rounded(entries)
    if moves(instance):
        reports = reports_of(instance)
        times = limited.from_doubles(rounding.nearest_array(reports.times))
        positions = limited.from_doubles(rounding.nearest_array(reports.positions))
        if (row := first_true(_starts_a_leg(reports) & (np.diff(times.numerators) == 0))) is not None:
            raise InputError(f"objects[{reports.owners()[row]}]: two of its times are the same double")
        changes["tracks"] = Reports(reports.starts, times, positions)
    return changed(instance, **changes)


def without_jumps(instance: Instance, max_speed: Any) -> Instance:
    """The instance without the reports that could be reached only at more than `max_speed`."""
    reports = reports_of(instance)
    times, positions = reports.times, reports.positions
    speed = values.positive(max_speed, "max_speed") / ticks_per_second(instance.clock)
    squared_limit = (speed * positions.denominator / times.denominator) ** 2
    kept = np.ones(len(times), dtype=bool)
    for first, stop in pairwise(reports.starts.tolist()):
        track = times.numerators[first:stop].astype(object), positions.numerators[first:stop].astype(object)
        kept[[first + row for row in _unreachable(*track, squared_limit)]] = False
    starts = np.append(0, kept.cumsum())[reports.starts]
    return changed(instance, tracks=Reports(starts, times[kept], positions[kept]))


def _unreachable(times: BigInts, positions: BigInts, squared_limit: Fraction) -> Iterator[int]:
    """The rows of one track to drop.

    Its longest run of legs within the speed limit is trusted. Going outward from that run in both directions, a report
    is kept if it can be reached from the last one kept.
    """

    def too_fast(a: Any, b: Any) -> Any:
        squares = ((positions[a] - positions[b]) ** 2).sum(axis=-1)
        return squares * squared_limit.denominator > (times[a] - times[b]) ** 2 * squared_limit.numerator

    jumps = too_fast(slice(1, None), slice(-1)).nonzero()[0]
    first, stop = max(pairwise([0, *(jumps + 1).tolist(), len(times)]), key=lambda run: run[1] - run[0])
    for last, rows in (stop - 1, range(stop, len(times))), (first, range(first - 1, -1, -1)):
        for row in rows:
            if too_fast(last, row):
                yield row
            else:
                last = row


def split_at_gaps(instance: Instance, max_gap: Any) -> Instance:
    """The instance with a new object after each leg that lasts longer than `max_gap`."""
    reports = reports_of(instance)
    times = reports.times
    longest = math.floor(read_span(max_gap, instance.clock, "max_gap", in_seconds=True) * times.denominator)
    after_gaps = (np.diff(times.numerators) > longest).nonzero()[0] + 1
    split = Reports(np.union1d(reports.starts, after_gaps), times, reports.positions)
    if len(split) == len(times) and len(split) > len(reports):
        warn("--max-gap splits every leg, so nothing moves; if the times are not in seconds, see --time-unit")
    return _with_tracks(instance, split, reports.owners()[split.starts[:-1]])


def within_window(instance: Instance, options: Options) -> Instance:
    """The instance with its tracks clipped to the span of time that the option `window` gives."""

    def read(end: Any) -> Fraction | None:
        if end is None or (isinstance(end, str) and not end):
            return None
        return read_time(end, instance.clock, lambda: options.use("dates"), "window")

    if len(ends := values.sequence(options.window, "window")) != 2:
        raise InputError("window: expected a start and an end")
    start, end = map(read, ends)
    if start is not None and end is not None and start > end:
        raise InputError("window: ends before it starts")
    if not (reports := reports_of(instance)):
        return instance
    first, last = reports.times.extremes()
    start = first if start is None else max(start, first)
    end = last if end is None else min(end, last)
    clipped, origins = _clipped(reports, start, end)
    if not clipped:
        span = " to ".join(time_text(Surd(time), None, digits=20) for time in (first, last))
        warn(f"no object exists within the window; the times run from {span}")
    return _with_tracks(instance, clipped, origins)


def _clipped(reports: Reports, start: Fraction, end: Fraction) -> tuple[Reports, Ints]:
    """The reports from `start` to `end`, with a new one where a leg crosses either; and the objects that are left."""
    ticks, denominator = reports.times.numerators, reports.times.denominator
    inside = ((ticks >= math.ceil(start * denominator)) & (ticks <= math.floor(end * denominator))).nonzero()[0]
    legs = _starts_a_leg(reports)
    crossings: list[tuple[int, Fraction]] = []
    for time in sorted({start, end}) if start <= end else ():
        crossing = legs & (ticks[:-1] < math.ceil(time * denominator)) & (ticks[1:] > math.floor(time * denominator))
        crossings += [(row, time) for row in crossing.nonzero()[0].tolist()]
    coordinates = [x for row, time in crossings for x in _position_on_leg(reports, row, time)]
    new = _rounded_if_too_long(coordinates, len(inside) * reports.dimension, reports.positions.denominator)

    rows = np.concatenate([inside, np.array([row for row, _ in crossings], dtype=np.intp)])
    order = rows.argsort(kind="stable")  # a report, then the crossings of the leg that begins there
    times = limited.joined([reports.times[inside], limited.scaled([time for _, time in crossings])])
    positions = limited.joined([reports.positions[inside], new.reshaped(len(crossings), reports.dimension)])
    owners = reports.owners()[rows[order]]
    starts = run_starts(owners)
    return Reports(np.append(starts, len(owners)), times[order], positions[order]), owners[starts]


def _position_on_leg(reports: Reports, row: int, time: Fraction) -> list[Fraction]:
    early, late = reports.times.numerators[row : row + 2].tolist()
    here, there = reports.positions.numerators[row : row + 2].tolist()
    share = (time * reports.times.denominator - early) / (late - early)
    return [(x + share * (y - x)) / reports.positions.denominator for x, y in zip(here, there, strict=True)]


def _rounded_if_too_long(new: list[Fraction], old_count: int, old_denominator: int) -> Scaled:
    """New coordinates, rounded if they would make the denominator that they share with the old ones too long."""
    most_digits = min(MAX_COMMON_DIGITS - 1, _MAX_CLIPPED_DIGITS / (old_count + len(new) + 1))
    finer = old_denominator * _CLIPPING_REFINEMENT
    common = old_denominator
    for denominator in {x.denominator for x in new}:
        common = math.lcm(common, denominator)
        if math.log10(common) > most_digits and common > finer:
            warn(
                "the window cuts too many legs to keep every cut exact, so the positions at its two ends are rounded, "
                f"to {Surd(Fraction(1, finer)):.3g}"
            )
            return limited.scaled([Fraction(round(x * finer), finer) for x in new])
    return limited.scaled(new)


def _starts_a_leg(reports: Reports) -> Bools:
    """For each row but the last, whether the next is of the same object."""
    return np.equal(np.diff(reports.owners()), 0)


def _with_tracks(instance: Instance, tracks: Reports, origins: Ints) -> Instance:
    """The instance with other tracks. Each has the id, demand and weight of the object that it comes from."""
    labels = {"ids": instance.ids or range(len(instance)), "demand": instance.demand, "weights": instance.weights}
    kept = {name: None if column is None else [column[k] for k in origins.tolist()] for name, column in labels.items()}
    return changed(instance, tracks=tracks, **kept)
