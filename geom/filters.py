"""Floating-point filters: signs and orders of whole arrays, in floats where an error bound allows, and else exactly.

A caller brings float values, a bound on their absolute error, and a function that gives one exact
value. A float comparison has three outcomes: yes, no and unsure. Only the unsure ones are computed
exactly, and they are counted.

Invariant: if the caller's error bound holds, each answer is the one that exact arithmetic gives.
Cost: O(n) float operations for n signs and O(n log n) for an order, and one exact value for each unsure entry.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geom.arrays import Bools, Floats, Ints
from geom.surd import Surd

ROUNDOFF = 2.0**-53
"""The relative error of one rounded operation on doubles. Every error bound is a multiple of it."""

UNDERFLOW = 1e-280
"""Added to a relative error bound, for products too small to have a relative error."""


@dataclass
class Filter:
    """Exact answers from float values, and the count of values that had to be computed exactly."""

    fallbacks: int = 0

    def at_most_zero(self, approx: Floats, error: float | Floats, exact: Callable[..., Any]) -> Bools:
        """Which values are exactly at most zero.

        `exact` takes one array of indices for each axis, and gives those values, or any of the same sign.

        >>> counter = Filter()
        >>> counter.at_most_zero(np.array([1.0, 1e-17]), 1e-16, lambda which: [0]), counter.fallbacks
        (array([False,  True]), 1)
        """
        answer = approx < -error
        unsure = (approx <= error) ^ answer  # within the error of zero
        if unsure.any():
            indices = np.unravel_index(np.flatnonzero(unsure), unsure.shape)
            answer[indices] = np.asarray(exact(*indices)) <= 0
            self.fallbacks += len(indices[0])
        return answer

    def sort_rows(
        self, approx: Floats, error: float, exact: Callable[[int, int], Surd] | None, up_to: float = np.inf
    ) -> tuple[Ints, Bools]:
        """The columns of each row in exactly increasing order, and which of them tie with the next.

        Entries that are certainly above `up_to` are left in their float order. Without `exact`, the caller knows that
        values which the floats cannot tell apart are equal.
        """
        order = approx.argsort(axis=1)
        values = np.take_along_axis(approx, order, axis=1)
        unsure = np.zeros(approx.shape, dtype=bool)
        unsure[:, :-1] = values[:, 1:] - values[:, :-1] <= 2 * error
        if not error or exact is None:
            return order, unsure
        tied = np.zeros(approx.shape, dtype=bool)
        edges = np.diff(unsure.ravel(), prepend=False).nonzero()[0]  # the start and stop of each unsure run
        for start, stop in edges.reshape(-1, 2).tolist():
            row, first = divmod(start, approx.shape[1])
            if values[row, first] - error > up_to:
                continue
            last = first + stop - start
            run = sorted((exact(row, column), column) for column in order[row, first : last + 1].tolist())
            order[row, first : last + 1] = [column for _, column in run]
            tied[row, first:last] = [run[k][0] == run[k + 1][0] for k in range(len(run) - 1)]
            self.fallbacks += len(run)
        return order, tied
