"""How hard an LP solution is to move along a selector, from one small linear system and no trial solve.

Put a spring on each column and slack: soft where the solution uses it, and the stiffer the higher its reduced cost.
Pulling on a selector's sum while the tight rows hold then meets a compliance v, the variance that the rows do not
explain. With fraction f, the product of the two sides' rises goes roughly as f (1 - f) / sqrt(v), squared.
"""

import numpy as np

from covering.search.family import INTEGRALITY_TOLERANCE
from geom.arrays import Bools, Counts, Floats, Ints

_GIVE = 0.02
"""The compliance of an unused column of reduced cost 0, beside that of a used one, which is its amount."""

_LEAST = 1e-7
"""Keeps the system regular, and the compliance positive."""


class Stiffness:
    def __init__(self, disks: Ints, amounts: Floats, reduced: Floats, entries: Counts, duals: Floats) -> None:
        """For the LP's disks. `entries` and `duals` are those of its tight rows."""
        self.disks, self._amounts = disks, amounts
        typical = max(float(np.median(reduced)), INTEGRALITY_TOLERANCE)
        self._springs = amounts + _GIVE * np.exp(-np.maximum(reduced, 0) / typical)
        weighted = entries.T * self._springs
        system = weighted @ entries + np.diag(_GIVE * np.exp(-np.abs(duals) / typical) + _LEAST)
        self._explained = (np.linalg.inv(np.linalg.cholesky(system)) @ weighted).T

    def scores(self, matches: Bools) -> Floats:
        """For selectors, each as a row of the disks that it counts. 0 if those add up to a whole number."""
        rows = matches.astype(float)
        shares, explained = (rows @ self._amounts) % 1, rows @ self._explained
        compliance = rows @ self._springs - np.einsum("ij,ij->i", explained, explained)
        undecided = np.minimum(shares, 1 - shares) > 100 * INTEGRALITY_TOLERANCE
        return np.where(undecided, shares * (1 - shares) / np.sqrt(np.maximum(compliance, _LEAST)), 0)
