"""A cell of time as two or three static problems, whose bounds bound the optimum at every time of the cell.

Each pair of a station and an object has a floor: a polynomial under its squared distance, held by its Bernstein
coefficients. Each station puts the objects in one order for the whole cell. Whatever it covers at some time, it
pays at least the floor of the last of those objects, and that is a weighted mean of the coefficients. So there is
a cost table for each coefficient, in which a disk holds an object and all before it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from covering.search.family import Selector
from covering.search.tree import Proof
from covering.stations.table import CostTable
from geom.arrays import Floats, Ints, dot, run_starts
from geom.surd import ZERO, Surd
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion

_Number = TypeVar("_Number", Surd, Floats)

_BENT_ERROR = 4
"""The error of a coefficient of an object that turns, in those of a straight one.

In roundoffs, with o the longest offset and v the longest leg: a detour errs by 40|o| + 30|v|, and is at most 2|o| long.
Its product with an offset errs by 85 o^2 + 30 v^2, and a coefficient has two such products and one of two offsets.
"""


@dataclass(frozen=True)
class Cell:
    """From `start` to `end`, the optimum is at least the polynomial whose Bernstein coefficients are the bounds."""

    start: Moment
    end: Moment
    proofs: Sequence[Proof]
    """In the user's units."""

    @property
    def mean(self) -> Surd:
        return sum((proof.bound for proof in self.proofs), ZERO) / len(self.proofs)


