"""Claims that are a list of disks: radii for `cover`, and centres with radii for `multicover`."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from covering.stations.rules import Rules
from covering.stations.table import CostTable
from exactdisk.auditing.gaps import missed_text, severity
from exactdisk.auditing.verdict import Witness, claimed_number, outside_by, relative
from exactdisk.instance import rounding
from geom.arrays import Bools, Ints
from geom.filters import ROUNDOFF
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.misses import largest_square
from kinetic.motion import Motion, standing

Sizes: TypeAlias = Sequence[Fraction | None]
"""A radius for each station, or None if it is off."""


@dataclass
class Radii:
    """Disks around fixed centres, against the points present at one moment."""

    motion: Motion
    moment: Moment
    radii: Sizes
    demand: Sequence[int] | None = None

    @staticmethod
    def around(
        centres: Sequence[Point], radii: Sequence[Fraction], points: Sequence[Point], demand: Sequence[int]
    ) -> "Radii":
        origin = [(Fraction(0), Fraction(0))]  # a motion needs a station, even one that is off
        motion = Motion(centres or origin, standing(points, 2))
        return Radii(motion, motion.clock.start, list(radii) or [None], demand)

    def __post_init__(self) -> None:
        objects = self.motion.throughout(self.moment, self.moment)
        self._objects: list[int] = objects.tolist()
        self._table: CostTable = self.motion.distances(objects, self.moment)
        self._rules = self.motion.rules
        self._demand = np.full(len(objects), self.demand or self._rules.demands(objects).counts, dtype=np.intp)

    @property
    def cost(self) -> Surd:
        return cost_of(self._rules, self.radii)

    def _square(self, disk: int, point: int) -> Surd:
        return self._table.exact(disk, point) * self.motion.area

    def _holds(self, disk: int) -> Bools:
        if (radius := self.radii[disk]) is None:
            return np.zeros(len(self._objects), dtype=bool)
        limit = float(min(Surd(radius) ** 2 / self.motion.area, 2 * largest_square(self.motion)) / self._table.unit)
        error = self._table.errors[disk] + 4 * ROUNDOFF * limit

        def exact(points: Ints) -> list[Surd]:
            return [self._square(disk, j) - radius**2 for j in points.tolist()]

        return self._table.filter.at_most_zero(self._table.approx[disk] - limit, error, exact)

    def _shortfalls(self, point: int, inside: Bools) -> list[tuple[Surd, int]]:
        """How far a point is outside each disk that is on and misses it, the nearest first."""
        outside = [(k, radius) for k, radius in enumerate(self.radii) if radius is not None and not inside[k]]
        return sorted((outside_by(self._square(k, point), Surd(radius) ** 2), k) for k, radius in outside)

    def _misses(self, scale: Fraction) -> list[Witness]:
        """For each point that is in too few disks, the worst first."""
        inside = np.array([self._holds(disk) for disk in range(len(self.radii))])
        missing, found = self._demand - inside.sum(axis=0), []
        for point in (missing > 0).nonzero()[0].tolist():
            shortfalls, index = self._shortfalls(point, inside[:, point]), self._objects[point]
            if len(shortfalls) < missing[point]:
                found.append(Witness(f"there are too few disks for point {index}", index))
                continue
            miss, depth = shortfalls[missing[point] - 1][0], 1 if self.demand else self._demand[point]
            reason = missed_text(f"point {index}", depth, self._rules.uncovered)
            found.append(Witness(reason, index, None, miss, relative(miss, scale)))
        return sorted(found, key=severity, reverse=True)

    def witness(self, scale: Fraction) -> Witness | None:
        misses = self._misses(scale)[self._rules.uncovered :]
        return max([*misses[:1], past_range(self._rules, self.radii, scale)], key=severity)

    def repair(self) -> None:
        """Make each radius a double in range, then grow the disks where that costs least. There must be a cover."""
        rules, allowed = self._rules, self.motion.tariff.allowed(self._table)
        self.radii = radii = [
            None if r is None else allowed_size(rules, k, Surd(r) ** 2) for k, r in enumerate(self.radii)
        ]
        inside = np.array([self._holds(disk) for disk in range(len(self.radii))])
        wanted = allowed.sum(axis=0) >= self._demand  # the others are left out, and so are the worst missed
        worst = (
            [bisect_left(self._objects, miss.object or 0) for miss in self._misses(Fraction(1))]
            if rules.uncovered
            else []
        )
        wanted[[point for point in worst if wanted[point]][: rules.uncovered - (~wanted).sum()]] = False
        order = (-self._table.approx.min(axis=0)).argsort(kind="stable")
        for point in order[wanted[order]].tolist():
            while inside[:, point].sum() < self._demand[point]:
                disk = min(
                    (self._growth(k, point), k) for k in np.flatnonzero(allowed[:, point] & ~inside[:, point]).tolist()
                )[1]
                radii[disk] = allowed_size(rules, disk, self._square(disk, point))
                inside[disk] = self._holds(disk)

    def _growth(self, disk: int, point: int) -> Surd:
        paid = ZERO if (radius := self.radii[disk]) is None else self._rules.cost(disk, Surd(radius) ** 2)
        return self._rules.cost(disk, self._square(disk, point)) - paid

    def doubles(self) -> list[float | str | None]:
        return [None if radius is None else claimed_number(radius) for radius in self.radii]


def cost_of(rules: Rules, radii: Sizes) -> Surd:
    return sum((rules.cost(i, Surd(radius) ** 2) for i, radius in enumerate(radii) if radius is not None), ZERO)


def _range(rules: Rules, station: int) -> Fraction | None:
    return rules.max_radius[station] if rules.max_radius else None


def allowed_size(rules: Rules, station: int, square: Surd) -> Fraction:
    """The least double that reaches so far; or the station's range, which need not be one, if that is less."""
    if (limit := _range(rules, station)) is not None and square >= limit**2:
        return limit
    radius = Fraction(rounding.root_up(square))
    return radius if limit is None else min(radius, limit)


