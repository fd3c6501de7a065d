"""The family of disks for fixed stations: a group for each, of at most one disk, with an object on its circle."""

from collections.abc import Callable, Iterator
from functools import cache

from .exact import Rational, Surd, isqrt, require
from .fields import Field
from .scene import Moment, Scene
from .tree import Disk, Group, proved_bound

MAX_TREE_PAIRS = 5_000_000


def station_bound(tree: Field, scene: Scene, start: Moment, end: Moment) -> Surd:
    """Verify a tree for the objects that exist from `start` to `end`, with each distance at its least in that time."""

    def demand(index: int) -> int | None:
        return 1 if index < len(scene.tracks) and scene.tracks[index].exists(start, end) else None

    @cache
    def whereabouts(index: int) -> tuple[Callable[[int], Surd], int, int, int, int]:
        """What an object costs each station, and a box around its legs in that time."""
        track = scene.tracks[index]
        legs = track.legs(start, end)
        xs, ys = track.xs[legs.start : legs.stop + 1], track.ys[legs.start : legs.stop + 1]
        cost = scene.distances(index, start) if start == end else scene.least_distances(index, start, end)
        return cost, min(xs), max(xs), min(ys), max(ys)

    def disks(station: int, points: list[int], bits: int, limit: int) -> Iterator[Disk]:
        # Beyond this reach along either axis, a cost is past the limit, and need not be computed.
        reach = int(isqrt(int(limit * scene.scale**2 / Rational(2) ** bits))) + 1
        x, y, _ = scene.stations[station]
        west, east, south, north = x - reach, x + reach, y - reach, y + reach
        costs = [
            ((value := cost(station)).floor(bits), value, bit)
            for bit, (cost, left, right, bottom, top) in enumerate(map(whereabouts, points))
            if left < east and west < right and bottom < north and south < top
        ]
        nested: list[Disk] = []
        mask = 0
        for floor, value, bit in sorted(costs):
            if floor >= limit:
                break
            mask |= 1 << bit
            if nested and nested[-1][0] == floor and nested[-1][2] == value:
                nested.pop()  # a disk holds all the points on its circle
            nested.append((floor, mask, value))
        yield from nested

    def family(points: list[int], bits: int, limit: int) -> list[Group]:
        require("S4", len(scene.stations) * len(points) <= MAX_TREE_PAIRS, "proof: speaks of too many points")
        return [Group(1, disks(station, points, bits, limit)) for station in range(len(scene.stations))]

    return proved_bound(tree, demand, family)
