"""The restricted master LP of column and row generation, and the basis with which it warm-starts a node's children.

One HiGHS model holds the few rows and disks that matter. Its rows are the groups' budgets, and then points, cuts and
branch constraints in the order of their arrival. Each row with a demand has an artificial column at a big-M cost, so a
branch without a cover is pruned like any other, by large multipliers.

Invariant: the LP is feasible and bounded. Its value proves nothing; its duals do, once `lagrangian` has priced every
unfixed disk with them.
Cost: a round is one warm dual simplex solve and one pricing. Purging keeps the LP near the size of its basis.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from covering.search.exact_duals import ExactMultipliers, solve_exactly
from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, is_integral
from covering.search.highs import LinearProgram, LpSolution, NestedProgram
from covering.search.lagrangian import Multipliers, Pricing, rounded_multipliers
from covering.search.parameters import MasterParameters
from covering.search.refinement import FloatScale
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints, among, union
from geom.surd import Surd

_PRICING_TOLERANCE = 1e-6
"""A disk may enter the LP if its reduced cost is negative by more than this, which exceeds HiGHS's own tolerance."""

_NO_POINT = -1
"""In a layout, the row of a budget or of a branch constraint."""


@dataclass(frozen=True)
class Relaxation:
    """A fractional cover, as the disks in use and their amounts, with its duals and its value."""

    disks: Ints
    amounts: Floats
    multipliers: Multipliers
    group_duals: Floats
    """The duals of the budgets."""
    value: float


class LpLayout(NamedTuple):
    """What the LP's rows and columns stand for."""

    rows: Ints
    """The point or cut of each row, or `_NO_POINT`."""
    constraints: dict[BranchConstraint, int]
    """The row of each branch constraint, whether or not it is on the present path."""
    columns: Ints
    """The disk of each column. The artificial column of row r has the negative number `~r`."""

    def restricted(self, rows: Bools, columns: Bools) -> tuple["LpLayout", Bools]:
        """The layout of some rows and disks, and the columns that stay: an artificial one goes with its row."""
        new_row = rows.cumsum() - 1
        artificial = self.columns < 0
        their_rows = ~self.columns[artificial]
        names, kept = self.columns.copy(), columns.copy()
        names[artificial] = ~new_row[their_rows]
        kept[artificial] = rows[their_rows]
        constraints = {constraint: int(new_row[row]) for constraint, row in self.constraints.items() if rows[row]}
        return LpLayout(self.rows[rows], constraints, names[kept]), kept


class WarmStart(NamedTuple):
    """A node's final LP and basis, for its children. Best-first search jumps about, so the last LP is of little use."""

    layout: LpLayout
    basic: Bools
    """For each column, whether it is in the basis."""
    tight: Bools
    """For each row, whether its slack is not in the basis."""
    shortlist: Ints
    """The node's disks of least excess, the least first."""


class TightSystem(NamedTuple):
    """An LP solution over its unfixed disks and its rows with a dual, from which `branching` computes scores."""

    disks: Ints
    amounts: Floats
    reduced: Floats
    entries: Counts
    duals: Floats


