"""An approximate cell: a few assignments as an upper bound on its energy, and a Lagrangian relaxation as a lower one.

Local search at the middle of the cell gives an assignment, which lasts throughout unless an object leaves a range. Its
cost is estimated by two-point Gauss-Legendre quadrature.

For the bound, each station i gets a *ramp* h_i(t) >= 0, which is linear in time and falls as fast as the station's
squared radius rises between those two samples. With d_ij(t) the squared distance to object j, let u_ij be the least of
d_ij(t) + h_i(t) in the cell. Any cover at time t then costs at least the static optimum for the costs u, less the sum
of the h_i(t). `least_distances` builds that table. A branch and bound on it stops at a gap that is small beside what
the relaxation loses anyway.

Invariant: the bound is proved, and the assignments keep to the rules. Their estimated cost only steers the work.
Cost: a local search for each assignment, one float pass over the cell's legs, and a truncated branch and bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from covering.watch import Watch
from geom.arrays import Floats
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.clock import Moment, Moments
from kinetic.energy.cell import Cell
from kinetic.energy.least_distances import relaxed_costs
from kinetic.feasibility import feasible_pieces, feasible_until
from kinetic.hints import Hint, SolutionPool
from kinetic.motion import Motion
from kinetic.static import StaticSearch

_MAX_REPORTS_PER_OBJECT = 24
"""The relaxation of a cell with more reports than this is too weak to be worth a search, so it gets no bound."""

_MAX_LOCAL_SEARCHES = 8
"""A cell that needs more assignments than this gets the rest without search. It will be divided anyway."""

_GAUSS_NODES = 0.5 - 12**-0.5, 0.5 + 12**-0.5
"""Of two-point Gauss-Legendre quadrature on [0, 1]."""

_SLOPE_DAMPING = 0.85
"""The ramps take this share of the assignment's slopes, since a cover with the station off is spared its ramp."""

_SEARCH_GAP_SHARE = 0.2
"""The branch and bound may leave a gap of this share of what the relaxation loses, or of the wanted gap."""

_SLOPE_NOISE = 2**10
"""A slope that is less than this many times its floats' error counts as 0."""

_LARGEST_SQUARED_MARGIN = Surd(2**1000)
"""In floats, a greater one is lowered to this. That lowers the ramps' weights, but any weight gives a true bound."""


@dataclass(frozen=True)
class ApproximateCell:
    pieces: Sequence[Piece]
    hint: Hint
    """The cover of its middle."""
    mean_cost: Surd
    """An estimate, in the instance's units."""
    bound: Cell | None = None

    @property
    def start(self) -> Moment:
        return self.pieces[0].start

    @property
    def end(self) -> Moment:
        return self.pieces[-1].end

    @staticmethod
    def of(motion: Motion, pieces: Sequence[Piece], hint: Hint) -> ApproximateCell:
        """A cell without a bound, whose cost is estimated by quadrature on each piece."""
        total = length = ZERO
        for piece in pieces:
            if piece.start < piece.end:
                early, late = _gauss_moments(motion, piece.start, piece.end)
                squares, _ = _sampled_squares(motion, piece, [early, late], staying=False)
                costs = np.where(squares < 0, 0, motion.cost_model.float_costs(motion.stations, squares.clip(0)))
                total += Surd(costs.sum() / 2) * (late.time - early.time)
                length += late.time - early.time
        return ApproximateCell(pieces, hint, total / (length or 1) * (motion.cost_model.unit * motion.area))


