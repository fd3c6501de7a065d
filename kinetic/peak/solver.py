"""The least peak: the maximum over time of the static optimum, since radii may jump.

The solver keeps a chain of solved moments (anchors) with bridges between them. The highest of these is
an upper bound, and the best bound of any static search is a lower one. It always works on the highest:
an anchor takes one more step of its search, and a bridge gets a new anchor at its worst moment. A static
search stops as soon as its cover is below the lower bound, so only the peak itself is proved in full.

With a range, the optimum jumps where an object crosses a rim, and the peak is a supremum. An anchor can therefore
stand just after a moment, or just before it.
"""

import bisect
import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from covering.search.branch_and_bound import NEAR_TIE
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic.assignment import Piece
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.peak import transition
from kinetic.peak.transition import Bridge
from kinetic.static import Anchor, Hint, Layouts, StaticSearch

_Item = TypeVar("_Item", Anchor, Bridge)

_ALL_BUT = Fraction(1 + NEAR_TIE)
_SUSPECT = 0.2
_FRESH, _KEPT_ENTRIES, _INVESTED = 6, 12_000_000, 20
"""So many of the latest searches are kept. So is any that has begun, until their tables have so many entries, and
after that any with more nodes than this."""

_GRACE = 20.0
"""A search that is stopped before it has any schedule gets this many seconds to find one, or as long as it had."""


@dataclass(frozen=True)
class PeakAnswer:
    pieces: list[Piece]
    moment: Moment
    """The moment whose static problem gives the bound."""
    proof: Proof
    """In the user's units."""
    counts: dict[str, int]
    side: int = 0
    """Whether the proof is for the time just after that moment, or just before it."""


def least_peak(motion: Motion, watch: Watch) -> PeakAnswer:
    """Raises `InfeasibleAt` if there is no schedule, and `OutOfTime` if there was no time to find any."""
    chain = Chain(motion, watch, motion.clock.start, motion.clock.end)
    with watch.running(chain.bounds, motion.area):
        chain.solve()
    return chain.answer()


