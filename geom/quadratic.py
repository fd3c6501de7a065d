"""Quadratic polynomials in time with rational coefficients: exact values, roots and Bernstein forms.

The squared distance from a station to an object on a leg is such a quadratic, and every event is a root of a
difference of sums of them.

Invariant: the coefficients are integers over one positive denominator, so a root is a `Surd`, and so is the value at
any `Surd`.
Cost: O(1) operations on long integers for each method.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

from flint import fmpq, fmpz

from geom.surd import Surd, from_parts, parts, with_root

Real = TypeVar("Real", bound=Any)
"""`Surd` for the exact method and `float` for its twin."""


class AnyQuadratic(Protocol[Real]):
    """The operations that a lower or upper envelope needs, which `Quadratic` and `FloatQuadratic` both have."""

    def __sub__(self, other: Self) -> Self: ...
    def at(self, time: Real) -> Real: ...
    def taylor(self, time: Real) -> tuple[Real, Real, Real]: ...
    def rise(self) -> Real | None: ...


@dataclass(slots=True)
class Quadratic:
    """(a*t^2 + b*t + c) / denominator, with a positive denominator. Any of a, b and c may be zero."""

    a: fmpz
    b: fmpz
    c: fmpz
    denominator: fmpz

    @staticmethod
    def of(a: int, b: int, c: int) -> Quadratic:
        return Quadratic(fmpz(a), fmpz(b), fmpz(c), fmpz(1))

    @staticmethod
    def constant(value: fmpq) -> Quadratic:
        return Quadratic(fmpz(0), fmpz(0), value.p, value.q)

    @staticmethod
    def line(slope: Surd, height: Surd) -> Quadratic:
        """The polynomial slope * t + height, where both are rational."""
        (b, _, _, r), (c, _, _, s) = parts(slope), parts(height)
        return Quadratic(fmpz(0), b * s, c * r, r * s)

    def __add__(self, other: Quadratic) -> Quadratic:
        if self.denominator == other.denominator:
            return Quadratic(self.a + other.a, self.b + other.b, self.c + other.c, self.denominator)
        common = self.denominator.lcm(other.denominator)
        u, v = common // self.denominator, common // other.denominator
        return Quadratic(self.a * u + other.a * v, self.b * u + other.b * v, self.c * u + other.c * v, common)

    def __neg__(self) -> Quadratic:
        return Quadratic(-self.a, -self.b, -self.c, self.denominator)

    def __sub__(self, other: Quadratic) -> Quadratic:
        return self + -other

    def __bool__(self) -> bool:
        return bool(self.a or self.b or self.c)

    def at(self, time: Surd) -> Surd:
        p, q, d, r = parts(time)
        inner = self.a * p + self.b * r
        rational = inner * p + self.a * q * q * d + self.c * r * r
        return from_parts(rational, (inner + self.a * p) * q, d, r * r * self.denominator)

    def taylor(self, time: Surd) -> tuple[Surd, Surd, Surd]:
        """The Taylor coefficients at `time`. Compared lexicographically, they order quadratics just after it."""
        p, q, d, r = parts(time)
        slope = from_parts(2 * self.a * p + self.b * r, 2 * self.a * q, d, r * self.denominator)
        return self.at(time), slope, from_parts(self.a, fmpz(0), d, self.denominator)

    def polar(self, product: Surd, total: Surd) -> Surd:
        """The polar form, or blossom, at two times, given their product and their sum. See `polar_points`."""
        p, q, d, r = parts(product)
        s, t, e, u = parts(total)
        # a * product + b * total / 2 + c, over the denominator 2 r u
        a, b = 2 * self.a * u, self.b * r
        return from_parts(a * p + b * s + 2 * self.c * r * u, a * q + b * t, d or e, 2 * r * u * self.denominator)

    def lowest_time(self, start: Surd, end: Surd) -> Surd:
        """A time from `start` to `end` at which the value is least."""
        if self.a > 0:
            return min(max(from_parts(-self.b, fmpz(0), fmpz(0), 2 * self.a), start), end)
        return min(start, end, key=self.at)

    def least(self, start: Surd, end: Surd) -> Surd:
        return self.at(self.lowest_time(start, end))

    def integral(self, time: Surd) -> Surd:
        """The integral from 0 to `time`."""
        return Quadratic(2 * self.a, 3 * self.b, 6 * self.c, 6 * self.denominator).at(time) * time

    def roots(self) -> tuple[Surd, ...]:
        """The distinct real roots in increasing order. A constant has none, even the constant 0.

        >>> [str(root) for root in Quadratic.of(1, 0, -2).roots()]
        ['-sqrt(2)', 'sqrt(2)']
        >>> Quadratic.of(1, -2, 1).roots(), Quadratic.of(0, 2, -1).roots(), Quadratic.of(0, 0, 0).roots()
        ((Surd('1'),), (Surd('1/2'),), ())
        """
        if self.a and self.b * self.b == 4 * self.a * self.c:
            return (Surd(-self.b) / (2 * self.a),)
        return tuple(sorted(root for root in (self.rise(), (-self).rise()) if root is not None))

    def rise(self) -> Surd | None:
        """The time at which the value passes from negative to positive. There is at most one."""
        if not self.a:
            return Surd(-self.c) / self.b if self.b > 0 else None
        discriminant = self.b * self.b - 4 * self.a * self.c
        if discriminant <= 0:
            return None
        # The slope at this root is +sqrt(discriminant), whatever the sign of a.
        content = self.a.gcd(self.b).gcd(self.c)
        return with_root(-self.b // content, fmpz(1), discriminant // content**2, 2 * self.a // content)


@dataclass(slots=True)
class FloatQuadratic:
    """`Quadratic` in doubles, with no guarantee."""

    a: float
    b: float
    c: float

    def __sub__(self, other: FloatQuadratic) -> FloatQuadratic:
        return FloatQuadratic(self.a - other.a, self.b - other.b, self.c - other.c)

    def at(self, time: float) -> float:
        return (self.a * time + self.b) * time + self.c

    def taylor(self, time: float) -> tuple[float, float, float]:
        return self.at(time), 2 * self.a * time + self.b, self.a

    def roots(self) -> tuple[float, ...]:
        if self.a and self.b * self.b == 4 * self.a * self.c:
            return (-self.b / (2 * self.a),)
        crossings = self.rise(), FloatQuadratic(-self.a, -self.b, -self.c).rise()
        return tuple(sorted(root for root in crossings if root is not None))

    def rise(self) -> float | None:
        discriminant = self.b * self.b - 4 * self.a * self.c
        if discriminant <= 0:
            return None
        if self.b > 0:  # the same root, written so that nothing cancels
            return -2 * self.c / (self.b + math.sqrt(discriminant))
        return (math.sqrt(discriminant) - self.b) / (2 * self.a) if self.a else None


def polar_points(start: Surd, end: Surd) -> list[tuple[Surd, Surd]]:
    """The arguments for which `Quadratic.polar` gives the Bernstein coefficients between two times with one root."""
    return [(u * v, u + v) for u, v in ((start, start), (start, end), (end, end))]


def subdivision(start: float, end: float) -> list[tuple[float, float, float]]:
    """De Casteljau subdivision: the matrix from Bernstein coefficients on [0, 1] to those from `start` to `end`."""
    pairs = (start, start), (start, end), (end, end)
    return [((1 - s) * (1 - t), s * (1 - t) + t * (1 - s), s * t) for s, t in pairs]
