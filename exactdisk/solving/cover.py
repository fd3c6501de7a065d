"""Fixed stations over still points, or over moving objects at one moment."""

from functools import partial
from typing import Any

import numpy as np

from covering.stations.nearest import nearest_neighbour
from covering.stations.radii import squared_radii
from exactdisk.document import encoding
from exactdisk.instance import moves, values
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, start_watch, stations_and_rest
from exactdisk.solving.finishing import make_result
from exactdisk.solving.motions import still_motion
from exactdisk.solving.rules import refuse_rules, rule_parameters, rules_of, shortage
from geom.surd import ZERO
from kinetic.motion import InfeasibleAt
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
    method: str = "exact",
    time_limit: float | None = None,
    gap: Any = 0,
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
        method: "exact", "float" for an unverified answer, or "nn" for the nearest-neighbour heuristic.
        time_limit: Seconds after which to return the best cover so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_cover([[0, 0], [10, 0]], [[3, 4], [5, 0], [9, 0]]).objective
    Surd('26')
    >>> solve_cover([[0, 0]], []).status
    'optimal'
    >>> solve_cover([[0, 0]], [[1, 0], [0, 2], [900, 0]], uncovered=1).uncovered
    (2,)
    """
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "float", "nn")
    stations, points = stations_and_rest(source, stations, points, "points")
    instance = read_instance(stations) if points is None else read_instance(points, stations=stations)
    parameters = rule_parameters(
        max_radius=max_radius, cost_factor=cost_factor, fixed_cost=fixed_cost, fold=fold, uncovered=uncovered
    )
    rules = rules_of(instance, parameters)
    if method == "nn":
        refuse_rules(rules, "the method nn")
    motion, moment = still_motion(instance, at, rules, exact=method != "float")
    if moves(instance) and len(instance):
        parameters["at"] = encoding.number(motion.clock.users(moment.time))
    finish = partial(make_result, "cover", instance, watch, check=check, parameters=parameters)
    watch.restart()
    objects, area = motion.throughout(moment, moment), motion.area
    try:
        table, proof, nodes = motion.table(objects, moment), None, 0
    except InfeasibleAt as short:
        names = short.objects.tolist()
        reason = shortage(instance, rules, names)
        return finish(method="exact", objective=None, solution={"reason": reason}, proof={"points": names})
    if method == "nn":
        supports = nearest_neighbour(table)[1]
    else:
        search = StaticSearch(motion, objects, table, [], watch)
        with watch.running(search.bounds, area):
            watch.close_gap(search.bounds, search.step)
        supports, proof, nodes = dict(np.transpose(search.disks()).tolist()), search.proof(), search.nodes
    if rules.plain:
        squares = {station: table.exact(station, supports[station]) * area for station in sorted(supports)}
    else:
        radii = squared_radii(motion.distances(objects, moment), table, search.disks()[0], search.inside())
        squares = {station: square * area for station, square in radii.items()}
    solution = {"disks": [disk_form(instance.stations[i], square, station=i) for i, square in squares.items()]}
    if rules.uncovered:
        solution["uncovered"] = objects[search.inside().sum(axis=0) < table.demands.counts].tolist()
    return finish(
        method=method,
        objective=sum((rules.cost(*disk) for disk in squares.items()), ZERO),
        bound=rules.rounded_up(proof.bound) if proof else None,
        solution=solution,
        proof={"tree": encoding.tree(proof)} if proof else None,
        counts={"nodes": nodes, "fallbacks": motion.filter.fallbacks},
    )
