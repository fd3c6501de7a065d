"""The rules of fixed stations: their ranges and costs, the margin, the fold, and the number of outliers.

`Rules` has them as the user states them. `CostModel` has them in a solver's units, exactly and as floats with error
bounds, and turns a table of squared distances into one of costs.

The search never sees a rule. It sees a table in which a disk costs `fixed + factor * r^2`, or infinitely much past the
range. A station's disks are nested by that cost, so one whose factor is 0 has just its largest.

With a margin D, a disk that holds the points up to a distance d, its *reach*, has the radius r = d + D. Its cost has
the term 2 D d, a square root that exact numbers cannot add. So an exact cost takes d as rounded down to a multiple of D
/ 2^256, as the checker does. That keeps the order of the disks, and every bound true.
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

_COST_ERROR = 16 * ROUNDOFF
"""The relative error of a float cost. It takes at most eight roundings."""

_FACTOR_UNDERFLOW = 2.0**-1000
"""A bound on the absolute error of a cost factor that is too small to have a relative one."""

_LEAST_DOUBLE = math.ulp(0.0)
"""Keeps 0 / 0 out of an error bound."""

_EXCESS_ERROR = 4 * ROUNDOFF
"""The error of rounding a squared range and subtracting it, as a share of a squared distance that is near it."""

_ROOT_BITS = 256
"""With a margin, a reach is rounded down to a multiple of the margin over 2 to this power. The format fixes this."""

_RADIUS_DIGITS = 20
"""With a margin, a solution states each radius with its reach rounded up to this many digits."""

_RANGE_CAP = 64
"""In floats, a squared range is capped at this multiple of `largest`. No squared distance comes near the cap."""


class Uncoverable(Exception):
    """No cover exists. `points` are one more than may be left out, and each has too few stations in range."""

    def __init__(self, points: Ints) -> None:
        super().__init__(points)
        self.points = points


@dataclass(frozen=True)
class Rules:
    """The rules in the user's units, under the names of their options."""

    max_radius: tuple[Fraction | None, ...] = ()
    """Each station's range, or None for no limit. Empty if no station has one."""
    costs: tuple[tuple[Fraction, Fraction], ...] = ()
    """Each station's fixed cost and cost factor. Empty if every disk costs its squared radius."""
    fold: int | tuple[int, ...] = 1
    """The number of disks that a point needs, for all points or for each. One that cannot be met has been lowered to
    one more than there are stations."""
    uncovered: int = 0
    """How many outliers there may be at one time."""
    margin: Fraction = Fraction(0)
    """How far inside its disks each point must lie."""

    @property
    def plain(self) -> bool:
        """Whether every rule has its default."""
        return self == NO_RULES

    @cached_property
    def quantum(self) -> Fraction:
        """If all cost factors are 0, the greatest common divisor of the fixed costs. Otherwise 0."""
        if any(factor for _, factor in self.costs):
            return Fraction(0)
        numerator = math.gcd(*(fixed.numerator for fixed, _ in self.costs))
        denominator = math.lcm(*(fixed.denominator for fixed, _ in self.costs))
        return Fraction(numerator, denominator)

    @cached_property
    def _fold_array(self) -> Ints:
        return np.array(self.fold, dtype=np.intp)

    def folds(self, points: Ints) -> Ints:
        """How many disks each of some points needs."""
        if isinstance(self.fold, int):
            return np.full(len(points), self.fold, dtype=np.intp)
        return self._fold_array[points]

    def demands(self, points: Ints, outlier_groups: Ints | None = None) -> Demands:
        """The demands of a table whose columns are these points."""
        counts = self.fold if isinstance(self.fold, int) else self._fold_array[points]
        return Demands(counts, min(self.uncovered, len(points)), outlier_groups)

    def restricted(self, points: Ints) -> Rules:
        """The rules of an instance that has only these points."""
        return self if isinstance(self.fold, int) else replace(self, fold=tuple(self._fold_array[points].tolist()))

    def cost(self, station: int, square: Surd) -> Surd:
        """What a station pays when it is on, with this squared radius."""
        if not self.costs:
            return square
        fixed, factor = self.costs[station]
        return square * factor + fixed

    def factor(self, station: int) -> Fraction:
        """What a station pays for each unit of its squared radius."""
        return self.costs[station][1] if self.costs else Fraction(1)

    def range_of(self, station: int) -> Fraction | None:
        """A station's greatest radius, or None for no limit."""
        return self.max_radius[station] if self.max_radius else None

    def within_range(self, station: int, radius: Fraction) -> Fraction:
        """A radius, or the station's range if that is less."""
        limit = self.range_of(station)
        return radius if limit is None else min(radius, limit)

    def squared_radius(self, station: int, squared_reach: Surd) -> Surd:
        """For a reach that is in range. With a margin, the radius is a rational that may be a little too large."""
        if not self.margin:
            return squared_reach
        return Surd(self.within_range(station, self.margin + _root_above(squared_reach)) ** 2)

    def rounded_up(self, bound: Surd) -> Surd:
        """Strengthen a lower bound to the next multiple of the quantum, since every cover costs such a multiple."""
        return rounded_up(bound, Surd(self.quantum))


