"""Fixed stations over moving objects: the least peak or energy, and the result of any chain of assignments."""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from covering.watch import OutOfTime, Watch
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import Instance, values
from exactdisk.reading.formats.objects import is_structured
from exactdisk.reading.sources import read_instance, read_pair
from exactdisk.reading.times import time_text
from exactdisk.result import Result
from exactdisk.solving.common import Callback, start_watch, stations_and_rest
from exactdisk.solving.finishing import make_result
from exactdisk.solving.held import HOLD_GAP, held_result, hold_parameter, require_holdable
from exactdisk.solving.jumps import warn_of_jump
from exactdisk.solving.motions import motion_of, require_straight
from exactdisk.solving.rules import refuse_rules, rule_parameters, rules_of, shortage
from exactdisk.solving.workers import locally, on_dask
from exactdisk.writing import encoding
from geom.surd import Surd
from kinetic.energy.refinement import least_energy
from kinetic.measures import peak_of, widened_energy, widened_peak
from kinetic.motion import Motion, Stranded
from kinetic.paper import iterative
from kinetic.peak import PeakAnswer, least_peak
from kinetic.schedule import Schedule
from kinetic.stretches import Piece, Stretches, stretches_of
from kinetic.windows import least_peak_spread

ENERGY_GAP = Fraction(1, 100)

_CLUSTER_WORKERS = 4
"""A cluster gets as many windows as this many local workers would."""


