"""The family of maximum coverage: a few free shapes, and a skip for each point at the cost of its weight."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from covering.listed import Listed, Packed
from covering.search.family import unit_for
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Floats, Ints
from geom.surd import ZERO, Surd


class Placements(Listed):
    """Only the shapes are listed. Disk `shapes + j` is the skip of point j."""

    def __init__(self, packed: Packed, weights: Sequence[Fraction], m: int, positions: Floats, watch: Watch) -> None:
        self.shapes, stakes = len(packed), list(map(Surd, weights))
        unit = unit_for(Surd(sum(weights)))
        super().__init__(
            packed,
            np.append(np.zeros(self.shapes), [float(weight / unit) for weight in stakes]),
            lambda disk: stakes[disk - self.shapes] if disk >= self.shapes else ZERO,
            unit=unit,
            demand=[1] * len(stakes),
            groups=[(self.shapes, m), (len(stakes), len(stakes))],
            positions=positions,
            watch=watch,
            stakes=stakes,
        )
        scale = math.lcm(*{weight.denominator for weight in weights})
        self.quantum = Surd(math.gcd(*(int(weight * scale) for weight in weights))) / scale

    def contains(self, disks: Ints, points: Ints) -> Bools:
        inside: Bools = (disks - self.shapes)[:, np.newaxis] == points
        inside[disks < self.shapes] = super().contains(disks[disks < self.shapes], points)
        return inside

    def _holding(self, disks: Ints, points: Sequence[int]) -> Bools:
        found: Bools = (disks - self.shapes == min(points)) & (len(set(points)) == 1)
        found[disks < self.shapes] = super()._holding(disks[disks < self.shapes], points)
        return found

    def gains(self, disks: Ints, points: Ints, weights: Floats) -> Floats:
        first, dense = disks.searchsorted(self.shapes), np.zeros(len(self.demand))
        dense[points] = weights
        return np.append(super().gains(disks[:first], points, weights), dense[disks[first:] - self.shapes])

    def completed(self, disks: Ints) -> Ints:
        """The shapes among some disks, with a skip for exactly the points that they miss."""
        shapes = disks[disks < self.shapes]
        missed = ~self.contains(shapes, np.arange(len(self.demand))).any(axis=0)
        return np.concatenate([shapes, self.shapes + np.flatnonzero(missed)])

    def rounded(self, disks: Ints, amounts: Floats) -> Ints:
        shapes = disks < self.shapes
        return self.completed(disks[shapes][(-amounts[shapes]).argsort(kind="stable")[: self.budgets[0]]])

    def greedy(self, cover: Ints = NOTHING) -> Ints:
        """Add the shape that gains the most, for as long as the budget lasts."""
        cover = self.completed(cover)
        for _ in range(self.budgets[0] - (cover < self.shapes).sum()):
            if not len(skips := cover[cover >= self.shapes]):
                break
            gains = self.gains(np.arange(self.shapes), skips - self.shapes, self.costs[skips])
            cover = self.completed(np.append(cover, gains.argmax()))
        return cover
