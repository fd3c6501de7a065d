"""Iterative refinement: the floats in which a node is solved, rescaled to the gap that exact duals leave.

The search starts in the family's own floats. When they cannot tell a node's bound from the cutoff, exact multipliers
say what every cover below that node pays anyway. Subtract that from the costs, and what is left is a covering problem
of the same form, whose costs are as small as the absolute gap. It gets floats of its own, and its multipliers add to
the exact ones. This repeats for as many scales as the input has. The idea is that of Gleixner, Steffy and Wolter,
"Iterative Refinement for Linear Programming".

Each exact multiplier is first moved toward zero by a few times the absolute gap. The part that thus stays in the costs
keeps a cover from using a row's slack for free, and lets the finer LP move the multiplier either way.

With y the row and branch multipliers so moved, and p >= 0 the budgets' multipliers so moved, the new `FloatScale` has

    unit * costs[d] = exact cost of d - the y that d counts for + p[group of d]     (capped at unit * max_cost)
    offset          = y . right-hand sides - p . budgets.

Invariant: below the node of a `FloatScale`, a cover costs at least `offset`, plus `unit` times the sum of its `costs`,
up to their `error`.
Cost: one exact reduced cost for each unfixed disk, at each refinement.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from covering.search.cuts import are_cuts
from covering.search.exact_duals import NO_EXACT_MULTIPLIERS, ExactMultipliers, exact_reduced_costs
from covering.search.family import COST_SCALE, BranchConstraint, Family, unit_for
from covering.search.lagrangian import NO_MULTIPLIERS, Multipliers, Pricing, multiplier_sums, price
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd, clamped

PRECISION = 96
"""The checker evaluates multipliers to this many bits, relative to the bound, unless a proof asks for more."""

_MAX_PRECISION = 65_536
"""The most bits that a proof may ask for."""

_GUARD_BITS = 56
"""A proof asks for this many bits below the unit of its finest scale."""

_CHECKER_ROUNDING = 2.0**-30
"""A finer scale's error allows this much for the checker's rounding, of 2^24 terms at `_GUARD_BITS` below the unit."""

_MAX_DISKS_WITHOUT_FIXING = 300
"""Fixing among this few disks is not worth a proof of more precision. Their leaves are checked exactly."""

_BIG_M = 16
"""An artificial column costs this many times the absolute gap at the start of a scale."""

_MAX_SHIFT = 4 * COST_SCALE
"""How far the finer LP can move a multiplier toward zero. It is above the absolute gap, and well below the big M."""


@dataclass(frozen=True)
class DualBound:
    """A proved lower bound, and the multipliers that prove it: `exact`, plus `floats` times `unit`."""

    value: Surd
    exact: ExactMultipliers = NO_EXACT_MULTIPLIERS
    floats: Multipliers = NO_MULTIPLIERS
    unit: fmpq | None = None
    precision: int = PRECISION
    """The bits that the checker needs to follow reduced-cost fixing by these multipliers."""


@dataclass(frozen=True, eq=False)
class FloatScale:
    """The float costs of `disks` at one level of refinement."""

    family: Family
    disks: Ints
    costs: Floats
    """Indexed by disk, like the family's."""
    error: float
    unit: fmpq
    artificial_cost: float
    """The cost of one unit of demand that is left unmet."""
    max_cost: float
    """No cost is larger in magnitude."""
    origin: DualBound
    """The exact bound from which the scale was made."""
    depth: int = 0
    """The depth of the node for which it was made."""
    offset: Surd = ZERO
    subtracted: ExactMultipliers = NO_EXACT_MULTIPLIERS
    """The multipliers that have been taken off the costs."""
    budget_prices: Sequence[Surd] = ()
    """For each group, the multiplier of its budget, which has been added to its costs."""
    allows_fixing: bool = True
    """Whether the checker can follow reduced-cost fixing at this scale."""

    def to_float(self, cost: Surd) -> float:
        """The exact cost of a cover in these floats, rounded up."""
        return math.nextafter(clamped((cost - self.offset) / self.unit), math.inf)

    def price(self, disks: Ints, path: Sequence[BranchConstraint], y: Multipliers) -> Pricing:
        return price(self.family, disks, self.costs[disks], path, y, self.error, self.max_cost)

    def dual_bound(self, pricing: Pricing) -> DualBound:
        value = self.offset + Surd(pricing.bound) * self.unit
        return DualBound(value, self.subtracted, pricing.multipliers, self.unit, self.origin.precision)

    def exact_costs(self, disks: Ints, path: Sequence[BranchConstraint], watch: Watch) -> list[Surd]:
        """The numbers that `costs` times `unit` approximate."""
        reduced = list(exact_reduced_costs(self.family, disks, path, self.subtracted, watch))
        if not self.budget_prices:
            return reduced
        cap = Surd(self.max_cost) * self.unit
        groups = self.family.group_of(disks).tolist()
        return [min(cost + self.budget_prices[group], cap) for cost, group in zip(reduced, groups, strict=True)]


