"""Choosing how to split a node: the family proposes, the LP's stiffness ranks, and trial solves may pick."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from covering.search.family import INTEGRALITY_TOLERANCE, BranchConstraint, Family, Selector
from covering.search.master import Relaxation
from covering.search.stiffness import Stiffness
from geom.arrays import Floats, Ints

Split: TypeAlias = tuple[BranchConstraint, BranchConstraint]
"""At most k, and at least k + 1."""

_PROPOSED = 20


def split_on(family: Family, selector: Selector, disks: Ints, amounts: Floats) -> Split:
    count = math.floor(amounts @ family.matches(disks, selector) + INTEGRALITY_TOLERANCE / 2)
    return BranchConstraint(selector, count, at_least=False), BranchConstraint(selector, count + 1, at_least=True)


def splits_of(family: Family, relaxed: Relaxation, most: int) -> list[Split]:
    """Splits that cut a fractional cover off on both sides. There are none if it is integral."""
    disks, amounts = relaxed.disks, relaxed.amounts
    return [
        split_on(family, selector, disks, amounts) for selector in family.branching_candidates(disks, amounts, most)
    ]


def promising(family: Family, relaxed: Relaxation, measure: Callable[[], Stiffness | None], trials: int) -> list[Split]:
    """The few of the family's proposals along which an LP solution is hardest to move."""
    splits = splits_of(family, relaxed, _PROPOSED)
    if len(splits) > trials and (stiffness := measure()):
        scores = stiffness.scores(np.array([family.matches(stiffness.disks, fewer.selector) for fewer, _ in splits]))
        splits = [splits[k] for k in (-scores).argsort(kind="stable").tolist()]
    return splits[:trials]


def strongest(splits: list[Split], trial: Callable[[BranchConstraint], float], value: float, ceiling: float) -> Split:
    """The split with the greatest product of the rises on its two sides. `trial` gives the value on one."""
    if len(splits) == 1:
        return splits[0]
    room = max(ceiling - value, INTEGRALITY_TOLERANCE)

    def rise(condition: BranchConstraint) -> float:
        return min(max(trial(condition) - value, room / 1000), room)

    best, chosen = 0.0, splits[0]
    for split in splits:
        first = rise(split[0])
        if first * room > best and (score := first * rise(split[1])) > best:
            best, chosen = score, split
        if best >= room * room:
            break
    return chosen
