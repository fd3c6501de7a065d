"""Closing the gap between a schedule's energy and its bound, wherever most of it is left.

The horizon is tiled by sketches. The one that leaves the most energy unexplained is cut into shorter ones. If the gap
that is asked for needs it, a sketch that is nearly right is settled instead, and then leaves nothing.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from covering.watch import Watch
from geom.enclosure import Enclosure, lower_end, upper_end
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.clock import Moment
from kinetic.energy.approximation import Sketch, sketched
from kinetic.energy.cell import Cell
from kinetic.energy.envelope import phases_of
from kinetic.energy.sweep import Settled, settled
from kinetic.motion import Motion
from kinetic.radii.measures import energy_of
from kinetic.radii.profile import Profile, profiles_of
from kinetic.static import Layouts, StaticSearch

_MOST_PARTS = 6
_ORDER = 1.4
"""A sketch's gap grows about as this power of its length: 1 while it is long, and 2 in the end."""

_FINE = 2e-4
"""For a smaller gap than this, it pays to settle."""

_NEARLY_RIGHT, _FEW_PHASES = 0.03, 8
"""A sketch is then settled once its gap and its number of phases are down to these."""

_FEW_PAIRS = 200
"""It is settled at once if it has no more pairs of a station and a leg than this."""

_NEGLIGIBLE = Fraction(1, 10**9)
"""Or if it leaves only this share of the whole energy unexplained: around a cost of 0, its own gap never shrinks."""

_CAUTION = Fraction(97, 100)
"""The estimated gap is taken this far, so that the true one is seldom too large."""


@dataclass(frozen=True)
class EnergyAnswer:
    """In the user's units."""

    batches: list[Profile]
    energy: Surd | Enclosure
    cells: list[Cell]
    bound: Surd
    optimal: bool
    """Whether the cells prove the schedule's cost at every time."""
    counts: dict[str, int]

    @property
    def gap(self) -> Fraction:
        """For guidance."""
        return _gap(_rounded(upper_end(self.energy)), _rounded(self.bound))


def least_energy(motion: Motion, watch: Watch) -> EnergyAnswer:
    refinement, goal = _Refinement(motion, watch), watch.gap
    with watch.running(refinement.estimates):
        while True:
            refinement.refine(goal * _CAUTION)
            answer = refinement.answer()
            reached = answer.bound and watch.close_enough(upper_end(answer.energy), answer.bound)
            if answer.optimal or (reached and answer.gap):
                break
            if not answer.gap:  # it looks optimal, so prove that it is
                goal = Fraction(0)
            elif answer.gap > 2 * watch.gap and not refinement.measuring:
                refinement.measure()
            else:
                goal = min(goal, refinement.gap * watch.gap / answer.gap)
    return refinement.answer()


@dataclass(eq=False)
class _Node:
    sketch: Sketch
    upper: Surd
    lower: Surd
    """About its share of the energy, and just under its share of the bound. Both are rational, so that they add."""
    outcome: "Settled | Sequence[_Node]" = ()


def _gap(upper: Surd, lower: Surd) -> Fraction:
    return 1 - (lower / upper).a if upper > lower else Fraction(not lower)


