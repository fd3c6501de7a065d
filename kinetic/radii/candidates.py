"""A float filter for the upper envelope, by divide and conquer on time: which legs may be a station's farthest.

A station's radius depends on its own objects alone, so each station has its own cells of time. In a cell, the filter
drops each leg whose Bernstein coefficients, errors included, are all below those of one leg that lasts through the
cell. While some remaining leg begins or ends inside the cell, the cell is cut there.

Invariant: a leg that is a station's farthest at some time of a cell stays a candidate of that cell.

Cost: each level of the recursion is a few array operations on the remaining candidates. Cuts are near the middle, so
the depth is about the logarithm of the number of reports' times. Most cells end with a single candidate.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geom.arrays import Bools, Floats, Ints, among
from geom.quadratic import subdivision
from kinetic.assignment import Piece
from kinetic.clock import Moments
from kinetic.motion import Arcs, Motion

_QUARTERS = np.array([subdivision(k / 4, (k + 1) / 4) for k in range(4)])
"""The matrices that take Bernstein coefficients to those of each quarter, where they bound the parabola better."""


class AssignedLegs(NamedTuple):
    """A piece, with the legs that exist strictly inside it, or at it if it is an instant, and the station of each."""

    piece: Piece
    legs: Ints
    stations: Ints


class Candidates(NamedTuple):
    """Cells of time of single stations, and the legs that may be the farthest in them."""

    cells: Ints
    """A column for each cell: the position of its piece, its station, and the places of its start and its end."""
    owners: Ints
    """By candidate: its cell."""
    legs: Ints
    """By candidate: its leg."""

    def only(self, cells: Bools, candidates: Bools) -> Candidates:
        """Some of the cells, with some of their candidates."""
        kept = candidates & cells[self.owners]
        return Candidates(self.cells[:, cells], (cells.cumsum() - 1)[self.owners[kept]], self.legs[kept])

    @staticmethod
    def joined(parts: Sequence[Candidates]) -> Candidates:
        offsets = np.cumsum([0, *(part.cells.shape[1] for part in parts)])
        return Candidates(
            np.hstack([part.cells for part in parts]),
            np.concatenate([part.owners + offset for part, offset in zip(parts, offsets, strict=False)]),
            np.concatenate([part.legs for part in parts]),
        )


def candidate_legs(motion: Motion, parts: Sequence[AssignedLegs]) -> tuple[Candidates, Arcs]:
    """Cells that tile the pieces for each station, with candidates that last through them, in the order of the cells.

    The arcs are the candidates' squared distances on their cells.
    """
    count = len(motion.stations)
    piece_places = np.array([[part.piece.start.place, part.piece.end.place] for part in parts]).T
    start_shares, end_shares = np.array([[part.piece.start.share, part.piece.end.share] for part in parts]).T

    def arcs_of(found: Candidates) -> Arcs:
        """A cell's end at an odd place is its piece's own, and has that share."""
        piece, station, start, end = found.cells[:, found.owners]
        first = Moments(start, np.where(start & 1, start_shares[piece], 0))
        last = Moments(end, np.where(end & 1, end_shares[piece], 0))
        return motion.arcs(found.legs, station, first, last)

    piece, station = np.divmod(np.arange(len(parts) * count), count)
    pending = Candidates(
        np.vstack([piece, station, piece_places[:, piece]]),
        np.concatenate([k * count + part.stations for k, part in enumerate(parts)]),
        np.concatenate([part.legs for part in parts]),
    )
    finished = []
    while pending.cells.size:
        start, end = pending.cells[2:, pending.owners]
        lasting = (motion.begins[pending.legs] <= start) & (motion.ends[pending.legs] >= end)
        kept = np.ones(len(lasting), dtype=bool)
        if lasting.any():  # a leg that does not last is bounded by its greatest value
            arcs = arcs_of(pending)
            kept = _undominated(np.where(lasting, arcs.coefficients, arcs.most), arcs.error, pending.owners, lasting)
        to_cut = np.zeros(pending.cells.shape[1], dtype=bool)
        to_cut[pending.owners[kept & ~lasting]] = True
        finished.append(pending.only(~to_cut, kept))
        pending = pending.only(to_cut, kept)
        if to_cut.any():
            pending = _halved(motion, pending)

    found = Candidates.joined(finished)
    arcs, lasting = arcs_of(found), np.ones(len(found.legs), dtype=bool)
    by_quarter = [_undominated(matrix @ arcs.coefficients, arcs.error, found.owners, lasting) for matrix in _QUARTERS]
    kept = np.any(by_quarter, axis=0)
    order = np.flatnonzero(kept)[found.owners[kept].argsort(kind="stable")]
    ordered = Candidates(found.cells, found.owners[order], found.legs[order])
    return ordered, Arcs(arcs.coefficients[:, order], arcs.error[order])


def _undominated(coefficients: Floats, error: Floats, owners: Ints, lasting: Bools) -> Bools:
    """Which arcs are not certainly below their cell's pivot: of its `lasting` arcs, the highest on average."""
    heights = np.where(lasting, coefficients.sum(axis=0) - len(coefficients) * error, -np.inf)
    highest = np.full(owners.max(initial=0) + 1, -np.inf)
    np.maximum.at(highest, owners, heights)
    pivots = np.flatnonzero(lasting & (heights == highest[owners]))
    lower_bounds = np.full((len(highest), len(coefficients)), -np.inf)
    lower_bounds[owners[pivots]] = (coefficients[:, pivots] - error[pivots]).T
    return np.asarray((coefficients + error >= lower_bounds[owners].T).any(axis=0))


def _halved(motion: Motion, found: Candidates) -> Candidates:
    """Cut each cell where a candidate begins or ends, nearest to the middle. An isolated moment there is a cell."""
    start, end = found.cells[2:, found.owners]
    # A key is a place's doubled distance from the middle, times `width`, plus the place.
    width = motion.clock.end.place + 1
    keys = np.full(found.cells.shape[1], np.iinfo(np.intp).max)
    for place in motion.begins[found.legs], motion.ends[found.legs]:
        inside = (start < place) & (place < end)
        np.minimum.at(keys, found.owners[inside], (np.abs(2 * place - start - end) * width + place)[inside])
    cut = keys % width

    piece, station, first, last = found.cells
    always = np.ones(len(cut), dtype=bool)
    parts = []
    for begin, stop, needed in (first, cut, always), (cut, last, always), (cut, cut, among(cut, motion.isolated)):
        if needed.any():
            own = motion.within(found.legs, begin[found.owners], stop[found.owners])
            parts.append(found._replace(cells=np.array([piece, station, begin, stop])).only(needed, own))
    return Candidates.joined(parts)
