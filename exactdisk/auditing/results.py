"""One of our results as a claim. Every number is the nearest double, as a float program would hold it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from exactdisk.document import encoding
from exactdisk.document.views import unchecked
from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, reports_of, rounding
from exactdisk.result import Result
from exactdisk.solving.aircraft import POWER_NAMES, spread_of
from exactdisk.solving.drones import DURATION
from geom.surd import Surd
from kinetic.schedule import Interval, Period

_LENS_DIGITS = 12


def members_of_result(
    result: Result, instance: Instance, options: Mapping[str, Any]
) -> tuple[dict[str, Any], float | None]:
    """The claim's members, and the objective that it states, unless the options ask for another."""
    with unchecked(result):
        if result.problem == "line" or result.objective is None:
            raise InputError(f"this {result.status} {result.problem} result has no disks to audit")
        if "margin" in (parameters := result.parameters):
            raise InputError("an audit is about disks with no margin; use `check` on this result")
        if result.instance != instance:
            warn("the result holds another instance than this one, or one that was read with other options")
        if isinstance(parameters.get("at"), dict):
            parameters["at"] = encoding.read_number(parameters["at"])
        if parameters.pop("centers", None):
            parameters["stations"] = True
        if result.problem == "drones":
            parameters = _drone_options(parameters, instance, options)
        comparable = options.get("objective") in (None, parameters.get("objective"))
        stated = encoding.approx(result.objective) if comparable else None
        return {"problem": result.problem, **parameters, **_solution(result)}, stated


def _solution(result: Result) -> dict[str, Any]:
    if result.problem == "kinetic":
        return {"schedule": _schedule(result)}
    disks: list[dict[str, Any]]
    disks = [
        {"center": list(map(rounding.nearest, d.center)), "radius": rounding.nearest_root(d.r2)} for d in result.disks
    ]
    if result.problem == "cover":
        radii = {disk.station: own["radius"] for disk, own in zip(result.disks, disks, strict=True)}
        return {"radii": [radii.get(station) for station in range(len(result.instance.stations))]}
    if result.problem == "drones":
        flights = zip(disks, result.disks, result.solution["disks"], strict=True)
        rows = ([*own["center"], rounding.nearest(d.altitude or Surd(0)), f["from"], f["to"]] for own, d, f in flights)
        return {"drones": list(rows)}
    if result.problem == "maxcover":
        return {"centers": [disk["center"] for disk in disks]}
    return disks[0] if result.problem == "circle" else {"disks": disks}


def _schedule(result: Result) -> list[dict[str, Any]]:
    """The times at which objects come and go are the instance's own, and stay as they are."""
    reports = reports_of(result.instance)
    ticks = reports.ticks[np.append(reports.starts[:-1], reports.starts[1:] - 1)]
    given = {Surd(tick) / reports.tick_scale for tick in ticks.tolist()}

    def rounded(time: Surd) -> Surd | float:
        return time if time in given else rounding.nearest(time)

    def form(interval: Interval) -> dict[str, Any]:
        if isinstance(interval, Period):  # its ends are the instance's own too
            radii = [None if square is None else rounding.nearest_root(square) for square in interval.r2]
            return {"from": interval.start, "to": interval.end, "radii": radii}
        return {"from": rounded(interval.start), "to": rounded(interval.end), "support": interval.support}

    return list(map(form, result.schedule))


def _drone_options(parameters: dict[str, Any], instance: Instance, options: Mapping[str, Any]) -> dict[str, Any]:
    """A result states every parameter, used or not; and for the lens, the footprint that follows from it."""
    idle = ["spread", *(POWER_NAMES if options.get("objective", parameters["objective"]) == "count" else ())]
    idle += (
        ["duration"] if instance.windows or instance.points is None or parameters["duration"] == str(DURATION) else []
    )
    spread = encoding.read_number(parameters["spread"])
    lens = f"{2 * math.degrees(math.atan(rounding.nearest_root(spread))):.{_LENS_DIGITS}g}"
    if "lens" not in options and spread_of(lens) != spread:
        raise InputError(f"the result's lens has more than {_LENS_DIGITS} digits; give it with --lens")
    return {name: value for name, value in parameters.items() if name not in idle} | {"lens": lens}
