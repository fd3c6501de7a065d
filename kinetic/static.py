"""A solved moment: its static search, and what its cover says about the times before and after."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from covering.search.proof import Proof
from covering.stations.demands import NONE, Demands, pairs_of
from covering.stations.solver import StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Floats, Ints, dot, positions_in
from geom.surd import Surd
from kinetic.assignment import Assignment
from kinetic.clock import Moment
from kinetic.motion import Motion

_ROOM_WEIGHT = 1e-2
"""Of disks that an object stays in about equally long, it takes the roomiest."""

_MAJOR = 0.06
_MOST_LAYOUTS, _TRIED_LAYOUTS = 16, 3

_WORTH_A_PAUSE = 1 - 2**-10
"""If borrowing takes a cost below this share of what it was, some other moment may well be the highest now."""


@dataclass(frozen=True)
class Hint:
    """A search's cover, by object, as a start for the times around it."""

    assignment: Assignment
    paid: Floats
    """About what each station pays."""
    left: Ints = field(default_factory=lambda: NOTHING)
    """The objects that it knows and gives no station, in increasing order."""

    @staticmethod
    def cautious(motion: Motion, moment: Moment) -> Hint:
        """Without any search, a cover that keeps in range for long: at the least cost, but far from the rims."""
        objects = motion.throughout(moment, moment)
        table, squares = motion.table(objects, moment), motion.distances(objects, moment).approx
        rims = motion.cost_model.squared_ranges[:, np.newaxis] if motion.rules.max_radius else np.inf
        with np.errstate(all="ignore"):
            risks = np.where(
                squares < rims / 2, table.approx.argsort(axis=0).argsort(axis=0) - len(squares), squares / rims
            )
        chosen = table.demands.cheapest(np.where(table.approx < np.inf, np.nan_to_num(risks, posinf=1), np.inf))
        return _hint(objects, chosen, np.zeros(len(squares)))

    def over(self, motion: Motion, start: Moment, end: Moment, *, ahead: bool = True) -> Assignment:
        """For all who exist in a span of time. A newcomer goes to the stations that pay least where it shows up."""
        objects = motion.during(start, end)
        chosen, left = self.assignment.rows(objects, motion.max_fold), positions_in(self.left, objects) >= 0
        if len(new := np.flatnonzero((chosen[0] == NONE) & ~left)):
            when, stations, cost_model = start if ahead else end, motion.stations[:, np.newaxis], motion.cost_model
            squares = motion.squares(motion.leg_at(objects[new], when.place)[np.newaxis], stations, when)[0]
            costs = cost_model.costs(stations, squares)
            if cost_model.exact_squared_ranges:
                costs = np.where(squares <= cost_model.squared_ranges[stations], costs, np.inf)
            demands = replace(
                motion.rules.demands(objects[new]), outliers=max(motion.rules.uncovered - int(left.sum()), 0)
            )
            cheapest = _cheapest(costs, self.paid, demands)
            chosen[: len(cheapest), new] = cheapest
        return _paired(objects, chosen)

    def suggested(self, objects: Ints, table: CostTable) -> list[Ints]:
        """Assignments for a table over some objects: they may keep their stations, or the stations their radii."""
        cheapest = _cheapest(table.approx, self.paid, table.demands)
        known = self.assignment.rows(objects, len(cheapest))
        new = (known[0] == NONE) & (positions_in(self.left, objects) < 0)
        return [np.where(new, cheapest, known), cheapest]


def _hint(objects: Ints, chosen: Ints, paid: Floats) -> Hint:
    left = objects[np.atleast_2d(chosen)[0] == NONE]
    return Hint(_paired(objects, chosen), paid, left)


def _paired(objects: Ints, chosen: Ints) -> Assignment:
    points, stations = pairs_of(chosen)
    return Assignment(objects[points], stations)


def _cheapest(costs: Floats, paid: Floats, demands: Demands) -> Ints:
    """For each object, a column of the stations that would have to pay the least more."""
    return np.atleast_2d(demands.cheapest(costs - paid[:, np.newaxis]))


class StaticSearch(StationSearch):
    """The fixed-station search over some of the objects, which starts from the covers of other such searches."""

    def __init__(self, motion: Motion, objects: Ints, table: CostTable, hints: Sequence[Hint], watch: Watch) -> None:
        self._motion, self.objects, self.table = motion, objects, table
        self._fitted, self._borrowed = 0, [hint.assignment for hint in hints]
        suggested = [each for hint in hints for each in hint.suggested(objects, table)]
        super().__init__(table, watch, suggested, exact=motion.exact)

    @staticmethod
    def at(motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch, side: int = 0) -> StaticSearch:
        objects = motion.beside(moment, side)
        return StaticSearch(motion, objects, motion.table(objects, moment, side), hints, watch)

    def proof(self) -> Proof:
        """In the user's units and numbering."""
        return super().proof().renamed(self.objects.tolist()).scaled(self._motion.area)

    def borrow(self, hints: Sequence[Hint]) -> None:
        """Try the covers of those hints that are new to this search."""
        new = [hint for hint in hints if not any(hint.assignment is old for old in self._borrowed)]
        self._borrowed = [hint.assignment for hint in hints]
        self.offer(*(hint.suggested(self.objects, self.table)[0] for hint in new))

    def fit(self, layouts: Layouts) -> None:
        if self._fitted < layouts.additions:
            self._fitted = layouts.additions
            self.offer(*layouts.assignments(self.table))

    def carried(self, moment: Moment, *directions: int) -> list[Hint]:
        """Give each object to the disks, among those that hold it, that it stays in longest.

        Direction 1 looks ahead, -1 looks back, and 0 takes the disk with the most room.
        """
        motion, (stations, supports), inside = self._motion, self.disks(), self.inside()
        paid = np.zeros(len(motion.stations))
        paid[stations] = self.table.approx[stations, supports]
        holders, counts = inside.sum(axis=0), self.table.demands.counts
        wanted = np.arange(motion.max_fold)[:, np.newaxis] < np.where(holders >= counts, counts, 0)
        names = np.append(stations, NONE)
        chosen = _first(~inside, motion.max_fold)
        free = np.flatnonzero(holders > counts)
        disks, which = np.nonzero(inside[:, free])
        hints = []
        for direction in directions:
            if len(free):
                haste = np.full((len(stations), len(free)), np.inf)
                pairs = self.objects[np.array([free[which], supports[disks]])]
                haste[disks, which] = _haste(motion, moment, stations[disks], pairs, direction)
                chosen[:, free] = _first(haste, motion.max_fold)
            hints.append(_hint(self.objects, np.where(wanted, names[chosen], NONE), paid))
        return hints


