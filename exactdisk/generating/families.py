"""The papers' instance families, seeded.

Only `Random.random` is used, as Python promises the same stream of it in every version.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np

from covering.stations.table import CostTable, distance_table
from exactdisk.errors import MAX_REPORTS, InputError, warn
from exactdisk.generating.traffic import traffic
from exactdisk.instance import Instance, rounding, values
from exactdisk.reading.planar import planar_points
from geom.arrays import Ints
from geom.frame import Point
from geom.surd import Surd

SIDE = 100
SHORTEST, LONGEST = 25, 50
MAX_RECIPE_POINTS = 5_000

FAMILIES: dict[str, tuple[Sequence[int], Sequence[int], int]] = {
    "fix": ([500], [25], 25),
    "fix_n": ([500], range(5, 51, 5), 10),
    "fix_m": (range(50, 501, 50), [25], 10),
    "same_slope": ([500], [25], 25),
    "same_start": ([500], [25], 25),
    "same_end": ([500], [25], 25),
    "uni_sm": (range(20, 201, 10), [20], 5),
    "uni_lg": (range(30, 301, 10), [30], 5),
    "uni_fix_n": ([250], range(5, 101, 5), 5),
    "targets": ([10, 15, 20, 25, 30, 50], [0], 20),
}
"""For each family: the values of n and of m in its paper, and the number of instances for each pair."""


def generate(
    family: str,
    n: int | None = None,
    m: int | None = None,
    *,
    seed: int = 0,
    points: Any = None,
    scaled: bool = True,
    reports: int | None = None,
) -> Instance:
    """One instance of a family, in a 100 x 100 square. Nothing is perturbed.

    Args:
        family: For `kinetic`: "fix", "fix_n", "fix_m", "same_slope", "same_start", "same_end" or "pub". For
            `multicover`: "uni_sm", "uni_lg" or "uni_fix_n", with demands 1 to 3. For `drones`: "targets".
            Or "traffic", also for `kinetic`: ships, by default 100, that report once a minute in a square of 100 km.
        n: The number of objects or points; by default the family's largest.
        m: The number of stations; by default 25.
        points: For "pub", a point set. Its stations are sampled from it, and its objects are a random
            maximum matching of the rest, by legs of a quarter to a half of the diameter.
        scaled: For "pub", scale to diameter 100 in doubles, as the paper does. Unscaled, exact ties stay exact.
        reports: For "traffic", how many each object has; by default 60.

    >>> generate("fix", n=40, m=5, seed=1)
    <Instance: 5 stations, 40 objects>
    """
    family = values.choice(str(family).replace("-", "_"), "family", *FAMILIES, "pub", "traffic")
    if m is not None and (family == "targets" or family.startswith("uni")):
        warn(f"-m has no effect: the family {family} has no stations")
    random, m = Random(values.seed(seed)), 25 if m is None else values.count(m, "m", least=1)
    if (family == "pub") != (points is not None) or (family == "pub" and n is not None):
        raise InputError('the family "pub", and no other, is made from a point set (--points), which also fixes n')
    if reports is not None and family != "traffic":
        raise InputError('reports: is for the family "traffic"')
    if not scaled and family != "pub":
        warn('--unscaled has no effect: it is for the family "pub"')
    if family == "traffic":
        ships, each = (
            values.count(100 if n is None else n, "n"),
            values.count(60 if reports is None else reports, "reports", least=1),
        )
        if ships * each > MAX_REPORTS:
            raise InputError(f"that makes {ships * each} reports, more than the limit of {MAX_REPORTS}")
        return traffic(ships, m, each, random)
    if family == "pub":
        return _recipe(planar_points(points, "pub")[1], m, random, scaled)
    n = FAMILIES[family][0][-1] if n is None else values.count(n, "n")
    if family == "targets" or family.startswith("uni"):
        places = [_place(random) for _ in range(n)]
        return Instance(
            points=places, demand=None if family == "targets" else [1 + int(3 * random.random()) for _ in places]
        )
    stations, hub, heading = [_place(random) for _ in range(m)], _place(random), _heading(random)
    shared = hub if family in ("same_start", "same_end") else None, heading if family == "same_slope" else None
    legs = [_leg(random, *shared) for _ in range(n)]
    start, end = [leg[0] for leg in legs], [leg[1] for leg in legs]
    if family == "same_end":
        start, end = end, start
    return Instance(stations=stations, start=start, end=end)


def suite(family: str, seed: int) -> Iterator[tuple[str, Instance]]:
    """A whole family as its paper has it, with a name for each instance."""
    sizes, counts, repeats = FAMILIES[values.choice(family.replace("-", "_"), "family", *FAMILIES)]
    for index, (n, m, repeat) in enumerate((n, m, repeat) for n in sizes for m in counts for repeat in range(repeats)):
        yield (
            f"{family}_n{n}{f'_m{m}' if m else ''}_{repeat:02}",
            generate(
                family, n, None if family.startswith(("uni", "targets")) else m, seed=1000 * values.seed(seed) + index
            ),
        )


def _decimal(value: float) -> Fraction:
    return Fraction(repr(value))


def _place(random: Random) -> Point:
    return _decimal(SIDE * random.random()), _decimal(SIDE * random.random())


def _heading(random: Random) -> Point:
    """A uniform direction of length 1 to eight decimals. `sqrt` is the same on every platform, unlike `sin`."""
    while True:
        x, y = 2 * random.random() - 1, 2 * random.random() - 1
        if 0.01 < (length := math.sqrt(x * x + y * y)) <= 1:
            return _decimal(round(x / length, 8)), _decimal(round(y / length, 8))


def _leg(random: Random, start: Point | None, heading: Point | None) -> tuple[Point, Point]:
    """The length is uniform. A shared heading is multiplied exactly, so such legs are exactly parallel."""
    length = _decimal(round(SHORTEST + (LONGEST - SHORTEST) * random.random(), 7))
    while True:
        first = start or _place(random)
        last = tuple(x + length * step for x, step in zip(first, heading or _heading(random), strict=True))
        if all(0 <= x <= SIDE for x in last):
            return first, last


def _shuffled(count: int, random: Random) -> list[int]:
    return sorted(range(count), key=lambda _: random.random())


def _within(table: CostTable, first: Ints, second: Ints, limit: Surd, sign: int) -> tuple[Ints, Ints]:
    """The pairs whose squared distance is at most the limit, or with a sign of -1 at least."""

    def exact(pairs: Ints) -> list[Surd]:
        return [sign * (table.exact(first[k], second[k]) - limit) for k in pairs.tolist()]

    excess = table.approx[first, second] - float(limit / table.unit)
    fits = table.filter.at_most_zero(sign * excess, 2 * table.error, exact)
    return first[fits], second[fits]


def _recipe(points: Sequence[Point], m: int, random: Random, scaled: bool) -> Instance:
    import rustworkx

    if not m + 2 <= len(points) <= MAX_RECIPE_POINTS:
        raise InputError(
            f"the recipe takes {m + 2} to {MAX_RECIPE_POINTS} points for {m} stations, and there are {len(points)}"
        )
    points = [points[k] for k in _shuffled(len(points), random)]
    table, frame = distance_table(points, points)
    farthest = np.argwhere(table.approx >= table.approx.max() - 2 * table.error).tolist()
    if not (diameter := max(table.exact(i, j) for i, j in farthest)):
        raise InputError("all the points are the same")

    first, second = (side + m for side in np.triu_indices(len(points) - m, 1))
    for length, sign in (SHORTEST, -1), (LONGEST, 1):
        first, second = _within(table, first, second, diameter * length**2 / SIDE**2, sign)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(points)))
    graph.add_edges_from_no_data([(int(first[k]), int(second[k])) for k in _shuffled(len(first), random)])
    pairs = sorted(sorted(pair) for pair in rustworkx.max_weight_matching(graph, max_cardinality=True))

    if scaled:
        factor = SIDE / rounding.nearest(Surd((diameter * frame.area).decimal().sqrt()))
        points = [tuple(_decimal(rounding.nearest(x) * factor) for x in point) for point in points]
    return Instance(stations=points[:m], start=[points[a] for a, _ in pairs], end=[points[b] for _, b in pairs])
