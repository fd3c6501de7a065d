"""One of our results as a claim. Every number is the nearest double, as a float program would hold it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from exactdisk.document import encoding
from exactdisk.document.views import unchecked
from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, reports_of, rounding
from exactdisk.problems import AUDITED
from exactdisk.result import Result
from geom.surd import Surd
from kinetic.schedule import Interval, Period


def members_of_result(
    result: Result, instance: Instance, options: Mapping[str, Any]
) -> tuple[dict[str, Any], float | None]:
    """The claim's members, and the objective that it states, unless the options ask for another."""
    with unchecked(result):
        if result.problem not in AUDITED or result.objective is None:
            raise InputError(f"this {result.status} {result.problem} result has no disks to audit")
        if result.instance != instance:
            warn("the result holds another instance than this one, or one that was read with other options")
        members = AUDITED[result.problem].claim_of(result, options)
        comparable = options.get("objective") in (None, result.parameters.get("objective"))
        return {"problem": result.problem, **members}, encoding.approx(result.objective) if comparable else None


def rounded_disks(result: Result) -> list[dict[str, Any]]:
    return [
        {"center": list(map(rounding.nearest, disk.center)), "radius": rounding.nearest_root(disk.r2)}
        for disk in result.disks
    ]


def disks_claim(result: Result, _options: Mapping[str, Any]) -> dict[str, Any]:
    return result.parameters | {"disks": rounded_disks(result)}


def schedule_claim(result: Result, _options: Mapping[str, Any]) -> dict[str, Any]:
    """The times at which objects come and go are the instance's own, and are not rounded."""
    reports = reports_of(result.instance)
    ends = reports.times[np.append(reports.starts[:-1], reports.starts[1:] - 1)]
    given = set(map(Surd, ends.fractions()))

    def rounded(time: Surd) -> Surd | float:
        return time if time in given else rounding.nearest(time)

    def form(interval: Interval) -> dict[str, Any]:
        if isinstance(interval, Period):  # its ends are the instance's own too
            radii = [None if square is None else rounding.nearest_root(square) for square in interval.r2]
            return {"from": interval.start, "to": interval.end, "radii": radii}
        return {"from": rounded(interval.start), "to": rounded(interval.end), "support": interval.support}

    return result.parameters | {"schedule": list(map(form, result.schedule))}
