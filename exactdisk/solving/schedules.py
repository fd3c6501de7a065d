"""The answers of `kinetic` with radii that follow objects: for a peak, for the energy, and where there is no cover."""

from collections.abc import Sequence
from dataclasses import replace

from exactdisk.document import encoding
from exactdisk.instance import Instance
from exactdisk.reading.columns.times import time_text
from exactdisk.solving.answer import Answer
from exactdisk.solving.jumps import warn_of_jump
from exactdisk.solving.rules import infeasibility_text, stated_bound
from geom.enclosure import Enclosure
from geom.surd import Surd
from kinetic.assignment import Piece
from kinetic.energy.solver import EnergyAnswer
from kinetic.motion import InfeasibleAt, Motion
from kinetic.peak.partition import PeakAnswer
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import peak_of, true_cost
from kinetic.radii.profile import Profile
from kinetic.schedule import Schedule


def covering_answer(instance: Instance, motion: Motion, pieces: Sequence[Piece], method: str) -> Answer:
    """The schedule of a sequence of assignments, judged by its peak. It claims no bound."""
    profiles = list(profiles_of(motion, pieces))
    peak, time = peak_of(profiles)
    return _schedule_answer(instance, profiles, time, method, true_cost(motion, peak))


def peak_answer(instance: Instance, motion: Motion, found: PeakAnswer, method: str) -> Answer:
    """The schedule that a search found, with the bound that it proved at one moment."""
    profiles = list(profiles_of(motion, found.pieces))
    peak, time = peak_of(profiles)
    objective, bound = true_cost(motion, peak), stated_bound(motion.rules, found.proof.bound)
    if motion.exact and objective == bound:  # the schedule may reach its peak at other times too, without needing to
        time = found.moment.time
    answer = _schedule_answer(instance, profiles, time, method, objective)
    side = {"side": "after" if found.side > 0 else "before"} if found.side else {}
    proof = {"time": encoding.number(motion.clock.users(found.moment.time)), **side, "tree": encoding.tree(found.proof)}
    parameters = {"objective": "peak"}
    return replace(answer, bound=bound, parameters=parameters, proof=answer.proof | proof, counts=found.counts)


def energy_answer(instance: Instance, motion: Motion, found: EnergyAnswer) -> Answer:
    answer = _schedule_answer(instance, found.batches, peak_of(found.batches)[1], "exact", found.energy)
    proof = answer.proof | {"floors": encoding.floors(found.cells, motion.clock)}
    return replace(answer, bound=found.bound, attained=found.optimal, proof=proof, counts=found.counts)


def infeasible_answer(instance: Instance, motion: Motion, infeasible: InfeasibleAt) -> Answer:
    time, objects = motion.clock.users(infeasible.moment.time), infeasible.objects.tolist()
    reason = f"at time {time_text(time, instance.clock)}, {infeasibility_text(instance, motion.rules, objects)}"
    return Answer.infeasible(reason, {"time": encoding.number(time), "points": objects}, {})


def _schedule_answer(
    instance: Instance, profiles: list[Profile], peak_ticks: Surd, method: str, objective: Surd | Enclosure
) -> Answer:
    """A schedule, with the members of the proof that show that it covers."""
    plan = Schedule(profiles[0].motion)
    for profile in profiles:
        plan.extend(profile)
    peak_time = plan.motion.clock.users(peak_ticks)
    warn_of_jump(instance, peak_time, plan.around(peak_time))
    schedule, coverage = encoding.schedule(plan)
    solution = {"peak_time": encoding.number(peak_time), "schedule": schedule}
    return Answer(method=method, objective=objective, solution=solution, proof=coverage)
