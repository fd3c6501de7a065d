"""Maximum coverage as a covering problem that minimises the weight left out.

At most m copies of a *shape*, a disk or a square, are to cover the most weight of some points. As in any family, a
column is called a disk, whatever it stands for.

One group has the placements of the shape, at cost 0 and with budget m. The other has a *skip* for each point: a column
that covers only that point, at the cost of its weight.

A *probe* is a location that at most one shape may surround, so it is a clique row against overlaps. The search knows
only rows that ask for "at least". So the budget is filled up with a *blank*, a shape that is nowhere, and the row says
that all shapes but one avoid the probe. A probe is thus one more point, of demand m - 1, which a shape holds by
avoiding it.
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

_PROBE_PRIORITY = Fraction(1, 1000)
"""In branching, a probe counts as this share of the lightest weight, so that points are branched on first."""


def packed_columns(inside: Bools, point_count: int) -> tuple[Ints, Packed]:
    """Given the points and then the probes inside some shapes: those that hold a point, and their columns as bits."""
    useful = np.flatnonzero(inside[:, :point_count].any(axis=1))
    is_probe = np.arange(inside.shape[1]) >= point_count
    return useful, pack(inside[useful] ^ is_probe)


def blank_column(point_count: int, probe_count: int) -> Packed:
    """The bits of the blank, which holds no point and avoids every probe."""
    return pack(np.arange(point_count + probe_count)[np.newaxis] >= point_count)


class PlacementFamily(ListedFamily):
    """Only the shapes are listed. Disk `shape_count + j` is the skip of point j. With probes, shape 0 is the blank."""

    def __init__(self, packed: Packed, weights: Sequence[Fraction], m: int, positions: Floats, watch: Watch) -> None:
        """`positions` are those of the points, and then of the probes."""
        self.shape_count = len(packed)
        self.points, self.probes = np.split(np.arange(len(positions)), [len(weights)])
        self._first_real_shape = 1 if len(self.probes) else 0
        if len(self.probes):
            m = min(m, len(weights))  # more shapes cannot help, and a cover lists a blank for each spare one
        skip_costs = list(map(Surd, weights))
        unit = unit_for(Surd(sum(weights)))
        denominator = math.lcm(*{weight.denominator for weight in weights})
        super().__init__(
            packed,
            np.append(np.zeros(self.shape_count), [float(cost / unit) for cost in skip_costs]),
            lambda disk: skip_costs[disk - self.shape_count] if disk >= self.shape_count else ZERO,
            unit=unit,
            demand=[1] * len(weights) + [m - 1] * len(self.probes),
            groups=[(self.shape_count, m), (len(weights), len(weights))],
            positions=positions,
            watch=watch,
            point_costs=skip_costs + [min(skip_costs) * _PROBE_PRIORITY] * len(self.probes),
            quantum=Surd(math.gcd(*(int(weight * denominator) for weight in weights))) / denominator,
        )

    def contains(self, disks: Ints, points: Ints) -> Bools:
        is_shape = disks < self.shape_count
        inside: Bools = (disks - self.shape_count)[:, np.newaxis] == points
        inside[is_shape] = super().contains(disks[is_shape], points)
        return inside

    def _contain_all(self, disks: Ints, points: Sequence[int]) -> Bools:
        is_shape = disks < self.shape_count
        found: Bools = (disks - self.shape_count == min(points)) & (len(set(points)) == 1)
        found[is_shape] = super()._contain_all(disks[is_shape], points)
        return found

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        first_skip = disks.searchsorted(self.shape_count)
        by_point = np.zeros(len(self.demand))
        by_point[rows] = weights
        of_shapes = super().weighted_counts(disks[:first_skip], rows, weights)
        return np.append(of_shapes, by_point[disks[first_skip:] - self.shape_count])

    def shapes_among(self, disks: Ints) -> Ints:
        """The disks, without skips and blanks."""
        return disks[(disks >= self._first_real_shape) & (disks < self.shape_count)]

    def completed(self, disks: Ints) -> Ints:
        """The shapes among some disks, with the blanks that they need, and a skip for exactly the points they miss."""
        shapes = self.shapes_among(disks)
        blanks = np.zeros(self.budgets[0] - len(shapes) if len(self.probes) else 0, dtype=np.intp)
        missed = ~self.contains(shapes, self.points).any(axis=0)
        return np.concatenate([blanks, shapes, self.shape_count + np.flatnonzero(missed)])

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints:
        """Take the shapes by falling amounts, except those that surround a probe which an earlier one does."""
        shapes = self.shapes_among(disks[(-amounts).argsort(kind="stable")])
        taken = np.zeros(len(self.probes), dtype=bool)
        kept = []
        for k, surrounded in enumerate(~self.contains(shapes, self.probes)):
            if not (taken & surrounded).any():
                taken |= surrounded
                kept.append(k)
        return self.completed(shapes[kept[: self.budgets[0]]])

    def marginal_gains(self, chosen: Ints, missed: Ints) -> Floats:
        """The weight that each shape would add to the chosen ones, which miss those points; 0 if they share a probe."""
        all_shapes = np.arange(self.shape_count)
        gains = self.weighted_counts(all_shapes, missed, self.costs[self.shape_count + missed])
        if len(self.probes):
            taken = self.probes[~self.contains(chosen, self.probes).all(axis=0)]
            avoided = self.weighted_counts(all_shapes, taken, np.ones(len(taken)))
            gains[avoided < len(taken)] = 0
        return gains

    def greedy(self, start: Ints = NOTHING) -> Ints:
        """The greedy cover: to the shapes of `start`, add the one of greatest gain for as long as the budget lasts."""
        cover = self.completed(start)
        for _ in range(self.budgets[0] - len(self.shapes_among(cover))):
            missed = cover[cover >= self.shape_count] - self.shape_count
            gains = self.marginal_gains(self.shapes_among(cover), missed)
            if not gains.any():
                break
            cover = self.completed(np.append(cover, gains.argmax()))
        return cover

    def dominating(self, held: Sequence[int], avoided: Sequence[int]) -> int:
        """A listed shape that holds some points and avoids some probes, given that any placement does."""
        wanted = np.concatenate([self.points[list(held)], self.probes[list(avoided)]])
        return int(self.weighted_counts(np.arange(self.shape_count), wanted, np.ones(len(wanted))).argmax())
