"""Limits on free centres: how many there may be, and how close together."""

from collections.abc import Sequence
from fractions import Fraction

from covering.maxcover.shape import Shape
from covering.watch import Watch
from exactdisk.auditing.entries import doubles
from exactdisk.auditing.witness import Scale, Witness
from geom.frame import Point
from geom.surd import Surd

_DILATIONS = (Fraction(0), *(Fraction(1, 2**bits) for bits in range(50, 20, -3)))
"""The shares by which a repair tries to spread centres out, from a few roundings up to about 1e-7."""


def too_many(count: int, most: int, things: str) -> Witness | None:
    return Witness(f"there are {count} {things}, but only {most} are allowed") if count > most else None


def overlapping(centres: Sequence[Point], shape: Shape) -> list[tuple[int, int]]:
    """The pairs whose shapes overlap. Centres keep a separation just if disks of half that radius have none."""
    return list(shape.overlapping([(Surd(x), Surd(y)) for x, y in centres], Watch())) if shape.radius else []


def crowding(centres: Sequence[Point], shape: Shape, scale: Scale) -> Witness | None:
    """The closest two centres, if such shapes around them overlap."""
    pairs = ((shape.squared_norm(centres[i], centres[j]), i, j) for i, j in overlapping(centres, shape))
    closest = min(pairs, default=None)
    if closest is None:
        return None
    reason = f"{'squares' if shape.square else 'disks'} {closest[1]} and {closest[2]} are too close"
    return Witness.between(reason, Surd(closest[0]), Surd(2 * shape.radius) ** 2, scale)


def spread_out(centres: Sequence[Point], shape: Shape) -> list[Point] | None:
    """Centres rounded to doubles, and spread out slightly if that leaves two too close. None if that fails."""
    for dilation in _DILATIONS:
        spread = [doubles(x + (x - o) * dilation for x, o in zip(c, centres[0], strict=True)) for c in centres]
        if not overlapping(spread, shape):
            return spread
    return None
