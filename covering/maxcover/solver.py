"""Exact maximum coverage with free centres: branch-price-and-cut over the `candidates`, from the greedy cover.

At most m equal disks or axis-parallel squares, the *shapes*, are to cover the most weight of n points. The candidates
are a finite dominating set: O(n^2) *placements* of one shape, each defined by a pair of points or probes, among which
some optimum lies. The search minimises the weight that is left out, so the total weight less its lower bound is an
upper bound on the weight covered.

Invariant: once begun, the search has a cover and a proved bound at every moment.
Cost: O(n^3) to list the placements with their points, and then the search.
"""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from itertools import accumulate, compress
from typing import NamedTuple, Self

import numpy as np

from covering.clusters import compressed_coordinates
from covering.listed import unseen_rows
from covering.maxcover.candidates import candidates, centre_of
from covering.maxcover.family import PlacementFamily, blank_column, packed_columns
from covering.maxcover.shape import Centre, Shape
from covering.search.branch_and_bound import BranchAndBound
from covering.search.parameters import BranchingParameters, PrimalParameters, SearchParameters
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.frame import Frame, Point
from geom.surd import Surd

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3), primal=PrimalParameters(mip_columns=300))


class PlacedShape(NamedTuple):
    centre: Centre
    held: list[int]
    """The points in it, by their positions in a solver's `points`."""


class MaxCover:
    """One instance, with any probes, and its search."""

    def __init__(self, points: Sequence[Point], weights: Sequence[Fraction], m: int, shape: Shape) -> None:
        self.m = m
        self.shape = shape
        self.input_points = points
        self._indices = [j for j, weight in enumerate(weights) if weight]
        """The position in the input of each of `points`, which are those of positive weight."""
        self.points = [points[j] for j in self._indices]
        self.weights = [weights[j] for j in self._indices]
        self._total_weight = Surd(sum(self.weights))
        self.probes: list[Point] = []
        """The locations that at most one shape may surround."""
        self.search: BranchAndBound | None = None

    @property
    def nodes(self) -> int:
        return self.search.nodes if self.search else 0

    def bounds(self, covered: Surd, bound: Surd) -> tuple[Surd, Surd]:
        """A covered weight and an upper bound that the caller knows, each improved by the search if it can be."""
        total = self._total_weight
        if self.search is None:
            return covered, min(bound, total)
        return max(covered, total - self.search.cover.cost), min(bound, total - self.search.bound)

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        """Search until the `bounds` are within the watch's gap."""
        self.begin(watch)
        if self.search:
            watch.close_gap(lambda: self.bounds(covered, bound)[::-1], self.search.step)

    def begin(self, watch: Watch, known: Sequence[PlacedShape] = ()) -> None:
        """Set up the search, unless there is nothing to cover. No two known shapes may surround one probe.

        The first cover has a listed placement that dominates each `known` shape, and is completed greedily.
        """
        if family := self._family(watch):
            shapes = []
            for centre, held in known:
                watch.poll()
                avoided = [k for k, probe in enumerate(self.probes) if not self.shape.surrounds(centre, probe)]
                shapes.append(family.dominating(held, avoided))
            self.search = self._search(family, family.greedy(np.array(shapes, dtype=np.intp)), watch)

    def with_probes(self, probes: Sequence[Point]) -> Self:
        """The same problem with more probes, not yet begun."""
        other = copy(self)
        other.probes = [*self.probes, *probes]
        other.search = None
        return other

    def placed(self) -> list[PlacedShape]:
        """The shapes of the search's incumbent."""
        if self.search is None:
            return []
        family = self.search.family
        assert isinstance(family, PlacementFamily)
        shapes = np.unique(family.shapes_among(self.search.cover.disks))
        inside = family.contains(shapes, np.arange(len(self.points)))
        return [PlacedShape(self._centre(k), row.nonzero()[0].tolist()) for k, row in zip(shapes, inside, strict=True)]

    def centres(self) -> list[Centre]:
        return [centre for centre, _ in self.placed()]

    def proof(self) -> tuple[Proof, list[Point]]:
        """The proof, and the probes that it mentions. It numbers those on from the last point of the input."""
        if self.search is None:
            return NOTHING_PROVED, []
        proof = self.search.proof()
        mentioned = proof.priced_points()
        mentioned.update(j for node in proof.nodes if node.branch for j in node.branch.selector.points)
        used = [len(self.points) + k in mentioned for k in range(len(self.probes))]
        probe_numbers = accumulate(map(int, used), initial=len(self.input_points))
        return proof.renamed([*self._indices, *probe_numbers]), list(compress(self.probes, used))

    def _frame(self) -> Frame:
        return Frame([*self.points, *self.probes], self.shape.radius.denominator)

    def _positions(self, frame: Frame) -> Floats:
        """The points and probes in floats, for branching."""
        positions, _ = compressed_coordinates(frame, int(self.shape.radius * frame.scale))
        return positions

    # `MaxCoverOnSites` overrides the next three.

    def _family(self, watch: Watch) -> PlacementFamily | None:
        """List the placements, of which those with the same column count once."""
        frame, point_count = self._frame(), len(self.points)
        seen: set[bytes] = set()
        pairs, columns = [], []
        if self.probes:
            pairs.append(np.zeros((1, 2), dtype=np.intp))
            columns.append(blank_column(point_count, len(self.probes)))
        for block, inside in candidates(frame, self.shape, point_count, watch):
            watch.poll()
            useful, packed = packed_columns(inside, point_count)
            new = unseen_rows(packed, seen)
            pairs.append(block[useful[new]])
            columns.append(packed[new])
        self._pair_of_shape = np.concatenate(pairs)
        return PlacementFamily(np.vstack(columns), self.weights, self.m, self._positions(frame), watch)

    def _search(self, family: PlacementFamily, cover: Ints, watch: Watch) -> BranchAndBound:
        """The LP starts with all the points and their skips."""
        return BranchAndBound(
            family, cover, watch, _SEARCH, points=family.points, disks=family.shape_count + family.points
        )

    def _centre(self, shape: int) -> Centre:
        pair = self._pair_of_shape[shape].tolist()
        return centre_of(pair, [*self.points, *self.probes], self.shape, len(self.points))