def solve_kinetic(
    source: Any = None,
    /,
    start: Any = None,
    end: Any = None,
    *,
    stations: Any = None,
    tracks: Any = None,
    objective: str = "peak",
    method: str = "exact",
    margin: Any = 0,
    max_radius: Any = None,
    cost_factor: Any = None,
    fixed_cost: Any = None,
    fold: int | str = 1,
    uncovered: int = 0,
    hold: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    gap: Any = None,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Give each station a radius over time so that the disks always cover the moving objects.

    Args:
        source: A whole instance; or the stations, with `start` and `end` or `tracks`; or the tracks, with `stations`.
        start: Where each object is at t = 0, in 2D or 3D.
        end: Where each object is at t = 1.
        stations: The stations, if `source` is not.
        tracks: Instead of `start` and `end`: lists of waypoints [t, x, y], a dict of them by id, or a table.
        objective: "peak" or "energy": the maximum, or the integral, of the sum of squared radii.
        method: "exact", "float" for an unverified answer, or the heuristics "nn" and "fixed-nn".
        margin: Grow every disk by this much, for position error. The result is then only `feasible`.
        max_radius: The greatest radius, for each station to which the instance gives none.
        cost_factor: Likewise. A station that is on costs `fixed_cost + cost_factor * r**2`, by default `r**2`.
        fixed_cost: Likewise.
        fold: In how many different stations' disks each object must be; or "demand", for each its own.
        uncovered: How many objects may be left out at any instant.
        hold: Radii change only this often from the start: a duration such as "10min", a span of the
            instance's own time, or "all" for never.
        workers: Spread windows of time over this many local processes. They are spawned, so a script must
            call this under `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        time_limit: Seconds after which to return the best schedule so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective: by default 0, 0.01 for energy, 1e-4 with hold.
            With 0, the energy's schedule is proved to be optimal at every instant.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    Raises `NoAnswer` if stations have a range, and neither a schedule nor an object out of range was found in time.

    >>> result = solve_kinetic([[0, 0], [10, 0]], start=[[0, 1]], end=[[10, 1]])
    >>> result.status, result.objective, result.peak_time
    ('optimal', Surd('26'), Surd('1/2'))
    >>> [(str(i.start), str(i.end), i.support) for i in result.schedule]
    [('0', '1/2', (0, None)), ('1/2', '1', (None, 0))]
    """
    energy = values.choice(objective, "objective", "peak", "energy") == "energy"
    usual = ENERGY_GAP if energy else 0 if hold is None else HOLD_GAP
    watch = start_watch(time_limit, usual if gap is None else gap, progress)
    values.choice(method, "method", "exact", "float", "nn", "fixed-nn")
    room = values.at_least_zero(margin, "margin")
    if hold is not None:
        others = {"objective energy": energy, f"method {method}": method != "exact", "margin": room}
        require_holdable(watch, others | {"workers": workers is not None, "scheduler": scheduler})
    if energy and method != "exact":
        raise InputError("the energy objective takes the exact method")
    if room and method == "float":
        raise InputError("margin: needs a verified schedule, which the float method does not give")
    count = None if workers is None else values.count(workers, "workers", least=1)
    if (count or scheduler) and (energy or method in ("nn", "fixed-nn")):
        raise InputError("workers and scheduler are for the least peak, by the exact or the float method")
    stations, tracks = stations_and_rest(source, stations, tracks, "tracks")
    instance = _moving_instance(stations, start, end, tracks)
    stated = rule_parameters(
        max_radius=max_radius, cost_factor=cost_factor, fixed_cost=fixed_cost, fold=fold, uncovered=uncovered
    )
    rules = rules_of(instance, stated)
    if energy or method in ("nn", "fixed-nn"):
        refuse_rules(rules, "the energy objective" if energy else f"the method {method}")
    if room:
        refuse_rules(rules, "a margin", allowed=("fold", "uncovered"))
    motion = motion_of(instance, rules, exact=method != "float")
    stated |= hold_parameter(hold, instance)
    watch.restart()

    if method in ("nn", "fixed-nn"):
        require_straight(instance, f"the method {method}")
        pieces = iterative.nearest_neighbours(motion, watch, fixed=method == "fixed-nn")
        return kinetic_result(instance, motion, pieces, watch, method, margin=room, check=check)
    if energy:
        return _energy_result(instance, motion, watch, room, check=check)
    try:
        if hold is not None:
            return held_result(instance, motion, stated, watch, check=check)
        answer = _least_peak(instance, motion, watch, count, scheduler)
    except Stranded as stranded:
        return _infeasible(instance, motion, watch, stranded, stated, check=check)
    except OutOfTime:
        raise NoAnswer("the time ran out before any schedule within the stations' ranges was found") from None
    lower = peak_bound(motion, answer)
    return kinetic_result(
        instance, motion, answer.pieces, watch, method, lower, answer.counts, room, check=check, stated=stated
    )


def _least_peak(
    instance: Instance, motion: Motion, watch: Watch, count: int | None, scheduler: str | None
) -> PeakAnswer:
    if scheduler:
        spread = partial(on_dask, address=scheduler, poll=watch.poll)
        return least_peak_spread(instance.stations, motion, watch, spread, _CLUSTER_WORKERS)
    if count and count > 1:
        spread = partial(locally, count=count, kill_after=None, poll=watch.poll)
        return least_peak_spread(instance.stations, motion, watch, spread, count)
    return least_peak(motion, watch)


def _infeasible(
    instance: Instance, motion: Motion, watch: Watch, stranded: Stranded, stated: dict[str, Any], *, check: bool
) -> Result:
    time, objects = motion.clock.users(stranded.moment.time), stranded.objects.tolist()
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
    batches = list(stretches_of(motion, pieces))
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


def _energy_result(instance: Instance, motion: Motion, watch: Watch, margin: Fraction, *, check: bool) -> Result:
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


def _written(
    instance: Instance, motion: Motion, batches: list[Stretches]
) -> tuple[Surd, dict[str, Any], dict[str, Any]]:
    """A schedule's peak, its solution, and the members of the proof that show that it covers."""
    plan = Schedule(motion)
    for stretches in batches:
        plan.extend(stretches)
    peak, ticks = peak_of(batches)
    peak_time = motion.clock.users(ticks)
    warn_of_jump(instance, peak_time, plan.around(peak_time))
    schedule, coverage = encoding.schedule(plan)
    return peak * motion.area, {"peak_time": encoding.number(peak_time), "schedule": schedule}, coverage


def _moving_instance(stations: Any, start: Any, end: Any, tracks: Any) -> Instance:
    if (start is None) != (end is None) or (start is not None and tracks is not None):
        raise InputError("give both start and end, or else tracks")
    if start is not None:
        return read_pair(stations, start, end)
    if tracks is None:
        return read_instance(stations)
    if isinstance(tracks, Mapping) and "type" not in tracks:
        return read_instance(Instance(tracks=list(tracks.values()), ids=list(tracks)), stations=stations)
    listed = (
        isinstance(tracks, list | tuple | np.ndarray)
        and not is_structured(tracks)
        and not any(isinstance(item, dict | str | os.PathLike) for item in tracks)
    )
    return read_instance(Instance(tracks=tracks) if listed else tracks, stations=stations)
