"""The rules of fixed stations: ranges, costs, the margin, how often a point is covered, and how many may be left out.

A station's *reach* is its radius less the margin. Its disk holds the points within that distance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..core.columns import common_denominator, integers
from ..core.exact import ZERO, Rational, Surd, gcd, isqrt
from ..core.fields import Field
from ..core.instance import STATION_RULES, Instance

PARAMETERS = (*STATION_RULES, "fold", "uncovered", "margin")

ROOT_BITS = 256
"""U9: with a margin, a reach counts as rounded down to a multiple of the margin over 2 to this power."""


@dataclass(frozen=True)
class Rules:
    """In the instance's own units."""

    limits: list[Surd | None]
    """Each station's greatest squared reach. It is negative if the range is less than the margin."""
    fixed: list[Rational]
    factors: list[Rational]
    demand: Callable[[int], int]
    """Of a point or an object. More than one above the number of stations is no harder to meet."""
    uncovered: int
    margin: Rational
    stated: bool
    """Whether the result has any rule besides a margin."""

    @staticmethod
    def read(instance: Instance, parameters: Field) -> Rules:
        def each(name: str) -> list[Rational | None]:
            common = parameters[name].rational() if parameters.has_newer(name) else None
            parameters.require("U1", common is None or common >= 0, f"has a negative {name}")
            return [common if own is None else own for own in getattr(instance, name)]

        def demand(index: int) -> int:
            return min(int(instance.demand[index]) if fold is None else fold, len(instance.stations) + 1)

        def limit(radius: Rational | None) -> Surd | None:
            return None if radius is None else Surd.of((radius - margin) * abs(radius - margin))

        margin = parameters["margin"].rational() if parameters.has_newer("margin", 1) else Rational(0)
        parameters.require("U1", margin >= 0, "has a negative margin")
        given = parameters["fold"] if parameters.has_newer("fold") else Field(1)
        fold = None if given.value == "demand" else given.integer(1)
        return Rules(
            list(map(limit, each("max_radius"))),
            [Rational(0) if cost is None else cost for cost in each("fixed_cost")],
            [Rational(1) if factor is None else factor for factor in each("cost_factor")],
            demand,
            parameters["uncovered"].integer() if parameters.has_newer("uncovered") else 0,
            margin,
            any(parameters.has_newer(name) for name in PARAMETERS if name != "margin")
            or any(own is not None for name in STATION_RULES for own in getattr(instance, name)),
        )

    @property
    def priced(self) -> bool:
        """Whether some station costs anything else than its squared radius."""
        return any(self.fixed) or any(factor != 1 for factor in self.factors)

    @property
    def quantum(self) -> Rational | None:
        """U5: if no radius costs anything, every solution costs a multiple of this."""
        if any(self.factors) or not any(self.fixed):
            return None
        scale = common_denominator(self.fixed)
        return Rational(gcd(0, *integers(self.fixed, scale)), scale)

    def bound_condition(self, plain: str) -> str:
        """The condition by which a tree for one time gives a bound, from the one that applies without any rules."""
        return "U9" if self.margin else "U5" if self.stated else plain

    def cost(self, station: int, square: Surd) -> Surd:
        """Of a station that is on, by its squared radius."""
        fixed, factor = self.fixed[station], self.factors[station]
        return square if factor == 1 and not fixed else (square * factor if factor else ZERO) + Surd.of(fixed)

    def with_margin(self, square: Surd, bits: int = ROOT_BITS) -> Surd:
        """The squared radius for a squared reach, rounded down as in U9. It is low by a share of under 2 / 2**bits."""
        if not self.margin:
            return square
        multiples = isqrt((square * (1 / self.margin**2)).floor(2 * bits))
        return square + Surd.of(self.margin**2 * (1 + Rational(2 * multiples, 2**bits)))

    def cost_to_reach(self, station: int, square: Surd, bits: int = ROOT_BITS) -> Surd:
        """Of a station that is on, by its squared reach. With a margin it is rounded down."""
        return self.cost(station, self.with_margin(square, bits))

    def squared_reach(self, r2: Field) -> Surd:
        """Of a disk that is given by its squared radius, which is not negative."""
        square = r2.number()
        if not self.margin:
            return square
        radius = square.square_root()
        if radius is None or radius.q or radius < Surd.of(self.margin):
            r2.reject("U8", "must be the square of a rational that is at least the margin")
        reach = radius - Surd.of(self.margin)
        return reach * reach

    def allows(self, station: int, square: Surd) -> bool:
        """Whether a squared reach is within a station's range."""
        return (limit := self.limits[station]) is None or square <= limit

    def left_out(self, holder: Field, points: int) -> set[int]:
        """The points that a solution, or an interval of one, says that it leaves out."""
        listed = (
            {point.integer(0, points) for point in holder["uncovered"].items()}
            if holder.has_newer("uncovered")
            else set()
        )
        holder.require("U3", len(listed) <= self.uncovered, f"leaves out more than {self.uncovered} point(s)")
        return listed
