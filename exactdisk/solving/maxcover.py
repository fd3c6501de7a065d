"""Maximum coverage: m equal shapes over the most weight, anywhere or on sites."""

from fractions import Fraction
from typing import Any

from covering.maxcover.candidates import MAX_POINTS, TooManyPlacements
from covering.maxcover.cells import CellGrid, projection_bound
from covering.maxcover.disjoint import Disjoint
from covering.maxcover.shape import Shape
from covering.maxcover.sites import MAX_CLASSES, MaxCoverOnSites
from covering.maxcover.solver import MaxCover
from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import MAX_PAIRS, InputError, warn
from exactdisk.instance import Instance, values
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, start_watch
from exactdisk.solving.finishing import make_result
from geom.surd import ZERO, Surd


def solve_maxcover(
    points: Any,
    m: int,
    radius: Any,
    *,
    weights: Any = None,
    stations: Any = None,
    shape: str = "disk",
    disjoint: bool = False,
    method: str = "exact",
    time_limit: float | None = None,
    gap: Any = 0,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Place at most m equal shapes over the most weight. The bound is an upper one.

    Args:
        points: The points, or a whole instance.
        m: The number of shapes.
        radius: Of a disk, or half the side of an axis-parallel square.
        weights: Of the points. The default is the instance's, or else 1.
        stations: The sites that the centres must be on, or True for the instance's own stations.
        shape: "disk" or "square".
        disjoint: No two shapes may overlap, though they may touch. With free centres, the exact method may then end
            with a gap to its proved bound.
        method: "exact", or "grid", which serves any size and covers at least 1/7 of the optimum (squares: 1/4).
        time_limit: Seconds after which to return the best placement so far, with the bound that is proved.
        gap: Stop once the objective is within this share of the bound.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_maxcover([[0, 0], [2, 0], [9, 0]], m=1, radius=1, weights=[2, 2, 3]).objective
    Surd('4')
    >>> [disk.station for disk in solve_maxcover([[0, 0], [9, 0]], 1, 1, stations=[[5, 5], [9, 1]]).disks]
    [1]
    >>> cross = [[-1, 0], [1, 0], [0, "1.5"], [0, "-0.5"]]
    >>> solve_maxcover(cross, 2, 1, stations=[[0, 0], [0, 1]], disjoint=True).objective
    Surd('3')
    """
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "grid")
    square = values.choice(shape, "shape", "disk", "square") == "square"
    sited = stations is not None and stations is not False
    if sited and method == "grid":
        raise InputError("stations: the grid method puts its centres on a grid; sites take the exact method")
    source = read_instance(points, stations=stations) if sited and stations is not True else points
    instance, places = planar_points(source, "maxcover", weights=weights)
    m, size = values.count(m, "m"), values.positive(radius, "radius")
    masses = instance.weights or (Fraction(1),) * len(places)
    parameters = {"m": m, "radius": encoding.number(size), "shape": shape} | ({"disjoint": True} if disjoint else {})
    outline = Shape(size, square)
    if sited:
        sites = MaxCoverOnSites(instance.stations, places, masses, m, outline)
        most = Surd(projection_bound(places, masses, m, size, watch))
        return _on_sites(instance, sites, most, parameters | {"centers": "stations"}, watch, check=check)
    if instance.stations:
        warn("the centres are free, and the instance's stations play no part; to choose among them, give --stations")
    too_many = InputError(
        f"this is too large for the exact method, which takes up to {MAX_POINTS} points; use --method grid"
    )
    if method == "exact" and sum(map(bool, masses)) > MAX_POINTS:
        raise too_many

    grid = CellGrid(size, square=square)
    cells, weight = grid.heaviest(places, masses, m, disjoint=disjoint)
    centres, covered = [grid.centre(cell) for cell in cells], Surd(weight)
    bound, proof, nodes = Surd(projection_bound(places, masses, m, size, watch)), {}, 0
    if method == "exact" and covered < bound:
        plain = MaxCover(places, masses, m, outline)
        exact = Disjoint(plain, centres) if disjoint else plain
        known = covered, bound
        try:
            with watch.running(lambda: exact.bounds(*known)):
                exact.optimise(watch, *known)
        except TooManyPlacements:
            raise too_many from None
        if exact.search:
            found, bound = exact.bounds(*known)
            centres, covered = exact.centres() if found > covered else centres, found
            proof, nodes = _proof(exact), exact.nodes
    return make_result(
        "maxcover",
        instance,
        watch,
        check=check,
        method=method,
        objective=covered,
        bound=bound,
        parameters=parameters,
        solution={"disks": [disk_form(centre, size * size) for centre in centres]},
        proof=proof,
        counts={"nodes": nodes},
    )


def _on_sites(
    instance: Instance, sites: MaxCoverOnSites, most: Surd, parameters: dict[str, Any], watch: Watch, *, check: bool
) -> Result:
    """`most` is a bound that needs no search."""
    if not instance.stations:
        raise InputError("stations: there are none to put the centres on")
    if len(instance.stations) * len(instance) > MAX_PAIRS:
        raise InputError(f"stations times points is more than the limit of {MAX_PAIRS}")
    exact = Disjoint(sites) if "disjoint" in parameters else sites
    try:
        with watch.running(lambda: exact.bounds(ZERO, most)):
            exact.optimise(watch, ZERO, most)
    except TooManyPlacements:
        raise InputError(f"stations: they split the points into more than {MAX_CLASSES} classes") from None
    covered, bound = exact.bounds(ZERO, most)
    first_at: dict[tuple[Any, ...], int] = {site: i for i, site in reversed(list(enumerate(instance.stations)))}
    chosen, radius = sorted(first_at[centre] for centre in exact.centres()), sites.shape.radius
    return make_result(
        "maxcover",
        instance,
        watch,
        check=check,
        method="exact",
        objective=covered,
        bound=bound,
        parameters=parameters,
        solution={"disks": [disk_form(instance.stations[i], radius * radius, station=i) for i in chosen]},
        proof=_proof(exact) if bound < most else {},
        counts={"nodes": exact.nodes},
    )


def _proof(exact: MaxCover | Disjoint) -> dict[str, Any]:
    tree, probes = exact.proof()
    listed = [[encoding.number(x) for x in probe] for probe in probes]
    return {"tree": encoding.tree(tree)} | ({"probes": listed} if listed else {})
