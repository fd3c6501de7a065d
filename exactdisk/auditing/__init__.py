"""Judge another solver's answer exactly: is it feasible, is it optimal, and what would repair it."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from covering.circles import MAX_POINTS
from exactdisk.auditing.claims import RULES, read_claim, time_member
from exactdisk.auditing.disks import Radii, Sizes, as_doubles, crowding
from exactdisk.auditing.ruled import RuledSchedule
from exactdisk.auditing.schedules import Schedule
from exactdisk.auditing.steps import Step, Steps
from exactdisk.auditing.verdict import Audit, Witness
from exactdisk.errors import InputError, NoAnswer, warn
from exactdisk.instance import Instance, reports_of, rounding, values
from exactdisk.reading import files
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback
from exactdisk.solving.cover import solve_cover
from exactdisk.solving.free import solve_multicover
from exactdisk.solving.held import hold_parameter, period_borders
from exactdisk.solving.kinetic import solve_kinetic
from exactdisk.solving.motions import motion_of, still_motion
from exactdisk.solving.rules import rule_parameters
from exactdisk.writing import encoding
from exactdisk.writing.stations import stated_rules
from geom.enclosure import upper_end
from geom.surd import Surd
from kinetic.held.solver import any_cover
from kinetic.motion import Stranded

__all__ = ["Audit", "audit"]

_WAY_BITS = 64


class _Findings(NamedTuple):
    witness: Witness | None
    cost: Surd
    repaired: dict[str, Any] | None = None
    repaired_cost: Surd | None = None


def audit(
    instance: Any,
    claim: Any,
    *,
    at: Any = None,
    m: int | None = None,
    separation: Any = None,
    max_radius: Any = None,
    cost_factor: Any = None,
    fixed_cost: Any = None,
    fold: int | str | None = None,
    uncovered: int | None = None,
    hold: Any = None,
    time_limit: float | None = None,
    progress: Callback = None,
) -> Audit:
    """Judge a claim, whose numbers are taken as the doubles they are.

    Args:
        instance: An instance, or its source.
        claim: A dict or a file with "radii", "disks" or "schedule", and perhaps "objective"; or a result.
        at: For radii over moving objects, the time.
        m: For disks, how many are allowed. By default the claim's "m", or else as many as it has.
        separation: For disks, the least distance between centres.
        max_radius, cost_factor, fixed_cost, fold, uncovered, hold: As for `solve_kinetic`. By default the claim's.
        time_limit: For the exact solve that decides optimality. Feasibility is always decided.
        progress: Of that solve.

    >>> verdict = audit({"stations": [[0, 0]], "points": [[2, 3]]}, {"radii": [13**0.5]})
    >>> verdict.feasible, verdict.witness.is_rounding, verdict.repaired
    (False, True, {'radii': [3.6055512754639896]})
    """
    instance = read_instance(instance)
    limits: dict[str, Any] = {"time_limit": time_limit, "progress": progress}
    with files.naming(claim if files.is_path(claim) else "claim"):
        kind, parsed, members = read_claim(claim, instance)
        stated = values.rational(members["objective"], "objective") if "objective" in members else None

    scale = _scale(instance)
    options = dict(zip(RULES, (max_radius, cost_factor, fixed_cost, fold, uncovered, hold), strict=True))
    options = {name: members.get(name) if value is None else value for name, value in options.items()}
    rules = hold_parameter(options.pop("hold"), instance)
    rules = rule_parameters(**options) | rules
    at = members.get("at") if at is None else at
    if kind == "schedule" or (kind == "radii" and "hold" in rules):
        if at is not None and kind == "radii":
            raise InputError("at: is for radii at one moment, and hold for radii over time; give one of them")
        findings = _schedule(instance, kind, parsed, rules, scale)
        try:
            exact = solve_kinetic(instance, **rules, **limits)
        except NoAnswer:
            return _verdict("kinetic", findings, stated, findings.repaired_cost, None, rules)
    elif kind == "radii":
        exact = solve_cover(instance, at=at, **rules, **limits)
        findings = _radii(instance, parsed, at, rules, scale, exact)
    else:
        if rules:
            raise InputError(f'"disks" have free centres, so they take no {" and no ".join(rules)}')
        if instance.stations:
            warn('"disks" are judged as a multicover, with free centres; for fixed stations, claim "radii"')
        if instance.projection:
            warn("the claim's centres are taken as metres of the instance's projection, not as degrees")
        m = values.count(members.get("m", len(parsed)) if m is None else m, "m")
        apart = values.at_least_zero(members.get("separation", 0) if separation is None else separation, "separation")
        exact = _best_disks(instance, m, apart, limits)
        findings = _disks(instance, parsed, m, apart, scale, exact)
    best = None if exact.objective is None else upper_end(exact.objective)
    return _verdict(exact.problem, findings, stated, best, exact.bound, rules)


def _verdict(
    problem: str,
    found: _Findings,
    stated: Fraction | None,
    best: Surd | None,
    bound: Surd | None,
    rules: dict[str, Any],
) -> Audit:
    repaired = found.repaired and found.repaired | rules
    return Audit(problem, found.witness, found.cost, stated, best, bound, repaired, found.repaired_cost, rules)


def _scale(instance: Instance) -> Fraction:
    """Doubles err in proportion to a coordinate, and to the way that an object goes in an epoch-sized time."""
    reports = reports_of(instance)
    sizes = [abs(x) for place in (*instance.stations, *(instance.points or ())) for x in place]
    sizes.append(Fraction(int(np.abs(reports.places).max(initial=0)), reports.scale))
    if len(rows := np.setdiff1d(np.arange(len(reports.ticks)), reports.starts[1:] - 1)):
        ticks = reports.ticks[rows].astype(object)
        steps = np.abs(reports.places[rows + 1] - reports.places[rows]).max(axis=1)
        ways = (np.abs(ticks) * steps << _WAY_BITS) // (reports.ticks[rows + 1] - ticks)
        sizes.append(Fraction(ways.max(), 256 * reports.scale << _WAY_BITS))
    return max(sizes)


def _radii(
    instance: Instance, radii: Sizes, at: Any, rules: dict[str, Any], scale: Fraction, exact: Result
) -> _Findings:
    disks = Radii(*still_motion(instance, at, stated_rules(instance, rules)), radii)
    witness, cost = disks.witness(scale), disks.cost
    if exact.objective is None:
        return _Findings(witness, cost)
    disks.repair()
    repaired = {"radii": disks.doubles(), **time_member(disks.motion, disks.moment, instance)}
    return _Findings(witness, cost, repaired, disks.cost)


def _schedule(instance: Instance, kind: str, entries: list[Any], rules: dict[str, Any], scale: Fraction) -> _Findings:
    motion, borders = motion_of(instance, stated_rules(instance, rules)), None
    if "hold" in rules:
        borders = [motion.clock.users(moment.time).a for moment in period_borders(motion, rules["hold"])]
        entries = [Step(borders[0], borders[-1], entries)] if kind == "radii" else entries
    held = sum(isinstance(entry, Step) for entry in entries)
    if held < len(entries) and (held or borders):
        raise InputError(
            'hold: needs "radii" in every interval' if borders else 'the schedule mixes "radii" and "support"'
        )
    if not (held or borders) and replace(motion.rules, costs=()).plain:
        peak, witness, padded = Schedule(motion, entries).judge(scale)
        return _Findings(witness, peak, padded.to_json(), padded.peak() if witness else peak)

    claimed = Steps(motion, entries, borders) if held or borders else RuledSchedule(motion, entries)
    peak, witness = claimed.peak(), claimed.witness(scale)
    if witness is None:
        return _Findings(None, peak, claimed.to_json(), peak)
    try:
        any_cover(motion)
    except Stranded:
        return _Findings(witness, peak)
    repaired = claimed.repaired() if isinstance(claimed, Steps) else claimed.repaired(scale)
    return _Findings(witness, peak, repaired.to_json(), repaired.peak())


def _best_disks(instance: Instance, m: int, separation: Fraction, limits: dict[str, Any]) -> Result:
    """Past the exact method's size, the heuristic can still show that a claim is not optimal."""
    method = "exact" if len(set(planar_points(instance, "multicover")[1])) <= MAX_POINTS else "heuristic"
    return solve_multicover(instance, m, separation=separation, method=method, **limits)


