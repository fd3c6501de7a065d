"""Bernstein lower bounds: three static problems whose optima bound the static optimum at every time of a cell.

Each pair of a station and an object gets a parabola under its squared distance, with Bernstein coefficients that are
not negative. That is the squared distance itself if possible, and otherwise the constant least distance. Each station
puts the objects in one order for the whole cell. Whatever it covers at some time, it pays at least the parabola of the
last of those objects, which is a weighted mean of its coefficients. So there is a cost table for each coefficient, in
which a disk holds an object and all before it. A cost that is affine in the square carries over to the coefficients,
and a pair that is not in range for any length of time is left out.

Invariant: the three optima are the Bernstein coefficients of a parabola under the static optimum.
Cost: O(mn log n) in floats for m stations and n objects. Exact coefficients are computed where floats cannot decide.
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
from kinetic.energy.least_distances import allowed_in_cell, least_distances
from kinetic.motion import Motion

_UNDECIDED = -1
"""In place of a support that floats cannot determine."""


class BernsteinBounds:
    """For the objects that exist throughout a cell. A *point* is an index into `objects`, and k is 0, 1 or 2."""

    def __init__(self, motion: Motion, start: Moment, end: Moment) -> None:
        """If both times are irrational, they must be surds with the same square root, as they are multiplied."""
        self._motion = motion
        self._polar_points = polar_points(start.time, end.time)
        self.objects = motion.throughout(start, end)
        self._legs, owners = motion.legs(self.objects, start.place, end.place)
        self._first_legs = np.append(run_starts(owners), len(owners))
        self.coefficient = cache(self._coefficient)
        self._float_supports = cache(self._supports_by_floats)

        arcs = motion.arcs(self._legs[np.newaxis, self._first_legs[:-1]], motion.stations[:, np.newaxis], start, end)
        turning = np.diff(self._first_legs) > 1
        middle_not_negative = motion.filter.at_most_zero(
            np.where(turning, -np.inf, -arcs.coefficients[1]),
            arcs.error,
            lambda *pairs: [-self._true_coefficient(1, *pair) for pair in np.transpose(pairs).tolist()],
        )
        self.constant = turning | ~middle_not_negative
        """By station and point: whether the lower bound is the least distance, and not the squared distance itself."""
        self._approx, self._error = arcs.coefficients.clip(0), arcs.error
        if self.constant.any():
            self._least = least_distances(motion, self.objects, start, end, np.zeros(len(motion.stations)))
            self._approx = np.where(self.constant, self._least.approx, self._approx)
            self._error = np.where(self.constant, self._least.error, self._error)
        self._allowed = allowed_in_cell(motion, self.objects, start, end)
        self._approx = np.where(self._allowed, self._approx, np.inf)  # which puts the other pairs last
        self._order = self._exact_order()
        self._ranks = self._order.argsort(axis=1)

    def legs(self, point: int) -> list[int]:
        """An object's legs within the cell."""
        legs: list[int] = self._legs[self._first_legs[point] : self._first_legs[point + 1]].tolist()
        return legs

    def table(self, k: int) -> CostTable:
        """The static problem of one coefficient. An object costs as little as the cheapest disk that holds it."""
        motion, own = self._motion, self._approx[k]
        approx, low, high = map(self._least_from_here_on, (own, own - self._error, own + self._error))

        def exact(station: int, point: int) -> Surd:
            return self.coefficient(k, station, self.support(k, station, point))

        squares = CostTable(approx, np.maximum(high - approx, approx - low), motion.unit, exact, motion.filter)
        return motion.cost_model.table(squares, motion.rules.demands(self.objects), self._allowed)

    def support(self, k: int, station: int, point: int) -> int:
        """The last object of the cheapest disk that holds an object.

        Of equally cheap disks it is the largest, since the search makes them one disk that holds all that they do.
        """
        if (by_floats := self._float_supports(k)[station][point]) != _UNDECIDED:
            return by_floats
        later = self._order[station, self._ranks[station, point] :]
        approx, error = self._approx[k, station, later], self._error[station, later]
        candidates: list[int] = later[approx - error <= (approx + error).min()].tolist()
        return min(reversed(candidates), key=lambda each: self.coefficient(k, station, each))

    def _supports_by_floats(self, k: int) -> list[list[int]]:
        """`support` for all pairs, or `_UNDECIDED`.

        The first disk that may be the cheapest is the support if it is certainly cheaper than all that follow it.
        """
        stations, count = self._motion.stations[:, np.newaxis], len(self.objects)
        low = (self._approx[k] - self._error)[stations, self._order]
        high = (self._approx[k] + self._error)[stations, self._order]
        least_after = np.column_stack([_suffix_minima(low)[:, 1:], np.full(len(stations), np.inf)])
        may_be_cheapest = np.where(low <= _suffix_minima(high), np.arange(count), count)
        first = _suffix_minima(may_be_cheapest)[stations, self._ranks]
        supports: list[list[int]] = np.where(high < least_after, self._order, _UNDECIDED)[stations, first].tolist()
        return supports

    def for_checker(self, proof: Proof, table: CostTable) -> Proof:
        """A search's proof for one of the tables, with its branches restated for the checker's family.

        The search makes one disk of the objects that cost a station the same, and the checker has one for each.
        Its disks hold all objects up to their last. So "the disks that hold this object" are the same for both if the
        object is the first of its equals, among those that the proof mentions. Proofs name objects, not points.
        """
        if any(node.components for node in proof.nodes):
            (root,) = proof.nodes
            components = [(stations, self.for_checker(own, table)) for stations, own in root.components]
            return replace(proof, nodes=[replace(root, components=components)])
        selectors = [node.branch.selector for node in proof.nodes if node.branch]
        if not selectors:
            return proof
        mentioned = self.objects.searchsorted(sorted(proof.priced_points().union(*(s.points for s in selectors))))

        @cache
        def on_first_of_equals(selector: Selector) -> Selector:
            station = selector.group
            if station >= len(self._ranks):  # a group of outliers
                return selector
            (point,) = self.objects.searchsorted(selector.points).tolist()
            ranks, cost = self._ranks[station], table.exact(station, point)
            for earlier in sorted(mentioned[ranks[mentioned] < ranks[point]].tolist(), key=lambda j: -ranks[j]):
                if table.exact(station, earlier) != cost:
                    break
                point = earlier
            return Selector(station, (int(self.objects[point]),))

        nodes = list(proof.nodes)
        for index, node in enumerate(nodes):
            if branch := node.branch:
                nodes[index] = replace(node, branch=replace(branch, selector=on_first_of_equals(branch.selector)))
        return replace(proof, nodes=nodes)

    def _least_from_here_on(self, values: Floats) -> Floats:
        """For each allowed pair, the least value of that object and those after it in the station's order."""
        stations = self._motion.stations[:, np.newaxis]
        return np.where(self._allowed, _suffix_minima(values[stations, self._order])[stations, self._ranks], 0)

    def _exact_order(self) -> Ints:
        """Each station's objects by the sums of their coefficients, and then by index.

        Floats sort them first. Each run of neighbours whose error intervals overlap is then sorted exactly.
        """
        means = self._approx.mean(axis=0)
        order: Ints = means.argsort(axis=1, kind="stable")
        low = np.take_along_axis(means - self._error, order, axis=1)
        high = np.take_along_axis(means + self._error, order, axis=1)
        overlaps_next = np.zeros(order.shape, dtype=bool)
        overlaps_next[:, :-1] = np.maximum.accumulate(high, axis=1)[:, :-1] >= _suffix_minima(low)[:, 1:]
        overlaps_next &= np.isfinite(low)
        runs = np.diff(overlaps_next.ravel(), prepend=False).nonzero()[0].reshape(-1, 2)
        for first, last in runs.tolist():
            station, run = first // order.shape[1], order.ravel()[first : last + 1]
            sums = {j: sum((self.coefficient(k, station, j) for k in range(3)), ZERO) for j in run.tolist()}
            run[:] = sorted(sums, key=lambda j: (sums[j], j))
        return order

    def _coefficient(self, k: int, station: int, point: int) -> Surd:
        """Exactly, of a pair's lower bound."""
        if self.constant[station, point]:
            return self._least.exact(station, point)
        return self._true_coefficient(k, station, point)

    def _true_coefficient(self, k: int, station: int, point: int) -> Surd:
        """Exactly, of the squared distance of an object that does not turn."""
        leg = int(self._legs[self._first_legs[point]])
        return self._motion.parabola(station, leg).polar(*self._polar_points[k])


def _suffix_minima(values: NDArray[Any]) -> NDArray[Any]:
    """For each entry, the least from there to the end of its row."""
    return np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
