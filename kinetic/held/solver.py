"""Held radii over many periods, at the least peak or the least energy: a decomposition by period.

Periods are independent, and each is solved by the row generation of `period`. The objective decides only which gets the
next round. For the peak it is the most expensive, and no period need be cheaper than the best bound of any, so just one
needs a proof. For the energy it is the one with the widest absolute gap times its length, until each is within the gap.
A slice for a worker is a range of consecutive periods.

Invariant: every period always has a cover, so there is an answer at any time.
Cost: that of the rounds, and O(log p) for each to choose among p periods.
"""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from covering.watch import Watch
from geom.arrays import positions_in
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.held.greedy import cost_of, first_radii
from kinetic.held.period import HeldRadii, RowGeneration, SampleBound
from kinetic.held.separation import PeriodLegs, Radii
from kinetic.motion import InfeasibleAt, Motion
from kinetic.parallel import Task, Workers
from kinetic.radii.intervals import middle


class HeldAnswer(NamedTuple):
    covers: list[HeldRadii]
    bounds: dict[int, SampleBound]
    """By period. For the peak, there is at most one."""
    counts: dict[str, int]


def least_held(
    motion: Motion, borders: Sequence[Moment], watch: Watch, *, energy: bool, workers: Workers | None = None
) -> HeldAnswer:
    """For the periods between consecutive `borders`. Raises `InfeasibleAt` if there is no cover."""
    periods = (_LeastEnergy if energy else _LeastPeak)(motion, borders, any_cover(motion), watch)
    with watch.running(periods.bounds, motion.area):
        periods.start()
        if workers and len(borders) > 2:
            periods.solve_in_parallel(workers)
        periods.solve()
    return periods.answer()


def borders_of(motion: Motion, length: Fraction | None) -> list[Moment]:
    """The start of each period and the end of the last, for a length in the instance's time, or None for one period."""
    clock = motion.clock
    step = clock.end.time if length is None else Surd(length / clock.tick_length)
    count = math.ceil(clock.end.time / step) if step else 1
    return [clock.start, *(clock.moment(step * k) for k in range(1, count)), clock.end]


def any_cover(motion: Motion) -> Radii:
    """Radii that cover the whole horizon. Raises `InfeasibleAt` if there are none; then no schedule does."""
    horizon = PeriodLegs(motion, motion.clock.start, motion.clock.end)
    radii = first_radii(horizon)
    may_fail = motion.rules.max_radius or horizon.demands.max(initial=0) > len(motion.stations)
    if may_fail and (violations := horizon.violations(radii)):
        violation = violations[0]
        objects = np.sort(motion.objects[[leg for leg, _ in violation.legs]])[: motion.rules.uncovered + 1]
        moment = motion.clock.moment(middle(violation.span))
        raise InfeasibleAt(positions_in(motion.throughout(moment, moment), objects), objects, moment)
    return radii


