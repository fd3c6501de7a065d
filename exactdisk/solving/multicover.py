"""Multi-covering: m disks anywhere, each point in as many as it demands."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from covering.circles import MAX_POINTS
from covering.multicover.floats import FloatMultiCover
from covering.multicover.points import DemandPoints, cost_of
from covering.multicover.separated import SeparatedCover
from covering.multicover.solver import MultiCover
from exactdisk.document import encoding
from exactdisk.errors import InputError, warn
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from exactdisk.solving.answer import Answer, disk_form, point_name
from exactdisk.solving.request import Callback, Request, solve
from geom.frame import Point
from geom.surd import Surd

MAX_DISKS = 10_000


def solve_multicover(
    points: Any,
    m: int,
    *,
    demand: Any = None,
    separation: Any = 0,
    method: str = "exact",
    cutoff: Any = "1.2",
    seed: int = 0,
    time_limit: float | None = None,
    gap: Any = 0,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Place at most m disks so that each point lies in as many as it demands, at the least sum of r^2.

    Args:
        points: The points, or a whole instance.
        m: The number of disks.
        demand: For each point, how many disks must hold it. The default is the instance's, or else 1.
        separation: The least distance between two centres. The bound allows for it only in part.
        method: "exact", "float" for an unverified answer, or "heuristic" for k-means, at any size and with no bound.
        cutoff: With a separation, candidates are at most this many times the largest unseparated radius.
        seed: Of the heuristic, which also gives the exact method its first cover, and of its LNS.
        time_limit: Seconds after which to return the best cover so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_multicover([[0, 0], [2, 0], [9, 0]], m=3, demand=[2, 2, 1]).objective
    Surd('2')
    >>> solve_multicover([[0, 0]], m=1, demand=[2]).status
    'infeasible'
    """
    return solve("multicover", locals(), lambda _: planar_points(points, "multicover", demand=demand), _answer)


def _answer(request: Request, places: Sequence[Point]) -> Answer:
    instance, options, watch = request.instance, request.options, request.watch
    m, separation, method = options["m"], options["separation"], options["method"]
    demands = instance.demand or (1,) * len(places)
    parameters: dict[str, Any] = {"m": m, **({"separation": encoding.number(separation)} if separation else {})}
    for j, demand in enumerate(demands):
        if demand > m:  # counting takes no floats, so this is a proof under the float method too
            reason = f"{point_name(instance, j)} must lie in {demand} disks, but there are only {m}"
            return Answer.infeasible(reason, {"point": j}, parameters, "exact" if method == "float" else method)

    distinct = DemandPoints(places, demands)
    total_demand = int(distinct.demand.sum())
    if min(m, total_demand) > MAX_DISKS and (separation or total_demand > m):
        raise InputError(f"m: more than {MAX_DISKS} disks are past the limit")
    solver = FloatMultiCover if method == "float" else MultiCover
    relaxed = solver.heuristic(distinct, m, options["seed"], watch)
    area = distinct.frame.area
    distance = fmpq(separation.numerator * distinct.frame.scale, separation.denominator)
    separated = SeparatedCover(relaxed, distance, options["cutoff"], watch) if separation else None
    with watch.running((separated or relaxed).bounds, area):
        if method != "heuristic":
            (separated or relaxed).optimise(watch)
        elif separated:
            separated.offer(relaxed.disks(), watch)
    disks = separated.disks if separated else relaxed.disks()
    proof, crowded = separated.bound.proof(len(places)) if separated else (relaxed.proof(), [])
    proved = (method == "exact" and relaxed.provable) or not cost_of(disks)
    if method == "exact" and not proved:
        warn(f"this cover has no bound: a proof takes up to {MAX_POINTS} distinct points, not {distinct.count}")
    return Answer(
        method=method,
        objective=cost_of(disks) * area,
        bound=proof.bound if proved else None,
        parameters=parameters,
        solution={
            "disks": [disk_form(distinct.frame.outside(disk.centre), Surd(disk.square * area)) for disk in disks]
        },
        proof={"tree": encoding.tree(proof), **({"crowded": crowded} if crowded else {})} if proved else {},
        counts={"nodes": relaxed.search.nodes if relaxed.search else 0},
    )
