"""Dynamic maximum coverage by the grid method: keep m drones over the m heaviest cells, with two lazy heaps.

One heap holds the covered cells, lightest first, and the other holds the rest, heaviest first. An update changes the
weight of one cell, or of two if a point moves, and each such change moves at most one drone. A heap entry is not
removed when its cell changes (lazy deletion). It is dropped when it reaches the top, or when the heaps are rebuilt.

Invariant: between updates the covered cells are the m heaviest of positive weight, with ties going to the lower cell.
Every cell of positive weight has an entry with its present weight in the heap that it belongs to.
Cost: O(log n) amortised time for an update, and O(n) memory, for n points.
"""

import heapq
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import fmpq

from covering.maxcover.cells import Cell, CellGrid

_Weight: TypeAlias = int | fmpq
_HeapEntry: TypeAlias = tuple[_Weight, int, int]
PlacedPoint: TypeAlias = tuple[Fraction, Fraction, Fraction, Cell]
"""A point's x, y, weight and cell."""

_SPARE_ENTRIES = 64
"""The heaps are rebuilt when they have this many entries more than two for each cell."""


class DroneMove(NamedTuple):
    """A drone goes from one cell, a pair of integers, to another. None means that it takes off or lands."""

    drone: int
    source: Cell | None
    target: Cell | None


class _Ranking:
    """The m heaviest cells, each with a numbered drone. A drone that takes off has the lowest free number."""

    def __init__(self, m: int) -> None:
        self.m = m
        self.drone_of: dict[Cell, int] = {}
        self.total: _Weight = 0
        """The weight of the covered cells."""
        self._weights: dict[Cell, _Weight] = {}
        """The weight of each cell in which it is positive."""
        self._idle: list[int] = []
        """A heap of the drones that have landed. Those that never flew have the higher numbers."""
        self._covered: list[_HeapEntry] = []
        """A heap of (weight, -x, -y)."""
        self._waiting: list[_HeapEntry] = []
        """A heap of (-weight, x, y), for the cells without a drone."""

    def change(self, changes: Iterable[tuple[Cell, _Weight]]) -> list[DroneMove]:
        """Add to the weights of some cells, and return the moves that restore the invariant."""
        moves = []
        for cell, change in changes:
            if landing := self._add(cell, change):
                moves.append(landing)
        self._rebalance(moves)
        if len(self._covered) + len(self._waiting) > 2 * len(self._weights) + _SPARE_ENTRIES:
            self._covered, self._waiting = [], []
            for cell in self._weights:
                self._push(cell)
        return moves

    def _add(self, cell: Cell, change: _Weight) -> DroneMove | None:
        """Change a cell's weight. If that empties a covered cell, its drone lands."""
        if not change:
            return None
        if cell in self.drone_of:
            self.total += change
        weight = self._weights.get(cell, 0) + change
        if weight:
            self._weights[cell] = weight
            self._push(cell)
            return None
        del self._weights[cell]
        if (drone := self.drone_of.pop(cell, None)) is None:
            return None
        heapq.heappush(self._idle, drone)
        return DroneMove(drone, cell, None)

    def _push(self, cell: Cell) -> None:
        """Enter a cell, with its present weight, in the heap that it belongs to."""
        if cell in self.drone_of:
            heapq.heappush(self._covered, (self._weights[cell], -cell[0], -cell[1]))
        else:
            heapq.heappush(self._waiting, (-self._weights[cell], cell[0], cell[1]))

    def _rebalance(self, moves: list[DroneMove]) -> None:
        """While a drone is free or over a lighter cell, send it to the heaviest waiting cell. Append those moves."""
        weights, drone_of, covered, waiting = self._weights, self.drone_of, self._covered, self._waiting
        while waiting:
            negated, x, y = waiting[0]
            weight, target = -negated, (x, y)
            if target in drone_of or weights.get(target) != weight:  # a stale entry
                heapq.heappop(waiting)
                continue
            source = None
            if len(drone_of) < self.m:
                drone = heapq.heappop(self._idle) if self._idle else len(drone_of)
                if moves and moves[-1].drone == drone and moves[-1].target is None:
                    source = moves.pop().source  # it was about to land, and flies straight on
            elif not drone_of:  # m is 0
                break
            else:
                least, negated_x, negated_y = covered[0]
                source = -negated_x, -negated_y
                if source not in drone_of or weights[source] != least:  # a stale entry
                    heapq.heappop(covered)
                    continue
                if (weight, -x, -y) < covered[0]:
                    break
                drone = drone_of.pop(source)
                self.total -= least
                self._push(source)
            drone_of[target] = drone
            self.total += weight
            self._push(target)
            moves.append(DroneMove(drone, source, target))


class HeaviestCells(_Ranking):
    """The ranking of a grid's cells by the weight of the named points in them."""

    def __init__(self, grid: CellGrid, m: int) -> None:
        super().__init__(m)
        self.grid = grid
        self.points: dict[Hashable, PlacedPoint] = {}
        self._bounding: _Ranking | None = None

    def bound(self) -> _Weight:
        """No m shapes cover more, wherever they are: the weight of as many of the heaviest cells as they can meet.

        That takes a second ranking, which is built at the first call and updated from then on.
        """
        if self._bounding is None:
            ranking = _Ranking(self.grid.cells_met * self.m)
            ranking.change(self._weights.items())
            self._bounding = ranking
        return self._bounding.total

    def put(self, name: Hashable, x: Fraction, y: Fraction, weight: Fraction) -> list[DroneMove]:
        """Insert a point, or replace the one of that name."""
        cell = self.grid.index(x), self.grid.index(y)
        changes = [(cell, _heap_weight(weight))]
        if old := self.points.get(name):
            _, _, old_weight, old_cell = old
            changes.append((old_cell, -_heap_weight(old_weight)))
        self.points[name] = x, y, weight, cell
        return self._apply(changes)

    def remove(self, name: Hashable) -> list[DroneMove]:
        _, _, weight, cell = self.points.pop(name)
        return self._apply([(cell, -_heap_weight(weight))])

    def restore(self, points: Mapping[Hashable, PlacedPoint], drone_of: Mapping[Cell, int]) -> None:
        """Fill an empty ranking with saved points, and give its drones the numbers that they had."""
        self.points = dict(points)
        self.change((cell, _heap_weight(weight)) for _, _, weight, cell in points.values())
        self.drone_of = dict(drone_of)  # the same cells, as those depend on the weights alone
        flying = set(drone_of.values())
        self._idle = [drone for drone in range(max(flying, default=0)) if drone not in flying]

    def _apply(self, changes: list[tuple[Cell, _Weight]]) -> list[DroneMove]:
        if self._bounding:
            self._bounding.change(changes)
        return self.change(changes)


def _heap_weight(weight: Fraction) -> _Weight:
    """The weight as an `int` or an `fmpq`, both of which compare far faster than a `Fraction`."""
    numerator, denominator = weight.as_integer_ratio()
    return numerator if denominator == 1 else fmpq(numerator, denominator)
