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
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from covering.search.search import NEAR_TIE
from covering.search.tree import Proof
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import Ints, dot, run_starts
from geom.enclosure import Enclosure, upper_end
from geom.filters import UNDERFLOW
from geom.surd import ZERO, Surd
from kinetic.anchor import Hint, StaticSearch
from kinetic.clock import Moment
from kinetic.measures import energy_of
from kinetic.motion import Motion
from kinetic.stretches import Piece, stretches_of

_SAMPLES = (0.5 - 0.15**0.5, Fraction(5, 18)), (0.5, Fraction(8, 18)), (0.5 + 0.15**0.5, Fraction(5, 18))
"""Three-point Gauss-Legendre quadrature on [0, 1]. Its estimates steer the search and decide nothing."""

_SEARCH_SHARE = 0.4
"""A cell is searched further, not halved, when its search leaves more than this share of its gap open."""

_MOST_LEGS = 4
"""A cell with more reports than this for each object would prove next to nothing, and only gets a cover."""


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
    start: Moment
    end: Moment
    hint: Hint
    """Holds the assignment that serves the cell."""
    upper: Surd
    """About the mean cost of that assignment."""
    proof: Proof | None = None
    search: StaticSearch | None = None
    """Kept only while searching further is the cell's next move."""
    halves: tuple[_Cell, ...] = ()

    @property
    def lower(self) -> Surd:
        return self.proof.bound if self.proof else ZERO


def least_energy(motion: Motion, watch: Watch) -> EnergyAnswer:
    refinement = _Refinement(motion, watch)
    answer = None
    with watch.running(refinement.estimates):
        goal = watch.gap
        while answer is None or not watch.close_enough(upper_end(answer.energy), answer.bound):
            answer = None
            if not refinement.refine(goal):
                break
            answer, goal = refinement.answer(), goal * Fraction(97, 100)
            if not answer.bound:
                break
    return answer or refinement.answer()


