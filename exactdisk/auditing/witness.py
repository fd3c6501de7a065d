"""A claim's worst failure, and its size in the units that tell rounding from a wrong answer."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import Any, NamedTuple

from exactdisk.document import encoding
from exactdisk.errors import excerpt
from geom.enclosure import sum_of
from geom.surd import ZERO, Surd, clamped

ROUNDING = 1e-12
"""A miss or a gap below this share of the scale is called rounding. That is a word, and changes no verdict."""

_DIGITS = Context(prec=30)
"""Of the square roots from which a miss is worked out."""
_MISS_DIGITS = Context(prec=20)
"""Of the miss itself."""

_TIME_DISCOUNT = 256
"""A time is rounded once or twice, while a length comes from many operations. So `Scale.way` counts less by this."""


class Scale(NamedTuple):
    """The magnitudes to which a float solver's rounding errors are proportional."""

    coordinate: Fraction = Fraction(0)
    """The largest coordinate."""
    way: Fraction = Fraction(0)
    """How far an object would go at its speed from t = 0 to its time, which is long for a date."""

    @property
    def size(self) -> Surd:
        return Surd(max(self.coordinate, self.way / _TIME_DISCOUNT))


@dataclass(frozen=True)
class Witness:
    """The worst failure of a claim. One that no distance measures, such as a disk too many, has no sizes."""

    reason: str
    object: int | None = None
    time: Surd | None = None
    miss: Surd | None = None
    """How far the object is outside the nearest disk, or a length is past its limit, to 20 digits."""
    relative: float | None = None
    """The miss as a share of the scale: the largest coordinate, speed times time, or the radius."""
    radius: Surd | None = None
    """Of that disk, or else that limit, to 30 digits."""
    of_radius: float | None = None
    """The miss as a share of the radius. None if that is 0."""
    ulps: float | None = None
    """The miss in units in the last place of the radius, as a double. None if the radius is 0."""
    scale_ulps: float | None = None
    """The miss in units in the last place of the scale, which is about what rounding the input can cause."""
    span: tuple[Surd, Surd] | None = None
    """Exactly from when to when, around `time`, the object is in too few disks."""
    name: str | None = None
    """The object's, if it has one."""
    date: str | None = None
    """The time in UTC, if the instance has dates."""

    @staticmethod
    def between(
        reason: str, square: Surd, limit: Surd, scale: Scale, index: int | None = None, time: Surd | None = None
    ) -> Witness:
        """The witness of a length on the wrong side of a radius or another limit. Both are given by their squares."""
        return Witness.sized(reason, abs(outside_by(square, limit)), root_of(limit), scale, index, time)

    @staticmethod
    def sized(
        reason: str, miss: Surd, radius: Surd, scale: Scale, index: int | None = None, time: Surd | None = None
    ) -> Witness:
        """The witness of a miss whose length is known, measured against the radius and the scale."""
        size = max(radius, scale.size) or miss
        relative = clamped(miss / size)
        grain = ulp(max(size, Surd(scale.way)))
        share, ulps = (clamped(miss / radius), clamped(miss / ulp(radius))) if radius else (None, None)
        return Witness(reason, index, time, miss, relative, radius, share, ulps, clamped(miss / grain))

    @property
    def severity(self) -> Any:
        return math.inf if self.miss is None else self.miss

    @property
    def is_rounding(self) -> bool:
        return self.relative is not None and self.relative < ROUNDING

    def to_json(self) -> dict[str, Any]:
        lengths = {"miss": self.miss, "radius": self.radius}
        return {
            **vars(self),
            **{name: None if length is None else encoding.approx(length) for name, length in lengths.items()},
            "time": encoding.value(self.time),
            "span": self.span and list(map(encoding.value, self.span)),
            "is_rounding": self.is_rounding,
        }

    def __str__(self) -> str:
        size = "" if self.miss is None else f" by {self.miss:.3g}"
        when = "" if self.time is None else f" at t = {time_text(self.time)}"
        known_as = ", ".join(filter(None, [self.name and excerpt(self.name), self.date]))
        return self.reason + size + when + (f" ({known_as})" if known_as else "")

    def size_text(self) -> str | None:
        if self.miss is None or self.scale_ulps is None:  # the first release's pickles have no ulps
            return None
        own = (
            f"{self.of_radius:.3g} of the radius {self.radius:.6g}, or {self.ulps:.3g} ulps of it"
            if self.radius
            else ""
        )
        return f"{own or 'the radius is 0'}; {self.scale_ulps:.3g} ulps of the input"

    def span_text(self) -> str | None:
        if self.span is None:
            return None
        if not (length := sum_of([self.span[1], -self.span[0]])):
            return "at that instant alone"
        start, end = map(time_text, self.span)
        return f"for {length:.3g} of time, " + ("around then" if start == end else f"from t = {start} to {end}")


def time_text(time: Surd | Fraction) -> str:
    """A time with the digits that tell one double from the next."""
    near = encoding.approx(Surd(time))
    return f"{Surd(time):.17g}" if near is None else repr(near).removesuffix(".0")


def severity(witness: Witness | None) -> Any:
    return -math.inf if witness is None else witness.severity


def worst(failures: Iterable[Witness | None]) -> Witness | None:
    return max(failures, key=severity, default=None)


def ulp(length: Surd) -> Surd:
    """The step from one double to the next at a positive length, were there no greatest double.

    >>> ulp(Surd(5)) == math.ulp(5), ulp(Surd(2) ** -2000) == math.ulp(0), ulp(Surd(2) ** 2052) == 2**2000
    (True, True, True)
    """
    numerator, denominator = length.a.as_integer_ratio()
    exponent = numerator.bit_length() - denominator.bit_length()
    if length >= Surd(2) ** exponent:
        exponent += 1  # as frexp has it
    return Surd(2) ** (max(exponent, sys.float_info.min_exp) - sys.float_info.mant_dig)


def root_of(square: Surd) -> Surd:
    """To 30 digits."""
    return Surd(square.decimal(_DIGITS.prec).sqrt(_DIGITS))


def outside_by(square: Surd, limit: Surd) -> Surd:
    """sqrt(square) - sqrt(limit) to 20 digits, computed so that nothing cancels. A root has the sign of its square.

    >>> outside_by(Surd(25), Surd(9)), outside_by(Surd(25), Surd(-9)), outside_by(Surd(-25), Surd(-9))
    (Surd('2'), Surd('8'), Surd('-2'))
    """
    roots = _DIGITS.add(*(abs(value).decimal(_DIGITS.prec).sqrt(_DIGITS) for value in (square, limit)))
    if min(square, limit) < 0 < max(square, limit):
        return Surd(_MISS_DIGITS.plus(roots)) * (1 if square > 0 else -1)
    return Surd(_MISS_DIGITS.divide((square - limit).decimal(_DIGITS.prec), roots)) if roots else ZERO


def missed_text(name: str, demand: int, spare: int) -> str:
    beyond = f"besides the {spare} that may be left out, " if spare else ""
    return f"{beyond}{name} is missed" if demand == 1 else f"{beyond}the last of {demand} disks misses {name}"
