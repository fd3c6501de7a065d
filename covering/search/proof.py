"""The certificate of a lower bound: a branch-and-bound tree with Lagrangian multipliers at its nodes.

docs/format.md has the rules by which `diskcheck` verifies it.

Invariant: `proof_of` gives a valid proof at any moment of a search, finished or not.
Cost: linear in the number of multipliers in the tree.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from covering.search.cuts import are_cuts, cut_points
from covering.search.family import BranchConstraint, Selector
from covering.search.lagrangian import MULTIPLIER_UNIT
from covering.search.refinement import PRECISION, DualBound
from covering.search.tree import Node
from geom.surd import ZERO, Surd


@dataclass(frozen=True)
class Step:
    """One set of multipliers, in the proof's unit. It gives a bound, and fixes disks by their reduced costs."""

    points: Mapping[int, int | Surd]
    constraints: Mapping[int, int | Surd]
    """Keyed by the depth of the branch constraint."""
    cuts: Sequence[tuple[Sequence[int], int | Surd]] = ()
    """The three points of each cut, and its multiplier."""

    def renamed(self, names: Sequence[int]) -> Step:
        cuts = [([names[j] for j in points], y) for points, y in self.cuts]
        return Step({names[j]: y for j, y in self.points.items()}, self.constraints, cuts)


@dataclass(frozen=True)
class ProofNode:
    steps: list[Step]
    branch: BranchConstraint | None
    """The constraint "at most k" of the first child, or None at a leaf. The second child has "at least k + 1"."""
    components: Sequence[tuple[Sequence[int], Proof]] = ()
    """For a leaf whose unfixed disks fall into components: the groups of each, and the proof of its bound."""


@dataclass(frozen=True)
class Proof:
    """No cover costs less than `bound`. The nodes are in preorder."""

    bound: Surd
    unit: fmpq
    nodes: list[ProofNode]
    precision: int = PRECISION
    """To how many bits, relative to the bound, the checker must round irrational costs for the steps to hold."""

    def scaled(self, factor: fmpq) -> Proof:
        """The same proof for costs that are multiplied by a factor."""
        nodes = [
            replace(node, components=[(groups, proof.scaled(factor)) for groups, proof in node.components])
            for node in self.nodes
        ]
        return replace(self, bound=self.bound * factor, unit=self.unit * factor, nodes=nodes)

    def priced_points(self) -> set[int]:
        """The points with a multiplier in some step, alone or in a cut. Branches and components may mention more."""
        points: set[int] = set()
        for node in self.nodes:
            for step in node.steps:
                points.update(step.points, *(triple for triple, _ in step.cuts))
        return points

    def mentioning(self, points: Iterable[int]) -> Proof:
        """The same proof, in which some points get the multiplier 0 in the first step, unless they have one there.

        The checker builds its family from the points that a proof mentions. A proof without steps needs no family.
        """
        for k, node in enumerate(self.nodes):
            if node.steps:
                first = replace(node.steps[0], points={**dict.fromkeys(points, 0), **node.steps[0].points})
                changed = replace(node, steps=[first, *node.steps[1:]])
                return replace(self, nodes=[*self.nodes[:k], changed, *self.nodes[k + 1 :]])
        return self

    def renamed(self, names: Sequence[int], groups: Sequence[int] | None = None) -> Proof:
        """The same proof, with point j called `names[j]` and, if `groups` is given, group g called `groups[g]`."""

        def group_name(group: int) -> int:
            return group if groups is None else groups[group]

        nodes = []
        for node in self.nodes:
            branch = node.branch
            if branch:
                points = tuple(names[j] for j in branch.selector.points)
                branch = replace(branch, selector=Selector(group_name(branch.selector.group), points))
            components = [(list(map(group_name, own)), proof.renamed(names, groups)) for own, proof in node.components]
            nodes.append(ProofNode([step.renamed(names) for step in node.steps], branch, components))
        return replace(self, nodes=nodes)


NOTHING_PROVED = Proof(ZERO, fmpq(1), [])


def proof_of(root: Node, cutoff: Surd, cost_unit: fmpq) -> Proof:
    """The proof of the least bound among a tree's leaves, or of the cutoff if that is less.

    An inner node whose own bound is enough becomes a leaf.
    """
    unit = _multiplier_unit(cost_unit)
    bound = min([cutoff, *(node.bound for node in root.preorder() if not node.children)])
    nodes = []
    precision = PRECISION
    for node in root.preorder(pruned_at=bound):
        branch = node.children[0].path[-1] if node.children and node.bound < bound else None
        dual_bounds = node.fixings if branch else [*node.fixings, node.dual_bound]
        precision = max([precision, *(each.precision for each in dual_bounds)])
        nodes.append(ProofNode([_step(each, unit) for each in dual_bounds], branch))
    return Proof(bound, unit, nodes, precision)


def _multiplier_unit(cost_unit: fmpq) -> fmpq:
    """The cost of which float multipliers are whole multiples, if the float 1 stands for `cost_unit`."""
    return cost_unit / int(1 / MULTIPLIER_UNIT)


def _step(dual_bound: DualBound, unit: fmpq) -> Step:
    """The exact and the float multipliers, added up in the proof's unit. Without refinement they are integers."""
    factor = _multiplier_unit(dual_bound.unit) / unit if dual_bound.unit else 1  # without a unit there are no floats

    def added(exact: Mapping[int, Surd], floats: Iterable[tuple[int, float]]) -> Mapping[int, int | Surd]:
        integers = {key: int(value / MULTIPLIER_UNIT) for key, value in floats}
        if factor == 1 and not exact:
            return integers
        return {key: exact.get(key, ZERO) / unit + factor * integers.get(key, 0) for key in {*exact, *integers}}

    exact, floats = dual_bound.exact, dual_bound.floats
    by_row = dict(added(exact.rows, zip(floats.rows.tolist(), floats.values.tolist(), strict=True)))
    rows = np.array(list(by_row), dtype=np.intp)
    cut_rows = rows[are_cuts(rows)]
    cuts = list(zip(cut_points(cut_rows).tolist(), map(by_row.pop, cut_rows.tolist()), strict=True))
    return Step(by_row, added(exact.constraints, floats.constraints.items()), cuts)
