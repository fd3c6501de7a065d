"""The time between two solved moments: carry one assignment forward, the other back, and switch once.

The best switch is where the worst cost so far of the first catches up with the worst cost still to come of the
second. A few bins of time show in which one that happens, and that bin is looked into until no report falls
within it. There both costs are convex, and cross once.

Where stations have a range, the first assignment lasts only until some time, and the second only from some time. The
switch is then pinned between the two. If they leave a gap, the bridge is blocked, and higher than any other.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from geom.arrays import Floats
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from kinetic.assignment import Assignment, Piece
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.peak.cost_bounds import ConvexLoad, heights
from kinetic.peak.feasibility import lasting
from kinetic.radii.envelope import common_refinement
from kinetic.radii.measures import peak_of
from kinetic.radii.profile import profiles_of

BINS = 24

LONGEST = 2**15
"""A bridge over more reports than this is taken to be too high, without a look. The longer, the higher."""

_CLOSE = 1 + Fraction(1, 10**9)
_FLOAT_BISECTIONS = 40

_BISECTIONS = 12
"""After this many, a bracket seldom holds a change of support, and the exact crossing is one root."""

_WORTH_A_LOOK = 1 / 3
"""A bin is looked into if that may take this share off the bridge's excess."""


@dataclass(frozen=True, eq=False)
class Bridge:
    start: Moment
    switch: Moment
    end: Moment
    forward: Assignment
    back: Assignment
    height: Surd
    """Nowhere on the bridge is the cost above both this and the costs at the two ends."""
    worst: Moment
    """Where to solve next if the bridge is too high."""
    bracket: tuple[Moment, Moment] | None = None
    """Around the crossing of the two costs, if they are convex there and the switch is not yet on it."""
    elsewhere: Surd = ZERO
    """With a bracket: at least the cost outside the span between reports that holds it."""
    rough: bool = True
    """Whether the height comes from floats, and so is a little too high."""
    sides: tuple[int, int] = 0, 0
    """Those of the anchors at its ends."""
    window: tuple[Moment, Moment] | None = None
    """From when the back assignment keeps to the rules, and until when the forward one does, if that is in doubt."""
    pinned: int = 0
    """Where the window holds the switch, and that is the worst moment: the side of it on which the cost is too high."""

    @property
    def pieces(self) -> list[Piece]:
        """An anchor beside a moment does not answer for the instant itself."""
        pieces = Piece(self.start, self.switch, self.forward), Piece(self.switch, self.end, self.back)
        return [piece for piece, side in zip(pieces, self.sides, strict=True) if not side or piece.start < piece.end]

    def doubtful(self, content: Surd) -> bool:
        """Whether the height is so close to `content` that rounding may be all that keeps it above."""
        return self.height <= content * _CLOSE

    def unsafe(self, motion: Motion) -> bool:
        """Whether it may break the rules: it is blocked, or was too long for a look."""
        return motion.may_be_infeasible and self.height > motion.cost_bound

    def sharpened(self, motion: Motion) -> Bridge:
        """The same bridge with its exact height, and with its switch exactly at the crossing, or as near as may be."""
        bridge, height = replace(self, bracket=None, rough=False), ZERO
        if self.bracket:
            switch, height = _crossing(motion, *(Piece(*self.bracket, each) for each in (self.forward, self.back)))
            if (bridge := replace(bridge, switch=switch)._confined(motion)).unsafe(motion):
                return bridge
        worst = bridge.switch
        on_top = self.bracket and self.bracket[0] < worst < self.bracket[1] and height >= self.elsewhere
        if bridge.pinned or (motion.clock.inner(self.start, self.end) and not on_top):
            height, time = peak_of(profiles_of(motion, bridge.pieces))
            worst = motion.clock.moment(time)
        pinned = bridge.pinned * (worst == bridge.switch)
        # At an end, the cost of that end's own cover already accounts for the height.
        return replace(
            bridge, worst=worst, pinned=pinned, height=height if pinned or self.start < worst < self.end else ZERO
        )

    def _confined(self, motion: Motion) -> Bridge:
        """With the switch moved into the window. The height is then out of date."""
        earliest, latest = self.window or (self.start, self.end)
        switch = min(max(self.switch, earliest), latest)
        if self.start < switch == earliest < self.end and switch.place in motion.isolated:
            return self._blocked(motion, switch)  # the back assignment would answer for the instant, and may not do
        if switch == self.switch:
            return self
        return replace(self, switch=switch, worst=switch, bracket=None, pinned=1 if switch < self.switch else -1)

    def _blocked(self, motion: Motion, worst: Moment) -> Bridge:
        return replace(self, height=2 * motion.cost_bound, worst=worst, bracket=None, rough=False)


