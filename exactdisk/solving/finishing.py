"""From a solver's answer to a `Result`."""

from __future__ import annotations

from typing import Any

from covering.watch import Watch
from exactdisk.instance import Instance
from exactdisk.result import Result
from exactdisk.writing import encoding
from geom.enclosure import Enclosure
from geom.surd import Surd


def make_result(
    problem: str,
    instance: Instance,
    watch: Watch,
    *,
    method: str,
    objective: Surd | Enclosure | None,
    bound: Surd | None = None,
    parameters: dict[str, Any] | None = None,
    solution: dict[str, Any],
    proof: dict[str, Any] | None = None,
    counts: dict[str, int] | None = None,
    ratio: Surd | Enclosure | None = None,
) -> Result:
    """The status follows from the rest: no solver gets to name its own."""
    if method == "float":
        status, bound, proof = "unverified", None, None
    else:
        status = "infeasible" if objective is None else "optimal" if objective == bound else "feasible"
    return Result(
        {
            "format": encoding.FORMAT,
            "problem": problem,
            "status": status,
            "objective": encoding.value(objective),
            "bound": encoding.value(bound),
            **({} if ratio is None else {"ratio": encoding.value(ratio)}),
            "parameters": parameters or {},
            "instance": instance.to_json(),
            "solution": solution,
            "proof": proof or {},
            "run": {"method": method, "seconds": round(watch.elapsed(), 4), "stopped": watch.stopped, **(counts or {})},
        }
    )
