"""The answers of `kinetic` with radii that follow objects: for a peak, for the energy, and where there is no cover."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.instance import Instance
from exactdisk.reading.columns.times import time_text
from exactdisk.solving.answer import Answer
from exactdisk.solving.jumps import warn_of_jump
from exactdisk.solving.rules import infeasibility_text
from geom.surd import Surd
from kinetic.assignment import Piece
from kinetic.energy.solver import least_energy
from kinetic.motion import InfeasibleAt, Motion
from kinetic.peak.solver import PeakAnswer
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import energy_with_margin, peak_of, peak_with_margin
from kinetic.radii.profile import Profile
from kinetic.schedule import Schedule


def covering_answer(
    instance: Instance, motion: Motion, pieces: Sequence[Piece], method: str, margin: Fraction = Fraction(0)
) -> Answer:
    """The schedule of a sequence of assignments, judged by its peak. It claims no bound."""
    batches = list(profiles_of(motion, pieces))
    peak, solution, coverage = _written(instance, motion, batches)
    stated_margin = _margin_parameter(instance, margin)
    return Answer(
        method=method,
        objective=peak_with_margin(batches, margin) if stated_margin else peak,
        parameters={"objective": "peak", **stated_margin},
        solution=solution,
        proof=coverage,
    )


def peak_answer(
    instance: Instance,
    motion: Motion,
    found: PeakAnswer,
    method: str,
    margin: Fraction = Fraction(0),
    rules: Mapping[str, Any] = {},
) -> Answer:
    """The schedule that a search found, with the bound that it proved at one moment. `rules` are parameters."""
    answer = covering_answer(instance, motion, found.pieces, method, margin)
    time = encoding.number(motion.clock.users(found.moment.time))
    side = {"side": "after" if found.side > 0 else "before"} if found.side else {}
    return replace(
        answer,
        parameters={"objective": "peak", **rules, **answer.parameters},
        bound=motion.rules.rounded_up(found.proof.bound),
        proof={**answer.proof, "time": time, **side, "tree": encoding.tree(found.proof)},
        counts=found.counts,
    )


def energy_answer(instance: Instance, motion: Motion, watch: Watch, margin: Fraction) -> Answer:
    found = least_energy(motion, watch)
    _, solution, coverage = _written(instance, motion, found.batches)
    stated_margin = _margin_parameter(instance, margin)
    return Answer(
        method="exact",
        objective=energy_with_margin(found.batches, margin) if stated_margin else found.energy,
        bound=found.bound,
        attained=found.optimal and not stated_margin,
        parameters={"objective": "energy", **stated_margin},
        solution=solution,
        proof={**coverage, "floors": encoding.floors(found.cells, motion.clock)},
        counts=found.counts,
    )


def infeasible_answer(instance: Instance, motion: Motion, infeasible: InfeasibleAt, stated: dict[str, Any]) -> Answer:
    time, objects = motion.clock.users(infeasible.moment.time), infeasible.objects.tolist()
    reason = f"at time {time_text(time, instance.clock)}, {infeasibility_text(instance, motion.rules, objects)}"
    proof = {"time": encoding.number(time), "points": objects}
    return Answer.infeasible(reason, proof, {"objective": "peak", **stated})


def _margin_parameter(instance: Instance, margin: Fraction) -> dict[str, Any]:
    """A result states a margin only if there is a disk to add it to."""
    return {"margin": encoding.number(margin)} if margin and len(instance) else {}


def _written(instance: Instance, motion: Motion, batches: list[Profile]) -> tuple[Surd, dict[str, Any], dict[str, Any]]:
    """A schedule's peak, its solution, and the members of the proof that show that it covers."""
    plan = Schedule(motion)
    for profile in batches:
        plan.extend(profile)
    peak, ticks = peak_of(batches)
    peak_time = motion.clock.users(ticks)
    warn_of_jump(instance, peak_time, plan.around(peak_time))
    schedule, coverage = encoding.schedule(plan)
    return peak * motion.area, {"peak_time": encoding.number(peak_time), "schedule": schedule}, coverage
