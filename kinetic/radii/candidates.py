"""Which legs may be a station's farthest, in cells of time so short that each of them runs right through.

A station's radius depends on its own objects alone, so each station has its own cells. In a cell, floats drop the
legs that are certainly below one that runs right through it, and the cell is cut where a remaining leg begins or
ends. Soon all that remain run through their cell, and mostly there is just one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geom.arrays import Bools, Floats, Ints
from geom.quadratic import subdivision
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion

_SPLITS = np.array([subdivision(k / 4, (k + 1) / 4) for k in range(4)])
"""The matrices that take Bernstein coefficients to those of each quarter."""


class Span(NamedTuple):
    """An instant, or else an open span of time, with the legs that exist in it and their stations."""

    start: Moment
    end: Moment
    rows: Ints
    stations: Ints


class Cells(NamedTuple):
    """Spans of time of single stations, and the legs that may be the farthest in them."""

    table: Ints
    """By cell: the span that it is part of, its station, and the places of its start and end."""
    cell: Ints
    rows: Ints

    def only(self, cells: Bools, legs: Bools) -> Cells:
        legs = legs & cells[self.cell]
        return Cells(self.table[:, cells], (cells.cumsum() - 1)[self.cell[legs]], self.rows[legs])

    @staticmethod
    def joined(parts: Sequence[Cells]) -> Cells:
        firsts = np.cumsum([0, *(part.table.shape[1] for part in parts)])
        cell = np.concatenate([part.cell + first for part, first in zip(parts, firsts, strict=False)])
        return Cells(np.hstack([part.table for part in parts]), cell, np.concatenate([part.rows for part in parts]))


def straight_cells(motion: Motion, spans: Sequence[Span]) -> tuple[Cells, Arcs]:
    """Cells that tile the spans for each station, in which every remaining leg runs right through."""
    count = len(motion.stations)
    ends = np.array([[span.start.place, span.end.place] for span in spans]).T
    shares = np.array([[span.start.share, span.end.share] for span in spans]).T
    span, station = np.divmod(np.arange(len(spans) * count), count)
    cell = np.concatenate([k * count + each.stations for k, each in enumerate(spans)])
    cells = Cells(np.vstack([span, station, ends[:, span]]), cell, np.concatenate([each.rows for each in spans]))

    def arcs_of(cells: Cells) -> Arcs:
        span, station, *places = cells.table[:, cells.cell]
        start, end = (Moments(place, share[span] * (place & 1)) for place, share in zip(places, shares, strict=True))
        return motion.arcs(cells.rows, station, start, end)

    done = []
    while cells.table.size:
        start, end = cells.table[2:, cells.cell]
        through = (motion.begins[cells.rows] <= start) & (motion.ends[cells.rows] >= end)
        kept = np.ones(len(through), dtype=bool)
        if through.any():
            arcs = arcs_of(cells)
            kept = _contending(np.where(through, arcs.coefficients, arcs.most), arcs.error, cells.cell, through)
        cut = np.zeros(cells.table.shape[1], dtype=bool)
        cut[cells.cell[kept & ~through]] = True
        done.append(cells.only(~cut, kept))
        cells = _halved(motion, cells.only(cut, kept)) if cut.any() else cells.only(cut, kept)
    cells = Cells.joined(done)
    arcs, everyone = arcs_of(cells), np.ones(len(cells.rows), dtype=bool)
    kept = np.any([_contending(split @ arcs.coefficients, arcs.error, cells.cell, everyone) for split in _SPLITS], 0)
    order = np.flatnonzero(kept)[cells.cell[kept].argsort(kind="stable")]
    return Cells(cells.table, cells.cell[order], cells.rows[order]), Arcs(
        arcs.coefficients[:, order], arcs.error[order]
    )


def _contending(coefficients: Floats, error: Floats, cell: Ints, leading: Bools) -> Bools:
    """Which arcs are not certainly below the highest one of their cell that may lead."""
    heights = np.where(leading, coefficients.sum(axis=0) - 3 * error, -np.inf)
    highest = np.full(cell.max(initial=0) + 1, -np.inf)
    np.maximum.at(highest, cell, heights)
    leaders = np.flatnonzero(leading & (heights == highest[cell]))
    floors = np.full((len(highest), 3), -np.inf)
    floors[cell[leaders]] = (coefficients[:, leaders] - error[leaders]).T
    return np.asarray((coefficients + error >= floors[cell].T).any(axis=0))


def _halved(motion: Motion, cells: Cells) -> Cells:
    """Cut each cell where one of its legs begins or ends, as near its middle as may be."""
    start, end = cells.table[2:, cells.cell]
    size = motion.clock.end.place + 1
    best = np.full(cells.table.shape[1], 4 * size * size)
    for place in motion.begins[cells.rows], motion.ends[cells.rows]:
        inside = (start < place) & (place < end)
        np.minimum.at(best, cells.cell[inside], (np.abs(2 * place - start - end) * size + place)[inside])
    cut, (span, station, first, last) = best % size, cells.table
    crowded = motion.isolated.searchsorted(cut, side="right") > motion.isolated.searchsorted(cut)
    always, parts = np.ones(len(cut), dtype=bool), []
    for begin, stop, needed in (first, cut, always), (cut, last, always), (cut, cut, crowded):
        if needed.any():
            own = motion.within(cells.rows, begin[cells.cell], stop[cells.cell])
            parts.append(cells._replace(table=np.array([span, station, begin, stop])).only(needed, own))
    return Cells.joined(parts)
