"""From assignments to supports: which leg is each station's farthest, as time goes on.

Each station's changes are found apart, and only then merged, so the work follows the number of reports and not the
number of objects times that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats, Ints, run_starts
from geom.quadratic import FloatQuadratic, Quadratic
from geom.surd import Surd
from kinetic.assignment import OFF, Piece
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion
from kinetic.radii.candidates import Span, straight_cells
from kinetic.radii.envelope import envelope_breakpoints, float_envelope

BATCH = 2**17
"""About this many legs are worked on at once."""


@dataclass(frozen=True)
class Profile:
    """Consecutive closed spans of time, in each of which every station follows one leg and nobody comes or goes.

    The cost is convex on a stretch. Stretch k runs from border k to border k + 1.
    """

    motion: Motion
    pieces: Sequence[Piece]
    piece: Ints
    rows: Ints
    """By stretch and station: the leg, or `OFF`."""
    borders: Moments
    times: dict[int, Surd]
    """Of the borders that are not at the time of a report."""

    def time(self, border: int) -> Surd:
        return self.times[border] if border in self.times else self.motion.clock.at(self.borders.place[border]).time

    def cost(self, stretch: int) -> Quadratic:
        return self.motion.cost(self.rows[stretch].tolist())

    def supports(self) -> Ints:
        """By stretch and station: the object, or `OFF`."""
        return (
            np.where(self.rows == OFF, OFF, self.motion.objects[self.rows]) if len(self.motion.objects) else self.rows
        )

    def squares(self) -> tuple[Floats, Floats]:
        """The squared radii and their errors, by stretch, its start or end, and station."""
        stretches, stations = np.nonzero(self.rows != OFF)
        values = np.zeros((2, len(self.rows), 2, len(self.motion.stations)))
        for side in 0, 1:
            when = self.borders.take(stretches + side)
            values[:, stretches, side, stations] = self.motion.squares(self.rows[stretches, stations], stations, when)
        return values[0], values[1]


def profiles_of(motion: Motion, pieces: Sequence[Piece]) -> Iterator[Profile]:
    """For pieces that follow on from each other, in batches.

    A crowded time is a stretch of its own, from the first piece that starts at it or runs through it.
    """
    batch: list[_Served] = []
    size = 0
    for span in _spans(motion, pieces):
        batch.append(span)
        if (size := size + len(span.rows) + len(motion.stations) ** 2 // 4) >= BATCH:
            yield _merged(motion, batch)
            batch, size = [], 0
    if batch:
        yield _merged(motion, batch)


class _Served(NamedTuple):
    """A part of a piece, with the legs that exist in it and their stations."""

    piece: Piece
    rows: Ints
    stations: Ints


def _spans(motion: Motion, pieces: Sequence[Piece]) -> Iterator[_Served]:
    served, crowded = -1, set(motion.isolated.tolist())
    for piece in pieces:
        cuts = map(motion.clock.at, motion.clock.inner(piece.start, piece.end)[BATCH // 8 :: BATCH // 8])
        for start, end in pairwise([piece.start, *cuts, piece.end]):
            spans = [(start, start)] if served != start.place in crowded else []
            served = start.place
            for first, last in spans + ([(start, end)] if start < end else []):
                objects, stations = piece.assignment
                rows, owners = motion.legs(objects, first.place, last.place)
                own = motion.within(rows, first.place, last.place)
                yield _Served(Piece(first, last, piece.assignment), rows[own], stations[owners[own]])


def _merged(motion: Motion, spans: Sequence[_Served]) -> Profile:
    """Each station's changes of leg, and the comings and goings, in the order of time."""
    cells, arcs = straight_cells(motion, [Span(piece.start, piece.end, rows, own) for piece, rows, own in spans])
    span, station, start, end = cells.table
    firsts = run_starts(cells.cell)
    rows = np.full(len(span), OFF)
    rows[cells.cell[firsts]] = cells.rows[firsts]
    later: list[tuple[Moment, int, int, int]] = []
    for first, stop in pairwise([*firsts.tolist(), len(cells.cell)]):
        if stop - first > 1:
            cell = int(cells.cell[first])
            piece = spans[span[cell]].piece
            ends = [
                own if place & 1 else motion.clock.at(place)
                for own, place in zip(piece[:2], cells.table[2:, cell].tolist(), strict=True)
            ]
            rivals = dict(
                zip(cells.rows[first:stop].tolist(), arcs.coefficients[:, first:stop].T.tolist(), strict=True)
            )
            (_, rows[cell]), *changes = _envelope(motion, int(station[cell]), rivals, ends[0].time, ends[1].time)
            later += [(motion.clock.moment(time), int(span[cell]), int(station[cell]), row) for time, row in changes]

    # An event is a span, a place, 0 for a crowded instant or else a rank within the place, a station and a leg.
    moments = sorted({(moment.place, moment.share, moment.time) for moment, *_ in later if moment.place & 1})
    ranks = {time: rank for rank, (_, _, time) in enumerate(moments, start=2)}
    crossings = [
        [k, moment.place, ranks[moment.time] if moment.place & 1 else 1, i, row] for moment, k, i, row in later
    ]
    instants = np.array([each.piece.start == each.piece.end for each in spans])
    opening = np.array([span, start, (start != end) | (start & 1 & ~instants[span]), station, rows])
    events = np.hstack([opening, np.array(crossings, dtype=np.intp).reshape(-1, 5).T])
    events = events[:, np.lexsort(events[[2, 1, 0, 3]])]
    fresh = np.ones(events.shape[1], dtype=bool)
    fresh[1:] = (np.diff(events[[0, 3, 4]]) != 0).any(axis=0)
    events = np.hstack([events[:, fresh], _comings_and_goings(motion, spans)])
    events = events[:, np.lexsort(events[[2, 1, 0]])]

    new = np.append(True, (np.diff(events[:3]) != 0).any(axis=0))
    latest = np.zeros((new.sum(), len(motion.stations) + 1), dtype=np.intp)
    latest[new.cumsum() - 1, events[3]] = np.arange(len(new))
    span, place, rank = events[:3, new]
    last = spans[-1].piece.end
    borders = Moments(np.append(place, last.place), np.zeros(len(place) + 1))
    times, borders.share[-1] = {len(place): last.time}, last.share
    for k in np.flatnonzero(place & 1).tolist():
        start = spans[span[k]].piece.start
        borders.share[k], times[k] = moments[rank[k] - 2][1:] if rank[k] > 1 else (start.share, start.time)
    legs = events[4][np.maximum.accumulate(latest[:, :-1], axis=0)]
    return Profile(motion, [each.piece for each in spans], span, legs, borders, times)


def _comings_and_goings(motion: Motion, spans: Sequence[_Served]) -> Ints:
    """Events of no station."""
    starts = np.array([span.piece.start.place for span in spans])
    parts = []
    for places, rank in (motion.isolated, 0), (motion.changes, 1):
        places = places[places.searchsorted(starts[0], side="right") : places.searchsorted(spans[-1].piece.end.place)]
        span = starts.searchsorted(places, side="right") - 1
        inner = starts[span] < places
        parts.append(np.array(np.broadcast_arrays(span[inner], places[inner], rank, OFF, OFF)))
    return np.hstack(parts)


def _envelope(
    motion: Motion, station: int, rivals: dict[int, list[float]], start: Surd, end: Surd
) -> list[tuple[Surd, int]]:
    """Which of some legs is the farthest from when on. The float method goes by their coefficients."""
    if motion.exact:
        return list(envelope_breakpoints({row: motion.parabola(station, row) for row in rivals}, start, end))
    parabolas = {row: FloatQuadratic(u - 2 * v + w, 2 * (v - u), u) for row, (u, v, w) in rivals.items()}
    changes = [(start + (end - start) * share, row) for share, row in float_envelope(parabolas)]
    return changes if start < end else changes[:1]
