"""The results of `kinetic` with radii that follow objects: for a peak, for the energy, and where there is no cover."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.instance import Instance
from exactdisk.reading.columns.times import time_text
from exactdisk.result import Result
from exactdisk.solving.finishing import make_result
from exactdisk.solving.jumps import warn_of_jump
from exactdisk.solving.rules import shortage
from geom.surd import Surd
from kinetic.assignment import Piece
from kinetic.energy.solver import least_energy
from kinetic.motion import InfeasibleAt, Motion
from kinetic.peak.solver import PeakAnswer
from kinetic.radii.measures import peak_of, widened_energy, widened_peak
from kinetic.radii.profile import Profile, profiles_of
from kinetic.schedule import Schedule


def peak_bound(motion: Motion, answer: PeakAnswer) -> tuple[Surd, dict[str, Any]]:
    time = encoding.number(motion.clock.users(answer.moment.time))
    side = {"side": "after" if answer.side > 0 else "before"} if answer.side else {}
    return motion.rules.rounded_up(answer.proof.bound), {"time": time, **side, "tree": encoding.tree(answer.proof)}


def kinetic_result(
    instance: Instance,
    motion: Motion,
    pieces: Sequence[Piece],
    watch: Watch,
    method: str,
    lower: tuple[Surd, dict[str, Any]] | None = None,
    counts: dict[str, int] | None = None,
    margin: Fraction = Fraction(0),
    *,
    check: bool,
    stated: Mapping[str, Any] = {},
) -> Result:
    """The peak's result for a chain of assignments. `lower` is a bound and the members of the proof that show it."""
    batches = list(profiles_of(motion, pieces))
    peak, solution, coverage = _written(instance, motion, batches)
    grown = margin and len(instance)
    return make_result(
        "kinetic",
        instance,
        watch,
        check=check,
        method=method,
        objective=widened_peak(batches, margin) if grown else peak,
        bound=lower[0] if lower else None,
        parameters={"objective": "peak", **stated, **({"margin": encoding.number(margin)} if grown else {})},
        solution=solution,
        proof={**coverage, **(lower[1] if lower else {})},
        counts=counts,
    )


def energy_result(instance: Instance, motion: Motion, watch: Watch, margin: Fraction, *, check: bool) -> Result:
    found = least_energy(motion, watch)
    _, solution, coverage = _written(instance, motion, found.batches)
    grown = margin and len(instance)
    return make_result(
        "kinetic",
        instance,
        watch,
        check=check,
        method="exact",
        objective=widened_energy(found.batches, margin) if grown else found.energy,
        bound=found.bound,
        attained=found.optimal and not grown,
        parameters={"objective": "energy", **({"margin": encoding.number(margin)} if grown else {})},
        solution=solution,
        proof={**coverage, "floors": encoding.floors(found.cells, motion.clock)},
        counts=found.counts,
    )


def infeasible_result(
    instance: Instance, motion: Motion, watch: Watch, infeasible: InfeasibleAt, stated: dict[str, Any], *, check: bool
) -> Result:
    time, objects = motion.clock.users(infeasible.moment.time), infeasible.objects.tolist()
    return make_result(
        "kinetic",
        instance,
        watch,
        check=check,
        method="exact",
        objective=None,
        parameters={"objective": "peak", **stated},
        solution={"reason": f"at time {time_text(time, instance.clock)}, {shortage(instance, motion.rules, objects)}"},
        proof={"time": encoding.number(time), "points": objects},
    )


def _written(instance: Instance, motion: Motion, batches: list[Profile]) -> tuple[Surd, dict[str, Any], dict[str, Any]]:
    """A schedule's peak, its solution, and the members of the proof that show that it covers."""
    plan = Schedule(motion)
    for stretches in batches:
        plan.extend(stretches)
    peak, ticks = peak_of(batches)
    peak_time = motion.clock.users(ticks)
    warn_of_jump(instance, peak_time, plan.around(peak_time))
    schedule, coverage = encoding.schedule(plan)
    return peak * motion.area, {"peak_time": encoding.number(peak_time), "schedule": schedule}, coverage
