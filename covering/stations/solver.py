"""The search for a table of fixed stations: the one branch and bound, on each of the table's independent parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import fmpq

from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import rounded_up
from covering.search.proof import NOTHING_PROVED, Proof, ProofNode, Step
from covering.stations.decomposition import Part, split
from covering.stations.family import FixedStations
from covering.stations.outliers import SkippingStations
from covering.stations.parameters import search_parameters
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Ints, positions_in
from geom.surd import ZERO, Surd


class _ComponentSearch(BranchAndBound):
    family: FixedStations

    def __init__(
        self, part: Part, table: CostTable, assignments: Sequence[Ints], watch: Watch, exact: bool, along_legs: bool
    ) -> None:
        self.part = part
        kind = SkippingStations if table.demands.outliers else FixedStations
        parameters = search_parameters(table, along_legs=along_legs)
        own = [self.own(assignment) for assignment in assignments]
        family = kind(table, own, nested=parameters.master.nested_columns)
        super().__init__(family, family.first_cover, watch, parameters, exact=exact)

    def own(self, assignment: Ints) -> Ints:
        return positions_in(self.part.stations, assignment[..., self.part.points])

    def named(self, disks: Ints) -> tuple[Ints, Ints]:
        stations, supports = self.family.supports(disks)
        return self.part.stations[stations], self.part.points[supports]


class StationSearch:
    """Like a `BranchAndBound`, it can be paused after any step, and always has a cover and a proved bound."""

    def __init__(
        self,
        table: CostTable,
        watch: Watch,
        assignments: Sequence[Ints] = (),
        *,
        exact: bool = True,
        along_legs: bool = False,
    ) -> None:
        """The assignments, which may fall short, are what similar problems suggest.

        `along_legs` says that the points are dense samples of line segments, for which the search is tuned otherwise.
        """
        self._size = table.approx.shape[1]
        self._searches: list[_ComponentSearch] = []
        self._free: list[Part] = []
        start = partial(_ComponentSearch, assignments=assignments, watch=watch, exact=exact, along_legs=along_legs)
        self._proof = self._take(Part(np.arange(len(table.approx)), np.arange(self._size), NOTHING), table, start)

    def _take(self, whole: Part, table: CostTable, start: Callable[..., _ComponentSearch]) -> Callable[[], Proof]:
        """Start the searches of a part, and return the way to its proof.

        That must not refer back to this object, or its tables would stay until the garbage collector comes by.
        """
        if (found := split(table := table.sharpened())) is None:
            self._searches.append(search := start(whole, table))
            # Groups of skips come after the stations', and only in a table that is not split.
            groups = [*whole.stations.tolist(), *range(len(whole.stations), len(search.family.budgets))]
            return lambda: search.proof().renamed(whole.points.tolist(), groups)
        parts = [
            Part(whole.stations[stations], whole.points[points], whole.points[free])
            for stations, points, free in found.parts
        ]
        self._free += [part for part in parts if len(part.free)]
        proofs = [
            (part.stations.tolist(), self._take(part, table.restricted(*own[:2]), start))
            for part, own in zip(parts, found.parts, strict=True)
        ]
        step = Step({int(whole.points[j]): Surd(y) * table.unit for j, y in found.multipliers.items()}, {})
        quantum = table.quantum  # the table itself is not kept
        return lambda: _added(step, [(stations, proof()) for stations, proof in proofs], quantum)

    @property
    def cost(self) -> Surd:
        return sum((search.cover.cost for search in self._searches), ZERO)

    @property
    def bound(self) -> Surd:
        return sum((search.bound for search in self._searches), ZERO)

    @property
    def finished(self) -> bool:
        return all(search.finished for search in self._searches)

    @property
    def nodes(self) -> int:
        return sum(search.nodes for search in self._searches)

    def bounds(self) -> tuple[Surd, Surd]:
        return self.cost, self.bound

    def proof(self) -> Proof:
        return self._proof()

    def solve_to_gap(self, gap: float) -> None:
        """Search until the bound is within a share of the cost, and no further."""
        for search in self._searches:
            search.solve_to_gap(gap)

    def step(self, target: Surd | None = None) -> None:
        """Take a step in the part that leaves the most open, and end it early once the cost is at most `target`."""
        unfinished = [search for search in self._searches if not search.finished]
        search = max(unfinished, key=lambda each: each.cover.cost - each.bound) if unfinished[1:] else unfinished[0]
        if target is not None and self._searches[1:]:  # `target` may have another root than the costs
            target = Surd(target.decimal(40)) - Surd((self.cost - search.cover.cost).decimal(40))
            target = target if target < search.cover.cost else None
        search.step(target)

    def improve_locally(self) -> None:
        """Improve the cover by local search alone."""
        for search in self._searches:
            if not search.finished:
                search.offer(search.cover.disks)

    def offer(self, *assignments: Ints) -> None:
        """Consider the most promising of some assignments."""
        for search in self._searches if assignments else ():
            if not search.finished:
                search.offer(search.family.best_of([search.own(assignment) for assignment in assignments]))

    def disks(self) -> tuple[Ints, Ints]:
        """The stations that the cover has on, and a point on the circle of each."""
        stations, supports = zip(*(search.named(search.cover.disks) for search in self._searches), strict=True)
        return np.concatenate(stations), np.concatenate(supports)

    def inside(self) -> Bools:
        """For each of `disks`, points that it holds. That makes a cover."""
        stations, first = self.disks()[0], 0
        inside = np.zeros((len(stations), self._size), dtype=bool)
        for search in self._searches:
            disks, points = search.cover.disks, search.part.points
            inside[first : first + len(disks), points] = search.family.contains(disks, np.arange(len(points)))
            first += len(disks)
        for part in self._free:
            inside[stations == part.stations[0], part.free] = True
        return inside


def _added(step: Step, parts: list[tuple[list[int], Proof]], quantum: Surd) -> Proof:
    if not (parts := [(stations, proof) for stations, proof in parts if proof.bound]):
        return NOTHING_PROVED
    bound = sum((rounded_up(proof.bound, quantum) for _, proof in parts), ZERO)
    return Proof(bound, fmpq(1), [ProofNode([step] if step.points else [], None, parts)])
