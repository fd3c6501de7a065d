"""Fixed stations over still points, or over moving objects at one moment."""

from typing import Any

from covering.search.search import Search
from covering.stations.family import FixedStations
from covering.stations.nearest import nearest_neighbour
from exactdisk.instance import values
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, start_watch, stations_and_rest
from exactdisk.solving.finishing import make_result
from exactdisk.solving.motions import still_motion
from exactdisk.writing import encoding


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
    legs, area = motion.at(moment), motion.frame.area
    table = legs.table(moment.share)
    family = FixedStations(table)
    proof, nodes = None, 0
    if method == "nn":
        disks = family.disks_for(nearest_neighbour(table))
    else:
        search = Search(family, family.first_cover, watch, exact=motion.exact)
        with watch.running(search.bounds, area):
            search.finish()
        disks, nodes = search.cover.disks, search.nodes
        proof = search.proof().renamed(legs.objects.tolist()).scaled(area)
    chosen = zip(family.supports(disks)[0].tolist(), disks.tolist(), strict=True)
    return make_result(
        "cover",
        instance,
        watch,
        check=check,
        method=method,
        objective=family.total(disks) * area,
        bound=proof.bound if proof else None,
        parameters={"at": encoding.number(motion.time_of(moment))} if instance.tracks else {},
        solution={
            "disks": [disk_form(instance.stations[i], family.exact_cost(d) * area, station=i) for i, d in chosen]
        },
        proof={"tree": encoding.tree(proof)} if proof else None,
        counts={"nodes": nodes, "fallbacks": motion.filter.fallbacks},
    )
