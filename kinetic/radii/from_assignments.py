"""The profile of some assignments: each station follows the farthest of its objects, by an upper envelope.

Each station's envelope is found apart from the others': `candidates` drops most legs in floats, and `envelope` decides
among the rest exactly. The changes of leg are events, and sorting those of all stations gives the cells.

Invariant: the cells tile the pieces, cell k runs from boundary k to boundary k + 1, and no object appears or leaves
inside a cell. An isolated moment is a cell of its own.

Cost: that of `candidates` on the legs that the pieces hold, a sort of the events, and one entry for each cell and
station. So the work follows the number of reports, and not that number times the number of objects.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geom.arrays import Ints, run_starts
from geom.quadratic import FloatQuadratic
from geom.surd import Surd
from kinetic.assignment import OFF, Piece
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion
from kinetic.radii.candidates import AssignedLegs, Candidates, candidate_legs
from kinetic.radii.envelope import envelope_breakpoints, float_envelope
from kinetic.radii.profile import BATCH, Profile

_MOST_REPORT_TIMES = BATCH // 8
"""A piece that holds more times of reports than this is cut, so that no batch is much too large."""

# Events are the columns of a table with these rows. The first three order them in time.
_PIECE = 0
_PLACE = 1
_RANK = 2
_STATION = 3
_LEG = 4

# The ranks of the events within one place.
_INSTANT = 0
"""An isolated moment begins."""
_OPENING = 1
"""The time after a report, or after the start of a piece, begins."""
_FIRST_CROSSING = 2
"""Crossings between two reports' times are numbered from this, in the order of time."""


class _Crossing(NamedTuple):
    """A leg overtakes the one that a station has followed."""

    moment: Moment
    piece: int
    station: int
    leg: int


def profiles_of(motion: Motion, pieces: Sequence[Piece]) -> Iterator[Profile]:
    """The profile of pieces that follow on from each other, in batches.

    An isolated moment takes the assignment of the first piece that starts at it or runs through it.
    """
    batch: list[AssignedLegs] = []
    size = 0
    for part in _assigned_legs(motion, pieces):
        batch.append(part)
        size += len(part.legs) + len(motion.stations) ** 2 // 4  # the second term stands for the piece's cells
        if size >= BATCH:
            yield _profile(motion, batch)
            batch, size = [], 0
    if batch:
        yield _profile(motion, batch)


def _assigned_legs(motion: Motion, pieces: Sequence[Piece]) -> Iterator[AssignedLegs]:
    """The pieces with their legs. Long ones are cut, and an isolated moment at the start of one is split off."""
    isolated = set(motion.isolated.tolist())
    previous_place = None
    for piece in pieces:
        objects, stations = piece.assignment
        cuts = motion.clock.inner(piece.start, piece.end)[_MOST_REPORT_TIMES::_MOST_REPORT_TIMES]
        for start, end in pairwise([piece.start, *map(motion.clock.at, cuts), piece.end]):
            spans = []
            if start.place in isolated and start.place != previous_place:
                spans.append((start, start))
            if start < end:
                spans.append((start, end))
            previous_place = start.place
            for first, last in spans:
                legs, owners = motion.legs(objects, first.place, last.place)
                own = motion.within(legs, first.place, last.place)
                yield AssignedLegs(Piece(first, last, piece.assignment), legs[own], stations[owners[own]])


def _profile(motion: Motion, batch: Sequence[AssignedLegs]) -> Profile:
    """Merge the events of all stations. Each distinct time among them starts a cell."""
    pieces = [part.piece for part in batch]
    changes, crossing_moments = _changes_of_leg(motion, pieces, *candidate_legs(motion, batch))
    events = np.hstack([changes, _arrivals_and_departures(motion, pieces)])
    events = events[:, np.lexsort(events[[_RANK, _PLACE, _PIECE]])]
    opens_cell = np.append(True, (np.diff(events[:_STATION]) != 0).any(axis=0))
    origins, places, ranks = events[:_STATION, opens_cell]
    count = len(origins)

    # In a cell, a station has the leg of its latest event. The extra column takes the events of no station.
    latest = np.zeros((count, len(motion.stations) + 1), dtype=np.intp)
    latest[opens_cell.cumsum() - 1, events[_STATION]] = np.arange(len(opens_cell))
    legs = events[_LEG][np.maximum.accumulate(latest[:, :-1], axis=0)]

    end = pieces[-1].end
    boundaries = Moments(np.append(places, end.place), np.zeros(count + 1))
    boundaries.share[count] = end.share
    times = {count: end.time}
    for k in np.flatnonzero(places & 1).tolist():
        moment = crossing_moments[ranks[k] - _FIRST_CROSSING] if ranks[k] > _OPENING else pieces[origins[k]].start
        boundaries.share[k] = moment.share
        times[k] = moment.time
    numbers = np.arange(count + 1)
    return Profile(motion, motion.cost_model, boundaries, times, numbers[:-1], numbers[1:], legs, origins, pieces)


