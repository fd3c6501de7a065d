"""The least energy, by globally adaptive subdivision of time, as in adaptive quadrature.

Radii may jump, so the least energy is the integral of the static optimum. The horizon is tiled by approximate cells,
each with an assignment and a proved lower bound. The cell with the greatest absolute gap is divided next. If the wanted
gap is very small, a cell that is nearly right is solved exactly by the parametric sweep instead, and leaves no gap.

Invariant: the leaves of the subdivision tile the horizon, so there is a schedule and a proved bound at any time.
Estimates choose the next cell and when to assemble an answer; only that answer's exact energy and bound end the solve.
Cost: a few NP-hard static problems for each cell. The number of cells grows about as gap^-0.7.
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
from kinetic.energy.approximation import ApproximateCell, approximate
from kinetic.energy.cell import Cell
from kinetic.energy.envelope import cost_arcs
from kinetic.energy.sweep import OptimalSpan, sweep
from kinetic.hints import SolutionPool
from kinetic.motion import Motion
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import energy_of
from kinetic.radii.profile import Profile
from kinetic.static import StaticSearch

_MAX_CHILDREN = 6
"""A cell is divided into at most this many at once."""

_CONVERGENCE_ORDER = 1.4
"""A cell's gap grows about as this power of its length: 1 while it is long, and 2 in the limit."""

_SWEEP_BELOW_GAP = 2e-4
"""For a wanted gap below this, the exact sweep is cheaper than more approximate cells."""

_SWEEP_CELL_GAP = 0.03
"""A cell is then swept once its own gap is down to this, and its cost has at most `_SWEEP_ARCS` parabolas."""

_SWEEP_ARCS = 8
"""With more parabolas than this, a cell is first halved."""

_SMALL_CELL_PAIRS = 200
"""A cell with no more pairs of a station and a leg is swept at once, whatever its gap."""

_NEGLIGIBLE_SHARE = Fraction(1, 10**9)
"""So is one whose absolute gap is at most this share of the energy: around a cost of 0, its own gap never shrinks."""

_GAP_SAFETY = Fraction(97, 100)
"""The estimated gap is brought down to this share of the wanted one, so that the true gap is seldom too large."""

_DIGITS = 30
"""Estimates and the bound are rounded down to this many digits, which keeps their sums rational and short."""


@dataclass(frozen=True)
class EnergyAnswer:
    """In the instance's units."""

    batches: list[Profile]
    energy: Surd | Enclosure
    cells: list[Cell]
    bound: Surd
    optimal: bool
    """Whether the cells prove the schedule's cost at every time."""
    counts: dict[str, int]


def least_energy(motion: Motion, watch: Watch) -> EnergyAnswer:
    subdivision = _Subdivision(motion, watch)
    target = watch.gap  # for the estimated gap
    with watch.running(subdivision.estimates):
        while True:
            subdivision.refine(target * _GAP_SAFETY)
            answer = subdivision.answer()
            true_gap = _gap(_rounded_down(upper_end(answer.energy)), _rounded_down(answer.bound))
            reached = answer.bound and watch.close_enough(upper_end(answer.energy), answer.bound)
            if answer.optimal or (reached and true_gap):
                break
            if not true_gap:  # it looks optimal, so prove that it is
                target = Fraction(0)
            elif true_gap > 2 * watch.gap and not subdivision.integrates_exactly:
                subdivision.integrate_exactly()
            else:
                target = min(target, subdivision.estimated_gap * watch.gap / true_gap)
    return subdivision.answer()


@dataclass(eq=False)
class _TimeNode:
    """A node of the subdivision. Its two energies are rational, so that those of all leaves can be added."""

    cell: ApproximateCell
    upper: Surd
    """About the energy of its assignment."""
    lower: Surd
    """Just under the energy that its bound proves."""
    refined: "OptimalSpan | Sequence[_TimeNode]" = ()
    """What has replaced it: the exact answer, or its children. Empty for a leaf."""


