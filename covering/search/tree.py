"""The nodes of the branch-and-bound tree, with what each keeps for its solve and for the proof."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from covering.search.branching import Branch
from covering.search.family import BranchConstraint, Family
from covering.search.lagrangian import Pricing
from covering.search.master import Master, WarmStart
from covering.search.refinement import DualBound, FloatScale
from covering.search.smoothed_dual import DualIterate
from geom.arrays import NOTHING, Ints
from geom.surd import Surd


@dataclass(eq=False)
class Node:
    path: tuple[BranchConstraint, ...]
    """The branch constraints from the root down to this node."""
    unfixed: Ints
    """In increasing order, the disks that neither a branch nor reduced-cost fixing has removed."""
    dual_bound: DualBound
    """The highest so far. A child starts with its parent's."""
    master: Master | None = None
    """The LP, which holds the node's `FloatScale`, once the node has needed one. A child shares its parent's."""
    warm_start: WarmStart | None = None
    """Where the parent's LP ended. The search sets this, and `iterate`, after it branches."""
    iterate: DualIterate | None = None
    """Until the node has an LP: where the maximisation of its smoothed dual starts."""
    weak_branchings: int = 0
    """How many branchings in a row, down to this node, have hardly raised the bound."""
    fixings: list[DualBound] = field(default_factory=list)
    """The multipliers of each reduced-cost fixing at this node, which the proof must repeat."""
    tied: bool = False
    """Whether the floats of its scale cannot tell the bound from the cutoff."""
    children: tuple[Node, ...] = ()

    @property
    def bound(self) -> Surd:
        return self.dual_bound.value

    def fix_by_reduced_cost(self, scale: FloatScale, pricing: Pricing, cutoff: float, min_share: float = 0) -> None:
        """Remove the disks that can be in no cover below the cutoff, if they are more than `min_share` of all."""
        if not scale.allows_fixing:  # the checker would need too many bits to follow it
            return
        unfixed = pricing.unfixed(cutoff)
        if len(unfixed) < len(self.unfixed) * (1 - min_share):
            self.fixings.append(scale.dual_bound(pricing))
            self.unfixed = unfixed

    def branch(self, family: Family, branch: Branch) -> None:
        down_disks = self.unfixed
        if branch.down.forbids:
            down_disks = down_disks[~family.matches(down_disks, branch.down.selector)]
        self.children = (
            Node((*self.path, branch.down), down_disks, self.dual_bound, self.master),
            Node((*self.path, branch.up), self.unfixed, self.dual_bound, self.master),
        )

    def release(self) -> None:
        """Free what only the solve needed, once the node is pruned or has branched."""
        self.unfixed = NOTHING
        self.master = self.warm_start = self.iterate = None

    def preorder(self, pruned_at: Surd | None = None) -> Iterator[Node]:
        """This node and its descendants, without those below a node whose bound reaches `pruned_at`."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            if pruned_at is None or node.bound < pruned_at:
                stack.extend(reversed(node.children))
