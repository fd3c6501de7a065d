"""What the search needs to know about a problem: a finite family of disks.

Every static problem has one form. Choose disks from the family, with repeats, so that point j lies in
at least `demand[j]` of them and group g gives at most `budgets[g]` of them, at the least total cost.
A family may let a disk count several times for a point, up to its demand. A *row* is a point, or one of
the `triples` that a family may offer as cuts.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq

from covering.search import cuts
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Counts, Floats, Ints
from geom.surd import ZERO, Surd

COST_SCALE = 2.0**12
"""About what a good cover costs in a family's floats. HiGHS's tolerances are absolute, so this matters."""

FRACTIONAL = 1e-6
"""An LP value this close to an integer counts as one. It steers the search and decides no result."""


def is_integral(amounts: Floats) -> bool:
    return bool(np.abs(amounts - np.rint(amounts)).max(initial=0) <= FRACTIONAL)


def unit_for(cost: Surd) -> fmpq:
    """A power of two in which a positive cost is near `COST_SCALE`."""
    numerator, denominator = cost.decimal(3).as_integer_ratio()
    return fmpq(2) ** (numerator.bit_length() - denominator.bit_length()) / int(COST_SCALE)


def rounded_up(bound: Surd, quantum: Surd) -> Surd:
    return math.ceil(bound / quantum) * quantum if quantum else bound


@dataclass(frozen=True)
class Selector:
    """The disks of one group that contain all of the given points."""

    group: int
    points: tuple[int, ...]


@dataclass(frozen=True)
class Condition:
    """One side of a branch: at least, or at most, `count` chosen disks match the selector."""

    selector: Selector
    count: int
    at_least: bool

    @property
    def forbids(self) -> bool:
        """Whether this simply rules the matching disks out, so that it needs no row and no multiplier."""
        return not self.at_least and self.count == 0


class Window(NamedTuple):
    """What is left to cover when all but some disks of a cover are kept."""

    family: "Family"
    cover: Ints
    whole: Callable[[Ints], Ints]
    """From a cover of the window to one of the whole problem."""
    points: Ints = NOTHING
    """Where its LP starts."""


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
    impatience = 0.0
    """Branch once a round of the LP moves, and leaves unpriced, less than this share of the way to the best cover."""
    lenience = 0.0
    """Below the root, a fractional cover may leave a point short by this much, if no bound has paid for it yet."""
    trials = 1
    """How many splits are tried on the LP before one is chosen."""
    climbs = False
    """Whether it has a `walk`, and its nodes should try to do without an LP."""
    soft_splits = False
    """Whether a climb's own splits pay. If not, it only starts the LP, as long as that is of a size to be solved."""
    chained = False
    """Whether the LP will need hundreds of nested disks of each group, with a row between each two."""
    mip_size = 0
    """If not zero, a long search now and then seeks a cover among about this many favoured disks by a MIP."""
    core_size = 0
    """If not zero, `searched` now and then gets so many of the best-priced disks."""

    @abstractmethod
    def candidates(self) -> Ints:
        """In increasing order, at least all the disks that cost no more than the best cover."""

    @abstractmethod
    def exact_cost(self, disk: int) -> Surd:
        """The cost of a disk, which is not negative."""

    @abstractmethod
    def contains(self, disks: Ints, points: Ints) -> Bools:
        """The exact containment matrix, with a row for each disk."""

    @abstractmethod
    def gains(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        """For each disk, the float sum, in any order, of the weights of the rows that it counts for."""

    @abstractmethod
    def entering(self, disks: Ints, reduced: Floats) -> Ints:
        """Which of these disks, all of negative reduced cost, should join the LP. At least one."""

    @abstractmethod
    def neglected(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        """Some of the points that a fractional cover holds too little, if any, and disks that would help."""

    @abstractmethod
    def rounded(self, disks: Ints, amounts: Floats) -> Ints | None:
        """A cover near a fractional one. If that is itself a cover, one that costs no more."""

    @abstractmethod
    def branching(self, disks: Ints, amounts: Floats, most: int) -> list[Selector]:
        """The best few selectors whose disks add up to a fraction in a fractional cover. None if it is integral."""

    @abstractmethod
    def leanings(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """Selectors whose fractional amounts a dive should round up next. None if the solution is integral."""

    @abstractmethod
    def matches(self, disks: Ints, selector: Selector) -> Bools:
        """Which of the disks a selector counts."""

    def walk(self, disks: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """For disks in increasing order: steps from each to the next, and how many have been taken at each disk.

        A group's walk starts with nothing. Step k enters `rows[k]`, and step `len(rows) + k` leaves it.
        """
        raise NotImplementedError

    def cuts(self, disks: Ints, amounts: Floats, points: Ints) -> Ints:
        """The rows of triples that a fractional cover counts too little, among points in order of their promise."""
        return NOTHING

    def asked(self, rows: Ints) -> Ints:
        """The demand of each point or triple."""
        cut = cuts.are_triples(rows)
        return np.where(cut, cuts.ASKED, self.demand[np.where(cut, 0, rows)])

    def counts(self, disks: Ints, rows: Ints) -> Counts:
        """How often each disk counts for each row. `gains` must agree."""
        return self.contains(disks, rows)

    def improved(self, disks: Ints, watch: Watch) -> Ints:
        """A cover that is about as cheap or cheaper, at more effort than `rounded` takes."""
        return disks

    def searched(self, disks: Ints, points: Ints, y: Floats, work: int, seed: int) -> Ints | None:
        """A cover by so much local search among some disks, which multipliers for some points price best."""
        return None

    def window_sizes(self) -> range:
        """How many places of the budgets a window should free. Empty if windows are of no use."""
        return range(0)

    def window(self, cover: Ints, favoured: Ints, random: np.random.Generator, size: int) -> Window | None:
        """At a random spot, unless there is nothing to cover there. The root's LP favours some disks."""
        return None

    def group_of(self, disks: Ints) -> Ints:
        return self.offsets.searchsorted(disks, side="right") - 1

    def rounded_up(self, bound: Surd) -> Surd:
        return rounded_up(bound, self.quantum)

    def total(self, disks: Ints) -> Surd:
        return sum(map(self.exact_cost, disks.tolist()), ZERO)
