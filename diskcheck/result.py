"""The top of the check: the format, the instance, the status, and the bound against the proof."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from .claim import Claim, Value
from .exact import Rejected, Surd, require
from .fields import Field
from .instance import Instance, as_double, parse_instance
from .problems import circle, cover, drones, kinetic, line, maxcover, multicover
from .progress import reporting

FORMATS = ("exactdisk/1", "exactdisk/2")

_VERIFY: dict[str, Callable[[Claim], Surd | None]] = {
    "cover": cover.verify,
    "kinetic": kinetic.verify,
    "circle": circle.verify,
    "multicover": multicover.verify,
    "maxcover": maxcover.verify,
    "drones": drones.verify,
    "line": line.verify,
}
"""Each verifies a solution and its objective, and returns the bound that the proof shows, if any."""

_MAXIMISED = ("maxcover",)

_REFUTE: dict[str, Callable[[Instance, Field, Field], None]] = {
    "multicover": multicover.refute,
    "drones": drones.refute,
}
"""Each verifies, given the parameters and the proof, that there is no solution."""

_MEMBERS = ("format", "problem", "status", "objective", "bound", "parameters", "instance", "solution", "proof")
_INSTANCE = (*(field.name for field in fields(Instance)), "ids", "station_ids", "projection", "clock")
"""The last four only say where the numbers came from. No claim depends on them."""


@dataclass(frozen=True)
class Verdict:
    """True when the result is accepted. `reason` says what was confirmed, or the first thing that failed."""

    accepted: bool
    reason: str

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        return f"{'accepted' if self.accepted else 'rejected'}: {self.reason}"


def check(result: Any, instance: Any = None, *, progress: Callable[[float], object] | None = None) -> Verdict:
    """Verify a result document, and if an instance document is given, that the result is about it.

    `progress` is called now and then with the share that is done, from 0 to 1.
    """
    try:
        with reporting(progress):
            return Verdict(True, _confirmed(Field(result, ""), instance))
    except Rejected as failure:
        return Verdict(False, str(failure))


def _confirmed(result: Field, users: Any) -> str:
    result.version = FORMATS.index(result["format"].choice(*FORMATS)) + 1
    problem = result["problem"].choice(*_VERIFY)
    result.only(*_MEMBERS, "run", *(["ratio"] if problem == "line" else []))
    status = result["status"].choice("optimal", "feasible", "infeasible", "unverified")
    require(status != "unverified", "status: a float method's answer has no proof; judge it with `audit`")
    instance = parse_instance(result["instance"].only(*_INSTANCE), strict=True)
    note = "" if users is None else _same_instance(instance, Field(users, "the given instance"))

    if status == "infeasible":
        require(problem in _REFUTE, f"status: a {problem} instance is never infeasible")
        stated = [result[key].value for key in ("objective", "bound")]
        require(stated == [None, None], "status: an infeasible result has no objective and no bound")
        result["solution"].only("reason")
        _REFUTE[problem](instance, result["parameters"], result["proof"])
        return f"{_question(result)} has no solution{note}"

    objective = Value.read(result["objective"])
    bound = None if result["bound"].value is None else Value.read(result["bound"])
    require(not (bound and bound.enclosed), "bound: must be exact")
    optimal = bound is not None and not objective.enclosed and bound.low == objective.low
    require(optimal or status != "optimal", "status: is optimal, but the bound does not equal the objective")
    proved = _VERIFY[problem](Claim(instance, objective, result))
    if bound:
        holds = proved is not None and (proved <= bound.low if problem in _MAXIMISED else bound.low <= proved)
        require(holds, f"bound: is {bound.low}, but the proof shows {proved or 'none'}")
    quality = "optimal" if optimal else f"the optimum is bounded by {bound.low}" if bound else "no bound is claimed"
    return f"{_question(result)} has a valid solution of objective {objective.low}; {quality}{note}"


def _question(result: Field) -> str:
    """A result can be true and yet answer another question than its reader's, so repeat the parameters."""
    stated = ", ".join(f"{name} {str(value)[:40]}" for name, value in result["parameters"].value.items())
    return f"{result['problem'].value} ({stated})" if stated else str(result["problem"].value)


def _same_instance(instance: Instance, users: Field) -> str:
    difference = instance.difference(parse_instance(users))
    same = difference is None or instance.difference(parse_instance(users, as_double)) is None
    require(same, f"instance: differs from the given one in {difference}")
    unread = [
        key for key in users.value if key not in (*_INSTANCE, "centers", "moving_points", "name", "additional_info")
    ]
    remarks = ", read as doubles" if difference else ""
    return f"; the instance is the given one{remarks}" + (f", whose {unread[:5]!a} mean nothing" if unread else "")
