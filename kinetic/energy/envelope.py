"""The cheapest of the covers found so far, at each time of a span: the lower envelope of their exact costs."""

from collections.abc import Sequence
from typing import NamedTuple

from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.assignment import Assignment, Piece
from kinetic.motion import Motion
from kinetic.radii.envelope import common_refinement, envelope_pieces
from kinetic.radii.profile import profiles_of


class Phase(NamedTuple):
    """A time in which the cost of an assignment is one parabola, and nobody comes or goes."""

    start: Surd
    end: Surd
    cost: Quadratic
    assignment: Assignment
    rows: list[int]
    """By station: the leg that it reaches along, or -1."""


def phases_of(motion: Motion, pieces: Sequence[Piece]) -> list[Phase]:
    """Without the instants."""
    return [
        Phase(start, end, own.cost(k), own.pieces[own.piece[k]].assignment, own.rows[k].tolist())
        for own in profiles_of(motion, pieces)
        for k in range(len(own.rows))
        if (start := own.time(k)) < (end := own.time(k + 1))
    ]


def lower_envelope(old: Sequence[Phase], new: Sequence[Phase]) -> list[Phase]:
    """Of two tilings of one span. A tie keeps the old."""
    envelope: list[Phase] = []
    for start, end, i, j in common_refinement([each.end for each in old], [each.end for each in new], old[0].start):
        rivals = old[i], new[j]
        for time, until, k in envelope_pieces({k: -rival.cost for k, rival in enumerate(rivals)}, start, end):
            going_on = envelope and envelope[-1].rows is rivals[k].rows
            envelope.append(rivals[k]._replace(start=envelope.pop().start if going_on else time, end=until))
    return envelope
