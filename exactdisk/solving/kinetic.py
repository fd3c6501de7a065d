"""Fixed stations over moving objects: the forms of the input, and which solver the options call for."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from covering.watch import OutOfTime, Watch
from exactdisk.document.rules import rule_parameters
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import Instance
from exactdisk.options.record import HEURISTIC, OptionValues
from exactdisk.parallel.workers import locally, on_dask
from exactdisk.reading.formats.objects import is_structured
from exactdisk.reading.sources import read_instance, read_pair
from exactdisk.result import Result
from exactdisk.solving.answer import Answer
from exactdisk.solving.held import held_answer, hold_parameter
from exactdisk.solving.motions import motion_of, require_straight, stations_and_rest
from exactdisk.solving.request import Callback, Request, solve
from exactdisk.solving.rules import rules_of
from exactdisk.solving.schedules import covering_answer, energy_answer, infeasible_answer, peak_answer
from kinetic.energy.solver import least_energy
from kinetic.motion import InfeasibleAt, Motion
from kinetic.paper import iterative
from kinetic.parallel import Workers
from kinetic.peak.solver import least_peak

_CLUSTER_WORKERS = 4
"""A cluster gets as many spans of time as this many local workers would."""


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
        margin: How far inside its disks each object must lie. The cost with that room is what is minimised.
        max_radius: The greatest radius, for each station to which the instance gives none.
        cost_factor: Likewise. A station that is on costs `fixed_cost + cost_factor * r**2`, by default `r**2`.
        fixed_cost: Likewise.
        fold: In how many different stations' disks each object must be; or "demand", for each its own.
        uncovered: How many objects may be left out at any instant.
        hold: Radii change only this often from the start: a duration such as "10min", a span of the
            instance's own time, or "all" for never.
        workers: Spread spans of time over this many local processes. They are spawned, so a script must
            call this under `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        time_limit: Seconds after which to return the best schedule so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective: by default 0.01 for energy, or else 1e-4
            with hold, 1e-6 with a margin, and 0. With 0, the energy's cost is proved to be least at every instant.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    Raises `NoAnswer` if stations have a range, and neither a schedule nor an object out of range was found in time.

    >>> result = solve_kinetic([[0, 0], [10, 0]], start=[[0, 1]], end=[[10, 1]])
    >>> result.status, result.objective, result.peak_time
    ('optimal', Surd('26'), Surd('1/2'))
    >>> [(str(i.start), str(i.end), i.support) for i in result.schedule]
    [('0', '1/2', (0, None)), ('1/2', '1', (None, 0))]
    """
    stations, tracks = stations_and_rest(source, stations, tracks, "tracks")
    return solve("kinetic", locals(), partial(_read, stations, start, end, tracks), _answer)


def _read(stations: Any, start: Any, end: Any, tracks: Any, options: OptionValues) -> tuple[Instance, Motion]:
    instance = _moving_instance(stations, start, end, tracks)
    rules = rules_of(instance, rule_parameters(**options.values))
    return instance, motion_of(instance, rules, exact=options["method"] != "float")


def _answer(request: Request, motion: Motion) -> Answer:
    instance, options, rules = request.instance, request.options, motion.rules
    stated = rule_parameters(**options.values) | hold_parameter(options["hold"], instance)
    energy = options["objective"] == "energy"
    try:
        answer = _solved(request, motion, stated.get("hold"), energy=energy)
    except InfeasibleAt as infeasible:
        answer = infeasible_answer(instance, motion, infeasible)
    except OutOfTime:
        raise NoAnswer("the time ran out before any schedule within the stations' ranges was found") from None
    needs_third_format = rules.margin or (energy and (stated or not rules.plain))
    parameters = {"objective": options["objective"], **stated}
    return replace(answer, parameters=parameters, oldest_format=3 if needs_third_format else 1)


def _solved(request: Request, motion: Motion, hold: Any, *, energy: bool) -> Answer:
    instance, watch, method = request.instance, request.watch, request.options["method"]
    if HEURISTIC in request.options.settings:
        require_straight(instance, f"the method {method}")
        without_margin = motion_of(instance) if motion.rules.margin else motion
        pieces = iterative.nearest_neighbours(without_margin, watch, fixed=method == "fixed-nn")
        return covering_answer(instance, motion, pieces, method)
    workers = _workers(watch, request.options["workers"], request.options["scheduler"])
    if hold is not None:
        return held_answer(motion, hold, watch, workers, energy=energy)
    if energy:
        return energy_answer(instance, motion, least_energy(motion, watch, workers))
    return peak_answer(instance, motion, least_peak(motion, watch, workers), method)


def _workers(watch: Watch, count: int | None, scheduler: str | None) -> Workers | None:
    if scheduler:
        return Workers(partial(on_dask, address=scheduler, poll=watch.poll), _CLUSTER_WORKERS)
    if count and count > 1:
        return Workers(partial(locally, count=count, kill_after=None, poll=watch.poll), count)
    return None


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