def _changes_of_leg(
    motion: Motion, pieces: Sequence[Piece], candidates: Candidates, arcs: Arcs
) -> tuple[Ints, list[Moment]]:
    """The events at which a station takes a leg or goes off; and the moments that the ranks of crossings stand for."""
    first_legs, crossings = _envelopes(motion, pieces, candidates, arcs)
    piece, station, start, end = candidates.cells
    is_instant = np.array([each.start == each.end for each in pieces])
    has_length = (start != end) | ((start & 1 == 1) & ~is_instant[piece])
    openings = np.array([piece, start, np.where(has_length, _OPENING, _INSTANT), station, first_legs])

    # Shares are correctly rounded, so they order the moments of one place, and exact times are compared only in a tie.
    between_reports = {each.moment for each in crossings if each.moment.place & 1}
    moments = sorted(between_reports, key=lambda moment: (moment.place, moment.share, moment.time))
    ranks = {moment: rank for rank, moment in enumerate(moments, start=_FIRST_CROSSING)}
    later = [[k, moment.place, ranks.get(moment, _OPENING), i, leg] for moment, k, i, leg in crossings]

    events = np.hstack([openings, np.array(later, dtype=np.intp).reshape(-1, len(openings)).T])
    events = events[:, np.lexsort(events[[_RANK, _PLACE, _PIECE, _STATION]])]
    is_change = np.ones(events.shape[1], dtype=bool)
    is_change[1:] = (np.diff(events[[_PIECE, _STATION, _LEG]]) != 0).any(axis=0)
    return events[:, is_change], moments


def _envelopes(
    motion: Motion, pieces: Sequence[Piece], candidates: Candidates, arcs: Arcs
) -> tuple[Ints, list[_Crossing]]:
    """The farthest leg at the start of each of the candidates' cells, or `OFF`; and the crossings inside the cells."""
    firsts = run_starts(candidates.owners)
    first_legs = np.full(candidates.cells.shape[1], OFF)
    first_legs[candidates.owners[firsts]] = candidates.legs[firsts]
    crossings = []
    for first, stop in pairwise([*firsts.tolist(), len(candidates.legs)]):
        if stop - first == 1:
            continue
        cell = int(candidates.owners[first])
        piece, station, start_place, end_place = candidates.cells[:, cell].tolist()
        # Cells are cut only at the times of reports, so an odd place is the piece's own end.
        start = pieces[piece].start if start_place & 1 else motion.clock.at(start_place)
        end = pieces[piece].end if end_place & 1 else motion.clock.at(end_place)
        legs = candidates.legs[first:stop].tolist()
        if motion.exact:
            parabolas = {leg: motion.parabola(station, leg) for leg in legs}
            breakpoints = list(envelope_breakpoints(parabolas, start.time, end.time))
        else:
            breakpoints = _float_breakpoints(legs, arcs.coefficients[:, first:stop].T.tolist(), start.time, end.time)
        first_legs[cell] = breakpoints[0][1]
        crossings += [_Crossing(motion.clock.moment(time), piece, station, leg) for time, leg in breakpoints[1:]]
    return first_legs, crossings


def _float_breakpoints(legs: list[int], bernstein: list[list[float]], start: Surd, end: Surd) -> list[tuple[Surd, int]]:
    """`envelope_breakpoints` for a motion that is not `exact`. It goes by the legs' Bernstein coefficients."""
    parabolas = {
        leg: FloatQuadratic(u - 2 * v + w, 2 * (v - u), u) for leg, (u, v, w) in zip(legs, bernstein, strict=True)
    }
    breakpoints = [(start + (end - start) * share, leg) for share, leg in float_envelope(parabolas)]
    return breakpoints if start < end else breakpoints[:1]


def _arrivals_and_departures(motion: Motion, pieces: Sequence[Piece]) -> Ints:
    """Events of no station, which cut the pieces wherever an object appears or leaves."""
    starts = np.array([piece.start.place for piece in pieces])
    events = []
    for places, rank in (motion.isolated, _INSTANT), (motion.changes, _OPENING):
        places = places[places.searchsorted(starts[0], side="right") : places.searchsorted(pieces[-1].end.place)]
        piece = starts.searchsorted(places, side="right") - 1
        inner = starts[piece] < places
        events.append(np.array(np.broadcast_arrays(piece[inner], places[inner], rank, OFF, OFF)))
    return np.hstack(events)
