"""Weighted local search with strategic oscillation, for a multi-cover among the disks of least reduced cost.

A *multi-cover* is m disks, with repeats, that hold each point as often as it demands. The cheapest is sought.

A choice of m disks may leave demands unmet, at penalties that start from the LP's multipliers. Disks are swapped,
singly or in overlapping pairs, to lower cost and penalties together. The penalties of points that stay short rise, and
all fall back once the choice is a cover or looks too expensive. So the search keeps crossing the border of feasibility.
The iteration itself is in `native/multicover_local_search.c`.

Invariant: only a choice that meets every demand is returned. The same seed gives the same answer.
Cost: linear in the work that it is allowed, and in the size of the matrix.
"""

import math

import numpy as np

from covering.native import kernels
from geom.arrays import Bools, Floats, Ints


def search_by_swaps(inside: Bools, costs: Floats, demand: Ints, m: int, y: Floats, work: int, seed: int) -> Ints | None:
    """The best cover, if any, that is found by reading about `work` entries. `inside` has a row for each disk.

    `y` has the LP's multiplier of each point.
    """
    best = np.empty(m, dtype=np.intp)
    point_starts, disks = _compressed_rows(inside.T)
    disk_starts, points = _compressed_rows(inside)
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


def _compressed_rows(matrix: Bools) -> tuple[Ints, Ints]:
    """The matrix in compressed sparse row form: where each row starts, and the columns of its true entries."""
    rows, columns = matrix.nonzero()
    entries: Ints = columns.astype(np.int32)
    return rows.searchsorted(np.arange(len(matrix) + 1)), entries
