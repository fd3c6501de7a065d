"""Large-neighbourhood search for a multi-cover whose circles are too many to list, or whose centres must stay apart.

A *multi-cover* is at most m disks, with each of n points in as many as it demands, and costs the sum of their squared
radii. A *separation* is a least distance between any two centres.

A step frees the few disks nearest a random point. The points that then lack cover are a small instance of their own,
which is solved with as many disks. If they are still too many, it is solved by row generation: for a sample, which
grows by the points that its cover misses. With a separation, the new centres are then moved apart.

Invariant: `disks` is a cover, with its centres apart if that is asked, and is replaced only by a cheaper one.
Cost: a step takes O(n) for each new disk, and a few nodes of search on a bounded number of points.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from covering.clusters import squared_distances_to
from covering.multicover.parameters import LnsCoverParameters
from covering.multicover.points import DemandPoints, RationalDisk, cost_of
from covering.multicover.separation_repair import assign_to_deepest, separate_by_qp
from covering.search.lns import LnsOutcome, LnsScheduler
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints

Subsolver: TypeAlias = Callable[[DemandPoints, int, list[list[int]], Watch], list[RationalDisk]]
"""Searches briefly for a cover with a given number of disks, starting from the disks around some clusters."""


class _Contents(NamedTuple):
    """The points in a disk, and about where its centre is."""

    points: Ints
    centre: Floats


class LnsCover:
    """A cover that `improve` makes cheaper."""

    def __init__(
        self,
        points: DemandPoints,
        m: int,
        disks: Sequence[RationalDisk],
        subsolver: Subsolver,
        parameters: LnsCoverParameters,
        separation: fmpq | None = None,
    ) -> None:
        self.disks = list(disks)
        self._points = points
        self._m = min(m, int(points.demand.sum()))  # no more can be of use, and the work goes with this number
        self._subsolver = subsolver
        self._parameters = parameters
        self._separation = separation
        self._contents: dict[RationalDisk, _Contents] = {}
        self._total_size = 0
        """The sum of the sizes of all neighbourhoods so far."""

    def improve(self, watch: Watch, seed: int, visits: float | None = None) -> None:
        """Go on until the widest neighbourhoods fail, or each disk has been freed about `visits` times."""
        parameters, m = self._parameters, self._m
        if not visits:
            visits = parameters.visits if watch.remaining() == math.inf else math.inf
        sizes = range(min(parameters.min_size, m), min(parameters.max_size, m) + 1)
        scheduler = LnsScheduler(sizes, m, parameters.schedule, seed)
        while cost_of(self.disks) and self._total_size < visits * m:
            if scheduler.step(partial(self._step, watch)):
                continue
            # An outsized disk is worth another pass, as it waits for a neighbourhood with a disk to spare.
            if self._total_size >= parameters.visits * m or not self._outsized():
                return

    def _step(self, watch: Watch, random: np.random.Generator, size: int) -> LnsOutcome:
        watch.poll()
        self._total_size += size
        self._contents = {disk: self._contents.get(disk) or self._contents_of(disk, watch) for disk in self.disks}
        freed, kept, deficit = self._choose_neighbourhood(random, size)
        short = np.flatnonzero(deficit > 0)
        found = []
        if len(short):
            holders = np.array([np.isin(short, self._contents[disk].points) for disk in freed])
            budget = len(freed) + min(self._m - len(self.disks), size)
            found = self._cover(short, deficit[short], holders, budget, random, watch)
        if found and self._separation and cost_of(found) < cost_of(freed):
            subset = self._points.subset(short, deficit[short])
            found = separate_by_qp(subset, found, self._separation, watch, kept) or freed
        improved = cost_of(found) < cost_of(freed)
        if improved:
            self.disks = kept + found
        return LnsOutcome(improved, nodes=1)

    def _choose_neighbourhood(
        self, random: np.random.Generator, size: int
    ) -> tuple[list[RationalDisk], list[RationalDisk], Ints]:
        """The disks to free, those to keep, and each point's demand less the kept disks that hold it."""
        points, parameters = self._points, self._parameters
        held, centres = zip(*(self._contents[disk] for disk in self.disks), strict=True)
        spot = points.frame.floats[random.integers(points.count)]
        order = squared_distances_to(np.array(centres), spot).argsort(kind="stable").tolist()
        min_freed = parameters.min_freed

        # A disk to spare can be anywhere, so outsized disks join any neighbourhood, by their share of the cost.
        outsized = self._outsized()
        if outsized and random.random() < cost_of(outsized) / cost_of(self.disks):
            first = self.disks.index(outsized[random.integers(len(outsized))])
            order.remove(first)
            order.insert(0, first)
            # Beside it, free all the disks of a cluster that has one more than its demand.
            min_freed = max(min_freed, int(points.demand.max()) + 1) + 1

        deficit = points.demand - np.bincount(np.concatenate(held), minlength=points.count)
        count = 0
        for k in order[:size]:
            short_if_freed = (deficit > 0).sum() + (deficit[held[k]] == 0).sum()
            if count >= min_freed and short_if_freed > parameters.max_points:
                break
            deficit[held[k]] += 1
            count += 1
        ordered = [self.disks[k] for k in order]
        return ordered[:count], ordered[count:], deficit

    def _outsized(self) -> list[RationalDisk]:
        """The disks that cost many times the median of those with a positive radius."""
        median = statistics.median_low(disk.square for disk in self.disks if disk.square)
        return [disk for disk in self.disks if disk.square > self._parameters.outsized * median]

    def _contents_of(self, disk: RationalDisk, watch: Watch) -> _Contents:
        watch.poll()
        (centre,), _ = self._points.floats_of([disk])
        return _Contents(self._points.inside(disk), centre)

    def _cover(
        self, short: Ints, demand: Ints, holders: Bools, m: int, random: np.random.Generator, watch: Watch
    ) -> list[RationalDisk]:
        """At most m disks that meet the demands of some points. `holders` has a row over those for each freed disk."""
        points, parameters = self._points, self._parameters
        sampled = np.full(len(short), len(short) <= parameters.max_points)
        if not sampled.any():
            sampled[random.choice(len(short), parameters.first_sample, replace=False)] = True
            for own in filter(np.any, holders):
                sampled[short.searchsorted(points.support(short[own].tolist()))] = True
        for _ in range(parameters.sample_rounds):
            clusters = [np.flatnonzero(own).tolist() for own in holders[:, sampled] if own.any()]
            disks = self._subsolver(points.subset(short[sampled], demand[sampled]), m, clusters, watch)
            if sampled.all():
                return disks
            counts = np.bincount(np.concatenate([points.inside(disk) for disk in disks]), minlength=points.count)
            missed = np.flatnonzero(counts[short] < demand)
            if not len(missed):
                return disks
            assigned, distances = assign_to_deepest(points.frame.floats[short], demand, *points.floats_of(disks))
            farthest = distances[missed].argsort(kind="stable")[-parameters.sample_growth :]
            sampled[missed[farthest]] = True
        # Grow the last disks to reach the missed points, unless there are too few of them for some demand.
        if (assigned.sum(axis=0) < demand).any():
            assigned = holders
        return [points.enclosing_disk(short[own].tolist()) for own in assigned if own.any()]
