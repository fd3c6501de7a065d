"""The incumbent, and the primal heuristics that improve it: rounding, local search, diving and a restricted MIP.

The family rounds, and searches locally from a cover or on a *core*, the disks of least reduced cost. This module
decides when, and runs the dives and the MIP. Large-neighbourhood search is in `lns`.

Invariant: the incumbent is replaced only by a cover that is cheaper in exact arithmetic.
Cost: rounding runs at every node, and local search on each new rounded cover that is near the cutoff. The others run at
geometrically growing intervals, so O(log nodes) times, and besides that once at each refinement and restart of LNS.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq

from covering.search.branching import branch_on
from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, Family
from covering.search.highs import IntegerProgram
from covering.search.lagrangian import Pricing
from covering.search.master import Master, Relaxation
from covering.search.parameters import PrimalParameters
from covering.search.refinement import FloatScale
from covering.watch import Watch
from geom.arrays import Ints, among
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd, clamped

Resolve: TypeAlias = Callable[[list[BranchConstraint]], Relaxation]
"""One level of a dive: adds constraints to those of its earlier calls, and solves the relaxation again."""

_ALMOST_ONE = fmpq(1023, 1024)
"""Where all costs are multiples of a *quantum*, a bound at most this share of it below a cost rounds up to that."""


@dataclass(frozen=True)
class Cover:
    """A cover with its exact cost."""

    disks: Ints
    cost: Surd
    cutoff: Surd
    """A bound that proves the cover optimal: its cost, or almost one quantum less."""
    float_cutoff: float
    """The cutoff in the family's floats, rounded up."""


