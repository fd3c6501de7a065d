"""A good multi-cover from an LP's multipliers, by local search among the disks that they price best.

A choice of m disks may leave points short, at a penalty that starts from their multipliers. Disks are swapped, singly
or in overlapping pairs, to lower cost and penalties together. The penalties of points that stay short rise, and all
fall back once the choice is a cover or looks too dear. So the search keeps crossing the border of the covers.
"""

import math

import numpy as np

from covering.native import kernels
from geom.arrays import Bools, Floats, Ints


def swapped(inside: Bools, costs: Floats, demand: Ints, m: int, y: Floats, work: int, seed: int) -> Ints | None:
    """The best cover that it meets while it looks at `work` entries, if any. `inside` has a row for each disk."""
    best = np.empty(m, dtype=np.intp)
    point_starts, disks = _lists(inside.T)
    disk_starts, points = _lists(inside)
    cost = kernels.multicover_local_search(
        n=len(demand),
        deficit=demand.copy(),
        y=y,
        count=len(costs),
        costs=costs,
        entries=len(points),
        point_starts=point_starts,
        disks=disks,
        disk_starts=disk_starts,
        points=points,
        m=m,
        work=work,
        seed=seed,
        best=best,
    )
    return best if math.isfinite(cost) else None


def _lists(matrix: Bools) -> tuple[Ints, Ints]:
    """Where each row starts among the columns of the true entries, and those."""
    rows, columns = matrix.nonzero()
    entries: Ints = columns.astype(np.int32)
    return rows.searchsorted(np.arange(len(matrix) + 1)), entries
