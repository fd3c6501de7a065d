"""The exact search for a table of fixed stations: presolve, decomposition, and a branch and bound for each component.

Invariant: after every step there is a cover and a proved bound. Each is the sum of those of the components.
Cost: the problem is NP-hard, so the number of nodes may be exponential. A step works on one component only.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import fmpq

from covering.search.branch_and_bound import BranchAndBound
from covering.search.family import rounded_up
from covering.search.proof import NOTHING_PROVED, Proof, ProofNode, Step
from covering.stations.decomposition import Component, decompose
from covering.stations.demands import UNASSIGNED, assigned_pairs
from covering.stations.family import FixedStations
from covering.stations.outliers import StationsWithOutliers
from covering.stations.parameters import search_parameters
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Ints, positions_in
from geom.surd import ZERO, Surd

_TARGET_DIGITS = 40
"""A component's share of a target is computed to this many digits. It only steers the search."""


class _ComponentSearch(BranchAndBound):
    """The search of one component. Its family numbers the component's stations and points from 0."""

    family: FixedStations

    def __init__(
        self,
        component: Component,
        table: CostTable,
        assignments: Sequence[Ints],
        watch: Watch,
        exact: bool,
        along_legs: bool,
    ) -> None:
        self.component = component
        parameters = search_parameters(table, along_legs=along_legs)
        family_type = StationsWithOutliers if table.demands.outliers else FixedStations
        family = family_type(table, self._restricted(assignments), nested=parameters.master.nested_columns)
        super().__init__(family, family.first_cover, watch, parameters, exact=exact)

    def _restricted(self, assignments: Sequence[Ints]) -> list[Ints]:
        """Assignments of the whole table, in the component's numbers. Stations of other components are dropped."""
        stations, points, _ = self.component
        return [positions_in(stations, assignment[..., points]) for assignment in assignments]

    def offer_assignments(self, assignments: Sequence[Ints]) -> None:
        self.offer(self.family.cheapest_cover(self._restricted(assignments)))

    def supports(self) -> tuple[Ints, Ints]:
        """The incumbent's stations and a point on the circle of each, in the whole table's numbers."""
        stations, points = self.family.supports(self.cover.disks)
        return self.component.stations[stations], self.component.points[points]

    def proof_for_whole_table(self) -> Proof:
        # Outlier groups come after the stations. They keep their numbers, since a table with any is not decomposed.
        stations = self.component.stations.tolist()
        groups = [*stations, *range(len(stations), len(self.family.budgets))]
        return self.proof().renamed(self.component.points.tolist(), groups)


