"""The `line` problem: a flight from the origin that always sees all targets so far, against the shortest one."""

from math import factorial

from ..core.claim import Claim, Proved, Value
from ..core.exact import ZERO, Rational, Surd, isqrt, require
from ..core.fields import Field
from .plane import squared_distance

_CLOSENESS = Rational(1, 2**150)
_EXACT_TANGENTS = {
    30: (2, -1, 3, 1),
    45: (-1, 1, 2, 1),
    60: (0, 1, 3, 3),
    90: (1, 0, 0, 1),
    120: (0, 1, 3, 1),
    135: (1, 1, 2, 1),
    150: (2, 1, 3, 1),
}
"""By the whole opening angle, which is twice the half-angle."""


def verify(claim: Claim) -> Proved:
    """Verify the flight, its length and its ratio, and return a lower bound on the length of any flight."""
    claim.proof.only()
    require("I4", not claim.instance.points and not claim.instance.objects, "instance: must hold only targets")
    narrow, wide = _tangents(claim.parameters)
    left = right = ZERO
    position, steps = [ZERO, ZERO], []
    stops = claim.solution.only("path", "optimum")["path"].items(len(claim.instance.targets))
    for target, stop in zip(map(Surd.of, claim.instance.targets), stops, strict=True):
        x, height = following = [value.number() for value in stop.items(2)]
        left, right = min(left, target), max(right, target)
        stop.require(
            "L2", x - height * narrow <= left and right <= x + height * narrow, "does not see all targets so far"
        )
        steps.append(squared_distance(position, following))
        position = following
    claim.objective.must_be_root_sum("L3", steps, steps, "the flight's length")

    # A wider camera can only shorten the optimum.
    least, most = (_squared_optimum(left, right, tangent) for tangent in (wide, narrow))
    Value.read(claim.solution["optimum"]).must_be_root_sum("L3", [least], [most], "the offline optimum")
    ratios = [[step * square.inverse() for step in steps] if square > ZERO else [Surd(1)] for square in (most, least)]
    require("L3", least > ZERO or all(step == ZERO for step in steps), "ratio: is unbounded, as no flight is needed")
    Value.read(claim.result["ratio"]).must_be_root_sum("L3", ratios[0], ratios[1], "the length over the optimum")
    if (exact := least.square_root()) is not None:
        return "L3", exact
    bits = max(least.bits_for(500) // 2, 0)
    return "L3", Surd(isqrt(least.floor(2 * bits)), r=2**bits)


def _squared_optimum(left: Surd, right: Surd, tangent: Surd) -> Surd:
    """The positions that see everything form a cone. Its nearest point is the apex, or the foot on an edge."""
    near, far = sorted([-left, right])
    square, one = tangent * tangent, Surd(1)
    if near * (square + one) <= far * (square - one):
        return far * far * (square + one).inverse()
    return ((far - near) * (far - near) + (far + near) * (far + near) * square.inverse()) * Rational(1, 4)


def _tangents(parameters: Field) -> tuple[Surd, Surd]:
    """The stated tangent, which the flight is checked with, and one that is at least the true tangent."""
    tangent = parameters.only("tangent", "half_angle")["tangent"].number()
    parameters.require("L1", tangent > ZERO, "the tangent must be positive")
    if "half_angle" not in parameters.value:
        return tangent, tangent
    degrees = parameters["half_angle"].rational()
    parameters.require("L1", 0 < degrees < 90, "the half-angle must be between 0 and 90 degrees")
    for angle, parts in _EXACT_TANGENTS.items():
        if 2 * degrees == angle and tangent == Surd(*parts):
            return tangent, tangent
    ratio, error = _sine(degrees) / _sine(90 - degrees), Rational(1, 2**190)
    wide = tangent * (1 + _CLOSENESS)
    parameters.require(
        "L1",
        tangent <= Surd.of(ratio * (1 - error)) and Surd.of(ratio * (1 + error)) <= wide,
        "that is not the half-angle's tangent",
    )
    return tangent, wide


def _sine(degrees: Rational) -> Rational:
    """With a relative error below 2^-195, for up to 90 degrees. Pi is the Bailey-Borwein-Plouffe series."""
    pi = sum(Rational(c, (8 * k + j) * 16**k) for c, j in ((4, 1), (-2, 4), (-1, 5), (-1, 6)) for k in range(54))
    x = pi * degrees / 180
    square = Rational(int(x * x * 2**210), 2**210)
    return x * sum((-square) ** k / factorial(2 * k + 1) for k in range(30))
