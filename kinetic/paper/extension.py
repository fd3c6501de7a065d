"""Extending a static solution through time by an event-driven sweep, a kinetic data structure as in the kinetic paper.

`iterative` cites that paper. Time runs from 0 to 1, each object has one leg, and a station costs its squared radius.
The sweep yields *phases*: spans of time between two events, in which the assignment and the supports stay the same.

Besides support changes there are two optional moves. A handover gives a station's support to another station as soon as
that lowers the sum of their two costs. Duplicate removal gives it away, at any event, if it lies in another disk
anyway. Everything is judged just after the present time, by value, slope and curvature, so that any number of events
may coincide.

Invariant: each station's support and runner-up are its two farthest objects until the next event. Floats only rule out
objects and pairs of stations that certainly play no part in it.
Cost: for each event, O(n) floats to update a station with n objects, and O(m^2) to look for a move among m stations.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats
from geom.quadratic import subdivision
from geom.surd import ONE, ZERO, Surd
from kinetic.paper.straight import Phase, StraightMotion
from kinetic.radii.envelope import leader, next_change

_IDENTICALLY_ZERO = (ZERO, ZERO, ZERO)
"""A value, slope and curvature. A parabola whose own are lexicographically greater is positive just after that time."""


class _Farthest(NamedTuple):
    """A station's farthest object and the runner-up, and until when they stay so."""

    support: int | None
    second: int | None
    until: Surd


class _KineticAssignment:
    """An assignment at the present time, with what is known about its next events."""

    def __init__(self, straight: StraightMotion, assignment: tuple[int, ...], time: Surd, handovers: bool) -> None:
        self._straight = straight
        self._with_handovers = handovers
        self.time = time
        self.assignment = np.array(assignment, dtype=np.intp)
        # A last column of zeros stands for no object, which is index -1.
        self._coefficients = np.pad(straight.coefficients, [(0, 0), (0, 0), (0, 1)])
        self._weights = np.array(subdivision(float(time), 1.0))
        """Takes Bernstein coefficients over the horizon to those over the rest of it."""
        self.farthest = [self._find_farthest(station) for station in range(len(straight.stations))]
        self._handovers: dict[tuple[int | None, ...], tuple[float, Surd, int, int] | None] = {}
        """The next handover between two stations, cached for as long as their farthest objects stay the same."""

    def _find_farthest(self, station: int) -> _Farthest:
        members, until = np.flatnonzero(self.assignment == station), ONE
        found: list[int] = []
        wanted = 2 if self._with_handovers else 1
        while len(members) and len(found) < wanted:
            ahead = self._weights @ self._coefficients[:, station, members]
            may_overtake = members[(ahead >= ahead[:, [ahead[0].argmax()]] - 2 * self._straight.error).any(axis=0)]
            parabolas = {index: self._straight.parabola(station, index) for index in may_overtake.tolist()}
            near = members[ahead[0] >= ahead[0].max() - 2 * self._straight.error].tolist()
            found.append(leader({index: parabolas[index] for index in near}, self.time))
            until, _ = next_change(parabolas, found[-1], self.time, until) or (until, None)
            members = members[members != found[-1]]
        return _Farthest(found[0] if found else None, found[1] if len(found) > 1 else None, until)

    def advance(self, time: Surd) -> None:
        self.time, self._weights = time, np.array(subdivision(float(time), 1.0))
        self.farthest = [self._find_farthest(i) if far.until == time else far for i, far in enumerate(self.farthest)]

    def hand_over(self, giver: int, taker: int) -> None:
        self.assignment[self.farthest[giver].support] = taker
        self.farthest[giver], self.farthest[taker] = self._find_farthest(giver), self._find_farthest(taker)

    def _move_bounds(self) -> tuple[Floats, Floats]:
        """How deep a giver's support is in a taker's disk, and how much the giver saves without it, in floats.

        Both are differences of squared distances from now until time 1: by Bernstein coefficient, giver and taker.
        """
        stations = np.arange(len(self.farthest))
        first = np.array([-1 if far.support is None else far.support for far in self.farthest])
        second = np.array([-1 if far.second is None else far.second for far in self.farthest])
        squared_radii, runners_up = (
            self._weights @ self._coefficients[:, stations, objects] for objects in (first, second)
        )
        depth = squared_radii[:, np.newaxis] - np.einsum("ck,ktg->cgt", self._weights, self._coefficients[:, :, first])
        depth[:, stations, stations] = depth[:, first < 0] = -np.inf
        return depth, (squared_radii - runners_up)[..., np.newaxis]

    def duplicate(self) -> tuple[int, int] | None:
        """A station whose support is strictly inside another's disk, and that other."""
        parabola = self._straight.parabola
        for giver, taker in np.argwhere(self._move_bounds()[0][0] >= -2 * self._straight.error).tolist():
            depth = parabola(taker, self.farthest[taker].support) - parabola(taker, self.farthest[giver].support)
            if depth.taylor(self.time) > _IDENTICALLY_ZERO:
                return giver, taker
        return None

    def next_handover(self) -> tuple[Surd, int, int] | None:
        """The first time from now on at which a handover pays if no support changes before; its giver; its taker."""
        if not self._with_handovers:
            return None
        parabola = self._straight.parabola
        depth, savings = self._move_bounds()
        known, self._handovers = self._handovers, {}
        for giver, taker in np.argwhere((depth + savings >= -4 * self._straight.error).any(axis=0)).tolist():
            support, second, _ = self.farthest[giver]
            takers_support = self.farthest[taker].support
            if (key := (giver, support, second, taker, takers_support)) not in known:
                saving = (
                    parabola(giver, support)
                    + parabola(taker, takers_support)
                    - parabola(giver, second)
                    - parabola(taker, support)
                )
                time = self.time if saving.taylor(self.time) > _IDENTICALLY_ZERO else saving.rise()
                # Rounding keeps order, so the float in front decides most comparisons.
                known[key] = (float(time), time, giver, taker) if time is not None and self.time <= time < 1 else None
            self._handovers[key] = known[key]
        first = min(filter(None, self._handovers.values()), default=None)
        return first[1:] if first else None


def forward(
    straight: StraightMotion, assignment: tuple[int, ...], time: Surd, *, handovers: bool, remove_duplicates: bool
) -> Iterator[Phase]:
    """The phases from `time` to 1. They are made one at a time, so a caller may stop early."""
    sweep = _KineticAssignment(straight, assignment, time, handovers)
    while sweep.time < 1:
        if remove_duplicates and (pair := sweep.duplicate()):
            sweep.hand_over(*pair)
            continue
        handover = sweep.next_handover()
        if handover and handover[0] == sweep.time:
            sweep.hand_over(*handover[1:])
            continue
        end = min(*(far.until for far in sweep.farthest), handover[0] if handover else ONE)
        yield Phase(sweep.time, end, tuple(far.support for far in sweep.farthest), tuple(sweep.assignment.tolist()))
        sweep.advance(end)


def mirrored(phases: list[Phase]) -> list[Phase]:
    """The same phases with time t called 1 - t."""
    return [Phase(1 - p.end, 1 - p.start, p.support, p.assignment) for p in reversed(phases)]


def joined(phases: list[Phase]) -> list[Phase]:
    """Neighbours that differ only in their times become one."""
    merged: list[Phase] = []
    for phase in phases:
        if merged and (merged[-1].support, merged[-1].assignment) == (phase.support, phase.assignment):
            phase = Phase(merged.pop().start, phase.end, phase.support, phase.assignment)
        merged.append(phase)
    return merged
