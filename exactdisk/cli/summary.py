"""Results in a few lines, for a person."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactdisk.document.views import problem_of
from exactdisk.errors import excerpt
from exactdisk.instance import Instance, has_dates, moves, reports_of
from exactdisk.options import COST_FACTOR, FIXED_COST
from exactdisk.problems import Problem
from exactdisk.reading.columns.times import time_text
from exactdisk.reading.geo.projection import in_degrees
from exactdisk.reading.layer import left_out_text
from exactdisk.reading.sources import Account
from exactdisk.result import Disk, Result
from exactdisk.writing.captions import beside, number_text, objective_name
from geom.enclosure import Enclosure
from geom.surd import Surd

_MEANING = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (exactly verified)",
    "unverified": "unverified (floats, no proof)",
    "infeasible": "infeasible (proved)",
}
_UNCONFIRMED = {
    "skipped": "{}, by the solver's own word (not checked: --no-check)",
    "rejected": "{} (the checker rejected more than this, which is a bug in exactdisk)",
}
"""The status, by the outcome of the check."""
_STOPPED = {None: "", "interrupt": ", stopped by Ctrl-C", "time limit": ", stopped by the time limit"}
_MOST_LINES = 8
_MOST_NAMES = 20
_LABEL_WIDTH = 12


def summary(result: Result, instance: Instance, account: Account, saved_to: str | None) -> str:
    run, problem = result.run, problem_of(result)
    status = _UNCONFIRMED.get(run["check"], _MEANING[result.status]).format(result.status)
    lines = {"status": status + _STOPPED[run["stopped"]]}
    if result.objective is None:
        lines["reason"] = result.solution["reason"]
    else:
        lines |= _objective(result, result.objective, instance)
        for label, text in _solution(result, problem, instance).items():
            lines.setdefault(label, text)  # the number of disks may be the objective
    if instance.projection:
        lines["metres of"] = instance.projection
    lines |= _reading(instance, account)
    checking = f", and {run['check_seconds']:.2f} to check" if "check_seconds" in run else ""
    lines["seconds"] = f"{run['seconds']:.2f}{checking}"
    if saved_to:
        lines["saved to"] = saved_to
    indented = "\n" + " " * _LABEL_WIDTH
    return "\n".join(f"{label}:".ljust(_LABEL_WIDTH) + text.replace("\n", indented) for label, text in lines.items())


def _objective(result: Result, objective: Surd | Enclosure, instance: Instance) -> dict[str, str]:
    """The lines on the objective and its bound."""
    priced = any(getattr(instance, rule.name) or rule.name in result.parameters for rule in (COST_FACTOR, FIXED_COST))
    value = f"{objective:.12g}" if result.status == "unverified" else number_text(objective)
    lines = {objective_name(result, priced=priced): value}
    if result.ratio is not None:
        lines["ratio"] = f"{number_text(result.ratio)}, against an offline optimum of {result.bound:.12g}"
    elif result.bound is not None and result.status != "optimal":
        lines["bound"] = f"{result.bound:.12g} (gap {100 * (result.gap or 0):.3g}%)"
    return lines


def _solution(result: Result, problem: Problem, instance: Instance) -> dict[str, str]:
    if problem.has_schedule:
        return _schedule(result, instance)
    if problem.has_path:
        return {}
    if problem.solution == "disk":
        centre = ", ".join(f"{x:.12g}" for x in result.disks[0].center)
        if instance.projection:
            centre = f"{_in_degrees(result.disks[0], instance.projection)} (in metres {centre})"
        return {"centre": centre}
    disks = result.disks
    lines = {f"{result.parameters.get('shape', problem.disk_noun)}s": str(len(disks))}
    if "uncovered" in result.parameters:
        lines["uncovered"] = _listed(list(result.uncovered), instance.ids)
    if "centers" in result.parameters:
        lines["sites"] = _listed([disk.station for disk in disks], instance.station_ids)
    if instance.projection and disks and not problem.has_stations:
        centres = [_in_degrees(disk, instance.projection) for disk in disks[:_MOST_LINES]]
        more = [f"and {len(disks) - _MOST_LINES} more; see `export`"] if len(disks) > _MOST_LINES else []
        lines["centres"] = "\n".join(centres + more)
    return lines


def _schedule(result: Result, instance: Instance) -> dict[str, str]:
    rounded = has_dates(instance.clock) or result.status == "unverified"
    time = time_text(result.peak_time, instance.clock) if rounded else number_text(result.peak_time)
    lines = {"peak time": beside(result._peak_side, time)}
    lines["schedule"] = f"{len(result.schedule)} {'period(s)' if 'hold' in result.parameters else 'intervals'}"
    if "uncovered" in result.parameters:
        left_out = sorted({j for interval in result.schedule for j in interval.uncovered})
        lines["uncovered"] = ("at some time, " if left_out else "") + _listed(left_out, instance.ids)
    return lines


def _listed(indices: list[Any], names: Sequence[str] | None) -> str:
    shown = [excerpt(names[k]) if names else str(k) for k in indices[:_MOST_NAMES]]
    return (", ".join(shown) or "none") + (f", and {len(indices) - len(shown)} more" if indices[_MOST_NAMES:] else "")


def _in_degrees(disk: Disk, projection: str) -> str:
    return "longitude {:.7f}, latitude {:.7f}".format(*in_degrees(list(map(float, disk.center)), projection))


def _reading(instance: Instance, account: Account) -> dict[str, str]:
    """How a table was understood. A JSON instance leaves no room for doubt, and gets no lines."""
    sizes = {"point(s)" if instance.targets is None else "target(s)": len(instance)}
    if moves(instance):
        sizes = {"object(s)": len(instance), "report(s)": len(reports_of(instance).times)}
    sizes |= {"station(s)": len(instance.stations)} if instance.stations else {}
    read = ", ".join(f"{count} {noun}" for noun, count in sizes.items())
    lines = {
        "read": read + (f", from {account.files} files" if account.files > 1 else "") if account.columns else "",
        "columns": "\n".join(account.columns[:_MOST_LINES]),
        "stations": account.station_columns,
        "left out": left_out_text(account.left_out),
    }
    return {label: text for label, text in lines.items() if text}


def batch_summary(rows: list[dict[str, Any]], folder: str) -> str:
    from exactdisk.batch import SUMMARY  # which a single solve need not load

    counts = Counter(row["status"] if row["check"] != "rejected" else "rejected by the checker" for row in rows)
    failures = [
        f"{row['file']}: {row['message'].removeprefix(row['file'] + ': ')}"
        for row in rows
        if row["status"] == "error" or row["check"] == "rejected"
    ]
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    tally += " (not checked: --no-check)" if any(row["check"] == "skipped" for row in rows) else ""
    return "\n".join([*failures, f"{len(rows)} files: {tally}", f"summary: {Path(folder) / SUMMARY}"])
