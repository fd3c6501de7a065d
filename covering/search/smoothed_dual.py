"""The smoothed (log-sum-exp) Lagrangian dual, maximised by projected L-BFGS: multipliers without an LP.

The Lagrangian bound has the minimum of each group's reduced costs. At temperature T that is replaced by the soft
minimum, -T log sum exp(-reduced cost / T), as in Nesterov's "Smooth minimization of non-smooth functions". The group
then shares its budget among its disks in proportion to those exponentials. The gradient is the demand that these shares
leave unmet, so at the maximum they are a fractional cover, on which one can round and branch. It costs more than the
bound by the *smoothing gap*, which falls with T. The iteration itself is in `native/smoothed_dual.c`.

Invariant: nothing here is trusted. Any multipliers y >= 0 give a true bound, which `lagrangian` evaluates.
Cost: an iteration is linear in the disks, the rows and the family's `column_differences`; for m stations and n points,
that is O(mn).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covering.native import kernels
from covering.search.cuts import are_cuts
from covering.search.family import BranchConstraint, Family
from covering.search.lagrangian import MULTIPLIER_UNIT, Multipliers, rounded_multipliers
from covering.search.master import Relaxation
from covering.search.refinement import FloatScale
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints, among

_WORK_PER_POLL = 2**24
"""The kernel returns for a look at the clock after about this many changes and rows."""

_MIN_ITERATIONS_PER_POLL = 50
"""It runs at least this long, since L-BFGS loses its memory at each return."""


class DualIterate(NamedTuple):
    """Where a maximisation stands: its rows with their multipliers, its temperature, and the disks that it sees."""

    rows: Ints
    y: Floats
    temperature: float
    disks: Ints

    @property
    def point_count(self) -> int:
        """How many of the rows are points, and not cuts."""
        return int((~are_cuts(self.rows)).sum())

    def with_rows(self, rows: Ints) -> DualIterate:
        """The iterate with those of the rows that are new, at multiplier 0, and without its cuts of multiplier 0."""
        kept = (self.y > 0) | ~are_cuts(self.rows)
        rows = rows[~among(rows, np.sort(self.rows[kept]))]
        return self._replace(rows=np.append(self.rows[kept], rows), y=np.append(self.y[kept], np.zeros(len(rows))))


@dataclass(frozen=True)
class SmoothedSolution(Relaxation):
    """Its `value` is the Lagrangian bound over the disks that were seen, with no allowance for rounding."""

    iterate: DualIterate
    smoothing_gap: float
    """About how much more than that the fractional cover costs. The LP's optimum lies in between."""


def supports_path(family: Family, path: Sequence[BranchConstraint]) -> bool:
    """Whether the branch constraints need no rows: each forbids its disks, or gives them its group's whole budget."""
    return all(each.forbids or (each.at_least and each.count == family.budgets[each.selector.group]) for each in path)


@dataclass(frozen=True)
class SmoothedDual:
    """The smoothed dual function over some rows and disks, under branch constraints that `supports_path` accepts."""

    scale: FloatScale
    watch: Watch
    disks: Ints
    group_starts: Ints
    """Where each group starts among the disks, and where the last ends."""
    differences: tuple[Ints, Ints]
    """The family's `column_differences`."""
    costs: Floats
    """Infinite for a disk that a branch constraint rules out."""
    forced: Bools
    """The groups that must use their whole budget."""
    path: tuple[BranchConstraint, ...] = ()

    @staticmethod
    def at(scale: FloatScale, iterate: DualIterate, watch: Watch) -> SmoothedDual:
        """The function over an iterate's rows and disks, with no branch constraints."""
        family, disks = scale.family, iterate.disks
        changes, column_ends = family.column_differences(disks, iterate.rows)
        if iterate.point_count < len(family.demand):
            # On a sample of the rows, many a column is empty or equals the cheaper one before it.
            differs = np.diff(column_ends, prepend=0) > 0
            disks, column_ends = disks[differs], column_ends[differs]
        group_starts = disks.searchsorted(family.offsets)
        forced = np.zeros(len(family.budgets), dtype=bool)
        return SmoothedDual(scale, watch, disks, group_starts, (changes, column_ends), scale.costs[disks], forced)

    def under(self, constraints: Sequence[BranchConstraint]) -> SmoothedDual:
        """The function with further branch constraints."""
        costs, forced = self.costs.copy(), self.forced.copy()
        for constraint in constraints:
            group = constraint.selector.group
            own = slice(self.group_starts[group], self.group_starts[group + 1])
            matching = self.scale.family.matches(self.disks[own], constraint.selector)
            ruled_out = ~matching if constraint.at_least else matching
            costs[own][ruled_out] = np.inf
            forced[group] |= constraint.at_least
        return replace(self, costs=costs, forced=forced, path=(*self.path, *constraints))

    def maximise(self, start: DualIterate, target: float, iterations: int, min_progress: float) -> SmoothedSolution:
        """Run L-BFGS at the start's temperature until the bound reaches the target, or the iterations are spent.

        It also stops when ten iterations gain less than `min_progress` temperatures for each unit of budget.
        """
        family = self.scale.family
        demand = family.row_demands(start.rows).astype(float)
        budgets = family.budgets.astype(float)
        changes, column_ends = self.differences
        y = start.y.copy()
        amounts = np.empty(len(self.disks))
        report = np.zeros(2)
        per_poll = max(_WORK_PER_POLL // (len(changes) + len(y)), _MIN_ITERATIONS_PER_POLL)
        while True:
            self.watch.poll()
            allowed = min(iterations, per_poll)
            bound = kernels.maximise_smoothed_dual(
                rows=len(y),
                demand=demand,
                groups=len(budgets),
                group_ends=self.group_starts[1:],
                budgets=budgets,
                forced=self.forced,
                length=len(changes),
                changes=changes,
                count=len(self.disks),
                column_ends=column_ends,
                costs=self.costs,
                temperature=start.temperature,
                max_evaluations=allowed,
                min_progress=min_progress * start.temperature * budgets.sum(),
                target=target,
                y=y,
                amounts=amounts,
                report=report,
            )
            smoothing_gap, spent = report.tolist()
            iterations -= allowed
            if spent < allowed or not iterations:
                break
        used = amounts.nonzero()[0]
        return SmoothedSolution(
            disks=self.disks[used],
            amounts=amounts[used],
            multipliers=self._multipliers(start.rows, y),
            group_duals=np.zeros(0),
            value=bound,
            iterate=start._replace(y=y),
            smoothing_gap=smoothing_gap,
        )

    def _multipliers(self, rows: Ints, y: Floats) -> Multipliers:
        """In the form that a proof needs, where a big-M multiplier for an "at least" stands for a forced group."""
        positive = (y >= MULTIPLIER_UNIT).nonzero()[0]
        big_m = float(round(self.scale.artificial_cost))
        constraints = {depth: big_m for depth, constraint in enumerate(self.path) if constraint.at_least}
        return Multipliers(rows[positive], rounded_multipliers(y[positive]), constraints)