class _Periods(ABC):
    """The periods with their row generations, and a heap that says which to work on next."""

    def __init__(self, motion: Motion, borders: Sequence[Moment], fallback: Radii, watch: Watch) -> None:
        """`fallback` covers all periods, and stands in for those that there is no time to start on."""
        self._motion = motion
        self._borders = borders
        self._fallback = HeldRadii(cost_of(motion, fallback), fallback)
        self._watch = watch
        self._periods: list[RowGeneration] = []
        self._heap: list[tuple[Surd, int]] = []
        self._counts = {"rounds": 0}
        self.known_bound = ZERO
        """In a worker: a lower bound on the peak that the main process already has."""

    @abstractmethod
    def bounds(self) -> tuple[Surd, Surd]:
        """The objective and its lower bound."""

    @abstractmethod
    def _priority(self, index: int) -> Surd:
        """The period with the highest priority gets the next round."""

    @abstractmethod
    def _lower_bound(self, index: int) -> Surd:
        """The cost below which a period's cover need not go."""

    @abstractmethod
    def _record(self, index: int) -> None:
        """Take account of a period's new cover or bound."""

    @abstractmethod
    def _in_proof(self) -> Sequence[int]:
        """The periods whose bounds make up the lower bound."""

    def start(self) -> None:
        for index, (start, end) in enumerate(pairwise(self._borders)):
            self._watch.poll()
            legs = PeriodLegs(self._motion, start, end)
            self._periods.append(RowGeneration(legs, self._watch, self._fallback))
            if (start, end) != (self._motion.clock.start, self._motion.clock.end):
                self._periods[index].offer(first_radii(legs))
            self._record(index)
        self._rebuild_heap()

    def solve(self) -> None:
        while not self._is_done(index := self._heap[0][1]):
            self._round(index, self._lower_bound(index))
        for index in self._in_proof():
            self._periods[index].try_to_finish()

    def solve_in_parallel(self, workers: Workers) -> None:
        count = len(self._periods)
        slice_count = min(count, workers.slices)
        slices = [range(count * k // slice_count, count * (k + 1) // slice_count) for k in range(slice_count)]
        slices.sort(key=lambda indices: max(map(self._priority, indices)), reverse=True)

        def task_of(indices: range) -> Task[list[tuple[Radii, SampleBound | None]]] | None:
            if all(map(self._is_done, indices)):
                return None
            borders = self._borders[indices.start : indices.stop + 1]
            solve = partial(_solve_slice, type(self), borders, self._fallback.radii, self._lower_bound(indices.start))
            return Task(borders[0], borders[-1], solve)

        self._counts["windows"] = 0
        for indices, found in workers.run(self._motion, self._watch, slices, task_of):
            self._counts["windows"] += 1
            for index, (radii, proved) in zip(indices, found, strict=False):
                self._periods[index].adopt(radii, proved)
                self._record(index)
            self._rebuild_heap()

    def states(self) -> list[tuple[Radii, SampleBound | None]]:
        """Of the periods that were started: the best cover, and the bound if it is part of the proof."""
        in_proof = set(self._in_proof())
        return [(each.cover.radii, each.proved() if k in in_proof else None) for k, each in enumerate(self._periods)]

    def answer(self) -> HeldAnswer:
        covers = [period.cover for period in self._periods]
        covers += [self._fallback] * (len(self._borders) - 1 - len(covers))
        bounds = {index: proved for index in self._in_proof() if (proved := self._periods[index].proved())}
        nodes = sum(proved.nodes for proved in bounds.values())
        return HeldAnswer(covers, bounds, self._counts | {"nodes": nodes, "fallbacks": self._motion.filter.fallbacks})

    def _is_done(self, index: int) -> bool:
        return self._watch.close_enough(self._periods[index].cover.cost, self._lower_bound(index))

    def _round(self, index: int, lower_bound: Surd) -> None:
        """On the period at the top of the heap."""
        self._watch.poll()
        try:
            self._periods[index].round(lower_bound)
        finally:  # a round that is cut short may still have raised the bound
            self._record(index)
        self._counts["rounds"] += 1
        heapq.heapreplace(self._heap, (-self._priority(index), index))

    def _rebuild_heap(self) -> None:
        self._heap = sorted((-self._priority(index), index) for index in range(len(self._periods)))


class _LeastPeak(_Periods):
    _bounding: int | None = None
    """The period with the highest bound."""

    def bounds(self) -> tuple[Surd, Surd]:
        return -self._heap[0][0] if self._heap else self._fallback.cost, self._lower_bound(0)

    def _priority(self, index: int) -> Surd:
        return self._periods[index].cover.cost

    def _lower_bound(self, index: int) -> Surd:
        return max(self.known_bound, ZERO if self._bounding is None else self._periods[self._bounding].bound)

    def _record(self, index: int) -> None:
        if self._bounding is None or self._periods[index].bound > self._periods[self._bounding].bound:
            self._bounding = index

    def _in_proof(self) -> Sequence[int]:
        return [] if self._bounding is None else [self._bounding]

    def solve(self) -> None:
        """Also, if the gap closes fully, go on until the first period that costs the peak is within the gap by itself.

        A result names that period as the time of the peak, so its cover should not be needlessly expensive.
        """
        super().solve()
        while True:
            index = self._heap[0][1]
            period, (peak, bound) = self._periods[index], self.bounds()
            if self.known_bound or peak != bound or self._watch.close_enough(peak, period.bound):
                break
            self._round(index, period.bound)
        if period.bound == bound:
            self._bounding = index


class _LeastEnergy(_Periods):
    def __init__(self, motion: Motion, borders: Sequence[Moment], fallback: Radii, watch: Watch) -> None:
        super().__init__(motion, borders, fallback, watch)
        self._lengths = [(end.time - start.time) * motion.clock.tick_length for start, end in pairwise(borders)]
        self._recorded = [(self._fallback.cost, ZERO)] * len(self._lengths)
        """By period: the cost and the bound that are part of the totals."""
        self._totals = self._fallback.cost * sum(self._lengths, ZERO), ZERO

    def bounds(self) -> tuple[Surd, Surd]:
        return self._totals

    def _priority(self, index: int) -> Surd:
        period = self._periods[index]
        return Surd(-1) if self._is_done(index) else (period.cover.cost - period.bound) * self._lengths[index]

    def _lower_bound(self, index: int) -> Surd:
        return self._periods[index].bound

    def _record(self, index: int) -> None:
        period, length, (cost, bound) = self._periods[index], self._lengths[index], self._recorded[index]
        upper, lower = self._totals
        self._recorded[index] = period.cover.cost, period.bound
        self._totals = upper + (period.cover.cost - cost) * length, lower + (period.bound - bound) * length

    def _in_proof(self) -> Sequence[int]:
        return range(len(self._periods))


def _solve_slice(
    kind: type[_Periods], borders: Sequence[Moment], fallback: Radii, known_bound: Surd, motion: Motion, watch: Watch
) -> list[tuple[Radii, SampleBound | None]]:
    periods = kind(motion, borders, fallback, watch)
    periods.known_bound = known_bound
    with watch.running(periods.bounds):
        periods.start()
        periods.solve()
    return periods.states()