class _Subdivision:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion = motion
        self._clock = motion.clock
        self._watch = watch
        self._pool = SolutionPool()
        self._order = itertools.count()
        self._leaves: list[tuple[Surd, int, _TimeNode]] = []
        """A heap, with the greatest absolute gap first."""
        self._totals = ZERO, ZERO
        self._instants: list[tuple[Piece, Cell]] = []
        """The optimal cover and its proof at each isolated moment. They have no energy, but `optimal` needs them."""
        self._answer: EnergyAnswer | None = None
        """Cached until the next change."""
        self.integrates_exactly = False
        start, end = self._clock.start, self._clock.end
        (hint,) = StaticSearch.at(motion, start, [], watch).hints(start, 1)
        self._root = self._node(ApproximateCell.sampled(motion, start, end, hint, [start, end]))
        if start == end:
            self._root.refined = OptimalSpan([self._root.cell.piece], [])
        else:
            self._push([self._root])

    def estimates(self) -> tuple[Surd, Surd]:
        """About the energy of the schedule, and its bound."""
        return self._totals

    @property
    def estimated_gap(self) -> Fraction:
        return _gap(*self._totals)

    def refine(self, target: Fraction) -> None:
        """Work until the estimated gap is down to `target`, or else everything is solved exactly."""
        while self._leaves:
            if target and self.estimated_gap <= target:
                return
            self._watch.poll()
            self._answer = None
            node = self._leaves[0][2]
            node.refined = refined = self._refined(node, float(target))
            heapq.heappop(self._leaves)
            if isinstance(refined, OptimalSpan):
                energy = sum(map(self._integral, refined.cells), ZERO)
                self._add_to_totals(energy - node.upper, energy - node.lower)
            else:
                self._push(refined)
                self._add_to_totals(-node.upper, -node.lower)
        for place in self._motion.isolated[len(self._instants) :].tolist():
            self._watch.poll()
            self._answer = None
            self._instants.append(self._solved_instant(self._clock.at(place)))

    def integrate_exactly(self) -> None:
        """From now on take each leaf's exact energy. For when quadrature has missed a brief, high cost."""
        self.integrates_exactly = True
        leaves, self._leaves = self._leaves, []
        for _, _, node in leaves:
            self._watch.poll()
            self._add_to_totals(-node.upper, -node.lower)
            node.upper = self._node(node.cell).upper
            self._push([node])

    def answer(self) -> EnergyAnswer:
        self._answer = self._answer or self._assembled()
        return self._answer

    def _refined(self, node: _TimeNode, target: float) -> OptimalSpan | list[_TimeNode]:
        """Solve a leaf exactly if that is due, or else divide it."""
        motion, clock, cell = self._motion, self._clock, node.cell
        start, end, assignment = cell.piece
        gap = float(_gap(node.upper, node.lower))
        legs = len(assignment.objects) + motion.reports_at(clock.inner(start, end))
        small = len(motion.stations) * legs <= _SMALL_CELL_PAIRS
        negligible = node.upper - node.lower <= _NEGLIGIBLE_SHARE * self._totals[0]
        sweep_due = negligible or (target < _SWEEP_BELOW_GAP and (small or gap <= _SWEEP_CELL_GAP))
        # A sweep yields nothing until it is done, so under a time limit the cell gets a bound first.
        bound_first = cell.bound is None and not (small and math.isinf(self._watch.remaining()))
        target = max(target, _SWEEP_BELOW_GAP)
        if sweep_due and not bound_first:
            arcs = cost_arcs(motion, [cell.piece])
            if small or len(arcs) <= _SWEEP_ARCS:
                return sweep(motion, arcs, cell.hint, self._watch)
            middle = arcs[len(arcs) // 2]
            divisions = [clock.between(clock.moment(middle.start), clock.moment(middle.end), 0.5)]
        else:
            needed = math.ceil((gap / target) ** (1 / _CONVERGENCE_ORDER))
            divisions = self._divisions(start, end, max(min(needed, _MAX_CHILDREN), 2))
        hints, children = [cell.hint], []
        for first, last in itertools.pairwise([start, *divisions, end]):
            self._watch.poll()
            child = approximate(motion, first, last, hints, self._pool, target, self._watch)
            children.append(self._node(child))
            hints = [child.hint, cell.hint]
        return children

    def _divisions(self, start: Moment, end: Moment, children: int) -> list[Moment]:
        """Where to divide a span: evenly by reports if it has any, which follows the instance's own scales of time."""
        inner = self._clock.inner(start, end)
        if not inner:
            return [self._clock.between(start, end, k / children) for k in range(1, children)]
        places = {inner[len(inner) * k // children] for k in range(1, children)}
        changes = self._motion.changes_between(start, end)
        if len(changes):
            # An object that comes or goes within a cell adds nothing to its bound, so divide at such a time nearby.
            nearest = {place: int(changes[np.abs(changes - place).argmin()]) for place in places}
            child_width = 2 * len(inner) / children
            places = {change if abs(change - place) <= child_width else place for place, change in nearest.items()}
        return list(map(self._clock.at, sorted(places)))

    def _node(self, cell: ApproximateCell) -> _TimeNode:
        if self.integrates_exactly:
            upper = upper_end(energy_of(profiles_of(self._motion, [cell.piece])))
        else:
            upper = cell.mean_cost * (cell.piece.end.time - cell.piece.start.time) * self._clock.tick_length
        return _TimeNode(cell, _rounded_down(upper), max(self._integral(cell.bound), ZERO) if cell.bound else ZERO)

    def _integral(self, cell: Cell) -> Surd:
        return _rounded_down(cell.mean * (cell.end.time - cell.start.time) * self._clock.tick_length)

    def _push(self, nodes: Sequence[_TimeNode]) -> None:
        for node in nodes:
            heapq.heappush(self._leaves, (node.lower - node.upper, next(self._order), node))
            self._add_to_totals(node.upper, node.lower)

    def _add_to_totals(self, upper: Surd, lower: Surd) -> None:
        self._totals = self._totals[0] + upper, self._totals[1] + lower

    def _solved_instant(self, moment: Moment) -> tuple[Piece, Cell]:
        search = StaticSearch.at(self._motion, moment, [self._root.cell.hint], self._watch)
        search.solve_to_gap(0)
        (hint,) = search.hints(moment, 0)
        return Piece(moment, moment, hint.assignment), Cell(moment, moment, [search.proof()])

    def _assembled(self) -> EnergyAnswer:
        """The leaves in the order of time, as one schedule with its exact energy and its proved bound."""
        motion = self._motion
        pieces: list[Piece] = []
        cells: list[Cell] = []
        optimal = len(self._instants) == len(motion.isolated)
        stack = [self._root]
        while stack:
            node = stack.pop()
            if isinstance(node.refined, OptimalSpan):
                pieces += node.refined.pieces
                cells += node.refined.cells
            elif node.refined:
                stack += reversed(node.refined)
            else:
                optimal = False
                pieces.append(node.cell.piece)
                if node.lower and node.cell.bound:
                    cells.append(node.cell.bound)
        pieces.append(pieces[-1]._replace(start=self._clock.end))
        if optimal:  # every isolated moment is then the start of a piece, and the first piece at a time covers it
            pieces = list(heapq.merge((piece for piece, _ in self._instants), pieces, key=lambda piece: piece.start))
            cells = list(heapq.merge((cell for _, cell in self._instants), cells, key=lambda cell: cell.start))
        profiles = list(profiles_of(motion, pieces))
        energy = energy_of(profiles)
        bound = lower_end(energy) if optimal else _rounded_down(sum(map(self._integral, cells), ZERO))
        counts = {"cells": len(cells), "fallbacks": motion.filter.fallbacks}
        return EnergyAnswer(profiles, energy, cells, bound, optimal, counts)


def _gap(upper: Surd, lower: Surd) -> Fraction:
    """The relative gap between two rationals. Without a positive lower bound it is 1, so that the work goes on."""
    if not lower:
        return Fraction(1)
    return 1 - (lower / upper).a if upper > lower else Fraction(0)


def _rounded_down(value: Surd) -> Surd:
    unit = Fraction(10) ** (value.decimal(1).adjusted() - _DIGITS)
    return Surd(math.floor(value / unit) * unit)
