"""The least peak, by adaptive partitioning of time with lazy static solves (a best-first minimax search).

Radii may jump, so the least peak is the maximum over time of the static optimum. The solver keeps a partition of the
horizon: solved times, each with a static cover, and a transition between each two. It always works on the highest. A
solved time takes one more step of its branch and bound, and a transition is split by a new solved time at its worst
moment. A static search stops once its cover is below the lower bound, so only the peak itself is proved in full.

With a range, the static optimum jumps where an object crosses it, and the peak is a supremum. A solved time can
therefore stand just after a moment, or just before it.

Invariant: the highest cost or bound in the partition is an upper bound on the peak, and the best bound of any static
search is a lower one.
Cost: each round is a node of branch and bound or a local search, and two transitions. The static problem is NP-hard,
and the number of rounds has no useful bound.
"""

import bisect
import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from covering.search.branch_and_bound import NEAR_TIE
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.clock import Moment
from kinetic.feasibility import feasible_pieces, grace_for, with_instants
from kinetic.hints import SolutionPool
from kinetic.motion import Motion
from kinetic.peak.solved_time import SolvedTime
from kinetic.peak.transition import Transition, transition_between
from kinetic.static import StaticSearch

Item: TypeAlias = SolvedTime | Transition
_Item = TypeVar("_Item", SolvedTime, Transition)

_FLOAT_METHOD_TIE = Fraction(1 + NEAR_TIE)
"""Two float evaluations of one cost differ, so a solve in floats alone stops with bounds within this factor."""

_OWN_EXCESS_SHARE = 0.2
"""An end's cover is blamed for a high transition if the transition adds less than this share of the absolute gap."""

_RECENT_SEARCHES = 6
"""This many of the most recently used static searches are kept in memory."""

_KEPT_TABLE_ENTRIES = 12_000_000
"""Older searches that have solved a node are kept too, until their tables have this many entries in all."""

_KEPT_NODES = 20
"""Beyond that, a search is kept only if it has solved more nodes than this."""


@dataclass(frozen=True)
class PeakAnswer:
    pieces: list[Piece]
    moment: Moment
    """The moment whose static problem gives the lower bound."""
    proof: Proof
    """Of that bound, in the instance's units."""
    counts: dict[str, int]
    side: int = 0
    """1 if the proof is for the time just after that moment, and -1 if for the time just before it."""


class _Highest(NamedTuple):
    cost: Surd
    position: int
    """Among the solved times, or among the transitions."""
    item: Item


class _BestSchedule(NamedTuple):
    """Splitting a transition can raise the partition's peak for a while, so the lowest partition so far is kept."""

    peak: Surd
    transitions: tuple[Transition, ...]


