"""What an audit finds, as data and in words."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactdisk.auditing.witness import ROUNDING, Witness  # the first release's pickles name `Witness` here
from exactdisk.document import encoding
from exactdisk.problems import PROBLEMS
from geom.enclosure import Enclosure, lower_end, sum_of
from geom.surd import Surd

_NEAR_AREA = 1e-6
"""A wrong objective within this share of the area earns a hint in the report. It changes no verdict."""


@dataclass(frozen=True)
class Audit:
    """An exact verdict on a claim. docs/audit.md describes the fields."""

    problem: str
    witness: Witness | None
    objective: Surd | Enclosure
    """What the claim truly costs, or for `maxcover` covers. A sum of several roots is enclosed."""
    stated_objective: Fraction | None
    best: Surd | None
    """The objective of the best solution that is known. None if there is none."""
    bound: Surd | None
    repaired: dict[str, Any] | None
    """A claim in doubles, near this one, that is exactly feasible."""
    repaired_objective: Surd | Enclosure | None
    rules: dict[str, Any] = field(default_factory=dict)
    """The options that it was judged under, as a claim states them."""
    notes: tuple[str, ...] = ()
    """What the claim or the instance holds that was not judged, or was judged by a convention."""
    near_miss: Witness | None = None
    """For `maxcover`: how much larger the shapes must be to cover the stated weight, or else the best."""
    proved_excess: Surd | None = field(default=None, repr=False)
    """Where the optimum is proved, but can only be enclosed by `bound` and `best`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"rules": {}} | state)  # the first release pickled no rules

    @property
    def feasible(self) -> bool:
        return self.witness is None

    def __bool__(self) -> bool:
        """True if the claim is feasible, like the command's exit status."""
        return self.feasible

    @property
    def shortfall(self) -> Witness | None:
        """The failure that has a size, whatever the problem: the witness, or else the near miss."""
        return self.witness or self.near_miss

    @property
    def optimal(self) -> bool | None:
        """Whether the claim is exactly optimal. None if the solver stopped or reached its gap before it could tell."""
        if not self.feasible or self.best is None:
            return False
        if self.proved_excess is not None:
            return not self.proved_excess
        is_worse = self.objective < self.best if self._maximises else lower_end(self.objective) > self.best
        if is_worse:
            return False
        return True if self.objective == self.bound else None

    @property
    def excess(self) -> Surd | None:
        """How much worse than `best` the claim is. To 30 digits, if that takes several roots."""
        if self.best is None or self.proved_excess is not None:
            return self.proved_excess
        difference = middle(sum_of([middle(self.objective), -self.best]))
        return -difference if self._maximises else difference

    @property
    def gap(self) -> Surd | None:
        """The excess, if `best` is the proved optimum. It can be negative for an infeasible claim."""
        return self.excess if self.best == self.bound else self.proved_excess

    @property
    def objective_confirmed(self) -> bool | None:
        """Whether the stated objective is the true one, or the double nearest to it."""
        if self.stated_objective is None:
            return None
        return self.objective == self.stated_objective or encoding.approx(self.objective) == self.stated_objective

    @property
    def _maximises(self) -> bool:
        return PROBLEMS[self.problem].maximises

    def to_json(self) -> dict[str, Any]:
        names = ("objective", "best", "bound", "gap", "excess", "repaired_objective")
        return {
            "problem": self.problem,
            **({"rules": self.rules} if self.rules else {}),
            "feasible": self.feasible,
            "optimal": self.optimal,
            "objective_confirmed": self.objective_confirmed,
            "witness": self.witness and self.witness.to_json(),
            "shortfall": self.shortfall and self.shortfall.to_json(),
            **{name: encoding.value(getattr(self, name)) for name in names},
            "notes": list(self.notes),
            "repaired": self.repaired,
        }

    def __str__(self) -> str:
        rules = ", ".join(f"{name} {_option_text(value)}" for name, value in self.rules.items())
        lines = [
            ("problem", self.problem + (f" ({rules})" if rules else "")),
            ("feasible", self._feasibility()),
            ("near miss", self.near_miss),
            ("shortfall", self.shortfall and self.shortfall.size_text()),
            ("missed", self.witness and self.witness.span_text()),
            ("optimal", self._optimality()),
            ("weight" if self._maximises else "cost", f"{self.objective:.12g}{self._as_stated()}"),
            ("repaired", self.witness and self._repair()),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(f"{label + ':':11}{text}" for label, text in lines if text)

    def _feasibility(self) -> str:
        if (witness := self.witness) is None:
            return "yes, exactly"
        if witness.miss is None:
            return f"NO: {witness}"
        return f"NO, by {'a rounding error' if witness.is_rounding else 'a real miss'}: {witness}"

    def _optimality(self) -> str:
        if self.optimal:
            return "yes, exactly"
        if self.best is None or (excess := self.excess) is None:
            return "no: the instance has no solution" if self.bound is None else "no, and no solution is known"
        low, high = sorted((self.bound or Surd(0), self.best))
        if f"{low:.12g}" != f"{high:.12g}":
            return f"{'undecided' if self.optimal is None else 'no'}: the optimum is from {low:.12g} to {high:.12g}"
        if self.optimal is None:
            return f"undecided: the optimum is {self.best:.12g}, and the claim is within its bounds"
        if not excess:
            return "no, as it is infeasible; its objective is the optimum's"
        size = "rounding" if abs(excess) < self.best * ROUNDING else _percent(excess, self.best)
        above_optimum = -excess if self._maximises else excess
        side = "more" if above_optimum > 0 else "less"
        return f"no: the optimum is {self.best:.12g}, and the claim {self._verb} {abs(excess):.3g} {side} ({size})"

    @property
    def _verb(self) -> str:
        return "covers" if self._maximises else "costs"

    def _as_stated(self) -> str:
        """How the stated objective compares with the true one."""
        if self.stated_objective is None:
            return ""
        if self.objective_confirmed:
            return ", as stated"
        true = middle(self.objective)
        error = self.stated_objective - true
        if abs(error) < true * ROUNDING:
            return f", as stated up to rounding ({error:+.3g})"
        area = abs(self.stated_objective - true * math.pi) < true * _NEAR_AREA
        return f", NOT the stated {Surd(self.stated_objective):.12g}" + (
            ", which is the area; state the sum of r^2" if area else ""
        )

    def _repair(self) -> str | None:
        if self.repaired_objective is not None:
            return f"a feasible claim in doubles {self._verb} {self.repaired_objective:.12g}"
        return "no, as nothing is feasible" if self.best is None and self.bound is None else None


def middle(value: Surd | Enclosure) -> Surd:
    return Surd(value.middle) if isinstance(value, Enclosure) else value


def _option_text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else "yes" if value is True else str(value)


def _percent(part: Surd, whole: Surd) -> str:
    return f"{100 * Surd(abs(part).decimal()) / whole.decimal():.3g}%" if whole else "the optimum is 0"
