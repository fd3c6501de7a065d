"""Maximum coverage: m equal disks or squares over the most weight, exactly.

As a covering problem, each point lies in a shape, which is free but limited in number, or is skipped at
the cost of its weight.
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
from covering.maxcover.family import Placements, blank_row, rows_of
from covering.maxcover.shape import Centre, Shape
from covering.search.branch_and_bound import BranchAndBound
from covering.search.parameters import BranchingParameters, PrimalParameters, SearchParameters
from covering.search.proof import NOTHING_PROVED, Proof
from covering.watch import Watch
from geom.arrays import Ints
from geom.frame import Frame, Point
from geom.surd import Surd

_SEARCH = SearchParameters(branching=BranchingParameters(strong_candidates=3), primal=PrimalParameters(mip_columns=300))


class Placed(NamedTuple):
    centre: Centre
    held: list[int]
    """By their positions in a solver's `points`."""


class MaxCover:
    """`optimise` leaves a search whose cost is the weight left uncovered."""

    def __init__(self, points: Sequence[Point], weights: Sequence[Fraction], m: int, shape: Shape) -> None:
        self._names = [j for j, weight in enumerate(weights) if weight]
        self.points = [points[j] for j in self._names]
        self.weights = [weights[j] for j in self._names]
        self.m, self.shape, self.given = m, shape, points
        self._total = Surd(sum(self.weights))
        self.probes: list[Point] = []
        self.search: BranchAndBound | None = None

    @property
    def nodes(self) -> int:
        return self.search.nodes if self.search else 0

    def bounds(self, covered: Surd, bound: Surd) -> tuple[Surd, Surd]:
        """A known covered weight and upper bound, improved by the search."""
        if self.search is None:
            return covered, min(bound, self._total)
        return max(covered, self._total - self.search.cover.cost), min(bound, self._total - self.search.bound)

    def optimise(self, watch: Watch, covered: Surd, bound: Surd) -> None:
        self.begin(watch)
        if self.search:
            watch.close_gap(lambda: self.bounds(covered, bound)[::-1], self.search.step)

    def begin(self, watch: Watch, known: Sequence[Placed] = ()) -> None:
        """Set up the search, unless there is nothing to cover. No two known shapes may surround one probe."""
        if family := self._family(watch):
            shapes = []
            for centre, held in known:
                watch.poll()
                avoided = [k for k, probe in enumerate(self.probes) if not self.shape.surrounds(centre, probe)]
                shapes.append(family.as_good_as(held, avoided))
            self.search = self._search(family, family.greedy(np.array(shapes, dtype=np.intp)), watch)

    def probed(self, probes: Sequence[Point]) -> Self:
        """The same problem, not yet begun, with more places that at most one shape may surround."""
        other = copy(self)
        other.probes, other.search = [*self.probes, *probes], None
        return other

    def _family(self, watch: Watch) -> Placements | None:
        frame, solid = Frame([*self.points, *self.probes], self.shape.radius.denominator), len(self.points)
        seen: set[bytes] = set()
        blocks = [(np.zeros((1, 2), dtype=np.intp), blank_row(solid, len(self.probes)))] if self.probes else []
        for pairs, inside in candidates(frame, self.shape, solid, watch):
            watch.poll()
            useful, packed = rows_of(inside, solid)
            once = unseen_rows(packed, seen)
            blocks.append((pairs[useful[once]], packed[once]))
        self._pairs = np.concatenate([pairs for pairs, _ in blocks])
        positions = compressed_coordinates(frame, int(self.shape.radius * frame.scale))[0]
        return Placements(np.vstack([packed for _, packed in blocks]), self.weights, self.m, positions, watch)

    def _search(self, family: Placements, cover: Ints, watch: Watch) -> BranchAndBound:
        points = np.arange(len(self.points))
        return BranchAndBound(family, cover, watch, _SEARCH, points=points, disks=family.shapes + points)

    def _centre(self, placement: int) -> Centre:
        return centre_of(self._pairs[placement].tolist(), [*self.points, *self.probes], self.shape, len(self.points))

    def placed(self) -> list[Placed]:
        """The shapes of the search's best cover."""
        if self.search is None:
            return []
        family = self.search.family
        assert isinstance(family, Placements)
        shapes = np.unique(family.real(self.search.cover.disks))
        inside = family.contains(shapes, np.arange(len(self.points)))
        return [Placed(self._centre(k), row.nonzero()[0].tolist()) for k, row in zip(shapes, inside, strict=True)]

    def centres(self) -> list[Centre]:
        return [centre for centre, _ in self.placed()]

    def proof(self) -> tuple[Proof, list[Point]]:
        """The tree, and the probes that it mentions. It numbers them on from the last of the given points."""
        if self.search is None:
            return NOTHING_PROVED, []
        proof, solid = self.search.proof(), len(self.points)
        mentioned = proof.priced_points()
        mentioned.update(j for node in proof.nodes if node.branch for j in node.branch.selector.points)
        used = [solid + k in mentioned for k in range(len(self.probes))]
        names = [*self._names, *accumulate(used, initial=len(self.given))]
        return proof.renamed(names), list(compress(self.probes, used))
