"""Results in a few lines, for a person."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactdisk.errors import excerpt
from exactdisk.instance import Instance, has_dates, moves, reports_of
from exactdisk.reading.columns.times import time_text
from exactdisk.reading.geo.projection import in_degrees
from exactdisk.reading.layer import left_out_text
from exactdisk.reading.sources import Account
from exactdisk.result import Disk, Result
from exactdisk.writing.captions import number_text, objective_name

_MEANING = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (exactly verified)",
    "unverified": "unverified (floats, no proof)",
    "infeasible": "infeasible (proved)",
}
_STANDING = {
    "skipped": "{}, by the solver's own word (not checked: --no-check)",
    "rejected": "{} (the checker rejected more than this, which is a bug in exactdisk)",
}
_STOPPED = {None: "", "interrupt": ", stopped by Ctrl-C", "time limit": ", stopped by the time limit"}
_FREE_CENTRES = ("multicover", "maxcover", "drones")
_MOST_LINES, _MOST_NAMES = 8, 20


def summary(result: Result, instance: Instance, account: Account, saved_to: str | None) -> str:
    run = result.run
    lines = {
        "status": _STANDING.get(run["check"], _MEANING[result.status]).format(result.status) + _STOPPED[run["stopped"]]
    }
    if result.objective is None:
        lines["reason"] = result.solution["reason"]
    else:
        priced = instance.cost_factor or instance.fixed_cost or {"cost_factor", "fixed_cost"} & result.parameters.keys()
        lines[objective_name(result, priced=bool(priced))] = (
            f"{result.objective:.12g}" if result.status == "unverified" else number_text(result.objective)
        )
        if result.ratio is not None:
            lines["ratio"] = f"{number_text(result.ratio)}, against an offline optimum of {result.bound:.12g}"
        elif result.bound is not None and result.status != "optimal":
            lines["bound"] = f"{result.bound:.12g} (gap {100 * (result.gap or 0):.3g}%)"
        if result.problem == "kinetic":
            lines["peak time"] = (
                time_text(result.peak_time, instance.clock)
                if has_dates(instance.clock) or result.status == "unverified"
                else number_text(result.peak_time)
            )
            lines["schedule"] = f"{len(result.schedule)} {'period(s)' if 'hold' in result.parameters else 'intervals'}"
        elif result.problem == "circle":
            lines["centre"] = ", ".join(f"{x:.12g}" for x in result.disks[0].center)
            if instance.projection:
                lines["centre"] = f"{_in_degrees(result.disks[0], instance.projection)} (in metres {lines['centre']})"
        elif result.problem != "line" and "drones" not in lines:
            lines["drones" if result.problem == "drones" else f"{result.parameters.get('shape', 'disk')}s"] = str(
                len(result.disks)
            )
    if "uncovered" in result.parameters and result.objective is not None:
        moving = result.problem == "kinetic"
        left = sorted({j for i in result.schedule for j in i.uncovered}) if moving else list(result.uncovered)
        lines["uncovered"] = ("at some time, " if moving and left else "") + _listed(left, instance.ids)
    if "centers" in result.parameters:
        lines["sites"] = _listed([disk.station for disk in result.disks], instance.station_ids)
    if instance.projection:
        if result.objective is not None and result.problem in _FREE_CENTRES and (disks := result.disks):
            more = [f"and {len(disks) - _MOST_LINES} more; see `export`"] if len(disks) > _MOST_LINES else []
            lines["centres"] = "\n".join(
                [*(_in_degrees(disk, instance.projection) for disk in disks[:_MOST_LINES]), *more]
            )
        lines["metres of"] = instance.projection
    lines |= _reading(instance, account)
    lines["seconds"] = f"{run['seconds']:.2f}" + (
        f", and {run['check_seconds']:.2f} to check" if "check_seconds" in run else ""
    )
    if saved_to:
        lines["saved to"] = saved_to
    return "\n".join(f"{label + ':':<12}" + text.replace("\n", "\n" + " " * 12) for label, text in lines.items())


def _listed(indices: list[Any], names: Sequence[str] | None) -> str:
    shown = [excerpt(names[k]) if names else str(k) for k in indices[:_MOST_NAMES]]
    return (", ".join(shown) or "none") + (f", and {len(indices) - len(shown)} more" if indices[_MOST_NAMES:] else "")


def _in_degrees(disk: Disk, projection: str) -> str:
    return "longitude {:.7f}, latitude {:.7f}".format(*in_degrees(list(map(float, disk.center)), projection))


def _reading(instance: Instance, account: Account) -> dict[str, str]:
    """How a table was understood. A JSON instance leaves no room for doubt, and gets no lines."""
    sizes = {"point(s)" if instance.targets is None else "target(s)": len(instance)}
    if moves(instance):
        sizes = {"object(s)": len(instance), "report(s)": len(reports_of(instance).ticks)}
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
    from exactdisk.batch import SUMMARY  # with every solver

    counts = Counter(row["status"] if row["check"] != "rejected" else "rejected by the checker" for row in rows)
    failures = [
        f"{row['file']}: {row['message'].removeprefix(row['file'] + ': ')}"
        for row in rows
        if row["status"] == "error" or row["check"] == "rejected"
    ]
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    tally += " (not checked: --no-check)" if any(row["check"] == "skipped" for row in rows) else ""
    return "\n".join([*failures, f"{len(rows)} files: {tally}", f"summary: {Path(folder) / SUMMARY}"])
