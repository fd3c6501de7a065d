"""Branch, price and cut over any family of disks.

Floats search and exact arithmetic decides. A node closes when its bound, less a rigorous error, reaches
the cost of the best cover. A node that floats cannot tell from that cost is set aside as tied. Tied nodes
have the highest bounds, so they come up last, and only those that still matter are solved exactly.
"""

import heapq
import itertools
import math

import numpy as np

from covering.search.branching import Split, splits_of, strongest
from covering.search.duality import Prices, price
from covering.search.family import Family, is_integral
from covering.search.incumbent import Cover, Incumbent
from covering.search.master import Master, Relaxation, among
from covering.search.refine import refine
from covering.search.tree import Node, Proof, proof_of
from covering.watch import Watch
from geom.arrays import NOTHING, Ints
from geom.surd import Surd

NEAR_TIE = 1e-9
"""A bound within this share of the best cost is tied. It chooses the method and decides no result."""

_SHORTFALL_FACTOR = 16
"""A missing unit of cover costs this many times the first cover."""


class Search:
    """A search that can be paused after any step, and always has a cover and a proved bound."""

    def __init__(
        self,
        family: Family,
        cover: Ints,
        watch: Watch,
        *,
        points: Ints = NOTHING,
        disks: Ints = NOTHING,
        exact: bool = True,
    ) -> None:
        """Start from a cover. The points and disks are a guess at what the LP will need.

        Without `exact`, a tied node is taken for closed, as a float solver would, and there is no proof.
        """
        self.family = family
        self.nodes = 0
        self._watch, self._exact = watch, exact
        self._incumbent = Incumbent(family, cover, watch)
        self._guess = points, disks
        self._shortfall_cost = _SHORTFALL_FACTOR * float(self.cover.cost / family.unit)
        self._master: Master | None = None
        alive = family.candidates()
        self._root = Node((), alive[family.costs[alive] < self.cover.ceiling + 2 * family.error])
        self._order = itertools.count()
        self._open = [(0.0, next(self._order), self._root)] if self.cover.cost else []

    @property
    def cover(self) -> Cover:
        return self._incumbent.cover

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def bound(self) -> Surd:
        """The proved lower bound."""
        if self.finished:
            return self.cover.cost
        # The first node's bound may have risen since it was filed; the next two are its children in the heap.
        weakest = min([self._open[0][2].bound, *(entry[0] for entry in self._open[1:3])])
        return self.family.rounded_up(min(self.cover.goal, Surd(weakest) * self.family.unit))

    def bounds(self) -> tuple[Surd, Surd]:
        return self.cover.cost, self.bound

    def proof(self) -> Proof:
        return proof_of(self._root, self.cover.goal, self.family.unit)

    def working_set(self) -> tuple[Ints, Ints]:
        """The points and disks that matter to the LP, from which a search of a similar problem can start."""
        return self._master.essentials() if self._master else self._guess

    def ranked(self, ceiling: float) -> Ints:
        """The disks that the root's multipliers allow in a cover below `ceiling`, the best priced first."""
        prices = price(self.family, self.family.candidates(), (), self._root.best[1], self._shortfall_cost)
        return prices.best_first(len(prices.survivors(ceiling)))

    def offer(self, disks: Ints) -> None:
        """Consider a cover from elsewhere."""
        self._incumbent.offer(disks, polish=True)

    def finish(self) -> None:
        """Search until the watch's gap is reached."""
        while not self._watch.close_enough(*self.bounds()):
            self.step()

    def step(self, content: Surd | None = None) -> None:
        """Work on the weakest node until it closes, ties or branches, or a cover costs at most `content`."""
        node = self._open[0][2]
        self._incumbent.content = content
        if not self.nodes:
            self.offer(self.cover.disks)
        if not self._settled(node):
            self._solve(node)
        waiting = self._open.copy()  # published by one assignment, as Ctrl-C can come at any point
        heapq.heappop(waiting)
        for follower in node.children or [node]:
            if not self._closed(follower):
                heapq.heappush(waiting, (follower.bound, -next(self._order), follower))
        self._open = waiting if waiting and waiting[0][0] < self.cover.ceiling else []
        if node.children or self._closed(node):
            node.alive = NOTHING

    def _closed(self, node: Node) -> bool:
        return node.closing is not None or (node.tied and not self._exact) or node.bound >= self.cover.ceiling

    def _settled(self, node: Node) -> bool:
        return self._closed(node) or self._incumbent.suffices

    def _solve(self, node: Node) -> None:
        master, incumbent = self._enter(node), self._incumbent
        self.nodes += 1
        previous = -math.inf
        for count in itertools.count(1):
            relaxed = master.solve()
            prices = price(self.family, node.alive, node.path, relaxed.multipliers, self._shortfall_cost)
            if prices.bound > node.bound:
                node.best = prices.bound, relaxed.multipliers
            if self._closed(node):
                return
            unsettled = abs(relaxed.value - previous) + relaxed.value - node.bound
            room = self.cover.ceiling - relaxed.value
            stalled = 0 <= unsettled < self.family.impatience * room and not is_integral(relaxed.amounts)
            growing, previous = not stalled and master.grow(relaxed, prices), relaxed.value
            if not growing or (not node.path and count % 2 == 0):
                incumbent.round(relaxed)
            if self._settled(node):
                return
            if not growing and self._conclude(master, node, relaxed, prices, stalled):
                return

    def _conclude(self, master: Master, node: Node, relaxed: Relaxation, prices: Prices, stalled: bool) -> bool:
        """Close, tie or split a node whose LP is done. False if the LP needs more work after all."""
        if not self._near(node):
            self._incumbent.explore(self.nodes, master, node.path, relaxed, prices)
        if self._closed(node):
            return True
        if (stalled or not self._near(node)) and (splits := splits_of(self.family, relaxed.disks, relaxed.amounts)):
            self._strike(node, prices)
            self._branch(node, strongest(self.family, master, node, splits, relaxed.value, self.cover.ceiling))
            return True
        if not node.tied:
            node.tied = True
            return True
        return self._break_tie(master, node, prices)

    def _near(self, node: Node) -> bool:
        return node.bound >= self.cover.ceiling * (1 - NEAR_TIE)

    def _enter(self, node: Node) -> Master:
        if self._master is None:
            self._master = Master(self.family, self._shortfall_cost, self._watch)
            disks = np.concatenate([self._guess[1], self.cover.disks])
            self._master.add(self._guess[0], disks[among(disks, node.alive)])
        self._master.enter(node.path, node.alive)
        return self._master

    def _strike(self, node: Node, prices: Prices) -> None:
        survivors = prices.survivors(self.cover.ceiling)
        if len(survivors) < len(node.alive):
            node.strikes.append(prices.multipliers)
            node.alive = survivors

    def _branch(self, node: Node, split: Split) -> None:
        fewer, more = split
        spared = node.alive[~self.family.matches(node.alive, fewer.selector)] if fewer.forbids else node.alive
        node.children = (Node((*node.path, fewer), spared, node.best), Node((*node.path, more), node.alive, node.best))

    def _break_tie(self, master: Master, node: Node, prices: Prices) -> bool:
        """Solve the node's LP exactly, and close or split it. False if the LP needs more points first."""
        # With the bound all but at the ceiling, only disks of reduced cost all but zero survive.
        self._strike(node, prices)
        master.enter(node.path, node.alive)
        exact = refine(self.family, node.alive, master.points, node.path, self._shortfall_cost, self._watch)
        if exact.bound < self.cover.goal:
            self._incumbent.offer(self.family.rounded(exact.disks, exact.amounts))
        if exact.bound >= self.cover.goal:
            node.closing = exact
            return True
        if master.add(self.family.neglected(exact.disks, exact.amounts)[0], exact.disks):
            return False
        if not (splits := splits_of(self.family, exact.disks, exact.amounts)):
            raise RuntimeError("an exact LP optimum is integral and feasible, yet below the best cover")
        self._branch(node, splits[0])
        return True
