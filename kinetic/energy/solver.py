"""The least energy: refine a subdivision of time until its gap is small enough, perhaps with the help of workers.

Radii may jump, so the least energy is the integral of the static optimum. As in adaptive quadrature, `subdivision`
tiles the horizon with the *leaves* of a tree of cells. Each has a schedule, an estimate of its energy, and a lower
bound. A leaf is *open* until it is solved exactly, which needs every cost to be affine in the squared reach.

A slice for a worker is one leaf of a coarse subdivision, which the worker refines to the wanted gap by itself.

Invariant: estimates only say when to assemble an answer. That answer's exact energy and proved bound end the solve.
Cost: that of `subdivision`, which workers share, and one pass over all legs for each answer that is assembled.
"""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from covering.watch import Watch
from geom.enclosure import Enclosure, lower_end, upper_end
from geom.surd import ZERO, Surd, rounded_down
from kinetic.assignment import Piece
from kinetic.energy.approximation import ApproximateCell
from kinetic.energy.cell import Cell
from kinetic.energy.subdivision import Subdivision, TimeNode, gap_between, integral_of
from kinetic.feasibility import feasible_pieces, grace_for, with_instants
from kinetic.hints import SolutionPool
from kinetic.motion import Motion
from kinetic.parallel import Task, Workers
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import energy_of
from kinetic.radii.profile import Profile
from kinetic.static import StaticSearch

_GAP_SAFETY = Fraction(97, 100)
"""The estimated gap is brought down to this share of the wanted one, so that the true gap is seldom too large."""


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


def least_energy(motion: Motion, watch: Watch, workers: Workers | None = None) -> EnergyAnswer:
    """Raises `InfeasibleAt` if there is no schedule, and `OutOfTime` if there was no time to find any."""
    search = _EnergySearch(motion, watch)
    with watch.running(search.subdivision.estimates):
        if workers:
            search.refine_in_parallel(workers)
        search.close_gap()
    return search.answer()


class _EnergySearch:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion = motion
        self._watch = watch
        self._first = _first_cell(motion, watch)
        self.subdivision = Subdivision(motion, watch, self._first, SolutionPool())
        self._instants: list[tuple[Piece, Cell]] = []
        """The optimal cover and its proof at each isolated moment. They have no energy, but `optimal` needs them."""
        self._counts: dict[str, int] = {}
        self._cached: tuple[tuple[int, int], EnergyAnswer] | None = None

    def refine_in_parallel(self, workers: Workers) -> None:
        subdivision, target = self.subdivision, self._watch.gap * _GAP_SAFETY
        self._counts["windows"] = 0
        subdivision.refine(target, max_leaves=workers.slices)

        def task_of(leaf: TimeNode) -> Task[list[TimeNode]] | None:
            if subdivision.has_reached(target):
                return None
            return Task(leaf.cell.start, leaf.cell.end, partial(_refine_slice, leaf.cell, subdivision.pool, target))

        for leaf, leaves in workers.run(self._motion, self._watch, subdivision.open_leaves, task_of):
            subdivision.replace(leaf, leaves)
            self._counts["windows"] += 1

    def close_gap(self) -> None:
        """Refine until the true gap, that of the assembled answer, is small enough.

        If it is not when the estimated gap is, the estimates give way to exact integrals where they are far off, and
        otherwise their target is lowered in proportion, which is by a factor of at most 2.
        """
        subdivision, watch, can_be_optimal = self.subdivision, self._watch, self._motion.cost_model.affine
        target = watch.gap  # for the estimated gap
        while True:
            subdivision.refine(target * _GAP_SAFETY)
            if not subdivision.open_leaves:
                self._solve_instants()
            answer = self.answer()
            true_gap = gap_between(rounded_down(upper_end(answer.energy)), rounded_down(answer.bound))
            looks_optimal = can_be_optimal and (not true_gap or not answer.energy)
            if answer.optimal or (watch.close_enough(upper_end(answer.energy), answer.bound) and not looks_optimal):
                return
            misjudged = true_gap > 2 * subdivision.estimated_gap or not subdivision.estimates()[0]
            if looks_optimal:  # so prove that it is
                target = Fraction(0)
            elif misjudged and not subdivision.integrates_exactly:
                subdivision.integrate_exactly()
            else:
                target = min(target, subdivision.estimated_gap * watch.gap / true_gap)

    def _solve_instants(self) -> None:
        for place in self._motion.isolated[len(self._instants) :].tolist():
            self._watch.poll()
            moment = self._motion.clock.at(place)
            search = StaticSearch.at(self._motion, moment, [self._first.hint], self._watch)
            search.solve_to_gap(0)
            (hint,) = search.hints(moment, 0)
            self._instants.append((Piece(moment, moment, hint.assignment), Cell(moment, moment, [search.proof()])))

    def answer(self) -> EnergyAnswer:
        state = self.subdivision.changes, len(self._instants)
        if self._cached is None or self._cached[0] != state:
            self._cached = state, self._assembled()
        return self._cached[1]

    def _assembled(self) -> EnergyAnswer:
        """The leaves as one schedule, with its exact energy and its proved bound."""
        motion = self._motion
        pieces: list[Piece] = []
        cells: list[Cell] = []
        optimal = motion.cost_model.affine and len(self._instants) == len(motion.isolated)
        for leaf in self.subdivision.leaves():
            if leaf.optimum:
                pieces += leaf.optimum.pieces
                cells += leaf.optimum.cells
            else:
                optimal = False
                pieces += leaf.cell.pieces
                if leaf.lower and leaf.cell.bound:
                    cells.append(leaf.cell.bound)
        pieces.append(pieces[-1]._replace(start=motion.clock.end))
        if optimal:  # every isolated moment is then the start of a piece, and the first piece at a time covers it
            pieces = list(heapq.merge((piece for piece, _ in self._instants), pieces, key=lambda piece: piece.start))
            cells = list(heapq.merge((cell for _, cell in self._instants), cells, key=lambda cell: cell.start))
        else:
            pieces = list(with_instants(motion, pieces))
        profiles = list(profiles_of(motion, pieces))
        energy = energy_of(profiles)
        bound = lower_end(energy) if optimal else rounded_down(sum((integral_of(motion, c) for c in cells), ZERO))
        counts = {"cells": len(cells), "fallbacks": motion.filter.fallbacks, **self._counts}
        return EnergyAnswer(profiles, energy, cells, bound, optimal, counts)


def _first_cell(motion: Motion, watch: Watch) -> ApproximateCell:
    """The whole horizon, with any schedule. Raises `InfeasibleAt` if there is none."""
    start, end = motion.clock.start, motion.clock.end
    (hint,) = StaticSearch.at(motion, start, [], watch).hints(start, 1)
    pieces = [Piece(start, end, hint.over(motion, start, end))]
    if motion.may_be_infeasible and start < end:
        pieces = feasible_pieces(motion, start, end, grace_for(watch))
        pieces = list(with_instants(motion, [*pieces, pieces[-1]._replace(start=end)]))
    return ApproximateCell.of(motion, pieces, hint)


def _refine_slice(
    cell: ApproximateCell, pool: SolutionPool, target: Fraction, motion: Motion, watch: Watch
) -> list[TimeNode]:
    subdivision = Subdivision(motion, watch, cell, pool)
    with watch.running(subdivision.estimates):
        subdivision.refine(target)
    return list(subdivision.leaves())
