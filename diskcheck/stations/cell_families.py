"""The families of disks for a cell of time: one for its least distances, or one for each Bernstein coefficient."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate
from math import lcm

from ..core.exact import Rational, Surd, total
from ..core.fields import Field
from ..core.groups import Group
from ..core.progress import paced
from ..core.tree import points_of, proved_bound
from .family import Target, object_target, require_few_pairs, skip_groups, targets_bound
from .motion import Moment, Motion, Parabola

_ORDER_BITS = 32
"""Sums are compared by this many bits after the point first, which is faster. Any number would be sound."""


def line_bounds(
    tree: Field, slopes: dict[int, Rational], weights: dict[int, Rational], motion: Motion, start: Moment, end: Moment
) -> list[Surd]:
    """Verify the one tree of a cell with rational ends, and return its line's values at those ends (K10)."""
    rules, ramps = motion.rules, _ramps(slopes, motion, start, end)
    has_ranges = any(limit is not None for limit in rules.limits)

    def target(index: int) -> Target | None:
        if (plain := object_target(motion, index, start, end)) is None:
            return None
        least = motion.least_distances(index, start, end, ramps)

        def least_in_range(station: int) -> Surd | None:
            return least(station) if motion.stays_in_range(station, index, start, end) else None

        return plain._replace(square=least_in_range if has_ranges else least)

    def cost_with_margin(station: int, least: Surd) -> Surd:
        """U11: the squared radius plus the weighted ramp is concave in the ramp's value, so an extreme is least."""
        square = rules.with_margin(least)
        if station in slopes:
            ramp = min(least, Surd.of(abs(slopes[station])))
            square = min(square, rules.with_margin(least - ramp) + ramp * weights.get(station, 1))
        return rules.cost(station, square)

    bound = targets_bound(tree, motion, target, cost_with_margin=cost_with_margin)
    heights = [rules.factors[station] * weights.get(station, 1) * slope for station, slope in slopes.items()]
    at_start, at_end = sum(h for h in heights if h > 0), sum(-h for h in heights if h < 0)
    return [bound - Surd.of(at_start), bound - Surd.of(at_end)]


def _ramps(slopes: dict[int, Rational], motion: Motion, start: Moment, end: Moment) -> dict[int, Parabola]:
    """Each is 0 at one end, and positive before or after that."""
    (first, last), ramps = (Rational(time.exact.p, time.exact.r) for time in (start, end)), {}
    for station, slope in slopes.items():
        rate, zero = slope * motion.scale**2 / (last - first), last if slope > 0 else first
        (p, q), (r, s) = rate.as_integer_ratio(), zero.as_integer_ratio()
        ramps[station] = Parabola(0, -p * s, p * r, q * s)
    return ramps


def bernstein_bounds(field: Field, motion: Motion, start: Moment, end: Moment) -> list[Surd]:
    """Verify the three trees of a cell, and return their bounds (K11)."""
    rules = motion.rules

    def demand(index: int) -> int | None:
        return rules.demand(index) if index < len(motion.tracks) and motion.tracks[index].exists(start, end) else None

    # A station's last object must be the same in every tree, so all of them use the disks through all of these.
    trees = field.items()
    objects = sorted(set().union(*map(points_of, trees)))
    field.require("K11", None not in map(demand, objects), "speak of an object that does not exist throughout the cell")
    require_few_pairs(motion, objects)
    bernstein = _bernstein(start.exact, end.exact, motion.scale)
    listed: list[list[tuple[int, Surd, int, list[Surd]]]] = [[] for _ in motion.stations]
    for index in paced(objects, 0.5):
        legs, least = motion.tracks[index].legs(start, end), motion.least_distances(index, start, end)
        for station, own in enumerate(listed):
            if not motion.stays_in_range(station, index, start, end):
                continue
            *coefficients, key = bernstein(motion.parabola(station, index, legs[0]))
            if legs[1:] or coefficients[1].sign() < 0:
                coefficients = [least(station)] * 3
                key = total(coefficients)
            own.append((key.floor(_ORDER_BITS), key, index, [rules.cost(station, c) for c in coefficients]))
    orders = [sorted(own) for own in listed]

    def family(k: int, points: list[int], bits: int, _limit: int) -> list[Group]:
        bit_of, groups = {index: bit for bit, index in enumerate(points)}, []
        for order in orders:
            counts = accumulate(int(index in bit_of) for _, _, index, _ in order)
            disks = [(costs[k].floor(bits), count, costs[k]) for (*_, costs), count in zip(order, counts, strict=True)]
            groups.append(Group(1, disks, order=[bit_of[index] for _, _, index, _ in order if index in bit_of]))
        return groups + skip_groups(motion, [0] * len(points), 1)

    return [
        proved_bound(tree, demand, partial(family, k), quantum=rules.quantum) for k, tree in enumerate(paced(trees, 1))
    ]


def _bernstein(start: Surd, end: Surd, scale: int) -> Callable[[Parabola], list[Surd]]:
    """The way from a parabola to its three coefficients and their sum, in the instance's own units.

    A coefficient is a*u*v + b*(u + v)/2 + c, where each of u and v is the start or the end.
    """
    end = start.over_my_root(end)
    root, forms = end.d, []
    rows = [[u * v, (u + v) * Rational(1, 2), Surd(1)] for u, v in ((start, start), (start, end), (end, end))]
    for row in [*rows, list(map(total, zip(*rows, strict=True)))]:
        whole = lcm(*(x.r for x in row))
        forms.append([*(x.p * (whole // x.r) for x in row), *(x.q * (whole // x.r) for x in row[:2]), whole * scale**2])
    return lambda square: [
        Surd(square.a * a + square.b * b + square.c * c, square.a * e + square.b * f, root, square.r * r)
        for a, b, c, e, f, r in forms
    ]