NO_RULES = Rules()


class CostModel:
    """The rules in a solver's units. A *square* is a squared distance or reach.

    Exact costs are in the unit of exact squares. Float costs have their own, which keeps them in the range of doubles.
    """

    def __init__(self, rules: Rules, stations: int, area: fmpq, unit: fmpq, largest: float) -> None:
        """An exact square of 1 is `area` for the user, and a float square of 1 is an exact square of `unit`.

        Float squares are below a few times `largest`. The unit of float costs is chosen so that they are too.
        """
        self.rules = rules
        costs = rules.costs or [(Fraction(0), Fraction(1))] * (stations if rules.margin else 0)
        self.fixed_costs = [as_fmpq(fixed) / area for fixed, _ in costs]
        """By station. Empty if costs are just squares."""
        self.cost_factors = [as_fmpq(factor) for _, factor in costs]
        """By station. Empty if costs are just squares."""
        self.constant_cost_stations = tuple(station for station, factor in enumerate(self.cost_factors) if not factor)
        """The stations whose disks all cost the same."""
        self._quantum = Surd(rules.quantum) / area
        self._squared_margin = as_fmpq(rules.margin**2) / area
        self.affine = not rules.margin or not any(self.cost_factors)
        """Whether a cost is an affine function of the square, and so a parabola in time along a leg."""

        largest_square = as_fmpq(largest)
        at_zero = [f + c * self._squared_margin for f, c in zip(self.fixed_costs, self.cost_factors, strict=True)]
        pairs = zip(at_zero, self.cost_factors, strict=True)
        root_term_share = 1 if self.affine else 2  # as 2 D d <= D^2 + d^2
        ratio = max((root_term_share * (f / unit / largest_square + c) for f, c in pairs), default=None)
        self.unit = unit * _power_of_two_above(ratio) if ratio else unit
        """The exact cost of a float cost of 1."""
        self._float_fixed = np.array([float(Surd(fixed / self.unit)) for fixed in at_zero])
        self._float_factors = np.array([float(Surd(factor * unit / self.unit)) for factor in self.cost_factors])
        per_reach = 2 * Surd.sqrt(Surd(self._squared_margin * unit)) / self.unit
        self._float_root_factors = np.array([float(per_reach * factor) for factor in self.cost_factors])

        cap = _RANGE_CAP * largest_square

        def squared_range(radius: Fraction) -> fmpq:
            return as_fmpq((radius - rules.margin) ** 2) / area if radius >= rules.margin else -cap * unit

        self.exact_squared_ranges = [None if radius is None else squared_range(radius) for radius in rules.max_radius]
        """Each station's greatest square: None for no limit, negative if the margin leaves none. Empty if all None."""
        self.squared_ranges = np.array(
            [np.inf if limit is None else float(Surd(min(limit / unit, cap))) for limit in self.exact_squared_ranges]
        )
        """The same in floats, with infinity for no limit."""

    def exact_cost(self, station: int, square: Surd) -> Surd:
        """What a station pays when it is on, with this square."""
        if not self.cost_factors:
            return square
        if not self.affine:
            multiples = math.isqrt(math.floor(square * (4**_ROOT_BITS / self._squared_margin)))
            square += self._squared_margin * (1 + fmpq(2 * multiples, 2**_ROOT_BITS))
        return square * self.cost_factors[station] + self.fixed_costs[station]

    def parabola(self, station: int, square: Quadratic) -> Quadratic:
        """The exact cost as a function of time, for a square that is one. It leaves out what a margin adds."""
        if not self.cost_factors:
            return square
        p, q = self.cost_factors[station].p, self.cost_factors[station].q
        scaled = Quadratic(square.a * p, square.b * p, square.c * p, square.denominator * q)
        return scaled + Quadratic.constant(self.fixed_costs[station])

    def float_costs(self, stations: Ints, squares: Floats) -> Floats:
        """The float costs of float squares."""
        if not self.cost_factors:
            return squares
        costs: Floats = self._float_factors[stations] * squares + self._float_fixed[stations]
        return costs if self.affine else costs + self._float_root_factors[stations] * np.sqrt(np.maximum(squares, 0))

    def float_cost_errors(self, stations: Ints, squares: Floats, errors: Floats | float) -> Floats:
        """Bounds on the errors of `float_costs`, for squares that have these errors."""
        if not self.cost_factors:
            return np.asarray(errors)
        greatest = squares + errors
        rounding = _COST_ERROR * self.float_costs(stations, greatest) + _FACTOR_UNDERFLOW * greatest
        if not self.affine:  # for x, y >= 0: |sqrt(x) - sqrt(y)| <= |x - y| / sqrt(max(x, |x - y|))
            root_errors = errors / np.sqrt(np.maximum(np.maximum(squares, errors), _LEAST_DOUBLE))
            rounding += (1 + _COST_ERROR) * self._float_root_factors[stations] * root_errors
        return np.asarray(self._float_factors[stations] * errors + rounding + UNDERFLOW)

    def range_excess(self, stations: Ints, squares: Floats, errors: Floats | float) -> tuple[Floats, Floats]:
        """Float squares less the squared ranges, and the errors of that. Some station must have a range."""
        return squares - self.squared_ranges[stations], errors + _EXCESS_ERROR * (squares + errors) + UNDERFLOW

    def in_range(self, squares: CostTable, leaving: Callable[[int, int], bool] = lambda i, j: False) -> Bools:
        """Which pairs of a station and a point are in range. A pair exactly at the range is, unless it is `leaving`."""
        if not self.exact_squared_ranges:
            return np.ones(squares.approx.shape, dtype=bool)

        def out_of_range(station: int, point: int) -> bool:
            square = squares.exact(station, point)
            limit = self.exact_squared_ranges[station]
            if square == limit:
                return leaving(station, point)
            return limit is not None and square > limit

        stations = np.arange(len(self.exact_squared_ranges))[:, np.newaxis]
        excess, error = self.range_excess(stations, squares.approx, squares.error)
        # The filter wants only signs, so True serves as a positive excess.
        return squares.filter.at_most_zero(excess, error, lambda i, j: list(map(out_of_range, i.tolist(), j.tolist())))

    def table(self, squares: CostTable, demands: Demands, allowed: Bools | None = None) -> CostTable:
        """The costs for a table of squares. Only the `allowed` pairs may be used, by default those in range.

        Raises `Uncoverable`, with columns of the table, if there is no cover.
        """
        if self.rules.plain:  # every pair is then allowed, and every demand is 1
            return squares
        if allowed is None:
            allowed = self.in_range(squares)
        infeasible = demands.infeasible_points(allowed)
        if len(infeasible):
            raise Uncoverable(infeasible)

        def exact(station: int, point: int) -> Surd:
            constant_cost = self.cost_factors and not self.cost_factors[station]  # then the square need not be computed
            return self.exact_cost(station, ZERO if constant_cost else squares.exact(station, point))

        stations = np.arange(len(allowed))[:, np.newaxis]
        return CostTable(
            approx=np.where(allowed, self.float_costs(stations, squares.approx), np.inf),
            error=np.where(allowed, self.float_cost_errors(stations, squares.approx, squares.errors), 0),
            unit=self.unit,
            exact=exact,
            filter=squares.filter,
            demands=demands,
            constant_cost_stations=self.constant_cost_stations,
            quantum=self._quantum,
            squares=squares if self.cost_factors else None,
            min_difference=0.0 if self.cost_factors else squares.min_difference,
        )


def _root_above(square: Surd) -> Fraction:
    """The root itself if it is rational, and otherwise a short decimal just above it."""
    if not square.b:
        root = Fraction(math.isqrt(square.a.numerator), math.isqrt(square.a.denominator))
        if root**2 == square.a:
            return root
    step = Fraction(10) ** (square.decimal(1).adjusted() // 2 - _RADIUS_DIGITS + 1)
    return (math.isqrt(math.floor(square / step**2)) + 1) * step


def _power_of_two_above(ratio: fmpq) -> fmpq:
    """A power of two between a positive number and four times it."""
    return fmpq(2) ** (ratio.p.bit_length() - ratio.q.bit_length() + 1)
