"""The schedule of large-neighbourhood search (LNS): how wide its neighbourhoods are, and how much work it gets.

A step of LNS keeps all disks of a cover but the few nearest some point, and searches for what best replaces those. That
is a small problem of the same kind, which the caller builds and solves. Neighbourhoods grow while they fail. Within a
tree search, LNS runs on credit that the nodes earn for it, the more the wider the gap.

Invariant: work is counted in nodes, not timed, so the same input gives the same answer.
Cost: constant for each step, besides the subproblem.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covering.search.parameters import LnsParameters


class LnsOutcome(NamedTuple):
    improved: bool
    nodes: int
    """How many the subproblem's search took."""


class LnsScheduler:
    def __init__(self, sizes: range, whole_size: int, parameters: LnsParameters, seed: int = 0) -> None:
        """The sizes that a neighbourhood may have, and that of the whole problem, are in units of budget."""
        self._sizes = sizes
        self._whole_size = whole_size
        self._parameters = parameters
        self._random = np.random.default_rng(seed)
        self._size = float(sizes.start)
        self._failures = 0.0
        """The sizes of the consecutive failures, as a multiple of the whole size."""
        self._credit = 0.0
        """The work that is owed to LNS, in nodes times the size of their problem."""

    @property
    def due(self) -> bool:
        return self._credit > self._size

    def earn(self, gap: float) -> None:
        """Add the credit for one node of the tree, which has branched with this gap."""
        gap = min(max(gap, 0), self._parameters.max_gap)
        self._credit += self._whole_size * (gap / self._parameters.balanced_gap) ** 2

    def step(self, solve: Callable[[np.random.Generator, int], LnsOutcome]) -> bool:
        """Have `solve` search one random neighbourhood of a given size.

        Returns False when the widest neighbourhoods have stopped improving. The schedule then starts again.
        """
        parameters = self._parameters
        size = min(int(self._size * self._random.uniform(1, parameters.growth**2)), self._sizes.stop - 1)
        improved, nodes = solve(self._random, size)
        reward = parameters.reward * self._whole_size if improved else 0
        self._credit += reward - (1 + nodes) * size
        self._failures = 0 if improved else self._failures + size / self._whole_size
        if self._failures < parameters.patience:
            return True
        self._failures = 0
        self._size *= parameters.growth
        if self._size < self._sizes.stop:
            return True
        self._size = self._sizes.start
        self._credit = 0
        return False
