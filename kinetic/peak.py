"""The least peak: the maximum over time of the static optimum, since radii may jump.

The solver keeps a chain of solved moments (anchors) with bridges between them. The highest of these is
an upper bound, and the best bound of any static search is a lower one. It always works on the highest:
an anchor takes one more step of its search, and a bridge gets a new anchor at its worst moment. A static
search stops as soon as its cover is below the lower bound, so only the peak itself is proved in full.
"""

import bisect
import heapq
import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from covering.search.search import NEAR_TIE
from covering.search.tree import Proof
from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic import bridge
from kinetic.anchor import Anchor, Hint, StaticSearch
from kinetic.bridge import Bridge
from kinetic.motion import Moment, Motion
from kinetic.schedule import Piece

_Item = TypeVar("_Item", Anchor, Bridge)


@dataclass(frozen=True)
class PeakAnswer:
    pieces: list[Piece]
    moment: Moment
    """The moment whose static problem gives the bound."""
    proof: Proof
    counts: dict[str, int]


def least_peak(motion: Motion, watch: Watch) -> PeakAnswer:
    chain = _Chain(motion, watch)
    with watch.running(lambda: (chain.best[0], chain.bound), motion.frame.area):
        chain.solve()
    bridges = chain.best[1]
    pieces = [piece for b in bridges for piece in (Piece(b.start, b.switch, b.forward), Piece(b.switch, b.end, b.back))]
    pieces.append(Piece(motion.end, motion.end, bridges[-1].back))
    _, moment, search = chain.witness
    counts = {"static_solves": len(chain.anchors), "nodes": chain.nodes, "fallbacks": motion.filter.fallbacks}
    return PeakAnswer(pieces, moment, search.proof().renamed(search.objects.tolist()), counts)


class _Chain:
    def __init__(self, motion: Motion, watch: Watch) -> None:
        self._motion, self._watch = motion, watch
        self.nodes = 0
        self._order = itertools.count()
        self._heap: list[tuple[Surd, bool, int, Anchor | Bridge]] = []
        """By decreasing height, anchors first. Outdated entries stay until they come up."""
        self.anchors = [Anchor(motion, moment, [], watch) for moment in (Moment(0), motion.end)]
        assert self.anchors[0].search
        self.witness: tuple[Surd, Moment, StaticSearch] = ZERO, Moment(0), self.anchors[0].search
        for anchor in self.anchors:
            anchor.refresh()
            self._file(anchor)
        self._bridges = [self._bridge(0)]
        """Bridge k joins anchors k and k + 1."""
        self.best = self._highest()[0], tuple(self._bridges)

    @property
    def bound(self) -> Surd:
        return self.witness[0]

    def solve(self) -> None:
        # Two float evaluations of one cost differ, so the float method must allow them to.
        slack = 1 if self._motion.exact else Fraction(1 + NEAR_TIE)
        for index in (0, 1):
            if self.anchors[index].search:
                self._advance(index)
        while True:
            height, index, item = self._highest()
            if height < self.best[0]:
                self.best = height, tuple(self._bridges)
            if self._watch.close_enough(self.best[0], self.bound * slack):
                return
            self._watch.poll()
            if isinstance(item, Anchor):
                self._advance(index)
            elif item.bracket:
                self._bridges[index] = self._file(item.sharpened())
            else:
                self._split(index, item.worst)

    def _highest(self) -> tuple[Surd, int, Anchor | Bridge]:
        while True:
            depth, _, _, item = self._heap[0]
            moment = item.moment if isinstance(item, Anchor) else item.start
            index = bisect.bisect_left(self.anchors, moment, key=lambda anchor: anchor.moment)
            if isinstance(item, Anchor) and -depth == item.cost:
                return -depth, self.anchors.index(item, index), item
            if isinstance(item, Bridge) and self._bridges[index] is item:
                return -depth, index, item
            heapq.heappop(self._heap)

    def _file(self, item: _Item) -> _Item:
        height = item.height if isinstance(item, Bridge) else item.cost
        heapq.heappush(self._heap, (-height, isinstance(item, Bridge), next(self._order), item))
        return item

    def _bridge(self, index: int) -> Bridge:
        left, right = self.anchors[index : index + 2]
        forward, back = left.forward.assignment, right.back.assignment
        return self._file(bridge.build(self._motion, left.moment, right.moment, forward, back, self.bound))

    def _split(self, index: int, moment: Moment) -> None:
        hints: list[Hint] = [self.anchors[index].forward, self.anchors[index + 1].back]
        self.anchors.insert(index + 1, Anchor(self._motion, moment, hints, self._watch))
        self._bridges.insert(index, self._bridges[index])  # both copies are about to be replaced
        self._advance(index + 1)

    def _advance(self, index: int) -> None:
        """Take one step of an anchor's search, and mend the chain around it."""
        anchor = self.anchors[index]
        search = anchor.search
        assert search
        try:
            if search.nodes:  # a neighbour may have found a better cover since
                for other in self.anchors[max(index - 2, 0) : index + 3]:
                    search.borrow(other.forward if other.moment < anchor.moment else other.back)
            if not search.finished and search.cover.cost > self.bound:
                self.nodes += 1
                search.step(content=self.bound)
        finally:
            if search.bound > self.bound:
                self.witness = search.bound, anchor.moment, search
        if anchor.refresh():
            self._file(anchor)
            for neighbour in range(max(index - 1, 0), min(index + 1, len(self._bridges))):
                self._bridges[neighbour] = self._bridge(neighbour)
        for settled in self.anchors if self.witness[2] is search else [anchor]:
            if settled.cost <= self.bound:
                settled.search = None