class StationSearch:
    """The searches of all components of one table, as one search that can be paused after any step."""

    def __init__(
        self,
        table: CostTable,
        watch: Watch,
        assignments: Sequence[Ints] = (),
        *,
        exact: bool = True,
        along_legs: bool = False,
    ) -> None:
        """The assignments are warm starts from similar problems, and may be incomplete.

        Without `exact`, floats decide ties and there is no proof.
        `along_legs` says that the points are dense samples of line segments, for which the search is tuned otherwise.
        """
        m, self._n = table.approx.shape
        self._demand = table.demands.counts
        self._searches: list[_ComponentSearch] = []
        self._with_implied_points: list[Component] = []
        """Components of one station whose disk is sure to hold further points. No search sees those points."""
        new_search = partial(_ComponentSearch, assignments=assignments, watch=watch, exact=exact, along_legs=along_legs)
        self._proof = self._start(Component(np.arange(m), np.arange(self._n), NOTHING), table, new_search)

    def _start(
        self, whole: Component, table: CostTable, new_search: Callable[..., _ComponentSearch]
    ) -> Callable[[], Proof]:
        """Decompose a component's table recursively, start the searches, and return a function that gives its proof.

        That function must refer neither to the table nor to this object, so that both are freed without delay.
        """
        table = table.presolved()
        decomposition = decompose(table)
        if decomposition is None:
            search = new_search(whole, table)
            self._searches.append(search)
            return search.proof_for_whole_table

        proofs = []
        for stations, points, implied in decomposition.components:
            component = Component(whole.stations[stations], whole.points[points], whole.points[implied])
            if len(implied):
                self._with_implied_points.append(component)
            proof = self._start(component, table.restricted(stations, points), new_search)
            proofs.append((component.stations.tolist(), proof))
        multipliers = {int(whole.points[j]): Surd(y) * table.unit for j, y in decomposition.multipliers.items()}
        return partial(_sum_of_proofs, Step(multipliers, {}), proofs, table.quantum)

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
        """The upper bound and the lower bound."""
        return self.cost, self.bound

    def proof(self) -> Proof:
        return self._proof()

    def solve_to_gap(self, gap: float) -> None:
        """Search until each component has at most this gap, and no further."""
        for search in self._searches:
            search.solve_to_gap(gap)

    def step(self, target: Surd | None = None) -> None:
        """Take a step in the component with the widest absolute gap. It ends early if the cost falls to `target`."""
        unfinished = [search for search in self._searches if not search.finished]
        search = unfinished[0]
        if len(unfinished) > 1:
            search = max(unfinished, key=lambda each: each.cover.cost - each.bound)
        if target is not None and len(self._searches) > 1:
            # In decimals, since the target and the costs may have different square roots, which `Surd` cannot add.
            elsewhere = self.cost - search.cover.cost
            target = Surd(target.decimal(_TARGET_DIGITS)) - Surd(elsewhere.decimal(_TARGET_DIGITS))
        search.step(target)

    def improve_locally(self) -> None:
        """Improve the incumbent by local search alone."""
        for search in self._searches:
            if not search.finished:
                search.offer(search.cover.disks)

    def offer(self, *assignments: Ints) -> None:
        """In each component, try for a better incumbent from the most promising of some assignments."""
        for search in self._searches:
            if assignments and not search.finished:
                search.offer_assignments(assignments)

    def disks(self) -> tuple[Ints, Ints]:
        """The stations that are on in the incumbent, and a point on the circle of each."""
        stations, supports = zip(*(search.supports() for search in self._searches), strict=True)
        return np.concatenate(stations), np.concatenate(supports)

    def inside(self) -> Bools:
        """For each of `disks`, which points of its own component it holds, implied ones too. That makes a cover."""
        stations = self.disks()[0]
        inside = np.zeros((len(stations), self._n), dtype=bool)
        first = 0
        for search in self._searches:
            disks, points = search.cover.disks, search.component.points
            inside[first : first + len(disks), points] = search.family.contains(disks, np.arange(len(points)))
            first += len(disks)
        for component in self._with_implied_points:
            inside[stations == component.stations[0], component.implied] = True
        return inside

    def squared_radii(self, squares: CostTable) -> dict[int, Surd]:
        """The incumbent's squared radii by increasing station, given the table of squared distances.

        A cost does not tell the radius if all of a station's disks cost the same. So each covered point goes to the
        nearest of the stations that hold it, as many as it needs, and a radius is that of the farthest such point.
        """
        stations, inside = self.disks()[0], self.inside()
        wanted = np.where(inside.sum(axis=0) >= self._demand, self._demand, 0)
        nearest_first = np.where(inside, squares.approx[stations], np.inf).argsort(axis=0, kind="stable")
        is_used = np.arange(len(stations))[:, np.newaxis] < wanted
        points, disks = assigned_pairs(np.where(is_used, nearest_first, UNASSIGNED))
        radii = {}
        for station in np.unique(stations[disks]).tolist():
            own = points[stations[disks] == station]
            approx, error = squares.approx[station, own], squares.errors[station, own]
            maybe_farthest = own[approx + error >= (approx - error).max()]
            radii[station] = max(squares.exact(station, j) for j in maybe_farthest.tolist())
        return radii


def _sum_of_proofs(fixing: Step, components: list[tuple[list[int], Callable[[], Proof]]], quantum: Surd) -> Proof:
    """The proof that adds the components' current bounds, after the step of reduced-cost fixing that separates them.

    Each component comes as its stations, and the function that gives its proof.
    """
    proofs = [(stations, current_proof()) for stations, current_proof in components]
    proofs = [(stations, proof) for stations, proof in proofs if proof.bound]
    if not proofs:
        return NOTHING_PROVED
    bound = sum((rounded_up(proof.bound, quantum) for _, proof in proofs), ZERO)
    return Proof(bound, fmpq(1), [ProofNode([fixing] if fixing.points else [], None, proofs)])