class TimePartition:
    """Solved times in order, where transition k joins solved times k and k + 1."""

    def __init__(
        self,
        motion: Motion,
        watch: Watch,
        start: Moment,
        end: Moment,
        lower_bound: Surd = ZERO,
        pool: SolutionPool | None = None,
    ) -> None:
        """For a span of time. A `lower_bound` that is known from other times saves work: no cover need be cheaper."""
        self.motion = motion
        self.watch = watch
        self._lower_bound = lower_bound
        self._steps = 0
        self.counts: dict[str, int] = {}
        """Statistics to report, besides the partition's own."""
        self._order = itertools.count()
        self._heap: list[tuple[Surd, bool, int, Item]] = []
        """By decreasing cost, with solved times before transitions. Outdated entries are dropped as they come up."""
        self._with_search: dict[SolvedTime, None] = {}
        """The solved times whose searches are in memory, from the least to the most recently used."""
        self.pool = pool or SolutionPool()
        self.times = [self._push(SolvedTime.at(motion, moment, [], self.pool, watch)) for moment in (start, end)]
        self._bounding: tuple[SolvedTime, StaticSearch | None] = self.times[0], None
        """Where the lower bound is proved, and by which search."""
        self.transitions = [self._new_transition(0)]
        self._best = _BestSchedule(self._highest().cost, tuple(self.transitions))

    def bounds(self) -> tuple[Surd, Surd]:
        """The upper and the lower bound on the least peak."""
        return self._best.peak, self._lower_bound

    @property
    def finished(self) -> bool:
        bound = self._lower_bound if self.motion.exact else self._lower_bound * _FLOAT_METHOD_TIE
        return self.watch.close_enough(self._best.peak, bound)

    def answer(self) -> PeakAnswer:
        solved, search = self._bounding
        motion, grace, last = self.motion, grace_for(self.watch), self._best.transitions[-1]
        pieces: list[Piece] = []
        for transition in self._best.transitions:
            if transition.may_be_infeasible(motion):  # the solve was stopped early, so any cost will have to do
                pieces += with_instants(motion, feasible_pieces(motion, transition.start, transition.end, grace))
            else:
                pieces += transition.pieces
        pieces.append(Piece(last.end, last.end, last.back))
        counts = {"static_solves": len(self.times), "nodes": self._steps, "fallbacks": self.motion.filter.fallbacks}
        proof = search.proof() if search else NOTHING_PROVED
        return PeakAnswer(pieces, solved.moment, proof, counts | self.counts, solved.side)

    def solve(self, pause: Callable[[Item], bool] = lambda highest: False) -> None:
        """Lower the highest item until the gap is closed, or until `pause` is true of that item."""
        while True:
            _, index, item = self._next_item(self._update_best())
            if self.finished or pause(item):
                return
            self.watch.poll()
            if isinstance(item, SolvedTime):
                self._advance(index)
            else:
                self._lower(index, item)

    def _next_item(self, highest: _Highest) -> _Highest:
        """The highest item; but for a transition within half the wanted gap of its costlier end, that end.

        A proof for that end closes the gap. Splits might never do so: with a margin, they only approach a crossing.
        """
        if isinstance(highest.item, Transition) and self.watch.gap:
            end = self._costlier_end(highest.position)
            solved = self.times[end]
            if solved.cost >= highest.cost * (1 - self.watch.gap / 2):
                return _Highest(solved.cost, end, solved)
        return highest

    def _costlier_end(self, index: int) -> int:
        """Of the two solved times that a transition joins."""
        return max(index, index + 1, key=lambda k: self.times[k].cost)

    def splice(self, old: Transition, times: Sequence[SolvedTime], transitions: Sequence[Transition]) -> None:
        """Put some solved times, with the transitions between them, in the place of one transition."""
        if not times:
            return
        index = self._index(old)
        self.times[index + 1 : index + 1] = map(self._push, times)
        self.transitions[index : index + 1] = [
            self._new_transition(index),
            *map(self._push, transitions),
            self._new_transition(index + len(times)),
        ]
        for solved in times:
            if solved.searched:
                self.pool.add(solved.forward.station_costs)
        self._update_best()

    def _update_best(self) -> _Highest:
        """Keep the partition as the answer if none before was lower, and return its highest item."""
        highest = self._highest()
        if highest.cost <= self._best.peak:
            self._best = _BestSchedule(highest.cost, tuple(self.transitions))
        return highest

    def _highest(self) -> _Highest:
        while True:
            negated_cost, _, _, item = self._heap[0]
            index = self._index(item)
            if isinstance(item, SolvedTime) and -negated_cost == item.cost:
                return _Highest(item.cost, self.times.index(item, index), item)
            if isinstance(item, Transition) and self.transitions[index] is item:
                return _Highest(item.bound, index, item)
            heapq.heappop(self._heap)

    def _index(self, item: Item) -> int:
        """The index of the first solved time at the item's start."""
        key = item.key if isinstance(item, SolvedTime) else (item.start, item.sides[0])
        return bisect.bisect_left(self.times, key, key=lambda solved: solved.key)

    def _push(self, item: _Item) -> _Item:
        cost = item.bound if isinstance(item, Transition) else item.cost
        heapq.heappush(self._heap, (-cost, isinstance(item, Transition), next(self._order), item))
        return item

    def _target(self, index: int) -> Surd:
        """The bound at or below which a transition does not set the peak."""
        return max(self._lower_bound, self.times[index].cost, self.times[index + 1].cost)

    def _new_transition(self, index: int) -> Transition:
        motion, left, right = self.motion, self.times[index], self.times[index + 1]
        span = left.moment, right.moment
        forward, back = left.forward.over(motion, *span), right.back.over(motion, *span, forward=False)
        sides = left.side, right.side
        return self._push(transition_between(motion, *span, forward, back, self._target(index), sides))

    def _lower(self, index: int, transition: Transition) -> None:
        """Work on the highest transition by the cheapest remedy: a better cover at an end, an exact bound, a split."""
        if (end := self._end_to_blame(index, transition.bound)) is not None:
            self._advance(end)
            return
        target = self._target(index)
        if transition.from_floats and (transition.bracket or transition.within_rounding_of(target)):
            self.transitions[index] = self._push(transition.tightened(self.motion))
        elif not self.motion.exact and transition.within_rounding_of(target):
            self.transitions[index] = self._push(replace(transition, bound=target))
        else:
            self._split(index, transition)

    def _end_to_blame(self, index: int, bound: Surd) -> int | None:
        """The costlier end of a transition, if its cover is not yet searched and accounts for most of the gap."""
        end = self._costlier_end(index)
        solved = self.times[end]
        if solved.searched or solved.cost <= self._lower_bound:
            return None
        if 2 * self._lower_bound < solved.cost:  # a lower bound of the right size saves work everywhere
            return end
        low, cost, high = (float(x / self.motion.cost_model.unit) for x in (self._lower_bound, solved.cost, bound))
        return end if high - cost < _OWN_EXCESS_SHARE * (high - low) else None

    def _split(self, index: int, transition: Transition) -> None:
        """Add a solved time at a transition's worst moment."""
        moment, side = transition.worst, transition.clamped_side
        if transition.start < moment < transition.end and moment.place in self.motion.changes:
            side = 0  # objects come or go here, so the instant itself needs a cover before either side gets one
        hints = [self.times[index].forward, self.times[index + 1].back]
        solved = SolvedTime.at(self.motion, moment, hints, self.pool, self.watch, side)
        self.splice(transition, [solved], [])
        self._evict_searches(solved)

    def _advance(self, index: int) -> None:
        """Work on a solved time, and rebuild the transitions beside it if its cover improves."""
        solved = self.times[index]
        nearby = (self.times[k] for k in (index - 1, index + 1, index - 2, index + 2) if 0 <= k < len(self.times))
        hints = [other.forward if other.key < solved.key else other.back for other in nearby]
        if solved.search is None:
            starts = [solved.forward, *hints[:2]]
            solved.search = StaticSearch.at(self.motion, solved.moment, starts, self.watch, solved.side)
        self._steps += 1
        cost_before = solved.cost
        try:
            solved.advance(hints, self.pool, self._lower_bound)
        finally:  # a step that the deadline cuts short may still have raised the bound
            if (bound := solved.search.bound) > self._lower_bound:
                self._bounding, self._lower_bound = (solved, solved.search), bound
        if solved.cost < cost_before:
            self._push(solved)
            for beside in range(max(index - 1, 0), min(index + 1, len(self.transitions))):
                self.transitions[beside] = self._new_transition(beside)
        self._evict_searches(solved)

    def _evict_searches(self, just_used: SolvedTime) -> None:
        """Free the searches whose covers are cheap enough, and the least recently used ones that have done little."""
        self._with_search.pop(just_used, None)
        self._with_search[just_used] = None
        entries = 0
        for age, solved in enumerate(reversed(list(self._with_search))):
            if search := solved.search:
                entries += search.table.approx.size
                invested = search.nodes > (_KEPT_NODES if entries > _KEPT_TABLE_ENTRIES else 0)
                if solved.cost > self._lower_bound and (age < _RECENT_SEARCHES or invested):
                    continue
            solved.search = None
            del self._with_search[solved]
