"""Maximum coverage: m equal shapes over the most weight, anywhere or on sites."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from covering.maxcover.candidates import MAX_POINTS, TooManyPlacements
from covering.maxcover.cells import CellGrid, projection_bound
from covering.maxcover.disjoint import DisjointMaxCover
from covering.maxcover.shape import Shape
from covering.maxcover.sites import MAX_CLASSES, MaxCoverOnSites
from covering.maxcover.solver import MaxCover
from exactdisk.document import encoding
from exactdisk.errors import MAX_PAIRS, InputError, warn
from exactdisk.instance import Instance
from exactdisk.options.record import OptionValues
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.answer import Answer, disk_form
from exactdisk.solving.request import Callback, Request, solve
from geom.frame import Point
from geom.surd import ZERO, Surd


class _WeightedPoints(NamedTuple):
    places: Sequence[Point]
    weights: Sequence[Fraction]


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
    return solve("maxcover", locals(), partial(_read, points, weights, stations), _answer)


def _read(points: Any, weights: Any, stations: Any, _: OptionValues) -> tuple[Instance, _WeightedPoints]:
    source = points if stations is None or isinstance(stations, bool) else read_instance(points, stations=stations)
    instance, places = planar_points(source, "maxcover", weights=weights)
    return instance, _WeightedPoints(places, instance.weights or (Fraction(1),) * len(places))


def _answer(request: Request, points: _WeightedPoints) -> Answer:
    options = request.options
    parameters = {"m": options["m"], "radius": encoding.number(options["radius"]), "shape": options["shape"]}
    if options["disjoint"]:
        parameters["disjoint"] = True
    shape = Shape(options["radius"], options["shape"] == "square")
    if options["stations"]:
        return _on_sites(request, points, shape, parameters | {"centers": "stations"})
    return _anywhere(request, points, shape, parameters)


def _anywhere(request: Request, points: _WeightedPoints, shape: Shape, parameters: dict[str, Any]) -> Answer:
    """The grid method's placement and the projection bound, which the exact method then closes in on."""
    options, watch = request.options, request.watch
    m, method, disjoint = options["m"], options["method"], options["disjoint"]
    if request.instance.stations:
        warn("the centres are free, and the instance's stations play no part; to choose among them, give --stations")
    too_large = InputError(
        f"this is too large for the exact method, which takes up to {MAX_POINTS} points; use --method grid"
    )
    if method == "exact" and sum(map(bool, points.weights)) > MAX_POINTS:
        raise too_large

    grid = CellGrid(shape.radius, square=shape.square)
    cells, weight = grid.heaviest(*points, m, disjoint=disjoint)
    centres = [grid.centre(cell) for cell in cells]
    covered, bound = Surd(weight), Surd(projection_bound(*points, m, shape.radius, watch))
    proof, nodes = {}, 0
    if method == "exact" and covered < bound:
        plain = MaxCover(*points, m, shape)
        exact = DisjointMaxCover(plain, centres) if disjoint else plain
        known = covered, bound
        try:
            with watch.running(lambda: exact.bounds(*known)):
                exact.optimise(watch, *known)
        except TooManyPlacements:
            raise too_large from None
        if exact.search:
            found, bound = exact.bounds(*known)
            if found > covered:
                centres = exact.centres()
            covered = found
            proof, nodes = _proof(exact), exact.nodes
    return Answer(
        method=method,
        objective=covered,
        bound=bound,
        parameters=parameters,
        solution={"disks": [disk_form(centre, shape.radius**2) for centre in centres]},
        proof=proof,
        counts={"nodes": nodes},
    )


def _on_sites(request: Request, points: _WeightedPoints, shape: Shape, parameters: dict[str, Any]) -> Answer:
    """The exact method with the centres on the instance's stations."""
    stations, watch, m = request.instance.stations, request.watch, request.options["m"]
    if not stations:
        raise InputError("stations: there are none to put the centres on")
    if len(stations) * len(points.places) > MAX_PAIRS:
        raise InputError(f"stations times points is more than the limit of {MAX_PAIRS}")
    plain = MaxCoverOnSites(stations, *points, m, shape)
    exact = DisjointMaxCover(plain) if request.options["disjoint"] else plain
    projected = Surd(projection_bound(*points, m, shape.radius, watch))
    try:
        with watch.running(lambda: exact.bounds(ZERO, projected)):
            exact.optimise(watch, ZERO, projected)
    except TooManyPlacements:
        raise InputError(f"stations: they split the points into more than {MAX_CLASSES} classes") from None
    covered, bound = exact.bounds(ZERO, projected)
    first_at: dict[tuple[Any, ...], int] = {site: i for i, site in reversed(list(enumerate(stations)))}
    chosen = sorted(first_at[centre] for centre in exact.centres())
    return Answer(
        method="exact",
        objective=covered,
        bound=bound,
        parameters=parameters,
        solution={"disks": [disk_form(stations[i], shape.radius**2, station=i) for i in chosen]},
        proof=_proof(exact) if bound < projected else {},  # the checker works out the projection bound by itself
        counts={"nodes": exact.nodes},
    )


def _proof(exact: MaxCover | DisjointMaxCover) -> dict[str, Any]:
    tree, probes = exact.proof()
    listed = [[encoding.number(x) for x in probe] for probe in probes]
    return {"tree": encoding.tree(tree)} | ({"probes": listed} if listed else {})
