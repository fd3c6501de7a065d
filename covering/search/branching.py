"""Choosing how to split a node: the family proposes, and trial solves of the LP pick among its proposals."""

import math
from typing import TypeAlias

import numpy as np

from covering.search.family import FRACTIONAL, Condition, Family, Selector
from covering.search.master import Master, among
from covering.search.tree import Node
from geom.arrays import Floats, Ints

Split: TypeAlias = tuple[Condition, Condition]
"""At most k, and at least k + 1."""


def split_on(family: Family, selector: Selector, disks: Ints, amounts: Floats) -> Split:
    count = math.floor(amounts @ family.matches(disks, selector) + FRACTIONAL / 2)
    return Condition(selector, count, at_least=False), Condition(selector, count + 1, at_least=True)


def splits_of(family: Family, disks: Ints, amounts: Floats) -> list[Split]:
    """Splits that cut an LP solution off on both sides. There are none if it is integral."""
    return [split_on(family, selector, disks, amounts) for selector in family.branching(disks, amounts)]


def strongest(family: Family, master: Master, node: Node, splits: list[Split], value: float, ceiling: float) -> Split:
    """The split with the greatest product of the rises on its two sides, in the LP as it stands."""
    if len(splits) == 1:
        return splits[0]
    present = np.sort(master.disks[among(master.disks, node.alive)])
    room = max(ceiling - value, FRACTIONAL)

    def rise(condition: Condition) -> float:
        allowed = present[~family.matches(present, condition.selector)] if condition.forbids else present
        master.enter((*node.path, condition), allowed)
        return min(max(master.solve().value - value, room / 1000), room)

    best, chosen = 0.0, splits[0]
    for split in splits:
        first = rise(split[0])
        if first * room > best and (score := first * rise(split[1])) > best:
            best, chosen = score, split
        if best >= room * room:
            break
    return chosen
