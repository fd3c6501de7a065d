"""The top of the check: the format, the instance, the status, and the bound against the proof."""

import gc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .core.claim import Claim, Proved, Value
from .core.exact import Rejected, reject, require
from .core.fields import Field
from .core.files import Unreadable
from .core.instance import Instance, parse_instance
from .core.progress import reporting
from .core.question import Expectation, read_expectations, same_instance, verify_expectation, worded
from .problems import circle, cover, drones, kinetic, line, maxcover, multicover

FORMATS = ("exactdisk/1", "exactdisk/2", "exactdisk/3")

_VERIFY: dict[str, Callable[[Claim], Proved]] = {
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
    "cover": cover.refute,
    "kinetic": kinetic.refute,
    "multicover": multicover.refute,
    "drones": drones.refute,
}
"""Each verifies, given the parameters and the proof, that there is no solution."""

_MEMBERS = ("format", "problem", "status", "objective", "bound", "parameters", "instance", "solution", "proof")


@dataclass(frozen=True)
class Verdict:
    """True when the result is accepted. `reason` says what was confirmed, or the first thing that failed."""

    accepted: bool
    reason: str

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        return f"{'accepted' if self.accepted else 'rejected'}: {self.reason}"


def check(
    result: Any,
    instance: Any = None,
    *,
    expect: str | Mapping[str, Any] | None = None,
    strict: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Verdict:
    """Verify a result document, and if an instance document is given, that the result is about it.

    Args:
        expect: What the problem, status, objective, bound or parameters must be, as "m=2,status=optimal" or a mapping.
        strict: The instance document must state every part that the result uses, and nothing unknown.
        progress: Called now and then with the share that is done, from 0 to 1.

    Raises:
        Unreadable: `expect` has an unknown key or an unreadable value, or `strict` has no instance.
    """
    expectations = [] if expect is None else read_expectations(expect)
    if strict and instance is None:
        raise Unreadable("a strict check needs an instance to compare with")
    if collecting := gc.isenabled():  # of several threads, only one that will turn it on again may turn it off
        gc.disable()  # millions of tuples and no cycles: the collector would take a third of the time
    try:
        with reporting(progress):
            return Verdict(True, _confirmed(Field(result), instance, expectations, strict=strict))
    except Rejected as failure:
        return Verdict(False, str(failure))
    finally:
        if collecting:
            gc.enable()


def _confirmed(result: Field, given: Any, expectations: Sequence[Expectation], *, strict: bool) -> str:
    result["format"].choice(*FORMATS)
    problem = result["problem"].choice(*_VERIFY)
    result.only(*_MEMBERS, "run", *(["ratio"] if problem == "line" else []))
    status = result["status"].choice("optimal", "feasible", "infeasible", "unverified")
    require("D2", status != "unverified", "status: a float method's answer has no proof; judge it with `audit`")
    for expected in expectations:
        verify_expectation(result, expected)
    instance = parse_instance(result["instance"])
    note = "" if given is None else same_instance(result, instance, given, strict=strict)
    note += "; all is as expected" if expectations else ""

    if status == "infeasible":
        require("D6", problem in _REFUTE, f"status: a {problem} instance is never infeasible")
        stated = [result[key].value for key in ("objective", "bound")]
        require("D6", stated == [None, None], "status: an infeasible result has no objective and no bound")
        result["solution"].only("reason")
        _REFUTE[problem](instance, result["parameters"], result["proof"])
        return f"{worded(result, instance)} has no solution{note}"

    objective = Value.read(result["objective"])
    bound = None if result["bound"].value is None else Value.read(result["bound"])
    require("D5", not (bound and bound.enclosed), "bound: must be exact")
    level = bound is not None and bound.low == objective.low
    require("D4", level or status != "optimal", "status: is optimal, but the bound does not equal the objective")
    proved = _VERIFY[problem](Claim(instance, objective, result))
    optimal = level and (not objective.enclosed or (proved is not None and proved[1] is objective))
    require("D4", optimal or status != "optimal", "status: is optimal, but the objective is only enclosed")
    if bound:
        if proved is None:
            reject("D5", f"bound: is {bound}, but the proof shows none")
        rule, shown = proved[0], proved[1].low if isinstance(proved[1], Value) else proved[1]
        holds = shown <= bound.low if problem in _MAXIMISED else bound.low <= shown
        require(f"D5, {rule}", holds, f"bound: is {bound}, but the proof shows {shown}")
    quality = "optimal" if optimal else f"the optimum is bounded by {bound}" if bound else "no bound is claimed"
    return f"{worded(result, instance)} has a valid solution of objective {objective}; {quality}{note}"
