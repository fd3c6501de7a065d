"""A cell in the rough: a line that is proved to lie under the optimum, and covers that come close to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic.anchor import Hint, Layouts, StaticSearch
from kinetic.clock import Moment
from kinetic.energy.floors import Cell, Floors
from kinetic.motion import Motion
from kinetic.stretches import Piece

_MOST_LEGS = 24
"""A cell with more reports than this for each object would prove next to nothing, and only gets a cover."""

_SAMPLES = 0.5 - 12**-0.5, 0.5 + 12**-0.5
"""Two-point Gauss-Legendre quadrature on [0, 1]. Its estimates steer the search and decide nothing."""


@dataclass(frozen=True)
class Sketch:
    start: Moment
    end: Moment
    pieces: Sequence[Piece]
    cost: Surd
    """About the mean cost of the pieces, in the user's units."""
    cell: Cell | None
    hints: Sequence[Hint]
    """For the start and for the end."""


def outlined(
    motion: Motion, start: Moment, end: Moment, hints: Sequence[Hint], layouts: Layouts, watch: Watch
) -> Sketch:
    """With one cover from local search, and no bound."""
    middle = motion.clock.between(start, end, 0.5)
    search = StaticSearch.at(motion, middle, hints, watch)
    search.polish()
    search.fit(layouts)
    (hint,) = search.carried(middle, 0)
    piece = Piece(start, end, hint.over(motion, start, end))
    return Sketch(start, end, [piece], _mean_cost(motion, piece), None, [hint, hint])


def sketched(
    motion: Motion, start: Moment, end: Moment, hints: Sequence[Hint], layouts: Layouts, slack: Fraction, watch: Watch
) -> Sketch:
    """Each search ends within the share `slack` of its optimum."""
    clock = motion.clock
    if motion.reports_at(clock.inner(start, end)) > _MOST_LEGS * len(motion.during(start, end)):
        return outlined(motion, start, end, hints, layouts, watch)
    floors, middle, proofs = Floors(motion, start, end, 2), clock.between(start, end, 0.5), []
    found: list[Hint] = []
    for k in 0, 1:
        watch.poll()
        table = floors.rough_table(k)
        search = StaticSearch(motion, floors.objects, table, [*found, *hints], watch)
        while search.bound < search.cost * (1 - slack):
            search.step()
        proofs.append(floors.stated(search.proof(), table))
        found += search.carried(middle, 0)
        layouts.add(found[-1].paid)
    halves = (start, middle), (middle, end)
    pieces = [Piece(*half, hint.over(motion, *half)) for half, hint in zip(halves, found, strict=True)]
    cost = sum((_mean_cost(motion, piece) for piece in pieces), ZERO) / len(pieces)
    return Sketch(start, end, pieces, cost, Cell(start, end, proofs), found)


def _mean_cost(motion: Motion, piece: Piece) -> Surd:
    (objects, stations), total = piece.assignment, 0.0
    for share in _SAMPLES:
        moment = motion.clock.between(piece.start, piece.end, share)
        own = (motion.first[objects] <= moment.place) & (motion.last[objects] >= moment.place)
        radii = np.zeros(len(motion.stations))
        squares, _ = motion.squares(motion.leg_at(objects[own], moment.place), stations[own], moment)
        np.maximum.at(radii, stations[own], squares)
        total += radii.sum()
    return Surd(total / len(_SAMPLES)) * (motion.unit * motion.area)