def build(
    motion: Motion,
    start: Moment,
    end: Moment,
    forward: Assignment,
    back: Assignment,
    content: Surd,
    sides: tuple[int, int] = (0, 0),
) -> Bridge:
    """A bridge whose switch is placed by floats, as well as matters or until it is below `content`."""
    bridge = Bridge(start, start, end, forward, back, ZERO, start, sides=sides)
    clock, inner = motion.clock, motion.clock.inner(start, end)
    if start == end:
        return bridge
    if (reports := motion.reports_at(inner)) > LONGEST and len(inner) > 1:
        middle = clock.at(inner[len(inner) // 2])
        return replace(bridge, switch=middle, height=motion.cost_bound * (1 + Fraction(reports, 2**30)), worst=middle)
    if not motion.may_be_infeasible:
        return _placed(motion, bridge, content)

    earliest, latest = lasting(motion, back, end, start), lasting(motion, forward, start, end)
    if latest < earliest:
        return bridge._blocked(motion, clock.between(latest, earliest, 0.5))
    bridge = _placed(motion, replace(bridge, window=(earliest, latest)), content)._confined(motion)
    if not bridge.pinned:
        return bridge
    if inner:
        return bridge.sharpened(motion)
    # Each piece's cost is convex, and its anchor accounts for its outer end.
    pieces = (Piece(start, bridge.switch, forward), 1.0), (Piece(bridge.switch, end, back), 0.0)
    height = max(ConvexLoad(motion, own, a, b).at(share) for (a, b, own), share in pieces if a < b)
    return replace(bridge, height=Surd(height) * motion.cost_model.unit)


def _placed(motion: Motion, blank: Bridge, content: Surd) -> Bridge:
    def bridge(height: float, switch: Moment, worst: Moment) -> Bridge:
        return replace(blank, height=Surd(height) * motion.cost_model.unit, switch=switch, worst=worst)

    clock, start, end, forward, back = motion.clock, blank.start, blank.end, blank.forward, blank.back
    enough, low, high, outside = float(min(content, motion.cost_bound) / motion.cost_model.unit), start, end, 0.0
    best = np.inf, start, start
    while inner := clock.inner(low, high):
        places = {inner[(len(inner) - 1) * k // BINS] for k in range(BINS + 1)}
        cuts = [low, *map(clock.at, sorted(places)), high]
        (at_cuts, ahead), (at_cuts_back, behind) = (heights(motion, each, cuts) for each in (forward, back))
        ahead[0], behind[-1] = at_cuts[1], at_cuts_back[-2]  # these bins are convex, and their outer ends are known
        so_far = np.maximum.accumulate(np.append(outside, ahead))
        to_come = np.maximum.accumulate(np.append(behind, outside)[::-1])[::-1]
        switching = np.maximum(so_far, to_come)[1:-1]
        spare = 1 + (len(inner) > BINS)  # a new anchor right beside an old one would be no progress
        cut, worst = _lowest(switching), spare + _lowest(-np.minimum(at_cuts, at_cuts_back)[spare:-spare])
        if switching[cut] < best[0]:
            best = float(switching[cut]), cuts[1 + cut], cuts[worst]
        without = np.maximum(so_far[:-1], to_come[1:])  # the height if the switch is in a bin, and that cost nothing
        inside = _lowest(without)
        if best[0] <= enough or best[0] - without[inside] <= _WORTH_A_LOOK * (best[0] - enough):
            return bridge(*best)
        low, high, outside = cuts[inside], cuts[inside + 1], float(without[inside])

    height, switch, bracket = _bisected(motion, Piece(low, high, forward), Piece(low, high, back), enough)
    if best[0] < height:
        return bridge(*best)
    elsewhere = Surd(outside) * motion.cost_model.unit
    return replace(bridge(max(height, outside), switch, switch), bracket=bracket, elsewhere=elsewhere)


def _lowest(values: Floats) -> int:
    """Of equally low places the middle one, so that repeated cutting stays shallow."""
    places = np.flatnonzero(values == values.min())
    return int(places[len(places) // 2])


def _bisected(
    motion: Motion, rising: Piece, falling: Piece, enough: float, rounds: int = _BISECTIONS
) -> tuple[float, Moment, tuple[Moment, Moment]]:
    """For two assignments over a span that holds no report: a height, its switch, and a bracket of the crossing."""
    start, end, _ = rising
    loads = [ConvexLoad(motion, piece.assignment, start, end) for piece in (rising, falling)]
    left, right, best = 0.0, 1.0, (np.inf, 0.0)
    for _ in range(rounds):
        middle = left + (right - left) * 0.4921875  # off centre, as symmetric input crosses at the centre
        ahead, behind = loads[0].at(middle), loads[1].at(middle)
        best = min(best, (max(ahead, behind), middle))
        if best[0] <= enough or abs(ahead - behind) <= loads[0].slack + loads[1].slack:
            break
        left, right = (middle, right) if ahead < behind else (left, middle)
    low = motion.clock.between(start, end, left) if left > 0 else start
    high = motion.clock.between(start, end, right) if right < 1 else end
    return best[0], motion.clock.between(start, end, best[1]), (low, high)


def _crossing(motion: Motion, rising: Piece, falling: Piece) -> tuple[Moment, Surd]:
    """A moment at which the first cost catches up with the second, or else their end; and the second cost then."""
    if not motion.exact:
        # Halving only ever comes near an end, and the cost may jump there.
        early, late = (ConvexLoad(motion, piece.assignment, rising.start, rising.end) for piece in (rising, falling))
        if early.at(0) >= late.at(0) or early.at(1) <= late.at(1):
            share = int(early.at(0) < late.at(0))
            return (rising.start, rising.end)[share], Surd(late.at(share)) * motion.cost_model.unit
        height, switch, _ = _bisected(motion, rising, falling, 0.0, _FLOAT_BISECTIONS)
        return switch, Surd(height) * motion.cost_model.unit
    ahead, behind = _costs(motion, rising), _costs(motion, falling)
    for first, last, i, j in common_refinement(
        [each[0] for each in ahead], [each[0] for each in behind], rising.start.time
    ):
        cost = behind[j][1]
        lead = ahead[i][1] - cost
        time = first if lead.at(first) >= 0 else lead.rise()
        if time is not None and first <= time <= last:
            return motion.clock.moment(time), cost.at(time)
    return rising.end, cost.at(rising.end.time)


def _costs(motion: Motion, piece: Piece) -> list[tuple[Surd, Quadratic]]:
    """Over a span that holds no report: each parabola that the cost follows, after the time until which it does."""
    if steady := ConvexLoad(motion, piece.assignment, piece.start, piece.end).steady():
        return [(piece.end.time, steady)]
    stretches = ((own, k) for own in profiles_of(motion, [piece]) for k in range(len(own.rows)))
    return [(own.time(k + 1), own.cost(k)) for own, k in stretches if own.time(k) < own.time(k + 1)]
