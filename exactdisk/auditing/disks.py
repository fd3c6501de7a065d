"""Disks at one moment against the points that are present: who is missed, by how much, and which radii would do."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from covering.stations.rules import Rules
from exactdisk.auditing.entries import Sizes
from exactdisk.auditing.reach import (
    Squares,
    allowed_size,
    allowed_sizes,
    beyond_reach,
    squared_reach,
    squared_reaches,
    too_large,
)
from exactdisk.auditing.witness import Scale, Witness, missed_text, outside_by, worst
from geom.arrays import Bools, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.frame import Point
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.profile import FLOAT_CAP
from kinetic.radii.violations import float_root, kth_smallest, largest_square, signed_root
from kinetic.reports import standing


class Distances:
    """From some centres to the points that they are to cover.

    A point goes by its position among those present, and a disk by the signed square of its reach.
    """

    def __init__(self, motion: Motion, moment: Moment, demand: Sequence[int] | None = None) -> None:
        self.motion = motion
        self.rules = motion.rules
        self._mention_demand = demand is None
        self.objects = motion.throughout(moment, moment)
        self._table = motion.distances(self.objects, moment)
        self._demand = np.array(demand, dtype=np.intp) if demand else self.rules.folds(self.objects)

    @staticmethod
    def around(centres: Sequence[Point], points: Sequence[Point], demand: Sequence[int] | None = None) -> "Distances":
        """For free centres. A motion needs a station, so without centres there is one, which is to be off."""
        dimension = next(map(len, (*centres[:1], *points[:1])), 2)
        motion = Motion(centres or [(Fraction(0),) * dimension], standing(points, dimension))
        return Distances(motion, motion.clock.start, demand)

    def square(self, disk: int, point: int) -> Surd:
        return self._table.exact(disk, point) * self.motion.area

    def _in_floats(self, square: Surd) -> float:
        capped = min(square / self.motion.area, 2 * largest_square(self.motion)) / self._table.unit
        return float(max(capped, Surd(-FLOAT_CAP)))

    def holds(self, disk: int, square: Surd | None) -> Bools:
        """By point, whether a disk of this squared reach holds it. Floats filter, and close calls are exact."""
        if square is None:
            return np.zeros(len(self.objects), dtype=bool)
        limit = self._in_floats(square)

        def exact(points: Ints) -> list[Surd]:
            return [self.square(disk, j) - square for j in points.tolist()]

        error = self._table.errors[disk] + 4 * ROUNDOFF * abs(limit)
        return self._table.filter.at_most_zero(self._table.approx[disk] - limit, error, exact)

    def inside(self, squares: Squares) -> Bools:
        """By disk and point, whether the one holds the other."""
        return np.array([self.holds(*disk) for disk in enumerate(squares or [None])])

    def reaching(self, disk: int, points: Sequence[int]) -> Surd | None:
        """The squared reach that just holds some points."""
        approx, errors = self._table.approx[disk, points], self._table.errors[disk, points]
        farthest = np.flatnonzero(approx + errors >= (approx - errors).max(initial=0)).tolist()
        return max((self.square(disk, points[k]) for k in farthest), default=None)

    def _worst_missed(self, squares: Squares, count: int, usable: Bools | None = None) -> list[tuple[int, int | None]]:
        """Up to `count` missed points, the worst first, each with the last disk that it needs, if there is one.

        A point with demand k is missed by its k-th least distance beyond a circle. Float bounds on those distances
        rule out most points and disks, and the rest are compared by `outside_by`.
        """
        on = np.array([square is not None for square in squares or [None]])[:, np.newaxis]
        usable = np.broadcast_to(on if usable is None else on & usable, self._table.approx.shape)
        short = np.flatnonzero((self.inside(squares) & usable).sum(axis=0) < self._demand)
        limits = np.array([self._in_floats(square or ZERO) for square in squares or [None]])[:, np.newaxis]
        approx = self._table.approx[:, short]
        errors = self._table.errors[:, short] + 8 * ROUNDOFF * np.abs(limits) + UNDERFLOW
        low, high = (
            np.where(usable[:, short], float_root(approx + side * errors) - signed_root(limits), np.inf).T
            for side in (-1, 1)
        )
        demands = np.minimum(self._demand[short], len(limits) + 1)
        least, most = kth_smallest(low, demands)[:, 0], kth_smallest(high, demands)[:, 0]
        found: list[tuple[Surd | float, int, int | None]] = []
        for k in np.flatnonzero(most >= np.sort(least)[-count:].min(initial=np.inf)).tolist():
            point = int(short[k])
            near = np.flatnonzero(usable[:, short[k]] & (low[k] <= most[k])).tolist()
            sizes = sorted((outside_by(self.square(i, point), squares[i] or ZERO), i) for i in near)
            size, disk = sizes[demands[k] - 1] if len(sizes) >= demands[k] else (np.inf, None)
            found.append((size, point, disk))
        return [each[1:] for each in sorted(found, key=lambda each: each[0], reverse=True)[:count]]

    def witness(self, squares: Squares, scale: Scale, usable: Bools | None = None) -> Witness | None:
        """The worst failure, if any. `usable` says by disk and point whether the one counts for the other."""
        rules = self.rules
        failures = [too_large(rules, i, square, scale) for i, square in enumerate(squares) if square is not None]
        spare = rules.uncovered
        for point, disk in self._worst_missed(squares, spare + 1, usable)[spare:]:
            index, demand = int(self.objects[point]), int(self._demand[point])
            if disk is None:
                return Witness(f"there are too few disks for point {index}", index)
            reason = missed_text(f"point {index}", demand if self._mention_demand else 1, spare)
            failures.insert(
                0, beyond_reach(rules, reason, self.square(disk, point), squares[disk] or ZERO, scale, index)
            )
        return worst(failures)

    @cached_property
    def _allowed(self) -> Bools:
        return self.motion.cost_model.in_range(self._table)

    def repaired(self, squares: Squares) -> Sizes:
        """Greedy repair: round each radius to a double in range, and grow the cheapest. A cover must exist."""
        rules, allowed = self.rules, self._allowed
        radii = list(allowed_sizes(rules, squares))
        squares = squared_reaches(rules, radii)
        inside = self.inside(squares)
        wanted = allowed.sum(axis=0) >= self._demand  # the others are left out, and so are the worst missed
        missed = [point for point, _ in self._worst_missed(squares, rules.uncovered)] if rules.uncovered else []
        wanted[[point for point in missed if wanted[point]][: rules.uncovered - (~wanted).sum()]] = False
        order = (-self._table.approx.min(axis=0)).argsort(kind="stable")
        for point in order[(wanted & (inside.sum(axis=0) < self._demand))[order]].tolist():
            while inside[:, point].sum() < self._demand[point]:
                others = np.flatnonzero(allowed[:, point] & ~inside[:, point]).tolist()
                disk = min((self._growth(k, radii[k], point), k) for k in others)[1]
                radii[disk] = radius = allowed_size(rules, disk, self.square(disk, point))
                inside[disk] = self.holds(disk, squared_reach(rules, radius))
        return radii

    def _growth(self, disk: int, radius: Fraction | None, point: int) -> Surd:
        """What it costs to grow a disk until it holds a point."""
        rules = self.rules
        paid = ZERO if radius is None else rules.cost(disk, Surd(radius**2))
        return rules.cost(disk, rules.squared_radius(disk, self.square(disk, point))) - paid


def squared(radii: Sizes) -> Squares:
    return [None if radius is None else Surd(radius) ** 2 for radius in radii]


def cost_of(rules: Rules, squares: Squares) -> Surd:
    """Of disks with these squared radii."""
    return sum((rules.cost(i, square) for i, square in enumerate(squares) if square is not None), ZERO)
