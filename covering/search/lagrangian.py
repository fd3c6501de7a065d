"""Weak duality in floats, with a rigorous error bound.

Give each point j a multiplier y[j] >= 0, and each branch condition one of the sign that suits its side.
A disk's reduced cost is its cost minus the multipliers of the points and conditions that it counts
for. Then every cover costs at least

    sum of multiplier * demand  +  sum over groups of budget * min(0, least reduced cost in the group),

and one that uses a given disk costs more by that disk's excess over its group's minimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covering.search.family import BranchConstraint, Family
from geom.arrays import Floats, Ints
from geom.filters import ROUNDOFF

GRID = 2.0**-28
"""Float multipliers are multiples of this, so that a proof can list them as short integers."""


@dataclass(frozen=True)
class Multipliers:
    points: Ints
    """Or triples."""
    weights: Floats
    conditions: dict[int, float]
    """Keyed by the depth of the condition on the path from the root."""

    def dearest_first(self) -> Ints:
        return self.points[(-self.weights).argsort(kind="stable")]


NO_MULTIPLIERS = Multipliers(np.zeros(0, dtype=np.intp), np.zeros(0), {})


@dataclass(frozen=True)
class Prices:
    multipliers: Multipliers
    bound: float
    """Certainly at most the exact bound, with room to spare for the error of one excess."""
    disks: Ints
    reduced: Floats
    minima: Floats
    sizes: Ints

    def less(self, per_group: Floats) -> Floats:
        """The reduced costs, less a value for each disk's group."""
        return self.reduced - per_group.repeat(self.sizes)

    def best_first(self, count: int) -> Ints:
        excess = self.less(self.minima)
        some = np.sort(excess.argpartition(count)[:count]) if count < len(excess) else np.arange(len(excess))
        return self.disks[some[excess[some].argsort(kind="stable")]]

    def survivors(self, ceiling: float) -> Ints:
        """The disks that may yet be in a cover that costs less than `ceiling`."""
        return self.disks[self.less(self.minima) < ceiling - self.bound]


def earnings(family: Family, disks: Ints, path: Sequence[BranchConstraint], y: Multipliers) -> Floats:
    """For each disk, the sum of the multipliers of the points and conditions that it counts for."""
    total = family.weighted_counts(disks, y.points, y.weights)
    for depth, weight in y.conditions.items():
        total += weight * family.matches(disks, path[depth].selector)
    return total


def price(
    family: Family,
    disks: Ints,
    costs: Floats,
    path: Sequence[BranchConstraint],
    y: Multipliers,
    error: float,
    dearest: float,
) -> Prices:
    """Evaluate multipliers on disks in increasing order. Their costs err by `error`, and are at most `dearest`."""
    reduced = costs - earnings(family, disks, path, y)
    paid = magnitude = float(y.weights @ family.row_demands(y.points))
    for depth, weight in y.conditions.items():
        paid += weight * path[depth].count
        magnitude += abs(weight) * max(path[depth].count, 1)

    starts = disks.searchsorted(family.offsets)
    sizes = starts[1:] - starts[:-1]
    minima = np.zeros(len(sizes))
    minima[sizes > 0] = np.minimum(np.minimum.reduceat(reduced, starts[:-1][sizes > 0]), 0)

    # A float sum of k terms errs by less than 2k roundoffs of the sum of their magnitudes. The bound
    # holds one reduced cost for each unit of budget; `paid` and an excess count as three more. A triple is two terms.
    terms = 2 * len(y.points) + len(y.conditions) + len(sizes) + 4
    each = error + 2 * terms * ROUNDOFF * (magnitude + dearest)
    bound = paid + float(family.budgets @ minima) - (int(family.budgets.sum()) + 3) * each
    return Prices(y, bound, disks, reduced, minima, sizes)
