"""Maximum coverage by shapes that may touch but not overlap, by lazy generation of clique rows.

At most m equal disks or axis-parallel squares, the *shapes*, are to cover the most weight of some points. Their
centres are either free, or chosen among given *sites*.

With free centres, no short list of positions, or *placements*, is sure to hold an optimum, as a shape may have to rest
against another. So the problem is approached from both sides. The upper bound is a relaxation: shapes may overlap, but
no two may have the same *probe*, one of a finite set of locations, in their interiors. For that relaxation a finite
list does hold an optimum, and a branch and bound minimises the weight that is left out. The lower bound comes from its
covers, which `overlap_removal` moves apart. Whenever that loses weight, new probes go into the overlaps, and the search
starts again.

Invariant: the best shapes so far are disjoint in exact arithmetic, and the bound of every relaxation is valid.
Cost: one listing of the placements and one search for each round of probes. With free centres, at most `MAX_PROBES`
are added, so a gap may remain.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from operator import itemgetter
from random import Random
from typing import NamedTuple

from covering.maxcover.candidates import TooManyPlacements
from covering.maxcover.overlap_removal import OverlapRemoval, WeightedPoints
from covering.maxcover.shape import Centre, Shape
from covering.maxcover.sites import MaxCoverOnSites
from covering.maxcover.solver import MaxCover, PlacedShape
from covering.search.branch_and_bound import BranchAndBound
from covering.search.proof import Proof
from covering.watch import OutOfTime, Watch
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ZERO, Surd

MAX_PROBES = 400
"""The limit with free centres, where each probe makes the list of placements longer."""

_TRIES_AFTER_GAIN = 4
"""Local search gets this many tries after each gain, and otherwise one for each cover of the relaxation."""

_PERTURBATION_SPACING = 6
"""A try takes up at most one missed point from each square of this many radii."""

_MIN_PROBE_BITS = 6
"""A probe is first sought on a grid that is this many bits finer than the radius."""

_MAX_PROBE_BITS = 1_024
"""Finer grids are tried up to this many bits. An overlap that is too thin for them all gets no probe."""


class _Packing(NamedTuple):
    """Disjoint shapes, and the weight that they cover."""

    weight: Surd
    shapes: list[PlacedShape]


class DisjointMaxCover:
    """The best disjoint shapes so far, and the relaxations that bound their weight. Its interface is `MaxCover`'s.

    Where a method takes `covered` and `bound`, they are a weight and an upper bound that the caller already has.
    """

    def __init__(self, relaxed: MaxCover, centres: Sequence[Centre] = ()) -> None:
        """`relaxed` allows overlaps, and must not have begun. `centres` are disjoint shapes to start from."""
        self._shape = relaxed.shape
        self._first_centres = centres
        self._relaxed = relaxed
        """The present relaxation."""
        self._best_earlier = relaxed
        """Of the relaxations before it, the one that proved the most."""
        self._earlier_nodes = 0
        self._best = _Packing(ZERO, [])
        self._on_sites = isinstance(relaxed, MaxCoverOnSites)
        self._no_probe_at = set() if self._on_sites else set(relaxed.input_points)
        """With free centres, a placement is defined by a pair of distinct locations, so no probe may be at a point."""
        self._tries = 0
        self._random = Random(0)

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + self._relaxed.nodes

    @property
    def _strongest(self) -> MaxCover:
        """The relaxation whose search has the highest lower bound on the weight that is left out."""
        begun = [each for each in (self._best_earlier, self._relaxed) if each.search]
        return max(begun, key=lambda each: each.search.bound if each.search else ZERO, default=self._relaxed)

    @property
    def search(self) -> BranchAndBound | None:
        return self._strongest.search

    def proof(self) -> tuple[Proof, list[Point]]:
        return self._strongest.proof()

    def centres(self) -> list[Centre]:
        return [centre for centre, _ in self._best.shapes]

    def bounds(self, covered: Surd, bound: Surd) -> tuple[Surd, Surd]:
        return max(covered, self._best.weight), self._strongest.bounds(covered, bound)[1]

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        self._offer_centres(self._first_centres, watch)
        if isinstance(self._relaxed, MaxCoverOnSites):
            self._relaxed = self._relaxed.with_probes(self._relaxed.first_probes(watch))
        self._relaxed.begin(watch, self._best.shapes)
        try:
            self._close_gap(watch, covered, bound)
        except (OutOfTime, KeyboardInterrupt):
            self._offer(self._relaxed.placed(), Watch())  # what the interrupted step had found
            raise

    def _close_gap(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        """Step the relaxation, repair each new incumbent of it, and restart it with probes where that fails."""
        repaired = None
        probes: list[Point] = []
        takes_probes = True
        while search := self._relaxed.search:
            lower, upper = self.bounds(covered, bound)
            if watch.close_enough(upper, lower):
                return
            has_searched = search.nodes > 0 or search.finished  # until then, its cover is only a guess
            if search.cover is not repaired:
                repaired = search.cover
                probes = self._repair_or_cut_off(watch)
            elif probes and takes_probes and has_searched:
                takes_probes = self._restart(probes, watch)
            elif search.finished:
                return
            else:
                search.step()

    def _restart(self, probes: list[Point], watch: Watch) -> bool:
        """Begin a relaxation with more probes. False if that would be past a limit."""
        stronger = self._relaxed.with_probes(probes)
        if len(stronger.probes) > MAX_PROBES and not self._on_sites:
            return False
        try:
            stronger.begin(watch, self._best.shapes)
        except TooManyPlacements:
            return False
        self._earlier_nodes = self.nodes
        self._best_earlier = self._strongest
        self._relaxed = stronger
        return True

    def _repair_or_cut_off(self, watch: Watch) -> list[Point]:
        """Make the relaxation's cover disjoint. If it still beats the best so far, return probes in its overlaps."""
        shape = self._shape
        placed = self._relaxed.placed()
        self._offer(placed, watch)
        weight = self._weight(placed)
        if weight <= self._best.weight:
            return []
        centres = [centre for centre, _ in placed]
        overlaps = [(centres[a], centres[b]) for a, b in shape.overlapping(centres, watch)]
        if not self._on_sites:
            removal = OverlapRemoval(shape, *self._assignment(placed), watch)
            overlaps += removal.remaining_overlaps()
            for layout in removal.layouts():
                self._offer_centres(layout, watch)
            self._local_search(weight, watch)
            if weight <= self._best.weight:
                return []
        probes = []
        for a, b in overlaps:
            allowed = (location for location in _locations_in_overlap(shape, a, b) if location not in self._no_probe_at)
            if probe := next(allowed, None):
                probes.append(probe)
        return list(dict.fromkeys(probes))

    def _local_search(self, target: Surd, watch: Watch) -> None:
        """Give some missed points, far apart, each to a spare shape or a near one, and remove the overlaps."""
        relaxed, radius = self._relaxed, self._shape.radius
        self._tries = max(self._tries, 1)
        while self._tries and 0 < self._best.weight < target:
            self._tries -= 1
            centres, assigned = self._assignment(self._best.shapes)
            for j in self._scattered_missed_points():
                watch.poll()
                point = relaxed.points[j]
                square, nearest = min((squared_distance(centre, point), k) for k, centre in enumerate(centres))
                if len(centres) < relaxed.m and self._random.getrandbits(1):
                    centres.append((Surd(point[0]), Surd(point[1])))
                    assigned.append([(point, relaxed.weights[j])])
                elif square < (2 * radius) ** 2:
                    assigned[nearest].append((point, relaxed.weights[j]))
            for layout in OverlapRemoval(self._shape, centres, assigned, watch).layouts():
                self._offer_centres(layout, watch)

    def _scattered_missed_points(self) -> list[int]:
        """Of the points that the best shapes miss, a random one in each square of a coarse grid."""
        points, side = self._relaxed.points, _PERTURBATION_SPACING * self._shape.radius
        missed = sorted(set(range(len(points))).difference(*(held for _, held in self._best.shapes)))
        self._random.shuffle(missed)
        return list({tuple(x // side for x in points[j]): j for j in missed}.values())

    def _assignment(self, placed: Sequence[PlacedShape]) -> tuple[list[Centre], list[WeightedPoints]]:
        """Assign each covered point to the nearest shape that holds it. Returns the used centres and their points."""
        points, weights = self._relaxed.points, self._relaxed.weights
        holders: dict[int, list[int]] = {}
        for k, (_, held) in enumerate(placed):
            for j in held:
                holders.setdefault(j, []).append(k)
        assigned: dict[int, WeightedPoints] = {}
        for j, own in holders.items():
            nearest = own[0] if len(own) == 1 else min(own, key=lambda k: squared_distance(placed[k].centre, points[j]))
            assigned.setdefault(nearest, []).append((points[j], weights[j]))
        return [placed[k].centre for k in assigned], list(assigned.values())

    @cached_property
    def _points_by_x(self) -> list[tuple[Fraction, Fraction, int]]:
        return sorted((x, y, j) for j, (x, y) in enumerate(self._relaxed.points))

    def _placed_at(self, centre: Centre) -> PlacedShape:
        shape, by_x = self._shape, self._points_by_x
        first = bisect_left(by_x, centre[0] - shape.radius, key=itemgetter(0))
        end = bisect_right(by_x, centre[0] + shape.radius, key=itemgetter(0))
        bottom, top = centre[1] - shape.radius, centre[1] + shape.radius
        held = [j for x, y, j in by_x[first:end] if bottom <= y <= top and shape.holds(centre, (x, y))]
        return PlacedShape(centre, held)

    def _weight(self, placed: Iterable[PlacedShape]) -> Surd:
        covered = {j for _, held in placed for j in held}
        return Surd(sum(self._relaxed.weights[j] for j in covered))

    def _offer_centres(self, centres: Iterable[Centre], watch: Watch) -> None:
        placed = []
        for centre in centres:
            watch.poll()
            placed.append(self._placed_at(centre))
        self._offer(placed, watch)

    def _offer(self, placed: list[PlacedShape], watch: Watch) -> None:
        """Drop the lighter of any two shapes that overlap, and adopt the rest unless the best so far cover more."""
        placed = sorted((each for each in placed if each.held), key=lambda each: -self._weight([each]))
        dropped: set[int] = set()
        for heavier, lighter in self._shape.overlapping([centre for centre, _ in placed], watch):
            if heavier not in dropped:
                dropped.add(lighter)
        kept = [each for k, each in enumerate(placed) if k not in dropped]
        weight = self._weight(kept)
        if weight > self._best.weight:
            self._tries = _TRIES_AFTER_GAIN
        if weight >= self._best.weight:
            self._best = _Packing(weight, kept)


def _locations_in_overlap(shape: Shape, a: Centre, b: Centre) -> Iterator[Point]:
    """Locations near the midpoint of two centres and well inside both shapes, those with the fewest digits first."""
    radius_bits = shape.radius.numerator.bit_length() - shape.radius.denominator.bit_length()
    bits = _MIN_PROBE_BITS
    while bits <= _MAX_PROBE_BITS:
        step = Fraction(2) ** (radius_bits - bits)
        x, y = ((math.floor(u / step) + math.floor(v / step) + 1) * step / 2 for u, v in zip(a, b, strict=True))
        corners = list(product((x - 2 * step, x + 2 * step), (y - 2 * step, y + 2 * step)))
        if all(shape.surrounds(centre, corner) for centre in (a, b) for corner in corners):
            yield x, y
        bits += bits // 2
