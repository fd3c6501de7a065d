"""All tracks at once, as scaled integers. A `Fraction` is made only for the few reports that decide something."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geom.arrays import Ints
from geom.frame import Point
from geom.scaled import Scaled
from kinetic.track import Track


@dataclass(frozen=True, eq=False)
class Reports:
    """One row for each report, sorted by object and then by strictly increasing time. Every object has a report."""

    starts: Ints
    """Object j has the rows from `starts[j]` up to `starts[j + 1]`."""
    times: Scaled
    positions: Scaled
    """A column for each axis."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "ticks" in state:  # release 0.2 pickled the numerators and the denominators apart
            times, positions = Scaled(state["ticks"], state["tick_scale"]), Scaled(state["places"], state["scale"])
            state = {"starts": state["starts"], "times": times, "positions": positions}
        self.__dict__.update(state)

    def __len__(self) -> int:
        """The number of objects."""
        return len(self.starts) - 1

    @property
    def dimension(self) -> int:
        return int(self.positions.numerators.shape[1])

    def owners(self) -> Ints:
        """The object of each row."""
        return np.arange(len(self)).repeat(np.diff(self.starts))

    def rows(self, index: int) -> slice:
        """The rows of one object."""
        return slice(self.starts[index], self.starts[index + 1])

    def track(self, index: int) -> Track:
        rows = self.rows(index)
        return Track(tuple(self.times[rows].fractions()), tuple(self.positions[rows].fractions()))

    def reduced(self) -> Reports:
        """The same tracks over their least denominators, a form that is unique."""
        return Reports(self.starts, self.times.reduced(), self.positions.reduced())

    def same_form(self, other: Reports) -> bool:
        """Whether all arrays and denominators agree. For reduced reports, that is whether the tracks do."""
        same_rows = np.array_equal(self.starts, other.starts)
        return same_rows and self.times.same_form(other.times) and self.positions.same_form(other.positions)


def standing(points: Sequence[Point], dimension: int) -> Reports:
    """Still points, as objects that exist at time 0 alone."""
    times = Scaled(np.zeros(len(points), dtype=np.int64), 1)
    return Reports(np.arange(len(points) + 1), times, Scaled.of_points(points, dimension))
