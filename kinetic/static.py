"""The static problem at one time: the branch and bound for fixed stations, warm-started from other times' covers.

Its cover is then turned into hints for the times around it. An object that lies in more disks than it needs is given
to those that it will leave last, by the failure time of "object is in disk", as in a kinetic data structure.

Invariant: like any `StationSearch`, it always has a cover and a proved bound. Exit times are floats, and only choose
among assignments that are all valid at this time.
Cost: O(mn) for m stations and n objects to make a hint, beside the search itself, which is NP-hard.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from covering.search.proof import Proof
from covering.stations.demands import UNASSIGNED
from covering.stations.solver import StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints, dot
from kinetic.clock import Moment
from kinetic.hints import Hint, SolutionPool
from kinetic.motion import Motion

_CLEARANCE_WEIGHT = 1e-2
"""Breaks ties between exit times in favour of the disk in which the object lies deepest."""


class StaticSearch(StationSearch):
    """A search whose points are some of a motion's objects. Column j of its table is object `objects[j]`."""

    def __init__(self, motion: Motion, objects: Ints, table: CostTable, hints: Sequence[Hint], watch: Watch) -> None:
        self._motion = motion
        self.objects = objects
        self.table = table
        self._pool_version = 0
        self._tried = [hint.assignment for hint in hints]
        suggestions = [each for hint in hints for each in hint.suggestions(objects, table)]
        super().__init__(table, watch, suggestions, exact=motion.exact)

    @staticmethod
    def at(motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch, side: int = 0) -> StaticSearch:
        """For all objects at a moment; or for a `side` of 1 just after it, and of -1 just before it."""
        objects = motion.beside(moment, side)
        return StaticSearch(motion, objects, motion.table(objects, moment, side), hints, watch)

    def proof(self) -> Proof:
        """The proof of the bound, in the instance's units and with its numbers for the objects."""
        return super().proof().renamed(self.objects.tolist()).scaled(self._motion.area)

    def try_hints(self, hints: Sequence[Hint]) -> None:
        """Offer the assignments of those hints that were not among the ones tried last."""
        new = [hint for hint in hints if not any(hint.assignment is old for old in self._tried)]
        self._tried = [hint.assignment for hint in hints]
        self.offer(*(hint.suggestions(self.objects, self.table)[0] for hint in new))

    def try_pool(self, pool: SolutionPool) -> None:
        """Offer the pool's best covers, unless it has gained none since it was last tried."""
        if self._pool_version < pool.version:
            self._pool_version = pool.version
            self.offer(*pool.suggestions(self.table))

    def hints(self, moment: Moment, *directions: int) -> list[Hint]:
        """The best cover as a hint for each direction: 1 for later times, -1 for earlier ones, and 0 for both.

        Each object gets the disks that it stays in longest in that direction, or for 0 those in which it is deepest.
        """
        motion = self._motion
        stations, supports = self.disks()
        inside = self.inside()
        station_costs = np.zeros(len(motion.stations))
        station_costs[stations] = self.table.approx[stations, supports]

        depths, folds = inside.sum(axis=0), self.table.demands.counts
        assigned = np.arange(motion.max_fold)[:, np.newaxis] < np.where(depths >= folds, folds, 0)
        station_of = np.append(stations, UNASSIGNED)  # by disk, and at index -1 for no disk
        chosen = _least_rows(~inside, motion.max_fold)
        with_choice = np.flatnonzero(depths > folds)
        disks, columns = np.nonzero(inside[:, with_choice])
        hints = []
        for direction in directions:
            if len(with_choice):
                pairs = self.objects[np.array([with_choice[columns], supports[disks]])]
                rates = np.full((len(stations), len(with_choice)), np.inf)
                rates[disks, columns] = _inverse_exit_times(motion, moment, stations[disks], pairs, direction)
                chosen[:, with_choice] = _least_rows(rates, motion.max_fold)
            hints.append(Hint.of(self.objects, np.where(assigned, station_of[chosen], UNASSIGNED), station_costs))
        return hints


def _least_rows(keys: Floats | Bools, count: int) -> Ints:
    """For each column, the rows of its `count` least keys, filled up with -1 if there are fewer rows."""
    if count == 1 and len(keys):
        return np.asarray(keys.argmin(axis=0)[np.newaxis])
    rows = keys.argsort(axis=0, kind="stable")[:count]
    return np.vstack([rows, np.full((count - len(rows), keys.shape[1]), -1)])


def _inverse_exit_times(motion: Motion, moment: Moment, stations: Ints, pairs: Ints, direction: int) -> Floats:
    """About 1 / t, where t is the time until an object passes its station's support or range. Always finite.

    Column k of `pairs` has an object in the disk of `stations[k]`, and that disk's support. Lengths are taken
    relative to the disk's radius, and speeds to their mean, so the result is a ranking at any scale.
    """
    model, legs = motion.cost_model, motion.leg_beside(pairs, moment, direction)
    (offsets,), _ = motion.offsets(legs, stations[np.newaxis], motion.shares(legs, moment))
    durations = motion.clock.relative_durations(motion.begins[legs], motion.ends[legs])
    velocities = motion.displacements(legs) * (direction / durations)
    with np.errstate(all="ignore"):
        radii = np.abs(offsets[:, 1]).max(axis=0)
        squared_ranges = model.squared_ranges[stations] if model.exact_squared_ranges else np.inf
        if model.constant_cost_stations:  # a station whose radius is free follows an object as far as its range
            constant_cost = np.isin(stations, model.constant_cost_stations)
            radii = np.where(constant_cost, np.sqrt(squared_ranges), radii)
        offsets, velocities = offsets / radii, velocities / radii
        if direction:
            velocities /= np.abs(velocities).mean()
        # Each squared distance is a t^2 + 2 b t + c: the object's in row 0, and the support's in row 1.
        a, b, c = dot(velocities, velocities), dot(offsets, velocities), dot(offsets, offsets)
        rates = _inverse_first_root(a[0] - a[1], b[0] - b[1], c[0] - c[1])
        if model.constant_cost_stations:
            rates[constant_cost] = -1
        if model.exact_squared_ranges:
            rates = np.fmax(rates, _inverse_first_root(a[0], b[0], c[0] - squared_ranges / radii**2))
        return np.asarray(np.nan_to_num(rates))


def _inverse_first_root(a: Floats, b: Floats, c: Floats) -> Floats:
    """1 / t for the first positive root of a t^2 + 2 b t + c, or 0 if there is none; less a tie-break, as c <= 0."""
    discriminant = b * b - a * c
    inverse = np.where(discriminant >= 0, np.fmax((b + np.sqrt(discriminant)) / np.abs(c), 0), 0)
    return inverse + _CLEARANCE_WEIGHT * c
