"""What an audit finds, as data and in words."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from exactdisk.writing import encoding
from geom.surd import Surd, clamped
from geom.text import short_text

ROUNDING = 1e-12
"""A miss or a gap below this share of the scale is called rounding. That is a word, and changes no verdict."""

_NEAR_AREA = 1e-6
"""A wrong objective within this share of the area earns a hint in the report. It changes no verdict."""

_DIGITS = Context(prec=30)


@dataclass(frozen=True)
class Witness:
    """The worst failure of a claim."""

    reason: str
    object: int | None = None
    time: Surd | None = None
    miss: Surd | None = None
    """How far the object is outside the nearest disk, to 20 digits. None if there is no such disk."""
    relative: float | None = None
    """The miss as a share of what rounding is proportional to: the largest coordinate, or speed times time."""

    @property
    def severity(self) -> Any:
        return math.inf if self.miss is None else self.miss

    @property
    def is_rounding(self) -> bool:
        return self.relative is not None and self.relative < ROUNDING


@dataclass(frozen=True)
class Audit:
    """An exact verdict on a claim. docs/audit.md describes the fields."""

    problem: str
    witness: Witness | None
    objective: Surd
    """What the claim truly costs."""
    stated_objective: Fraction | None
    best: Surd | None
    """The cost of the best solution that the exact solver found. None if there is no solution."""
    bound: Surd | None
    repaired: dict[str, Any] | None
    """A claim in doubles, near this one, that is exactly feasible."""
    repaired_objective: Surd | None
    rules: dict[str, Any] = field(default_factory=dict)
    """The options for stations that it was judged under, as a result states them."""

    @property
    def feasible(self) -> bool:
        return self.witness is None

    def __bool__(self) -> bool:
        """True if the claim is feasible, like the command's exit status."""
        return self.feasible

    @property
    def optimal(self) -> bool | None:
        """Exactly so. None if the exact solver was stopped, or reached its gap, before it could tell."""
        if not self.feasible or self.best is None or self.objective > self.best:
            return False
        return True if self.objective == self.bound else None

    @property
    def gap(self) -> Surd | None:
        """The true cost less the optimum, if that is proved. It can be negative for an infeasible claim."""
        return self.objective - self.best if self.best is not None and self.best == self.bound else None

    @property
    def objective_confirmed(self) -> bool | None:
        """Whether the stated objective is the true cost, or the double nearest to it."""
        if self.stated_objective is None:
            return None
        return self.objective == self.stated_objective or encoding.approx(self.objective) == self.stated_objective

    def to_json(self) -> dict[str, Any]:
        witness = self.witness and {
            **vars(self.witness),
            "time": encoding.value(self.witness.time),
            "miss": None if self.witness.miss is None else encoding.approx(self.witness.miss),
            "is_rounding": self.witness.is_rounding,
        }
        names = ("objective", "best", "bound", "gap", "repaired_objective")
        return {
            "problem": self.problem,
            **({"rules": self.rules} if self.rules else {}),
            "feasible": self.feasible,
            "optimal": self.optimal,
            "objective_confirmed": self.objective_confirmed,
            "witness": witness,
            **{name: encoding.value(getattr(self, name)) for name in names},
            "repaired": self.repaired,
        }

    def __str__(self) -> str:
        rules = ", ".join(f"{name} {value}" for name, value in self.rules.items())
        lines = [
            f"problem:   {self.problem}" + (f" ({rules})" if rules else ""),
            f"feasible:  {self._feasibility()}",
            f"optimal:   {self._optimality()}",
            f"cost:      {self.objective:.12g}{self._honesty()}",
        ]
        if self.witness and self.repaired_objective is not None:
            lines.append(f"repaired:  a feasible claim in doubles costs {self.repaired_objective:.12g}")
        elif self.witness and self.best is None:
            lines.append("repaired:  no, as nothing is feasible")
        return "\n".join(lines)

    def _feasibility(self) -> str:
        if (witness := self.witness) is None:
            return "yes, exactly"
        when = "" if witness.time is None else f" at t = {witness.time:.17g}"
        if witness.miss is None:
            return f"NO: {witness.reason}{when}"
        kind = "a rounding error" if witness.is_rounding else "a real miss"
        return f"NO, by {kind}: {witness.reason} by {witness.miss:.3g}{when}"

    def _optimality(self) -> str:
        if self.optimal:
            return "yes, exactly"
        if self.best is None:
            return "no: the instance has no solution"
        if (gap := self.gap) is None:
            answer = "undecided" if self.optimal is None else "no"
            return f"{answer}: the optimum is from {self.bound or 0:.12g} to {self.best:.12g}"
        if not gap:
            return "no, as it is infeasible; its cost is the optimum's"
        size = " (rounding)" if abs(gap) < self.best * ROUNDING else f" ({_percent(gap, self.best)})"
        side = "less" if gap < 0 else "more"
        return f"no: the optimum is {self.best:.12g}, and the claim costs {abs(gap):.3g} {side}{size}"

    def _honesty(self) -> str:
        if self.stated_objective is None or self.objective_confirmed:
            return "" if self.stated_objective is None else ", as stated"
        error = self.stated_objective - self.objective
        if abs(error) < self.objective * ROUNDING:
            return f", as stated up to rounding ({error:+.3g})"
        area = abs(self.stated_objective - self.objective * math.pi) < self.objective * _NEAR_AREA
        return f", NOT the stated {Surd(self.stated_objective):.12g}" + (
            ", which is the area; state the sum of r^2" if area else ""
        )


def _percent(part: Surd, whole: Surd) -> str:
    return f"{100 * abs(part).decimal() / whole.decimal():.3g}%" if whole else "the optimum is free"


def outside_by(square: Surd, radius_square: Surd) -> Surd:
    """sqrt(square) - sqrt(radius_square) to 20 digits, computed so that nothing cancels."""
    roots: list[Decimal] = [value.decimal(30).sqrt(_DIGITS) for value in (square, radius_square)]
    return Surd(Context(prec=20).divide((square - radius_square).decimal(30), _DIGITS.add(*roots) or 1))


def relative(miss: Surd, scale: Fraction) -> float:
    return clamped(miss / scale) if scale else 1.0


def claimed_number(value: Fraction) -> float | str:
    """As a claim states it exactly: a double, or else text."""
    return float(value) if abs(value) < 2**1000 and float(value) == value else short_text(value)
