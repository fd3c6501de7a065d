"""Objects that each move along one straight leg while a local time runs from 0 to 1.

A squared distance is then an upward parabola. Whole arrays of them are kept as floats, and single ones
are made on demand: exactly by `ExactLegs`, and in doubles by `FloatLegs` for the float method.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, cast

import numpy as np
from flint import fmpq, fmpz

from covering.stations.table import DISTANCE_ERROR, CostTable
from geom.arrays import Floats, Ints, squared_distances
from geom.filters import Filter
from geom.quadratic import FloatQuadratic, Parabola, Quadratic, Real
from geom.surd import Surd

Position: TypeAlias = tuple[Sequence[fmpz], fmpz]
"""Integer coordinates and their common denominator."""

Support: TypeAlias = tuple[int | None, ...]
"""For each station, the object on its circle, or None when it is off."""


@dataclass(eq=False)
class Legs(ABC, Generic[Real]):
    objects: Ints
    """The number that each object has in the whole instance. Here it goes by its place in this array."""
    stations: Floats
    start: Floats
    end: Floats
    unit: fmpq
    """What a squared length of 1 in the floats is in the frame's integers."""

    @abstractmethod
    def number(self, value: Surd) -> Real:
        """A time in this arithmetic."""

    @abstractmethod
    def cost(self, value: Real) -> Surd:
        """A value of a parabola, in the frame's integers."""

    @abstractmethod
    def parabola(self, station: int, index: int | None) -> Parabola[Real]:
        """The squared distance from a station to an object, or zero for no object."""

    @abstractmethod
    def table(self, time: Surd) -> CostTable:
        """All squared distances at one time."""

    def positions(self, time: Surd) -> Floats:
        return self.start + float(time) * (self.end - self.start)

    def coefficients(self, start: Surd, end: Surd) -> Floats:
        """Of every squared distance between two times: by Bernstein coefficient, station and object."""
        first, last = (self.positions(time) - self.stations[:, np.newaxis] for time in (start, end))
        return np.array([np.einsum("ijk,ijk->ij", u, v) for u, v in ((first, first), (first, last), (last, last))])

    def total(self, support: Support) -> Parabola[Real]:
        """The sum of the squared radii."""
        total = self.parabola(0, None)
        for station, index in enumerate(support):
            if index is not None:
                total += self.parabola(station, index)
        return total


@dataclass(eq=False)
class ExactLegs(Legs[Surd]):
    sites: Sequence[Sequence[fmpz]]
    ends: Callable[[int], tuple[Position, Position]]
    filter: Filter
    _parabolas: dict[tuple[int, int], Quadratic] = field(default_factory=dict)

    def number(self, value: Surd) -> Surd:
        return value

    def cost(self, value: Surd) -> Surd:
        return value

    def parabola(self, station: int, index: int | None) -> Quadratic:
        if index is None:
            return Quadratic.of(0, 0, 0)
        if (known := self._parabolas.get((station, index))) is None:
            (start, u), (end, v) = self.ends(index)
            a = b = c = fmpz(0)
            for site, first, last in zip(self.sites[station], start, end, strict=True):
                offset, velocity = (first - site * u) * v, last * u - first * v  # both times u*v
                a, b, c = a + velocity * velocity, b + offset * velocity, c + offset * offset
            known = self._parabolas[station, index] = Quadratic(a, 2 * b, c, (u * v) ** 2)
        return known

    def total(self, support: Support) -> Quadratic:
        return cast(Quadratic, super().total(support))

    def reversed(self) -> ExactLegs:
        """The same motion with time t called 1 - t."""
        floats = self.objects, self.stations, self.end, self.start, self.unit
        return ExactLegs(*floats, self.sites, lambda index: self.ends(index)[::-1], self.filter)

    def table(self, time: Surd) -> CostTable:
        approx = squared_distances(self.stations, self.positions(time))
        return CostTable(approx, DISTANCE_ERROR, self.unit, lambda i, j: self.parabola(i, j).at(time), self.filter)


@dataclass(eq=False)
class FloatLegs(Legs[float]):
    def number(self, value: Surd) -> float:
        return float(value)

    def cost(self, value: float) -> Surd:
        return Surd(max(value, 0.0)) * self.unit

    def parabola(self, station: int, index: int | None) -> FloatQuadratic:
        a = b = c = 0.0
        if index is not None:
            rows = self.stations[station].tolist(), self.start[index].tolist(), self.end[index].tolist()
            for site, first, last in zip(*rows, strict=True):
                offset, velocity = first - site, last - first
                a, b, c = a + velocity * velocity, b + offset * velocity, c + offset * offset
        return FloatQuadratic(a, 2 * b, c)

    def table(self, time: Surd) -> CostTable:
        return CostTable.of_floats(squared_distances(self.stations, self.positions(time)), self.unit)


def exactly(legs: Legs[Any]) -> ExactLegs:
    """The legs of a motion that is known to be exact."""
    assert isinstance(legs, ExactLegs)
    return legs
