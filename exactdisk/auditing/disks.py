"""Disks at one moment against the points that are present: who is missed, by how much, and which radii would do."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from covering.stations.rules import Rules
from exactdisk.auditing.entries import Sizes
from exactdisk.auditing.witness import Scale, Witness, missed_text, outside_by, worst
from exactdisk.instance import rounding
from geom.arrays import Bools, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.frame import Point
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.violations import largest_square, ranked, root
from kinetic.reports import standing

Squares = Sequence[Surd | None]
"""A squared radius for each disk, or None if it is off."""


class Scene:
    """Centres, and the points that they are to cover. A point goes by its position among those present."""

    def __init__(self, motion: Motion, moment: Moment, demand: Sequence[int] | None = None) -> None:
        self.motion, self.rules, self._named_depth = motion, motion.rules, demand is None
        self.objects = motion.throughout(moment, moment)
        self._table = motion.distances(self.objects, moment)
        self._demand = np.array(demand, dtype=np.intp) if demand else self.rules.folds(self.objects)

    @staticmethod
    def around(centres: Sequence[Point], points: Sequence[Point], demand: Sequence[int] | None = None) -> "Scene":
        """A motion needs a station, so without centres there is one, which is to be off."""
        dimension = next(map(len, (*centres[:1], *points[:1])), 2)
        motion = Motion(centres or [(Fraction(0),) * dimension], standing(points, dimension))
        return Scene(motion, motion.clock.start, demand)

    def square(self, disk: int, point: int) -> Surd:
        return self._table.exact(disk, point) * self.motion.area

    def _in_floats(self, square: Surd) -> float:
        return float(min(square / self.motion.area, 2 * largest_square(self.motion)) / self._table.unit)

    def holds(self, disk: int, square: Surd | None) -> Bools:
        if square is None:
            return np.zeros(len(self.objects), dtype=bool)
        limit = self._in_floats(square)

        def exact(points: Ints) -> list[Surd]:
            return [self.square(disk, j) - square for j in points.tolist()]

        error = self._table.errors[disk] + 4 * ROUNDOFF * limit
        return self._table.filter.at_most_zero(self._table.approx[disk] - limit, error, exact)

    def inside(self, squares: Squares) -> Bools:
        """By disk and point."""
        return np.array([self.holds(*disk) for disk in enumerate(squares or [None])])

    def reaching(self, disk: int, points: Sequence[int]) -> Surd | None:
        """The squared radius that just holds some points."""
        approx, errors = self._table.approx[disk, points], self._table.errors[disk, points]
        farthest = np.flatnonzero(approx + errors >= (approx - errors).max(initial=0)).tolist()
        return max((self.square(disk, points[k]) for k in farthest), default=None)

    def _misses(self, squares: Squares, count: int, usable: Bools | None = None) -> list[tuple[int, int | None]]:
        """So many missed points, the worst first, each with the last disk that it needs, if there is one."""
        on = np.array([square is not None for square in squares or [None]])[:, np.newaxis]
        usable = np.broadcast_to(on if usable is None else on & usable, self._table.approx.shape)
        short = np.flatnonzero((self.inside(squares) & usable).sum(axis=0) < self._demand)
        limits = np.array([self._in_floats(square or ZERO) for square in squares or [None]])[:, np.newaxis]
        approx, errors = self._table.approx[:, short], self._table.errors[:, short] + 8 * ROUNDOFF * limits + UNDERFLOW
        low, high = (
            np.where(usable[:, short], root(approx + side * errors) - root(limits), np.inf).T for side in (-1, 1)
        )
        demands = np.minimum(self._demand[short], len(limits) + 1)
        least, most = ranked(low, demands)[:, 0], ranked(high, demands)[:, 0]
        found: list[tuple[Surd | float, int, int | None]] = []
        for k in np.flatnonzero(most >= np.sort(least)[-count:].min(initial=np.inf)).tolist():
            point, near = int(short[k]), np.flatnonzero(usable[:, short[k]] & (low[k] <= most[k])).tolist()
            sizes = sorted((outside_by(self.square(i, point), squares[i] or ZERO), i) for i in near)
            size, disk = sizes[demands[k] - 1] if len(sizes) >= demands[k] else (np.inf, None)
            found.append((size, point, disk))
        return [each[1:] for each in sorted(found, key=lambda each: each[0], reverse=True)[:count]]

    def witness(self, squares: Squares, scale: Scale, usable: Bools | None = None) -> Witness | None:
        """`usable` says by disk and point whether the one counts for the other."""
        failures, spare = [past_range(self.rules, squares, scale)], self.rules.uncovered
        for point, disk in self._misses(squares, spare + 1, usable)[spare:]:
            index, demand = int(self.objects[point]), int(self._demand[point])
            if disk is None:
                return Witness(f"there are too few disks for point {index}", index)
            reason = missed_text(f"point {index}", demand if self._named_depth else 1, spare)
            failures.insert(0, Witness.between(reason, self.square(disk, point), squares[disk] or ZERO, scale, index))
        return worst(failures)

    @cached_property
    def _allowed(self) -> Bools:
        return self.motion.cost_model.allowed(self._table)

    def repaired(self, squares: Squares) -> Sizes:
        """Each radius as a double in range, and then grown where that costs least. There must be a cover."""
        rules, allowed = self.rules, self._allowed
        radii = [None if square is None else allowed_size(rules, k, square) for k, square in enumerate(squares)]
        inside = self.inside(squared(radii))
        wanted = allowed.sum(axis=0) >= self._demand  # the others are left out, and so are the worst missed
        missed = [point for point, _ in self._misses(squared(radii), rules.uncovered)] if rules.uncovered else []
        wanted[[point for point in missed if wanted[point]][: rules.uncovered - (~wanted).sum()]] = False
        order = (-self._table.approx.min(axis=0)).argsort(kind="stable")
        for point in order[(wanted & (inside.sum(axis=0) < self._demand))[order]].tolist():
            while inside[:, point].sum() < self._demand[point]:
                others = np.flatnonzero(allowed[:, point] & ~inside[:, point]).tolist()
                disk = min((self._growth(k, radii[k], point), k) for k in others)[1]
                radii[disk] = radius = allowed_size(rules, disk, self.square(disk, point))
                inside[disk] = self.holds(disk, Surd(radius**2))
        return radii

    def _growth(self, disk: int, radius: Fraction | None, point: int) -> Surd:
        paid = ZERO if radius is None else self.rules.cost(disk, Surd(radius**2))
        return self.rules.cost(disk, self.square(disk, point)) - paid


def squared(radii: Sizes) -> Squares:
    return [None if radius is None else Surd(radius) ** 2 for radius in radii]


def cost_of(rules: Rules, squares: Squares) -> Surd:
    return sum((rules.cost(i, square) for i, square in enumerate(squares) if square is not None), ZERO)


def _range(rules: Rules, station: int) -> Fraction | None:
    return rules.max_radius[station] if rules.max_radius else None


def allowed_size(rules: Rules, station: int, square: Surd) -> Fraction:
    """The least double that reaches so far; or the station's range, which need not be one, if that is less."""
    if (limit := _range(rules, station)) is not None and square >= limit**2:
        return limit
    radius = Fraction(rounding.root_up(square))
    return radius if limit is None else min(radius, limit)


def too_large(rules: Rules, station: int, square: Surd, scale: Scale, time: Surd | None = None) -> Witness | None:
    if (limit := _range(rules, station)) is None or square <= limit**2:
        return None
    return Witness.between(f"station {station} passes its range", square, Surd(limit**2), scale, None, time)


def past_range(rules: Rules, squares: Squares, scale: Scale) -> Witness | None:
    return worst(too_large(rules, i, square, scale) for i, square in enumerate(squares) if square)
