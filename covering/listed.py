"""Set cover over an explicit list of disks, each stored as a bit set of its points, with Ryan-Foster branching.

Pricing looks each byte of a bit set up in a table of 256 sums. A branch bounds how many chosen disks hold two given
points, which splits the search far more evenly than a branch on one disk.

Invariant: the bit sets are exact, and a candidate's float cost is within `COST_ERROR` of its value, relatively.
Cost: n / 8 bytes for each disk over n points, and as many lookups to price it. Branching takes O(k p^2) for k disks
in the LP's solution, where p is at most `_MAX_PAIRED_POINTS`.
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
"""A row of bytes for each disk. It holds point j if bit j % 8 of its byte j // 8 is set."""

COST_ERROR = 256 * ROUNDOFF
"""The relative error that a listed float cost may have."""

_COST_CAP = 4 * COST_SCALE
"""More than the first cover costs. Greater costs are capped and are no candidates, so they do not widen `error`."""

_PACKING_BLOCK = 2**15
"""Disks that are packed between two looks at the clock."""

_PRICING_BLOCK = 2**18
"""Disks that are priced between two looks at the clock."""

_CACHED_MATCHES = 24
"""How many answers of `matches` are kept. A node asks about its branch constraints again in each round."""

_MIN_DISKS_TO_CACHE = 2_000
"""An answer is kept only if it is about more disks than this."""

# Column and row generation.

_MAX_SHORTLIST = 20_000
"""Entering columns are chosen from this many disks of least reduced cost."""

_MAX_SHORTLIST_ENTRIES = 10_000_000
"""The shortlist is shorter if its containment matrix would have more entries than this."""

_BEST_ENTERING = 50
"""This many disks from the top of the shortlist enter the LP in a round."""

_SPREAD_ENTERING = 50
"""So do about this many that are evenly spaced along it."""

_ROWS_PER_ROUND = 40
"""The most violated points that enter the LP in a round."""

# Branching and diving.

_MAX_UNFILTERED_POINTS = 100
"""If fractional disks hold more points than this, branching considers only tight ones, which have no surplus."""

_MIN_TIGHT_POINTS = 25
"""It does so only if more than this many are tight."""

_MAX_PAIRED_POINTS = 700
"""Of more points than this, an evenly spaced sample is paired."""

_MIN_FRACTION = 100 * INTEGRALITY_TOLERANCE
"""A pair is fractional if the amounts of the disks that hold it add up to more than this far from an integer."""

_COST_DIGITS = 1.5
"""A pair is not branched on while there is a fractional one whose points cost this many decimal digits more."""

_DISTANCE_OFFSET_DIVISOR = 100
"""The greatest distance over this is added to that of each pair, so that a point paired with itself has a score."""

_DIVING_PAIRS = 6
"""The most pairs that a dive rounds up at once."""

_LIKELY_FRACTION = 0.6
"""Beside the best pair, a dive rounds up only those with a fractional part above this."""


def pack(inside: Bools) -> Packed:
    """The bit sets of a containment matrix."""
    return np.packbits(inside, axis=1, bitorder="little")


def pack_masks(masks: Sequence[int], points: int, watch: Watch) -> Packed:
    """The bit sets of integers in which bit j stands for point j."""
    width = (points + 7) // 8
    packed = bytearray()
    for start in range(0, len(masks), _PACKING_BLOCK):
        watch.poll()
        packed += b"".join(mask.to_bytes(width, "little") for mask in masks[start : start + _PACKING_BLOCK])
    return np.frombuffer(packed, np.uint8).reshape(-1, width)


def unseen_rows(packed: Packed, seen: set[bytes]) -> Ints:
    """The positions of the bit sets that are not in `seen`, without repeats. They are added to it."""
    unseen = []
    for index, row in enumerate(map(bytes, packed)):
        if row not in seen:
            seen.add(row)
            unseen.append(index)
    return np.array(unseen, dtype=np.intp)


