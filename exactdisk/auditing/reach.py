"""Between the radii that a claim states and the reaches by which it is judged. Only here does the margin D matter.

A disk of radius r holds the points within its *reach* r - D. A radius below D has a negative reach, and holds none.
So a reach goes by its *signed square* (r - D) |r - D|, which grows with r. A point is held just if its squared distance
is at most that, and is otherwise missed by the difference of the signed roots. Without a margin, it is r^2.

A support or an assignment gives the reach itself, as a distance. Its radius is D more.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from covering.stations.rules import Rules
from exactdisk.auditing.entries import Sizes
from exactdisk.auditing.witness import ROUNDING, Scale, Witness, outside_by, root_of
from exactdisk.instance import rounding
from geom.surd import ZERO, Surd
from kinetic.radii.profile import LinearRadius

Squares: TypeAlias = Sequence[Surd | None]
"""For each disk the signed square of its reach, or None if it is off."""


# From radii to reaches


def squared_reach(rules: Rules, radius: Fraction) -> Surd:
    reach = Surd(radius - rules.margin)
    return reach * abs(reach)


def squared_reaches(rules: Rules, radii: Sizes) -> Squares:
    return [None if radius is None else squared_reach(rules, radius) for radius in radii]


def linear_reach(rules: Rules, first: Fraction, last: Fraction) -> LinearRadius:
    """From the radii at the ends of a cell, in which the reach does not change its sign."""
    return LinearRadius.between(first - rules.margin, last - rules.margin)


def shares_at_no_reach(rules: Rules, first: Sizes, last: Sizes) -> list[Fraction]:
    """How far through an interval of linear radii some reach changes its sign, in order. Off counts as the radius 0."""
    ends = (((a or 0) - rules.margin, (b or 0) - rules.margin) for a, b in zip(first, last, strict=True))
    return sorted({a / (a - b) for a, b in ends if a * b < 0})


# From reaches to radii


def allowed_size(rules: Rules, station: int, square: Surd) -> Fraction:
    """The least double that reaches so far; or the station's range, which need not be one, if that is less."""
    limit = rules.range_of(station)
    if limit is not None and square >= squared_reach(rules, limit):
        return limit
    return rules.within_range(station, Fraction(rounding.root_up(rules.squared_radius(station, max(square, ZERO)))))


def allowed_sizes(rules: Rules, squares: Squares) -> Sizes:
    """Each disk's `allowed_size`. One that holds nothing is turned off, unless only rounding is to blame."""
    least = -((Surd(rules.margin) * ROUNDING) ** 2)
    useful = (None if square is None or square < least else square for square in squares)
    radii = (None if square is None else allowed_size(rules, i, square) for i, square in enumerate(useful))
    return [None if radius is None or radius < rules.margin else radius for radius in radii]


# Witnesses, which state radii


def beyond_reach(
    rules: Rules, reason: str, square: Surd, limit: Surd, scale: Scale, index: int | None, time: Surd | None = None
) -> Witness:
    """The witness of a length that exceeds a reach. Both are given by their signed squares."""
    radius = root_of(limit) + rules.margin if limit >= 0 else outside_by(Surd(rules.margin**2), -limit)
    return Witness.sized(reason, outside_by(square, limit), radius, scale, index, time)


def too_large(rules: Rules, station: int, square: Surd, scale: Scale, time: Surd | None = None) -> Witness | None:
    """The witness of a reach whose radius is past the station's range, if it is."""
    limit = rules.range_of(station)
    if limit is None or square <= squared_reach(rules, limit):
        return None
    reason = f"station {station} passes its range"
    return beyond_reach(rules, reason, square, squared_reach(rules, limit), scale, None, time)
