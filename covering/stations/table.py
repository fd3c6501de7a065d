"""The cost of reaching each point from each station: floats for the search, exact values on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from covering.stations.demands import ONCE, Demands, pairs_of
from geom.arrays import Bools, Floats, Ints, squared_distances
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.surd import ZERO, Surd, as_fmpq

_FRAME_ERROR = 128 * ROUNDOFF
"""Of a squared distance from a frame's floats: an offset is at most 2 and errs by 4 roundoffs, its square by 20."""

_GRAIN_ERRORS = 16
"""With a grain of this many errors, floats that may tie do: the costs are within 4 errors, each perhaps doubled."""

_BLURRED = 2.0**24
"""A float is recomputed if the costs that matter are less than this many times its error."""


@dataclass(frozen=True)
class CostTable:
    approx: Floats
    """`approx[station, point]` is within its `error` of `exact(station, point) / unit`, or infinite if forbidden."""
    error: Floats | float
    unit: fmpq
    exact: Callable[[int, int], Surd]
    filter: Filter
    demands: Demands = ONCE
    flat: tuple[int, ...] = ()
    """The stations that pay the same for every point that they may hold."""
    quantum: Surd = ZERO
    """If not zero, every exact cost is a multiple of this."""
    squares: CostTable | None = None
    """The squared distances, if the costs are others. Beside a large fixed cost, floats of costs lose their order."""
    grain: float = 0.0
    """About the least by which two of a station's costs can differ, if they do. It lets floats show ties."""

    @staticmethod
    def of_floats(approx: Floats, unit: fmpq) -> CostTable:
        """A table that takes its floats for the truth."""
        return CostTable(approx, 0.0, unit, lambda i, j: Surd(approx[i, j]) * unit, Filter())

    def trusted(self) -> CostTable:
        """The same, with its floats taken for the truth. Multiples of a quantum stay as they are."""
        floats = CostTable.of_floats(self.approx, self.unit)
        return self if self.quantum else replace(floats, demands=self.demands, flat=self.flat)

    @property
    def errors(self) -> Floats:
        return np.broadcast_to(self.error, self.approx.shape)

    def radii(self, assignment: Ints) -> Floats:
        """About what each station pays to reach the points assigned to it."""
        radii = np.zeros(len(self.approx))
        points, stations = pairs_of(assignment)
        np.maximum.at(radii, stations, self.approx[stations, points])
        return radii

    def restricted(self, stations: Ints, points: Ints) -> CostTable:
        def exact(station: int, point: int) -> Surd:
            return self.exact(int(stations[station]), int(points[point]))

        block = np.ix_(stations, points)
        demands, flat = self.demands.restricted(points), tuple(np.flatnonzero(np.isin(stations, self.flat)).tolist())
        own = replace(self, approx=self.approx[block], error=self.errors[block], exact=exact)
        return replace(
            own, demands=demands, flat=flat, squares=self.squares and self.squares.restricted(stations, points)
        )

    def ordered(self, up_to: float) -> tuple[Ints, Bools]:
        """Each station's points by exact cost, and which tie with the next. Those past `up_to` may be unordered."""
        error, keys = float(np.max(self.error, initial=0)), self.squares or self
        coarse = _GRAIN_ERRORS * float(np.max(keys.error, initial=0)) < keys.grain
        if not self.flat and not self.squares:
            return self.filter.sort_rows(self.approx, error, None if coarse else self.exact, up_to)
        dear = self.approx - error > up_to
        order, tied = self.filter.sort_rows(dear.astype(float), 0.0, None)  # which is right for a flat station
        rest = np.delete(np.arange(len(order)), self.flat)
        # Each row is put in units of its own error, by a power of two.
        shifts = np.frexp((keys.errors * ~dear)[rest].max(axis=1, initial=UNDERFLOW, keepdims=True))[1]
        approx = np.ldexp(np.where(dear, 0, keys.approx)[rest], -shifts)
        top = float(approx.max(initial=0))
        exact = None if coarse else lambda row, point: keys.exact(int(rest[row]), point)
        order[rest], tied[rest] = self.filter.sort_rows(np.where(dear[rest], 2 * top + 8, approx), 1.0, exact, top)
        return order, tied

    def sharpened(self) -> CostTable:
        """A table with the same good covers, whose floats resolve them however small they are beside other entries.

        With m stations the optimum lies between `hardest`, the most that a point which must be covered needs from
        one station, and m times that. No good cover has an entry past twice that, so those are all made alike, and
        the forbidden ones with them.
        """
        approx, error, unit, count = self.approx, self.errors, self.unit, len(self.approx)
        if not approx.size:
            return self
        if not np.any(self.error):
            return replace(self, approx=np.nan_to_num(approx, posinf=4 * count * self.demands.hardest(approx) or 1))
        while True:
            hardest = self.demands.hardest(approx + error)
            useful = approx - error <= 2 * count * hardest
            if not (blurred := useful & (error * _BLURRED > hardest)).any() and hardest:
                break
            lost = hardest < 4 * _BLURRED * UNDERFLOW
            entries = np.nonzero(useful if lost else blurred)
            values = list(map(self.exact, *(axis.tolist() for axis in entries)))
            self.filter.fallbacks += len(values)
            approx, error = approx.copy(), error.copy()
            if lost:
                unit = as_fmpq(_hardest(values, entries, approx.shape, self.demands).decimal(2))
                values, approx[:], error[:] = [min(value, Surd(8 * count * unit)) for value in values], 8 * count, 0
            approx[entries] = [float(value / unit) for value in values]
            error[entries] = 2 * ROUNDOFF * approx[entries] + UNDERFLOW
            if lost:
                hardest, useful = 2.0, approx < 8 * count
                break
        approx, grain = np.where(useful, approx, 4 * count * hardest), self.grain * (unit == self.unit)
        return replace(self, approx=approx, error=error * useful, unit=unit, grain=grain)


def _hardest(values: Sequence[Surd], entries: tuple[Ints, ...], shape: tuple[int, ...], demands: Demands) -> Surd:
    """`Demands.hardest` for some exact entries; or if that is nothing, the least that any of them costs."""
    ordered = sorted({ZERO, *values})
    places, ranks = {value: place for place, value in enumerate(ordered)}, np.full(shape, np.inf)
    ranks[entries] = [places[value] for value in values]
    return [*ordered, Surd(1)][max(int(demands.hardest(ranks)), 1)]


def distance_table(stations: Sequence[Point], points: Sequence[Point]) -> tuple[CostTable, Frame]:
    """Squared distances, in the integers of the returned frame."""
    frame, count = Frame([*stations, *points]), len(stations)

    def exact(station: int, point: int) -> Surd:
        pairs = zip(frame.integers[station], frame.integers[count + point], strict=True)
        return Surd(sum((x - y) ** 2 for x, y in pairs))

    approx = squared_distances(frame.floats[:count], frame.floats[count:])
    return CostTable(approx, _FRAME_ERROR, fmpq(frame.radius**2), exact, Filter()), frame