class Incumbent:
    """Holds the best cover of a search."""

    def __init__(self, family: Family, disks: Ints, watch: Watch, parameters: PrimalParameters) -> None:
        self._family = family
        self._watch = watch
        self._parameters = parameters
        self.cover = self._evaluated(disks)
        self.target: Surd | None = None
        """A cost at which the caller has no use for anything better."""
        self.runner_up: Ints | None = None
        """A slightly worse cover from a dive, on which LNS works first. The incumbent may be a dead end for it."""
        self._due_at_node = 0
        self._lp_uses: Counter[int] = Counter()
        """For the MIP: in how many LP solutions each disk was used."""
        self._searched_locally: set[bytes] = set()

    @property
    def meets_target(self) -> bool:
        return self.target is not None and self.cover.cost <= self.target

    def _evaluated(self, disks: Ints) -> Cover:
        family = self._family
        cost = family.total_cost(disks)
        cutoff = max(cost - family.quantum * _ALMOST_ONE, ZERO) if family.quantum else cost
        return Cover(disks, cost, cutoff, math.nextafter(clamped(cutoff / family.unit), math.inf))

    def offer(self, disks: Ints | None, *, local_search: bool = False) -> None:
        """Adopt a cover if it is cheaper. With `local_search`, a new one that comes close is also searched from."""
        if disks is None:
            return
        family = self._family
        float_cost = family.costs[disks].sum()
        close = float_cost < self._parameters.local_search_within * self.cover.float_cutoff
        if local_search and close and disks.tobytes() not in self._searched_locally:
            self._searched_locally.add(disks.tobytes())
            self.offer(family.local_search(disks, self._watch))  # in floats, so it may be worse than `disks`
        error = len(disks) * (family.error + 2 * ROUNDOFF * float_cost)
        if float_cost - error < self.cover.float_cutoff and not np.array_equal(disks, self.cover.disks):
            cover = self._evaluated(disks)
            if cover.cost < self.cover.cost:
                self.cover = cover

    def offer_rounded(self, relaxed: Relaxation) -> None:
        if self._parameters.mip_columns:
            self._lp_uses.update(relaxed.disks.tolist())
        self.offer(self._family.round_to_cover(relaxed.disks, relaxed.amounts), local_search=True)

    def offer_runner_up(self, disks: Ints) -> None:
        """Improve and offer a cover. It becomes the runner-up, unless it wins or is too far behind."""
        disks = self._family.local_search(disks, self._watch)
        self.offer(disks)
        behind = self._family.costs[disks].sum() / self.cover.float_cutoff - 1
        self.runner_up = disks if INTEGRALITY_TOLERANCE < behind < self._parameters.runner_up_gap else None

    def restart(self) -> None:
        """Drop the runner-up, and let the next node dive for a new one."""
        self.runner_up = None
        self._due_at_node = 0

    def take_turn(self, nodes: int) -> bool:
        """Whether the expensive heuristics are due after this many nodes. If so, their next turn is scheduled."""
        if nodes < self._due_at_node or self.meets_target:
            return False
        self._due_at_node = self._parameters.interval_growth * nodes + self._parameters.min_interval
        return True

    def search_below_lp(
        self, nodes: int, master: Master, path: Sequence[BranchConstraint], relaxed: Relaxation, pricing: Pricing
    ) -> None:
        """Run the expensive heuristics from a node's solved LP if they are due. A scale's first node always dives."""
        parameters = self._parameters
        due = self.take_turn(nodes)
        if due and parameters.core_columns:
            self._search_core(pricing, seed=nodes)
        if due and parameters.mip_columns and nodes >= parameters.mip_first_node:
            self._solve_mip(master.scale, pricing)
        elif due or len(path) == master.scale.depth:
            self._dive_in_lp(master, path, relaxed, pricing)

    def dive(self, scale: FloatScale, path: Sequence[BranchConstraint], relaxed: Relaxation, resolve: Resolve) -> None:
        """Round up the family's diving candidates, solve again, and repeat while a useful cover is still possible."""
        family, gap = self._family, self._parameters.runner_up_gap
        seeks_runner_up = bool(family.neighbourhood_sizes()) and relaxed.value < (1 - gap) * self.cover.float_cutoff
        allowance = 1 + gap if seeks_runner_up else 1
        imposed = set(path)
        while relaxed.value < scale.to_float(self.cover.cutoff) * allowance and not self.meets_target:
            selectors = family.diving_candidates(relaxed.disks, relaxed.amounts)
            constraints = [branch_on(family, selector, relaxed).up for selector in selectors]
            if imposed.issuperset(constraints):
                break
            imposed.update(constraints)
            relaxed = resolve(constraints)
            self.offer_rounded(relaxed)
        if seeks_runner_up and (disks := family.round_to_cover(relaxed.disks, relaxed.amounts)) is not None:
            self.offer_runner_up(disks)

    def _dive_in_lp(
        self, master: Master, path: Sequence[BranchConstraint], relaxed: Relaxation, pricing: Pricing
    ) -> None:
        unfixed = len(pricing.unfixed(master.scale.to_float(self.cover.cutoff)))
        disks = np.sort(pricing.best_disks(min(unfixed, self._parameters.dive_columns)))
        imposed = list(path)

        def resolve(constraints: list[BranchConstraint]) -> Relaxation:
            imposed.extend(constraints)
            master.enter(tuple(imposed), disks)
            return master.solve_among(disks, self._parameters.dive_rounds)

        self.dive(master.scale, path, relaxed, resolve)

    def _search_core(self, pricing: Pricing, seed: int) -> None:
        parameters, y = self._parameters, pricing.multipliers
        work = min(parameters.core_work_per_disk * len(pricing.disks), parameters.max_core_work)
        self.offer(self._family.core_search(pricing.best_disks(parameters.core_columns), y.rows, y.values, work, seed))

    def _solve_mip(self, scale: FloatScale, pricing: Pricing) -> None:
        """Give HiGHS all the rows, with the disks that LPs used most, those of least excess, and the incumbent's."""
        family, size = self._family, self._parameters.mip_columns
        most_used = np.array([disk for disk, _ in self._lp_uses.most_common(size)], dtype=np.intp)
        disks = np.unique(np.concatenate([most_used, pricing.best_disks(size // 2), self.cover.disks]))
        disks = disks[among(disks, scale.disks)]

        counts = family.counts(disks, np.arange(len(family.demand)))
        in_group = family.group_of(disks)[:, np.newaxis] == np.arange(len(family.budgets))
        program = IntegerProgram(self._watch, self._parameters.mip_nodes)
        program.add_columns(scale.costs[disks], np.zeros((len(disks), 0), bool), upper=float(family.demand.max()))
        program.add_rows(family.demand.astype(float), np.full(len(family.demand), np.inf), counts.T)
        program.add_rows(np.zeros(len(family.budgets)), family.budgets.astype(float), in_group.T)
        amounts = program.solve(scale.to_float(self.cover.cutoff))
        if amounts is not None:
            self.offer(family.round_to_cover(disks[amounts > 0], amounts[amounts > 0].astype(float)))
