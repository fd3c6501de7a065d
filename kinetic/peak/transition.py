"""The schedule between two solved times: carry the earlier assignment forward, the later one back, and switch once.

The best switch minimises the greater of a prefix maximum of the first cost and a suffix maximum of the second. It is
found by a multisection search over the reports: bounds on a few bins of time show which bin holds it, and that bin is
divided again until no report lies within it. There both costs are convex, and bisection finds their crossing.

With ranges, the first assignment is feasible only until some time, and the second only from some time. The switch is
clamped between the two. If neither is feasible for some time, the transition is *blocked*, and gets a bound above any
real cost.

Invariant: at no time of a transition does the cost exceed both `bound` and the costs of its two solved times.
Cost: linear in the number of legs in the span, as each round keeps one bin of many. Exact arithmetic is put off until
`tightened` is called.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats
from geom.surd import ZERO, Surd
from kinetic.assignment import Assignment, Piece
from kinetic.clock import Moment
from kinetic.feasibility import feasible_until
from kinetic.motion import Motion
from kinetic.peak.cost_bounds import ConvexCost, binned_bounds
from kinetic.peak.crossing import bisect_crossing, crossing
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import peak_of

BINS = 24
"""Each round of the search for the switch divides its span into this many bins."""

MAX_REPORTS = 2**15
"""A transition over more reports is not evaluated. It gets a bound above any real cost, so that it is split."""

_PRIORITY_PER_REPORT = Fraction(1, 2**30)
"""Each report raises the bound of such a transition by this share, so that the longest is split first."""

_ROUNDING_FACTOR = 1 + Fraction(1, 10**9)
"""A float bound within this factor of a cost may exceed it by rounding alone. That only calls for the exact bound."""

_WORTHWHILE_GAIN = 1 / 3
"""A bin is divided again only if that may remove this share of the bound's excess over the target."""


@dataclass(frozen=True, eq=False)
class Transition:
    start: Moment
    switch: Moment
    end: Moment
    forward: Assignment
    """It holds from the start to the switch."""
    back: Assignment
    """It holds from the switch to the end."""
    bound: Surd
    """An upper bound on the cost, wherever that is above the costs of the solved times at both ends."""
    worst: Moment
    """About where the cost peaks, which is where to solve next if the bound is too high."""
    bracket: tuple[Moment, Moment] | None = None
    """Around the crossing of the two costs, if they are convex there and the switch is not yet exactly on it."""
    bound_elsewhere: Surd = ZERO
    """With a bracket: a bound on the cost outside the interval between two reports that holds the bracket."""
    from_floats: bool = True
    """Whether the bound comes from floats, and so is a little too high."""
    sides: tuple[int, int] = 0, 0
    """For the solved time at each end: 1 if it stands just after its moment, -1 if just before, and 0 if at it."""
    switch_range: tuple[Moment, Moment] | None = None
    """From when `back` is feasible, and until when `forward` is. None if the rules cannot be broken."""
    clamped_side: int = 0
    """If the switch was clamped to its range and is the worst moment: 1 if the cost peaks just after it, -1 before."""

    @property
    def pieces(self) -> list[Piece]:
        """An empty piece is left out if its solved time is only beside the moment, as it need not cover the moment."""
        pieces = Piece(self.start, self.switch, self.forward), Piece(self.switch, self.end, self.back)
        return [piece for piece, side in zip(pieces, self.sides, strict=True) if not side or piece.start < piece.end]

    def within_rounding_of(self, target: Surd) -> bool:
        """Whether rounding may be all that keeps the bound above `target`."""
        return self.bound <= target * _ROUNDING_FACTOR

    def may_be_infeasible(self, motion: Motion) -> bool:
        """Whether it may break the rules: it is blocked, or was too long to evaluate."""
        return motion.may_be_infeasible and self.bound > motion.cost_bound

    def tightened(self, motion: Motion) -> Transition:
        """The same with an exact bound, and with the switch at the exact crossing or as near as its range allows."""
        tight = replace(self, bracket=None, from_floats=False)
        bound = ZERO
        peaks_at_switch = False
        if self.bracket:
            switch, bound = crossing(motion, Piece(*self.bracket, self.forward), Piece(*self.bracket, self.back))
            tight = replace(tight, switch=switch)._clamped(motion)
            if tight.may_be_infeasible(motion):
                return tight
            peaks_at_switch = self.bracket[0] < tight.switch < self.bracket[1] and bound >= self.bound_elsewhere
        worst = tight.switch
        if tight.clamped_side or (motion.clock.inner(self.start, self.end) and not peaks_at_switch):
            bound, time = peak_of(profiles_of(motion, tight.pieces))
            worst = motion.clock.moment(time)
        clamped_side = tight.clamped_side if worst == tight.switch else 0
        if not clamped_side and not self.start < worst < self.end:
            bound = ZERO  # the peak is the cost of the solved time at that end
        return replace(tight, worst=worst, clamped_side=clamped_side, bound=bound)

    def _clamped(self, motion: Motion) -> Transition:
        """The same with the switch moved into its range. If it does move, the bound is out of date."""
        earliest, latest = self.switch_range or (self.start, self.end)
        switch = min(max(self.switch, earliest), latest)
        if switch == earliest and self.start < switch < self.end and switch.place in motion.isolated:
            return self._blocked(motion, switch)  # `back` would have to cover the instant, and is feasible only after
        if switch == self.switch:
            return self
        return replace(self, switch=switch, worst=switch, bracket=None, clamped_side=1 if switch < self.switch else -1)

    def _blocked(self, motion: Motion, worst: Moment) -> Transition:
        return replace(self, bound=2 * motion.cost_bound, worst=worst, bracket=None, from_floats=False)


