"""The floats in which a node is solved, scaled to what is still undecided there.

The search starts in the family's own floats. When they cannot tell a node's bound from the best cover,
exact multipliers say what every cover below that node pays anyway. Take that off the costs, and what is left
is a covering problem of the same form, as small as the room between the bound and the best cover. It gets
floats of its own, and its multipliers add to the exact ones. This repeats for as many scales as there are.

Each exact multiplier is first moved toward zero by a few times that room. The part that is thus left in the
costs keeps a cover from using a slack for free, and lets the finer LP move the multiplier either way.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from covering.search.cuts import are_cuts
from covering.search.exact_duals import NO_DUALS, Duals, reduced_costs
from covering.search.family import COST_SCALE, BranchConstraint, Family, unit_for
from covering.search.lagrangian import NO_MULTIPLIERS, Multipliers, Prices, earnings, price
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd, clamped

PRECISION, _MOST_PRECISION = 96, 65_536
"""The bits of the bound at which the checker takes a step, unless a proof asks for more; and the most it may."""

_ROUNDING, _GUARD_BITS = 2.0**-30, 56
"""A finer scale's error leaves this much for the checker's rounding, of 2^24 terms at this many bits below the unit."""

_FEW = 300
"""So few disks are not worth a proof of more precision. They are not struck, and their leaves are checked exactly."""

_SHORTFALL_FACTOR = 16
"""A missing unit of cover costs this many times the room at the start of a scale."""

_PLAY = 4 * COST_SCALE
"""How far the finer LP can move a multiplier toward zero. It is above the room, and well below a shortfall."""


@dataclass(frozen=True)
class Witness:
    """A certain bound, and the multipliers that show it: `exact`, plus `floats` times `unit`."""

    bound: Surd
    exact: Duals = NO_DUALS
    floats: Multipliers = NO_MULTIPLIERS
    unit: fmpq | None = None
    precision: int = PRECISION


@dataclass(frozen=True, eq=False)
class Scale:
    """A cover from among `disks` costs at least `floor`, plus `unit` times the sum of its `costs`."""

    family: Family
    disks: Ints
    costs: Floats
    error: float
    unit: fmpq
    shortfall_cost: float
    dearest: float
    """No cost is larger in size."""
    start: Witness
    """The multipliers from which the scale was made."""
    depth: int = 0
    """That of the node for which it was made."""
    floor: Surd = ZERO
    base: Duals = NO_DUALS
    """The multipliers that are taken off the costs."""
    premiums: Sequence[Surd] = ()
    """What is added to the costs of each group, for a place in its budget."""
    strikes: bool = True
    """Whether the checker can follow a strike at this scale."""

    def level(self, cost: Surd) -> float:
        """An exact cost in these floats, rounded up."""
        return math.nextafter(clamped((cost - self.floor) / self.unit), math.inf)

    def price(self, disks: Ints, path: Sequence[BranchConstraint], y: Multipliers) -> Prices:
        return price(self.family, disks, self.costs[disks], path, y, self.error, self.dearest)

    def witness(self, prices: Prices) -> Witness:
        bound = self.floor + Surd(prices.bound) * self.unit
        return Witness(bound, self.base, prices.multipliers, self.unit, self.start.precision)

    def exact_costs(self, disks: Ints, path: Sequence[BranchConstraint], watch: Watch) -> list[Surd]:
        """What `costs` times `unit` approximate."""
        reduced = list(reduced_costs(self.family, disks, path, self.base, watch))
        if not self.premiums:
            return reduced
        most, groups = Surd(self.dearest) * self.unit, self.family.group_of(disks).tolist()
        return [min(cost + self.premiums[group], most) for cost, group in zip(reduced, groups, strict=True)]


def first_scale(family: Family, disks: Ints, cost: Surd) -> Scale:
    """The family's own floats, for disks that are about as cheap as a cover of that cost, or cheaper."""
    shortfall_cost = _SHORTFALL_FACTOR * clamped(cost / family.unit)
    dearest = shortfall_cost + 2 * family.error
    return Scale(family, disks, family.costs, family.error, family.unit, shortfall_cost, dearest, Witness(ZERO))


def finer_scale(
    family: Family, disks: Ints, path: Sequence[BranchConstraint], y: Duals, goal: Surd, watch: Watch
) -> tuple[Witness, Scale | None]:
    """The exact bound of some multipliers and, if it is short of the goal, the scale for the room that is left."""
    groups: list[list[Surd]] = [[] for _ in family.budgets]
    least = [ZERO] * len(groups)
    for group, cost in zip(family.group_of(disks).tolist(), reduced_costs(family, disks, path, y, watch), strict=True):
        groups[group].append(cost)
        least[group] = min(least[group], cost)
    premiums = [-cost for cost in least]
    if (bound := _bound(family, path, y, premiums)) >= goal:
        return Witness(bound, y), None

    unit = unit_for(goal - bound)
    play = Surd(_PLAY) * unit
    (points, point_play), (conditions, condition_play), (kept, group_play) = (
        _lowered(part, play, unit) for part in (y.points, y.conditions, dict(enumerate(premiums)))
    )
    left = Multipliers(np.array(list(point_play), dtype=np.intp), np.array([*point_play.values()]), condition_play)
    # Each of these terms is at most the play, so a cost that is lowered to `dearest` still has an excess above it.
    terms = len(point_play) + int(are_cuts(left.points).sum()) + len(condition_play) + 1 + int(family.demand.max())
    dearest = terms * _PLAY
    most, per_unit, costs = Surd(2 * dearest) * unit, Surd(1 / unit), []
    for own, premium, given_back in zip(groups, premiums, group_play.values(), strict=True):
        for cost in own:
            watch.poll()
            costs.append(float(min(cost + premium, most) * per_unit) - given_back)
    floats = np.zeros(len(family.costs))
    floats[disks] = np.minimum(np.array(costs) + earnings(family, disks, path, left), dearest)
    error = 8 * terms * ROUNDOFF * dearest + _ROUNDING

    precision = max(math.ceil(goal / unit).bit_length() + _GUARD_BITS, PRECISION)
    strikes = precision == PRECISION or (len(disks) > _FEW and precision <= _MOST_PRECISION)
    start = Witness(bound, y, precision=precision if strikes else PRECISION)
    base, premiums = Duals(points, conditions), [kept.get(group, ZERO) for group in range(len(groups))]
    floor, shortfall_cost = _bound(family, path, base, premiums), _SHORTFALL_FACTOR * COST_SCALE
    return start, Scale(
        family, disks, floats, error, unit, shortfall_cost, dearest, start, len(path), floor, base, premiums, strikes
    )


def _bound(family: Family, path: Sequence[BranchConstraint], y: Duals, premiums: Sequence[Surd]) -> Surd:
    budgets = zip(premiums, family.budgets.tolist(), strict=True)
    return y.paid(family, path) - sum((premium * budget for premium, budget in budgets if premium), ZERO)


def _lowered(values: Mapping[int, Surd], play: Surd, unit: fmpq) -> tuple[dict[int, Surd], dict[int, float]]:
    """Values moved toward zero by at most the play: those that remain, and in floats what each has lost."""
    lost = {key: max(min(value, play), -play) for key, value in values.items()}
    remaining = {key: value - lost[key] for key, value in values.items() if value != lost[key]}
    return remaining, {key: float(value / unit) for key, value in lost.items()}