class Floors:
    def __init__(self, motion: Motion, start: Moment, end: Moment, count: int) -> None:
        """For the objects that exist throughout a cell whose ends share a root.

        With three coefficients, a floor on a straight leg is the squared distance itself. With two, it is the
        tangent to that in the middle of the cell.
        """
        self._motion, self._start, self._end, self._count = motion, start, end, count
        self.objects = motion.throughout(start, end)
        self._rows, self._owners = motion.legs(self.objects, start.place, end.place)
        self._firsts = np.append(run_starts(self._owners), len(self._rows))
        self.exact, self._path = cache(self._exact), cache(self._chord_and_detours)

        approx, error = self._float_coefficients()
        approx = approx if count == 3 else np.array(_tangent(*approx))
        self.sunk = ~motion.filter.at_most_zero(
            -approx.min(axis=0),
            error,
            lambda *pairs: [-min(self.exact(*pair)) for pair in np.transpose(pairs).tolist()],
        )
        """The pairs with a negative coefficient. Their floor is 0 instead."""
        self._approx, self._error = np.where(self.sunk, 0, approx.clip(0)), np.where(self.sunk, 0, error)
        self._order = self._sorted()
        self._ranks = self._order.argsort(axis=1)

    def legs(self, point: int) -> list[int]:
        rows: list[int] = self._rows[self._firsts[point] : self._firsts[point + 1]].tolist()
        return rows

    def table(self, k: int) -> CostTable:
        """For one coefficient. An object costs as little as the cheapest disk that holds it."""
        approx = self._least_onward(self._approx[k])
        low, high = (self._least_onward(self._approx[k] + side * self._error) for side in (-1, 1))

        @cache
        def exact(station: int, point: int) -> Surd:
            return self._coefficients(station, self.support(k, station, point))[k]

        return CostTable(approx, np.maximum(high - approx, approx - low), self._motion.unit, exact, self._motion.filter)

    def rough_table(self, k: int) -> CostTable:
        """The same with each cost rounded down to a float, which spares the search its exact ties."""
        table = self.table(k).sharpened()
        return CostTable.of_floats(self._least_onward((table.approx - 2 * table.errors).clip(0)), table.unit)

    def support(self, k: int, station: int, point: int) -> int:
        """The last object of the cheapest disk that holds an object."""
        later = self._order[station, self._ranks[station, point] :]
        approx, error = self._approx[k, station, later], self._error[station, later]
        rivals: list[int] = later[approx - error <= (approx + error).min()].tolist()
        return min(rivals, key=lambda each: self._coefficients(station, each)[k]) if rivals[1:] else rivals[0]

    def stated(self, proof: Proof, table: CostTable) -> Proof:
        """A search's proof, as the checker needs it.

        The search makes one disk of the objects that cost a station the same, and the checker has one for each.
        A branch on the first of them means the same to both.
        """
        if any(node.parts for node in proof.nodes):
            (root,) = proof.nodes
            return replace(proof, nodes=[replace(root, parts=[(own, self.stated(p, table)) for own, p in root.parts])])
        branches = [node.branch.selector for node in proof.nodes if node.branch]
        if not branches:
            return proof
        mentioned = {j for node in proof.nodes for step in node.steps for j in step.points}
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
        least: Floats = np.minimum.accumulate(values[stations, self._order[:, ::-1]], axis=1)[
            stations, -1 - self._ranks
        ]
        return least

    def _sorted(self) -> Ints:
        """Each station's objects by the sums of their coefficients, exactly, and then by number."""
        means = self._approx.mean(axis=0)
        order: Ints = means.argsort(axis=1, kind="stable")
        low, high = (np.take_along_axis(means + side * self._error, order, axis=1) for side in (-1, 1))
        unsure = np.zeros(order.shape, dtype=bool)
        unsure[:, :-1] = (
            np.maximum.accumulate(high, axis=1)[:, :-1] >= np.minimum.accumulate(low[:, ::-1], axis=1)[:, -2::-1]
        )
        for first, last in np.diff(unsure.ravel(), prepend=False).nonzero()[0].reshape(-1, 2).tolist():
            station, run = first // order.shape[1], order.ravel()[first : last + 1]
            run[:] = [j for _, j in sorted((sum(self._coefficients(station, j), ZERO), j) for j in run.tolist())]
        return order

    def _coefficients(self, station: int, point: int) -> Sequence[Surd]:
        return [ZERO] * self._count if self.sunk[station, point] else self.exact(station, point)

    # From a station, an object is at (1 - s) first + s last + detour, as s goes from 0 to 1. Squaring that and
    # dropping the detour's own square leaves products with `first` and `last`, which are least at a report.

    def _float_coefficients(self) -> tuple[Floats, Floats]:
        motion, stations = self._motion, self._motion.stations[:, np.newaxis]
        rows, firsts, lasts = self._rows[np.newaxis], self._firsts[:-1], self._firsts[1:] - 1
        (places,), lengths = motion.offsets(rows, stations, motion.shares(rows, self._start))
        (last,), _ = motion.offsets(rows[:, lasts], stations, motion.shares(rows[:, lasts], self._end))
        first = places[..., firsts]
        coefficients = np.array([dot(first, first), dot(first, last), dot(last, last)])
        if len(firsts) == len(self._rows):
            return coefficients, motion.error(np.maximum(coefficients[0], coefficients[2]), lengths)

        ends = first[..., self._owners], last[..., self._owners]
        detours = places - ends[0] - self._float_shares() * (ends[1] - ends[0])  # 0 for an object's first leg
        before, after = (np.minimum.reduceat(dot(detours, end), firsts, axis=1) for end in ends)
        squares, lengths = (np.maximum.reduceat(each, firsts, axis=1) for each in (dot(places, places), lengths))
        error = _BENT_ERROR * motion.error(np.maximum(squares, coefficients[2]), lengths)
        return coefficients + np.array([2 * before, before + after, 2 * after]), error

    def _float_shares(self) -> Floats:
        """How far into the cell each leg begins, within 12 roundoffs."""
        clock, begins = self._motion.clock, self._motion.begins[self._rows]
        inner = clock.inner(self._start, self._end)
        low, high = (float(self._share(place)) for place in (inner[0], inner[-1]))
        shares = clock.shares(np.array([inner[0]]), np.array([inner[-1]]), Moments(begins, np.zeros(len(begins))))
        return np.where(begins < inner[0], 0, low + shares * (high - low))

    def _share(self, place: int) -> Surd:
        return (self._motion.clock.tick(place) - self._start.time) * self._pace

    @cached_property
    def _pace(self) -> Surd:
        return 1 / (self._end.time - self._start.time)

    def _exact(self, station: int, point: int) -> Sequence[Surd]:
        self._motion.filter.fallbacks += 1
        row, *turns = self.legs(point)
        if turns:
            *ends, detours = self._path(point)
            first, last = ([x - y for x, y in zip(end, self._motion.site(station), strict=True)] for end in ends)
            before, after = (min(ZERO, *(_dot(detour, end) for detour in detours)) for end in (first, last))
            a, b, c = _dot(first, first) + 2 * before, _dot(first, last) + before + after, _dot(last, last) + 2 * after
        else:
            a, b, c = self._motion.parabola(station, row).bernstein(self._start.time, self._end.time)
        return (a, b, c) if self._count == 3 else _tangent(a, b, c)

    def _chord_and_detours(self, point: int) -> tuple[list[Surd], list[Surd], list[list[Surd]]]:
        motion, rows = self._motion, self.legs(point)
        first, last = motion.position(rows[0], self._start.time), motion.position(rows[-1], self._end.time)
        detours = []
        for row in rows[1:]:
            place = int(motion.begins[row])
            share, report = self._share(place), motion.position(row, motion.clock.at(place).time)
            detours.append([x - a - share * (b - a) for x, a, b in zip(report, first, last, strict=True)])
        return first, last, detours


def _tangent(a: _Number, b: _Number, c: _Number) -> tuple[_Number, _Number]:
    """The coefficients of a parabola's tangent in the middle. Errors grow by half, which their bounds allow for."""
    return (3 * a + 2 * b - c) / 4, (3 * c + 2 * b - a) / 4


def _dot(first: Sequence[Surd], second: Sequence[Surd]) -> Surd:
    return sum((x * y for x, y in zip(first, second, strict=True)), ZERO)
