"""The least energy: the integral of the cost over time.

The horizon is cut into cells. Throughout a cell, any cover costs at least the static optimum of the
table that holds each pair's least distance in the cell, and that optimum has a proof tree like any other.
The cover found for that table serves the cell in the schedule. Both sides are off by a term of first
order in the cell's length, so the cell that leaves the most energy unexplained is halved, or searched
further when its own search is what is open.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covering.search.search import NEAR_TIE
from covering.search.tree import Proof
from covering.stations.table import BLURRED, DISTANCE_ERROR, CostTable
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.enclosure import Enclosure, sum_of, upper_end
from geom.surd import ONE, ZERO, Surd
from kinetic.anchor import Hint, StaticSearch, carried
from kinetic.legs import ExactLegs, exactly
from kinetic.load import Load
from kinetic.motion import Moment, Motion
from kinetic.schedule import Piece, parts_of

_SAMPLES = np.array([0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5]), np.array([5, 8, 5]) / 18
"""Three-point Gauss-Legendre quadrature on [0, 1]. Its estimates steer the search and decide nothing."""

_LEAST_STEP = 1e-300
"""Spares a still object a division by zero. A squared step this small moves a distance far less than its error."""

_SEARCH_SHARE = 0.4
"""A cell is searched further, not halved, when its search leaves more than this share of its gap open."""


@dataclass(frozen=True)
class EnergyAnswer:
    """In the user's units."""

    pieces: list[Piece]
    energy: Surd | Enclosure
    cells: list[tuple[Surd, Surd, Proof]]
    bound: Surd
    counts: dict[str, int]


@dataclass(eq=False)
class _Cell:
    slab: int
    start: Surd
    end: Surd
    hint: Hint
    """Holds the assignment that serves the cell."""
    upper: float
    """About the mean cost of that assignment, in the motion's unit."""
    proof: Proof | None = None
    lower: float = 0.0
    search: StaticSearch | None = None
    """Kept only while searching further is the cell's next move."""


def least_energy(motion: Motion, watch: Watch) -> EnergyAnswer:
    refinement = _Refinement(motion, watch)
    answer = None
    with watch.running(refinement.estimates, motion.frame.area):
        goal = float(watch.gap)
        while answer is None or not watch.close_enough(upper_end(answer.energy), answer.bound):
            if not refinement.refine(goal):
                answer = None
                break
            answer, goal = refinement.answer(), goal * 0.97
            if not answer.bound:
                break
    return answer if answer and not watch.stopped else refinement.answer()


