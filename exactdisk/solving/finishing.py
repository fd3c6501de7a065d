"""From a solver's answer to a `Result`: no solver names its own status, and none has the last word on it."""

from __future__ import annotations

import tempfile
import time
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import warn
from exactdisk.instance import Instance
from exactdisk.options import STATION_RULES
from exactdisk.problems import Problem, names_where
from exactdisk.result import Result
from exactdisk.solving.answer import Answer
from exactdisk.writing import saving

if TYPE_CHECKING:
    import diskcheck

_BOUND_MEMBERS = ("tree", "time", "period", "periods", "positions", "side", "floors", "probes", "crowded")
"""The members of a proof that show a bound. The others show that the solution is valid."""


def make_result(problem: Problem, instance: Instance, answer: Answer, watch: Watch, *, check: bool) -> Result:
    """Derive an answer's status, write its document, and have the checker confirm that."""
    for name in STATION_RULES:
        if getattr(instance, name) and not problem.has_stations:
            warn(f"the stations' {name} is not used: it is only for {names_where('has_stations', 'and')}")
    status, given = _status(answer), instance.to_json()
    bound, proof = (None, {}) if status == "unverified" else (answer.bound, answer.proof)
    document = {
        "format": encoding.format_for(proof, answer.parameters, given, oldest=answer.oldest_format),
        "problem": problem.name,
        "status": status,
        "objective": encoding.value(answer.objective),
        "bound": encoding.value(bound),
        **({} if answer.ratio is None else {"ratio": encoding.value(answer.ratio)}),
        "parameters": answer.parameters,
        "instance": given,
        "solution": answer.solution,
        "proof": proof,
    }
    run = {
        "method": answer.method,
        "seconds": round(watch.elapsed(), 4),
        "search_seconds": round(watch.search_seconds, 4),
        "stopped": watch.stopped,
        **answer.counts,
    }
    if status == "unverified" or not check:
        return _result(document, instance, run | {"check": "none" if status == "unverified" else "skipped"})
    began = time.monotonic()
    document, findings = _accepted_part(document, watch)
    return _result(document, instance, run | findings | {"check_seconds": round(time.monotonic() - began, 4)})


def _status(answer: Answer) -> str:
    if answer.method == "float":
        return "unverified"
    if answer.objective is None:
        return "infeasible"
    attained = answer.objective == answer.bound if answer.attained is None else answer.attained
    return "optimal" if attained else "feasible"


def _result(document: dict[str, Any], instance: Instance, run: dict[str, Any]) -> Result:
    result = Result._of_exact(document | {"run": run})
    result.instance = instance  # which spares reading it back from the document
    return result


def _accepted_part(document: dict[str, Any], watch: Watch) -> tuple[dict[str, Any], dict[str, Any]]:
    """As much of our own answer as the checker accepts, and what the run should record of that."""
    if verdict := _verdict(document, watch):
        return document, {"check": "accepted"}
    coverage = {name: part for name, part in document["proof"].items() if name not in _BOUND_MEMBERS}
    weaker = document | {"status": "feasible", "bound": None, "proof": coverage}
    kept = "the solution is valid, but no bound is claimed"
    if document["bound"] is None or not _verdict(weaker, watch):
        weaker, kept = weaker | {"status": "unverified", "proof": {}}, "nothing is claimed"
    message = (
        f"this is a bug in exactdisk: the checker rejects its answer ({verdict.reason}), so {kept}. "
        f"Please report it; the rejected result is {_filed(document)}"
    )
    warnings.warn(message, RuntimeWarning, stacklevel=5)  # the caller of the solving function
    original = {name: document[name] for name in ("status", "bound", "proof")}
    return weaker, {"check": "rejected", "message": message, "rejected": original}


def _verdict(document: dict[str, Any], watch: Watch) -> diskcheck.Verdict:
    import diskcheck

    try:
        return diskcheck.check(document, progress=watch.report_check)
    except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
        return diskcheck.Verdict(False, f"the checker failed with {error!r}")


def _filed(document: dict[str, Any]) -> str:
    """Save a rejected document, and say where. The result holds it too, but may never be saved."""
    try:
        path = Path(tempfile.mkdtemp(prefix="exactdisk-")) / "rejected.json"
        saving.write_json(path, document)
    except OSError:
        return 'in run["rejected"]'
    return f"in {path}"
