"""The cost of reaching each point from each station: floats for the search, exact values on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from geom.arrays import Floats, Ints, squared_distances
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.surd import Surd

_FRAME_ERROR = 128 * ROUNDOFF
"""Of a squared distance from a frame's floats: an offset is at most 2 and errs by 4 roundoffs, its square by 20."""

_BLURRED = 2.0**24
"""A float is recomputed if the costs that matter are less than this many times its error."""


@dataclass(frozen=True)
class CostTable:
    approx: Floats
    """`approx[station, point]` is within its `error` of `exact(station, point) / unit`."""
    error: Floats | float
    unit: fmpq
    exact: Callable[[int, int], Surd]
    filter: Filter

    @staticmethod
    def of_floats(approx: Floats, unit: fmpq) -> CostTable:
        """A table that takes its floats for the truth."""
        return CostTable(approx, 0.0, unit, lambda i, j: Surd(approx[i, j]) * unit, Filter())

    @property
    def errors(self) -> Floats:
        return np.broadcast_to(self.error, self.approx.shape)

    def radii(self, assignment: Ints) -> Floats:
        """About what each station pays to reach the points assigned to it."""
        radii = np.zeros(len(self.approx))
        np.maximum.at(radii, assignment, self.approx[assignment, np.arange(len(assignment))])
        return radii

    def restricted(self, stations: Ints, points: Ints) -> CostTable:
        def exact(station: int, point: int) -> Surd:
            return self.exact(int(stations[station]), int(points[point]))

        block = np.ix_(stations, points)
        return CostTable(self.approx[block], self.errors[block], self.unit, exact, self.filter)

    def sharpened(self) -> CostTable:
        """A table with the same good covers, whose floats resolve them however small they are beside other entries.

        With m stations the optimum lies between `hardest`, the most that any point needs from its nearest
        station, and m times that. No good cover has an entry past twice that, so those are all made alike.
        """
        if not self.approx.size or not np.any(self.error):
            return self
        approx, error, unit, count = self.approx, self.errors, self.unit, len(self.approx)
        while True:
            hardest = float((approx + error).min(axis=0).max())
            useful = approx - error <= 2 * count * hardest
            if not (blurred := useful & (error * _BLURRED > hardest)).any():
                break
            lost = hardest < 4 * _BLURRED * UNDERFLOW
            entries = np.nonzero(useful if lost else blurred)
            values = list(map(self.exact, *(axis.tolist() for axis in entries)))
            self.filter.fallbacks += len(values)
            approx, error = approx.copy(), error.copy()
            if lost:
                unit = fmpq(*_hardest(values, entries[1]).decimal(2).as_integer_ratio())
                values, approx[:], error[:] = [min(value, Surd(8 * count * unit)) for value in values], 8 * count, 0
            approx[entries] = [float(value / unit) for value in values]
            error[entries] = 2 * ROUNDOFF * approx[entries] + UNDERFLOW
            if lost:
                hardest, useful = 2.0, approx < 8 * count
                break
        return CostTable(np.where(useful, approx, 4 * count * hardest), error * useful, unit, self.exact, self.filter)


def _hardest(values: Sequence[Surd], points: Ints) -> Surd:
    """The most that any point needs; or if that is nothing, the least that anything costs."""
    needs: dict[int, Surd] = {}
    for point, value in zip(points.tolist(), values, strict=True):
        needs[point] = min(value, needs.get(point, value))
    return max(needs.values()) or min(filter(None, values), default=Surd(1))


def distance_table(stations: Sequence[Point], points: Sequence[Point]) -> tuple[CostTable, Frame]:
    """Squared distances, in the integers of the returned frame."""
    frame, count = Frame([*stations, *points]), len(stations)

    def exact(station: int, point: int) -> Surd:
        pairs = zip(frame.integers[station], frame.integers[count + point], strict=True)
        return Surd(sum((x - y) ** 2 for x, y in pairs))

    approx = squared_distances(frame.floats[:count], frame.floats[count:])
    return CostTable(approx, _FRAME_ERROR, fmpq(frame.radius**2), exact, Filter()), frame
