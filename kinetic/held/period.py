"""The cheapest held radii for one period, by row generation (the exchange method for a semi-infinite program).

Held radii are constant through the period, and must cover every position that an object passes through in it.
Solve for a finite sample of positions, add positions that the answer leaves uncovered, and repeat. Any sample gives a
proved lower bound, and growing the answer until it covers the period gives an upper bound.

Invariant: the period always has a cover. The two bounds converge, but need never meet.
Cost: a round is a search on the sample, which is NP-hard, and a few passes of the separation oracle over the period's
legs. The sample grows about as gap^-0.5.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from covering.search.proof import Proof
from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.held.greedy import cost_of, free_radii, grown_to_cover
from kinetic.held.relaxation import Positions, SampleSearch, violated_positions
from kinetic.held.separation import PeriodLegs, Radii

_THIN_SAMPLE_SHARE = Fraction(15, 16)
"""If the sample's cover undercuts the period's by this share of the wanted gap, the sample needs more positions."""

_TAILING_OFF = Fraction(2, 3)
"""A round tails off if it leaves more than this share of the way from the sample's cost to the period's."""

_MAX_SURROUNDING = 16
"""While rounds tail off, a violation gets ever more positions on each side of it, up to this many."""

_SAMPLE_GROWTH = 3
"""A sample gets a bound whenever it has grown by this factor, so that a solve that is stopped early has one."""

_FINAL_STEPS = 4
"""The most steps that are spent on closing a gap that is already small enough."""


class HeldRadii(NamedTuple):
    """A cover of a period."""

    cost: Surd
    radii: Radii


class SampleBound(NamedTuple):
    """A lower bound for a period."""

    bound: Surd
    """In the motion's exact units."""
    positions: list[tuple[int, Moment]]
    """The sample, as objects and moments."""
    proof: Proof
    """In the instance's units."""
    nodes: int


class RowGeneration:
    """The state of one period."""

    def __init__(self, period: PeriodLegs, watch: Watch, cover: HeldRadii) -> None:
        self._period = period
        self._motion = period.motion
        self._watch = watch
        self.cover = cover
        """The best cover of the whole period."""
        self._search: SampleSearch | None = None
        self._earlier: SampleSearch | SampleBound | None = None
        """The best bound besides that of the present sample."""
        self._sample_cover = HeldRadii(ZERO, {})
        """The last cover of the sample."""
        self._new_positions: Positions = {}
        """From the violations of that cover."""
        self._surrounding = 0
        """How many positions a violation gets on each side."""
        self._free_radii: Radii | None = None
        """By station whose cost factor is 0: a radius that holds all that it can. It gets that whenever it is on."""
        self._bounded_size = 0
        """The size of the last sample whose search solved a node."""

    def offer(self, radii: Radii | None) -> None:
        """Adopt a cover of the period if it is cheaper than the best."""
        if radii is not None and (cost := cost_of(self._motion, radii)) < self.cover.cost:
            self.cover = HeldRadii(cost, radii)

    @property
    def best(self) -> SampleSearch | SampleBound | None:
        """The sample with the highest bound. A search that is cut short has one too."""
        if self._search and (self._earlier is None or self._search.bound > self._earlier.bound):
            return self._search
        return self._earlier

    @property
    def bound(self) -> Surd:
        return best.bound if (best := self.best) else ZERO

    def proved(self) -> SampleBound | None:
        """The best bound with its proof, in a form that another process can take."""
        best = self.best
        if isinstance(best, SampleSearch):
            positions = [(index, moment) for (index, _), (_, moment) in best.positions.items()]
            return SampleBound(best.bound, positions, best.proof().scaled(self._motion.area), best.nodes)
        return best

    def adopt(self, radii: Radii, proved: SampleBound | None) -> None:
        """Take over what a worker has found for this period, and go on from its sample."""
        self.offer(radii)
        if proved and proved.bound > self.bound:
            self._earlier = proved
            for index, moment in proved.positions:
                leg = int(self._motion.leg_at(np.array([index]), moment.place)[0])
                self._new_positions[index, moment.time] = leg, moment

    def try_to_finish(self) -> None:
        """If the sample's best cover also covers the period, a few more steps may prove it optimal."""
        for _ in range(_FINAL_STEPS):
            search = self.best
            if isinstance(search, SampleSearch) and not search.finished and search.cost == self.cover.cost:
                search.step()

    def round(self, lower_bound: Surd) -> None:
        """Solve the sample, separate, and repair. No cover need be cheaper than `lower_bound`.

        Every round makes progress. The sample's cover holds all of the sample, so its violations yield positions that
        are new. If it has none, it covers the period, and the search either lowers its cost or raises the bound.
        """
        if self._new_positions:
            positions = (self._search.positions if self._search else {}) | self._new_positions
            starts = [self.cover.radii, self._sample_cover.radii]
            self._earlier = self.best
            self._search = SampleSearch(self._motion, positions, self._watch, starts)
            self._search.improve_locally()
        radii = self._solve_sample(self._search, lower_bound) if self._search else {}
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
