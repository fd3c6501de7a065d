"""The kinetic paper's iterative algorithm and its two heuristics, in exact arithmetic.

It solves the static problem at the present peak, extends that solution both ways, and keeps the lower
envelope, until the static solution is no cheaper than the peak. `kinetic.peak` is the faster solver. The paper is
"Drone Air Traffic Control: Tracking a Set of Moving Objects with Minimal Power".

Time runs from 0 to 1. A solution is a list of *phases*: spans of time with one assignment and one set of supports.

Invariant: the envelope is a schedule, so its peak is an upper bound, and every static optimum is a lower one.
Cost: each iteration solves a static problem, which is NP-hard, and sweeps the horizon once.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from time import perf_counter

from covering.stations.nearest import nearest_neighbour
from covering.watch import Watch
from geom.arrays import Ints
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.motion import Motion
from kinetic.paper.envelope import lower_envelope, peak, while_cheaper
from kinetic.paper.extension import forward, joined, mirrored
from kinetic.paper.straight import Phase, StraightMotion
from kinetic.peak.partition import PeakAnswer
from kinetic.static import StaticSearch

FIXED_PARTS = 10
"""FixedNN solves at the ends of this many equal parts of the horizon."""


@dataclass(frozen=True)
class Improvements:
    """The paper's three optional improvements."""

    remove_duplicates: bool = True
    """A station gives up its support if that lies in another disk anyway."""
    handovers: bool = True
    """A station hands its support to another as soon as that lowers their total cost."""
    partial: bool = True
    """A solution is extended only while it is the cheapest."""


def extend(
    straight: StraightMotion,
    assignment: tuple[int, ...],
    time: Surd,
    moves: Improvements,
    watch: Watch,
    incumbent: list[Phase] | None = None,
) -> list[Phase]:
    """A static solution, carried both ways: over the whole horizon, or only while it is cheaper than `incumbent`."""

    def one_way(straight: StraightMotion, time: Surd, incumbent: list[Phase] | None) -> list[Phase]:
        phases = _watched(
            forward(straight, assignment, time, handovers=moves.handovers, remove_duplicates=moves.remove_duplicates),
            watch,
        )
        return list(while_cheaper(straight, incumbent, phases) if incumbent else phases)

    back = one_way(straight.reversed(), 1 - time, incumbent and mirrored(incumbent))
    return joined(mirrored(back) + one_way(straight, time, incumbent))


def _watched(phases: Iterable[Phase], watch: Watch) -> Iterator[Phase]:
    for phase in phases:
        watch.poll()
        yield phase


class _Envelope:
    """The lower envelope of the solutions so far. Until the first, a placeholder ensures that there is an answer."""

    def __init__(self, motion: Motion, watch: Watch) -> None:
        self.straight = StraightMotion(motion)
        self._watch = watch
        self.phases = list(self.straight.phases(tuple(nearest_neighbour(self.straight.table(ZERO))[0].tolist())))
        self.peak_cost, self.peak_time = peak(self.straight, self.phases)
        self._is_placeholder = True

    def merge(self, assignment: Ints, time: Surd, moves: Improvements) -> None:
        incumbent = self.phases if moves.partial and not self._is_placeholder else None
        new = extend(self.straight, tuple(assignment.tolist()), time, moves, self._watch, incumbent)
        self.phases = new if self._is_placeholder else lower_envelope(self.straight, self.phases, new)
        self._is_placeholder = False
        self.peak_cost, self.peak_time = peak(self.straight, self.phases)

    def pieces(self) -> list[Piece]:
        runs = (list(run) for _, run in groupby(self.phases, key=lambda phase: phase.assignment))
        return [self.straight.piece(run[0].assignment, run[0].start, run[-1].end) for run in runs]


def nearest_neighbours(motion: Motion, watch: Watch, *, fixed: bool) -> list[Piece]:
    """NN: iterate with the nearest-neighbour heuristic. FixedNN: apply it at evenly spaced times instead."""
    solution, moves = _Envelope(motion, watch), Improvements(partial=not fixed)
    straight = solution.straight
    with watch.running(lambda: (solution.peak_cost, ZERO), motion.area):
        for step in range(FIXED_PARTS + 1 if fixed else 1):
            time = Surd(step) / FIXED_PARTS
            solution.merge(nearest_neighbour(straight.table(time))[0], time, moves)
        while not fixed:
            assignment, supports = nearest_neighbour(table := straight.table(solution.peak_time))
            if sum(map(table.exact, supports, supports.values()), ZERO) >= solution.peak_cost:
                break
            solution.merge(assignment, solution.peak_time, moves)
    return solution.pieces()


def iterate(motion: Motion, watch: Watch, moves: Improvements) -> PeakAnswer:
    """The exact variant. Each static problem is solved to a proved optimum by the shared search."""
    solution = _Envelope(motion, watch)
    moment, solves, static_seconds = motion.clock.start, 0, 0.0
    search = StaticSearch.at(motion, moment, [], watch)
    bounding = search, moment
    with watch.running(lambda: (solution.peak_cost, bounding[0].bound), motion.area):
        while True:
            began = perf_counter()
            while not search.finished:
                search.step()
            solves += 1
            static_seconds += perf_counter() - began
            if search.bound > bounding[0].bound:
                bounding = search, moment
            if not watch.close_enough(solution.peak_cost, bounding[0].bound):
                solution.merge(search.hints(moment, 0)[0].assignment.stations, moment.time, moves)
            if watch.close_enough(solution.peak_cost, bounding[0].bound):
                break
            moment = motion.clock.moment(solution.peak_time)
            search = StaticSearch.at(motion, moment, [], watch)
    counts = {"static_solves": solves, "static_milliseconds": round(1000 * static_seconds)}
    return PeakAnswer(solution.pieces(), bounding[1], bounding[0].proof(), counts)
