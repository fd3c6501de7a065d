"""Fixed stations over still points, or over moving objects at one moment."""

from typing import Any

import numpy as np

from covering.stations.nearest import nearest_neighbour
from exactdisk.instance import moves, values
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, start_watch, stations_and_rest
from exactdisk.solving.finishing import make_result
from exactdisk.solving.motions import still_motion
from exactdisk.writing import encoding
from geom.surd import ZERO
from kinetic.anchor import StaticSearch


def solve_cover(
    source: Any = None,
    /,
    points: Any = None,
    *,
    stations: Any = None,
    at: Any = None,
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
        method: "exact", "float" for an unverified answer, or "nn" for the nearest-neighbour heuristic.
        time_limit: Seconds after which to return the best cover so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_cover([[0, 0], [10, 0]], [[3, 4], [5, 0], [9, 0]]).objective
    Surd('26')
    >>> solve_cover([[0, 0]], []).status
    'optimal'
    """
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "float", "nn")
    stations, points = stations_and_rest(source, stations, points, "points")
    instance = read_instance(stations) if points is None else read_instance(points, stations=stations)
    motion, moment = still_motion(instance, at, exact=method != "float")
    watch.restart()
    objects, area = motion.throughout(moment, moment), motion.area
    table, proof, nodes = motion.table(objects, moment), None, 0
    if method == "nn":
        supports = nearest_neighbour(table)[1]
    else:
        search = StaticSearch(motion, objects, table, [], watch)
        with watch.running(search.bounds, area):
            search.finish()
        supports, proof, nodes = dict(np.transpose(search.disks()).tolist()), search.proof(), search.nodes
    squares = {station: table.exact(station, supports[station]) * area for station in sorted(supports)}
    return make_result(
        "cover",
        instance,
        watch,
        check=check,
        method=method,
        objective=sum(squares.values(), ZERO),
        bound=proof.bound if proof else None,
        parameters={"at": encoding.number(motion.clock.users(moment.time))}
        if moves(instance) and len(instance)
        else {},
        solution={"disks": [disk_form(instance.stations[i], square, station=i) for i, square in squares.items()]},
        proof={"tree": encoding.tree(proof)} if proof else None,
        counts={"nodes": nodes, "fallbacks": motion.filter.fallbacks},
    )
