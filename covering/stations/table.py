"""The cost of reaching each point from each station: floats for the search, exact values on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from geom.arrays import Floats, Ints, squared_distances
from geom.filters import ROUNDOFF, Filter
from geom.frame import Frame, Point
from geom.surd import Surd

DISTANCE_ERROR = 512 * ROUNDOFF
"""The error of a squared distance, or any dot product of two offsets, computed from a frame's floats.

In roundoffs: a coordinate errs by 1. Interpolating p + s*(q - p) at an s that errs by 3 adds 11, and a
position is interpolated at most twice, which makes 23. An offset from a station is at most 2 and errs by
26. A product of two errs by 2*2*26 + 4 = 108, and a sum of three products by 3*108 + 2*12 = 348. The rest
allows for second-order terms, underflow, and a weighted mean of three such values.
"""

BLURRED = 2.0**24
"""Floats are recomputed when the costs that matter are less than this many times their error."""


@dataclass(frozen=True)
class CostTable:
    approx: Floats
    """`approx[station, point]` is within `error` of `exact(station, point) / unit`."""
    error: float
    unit: fmpq
    exact: Callable[[int, int], Surd]
    filter: Filter

    @staticmethod
    def of_floats(approx: Floats, unit: fmpq) -> CostTable:
        """A table that takes its floats for the truth."""
        return CostTable(approx, 0.0, unit, lambda i, j: Surd(approx[i, j]) * unit, Filter())

    def radii(self, assignment: Ints) -> Floats:
        """About what each station pays to reach the points assigned to it."""
        radii = np.zeros(len(self.approx))
        np.maximum.at(radii, assignment, self.approx[assignment, np.arange(len(assignment))])
        return radii

    def sharpened(self) -> CostTable:
        """An equal table whose floats resolve the optimum, even if that is tiny beside the whole frame.

        With m stations the optimum lies between `hardest`, the most that any point needs from its nearest
        station, and m times that. Entries beyond 4m times `hardest` are cut off, as no good cover has them.
        """
        stations, points = self.approx.shape
        if not points or self.approx.min(axis=0).max() >= BLURRED * self.error:
            return self
        values = [[self.exact(station, point) for point in range(points)] for station in range(stations)]
        self.filter.fallbacks += stations * points
        hardest = max(min(column) for column in zip(*values, strict=True))
        hardest = hardest or min((value for row in values for value in row if value), default=Surd(1))
        unit = fmpq(*hardest.decimal(2).as_integer_ratio())
        limit = Surd(4 * stations)
        approx = np.array([[float(min(value / unit, limit)) for value in row] for row in values])
        return CostTable(approx, 8 * stations * ROUNDOFF, unit, lambda i, j: values[i][j], self.filter)


def distance_table(stations: Sequence[Point], points: Sequence[Point]) -> tuple[CostTable, Frame]:
    """Squared distances, in the integers of the returned frame."""
    frame, count = Frame([*stations, *points]), len(stations)

    def exact(station: int, point: int) -> Surd:
        pairs = zip(frame.integers[station], frame.integers[count + point], strict=True)
        return Surd(sum((x - y) ** 2 for x, y in pairs))

    approx = squared_distances(frame.floats[:count], frame.floats[count:])
    return CostTable(approx, DISTANCE_ERROR, fmpq(frame.radius**2), exact, Filter()), frame
