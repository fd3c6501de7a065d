"""Multi-covering as a float solver would do it: the same candidates and search, with doubles taken for the truth.

The problem is to put each point in as many of m disks as it demands, at the least sum of squared radii.

A point that doubles cannot tell from a circle is on it, a circle costs what its double says, and a node whose bound
ties with the cutoff is pruned. So nothing is proved, and a disk may miss one of its points by a rounding error.
"""

from collections.abc import Callable
from typing import Any

from covering.circles import Circles, smallest_circles
from covering.multicover.points import cost_of
from covering.multicover.solver import MultiCover
from covering.watch import Watch
from geom.arrays import Bools, Floats
from geom.filters import Filter
from geom.surd import Surd


class _ToleranceFilter(Filter):
    """Takes a value within its error of zero for zero."""

    def at_most_zero(self, approx: Floats, error: float | Floats, exact: Callable[..., Any]) -> Bools:
        answer = approx <= error
        # The listing reads this count to learn when a circle may have come up twice.
        self.fallbacks += int((answer & (approx >= -error)).sum())
        return answer


class _FloatCircles(Circles):
    """Takes the double of a squared radius for its exact value."""

    def square(self, disk: int) -> Surd:
        return Surd(float(self.squares[disk])) * self.plane.length**2


class FloatMultiCover(MultiCover):
    exact = False

    def candidates(self, limit: Surd, watch: Watch) -> Circles:
        return _FloatCircles(**vars(smallest_circles(self.points.frame.integers, limit, watch, _ToleranceFilter())))

    def bounds(self) -> tuple[Surd, Surd]:
        """A finished search reports no gap, whichever way the costs of its disks were rounded."""
        if self.search and self.search.finished:
            cost = cost_of(self.disks())
            return cost, cost
        return super().bounds()
