"""The least peak with held radii, by row generation (the exchange method for a semi-infinite program).

In a period, solve for a finite sample of positions, add positions that the answer leaves uncovered, and repeat. Any
sample gives a proved lower bound, and growing the answer until it covers the period gives an upper bound. Periods share
nothing but the peak, so each round goes to the most expensive, and only one of them needs a proof.

Invariant: every period always has a cover. The two bounds converge, but need never meet.
Cost: a round is a search on the sample, which is NP-hard, and a few passes of the separation oracle over the period's
legs. The sample grows about as gap^-0.5.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import positions_in
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.held.greedy import cost_of, first_radii, free_radii, grown_to_cover
from kinetic.held.relaxation import Positions, SampleSearch, violated_positions
from kinetic.held.separation import PeriodLegs, Radii
from kinetic.motion import InfeasibleAt, Motion
from kinetic.radii.intervals import middle

_THIN_SAMPLE_SHARE = Fraction(15, 16)
"""If the sample's cover undercuts the period's by this share of the wanted gap, the sample needs more positions."""

_TAILING_OFF = Fraction(2, 3)
"""A round tails off if it leaves more than this share of the way from the sample's cost to the period's."""

_MAX_SURROUNDING = 16
"""While rounds tail off, a violation gets ever more positions on each side of it, up to this many."""

_SAMPLE_GROWTH = 3
"""A sample gets a bound whenever it has grown by this factor, so that a solve that is stopped early has one."""

_FINAL_STEPS = 4
"""If the sample's best cover also covers the period, its search gets this many more steps to prove it optimal."""


class HeldRadii(NamedTuple):
    """A cover of a period."""

    cost: Surd
    radii: Radii


class HeldAnswer(NamedTuple):
    """In the motion's exact units, but for the proof, which is in the instance's."""

    covers: list[HeldRadii]
    period: int
    """The index of the period whose sample proves the bound."""
    positions: list[tuple[int, Surd]]
    """That sample, as objects and times."""
    proof: Proof
    counts: dict[str, int]


def least_held_peak(motion: Motion, borders: Sequence[Moment], watch: Watch) -> HeldAnswer:
    """For the periods between consecutive `borders`. Raises `InfeasibleAt` if there is no cover."""
    periods = _AllPeriods(motion, borders, watch)
    with watch.running(periods.bounds, motion.area):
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


class _RowGeneration:
    """The state of one period."""

    def __init__(self, period: PeriodLegs, watch: Watch, cover: HeldRadii) -> None:
        self._period = period
        self._motion = period.motion
        self._watch = watch
        self.cover = cover
        """The best cover of the whole period."""
        self.search: SampleSearch | None = None
        self._sample_cover = HeldRadii(ZERO, {})
        """The last cover of the sample."""
        self._new_positions: Positions = {}
        """From the violations of that cover."""
        self._surrounding = 0
        """How many positions a violation gets on each side."""
        self._free_radii: Radii | None = None
        self._bounded_size = 0
        """The size of the last sample whose search solved a node."""

    def offer(self, radii: Radii | None) -> None:
        """Adopt a cover of the period if it is cheaper than the best."""
        if radii is not None and (cost := cost_of(self._motion, radii)) < self.cover.cost:
            self.cover = HeldRadii(cost, radii)

    def round(self, lower_bound: Surd) -> None:
        """Solve the sample, separate, and repair. No cover need be cheaper than `lower_bound`.

        Every round makes progress. The sample's cover holds all of the sample, so its violations yield positions that
        are new. If it has none, it covers the period, and the search either lowers its cost or raises the bound.
        """
        if self._new_positions:
            positions = (self.search.positions if self.search else {}) | self._new_positions
            starts = [self.cover.radii, self._sample_cover.radii]
            self.search = SampleSearch(self._motion, positions, self._watch, starts)
            self.search.improve_locally()
        radii = self._solve_sample(self.search, lower_bound) if self.search else {}
        violations = self._period.violations(radii, self._watch.poll)
        self.offer(grown_to_cover(self._period, radii, violations, self.cover.cost, self._watch.poll))

        # Two disks can meet anywhere near their best place at almost the same cost. If a round gains little, the
        # violations are creeping along a leg, and the next ones will be beside these.
        previous, self._sample_cover = self._sample_cover, HeldRadii(cost_of(self._motion, radii), radii)
        if self.cover.cost - self._sample_cover.cost > (self.cover.cost - previous.cost) * _TAILING_OFF:
            self._surrounding = min(2 * self._surrounding + 1, _MAX_SURROUNDING)
        else:
            self._surrounding //= 2
        self._new_positions = violated_positions(self._period, violations, self._surrounding)

    def _solve_sample(self, search: SampleSearch, lower_bound: Surd) -> Radii:
        """Search until the gap is closed, or a cover shows that the sample is too thin. Mostly local search has one."""
        too_thin = self.cover.cost * (1 - self._watch.gap * _THIN_SAMPLE_SHARE)
        while search.cost >= too_thin and not self._watch.close_enough(self.cover.cost, max(search.bound, lower_bound)):
            search.step(too_thin)
        has_grown = len(search.positions) > _SAMPLE_GROWTH * self._bounded_size
        if has_grown and search.cost > max(search.bound, lower_bound):
            search.step()
        if search.nodes:
            self._bounded_size = len(search.positions)
        if self._free_radii is None:
            self._free_radii = free_radii(self._period)
        return {i: self._free_radii.get(i, square) for i, square in search.radii().items()}


