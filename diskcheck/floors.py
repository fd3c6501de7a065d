"""The families of disks for a cell of time: one for each Bernstein coefficient of the floors (K10).

A pair's floor is a polynomial that stays under its squared distance. A station's disks are the same in all of a cell's
families: each holds an object and those before it, in one order, and costs a coefficient of that object's floor.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import lcm
from typing import Any, TypeAlias

from .exact import ZERO, Surd
from .fields import Field
from .progress import paced
from .scene import Moment, Scene, Track
from .stations import require_few_pairs
from .tree import Disk, Group, points_of, proved_bound

_ORDER_BITS = 32
"""Sums are compared by this many bits after the point first, which is faster. Any number would be sound."""

_Whole: TypeAlias = Any
"""An `int`, or a `Surd` whose denominator is 1. The two kinds are never mixed."""

_Floor: TypeAlias = Callable[[Sequence[int]], list[Surd]]
"""An object's coefficients for a station, in the instance's own units."""


def floor_bounds(field: Field, scene: Scene, start: Moment, end: Moment) -> list[Surd]:
    """Verify the two or three trees of a cell, and return their bounds."""

    def demand(index: int) -> int | None:
        return 1 if index < len(scene.tracks) and scene.tracks[index].exists(start, end) else None

    trees = field.items()
    # A station's last object must be the same in every tree, so all of them use the disks through all of these.
    objects = sorted(set().union(*map(points_of, trees)))
    field.require("K10", all(map(demand, objects)), "speak of an object that does not exist throughout the cell")
    require_few_pairs(scene, objects)
    floors = [_floor(scene.tracks[index], start, end, len(trees), scene.scale) for index in objects]
    orders = []
    for site in paced(scene.stations, 0.5):
        listed = [(floor(site), index) for floor, index in zip(floors, objects, strict=True)]
        keyed = [((key := sum(own[1:], own[0])).floor(_ORDER_BITS), key, index, own) for own, index in listed]
        orders.append([(index, own) for _, _, index, own in sorted(keyed)])

    def family(k: int, points: list[int], bits: int, _: int) -> list[Group]:
        bit_of, groups = {index: 1 << bit for bit, index in enumerate(points)}, []
        for order in orders:
            disks: list[Disk] = []
            mask = 0
            for index, coefficients in order:
                mask |= bit_of.get(index, 0)
                disks.append((coefficients[k].floor(bits), mask, coefficients[k]))
            groups.append(Group(1, disks))
        return groups

    return [proved_bound(tree, demand, partial(family, k)) for k, tree in enumerate(paced(trees, 1))]


def _floor(track: Track, start: Moment, end: Moment, count: int, scale: int) -> _Floor:
    times, *axes = track
    legs = track.legs(start, end)

    def position(leg: int, time: Surd) -> list[Surd]:
        share = (time - Surd(times[leg])) * Surd(1, r=times[leg + 1] - times[leg])
        return [share * (axis[leg + 1] - axis[leg]) + Surd(axis[leg]) for axis in axes]

    first, last = position(legs[0], start.exact), position(legs[-1], end.exact)
    vectors = [first, last]
    for turn in legs[1:]:
        share = (Surd(times[turn]) - start.exact) * (end.exact - start.exact).inverse()
        vectors.append([Surd(axis[turn]) - a - share * (b - a) for axis, a, b in zip(axes, first, last, strict=True)])

    # Over one denominator the numbers are whole, and unless an end is irrational they are plain integers.
    common = lcm(*(x.r for vector in vectors for x in vector))
    wholes = [[Surd(x.p * (factor := common // x.r), x.q * factor, x.d) for x in vector] for vector in vectors]
    area = (common * scale) ** 2 * (1 if count == 3 else 4)
    if start.exact.q or end.exact.q:
        return lambda site: [
            Surd(x.p, x.q, x.d, x.r * area)
            for x in _coefficients(wholes, [Surd(x * common) for x in site], count, ZERO)
        ]
    plain = [[x.p for x in vector] for vector in wholes]
    return lambda site: [Surd(x, 0, 0, area) for x in _coefficients(plain, [x * common for x in site], count, 0)]


def _coefficients(vectors: list[list[_Whole]], site: list[_Whole], count: int, zero: _Whole) -> list[_Whole]:
    """From the object's first and last place and its detours: three coefficients, or four times the two."""
    first, last, *detours = vectors
    x, y, z = first[0] - site[0], first[1] - site[1], first[2] - site[2]
    u, v, w = last[0] - site[0], last[1] - site[1], last[2] - site[2]
    a, b, c = x * x + y * y + z * z, x * u + y * v + z * w, u * u + v * v + w * w
    if detours:
        before = min(zero, *[i * x + j * y + k * z for i, j, k in detours])
        after = min(zero, *[i * u + j * v + k * w for i, j, k in detours])
        a, b, c = a + before + before, b + before + after, c + after + after
    coefficients = [a, b, c] if count == 3 else [(middle := a + b + b + c) + (rise := a + a - c - c), middle - rise]
    return [zero] * count if any(each < zero for each in coefficients) else coefficients
