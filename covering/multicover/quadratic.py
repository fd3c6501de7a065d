"""Small convex quadratic programs, by Mehrotra's interior point method. Nothing that it returns is trusted.

Ours are degenerate. On such programs the active-set solver of HiGHS 1.16 can lose its basis, print to standard output,
and write outside an array.
"""

from typing import NamedTuple

import numpy as np

from covering.watch import Watch
from geom.arrays import Floats, Ints

_ACCURACY, _ENOUGH = 2.0**-40, 2.0**-24
"""It stops when the residuals and the gap are down to the first share of the data, and fails above the second."""

_MOST_STEPS, _TO_BOUNDARY = 50, 0.995


class Inequalities(NamedTuple):
    """Row r says that the sum of `values[r] * x[columns[r]]` is at least `lower[r]`."""

    columns: Ints
    values: Floats
    lower: Floats

    def times(self, x: Floats) -> Floats:
        return np.asarray((self.values * x[self.columns]).sum(axis=1))

    def transposed(self, y: Floats, size: int) -> Floats:
        return np.bincount(self.columns.ravel(), (self.values * y[:, np.newaxis]).ravel(), size).astype(float)

    def gram(self, weights: Floats, size: int) -> Floats:
        """The transpose, times the weights as a diagonal, times the matrix."""
        places = self.columns[:, :, np.newaxis] * size + self.columns[:, np.newaxis]
        terms = np.einsum("r,ri,rj->rij", weights, self.values, self.values)
        return np.bincount(places.ravel(), terms.ravel(), size * size).reshape(size, size).astype(float)


@np.errstate(all="ignore")  # an all but singular system gives steps that are not finite, which end the search
def minimised(squared: Floats, linear: Floats, rows: Inequalities, watch: Watch) -> Floats | None:
    """The x with the least `squared @ x**2 + linear @ x`, or None if it finds none."""
    size, scale = len(linear), 1 + np.abs(rows.lower).max()
    x, slack, dual = np.zeros(size), np.maximum(-rows.lower, 0) + np.sqrt(scale), np.ones(len(rows.lower))
    best, least = None, _ENOUGH
    for _ in range(_MOST_STEPS):
        watch.poll()
        slope, unmet = 2 * squared * x + linear - rows.transposed(dual, size), rows.times(x) - slack - rows.lower
        if (error := np.abs(np.hstack([slope, unmet, slack @ dual / size])).max() / scale) < least:
            best, least = x, error
        if not _ACCURACY < error < 1 / _ACCURACY:  # it diverges if the rows contradict each other
            break
        try:
            dx, ds, dy = _direction(squared, rows, slope, unmet, slack, dual)
        except np.linalg.LinAlgError:
            break
        pace = _TO_BOUNDARY * min(_reach(slack, ds), _reach(dual, dy))
        x, slack, dual = x + pace * dx, slack + pace * ds, dual + pace * dy
    return best


def _direction(
    squared: Floats, rows: Inequalities, slope: Floats, unmet: Floats, slack: Floats, dual: Floats
) -> tuple[Floats, Floats, Floats]:
    """Newton's, for x, the slacks and the duals. A first try says how far their products can fall."""
    system, products = np.diag(2 * squared) + rows.gram(dual / slack, len(slope)), slack * dual

    def newton(change: Floats) -> tuple[Floats, Floats, Floats]:
        dx = np.linalg.solve(system, rows.transposed((change - dual * unmet) / slack, len(slope)) - slope).astype(float)
        ds = rows.times(dx) + unmet
        return dx, ds, (change - dual * ds) / slack

    _, ds, dy = newton(-products)
    pace = min(_reach(slack, ds), _reach(dual, dy))
    fall = (slack + pace * ds) @ (dual + pace * dy) / products.sum()
    return newton(fall**3 * products.mean() - products - pace * ds * dy)


def _reach(values: Floats, changes: Floats) -> float:
    """The share of the changes, at most all, that keeps the values from going below 0."""
    return float(1 / (-changes / values).max(initial=1))
