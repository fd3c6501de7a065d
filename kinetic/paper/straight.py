"""The kinetic paper's setting: every object moves along one straight leg while the time runs from 0 to 1.

`iterative` cites that paper. Object j has the two reports 2j and 2j + 1, and so the leg 2j. The sweep of `extension`
only runs forward, so this view of a motion can also reverse time.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from covering.stations.table import CostTable
from geom.arrays import Floats, Ints
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.assignment import OFF, Assignment, Piece
from kinetic.motion import Motion
from kinetic.radii.from_assignments import profiles_of
from kinetic.schedule import Support


@dataclass(frozen=True)
class Phase:
    """A span of time in which each station keeps its `support`, and each object its station in `assignment`."""

    start: Surd
    end: Surd
    support: Support
    assignment: tuple[int, ...]


class StraightMotion:
    def __init__(self, motion: Motion, *, backward: bool = False) -> None:
        """With `backward`, time t is called 1 - t."""
        self.motion = motion
        self._backward = backward
        self.stations = motion.stations
        self.objects = np.arange(len(motion.first))
        arcs = motion.arcs(
            2 * self.objects[np.newaxis], self.stations[:, np.newaxis], motion.clock.start, motion.clock.end
        )
        self.coefficients: Floats = arcs.coefficients[::-1] if backward else arcs.coefficients
        """The squared distances in floats: by Bernstein coefficient, station and object."""
        self.error = float(arcs.error.max(initial=0))
        """A bound on the error of all of them."""

    def reversed(self) -> StraightMotion:
        return StraightMotion(self.motion, backward=not self._backward)

    def parabola(self, station: int, index: int | None) -> Quadratic:
        """The squared distance from a station to an object, or zero for no object."""
        if index is None:
            return Quadratic.of(0, 0, 0)
        q = self.motion.parabola(station, 2 * index)
        return Quadratic(q.a, -2 * q.a - q.b, q.a + q.b + q.c, q.denominator) if self._backward else q

    def total(self, support: Support) -> Quadratic:
        """The sum of the squared radii."""
        return sum(map(self.parabola, range(len(support)), support), Quadratic.of(0, 0, 0))

    def table(self, time: Surd) -> CostTable:
        """The static problem at a time."""
        return self.motion.table(self.objects, self.motion.clock.moment(time))

    def piece(self, assignment: Sequence[int] | Ints, start: Surd, end: Surd) -> Piece:
        clock = self.motion.clock
        return Piece(clock.moment(start), clock.moment(end), Assignment(self.objects, np.array(assignment, np.intp)))

    def phases(self, assignment: tuple[int, ...]) -> Iterator[Phase]:
        """The phases of one assignment that holds throughout."""
        for profile in profiles_of(self.motion, [self.piece(assignment, Surd(0), Surd(1))]):
            for k, support in enumerate(profile.supports().tolist()):
                named = tuple(None if index == OFF else index for index in support)
                yield Phase(profile.time(k), profile.time(k + 1), named, assignment)
