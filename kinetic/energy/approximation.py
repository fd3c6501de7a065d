"""An approximate cell: one assignment as an upper bound on its energy, and a linear relaxation as a lower bound.

Local search at the middle of the cell gives the assignment. Its cost is estimated by Gauss-Legendre quadrature, whose
two samples also give the slopes for `least_distances`. A branch and bound on that relaxation, stopped at a gap that
is small beside what the relaxation loses anyway, proves the lower bound.

Invariant: the bound is proved. The cost is an estimate, which only decides which cell is refined next.
Cost: one local search, one float pass over the cell's legs for each station, and a truncated branch and bound.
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
from kinetic.energy.least_distances import least_distances
from kinetic.hints import Hint, SolutionPool
from kinetic.motion import Motion
from kinetic.static import StaticSearch

_MAX_REPORTS_PER_OBJECT = 24
"""The relaxation of a cell with more reports than this is too weak to be worth a search, so it gets no bound."""

_GAUSS_NODES = 0.5 - 12**-0.5, 0.5 + 12**-0.5
"""Of two-point Gauss-Legendre quadrature on [0, 1]."""

_SLOPE_DAMPING = 0.85
"""The ramps take this share of the assignment's slopes, since a ramp favours covers that have its station off."""

_SEARCH_GAP_SHARE = 0.2
"""The branch and bound may leave a gap of this share of what the relaxation loses, or of the wanted gap."""

_SLOPE_NOISE = 2**10
"""A slope that is less than this many times its floats' error counts as 0."""


@dataclass(frozen=True)
class ApproximateCell:
    piece: Piece
    hint: Hint
    """The cover that the piece's assignment comes from."""
    mean_cost: Surd
    """An estimate, in the instance's units."""
    slopes: Floats
    """About how much each squared radius rises over the cell for the objects that stay, in the motion's floats."""
    bound: Cell | None = None

    @staticmethod
    def sampled(motion: Motion, start: Moment, end: Moment, hint: Hint, samples: Sequence[Moment]) -> ApproximateCell:
        """A cell without a bound, with the cost and the slopes of a hint estimated from two moments."""
        assignment = hint.over(motion, start, end)
        objects, stations = assignment
        when = Moments.of(samples).take(np.arange(len(samples))[:, np.newaxis])
        present = (motion.first[objects] <= when.place) & (motion.last[objects] >= when.place)
        staying = (motion.first[objects] <= start.place) & (motion.last[objects] >= end.place)
        squares, errors = motion.squares(motion.leg_at(objects, when.place), stations[np.newaxis], when)

        def by_station(values: Floats) -> Floats:
            maxima = np.zeros((len(samples), len(motion.stations)))
            np.maximum.at(maxima.T, stations, values.T)
            return maxima

        early, late = by_station(np.where(staying, squares, 0))
        slopes = (late - early) / (_GAUSS_NODES[1] - _GAUSS_NODES[0])
        slopes[np.abs(slopes) <= _SLOPE_NOISE * by_station(np.where(staying, errors, 0)).max(axis=0)] = 0
        mean_cost = by_station(np.where(present, squares, 0)).sum() / len(samples)
        return ApproximateCell(Piece(start, end, assignment), hint, Surd(mean_cost) * motion.unit * motion.area, slopes)


def approximate(
    motion: Motion, start: Moment, end: Moment, hints: Sequence[Hint], pool: SolutionPool, gap: float, watch: Watch
) -> ApproximateCell:
    """An assignment and a bound for a span of time. The two need not be much closer than `gap`."""
    middle, *samples = (motion.clock.between(start, end, share) for share in (0.5, *_GAUSS_NODES))
    at_middle = StaticSearch.at(motion, middle, hints, watch)
    at_middle.improve_locally()
    at_middle.try_pool(pool)
    (hint,) = at_middle.hints(middle, 0)
    cell = ApproximateCell.sampled(motion, start, end, hint, samples)
    if motion.reports_at(motion.clock.inner(start, end)) > _MAX_REPORTS_PER_OBJECT * len(cell.piece.assignment.objects):
        return cell

    objects, slopes = motion.throughout(start, end), _SLOPE_DAMPING * cell.slopes
    relaxation = StaticSearch(motion, objects, least_distances(motion, objects, start, end, slopes), [hint], watch)
    exact_slopes = {i: Surd(slope) * (motion.unit * motion.area) for i, slope in enumerate(slopes.tolist()) if slope}
    first_cost = relaxation.cost
    best_possible = max(first_cost * motion.area - sum(map(abs, exact_slopes.values()), ZERO) / 2, ZERO)
    relaxation_gap = 1 - float(best_possible / cell.mean_cost) if best_possible < cell.mean_cost else 0
    relaxation.solve_to_gap(_SEARCH_GAP_SHARE * max(relaxation_gap, gap))
    if relaxation.cost < first_cost:  # a better cover of the relaxation is often a better assignment too
        other = ApproximateCell.sampled(motion, start, end, relaxation.hints(middle, 0)[0], samples)
        cell = min(cell, other, key=lambda each: each.mean_cost)
    pool.add(cell.hint.station_costs)
    return replace(cell, bound=Cell(start, end, [relaxation.proof()], exact_slopes))
