"""The search tree, and the proof that it amounts to at any moment."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from covering.search.duality import GRID
from covering.search.family import Condition, Selector
from covering.search.master import Master
from covering.search.scale import PRECISION, Witness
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
    precision: int = PRECISION
    """The bits of the bound at which the steps must be taken."""

    def scaled(self, factor: fmpq) -> Proof:
        nodes = [replace(node, parts=[(own, part.scaled(factor)) for own, part in node.parts]) for node in self.nodes]
        return replace(self, bound=self.bound * factor, unit=self.unit * factor, nodes=nodes)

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
        return replace(self, nodes=nodes)


NOTHING_PROVED = Proof(ZERO, fmpq(1), [])


@dataclass(eq=False)
class Node:
    path: tuple[Condition, ...]
    alive: Ints
    """The disks that no ancestor has struck."""
    best: Witness
    """The highest certain bound. A child starts with its parent's."""
    master: Master | None = None
    """The LP, and with it the scale, while the node is open. A child shares its parent's."""
    strikes: list[Witness] = field(default_factory=list)
    tied: bool = False
    """The floats of its scale cannot tell the bound from the best cover's cost."""
    children: tuple[Node, ...] = ()

    @property
    def bound(self) -> Surd:
        return self.best.bound

    def preorder(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))


def proof_of(root: Node, goal: Surd, unit: fmpq) -> Proof:
    """What the tree proves, finished or not, given the bound that its closed nodes reach."""
    grid = unit / int(1 / GRID)
    nodes, bound, precision = [], goal, PRECISION
    for node in root.preorder():
        witnesses = node.strikes if node.children else [*node.strikes, node.best]
        bound = bound if node.children else min(bound, node.bound)
        precision = max([precision, *(witness.precision for witness in witnesses)])
        branch = node.children[0].path[-1] if node.children else None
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

    return Step(
        merged(witness.exact.points, zip(y.points.tolist(), y.weights.tolist(), strict=True)),
        merged(witness.exact.conditions, y.conditions.items()),
    )
