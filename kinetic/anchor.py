"""A solved moment: its static search, and what its cover says about the times before and after."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from covering.search.tree import Proof
from covering.stations.parts import Guess, StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import Floats, Ints, dot, positions_in
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.stretches import Assignment

_ROOM_WEIGHT = 1e-2
"""Of disks that an object stays in about equally long, it takes the roomiest."""


@dataclass(frozen=True)
class Hint:
    """What a search learned, by object, for the times around it."""

    assignment: Assignment
    paid: Floats
    """About each station's squared radius."""
    rows: Ints
    """The objects that mattered to the LP."""
    disks: tuple[Ints, Ints]
    """The stations and the supporting objects of the disks that did."""

    def over(self, motion: Motion, start: Moment, end: Moment, *, ahead: bool = True) -> Assignment:
        """For all who exist in a span of time. A newcomer goes to the station that pays least where it shows up."""
        objects = motion.during(start, end)
        stations = self._known(objects)
        if len(new := np.flatnonzero(stations < 0)):
            when = start if ahead else end
            rows = motion.leg_at(objects[new], when.place)
            stations[new] = self._cheapest(motion.squares(rows[np.newaxis], motion.stations[:, np.newaxis], when)[0])
        return Assignment(objects, stations)

    def guess(self, objects: Ints, table: CostTable) -> Guess:
        """For a table over some objects: they may keep their stations, or the stations their radii."""
        known, cheapest = self._known(objects), self._cheapest(table.approx)
        points, supports = (positions_in(objects, each) for each in (self.rows, self.disks[1]))
        assignments = [np.where(known < 0, cheapest, known), cheapest]
        return Guess(assignments, points[points >= 0], self.disks[0][supports >= 0], supports[supports >= 0])

    def _known(self, objects: Ints) -> Ints:
        return np.append(self.assignment.stations, -1)[positions_in(self.assignment.objects, objects)]

    def _cheapest(self, squares: Floats) -> Ints:
        stations: Ints = (squares - self.paid[:, np.newaxis]).argmin(axis=0)
        return stations


class StaticSearch(StationSearch):
    """The fixed-station search over some of the objects, warm-started from other such searches."""

    def __init__(self, motion: Motion, objects: Ints, table: CostTable, hints: Sequence[Hint], watch: Watch) -> None:
        self._motion, self.objects, self._table = motion, objects, table
        super().__init__(table, watch, Guess.joined([hint.guess(objects, table) for hint in hints]), exact=motion.exact)

    @staticmethod
    def at(motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch) -> StaticSearch:
        objects = motion.throughout(moment, moment)
        return StaticSearch(motion, objects, motion.table(objects, moment), hints, watch)

    def proof(self) -> Proof:
        """In the user's units and numbering."""
        return super().proof().renamed(self.objects.tolist()).scaled(self._motion.area)

    def borrow(self, hint: Hint) -> None:
        self.offer(hint.guess(self.objects, self._table).assignments[0])

    def updated(self, hint: Hint) -> Hint:
        """A hint with what matters to the LP now."""
        guess = self.working_set()
        return replace(hint, rows=self.objects[guess.points], disks=(guess.stations, self.objects[guess.supports]))

    def carried(self, moment: Moment, *directions: int) -> list[Hint]:
        """Give each object to the disk, among those that hold it, that it stays in longest.

        Direction 1 looks ahead, -1 looks back, and 0 takes the disk with the most room.
        """
        motion, (stations, supports), inside = self._motion, self.disks(), self.inside()
        paid, none = np.zeros(len(motion.stations)), self.objects[:0]
        paid[stations] = self._table.approx[stations, supports]
        chosen = stations[inside.argmax(axis=0)] if inside.size else none
        free = np.flatnonzero(inside.sum(axis=0) > 1)
        disks, which = np.nonzero(inside[:, free])
        hints = []
        for direction in directions:
            if len(free):
                haste = np.full((len(stations), len(free)), np.inf)
                pairs = self.objects[np.array([free[which], supports[disks]])]
                haste[disks, which] = _haste(motion, moment, stations[disks], pairs, direction)
                chosen = chosen.copy()
                chosen[free] = stations[haste.argmin(axis=0)]
            hints.append(self.updated(Hint(Assignment(self.objects, chosen), paid, none, (none, none))))
        return hints


def _haste(motion: Motion, moment: Moment, stations: Ints, pairs: Ints, direction: int) -> Floats:
    """About one over the time until each object passes its station's support. Finite, and only a ranking."""
    rows = motion.leg_at(pairs, moment.place - (direction < 0 and not moment.place & 1))
    (offsets,), _ = motion.offsets(rows, stations[np.newaxis], motion.shares(rows, moment))
    velocities = motion.steps(rows) * (direction / motion.clock.lengths(motion.begins[rows], motion.ends[rows]))
    with np.errstate(all="ignore"):
        lengths = np.abs(offsets[:, 1]).max(axis=0)
        offsets, velocities = offsets / lengths, velocities / lengths
        velocities /= np.abs(velocities).mean() if direction else 1
        a, b, c = (
            each[0] - each[1] for each in (dot(velocities, velocities), dot(offsets, velocities), dot(offsets, offsets))
        )
        # The object leaves at the first positive root of a*t^2 + 2*b*t + c, where c <= 0.
        discriminant = b * b - a * c
        haste = np.where(discriminant >= 0, np.fmax((b + np.sqrt(discriminant)) / np.abs(c), 0), 0)
        return np.asarray(np.nan_to_num(haste + _ROOM_WEIGHT * c))


class Anchor:
    def __init__(self, motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch) -> None:
        self.moment = moment
        self.search: StaticSearch | None = StaticSearch.at(motion, moment, hints, watch)
        """Dropped once the cover is known to be cheap enough."""
        self.cost = Surd(-1)
        """The cost of the cover behind `forward` and `back`, which the first `refresh` sets."""
        self.forward: Hint
        self.back: Hint

    def refresh(self) -> bool:
        """Catch up with the search, and say whether its cover has changed."""
        search = self.search
        assert search
        if (cost := search.cost) == self.cost:
            self.forward, self.back = search.updated(self.forward), search.updated(self.back)
            return False
        self.forward, self.back = search.carried(self.moment, 1, -1)
        self.cost = cost
        return True
