"""How far a sound float solver may be off on one instance. docs/allowance.md derives each bound.

Such a solver is exactly right about an instance whose lengths are off by a few roundings of the largest number.
"""

from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import Any

from exactdisk.auditing.witness import Witness
from exactdisk.instance import values
from exactdisk.options import ALTITUDES, COST_FACTOR, MARGIN
from exactdisk.options.record import Option
from exactdisk.problems import STRESSED
from exactdisk.solving.aircraft import spread_of
from exactdisk.testing.case import Case
from exactdisk.testing.transforms import PRECISIONS
from geom.predicates import squared_distance
from geom.surd import Surd

_ROUNDINGS = 256
"""A distance errs by up to 28 roundoffs of the largest coordinate, and a solver may guard it by several times that."""

_SQUARED_ROUNDINGS = 512
"""The difference of two squared distances, expanded in time, errs by fewer roundoffs of the squared extent."""

_DIGITS = Context(prec=20)


@dataclass(frozen=True)
class Allowance:
    """The backward error that is granted on one instance, and the forward errors that follow from it."""

    tolerance: Fraction
    epsilon: Fraction
    roundoff: Fraction
    extent: Fraction
    """The longest side of the bounding box, or a length that the problem fixes if that is more."""
    magnitude: Fraction
    """The largest coordinate, or that length."""
    disks: int
    moving: bool
    cost_factor: Fraction
    margin: Fraction

    @staticmethod
    def of(case: Case, tolerance: Fraction, epsilon: Fraction) -> "Allowance":
        """The allowance for a case. A tolerance of 0 allows no rounding either."""
        axes = [[values.rational(x, "a coordinate") for x in axis] for axis in zip(*case.places, strict=True)]
        factor, margin = rule_of(case, COST_FACTOR), rule_of(case, MARGIN)
        own = max([margin, Fraction(case.separation or 0) * (case.m or 0), *(2 * r for r in fixed_radii(case))])
        extent = max(own, *(max(axis) - min(axis) for axis in axes))
        magnitude = max(own, *(abs(x) for axis in axes for x in axis))
        roundoff = Fraction(1 if tolerance else 0, 2 ** PRECISIONS[case.precision or "double"].bits)
        disks = len(case.stations or ()) or case.m or 1
        return Allowance(tolerance, epsilon, roundoff, extent, magnitude, disks, case.start is not None, factor, margin)

    @property
    def length(self) -> Fraction:
        """How far a length may be off."""
        return self._length_error + self.tolerance * self.extent

    @property
    def share(self) -> Fraction:
        """The relative error allowed in a sum of positive terms that are given, such as weights."""
        return self.tolerance + _ROUNDINGS * self.roundoff

    @property
    def _length_error(self) -> Fraction:
        return _ROUNDINGS * self.roundoff * self.magnitude + self.epsilon

    @property
    def _squared_error(self) -> Fraction:
        return _SQUARED_ROUNDINGS * self.roundoff * self.extent**2 if self.moving else Fraction(0)

    def miss(self, case: Case, witness: Witness) -> Fraction:
        """How far an object may lie outside the disk that was meant for it, whichever station has that."""
        if not self._squared_error or witness.object is None or witness.time is None:
            return self.length
        time = Fraction(witness.time.decimal(_DIGITS.prec))
        start, end = (case.instance.tracks or ())[witness.object].points
        place = [a + time * (b - a) for a, b in zip(start, end, strict=True)]
        nearest = min(squared_distance(station, place) for station in case.instance.stations)
        return self.length + self._squared_error / _root(max(nearest, self._squared_error))

    def cost(self, cost: Surd) -> Fraction:
        """How far a cost may be from this one. Divided by the factor, it is at least the sum of squared radii."""
        if not self.cost_factor:
            return self.share * Fraction(cost.decimal(_DIGITS.prec))
        norm = _root(cost / self.cost_factor)
        tolerated = self.tolerance * max(self.extent, norm) * norm + (self.tolerance * self.extent) ** 2
        of_each = self._length_error**2 + self._squared_error + 2 * self.margin * _root(self._squared_error)
        rounded = 2 * self._length_error * _root(self.disks) * norm + self.disks * of_each
        return self.cost_factor * (tolerated + rounded)


def rule_of(case: Case, rule: Option) -> Any:
    """The exact value of a rule of stations, or its default."""
    return rule.read(case.options.get(rule.name))


def fixed_radii(case: Case) -> list[Fraction]:
    """The radii that a problem fixes."""
    if "lens" in STRESSED[case.problem].members:
        spread = spread_of(case.lens)
        return [_root(spread * Fraction(height) ** 2) for height in case.altitudes or ALTITUDES.default]
    return [Fraction(case.radius)] if case.radius else []


def _root(square: Surd | Fraction | int) -> Fraction:
    return Fraction(Surd(square).decimal(_DIGITS.prec).sqrt(_DIGITS))