def transition_between(
    motion: Motion,
    start: Moment,
    end: Moment,
    forward: Assignment,
    back: Assignment,
    target: Surd,
    sides: tuple[int, int] = (0, 0),
) -> Transition:
    """A transition whose switch is placed by floats. Any switch will do that keeps the bound at most `target`."""
    transition = Transition(start, start, end, forward, back, ZERO, start, sides=sides)
    if start == end:
        return transition
    clock = motion.clock
    inner = clock.inner(start, end)
    reports = motion.reports_at(inner)
    if reports > MAX_REPORTS and len(inner) > 1:
        middle = clock.at(inner[len(inner) // 2])
        bound = motion.cost_bound * (1 + reports * _PRIORITY_PER_REPORT)
        return replace(transition, switch=middle, bound=bound, worst=middle)
    if not motion.may_be_infeasible:
        return _with_best_switch(motion, transition, target)

    earliest, latest = feasible_until(motion, back, end, start), feasible_until(motion, forward, start, end)
    if latest < earliest:
        return transition._blocked(motion, clock.between(latest, earliest, 0.5))
    transition = replace(transition, switch_range=(earliest, latest))
    transition = _with_best_switch(motion, transition, target)._clamped(motion)
    if not transition.clamped_side:
        return transition
    if inner:
        return transition.tightened(motion)
    # Each piece's cost is convex, so it peaks at its solved time or at the switch.
    switch = transition.switch
    before = ConvexCost(motion, forward, start, switch).at(1.0) if start < switch else 0.0
    after = ConvexCost(motion, back, switch, end).at(0.0) if switch < end else 0.0
    return replace(transition, bound=Surd(max(before, after)) * motion.cost_model.unit)


class _Switch(NamedTuple):
    """A possible switch, with the float bound that it gives and the moment at which to solve next."""

    bound: float
    moment: Moment
    worst: Moment


def _with_best_switch(motion: Motion, transition: Transition, target: Surd) -> Transition:
    clock, unit, forward, back = motion.clock, motion.cost_model.unit, transition.forward, transition.back

    def switching_at(switch: _Switch) -> Transition:
        return replace(transition, bound=Surd(switch.bound) * unit, switch=switch.moment, worst=switch.worst)

    float_target = float(min(target, motion.cost_bound) / unit)
    low, high = transition.start, transition.end
    outside = 0.0  # a bound on the cost before `low` and after `high`, if the switch is between them
    best = _Switch(np.inf, low, low)
    while inner := clock.inner(low, high):
        places = {inner[(len(inner) - 1) * k // BINS] for k in range(BINS + 1)}
        edges = [low, *map(clock.at, sorted(places)), high]
        forward_at_edges, forward_in_bins = binned_bounds(motion, forward, edges)
        back_at_edges, back_in_bins = binned_bounds(motion, back, edges)
        # The outermost bins hold no report, so the cost is convex in them, and their outer ends are accounted for.
        forward_in_bins[0], back_in_bins[-1] = forward_at_edges[1], back_at_edges[-2]
        prefix_peaks = np.maximum.accumulate(np.append(outside, forward_in_bins))
        suffix_peaks = np.maximum.accumulate(np.append(back_in_bins, outside)[::-1])[::-1]

        by_inner_edge = np.maximum(prefix_peaks, suffix_peaks)[1:-1]
        edge = _middle_argmin(by_inner_edge)
        if by_inner_edge[edge] < best.bound:
            skipped = 2 if len(inner) > BINS else 1  # a new solved time right beside an old one would gain little
            worst = skipped + _middle_argmin(-np.minimum(forward_at_edges, back_at_edges)[skipped:-skipped])
            best = _Switch(float(by_inner_edge[edge]), edges[1 + edge], edges[worst])

        outside_bins = np.maximum(prefix_peaks[:-1], suffix_peaks[1:])  # for a switch in each bin, if that were free
        chosen = _middle_argmin(outside_bins)
        excess = best.bound - float_target
        if excess <= 0 or best.bound - outside_bins[chosen] <= _WORTHWHILE_GAIN * excess:
            return switching_at(best)
        low, high, outside = edges[chosen], edges[chosen + 1], float(outside_bins[chosen])

    found = bisect_crossing(motion, Piece(low, high, forward), Piece(low, high, back), float_target)
    if best.bound < found.bound:
        return switching_at(best)
    at_crossing = switching_at(_Switch(max(found.bound, outside), found.moment, found.moment))
    return replace(at_crossing, bracket=found.bracket, bound_elsewhere=Surd(outside) * unit)


def _middle_argmin(values: Floats) -> int:
    """Of the indices of the least value, the middle one, so that repeated splitting stays balanced."""
    indices = np.flatnonzero(values == values.min())
    return int(indices[len(indices) // 2])
