"""Exact arithmetic in a quadratic extension of the rationals: the number a + b*sqrt(d).

Every event time and every peak is where two rational parabolas cross, so one square root is enough. Two numbers
are compared by signs and repeated squaring, also if their roots differ. Nothing is factored and nothing is rounded.

Invariant: a number is (p + q*sqrt(d)) / r in lowest terms, with r > 0. Either q = d = 0, or d is no square.
Cost: O(1) multiplications of long integers for a comparison, and as many and a gcd for arithmetic.
"""

from __future__ import annotations

import math
import numbers
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpz

from geom.text import parse_rational

Rational: TypeAlias = int | float | Fraction | Decimal | fmpz | fmpq
"""Anything with an exact rational value. A float stands for its exact binary value."""

_ZERO = fmpz(0)
_ONE = fmpz(1)
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13)
"""The squares of these are taken out of a root, only so that sqrt(8) reads as 2*sqrt(2)."""

_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 15
"""A decimal with this many digits can be printed through a double, if its size is within the next two limits."""
_LEAST_PRINTABLE = 1e-300
_GREATEST_PRINTABLE = 1e300
_DEFAULT_PRECISION = 6
"""The digits that Python prints if a format names no precision."""
_FORMAT_GUARD_DIGITS = 40
"""A number is taken to this many digits more than are printed, before the format rounds it."""
_FIRST_SPARE_DIGITS = 16
"""Rounding first tries this many digits more than it needs, so that a small number rarely takes a second try."""


