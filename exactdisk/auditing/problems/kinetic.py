"""Claims for `kinetic`, judged by their peak or by their energy."""

from typing import Any

from exactdisk.auditing.schedules.forms import ScheduleReader
from exactdisk.auditing.schedules.repairs import repaired
from exactdisk.auditing.schedules.schedule import ClaimedSchedule
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit, middle
from exactdisk.document.rules import rule_parameters
from exactdisk.errors import InputError, NoAnswer
from exactdisk.options import KINETIC_OBJECTIVE
from exactdisk.solving.held import hold_parameter, period_borders
from exactdisk.solving.motions import motion_of
from exactdisk.solving.rules import rules_of
from geom.surd import ZERO
from kinetic.held.solver import any_cover
from kinetic.motion import InfeasibleAt, Motion
from kinetic.radii.measures import energy_difference
from kinetic.schedule import profile_of_schedule

_FEW_PAIRS = 1_000
"""The most stations times reports for which the least energy is by default found exactly, and not to a gap."""


def judge(submission: Submission) -> Audit:
    """Read the claim into a profile, find its worst failure, repair it, and compare it with the optimum."""
    instance, options = submission.instance, dict(submission.options)
    if instance.points:
        raise InputError(f'{submission.name}: is about moving "objects", but the instance has still points')
    energy = KINETIC_OBJECTIVE.read(options.pop("objective", None)) == "energy"
    hold = hold_parameter(options.pop("hold", None), instance)
    rules = rule_parameters(**options) | hold
    motion = motion_of(instance, rules_of(instance, rules))
    period_ends = [motion.clock.users(each.time).a for each in period_borders(motion, hold["hold"])] if hold else []
    intervals, write = ScheduleReader(submission, motion, period_ends).read(energy=energy)
    claimed = ClaimedSchedule(motion, intervals, submission.scale, period_ends)
    measure = ClaimedSchedule.energy if energy else ClaimedSchedule.peak
    cost = measure(claimed)
    repair = None
    if claimed.witness is None:
        repair = Repair(write(intervals), cost)
    elif _coverable(motion):
        mended, claim = repaired(claimed)
        repair = Repair(claim, measure(mended))
    question = ({"objective": "energy"} if energy else {}) | rules
    try:
        optimum = _least_energy(submission, question, claimed) if energy else Optimum.of(submission.solve(**question))
    except NoAnswer:
        optimum = Optimum(None, ZERO if repair else None)
    return submission.verdict(claimed.witness, cost, optimum, repair, question)


def _coverable(motion: Motion) -> bool:
    """Whether any schedule keeps to the rules."""
    try:
        if motion.may_be_infeasible:
            any_cover(motion)
    except InfeasibleAt:
        return False
    return True


def _least_energy(submission: Submission, question: dict[str, Any], claimed: ClaimedSchedule) -> Optimum:
    """Where a gap of 0 cannot be met, as with a margin or held radii, the solver takes its default."""
    motion = claimed.motion
    small = len(motion.stations) * len(motion.objects) <= _FEW_PAIRS
    exact = submission.solve(**question, gap=0 if small else None)
    if exact.status != "optimal" or not motion.cost_model.affine:
        return Optimum.of(exact)
    excess = energy_difference(claimed.profile, profile_of_schedule(motion, exact.schedule))
    return Optimum.of(exact)._replace(proved_excess=middle(excess))
