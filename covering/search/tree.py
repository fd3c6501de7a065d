"""The search tree, and the proof that it amounts to at any moment."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from covering.search.duality import GRID, NO_MULTIPLIERS, Multipliers
from covering.search.family import Condition, Selector
from covering.search.refine import Refined
from geom.arrays import Ints
from geom.surd import ZERO, Surd


@dataclass(frozen=True)
class Step:
    """Multipliers for points, and for conditions by their depth, as multiples of the proof's unit."""

    points: Mapping[int, int | Surd]
    conditions: Mapping[int, int | Surd]


@dataclass(frozen=True)
class ProofNode:
    steps: list[Step]
    branch: Condition | None
    """The "at most" side, which comes first. The other side is "at least one more"."""
    parts: Sequence[tuple[Sequence[int], Proof]] = ()
    """For a leaf whose living disks fall apart: the groups of each part, and the proof of that part's bound."""


@dataclass(frozen=True)
class Proof:
    """No cover costs less than `bound`. The nodes are in preorder; docs/format.md has the rules."""

    bound: Surd
    unit: fmpq
    nodes: list[ProofNode]

    def scaled(self, factor: fmpq) -> Proof:
        nodes = [replace(node, parts=[(own, part.scaled(factor)) for own, part in node.parts]) for node in self.nodes]
        return Proof(self.bound * factor, self.unit * factor, nodes)

    def renamed(self, names: Sequence[int], groups: Sequence[int] = range(sys.maxsize)) -> Proof:
        """The same proof, with point j called `names[j]` and group g called `groups[g]`."""
        nodes = []
        for node in self.nodes:
            steps = [Step({names[j]: y for j, y in step.points.items()}, step.conditions) for step in node.steps]
            if branch := node.branch:
                points = tuple(names[j] for j in branch.selector.points)
                branch = replace(branch, selector=Selector(groups[branch.selector.group], points))
            parts = [([groups[g] for g in own], part.renamed(names, groups)) for own, part in node.parts]
            nodes.append(ProofNode(steps, branch, parts))
        return Proof(self.bound, self.unit, nodes)


NOTHING_PROVED = Proof(ZERO, fmpq(1), [])


@dataclass(eq=False)
class Node:
    path: tuple[Condition, ...]
    alive: Ints
    """The disks that no ancestor has struck."""
    best: tuple[float, Multipliers] = (0.0, NO_MULTIPLIERS)
    """The highest certain bound, and its multipliers. A child starts with its parent's."""
    strikes: list[Multipliers] = field(default_factory=list)
    tied: bool = False
    """Floats cannot tell the bound from the best cover's cost."""
    closing: Refined | None = None
    children: tuple[Node, ...] = ()

    @property
    def bound(self) -> float:
        return self.best[0]

    def preorder(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))


def proof_of(root: Node, goal: Surd, unit: fmpq) -> Proof:
    """What the tree proves, finished or not, given the bound that its closed nodes reach."""
    grid = unit / int(1 / GRID)
    nodes, weakest = [], float("inf")
    for node in root.preorder():
        steps = [_float_step(multipliers) for multipliers in node.strikes]
        if node.closing:
            exact = node.closing.points, node.closing.conditions
            steps.append(Step(*({key: value / grid for key, value in part.items()} for part in exact)))
        elif not node.children:
            steps.append(_float_step(node.best[1]))
            weakest = min(weakest, node.bound)
        nodes.append(ProofNode(steps, node.children[0].path[-1] if node.children else None))
    return Proof(goal if weakest == float("inf") else min(goal, Surd(weakest) * unit), grid, nodes)


def _float_step(y: Multipliers) -> Step:
    points = zip(y.points.tolist(), y.weights.tolist(), strict=True)
    return Step(
        {point: int(weight / GRID) for point, weight in points},
        {depth: int(weight / GRID) for depth, weight in y.conditions.items()},
    )
