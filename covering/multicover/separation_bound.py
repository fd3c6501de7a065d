"""A lower bound that knows of the separation: the optimum without it, but with a charge for using a circle twice.

Only the circles that a relaxed optimum has used twice are charged for, so the search is repeated until its cover
finds no new way round. `family` says why the charge is due.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq

from covering.multicover.family import FreeDisks
from covering.multicover.points import Disk, cost_of
from covering.multicover.solver import MultiCover
from covering.search.branch_and_bound import BranchAndBound
from covering.search.parameters import SearchParameters
from covering.search.proof import Proof
from covering.watch import Watch
from geom.surd import Surd

_ROUNDS, _NODES, _MOST_CROWDED = 5, 100, 100
"""A round has so many nodes more than twice the unseparated search's. There is none past so many repeated circles."""

_MOST_DISKS = 10_000
"""Nor is there one for a larger m, as a cover lists the blanks that fill its budget."""


class Crowding:
    def __init__(self, relaxed: MultiCover, separation: fmpq) -> None:
        self._relaxed, self._charge = relaxed, Surd(separation * separation / 2)
        self._rounds: list[tuple[FreeDisks, BranchAndBound]] = []

    @property
    def bound(self) -> Surd:
        return max([self._relaxed.bounds()[1], *(search.bound for _, search in self._rounds)])

    def covers(self, watch: Watch) -> Iterator[list[Disk]]:
        """Raise the bound round by round, and give the cover with which each ends."""
        relaxed, sites, disks = self._relaxed, self._relaxed.sites, self._relaxed.disks()
        if not relaxed.provable or relaxed.m > _MOST_DISKS or not 0 < len(disks) - len(set(disks)) <= _MOST_CROWDED:
            return
        most = cost_of(disks) + self._charge * relaxed.m
        charging = partial(
            FreeDisks, relaxed.candidates(most, watch), sites.demand, relaxed.m, relaxed.positions, most, watch
        )
        family, nodes = charging(), _NODES + 2 * (relaxed.search.nodes if relaxed.search else 0)
        cover = np.array([family.around(sites, sites.inside(disk).tolist()) for disk in disks])
        while len(self._rounds) < _ROUNDS:
            repeated = {disk for disk, count in Counter(cover.tolist()).items() if count > 1}
            if repeated.issubset(family.crowded):
                return
            family = charging(sorted(repeated.union(family.crowded)), self._charge)
            search = BranchAndBound(
                family, family.completed(cover), watch, SearchParameters(), points=np.arange(len(family.demand))
            )
            self._rounds.append((family, search))
            search.solve_to_gap(float(watch.gap), nodes)
            yield family.disks(cover := family.real(search.cover.disks))

    def proof(self, count: int) -> tuple[Proof, list[list[int]]]:
        """The best round's proof, and the points in each of its crowded circles, which are numbered from `count`."""
        sites = self._relaxed.sites
        family, search = max(self._rounds, key=lambda each: each[1].bound, default=(None, None))
        if family is None or search is None or search.bound <= self._relaxed.bounds()[1]:
            return self._relaxed.proof(), []
        inside = family.contains(np.array(family.crowded), np.arange(len(sites.names)))
        # The checker lists the circles of the points that a tree mentions, and must find the crowded ones among them.
        proof = search.proof().mentioning(family.circles.supports[family.crowded].ravel().tolist())
        names = [[sites.names[j] for j in np.flatnonzero(own).tolist()] for own in inside]
        return sites.stated(proof, range(count, count + len(names))), names
