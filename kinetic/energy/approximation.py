"""A cell in the rough: a line that is proved to lie under the optimum, and a cover that comes close to it."""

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
from kinetic.motion import Motion
from kinetic.static import Hint, Layouts, StaticSearch

_MOST_LEGS = 24
"""A cell with more reports than this for each object would prove next to nothing, and only gets a cover."""

_SAMPLES = 0.5 - 12**-0.5, 0.5 + 12**-0.5
"""Two-point Gauss-Legendre quadrature on [0, 1]. Its estimates steer the search and decide nothing."""

_TRUST = 0.85
"""A cell's slopes are this share of those of its cover, since a ramp favours the covers that have its station off."""

_SEARCH_SHARE = 0.2
"""A search may leave open this share of what the cell's length loses anyway."""

_NOISE = 2**10
"""A slope that is less than this many times its floats' error is left out."""


@dataclass(frozen=True)
class Sketch:
    piece: Piece
    hint: Hint
    cost: Surd
    """About the mean cost of the piece, in the user's units."""
    slopes: Floats
    """About how much each squared radius rises in it for the objects that stay, in the motion's floats."""
    cell: Cell | None = None

    @staticmethod
    def of(motion: Motion, start: Moment, end: Moment, hint: Hint, samples: Sequence[Moment]) -> "Sketch":
        objects, stations = assignment = hint.over(motion, start, end)
        when = Moments.of(samples).take(np.arange(len(samples))[:, np.newaxis])
        present = (motion.first[objects] <= when.place) & (motion.last[objects] >= when.place)
        squares, error = motion.squares(motion.leg_at(objects, when.place), stations[np.newaxis], when)
        staying = (motion.first[objects] <= start.place) & (motion.last[objects] >= end.place)
        costs, radii, errors = worst = np.zeros((3, len(samples), len(motion.stations)))
        np.maximum.at(worst.T, stations, np.array([squares * present, squares * staying, error * staying]).T)
        slopes = (radii[-1] - radii[0]) / (_SAMPLES[1] - _SAMPLES[0])
        slopes[np.abs(slopes) <= _NOISE * errors.max(axis=0)] = 0
        cost = Surd(costs.sum() / len(samples)) * (motion.unit * motion.area)
        return Sketch(Piece(start, end, assignment), hint, cost, slopes)


def sketched(
    motion: Motion, start: Moment, end: Moment, hints: Sequence[Hint], layouts: Layouts, goal: float, watch: Watch
) -> Sketch:
    """Local search in the middle gives a cover and its slopes. The bound need not be much closer than `goal`."""
    middle, *samples = (motion.clock.between(start, end, share) for share in (0.5, *_SAMPLES))
    outline = StaticSearch.at(motion, middle, hints, watch)
    outline.improve_locally()
    outline.fit(layouts)
    (hint,) = outline.carried(middle, 0)
    sketch = Sketch.of(motion, start, end, hint, samples)
    if motion.reports_at(motion.clock.inner(start, end)) > _MOST_LEGS * len(sketch.piece.assignment.objects):
        return sketch

    objects, slopes = motion.throughout(start, end), _TRUST * sketch.slopes
    search = StaticSearch(motion, objects, least_distances(motion, objects, start, end, slopes), [hint], watch)
    stated = {i: Surd(slope) * (motion.unit * motion.area) for i, slope in enumerate(slopes.tolist()) if slope}
    first = search.cost
    at_best = first * motion.area - sum(map(abs, stated.values()), ZERO) / 2
    lost = 1 - float(max(at_best, ZERO) / sketch.cost) if max(at_best, ZERO) < sketch.cost else 0
    search.solve_to_gap(_SEARCH_SHARE * max(lost, goal))
    if search.cost < first:
        other = Sketch.of(motion, start, end, search.carried(middle, 0)[0], samples)
        sketch = min(sketch, other, key=lambda each: each.cost)
    layouts.add(sketch.hint.paid)
    return replace(sketch, cell=Cell(start, end, [search.proof()], stated))
