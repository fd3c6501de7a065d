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

from covering.watch import Watch
from geom.enclosure import Enclosure, lower_end, sum_of, upper_end
from geom.surd import ZERO, Surd
from kinetic.anchor import Layouts, StaticSearch
from kinetic.clock import Moment
from kinetic.energy.envelope import phases_of
from kinetic.energy.floors import Cell
from kinetic.energy.settling import Settled, settled
from kinetic.energy.sketch import Sketch, sketched
from kinetic.measures import energy_of
from kinetic.motion import Motion
from kinetic.stretches import Piece, Stretches, stretches_of

_MOST_PARTS = 6
_ORDER = 1.5
"""A sketch's gap grows about as this power of its length: 1 among many objects, and 2 among few."""

_SEARCH_SHARE = 0.25
"""Of the gap that a sketch is expected to have, this much may be left open by its searches."""

_FINE = 2e-4
"""For a smaller gap than this, it pays to settle."""

_NEARLY_RIGHT, _FEW_PHASES = 0.03, 8
"""A sketch is settled once its gap and its number of phases are down to these."""

_FEW_PAIRS = 200
"""A sketch with no more pairs of a station and a leg than this is settled at once."""

_NEGLIGIBLE = Fraction(1, 10**7)
"""So is one that leaves this share of the whole energy unexplained: around a cost of 0, its own gap never shrinks."""


@dataclass(frozen=True)
class EnergyAnswer:
    """In the user's units."""

    batches: list[Stretches]
    energy: Surd | Enclosure
    cells: list[Cell]
    bound: Surd
    optimal: bool
    """Whether the cells prove the schedule's cost at every time."""
    counts: dict[str, int]


def least_energy(motion: Motion, watch: Watch) -> EnergyAnswer:
    refinement, answer = _Refinement(motion, watch), None
    with watch.running(refinement.estimates):
        goal = watch.gap
        while True:
            refinement.refine(goal)
            answer = refinement.answer()
            if answer.optimal or (answer.bound and watch.close_enough(upper_end(answer.energy), answer.bound)):
                break
            goal, answer = refinement.corrected(goal, answer), None
    return answer or refinement.answer()


@dataclass(eq=False)
class _Node:
    sketch: Sketch
    upper: Surd
    lower: Surd
    """About its share of the energy and of the bound. Both are rational, so that all of them can be added."""
    outcome: "Settled | Sequence[_Node]" = ()

    @property
    def gap(self) -> float:
        return max(float(1 - self.lower / self.upper), 0.0) if self.upper > self.lower else 0.0


