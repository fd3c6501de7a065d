"""The checker's own arithmetic: rationals, and numbers (p + q*sqrt(d)) / r over the integers.

The solver has a sign test too. This second copy is deliberate: one fault cannot then fool both.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import total_ordering
from typing import TYPE_CHECKING, NoReturn

Rational = Fraction
isqrt, gcd = math.isqrt, math.gcd


def from_digits(digits: str) -> int:
    return int(Decimal(digits))  # int(digits) refuses more than 4,300


if not TYPE_CHECKING:
    try:
        import gmpy2

        Rational, from_digits, isqrt, gcd = gmpy2.mpq, gmpy2.mpz, gmpy2.isqrt, gmpy2.gcd
    except ImportError:
        pass


class Rejected(Exception):
    """A condition of the specification fails. The message says how, and ends with the condition's number."""


def reject(rule: str, message: str) -> NoReturn:
    raise Rejected(f"{message} ({rule})")


def require(rule: str, condition: object, message: str) -> None:
    if not condition:
        reject(rule, message)


def sign(p: int, q: int, d: int) -> int:
    """The sign of p + q*sqrt(d), for d >= 0. That is the sign of p*|p| + q*|q|*d, as x*|x| increases."""
    value = p * abs(p) + q * abs(q) * d if q else p
    return (value > 0) - (value < 0)


@total_ordering
class Surd:
    """(p + q*sqrt(d)) / r with r > 0, not reduced. Either q = 0, or d is positive and no square."""

    __slots__ = ("d", "p", "q", "r")

    def __init__(self, p: int, q: int = 0, d: int = 0, r: int = 1) -> None:
        self.p, self.q, self.d, self.r = p, q, d, r

    @staticmethod
    def of(a: Rational | int, b: Rational | int = 0, d: int = 0) -> Surd:
        """a + b*sqrt(d), for any d >= 0."""
        if not b:
            return Surd(a.numerator, 0, 0, a.denominator)
        p, q, r = a.numerator * b.denominator, b.numerator * a.denominator, a.denominator * b.denominator
        root = isqrt(d)
        return Surd(p + q * root, 0, 0, r) if root * root == d else Surd(p, q, d, r)

    def over_my_root(self, other: Surd) -> Surd:
        if not self.q or self.d == other.d:
            return other
        if not other.q:
            return Surd(other.p, 0, self.d, other.r)
        root = isqrt(self.d * other.d)  # sqrt(e) = sqrt(d*e) / d * sqrt(d)
        require("F5", root * root == self.d * other.d, "numbers that are combined must share one square root")
        return Surd(other.p * self.d, other.q * root, self.d, other.r * self.d)

    def __add__(self, other: Surd) -> Surd:
        y = self.over_my_root(other)
        common = gcd(self.r, y.r)
        u, v = y.r // common, self.r // common
        return Surd(self.p * u + y.p * v, self.q * u + y.q * v, y.d, self.r * u)

    def __neg__(self) -> Surd:
        return Surd(-self.p, -self.q, self.d, self.r)

    def __sub__(self, other: Surd) -> Surd:
        return self + -other

    def __mul__(self, other: Surd | Rational | int) -> Surd:
        if not isinstance(other, Surd):
            return Surd(self.p * other.numerator, self.q * other.numerator, self.d, self.r * other.denominator)
        y = self.over_my_root(other)
        return Surd(self.p * y.p + self.q * y.q * y.d, self.p * y.q + self.q * y.p, y.d, self.r * y.r)

    def inverse(self) -> Surd:
        """Of a number that is not 0."""
        norm = self.p * self.p - self.q * self.q * self.d
        return Surd(self.p * self.r * norm, -self.q * self.r * norm, self.d, norm * norm)

    def square_root(self) -> Surd | None:
        """Of a number that is not negative, if the root has this form too."""
        if not self.q:
            return Surd.of(0, Rational(1, self.r), self.p * self.r)
        # A root y has y*y + y*conjugate = y*(y + conjugate), where y*conjugate is +n or -n. Try both.
        n = isqrt(abs(self.p * self.p - self.q * self.q * self.d))
        for p in self.p + n, self.p - n:
            if p > 0 and (trace := isqrt(2 * p * self.r)) ** 2 == 2 * p * self.r:
                root = Surd(p, self.q, self.d, trace)
                if root * root == self:
                    return root if root.sign() >= 0 else -root
        return None

    def sign(self) -> int:
        return sign(self.p, self.q, self.d)

    def _compare(self, other: Surd) -> int:
        p, q, s = self.p * other.r - other.p * self.r, self.q * other.r, other.q * self.r
        if not s or self.d == other.d:
            return sign(p, q - s, self.d)
        # u - v has the sign of u*|u| - v*|v|. With u = p + q*sqrt(d) and v = s*sqrt(e), that has one root.
        u = sign(p, q, self.d)
        return sign(u * (p * p + q * q * self.d) - s * abs(s) * other.d, u * 2 * p * q, self.d)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surd) and self._compare(other) == 0

    def __lt__(self, other: Surd) -> bool:
        return self._compare(other) < 0

    def __le__(self, other: Surd) -> bool:
        return self._compare(other) <= 0

    def floor(self, bits: int = 0) -> int:
        """The greatest integer that is at most this number times 2**bits."""
        p, q, r = (self.p << bits, self.q << bits, self.r) if bits >= 0 else (self.p, self.q, self.r << -bits)
        if not q:
            return int(p // r)
        root = isqrt(q * q * self.d)  # strictly below |q|*sqrt(d)
        return int((p + root if q > 0 else p - root - 1) // r)

    def ceiling(self, bits: int = 0) -> int:
        return -(-self).floor(bits)

    def bits_for(self, precision: int) -> int:
        """The power of two that makes this number, which is not 0, an integer part of `precision` bits."""
        bits = precision
        while (length := abs(self.floor(bits)).bit_length()) < 8:
            bits *= 2
        return bits + precision - length

    def nearest_double(self) -> float | None:
        """Correctly rounded, or None on overflow."""
        numerator, denominator = int(self.p), int(self.r)
        if self.q:  # no rounding boundary lies strictly between the floor and the next integer
            bits = max(self.bits_for(64), 0)
            numerator, denominator = 2 * self.floor(bits) + 1, 2 << bits
        try:
            return numerator / denominator
        except OverflowError:
            return None

    def __str__(self) -> str:
        """The leading digits, at any magnitude. Dots follow them unless they are the whole truth."""
        if self.sign() <= 0:
            return f"-{-self}" if self.sign() else "0.0"
        shift = self.bits_for(64) * 30_103 // 100_000  # log10(2), so this leaves about 19 digits before the point
        scaled = self * Rational(10) ** shift
        digits = str(scaled.floor())
        exponent, kept = len(digits) - 1 - shift, digits[:17]
        exact = scaled == Surd(int(kept.ljust(len(digits), "0")))
        kept, dots = (kept.rstrip("0"), "") if exact else (kept, "...")
        if not -5 < exponent < 16:
            return f"{kept[0]}.{kept[1:] or 0}{dots}e{exponent:+}"
        kept, point = "0" * -exponent + kept, max(exponent, 0) + 1
        return f"{kept[:point].ljust(point, '0')}.{kept[point:] or 0}{dots}"


ZERO = Surd(0)


def total(values: Iterable[Surd]) -> Surd:
    return sum(values, ZERO)
