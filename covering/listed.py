"""Families whose disks are listed one by one, each with the packed bits of the points in it.

Pricing looks each byte up in a table of 256 sums. Branching asks how many chosen disks hold two given
points, which splits the search far more evenly than asking about one disk.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from covering.native import kernels
from covering.search.family import COST_SCALE, INTEGRALITY_TOLERANCE, Family, Selector
from covering.watch import Watch
from geom.arrays import NOTHING, Bools, Floats, Ints, best_of_each, squared_distances
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.surd import ZERO, Surd

Packed: TypeAlias = NDArray[np.uint8]

COST_ERROR = 256 * ROUNDOFF
"""The relative error that a listed float cost may have."""

_DEAR = 4 * COST_SCALE
"""More than the first cover costs. A dearer disk is no candidate, so that its size blurs no other cost."""

_BLOCK, _PRICED = 2**15, 2**18
_SHORTLIST, _SHORTLIST_BITS = 20_000, 10_000_000
_FEW, _PAIRED = 100, 700
_ENTERING = 100
_NEGLECTED = 40
_REMEMBERED, _REMEMBERED_FROM = 24, 2_000
_LEANINGS, _LIKELY = 6, 0.6

_DWARFED = 1.5
"""A pair is not branched on while one whose point_costs have this many more digits is undecided."""


def pack(inside: Bools) -> Packed:
    return np.packbits(inside, axis=1, bitorder="little")


def pack_masks(masks: Sequence[int], points: int, watch: Watch) -> Packed:
    """From integers with bit j set for point j."""
    width, packed = (points + 7) // 8, bytearray()
    for start in range(0, len(masks), _BLOCK):
        watch.poll()
        packed += b"".join(mask.to_bytes(width, "little") for mask in masks[start : start + _BLOCK])
    return np.frombuffer(packed, np.uint8).reshape(-1, width)


def unseen_rows(packed: Packed, seen: set[bytes]) -> Ints:
    """The rows that are not among those seen so far, which they then join."""
    fresh = []
    for index, row in enumerate(map(bytes, packed)):
        if row not in seen:
            seen.add(row)
            fresh.append(index)
    return np.array(fresh, dtype=np.intp)


class ListedFamily(Family):
    def __init__(
        self,
        packed: Packed,
        costs: Floats,
        exact_cost: Callable[[int], Surd],
        *,
        unit: fmpq,
        demand: Sequence[int],
        groups: Sequence[tuple[int, int]],
        positions: Floats,
        watch: Watch,
        point_costs: Sequence[Surd] = (),
        quantum: Surd = ZERO,
    ) -> None:
        """Each group is a number of consecutive disks and a budget.

        The unit is `unit_for` the cost of the first cover, or of a dearer one. Branching is guided by the points'
        `positions`, and by their `point_costs`: about what each costs by itself.
        """
        self._packed = np.ascontiguousarray(packed)
        self._matched: deque[tuple[Ints, Selector, Bools]] = deque(maxlen=_REMEMBERED)
        """A node asks about its conditions again in each round, with the same array of disks."""
        self._exact_cost, self._positions, self._watch = exact_cost, positions, watch
        self._digits = np.array([float(stake.decimal(2).log10()) for stake in point_costs] or [0.0] * len(demand))
        self.costs, self.unit, self.demand = np.minimum(costs, _DEAR), unit, np.array(demand, dtype=np.intp)
        self.error = COST_ERROR * float(self.costs.max(initial=1.0))
        self.quantum = quantum
        self.offsets = np.cumsum([0, *(size for size, _ in groups)])
        self.budgets = np.array([budget for _, budget in groups], dtype=np.intp)

    def candidates(self) -> Ints:
        return (self.costs < _DEAR).nonzero()[0]

    def exact_cost(self, disk: int) -> Surd:
        return self._exact_cost(disk)

    def contains(self, disks: Ints, points: Ints) -> Bools:
        return np.unpackbits(self._packed[disks], axis=1, bitorder="little")[:, points].astype(bool)

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        for asked, known, answer in self._matched:
            if asked is disks and known == selector:
                return answer
        own = (disks >= self.offsets[selector.group]) & (disks < self.offsets[selector.group + 1])
        found: Bools = own & self._contain_all(disks, selector.points)
        if len(disks) > _REMEMBERED_FROM:
            self._matched.appendleft((disks, selector, found))
        return found

    def _contain_all(self, disks: Ints, points: Sequence[int]) -> Bools:
        found, wanted = np.empty(len(disks), dtype=bool), np.array(points, dtype=np.intp)
        disks = np.ascontiguousarray(disks)
        kernels.listed_contain_all(*self._packed.shape, self._packed, len(wanted), wanted, len(disks), disks, found)
        return found

    def cheapest_containing(self, points: Sequence[int], likely: Ints = NOTHING) -> int:
        """The cheapest disk that contains all of these points. If any of the likely disks does, it is among them."""
        self._watch.poll()
        if not len(disks := likely[self._contain_all(likely, points)]):
            disks = self._contain_all(np.arange(len(self._packed)), points).nonzero()[0]
        close = disks[self.costs[disks] <= self.costs[disks].min() * (1 + 4 * COST_ERROR) + UNDERFLOW]
        return int(min(close.tolist(), key=self.exact_cost))

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        width, gains = self._packed.shape[1], np.empty(len(disks))
        dense = np.zeros(8 * width)
        dense[rows] = weights
        for start in range(0, len(disks), _PRICED):
            self._watch.poll()
            block = np.ascontiguousarray(disks[start : start + _PRICED])
            kernels.listed_weighted_counts(
                *self._packed.shape, self._packed, dense, len(block), block, gains[start : start + _PRICED]
            )
        return gains

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        """The best-priced disks all look alike, so take the best one that holds each point, and a few more."""
        most = min(_SHORTLIST, _SHORTLIST_BITS // len(self.demand))
        best = reduced.argpartition(most)[:most] if len(disks) > most else np.arange(len(disks))
        best = disks[best[np.lexsort((best, reduced[best]))]]
        firsts = self.contains(best, np.arange(len(self.demand))).argmax(axis=0)
        spread = best[:: max(len(best) // _ENTERING * 2, 1)]
        return np.concatenate([best[: _ENTERING // 2], best[firsts], spread])

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        missing = self.demand - amounts @ self.contains(disks, np.arange(len(self.demand)))
        points = (missing > INTEGRALITY_TOLERANCE * (len(disks) + 1)).nonzero()[0]
        return points[(-missing[points]).argsort(kind="stable")[:_NEGLECTED]], disks[:0]

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints | None:
        cover = disks.repeat(np.rint(amounts).astype(np.intp))
        covered = self.contains(cover, np.arange(len(self.demand))).sum(axis=0)
        used = np.bincount(self.group_of(cover), minlength=len(self.budgets))
        return cover if (covered >= self.demand).all() and (used <= self.budgets).all() else None

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        return self._selectors(disks, amounts, lambda shares: np.minimum(shares, 1 - shares), limit)

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """The likeliest pair, and any of the next few that are likely too."""
        pairs = self._selectors(disks, amounts, lambda shares: shares * shares * shares, _LEANINGS)
        return pairs[:1] + [pair for pair in pairs[1:] if amounts @ self.matches(disks, pair) % 1 > _LIKELY]

    def _selectors(self, disks: Ints, amounts: Floats, appeal: Callable[[Floats], Floats], most: int) -> list[Selector]:
        """Pairs of points that a fraction of a disk holds, by the appeal of that fraction times their distance."""
        fractional = np.abs(amounts - np.rint(amounts)) > INTEGRALITY_TOLERANCE
        if not fractional.any():
            return []
        group = int(self.group_of(disks[fractional]).min())
        own = self.group_of(disks) == group
        everyone = self.contains(disks, np.arange(len(self.demand)))
        inside, tight = everyone[own], amounts @ everyone < self.demand + INTEGRALITY_TOLERANCE * len(disks)
        involved = inside[fractional[own]].any(axis=0).nonzero()[0]
        if len(involved) > _FEW and tight[involved].sum() > _FEW // 4:  # a point with cover to spare seldom matters
            involved = involved[tight[involved]]
            involved = involved[_outermost(inside[:, involved], self._positions[involved])]
        involved = involved[:: len(involved) // _PAIRED + 1]
        held = inside[:, involved]
        together = (held.T * amounts[own]) @ held
        shares = together - np.floor(together)
        spans = np.sqrt(squared_distances(self._positions[involved], self._positions[involved]))
        undecided = np.minimum(shares, 1 - shares) > 100 * INTEGRALITY_TOLERANCE
        digits = np.minimum.outer(self._digits[involved], self._digits[involved])
        undecided &= digits >= digits[undecided].max(initial=-np.inf) - _DWARFED
        scores = np.where(undecided, appeal(shares) * (spans + (spans.max(initial=0) or 1) / 100), 0)
        selectors: list[Selector] = []
        while len(selectors) < most and scores.max(initial=0) > 0:
            a, b = np.unravel_index(scores.argmax(), scores.shape)
            selectors.append(Selector(group, tuple(sorted({int(involved[a]), int(involved[b])}))))
            alike = held[held[:, a] & held[:, b]].all(axis=0)  # pairs of these points would split much the same disks
            scores[alike] *= ~alike
        # Failing that: only whole amounts of other disks hold all the points of a largest fractional disk.
        largest = np.where(fractional[own], inside.sum(axis=1), -1).argmax()
        return selectors or [Selector(group, tuple(inside[largest].nonzero()[0].tolist()))]


def _outermost(inside: Bools, positions: Floats) -> Ints:
    """Points with equal columns split alike. Of each such kind, those at the ends of each axis."""
    kinds: dict[bytes, int] = {}
    keys = np.array([kinds.setdefault(bytes(column), len(kinds)) for column in pack(inside.T)])
    return np.unique(np.concatenate([best_of_each(keys, side * axis) for axis in positions.T for side in (1, -1)]))
