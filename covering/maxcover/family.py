"""The family of maximum coverage: a few free shapes, and a skip for each point at the cost of its weight.

A probe is a place that at most one shape may surround. Fill the budget up with a blank shape, which is nowhere, and
that says that all shapes but one avoid it. So a probe is one more point, which a shape holds by avoiding it.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from covering.listed import ListedFamily, Packed, pack
from covering.search.family import unit_for
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Floats, Ints
from geom.surd import ZERO, Surd

_PROBE_STAKE = Fraction(1, 1000)
"""Of the lightest weight, so that the search branches on points for as long as it can."""


def rows_of(inside: Bools, solid: int) -> tuple[Ints, Packed]:
    """Of shapes over `solid` points and then probes: those that hold a point, and their bits in the family."""
    useful = np.flatnonzero(inside[:, :solid].any(axis=1))
    return useful, pack(inside[useful] ^ (np.arange(inside.shape[1]) >= solid))


def blank_row(solid: int, probes: int) -> Packed:
    return pack(np.arange(solid + probes)[np.newaxis] >= solid)


class Placements(ListedFamily):
    """Only the shapes are listed. Disk `shapes + j` is the skip of point j. With probes, shape 0 is the blank."""

    def __init__(self, packed: Packed, weights: Sequence[Fraction], m: int, positions: Floats, watch: Watch) -> None:
        """`positions` are those of the points, and then of the probes."""
        self.shapes, point_costs = len(packed), list(map(Surd, weights))
        self.points, self.probes = np.split(np.arange(len(positions)), [len(weights)])
        m = min(m, len(weights)) if len(self.probes) else m
        unit = unit_for(Surd(sum(weights)))
        super().__init__(
            packed,
            np.append(np.zeros(self.shapes), [float(weight / unit) for weight in point_costs]),
            lambda disk: point_costs[disk - self.shapes] if disk >= self.shapes else ZERO,
            unit=unit,
            demand=[1] * len(point_costs) + [m - 1] * len(self.probes),
            groups=[(self.shapes, m), (len(point_costs), len(point_costs))],
            positions=positions,
            watch=watch,
            point_costs=point_costs + [min(point_costs) * _PROBE_STAKE] * len(self.probes),
        )
        scale = math.lcm(*{weight.denominator for weight in weights})
        self.quantum = Surd(math.gcd(*(int(weight * scale) for weight in weights))) / scale

    def contains(self, disks: Ints, points: Ints) -> Bools:
        inside: Bools = (disks - self.shapes)[:, np.newaxis] == points
        inside[disks < self.shapes] = super().contains(disks[disks < self.shapes], points)
        return inside

    def _contain_all(self, disks: Ints, points: Sequence[int]) -> Bools:
        found: Bools = (disks - self.shapes == min(points)) & (len(set(points)) == 1)
        found[disks < self.shapes] = super()._contain_all(disks[disks < self.shapes], points)
        return found

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        first, dense = disks.searchsorted(self.shapes), np.zeros(len(self.demand))
        dense[rows] = weights
        return np.append(super().weighted_counts(disks[:first], rows, weights), dense[disks[first:] - self.shapes])

    def real(self, disks: Ints) -> Ints:
        """Without skips and blanks."""
        return disks[(disks < self.shapes) & (disks >= bool(len(self.probes)))]

    def completed(self, disks: Ints) -> Ints:
        """The shapes among some disks, with the blanks that they need, and a skip for exactly the points they miss."""
        shapes = self.real(disks)
        blanks = np.zeros(self.budgets[0] - len(shapes) if len(self.probes) else 0, dtype=np.intp)
        missed = ~self.contains(shapes, self.points).any(axis=0)
        return np.concatenate([blanks, shapes, self.shapes + np.flatnonzero(missed)])

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        shapes, taken, kept = self.real(disks[(-amounts).argsort(kind="stable")]), np.zeros(len(self.probes), bool), []
        for k, surrounded in enumerate(~self.contains(shapes, self.probes)):
            if not (taken & surrounded).any():
                taken |= surrounded
                kept.append(k)
        return self.completed(shapes[kept[: self.budgets[0]]])

    def offers(self, chosen: Ints, missed: Ints) -> Floats:
        """What each shape would add to the chosen ones, which miss those points; nothing if it shares their probes."""
        everything = np.arange(self.shapes)
        gains = self.weighted_counts(everything, missed, self.costs[self.shapes + missed])
        if len(self.probes):
            taken = self.probes[~self.contains(chosen, self.probes).all(axis=0)]
            gains[self.weighted_counts(everything, taken, np.ones(len(taken))) < len(taken)] = 0
        return gains

    def greedy(self, cover: Ints = NOTHING) -> Ints:
        """Add the shape that gains the most, for as long as the budget lasts."""
        cover = self.completed(cover)
        for _ in range(self.budgets[0] - len(self.real(cover))):
            gains = self.offers(self.real(cover), cover[cover >= self.shapes] - self.shapes)
            if not gains.any():
                break
            cover = self.completed(np.append(cover, gains.argmax()))
        return cover

    def as_good_as(self, held: Sequence[int], avoided: Sequence[int]) -> int:
        """A shape that holds some points and avoids some probes, given that any placement does."""
        wanted = np.concatenate([self.points[list(held)], self.probes[list(avoided)]])
        return int(self.weighted_counts(np.arange(self.shapes), wanted, np.ones(len(wanted))).argmax())
