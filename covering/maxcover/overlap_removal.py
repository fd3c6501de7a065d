"""Moving shapes apart while each keeps its points. It proposes centres, and decides nothing.

Each shape's floats are in radii from one of its own points, so no offset or scale blurs them. Gauss-Newton steps
shrink the squares of all overlaps and of all distances by which a point is outside its shape. Where those do not
vanish, the point that pulls hardest for its weight is let go.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from covering.maxcover.shape import Centre, Shape
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.circles import enclosing_circle
from geom.frame import Point
from geom.surd import Surd, as_fmpq, clamped

Group: TypeAlias = list[tuple[Point, Fraction]]
"""Points, with their weights."""

_ROOM = 2.0**-24
"""The floats ask for this many radii to spare, so that centres survive being rounded to `_FINE`."""
_FINE = 2**32
_TIGHT = 8 * _ROOM
"""A strain below this may be only the room that was asked for, of shapes that have to touch."""
_SIMPLE = 60
"""Those are tried at the nearest fractions of a radius with no larger denominator."""

_STEPS, _STALLED = 60, 0.999
_LEAST_DAMPING, _MOST_DAMPING = 2.0**-30, 2.0**10
_TINY = 2.0**-500


class Spacing:
    def __init__(self, shape: Shape, centres: Sequence[Centre], groups: Sequence[Group], watch: Watch) -> None:
        """Each shape has a group that it is to hold, and holds at least its first point already."""
        self._shape, self._watch = shape, watch
        self._origins = origins = [group[0][0] for group in groups]
        self._points = [point for group in groups for point, _ in group]
        self._owners = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        self._kept = np.ones(len(self._points), dtype=bool)
        heaviest = max(weight for group in groups for _, weight in group)
        self._weights = np.array([clamped(weight / heaviest) + _TINY for group in groups for _, weight in group])
        self._offsets = self._radii(self._points, [origins[k] for k in self._owners])
        self._centres = self._radii(centres, origins)
        reach = Shape(2 * shape.radius, square=True)
        pairs = list(reach.overlapping([(Surd(x), Surd(y)) for x, y in origins], watch))
        self._pairs = np.array(pairs, dtype=np.intp).reshape(-1, 2)
        self._between = self._radii([origins[a] for a, _ in pairs], [origins[b] for _, b in pairs])
        self._relax()

    def _radii(self, places: Sequence[Point | Centre], origins: Sequence[Point]) -> Floats:
        pairs, radius = zip(places, origins, strict=True), self._shape.radius
        return np.array([[float((p[k] - o[k]) / radius) for k in (0, 1)] for p, o in pairs]).reshape(-1, 2)

    def _strains(self, centres: Floats) -> tuple[Floats, Floats]:
        """For each point and then each pair: by how much it is wrong, and the direction in which that grows."""
        a, b = self._pairs.T
        spans = np.vstack([centres[self._owners] - self._offsets, centres[a] - centres[b] + self._between])
        spans[~spans.any(axis=1), 0] = _TINY
        if self._shape.square:
            spans[np.arange(len(spans)), np.abs(spans).argmin(axis=1)] = 0
        lengths, count = np.hypot(*spans.T), len(self._points)
        strains = np.append((lengths[:count] - 1 + _ROOM) * self._kept, 2 + _ROOM - lengths[count:])
        lengths[count:] *= -1
        return np.maximum(strains, 0), spans / lengths[:, np.newaxis]

    def _relax(self) -> None:
        count, damping = len(self._points), 1 / _MOST_DAMPING
        movers = np.append(self._owners, self._pairs[:, 0])
        strains, slopes = self._strains(self._centres)
        for _ in range(_STEPS):
            self._watch.poll()
            if strains.max() < _ROOM / 4 or damping > _MOST_DAMPING:
                break
            active = np.flatnonzero(strains)
            rows, paired = np.arange(len(active)), active >= count
            matrix = np.zeros((len(active), *self._centres.shape))
            matrix[rows, movers[active]] = slopes[active]
            matrix[rows[paired], self._pairs[active[paired] - count, 1]] = -slopes[active[paired]]
            matrix = matrix.reshape(len(active), -1)
            step = np.linalg.solve(matrix.T @ matrix + damping * np.eye(matrix.shape[1]), matrix.T @ strains[active])
            moved, before = self._centres - step.reshape(-1, 2), strains @ strains
            after = self._strains(moved)
            if (now := after[0] @ after[0]) >= before:
                damping *= 8
                continue
            self._centres, (strains, slopes), damping = moved, after, max(damping / 8, _LEAST_DAMPING)
            if now > _STALLED * before:
                break
        self._strain = strains

    def clashes(self) -> Iterator[tuple[Centre, Centre]]:
        """The shapes that still overlap when each is pulled as far as its points let it go."""
        for a, b in self._pairs[self._strain[len(self._points) :] > _TIGHT].tolist():
            yield self._rounded(a), self._rounded(b)

    def layouts(self) -> Iterator[list[Centre]]:
        """Centres that are likely to be disjoint. The later ones have let more points go."""
        while True:
            pulls = self._strain[: len(self._points)]
            if self._strain.max() < _TIGHT or not pulls.any():
                yield from self._stacked() if self._shape.square else self._snapped()
            if self._shape.square and self._strain.max() < _TIGHT:
                return
            if self._strain.max() < _ROOM / 2 or not pulls.any():
                return
            self._kept[self._hardest(pulls / self._weights)] = False
            self._relax()

    def _hardest(self, pulls: Floats) -> Ints:
        """The points that pull harder than any other, of their shape or of those that it presses on."""
        ranks, most = pulls.argsort().argsort(), np.zeros(len(self._centres), dtype=np.intp)
        np.maximum.at(most, self._owners, ranks)
        pressed = self._pairs[self._strain[len(self._points) :] > 0]
        for _ in range(2):
            np.maximum.at(most, pressed.ravel(), most[pressed[:, ::-1].ravel()])
        return np.flatnonzero((ranks == most[self._owners]) & (pulls > 0))

    def _group(self, k: int) -> list[Point]:
        return [self._points[j] for j in np.flatnonzero(self._kept & (self._owners == k))]

    def _rounded(self, k: int, *, simply: bool = False) -> Centre:
        shares = [Fraction(round(x * _FINE), _FINE) for x in self._centres[k]]
        shares = [share.limit_denominator(_SIMPLE) for share in shares] if simply else shares
        x, y = (Surd(o + self._shape.radius * share) for o, share in zip(self._origins[k], shares, strict=True))
        return x, y

    def _snapped(self) -> Iterator[list[Centre]]:
        """For disks. One that would lose a point by rounding goes over the smallest circle around its group."""
        for simply in (False, True)[: 1 + (self._strain.max() >= _ROOM / 2)]:
            layout = []
            for k in range(len(self._centres)):
                self._watch.poll()
                if group := self._group(k):
                    options = [self._rounded(k, simply=True)] * simply + [self._rounded(k)]
                    holding = (centre for centre in options if all(self._shape.holds(centre, p) for p in group))
                    layout.append(next(holding, None) or _middle(group))
            yield layout

    def _stacked(self) -> Iterator[list[Centre]]:
        """For squares. Each stays on its side of its neighbours, and goes as far left and down as it then can."""
        radius, groups = self._shape.radius, [self._group(k) for k in range(len(self._centres))]
        spans = self._centres[self._pairs[:, 0]] - self._centres[self._pairs[:, 1]] + self._between
        axes = []
        for axis in 0, 1:
            before: list[list[int]] = [[] for _ in groups]
            places = [self._rounded(k)[axis] for k in range(len(groups))]
            for pair in self._pairs[np.abs(spans).argmax(axis=1) == axis].tolist():
                low, high = sorted(pair, key=places.__getitem__)
                before[high].append(low)
            least: dict[int, Fraction] = {}
            for k in sorted((k for k, group in enumerate(groups) if group), key=places.__getitem__):
                stops = [least[j] + 2 * radius for j in before[k] if j in least]
                least[k] = max([point[axis] - radius for point in groups[k]] + stops)
            axes.append(least)
        yield [(Surd(x), Surd(axes[1][k])) for k, x in axes[0].items()]


def _middle(points: Sequence[Point]) -> Centre:
    (x, y), _ = enclosing_circle([list(map(as_fmpq, point)) for point in points]).divided()
    return Surd(x), Surd(y)
