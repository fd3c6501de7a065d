"""The choice of a branch: the family proposes candidates, a score ranks them, and strong branching picks one.

A branch asks for at most k, or at least k + 1, of the disks of a selector. Strong branching solves both children
roughly, and takes the greatest product of their gains (the product rule).

The score estimates that product with no solve, from a quadratic model of the LP like that of an interior point method.
Each column and slack gets a weight w: large where the solution uses it, and the smaller the higher its reduced cost.
Moving it by t costs t^2 / w. Let W be the diagonal matrix of the columns' weights, s a selector's 0/1 vector, and A the
transposed matrix of the tight rows. To move the sum s.x by 1 while those rows hold then costs 1 / v, with

    v = s W s - s W A (A' W A + the slacks' weights)^-1 A' W s.

If the sum has the fractional part f, the model's gains are f^2 / v and (1 - f)^2 / v. The score is f (1 - f) / sqrt(v),
which ranks like their product but with half the exponent on v.

Invariant: both sides of a branch cut off the fractional cover, and every integral cover is on one of them.
Cost: for r tight rows and c columns, the scores take O(r^3 + r^2 c). Strong branching takes two solves a candidate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, Family, Selector
from covering.search.master import Master, Relaxation, TightSystem
from covering.search.parameters import BranchingParameters
from geom.arrays import Bools, Floats, Ints

_REGULARISATION = 1e-7
"""Keeps the score's linear system nonsingular, and its v positive."""

_CLEARLY_FRACTIONAL = 100 * INTEGRALITY_TOLERANCE
"""A sum of many amounts that is closer than this to an integer scores 0."""

_LEAST_GAIN = 1e-3
"""In the product rule a gain counts as at least this share of the absolute gap, so that 0 does not hide the other."""


class Branch(NamedTuple):
    down: BranchConstraint
    """At most k."""
    up: BranchConstraint
    """At least k + 1."""


def branch_on(family: Family, selector: Selector, relaxed: Relaxation) -> Branch:
    """The branch at the floor of the selector's sum in a fractional cover."""
    count = math.floor(relaxed.amounts @ family.matches(relaxed.disks, selector) + INTEGRALITY_TOLERANCE / 2)
    return Branch(
        BranchConstraint(selector, count, at_least=False), BranchConstraint(selector, count + 1, at_least=True)
    )


def proposed_branches(family: Family, relaxed: Relaxation, limit: int) -> list[Branch]:
    """The family's candidates in its own order. There are none if the cover is integral."""
    selectors = family.branching_candidates(relaxed.disks, relaxed.amounts, limit)
    return [branch_on(family, selector, relaxed) for selector in selectors]


def best_scored_branches(
    master: Master, unfixed: Ints, relaxed: Relaxation, parameters: BranchingParameters
) -> list[Branch]:
    """The candidates for strong branching at the solution of a master."""
    family = master.scale.family
    branches = proposed_branches(family, relaxed, parameters.candidates)
    if len(branches) <= parameters.strong_candidates:
        return branches
    if system := master.tight_system(unfixed, parameters.max_scored_rows):
        selectors = np.array([family.matches(system.disks, branch.down.selector) for branch in branches])
        scores = _scores(system, selectors, parameters.unused_column_weight)
        branches = [branches[k] for k in (-scores).argsort(kind="stable").tolist()]
    return branches[: parameters.strong_candidates]


def _scores(system: TightSystem, selectors: Bools, unused_weight: float) -> Floats:
    """f (1 - f) / sqrt(v) for each selector, which is given as a row over the system's disks."""
    typical = max(float(np.median(system.reduced)), INTEGRALITY_TOLERANCE)
    weights = system.amounts + unused_weight * np.exp(-np.maximum(system.reduced, 0) / typical)
    slack_weights = unused_weight * np.exp(-np.abs(system.duals) / typical) + _REGULARISATION
    weighted = system.entries.T * weights
    cholesky = np.linalg.cholesky(weighted @ system.entries + np.diag(slack_weights))

    rows = selectors.astype(float)
    projected = rows @ (np.linalg.inv(cholesky) @ weighted).T
    v = rows @ weights - np.einsum("ij,ij->i", projected, projected)
    f = (rows @ system.amounts) % 1
    fractional = np.minimum(f, 1 - f) > _CLEARLY_FRACTIONAL
    return np.where(fractional, f * (1 - f) / np.sqrt(np.maximum(v, _REGULARISATION)), 0)


def strong_branching(
    branches: list[Branch], child_value: Callable[[BranchConstraint], float], value: float, cutoff: float
) -> Branch:
    """The branch with the greatest product of gains over the node's `value`. A gain counts up to the cutoff."""
    if len(branches) == 1:
        return branches[0]
    gap = max(cutoff - value, INTEGRALITY_TOLERANCE)

    def gain(side: BranchConstraint) -> float:
        return min(max(child_value(side) - value, gap * _LEAST_GAIN), gap)

    best, best_product = branches[0], 0.0
    for branch in branches:
        down_gain = gain(branch.down)
        if down_gain * gap <= best_product:
            continue  # no gain on the other side could make up for this one
        product = down_gain * gain(branch.up)
        if product > best_product:
            best, best_product = branch, product
        if best_product >= gap * gap:
            break  # both children would be pruned
    return best
