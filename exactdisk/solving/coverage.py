"""Maximum coverage: `solve_maxcover` for one set of points, and `DynamicCoverage` for a changing one."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from covering.maxcover.cells import Cell, CellGrid, projection_bound
from covering.maxcover.solver import MAX_POINTS, MaxCover, TooManyPlacements
from exactdisk.errors import InputError, excerpt
from exactdisk.instance import Instance, values
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from exactdisk.solving.common import Callback, disk_form, start_watch
from exactdisk.solving.finishing import make_result
from exactdisk.writing import encoding
from geom.surd import Surd
from online.coverage import DroneMove, HeaviestCells


def solve_maxcover(
    points: Any,
    m: int,
    radius: Any,
    *,
    weights: Any = None,
    shape: str = "disk",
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
        shape: "disk" or "square".
        method: "exact", or "grid", which serves any size and covers at least 1/7 of the optimum (squares: 1/4).
        time_limit: Seconds after which to return the best placement so far, with the bound that is proved.
        gap: Stop once the objective is within this share of the bound.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    >>> solve_maxcover([[0, 0], [2, 0], [9, 0]], m=1, radius=1, weights=[2, 2, 3]).objective
    Surd('4')
    """
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "grid")
    square = values.choice(shape, "shape", "disk", "square") == "square"
    instance, places = planar_points(points, "maxcover", weights=weights)
    m, size = values.count(m, "m"), values.positive(radius, "radius")
    masses = instance.weights or (Fraction(1),) * len(places)
    too_many = InputError(
        f"this is too large for the exact method, which takes up to {MAX_POINTS} points; use --method grid"
    )
    if method == "exact" and sum(map(bool, masses)) > MAX_POINTS:
        raise too_many

    grid = CellGrid(size, square=square)
    cells, weight = grid.heaviest(places, masses, m)
    centres, covered = [grid.centre(cell) for cell in cells], Surd(weight)
    bound, proof, nodes = Surd(projection_bound(places, masses, m, size, watch)), {}, 0
    if method == "exact" and covered < bound:
        exact = MaxCover(places, masses, m, size, square=square)
        known = covered, bound
        try:
            with watch.running(lambda: exact.bounds(*known)):
                exact.optimise(watch, *known)
        except TooManyPlacements:
            raise too_many from None
        if exact.search:
            found, bound = exact.bounds(*known)
            centres, covered = exact.centres() if found > covered else centres, found
            proof, nodes = {"tree": encoding.tree(exact.proof())}, exact.search.nodes
    return make_result(
        "maxcover",
        instance,
        watch,
        check=check,
        method=method,
        objective=covered,
        bound=bound,
        parameters={"m": m, "radius": encoding.number(size), "shape": shape},
        solution={"disks": [disk_form(centre, size * size) for centre in centres]},
        proof=proof,
        counts={"nodes": nodes},
    )


class DynamicCoverage:
    """The grid method under changes: m drones stay over the m heaviest cells.

    An update takes O(log n) amortised time, and returns the moves that it causes: at most one, or two
    for `move`. A refused update raises `InputError` and changes nothing.

    >>> drones = DynamicCoverage(m=1, radius=1, shape="square")
    >>> drones.insert("a", [0, 0], weight=2)
    (DroneMove(drone=0, source=None, target=(0, 0)),)
    >>> drones.insert("b", [-1, 5]), drones.reweight("b", 3)
    ((), (DroneMove(drone=0, source=(0, 0), target=(-1, 2)),))
    >>> drones.center((-1, 2)), drones.result().objective
    ((Surd('-1'), Surd('5')), Surd('3'))
    """

    def __init__(self, m: int, radius: Any, *, shape: str = "disk") -> None:
        self._m, self._radius = values.count(m, "m"), values.positive(radius, "radius")
        self._shape = values.choice(shape, "shape", "disk", "square")
        self._cells = HeaviestCells(CellGrid(self._radius, square=shape == "square"), self._m)

    def insert(self, id: Hashable, point: Any, weight: Any = 1) -> tuple[DroneMove, ...]:
        if id in self._cells.points:
            raise InputError(f"there is already a point {excerpt(str(id))}")
        x, y = values.vector(point, "point", (2,), "2 coordinates")
        return tuple(self._cells.put(id, x, y, values.at_least_zero(weight, "weight")))

    def delete(self, id: Hashable) -> tuple[DroneMove, ...]:
        self._known(id)
        return tuple(self._cells.remove(id))

    def reweight(self, id: Hashable, weight: Any) -> tuple[DroneMove, ...]:
        x, y, _, _ = self._known(id)
        return tuple(self._cells.put(id, x, y, values.at_least_zero(weight, "weight")))

    def move(self, id: Hashable, point: Any) -> tuple[DroneMove, ...]:
        x, y = values.vector(point, "point", (2,), "2 coordinates")
        return tuple(self._cells.put(id, x, y, self._known(id)[2]))

    def _known(self, id: Hashable) -> tuple[Fraction, Fraction, Fraction, Cell]:
        if (entry := self._cells.points.get(id)) is None:
            raise InputError(f"there is no point {excerpt(str(id))}")
        return entry

    def __len__(self) -> int:
        return len(self._cells.points)

    @property
    def cells(self) -> dict[int, Cell]:
        """The cell of each drone that is in the air."""
        return {drone: cell for cell, drone in self._cells.drone_of.items()}

    @property
    def cell_weight(self) -> Surd:
        """The weight in the covered cells. The shapes overhang their cells, so they may cover more."""
        return Surd(self._cells.cell_weight())

    def center(self, cell: Cell) -> tuple[Surd, Surd]:
        return self._cells.grid.centre(cell)

    def instance(self) -> Instance:
        entries = self._cells.points.values()
        return Instance(points=[e[:2] for e in entries], weights=[e[2] for e in entries], ids=list(self._cells.points))

    def result(self) -> Result:
        """The present placement, with the weight that it really covers and an upper bound. Takes O(mn + n log n)."""
        return solve_maxcover(self.instance(), self._m, self._radius, shape=self._shape, method="grid")