class Master:
    """The LP of one `FloatScale`. The nodes at that scale take turns in it."""

    def __init__(self, scale: FloatScale, watch: Watch, parameters: MasterParameters) -> None:
        self.scale = scale
        self._watch = watch
        self._parameters = parameters
        self._family = family = scale.family
        self._upper = float(max(family.budgets.max(), family.demand.max()) + 1)
        """No optimum reaches this upper bound. A new column can flip to it, and leave the basis dual feasible."""
        self._lp = NestedProgram(watch) if parameters.nested_columns else LinearProgram(watch)
        groups = len(family.budgets)
        self._lp.add_rows(np.full(groups, -np.inf), family.budgets.astype(float), np.zeros((groups, 0), bool))
        self._rows, self._constraints, self._columns = LpLayout(np.full(groups, _NO_POINT), {}, NOTHING)
        self._path: Sequence[BranchConstraint] = ()
        self._last: LpSolution | None = None
        """The last solution, until rows or columns are added."""
        self._purge_above = parameters.purge_allowance
        self._priced_rows = NOTHING
        """If violations are tolerated: the rows that had a multiplier at any node that saved a warm start."""

    @property
    def rows(self) -> Ints:
        """The points and cuts in the LP."""
        return self._rows[self._rows > _NO_POINT]

    @property
    def disks(self) -> Ints:
        return self._columns[self._columns >= 0]

    @property
    def _layout(self) -> LpLayout:
        return LpLayout(self._rows, self._constraints, self._columns)

    @property
    def _size(self) -> int:
        return len(self._rows) + len(self._columns)

    def enter(self, path: Sequence[BranchConstraint], unfixed: Ints) -> None:
        """Impose a node's branch constraints in place of the last node's, and allow only its disks."""
        for constraint in self._path:
            if constraint in self._constraints:
                self._lp.bound_row(self._constraints[constraint], -np.inf, np.inf)
        self._path = path
        for constraint in path:
            if constraint.forbids:
                continue
            if constraint not in self._constraints:
                self._constraints[constraint] = len(self._rows)
                entries = self._family.matches(self.disks, constraint.selector)[np.newaxis]
                self._add_rows(np.array([_NO_POINT]), np.zeros(1), entries, artificial=constraint.at_least)
            bounds = (constraint.count, np.inf) if constraint.at_least else (-np.inf, constraint.count)
            self._lp.bound_row(self._constraints[constraint], *bounds)
        self._lp.limit_columns(np.where((self._columns < 0) | among(self._columns, unfixed), self._upper, 0.0))

    def solve(self) -> Relaxation:
        self._last = found = self._lp.solve()
        duals = rounded_multipliers(found.duals)
        used = (found.columns > INTEGRALITY_TOLERANCE) & (self._columns >= 0)
        positive = (duals > 0) & (self._rows != _NO_POINT)
        constraints = {}
        for depth, constraint in enumerate(self._path):
            dual = 0.0 if constraint.forbids else float(duals[self._constraints[constraint]])
            has_right_sign = dual > 0 if constraint.at_least else dual < 0
            if has_right_sign:
                constraints[depth] = dual
        multipliers = Multipliers(self._rows[positive], duals[positive], constraints)
        group_duals = duals[: len(self._family.budgets)]
        return Relaxation(self._columns[used], found.columns[used], multipliers, group_duals, found.value)

    # Column and row generation.

    def generate(self, relaxed: Relaxation, pricing: Pricing) -> bool:
        """Add disks of negative reduced cost and violated rows, and say whether there were any."""
        reduced = pricing.reduced_less(relaxed.group_duals)
        negative = (reduced < -_PRICING_TOLERANCE).nonzero()[0]
        entering = NOTHING
        if len(negative):
            entering = self._family.entering_columns(pricing.disks[negative], reduced[negative])
        rows, helpful = self._violated_rows(relaxed)
        return self.add(rows, np.concatenate([entering, helpful[among(helpful, pricing.disks)]]))

    def solve_among(self, disks: Ints, rounds: int) -> Relaxation:
        """Solve and generate, pricing only some disks. After `rounds` rounds, any fractional solution ends that."""
        for count in itertools.count():
            relaxed = self.solve()
            if count >= rounds and not is_integral(relaxed.amounts):
                break
            if not self.generate(relaxed, self.scale.price(disks, self._path, relaxed.multipliers)):
                break
        return relaxed

    def shortlist(self, pricing: Pricing) -> Ints:
        """The disks for partial pricing, the best first."""
        share = int(len(pricing.disks) * self._parameters.shortlist_share)
        return pricing.best_disks(max(self._parameters.min_shortlist, share))

    def add(self, rows: Ints, disks: Ints) -> bool:
        """Add those of the rows and disks that are not there yet, and say whether there were any."""
        rows, disks = _absent(rows, self._rows), _absent(disks, self._columns)
        if not len(rows) and not len(disks):
            return False
        if self._last and self._size > self._purge_above:
            self._purge(self._last)
        if len(rows):
            entries = self._family.counts(self.disks, rows).T
            self._add_rows(rows, self._family.row_demands(rows).astype(float), entries, artificial=True)
        if len(disks):
            self._add_columns(disks, self.scale.costs[disks], self._entries(disks))
        return True

    def _violated_rows(self, relaxed: Relaxation) -> tuple[Ints, Ints]:
        """Rows to add, and disks that help to meet them. The family chooses, unless `tolerated_violation` is set.

        That keeps a proof's points few, and so its check fast. Below the root a fractional cover then gets the violated
        rows that have had a multiplier, or failing those its most violated row, if that is more than is tolerated.
        """
        family, disks, amounts = self._family, relaxed.disks, relaxed.amounts
        if not len(self._priced_rows) or is_integral(amounts):
            return family.violated_rows(disks, amounts)
        violation = family.demand - amounts @ family.counts(disks, np.arange(len(family.demand)))
        rows = self._priced_rows[violation[self._priced_rows] > INTEGRALITY_TOLERANCE * (len(disks) + 1)]
        if not len(rows) and violation.max() > self._parameters.tolerated_violation:
            rows = np.array([violation.argmax()])
        return rows, NOTHING

    def _entries(self, disks: Ints) -> Counts:
        """The column of each disk over the LP's rows."""
        family = self._family
        counts = family.counts(disks, self.rows)
        entries = np.zeros((len(disks), len(self._rows)), dtype=counts.dtype)
        entries[np.arange(len(disks)), family.group_of(disks)] = True
        entries[:, self._rows != _NO_POINT] = counts
        for constraint, row in self._constraints.items():
            entries[:, row] = family.matches(disks, constraint.selector)
        return entries

    def _add_rows(self, names: Ints, lower: Floats, over_disks: Counts, *, artificial: bool) -> None:
        first, count = len(self._rows), len(names)
        entries = np.zeros((count, len(self._columns)), dtype=over_disks.dtype)
        entries[:, self._columns >= 0] = over_disks
        self._lp.add_rows(lower, np.full(count, np.inf), entries)
        self._rows = np.concatenate([self._rows, names])
        self._last = None
        if artificial:
            entries = np.eye(count, first + count, first, dtype=bool)
            self._add_columns(~np.arange(first, first + count), np.full(count, self.scale.artificial_cost), entries)

    def _add_columns(self, names: Ints, costs: Floats, entries: Counts) -> None:
        self._lp.add_columns(costs, entries, upper=self._upper)
        self._columns = np.concatenate([self._columns, names])
        self._last = None

    def _rows_to_keep(self, last: LpSolution, slack: float) -> Bools:
        """The budgets, the branch constraints that are imposed or have a dual, and the rows with less than `slack`."""
        kept: Bools = (self._rows == _NO_POINT) | (last.rows < self._family.row_demands(self._rows) + slack)
        for constraint, row in self._constraints.items():
            kept[row] = constraint in self._path or last.duals[row] != 0
        return kept

    def _purge(self, last: LpSolution) -> None:
        """Drop the rows with slack, and the disks whose reduced cost is above the median. The basis survives both."""
        rows = self._rows_to_keep(last, INTEGRALITY_TOLERANCE)
        reduced = np.abs(last.reduced)  # that of a disk that is fixed to zero may be negative
        median = float(np.median(np.append(reduced[self._columns >= 0], 0)))
        layout, columns = self._layout.restricted(rows, reduced <= max(median, INTEGRALITY_TOLERANCE))
        self._rows, self._constraints, self._columns = layout
        self._lp.delete((~rows).nonzero()[0], (~columns).nonzero()[0])
        # Within a node the threshold only rises, so adding and purging cannot cycle.
        allowed = int(self._size * self._parameters.purge_growth) + self._parameters.purge_allowance
        self._purge_above = max(self._purge_above + 1, allowed)

    # Warm starts.

    def warm_start(self, pricing: Pricing) -> WarmStart | None:
        """Where the last solve ended, unless the LP has grown since, or is so small that any start will do."""
        last, parameters = self._last, self._parameters
        if last is None or len(self._rows) < parameters.warm_start_min_rows:
            return None
        basic, tight = self._lp.basis()
        rows = self._rows_to_keep(last, parameters.warm_start_slack)
        if parameters.tolerated_violation:
            self._priced_rows = union(self._priced_rows, pricing.multipliers.rows)
            rows &= (self._rows == _NO_POINT) | among(self._rows, self._priced_rows)
        rows |= tight
        ranks = np.abs(last.reduced).argsort(kind="stable").argsort()
        layout, columns = self._layout.restricted(rows, basic | (ranks < parameters.warm_start_columns))
        return WarmStart(layout, basic[columns], tight[rows], self.shortlist(pricing))

    def resume(self, start: WarmStart, path: Sequence[BranchConstraint], unfixed: Ints) -> None:
        """Rebuild the LP of a node's parent, and enter the node."""
        self._rows, constraints, self._columns = start.layout
        self._constraints = dict(constraints)
        self._path = ()
        self._last = None
        self._lp.clear()

        budgets = self._family.budgets
        lower = np.where(self._rows != _NO_POINT, self._family.row_demands(self._rows), -np.inf)
        upper = np.append(budgets, np.full(len(lower) - len(budgets), np.inf))
        self._lp.add_rows(lower, upper, np.zeros((len(lower), 0), bool))

        artificial = self._columns < 0
        disks = self._columns.clip(0)  # disk 0 stands in for the artificial columns, and is then overwritten
        entries = self._entries(disks)
        entries[artificial] = ~self._columns[artificial, np.newaxis] == np.arange(len(lower))
        costs = np.where(artificial, self.scale.artificial_cost, self.scale.costs[disks])
        self._lp.add_columns(costs, entries, upper=self._upper)
        self._lp.start_from(start.basic, start.tight)

        promising = start.shortlist[: self._parameters.warm_start_columns]
        self.add(NOTHING, promising[among(promising, unfixed)])
        self._purge_above = 2 * self._size
        self.enter(path, unfixed)

    # What branching and refinement ask of a solved LP.

    def tight_system(self, unfixed: Ints, max_rows: int) -> TightSystem | None:
        """None if the LP has grown since its last solve, or if more than `max_rows` rows have a dual."""
        last = self._last
        if last is None or len(tight := last.duals.nonzero()[0]) > max_rows:
            return None
        own = np.flatnonzero(among(self._columns, unfixed))
        disks = self._columns[own]
        entries = self._entries(disks)[:, tight]
        return TightSystem(disks, last.columns[own].clip(0), last.reduced[own], entries, last.duals[tight])

    def child_value(self, path: Sequence[BranchConstraint], unfixed: Ints, side: BranchConstraint) -> float:
        """For strong branching: the LP's value under one more constraint, without generating rows or columns."""
        present = np.sort(self.disks[among(self.disks, unfixed)])
        if side.forbids:
            present = present[~self._family.matches(present, side.selector)]
        self.enter((*path, side), present)
        return self.solve().value

    def exact_duals(self) -> ExactMultipliers:
        """The exact duals of the last basis, plus the multipliers that the scale has already taken off the costs."""
        scale = self.scale
        basic, tight = map(np.flatnonzero, self._lp.basis())
        names = self._columns[basic]
        disks = names[names >= 0]
        unmet_rows = ~names[names < 0]
        matrix = np.vstack([self._entries(disks)[:, tight], unmet_rows[:, np.newaxis] == tight])
        costs = scale.exact_costs(disks, self._path, self._watch)
        costs += [Surd(scale.artificial_cost) * scale.unit] * len(unmet_rows)
        duals = dict(zip(tight.tolist(), solve_exactly(matrix, costs, self._watch), strict=True))

        rows = {int(self._rows[row]): dual for row, dual in duals.items() if self._rows[row] != _NO_POINT}
        row_at_depth = {depth: self._constraints.get(constraint) for depth, constraint in enumerate(self._path)}
        constraints = {depth: duals[row] for depth, row in row_at_depth.items() if row in duals}
        return scale.subtracted.plus(ExactMultipliers(rows, constraints), self._path)


def _absent(wanted: Ints, present: Ints) -> Ints:
    return np.array(sorted(set(wanted.tolist()).difference(present.tolist())), dtype=np.intp)
