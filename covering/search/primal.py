"""The best cover of a search, and the ways to find a better one: rounding, local search, diving, and a short MIP.

The search itself adds `windows`.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq

from covering.search.branching import split_on
from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, Family
from covering.search.highs import IntegerProgram
from covering.search.lagrangian import Prices
from covering.search.master import Master, Relaxation
from covering.search.parameters import PrimalParameters
from covering.search.refinement import Scale
from covering.watch import Watch
from geom.arrays import Ints, among
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd, clamped

Diver: TypeAlias = Callable[[list[BranchConstraint]], Relaxation]
"""Adds conditions to those that it was given before, and solves again."""

_ALMOST_ONE = fmpq(1023, 1024)
_POLISH_WITHIN = 1.04
"""A rounded cover gets a local search if it costs at most this many times the best."""

_DIVE_DISKS = 16_000
_DIVE_ROUNDS = 3
"""A dive prices this many of the best-priced disks, this many times between two roundings."""

_FAR = 0.04
"""With a gap this wide, a dive's cover is of interest even if it is dearer than the best by as much."""

_WORK, _MOST_WORK = 500, 500_000_000
"""A local search looks at this many entries for each disk that a better cover might strike, and at so many at most."""

_MIP_FROM, _MIP_NODES = 12, 50
"""A MIP takes seconds, so it waits until the search has this many nodes, and gets this many itself."""


@dataclass(frozen=True)
class Cover:
    disks: Ints
    cost: Surd
    goal: Surd
    """A bound that proves the cover optimal: its cost, or just over one quantum less."""
    ceiling: float
    """In the family's floats, certainly above the goal."""


class Incumbent:
    def __init__(self, family: Family, disks: Ints, watch: Watch, parameters: PrimalParameters) -> None:
        self._parameters = parameters
        self._family, self._watch = family, watch
        self.cover = self._measured(disks)
        self.content: Surd | None = None
        """A cost at which the caller has no use for anything better."""
        self.challenger: Ints | None = None
        """A dearer cover from a dive, on which windows work first. The best may be a few huge disks, and a dead end."""
        self._next_effort = 0
        self._used: Counter[int] = Counter()
        """How often each disk was part of an LP solution."""
        self._polished: set[bytes] = set()

    @property
    def suffices(self) -> bool:
        return self.content is not None and self.cover.cost <= self.content

    def _measured(self, disks: Ints) -> Cover:
        family, cost = self._family, self._family.total_cost(disks)
        goal = max(cost - family.quantum * _ALMOST_ONE, ZERO) if family.quantum else cost
        return Cover(disks, cost, goal, math.nextafter(clamped(goal / family.unit), math.inf))

    def offer(self, disks: Ints | None, *, polish: bool = False) -> None:
        """Adopt a cover if it is exactly cheaper than the best so far."""
        if disks is None:
            return
        total = self._family.costs[disks].sum()
        if polish and total < _POLISH_WITHIN * self.cover.ceiling and disks.tobytes() not in self._polished:
            self._polished.add(disks.tobytes())
            self.offer(self._family.local_search(disks, self._watch))  # in floats, so it may be exactly worse
        likely = total - len(disks) * (self._family.error + 2 * ROUNDOFF * total) < self.cover.ceiling
        if (
            likely
            and not np.array_equal(disks, self.cover.disks)
            and (cover := self._measured(disks)).cost < self.cover.cost
        ):
            self.cover = cover

    def round(self, relaxed: Relaxation) -> None:
        if self._parameters.mip_columns:
            self._used.update(relaxed.disks.tolist())
        self.offer(self._family.round_to_cover(relaxed.disks, relaxed.amounts), polish=True)

    def due(self, nodes: int) -> bool:
        """Whether to look harder for a cover now: at first, and then ever more seldom."""
        if due := nodes >= self._next_effort and not self.suffices:
            self._next_effort = 3 * nodes + 4
        return due

    def explore(
        self, nodes: int, master: Master, path: Sequence[BranchConstraint], relaxed: Relaxation, prices: Prices
    ) -> None:
        """Look harder below a solved LP when that is due, and at the first of each scale."""
        scale, size = master.scale, self._parameters.mip_columns
        if (due := self.due(nodes)) and (core := self._parameters.core_columns):
            y, work = relaxed.multipliers, min(_WORK * len(prices.disks), _MOST_WORK)
            self.offer(self._family.core_search(prices.best_first(core), y.points, y.weights, work, seed=nodes))
        if due and size and nodes >= _MIP_FROM:
            favourites = np.array([disk for disk, _ in self._used.most_common(size)], dtype=np.intp)
            disks = np.unique(np.concatenate([favourites, prices.best_first(size // 2), self.cover.disks]))
            self._mip(scale, disks[among(disks, scale.disks)])
        elif due or len(path) == scale.depth:
            count = min(len(prices.survivors(scale.level(self.cover.goal))), _DIVE_DISKS)
            self.dive(scale, path, relaxed, _diver(master, list(path), np.sort(prices.best_first(count))))

    def dive(self, scale: Scale, path: Sequence[BranchConstraint], relaxed: Relaxation, deeper: Diver) -> None:
        """Round up what a relaxation leans to, solve again, and repeat while a better cover is still possible."""
        family, imposed = self._family, set(path)
        far = family.neighbourhood_sizes() and relaxed.value < (1 - _FAR) * self.cover.ceiling
        while relaxed.value < scale.level(self.cover.goal) * (1 + _FAR if far else 1) and not self.suffices:
            selectors = family.diving_candidates(relaxed.disks, relaxed.amounts)
            conditions = [split_on(family, selector, relaxed.disks, relaxed.amounts)[1] for selector in selectors]
            if imposed.issuperset(conditions):
                break
            imposed.update(conditions)
            self.round(relaxed := deeper(conditions))
        if far and (disks := family.round_to_cover(relaxed.disks, relaxed.amounts)) is not None:
            self.challenge(disks)

    def start_afresh(self) -> None:
        """Drop the challenger, and dive at the next node."""
        self.challenger, self._next_effort = None, 0

    def challenge(self, disks: Ints) -> None:
        """Consider a cover, and keep it as the challenger unless it wins or is out of the race."""
        self.offer(disks := self._family.local_search(disks, self._watch))
        behind = self._family.costs[disks].sum() / self.cover.ceiling - 1
        self.challenger = disks if INTEGRALITY_TOLERANCE < behind < _FAR else None

    def _mip(self, scale: Scale, disks: Ints) -> None:
        family = self._family
        inside = family.counts(disks, np.arange(len(family.demand)))
        groups = family.group_of(disks)[:, np.newaxis] == np.arange(len(family.budgets))
        program = IntegerProgram(self._watch, _MIP_NODES)
        program.add_columns(scale.costs[disks], np.zeros((len(disks), 0), bool), upper=float(family.demand.max()))
        program.add_rows(family.demand.astype(float), np.full(len(family.demand), np.inf), inside.T)
        program.add_rows(np.zeros(len(family.budgets)), family.budgets.astype(float), groups.T)
        if (amounts := program.solve(scale.level(self.cover.goal))) is not None:
            self.offer(family.round_to_cover(disks[amounts > 0], amounts[amounts > 0].astype(float)))


def _diver(master: Master, path: list[BranchConstraint], disks: Ints) -> Diver:
    def deeper(conditions: list[BranchConstraint]) -> Relaxation:
        path.extend(conditions)
        master.enter(tuple(path), disks)
        return master.settle(disks, _DIVE_ROUNDS)

    return deeper
