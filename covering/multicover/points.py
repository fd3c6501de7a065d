"""The points of a multi-cover, and its disks, in one frame of integers."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from covering.clusters import squared_to
from covering.search.proof import Proof
from geom.arrays import Floats, Ints
from geom.circles import Circle, circle_through, enclosing_support
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.frame import Frame, Point
from geom.predicates import squared_distance
from geom.surd import Surd, clamped

_SANE = 1e50


class Disk(NamedTuple):
    """In a frame's integers."""

    centre: tuple[fmpq, fmpq]
    square: fmpq

    @staticmethod
    def of(circle: Circle) -> "Disk":
        return Disk(*circle.divided())


def cost_of(disks: Sequence[Disk]) -> Surd:
    return Surd(sum((disk.square for disk in disks), fmpq(0)))


class Sites:
    """The distinct points that have a demand. Of equal points, the most demanding one stands for all."""

    def __init__(self, points: Sequence[Point], demand: Sequence[int]) -> None:
        chosen: dict[Point, int] = {}
        for index, point in enumerate(points):
            if demand[index] > (demand[chosen[point]] if point in chosen else 0):
                chosen[point] = index
        self.names = list(chosen.values())
        self.demand = np.array([demand[index] for index in self.names], dtype=np.intp)
        self.frame = Frame(list(chosen) or [(Fraction(0), Fraction(0))])

    def part(self, sites: Ints, demand: Ints) -> "Sites":
        """Some of the sites, with other demands, in the same frame."""
        part = copy(self)
        part.names, part.demand, part.frame = [self.names[j] for j in sites.tolist()], demand, copy(self.frame)
        part.frame.integers = [self.frame.integers[j] for j in sites.tolist()]
        part.frame.floats = self.frame.floats[sites]
        return part

    def stated(self, proof: Proof, further: Sequence[int] = ()) -> Proof:
        """In the user's units and numbering. Any points after the sites get the `further` names."""
        return proof.renamed([*self.names, *further]).scaled(self.frame.area)

    def support(self, cluster: Sequence[int]) -> list[int]:
        return [cluster[k] for k in enclosing_support([self.frame.integers[j] for j in cluster])]

    def around(self, cluster: Sequence[int]) -> Disk:
        return Disk.of(circle_through(*(self.frame.integers[j] for j in self.support(cluster))))

    def floats_of(self, disks: Sequence[Disk]) -> tuple[Floats, Floats]:
        """Centres and squared radii, in the frame's floats."""
        unit = self.frame.radius
        centres = np.array([[clamped(x / unit) for x in disk.centre] for disk in disks])
        return centres, np.array([clamped(disk.square / unit**2) for disk in disks])

    def inside(self, disk: Disk) -> Ints:
        """The sites in a disk."""
        frame, ((centre,), (square,)) = self.frame, self.floats_of([disk])
        size = 2 + float(np.abs(centre).sum())
        # An offset errs by 2 roundoffs of the size, so its square by 5 of the size's. A clamped float settles nothing.
        error = 16 * ROUNDOFF * (size * size + square) + UNDERFLOW if max(size, square) < _SANE else np.inf
        return (
            Filter()
            .at_most_zero(
                squared_to(frame.floats, centre) - square,
                error,
                lambda near: [
                    Surd(squared_distance(frame.integers[j], disk.centre) - disk.square) for j in near.tolist()
                ],
            )
            .nonzero()[0]
        )
