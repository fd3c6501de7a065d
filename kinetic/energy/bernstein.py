"""A cell of time as three static problems, whose bounds bound the optimum at every time of the cell.

Each pair of a station and an object has a floor: a parabola under its squared distance, held by its Bernstein
coefficients. Each station puts the objects in one order for the whole cell. Whatever it covers at some time, it
pays at least the floor of the last of those objects, and that is a weighted mean of the coefficients. So there is
a cost table for each coefficient, in which a disk holds an object and all before it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covering.search.family import Selector
from covering.search.proof import Proof
from covering.stations.table import CostTable
from geom.arrays import Floats, Ints, run_starts
from geom.quadratic import polar_points
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.energy.least_distances import least_distances
from kinetic.motion import Motion


class Floors:
    def __init__(self, motion: Motion, start: Moment, end: Moment) -> None:
        """For the objects that exist throughout a cell whose ends share a root."""
        self._motion, self._points = motion, polar_points(start.time, end.time)
        self.objects = motion.throughout(start, end)
        self._rows, owners = motion.legs(self.objects, start.place, end.place)
        self._firsts = np.append(run_starts(owners), len(owners))
        self.coefficient, self._sure_supports = cache(self._coefficient), cache(self._float_supports)

        arcs = motion.arcs(self._rows[np.newaxis, self._firsts[:-1]], motion.stations[:, np.newaxis], start, end)
        turning = np.diff(self._firsts) > 1
        self.level = turning | ~motion.filter.at_most_zero(
            np.where(turning, -np.inf, -arcs.coefficients[1]),
            arcs.error,
            lambda *pairs: [-self._straight(1, *pair) for pair in np.transpose(pairs).tolist()],
        )
        """The pairs whose floor is their least distance: the object turns, or the middle coefficient is negative.

        Every other floor is the squared distance itself.
        """
        self._approx, self._error = arcs.coefficients.clip(0), arcs.error
        if self.level.any():
            self._least = least_distances(motion, self.objects, start, end, np.zeros(len(motion.stations)))
            self._approx = np.where(self.level, self._least.approx, self._approx)
            self._error = np.where(self.level, self._least.error, self._error)
        self._order = self._sorted()
        self._ranks = self._order.argsort(axis=1)

    def legs(self, point: int) -> list[int]:
        rows: list[int] = self._rows[self._firsts[point] : self._firsts[point + 1]].tolist()
        return rows

    def table(self, k: int) -> CostTable:
        """For one coefficient. An object costs as little as the cheapest disk that holds it."""
        approx = self._least_onward(self._approx[k])
        low, high = (self._least_onward(self._approx[k] + side * self._error) for side in (-1, 1))

        def exact(station: int, point: int) -> Surd:
            return self.coefficient(k, station, self.support(k, station, point))

        return CostTable(approx, np.maximum(high - approx, approx - low), self._motion.unit, exact, self._motion.filter)

    def support(self, k: int, station: int, point: int) -> int:
        """The last object of the cheapest disk that holds an object. Of equally cheap ones it is the largest.

        The search makes them one disk, which holds all that the largest does.
        """
        if (sure := self._sure_supports(k)[station][point]) >= 0:
            return sure
        later = self._order[station, self._ranks[station, point] :]
        approx, error = self._approx[k, station, later], self._error[station, later]
        rivals: list[int] = later[approx - error <= (approx + error).min()].tolist()
        return min(reversed(rivals), key=lambda each: self.coefficient(k, station, each))

    def _float_supports(self, k: int) -> list[list[int]]:
        """`support` for all pairs, or -1 where floats cannot tell."""
        stations, count = self._motion.stations[:, np.newaxis], len(self.objects)
        low, high = ((self._approx[k] + side * self._error)[stations, self._order] for side in (-1, 1))
        beyond = np.column_stack([_onward(low)[:, 1:], np.full(len(stations), np.inf)])
        contender = _onward(np.where(low <= _onward(high), np.arange(count), count))[stations, self._ranks]
        supports: list[list[int]] = np.where(high < beyond, self._order, -1)[stations, contender].tolist()
        return supports

    def stated(self, proof: Proof, table: CostTable) -> Proof:
        """A search's proof, as the checker needs it.

        The search makes one disk of the objects that cost a station the same, and the checker has one for each.
        A branch on the first of them means the same to both.
        """
        if any(node.components for node in proof.nodes):
            (root,) = proof.nodes
            return replace(
                proof, nodes=[replace(root, components=[(own, self.stated(p, table)) for own, p in root.components])]
            )
        branches = [node.branch.selector for node in proof.nodes if node.branch]
        if not branches:
            return proof
        mentioned = proof.priced_points()
        points = self.objects.searchsorted(sorted(mentioned.union(*(each.points for each in branches))))

        @cache
        def first(selector: Selector) -> Selector:
            station, (point,) = selector.group, self.objects.searchsorted(selector.points).tolist()
            ranks, cost = self._ranks[station], table.exact(station, point)
            for earlier in sorted(points[ranks[points] < ranks[point]].tolist(), key=lambda j: -ranks[j]):
                if table.exact(station, earlier) != cost:
                    break
                point = earlier
            return Selector(station, (int(self.objects[point]),))

        nodes = [
            replace(node, branch=replace(node.branch, selector=first(node.branch.selector))) if node.branch else node
            for node in proof.nodes
        ]
        return replace(proof, nodes=nodes)

    def _least_onward(self, values: Floats) -> Floats:
        """For each pair, the least value of that object and those after it in the station's order."""
        stations = self._motion.stations[:, np.newaxis]
        return _onward(values[stations, self._order])[stations, self._ranks]

    def _sorted(self) -> Ints:
        """Each station's objects by the sums of their coefficients, exactly, and then by number."""
        means = self._approx.mean(axis=0)
        order: Ints = means.argsort(axis=1, kind="stable")
        low, high = (np.take_along_axis(means + side * self._error, order, axis=1) for side in (-1, 1))
        unsure = np.zeros(order.shape, dtype=bool)
        unsure[:, :-1] = np.maximum.accumulate(high, axis=1)[:, :-1] >= _onward(low)[:, 1:]
        for first, last in np.diff(unsure.ravel(), prepend=False).nonzero()[0].reshape(-1, 2).tolist():
            station, run = first // order.shape[1], order.ravel()[first : last + 1]
            sums = {j: sum((self.coefficient(k, station, j) for k in range(3)), ZERO) for j in run.tolist()}
            run[:] = sorted(sums, key=lambda j: (sums[j], j))
        return order

    def _coefficient(self, k: int, station: int, point: int) -> Surd:
        return self._least.exact(station, point) if self.level[station, point] else self._straight(k, station, point)

    def _straight(self, k: int, station: int, point: int) -> Surd:
        return self._motion.parabola(station, int(self._rows[self._firsts[point]])).polar(*self._points[k])


def _onward(values: NDArray[Any]) -> NDArray[Any]:
    """For each entry, the least from there to the end of its row."""
    return np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
