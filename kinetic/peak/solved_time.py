"""A solved time: one moment of the partition, with a static cover that is improved lazily.

It starts with a cover from local search alone, which is all that most moments ever need. Its branch and bound takes a
step only when the moment is the highest point of the schedule, and stops once the cover is cheap enough. Before each
step it tries hints from the solved times nearby, and the *pool* of radii that searches at other times have found.

Invariant: `cost` is the exact cost of the cover that `forward` and `back` were made from, and never rises.
Cost: one local search to create, and at most one node of branch and bound to advance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from covering.watch import Watch
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.hints import Hint, SolutionPool
from kinetic.motion import Motion
from kinetic.static import StaticSearch

_CLEAR_IMPROVEMENT = 1 - 2**-10
"""If hints take the cost below this share of what it was, the search waits: another moment may be the highest now."""


@dataclass(eq=False)
class SolvedTime:
    moment: Moment
    cost: Surd
    forward: Hint
    """The cover, with its objects assigned so that it lasts into later times."""
    back: Hint
    """The same for earlier times."""
    searched: bool
    """Whether the branch and bound has taken a step, or needs none."""
    search: StaticSearch | None = None
    """Dropped to save memory, and built again if it is needed."""
    side: int = 0
    """1 for the time just after the moment, and -1 for that just before. With a range, those can cost more."""

    @property
    def key(self) -> tuple[Moment, int]:
        """Its position in time."""
        return self.moment, self.side

    @staticmethod
    def at(
        motion: Motion, moment: Moment, hints: Sequence[Hint], pool: SolutionPool, watch: Watch, side: int = 0
    ) -> SolvedTime:
        search = StaticSearch.at(motion, moment, hints, watch, side)
        search.improve_locally()
        search.try_pool(pool)
        forward, back = search.hints(moment, 1, -1)
        return SolvedTime(moment, search.cost, forward, back, search.finished, search, side)

    def advance(self, hints: Sequence[Hint], pool: SolutionPool, target: Surd) -> None:
        """Try the covers found elsewhere. If they do not help, take a step of the search, which may end at `target`."""
        search = self.search
        assert search
        search.try_hints(hints)
        search.try_pool(pool)
        cost_from_hints = search.cost
        if cost_from_hints >= self.cost * _CLEAR_IMPROVEMENT and cost_from_hints > target and not search.finished:
            self.searched = True
            search.step(target)
        cost = search.cost
        if cost < self.cost:
            self.forward, self.back = search.hints(self.moment, 1, -1)
            self.cost = cost
        if search.nodes == 1 or cost < cost_from_hints:
            pool.add(self.forward.station_costs)
