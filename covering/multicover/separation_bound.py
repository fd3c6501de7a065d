"""A lower bound for separated centres: the optimum without the separation, but with a charge for repeating a circle.

The problem is to meet the points' demands with m disks of least total squared radius, whose centres are pairwise at
least L apart. A disk whose centre is d away from that of the smallest circle around its points costs at least d^2 more
than that circle. For k such centres around one circle, those d^2 add up to at least (k - 1) L^2 / 2. So each use of a
circle after its first may be charged L^2 / 2, which `CircleFamily` does with one more row for each *crowded* circle.
Those are generated lazily, like cuts: the search is repeated, each time charging also for the circles that its last
cover repeated.

Invariant: each round is a relaxation of the separated problem, so the best of their bounds holds.
Cost: one listing of the circles, and at most `_MAX_ROUNDS` searches with a node limit.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq

from covering.multicover.family import CircleFamily
from covering.multicover.points import RationalDisk, cost_of
from covering.multicover.solver import CircleSearch, MultiCover
from covering.search.branch_and_bound import BranchAndBound
from covering.search.parameters import SearchParameters
from covering.search.proof import Proof
from covering.watch import Watch
from geom.surd import Surd

_MAX_ROUNDS = 5
"""The most searches with charges."""

_EXTRA_NODES = 100
"""Each may take twice the nodes of the search without the separation, and this many more."""

_MAX_REPEATS = 100
"""If the optimum without the separation has more repeats than this, no round is tried."""

_MAX_DISKS = 10_000
"""No round is tried for a larger m, as a cover then lists one column for each of the m, even if it is not used."""


class SeparationBound:
    def __init__(self, relaxed: MultiCover, separation: fmpq) -> None:
        """`relaxed` is the problem without the separation."""
        self._relaxed = relaxed
        self._charge = Surd(separation * separation / 2)
        self._rounds: list[CircleSearch] = []

    @property
    def value(self) -> Surd:
        return max([self._relaxed.bounds()[1], *(search.bound for _, search in self._rounds)])

    def rounds(self, watch: Watch) -> Iterator[list[RationalDisk]]:
        """Raise the bound round by round, and yield the cover with which each ends."""
        relaxed, points = self._relaxed, self._relaxed.points
        disks = relaxed.disks()
        repeats = len(disks) - len(set(disks))
        if not relaxed.provable or relaxed.m > _MAX_DISKS or not 0 < repeats <= _MAX_REPEATS:
            return
        upper_bound = cost_of(disks) + self._charge * relaxed.m
        circles = relaxed.candidates(upper_bound, watch)
        family_with = partial(CircleFamily, circles, points.demand, relaxed.m, relaxed.positions, upper_bound, watch)
        family = family_with(crowded=())
        cover = np.array([family.enclosing(points, points.inside(disk).tolist()) for disk in disks])
        node_limit = _EXTRA_NODES + 2 * (relaxed.search.nodes if relaxed.search else 0)
        while len(self._rounds) < _MAX_ROUNDS:
            repeated = {disk for disk, count in Counter(cover.tolist()).items() if count > 1}
            if repeated.issubset(family.crowded):
                return
            family = family_with(crowded=sorted(repeated.union(family.crowded)), charge=self._charge)
            rows = np.arange(len(family.demand))
            search = BranchAndBound(family, family.completed(cover), watch, SearchParameters(), points=rows)
            self._rounds.append(CircleSearch(family, search))
            search.solve_to_gap(float(watch.gap), node_limit)
            cover = family.circles_among(search.cover.disks)
            yield family.rational_disks(cover)

    def proof(self, input_size: int) -> tuple[Proof, list[list[int]]]:
        """The best round's proof, and the points in each crowded circle. Their rows are numbered from `input_size`."""
        best = max(self._rounds, key=lambda each: each.search.bound, default=None)
        if best is None or best.search.bound <= self._relaxed.bounds()[1]:
            return self._relaxed.proof(), []
        family, points = best.family, self._relaxed.points
        # The checker lists the circles of the points that a tree mentions, and must find the crowded ones among them.
        proof = best.search.proof().mentioning(family.circles.supports[family.crowded].ravel().tolist())
        inside = family.contains(np.array(family.crowded), np.arange(points.count))
        crowded = [[points.indices[j] for j in np.flatnonzero(own).tolist()] for own in inside]
        return points.proof_for_input(proof, range(input_size, input_size + len(crowded))), crowded
