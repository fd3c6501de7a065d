"""Multi-covering as a float solver would do it: the same candidates and search, with doubles taken for the truth.

A point that doubles cannot tell from a circle is on it, a circle costs what its double says, and a node whose bound
ties with the best cover is closed. So nothing is proved, and a disk may miss one of its points by a rounding error.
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


class _Lenient(Filter):
    """Takes a value within its error of zero for zero."""

    def at_most_zero(self, approx: Floats, error: float | Floats, exact: Callable[..., Any]) -> Bools:
        answer = approx <= error
        self.fallbacks += int((answer & (approx >= -error)).sum())  # which tells when a circle may be listed twice
        return answer


class _FloatCircles(Circles):
    def square(self, disk: int) -> Surd:
        return Surd(float(self.squares[disk])) * self.plane.length**2


class FloatMultiCover(MultiCover):
    exact = False

    def candidates(self, limit: Surd, watch: Watch) -> Circles:
        return _FloatCircles(**vars(smallest_circles(self.sites.frame.integers, limit, watch, _Lenient())))

    def bounds(self) -> tuple[Surd, Surd]:
        """A finished search is as good as its disks, whichever way their costs were rounded."""
        if self.search and self.search.finished:
            return (cost := cost_of(self.disks())), cost
        return super().bounds()
