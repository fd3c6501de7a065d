"""Branch, price and cut over any family of disks.

Floats search and exact arithmetic decides. A node closes when its bound, less a rigorous error, reaches
the cost of the best cover. A node that floats cannot tell from that cost is set aside as tied. Tied nodes
have the highest bounds, so they come up last. Those that still matter get exact multipliers, and either
close or go on at a finer scale.
"""

import heapq
import itertools
import math

import numpy as np

from covering.search.branching import Split, splits_of, strongest
from covering.search.duality import NO_MULTIPLIERS, Prices
from covering.search.family import COST_SCALE, Family, is_integral
from covering.search.incumbent import Cover, Incumbent
from covering.search.master import Master, Relaxation, among
from covering.search.refine import Duals
from covering.search.scale import Scale, finer_scale, first_scale
from covering.search.tree import Node, Proof, proof_of
from covering.watch import Watch
from geom.arrays import NOTHING, Ints
from geom.surd import ONE, Surd, clamped

NEAR_TIE = 1e-9
"""A bound within this share of the best cost is tied. It chooses the method and decides no result."""

_BLUR = COST_SCALE / 2**18
"""Less room than this above a bound is too close to the LP's tolerances for it to make headway."""

_OUTGROWN = COST_SCALE / 2**8
"""A scale is replaced once better covers have left less than this of the room that it was made for."""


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
        self._share = ONE
        self._scale = first_scale(family, self._affordable(family.candidates()), self.cover.cost)
        self._master: Master | None = None
        self._root = Node((), self._scale.disks, self._scale.start)
        self._root_multipliers = NO_MULTIPLIERS
        self._order = itertools.count()
        self._open = [(self._root.bound, next(self._order), self._root)] if self.cover.cost else []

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
        return self.family.rounded_up(min(self.cover.goal, weakest))

    def bounds(self) -> tuple[Surd, Surd]:
        return self.cover.cost, self.bound

    def proof(self) -> Proof:
        return proof_of(self._root, self.cover.goal, self.family.unit)

    def working_set(self) -> tuple[Ints, Ints]:
        """The points and disks that matter to the LP, from which a search of a similar problem can start."""
        return self._master.essentials() if self._master else self._guess

    def ranked(self, ceiling: float) -> Ints:
        """The disks that the root's multipliers allow in a cover below `ceiling`, the best priced first."""
        prices = self._scale.price(self.family.candidates(), (), self._root_multipliers)
        return prices.best_first(len(prices.survivors(ceiling)))

    def offer(self, disks: Ints) -> None:
        """Consider a cover from elsewhere."""
        self._incumbent.offer(disks, polish=True)

    def finish(self) -> None:
        """Search until the watch's gap is reached."""
        while not self._watch.close_enough(*self.bounds()):
            self.step()

    def step(self, content: Surd | None = None, slack: float = 0) -> None:
        """Work on the weakest node until it closes, ties or branches, or a cover costs at most `content`.

        It also pauses once the node's bound is within the share `slack` of the best cover.
        """
        node = self._open[0][2]
        self._incumbent.content, self._share = content, Surd(1 - slack)
        if not self.nodes:
            self.offer(self.cover.disks)
        if not self._settled(node):
            self._solve(node)
        waiting = self._open.copy()  # published by one assignment, as Ctrl-C can come at any point
        heapq.heappop(waiting)
        for follower in node.children or [node]:
            if not self._closed(follower):
                heapq.heappush(waiting, (follower.bound, -next(self._order), follower))
        self._open = waiting if waiting and waiting[0][0] < self.cover.goal else []
        if node.children or self._closed(node):
            node.alive, node.master = NOTHING, None

    def _affordable(self, disks: Ints) -> Ints:
        """Without those that alone certainly cost more than the best cover."""
        most = math.nextafter(clamped(self.cover.cost / self.family.unit), math.inf)
        return disks[self.family.costs[disks] <= most + 2 * self.family.error]

    def _closed(self, node: Node) -> bool:
        goal = self.cover.goal
        return node.bound >= (goal * (1 - NEAR_TIE) if node.tied and not self._exact else goal)

    def _settled(self, node: Node) -> bool:
        return self._closed(node) or self._incumbent.suffices or node.bound >= self.cover.goal * self._share

    def _outgrown(self, scale: Scale) -> bool:
        return self.cover.cost - scale.start.bound < Surd(_OUTGROWN) * scale.unit

    def _solve(self, node: Node) -> None:
        master, incumbent = node.master or self._first_master(), self._incumbent
        node.master, scale = master, master.scale
        if self._outgrown(scale):
            self._rescale(node, master, scale.start.exact)
            return
        master.enter(node.path, node.alive)
        self.nodes += 1
        previous, bound = -math.inf, scale.level(node.bound)
        cover, ceiling = self.cover, scale.level(self.cover.goal)
        for count in itertools.count(1):
            relaxed = master.solve()
            prices = scale.price(node.alive, node.path, relaxed.multipliers)
            if prices.bound >= bound:
                node.best, bound = scale.witness(prices), prices.bound
                if not node.path and scale is self._scale:
                    self._root_multipliers = relaxed.multipliers
            if prices.bound >= ceiling or (self._share < 1 and self._settled(node)):
                return
            unsettled, room = abs(relaxed.value - previous) + relaxed.value - bound, ceiling - relaxed.value
            lagging = not node.tied and 0 <= unsettled < self.family.impatience * room
            stalled = lagging and not is_integral(relaxed.amounts)
            growing, previous = not stalled and master.grow(relaxed, prices), relaxed.value
            if not growing or (not node.path and count % 2 == 0):
                incumbent.round(relaxed)
                if self._share < 1 and self._settled(node):
                    return
            if not (growing or node.tied or scale.level(self.cover.goal) - bound <= _BLUR or self._outgrown(scale)):
                incumbent.explore(self.nodes, master, node.path, relaxed, prices)
            if self.cover is not cover:
                cover, ceiling = self.cover, scale.level(self.cover.goal)
                if self._settled(node) or self._outgrown(scale):
                    return
            if not growing:
                self._conclude(master, node, relaxed, prices, ceiling, near=ceiling - bound <= _BLUR)
                return

    def _conclude(
        self, master: Master, node: Node, relaxed: Relaxation, prices: Prices, ceiling: float, *, near: bool
    ) -> None:
        """Split or tie a node whose LP is done, or if it was tied already, turn to exact multipliers."""
        if not near and (splits := splits_of(self.family, relaxed.disks, relaxed.amounts)):
            self._strike(node, master.scale, prices, ceiling)
            self._branch(node, strongest(self.family, master, node, splits, relaxed.value, ceiling))
        elif not node.tied:
            node.tied = True
        else:
            # With the bound all but at the ceiling, only disks of reduced cost all but zero survive.
            self._strike(node, master.scale, prices, ceiling)
            self._rescale(node, master, master.exact_duals())

    def _first_master(self) -> Master:
        self._master = self._new_master(self._scale, *self._guess)
        return self._master

    def _new_master(self, scale: Scale, points: Ints, disks: Ints) -> Master:
        master, disks = Master(scale, self._watch), np.concatenate([disks, self.cover.disks])
        master.add(points, disks[among(disks, scale.disks)])
        return master

    def _rescale(self, node: Node, master: Master, y: Duals) -> None:
        """Close a node by exact multipliers, or else move it to the scale of the room that they leave."""
        node.alive = self._affordable(node.alive)
        witness, scale = finer_scale(self.family, node.alive, node.path, y, self.cover.goal, self._watch)
        if witness.bound > node.bound:
            node.best = witness
        if scale:
            node.master, node.tied = self._new_master(scale, master.points, master.disks), False

    def _strike(self, node: Node, scale: Scale, prices: Prices, ceiling: float) -> None:
        if scale.strikes and len(survivors := prices.survivors(ceiling)) < len(node.alive):
            node.strikes.append(scale.witness(prices))
            node.alive = survivors

    def _branch(self, node: Node, split: Split) -> None:
        fewer, more = split
        spared = node.alive[~self.family.matches(node.alive, fewer.selector)] if fewer.forbids else node.alive
        sides = (fewer, spared), (more, node.alive)
        node.children = tuple(Node((*node.path, side), alive, node.best, node.master) for side, alive in sides)
