"""The rules of fixed stations: how far each reaches, what it costs, and what the points ask of them.

The search never sees a rule. It sees a table in which an option costs `fixed + factor * r^2`, or infinitely much
past the range. A station's disks are nested by that cost, so one whose factor is 0 has just its largest.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from covering.search.family import rounded_up
from covering.stations.demands import Demands
from covering.stations.table import CostTable
from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd, as_fmpq

_LOST_FACTOR = 2.0**-1000
"""Above the error of a factor that is too small to have a relative one."""


class Uncoverable(Exception):
    """More points than may be left out each have too few stations in range."""

    def __init__(self, points: Ints) -> None:
        super().__init__(points)
        self.points = points


@dataclass(frozen=True)
class Rules:
    """In the user's units. Each tuple has an entry for each station, or is empty if no station has such a rule."""

    max_radius: tuple[Fraction | None, ...] = ()
    costs: tuple[tuple[Fraction, Fraction], ...] = ()
    """The fixed cost and the factor."""
    fold: int | tuple[int, ...] = 1
    """For all points or for each. At most one more than there are stations."""
    uncovered: int = 0

    @property
    def plain(self) -> bool:
        return self == NO_RULES

    @cached_property
    def quantum(self) -> Fraction:
        """If no radius costs anything, every cover costs a multiple of this. Otherwise 0."""
        if any(factor for _, factor in self.costs):
            return Fraction(0)
        numerators, denominators = ([cost[0].as_integer_ratio()[k] for cost in self.costs] for k in (0, 1))
        return Fraction(math.gcd(*numerators), math.lcm(*denominators))

    @cached_property
    def _folds(self) -> Ints:
        return np.array(self.fold, dtype=np.intp)

    def folds(self, points: Ints) -> Ints:
        """How many disks each of some points needs."""
        return np.full(len(points), self.fold, dtype=np.intp) if isinstance(self.fold, int) else self._folds[points]

    def demands(self, points: Ints, outlier_groups: Ints | None = None) -> Demands:
        counts = self.fold if isinstance(self.fold, int) else self._folds[points]
        return Demands(counts, min(self.uncovered, len(points)), outlier_groups)

    def restricted(self, points: Ints) -> Rules:
        return self if isinstance(self.fold, int) else replace(self, fold=tuple(self._folds[points].tolist()))

    def cost(self, station: int, square: Surd) -> Surd:
        """Of a station that is on."""
        return square * self.costs[station][1] + self.costs[station][0] if self.costs else square

    def rounded_up(self, bound: Surd) -> Surd:
        return rounded_up(bound, Surd(self.quantum))


NO_RULES = Rules()


class CostModel:
    """The rules in a solver's own numbers. Exact costs are in the unit of exact squares; floats have their own."""

    def __init__(self, rules: Rules, area: fmpq, unit: fmpq, largest: float) -> None:
        """An exact square of 1 is `area` for the user, and one of 1 in floats is exactly `unit`.

        Squares in floats are below a few times `largest`, and so will costs be.
        """
        self.rules, self.unit = rules, unit
        self.fixed = [as_fmpq(fixed) / area for fixed, _ in rules.costs]
        self.factors = [as_fmpq(factor) for _, factor in rules.costs]
        self.flat = tuple(station for station, factor in enumerate(self.factors) if not factor)
        """The stations whose disks all cost the same."""
        self._quantum = Surd(rules.quantum) / area
        most = as_fmpq(largest)
        if dearest := max((f / unit / most + c for f, c in zip(self.fixed, self.factors, strict=True)), default=None):
            self.unit = unit * fmpq(2) ** (dearest.p.bit_length() - dearest.q.bit_length() + 1)
        self._fixed = np.array([float(Surd(fixed / self.unit)) for fixed in self.fixed])
        self._factors = np.array([float(Surd(factor * unit / self.unit)) for factor in self.factors])

        self.exact_squared_ranges = [
            None if radius is None else as_fmpq(radius**2) / area for radius in rules.max_radius
        ]
        """By station, if any has a range: its greatest squared radius."""
        beyond = 64 * most
        self.squared_ranges = np.array(
            [np.inf if x is None else float(Surd(min(x / unit, beyond))) for x in self.exact_squared_ranges]
        )
        """The same in floats."""

    def exact(self, station: int, square: Surd) -> Surd:
        return square * self.factors[station] + self.fixed[station] if self.factors else square

    def parabola(self, station: int, square: Quadratic) -> Quadratic:
        """The exact cost of a squared radius that changes with time."""
        if not self.factors:
            return square
        p, q = self.factors[station].p, self.factors[station].q
        scaled = Quadratic(square.a * p, square.b * p, square.c * p, square.denominator * q)
        return scaled + Quadratic.constant(self.fixed[station])

    def costs(self, stations: Ints, squares: Floats) -> Floats:
        """In floats. This suits Bernstein coefficients too, as it is affine."""
        return self._factors[stations] * squares + self._fixed[stations] if self.factors else squares

    def errors(self, stations: Ints, squares: Floats, errors: Floats) -> Floats:
        """Of `costs`, for squares of at most this size. They take four roundings; the rest is for weighted means."""
        if not self.factors:
            return errors
        rounding = 16 * ROUNDOFF * self.costs(stations, squares + errors) + _LOST_FACTOR * (squares + errors)
        return np.asarray(self._factors[stations] * errors + rounding + UNDERFLOW)

    def excess(self, stations: Ints, squares: Floats, errors: Floats | float) -> tuple[Floats, Floats]:
        """How far squares are past the range, and the error of that. Some station must have a range."""
        return squares - self.squared_ranges[stations], errors + 4 * ROUNDOFF * (squares + errors) + UNDERFLOW

    def allowed(self, squares: CostTable, leaving: Callable[[int, int], bool] = lambda i, j: False) -> Bools:
        """Which pairs are in range. One that is exactly on the rim is, unless it is `leaving`."""

        def past(station: int, point: int) -> bool:
            square, limit = squares.exact(station, point), self.exact_squared_ranges[station]
            return leaving(station, point) if square == limit else limit is not None and square > limit

        if not self.exact_squared_ranges:
            return np.ones(squares.approx.shape, dtype=bool)
        excess = self.excess(np.arange(len(self.exact_squared_ranges))[:, np.newaxis], squares.approx, squares.error)
        return squares.filter.at_most_zero(*excess, lambda i, j: list(map(past, i.tolist(), j.tolist())))

    def table(self, squares: CostTable, demands: Demands, allowed: Bools | None = None) -> CostTable:
        """The costs for a table of squared distances. Raises `Uncoverable`, with columns of it, if it has no cover."""
        if self.rules.plain:
            return squares
        allowed = self.allowed(squares) if allowed is None else allowed
        if len(short := demands.unmet(allowed)):
            raise Uncoverable(short)

        def exact(station: int, point: int) -> Surd:
            return self.exact(
                station, ZERO if self.factors and not self.factors[station] else squares.exact(station, point)
            )

        stations = np.arange(len(allowed))[:, np.newaxis]
        approx = np.where(allowed, self.costs(stations, squares.approx), np.inf)
        error = self.errors(stations, squares.approx, squares.errors) * allowed
        return CostTable(
            approx,
            error,
            self.unit,
            exact,
            squares.filter,
            demands,
            self.flat,
            self._quantum,
            squares if self.factors else None,
            0.0 if self.factors else squares.grain,
        )
