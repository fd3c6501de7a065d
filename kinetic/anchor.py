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

_MAJOR = 0.06
_MOST_LAYOUTS, _TRIED_LAYOUTS = 16, 3

_WORTH_A_PAUSE = 1 - 2**-10
"""If borrowing takes a cost below this share of what it was, some other moment may well be the highest now."""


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
            stations[new] = _cheapest(
                motion.squares(rows[np.newaxis], motion.stations[:, np.newaxis], when)[0], self.paid
            )
        return Assignment(objects, stations)

    def guess(self, objects: Ints, table: CostTable) -> Guess:
        """For a table over some objects: they may keep their stations, or the stations their radii."""
        known, cheapest = self._known(objects), _cheapest(table.approx, self.paid)
        points, supports = (positions_in(objects, each) for each in (self.rows, self.disks[1]))
        assignments = [np.where(known < 0, cheapest, known), cheapest]
        return Guess(assignments, points[points >= 0], self.disks[0][supports >= 0], supports[supports >= 0])

    def _known(self, objects: Ints) -> Ints:
        return np.append(self.assignment.stations, -1)[positions_in(self.assignment.objects, objects)]


def _cheapest(squares: Floats, paid: Floats) -> Ints:
    """For each object, the station that would have to pay the least more."""
    stations: Ints = (squares - paid[:, np.newaxis]).argmin(axis=0)
    return stations


class StaticSearch(StationSearch):
    """The fixed-station search over some of the objects, warm-started from other such searches."""

    def __init__(self, motion: Motion, objects: Ints, table: CostTable, hints: Sequence[Hint], watch: Watch) -> None:
        self._motion, self.objects, self.table = motion, objects, table
        self._fitted = 0
        super().__init__(table, watch, Guess.joined([hint.guess(objects, table) for hint in hints]), exact=motion.exact)

    @staticmethod
    def at(motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch) -> StaticSearch:
        objects = motion.throughout(moment, moment)
        return StaticSearch(motion, objects, motion.table(objects, moment), hints, watch)

    def proof(self) -> Proof:
        """In the user's units and numbering."""
        return super().proof().renamed(self.objects.tolist()).scaled(self._motion.area)

    def borrow(self, hint: Hint) -> None:
        self.offer(hint.guess(self.objects, self.table).assignments[0])

    def fit(self, layouts: Layouts) -> None:
        if self._fitted < layouts.additions:
            self._fitted = layouts.additions
            for assignment in layouts.assignments(self.table):
                self.offer(assignment)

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
        paid[stations] = self.table.approx[stations, supports]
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
    rows = motion.leg_beside(pairs, moment, direction)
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


class Layouts:
    """The radii of covers that took an LP to find. Objects move on, but the same few layouts keep coming back."""

    def __init__(self) -> None:
        self._known: dict[bytes, Floats] = {}
        """By the stations that pay most of the cost; the last used last."""
        self.additions = 0

    def add(self, paid: Floats) -> None:
        key = np.flatnonzero(paid > _MAJOR * paid.sum()).tobytes()
        self.additions += self._known.pop(key, None) is None
        self._known[key] = paid
        if len(self._known) > _MOST_LAYOUTS:
            del self._known[next(iter(self._known))]

    def known(self) -> list[Floats]:
        return list(self._known.values())

    def assignments(self, table: CostTable) -> list[Ints]:
        """For the few layouts that suit a table best."""
        fitted = [_cheapest(table.approx, paid) for paid in self._known.values()]
        return sorted(fitted, key=lambda assignment: table.radii(assignment).sum())[:_TRIED_LAYOUTS]


@dataclass(eq=False)
class Anchor:
    moment: Moment
    cost: Surd
    forward: Hint
    back: Hint
    searched: bool
    """Whether the LP has had a go at it."""
    search: StaticSearch | None = None
    """Kept only while there is a search to go on with."""

    @staticmethod
    def at(motion: Motion, moment: Moment, hints: Sequence[Hint], layouts: Layouts, watch: Watch) -> Anchor:
        """With a cover from local search alone, which is all that most moments ever need."""
        search = StaticSearch.at(motion, moment, hints, watch)
        search.polish()
        search.fit(layouts)
        forward, back = search.carried(moment, 1, -1)
        return Anchor(moment, search.cost, forward, back, search.finished)

    def advance(self, neighbours: Sequence[Hint], layouts: Layouts, content: Surd) -> None:
        """Try what has been found elsewhere since; and if that does not help, take a step of the search."""
        search = self.search
        assert search
        for hint in neighbours:
            search.borrow(hint)
        search.fit(layouts)
        if (borrowed := search.cost) >= self.cost * _WORTH_A_PAUSE and borrowed > content and not search.finished:
            self.searched = True
            search.step(content)
        if (cost := search.cost) < self.cost:
            self.forward, self.back = search.carried(self.moment, 1, -1)
            self.cost = cost
        else:
            self.forward, self.back = search.updated(self.forward), search.updated(self.back)
        if search.nodes == 1 or cost < borrowed:
            layouts.add(self.forward.paid)
