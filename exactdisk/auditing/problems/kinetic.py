"""Claims for `kinetic`, judged by their peak or by their energy."""

from fractions import Fraction
from typing import Any

from exactdisk.auditing.case import Case, Optimum, Repair
from exactdisk.auditing.schedules.forms import Reader
from exactdisk.auditing.schedules.repairs import repaired
from exactdisk.auditing.schedules.schedule import Schedule
from exactdisk.auditing.schedules.claimed import followed
from exactdisk.auditing.verdict import Audit, middle
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import values
from exactdisk.solving.held import hold_parameter, period_borders
from exactdisk.solving.kinetic import ENERGY_GAP, solve_kinetic
from exactdisk.solving.motions import motion_of
from exactdisk.solving.rules import rule_parameters, rules_of
from geom.surd import ZERO
from kinetic.held.solver import any_cover
from kinetic.motion import InfeasibleAt, Motion

_FEW_PAIRS = 1_000
"""Up to so many stations times reports, the least energy is by default found exactly."""


def judge(case: Case) -> Audit:
    instance, options = case.instance, dict(case.options)
    if instance.points:
        raise InputError(f'{case.name}: is about moving "objects", but the instance has still points')
    energy = values.choice(options.pop("objective", "peak"), "objective", "peak", "energy") == "energy"
    hold = hold_parameter(options.pop("hold", None), instance)
    rules = rule_parameters(**options) | hold
    motion, borders = motion_of(instance, rules_of(instance, rules)), list[Fraction]()
    if hold:
        borders = [motion.clock.users(moment.time).a for moment in period_borders(motion, hold["hold"])]
    spans, written = Reader(case, motion, borders).read(energy=energy)
    claimed, measure = Schedule(motion, spans, case.scale, borders), Schedule.energy if energy else Schedule.peak
    cost, repair = measure(claimed), None
    if claimed.witness is None:
        repair = Repair(written(spans), cost)
    elif _coverable(motion):
        mended, claim = repaired(claimed)
        repair = Repair(claim, measure(mended))
    unsolved = Optimum(None, ZERO if repair else None)
    optimum = _least_energy(case, claimed) if energy else _least_peak(case, rules)
    stated = ({"objective": "energy"} if energy else {}) | rules
    return case.verdict(claimed.witness, cost, optimum or unsolved, repair, stated)


def _coverable(motion: Motion) -> bool:
    try:
        if motion.may_be_infeasible:
            any_cover(motion)
    except InfeasibleAt:
        return False
    return True


def _least_peak(case: Case, rules: dict[str, Any]) -> Optimum | None:
    try:
        return Optimum.of(solve_kinetic(case.instance, **rules, **case.limits))
    except NoAnswer:
        return None


def _least_energy(case: Case, claimed: Schedule) -> Optimum | None:
    motion = claimed.motion
    if claimed.borders or not motion.rules.plain:
        case.notes.append("the least energy under these rules is not known, as the exact solver takes none")
        return None
    small = len(motion.stations) * len(motion.objects) <= _FEW_PAIRS
    exact = solve_kinetic(case.instance, objective="energy", **{"gap": 0 if small else ENERGY_GAP} | case.limits)
    if exact.status != "optimal":
        return Optimum.of(exact)
    moment = motion.clock.moment_of
    least = (
        part for each in exact.schedule for part in followed(motion, moment(each.start), moment(each.end), each.support)
    )
    return Optimum.of(exact)._replace(proved_excess=middle(claimed.energy(less=least)))
