"""The interface between the search and a problem: a finite family of disks, the columns of an integer program.

Every static problem is this set multi-cover with budgets, in integers x >= 0:

    minimise    sum of cost[d] * x[d]
    subject to  sum of counts[d, j] * x[d] >= demand[j]     for each point j
                sum of x[d] over group g   <= budgets[g]    for each group g.

Usually counts[d, j] is 1 if disk d contains point j, and else 0; a family may let a disk count up to the point's whole
demand. A *row* is a point, or a cut from `cuts`. A cover is an array of disks, with repeats. A fractional cover is
given by its disks and their `amounts`, the values of x.

The matrix is never built. A family answers for the rows and columns that the search asks about, and supplies what
needs geometry: which rows and columns to generate, what to branch on, and the primal heuristics.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from covering.search import cuts
from covering.search.parameters import SearchParameters
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints
from geom.surd import ZERO, Surd

COST_SCALE = 2.0**12
"""About what a good cover costs in a family's floats. HiGHS's tolerances are absolute, so this matters."""

INTEGRALITY_TOLERANCE = 1e-6
"""An LP value this close to an integer counts as one. It steers the search and decides no result."""


def is_integral(amounts: Floats) -> bool:
    return bool(np.abs(amounts - np.rint(amounts)).max(initial=0) <= INTEGRALITY_TOLERANCE)


def unit_for(cost: Surd) -> fmpq:
    """A power of two in which a positive cost is near `COST_SCALE`."""
    numerator, denominator = cost.decimal(3).as_integer_ratio()
    return fmpq(2) ** (numerator.bit_length() - denominator.bit_length()) / int(COST_SCALE)


def rounded_up(bound: Surd, quantum: Surd) -> Surd:
    """The least multiple of the quantum that is at least the bound. A quantum of zero leaves the bound as it is."""
    return math.ceil(bound / quantum) * quantum if quantum else bound


@dataclass(frozen=True)
class Selector:
    """The disks of one group that contain all of the given points."""

    group: int
    points: tuple[int, ...]


@dataclass(frozen=True)
class BranchConstraint:
    """One side of a branch: at least, or at most, `count` chosen disks match the selector."""

    selector: Selector
    count: int
    at_least: bool

    @property
    def forbids(self) -> bool:
        """Whether this fixes the matching disks to zero, so that it needs no row and no multiplier."""
        return not self.at_least and self.count == 0


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The subproblem of one step of large-neighbourhood search: what is left to cover when a few disks are removed."""

    family: "Family"
    cover: Ints
    """The subproblem's first incumbent."""
    lift: Callable[[Ints], Ints]
    """Turns a cover of the subproblem into one of the whole problem."""
    parameters: SearchParameters
    """For the search of the subproblem."""
    first_rows: Ints
    """The rows with which the subproblem's LP starts."""


class Family(ABC):
    """Disks are numbered so that group g is the range `offsets[g]` to `offsets[g + 1]`."""

    demand: Ints
    budgets: Ints
    offsets: Ints
    costs: Floats
    """`costs[disk]` is within `error` of `exact_cost(disk) / unit` for each disk of `candidates()`."""
    error: float
    unit: fmpq
    quantum: Surd = ZERO
    """If not zero, every exact cost is a multiple of this, so a bound may be rounded up to one."""

    # The integer program. Proofs rest on these.

    @abstractmethod
    def candidates(self) -> Ints:
        """In increasing order, at least all the disks that cost no more than an optimal cover."""

    @abstractmethod
    def exact_cost(self, disk: int) -> Surd:
        """The cost of a disk, which is not negative."""

    @abstractmethod
    def contains(self, disks: Ints, points: Ints) -> Bools:
        """The exact containment matrix, indexed by disk and then by point."""

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        """The coefficients of the program, indexed by disk and then by row."""
        return self.contains(disks, rows)

    @abstractmethod
    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        """`counts(disks, rows) @ weights`, summed in floats in any order. Pricing spends its time here."""

    def column_differences(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """`counts(disks, rows)` for disks in increasing order, with each column as its difference from the one before.

        Returns `changes` and `ends`. Column i is the one before it in its group, or zero for a group's first, after
        `changes[ends[i - 1] : ends[i]]`. The change k adds 1 in `rows[k]`, and `len(rows) + k` subtracts 1 there.
        Only the smoothed dual needs this.
        """
        raise NotImplementedError

    @abstractmethod
    def matches(self, disks: Ints, selector: Selector) -> Bools:
        """For each of the disks, whether it belongs to the selector."""

    def row_demands(self, rows: Ints) -> Ints:
        """The right-hand side of each point or cut."""
        is_cut = cuts.are_cuts(rows)
        return np.where(is_cut, cuts.CUT_DEMAND, self.demand[np.where(is_cut, 0, rows)])

    def group_of(self, disks: Ints) -> Ints:
        return self.offsets.searchsorted(disks, side="right") - 1

    def total_cost(self, disks: Ints) -> Surd:
        return sum(map(self.exact_cost, disks.tolist()), ZERO)

    # Column generation, row generation and branching.

    @abstractmethod
    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        """Of some disks with negative reduced costs, those that should join the LP. There must be at least one."""

    @abstractmethod
    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        """Some points whose demand a fractional cover does not meet, if there are any, and disks that would help."""

    def violated_cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """The rows of some cuts that a fractional cover violates. The points are tried in the order given."""
        return NOTHING

    @abstractmethod
    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """Up to `limit` selectors whose amounts add up to a fraction, the best first. Empty for an integral cover."""

    # Primal heuristics.

    @abstractmethod
    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints | None:
        """A cover near a fractional one, if one is found. An integral cover must give one that costs no more."""

    @abstractmethod
    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """The selectors whose fractional sums a dive should round up next. Empty for an integral cover."""

    def local_search(self, cover: Ints, watch: Watch) -> Ints:
        """A cover that is no more expensive in floats, found with more effort than `round_to_cover` spends."""
        return cover

    def core_search(self, core: Ints, points: Ints, multipliers: Floats, work: int, seed: int) -> Ints | None:
        """A cover from the *core*, the disks of least reduced cost under some points' multipliers, if one is found.

        `work` limits the number of matrix entries that are read.
        """
        return None

    def neighbourhood_sizes(self) -> range:
        """How many units of the budgets a neighbourhood may free. An empty range turns LNS off."""
        return range(0)

    def neighbourhood(
        self, cover: Ints, promising: Ints, random: np.random.Generator, size: int
    ) -> Neighbourhood | None:
        """Free `size` units of the budgets around a random point. None if that leaves nothing to cover.

        The promising disks are those of least reduced cost at the root.
        """
        return None
