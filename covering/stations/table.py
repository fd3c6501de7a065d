"""The input of the static search: what each station pays for the disk through each point, as a float filter.

A table has floats with error bounds for the search, and computes an exact cost on demand. Its presolve caps the costs
that no optimal cover can pay, and recomputes the floats that are too coarse for the others.

It measures both by the *bottleneck*: the least, over all covers, of the cost of a cover's costliest disk. If each point
needs one disk and none may be left out, that is the greatest of the points' least costs.

Invariant: each float is within its error of the exact cost, except where the presolve has capped it.
Cost: sorting takes O(m n log n) for m stations and n points, and a round of the presolve O(m n) if each point needs
one disk. Exact costs are computed only for floats that cannot decide, and are counted as fallbacks.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from covering.stations.demands import PLAIN_DEMANDS, Demands, assigned_pairs
from geom.arrays import Bools, Floats, Ints, squared_distances
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.surd import ZERO, Surd, as_fmpq

_FRAME_ERROR = 128 * ROUNDOFF
"""The error of a squared distance between a `Frame`'s float coordinates, which are rounded once into [-1, 1]. On each
axis, an offset is at most 2 and errs by 4 roundoffs, and so its square by 20."""

_TIE_ERRORS = 16
"""If distinct costs differ by more than this many errors, then costs whose floats may tie do tie. Such costs are within
4 errors of each other, and sorting may round an error up to twice its size."""

_MIN_PRECISION = 2.0**24
"""The presolve recomputes a float unless the bottleneck is at least this many times its error."""

_MIN_BOTTLENECK = 4 * _MIN_PRECISION * UNDERFLOW
"""Below this, underflow would leave even a recomputed float too coarse, so the presolve changes the unit."""

_USEFUL_BOTTLENECKS = 2
"""With m stations, the presolve keeps the costs up to this multiple of m times the bottleneck."""

_CAP_BOTTLENECKS = 4
"""It replaces all greater costs by this multiple of m times the bottleneck."""


@dataclass(frozen=True)
class CostTable:
    approx: Floats
    """`approx[station, point]` is within its `error` of `exact(station, point) / unit`, or infinite if forbidden."""
    error: Floats | float
    """For each entry, or for all."""
    unit: fmpq
    exact: Callable[[int, int], Surd]
    filter: Filter
    demands: Demands = PLAIN_DEMANDS
    constant_cost_stations: tuple[int, ...] = ()
    """The stations that pay the same for every point that they may hold."""
    quantum: Surd = ZERO
    """If not zero, every exact cost is a multiple of this."""
    squares: CostTable | None = None
    """The squared distances, if they are not the costs. Points are sorted by these, since beside a large fixed cost
    the floats of costs lose their order."""
    min_difference: float = 0.0
    """If not zero, about the least by which two distinct costs of one station differ. Floats can then show ties."""

    @staticmethod
    def of_floats(approx: Floats, unit: fmpq) -> CostTable:
        """A table whose exact costs are these floats, times the unit."""
        return CostTable(approx, 0.0, unit, lambda i, j: Surd(approx[i, j]) * unit, Filter())

    def for_float_method(self) -> CostTable:
        """The table of the float method, which takes the floats as exact. Multiples of a quantum stay as they are."""
        if self.quantum:
            return self
        floats = CostTable.of_floats(self.approx, self.unit)
        return replace(floats, demands=self.demands, constant_cost_stations=self.constant_cost_stations)

    @property
    def errors(self) -> Floats:
        """The error of each entry."""
        return np.broadcast_to(self.error, self.approx.shape)

    @property
    def max_error(self) -> float:
        return float(np.max(self.error, initial=0))

    def station_costs(self, assignment: Ints) -> Floats:
        """In floats, what each station pays to hold the points that are assigned to it."""
        costs = np.zeros(len(self.approx))
        points, stations = assigned_pairs(assignment)
        np.maximum.at(costs, stations, self.approx[stations, points])
        return costs

    def restricted(self, stations: Ints, points: Ints) -> CostTable:
        """The table of some stations and points, which are numbered anew."""

        def exact(station: int, point: int) -> Surd:
            return self.exact(int(stations[station]), int(points[point]))

        block = np.ix_(stations, points)
        return replace(
            self,
            approx=self.approx[block],
            error=self.errors[block],
            exact=exact,
            demands=self.demands.restricted(points),
            constant_cost_stations=tuple(np.flatnonzero(np.isin(stations, self.constant_cost_stations)).tolist()),
            squares=None if self.squares is None else self.squares.restricted(stations, points),
        )

    def sorted_points(self, up_to: float) -> tuple[Ints, Bools]:
        """Each station's points by exact cost, and which tie with the next. Those past `up_to` may be unordered."""
        keys = self.squares or self
        floats_show_ties = _TIE_ERRORS * keys.max_error < keys.min_difference
        if not self.constant_cost_stations and not self.squares:
            return self.filter.sort_rows(self.approx, self.max_error, None if floats_show_ties else self.exact, up_to)

        # A station of constant cost has only two kinds of points: those that it can afford, and the others.
        too_costly = self.approx - self.max_error > up_to
        order, tied = self.filter.sort_rows(too_costly.astype(float), 0.0, None)

        # Each other station's keys are scaled by a power of two, so that they err by at most 1.
        others = np.delete(np.arange(len(order)), self.constant_cost_stations)
        errors = np.where(too_costly, 0, keys.errors)[others].max(axis=1, initial=UNDERFLOW, keepdims=True)
        scaled = np.ldexp(np.where(too_costly, 0, keys.approx)[others], -np.frexp(errors)[1])
        greatest = float(scaled.max(initial=0))
        scaled[too_costly[others]] = 2 * greatest + 8  # more than two errors past every other key
        exact = None if floats_show_ties else lambda row, point: keys.exact(int(others[row]), point)
        order[others], tied[others] = self.filter.sort_rows(scaled, 1.0, exact, greatest)
        return order, tied

    def presolved(self) -> CostTable:
        """A table with the same optimal covers, whose floats are finite, and precise beside the optimum.

        With m stations, the optimum lies between the bottleneck and m times that. So costs past twice that
        bound, and forbidden ones, are capped at a value that no optimal cover pays. A recomputed float can lower the
        estimate of the bottleneck, so this takes rounds. Each recomputes a float for good, or is the last.
        """
        m = len(self.approx)
        if not self.approx.size:
            return self
        if not np.any(self.error):  # exact floats are never coarse, so only the forbidden ones are capped
            cap = _CAP_BOTTLENECKS * m * self.demands.bottleneck(self.approx) or 1
            return replace(self, approx=np.nan_to_num(self.approx, posinf=cap))
        approx, error = self.approx, self.errors
        while True:
            bottleneck = self.demands.bottleneck(approx + error)
            useful = approx - error <= _USEFUL_BOTTLENECKS * m * bottleneck
            coarse = useful & (error * _MIN_PRECISION > bottleneck)
            if bottleneck and not coarse.any():
                cap = _CAP_BOTTLENECKS * m * bottleneck
                return replace(self, approx=np.where(useful, approx, cap), error=np.where(useful, error, 0))
            if bottleneck < _MIN_BOTTLENECK:
                return self._in_unit_of_bottleneck(useful)
            approx, error = approx.copy(), error.copy()
            approx[coarse] = [float(cost / self.unit) for cost in self._exact_costs(coarse)]
            error[coarse] = _rounding_error(approx[coarse])

    def _in_unit_of_bottleneck(self, useful: Bools) -> CostTable:
        """The presolved table when the useful costs underflow. They are all recomputed, in a new unit."""
        costs = self._exact_costs(useful)
        unit = as_fmpq(self._exact_bottleneck(useful, costs).decimal(2))
        cap = _CAP_BOTTLENECKS * len(self.approx) * 2  # the bottleneck is now about 1, and certainly below 2
        approx = np.full(self.approx.shape, float(cap))
        approx[useful] = [float(min(cost, Surd(cap * unit)) / unit) for cost in costs]
        error = np.where(approx < cap, _rounding_error(approx), 0)
        return replace(
            self,
            approx=approx,
            error=error,
            unit=unit,
            min_difference=self.min_difference if unit == self.unit else 0.0,
        )

    def _exact_costs(self, entries: Bools) -> list[Surd]:
        stations, points = entries.nonzero()
        self.filter.fallbacks += len(stations)
        return list(map(self.exact, stations.tolist(), points.tolist()))

    def _exact_bottleneck(self, entries: Bools, costs: Sequence[Surd]) -> Surd:
        """The bottleneck of some entries, given their exact costs. If that is 0, their least positive cost, or 1."""
        ordered = sorted({ZERO, *costs})
        rank_of = {cost: rank for rank, cost in enumerate(ordered)}
        ranks = np.full(entries.shape, np.inf)
        ranks[entries] = [rank_of[cost] for cost in costs]
        return [*ordered, Surd(1)][max(int(self.demands.bottleneck(ranks)), 1)]


def _rounding_error(floats: Floats) -> Floats:
    """The error of floats that were each rounded once from an exact value."""
    return 2 * ROUNDOFF * floats + UNDERFLOW


def distance_table(stations: Sequence[Point], points: Sequence[Point]) -> tuple[CostTable, Frame]:
    """Squared distances, in the integers of the returned frame."""
    frame = Frame([*stations, *points])
    m = len(stations)

    def exact(station: int, point: int) -> Surd:
        pairs = zip(frame.integers[station], frame.integers[m + point], strict=True)
        return Surd(sum((x - y) ** 2 for x, y in pairs))

    approx = squared_distances(frame.floats[:m], frame.floats[m:])
    return CostTable(approx, _FRAME_ERROR, fmpq(frame.radius**2), exact, Filter()), frame
