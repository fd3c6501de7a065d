"""The cost of one assignment of objects to stations, over the local time of some legs.

That cost is a sum of maxima of upward parabolas, so it is convex. Floats hold each parabola by its
three Bernstein coefficients: every value is then a weighted mean of them, which keeps errors small, and
a parabola whose coefficients are all below another's is below it throughout.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Generic

import numpy as np

from covering.stations.table import DISTANCE_ERROR
from geom.arrays import Floats, Ints, run_starts
from geom.filters import ROUNDOFF
from geom.quadratic import Real
from geom.surd import Surd
from kinetic.events import upper_envelope
from kinetic.legs import Legs, Support

_PART_LENGTH = 1 / 32
"""The filter for supports looks at parts of about this length, and at no more than 8."""


@dataclass(frozen=True)
class Stretch(Generic[Real]):
    """A closed interval of local time in which no station changes its support."""

    start: Real
    end: Real
    support: Support


def cost_error(stations: int) -> float:
    """The error of a float sum of one squared distance for each station, each of which is at most 12."""
    return stations * (DISTANCE_ERROR + 12 * stations * ROUNDOFF)


class Load(Generic[Real]):
    def __init__(self, legs: Legs[Real], assignment: Ints) -> None:
        """`assignment` gives a station for every object of the whole instance."""
        self.legs: Legs[Real] = legs
        stations = assignment[legs.objects]
        self._order = stations.argsort(kind="stable")
        self._stations = stations[self._order]
        self._starts = run_starts(self._stations)
        sites = legs.stations[self._stations]
        first, last = legs.start[self._order] - sites, legs.end[self._order] - sites
        pairs = (first, first), (first, last), (last, last)
        self._coefficients = np.array([np.einsum("ij,ij->i", u, v) for u, v in pairs])

    def approx(self, time: float) -> float:
        """The cost, within `cost_error`."""
        return float(np.maximum.reduceat(_blossom(time, time) @ self._coefficients, self._starts).sum())

    def at(self, time: Real) -> Real:
        return self.legs.total(self.stretches(time, time)[0].support).at(time)

    def stretches(self, start: Real, end: Real) -> list[Stretch[Real]]:
        """The supports from `start` to `end`: for each station the farthest object assigned to it."""
        support: list[int | None] = [None] * len(self.legs.stations)
        changes: list[tuple[Real, int, int]] = []
        for station, indices in self._contenders(float(start), float(end)):
            support[station] = indices[0]
            if len(indices) > 1:
                parabolas = {index: self.legs.parabola(station, index) for index in indices}
                (_, support[station]), *later = upper_envelope(parabolas, start, end)
                changes += [(time, station, index) for time, index in later]
        stretches: list[Stretch[Real]] = []
        for time, station, index in sorted(changes):
            if time != start:
                stretches.append(Stretch(start, time, tuple(support)))
            start, support[station] = time, index
        return [*stretches, Stretch(start, end, tuple(support))]

    def _contenders(self, start: float, end: float) -> Iterator[tuple[int, list[int]]]:
        """Each station's objects, less those that are certainly never its farthest."""
        if not len(self._order):
            return
        start, end = max(math.nextafter(start, -1), 0.0), min(math.nextafter(end, 2), 1.0)
        cuts = np.linspace(start, end, min(int((end - start) / _PART_LENGTH), 7) + 2).tolist()
        weights = [_subdivision(a, b) for a, b in pairwise(cuts)]
        parts = np.array(weights) @ self._coefficients
        sizes = np.diff(self._starts, append=len(self._order))

        means = parts.sum(axis=1, keepdims=True)
        leading = means == np.maximum.reduceat(means, self._starts, axis=2).repeat(sizes, axis=2)
        lead = np.minimum.reduceat(np.where(leading, parts, np.inf), self._starts, axis=2)
        kept = (parts >= lead.repeat(sizes, axis=2) - 2 * DISTANCE_ERROR).any(axis=(0, 1))
        pairs = zip(self._stations[kept].tolist(), self._order[kept].tolist(), strict=True)
        for station, group in groupby(pairs, key=itemgetter(0)):
            yield station, [index for _, index in group]


def _blossom(a: float, b: float) -> tuple[float, float, float]:
    """The weights of the middle Bernstein coefficient on [a, b], or of the value at a = b."""
    return (1 - a) * (1 - b), a * (1 - b) + b * (1 - a), a * b


def _subdivision(a: float, b: float) -> list[tuple[float, float, float]]:
    """The matrix that takes Bernstein coefficients on [0, 1] to those on [a, b]."""
    return [_blossom(a, a), _blossom(a, b), _blossom(b, b)]


def remaining_weights(time: Surd) -> Floats:
    """The subdivision from a time to 1. The time is rounded, by less than `DISTANCE_ERROR` allows for."""
    return np.array(_subdivision(float(time), 1.0))


def overlay(first: Sequence[Stretch[Real]], second: Sequence[Stretch[Real]]) -> Iterator[tuple[Real, Real, int, int]]:
    """The common refinement of two tilings of one interval: its ends, and the position in each tiling."""
    i = j = 0
    start = first[0].start
    while i < len(first):
        end = min(first[i].end, second[j].end)
        yield start, end, i, j
        i, j, start = i + (first[i].end == end), j + (second[j].end == end), end
