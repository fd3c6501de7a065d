"""Solving a node without an LP, by continuation on the smoothed Lagrangian dual.

The dual is maximised at falling temperatures, each time from the last multipliers, until the smoothing gap is small
beside the node's absolute gap. In between come column generation, row generation, rounds of cuts and reduced-cost
fixing. The smoothed solution is a fractional cover, which guides rounding, diving and strong branching.

That prunes or branches most nodes. It cannot reach a tie, so a node near one goes on to the LP, which starts from the
rows and disks that the smoothed solution uses.

Invariant: a node's bound comes only from pricing all its unfixed disks, whichever of them the maximisation saw.
Cost: one L-BFGS run and one pricing for each temperature and each round of columns, rows or cuts.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from covering.search.branching import Branch, proposed_branches, strong_branching
from covering.search.cuts import are_cuts
from covering.search.family import BranchConstraint
from covering.search.lagrangian import Pricing
from covering.search.parameters import ContinuationParameters, SmoothedDualParameters
from covering.search.primal import Incumbent
from covering.search.refinement import FloatScale
from covering.search.smoothed_dual import DualIterate, SmoothedDual, SmoothedSolution
from covering.search.tree import Node
from covering.watch import Watch
from geom.arrays import among, union

_OVERSHOOT = 1 + 2.0**-20
"""L-BFGS aims at this multiple of the cutoff, so that the bound still reaches it once its error is taken off."""


class Continuation:
    """The sequence of maximisations at one node. The incumbent may improve between any two calls."""

    solution: SmoothedSolution
    """The result of the last maximisation."""
    pricing: Pricing
    """Its multipliers, evaluated on all the node's unfixed disks."""

    def __init__(
        self, scale: FloatScale, node: Node, incumbent: Incumbent, watch: Watch, parameters: ContinuationParameters
    ) -> None:
        self._scale = scale
        self._family = scale.family
        self._node = node
        self._incumbent = incumbent
        self._watch = watch
        self._parameters = parameters
        self._max_rows = parameters.max_pairs // len(scale.family.budgets)
        """With this many points no more are added, and likewise for cuts."""
        self.iterate = node.iterate or self._first_iterate()
        """Where the next maximisation starts."""
        self.bound = scale.to_float(node.bound)
        self._last_gain = 0.0
        self._cut_rounds = 0
        self._bound_at_last_cuts = 0.0

    @property
    def cutoff(self) -> float:
        return self._incumbent.cover.float_cutoff

    @property
    def absolute_gap(self) -> float:
        return self.cutoff - self.bound

    @property
    def is_accurate(self) -> bool:
        """Whether the smoothing gap is too small for a lower temperature to be worth while."""
        to_gap, to_cutoff = self._parameters.accuracy_to_gap, self._parameters.accuracy_to_cutoff
        return self.solution.smoothing_gap <= min(to_gap * self.absolute_gap, to_cutoff * self.cutoff)

    def maximise(self) -> None:
        """Run L-BFGS once, and give the node the resulting bound if it is better."""
        scale, node, parameters = self._scale, self._node, self._parameters
        min_progress = parameters.min_progress
        if self._cut_rounds and not node.path:
            min_progress /= parameters.root_progress_divisor
        dual = SmoothedDual.at(scale, self.iterate, self._watch).under(node.path)
        self.solution = dual.maximise(self.iterate, self.cutoff * _OVERSHOOT, parameters.max_iterations, min_progress)
        self.iterate = self.solution.iterate
        self.pricing = scale.price(node.unfixed, node.path, self.solution.multipliers)
        self._last_gain = self.pricing.bound - self.bound
        if self._last_gain >= 0:
            node.dual_bound = scale.dual_bound(self.pricing)
            self.bound = self.pricing.bound

    def lower_temperature(self, divisor: float | None = None) -> None:
        divisor = divisor or self._parameters.temperature_divisor
        self.iterate = self.iterate._replace(temperature=self.iterate.temperature / divisor)

    def generate_columns(self) -> bool:
        """Choose the next disks by their excess. True if disks that the last run did not see have spoilt its bound."""
        parameters, iterate, pricing = self._parameters, self.iterate, self.pricing
        active = pricing.unfixed(min(self.cutoff, pricing.bound + parameters.active_excess * iterate.temperature))
        overestimate = self.solution.value - pricing.bound
        if overestimate > max(self.solution.smoothing_gap, parameters.column_error * self.absolute_gap):
            more = union(iterate.disks, active)
            if len(more) > len(iterate.disks):
                self.iterate = iterate._replace(disks=more)
                return True
        self.iterate = iterate._replace(disks=active)
        return False

    def generate_rows(self) -> bool:
        """Add violated points, with disks for them, unless that is tailing off. True if there were any."""
        family, iterate, accurate = self._family, self.iterate, self.is_accurate
        if accurate and self._last_gain <= self._parameters.row_min_gain * self.absolute_gap:
            return False
        if iterate.point_count >= min(len(family.demand), self._max_rows):
            return False
        points, helpful = family.violated_rows(self.solution.disks, self.solution.amounts)
        if among(points, np.sort(iterate.rows)).all():
            return False
        disks = union(iterate.disks, helpful[among(helpful, self._node.unfixed)])
        self.iterate = iterate.with_rows(points)._replace(disks=disks)
        if not accurate:
            self.lower_temperature()
        return True

    def separate_cuts(self) -> bool:
        """Add cuts that the last solution violates, if a round of them is due. True if there were any."""
        parameters, solution, cutoff = self._parameters, self.solution, self.cutoff
        due = (
            self._cut_rounds < (parameters.node_cut_rounds if self._node.path else parameters.root_cut_rounds)
            and solution.smoothing_gap <= parameters.cut_max_smoothing_gap * cutoff
            and self.absolute_gap > parameters.cut_min_gap * cutoff
            and self.bound - self._bound_at_last_cuts > parameters.cut_min_gain * cutoff
        )
        if not due:
            return False
        rows = solution.multipliers.rows_by_value()
        cuts = self._family.violated_cuts(solution.disks, solution.amounts, rows[~are_cuts(rows)])
        allowed = self._max_rows - int(are_cuts(self.iterate.rows).sum())
        cuts = cuts[: max(allowed, 0)]
        self.iterate = self.iterate.with_rows(cuts)
        self._cut_rounds += 1
        self._bound_at_last_cuts = self.bound
        return bool(len(cuts))

    def _first_iterate(self) -> DualIterate:
        """Equal multipliers for all points or, if they are too many, for an even sample that leaves space for more."""
        family, parameters = self._family, self._parameters
        count = len(family.demand)
        limit = min(
            parameters.points_per_group * len(family.budgets), self._max_rows + 2
        )  # so that half of it is a point
        size = count if count <= limit else limit // 2
        points = np.arange(size) * count // size
        y = np.full(size, parameters.first_multipliers * self.cutoff / max(family.demand[points].sum(), 1))
        temperature = parameters.first_temperature * self.cutoff / family.budgets.sum()
        return DualIterate(points, y, temperature, self._node.unfixed)