class ListedFamily(Family):
    """The columns of: min sum cost[d] x[d], with each point in `demand` chosen disks and each group within its budget.

    The x[d] are whole numbers. Their values in an LP solution are the disks' *amounts*.
    """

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

        `costs` are the exact costs over `unit`, in floats. The unit is `unit_for` the cost of the first cover, or of a
        costlier one, so that this cost is near `COST_SCALE`. Every exact cost is a multiple of a nonzero `quantum`.
        Branching is guided by the points' `positions`, and by their `point_costs`: about what it costs to serve each
        by itself.
        """
        self._packed = np.ascontiguousarray(packed)
        self._exact_cost = exact_cost
        self._positions = positions
        self._watch = watch
        self._log_costs = np.array([float(cost.decimal(2).log10()) for cost in point_costs] or [0.0] * len(demand))
        self._cached_matches: deque[tuple[Ints, Selector, Bools]] = deque(maxlen=_CACHED_MATCHES)
        self.demand = np.array(demand, dtype=np.intp)
        self.budgets = np.array([budget for _, budget in groups], dtype=np.intp)
        self.offsets = np.cumsum([0, *(size for size, _ in groups)])
        self.costs = np.minimum(costs, _COST_CAP)
        self.error = COST_ERROR * float(self.costs.max(initial=1.0))
        self.unit = unit
        self.quantum = quantum

    # The integer program.

    def candidates(self) -> Ints:
        return (self.costs < _COST_CAP).nonzero()[0]

    def exact_cost(self, disk: int) -> Surd:
        return self._exact_cost(disk)

    def contains(self, disks: Ints, points: Ints) -> Bools:
        return np.unpackbits(self._packed[disks], axis=1, bitorder="little")[:, points].astype(bool)

    def _columns(self, disks: Ints) -> Bools:
        """The containment matrix of some disks and all points."""
        return self.contains(disks, np.arange(len(self.demand)))

    def weighted_counts(self, disks: Ints, rows: Ints, weights: Floats) -> Floats:
        listed, width = self._packed.shape
        by_point = np.zeros(8 * width)
        by_point[rows] = weights
        sums = np.empty(len(disks))
        for start in range(0, len(disks), _PRICING_BLOCK):
            self._watch.poll()
            block = slice(start, start + _PRICING_BLOCK)
            priced = np.ascontiguousarray(disks[block])
            kernels.listed_weighted_counts(listed, width, self._packed, by_point, len(priced), priced, sums[block])
        return sums

    def matches(self, disks: Ints, selector: Selector) -> Bools:
        for cached_disks, cached_selector, answer in self._cached_matches:
            if cached_disks is disks and cached_selector == selector:
                return answer
        in_group = (disks >= self.offsets[selector.group]) & (disks < self.offsets[selector.group + 1])
        found: Bools = in_group & self._contain_all(disks, selector.points)
        if len(disks) > _MIN_DISKS_TO_CACHE:
            self._cached_matches.appendleft((disks, selector, found))
        return found

    def _contain_all(self, disks: Ints, points: Sequence[int]) -> Bools:
        """For each of the disks, whether it holds all of the points."""
        found = np.empty(len(disks), dtype=bool)
        wanted = np.array(points, dtype=np.intp)
        disks = np.ascontiguousarray(disks)
        kernels.listed_contain_all(*self._packed.shape, self._packed, len(wanted), wanted, len(disks), disks, found)
        return found

    def cheapest_containing(self, points: Sequence[int], likely: Ints = NOTHING) -> int:
        """The exactly cheapest disk that holds all of the points. If a `likely` disk does, only those are searched."""
        self._watch.poll()
        disks = likely[self._contain_all(likely, points)]
        if not len(disks):
            disks = self._contain_all(np.arange(len(self._packed)), points).nonzero()[0]
        close = disks[self.costs[disks] <= self.costs[disks].min() * (1 + 4 * COST_ERROR) + UNDERFLOW]
        return int(min(close.tolist(), key=self.exact_cost))

    # Column generation, row generation and branching.

    def entering_columns(self, disks: Ints, reduced: Floats) -> Ints:
        """The disks of least reduced cost all look alike, so add the best for each point, and a spread of others."""
        size = min(_MAX_SHORTLIST, _MAX_SHORTLIST_ENTRIES // len(self.demand))
        best = reduced.argpartition(size)[:size] if len(disks) > size else np.arange(len(disks))
        shortlist = disks[best[np.lexsort((best, reduced[best]))]]
        best_by_point = shortlist[self._columns(shortlist).argmax(axis=0)]
        stride = max(len(shortlist) // (2 * _SPREAD_ENTERING) * 2, 1)  # even, or 1
        return np.concatenate([shortlist[:_BEST_ENTERING], best_by_point, shortlist[::stride]])

    def violated_rows(self, disks: Ints, amounts: Floats) -> tuple[Ints, Ints]:
        deficits = self.demand - amounts @ self._columns(disks)
        points = (deficits > INTEGRALITY_TOLERANCE * (len(disks) + 1)).nonzero()[0]
        return points[(-deficits[points]).argsort(kind="stable")[:_ROWS_PER_ROUND]], disks[:0]

    def branching_candidates(self, disks: Ints, amounts: Floats, limit: int) -> list[Selector]:
        """Prefer pairs of points that are far apart, and whose fractional part is near 1/2."""
        return self._fractional_pairs(disks, amounts, lambda fraction: np.minimum(fraction, 1 - fraction), limit)

    def _fractional_pairs(
        self, disks: Ints, amounts: Floats, weight: Callable[[Floats], Floats], limit: int
    ) -> list[Selector]:
        """The best selectors of the first group that has a fractional disk. There are none for an integral cover.

        A pair's *fraction* is the fractional part of the amount of the disks that hold both points. Its score is the
        weight of that fraction, times the distance of the points.
        """
        is_fractional = np.abs(amounts - np.rint(amounts)) > INTEGRALITY_TOLERANCE
        if not is_fractional.any():
            return []
        group = int(self.group_of(disks[is_fractional]).min())
        in_group = self.group_of(disks) == group
        columns = self._columns(disks)
        tight = amounts @ columns < self.demand + INTEGRALITY_TOLERANCE * len(disks)
        columns, amounts, is_fractional = columns[in_group], amounts[in_group], is_fractional[in_group]

        points = self._points_to_pair(columns, is_fractional, tight)
        inside = columns[:, points]
        scores = self._pair_scores(points, (inside.T * amounts) @ inside, weight)
        selectors: list[Selector] = []
        while len(selectors) < limit and scores.max(initial=0) > 0:
            a, b = np.unravel_index(scores.argmax(), scores.shape)
            selectors.append(Selector(group, tuple(sorted({int(points[a]), int(points[b])}))))
            # Any pair of the points that all matching disks hold would split much the same disks.
            common = inside[inside[:, a] & inside[:, b]].all(axis=0)
            scores[np.ix_(common, common)] = 0
        if selectors:
            return selectors
        # Take all points of a largest fractional disk. Any other disk that holds them has a whole amount.
        largest = np.where(is_fractional, columns.sum(axis=1), -1).argmax()
        return [Selector(group, tuple(np.flatnonzero(columns[largest]).tolist()))]

    def _points_to_pair(self, columns: Bools, is_fractional: Bools, tight: Bools) -> Ints:
        """The points of the fractional disks, or a choice of them if they are many."""
        points: Ints = np.flatnonzero(columns[is_fractional].any(axis=0))
        if len(points) > _MAX_UNFILTERED_POINTS and tight[points].sum() > _MIN_TIGHT_POINTS:
            points = points[tight[points]]
            points = points[_extreme_points(columns[:, points], self._positions[points])]
        return points[:: len(points) // _MAX_PAIRED_POINTS + 1]

    def _pair_scores(self, points: Ints, pair_amounts: Floats, weight: Callable[[Floats], Floats]) -> Floats:
        """The score of each pair of the points, or 0 for a pair that is not to be branched on."""
        fractions = pair_amounts - np.floor(pair_amounts)
        eligible = np.minimum(fractions, 1 - fractions) > _MIN_FRACTION
        log_costs = np.minimum.outer(self._log_costs[points], self._log_costs[points])
        eligible &= log_costs >= log_costs[eligible].max(initial=-np.inf) - _COST_DIGITS
        distances = np.sqrt(squared_distances(self._positions[points], self._positions[points]))
        offset = (distances.max(initial=0) or 1) / _DISTANCE_OFFSET_DIVISOR
        return np.where(eligible, weight(fractions) * (distances + offset), 0)

    # Primal heuristics.

    def round_to_cover(self, disks: Ints, amounts: Floats) -> Ints | None:
        """Round each amount to the nearest integer, and keep the result if it is feasible."""
        cover = disks.repeat(np.rint(amounts).astype(np.intp))
        coverage = self._columns(cover).sum(axis=0)
        used = np.bincount(self.group_of(cover), minlength=len(self.budgets))
        return cover if (coverage >= self.demand).all() and (used <= self.budgets).all() else None

    def diving_candidates(self, disks: Ints, amounts: Floats) -> list[Selector]:
        """Prefer pairs whose fractional part is near 1. Take the best, and those of the next few that are likely."""
        pairs = self._fractional_pairs(disks, amounts, lambda fraction: fraction * fraction * fraction, _DIVING_PAIRS)
        likely = [pair for pair in pairs[1:] if (amounts @ self.matches(disks, pair)) % 1 > _LIKELY_FRACTION]
        return pairs[:1] + likely


def _extreme_points(inside: Bools, positions: Floats) -> Ints:
    """Points that lie in the same disks give the same branches. Keep of each such class its ends along each axis."""
    classes: dict[bytes, int] = {}
    keys = np.array([classes.setdefault(bytes(row), len(classes)) for row in pack(inside.T)])
    return np.unique(np.concatenate([best_of_each(keys, side * axis) for axis in positions.T for side in (1, -1)]))
