"""Reading a claim. Its JSON numbers are the doubles that its solver held; text in quotes is exact."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from exactdisk.auditing.schedules import Span
from exactdisk.auditing.steps import Step
from exactdisk.errors import InputError
from exactdisk.instance import Instance, moves, reports_of, rounding, values
from exactdisk.reading import files
from exactdisk.reading.formats.documents import known_members
from exactdisk.result import Result, read_result_document
from exactdisk.writing import encoding
from exactdisk.writing.stations import DEFAULTS
from exactdisk.writing.view import unchecked
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.schedule import Interval, Period

RULES = (*DEFAULTS, "hold")
"""The options for stations, which a claim may hold too."""


def read_claim(claim: Any, instance: Instance) -> tuple[str, list[Any], dict[str, Any]]:
    """Which kind of claim this is, its parsed entries, and all its members."""
    members = _members(claim)
    kinds = [kind for kind in _PARSERS if kind in members]
    if len(kinds) != 1:
        raise InputError('expected one of "radii", "disks" and "schedule"')
    kind, entries = kinds[0], values.sequence(members[kinds[0]], kinds[0])
    if kind == "radii" and instance.stations and len(entries) != len(instance.stations):
        raise InputError(f"has {len(entries)} radii for {len(instance.stations)} stations")
    return kind, [_PARSERS[kind](entry, f"{kind}[{k}]", instance) for k, entry in enumerate(entries)], members


def time_member(motion: Motion, moment: Moment, instance: Instance) -> dict[str, str]:
    """What a claim of radii needs in order to stand alone, if the objects move."""
    return {"at": str(motion.clock.users(moment.time))} if moves(instance) and len(instance) else {}


def _members(claim: Any) -> dict[str, Any]:
    document = read_result_document(claim) if files.is_path(claim) else claim
    if isinstance(document, dict) and "format" in document:
        document = Result(document)
    if isinstance(document, Result):
        with unchecked(document):
            return _claim_of(document)
    if not isinstance(document, Mapping):
        raise InputError("expected a JSON object")
    return known_members(document, ("radii", "disks", "schedule", "objective", "at", "m", "separation", *RULES), "")


def _claim_of(result: Result) -> dict[str, Any]:
    """A result as a float program would hold it: every number is the nearest double."""
    if result.problem not in ("cover", "kinetic", "multicover") or result.objective is None:
        raise InputError("only a solution of cover, kinetic or multicover can be audited")
    if "margin" in result.parameters or result.parameters.get("objective") == "energy":
        raise InputError("an audit is about the least peak with no margin; use `check` on this result")
    cost = encoding.approx(result.objective)
    stated: dict[str, Any] = {} if cost is None else {"objective": cost}
    stated |= {name: value for name, value in result.parameters.items() if name in RULES}
    if result.problem == "kinetic":
        return stated | {"schedule": _rounded_schedule(result)}
    stated |= {name: encoding.read_number(value) for name, value in result.parameters.items() if name not in RULES}
    disks = [(disk, _nearest_root(disk.r2)) for disk in result.disks]
    if result.problem == "multicover":
        return stated | {"disks": [{"center": list(map(rounding.nearest, d.center)), "radius": r} for d, r in disks]}
    radii = {disk.station: radius for disk, radius in disks}
    return stated | {"radii": [radii.get(station) for station in range(len(result.instance.stations))]}


def _rounded_schedule(result: Result) -> list[dict[str, Any]]:
    """The times at which objects come and go are the instance's own, and stay as they are."""
    reports = reports_of(result.instance)
    ticks = reports.ticks[np.append(reports.starts[:-1], reports.starts[1:] - 1)]
    given = {Surd(tick) / reports.tick_scale for tick in ticks.tolist()}

    def rounded(time: Surd) -> Surd | float:
        return time if time in given else rounding.nearest(time)

    def form(interval: Interval) -> dict[str, Any]:
        if isinstance(interval, Period):  # its ends are the instance's own too
            radii = [None if square is None else _nearest_root(square) for square in interval.r2]
            return {"from": interval.start, "to": interval.end, "radii": radii}
        return {"from": rounded(interval.start), "to": rounded(interval.end), "support": interval.support}

    return list(map(form, result.schedule))


def _nearest_root(square: Surd) -> float:
    return rounding.nearest(Surd(square.decimal(40).sqrt()))


def _radius(entry: Any, place: str, instance: Instance) -> Fraction | None:
    return None if entry is None else values.at_least_zero(entry, place)


def _fields(entry: Any, place: str, required: tuple[str, ...], *optional: str) -> dict[str, Any]:
    members = known_members(entry, (*required, *optional), f"{place}.") if isinstance(entry, Mapping) else {}
    if not members.keys() >= set(required):
        raise InputError(f"{place}: expected {' and '.join(map(repr, required))}")
    return members


def _disk(entry: Any, place: str, instance: Instance) -> tuple[tuple[Fraction, ...], Fraction]:
    members = _fields(entry, place, ("center", "radius"))
    centre = values.vector(members["center"], f"{place}.center", (2,), "2 coordinates")
    return centre, values.at_least_zero(members["radius"], f"{place}.radius")


def _span(entry: Any, place: str, instance: Instance) -> Span | Step:
    held = isinstance(entry, Mapping) and "radii" in entry and "support" not in entry
    members = _fields(entry, place, ("from", "to", "radii" if held else "support"), *(() if held else ["pad"]))
    start, end = (values.rational(members[key], f"{place}.{key}") for key in ("from", "to"))
    if start > end:
        raise InputError(f"{place}: ends before it starts")
    if held:
        if len(radii := values.sequence(members["radii"], f"{place}.radii")) != len(instance.stations):
            raise InputError(f"{place}: has {len(radii)} radii for {len(instance.stations)} stations")
        return Step(start, end, [_radius(radius, f"{place}.radii", instance) for radius in radii])
    if any(j == -1 for j in values.sequence(members["support"], place)):
        raise InputError(f"{place}.support: write null, not -1, for a station that is off")
    support = tuple(
        j if j is None else values.count(j, f"{place}.support") for j in values.sequence(members["support"], place)
    )
    if len(support) != len(instance.stations) or any(j is not None and j >= len(instance) for j in support):
        raise InputError(f"{place}.support: needs {len(instance.stations)} entries, each null or below {len(instance)}")
    return Span(start, end, support, values.at_least_zero(members.get("pad", 0), f"{place}.pad"))


_PARSERS = {"radii": _radius, "disks": _disk, "schedule": _span}