class DualNodeSolver:
    """Prunes or branches the nodes of a search's first scale, or else prepares their LP."""

    def __init__(
        self, scale: FloatScale, incumbent: Incumbent, watch: Watch, parameters: SmoothedDualParameters
    ) -> None:
        self._scale = scale
        self._incumbent = incumbent
        self._watch = watch
        self._parameters = parameters

    def solve(self, node: Node, nodes: int, is_done: Callable[[Node], bool]) -> SmoothedSolution | None:
        """Raise the node's bound until it `is_done`, or branch. Failing that, return where its LP should start.

        `nodes` is the search's count so far. A node is also left open if its dive improves the incumbent.
        """
        scale, incumbent, parameters = self._scale, self._incumbent, self._parameters
        continuation = Continuation(scale, node, incumbent, self._watch, parameters.continuation)
        inherited_bound = continuation.bound
        while True:
            continuation.maximise()
            if continuation.bound < continuation.cutoff:
                incumbent.offer_rounded(continuation.solution)
            if is_done(node):
                return None
            if continuation.generate_columns() or continuation.generate_rows():
                continue

            solution, accurate = continuation.solution, continuation.is_accurate
            weak = continuation.bound - inherited_bound < parameters.weak_gain * continuation.absolute_gap
            weak_branchings = node.weak_branchings + 1 if weak else 0
            prefers_lp = self._prefers_lp(solution, weak_branchings)
            has_new_cuts = parameters.branches and not prefers_lp and continuation.separate_cuts()
            at_end = accurate and not has_new_cuts
            min_share = parameters.min_fixed_share_at_end if at_end else parameters.min_fixed_share
            node.fix_by_reduced_cost(scale, continuation.pricing, continuation.cutoff, min_share)
            if has_new_cuts:
                continue
            if continuation.absolute_gap < parameters.tie_gap * continuation.cutoff:
                return solution
            if accurate:
                break
            continuation.lower_temperature()
            node.iterate = continuation.iterate

        branches = [] if prefers_lp else proposed_branches(scale.family, solution, parameters.strong_candidates)
        if not branches:
            return solution
        node.iterate = continuation.iterate
        cover = incumbent.cover
        if incumbent.take_turn(nodes):
            self._dive(node, continuation)
        if incumbent.cover is cover:  # otherwise the gap is narrower now, and the bound may no longer be accurate
            self._branch(node, continuation, branches, weak_branchings)
        return None

    def _prefers_lp(self, solution: SmoothedSolution, weak_branchings: int) -> bool:
        parameters = self._parameters
        branching_pays = parameters.branches and weak_branchings < parameters.max_weak_branchings
        return len(solution.multipliers.rows) <= (parameters.small_lp if branching_pays else parameters.large_lp)

    def _branch(self, node: Node, continuation: Continuation, branches: list[Branch], weak_branchings: int) -> None:
        """Branch by strong branching. A child starts from the iterate at which its evaluation ended."""
        parameters = self._parameters
        value, iterate, cutoff = continuation.solution.value, continuation.iterate, continuation.cutoff
        dual = SmoothedDual.at(self._scale, iterate, self._watch).under(node.path)
        child_iterates: dict[BranchConstraint, DualIterate] = {}

        def child_value(side: BranchConstraint) -> float:
            solution = dual.under([side]).maximise(
                iterate, cutoff * _OVERSHOOT, parameters.strong_iterations, parameters.continuation.min_progress
            )
            child_iterates[side] = solution.iterate
            return solution.value

        if not node.path and continuation.bound < (1 - parameters.wide_gap) * cutoff:
            # This raises the bound that the children inherit. They still start from the smoother iterate.
            for _ in range(parameters.polishing_rounds):
                continuation.lower_temperature(2)
                continuation.maximise()
        node.branch(self._scale.family, strong_branching(branches, child_value, value, cutoff))
        for child in node.children:
            child.iterate = child_iterates.get(child.path[-1], iterate)
            child.weak_branchings = weak_branchings

    def _dive(self, node: Node, continuation: Continuation) -> None:
        """If the absolute gap dwarfs the smoothing gap, a dive does better at a higher T, and among more disks."""
        parameters = self._parameters.continuation
        solution, pricing = continuation.solution, continuation.pricing
        accurate_below = parameters.accuracy_to_gap * continuation.absolute_gap
        if solution.smoothing_gap < accurate_below / parameters.temperature_divisor**2:
            widening, iterations = parameters.temperature_divisor, 2 * self._parameters.dive_iterations
        else:
            widening, iterations = 1, self._parameters.dive_iterations
        temperature = solution.iterate.temperature * widening
        disks = pricing.unfixed(
            min(continuation.cutoff, pricing.bound + parameters.active_excess * temperature * widening)
        )
        solution = replace(solution, iterate=solution.iterate._replace(temperature=temperature, disks=disks))
        dual = SmoothedDual.at(self._scale, solution.iterate, self._watch).under(node.path)

        def resolve(constraints: list[BranchConstraint]) -> SmoothedSolution:
            nonlocal dual, solution
            dual = dual.under(constraints)
            # A dive may go on past the cutoff, so only a bound far above it ends the run early.
            solution = dual.maximise(solution.iterate, 2 * continuation.cutoff, iterations, parameters.min_progress)
            return solution

        self._incumbent.dive(self._scale, node.path, solution, resolve)
