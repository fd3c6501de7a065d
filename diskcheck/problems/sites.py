"""`maxcover` with the centres on the stations. Points that the same sites hold count as one, under the lowest index."""

from bisect import bisect_left
from collections.abc import Sequence

from ..core.exact import require
from ..core.progress import paced

MAX_PAIRS = 250_000_000
MAX_CLASSES = 50_000

Points = Sequence[tuple[int, ...]]


def merged(
    sites: Points, points: Points, weights: list[int], radius: int, *, square: bool
) -> tuple[dict[int, int], list[list[int]]]:
    """The weight of each class of points that some site holds, by its first point; and each site's classes (X5)."""
    require("S9", len(sites) * len(points) <= MAX_PAIRS, "instance: has too many pairs of a site and a point")
    ordered = sorted((x, y, index) for index, (x, y) in enumerate(points) if weights[index])
    holders, limit, held = [0] * len(points), radius * radius, []
    for site, (u, v) in enumerate(paced(sites, 0.3)):
        strip = ordered[bisect_left(ordered, (u - radius,)) : bisect_left(ordered, (u + radius + 1,))]
        low, high, bit = v - radius, v + radius, 1 << site
        held.append([j for x, y, j in strip if low <= y <= high and (square or (x - u) ** 2 + (y - v) ** 2 <= limit)])
        for index in held[-1]:
            holders[index] |= bit
    firsts: dict[int, int] = {}
    classes: dict[int, int] = {}
    for index, own in enumerate(holders):
        if own:
            first = firsts.setdefault(own, index)
            classes[first] = classes.get(first, 0) + weights[index]
    require("S9", len(classes) <= MAX_CLASSES, f"instance: has more than {MAX_CLASSES} classes of points")
    return classes, [[index for index in own if index in classes] for own in held]