class Chain:
    def __init__(
        self,
        motion: Motion,
        watch: Watch,
        start: Moment,
        end: Moment,
        floor: Surd = ZERO,
        layouts: Layouts | None = None,
    ) -> None:
        """For a span of time. Nothing need be cheaper than `floor`."""
        self._motion, self._watch, self._bound = motion, watch, floor
        self._nodes = 0
        self._order = itertools.count()
        self._heap: list[tuple[Surd, bool, int, Anchor | Bridge]] = []
        """By decreasing height, anchors first. Outdated entries stay until they come up."""
        self.layouts = layouts or Layouts()
        self._searching: dict[Anchor, None] = {}
        self.anchors = [self._file(Anchor.at(motion, moment, [], self.layouts, watch)) for moment in (start, end)]
        self._witness: tuple[Anchor, StaticSearch | None] = self.anchors[0], None
        self.bridges = [self._bridge(0)]
        """Bridge k joins anchors k and k + 1."""
        self.best = self._highest()[0], tuple(self.bridges)

    def bounds(self) -> tuple[Surd, Surd]:
        return self.best[0], self._bound

    def answer(self) -> PeakAnswer:
        (anchor, search), grace = self._witness, Watch(max(_GRACE, self._watch.elapsed()))
        bridges = list(_made_safe(self._motion, self.best[1], grace))
        pieces = [piece for each in bridges for piece in each.pieces]
        pieces.append(Piece(bridges[-1].end, bridges[-1].end, bridges[-1].back))
        counts = {"static_solves": len(self.anchors), "nodes": self._nodes, "fallbacks": self._motion.filter.fallbacks}
        return PeakAnswer(pieces, anchor.moment, search.proof() if search else NOTHING_PROVED, counts, anchor.side)

    @property
    def finished(self) -> bool:
        # Two float evaluations of one cost differ, so the float method must allow them to.
        return self._watch.close_enough(self.best[0], self._bound if self._motion.exact else self._bound * _ALL_BUT)

    def solve(self, pause: Callable[[Anchor | Bridge], bool] = lambda top: False) -> None:
        while True:
            height, index, item = self._record()
            if self.finished or pause(item):
                return
            self._watch.poll()
            if isinstance(item, Anchor):
                self._advance(index)
            elif (suspect := self._suspect(index, height)) is not None:
                self._advance(suspect)
            elif item.rough and (item.bracket or item.doubtful(self._content(index))):
                self.bridges[index] = self._file(item.sharpened(self._motion))
            elif not self._motion.exact and item.doubtful(content := self._content(index)):
                self.bridges[index] = self._file(replace(item, height=content))  # only rounding put it above
            else:
                self._split(index, item)

    def splice(self, window: Bridge, anchors: Sequence[Anchor], bridges: Sequence[Bridge]) -> None:
        """Put some anchors, and the bridges between them, in the place of one bridge."""
        if anchors:
            index = self._index(window)
            self.anchors[index + 1 : index + 1] = map(self._file, anchors)
            inner = map(self._file, bridges)
            self.bridges[index : index + 1] = self._bridge(index), *inner, self._bridge(index + len(anchors))
            for anchor in (anchor for anchor in anchors if anchor.searched):
                self.layouts.add(anchor.forward.paid)
            self._record()

    def _record(self) -> tuple[Surd, int, Anchor | Bridge]:
        """The highest item. A chain that is lower than any before is kept as the answer."""
        highest = self._highest()
        if highest[0] <= self.best[0]:
            self.best = highest[0], tuple(self.bridges)
        return highest

    def _highest(self) -> tuple[Surd, int, Anchor | Bridge]:
        while True:
            depth, _, _, item = self._heap[0]
            index = self._index(item)
            if isinstance(item, Anchor) and -depth == item.cost:
                return -depth, self.anchors.index(item, index), item
            if isinstance(item, Bridge) and self.bridges[index] is item:
                return -depth, index, item
            heapq.heappop(self._heap)

    def _index(self, item: Anchor | Bridge) -> int:
        key = item.key if isinstance(item, Anchor) else (item.start, item.sides[0])
        return bisect.bisect_left(self.anchors, key, key=lambda anchor: anchor.key)

    def _file(self, item: _Item) -> _Item:
        height = item.height if isinstance(item, Bridge) else item.cost
        heapq.heappush(self._heap, (-height, isinstance(item, Bridge), next(self._order), item))
        return item

    def _suspect(self, index: int, height: Surd) -> int | None:
        """An end of a bridge whose cover has not been searched yet, and is most of what makes the bridge too high."""
        index = max(index, index + 1, key=lambda k: self.anchors[k].cost)
        anchor, unit = self.anchors[index], self._motion.cost_model.unit
        if anchor.searched or anchor.cost <= self._bound:
            return None
        if 2 * self._bound < anchor.cost:  # a bound of the right size should come early
            return index
        low, cost, high = (float(value / unit) for value in (self._bound, anchor.cost, height))
        return index if high - cost < _SUSPECT * (high - low) else None

    def _content(self, index: int) -> Surd:
        """A bridge that is no higher than this is not what holds the chain up."""
        return max(self._bound, self.anchors[index].cost, self.anchors[index + 1].cost)

    def _bridge(self, index: int) -> Bridge:
        motion, (left, right) = self._motion, self.anchors[index : index + 2]
        span = left.moment, right.moment
        forward, back = left.forward.over(motion, *span), right.back.over(motion, *span, ahead=False)
        return self._file(transition.build(motion, *span, forward, back, self._content(index), (left.side, right.side)))

    def _split(self, index: int, high: Bridge) -> None:
        hints, moment = [self.anchors[index].forward, self.anchors[index + 1].back], high.worst
        # Where objects come or go, an anchor beside the moment needs one for the instant next to it.
        side = 0 if high.start < moment < high.end and moment.place in self._motion.changes else high.pinned
        anchor = Anchor.at(self._motion, moment, hints, self.layouts, self._watch, side)
        self.splice(high, [anchor], [])
        self._keep(anchor)

    def _advance(self, index: int) -> None:
        """Work on an anchor, and mend the chain around it."""
        anchor = self.anchors[index]
        others = (self.anchors[k] for k in (index - 1, index + 1, index - 2, index + 2) if 0 <= k < len(self.anchors))
        before, hints = anchor.cost, [each.forward if each.key < anchor.key else each.back for each in others]
        if anchor.search is None:
            anchor.search = StaticSearch.at(
                self._motion, anchor.moment, [anchor.forward, *hints[:2]], self._watch, anchor.side
            )
        self._nodes += 1
        try:
            anchor.advance(hints, self.layouts, self._bound)
        finally:
            if (bound := anchor.search.bound) > self._bound:
                self._witness, self._bound = (anchor, anchor.search), bound
        if anchor.cost < before:
            self._file(anchor)
            for neighbour in range(max(index - 1, 0), min(index + 1, len(self.bridges))):
                self.bridges[neighbour] = self._bridge(neighbour)
        self._keep(anchor)

    def _keep(self, anchor: Anchor) -> None:
        """A search takes much memory. Drop those that are done, and the older ones that have little to lose."""
        self._searching.pop(anchor, None)
        self._searching[anchor], entries = None, 0
        for age, each in enumerate(reversed(list(self._searching))):
            entries += each.search.table.approx.size if each.search else 0
            nodes = each.search.nodes if each.search else 0
            fresh = age < _FRESH and each.search is not None
            if each.cost <= self._bound or not (fresh or nodes > (_INVESTED if entries > _KEPT_ENTRIES else 0)):
                each.search = None
                del self._searching[each]


def _made_safe(motion: Motion, bridges: Sequence[Bridge], watch: Watch) -> Iterator[Bridge]:
    """Bridges that keep to the rules, at any cost. Their heights mean nothing."""
    waiting = list(reversed(bridges))
    while waiting:
        if not (old := waiting.pop()).unsafe(motion):
            yield old
            continue
        watch.poll()
        start, middle, end, hint = old.start, old.worst, old.end, Hint.cautious(motion, old.worst)
        forward, back = hint.over(motion, middle, end), hint.over(motion, start, middle, ahead=False)
        waiting.append(transition.build(motion, middle, end, forward, old.back, motion.cost_bound, (0, old.sides[1])))
        waiting.append(transition.build(motion, start, middle, old.forward, back, motion.cost_bound, (old.sides[0], 0)))
