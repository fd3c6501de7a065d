"""Presolve for fixed stations: reduced-cost fixing against a first cover, and then connected components.

Disks that are in no cover as cheap as a known one are removed. Stations that then hold no point in common are separate
problems, each with a unit of its own, and their bounds add. A few far points can make every cover costly, and so every
disk affordable. Dual ascent therefore first gives each of them a multiplier: what it costs in any case.
No reduced cost turns negative, so a cover that uses a disk costs at least the sum of the multipliers plus that disk's
reduced cost. The disk is removed if this exceeds the cost of the known cover.

Matrices are indexed by station and point, and an entry stands for that station's disk through that point.

Invariant: every comparison of floats errs on the side of keeping a disk, so no optimal cover is lost.
Cost: O(m n) for m stations and n points, times the number of far points and of rounds of breadth-first search.
"""

from typing import NamedTuple

import numpy as np

from covering.stations.demands import assigned_pairs
from covering.stations.table import CostTable
from geom.arrays import NOTHING, Bools, Floats, Ints, best_of_each
from geom.filters import ROUNDOFF

_FAR_RATIO = 2.0**8
"""Sort the stations of the first cover by cost. From the third on, one that pays this many times more than the one
before it serves a far point, and so do all that follow."""

_MIXED_SCALE_RATIO = 2.0**20
"""Decomposition pays if the costs of two components differ by this factor."""

_LARGE_COMPONENT = 10
"""It also pays if two components each have this many points, and several stations. Otherwise one search does as well,
with a simpler proof."""


class Component(NamedTuple):
    stations: Ints
    points: Ints
    implied: Ints
    """Further points, which every cover of the component holds. Only a component with one station has any."""


class Decomposition(NamedTuple):
    components: list[Component]
    multipliers: dict[int, float]
    """By far point, in the table's unit. They fix to zero every disk that would hold a point of another component."""


def decompose(table: CostTable) -> Decomposition | None:
    """The components of a presolved table. None if it has only one, or if searching them apart would not pay."""
    if min(table.approx.shape) < 2 or table.demands.outliers:  # the budget of outliers would link all components
        return None
    slack = table.error + 4 * (len(table.approx) + 2) * ROUNDOFF * table.approx  # also covers the sums below
    low, high = table.approx - slack, table.approx + slack  # each exact cost lies between these

    # The first cover, as pairs of a point and a station. With a fold of 1, pair j is that of point j.
    points, stations = assigned_pairs(table.demands.cheapest_assignment(high))
    pair_costs = high[stations, points]
    supports = best_of_each(stations, pair_costs)
    station_costs = pair_costs[supports]

    far_points = _far_points(supports, station_costs) if table.demands.plain else []
    multipliers, reduced = _dual_ascent(low, high, far_points)
    unfixed = reduced <= station_costs.sum() - sum(multipliers.values())
    may_hold = low <= np.where(unfixed, high, -np.inf).max(axis=1, keepdims=True)

    components = []
    for point in multipliers:  # a station that must hold a far point holds the nearer ones for nothing
        station = stations[point]
        implied = may_hold[station] & (high[station] <= low[station, point])
        implied[point] = False
        own = may_hold[station] & ~implied
        if own[point] and may_hold[:, own].sum() == own.sum():  # no other station may hold any of them
            components.append(Component(np.array([station]), np.flatnonzero(own), np.flatnonzero(implied)))
            may_hold[:, own | implied] = False
    components += _connected_components(may_hold)
    if len(components) < 2:
        return None

    scales = []
    for component in components:
        pairs = np.isin(points, component.points)
        if any(map(table.exact, stations[pairs].tolist(), points[pairs].tolist())):  # a cost of 0 has no scale
            scales.append(float(pair_costs[pairs].max()))
    mixed_scales = bool(scales) and max(scales) > _MIXED_SCALE_RATIO * min(scales)
    large = [each for each in components if len(each.stations) > 1 and len(each.points) >= _LARGE_COMPONENT]
    return Decomposition(components, multipliers) if mixed_scales or len(large) > 1 else None


def _far_points(supports: Ints, costs: Floats) -> list[int]:
    """Of the supports of a cover's disks, given what each disk costs, those that are far: the costliest first."""
    order = costs.argsort()
    jumps = 2 + np.flatnonzero(costs[order[2:]] > _FAR_RATIO * costs[order[1:-1]])
    return list(supports[order[jumps[0] :]][::-1].tolist()) if len(jumps) else []


def _dual_ascent(low: Floats, high: Floats, points: list[int]) -> tuple[dict[int, float], Floats]:
    """Raise the multiplier of each point in turn, until a disk that may hold it has a reduced cost of 0.

    The costs lie between `low` and `high`. Returns the positive multipliers, and lower bounds on the reduced costs.
    """
    multipliers = {}
    reduced = low
    for point in points:
        may_hold = low[:, [point]] <= high
        multiplier = float(reduced[may_hold].min())
        if multiplier > 0:
            multipliers[point] = multiplier
            reduced = np.where(may_hold, reduced - multiplier, reduced)
    return multipliers, reduced


def _connected_components(edges: Bools) -> list[Component]:
    """Breadth-first search in a bipartite graph of stations and points. Vertices without an edge are left out."""
    components = []
    unvisited = edges.any(axis=0)
    while unvisited.any():
        stations = edges[:, unvisited.argmax()]
        while True:
            points = edges[stations].any(axis=0)
            adjacent = np.asarray(edges[:, points].any(axis=1))
            if adjacent.sum() == stations.sum():
                break
            stations = adjacent
        components.append(Component(np.flatnonzero(stations), np.flatnonzero(points), NOTHING))
        unvisited &= ~points
    return components
