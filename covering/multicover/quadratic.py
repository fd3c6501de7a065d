"""Small convex quadratic programs, by Mehrotra's predictor-corrector interior point method.

The programs have a diagonal Hessian and sparse rows A x >= lower. Those that move disks' centres apart are degenerate.
On such programs the active-set solver of HiGHS 1.16 can lose its basis, print to standard output, and write outside an
array.

Invariant: slacks and duals stay positive; the rows are met only in the limit. Nothing that is returned is trusted.
Cost: at most `_MAX_ITERATIONS` iterations, each with two dense solves that are cubic in the number of variables.
"""

from typing import NamedTuple

import numpy as np

from covering.watch import Watch
from geom.arrays import Floats, Ints

_TARGET_ERROR = 2.0**-40
"""The iteration stops when the residuals and the complementarity are down to this share of the data."""

_ACCEPTABLE_ERROR = 2.0**-24
"""If they never fall below this share, there is no answer."""

_MAX_ITERATIONS = 50

_FRACTION_TO_BOUNDARY = 0.995
"""A step goes this share of the way to where a slack or a dual would reach 0."""


class Inequalities(NamedTuple):
    """The sparse system A x >= lower. Row r has the entries `values[r]` in the `columns[r]`."""

    columns: Ints
    values: Floats
    lower: Floats

    def times(self, x: Floats) -> Floats:
        """A x."""
        return np.asarray((self.values * x[self.columns]).sum(axis=1))

    def transpose_times(self, y: Floats, size: int) -> Floats:
        """A' y, for `size` variables."""
        return np.bincount(self.columns.ravel(), (self.values * y[:, np.newaxis]).ravel(), size).astype(float)

    def gram(self, weights: Floats, size: int) -> Floats:
        """A' diag(weights) A, for `size` variables."""
        places = self.columns[:, :, np.newaxis] * size + self.columns[:, np.newaxis]
        terms = np.einsum("r,ri,rj->rij", weights, self.values, self.values)
        return np.bincount(places.ravel(), terms.ravel(), size * size).reshape(size, size).astype(float)


@np.errstate(all="ignore")  # an all but singular system gives steps that are not finite, which end the iteration
def minimise(squared: Floats, linear: Floats, rows: Inequalities, watch: Watch) -> Floats | None:
    """The x that meets the rows with the least `squared @ x**2 + linear @ x`, or None if none is found."""
    size = len(linear)
    scale = 1 + np.abs(rows.lower).max()
    x = np.zeros(size)
    slack = np.maximum(-rows.lower, 0) + np.sqrt(scale)
    dual = np.ones(len(rows.lower))
    best, best_error = None, _ACCEPTABLE_ERROR
    for _ in range(_MAX_ITERATIONS):
        watch.poll()
        dual_residual = 2 * squared * x + linear - rows.transpose_times(dual, size)
        primal_residual = rows.times(x) - slack - rows.lower
        error = np.abs(np.hstack([dual_residual, primal_residual, slack @ dual / size])).max() / scale
        if error < best_error:
            best, best_error = x, error
        if not _TARGET_ERROR < error < 1 / _TARGET_ERROR:  # it diverges if the rows contradict each other
            break
        try:
            dx, ds, dy = _direction(squared, rows, dual_residual, primal_residual, slack, dual)
        except np.linalg.LinAlgError:
            break
        step = _FRACTION_TO_BOUNDARY * min(_max_step(slack, ds), _max_step(dual, dy))
        x, slack, dual = x + step * dx, slack + step * ds, dual + step * dy
    return best


def _direction(
    squared: Floats, rows: Inequalities, dual_residual: Floats, primal_residual: Floats, slack: Floats, dual: Floats
) -> tuple[Floats, Floats, Floats]:
    """The corrected Newton direction for x, the slacks and the duals."""
    size = len(squared)
    system = np.diag(2 * squared) + rows.gram(dual / slack, size)
    products = slack * dual

    def newton(product_change: Floats) -> tuple[Floats, Floats, Floats]:
        right_side = rows.transpose_times((product_change - dual * primal_residual) / slack, size) - dual_residual
        dx = np.linalg.solve(system, right_side).astype(float)
        ds = rows.times(dx) + primal_residual
        return dx, ds, (product_change - dual * ds) / slack

    # The predictor aims at products of 0. The cube of the share of them that it would leave is the centring parameter.
    _, ds, dy = newton(-products)
    step = min(_max_step(slack, ds), _max_step(dual, dy))
    centring = ((slack + step * ds) @ (dual + step * dy) / products.sum()) ** 3
    return newton(centring * products.mean() - products - step * ds * dy)


def _max_step(values: Floats, changes: Floats) -> float:
    """The largest share of the changes, at most 1, that keeps the values from going below 0."""
    return float(1 / (-changes / values).max(initial=1))