class _PeriodBound(NamedTuple):
    period: int
    search: SampleSearch


class _AllPeriods:
    def __init__(self, motion: Motion, borders: Sequence[Moment], watch: Watch) -> None:
        self._motion = motion
        self._watch = watch
        self._spans = list(pairwise(borders))
        radii = any_cover(motion)
        self._fallback = HeldRadii(cost_of(motion, radii), radii)
        """The cover of any period that there was no time to start on."""
        self._periods: list[_RowGeneration] = []
        self._heap = [(-self._fallback.cost, 0)]
        """The indices of the periods, with the most expensive first."""
        self._proved: _PeriodBound | None = None
        """The best bound of the finished rounds."""
        self._rounds = 0

    def _best_bound(self) -> _PeriodBound | None:
        """That of the finished rounds, or of the round under way if it is higher."""
        index = self._heap[0][1]
        search = self._periods[index].search if self._periods else None
        if search and (self._proved is None or search.bound > self._proved.search.bound):
            return _PeriodBound(index, search)
        return self._proved

    def bounds(self) -> tuple[Surd, Surd]:
        best = self._best_bound()
        return -self._heap[0][0], best.search.bound if best else ZERO

    def solve(self) -> None:
        for start, end in self._spans:
            self._watch.poll()
            legs = PeriodLegs(self._motion, start, end)
            self._periods.append(_RowGeneration(legs, self._watch, self._fallback))
            if len(self._spans) > 1:
                self._periods[-1].offer(first_radii(legs))
        self._heap = sorted((-period.cover.cost, index) for index, period in enumerate(self._periods))
        while not self._watch.close_enough(*self.bounds()):
            self._watch.poll()
            index = self._heap[0][1]
            self._periods[index].round(self.bounds()[1])
            self._proved = self._best_bound()
            self._rounds += 1
            heapq.heapreplace(self._heap, (-self._periods[index].cover.cost, index))
        for _ in range(_FINAL_STEPS):
            if self._proved and not self._proved.search.finished and self._proved.search.cost == self.bounds()[0]:
                self._proved.search.step()

    def answer(self) -> HeldAnswer:
        covers = [period.cover for period in self._periods]
        covers += [self._fallback] * (len(self._spans) - len(covers))
        counts = {"rounds": self._rounds}
        best = self._best_bound()
        if best is None:
            return HeldAnswer(covers, 0, [], NOTHING_PROVED, counts)
        counts |= {"nodes": best.search.nodes, "fallbacks": self._motion.filter.fallbacks}
        proof = best.search.proof().scaled(self._motion.area)
        return HeldAnswer(covers, best.period, list(best.search.positions), proof, counts)
