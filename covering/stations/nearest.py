"""The nearest-neighbour heuristic for fixed stations, with every comparison exact."""

import numpy as np

from covering.stations.table import CostTable
from geom.arrays import Bools, Ints


def nearest_neighbour(table: CostTable) -> tuple[Ints, dict[int, int]]:
    """A station for each point, and the point on the circle of each station that is on.

    The uncovered point that is farthest from its nearest station goes to that station, together with
    all the other uncovered points in the disk that this makes. Ties go to the lower index.
    """
    table = table.sharpened()
    error = float(np.max(table.error, initial=0))
    closest = float(table.approx.min(axis=0).max(initial=0)) + error
    nearest = table.filter.sort_rows(table.approx.T, error, lambda j, i: table.exact(i, j), closest)[0][:, 0]
    needs = table.approx[nearest, np.arange(len(nearest))]
    (order,), _ = table.filter.sort_rows(-needs[np.newaxis], error, lambda _, j: -table.exact(int(nearest[j]), j))
    assignment, supports = np.zeros(len(nearest), dtype=np.intp), {}
    while len(order):
        station, support, rest = int(nearest[order[0]]), int(order[0]), order[1:]
        inside = _within(table, error, station, support, rest)
        assignment[support] = assignment[rest[inside]] = station
        supports[station], order = support, rest[~inside]
    return assignment, supports


def _within(table: CostTable, error: float, station: int, support: int, points: Ints) -> Bools:
    return table.filter.at_most_zero(
        table.approx[station, points] - table.approx[station, support],
        2 * error,
        lambda which: [table.exact(station, j) - table.exact(station, support) for j in points[which].tolist()],
    )
