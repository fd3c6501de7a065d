"""The restricted master: one warm LP over the few points and disks that matter.

Its rows are the group budgets, then points and branch conditions in the order of their arrival. Each
row that asks for something has a shortfall column at a prohibitive cost. The LP is thus never
infeasible, and a branch without a cover closes like any other, by large multipliers.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covering.search.bookmark import Bookmark, Layout
from covering.search.exact_duals import Duals, solved
from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, is_integral
from covering.search.highs import LinearProgram, NestedProgram, Solution
from covering.search.lagrangian import GRID, Multipliers, Prices
from covering.search.parameters import MasterParameters
from covering.search.refinement import Scale
from covering.search.stiffness import Stiffness
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints, among, union
from geom.surd import Surd

_ENTERING = -1e-6
"""A disk joins the LP below this reduced cost, which is past HiGHS's own tolerance."""

_MOST_TIGHT = 600
"""The stiffness takes the cube of the number of tight rows."""

_FEW_ROWS, _NEARLY_TIGHT, _KEPT_COLUMNS = 50, 0.4, 600
"""An LP with this many rows gets a bookmark. That keeps the rows with less slack than this, and so many of the
cheapest columns, to which a child adds as many of the best-priced disks."""

_SHORTLIST, _SHORTLIST_SHARE = 4_000, 32
"""A shortlist has this many disks, or one in so many if that is more."""

_SPARE_SIZE = 100
"""How many rows and columns may gather, beyond half as many again as the last purge left."""


@dataclass(frozen=True)
class Relaxation:
    """An LP solution: the disks in use and their amounts, and the duals."""

    disks: Ints
    amounts: Floats
    multipliers: Multipliers
    group_duals: Floats
    value: float