def _first(keys: Floats | Bools, count: int) -> Ints:
    """For each column, the rows of its least keys, and -1 where there are no more."""
    if count == 1 and len(keys):
        return np.asarray(keys.argmin(axis=0)[np.newaxis])
    rows = keys.argsort(axis=0, kind="stable")[:count]
    return np.vstack([rows, np.full((count - len(rows), keys.shape[1]), -1)])


def _haste(motion: Motion, moment: Moment, stations: Ints, pairs: Ints, direction: int) -> Floats:
    """About one over the time until each object passes its station's support or rim. Finite, and only a ranking."""
    rows, cost_model = motion.leg_beside(pairs, moment, direction), motion.cost_model
    (offsets,), _ = motion.offsets(rows, stations[np.newaxis], motion.shares(rows, moment))
    velocities = motion.steps(rows) * (direction / motion.clock.lengths(motion.begins[rows], motion.ends[rows]))
    with np.errstate(all="ignore"):
        lengths = np.abs(offsets[:, 1]).max(axis=0)
        rims = cost_model.squared_ranges[stations] if cost_model.exact_squared_ranges else np.inf
        if cost_model.flat:  # such a station follows an object for nothing, as far as its rim
            flat = np.isin(stations, cost_model.flat)
            lengths = np.where(flat, np.sqrt(rims), lengths)
        offsets, velocities = offsets / lengths, velocities / lengths
        velocities /= np.abs(velocities).mean() if direction else 1
        a, b, c = dot(velocities, velocities), dot(offsets, velocities), dot(offsets, offsets)
        haste = _urgency(a[0] - a[1], b[0] - b[1], c[0] - c[1])
        if cost_model.flat:
            haste[flat] = -1
        if cost_model.exact_squared_ranges:
            haste = np.fmax(haste, _urgency(a[0], b[0], c[0] - rims / lengths**2))
        return np.asarray(np.nan_to_num(haste))


def _urgency(a: Floats, b: Floats, c: Floats) -> Floats:
    """An object leaves at the first positive root of a*t^2 + 2*b*t + c, where c <= 0."""
    discriminant = b * b - a * c
    return np.where(discriminant >= 0, np.fmax((b + np.sqrt(discriminant)) / np.abs(c), 0), 0) + _ROOM_WEIGHT * c


class Layouts:
    """The radii of covers that took a search to find. Objects move on, but the same few layouts keep coming back."""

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
        fitted = [_cheapest(table.approx, paid, table.demands) for paid in self._known.values()]
        return sorted(fitted, key=lambda assignment: table.radii(assignment).sum())[:_TRIED_LAYOUTS]


@dataclass(eq=False)
class Anchor:
    moment: Moment
    cost: Surd
    forward: Hint
    back: Hint
    searched: bool
    """Whether the search has had a go at it."""
    search: StaticSearch | None = None
    """Kept only while there is a search to go on with."""
    side: int = 0
    """1 for the time just after the moment, and -1 for that just before. With a range, they can cost more."""

    @property
    def key(self) -> tuple[Moment, int]:
        return self.moment, self.side

    @staticmethod
    def at(
        motion: Motion, moment: Moment, hints: Sequence[Hint], layouts: Layouts, watch: Watch, side: int = 0
    ) -> Anchor:
        """With a cover from local search alone, which is all that most moments ever need."""
        search = StaticSearch.at(motion, moment, hints, watch, side)
        search.improve_locally()
        search.fit(layouts)
        forward, back = search.carried(moment, 1, -1)
        return Anchor(moment, search.cost, forward, back, search.finished, search, side)

    def advance(self, neighbours: Sequence[Hint], layouts: Layouts, content: Surd) -> None:
        """Try what has been found elsewhere since; and if that does not help, take a step of the search."""
        search = self.search
        assert search
        search.borrow(neighbours)
        search.fit(layouts)
        if (borrowed := search.cost) >= self.cost * _WORTH_A_PAUSE and borrowed > content and not search.finished:
            self.searched = True
            search.step(content)
        if (cost := search.cost) < self.cost:
            self.forward, self.back = search.carried(self.moment, 1, -1)
            self.cost = cost
        if search.nodes == 1 or cost < borrowed:
            layouts.add(self.forward.paid)
