"""Better covers from windows: keep all disks but the few nearest some spot, and search for what replaces those.

A window is a small problem of the same kind, so the same search solves it. This module decides how wide the windows
are, and how much of a search's work goes to them. Work is counted, not timed, so answers are reproducible.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from covering.search.parameters import LnsParameters

_WIDENING = 1.25
"""Windows widen by this factor once so many have failed in a row that they would hold each disk this often."""

_EVEN_GAP, _WIDEST_GAP = 0.02, 0.12
"""At the first gap, windows get as much work as the tree. Their share goes with its square, up to the second."""

_REWARD = 2
"""A better cover earns the work of this many nodes."""


class Outcome(NamedTuple):
    paid: bool
    nodes: int


Attempt: TypeAlias = Callable[[np.random.Generator, int], Outcome]
"""Solves a window of some size at a random spot."""


class LnsScheduler:
    def __init__(self, sizes: range, total: int, parameters: LnsParameters, seed: int = 0) -> None:
        """The sizes that a window may have, and that of the whole cover."""
        self._sizes, self._total, self._random = sizes, total, np.random.default_rng(seed)
        self._patience = parameters.patience
        self._size, self._failed = float(sizes.start), 0.0
        self._credit = 0.0
        """The work that is owed to windows, in nodes times their size."""

    @property
    def due(self) -> bool:
        return self._credit > self._size

    def earn(self, gap: float) -> None:
        """For a node of the tree."""
        self._credit += self._total * (min(max(gap, 0), _WIDEST_GAP) / _EVEN_GAP) ** 2

    def attempt(self, solve: Attempt) -> bool:
        """False when the widest windows have stopped paying. The narrowest then come again, once they are earned."""
        size = min(int(self._size * self._random.uniform(1, _WIDENING**2)), self._sizes.stop - 1)
        paid, nodes = solve(self._random, size)
        self._credit += paid * _REWARD * self._total - (1 + nodes) * size
        self._failed = 0 if paid else self._failed + size / self._total
        if self._failed >= self._patience:
            self._failed, self._size = 0, self._size * _WIDENING
            if self._size >= self._sizes.stop:
                self._size, self._credit = self._sizes.start, 0
                return False
        return True
