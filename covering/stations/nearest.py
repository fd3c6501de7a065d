"""The nearest-neighbour heuristic for fixed stations, a greedy cover with every comparison exact.

The uncovered point that is farthest from its nearest station goes to that station, together with all other uncovered
points in the disk that this makes. Ties go to the lower index.

Invariant: points are taken by falling distance, so the first point that a station gets is its support.
Cost: O(m n log m + n log n) to sort, for m stations and n points, and O(n) for each station that is on.
"""

import numpy as np

from covering.stations.table import CostTable
from geom.arrays import Bools, Ints


def nearest_neighbour(table: CostTable) -> tuple[Ints, dict[int, int]]:
    """A station for each point, and the support of each station that is on."""
    table = table.presolved()
    error = table.max_error
    bottleneck = float(table.approx.min(axis=0).max(initial=0)) + error
    stations_by_cost, _ = table.filter.sort_rows(table.approx.T, error, lambda j, i: table.exact(i, j), bottleneck)
    nearest = stations_by_cost[:, 0]
    costs = table.approx[nearest, np.arange(len(nearest))]
    (uncovered,), _ = table.filter.sort_rows(-costs[np.newaxis], error, lambda _, j: -table.exact(int(nearest[j]), j))

    assignment = np.zeros(len(nearest), dtype=np.intp)
    supports = {}
    while len(uncovered):
        support, others = int(uncovered[0]), uncovered[1:]
        station = int(nearest[support])
        inside = _in_disk(table, error, station, support, others)
        supports[station] = support
        assignment[support] = station
        assignment[others[inside]] = station
        uncovered = others[~inside]
    return assignment, supports


def _in_disk(table: CostTable, error: float, station: int, support: int, points: Ints) -> Bools:
    """Which of the points lie in the station's disk through `support`. `error` bounds that of every float."""
    return table.filter.at_most_zero(
        table.approx[station, points] - table.approx[station, support],
        2 * error,
        lambda which: [table.exact(station, j) - table.exact(station, support) for j in points[which].tolist()],
    )
