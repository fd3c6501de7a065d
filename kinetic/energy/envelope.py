"""The lower envelope of the exact costs of the assignments found so far: at each time, the cheapest of them.

An assignment's cost is piecewise quadratic in time. Two such functions are merged as in the divide-and-conquer
algorithm for envelopes: overlay their breakpoints, and intersect the two parabolas in each part.

Invariant: a list of `CostArc` tiles its span of time, in order.
Cost: linear in the two lists, with at most two exact roots for each part.
"""

from collections.abc import Sequence
from typing import NamedTuple

from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.assignment import Assignment, Piece
from kinetic.motion import Motion
from kinetic.radii.envelope import common_refinement, envelope_pieces
from kinetic.radii.from_assignments import profiles_of


class CostArc(NamedTuple):
    """A span of time in which an assignment's cost is one parabola, and no object comes or goes."""

    start: Surd
    end: Surd
    cost: Quadratic
    assignment: Assignment
    legs: list[int]
    """By station: the leg that it follows, or `OFF`."""


def cost_arcs(motion: Motion, pieces: Sequence[Piece]) -> list[CostArc]:
    """The exact cost of consecutive pieces. Single instants are left out, as they have no energy."""
    arcs = []
    for profile in profiles_of(motion, pieces):
        for cell, legs in enumerate(profile.legs.tolist()):
            start, end = profile.time(cell), profile.time(cell + 1)
            if start < end:
                piece = profile.pieces[profile.origins[cell]]  # the one from which this cell comes
                arcs.append(CostArc(start, end, profile.cost(cell), piece.assignment, legs))
    return arcs


def lower_envelope(old: Sequence[CostArc], new: Sequence[CostArc]) -> list[CostArc]:
    """The pointwise cheaper of two costs that start together. The new one may end earlier. A tie keeps the old."""
    rest_of_old = [arc._replace(start=max(arc.start, new[-1].end)) for arc in old if arc.end > new[-1].end]
    new = [*new, *rest_of_old]  # so both end together
    envelope: list[CostArc] = []
    for start, end, i, j in common_refinement([arc.end for arc in old], [arc.end for arc in new], old[0].start):
        both = old[i], new[j]
        negated = {0: -old[i].cost, 1: -new[j].cost}  # for the upper envelope, in which a tie goes to the lower key
        for since, until, cheaper in envelope_pieces(negated, start, end):
            arc = both[cheaper]
            if envelope and envelope[-1].legs is arc.legs:  # the same arc goes on
                since = envelope.pop().start
            envelope.append(arc._replace(start=since, end=until))
    return envelope
