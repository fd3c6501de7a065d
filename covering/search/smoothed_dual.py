"""Multipliers without an LP: maximise the Lagrangian, with each group's minimum smoothed into a soft minimum.

At temperature T a group shares its budget among its disks in proportion to exp(-reduced cost / T). That makes the
bound smooth, so a quasi-Newton method climbs it in a hundred steps of microseconds each. Its gradient is what the
shares leave uncovered; at the top they are thus a fractional cover, a little dearer than the LP's, on which to branch.
Nothing here is trusted: any multipliers give a true bound, and `duality` evaluates it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covering.native import kernels
from covering.search.cuts import are_cuts
from covering.search.family import BranchConstraint, Family
from covering.search.lagrangian import GRID, Multipliers
from covering.search.master import Relaxation
from covering.search.refinement import Scale
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints, among

_STALL = 1 / 100
"""A climb ends when ten steps gain less than this many temperatures for each place in the budgets."""

_MOST_STEPS, _SLICE = 400, 2**24
"""A climb takes at most this many steps, and looks at the clock after this much work."""


class Heat(NamedTuple):
    """Where a climb stands: the points and triples that it heeds, their multipliers, and the disks that matter."""

    points: Ints
    y: Floats
    temperature: float
    disks: Ints

    @property
    def heeded(self) -> int:
        """How many of the points are no triples."""
        return int((~are_cuts(self.points)).sum())

    def joined_by(self, rows: Ints) -> Heat:
        """With those of some rows that are new, and without the triples that pay nothing."""
        kept = (self.y > 0) | ~are_cuts(self.points)
        rows = rows[~among(rows, np.sort(self.points[kept]))]
        return self._replace(points=np.append(self.points[kept], rows), y=np.append(self.y[kept], np.zeros(len(rows))))


@dataclass(frozen=True)
class Estimate(Relaxation):
    """Its `value` is the bound, without allowance for rounding."""

    heat: Heat
    blur: float
    """About how much more the fractional cover costs. The LP's optimum lies in between."""


def can_climb(family: Family, path: Sequence[BranchConstraint]) -> bool:
    """Whether each condition rules disks out, or fills its group's budget."""
    return all(each.forbids or (each.at_least and each.count == family.budgets[each.selector.group]) for each in path)


@dataclass(frozen=True)
class Ascent:
    """The smoothed Lagrangian over some disks, under conditions that it `can_climb`."""

    scale: Scale
    watch: Watch
    disks: Ints
    starts: Ints
    """Of each group among the disks, and the end."""
    walk: tuple[Ints, Ints]
    """Over the rows of a heat, by their positions."""
    costs: Floats
    """Infinite for a disk that a condition rules out."""
    forced: Bools
    """The groups that must use their whole budget."""
    path: tuple[BranchConstraint, ...] = ()

    @staticmethod
    def over(scale: Scale, heat: Heat, watch: Watch) -> Ascent:
        family, disks = scale.family, heat.disks
        steps, marks = family.column_differences(disks, heat.points)
        if heat.heeded < len(family.demand):
            fresh = np.diff(marks, prepend=0) > 0  # any other disk is of no use, or holds no more than the one before
            disks, marks = disks[fresh], marks[fresh]
        starts, forced = disks.searchsorted(family.offsets), np.zeros(len(family.budgets), dtype=bool)
        return Ascent(scale, watch, disks, starts, (steps, marks), scale.costs[disks], forced)

    def under(self, conditions: Sequence[BranchConstraint]) -> Ascent:
        costs, forced = self.costs.copy(), self.forced.copy()
        for condition in conditions:
            group = condition.selector.group
            own = slice(self.starts[group], self.starts[group + 1])
            costs[own][self.scale.family.matches(self.disks[own], condition.selector) != condition.at_least] = np.inf
            forced[group] |= condition.at_least
        return replace(self, costs=costs, forced=forced, path=(*self.path, *conditions))

    def climb(self, heat: Heat, target: float, steps: int = _MOST_STEPS, patience: float = 1) -> Estimate:
        """Until the bound reaches the target, or all but stops rising. With patience, less of a rise will do."""
        family, (y, temperature) = self.scale.family, (heat.y.copy(), heat.temperature)
        budgets, amounts, report = family.budgets.astype(float), np.empty(len(self.disks)), np.zeros(2)
        demand = family.row_demands(heat.points).astype(float)
        changes, column_ends = self.walk
        stall = _STALL / patience * temperature * budgets.sum()
        at_once = max(_SLICE // (len(changes) + len(y)), 50)
        while True:
            self.watch.poll()
            most = min(steps, at_once)
            bound = kernels.maximise_smoothed_dual(
                rows=len(y),
                demand=demand,
                groups=len(budgets),
                group_ends=self.starts[1:],
                budgets=budgets,
                forced=self.forced,
                length=len(changes),
                changes=changes,
                count=len(self.disks),
                column_ends=column_ends,
                costs=self.costs,
                temperature=temperature,
                max_evaluations=most,
                min_progress=stall,
                target=target,
                y=y,
                amounts=amounts,
                report=report,
            )
            if report[1] < most or not (steps := steps - most):
                break
        paying, used = (y >= GRID).nonzero()[0], amounts.nonzero()[0]
        # A multiplier as large as a shortfall's has the effect of forcing.
        conditions = {
            depth: float(round(self.scale.shortfall_cost)) for depth, each in enumerate(self.path) if each.at_least
        }
        multipliers = Multipliers(heat.points[paying], np.rint(y[paying] / GRID) * GRID, conditions)
        return Estimate(
            self.disks[used], amounts[used], multipliers, budgets[:0], bound, heat._replace(y=y), float(report[0])
        )