def shortlist_size(disks: int) -> int:
    return max(_SHORTLIST, disks // _SHORTLIST_SHARE)


class Master:
    def __init__(self, scale: Scale, watch: Watch, parameters: MasterParameters) -> None:
        self._parameters = parameters
        self.scale, self._watch = scale, watch
        self._family = family = scale.family
        self._box = float(max(family.budgets.max(), family.demand.max()) + 1)
        """No optimum reaches this upper bound. With it, a new column leaves the basis dual feasible after a flip."""
        self._lp = NestedProgram(watch) if parameters.nested_columns else LinearProgram(watch)
        groups = len(family.budgets)
        self._lp.add_rows(np.full(groups, -np.inf), family.budgets.astype(float), np.zeros((groups, 0), bool))
        self._rows: Ints = np.full(groups, -1)
        """The point or triple of each row, or -1."""
        self._conditions: dict[BranchConstraint, int] = {}
        """The row of each condition, whether or not it is on the present path."""
        self._columns: Ints = np.zeros(0, dtype=np.intp)
        """The disk of each column, or -1 - r for the shortfall of row r."""
        self._path: Sequence[BranchConstraint] = ()
        self._last: Solution | None = None
        self._purge_at = _SPARE_SIZE
        self._paid_for = NOTHING
        """For a lenient family, the points that had a multiplier at any bookmark."""

    @property
    def points(self) -> Ints:
        return self._rows[self._rows >= 0]

    @property
    def _layout(self) -> Layout:
        return Layout(self._rows, self._conditions, self._columns)

    @property
    def disks(self) -> Ints:
        return self._columns[self._columns >= 0]

    def bookmark(self, prices: Prices) -> Bookmark | None:
        """Where the last solve ended, unless the LP has changed since, or is so small that any start will do."""
        if (last := self._last) is None or len(self._rows) < _FEW_ROWS:
            return None
        basic, tight = self._lp.basis()
        rows = self._binding(last, _NEARLY_TIGHT)
        if self._parameters.tolerated_violation:
            self._paid_for = union(self._paid_for, prices.multipliers.points)
            rows &= (self._rows < 0) | among(self._rows, self._paid_for)
        rows |= tight
        columns = basic | (np.abs(last.reduced).argsort(kind="stable").argsort() < _KEPT_COLUMNS)
        layout, columns = self._layout.restricted(rows, columns)
        return Bookmark(layout, basic[columns], tight[rows], prices.best_first(shortlist_size(len(prices.disks))))

    def resume(self, mark: Bookmark, path: Sequence[BranchConstraint], alive: Ints) -> None:
        """Enter a node from its parent's LP. Best-first search jumps about, and the LP of another node is far off."""
        self._lp.clear()
        (self._rows, conditions, self._columns), self._path = mark.layout, ()
        self._conditions, groups = dict(conditions), len(self._family.budgets)
        lower = np.where(self._rows >= 0, self._family.row_demands(self._rows), -np.inf)
        upper = np.append(self._family.budgets, np.full(len(lower) - groups, np.inf))
        self._lp.add_rows(lower, upper, np.zeros((len(lower), 0), bool))
        entries, is_disk = self._entries(self._columns.clip(0)), self._columns >= 0
        entries[~is_disk] = -1 - self._columns[~is_disk, np.newaxis] == np.arange(len(lower))
        costs = np.where(is_disk, self.scale.costs[self._columns.clip(0)], self.scale.shortfall_cost)
        self._lp.add_columns(costs, entries, upper=self._box)
        self._lp.start_from(mark.basic, mark.tight)
        self._last, promising = None, mark.shortlist[:_KEPT_COLUMNS]
        self.add(NOTHING, promising[among(promising, alive)])
        self._purge_at = 2 * (len(self._rows) + len(self._columns))
        self.enter(path, alive)

    def enter(self, path: Sequence[BranchConstraint], alive: Ints) -> None:
        """Impose a node's conditions, and allow only its disks."""
        for condition in self._path:
            if condition in self._conditions:
                self._lp.bound_row(self._conditions[condition], -np.inf, np.inf)
        self._path = path
        for condition in path:
            if condition.forbids:
                continue
            bounds = (condition.count, np.inf) if condition.at_least else (-np.inf, condition.count)
            if condition not in self._conditions:
                self._conditions[condition] = len(self._rows)
                entries = self._family.matches(self.disks, condition.selector)[np.newaxis]
                self._add_rows(np.array([-1]), np.zeros(1), entries, shortfall=condition.at_least)
            self._lp.bound_row(self._conditions[condition], *bounds)
        self._lp.limit_columns(np.where((self._columns < 0) | among(self._columns, alive), self._box, 0.0))

    def add(self, points: Ints, disks: Ints) -> bool:
        """Add those of the points and disks that are not there yet, and say whether there were any."""
        points, disks = _missing(points, self._rows), _missing(disks, self._columns)
        if not len(points) and not len(disks):
            return False
        if self._last and len(self._rows) + len(self._columns) > self._purge_at:
            self._purge(self._last)
        family = self._family
        if len(points):
            entries = family.counts(self.disks, points).T
            self._add_rows(points, family.row_demands(points).astype(float), entries, shortfall=True)
        if len(disks):
            self._add_columns(disks, self.scale.costs[disks], self._entries(disks))
        return True

    def _entries(self, disks: Ints) -> Counts:
        """For each disk, how often it counts for each row."""
        family = self._family
        counts = family.counts(disks, self.points)
        entries = np.zeros((len(disks), len(self._rows)), dtype=counts.dtype)
        entries[np.arange(len(disks)), family.group_of(disks)] = True
        entries[:, self._rows >= 0] = counts
        for condition, row in self._conditions.items():
            entries[:, row] = family.matches(disks, condition.selector)
        return entries

    def grow(self, relaxed: Relaxation, prices: Prices) -> bool:
        """Add well-priced disks and neglected points, and say whether there were any."""
        reduced = prices.less(relaxed.group_duals)
        cheap = (reduced < _ENTERING).nonzero()[0]
        entering = self._family.entering_columns(prices.disks[cheap], reduced[cheap]) if len(cheap) else NOTHING
        points, helpers = self._neglected(relaxed)
        return self.add(points, np.concatenate([entering, helpers[among(helpers, prices.disks)]]))

    def _neglected(self, relaxed: Relaxation) -> tuple[Ints, Ints]:
        """With lenience: points that have been paid for, or else the one that is shortest, if it is too short."""
        family, disks, amounts = self._family, relaxed.disks, relaxed.amounts
        if not len(self._paid_for) or is_integral(amounts):
            return family.violated_rows(disks, amounts)
        missing = family.demand - amounts @ family.counts(disks, np.arange(len(family.demand)))
        points = self._paid_for[missing[self._paid_for] > INTEGRALITY_TOLERANCE * (len(disks) + 1)]
        if not len(points) and missing.max() > self._parameters.tolerated_violation:
            points = np.array([missing.argmax()])
        return points, NOTHING

    def settle(self, disks: Ints, rounds: int) -> Relaxation:
        """Solve and grow from among some disks, so many times or until there is nothing to add."""
        for count in itertools.count():
            relaxed = self.solve()
            if count >= rounds and not is_integral(relaxed.amounts):
                break
            if not self.grow(relaxed, self.scale.price(disks, self._path, relaxed.multipliers)):
                break
        return relaxed

    def stiffness(self, alive: Ints) -> Stiffness | None:
        """Of the last solution, unless the LP has changed since or is too large for it."""
        if (last := self._last) is None or len(tight := last.duals.nonzero()[0]) > _MOST_TIGHT:
            return None
        own = np.flatnonzero(among(self._columns, alive))
        disks = self._columns[own]
        return Stiffness(
            disks, last.columns[own].clip(0), last.reduced[own], self._entries(disks)[:, tight], last.duals[tight]
        )

    def trial(self, path: Sequence[BranchConstraint], alive: Ints, side: BranchConstraint) -> float:
        """The value with one more condition, in the LP as it stands."""
        present = np.sort(self.disks[among(self.disks, alive)])
        self.enter((*path, side), present[~self._family.matches(present, side.selector)] if side.forbids else present)
        return self.solve().value

    def solve(self) -> Relaxation:
        self._last = found = self._lp.solve()
        duals = np.rint(found.duals / GRID) * GRID
        used = (found.columns > INTEGRALITY_TOLERANCE) & (self._columns >= 0)
        paying = (duals > 0) & (self._rows >= 0)
        conditions = {}
        for depth, condition in enumerate(self._path):
            dual = 0.0 if condition.forbids else float(duals[self._conditions[condition]])
            if dual > 0 if condition.at_least else dual < 0:
                conditions[depth] = dual
        multipliers = Multipliers(self._rows[paying], duals[paying], conditions)
        group_duals = duals[: len(self._family.budgets)]
        return Relaxation(self._columns[used], found.columns[used], multipliers, group_duals, found.value)

    def exact_duals(self) -> Duals:
        """The multipliers of the last solve's basis, with those that the scale has already taken off the costs."""
        scale, (basic, tight) = self.scale, map(np.flatnonzero, self._lp.basis())
        names = self._columns[basic]
        disks, short = names[names >= 0], -1 - names[names < 0]
        matrix = np.vstack([self._entries(disks)[:, tight], short[:, np.newaxis] == tight])
        costs = scale.exact_costs(disks, self._path, self._watch) + [Surd(scale.shortfall_cost) * scale.unit] * len(
            short
        )
        duals = dict(zip(tight.tolist(), solved(matrix, costs, self._watch), strict=True))
        points = {int(self._rows[row]): dual for row, dual in duals.items() if self._rows[row] >= 0}
        rows = {depth: self._conditions.get(condition) for depth, condition in enumerate(self._path)}
        conditions = {depth: duals[row] for depth, row in rows.items() if row in duals}
        return scale.base.plus(Duals(points, conditions), self._path)

    def _add_rows(self, points: Ints, lower: Floats, over_disks: Counts, *, shortfall: bool) -> None:
        first, count = len(self._rows), len(points)
        entries = np.zeros((count, len(self._columns)), dtype=over_disks.dtype)
        entries[:, self._columns >= 0] = over_disks
        self._lp.add_rows(lower, np.full(count, np.inf), entries)
        self._rows = np.concatenate([self._rows, points])
        self._last = None
        if shortfall:
            entries = np.eye(count, first + count, first, dtype=bool)
            self._add_columns(-1 - first - np.arange(count), np.full(count, self.scale.shortfall_cost), entries)

    def _add_columns(self, names: Ints, costs: Floats, entries: Counts) -> None:
        self._lp.add_columns(costs, entries, upper=self._box)
        self._columns = np.concatenate([self._columns, names])
        self._last = None

    def _binding(self, last: Solution, slack: float) -> Bools:
        """The rows of groups and of conditions that matter, and those of the points with less slack than some."""
        binding: Bools = (self._rows < 0) | (last.rows < self._family.row_demands(self._rows) + slack)
        for condition, row in self._conditions.items():
            binding[row] = condition in self._path or last.duals[row] != 0
        return binding

    def _purge(self, last: Solution) -> None:
        """Drop rows with slack and the dearer unused columns. The basis survives both."""
        rows, dearness = (
            self._binding(last, INTEGRALITY_TOLERANCE),
            np.abs(last.reduced),
        )  # one that is ruled out may be negative
        cheap = dearness <= max(float(np.median(np.append(dearness[self._columns >= 0], 0))), INTEGRALITY_TOLERANCE)
        (self._rows, self._conditions, self._columns), columns = self._layout.restricted(rows, cheap)
        self._lp.delete((~rows).nonzero()[0], (~columns).nonzero()[0])
        # The threshold only ever rises, so adding and purging cannot cycle.
        size = len(self._rows) + len(self._columns)
        self._purge_at = max(self._purge_at + 1, size + size // 2 + _SPARE_SIZE)


def _missing(wanted: Ints, present: Ints) -> Ints:
    return np.array(sorted(set(wanted.tolist()).difference(present.tolist())), dtype=np.intp)
