"""Multi-covering: m disks anywhere, each point in as many as it demands."""

from typing import Any

from flint import fmpq

from covering.circles import MAX_POINTS
from covering.multicover.floats import FloatMultiCover
from covering.multicover.separated import CUTOFF, Separated
from covering.multicover.sites import Sites, cost_of
from covering.multicover.solver import MultiCover
from exactdisk.document import encoding
from exactdisk.errors import InputError, warn
from exactdisk.instance import values
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, point_name, start_watch
from exactdisk.solving.finishing import make_result
from geom.surd import Surd

MAX_DISKS = 10_000


def solve_multicover(
    points: Any,
    m: int,
    *,
    demand: Any = None,
    separation: Any = 0,
    method: str = "exact",
    cutoff: Any = CUTOFF,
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
        seed: Of the heuristic, which also gives the exact method its first cover, and of its windows.
        time_limit: Seconds after which to return the best cover so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_multicover([[0, 0], [2, 0], [9, 0]], m=3, demand=[2, 2, 1]).objective
    Surd('2')
    >>> solve_multicover([[0, 0]], m=1, demand=[2]).status
    'infeasible'
    """
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "float", "heuristic")
    instance, places = planar_points(points, "multicover", demand=demand)
    m, apart = values.count(m, "m"), values.at_least_zero(separation, "separation")
    factor, seed = values.positive(cutoff, "cutoff"), values.seed(seed)
    demands = instance.demand or (1,) * len(places)
    parameters: dict[str, Any] = {"m": m, **({"separation": encoding.number(apart)} if apart else {})}
    if (greedy := next((j for j, wanted in enumerate(demands) if wanted > m), None)) is not None:
        reason = f"{point_name(instance, greedy)} must lie in {demands[greedy]} disks, but there are only {m}"
        refusal: dict[str, Any] = {"solution": {"reason": reason}, "proof": {"point": greedy}}
        method = "exact" if method == "float" else method  # counting takes no floats
        return make_result(
            "multicover", instance, watch, check=check, method=method, objective=None, parameters=parameters, **refusal
        )

    sites = Sites(places, demands)
    if min(m, total := int(sites.demand.sum())) > MAX_DISKS and (apart or total > m):
        raise InputError(f"m: more than {MAX_DISKS} disks are past the limit")
    solver = FloatMultiCover if method == "float" else MultiCover
    area, relaxed = sites.frame.area, solver.heuristic(sites, m, seed, watch)
    distance = fmpq(apart.numerator * sites.frame.scale, apart.denominator)
    spaced = Separated(relaxed, distance, factor, watch) if apart else None
    with watch.running((spaced or relaxed).bounds, area):
        if method != "heuristic":
            (spaced or relaxed).optimise(watch)
        elif spaced:
            spaced.offer(relaxed.disks(), watch)
    disks = spaced.disks if spaced else relaxed.disks()
    proof, crowded = spaced.crowding.proof(len(places)) if spaced else (relaxed.proof(), [])
    proved = (method == "exact" and relaxed.provable) or not cost_of(disks)
    if method == "exact" and not proved:
        warn(f"this cover has no bound: a proof takes up to {MAX_POINTS} distinct points, not {len(sites.names)}")
    return make_result(
        "multicover",
        instance,
        watch,
        check=check,
        method=method,
        objective=cost_of(disks) * area,
        bound=proof.bound if proved else None,
        parameters=parameters,
        solution={"disks": [disk_form(sites.frame.outside(disk.centre), Surd(disk.square * area)) for disk in disks]},
        proof={"tree": encoding.tree(proof), **({"crowded": crowded} if crowded else {})} if proved else None,
        counts={"nodes": relaxed.search.nodes if relaxed.search else 0},
    )
