"""Fixed stations over still points, or over moving objects at one moment."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from covering.stations.nearest import nearest_neighbour
from exactdisk.document import encoding
from exactdisk.document.rules import rule_parameters
from exactdisk.instance import Instance, moves
from exactdisk.options.record import OptionValues
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.answer import Answer, disk_form
from exactdisk.solving.motions import stations_and_rest, still_motion
from exactdisk.solving.request import Callback, Request, solve
from exactdisk.solving.rules import infeasibility_text, rules_of, stated_bound
from geom.surd import ZERO
from kinetic.clock import Moment
from kinetic.motion import InfeasibleAt, Motion
from kinetic.static import StaticSearch


def solve_cover(
    source: Any = None,
    /,
    points: Any = None,
    *,
    stations: Any = None,
    at: Any = None,
    max_radius: Any = None,
    cost_factor: Any = None,
    fixed_cost: Any = None,
    fold: int | str = 1,
    uncovered: int = 0,
    margin: Any = 0,
    method: str = "exact",
    time_limit: float | None = None,
    gap: Any = None,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Give each station a radius so that the disks cover the points, at the least sum of squared radii.

    Args:
        source: A whole instance; or the stations, with `points`; or the points, with `stations`.
        points: The points, in 2D or 3D.
        stations: The stations, if `source` is not.
        at: For an instance with moving objects, the time at which to cover them. It may be irrational.
        max_radius: The greatest radius, for each station to which the instance gives none.
        cost_factor: Likewise. A station that is on costs `fixed_cost + cost_factor * r**2`, by default `r**2`.
        fixed_cost: Likewise.
        fold: In how many different stations' disks each point must be; or "demand", for each its own.
        uncovered: How many points may be left out.
        margin: How far inside its disks each point must lie. The cost with that room is what is minimised.
        method: "exact", "float" for an unverified answer, or "nn" for the nearest-neighbour heuristic.
        time_limit: Seconds after which to return the best cover so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective: by default 0, and 1e-6 with a margin.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_cover([[0, 0], [10, 0]], [[3, 4], [5, 0], [9, 0]]).objective
    Surd('26')
    >>> solve_cover([[0, 0]], []).status
    'optimal'
    >>> solve_cover([[0, 0]], [[1, 0], [0, 2], [900, 0]], uncovered=1).uncovered
    (2,)
    """
    return solve("cover", locals(), partial(_read, *stations_and_rest(source, stations, points, "points")), _answer)


def _read(stations: Any, points: Any, options: OptionValues) -> tuple[Instance, tuple[Motion, Moment]]:
    instance = read_instance(stations) if points is None else read_instance(points, stations=stations)
    rules = rules_of(instance, rule_parameters(**options.values))
    return instance, still_motion(instance, options["at"], rules, exact=options["method"] != "float")


def _answer(request: Request, still: tuple[Motion, Moment]) -> Answer:
    motion, moment = still
    return replace(_solved(request, motion, moment), oldest_format=3 if motion.rules.margin else 1)


def _solved(request: Request, motion: Motion, moment: Moment) -> Answer:
    instance, watch, rules = request.instance, request.watch, motion.rules
    method, parameters = request.options["method"], rule_parameters(**request.options.values)
    if moves(instance) and len(instance):
        parameters["at"] = encoding.number(motion.clock.users(moment.time))
    objects, area = motion.throughout(moment, moment), motion.area
    try:
        table = motion.table(objects, moment)
    except InfeasibleAt as infeasible:
        points = infeasible.objects.tolist()
        return Answer.infeasible(infeasibility_text(instance, rules, points), {"points": points}, parameters)
    proof, nodes = None, 0
    distances = table if rules.plain else motion.distances(objects, moment)
    if method == "nn":
        reaches = {i: distances.exact(i, j) for i, j in sorted(nearest_neighbour(distances)[1].items())}
    else:
        search = StaticSearch(motion, objects, table, [], watch)
        with watch.running(search.bounds, area):
            watch.close_gap(search.bounds, search.step)
        proof, nodes = search.proof(), search.nodes
        if rules.plain:
            reaches = {i: table.exact(i, j) for i, j in sorted(np.transpose(search.disks()).tolist())}
        else:
            reaches = search.squared_radii(distances)
    squares = {station: rules.squared_radius(station, reach * area) for station, reach in reaches.items()}
    solution = {"disks": [disk_form(instance.stations[i], square, station=i) for i, square in squares.items()]}
    if rules.uncovered:
        solution["uncovered"] = objects[search.inside().sum(axis=0) < table.demands.counts].tolist()
    return Answer(
        method=method,
        parameters=parameters,
        objective=sum((rules.cost(*disk) for disk in squares.items()), ZERO),
        bound=stated_bound(rules, proof.bound) if proof else None,
        solution=solution,
        proof={"tree": encoding.tree(proof)} if proof else {},
        counts={"nodes": nodes, "fallbacks": motion.filter.fallbacks},
    )
