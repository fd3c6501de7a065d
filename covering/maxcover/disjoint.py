"""Maximum coverage by shapes that may touch but not overlap.

No short list of placements is complete here, as a shape may have to lean on another. So the problem is approached
from both sides. Above is a relaxation: shapes may overlap, but no two may surround the same *probe*. That has a
complete list, and the usual search and proof. Below are its covers, moved apart and verified exactly. Whenever a
cover cannot be moved apart without loss, probes go into its overlaps, and the search starts again.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from operator import itemgetter
from random import Random

from covering.maxcover.candidates import TooManyPlacements
from covering.maxcover.overlap_removal import Group, Spacing
from covering.maxcover.shape import Centre, Shape
from covering.maxcover.sites import MaxCoverOnSites
from covering.maxcover.solver import MaxCover, Placed
from covering.search.branch_and_bound import BranchAndBound
from covering.search.proof import Proof
from covering.watch import OutOfTime, Watch
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ZERO, Surd

MOST_PROBES = 400
"""With free centres. Each makes the list of placements longer, so past this many the search settles for its gap."""

_PATIENCE, _DISTRICT = 4, 6
"""The local search gets so many tries after a gain, else one. Each takes a point per square of so many radii."""

_COARSEST, _FINEST = 6, 1_024
"""A probe is on a grid that is finer than the radius by a number of bits between these."""


class Disjoint:
    """It has the interface of the `MaxCover` that it is given, which it uses up."""

    def __init__(self, relaxed: MaxCover, centres: Sequence[Centre] = ()) -> None:
        """The centres are those of disjoint shapes to start from."""
        self._shape, self._first = relaxed.shape, centres
        self._relaxed = self._earlier = relaxed
        """The present relaxation, and the one before it that proved the most."""
        self._best: tuple[Surd, list[Placed]] = ZERO, []
        self._given = set() if isinstance(relaxed, MaxCoverOnSites) else set(relaxed.given)
        self._earlier_nodes, self._tries, self._random = 0, 0, Random(0)

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + self._relaxed.nodes

    @property
    def _proving(self) -> MaxCover:
        begun = [each for each in (self._earlier, self._relaxed) if each.search]
        return max(begun, key=lambda each: each.search.bound if each.search else ZERO, default=self._relaxed)

    @property
    def search(self) -> BranchAndBound | None:
        return self._proving.search

    def proof(self) -> tuple[Proof, list[Point]]:
        return self._proving.proof()

    def centres(self) -> list[Centre]:
        return [centre for centre, _ in self._best[1]]

    def bounds(self, covered: Surd, bound: Surd) -> tuple[Surd, Surd]:
        return max(covered, self._best[0]), self._proving.bounds(covered, bound)[1]

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        self._offer(self._placed(self._first, watch), watch)
        if isinstance(self._relaxed, MaxCoverOnSites):
            self._relaxed = self._relaxed.probed(self._relaxed.first_probes(watch))
        self._relaxed.begin(watch, self._best[1])
        try:
            self._alternate(watch, lambda: watch.close_enough(*reversed(self.bounds(covered, bound))))
        except (OutOfTime, KeyboardInterrupt):
            self._offer(self._relaxed.placed(), Watch())  # what the interrupted step had found
            raise

    def _alternate(self, watch: Watch, done: Callable[[], bool]) -> None:
        """Each relaxation takes at least one step, as its first cover is only a guess."""
        seen, probes, room = None, list[Point](), True
        while (search := self._relaxed.search) and not done():
            if search.cover is not seen:
                seen, probes = search.cover, self._learn(watch)
            elif probes and room and (search.nodes or search.finished):
                room = self._restart(probes, watch)
            elif search.finished:
                return
            else:
                search.step()

    def _restart(self, probes: list[Point], watch: Watch) -> bool:
        """False if there is no room for more probes."""
        stronger = self._relaxed.probed(probes)
        if len(stronger.probes) > MOST_PROBES and not isinstance(stronger, MaxCoverOnSites):
            return False
        try:
            stronger.begin(watch, self._best[1])
        except TooManyPlacements:
            return False
        self._earlier, self._earlier_nodes = self._proving, self.nodes
        self._relaxed = stronger
        return True

    def _learn(self, watch: Watch) -> list[Point]:
        """Make the most of the relaxation's cover. If it stays ahead of ours, return probes that rule it out."""
        relaxed, shape = self._relaxed, self._shape
        placed = relaxed.placed()
        self._offer(placed, watch)
        if (weight := self._weight(placed)) <= self._best[0]:
            return []
        centres = [centre for centre, _ in placed]
        clashes = [(centres[a], centres[b]) for a, b in shape.overlapping(centres, watch)]
        if not isinstance(relaxed, MaxCoverOnSites):
            spacing = Spacing(shape, *self._groups(placed), watch)
            clashes += spacing.clashes()
            for layout in spacing.layouts():
                self._offer(self._placed(layout, watch), watch)
            self._stretch(weight, watch)
            if weight <= self._best[0]:
                return []
        found = (next((p for p in _within(shape, a, b) if p not in self._given), None) for a, b in clashes)
        return [probe for probe in dict.fromkeys(found) if probe]

    def _stretch(self, enough: Surd, watch: Watch) -> None:
        """Local search: give some missed points, far apart, each to a spare shape or a near one, and make room."""
        relaxed, radius, self._tries = self._relaxed, self._shape.radius, max(self._tries, 1)
        while self._tries and 0 < self._best[0] < enough:
            self._tries -= 1
            centres, groups = self._groups(self._best[1])
            missed = sorted(set(range(len(relaxed.points))).difference(*(held for _, held in self._best[1])))
            self._random.shuffle(missed)
            for j in {tuple(x // (_DISTRICT * radius) for x in relaxed.points[j]): j for j in missed}.values():
                watch.poll()
                x, y = point = relaxed.points[j]
                square, nearest = min((squared_distance(centre, point), k) for k, centre in enumerate(centres))
                if len(centres) < relaxed.m and self._random.getrandbits(1):
                    centres.append((Surd(x), Surd(y)))
                    groups.append([(point, relaxed.weights[j])])
                elif square < 4 * radius**2:
                    groups[nearest].append((point, relaxed.weights[j]))
            for layout in Spacing(self._shape, centres, groups, watch).layouts():
                self._offer(self._placed(layout, watch), watch)

    def _groups(self, placed: Sequence[Placed]) -> tuple[list[Centre], list[Group]]:
        """The centres, and the points of each. A point that several shapes hold goes to the nearest."""
        points, weights = self._relaxed.points, self._relaxed.weights
        holders: dict[int, list[int]] = {}
        for k, (_, held) in enumerate(placed):
            for j in held:
                holders.setdefault(j, []).append(k)
        groups: dict[int, Group] = {}
        for j, own in holders.items():
            nearest = min(own, key=lambda k: squared_distance(placed[k].centre, points[j])) if own[1:] else own[0]
            groups.setdefault(nearest, []).append((points[j], weights[j]))
        return [placed[k].centre for k in groups], list(groups.values())

    @cached_property
    def _by_x(self) -> list[tuple[Fraction, Fraction, int]]:
        return sorted((x, y, j) for j, (x, y) in enumerate(self._relaxed.points))

    def _placed(self, centres: Iterable[Centre], watch: Watch) -> list[Placed]:
        shape, placed = self._shape, []
        for centre in centres:
            watch.poll()
            (left, right), (low, high) = ((x - shape.radius, x + shape.radius) for x in centre)
            first, end = (f(self._by_x, x, key=itemgetter(0)) for f, x in ((bisect_left, left), (bisect_right, right)))
            held = [j for x, y, j in self._by_x[first:end] if low <= y <= high and shape.holds(centre, (x, y))]
            placed.append(Placed(centre, held))
        return placed

    def _weight(self, placed: Iterable[Placed]) -> Surd:
        return Surd(sum(self._relaxed.weights[j] for j in {j for _, held in placed for j in held}))

    def _offer(self, placed: list[Placed], watch: Watch) -> None:
        """Adopt these shapes if none so far were better, once the lighter of any two that overlap is gone."""
        placed = sorted((each for each in placed if each.held), key=lambda each: -self._weight([each]))
        gone: set[int] = set()
        for heavier, lighter in self._shape.overlapping([centre for centre, _ in placed], watch):
            if heavier not in gone:
                gone.add(lighter)
        kept = [each for k, each in enumerate(placed) if k not in gone]
        if (weight := self._weight(kept)) >= self._best[0]:
            self._tries = _PATIENCE if weight > self._best[0] else self._tries
            self._best = weight, kept


def _within(shape: Shape, a: Centre, b: Centre) -> Iterator[Point]:
    """Places with few digits near the middle of two shapes' overlap, and well inside it."""
    size, bits = shape.radius.numerator.bit_length() - shape.radius.denominator.bit_length(), _COARSEST
    while bits <= _FINEST:
        step = Fraction(2) ** (size - bits)
        x, y = ((math.floor(u / step) + math.floor(v / step) + 1) * step / 2 for u, v in zip(a, b, strict=True))
        around = list(product((x - 2 * step, x + 2 * step), (y - 2 * step, y + 2 * step)))
        if all(shape.surrounds(centre, corner) for centre in (a, b) for corner in around):
            yield x, y
        bits += bits // 2