class Surd:
    """An immutable real number a + b*sqrt(d), with a and b rational.

    Any two surds compare exactly, with each other and with `int`, `Fraction` and `float`. Arithmetic
    stays within one root, and raises `ValueError` where the answer would need two.

    >>> golden = Surd("1/2", "1/2", 5)
    >>> golden * golden == golden + 1
    True
    >>> Surd.sqrt(8) == 2 * Surd.sqrt(2), Surd.sqrt(2) < Surd.sqrt(3), Surd("1/10") == 0.1
    (True, True, False)
    >>> print(golden, float(golden), golden.decimal(30))
    1/2 + 1/2*sqrt(5) 1.618033988749895 1.61803398874989484820458683437
    """

    __slots__ = ("_d", "_p", "_q", "_r")
    _p: fmpz
    _q: fmpz
    _d: fmpz
    _r: fmpz

    def __new__(cls, a: Rational | str | Surd = 0, b: Rational | str = 0, d: Rational | str = 0) -> Surd:
        rational = _require(a)
        return rational + _require(b) * Surd.sqrt(d) if b else rational

    @staticmethod
    def sqrt(value: Rational | str | Surd) -> Surd:
        """The square root of a rational, or of a surd that is a square. Otherwise raises `ValueError`."""
        x = _require(value)
        if x >= 0 and not x._q:
            return with_root(_ZERO, _ONE, x._p * x._r, x._r)
        # If x = y*y, then y times its conjugate is n or -n, and y = (x + that) / (y + its conjugate).
        norm = x._p * x._p - x._q * x._q * x._d
        if x > 0 and norm > 0 and norm.is_square():
            root_of_norm = Surd(norm.isqrt()) / x._r
            for n in (root_of_norm, -root_of_norm):
                trace = Surd.sqrt(2 * (x.a + n))
                if trace and not trace._q:
                    return abs((x + n) / trace)
        raise ValueError(f"the square root of {x} is not of the form a + b*sqrt(d)")

    @property
    def a(self) -> Fraction:
        """The rational part."""
        return Fraction(int(self._p), int(self._r))

    @property
    def b(self) -> Fraction:
        """The coefficient of the root; 0 exactly when the number is rational."""
        return Fraction(int(self._q), int(self._r))

    @property
    def d(self) -> int:
        """The integer under the root, which need not be square-free; 0 for a rational."""
        return int(self._d)

    # Arithmetic

    def _aligned(self, other: Surd) -> tuple[fmpz, fmpz, fmpz, fmpz]:
        """`other` as (p, q, d, r), over a root that serves `self` as well."""
        if not self._q or self._d == other._d:
            return other._p, other._q, other._d, other._r
        if not other._q:
            return other._p, _ZERO, self._d, other._r
        # sqrt(e) = sqrt(d*e) / d * sqrt(d), which is a rational multiple when d*e is a square.
        root, remainder = (self._d * other._d).sqrtrem()
        if remainder:
            raise ValueError(f"{self} and {other} have different roots; use to_sympy() to combine them")
        return other._p * self._d, other._q * root, self._d, other._r * self._d

    def __add__(self, other: Surd | Rational) -> Surd:
        if (y := _coerce(other)) is None:
            return NotImplemented
        p, q, d, r = self._aligned(y)
        return from_parts(self._p * r + p * self._r, self._q * r + q * self._r, d, self._r * r)

    def __mul__(self, other: Surd | Rational) -> Surd:
        if (y := _coerce(other)) is None:
            return NotImplemented
        p, q, d, r = self._aligned(y)
        return from_parts(self._p * p + self._q * q * d, self._p * q + self._q * p, d, self._r * r)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Surd:
        return from_parts(-self._p, -self._q, self._d, self._r)

    def __pos__(self) -> Surd:
        return self

    def __abs__(self) -> Surd:
        return -self if self < 0 else self

    def __sub__(self, other: Surd | Rational) -> Surd:
        return NotImplemented if (y := _coerce(other)) is None else self + -y

    def __rsub__(self, other: Rational) -> Surd:
        return -self + other

    def _inverse(self) -> Surd:
        if not self:
            raise ZeroDivisionError("division by zero")
        p, q, d, r = parts(self)
        return from_parts(r * p, -r * q, d, p * p - q * q * d)  # multiply through by the conjugate

    def __truediv__(self, other: Surd | Rational) -> Surd:
        return NotImplemented if (y := _coerce(other)) is None else self * y._inverse()

    def __rtruediv__(self, other: Rational) -> Surd:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Surd:
        if not isinstance(exponent, int):
            return NotImplemented
        if exponent <= 0:
            return self._inverse() ** -exponent if exponent else Surd(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    # Order

    def _compare(self, other: Any) -> float | None:
        """A value with the sign of self - other: NaN against NaN, and None against what is no number."""
        try:
            if (y := _coerce(other)) is None:
                return None
        except (OverflowError, ValueError):  # an infinity or a NaN has no ratio
            return -float(other)
        # The difference is a positive multiple of p + q*sqrt(d) - s*sqrt(e), where e is the other's radicand.
        p = self._p * y._r - y._p * self._r
        q = self._q * y._r
        s = y._q * self._r
        if not q or not s or self._d == y._d:
            return sign(p, q - s, self._d or y._d)
        # Compare u = p + q*sqrt(d) with v = s*sqrt(e). When their signs agree, u*u - v*v has one root.
        u_sign = sign(p, q, self._d)
        v_sign = 1 if s > 0 else -1
        if u_sign != v_sign:
            return -v_sign
        return u_sign * sign(p * p + q * q * self._d - s * s * y._d, 2 * p * q, self._d)

    def __eq__(self, other: object) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order == 0

    def __lt__(self, other: Surd | Rational) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order < 0

    def __le__(self, other: Surd | Rational) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order <= 0

    def __gt__(self, other: Surd | Rational) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order > 0

    def __ge__(self, other: Surd | Rational) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order >= 0

    def __bool__(self) -> bool:
        return bool(self._p or self._q)

    def __hash__(self) -> int:
        # a and b*|b|*d are the same however the root is written.
        return hash((self.a, self.b * abs(self.b) * self.d)) if self._q else hash(self.a)

    # Conversions

    def _floor_times(self, scale: int) -> int:
        """The floor of this number times an integer."""
        p, q = self._p * scale, self._q * scale
        root = (q * q * self._d).isqrt()  # strictly below |q|*sqrt(d) unless q = 0
        return int((p + root if q >= 0 else p - root - 1) // self._r)

    def _stand_in(self, base: int, digits: int) -> tuple[int, int]:
        """A ratio of integers that rounds as this number does, to `digits` digits in `base` or fewer."""
        if not self._q:
            return int(self._p), int(self._r)
        # No rounding boundary lies strictly between floor and floor + 1, so their midpoint will do.
        enough = base ** (digits + 2)
        scale = enough * base**_FIRST_SPARE_DIGITS
        while abs(floor := self._floor_times(scale)) < enough:
            scale *= scale
        return 2 * floor + 1, 2 * scale

    def __floor__(self) -> int:
        return self._floor_times(1)

    def __ceil__(self) -> int:
        return -self._floor_times(-1)

    def __int__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    def __round__(self, places: int | None = None) -> int | Surd:
        """Ties go to even, and only a rational can tie."""
        scale = Fraction(10) ** (places or 0)
        nearest = math.floor(self * scale + Fraction(1, 2)) if self._q else round(self.a * scale)
        return nearest if places is None else Surd(nearest / scale)

    def __float__(self) -> float:
        """The nearest double, ties to even. Raises `OverflowError` past the largest one."""
        numerator, denominator = self._stand_in(2, _DOUBLE_BITS)
        return numerator / denominator

    def decimal(self, digits: int = 28) -> Decimal:
        """The value, correctly rounded to `digits` significant digits."""
        context = Context(prec=digits, rounding=ROUND_HALF_EVEN, Emin=MIN_EMIN, Emax=MAX_EMAX)
        return context.divide(*self._stand_in(10, digits))

    def to_sympy(self) -> Any:
        """The same number as a SymPy expression."""
        import sympy

        p, q, d, r = (sympy.Integer(int(part)) for part in parts(self))
        return p / r + q / r * sympy.sqrt(d)

    def __format__(self, spec: str) -> str:
        """Format to any number of digits, as in f"{x:.30f}"; an empty spec gives the exact form."""
        if not spec:
            return str(self)
        places = "".join(filter(str.isdigit, spec.partition(".")[2]))
        digits = int(places or _DEFAULT_PRECISION)
        is_short = spec[-1] in "gG" and digits <= _DOUBLE_DIGITS
        if is_short and (not self or _LEAST_PRINTABLE < abs(self) < _GREATEST_PRINTABLE):
            return format(float(self.decimal(max(digits, 1))), spec)  # as floats do, without trailing zeros
        integer_digits = abs(int(self)).bit_length() // 3  # a digit has more than 3 bits
        return format(self.decimal(integer_digits + int(places or 0) + _FORMAT_GUARD_DIGITS), spec)

    def __str__(self) -> str:
        a, b = fmpq(self._p, self._r), fmpq(self._q, self._r)
        if not b:
            return str(a)
        root = f"sqrt({self._d})" if abs(b) == 1 else f"{abs(b)}*sqrt({self._d})"
        if not a:
            return root if b > 0 else f"-{root}"
        return f"{a} {'+' if b > 0 else '-'} {root}"

    def __repr__(self) -> str:
        a, b = fmpq(self._p, self._r), fmpq(self._q, self._r)
        return f"Surd('{a}', '{b}', {self._d})" if b else f"Surd('{a}')"

    def __reduce__(self) -> tuple[type[Surd], tuple[Fraction, Fraction, int]]:
        return Surd, (self.a, self.b, self.d)


def sign(p: fmpz, q: fmpz, d: fmpz) -> int:
    """The sign of p + q*sqrt(d), where q = 0 or d is no square."""
    if not q:
        return (p > 0) - (p < 0)
    if (p > 0) == (q > 0) or p * p < q * q * d:
        return 1 if q > 0 else -1
    return 1 if p > 0 else -1


def parts(x: Surd) -> tuple[fmpz, fmpz, fmpz, fmpz]:
    """The integers (p, q, d, r) with x = (p + q*sqrt(d)) / r and r > 0."""
    return x._p, x._q, x._d, x._r


def share_root(x: Surd, y: Surd) -> bool:
    """Whether two numbers can be added and multiplied."""
    return bool((x._d * y._d).is_square())


def from_parts(p: fmpz, q: fmpz, d: fmpz, r: fmpz) -> Surd:
    """(p + q*sqrt(d)) / r, where r is not 0, and q = 0 or d is known to be no square."""
    common = r.gcd(p)
    if common != 1:
        common = common.gcd(q)
    if r < 0:
        common = -common
    if common != 1:
        p, q, r = p // common, q // common, r // common
    x = object.__new__(Surd)
    x._p, x._q, x._d, x._r = p, q, d if q else _ZERO, r
    return x


def with_root(p: fmpz, q: fmpz, d: fmpz, r: fmpz) -> Surd:
    """(p + q*sqrt(d)) / r, for any d >= 0."""
    root, remainder = d.sqrtrem()
    if not remainder:
        return from_parts(p + q * root, _ZERO, _ZERO, r)
    for prime in _SMALL_PRIMES:
        while not d % (prime * prime):
            d, q = d // (prime * prime), q * prime
    return from_parts(p, q, d, r)


def as_fmpq(value: Fraction | Decimal | float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def clamped(value: Surd | Rational) -> float:
    """The nearest double within [-1e100, 1e100]. This is for heuristics, to which all larger numbers are alike."""
    return float(max(min(Surd(value), _UPPER_CLAMP), _LOWER_CLAMP))


def _coerce(value: object) -> Surd | None:
    """Any type of real number as a `Surd`, and None for what is no number."""
    if isinstance(value, Surd):
        return value
    if isinstance(value, int | fmpz):
        return from_parts(fmpz(value), _ZERO, _ZERO, _ONE)
    if isinstance(value, fmpq):
        return from_parts(value.p, _ZERO, _ZERO, value.q)
    if isinstance(value, numbers.Rational):
        numerator, denominator = value.numerator, value.denominator
    elif hasattr(value, "as_integer_ratio"):
        numerator, denominator = value.as_integer_ratio()
    else:
        return None
    return from_parts(fmpz(int(numerator)), _ZERO, _ZERO, fmpz(int(denominator)))


def _require(value: object) -> Surd:
    """A number or its text as a `Surd`."""
    if isinstance(value, str):
        value = parse_rational(value)
    if (x := _coerce(value)) is None:
        raise TypeError(f"{value!r} is not a number")
    return x


ZERO = Surd(0)
ONE = Surd(1)
_UPPER_CLAMP = Surd(1e100)
_LOWER_CLAMP = -_UPPER_CLAMP


def rounded_down(value: Surd, digits: int = 30) -> Surd:
    """The greatest decimal of about that many digits that is at most the value. Such numbers are short, and add."""
    unit = Fraction(10) ** (value.decimal(1).adjusted() - digits)
    return Surd(math.floor(value / unit) * unit)
