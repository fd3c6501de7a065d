"""Extending a static solution through time, event by event, as the kinetic paper does.

Besides support changes there are two optional moves. A handover gives a station's support to another
station as soon as that lowers the sum of their two costs. Duplicate removal gives it away, at a support
change, if it lies in another disk anyway. Everything is judged just after the present time, by value,
slope and curvature, so that any number of events may coincide.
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

_FLAT = (ZERO, ZERO, ZERO)


class _Farthest(NamedTuple):
    """A station's farthest object and the runner-up, and until when they stay so."""

    support: int | None
    second: int | None
    until: Surd


class _Sweep:
    """Floats rule out the objects and the pairs of stations that certainly play no part."""

    def __init__(self, legs: StraightMotion, assignment: tuple[int, ...], time: Surd, handovers: bool) -> None:
        self._legs, self.time, self._with_handovers = legs, time, handovers
        self.assignment = np.array(assignment, dtype=np.intp)
        # A last column of zeros stands for no object, which is index -1.
        self._whole = np.pad(legs.coefficients, [(0, 0), (0, 0), (0, 1)])
        self._weights = np.array(subdivision(float(time), 1.0))
        self.farthest = [self._survey(station) for station in range(len(legs.stations))]
        self._handovers: dict[tuple[int | None, ...], tuple[float, Surd, int, int] | None] = {}

    def _survey(self, station: int) -> _Farthest:
        members, until = np.flatnonzero(self.assignment == station), ONE
        found: list[int] = []
        while len(members) and len(found) < 1 + self._with_handovers:
            ahead = self._weights @ self._whole[:, station, members]
            rivals = members[(ahead >= ahead[:, [ahead[0].argmax()]] - 2 * self._legs.error).any(axis=0)]
            parabolas = {index: self._legs.parabola(station, index) for index in rivals.tolist()}
            near = members[ahead[0] >= ahead[0].max() - 2 * self._legs.error].tolist()
            found.append(leader({index: parabolas[index] for index in near}, self.time))
            until, _ = next_change(parabolas, found[-1], self.time, until) or (until, None)
            members = members[members != found[-1]]
        return _Farthest(found[0] if found else None, found[1] if found[1:] else None, until)

    def advance(self, time: Surd) -> None:
        self.time, self._weights = time, np.array(subdivision(float(time), 1.0))
        self.farthest = [self._survey(i) if far.until == time else far for i, far in enumerate(self.farthest)]

    def hand_over(self, giver: int, taker: int) -> None:
        self.assignment[self.farthest[giver].support] = taker
        self.farthest[giver], self.farthest[taker] = self._survey(giver), self._survey(taker)

    def _gains(self) -> tuple[Floats, Floats]:
        """From now on, by coefficient, giver and taker: the room that the taker has for the giver's support, and
        how much the giver saves without it.
        """
        stations = np.arange(len(self.farthest))
        first, second = (np.array([-1 if far[k] is None else far[k] for far in self.farthest]) for k in (0, 1))
        rims, runners_up = (self._weights @ self._whole[:, stations, objects] for objects in (first, second))
        room = rims[:, np.newaxis] - np.einsum("ck,ktg->cgt", self._weights, self._whole[:, :, first])
        room[:, stations, stations] = room[:, first < 0] = -np.inf
        return room, (rims - runners_up)[..., np.newaxis]

    def duplicate(self) -> tuple[int, int] | None:
        """A station whose support is strictly inside another's disk, and that other."""
        parabola = self._legs.parabola
        for giver, taker in np.argwhere(self._gains()[0][0] >= -2 * self._legs.error).tolist():
            room = parabola(taker, self.farthest[taker].support) - parabola(taker, self.farthest[giver].support)
            if room.outlook(self.time) > _FLAT:
                return giver, taker
        return None

    def next_handover(self) -> tuple[Surd, int, int] | None:
        """The first time, from now on, at which a handover pays if no support changes before."""
        if not self._with_handovers:
            return None
        parabola, (room, relief), known = self._legs.parabola, self._gains(), self._handovers
        self._handovers = {}
        for giver, taker in np.argwhere((room + relief >= -4 * self._legs.error).any(axis=0)).tolist():
            (support, second, _), rim = self.farthest[giver], self.farthest[taker].support
            if (key := (giver, support, second, taker, rim)) not in known:
                saving = (
                    parabola(giver, support) + parabola(taker, rim) - parabola(giver, second) - parabola(taker, support)
                )
                time = self.time if saving.outlook(self.time) > _FLAT else saving.rise()
                # Rounding keeps order, so the float in front settles most comparisons.
                known[key] = (float(time), time, giver, taker) if time is not None and self.time <= time < 1 else None
            self._handovers[key] = known[key]
        first = min(filter(None, self._handovers.values()), default=None)
        return first[1:] if first else None


def forward(
    legs: StraightMotion, assignment: tuple[int, ...], time: Surd, *, handovers: bool, remove_duplicates: bool
) -> Iterator[Phase]:
    """The phases from `time` to 1. They are made one at a time, so a caller may stop early."""
    sweep = _Sweep(legs, assignment, time, handovers)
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
