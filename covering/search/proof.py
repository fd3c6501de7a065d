"""The search tree, and the proof that it amounts to at any moment."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from flint import fmpq

from covering.search.bookmark import Bookmark
from covering.search.branching import Split
from covering.search.cuts import are_cuts, cut_points
from covering.search.family import BranchConstraint, Family, Selector
from covering.search.lagrangian import GRID, Prices
from covering.search.master import Master
from covering.search.refinement import PRECISION, Scale, Witness
from covering.search.smoothed_dual import Heat
from geom.arrays import Ints
from geom.surd import ZERO, Surd


@dataclass(frozen=True)
class Step:
    """Multipliers for points, and for conditions by their depth, as multiples of the proof's unit."""

    points: Mapping[int, int | Surd]
    constraints: Mapping[int, int | Surd]
    cuts: Sequence[tuple[Sequence[int], int | Surd]] = ()
    """The three points of each, and its multiplier."""

    def renamed(self, names: Sequence[int]) -> Step:
        triples = [([names[j] for j in points], y) for points, y in self.cuts]
        return Step({names[j]: y for j, y in self.points.items()}, self.constraints, triples)


@dataclass(frozen=True)
class ProofNode:
    steps: list[Step]
    branch: BranchConstraint | None
    """The "at most" side, which comes first. The other side is "at least one more"."""
    components: Sequence[tuple[Sequence[int], Proof]] = ()
    """For a leaf whose living disks fall apart: the groups of each part, and the proof of that part's bound."""


@dataclass(frozen=True)
class Proof:
    """No cover costs less than `bound`. The nodes are in preorder; docs/format.md has the rules."""

    bound: Surd
    unit: fmpq
    nodes: list[ProofNode]
    precision: int = PRECISION
    """The bits of the bound at which the steps must be taken."""

    def scaled(self, factor: fmpq) -> Proof:
        nodes = [
            replace(node, components=[(own, part.scaled(factor)) for own, part in node.components])
            for node in self.nodes
        ]
        return replace(self, bound=self.bound * factor, unit=self.unit * factor, nodes=nodes)

    def priced_points(self) -> set[int]:
        """Those with a multiplier in some step, alone or in a triple. Branches and parts may mention more."""
        steps = [step for node in self.nodes for step in node.steps]
        return {j for step in steps for j in step.points} | {j for step in steps for own, _ in step.cuts for j in own}

    def mentioning(self, points: Iterable[int]) -> Proof:
        """The same proof, with a multiplier for each of some points in its first step, if only of 0."""
        for k, node in enumerate(self.nodes):
            if node.steps:
                first = replace(node.steps[0], points={**dict.fromkeys(points, 0), **node.steps[0].points})
                changed = replace(node, steps=[first, *node.steps[1:]])
                return replace(self, nodes=[*self.nodes[:k], changed, *self.nodes[k + 1 :]])
        return self

    def renamed(self, names: Sequence[int], groups: Sequence[int] = range(sys.maxsize)) -> Proof:
        """The same proof, with point j called `names[j]` and group g called `groups[g]`."""
        nodes = []
        for node in self.nodes:
            steps = [step.renamed(names) for step in node.steps]
            if branch := node.branch:
                points = tuple(names[j] for j in branch.selector.points)
                branch = replace(branch, selector=Selector(groups[branch.selector.group], points))
            parts = [([groups[g] for g in own], part.renamed(names, groups)) for own, part in node.components]
            nodes.append(ProofNode(steps, branch, parts))
        return replace(self, nodes=nodes)


NOTHING_PROVED = Proof(ZERO, fmpq(1), [])


@dataclass(eq=False)
class Node:
    path: tuple[BranchConstraint, ...]
    alive: Ints
    """The disks that no ancestor has struck."""
    best: Witness
    """The highest certain bound. A child starts with its parent's."""
    master: Master | None = None
    """The LP, and with it the scale, while the node is open. A child shares its parent's."""
    bookmark: Bookmark | None = None
    """Where its parent's LP ended."""
    heat: Heat | None = None
    """Until it has an LP: where its climb starts."""
    idle: int = 0
    """How many splits in a row, down to this node, have hardly raised the bound."""
    strikes: list[Witness] = field(default_factory=list)
    tied: bool = False
    """The floats of its scale cannot tell the bound from the best cover's cost."""
    children: tuple[Node, ...] = ()

    @property
    def bound(self) -> Surd:
        return self.best.bound

    def strike(self, scale: Scale, prices: Prices, ceiling: float, least: float = 0) -> None:
        """Drop the disks that the prices rule out, if they are over the share `least`: it costs the proof a step."""
        if scale.strikes and len(survivors := prices.survivors(ceiling)) < len(self.alive) * (1 - least):
            self.strikes.append(scale.witness(prices))
            self.alive = survivors

    def split(self, family: Family, split: Split) -> None:
        fewer, more = split
        spared = self.alive[~family.matches(self.alive, fewer.selector)] if fewer.forbids else self.alive
        sides = (fewer, spared), (more, self.alive)
        self.children = tuple(Node((*self.path, side), alive, self.best, self.master) for side, alive in sides)

    def preorder(self, enough: Surd | None = None) -> Iterator[Node]:
        """Without what lies below a node whose own bound is enough."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            if enough is None or node.bound < enough:
                stack.extend(reversed(node.children))


def proof_of(root: Node, goal: Surd, unit: fmpq) -> Proof:
    """What the tree proves, finished or not, given the bound that its closed nodes reach."""
    grid = unit / int(1 / GRID)
    bound = min([goal, *(node.bound for node in root.preorder() if not node.children)])
    nodes, precision = [], PRECISION
    for node in root.preorder(bound):
        branch = node.children[0].path[-1] if node.children and node.bound < bound else None
        witnesses = node.strikes if branch else [*node.strikes, node.best]
        precision = max([precision, *(witness.precision for witness in witnesses)])
        nodes.append(ProofNode([_step(witness, grid) for witness in witnesses], branch))
    return Proof(bound, grid, nodes, precision)


def _step(witness: Witness, grid: fmpq) -> Step:
    """The float multipliers of the first scale are whole multiples of the grid."""
    y, factor = witness.floats, (witness.unit or grid) / int(1 / GRID) / grid

    def merged(exact: Mapping[int, Surd], floats: Iterable[tuple[int, float]]) -> Mapping[int, int | Surd]:
        wholes = {key: int(weight / GRID) for key, weight in floats}
        if factor == 1 and not exact:
            return wholes
        return {key: exact.get(key, ZERO) / grid + factor * wholes.get(key, 0) for key in {*exact, *wholes}}

    points = dict(merged(witness.exact.points, zip(y.points.tolist(), y.weights.tolist(), strict=True)))
    cuts = (rows := np.array(list(points), dtype=np.intp))[are_cuts(rows)]
    triples = list(zip(cut_points(cuts).tolist(), map(points.pop, cuts.tolist()), strict=True))
    return Step(points, merged(witness.exact.conditions, y.conditions.items()), triples)
