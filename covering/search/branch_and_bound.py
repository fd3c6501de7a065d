"""Branch, price and cut over any family of disks.

A node climbs the smoothed Lagrangian if its family can, and solves an LP if that does not settle or split it.
Between nodes, windows look for a better cover.

Floats search and exact arithmetic decides. A node closes when its bound, less a rigorous error, reaches
the cost of the best cover. A node that floats cannot tell from that cost is set aside as tied. Tied nodes
have the highest bounds, so they come up last. Those that still matter get exact multipliers, and either
close or go on at a finer scale.
"""

import heapq
import itertools
import math
from functools import partial

import numpy as np

from covering.search.branching import Split, promising, strongest
from covering.search.dual_node import Climber
from covering.search.exact_duals import Duals
from covering.search.family import COST_SCALE, Family, is_integral, rounded_up
from covering.search.lagrangian import NO_MULTIPLIERS, Prices
from covering.search.lns import LnsScheduler, Outcome
from covering.search.master import Master, Relaxation, shortlist_size
from covering.search.parameters import SearchParameters
from covering.search.primal import Cover, Incumbent
from covering.search.proof import Node, Proof, proof_of
from covering.search.refinement import Scale, finer_scale, first_scale
from covering.search.smoothed_dual import can_climb
from covering.watch import Watch
from geom.arrays import NOTHING, Ints, among
from geom.surd import ONE, Surd, clamped

NEAR_TIE = 1e-9
"""A bound within this share of the best cost is tied. It chooses the method and decides no result."""

_BLUR = COST_SCALE / 2**18
"""Less room than this above a bound is too close to the LP's tolerances for it to make headway."""

_OUTGROWN = COST_SCALE / 2**8
"""A scale is replaced once better covers have left less than this of the room that it was made for."""

_SHORTLIST_FROM, _SHORTLIST_ROUNDS = 20_000, 30
"""Between two looks at more disks than this, the LP grows from a shortlist of them, for so many rounds."""

_FAVOURED = 10_000
"""So many of the disks that are best priced at the root are on offer to windows."""

_ROWS_PER_DISK = 8
"""An LP starts with at most this many of a climb's points for each disk of its fractional cover."""


