"""The kinetic paper's iterative algorithm and its two heuristics, in exact arithmetic.

It solves the static problem at the present peak, extends that solution both ways, and keeps the lower
envelope, until the static solution is no cheaper than the peak. `kinetic.peak` is the faster solver.
"""

import time as clock
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from covering.stations.nearest import nearest_neighbour
from covering.watch import Watch
from geom.arrays import Ints
from geom.surd import ZERO, Surd
from kinetic.anchor import StaticSearch, carried
from kinetic.legs import ExactLegs, exactly
from kinetic.load import Load
from kinetic.motion import Moment, Motion
from kinetic.paper.envelope import lower_envelope, peak, while_cheaper
from kinetic.paper.extension import Phase, forward, joined, mirrored
from kinetic.peak import PeakAnswer
from kinetic.schedule import Piece

FIXED_PARTS = 10
"""FixedNN solves at the ends of this many equal parts of the horizon."""


@dataclass(frozen=True)
class Improvements:
    remove_duplicates: bool = True
    handovers: bool = True
    partial: bool = True


def extend(
    legs: ExactLegs,
    assignment: tuple[int, ...],
    time: Surd,
    moves: Improvements,
    watch: Watch,
    rival: list[Phase] | None = None,
) -> list[Phase]:
    """A static solution, carried both ways: over the whole horizon, or only while it beats a rival."""

    def one_way(legs: ExactLegs, time: Surd, rival: list[Phase] | None) -> list[Phase]:
        phases = _watched(
            forward(legs, assignment, time, handovers=moves.handovers, remove_duplicates=moves.remove_duplicates), watch
        )
        return list(while_cheaper(legs, rival, phases) if rival else phases)

    back = one_way(legs.reversed(), 1 - time, rival and mirrored(rival))
    return joined(mirrored(back) + one_way(legs, time, rival))


def _watched(phases: Iterable[Phase], watch: Watch) -> Iterator[Phase]:
    for phase in phases:
        watch.poll()
        yield phase


class _Solution:
    """The best solution so far. It starts as a plain extension, so that there always is one."""

    def __init__(self, motion: Motion, watch: Watch) -> None:
        legs = exactly(motion.slab(0))
        self.legs, self._watch = legs, watch
        first = nearest_neighbour(legs.table(ZERO))
        assignment = tuple(first.tolist())
        self.phases = [Phase(s.start, s.end, s.support, assignment) for s in Load(legs, first).stretches(ZERO, Surd(1))]
        self.height, self.time = peak(legs, self.phases)
        self._fresh = True

    def merge(self, assignment: Ints, time: Surd, moves: Improvements) -> None:
        rival = self.phases if moves.partial and not self._fresh else None
        new = extend(self.legs, tuple(assignment.tolist()), time, moves, self._watch, rival)
        self.phases, self._fresh = new if self._fresh else lower_envelope(self.legs, self.phases, new), False
        self.height, self.time = peak(self.legs, self.phases)

    def pieces(self) -> list[Piece]:
        pieces = []
        for assignment, group in groupby(self.phases, key=lambda phase: phase.assignment):
            run = list(group)
            pieces.append(
                Piece(
                    Moment.within(0, run[0].start), Moment.within(0, run[-1].end), np.array(assignment, dtype=np.intp)
                )
            )
        return pieces


def nearest_neighbours(motion: Motion, watch: Watch, *, fixed: bool) -> list[Piece]:
    """NN: iterate with the nearest-neighbour heuristic. FixedNN: apply it at evenly spaced times instead."""
    solution, moves = _Solution(motion, watch), Improvements(partial=not fixed)
    legs = solution.legs
    with watch.running(lambda: (solution.height, ZERO), motion.frame.area):
        for step in range(FIXED_PARTS + 1 if fixed else 1):
            time = Surd(step) / FIXED_PARTS
            solution.merge(nearest_neighbour(legs.table(time)), time, moves)
        while not fixed:
            assignment = nearest_neighbour(legs.table(solution.time))
            if Load(legs, assignment).at(solution.time) >= solution.height:
                break
            solution.merge(assignment, solution.time, moves)
    return solution.pieces()


def iterate(motion: Motion, watch: Watch, moves: Improvements) -> PeakAnswer:
    """The exact variant. Each static problem is solved to a proved optimum by the shared search."""
    solution = _Solution(motion, watch)
    legs, time, solves, solving = solution.legs, ZERO, 0, 0.0
    search = StaticSearch(motion, legs.objects, legs.table(time), [], watch)
    witness = search, time
    with watch.running(lambda: (solution.height, witness[0].bound), motion.frame.area):
        while True:
            began = clock.perf_counter()
            while not search.finished:
                search.step()
            solves, solving = solves + 1, solving + clock.perf_counter() - began
            if search.bound > witness[0].bound:
                witness = search, time
            if not watch.close_enough(solution.height, witness[0].bound):
                solution.merge(carried(motion, Moment.within(0, time), search, 0), time, moves)
            if watch.close_enough(solution.height, witness[0].bound):
                break
            time = solution.time
            search = StaticSearch(motion, legs.objects, legs.table(time), [], watch)
    counts = {"static_solves": solves, "static_milliseconds": round(1000 * solving)}
    return PeakAnswer(solution.pieces(), Moment.within(0, witness[1]), witness[0].proof(), counts)