class _Refinement:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion, self._watch = motion, watch
        self._order = itertools.count()
        self._heap: list[tuple[Surd, int, _Cell]] = []
        self._upper = self._lower = ZERO
        self._solves = 0
        start, end = motion.clock.start, motion.clock.end
        hint = StaticSearch.at(motion, start, [], watch).carried(start, 1)[0]
        self._root = _Cell(start, end, hint, ZERO)
        self._unsolved = [self._root] if start < end else []

    def estimates(self) -> tuple[Surd, Surd]:
        return self._upper, self._lower

    def refine(self, gap: Fraction) -> bool:
        """Work until the estimated gap is at most `gap`. False if floats can see nothing more to gain."""
        while self._unsolved:
            self._solve(self._unsolved.pop(), [self._root.hint])
            self._count(self._root, 1)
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
            middle = self._middle(cell)
            halves = [_Cell(*ends, cell.hint, cell.upper) for ends in ((cell.start, middle), (middle, cell.end))]
            self._solve(halves[0], [cell.hint])
            self._solve(halves[1], [cell.hint, halves[0].hint])
            cell.halves = tuple(halves)
            for half in halves:
                self._count(half, 1)
        return bool(self._heap)

    def _middle(self, cell: _Cell) -> Moment:
        clock = self._motion.clock
        inner = clock.inner(cell.start, cell.end)
        return clock.at(inner[len(inner) // 2]) if inner else clock.moment((cell.start.time + cell.end.time) / 2)

    def _count(self, cell: _Cell, sign: int) -> None:
        length = (cell.end.time - cell.start.time) * self._motion.clock.tick_length
        self._upper += sign * length * cell.upper
        self._lower += sign * length * cell.lower
        if sign > 0 and cell.upper - cell.lower > NEAR_TIE * cell.upper:
            heapq.heappush(self._heap, (length * (cell.lower - cell.upper), next(self._order), cell))

    def _solve(self, cell: _Cell, hints: Sequence[Hint]) -> None:
        self._watch.poll()
        self._solves += 1
        motion, middle = self._motion, self._middle(cell)
        objects = motion.throughout(cell.start, cell.end)
        cell.upper = self._mean_cost(cell, cell.hint)
        if motion.reports_at(motion.clock.inner(cell.start, cell.end)) > _MOST_LEGS * len(objects):
            search = StaticSearch.at(motion, middle, hints, self._watch)
            search.polish()
            self._consider(cell, search.carried(middle, 0)[0])
            cell.upper = max(cell.upper, Surd(UNDERFLOW) * motion.unit * motion.area)  # samples can miss everyone
        else:
            table = least_distances(motion, objects, cell.start, cell.end)
            self._step(cell, StaticSearch(motion, objects, table, hints, self._watch))

    def _step(self, cell: _Cell, search: StaticSearch) -> None:
        if not search.finished:
            search.step()
        self._consider(cell, search.carried(self._middle(cell), 0)[0])
        cell.hint, cell.proof = search.updated(cell.hint), _shortened(search.proof())
        left_open = search.cost * self._motion.area - cell.lower
        cell.search = search if not search.finished and left_open > _SEARCH_SHARE * (cell.upper - cell.lower) else None

    def _consider(self, cell: _Cell, hint: Hint) -> None:
        if (cost := self._mean_cost(cell, hint)) < cell.upper:
            cell.hint, cell.upper = hint, cost

    def _mean_cost(self, cell: _Cell, hint: Hint) -> Surd:
        motion, mean = self._motion, ZERO
        objects, stations = hint.over(motion, cell.start, cell.end)
        for share, weight in _SAMPLES:
            moment = motion.clock.between(cell.start, cell.end, share)
            own = (motion.first[objects] <= moment.place) & (motion.last[objects] >= moment.place)
            radii = np.zeros(len(motion.stations))
            np.maximum.at(
                radii,
                stations[own],
                motion.squares(motion.leg_at(objects[own], moment.place), stations[own], moment)[0],
            )
            mean += Surd(radii.sum()) * weight
        return mean * motion.unit * motion.area

    def answer(self) -> EnergyAnswer:
        motion, clock, cells, pieces = self._motion, self._motion.clock, [], []
        waiting = [self._root]
        while waiting:
            cell = waiting.pop()
            waiting += cell.halves[::-1]
            if not cell.halves:
                pieces.append(Piece(cell.start, cell.end, cell.hint.over(motion, cell.start, cell.end)))
                if cell.proof and cell.proof.bound:
                    cells.append((clock.users(cell.start.time), clock.users(cell.end.time), cell.proof))
        pieces.append(pieces[-1]._replace(start=clock.end))
        bound = sum((proof.bound * (end - start) for start, end, proof in cells), ZERO)
        counts = {"static_solves": self._solves, "fallbacks": motion.filter.fallbacks}
        return EnergyAnswer(pieces, energy_of(stretches_of(motion, pieces)), cells, bound, counts)


def _shortened(proof: Proof) -> Proof:
    """The same proof for a bound with a short denominator, so that thousands of them add up to one too."""
    bound = proof.bound.a
    grain = Fraction(2) ** (bound.numerator.bit_length() - bound.denominator.bit_length() - 48)
    return replace(proof, bound=Surd(math.floor(bound / grain) * grain))


def least_distances(motion: Motion, objects: Ints, start: Moment, end: Moment) -> CostTable:
    """Each pair's least squared distance between two moments, for objects that exist throughout."""
    rows, owners = motion.legs(objects, start.place, end.place)
    legs, stations = rows[np.newaxis], motion.stations[:, np.newaxis]
    (first, last), lengths = motion.offsets(legs, stations, motion.shares(legs, start), motion.shares(legs, end))
    steps = last - first
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(-dot(first, steps) / dot(steps, steps)).clip(0, 1)
    # A share is ill-conditioned when the step is short, but the distance is flat at its minimum.
    nearest = first + shares * steps
    squares, firsts = dot(nearest, nearest), np.append(run_starts(owners), len(rows))
    errors = 2 * motion.error(squares, lengths)

    def exact(station: int, point: int) -> Surd:
        own = rows[firsts[point] : firsts[point + 1]].tolist()
        times = [start.time, *(motion.clock.at(motion.begins[row]).time for row in own[1:]), end.time]
        return min(
            motion.parabola(station, row).least(*span) for row, span in zip(own, itertools.pairwise(times), strict=True)
        )

    approx, error = (
        f.reduceat(values, firsts[:-1], axis=1) for f, values in ((np.minimum, squares), (np.maximum, errors))
    )
    return CostTable(approx, error, motion.unit, exact, motion.filter)
