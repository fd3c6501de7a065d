"""Online coverage of a line, and its competitive ratios: one drone must see all targets so far, not knowing the next.

At (x, h) the drone sees [x - h*T, x + h*T], where T is the tangent of the camera's half-angle. The
positions that see everything form an upward cone. All three of the paper's algorithms rise in a straight
line toward a new target until they see it, and differ only in their lean: the tangent of the angle
from the vertical. The ratio is the flight's length over the offline optimum. docs/line.md derives the formulas.

Invariant: the lean is at most T, so a step toward one end of the view never loses the other end.
Cost: O(1) operations on exact numbers for each target.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from geom.surd import ONE, ZERO, Surd

Position: TypeAlias = tuple[Surd, Surd]
"""The x of a drone, and its height."""

_BISECTION_BITS = 24
"""The adversary's best parameter is found to this many significant bits."""


def greedy_lean(tangent: Surd) -> Surd:
    """The lean to the nearest point of the new cone: its apex up to 45 degrees, and beyond that a foot on its edge."""
    return min(tangent, 1 / tangent)


def best_lean(tangent: Surd) -> Surd:
    """The lean with the least worst-case ratio."""
    square = tangent * tangent
    return max(min(tangent * (3 - square) / (1 + 5 * square), tangent), ZERO)


def step(position: Position, target: Fraction, tangent: Surd, lean: Surd) -> Position:
    """Where the drone stops when it rises at that lean until it sees the target."""
    x, height = position
    rise = max(abs(target - x) - height * tangent, ZERO) / (tangent + lean)
    return x + (rise if target > x else -rise) * lean, height + rise


def sees(position: Position, left: Fraction, right: Fraction, tangent: Surd) -> bool:
    x, height = position
    return x - height * tangent <= left and right <= x + height * tangent


def squared_steps(path: Sequence[Position]) -> list[Surd]:
    """The squared lengths of a flight from the origin, without those of zero."""
    steps = [(x - u) ** 2 + (h - g) ** 2 for (u, g), (x, h) in zip([(ZERO, ZERO), *path], path, strict=False)]
    return [step for step in steps if step]


def squared_optimum(left: Surd | Fraction, right: Surd | Fraction, tangent: Surd) -> Surd:
    """The squared distance from the origin to the nearest position that sees [left, right], which holds 0."""
    near, far = sorted([Surd(-left), Surd(right)])
    square = tangent * tangent
    if near * (square + 1) <= far * (square - 1):  # the foot on the far edge sees the near end too
        return far * far / (1 + square)
    return ((far - near) ** 2 + (far + near) ** 2 / square) / 4


def squared_worst_ratio(tangent: Surd, lean: Surd) -> Surd:
    """The squared competitive ratio of a lean.

    The worst input is -r and then 1, for some r from 0 to 1. The flight is then linear in r, and the optimum is
    constant or the root of a quadratic. So the ratio peaks at an end, where the optimum changes its form, or at its
    one stationary point.
    """
    square = tangent * tangent
    # The flight's length is proportional to constant + slope * r.
    constant = tangent + lean
    slope = 2 * lean
    # The apex is at a squared distance of (a*r^2 + 2*b*r + a) / (4*T^2).
    a = square + 1
    b = 1 - square
    candidates = [ZERO, ONE, -b / a]
    if divisor := constant * a - slope * b:
        candidates.append((slope * a - constant * b) / divisor)
    return max(
        (constant + slope * r) ** 2 * (1 + lean * lean) / constant**4 / squared_optimum(-r, ONE, tangent)
        for r in candidates
        if 0 <= r <= 1
    )


def adversary_growth(tangent: Surd) -> tuple[Fraction, Surd]:
    """For a tangent up to 1: the factor s by which targets should grow, and the squared ratio that it forces.

    With q = (s - 1) / (s + 1) up to T^2, the best reply to endless alternation has the ratio
    (1 + q) / sqrt((q^2 + T^2) * (q^2 + 1/T^2)). Bisect for its maximum.
    """
    square = tangent * tangent
    low, high = Fraction(0), Fraction(1)
    while low == 0 or high - low > low / 2**_BISECTION_BITS:
        q = (low + high) / 2
        rising = q <= square and Surd(1 / (1 + q)) > q / (q * q + square) + q / (q * q + 1 / square)
        low, high = (q, high) if rising else (low, q)
    return (1 + low) / (1 - low), (1 + low) ** 2 / ((low * low + square) * (low * low + 1 / square))
