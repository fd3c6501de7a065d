"""Windows of a multi-cover whose circles are too many to list: a few disks at a time are an instance of their own.

The sites that those disks leave short are covered afresh, with as many disks. If they are still too many, a sample of
them is, which grows by the sites that its cover misses.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from flint import fmpq

from covering.clusters import squared_to
from covering.multicover.points import Disk, Sites, cost_of
from covering.multicover.separation_repair import deepest, dispersed
from covering.search.lns import LnsOutcome, LnsScheduler
from covering.search.parameters import LnsParameters
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints

Solver: TypeAlias = Callable[[Sites, int, list[list[int]], Watch], list[Disk]]
"""Looks briefly for a cover with so many disks that is cheaper than that of some clusters."""

_FEWEST = 4
_SIZES = range(8, 24)
_MOST_SITES = 140
"""A window is narrowed to this many sites, but not below `_FEWEST` disks, as its work goes with their cube."""

_SAMPLE, _MISSED, _SAMPLINGS = 40, 20, 5
"""A sample starts with so many sites, and gains so many of those that it misses, so many times."""

_OUTSIZED = 100
"""A disk this many times as dear as the median may span a gap. A spare one can be anywhere, so it joins any window."""

_LNS = LnsParameters(patience=1.5)
"""There is no tree to turn to, so windows widen later than they do within a search."""

_VISITS = 20
"""Without a time limit, the windows end when they have held each disk about this often."""


class Patchwork:
    """A cover that `improve` makes cheaper. It is valid at every moment, and its centres stay apart."""

    def __init__(
        self, sites: Sites, m: int, disks: Sequence[Disk], solver: Solver, separation: fmpq | None = None
    ) -> None:
        self._sites, self._solver, self._separation = sites, solver, separation
        self._m = min(m, int(sites.demand.sum()))  # no more can be of use, and the work goes with this number
        self.disks = list(disks)
        self._held: dict[Disk, tuple[Ints, Floats]] = {}
        """Of each disk, its sites and about where its centre is."""
        self._visits = 0

    def improve(self, watch: Watch, seed: int, visits: float | None = None) -> None:
        visits = visits or (_VISITS if watch.remaining() == math.inf else math.inf)
        windows = LnsScheduler(range(min(_SIZES.start, self._m), min(_SIZES.stop, self._m + 1)), self._m, _LNS, seed)
        while cost_of(self.disks) and self._visits < visits * self._m:
            paying = windows.step(partial(self._attempt, watch))
            if not paying and (self._visits >= _VISITS * self._m or not self._outsized()):
                return

    def _attempt(self, watch: Watch, random: np.random.Generator, size: int) -> LnsOutcome:
        sites, self._visits = self._sites, self._visits + size
        self._held = {disk: self._held.get(disk) or self._measured(disk, watch) for disk in self.disks}
        held, centres = zip(*map(self._held.__getitem__, self.disks), strict=True)
        spot = sites.frame.floats[random.integers(len(sites.names))]
        order = squared_to(np.array(centres), spot).argsort(kind="stable").tolist()
        lack = sites.demand - np.bincount(np.concatenate(held), minlength=len(sites.names))
        count, fewest = 0, _FEWEST
        if (outsized := self._outsized()) and random.random() < cost_of(outsized) / cost_of(self.disks):
            order.remove(dear := self.disks.index(outsized[random.integers(len(outsized))]))
            # There must be room beside it for a cluster that has a disk to spare.
            order, fewest = [dear, *order], max(_FEWEST, int(sites.demand.max()) + 1) + 1
        for k in order[:size]:
            if count >= fewest and (lack > 0).sum() + (lack[held[k]] == 0).sum() > _MOST_SITES:
                break
            lack[held[k]] += 1
            count += 1
        short = np.flatnonzero(lack > 0)
        freed, kept = ([self.disks[k] for k in part] for part in (order[:count], order[count:]))
        members = np.array([np.isin(short, held[k]) for k in order[:count]])
        spare = min(self._m - len(self.disks), size)
        found = self._covered(short, lack[short], members, count + spare, random, watch) if len(short) else []
        if found and self._separation and cost_of(found) < cost_of(freed):
            found = dispersed(sites.part(short, lack[short]), found, self._separation, watch, kept) or freed
        if paid := cost_of(found) < cost_of(freed):
            self.disks = kept + found
        return LnsOutcome(paid, 1)

    def _outsized(self) -> list[Disk]:
        median = statistics.median_low(disk.square for disk in self.disks if disk.square)
        return [disk for disk in self.disks if disk.square > _OUTSIZED * median]

    def _measured(self, disk: Disk, watch: Watch) -> tuple[Ints, Floats]:
        watch.poll()
        return self._sites.inside(disk), self._sites.floats_of([disk])[0][0]

    def _covered(
        self, short: Ints, lack: Ints, members: Bools, m: int, random: np.random.Generator, watch: Watch
    ) -> list[Disk]:
        """At most m disks for some sites. `members` has a row for each disk that holds them now."""
        sites, sampled = self._sites, np.full(len(short), len(short) <= _MOST_SITES)
        if not sampled.any():
            sampled[random.choice(len(short), _SAMPLE, replace=False)] = True
            for own in filter(np.any, members):
                sampled[short.searchsorted(sites.support(short[own].tolist()))] = True
        for _ in range(_SAMPLINGS):
            part = sites.part(short[sampled], lack[sampled])
            disks = self._solver(
                part, m, [np.flatnonzero(own).tolist() for own in members[:, sampled] if own.any()], watch
            )
            if sampled.all():
                return disks
            holders = np.bincount(np.concatenate([sites.inside(disk) for disk in disks]), minlength=len(sites.names))
            if not len(missed := np.flatnonzero(holders[short] < lack)):
                return disks
            centres, squares = sites.floats_of(disks)
            ties, depths = deepest(sites.frame.floats[short], lack, centres, squares)
            sampled[missed[depths[missed].argsort(kind="stable")[-_MISSED:]]] = True
        if (ties.sum(axis=0) < lack).any():
            ties = members
        return [sites.around(short[own].tolist()) for own in ties if own.any()]
