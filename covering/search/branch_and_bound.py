"""Best-first branch-price-and-cut over any family of disks, with an exact proof.

A node is bounded by the smoothed dual, where cuts are separated too, if the problem asks for that; and by the master LP
if that neither prunes nor branches it. Between nodes, large-neighbourhood search (LNS) looks for a better incumbent.

Floats search and exact arithmetic decides. A node is pruned when its Lagrangian bound, less a rigorous error, reaches
the cutoff. A node is set aside as *tied* if its bound is too near the cutoff for the LP, or it has nothing to branch
on. Tied nodes have the highest bounds, so they come up last. Those that still matter get exact duals, which prove some
bound b. If that does not prune the node, it goes on at a finer *scale*, whose *origin* is b: the float costs become
roughly the reduced costs under those duals, in a unit that makes the cutoff less b about `COST_SCALE`. `refinement` has
the formula. The first scale has the origin 0 and the true costs.

Invariant: every cover that is cheaper than the incumbent lies below an open node, and uses only its unfixed disks. This
holds between any two statements, so a deadline or Ctrl-C leaves a cover and a proved bound.
Cost: exponentially many nodes at worst, as the problem is NP-hard. Each round at a node prices its unfixed disks.
"""

import heapq
import itertools
import math
from functools import partial

import numpy as np

from covering.search.branching import Branch, best_scored_branches, strong_branching
from covering.search.dual_node import DualNodeSolver
from covering.search.exact_duals import ExactMultipliers
from covering.search.family import COST_SCALE, Family, is_integral, rounded_up
from covering.search.lagrangian import NO_MULTIPLIERS, Pricing
from covering.search.lns import LnsOutcome, LnsScheduler
from covering.search.master import Master, Relaxation
from covering.search.parameters import SearchParameters
from covering.search.primal import Cover, Incumbent
from covering.search.proof import Proof, proof_of
from covering.search.refinement import FloatScale, first_scale, refine
from covering.search.smoothed_dual import supports_path
from covering.search.tree import Node
from covering.watch import Watch
from geom.arrays import NOTHING, Ints, among
from geom.surd import ONE, Surd, clamped

NEAR_TIE = 1e-9
"""A search that proves nothing prunes a tied node whose bound is within this share of the cutoff."""

_LP_RESOLUTION = COST_SCALE / 2**18
"""An absolute gap below this is too close to the LP's tolerances for branching to make headway."""