def too_large(rules: Rules, station: int, square: Surd, scale: Fraction, time: Surd | None = None) -> Witness | None:
    if (limit := _range(rules, station)) is None or square <= limit**2:
        return None
    miss = outside_by(square, Surd(limit**2))
    return Witness(f"station {station} passes its range", None, time, miss, relative(miss, max(scale, limit)))


def past_range(rules: Rules, radii: Sizes, scale: Fraction, time: Surd | None = None) -> Witness | None:
    found = (too_large(rules, i, Surd(radius) ** 2, scale, time) for i, radius in enumerate(radii) if radius)
    return max(found, key=severity, default=None)


def crowding(centres: Sequence[Point], separation: Fraction, scale: Fraction) -> Witness | None:
    """The closest two centres, if they are too close."""
    pairs = ((squared_distance(centres[i], centres[j]), i, j) for i, j in combinations(range(len(centres)), 2))
    square, i, j = min(pairs, default=(separation**2, 0, 0)) if separation else (0, 0, 0)
    if square >= separation**2:
        return None
    miss = outside_by(Surd(separation**2), Surd(square))
    return Witness(f"disks {i} and {j} are too close", None, None, miss, relative(miss, scale))


def as_doubles(centres: Sequence[Sequence[Any]], separation: Fraction) -> list[Point] | None:
    """Centres rounded to doubles, and spread out by a hair if that leaves two too close. None if that fails."""
    exact = [[Surd(x).a for x in centre] for centre in centres]
    for stretch in (Fraction(0), *(Fraction(1, 2**bits) for bits in range(50, 20, -3))):
        spread = [
            tuple(Fraction(rounding.nearest(x + (x - o) * stretch)) for x, o in zip(c, exact[0], strict=True))
            for c in exact
        ]
        if not crowding(spread, separation, Fraction(1)):
            return spread
    return None
