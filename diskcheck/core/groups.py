"""A group of disks, and the two ways in which it says which points they hold: as bits, or as a place in one order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from itertools import accumulate
from operator import getitem, or_
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from .exact import Surd

Disk: TypeAlias = tuple[int, int, Surd]
"""The cost times 2**bits rounded down, which of the tree's points are in the disk, and the cost."""

_FEW = 32
"""With fewer disks than this, adding their weights directly is faster than building tables of sums."""

Number = TypeVar("Number", int, Surd)


class Weights(Generic[Number]):
    """A number for each of the tree's points, and for some triples of them."""

    def __init__(self, each: list[Number], zero: Number, triples: Sequence[tuple[list[int], Number]] = ()) -> None:
        self.each: list[Number] = each
        self.zero: Number = zero
        self._triples: dict[int, list[tuple[int, Number]]] = {}
        for triple, (points, weight) in enumerate(triples):
            for point in points:
                self._triples.setdefault(point, []).append((triple, weight))

    def along(self, points: Sequence[int]) -> list[Number]:
        """What a growing disk gains with each of some points. A triple counts at its first point and its third (T8)."""
        gains = list(map(self.each.__getitem__, points))
        odd: set[int] = set()
        for place, point in enumerate(points if self._triples else ()):
            for triple, weight in self._triples.get(point, ()):
                if triple in odd:
                    odd.remove(triple)
                else:
                    odd.add(triple)
                    gains[place] += weight
        return gains

    @cached_property
    def by_byte(self) -> list[list[Number]]:
        """For each byte of a mask, the sum of the weights that each of its values stands for."""
        tables = []
        for start in range(0, len(self.each), 8):
            sums = [self.zero]
            for weight in self.each[start : start + 8]:
                sums += sums if weight is self.zero else [partial + weight for partial in sums]
            tables.append(sums)
        return tables


class Group(NamedTuple):
    budget: int
    disks: Iterable[Disk]
    whole: bool = False
    """Whether each counts for the whole demand of its points, and not just once."""
    order: Sequence[int] | None = None
    """With this, the disks are nested: each gives the length of the prefix of these points that it holds.

    Without, a disk has a bit for each point in it.
    """

    def gains(self, disks: list[Disk], weights: Weights[Number]) -> list[Number]:
        """For each of some of the disks, the sum of the weights of its points."""
        if self.order is None and len(disks) < _FEW:
            given = [(point, weight) for point, weight in enumerate(weights.each) if weight is not weights.zero]
            return [sum((y for point, y in given if mask >> point & 1), weights.zero) for _, mask, _ in disks]
        if self.order is None:
            tables, zero = weights.by_byte, weights.zero
            return [sum(map(getitem, tables, mask.to_bytes(len(tables), "little")), zero) for _, mask, _ in disks]
        sums = list(accumulate(weights.along(self._members(disks)), initial=weights.zero))
        return [sums[count] for _, count, _ in disks]

    def holding(self, points: frozenset[int]) -> Callable[[Disk], bool]:
        """The test of whether a disk holds all of some points."""
        if self.order is None:
            mask = sum(1 << point for point in points)
            return lambda disk: disk[1] & mask == mask
        counts = [count for count, point in enumerate(self.order, 1) if point in points]
        least = max(counts, default=0) if len(counts) == len(points) else len(self.order) + 1
        return lambda disk: disk[1] >= least

    def held(self, disks: list[Disk]) -> int:
        """A bit for each point that any of some of the disks holds."""
        if self.order is None:
            return reduce(or_, (mask for _, mask, _ in disks), 0)
        return sum(1 << point for point in self._members(disks))

    def _members(self, disks: list[Disk]) -> Sequence[int]:
        return self.order[: disks[-1][1]] if self.order and disks else ()