_REFINE_BELOW = COST_SCALE / 2**8
"""A scale is made for an absolute gap of about `COST_SCALE`. It is replaced once better covers leave less than this."""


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
        """The cover is the first incumbent. The points and disks are the first rows and columns of the LP.

        Without `exact`, a node within `NEAR_TIE` is pruned, as a float solver would do, and there is no proof.
        """
        self.family = family
        self.nodes = 0
        self._watch = watch
        self._parameters = parameters
        self._exact = exact
        self._incumbent = Incumbent(family, cover, watch, parameters.primal)
        self._sufficient_share = ONE
        """The present step pauses once its node's bound is this share of the incumbent's cost."""

        self._first_scale = scale = first_scale(family, self._affordable(family.candidates()), self.cover.cost)
        self._first_master: Master | None = None
        self._first_rows_and_columns = points, disks
        self._root = Node((), scale.disks, scale.origin)
        self._root_multipliers = NO_MULTIPLIERS

        sizes = family.neighbourhood_sizes()
        self._lns = LnsScheduler(sizes, int(family.budgets.sum()), parameters.lns) if sizes else None
        self._promising_disks = NOTHING

        self._order = itertools.count()
        self._open = [(self._root.bound, next(self._order), self._root)] if self.cover.cost else []
        """A heap by bound. Among equal bounds, the newest node comes first."""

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
        # The first node's bound may have risen since it was pushed; the next two are its children in the heap.
        weakest = min([self._open[0][2].bound, *(entry[0] for entry in self._open[1:3])])
        return rounded_up(min(self.cover.cutoff, weakest), self.family.quantum)

    def bounds(self) -> tuple[Surd, Surd]:
        return self.cover.cost, self.bound

    def proof(self) -> Proof:
        return proof_of(self._root, self.cover.cutoff, self.family.unit)

    def unfixed_at_root(self, cutoff: float) -> Ints:
        """The disks that the root LP's multipliers allow in a cover below a cutoff, those of least excess first."""
        pricing = self._first_scale.price(self.family.candidates(), (), self._root_multipliers)
        return pricing.best_disks(len(pricing.unfixed(cutoff)))

    def offer(self, disks: Ints) -> None:
        """Consider a cover from elsewhere, and what local search makes of it."""
        self._incumbent.offer(disks, local_search=True)

    def finish(self) -> None:
        """Search until the watch's gap is reached."""
        self._watch.close_gap(self.bounds, self.step)

    def solve_to_gap(self, gap: float, nodes: float = math.inf) -> None:
        """Search until the gap or the node limit is reached. This may stop in the middle of a node."""
        while self.nodes < nodes and self.bound < self.cover.cost * (1 - gap):
            self.step(gap=gap)

    def step(self, target: Surd | None = None, gap: float = 0) -> None:
        """Work on the node of least bound until it is pruned, tied or branched; or take one step of LNS, if it is due.

        The work pauses early once the cost falls to `target`, or the node's gap is at most `gap`. A target that is
        met already counts as none, so that a caller's loop never repeats a step that does nothing.
        """
        node = self._open[0][2]
        self._incumbent.target = target if target is not None and target < self.cover.cost else None
        self._sufficient_share = Surd(1 - gap)
        if not self.nodes:
            self.offer(self.cover.disks)
        if self._is_done(node):
            self._watch.poll()  # as the work would, so that any loop of steps keeps to the time limit
        else:
            self._work_on(node)

        heap = self._open.copy()  # published in one statement, as Ctrl-C can come at any point
        heapq.heappop(heap)
        for successor in node.children or [node]:
            if not self._is_pruned(successor):
                heapq.heappush(heap, (successor.bound, -next(self._order), successor))
        self._open = heap if heap and heap[0][0] < self.cover.cutoff else []
        if node.children or self._is_pruned(node):
            node.release()

    def _is_pruned(self, node: Node) -> bool:
        if node.tied and not self._exact:
            return node.bound >= self.cover.cutoff * (1 - NEAR_TIE)
        return node.bound >= self.cover.cutoff

    def _is_done(self, node: Node) -> bool:
        """Whether the node is pruned, or the present step has reached its target or its gap."""
        if self._is_pruned(node) or self._incumbent.meets_target:
            return True
        share = self._sufficient_share  # the test is that of `solve_to_gap`, which would otherwise repeat idle steps
        return share < 1 and rounded_up(node.bound, self.family.quantum) >= self.cover.cost * share

    def _can_pause(self, node: Node) -> bool:
        """Whether a step that was given a gap is done. A step without one skips these exact comparisons."""
        return self._sufficient_share < 1 and self._is_done(node)

    def _is_too_coarse(self, scale: FloatScale) -> bool:
        """Whether the incumbent is now too close to the bound from which a scale was made, in that scale's unit."""
        return self.cover.cost - scale.origin.value < Surd(_REFINE_BELOW) * scale.unit

    def _affordable(self, disks: Ints) -> Ints:
        """The disks, without those that alone certainly cost more than the incumbent."""
        limit = math.nextafter(clamped(self.cover.cost / self.family.unit), math.inf)
        return disks[self.family.costs[disks] <= limit + 2 * self.family.error]

    def _work_on(self, node: Node) -> None:
        if self._lns and self._lns.due:
            if not self._lns.step(self._search_neighbourhood):
                self._incumbent.restart()  # LNS is stuck, so the next dive looks for another cover to start from
            return
        self.nodes += 1
        if not self._solve_by_smoothed_dual(node):
            self._solve_by_lp(node)
        if self._lns and node.children:  # the wider the node's gap, the more work LNS may do before the next node
            self._lns.earn(1 - self._first_scale.to_float(node.bound) / self.cover.float_cutoff)

    def _search_neighbourhood(self, random: np.random.Generator, size: int) -> LnsOutcome:
        """One step of LNS: a short search in floats, around the second-best cover if one is kept, or the incumbent."""
        incumbent, costs = self._incumbent, self.family.costs
        start = self.cover.disks if incumbent.runner_up is None else incumbent.runner_up
        local = self.family.neighbourhood(start, self._promising_disks, random, size)
        if local is None:
            return LnsOutcome(improved=False, nodes=0)
        search = BranchAndBound(
            local.family, local.cover, self._watch, local.parameters, points=local.first_rows, exact=False
        )
        search.solve_to_gap(self._parameters.lns.gap, self._parameters.lns.nodes)
        found = local.lift(search.cover.disks)
        improved = bool(costs[found].sum() < costs[start].sum() - _LP_RESOLUTION)
        if improved:
            incumbent.offer_runner_up(found)
        return LnsOutcome(improved, search.nodes)

    def _solve_by_smoothed_dual(self, node: Node) -> bool:
        """Try the node without an LP. False if it needs one, which then gets any smoothed solution's rows and disks."""
        scale, parameters = self._first_scale, self._parameters.smoothed_dual
        if not parameters or node.master or not supports_path(self.family, node.path) or self._is_too_coarse(scale):
            return False
        solver = DualNodeSolver(scale, self._incumbent, self._watch, parameters)
        solution = solver.solve(node, self.nodes, self._is_done)
        if solution is None:  # it has pruned, paused or branched the node
            return True
        rows = solution.multipliers.rows_by_value()[: parameters.lp_rows_per_disk * len(solution.disks)]
        self._master_of(node).add(rows, solution.disks)
        return False

    def _solve_by_lp(self, node: Node) -> None:
        """Solve the node's LP and run the heuristics. Then branch, or mark a tie, or refine if it was tied already."""
        master = node.master = self._master_of(node)
        scale = master.scale
        if self._is_too_coarse(scale):
            self._refine(node, master, scale.origin.exact)
            return
        self._enter(master, node)
        solved = self._generate_columns_and_rows(node, master)
        if solved is None:
            return
        relaxed, pricing, bound = solved

        cover = self.cover
        self._incumbent.offer_rounded(relaxed)
        if self._can_pause(node):
            return
        branches, warm_start = [], None
        if scale.to_float(self.cover.cutoff) - bound > _LP_RESOLUTION:
            # Both need the LP as it stands, before a dive changes it.
            branches = best_scored_branches(master, node.unfixed, relaxed, self._parameters.branching)
            warm_start = master.warm_start(pricing) if branches else None
            if not node.tied and not self._is_too_coarse(scale):
                self._incumbent.search_below_lp(self.nodes, master, node.path, relaxed, pricing)
        if self._is_overtaken(node, scale, cover):
            return

        cutoff = scale.to_float(self.cover.cutoff)
        if branches and cutoff - bound > _LP_RESOLUTION:
            self._branch(node, master, branches, relaxed, pricing, cutoff)
            for child in node.children:
                child.warm_start = warm_start
        elif not node.tied:
            node.tied = True
        else:
            # The bound is all but at the cutoff, so only disks of excess all but zero need exact reduced costs.
            node.fix_by_reduced_cost(scale, pricing, cutoff)
            self._refine(node, master, master.exact_duals())

    def _enter(self, master: Master, node: Node) -> None:
        start, node.warm_start = node.warm_start, None
        if start is None:
            master.enter(node.path, node.unfixed)
            return
        master.resume(start, node.path, node.unfixed)
        if len(node.unfixed) > self._parameters.master.partial_pricing_above:
            shortlist = start.shortlist[among(start.shortlist, node.unfixed)]
            master.solve_among(np.sort(shortlist), self._parameters.master.partial_pricing_rounds)

    def _generate_columns_and_rows(self, node: Node, master: Master) -> tuple[Relaxation, Pricing, float] | None:
        """Raise the node's bound until its LP is solved or tails off. None if that ends the work on the node.

        Otherwise returns the last solution, its pricing, and the node's bound in the master's floats.
        """
        scale, parameters = master.scale, self._parameters.master
        bound = scale.to_float(node.bound)
        cutoff = scale.to_float(self.cover.cutoff)
        previous_value = -math.inf
        rounds = 0
        while True:
            relaxed = master.solve()
            pricing = scale.price(node.unfixed, node.path, relaxed.multipliers)
            if pricing.bound >= bound:
                bound = pricing.bound
                node.dual_bound = scale.dual_bound(pricing)
                if not node.path and scale is self._first_scale:
                    self._root_multipliers = relaxed.multipliers
            if pricing.bound >= cutoff or self._can_pause(node):
                return None

            uncertainty = abs(relaxed.value - previous_value) + relaxed.value - bound
            previous_value = relaxed.value
            tails_off = 0 <= uncertainty < parameters.tailing_off * (cutoff - relaxed.value)
            branches_early = tails_off and not node.tied and not is_integral(relaxed.amounts)
            if branches_early or not master.generate(relaxed, pricing):
                return relaxed, pricing, bound
            if len(node.unfixed) > parameters.partial_pricing_above:
                master.solve_among(np.sort(master.shortlist(pricing)), parameters.partial_pricing_rounds)

            rounds += 1
            if not node.path and rounds % self._parameters.primal.root_rounding_interval == 0:
                cover = self.cover
                self._incumbent.offer_rounded(relaxed)
                if self._can_pause(node) or self._is_overtaken(node, scale, cover):
                    return None
                cutoff = scale.to_float(self.cover.cutoff)

    def _is_overtaken(self, node: Node, scale: FloatScale, earlier: Cover) -> bool:
        """Whether a better incumbent than the earlier one has ended the work on the node at this scale."""
        return self.cover is not earlier and (self._is_done(node) or self._is_too_coarse(scale))

    def _branch(
        self, node: Node, master: Master, branches: list[Branch], relaxed: Relaxation, pricing: Pricing, cutoff: float
    ) -> None:
        if self._lns and not node.path:
            self._promising_disks = pricing.best_disks(self._parameters.lns.promising_columns)
        node.fix_by_reduced_cost(master.scale, pricing, cutoff)
        child_value = partial(master.child_value, node.path, node.unfixed)
        node.branch(self.family, strong_branching(branches, child_value, relaxed.value, cutoff))

    def _refine(self, node: Node, master: Master, y: ExactMultipliers) -> None:
        """Prune a node by exact multipliers, or else move it to the scale of the gap that they leave."""
        node.unfixed = self._affordable(node.unfixed)
        node.warm_start = None
        dual_bound, scale = refine(self.family, node.unfixed, node.path, y, self.cover.cutoff, self._watch)
        if dual_bound.value > node.bound:
            node.dual_bound = dual_bound
        if scale:
            node.master = self._new_master(scale, master.rows, master.disks)
            node.tied = False

    def _master_of(self, node: Node) -> Master:
        """The node's LP. That of the first scale is built when a node first needs it."""
        if node.master:
            return node.master
        if self._first_master is None:
            self._first_master = self._new_master(self._first_scale, *self._first_rows_and_columns)
        return self._first_master

    def _new_master(self, scale: FloatScale, rows: Ints, disks: Ints) -> Master:
        master = Master(scale, self._watch, self._parameters.master)
        disks = np.concatenate([disks, self.cover.disks])
        master.add(rows, disks[among(disks, scale.disks)])
        return master
