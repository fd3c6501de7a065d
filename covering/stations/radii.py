"""From a cover to radii. A cost does not tell the radius where all of a station's disks cost the same."""

import numpy as np

from covering.stations.demands import UNASSIGNED, assigned_pairs
from covering.stations.table import CostTable
from geom.arrays import Bools, Ints
from geom.surd import Surd


def squared_radii(squares: CostTable, costs: CostTable, stations: Ints, inside: Bools) -> dict[int, Surd]:
    """For the stations that are on, in order, given the points that each holds.

    A point that is covered goes to the nearest of the stations that hold it, and each reaches its farthest.
    """
    counts = np.where(inside.sum(axis=0) >= costs.demands.counts, costs.demands.counts, 0)
    nearest = np.where(inside, squares.approx[stations], np.inf).argsort(axis=0, kind="stable")
    points, disks = assigned_pairs(np.where(np.arange(len(stations))[:, np.newaxis] < counts, nearest, UNASSIGNED))
    radii = {}
    for station in np.unique(stations[disks]).tolist():
        own = points[stations[disks] == station]
        approx, error = squares.approx[station, own], squares.errors[station, own]
        radii[station] = max(squares.exact(station, j) for j in own[approx + error >= (approx - error).max()].tolist())
    return radii