class _Refinement:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion, self._clock, self._watch = motion, motion.clock, watch
        self._layouts, self._order = Layouts(), itertools.count()
        self._heap: list[tuple[Surd, int, _Node]] = []
        self._totals = ZERO, ZERO
        self._measuring = False
        """Whether samples have proved too poor a guide to the energy."""
        self._instants: dict[int, tuple[Piece, Cell]] = {}
        start, end = self._clock.start, self._clock.end
        (hint,) = StaticSearch.at(motion, start, [], watch).carried(start, 1)
        self._root = self._node(
            Sketch(start, end, [Piece(start, end, hint.over(motion, start, end))], ZERO, None, [hint])
        )
        if start == end:
            self._root.outcome = Settled(list(self._root.sketch.pieces), [])
        else:
            self._file([self._root])

    def estimates(self) -> tuple[Surd, Surd]:
        return self._totals

    def refine(self, goal: Fraction) -> None:
        """Work until the estimated gap is below a goal, or all is settled."""
        while self._heap:
            upper, lower = self._totals
            if goal and upper and upper - lower <= goal * upper:
                return
            self._watch.poll()
            node = heapq.heappop(self._heap)[2]
            self._totals = upper - node.upper, lower - node.lower
            try:
                self._improve(node, float(goal), negligible=node.upper - node.lower <= _NEGLIGIBLE * upper)
            except BaseException:
                self._totals = upper, lower
                raise
        for place in self._motion.crowded.tolist():
            self._settle_instant(self._clock.at(place))

    def corrected(self, goal: Fraction, answer: EnergyAnswer) -> Fraction:
        """A new goal, after the true gap has turned out to be above the one that was asked for."""
        if answer.bound < upper_end(answer.energy) * (1 - 2 * self._watch.gap) and not self._measuring:
            self._measuring, waiting, self._heap = True, [node for *_, node in self._heap], []
            for node in waiting:
                self._watch.poll()
                self._totals = self._totals[0] - node.upper, self._totals[1] - node.lower
                node.upper = self._node(node.sketch).upper
                self._file([node])
        upper, lower = self._totals
        if not answer.bound or upper <= lower:
            return Fraction(0) if upper <= lower else goal
        true = 1 - Fraction(answer.bound.decimal()) / Fraction(upper_end(answer.energy).decimal())
        return min(goal, Fraction((1 - lower / upper).decimal()) * self._watch.gap / true) * Fraction(95, 100)

    def _improve(self, node: _Node, goal: float, *, negligible: bool) -> None:
        sketch = node.sketch
        small = goal < _FINE and self._pairs(sketch) <= _FEW_PAIRS
        if small or (sketch.cell and (negligible or (goal < _FINE and node.gap <= _NEARLY_RIGHT))):
            phases = phases_of(self._motion, sketch.pieces)
            if small or len(phases) <= _FEW_PHASES:
                node.outcome = outcome = settled(self._motion, phases, sketch.hints[0], self._watch)
                energy = sum((_rounded(self._integral(cell)) for cell in outcome.cells), ZERO)
                self._totals = self._totals[0] + energy, self._totals[1] + energy
                return
            middle = phases[len(phases) // 2]
            cuts = [self._clock.between(self._clock.moment(middle.start), self._clock.moment(middle.end), 0.5)]
        else:
            wanted = ((node.gap or 1) / max(goal, _FINE)) ** (1 / _ORDER)
            cuts = self._cuts(sketch.start, sketch.end, max(min(math.ceil(wanted), _MOST_PARTS), 2))
        expected = (node.gap if sketch.cell else 1) / (len(cuts) + 1) ** _ORDER
        slack, hints, parts = Fraction(_SEARCH_SHARE * max(expected, goal, _FINE)), list(sketch.hints), []
        for start, end in itertools.pairwise([sketch.start, *cuts, sketch.end]):
            self._watch.poll()
            parts.append(self._node(sketched(self._motion, start, end, hints, self._layouts, slack, self._watch)))
            hints = [parts[-1].sketch.hints[-1], sketch.hints[-1]]
        node.outcome = parts
        self._file(parts)

    def _pairs(self, sketch: Sketch) -> int:
        """Of a station and a leg."""
        motion, span = self._motion, (sketch.start, sketch.end)
        return len(motion.stations) * (len(motion.during(*span)) + motion.reports_at(self._clock.inner(*span)))

    def _cuts(self, start: Moment, end: Moment, parts: int) -> list[Moment]:
        """At reports where there are any, which follows the scales of time that the instance has."""
        if inner := self._clock.inner(start, end):
            return list(map(self._clock.at, sorted({inner[len(inner) * k // parts] for k in range(1, parts)})))
        return [self._clock.between(start, end, k / parts) for k in range(1, parts)]

    def _node(self, sketch: Sketch) -> _Node:
        if self._measuring:
            upper = upper_end(energy_of(stretches_of(self._motion, sketch.pieces)))
        else:
            upper = sketch.cost * (sketch.end.time - sketch.start.time) * self._clock.tick_length
        return _Node(sketch, _rounded(upper), _rounded(self._integral(sketch.cell)) if sketch.cell else ZERO)

    def _integral(self, cell: Cell) -> Surd:
        return cell.mean * (cell.end.time - cell.start.time) * self._clock.tick_length

    def _file(self, nodes: Sequence[_Node]) -> None:
        for node in nodes:
            heapq.heappush(self._heap, (node.lower - node.upper, next(self._order), node))
            self._totals = self._totals[0] + node.upper, self._totals[1] + node.lower

    def _settle_instant(self, moment: Moment) -> None:
        self._watch.poll()
        search = StaticSearch.at(self._motion, moment, self._root.sketch.hints, self._watch)
        while not search.finished:
            search.step()
        piece = Piece(moment, moment, search.carried(moment, 0)[0].assignment)
        self._instants[moment.place] = piece, Cell(moment, moment, [search.proof()])

    def answer(self) -> EnergyAnswer:
        motion, pieces, cells, waiting = self._motion, [], [], [self._root]
        optimal = len(self._instants) == len(motion.crowded)
        while waiting:
            node = waiting.pop()
            if isinstance(node.outcome, Settled):
                pieces += node.outcome.pieces
                cells += node.outcome.cells
            elif node.outcome:
                waiting += node.outcome[::-1]
            else:
                pieces += node.sketch.pieces
                cells += [node.sketch.cell] if node.lower and node.sketch.cell else []
                optimal = False
        pieces.append(pieces[-1]._replace(start=self._clock.end))
        if optimal:  # every crowded time is then the start of a piece, and the first piece at a time serves it
            instants = self._instants.values()
            pieces = list(heapq.merge((piece for piece, _ in instants), pieces, key=lambda piece: piece.start))
            cells = list(heapq.merge((cell for _, cell in instants), cells, key=lambda cell: cell.start))
        batches = list(stretches_of(motion, pieces))
        energy = energy_of(batches)
        bound = lower_end(energy if optimal else sum_of(list(map(self._integral, cells))))
        counts = {"cells": len(cells), "fallbacks": motion.filter.fallbacks}
        return EnergyAnswer(batches, energy, cells, bound, optimal, counts)


def _rounded(value: Surd) -> Surd:
    return Surd(value.decimal(20))
