"""The least peak with radii that hold still in each period, by row generation for the one static search.

Solve for a finite sample of positions on the legs, add positions from the gaps that the answer leaves, and repeat.
Any sample gives a proved bound, and growing the answer until its gaps close gives a cover. The two need never meet.
Periods share nothing but the peak, so the work always goes to the dearest, and only one of them needs a proof.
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
from kinetic.held.relaxation import Positions, SampleSearch, positions_in_gaps
from kinetic.held.separation import PeriodLegs, Radii
from kinetic.motion import InfeasibleAt, Motion
from kinetic.radii.intervals import middle

_SHORT = Fraction(15, 16)
"""A sample's cover that undercuts the period's by this share of the wanted gap shows that the sample is too thin."""

_SLOW, _FARTHEST = Fraction(2, 3), 16
"""A round gains little if it leaves this share of the way. Then a gap gets up to so many positions on each side."""

_GROWTH = 3
"""A sample gets a bound each time that it has grown so many times over, for a solve that is stopped early."""

_LAST_STEPS = 4
"""A sample's best cover may prove to be the period's. Its search then gets so many more steps to end exactly."""


class Cover(NamedTuple):
    cost: Surd
    radii: Radii


class HeldAnswer(NamedTuple):
    """In the motion's units, but for the proof."""

    covers: list[Cover]
    period: int
    positions: list[tuple[int, Surd]]
    proof: Proof
    """For those positions, which are in that period."""
    counts: dict[str, int]


def borders_of(motion: Motion, length: Fraction | None) -> list[Moment]:
    """The start of each period, and the end of the last. The length is the user's, or None for the whole horizon."""
    clock = motion.clock
    step = clock.end.time if length is None else Surd(length / clock.tick_length)
    count = math.ceil(clock.end.time / step) if step else 1
    return [clock.start, *(clock.moment(step * k) for k in range(1, count)), clock.end]


def any_cover(motion: Motion) -> Radii:
    """Of the whole horizon. Raises `InfeasibleAt` if there is none, for these radii or any that change."""
    legs = PeriodLegs(motion, motion.clock.start, motion.clock.end)
    radii = first_radii(legs)
    ample = not motion.rules.max_radius and legs.demands.max(initial=0) <= len(motion.stations)
    for gap in [] if ample else legs.gaps(radii):
        objects = np.sort(motion.objects[[row for row, _ in gap.short]])[: motion.rules.uncovered + 1]
        moment = motion.clock.moment(middle(gap.span))
        raise InfeasibleAt(positions_in(motion.throughout(moment, moment), objects), objects, moment)
    return radii


class _Period:
    def __init__(self, legs: PeriodLegs, watch: Watch, cover: Cover) -> None:
        self._legs, self._motion, self._watch, self.cover = legs, legs.motion, watch, cover
        self.search: SampleSearch | None = None
        self._radii: Radii = {}
        """The last answer for the sample."""
        self._fresh: Positions = {}
        """From the gaps that it leaves."""
        self._reached, self._beyond = ZERO, 0
        """The cost of that answer, and how far around its gaps those positions go."""
        self._free: Radii | None = None
        self._bounded = 0
        """The size of the last sample whose search solved a node."""

    def offer(self, radii: Radii | None) -> None:
        if radii is not None and (cost := cost_of(self._motion, radii)) < self.cover.cost:
            self.cover = Cover(cost, radii)

    def work(self, floor: Surd) -> None:
        """One round. `floor` is the best bound of any period."""
        if self._fresh:
            sample = self.search.positions if self.search else {}
            covers = [self.cover.radii, self._radii]
            self.search = SampleSearch(self._motion, sample | self._fresh, self._watch, covers)
            self.search.improve_locally()
        if search := self.search:
            # Local search finds most of the gaps that matter, so few rounds solve a node.
            short = self.cover.cost * (1 - self._watch.gap * _SHORT)
            while search.cost >= short and not self._watch.close_enough(self.cover.cost, max(search.bound, floor)):
                search.step(short)
            if search.cost > max(search.bound, floor) and len(search.positions) > _GROWTH * self._bounded:
                search.step()
            self._bounded = len(search.positions) if search.nodes else self._bounded
            self._free = free_radii(self._legs) if self._free is None else self._free
            self._radii = {i: self._free.get(i, square) for i, square in search.radii().items()}
        gaps = self._legs.gaps(self._radii, self._watch.poll)
        self.offer(grown_to_cover(self._legs, self._radii, gaps, self.cover.cost, self._watch.poll))
        # Two disks can meet anywhere near their best place at almost the same cost. If the last round gained little,
        # the gaps are wandering, and the next are likely next door.
        before, self._reached = self._reached, cost_of(self._motion, self._radii)
        wandering = self.cover.cost - self._reached > (self.cover.cost - before) * _SLOW
        self._beyond = min(2 * self._beyond + 1, _FARTHEST) if wandering else self._beyond // 2
        self._fresh = positions_in_gaps(self._legs, gaps, self._beyond)


class _Peak:
    def __init__(self, motion: Motion, borders: Sequence[Moment], watch: Watch) -> None:
        self._motion, self._watch, self._spans = motion, watch, list(pairwise(borders))
        radii = any_cover(motion)
        self._first = Cover(cost_of(motion, radii), radii)
        self._periods: list[_Period] = []
        self._dearest = [(-self._first.cost, 0)]
        self._lower: tuple[int, SampleSearch] | None = None
        self.counts = {"rounds": 0}

    def _best(self) -> tuple[int, SampleSearch] | None:
        """The period and the search with the highest bound, which may be the one at work."""
        index = self._dearest[0][1]
        search = self._periods[index].search if self._periods else None
        return (index, search) if search and (not self._lower or search.bound > self._lower[1].bound) else self._lower

    def bounds(self) -> tuple[Surd, Surd]:
        return -self._dearest[0][0], best[1].bound if (best := self._best()) else ZERO

    def run(self) -> None:
        for start, end in self._spans:
            self._watch.poll()
            self._periods.append(
                period := _Period(legs := PeriodLegs(self._motion, start, end), self._watch, self._first)
            )
            period.offer(first_radii(legs) if self._spans[1:] else None)
        self._dearest = sorted((-period.cover.cost, index) for index, period in enumerate(self._periods))
        while not self._watch.close_enough(*self.bounds()):
            self._watch.poll()
            index = self._dearest[0][1]
            self._periods[index].work(self.bounds()[1])
            self._lower = self._best()
            self.counts["rounds"] += 1
            heapq.heapreplace(self._dearest, (-self._periods[index].cover.cost, index))
        for _ in range(_LAST_STEPS):
            if self._lower and not self._lower[1].finished and self._lower[1].cost == self.bounds()[0]:
                self._lower[1].step()

    def answer(self) -> HeldAnswer:
        covers = [period.cover for period in self._periods] + [self._first] * (len(self._spans) - len(self._periods))
        if (best := self._best()) is None:
            return HeldAnswer(covers, 0, [], NOTHING_PROVED, self.counts)
        index, search = best
        counts = self.counts | {"nodes": search.nodes, "fallbacks": self._motion.filter.fallbacks}
        return HeldAnswer(covers, index, list(search.positions), search.proof().scaled(self._motion.area), counts)


def least_held_peak(motion: Motion, borders: Sequence[Moment], watch: Watch) -> HeldAnswer:
    """Raises `InfeasibleAt` if there is no cover."""
    peak = _Peak(motion, borders, watch)
    with watch.running(peak.bounds, motion.area):
        peak.run()
    return peak.answer()
