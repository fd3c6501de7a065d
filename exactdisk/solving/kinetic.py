"""Fixed stations over moving objects: which options go together, and which solver they call for."""

import math
import os
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from covering.watch import OutOfTime, Watch
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import Instance, values
from exactdisk.parallel.workers import locally, on_dask
from exactdisk.reading.formats.objects import is_structured
from exactdisk.reading.sources import read_instance, read_pair
from exactdisk.result import Result
from exactdisk.solving.common import Callback, start_watch, stations_and_rest
from exactdisk.solving.held import HOLD_GAP, held_result, hold_parameter
from exactdisk.solving.motions import motion_of, require_straight
from exactdisk.solving.rules import refuse_rules, rule_parameters, rules_of
from exactdisk.solving.schedules import energy_result, infeasible_result, kinetic_result, peak_bound
from kinetic.motion import InfeasibleAt, Motion
from kinetic.paper import iterative
from kinetic.peak.parallel import least_peak_in_parallel
from kinetic.peak.solver import PeakAnswer, least_peak

ENERGY_GAP = Fraction(1, 100)

_HEURISTICS = ("nn", "fixed-nn")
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
    values.choice(method, "method", "exact", "float", *_HEURISTICS)
    room = values.at_least_zero(margin, "margin")
    count = None if workers is None else values.count(workers, "workers", least=1)
    _require_compatible(watch, objective, method, room, hold, count, scheduler)
    stations, tracks = stations_and_rest(source, stations, tracks, "tracks")
    instance = _moving_instance(stations, start, end, tracks)
    stated = rule_parameters(
        max_radius=max_radius, cost_factor=cost_factor, fixed_cost=fixed_cost, fold=fold, uncovered=uncovered
    )
    rules = rules_of(instance, stated)
    if energy or method in _HEURISTICS:
        refuse_rules(rules, "the energy objective" if energy else f"the method {method}")
    if room:
        refuse_rules(rules, "a margin", allowed=("fold", "uncovered"))
    motion = motion_of(instance, rules, exact=method != "float")
    stated |= hold_parameter(hold, instance)
    watch.restart()

    if method in _HEURISTICS:
        require_straight(instance, f"the method {method}")
        pieces = iterative.nearest_neighbours(motion, watch, fixed=method == "fixed-nn")
        return kinetic_result(instance, motion, pieces, watch, method, margin=room, check=check)
    if energy:
        return energy_result(instance, motion, watch, room, check=check)
    try:
        if hold is not None:
            return held_result(instance, motion, stated, watch, check=check)
        answer = _least_peak(instance, motion, watch, count, scheduler)
    except InfeasibleAt as infeasible:
        return infeasible_result(instance, motion, watch, infeasible, stated, check=check)
    except OutOfTime:
        raise NoAnswer("the time ran out before any schedule within the stations' ranges was found") from None
    lower = peak_bound(motion, answer)
    return kinetic_result(
        instance, motion, answer.pieces, watch, method, lower, answer.counts, room, check=check, stated=stated
    )


def _require_compatible(
    watch: Watch, objective: str, method: str, margin: Fraction, hold: Any, workers: int | None, scheduler: str | None
) -> None:
    """Refuse options that do not go together, before anything is read."""
    energy = objective == "energy"
    if hold is not None:
        others = {"objective energy": energy, f"method {method}": method != "exact", "margin": bool(margin)}
        others |= {"workers": bool(workers), "scheduler": bool(scheduler)}
        if names := " and ".join(name for name, used in others.items() if used):
            raise InputError(f"hold: is for the least peak, by the exact method in one process; drop {names}")
        if not watch.gap and watch.remaining() == math.inf:
            raise InputError("gap: held radii and their bound need never meet, so give a gap above 0 or a time limit")
    if energy and method != "exact":
        raise InputError("the energy objective takes the exact method")
    if margin and method == "float":
        raise InputError("margin: needs a verified schedule, which the float method does not give")
    if (workers or scheduler) and (energy or method in _HEURISTICS):
        raise InputError("workers and scheduler are for the least peak, by the exact or the float method")


def _least_peak(
    instance: Instance, motion: Motion, watch: Watch, count: int | None, scheduler: str | None
) -> PeakAnswer:
    if scheduler:
        spread = partial(on_dask, address=scheduler, poll=watch.poll)
        return least_peak_in_parallel(instance.stations, motion, watch, spread, _CLUSTER_WORKERS)
    if count and count > 1:
        spread = partial(locally, count=count, kill_after=None, poll=watch.poll)
        return least_peak_in_parallel(instance.stations, motion, watch, spread, count)
    return least_peak(motion, watch)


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
