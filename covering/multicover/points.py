"""The points of a multi-cover with their demands, and disks with rational centres, in one frame of integers.

A point's *demand* is the number of disks that must hold it. The `Frame` centres and scales the points to `integers`,
and has their `floats` in [-1, 1], in units of its `radius`.
"""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from covering.clusters import squared_distances_to
from covering.search.proof import Proof
from geom.arrays import Floats, Ints
from geom.circles import Circle, circle_through, enclosing_support
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.predicates import squared_distance
from geom.surd import Surd, clamped

_MAX_FILTERED = 1e50
"""A float above this may have been clamped, so it decides nothing."""


class RationalDisk(NamedTuple):
    """A centre and a squared radius, in the units of a frame's integers."""

    centre: tuple[fmpq, fmpq]
    square: fmpq

    @staticmethod
    def of(circle: Circle) -> "RationalDisk":
        return RationalDisk(*circle.divided())


def cost_of(disks: Sequence[RationalDisk]) -> Surd:
    return Surd(sum((disk.square for disk in disks), fmpq(0)))


class DemandPoints:
    """The distinct points of positive demand. Of equal points, the one of greatest demand stands for all."""

    def __init__(self, points: Sequence[Point], demand: Sequence[int]) -> None:
        chosen: dict[Point, int] = {}
        for index, point in enumerate(points):
            if demand[index] > (demand[chosen[point]] if point in chosen else 0):
                chosen[point] = index
        self.indices = list(chosen.values())
        """The position of each in the input."""
        self.demand = np.array([demand[index] for index in self.indices], dtype=np.intp)
        self.frame = Frame(list(chosen) or [(Fraction(0), Fraction(0))])

    @property
    def count(self) -> int:
        return len(self.indices)

    def subset(self, points: Ints, demand: Ints) -> "DemandPoints":
        """Some of the points, with other demands, in the same frame."""
        subset = copy(self)
        subset.indices = [self.indices[j] for j in points.tolist()]
        subset.demand = demand
        subset.frame = copy(self.frame)
        subset.frame.integers = [self.frame.integers[j] for j in points.tolist()]
        subset.frame.floats = self.frame.floats[points]
        return subset

    def proof_for_input(self, proof: Proof, further: Sequence[int] = ()) -> Proof:
        """The proof in the input's units and numbering. Any rows after these points get the `further` numbers."""
        return proof.renamed([*self.indices, *further]).scaled(self.frame.area)

    def support(self, cluster: Sequence[int]) -> list[int]:
        """The one to three points of a cluster that determine its smallest enclosing circle."""
        return [cluster[k] for k in enclosing_support([self.frame.integers[j] for j in cluster])]

    def enclosing_disk(self, cluster: Sequence[int]) -> RationalDisk:
        return RationalDisk.of(circle_through(*(self.frame.integers[j] for j in self.support(cluster))))

    def floats_of(self, disks: Sequence[RationalDisk]) -> tuple[Floats, Floats]:
        """The centres and the squared radii of some disks, in the frame's floats."""
        unit = self.frame.radius
        centres = np.array([[clamped(x / unit) for x in disk.centre] for disk in disks])
        return centres, np.array([clamped(disk.square / unit**2) for disk in disks])

    def inside(self, disk: RationalDisk) -> Ints:
        """Exactly the points that a disk contains."""
        frame = self.frame
        (centre,), (square,) = self.floats_of([disk])
        size = 2 + float(np.abs(centre).sum())
        # An offset errs by 2 roundoffs of the size, so its square by 5 of the size's.
        error = 16 * ROUNDOFF * (size * size + square) + UNDERFLOW if max(size, square) < _MAX_FILTERED else np.inf

        def exact_powers(unsure: Ints) -> list[Surd]:
            return [Surd(squared_distance(frame.integers[j], disk.centre) - disk.square) for j in unsure.tolist()]

        return (
            Filter().at_most_zero(squared_distances_to(frame.floats, centre) - square, error, exact_powers).nonzero()[0]
        )