def _disks(
    instance: Instance, claimed: list[Any], m: int, separation: Fraction, scale: Fraction, exact: Result
) -> _Findings:
    points = instance.points or ()
    demand = instance.demand or (1,) * len(points)
    centres, radii = [centre for centre, _ in claimed], [radius for _, radius in claimed]
    disks = Radii.around(centres, radii, points, demand)
    failures = [disks.witness(scale), crowding(centres, separation, scale)]
    failures.append(Witness(f"there are {len(centres)} disks, but only {m} are allowed") if len(centres) > m else None)
    witness = max(filter(None, failures), key=lambda failure: failure.severity, default=None)
    if exact.objective is None:
        return _Findings(witness, disks.cost)

    kept = as_doubles(centres, separation) if max(demand, default=0) <= len(centres) <= m else None
    if kept is None:  # beyond repair by growing, so round the exact solver's answer instead
        kept = as_doubles([disk.center for disk in exact.disks], separation)
        radii = [Fraction(rounding.root_up(disk.r2)) for disk in exact.disks]
    if kept is None:
        return _Findings(witness, disks.cost)
    repaired = Radii.around(kept, radii, points, demand)
    repaired.repair()
    listed = [{"center": list(map(float, c)), "radius": r} for c, r in zip(kept, repaired.doubles(), strict=False)]
    spacing = {"separation": encoding.number(separation)} if separation else {}
    return _Findings(witness, disks.cost, {"disks": listed, "m": m, **spacing}, repaired.cost)