class _Refinement:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion, self._clock, self._watch = motion, motion.clock, watch
        self._layouts, self._order = Layouts(), itertools.count()
        self._heap: list[tuple[Surd, int, _Node]] = []
        self._totals = ZERO, ZERO
        self._instants: list[tuple[Piece, Cell]] = []
        self._answer: EnergyAnswer | None = None
        self.measuring = False
        start, end = self._clock.start, self._clock.end
        (hint,) = StaticSearch.at(motion, start, [], watch).carried(start, 1)
        self._root = self._node(Sketch.of(motion, start, end, hint, [start, end]))
        if start == end:
            self._root.outcome = Settled([self._root.sketch.piece], [])
        else:
            self._file([self._root])

    def estimates(self) -> tuple[Surd, Surd]:
        return self._totals

    @property
    def gap(self) -> Fraction:
        return _gap(*self._totals)

    def refine(self, goal: Fraction) -> None:
        """Work until the estimated gap is down to a goal, or all is settled."""
        while self._heap:
            if goal and self.gap <= goal:
                return
            self._watch.poll()
            self._answer, node = None, self._heap[0][2]
            node.outcome = outcome = self._improved(node, float(goal))
            heapq.heappop(self._heap)
            if isinstance(outcome, Settled):
                energy = sum(map(self._integral, outcome.cells), ZERO)
                self._count(energy - node.upper, energy - node.lower)
            else:
                self._file(outcome)
                self._count(-node.upper, -node.lower)
        for place in self._motion.isolated[len(self._instants) :].tolist():
            self._watch.poll()
            self._answer = None
            self._instants.append(self._instant(self._clock.at(place)))

    def measure(self) -> None:
        """From now on take each sketch's exact energy, since samples have missed something brief and dear."""
        self.measuring, waiting, self._heap = True, self._heap, []
        for *_, node in waiting:
            self._watch.poll()
            self._count(-node.upper, -node.lower)
            node.upper = self._node(node.sketch).upper
            self._file([node])

    def _improved(self, node: _Node, goal: float) -> Settled | list[_Node]:
        motion, clock, sketch, gap = self._motion, self._clock, node.sketch, float(_gap(node.upper, node.lower))
        start, end, (objects, _) = sketch.piece
        small = len(motion.stations) * (len(objects) + motion.reports_at(clock.inner(start, end))) <= _FEW_PAIRS
        negligible = node.upper - node.lower <= _NEGLIGIBLE * self._totals[0]
        ripe = negligible or (goal < _FINE and (small or gap <= _NEARLY_RIGHT))
        # Settling shows nothing until it is done, so against the clock a bound comes first.
        if ripe and (sketch.cell or (small and math.isinf(self._watch.remaining()))):
            phases = phases_of(motion, [sketch.piece])
            if small or len(phases) <= _FEW_PHASES:
                return settled(motion, phases, sketch.hint, self._watch)
            middle = phases[len(phases) // 2]
            cuts = [clock.between(clock.moment(middle.start), clock.moment(middle.end), 0.5)]
        else:
            wanted = math.ceil((gap / max(goal, _FINE)) ** (1 / _ORDER))
            cuts = self._cuts(start, end, max(min(wanted, _MOST_PARTS), 2))
        goal, hints, parts = max(goal, _FINE), [sketch.hint], []
        for first, last in itertools.pairwise([start, *cuts, end]):
            self._watch.poll()
            parts.append(self._node(sketched(motion, first, last, hints, self._layouts, goal, self._watch)))
            hints = [parts[-1].sketch.hint, sketch.hint]
        return parts

    def _cuts(self, start: Moment, end: Moment, parts: int) -> list[Moment]:
        """At reports where there are any, which follows the scales of time that the instance has."""
        if not (inner := self._clock.inner(start, end)):
            return [self._clock.between(start, end, k / parts) for k in range(1, parts)]
        places = {inner[len(inner) * k // parts] for k in range(1, parts)}
        if len(changes := self._motion.changes_between(start, end)):
            # An object that comes or goes within a cell adds nothing to its bound, so a cut moves to one nearby.
            nearest = {place: int(changes[np.abs(changes - place).argmin()]) for place in places}
            reach = 2 * len(inner) / parts
            places = {near if abs(near - place) <= reach else place for place, near in nearest.items()}
        return list(map(self._clock.at, sorted(places)))

    def _node(self, sketch: Sketch) -> _Node:
        if self.measuring:
            upper = upper_end(energy_of(profiles_of(self._motion, [sketch.piece])))
        else:
            upper = sketch.cost * (sketch.piece.end.time - sketch.piece.start.time) * self._clock.tick_length
        return _Node(sketch, _rounded(upper), max(self._integral(sketch.cell), ZERO) if sketch.cell else ZERO)

    def _integral(self, cell: Cell) -> Surd:
        return _rounded(cell.mean * (cell.end.time - cell.start.time) * self._clock.tick_length)

    def _file(self, nodes: Sequence[_Node]) -> None:
        for node in nodes:
            heapq.heappush(self._heap, (node.lower - node.upper, next(self._order), node))
            self._count(node.upper, node.lower)

    def _count(self, upper: Surd, lower: Surd) -> None:
        self._totals = self._totals[0] + upper, self._totals[1] + lower

    def _instant(self, moment: Moment) -> tuple[Piece, Cell]:
        search = StaticSearch.at(self._motion, moment, [self._root.sketch.hint], self._watch)
        search.solve_to_gap(0)
        return Piece(moment, moment, search.carried(moment, 0)[0].assignment), Cell(moment, moment, [search.proof()])

    def answer(self) -> EnergyAnswer:
        self._answer = self._answer or self._assembled()
        return self._answer

    def _assembled(self) -> EnergyAnswer:
        motion, pieces, cells, waiting = self._motion, [], [], [self._root]
        optimal = len(self._instants) == len(motion.isolated)
        while waiting:
            node = waiting.pop()
            if isinstance(node.outcome, Settled):
                pieces += node.outcome.pieces
                cells += node.outcome.cells
            elif node.outcome:
                waiting += node.outcome[::-1]
            else:
                pieces.append(node.sketch.piece)
                cells += [node.sketch.cell] if node.lower and node.sketch.cell else []
                optimal = False
        pieces.append(pieces[-1]._replace(start=self._clock.end))
        if optimal:  # every crowded time is then the start of a piece, and the first piece at a time serves it
            pieces = list(heapq.merge((piece for piece, _ in self._instants), pieces, key=lambda piece: piece.start))
            cells = list(heapq.merge((cell for _, cell in self._instants), cells, key=lambda cell: cell.start))
        batches = list(profiles_of(motion, pieces))
        energy = energy_of(batches)
        bound = lower_end(energy) if optimal else _rounded(sum(map(self._integral, cells), ZERO))
        counts = {"cells": len(cells), "fallbacks": motion.filter.fallbacks}
        return EnergyAnswer(batches, energy, cells, bound, optimal, counts)


def _rounded(value: Surd) -> Surd:
    """Down, to a decimal of about 30 digits."""
    unit = Fraction(10) ** (value.decimal(1).adjusted() - 30)
    return Surd(math.floor(value / unit) * unit)
