"""Which stations are responsible for which objects, and for how long."""

from typing import NamedTuple

import numpy as np

from geom.arrays import Ints, positions_in
from kinetic.clock import Moment

OFF = -1
"""In place of an index: a station that follows no leg, or an object that lacks a station."""


class Assignment(NamedTuple):
    """Pairs of an object and a station. An object has as many pairs as it needs disks, or none if it is left out."""

    objects: Ints
    """In increasing order."""
    stations: Ints

    def rows(self, objects: Ints, fold: int) -> Ints:
        """The stations of some objects, as a column of `fold` rows for each object, filled up with `OFF`."""
        if fold == 1:
            return np.append(self.stations, OFF)[np.newaxis, positions_in(self.objects, objects)]
        positions = self.objects.searchsorted(objects) + np.arange(fold)[:, np.newaxis]
        own = positions < self.objects.searchsorted(objects, side="right")
        return np.append(self.stations, OFF)[np.where(own, positions, -1)]


class Piece(NamedTuple):
    """A closed span of time, and an assignment of at least the objects that exist at some time of it."""

    start: Moment
    end: Moment
    assignment: Assignment
