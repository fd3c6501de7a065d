"""Finding the parts of a fixed-station problem that have nothing to do with each other.

Strike the disks that no cover as cheap as a known one can use. Then stations that hold no point in common are
separate problems, each with a unit of its own, and their bounds add. A few far points can make every cover dear,
and so every disk affordable. What those points cost in any case is therefore taken off first.
"""

from typing import NamedTuple

import numpy as np

from covering.stations.demands import pairs_of
from covering.stations.table import CostTable
from geom.arrays import NOTHING, Bools, Floats, Ints, best_of_each
from geom.filters import ROUNDOFF

_JUMP = 2.0**8
"""A station counts as far off if it pays this many times what several others pay, and so do all dearer ones."""

_MIXED, _SIZABLE = 2.0**20, 10
"""One search does as well, with a plainer proof, unless parts differ this much in cost or two have this many points."""


class Part(NamedTuple):
    stations: Ints
    points: Ints
    free: Ints
    """Further points, which every cover of the part holds. Only a part with one station has any."""


class Split(NamedTuple):
    parts: list[Part]
    multipliers: dict[int, float]
    """Of some points, in the table's unit. They strike every disk that would hold a point of another part."""


def split(table: CostTable) -> Split | None:
    """None unless the problem falls apart, and it pays to treat it so."""
    if min(table.approx.shape) < 2 or table.demands.outliers:  # all parts would draw on the same excuses
        return None
    slack = table.error + 4 * (len(table.approx) + 2) * ROUNDOFF * table.approx  # covers the sums below
    low, high = table.approx - slack, table.approx + slack
    points, stations = pairs_of(table.demands.cheapest(high))
    paid = high[stations, points]
    hardest = best_of_each(stations, paid)
    multipliers, reduced = _far_points(low, high, hardest, paid[hardest]) if table.demands.plain else ({}, low)
    living = reduced <= paid[hardest].sum() - sum(multipliers.values())
    holds = low <= np.where(living, high, -np.inf).max(axis=1, keepdims=True)

    parts = []
    for point in multipliers:  # a station that must reach a far point covers the points on the way for nothing
        station = stations[point]
        free = holds[station] & (high[station] <= low[station, point])
        free[point] = False
        own = holds[station] & ~free
        if own[point] and holds[:, own].sum() == own.sum():
            parts.append(Part(np.array([station]), np.flatnonzero(own), np.flatnonzero(free)))
            holds[:, own | free] = False
    parts += _components(holds)
    if len(parts) < 2:
        return None
    owned = (np.isin(points, part.points) for part in parts)
    costs = [
        float(paid[own].max()) for own in owned if any(map(table.exact, stations[own].tolist(), points[own].tolist()))
    ]
    sizable = sum(len(part.stations) > 1 and len(part.points) >= _SIZABLE for part in parts)
    return Split(parts, multipliers) if sizable > 1 or (costs and max(costs) > _MIXED * min(costs)) else None


def _far_points(low: Floats, high: Floats, points: Ints, needs: Floats) -> tuple[dict[int, float], Floats]:
    """Multipliers that charge far points their cheapest disks, and lower bounds on the reduced costs."""
    order = needs.argsort()
    jumps = 2 + np.flatnonzero(needs[order[2:]] > _JUMP * needs[order[1:-1]])
    multipliers, reduced = {}, low
    for point in points[order[jumps[0] :]][::-1].tolist() if len(jumps) else ():
        inside = low[:, [point]] <= high
        if (price := float(reduced[inside].min())) > 0:
            multipliers[point], reduced = price, reduced - price * inside
    return multipliers, reduced


def _components(holds: Bools) -> list[Part]:
    parts, left = [], holds.any(axis=0)
    while left.any():
        stations, count = holds[:, left.argmax()], 0
        while count < (count := stations.sum()):
            points = holds[stations].any(axis=0)
            stations = np.asarray(holds[:, points].any(axis=1))
        parts.append(Part(np.flatnonzero(stations), np.flatnonzero(points), NOTHING))
        left &= ~points
    return parts
