"""Where two convex costs cross: by bisection in floats, or exactly by a sweep over their parabolas.

Both are the costs of assignments over one span that has no report within it. The first is carried forward from the
span's start, so it tends to rise, and the second is carried back from its end, so it tends to fall.

Invariant: the bound of a bisection is at least both costs at its moment, so rounding can only make it too high.
Cost: O(n) for each of a fixed number of bisections over n objects. The sweep takes a root for each support change.
"""

from typing import NamedTuple

import numpy as np

from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.assignment import Piece
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.peak.cost_bounds import ConvexCost
from kinetic.radii.envelope import common_refinement
from kinetic.radii.from_assignments import profiles_of

_BISECTIONS = 12
"""After this many, a bracket seldom holds a change of support, so that the exact crossing is a single root."""

_FINE_BISECTIONS = 40
"""The number of bisections that replace the exact sweep: with a margin, or if the motion is not `exact`."""

_SPLIT = 63 / 128
"""Bisection is a little off centre, since symmetric input crosses at the centre, where floats cannot tell the side."""


class Bisection(NamedTuple):
    bound: float
    """An upper bound on both costs at `moment`, in the cost model's floats."""
    moment: Moment
    bracket: tuple[Moment, Moment]
    """The span to which bisection has narrowed the crossing."""


def bisect_crossing(
    motion: Motion, rising: Piece, falling: Piece, target: float, rounds: int = _BISECTIONS
) -> Bisection:
    """The best moment to switch that bisection finds. It stops early at one whose bound is at most `target`."""
    clock, start, end = motion.clock, rising.start, rising.end
    first, second = (ConvexCost(motion, piece.assignment, start, end) for piece in (rising, falling))
    left, right = 0.0, 1.0
    bound, best_share = np.inf, 0.0
    for _ in range(rounds):
        middle = left + (right - left) * _SPLIT
        first_cost, second_cost = first.at(middle), second.at(middle)
        bound, best_share = min((bound, best_share), (max(first_cost, second_cost), middle))
        if bound <= target or abs(first_cost - second_cost) <= first.uncertainty + second.uncertainty:
            break
        if first_cost < second_cost:
            left = middle
        else:
            right = middle
    low = clock.between(start, end, left) if left > 0 else start
    high = clock.between(start, end, right) if right < 1 else end
    return Bisection(bound, clock.between(start, end, best_share), (low, high))


def crossing(motion: Motion, rising: Piece, falling: Piece) -> tuple[Moment, Surd]:
    """The first moment at which the first cost reaches the second, or else their end; and the second cost then."""
    if not motion.exact or not motion.cost_model.affine:
        return _near_crossing(motion, rising, falling)
    first_ends, first_costs = zip(*_parabolas(motion, rising), strict=True)
    second_ends, second_costs = zip(*_parabolas(motion, falling), strict=True)
    for start, end, i, j in common_refinement(first_ends, second_ends, rising.start.time):
        lead = first_costs[i] - second_costs[j]
        time = start if lead.at(start) >= 0 else lead.rise()
        if time is not None and start <= time <= end:
            return motion.clock.moment(time), second_costs[j].at(time)
    return rising.end, second_costs[j].at(rising.end.time)


def _near_crossing(motion: Motion, rising: Piece, falling: Piece) -> tuple[Moment, Surd]:
    """`crossing` by bisection, with the greater cost there. The ends are tried first, as it only comes near them."""
    first, second = (ConvexCost(motion, piece.assignment, rising.start, rising.end) for piece in (rising, falling))

    def costs_at(moment: Moment, share: float) -> list[Surd]:
        if motion.exact:
            return [first.exact_at(moment), second.exact_at(moment)]
        return [Surd(cost.at(share)) * motion.cost_model.unit for cost in (first, second)]

    at_start = costs_at(rising.start, 0)
    if at_start[0] >= at_start[1]:
        return rising.start, at_start[0]
    at_end = costs_at(rising.end, 1)
    if at_end[0] <= at_end[1]:
        return rising.end, at_end[1]
    found = bisect_crossing(motion, rising, falling, 0.0, _FINE_BISECTIONS)
    if motion.exact:
        return found.moment, max(first.exact_at(found.moment), second.exact_at(found.moment))
    return found.moment, Surd(found.bound) * motion.cost_model.unit


def _parabolas(motion: Motion, piece: Piece) -> list[tuple[Surd, Quadratic]]:
    """A piece's exact cost as consecutive parabolas, each paired with the time at which it ends."""
    if only := ConvexCost(motion, piece.assignment, piece.start, piece.end).single_parabola():
        return [(piece.end.time, only)]
    return [
        (profile.time(cell + 1), profile.cost(cell))
        for profile in profiles_of(motion, [piece])
        for cell in range(len(profile))
        if profile.time(cell) < profile.time(cell + 1)
    ]
