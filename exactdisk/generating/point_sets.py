"""The kinetic paper's recipe for the family "pub": a kinetic instance from any set of points.

Some points are sampled as stations. The rest are paired into legs by a maximum-cardinality matching, in the graph of
the pairs whose distance is from a quarter to a half of the set's diameter. Those tests are exact.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from covering.stations.table import CostTable, distance_table
from exactdisk.errors import InputError
from exactdisk.generating.sampling import LONGEST_LEG, SHORTEST_LEG, SIDE, as_printed, shuffled
from exactdisk.instance import Instance, rounding
from geom.arrays import Ints
from geom.frame import Point
from geom.surd import Surd

MAX_RECIPE_POINTS = 5_000
"""The graph has up to the square of this many edges."""


def from_point_set(points: Sequence[Point], m: int, random: Random, *, scaled: bool) -> Instance:
    """An instance with m stations. If it is `scaled`, its diameter is `SIDE`, up to rounding to doubles."""
    import rustworkx

    if not m + 2 <= len(points) <= MAX_RECIPE_POINTS:
        raise InputError(
            f"the recipe takes {m + 2} to {MAX_RECIPE_POINTS} points for {m} stations, and there are {len(points)}"
        )
    points = [points[k] for k in shuffled(len(points), random)]
    table, frame = distance_table(points, points)
    maybe_farthest = np.argwhere(table.approx >= table.approx.max() - 2 * table.error).tolist()
    squared_diameter = max(table.exact(i, j) for i, j in maybe_farthest)
    if not squared_diameter:
        raise InputError("all the points are the same")

    first, second = (indices + m for indices in np.triu_indices(len(points) - m, 1))
    for length, sign in (SHORTEST_LEG, -1), (LONGEST_LEG, 1):
        first, second = _within(table, first, second, squared_diameter * length**2 / SIDE**2, sign)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(points)))
    graph.add_edges_from_no_data([(int(first[k]), int(second[k])) for k in shuffled(len(first), random)])
    pairs = sorted(sorted(pair) for pair in rustworkx.max_weight_matching(graph, max_cardinality=True))

    if scaled:
        factor = SIDE / rounding.nearest(Surd((squared_diameter * frame.area).decimal().sqrt()))
        points = [tuple(as_printed(rounding.nearest(x) * factor) for x in point) for point in points]
    return Instance(stations=points[:m], start=[points[a] for a, _ in pairs], end=[points[b] for _, b in pairs])


def _within(table: CostTable, first: Ints, second: Ints, limit: Surd, sign: int) -> tuple[Ints, Ints]:
    """The pairs whose squared distance is at most the limit, or with a sign of -1 at least the limit."""

    def exact(pairs: Ints) -> list[Surd]:
        return [sign * (table.exact(first[k], second[k]) - limit) for k in pairs.tolist()]

    excess = table.approx[first, second] - float(limit / table.unit)
    fits = table.filter.at_most_zero(sign * excess, 2 * table.error, exact)
    return first[fits], second[fits]
