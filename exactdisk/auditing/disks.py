"""Claims that are a list of disks: radii for `cover`, and centres with radii for `multicover`."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from covering.stations.table import CostTable
from exactdisk.auditing.verdict import Witness, outside_by
from exactdisk.instance import rounding
from geom.arrays import Bools, Ints
from geom.filters import ROUNDOFF
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ZERO, Surd, clamped
from kinetic.clock import Moment
from kinetic.motion import Motion, standing


@dataclass
class Radii:
    """Disks around fixed centres, against the points present at one moment."""

    motion: Motion
    moment: Moment
    radii: list[Fraction | None]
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
        self._table: CostTable = self.motion.table(objects, self.moment)
        self._demand = np.array([self.demand[j] if self.demand else 1 for j in self._objects], dtype=np.intp)

    @property
    def cost(self) -> Surd:
        return sum((Surd(radius) ** 2 for radius in self.radii if radius is not None), ZERO)

    def _square(self, disk: int, point: int) -> Surd:
        return self._table.exact(disk, point) * self.motion.area

    def _holds(self, disk: int) -> Bools:
        if (radius := self.radii[disk]) is None:
            return np.zeros(len(self._objects), dtype=bool)
        limit = float(min(Surd(radius) ** 2 / self.motion.area, 2 * self.motion.ceiling) / self._table.unit)
        error = self._table.errors[disk] + 4 * ROUNDOFF * limit

        def exact(points: Ints) -> list[Surd]:
            return [self._square(disk, j) - radius**2 for j in points.tolist()]

        return self._table.filter.at_most_zero(self._table.approx[disk] - limit, error, exact)

    def _shortfalls(self, point: int, inside: Bools) -> list[tuple[Surd, int]]:
        """How far a point is outside each disk that is on and misses it, the nearest first."""
        outside = [(k, radius) for k, radius in enumerate(self.radii) if radius is not None and not inside[k]]
        return sorted((outside_by(self._square(k, point), Surd(radius) ** 2), k) for k, radius in outside)

    def witness(self, scale: Fraction) -> Witness | None:
        inside = np.array([self._holds(disk) for disk in range(len(self.radii))])
        missing = self._demand - inside.sum(axis=0)
        worst: tuple[Surd, int] | None = None
        for point in (missing > 0).nonzero()[0].tolist():
            shortfalls = self._shortfalls(point, inside[:, point])
            if len(shortfalls) < missing[point]:
                return Witness(f"there are too few disks for point {self._objects[point]}", self._objects[point])
            if worst is None or shortfalls[missing[point] - 1][0] > worst[0]:
                worst = shortfalls[missing[point] - 1][0], self._objects[point]
        return worst and Witness(f"point {worst[1]} is missed", worst[1], None, worst[0], relative(worst[0], scale))

    def repair(self) -> None:
        """Make each radius a double, then grow the disks that it costs least to grow until all demands are met."""
        self.radii = [None if radius is None else Fraction(rounding.up(Surd(radius))) for radius in self.radii]
        inside = np.array([self._holds(disk) for disk in range(len(self.radii))])
        for point in (-self._table.approx.min(axis=0)).argsort(kind="stable").tolist():
            while inside[:, point].sum() < self._demand[point]:
                growth = (
                    (self._square(k, point) - (self.radii[k] or 0) ** 2, k)
                    for k in (~inside[:, point]).nonzero()[0].tolist()
                )
                disk = min(growth)[1]
                self.radii[disk] = Fraction(rounding.root_up(self._square(disk, point)))
                inside[disk] = self._holds(disk)

    def doubles(self) -> list[float | None]:
        return [None if radius is None else float(radius) for radius in self.radii]


def relative(miss: Surd, scale: Fraction) -> float:
    return clamped(miss / scale) if scale else 1.0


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
