"""The family of disks for fixed stations: a group for each, of at most one disk, with a target on its circle.

If targets may be left out, a group of skips follows for each outlier group of them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..core.exact import ZERO, Rational, Surd, isqrt, require
from ..core.fields import Field
from ..core.groups import Disk, Group
from ..core.progress import paced
from ..core.tree import MAX_TREE_PAIRS, proved_bound
from .motion import Moment, Motion


class Target(NamedTuple):
    """A point that a tree may speak of."""

    demand: int
    square: Callable[[int], Surd | None]
    """Its squared distance from a station, in the instance's own units; or None if that may not hold it."""
    box: tuple[int, int, int, int]
    """Its least and greatest x, and then y, in the motion's integers."""
    outlier_group: int = 0


def require_few_pairs(motion: Motion, points: list[int]) -> None:
    require("S4", len(motion.stations) * len(points) <= MAX_TREE_PAIRS, "proof: speaks of too many points")


def station_bound(tree: Field, motion: Motion, start: Moment, end: Moment, side: int = 0) -> Surd:
    """Verify a tree for the objects that exist from `start` to `end`, with each distance at its least in that time.

    With a `side` of 1 or -1 it is for the time just after, or just before, one moment.
    """
    return targets_bound(tree, motion, lambda index: object_target(motion, index, start, end, side))


def object_target(motion: Motion, index: int, start: Moment, end: Moment, side: int = 0) -> Target | None:
    """None unless the object is there to be covered."""
    if index >= len(motion.tracks) or not (track := motion.tracks[index]).exists(start, end):
        return None
    if side and start == Moment.whole(track.times[-1 if side > 0 else 0]):
        return None  # U6: it is not there on that side
    legs = track.legs(start, end)
    xs, ys = track.xs[legs.start : legs.stop + 1], track.ys[legs.start : legs.stop + 1]
    distance = motion.distances(index, start) if start == end else motion.least_distances(index, start, end)

    def square(station: int) -> Surd | None:
        value, limit = distance(station), motion.rules.limits[station]
        leaving = side and limit is not None and value == limit and motion.recedes(station, index, start, side)  # U6
        return None if leaving or not motion.rules.allows(station, value) else value

    return Target(motion.rules.demand(index), square, (min(xs), max(xs), min(ys), max(ys)))


def targets_bound(
    tree: Field,
    motion: Motion,
    target_of: Callable[[int], Target | None],
    outlier_groups: int = 1,
    cost_with_margin: Callable[[int, Surd], Surd] | None = None,
) -> Surd:
    """Verify a tree for any targets. Each of the outlier groups, which count from 0, may leave out its own few.

    If there is a margin, `cost_with_margin` may replace the rules' cost of a squared distance. It must be at least the
    station's factor times that.
    """
    target, rules = cache(target_of), motion.rules
    cost_of = (cost_with_margin or rules.cost_to_reach) if rules.margin else rules.cost

    def demand(index: int) -> int | None:
        return None if (found := target(index)) is None else found.demand

    def nested(station: int, targets: list[Target], bits: int, limit: int) -> Group:
        west, east, south, north = _square_around(motion, station, limit / Rational(2) ** bits)
        costs = [
            ((value := cost_of(station, square)).floor(bits), value, bit)
            for bit, (_, distance, (left, right, bottom, top), _) in enumerate(targets)
            if left < east and west < right and bottom < north and south < top
            if (square := distance(station)) is not None
        ]
        disks: list[Disk] = []
        order = []
        for floor, value, bit in sorted(costs):
            if floor >= limit:
                break
            order.append(bit)
            if disks and disks[-1][0] == floor and disks[-1][2] == value:
                disks.pop()  # a disk holds all the points that cost no more
            disks.append((floor, len(order), value))
        return Group(1, disks, order=order)

    def family(points: list[int], bits: int, limit: int) -> list[Group]:
        require_few_pairs(motion, points)
        targets = list(filter(None, map(target, points)))
        groups = [nested(station, targets, bits, limit) for station in paced(range(len(motion.stations)), 0.5)]
        return groups + skip_groups(motion, [each.outlier_group for each in targets], outlier_groups)

    return proved_bound(tree, demand, family, quantum=rules.quantum)


def skip_groups(motion: Motion, outlier_group_of: list[int], outlier_groups: int) -> list[Group]:
    """U5: if points may be left out, each outlier group has a free skip for each of its points."""
    if not motion.rules.uncovered:
        return []
    skips: list[list[Disk]] = [[] for _ in range(outlier_groups)]
    for bit, group in enumerate(outlier_group_of):
        skips[group].append((0, 1 << bit, ZERO))
    return [Group(motion.rules.uncovered, own, whole=True) for own in skips]


def _square_around(motion: Motion, station: int, cost: Rational) -> tuple[int, int, int, int]:
    """Outside it, a target is out of a station's range or past a cost, and need not be looked at."""
    squares = [int(cost / factor * motion.scale**2)] if (factor := motion.rules.factors[station]) else []
    if (limit := motion.rules.limits[station]) is not None:
        squares.append(max((limit * motion.scale**2).floor(), 0))
    (x, y, _), reach = motion.stations[station], int(isqrt(min(squares))) + 1 if squares else motion.width + 1
    return x - reach, x + reach, y - reach, y + reach


def refute_at(points: Field, motion: Motion, time: Moment) -> None:
    """Verify that more points than may be left out each have too few stations in range."""
    indices = {point.integer() for point in points.items()}
    points.require("U4", len(indices) > motion.rules.uncovered, "are few enough to be left out")
    for index in paced(sorted(indices), 1):
        if (target := object_target(motion, index, time, time)) is None:
            points.reject("U4", f"name point {index}, which is not there to be covered")
        in_range = sum(target.square(station) is not None for station in range(len(motion.stations)))
        points.require("U4", in_range < target.demand, f"name point {index}, which has enough stations in range")