class BranchAndBound:
    """A search that can be paused after any step, and always has a cover and a proved bound."""

    def __init__(
        self,
        family: Family,
        cover: Ints,
        watch: Watch,
        parameters: SearchParameters,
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
        self._parameters = parameters
        self._watch, self._exact = watch, exact
        self._incumbent = Incumbent(family, cover, watch, parameters.primal)
        self._guess = points, disks
        self._share = ONE
        self._scale = first_scale(family, self._affordable(family.candidates()), self.cover.cost)
        self._master: Master | None = None
        self._root = Node((), self._scale.disks, self._scale.start)
        self._climber = Climber(self._scale, self._incumbent, watch, parameters)
        sizes = family.neighbourhood_sizes()
        self._windows = LnsScheduler(sizes, int(family.budgets.sum()), parameters.lns) if sizes else None
        self._root_multipliers, self._favoured = NO_MULTIPLIERS, NOTHING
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
        return rounded_up(min(self.cover.goal, weakest), self.family.quantum)

    def bounds(self) -> tuple[Surd, Surd]:
        return self.cover.cost, self.bound

    def proof(self) -> Proof:
        return proof_of(self._root, self.cover.goal, self.family.unit)

    def unfixed_at_root(self, ceiling: float) -> Ints:
        """The disks that the root's multipliers allow in a cover below `ceiling`, the best priced first."""
        prices = self._scale.price(self.family.candidates(), (), self._root_multipliers)
        return prices.best_first(len(prices.survivors(ceiling)))

    def offer(self, disks: Ints) -> None:
        """Consider a cover from elsewhere."""
        self._incumbent.offer(disks, polish=True)

    def finish(self) -> None:
        """Search until the watch's gap is reached."""
        self._watch.close_gap(self.bounds, self.step)

    def solve_to_gap(self, slack: float, nodes: float = math.inf) -> None:
        """Search until the bound is within a share of the cost, or so many nodes are spent, and no further."""
        while self.nodes < nodes and self.bound < self.cover.cost * (1 - slack):
            self.step(slack=slack)

    def step(self, content: Surd | None = None, slack: float = 0) -> None:
        """Work on the weakest node until it closes, ties or branches, or a cover costs at most `content`.

        It also pauses once the node's bound is within the share `slack` of the best cover.
        """
        node = self._open[0][2]
        self._incumbent.content, self._share = content, Surd(1 - slack)
        if not self.nodes:
            self.offer(self.cover.disks)
        if not self._settled(node):
            self._work(node)
        waiting = self._open.copy()  # published by one assignment, as Ctrl-C can come at any point
        heapq.heappop(waiting)
        for follower in node.children or [node]:
            if not self._closed(follower):
                heapq.heappush(waiting, (follower.bound, -next(self._order), follower))
        self._open = waiting if waiting and waiting[0][0] < self.cover.goal else []
        if node.children or self._closed(node):
            node.alive, node.master, node.heat, node.bookmark = NOTHING, None, None, None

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

    def _work(self, node: Node) -> None:
        if self._windows and self._windows.due:
            if not self._windows.attempt(self._try_window):
                self._incumbent.start_afresh()
            return
        self.nodes += 1
        if not self._climbed(node):
            self._solve(node)
        if self._windows and node.children:
            self._windows.earn(1 - self._scale.level(node.bound) / self.cover.ceiling)

    def _climbed(self, node: Node) -> bool:
        """Whether a node has done without the LP. If it was tried, the LP has what that found."""
        family, scale = self.family, self._scale
        if (
            node.master
            or not self._parameters.smoothed_dual
            or not can_climb(family, node.path)
            or self._outgrown(scale)
        ):
            return False
        if found := self._climber.work(node, self.nodes, self._settled):
            points = found.multipliers.dearest_first()[: _ROWS_PER_DISK * len(found.disks)]
            self._first_master().add(points, found.disks)
        return not found

    def _try_window(self, random: np.random.Generator, size: int) -> Outcome:
        incumbent, costs = self._incumbent, self.family.costs
        disks = self.cover.disks if incumbent.challenger is None else incumbent.challenger
        if (window := self.family.neighbourhood(disks, self._favoured, random, size)) is None:
            return Outcome(paid=False, nodes=0)
        search = BranchAndBound(
            window.family, window.cover, self._watch, window.parameters, points=window.first_rows, exact=False
        )
        search.solve_to_gap(self._parameters.lns.gap, self._parameters.lns.nodes)
        found = window.lift(search.cover.disks)
        if paid := bool(costs[found].sum() < costs[disks].sum() - _BLUR):
            incumbent.challenge(found)
        return Outcome(paid, search.nodes)

    def _solve(self, node: Node) -> None:
        master, incumbent = node.master or self._first_master(), self._incumbent
        node.master, scale = master, master.scale
        if self._outgrown(scale):
            self._rescale(node, master, scale.start.exact)
            return
        self._enter(master, node)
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
            lagging = not node.tied and 0 <= unsettled < self._parameters.master.tailing_off * room
            stalled = lagging and not is_integral(relaxed.amounts)
            growing, previous = not stalled and master.grow(relaxed, prices), relaxed.value
            if growing and len(node.alive) > _SHORTLIST_FROM:
                master.settle(np.sort(prices.best_first(shortlist_size(len(node.alive)))), _SHORTLIST_ROUNDS)
            if not growing or (not node.path and count % 2 == 0):
                incumbent.round(relaxed)
                if self._share < 1 and self._settled(node):
                    return
            roomy = not growing and scale.level(self.cover.goal) - bound > _BLUR
            splits = (
                promising(
                    self.family,
                    relaxed,
                    partial(master.stiffness, node.alive),
                    self._parameters.branching.strong_candidates,
                )
                if roomy
                else []
            )
            mark = master.bookmark(prices) if splits else None
            if roomy and not node.tied and not self._outgrown(scale):
                incumbent.explore(self.nodes, master, node.path, relaxed, prices)
            if self.cover is not cover:
                cover, ceiling = self.cover, scale.level(self.cover.goal)
                if self._settled(node) or self._outgrown(scale):
                    return
            if not growing:
                self._conclude(master, node, relaxed, prices, splits if ceiling - bound > _BLUR else [])
                for child in node.children:
                    child.bookmark = mark
                return

    def _enter(self, master: Master, node: Node) -> None:
        if (mark := node.bookmark) is None:
            master.enter(node.path, node.alive)
            return
        master.resume(mark, node.path, node.alive)
        node.bookmark = None
        if len(node.alive) > _SHORTLIST_FROM:
            master.settle(np.sort(mark.shortlist[among(mark.shortlist, node.alive)]), _SHORTLIST_ROUNDS)

    def _conclude(self, master: Master, node: Node, relaxed: Relaxation, prices: Prices, splits: list[Split]) -> None:
        """Split or tie a node whose LP is done, or if it was tied already, turn to exact multipliers."""
        ceiling = master.scale.level(self.cover.goal)
        if splits:
            if self._windows and not node.path:
                self._favoured = prices.best_first(_FAVOURED)
            node.strike(master.scale, prices, ceiling)
            trial = partial(master.trial, node.path, node.alive)
            node.split(self.family, strongest(splits, trial, relaxed.value, ceiling))
        elif not node.tied:
            node.tied = True
        else:
            # With the bound all but at the ceiling, only disks of reduced cost all but zero survive.
            node.strike(master.scale, prices, ceiling)
            self._rescale(node, master, master.exact_duals())

    def _first_master(self) -> Master:
        self._master = self._master or self._new_master(self._scale, *self._guess)
        return self._master

    def _new_master(self, scale: Scale, points: Ints, disks: Ints) -> Master:
        master, disks = Master(scale, self._watch, self._parameters.master), np.concatenate([disks, self.cover.disks])
        master.add(points, disks[among(disks, scale.disks)])
        return master

    def _rescale(self, node: Node, master: Master, y: Duals) -> None:
        """Close a node by exact multipliers, or else move it to the scale of the room that they leave."""
        node.alive, node.bookmark = self._affordable(node.alive), None
        witness, scale = finer_scale(self.family, node.alive, node.path, y, self.cover.goal, self._watch)
        if witness.bound > node.bound:
            node.best = witness
        if scale:
            node.master, node.tied = self._new_master(scale, master.points, master.disks), False
