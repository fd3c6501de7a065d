"""Maximum coverage of a set of points that changes."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from covering.maxcover.cells import Cell, CellGrid
from exactdisk.errors import InputError, excerpt
from exactdisk.instance import Instance, values
from exactdisk.options import RADIUS, SHAPE, M
from exactdisk.result import Result
from exactdisk.solving.maxcover import solve_maxcover
from geom.surd import Surd
from online.coverage import DroneMove, HeaviestCells, PlacedPoint


class DynamicCoverage:
    """The grid method under changes: m drones stay over the m heaviest cells.

    An update takes O(log n) amortised time, and returns the moves that it causes: at most one, or two
    for `move`. A refused update raises `InputError` and changes nothing. Its squares never overlap, and
    `disjoint` has its results say so.

    >>> drones = DynamicCoverage(m=1, radius=1, shape="square")
    >>> drones.insert("a", [0, 0], weight=2)
    (DroneMove(drone=0, source=None, target=(0, 0)),)
    >>> drones.insert("b", [-1, 5]), drones.reweight("b", 3)
    ((), (DroneMove(drone=0, source=(0, 0), target=(-1, 2)),))
    >>> drones.center((-1, 2)), drones.result().objective
    ((Surd('-1'), Surd('5')), Surd('3'))
    >>> drones.cell_weight, drones.bound
    (Surd('3'), Surd('5'))
    """

    def __init__(self, m: int, radius: Any, *, shape: str = "disk", disjoint: bool = False) -> None:
        self._m: int = M.read(m)
        self._radius: Fraction = RADIUS.read(radius)
        self._shape: str = SHAPE.read(shape)
        if disjoint and self._shape == "disk":
            raise InputError("disjoint: under updates that is for squares, as the disks of neighbouring cells overlap")
        self._disjoint = disjoint
        self._cells = HeaviestCells(CellGrid(self._radius, square=shape == "square"), self._m)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Rebuild the grid and the heaps from the points, so that a pickle does not depend on their layout."""
        disjoint = state.get("_disjoint", False)  # which the first release lacked
        DynamicCoverage.__init__(self, state["_m"], state["_radius"], shape=state["_shape"], disjoint=disjoint)
        self._cells.restore(state["_cells"].points, state["_cells"].drone_of)

    def insert(self, id: Hashable, point: Any, weight: Any = 1) -> tuple[DroneMove, ...]:
        if id in self._cells.points:
            raise InputError(f"there is already a point {excerpt(str(id))}")
        x, y = values.planar_point(point, "point")
        return tuple(self._cells.put(id, x, y, values.at_least_zero(weight, "weight")))

    def delete(self, id: Hashable) -> tuple[DroneMove, ...]:
        self._known(id)
        return tuple(self._cells.remove(id))

    def reweight(self, id: Hashable, weight: Any) -> tuple[DroneMove, ...]:
        x, y, _, _ = self._known(id)
        return tuple(self._cells.put(id, x, y, values.at_least_zero(weight, "weight")))

    def move(self, id: Hashable, point: Any) -> tuple[DroneMove, ...]:
        x, y = values.planar_point(point, "point")
        return tuple(self._cells.put(id, x, y, self._known(id)[2]))

    def _known(self, id: Hashable) -> PlacedPoint:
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
        return Surd(self._cells.total)

    @property
    def bound(self) -> Surd:
        """No placement covers more: the weight in the 4m heaviest cells, or for disks in the 7m heaviest.

        The first reading takes O(n log n). From then on the updates keep it, and reading it takes O(1).
        """
        return Surd(self._cells.bound())

    def center(self, cell: Cell) -> tuple[Surd, Surd]:
        return self._cells.grid.centre(cell)

    def instance(self) -> Instance:
        entries = self._cells.points.values()
        return Instance(points=[e[:2] for e in entries], weights=[e[2] for e in entries], ids=list(self._cells.points))

    def result(self) -> Result:
        """The present placement, with the weight that it really covers and an upper bound. Takes O(mn + n log n)."""
        return solve_maxcover(
            self.instance(), self._m, self._radius, shape=self._shape, disjoint=self._disjoint, method="grid"
        )