def approximate(
    motion: Motion, start: Moment, end: Moment, hints: Sequence[Hint], pool: SolutionPool, gap: float, watch: Watch
) -> ApproximateCell:
    """Assignments and a bound for a span of time. The two need not be much closer than `gap`."""
    middle = motion.clock.between(start, end, 0.5)
    hint = _locally_optimal(motion, middle, hints, pool, watch)
    whole = Piece(start, end, hint.over(motion, start, end))
    pieces = _kept_feasible(motion, start, end, hint, pool, watch) if motion.may_be_infeasible else [whole]
    cell = ApproximateCell.of(motion, pieces, hint)
    if motion.reports_at(motion.clock.inner(start, end)) > _MAX_REPORTS_PER_OBJECT * len(motion.during(start, end)):
        return cell

    objects = motion.throughout(start, end)
    slopes, weights = _ramps(motion, whole)
    ramped = np.flatnonzero(slopes).tolist()
    exact_slopes = {i: Surd(slopes[i]) * (motion.unit * motion.area) for i in ramped}
    bound = Cell(start, end, [], exact_slopes, {i: Surd(weights[i]) for i in ramped if weights[i] > 1})
    relaxation = StaticSearch(
        motion, objects, relaxed_costs(motion, objects, start, end, slopes, weights), [hint], watch
    )
    first_cost = relaxation.cost
    best_possible = max(first_cost * motion.area - bound.mean_of_ramps(motion.rules), ZERO)
    relaxation_gap = 1 - float(best_possible / cell.mean_cost) if best_possible < cell.mean_cost else 0
    relaxation.solve_to_gap(_SEARCH_GAP_SHARE * max(relaxation_gap, gap))
    if relaxation.cost < first_cost:  # a better cover of the relaxation is often a better assignment too
        (other,) = relaxation.hints(middle, 0)
        assignment = other.over(motion, start, end)
        if not motion.may_be_infeasible or feasible_until(motion, assignment, start, end) == end:
            better = ApproximateCell.of(motion, [Piece(start, end, assignment)], other)
            cell = min(cell, better, key=lambda each: each.mean_cost)
    pool.add(cell.hint.station_costs)
    return replace(cell, bound=replace(bound, proofs=[relaxation.proof()]))


def _locally_optimal(motion: Motion, moment: Moment, hints: Sequence[Hint], pool: SolutionPool, watch: Watch) -> Hint:
    search = StaticSearch.at(motion, moment, hints, watch)
    search.improve_locally()
    search.try_pool(pool)
    return search.hints(moment, 0)[0]


def _kept_feasible(
    motion: Motion, start: Moment, end: Moment, hint: Hint, pool: SolutionPool, watch: Watch
) -> list[Piece]:
    """The cover of the middle for as long as it keeps to the rules, and further covers for the rest of the span."""
    covers = 0

    def cover_at(moment: Moment) -> Hint:
        nonlocal covers
        covers += 1
        if covers == 1:  # `feasible_pieces` starts at the middle
            return hint
        if covers <= _MAX_LOCAL_SEARCHES:
            return _locally_optimal(motion, moment, [hint], pool, watch)
        return Hint.well_in_range(motion, moment)

    return feasible_pieces(motion, start, end, watch, cover_at)


def _gauss_moments(motion: Motion, start: Moment, end: Moment) -> list[Moment]:
    return [motion.clock.between(start, end, share) for share in _GAUSS_NODES]


def _sampled_squares(
    motion: Motion, piece: Piece, moments: Sequence[Moment], *, staying: bool
) -> tuple[Floats, Floats]:
    """By moment and station: the squared reach, or -1 for off, and its error.

    With `staying`, only the objects count that exist throughout the piece.
    """
    objects, stations = piece.assignment
    when = Moments.of(moments).take(np.arange(len(moments))[:, np.newaxis])
    first, last = (piece.start.place, piece.end.place) if staying else (when.place, when.place)
    counted = (motion.first[objects] <= first) & (motion.last[objects] >= last)
    pairs = np.array(motion.squares(motion.leg_at(objects, when.place), stations[np.newaxis], when))
    maxima = np.full((2, len(moments), len(motion.stations)), -1.0)
    np.maximum.at(maxima.T, stations, np.where(counted, pairs, -1).T)
    return maxima[0], maxima[1]


def _ramps(motion: Motion, piece: Piece) -> tuple[Floats, Floats]:
    """By station: the slope of its ramp, in the motion's floats; and its weight.

    With a margin, a change in the squared reach changes the squared radius by d(r^2) / d(reach^2) times as much. The
    weight is that factor, and counts the ramp as often.
    """
    (early, late), errors = _sampled_squares(motion, piece, _gauss_moments(motion, *piece[:2]), staying=True)
    slopes = (late - early) / (_GAUSS_NODES[1] - _GAUSS_NODES[0])
    slopes[np.abs(slopes) <= _SLOPE_NOISE * errors.max(axis=0)] = 0
    slopes[list(motion.cost_model.constant_cost_stations)] = 0
    weights, ramped = np.ones(len(slopes)), slopes != 0
    if not motion.cost_model.affine:
        squared_margin = min(Surd(motion.rules.margin**2) / (motion.unit * motion.area), _LARGEST_SQUARED_MARGIN)
        weights[ramped] += np.sqrt(float(squared_margin)) / np.sqrt((early + late)[ramped] / 2)
    return _SLOPE_DAMPING * slopes, weights
