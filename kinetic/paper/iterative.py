"""The kinetic paper's iterative algorithm and its two heuristics, in exact arithmetic.

It solves the static problem at the present peak, extends that solution both ways, and keeps the lower
envelope, until the static solution is no cheaper than the peak. `kinetic.peak.solver` is the faster solver.
"""

import time as clock
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from covering.stations.nearest import nearest_neighbour
from covering.watch import Watch
from geom.arrays import Ints
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.motion import Motion
from kinetic.paper.envelope import lower_envelope, peak, while_cheaper
from kinetic.paper.extension import forward, joined, mirrored
from kinetic.paper.straight import Phase, StraightMotion
from kinetic.peak.solver import PeakAnswer
from kinetic.static import StaticSearch

FIXED_PARTS = 10
"""FixedNN solves at the ends of this many equal parts of the horizon."""


@dataclass(frozen=True)
class Improvements:
    remove_duplicates: bool = True
    handovers: bool = True
    partial: bool = True


def extend(
    legs: StraightMotion,
    assignment: tuple[int, ...],
    time: Surd,
    moves: Improvements,
    watch: Watch,
    rival: list[Phase] | None = None,
) -> list[Phase]:
    """A static solution, carried both ways: over the whole horizon, or only while it beats a rival."""

    def one_way(legs: StraightMotion, time: Surd, rival: list[Phase] | None) -> list[Phase]:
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
        self.legs, self._watch = StraightMotion(motion), watch
        self.phases = list(self.legs.phases(tuple(nearest_neighbour(self.legs.table(ZERO))[0].tolist())))
        self.height, self.time = peak(self.legs, self.phases)
        self._fresh = True

    def merge(self, assignment: Ints, time: Surd, moves: Improvements) -> None:
        rival = self.phases if moves.partial and not self._fresh else None
        new = extend(self.legs, tuple(assignment.tolist()), time, moves, self._watch, rival)
        self.phases, self._fresh = new if self._fresh else lower_envelope(self.legs, self.phases, new), False
        self.height, self.time = peak(self.legs, self.phases)

    def pieces(self) -> list[Piece]:
        runs = (list(run) for _, run in groupby(self.phases, key=lambda phase: phase.assignment))
        return [self.legs.piece(run[0].assignment, run[0].start, run[-1].end) for run in runs]


def nearest_neighbours(motion: Motion, watch: Watch, *, fixed: bool) -> list[Piece]:
    """NN: iterate with the nearest-neighbour heuristic. FixedNN: apply it at evenly spaced times instead."""
    solution, moves = _Solution(motion, watch), Improvements(partial=not fixed)
    legs = solution.legs
    with watch.running(lambda: (solution.height, ZERO), motion.area):
        for step in range(FIXED_PARTS + 1 if fixed else 1):
            time = Surd(step) / FIXED_PARTS
            solution.merge(nearest_neighbour(legs.table(time))[0], time, moves)
        while not fixed:
            assignment, supports = nearest_neighbour(table := legs.table(solution.time))
            if sum(map(table.exact, supports, supports.values()), ZERO) >= solution.height:
                break
            solution.merge(assignment, solution.time, moves)
    return solution.pieces()


def iterate(motion: Motion, watch: Watch, moves: Improvements) -> PeakAnswer:
    """The exact variant. Each static problem is solved to a proved optimum by the shared search."""
    solution = _Solution(motion, watch)
    moment, solves, solving = motion.clock.start, 0, 0.0
    search = StaticSearch.at(motion, moment, [], watch)
    witness = search, moment
    with watch.running(lambda: (solution.height, witness[0].bound), motion.area):
        while True:
            began = clock.perf_counter()
            while not search.finished:
                search.step()
            solves, solving = solves + 1, solving + clock.perf_counter() - began
            if search.bound > witness[0].bound:
                witness = search, moment
            if not watch.close_enough(solution.height, witness[0].bound):
                solution.merge(search.carried(moment, 0)[0].assignment.stations, moment.time, moves)
            if watch.close_enough(solution.height, witness[0].bound):
                break
            moment = motion.clock.moment(solution.time)
            search = StaticSearch.at(motion, moment, [], watch)
    counts = {"static_solves": solves, "static_milliseconds": round(1000 * solving)}
    return PeakAnswer(solution.pieces(), witness[1], witness[0].proof(), counts)