class _Refinement:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion, self._watch = motion, watch
        horizon = motion.times[-1] - motion.times[0]
        self._lengths = [float((b - a) / horizon) for a, b in itertools.pairwise(motion.times)]
        self._order = itertools.count()
        self._heap: list[tuple[float, int, _Cell]] = []
        self._cells: dict[_Cell, tuple[_Cell, ...]] = {}
        """Every cell so far, with its halves. A cell without halves is in the schedule."""
        self._upper = self._lower = 0.0
        self._solves = 0
        none = np.zeros(0, dtype=np.intp)
        self._nearest = np.linalg.norm(motion.entry - motion.stations[:, np.newaxis], axis=2).argmin(axis=0)
        hint = Hint(self._nearest, none, none, none)
        self._roots = [_Cell(slab, ZERO, ONE, hint, 0.0) for slab in range(len(self._lengths))]
        for cell in self._roots:
            cell.upper = self._mean_cost(cell, self._nearest)
            self._upper += cell.upper * self._length(cell)
        self._unsolved = iter(self._roots)

    def estimates(self) -> tuple[Surd, Surd]:
        unit = Surd(self._motion.times[-1] - self._motion.times[0]) * self._motion.unit
        return unit * self._upper, unit * self._lower

    def refine(self, gap: float) -> bool:
        """Work until the estimated gap is at most `gap`. False if floats can see nothing more to gain."""
        for cell in self._unsolved:
            self._count(cell, -1)
            self._solve(cell, [self._roots[max(cell.slab - 1, 0)].hint])
            self._count(cell, 1)
        while self._upper - self._lower > gap * self._upper:
            self._watch.poll()
            if not self._heap:
                return False
            cell = heapq.heappop(self._heap)[2]
            self._count(cell, -1)
            if cell.search:
                self._step(cell, cell.search)
                self._count(cell, 1)
                continue
            middle = (cell.start + cell.end) / 2
            halves = [
                _Cell(cell.slab, a, b, cell.hint, math.inf) for a, b in ((cell.start, middle), (middle, cell.end))
            ]
            self._solve(halves[0], [cell.hint])
            self._solve(halves[1], [cell.hint, halves[0].hint])
            self._cells[cell] = tuple(halves)
            for half in halves:
                self._count(half, 1)
        return True

    def _length(self, cell: _Cell) -> float:
        return self._lengths[cell.slab] * float(cell.end - cell.start)

    def _count(self, cell: _Cell, sign: int) -> None:
        length = self._length(cell)
        self._upper += sign * length * cell.upper
        self._lower += sign * length * cell.lower
        if sign > 0 and cell.upper - cell.lower > NEAR_TIE * cell.upper:
            heapq.heappush(self._heap, (length * (cell.lower - cell.upper), next(self._order), cell))

    def _solve(self, cell: _Cell, hints: Sequence[Hint]) -> None:
        self._watch.poll()
        self._solves += 1
        legs = exactly(self._motion.slab(cell.slab))
        for hint in hints:
            self._consider(cell, hint)
        table = least_distances(legs, cell.start, cell.end)
        self._step(cell, StaticSearch(self._motion, legs.objects, table, hints, self._watch))

    def _step(self, cell: _Cell, search: StaticSearch) -> None:
        if not search.finished:
            search.step()
        middle = Moment(cell.slab, (cell.start + cell.end) / 2)
        self._consider(cell, search.hint(carried(self._motion, middle, search, 0)))
        cell.hint = search.hint(cell.hint.assignment)
        cell.proof = _shortened(search.proof()).renamed(search.objects.tolist())
        cell.lower, cost = (float(value / self._motion.unit) for value in (cell.proof.bound, search.cover.cost))
        undecided = not search.finished and cost - cell.lower > _SEARCH_SHARE * (cell.upper - cell.lower)
        cell.search = search if undecided else None

    def _consider(self, cell: _Cell, hint: Hint) -> None:
        if (cost := self._mean_cost(cell, hint.assignment)) < cell.upper:
            cell.hint, cell.upper = hint, cost

    def _mean_cost(self, cell: _Cell, assignment: Ints) -> float:
        load = Load(self._motion.slab(cell.slab), assignment)
        times = float(cell.start) + _SAMPLES[0] * float(cell.end - cell.start)
        costs = [load.approx(time) for time in times.tolist()]
        if max(costs) < BLURRED * DISTANCE_ERROR:
            costs = [float(load.at(Surd(time)) / self._motion.unit) for time in times.tolist()]
        return float(_SAMPLES[1] @ costs)

    def answer(self) -> EnergyAnswer:
        motion, cells = self._motion, []
        pieces: list[Piece] = []
        waiting = self._roots[::-1]
        while waiting:
            cell = waiting.pop()
            if cell in self._cells:
                waiting += self._cells[cell][::-1]
                continue
            start, end = Moment(cell.slab, cell.start), Moment.within(cell.slab, cell.end)
            if pieces and pieces[-1].assignment is cell.hint.assignment:
                pieces[-1] = Piece(pieces[-1].start, end, cell.hint.assignment)
            else:
                pieces.append(Piece(start, end, cell.hint.assignment))
            if cell.proof and cell.proof.bound:
                cells.append((motion.time_of(start), motion.time_of(end), cell.proof.scaled(motion.frame.area)))
        pieces.append(Piece(motion.end, motion.end, pieces[-1].assignment if pieces else self._nearest))
        bound = sum((proof.bound * (end - start) for start, end, proof in cells), ZERO)
        counts = {"static_solves": self._solves, "fallbacks": motion.filter.fallbacks}
        return EnergyAnswer(pieces, energy_of(motion, pieces), cells, bound, counts)


def _shortened(proof: Proof) -> Proof:
    """The same proof for a bound with a short denominator, so that thousands of them add up to one too."""
    return Proof(math.floor(proof.bound / proof.unit) * Surd(proof.unit), proof.unit, proof.nodes)


def least_distances(legs: ExactLegs, start: Surd, end: Surd) -> CostTable:
    """Each pair's least squared distance between two local times."""
    first, last = legs.positions(start), legs.positions(end)
    offsets: Floats = first - legs.stations[:, np.newaxis]
    steps = last - first
    lengths = np.maximum(np.einsum("jk,jk->j", steps, steps), _LEAST_STEP)
    shares = np.clip(-np.einsum("ijk,jk->ij", offsets, steps) / lengths, 0, 1)
    # A share is ill-conditioned when the step is short, but the distance is flat at its minimum.
    offsets += shares[..., np.newaxis] * steps
    approx = np.einsum("ijk,ijk->ij", offsets, offsets)
    return CostTable(
        approx, 2 * DISTANCE_ERROR, legs.unit, lambda i, j: legs.parabola(i, j).least(start, end), legs.filter
    )


def energy_of(motion: Motion, pieces: Sequence[Piece]) -> Surd | Enclosure:
    """The integral of a chain's cost, in the user's units."""
    terms = []
    for part in parts_of(motion, pieces):
        if part.start < part.end:
            length = Surd(motion.times[part.slab + 1] - motion.times[part.slab]) * motion.frame.area
            for stretch in part.load.stretches(part.start, part.end):
                cost = exactly(part.load.legs).total(stretch.support)
                terms += [cost.integral(stretch.end) * length, -cost.integral(stretch.start) * length]
    return sum_of(terms)
