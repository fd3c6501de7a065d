"""The Lagrangian bound and reduced-cost fixing, in floats with a rigorous error bound.

Give each row j a multiplier y[j] >= 0, and each branch constraint one of the sign that suits its side. A disk's reduced
cost is its cost less the multipliers of the rows and constraints that it counts for. By weak duality, every cover costs
at least

    sum of multiplier * demand  +  sum over groups of budget * min(0, least reduced cost in the group).

A disk's *excess* is its reduced cost less that minimum of its group. A cover that uses the disk costs at least the
bound plus its excess, so the disk can be fixed to zero if that sum reaches the cutoff.

Invariant: `Pricing.bound` is at most the exact bound of its multipliers, wherever those came from.
Cost: one `Family.weighted_counts`, and a pass over the disks for each branch constraint that has a multiplier.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covering.search.family import BranchConstraint, Family
from geom.arrays import NOTHING, Floats, Ints
from geom.filters import ROUNDOFF

MULTIPLIER_UNIT = 2.0**-28
"""Float multipliers are multiples of this, so that a proof can list them as short integers."""


def rounded_multipliers(values: Floats) -> Floats:
    """The nearest multiples of `MULTIPLIER_UNIT`."""
    return np.rint(values / MULTIPLIER_UNIT) * MULTIPLIER_UNIT


@dataclass(frozen=True)
class Multipliers:
    """The multipliers that are not zero: `values[k]` belongs to the point or cut `rows[k]`."""

    rows: Ints
    values: Floats
    constraints: dict[int, float]
    """Keyed by the depth of the branch constraint on the path from the root."""

    def rows_by_value(self) -> Ints:
        """The rows, the one with the largest multiplier first."""
        return self.rows[(-self.values).argsort(kind="stable")]


NO_MULTIPLIERS = Multipliers(NOTHING, np.zeros(0), {})


@dataclass(frozen=True)
class Pricing:
    """The Lagrangian bound of some multipliers, and the reduced costs of the disks over which it was taken."""

    multipliers: Multipliers
    bound: float
    """Certainly at most the exact bound, by enough to cover the error of one excess too."""
    disks: Ints
    reduced: Floats
    group_minima: Floats
    group_sizes: Ints

    def reduced_less(self, per_group: Floats) -> Floats:
        """Each disk's reduced cost, less a value for its group."""
        return self.reduced - per_group.repeat(self.group_sizes)

    def best_disks(self, count: int) -> Ints:
        """The `count` disks of least excess, the least first."""
        excess = self.reduced_less(self.group_minima)
        best = np.sort(excess.argpartition(count)[:count]) if count < len(excess) else np.arange(len(excess))
        return self.disks[best[excess[best].argsort(kind="stable")]]

    def unfixed(self, cutoff: float) -> Ints:
        """The disks that reduced-cost fixing leaves: those that may be in a cover that costs less than the cutoff."""
        return self.disks[self.reduced_less(self.group_minima) < cutoff - self.bound]


def multiplier_sums(family: Family, disks: Ints, path: Sequence[BranchConstraint], y: Multipliers) -> Floats:
    """For each disk, the sum of the multipliers of the rows and branch constraints that it counts for."""
    total = family.weighted_counts(disks, y.rows, y.values)
    for depth, value in y.constraints.items():
        total += value * family.matches(disks, path[depth].selector)
    return total


def price(
    family: Family,
    disks: Ints,
    costs: Floats,
    path: Sequence[BranchConstraint],
    y: Multipliers,
    error: float,
    max_cost: float,
) -> Pricing:
    """Evaluate multipliers on disks in increasing order. Their costs err by `error`, and are at most `max_cost`."""
    reduced = costs - multiplier_sums(family, disks, path, y)
    constant = magnitude = float(y.values @ family.row_demands(y.rows))
    for depth, value in y.constraints.items():
        constant += value * path[depth].count
        magnitude += abs(value) * max(path[depth].count, 1)

    starts = disks.searchsorted(family.offsets)
    sizes = starts[1:] - starts[:-1]
    minima = np.zeros(len(sizes))
    minima[sizes > 0] = np.minimum(np.minimum.reduceat(reduced, starts[:-1][sizes > 0]), 0)

    # A float sum of k terms errs by less than 2k roundoffs of the sum of their magnitudes. A cut is two terms. The
    # bound holds one reduced cost for each unit of budget; the constant and one excess count as three more.
    terms = 2 * len(y.rows) + len(y.constraints) + len(sizes) + 4
    reduced_error = error + 2 * terms * ROUNDOFF * (magnitude + max_cost)
    bound = constant + float(family.budgets @ minima) - (int(family.budgets.sum()) + 3) * reduced_error
    return Pricing(y, bound, disks, reduced, minima, sizes)
