"""What a solver hands back, before it has a status and before the checker has seen it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactdisk.document import encoding
from exactdisk.errors import excerpt
from exactdisk.instance import Instance
from geom.enclosure import Enclosure
from geom.surd import Rational, Surd


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The `parameters`, the `solution` and the `proof` are already in the JSON forms of docs/format.md."""

    method: str
    objective: Surd | Enclosure | None
    """None if the instance is infeasible."""
    solution: dict[str, Any]
    parameters: dict[str, Any] = field(default_factory=dict)
    bound: Surd | None = None
    proof: dict[str, Any] = field(default_factory=dict)
    attained: bool | None = None
    """Whether the proof reaches the objective, where comparing the bound with an enclosure cannot tell."""
    ratio: Surd | Enclosure | None = None
    """An online algorithm's objective over the offline optimum."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """Statistics of the search, such as its nodes."""
    oldest_format: int = 1
    """The first version of the format that can state the question. The proof's members may need a later one."""

    @staticmethod
    def infeasible(reason: str, proof: dict[str, Any], parameters: dict[str, Any], method: str = "exact") -> Answer:
        return Answer(method=method, objective=None, solution={"reason": reason}, parameters=parameters, proof=proof)


def disk_form(center: Sequence[Surd | Rational], r2: Surd | Fraction, **more: Any) -> dict[str, Any]:
    """A disk as a solution lists it."""
    return {"center": [encoding.number(x) for x in center], "r2": encoding.number(r2), **more}


def point_name(instance: Instance, index: int, noun: str = "point") -> str:
    return f"{noun} {index}" + (f" ({excerpt(instance.ids[index])})" if instance.ids else "")