def first_scale(family: Family, disks: Ints, cost: Surd) -> FloatScale:
    """The family's own floats, for disks that cost at most `cost`, up to their error."""
    artificial_cost = _BIG_M * clamped(cost / family.unit)
    max_cost = artificial_cost + 2 * family.error
    return FloatScale(
        family, disks, family.costs, family.error, family.unit, artificial_cost, max_cost, origin=DualBound(ZERO)
    )


def refine(
    family: Family, disks: Ints, path: Sequence[BranchConstraint], y: ExactMultipliers, cutoff: Surd, watch: Watch
) -> tuple[DualBound, FloatScale | None]:
    """The exact bound of some multipliers and, if it is below the cutoff, a scale for the gap that is left."""
    reduced: list[list[Surd]] = [[] for _ in family.budgets]
    groups = family.group_of(disks).tolist()
    minima = [ZERO] * len(reduced)
    for group, cost in zip(groups, exact_reduced_costs(family, disks, path, y, watch), strict=True):
        reduced[group].append(cost)
        minima[group] = min(minima[group], cost)
    budget_prices = [-cost for cost in minima]
    bound = _dual_objective(family, path, y, budget_prices)
    if bound >= cutoff:
        return DualBound(bound, y), None

    unit = unit_for(cutoff - bound)
    rows, row_shifts = _shifted_toward_zero(y.rows, unit)
    constraints, constraint_shifts = _shifted_toward_zero(y.constraints, unit)
    prices, price_shifts = _shifted_toward_zero(dict(enumerate(budget_prices)), unit)
    shifts = Multipliers(np.array(list(row_shifts), dtype=np.intp), np.array([*row_shifts.values()]), constraint_shifts)

    # A new cost is the disk's exact excess, plus the shifts of its rows, less that of its budget. Each of these terms
    # is at most `_MAX_SHIFT`, so a cost that is capped at `max_cost` still has an excess above the gap.
    cuts = int(are_cuts(shifts.rows).sum())
    terms = len(row_shifts) + cuts + len(constraint_shifts) + 1 + int(family.demand.max())
    max_cost = terms * _MAX_SHIFT
    cap = Surd(2 * max_cost) * unit
    per_unit = Surd(1 / unit)
    excesses = []
    for own, budget_price, price_shift in zip(reduced, budget_prices, price_shifts.values(), strict=True):
        for cost in own:
            watch.poll()
            excesses.append(float(min(cost + budget_price, cap) * per_unit) - price_shift)
    costs = np.zeros(len(family.costs))
    costs[disks] = np.minimum(np.array(excesses) + multiplier_sums(family, disks, path, shifts), max_cost)

    precision = max(math.ceil(cutoff / unit).bit_length() + _GUARD_BITS, PRECISION)
    worth_more_bits = len(disks) > _MAX_DISKS_WITHOUT_FIXING and precision <= _MAX_PRECISION
    allows_fixing = precision == PRECISION or worth_more_bits
    origin = DualBound(bound, y, precision=precision if allows_fixing else PRECISION)
    subtracted = ExactMultipliers(rows, constraints)
    shifted_prices = [prices.get(group, ZERO) for group in range(len(budget_prices))]
    return origin, FloatScale(
        family,
        disks,
        costs,
        error=8 * terms * ROUNDOFF * max_cost + _CHECKER_ROUNDING,
        unit=unit,
        artificial_cost=_BIG_M * COST_SCALE,
        max_cost=max_cost,
        origin=origin,
        depth=len(path),
        offset=_dual_objective(family, path, subtracted, shifted_prices),
        subtracted=subtracted,
        budget_prices=shifted_prices,
        allows_fixing=allows_fixing,
    )


def _dual_objective(
    family: Family, path: Sequence[BranchConstraint], y: ExactMultipliers, budget_prices: Sequence[Surd]
) -> Surd:
    budgets = zip(budget_prices, family.budgets.tolist(), strict=True)
    return y.times_demands(family, path) - sum((each * budget for each, budget in budgets if each), ZERO)


def _shifted_toward_zero(values: Mapping[int, Surd], unit: fmpq) -> tuple[dict[int, Surd], dict[int, float]]:
    """Move values toward zero by at most `_MAX_SHIFT` units. Returns those that remain, and each shift in units."""
    limit = Surd(_MAX_SHIFT) * unit
    shifts = {key: max(min(value, limit), -limit) for key, value in values.items()}
    remaining = {key: value - shifts[key] for key, value in values.items() if value != shifts[key]}
    return remaining, {key: float(shift / unit) for key, shift in shifts.items()}
