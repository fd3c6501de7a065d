"""Float tools for the heuristics: k-means, and the circle around a cluster. They propose and never decide.

SciPy has k-means, but importing it takes longer than the small solves that this one warm-starts.
"""

from itertools import accumulate, pairwise

import numpy as np

from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.circles import circle_through, enclosing_support
from geom.frame import Frame

_LLOYD_ROUNDS = 50
_ON_CIRCLE = 1 + 1e-9
_GROWTH = 1 + 1e-14
_BLOCK = 2**22

_FARTHEST = 1e100
_LEAST_WEIGHT = 1e-200
"""Lets k-means++ draw a point that coincides with an earlier seed."""

_WIDE = 2**10
"""A gap of this many reaches is too wide to matter, and narrow enough for floats to see the reach beside it."""


def compressed_coordinates(frame: Frame, reach: int) -> tuple[Floats, int]:
    """Floats for points whose distances matter up to about `reach`, and their unit, both in the frame's integers.

    Along each axis a gap that is far wider is narrowed, so that a distant point does not blur the others.
    """
    wide = _WIDE * max(reach, 1)
    if frame.radius <= wide:
        return frame.floats, frame.radius
    axes = []
    for axis in _axes(frame):
        ordered = sorted(set(axis))
        gaps = (min(b - a, wide + wide * ((b - a) // wide).bit_length() // _WIDE) for a, b in pairwise(ordered))
        places = dict(zip(ordered, accumulate(gaps, initial=0), strict=True))
        axes.append([places[x] for x in axis])
    unit = 1 << max(map(max, axes)).bit_length()
    return np.array([[x / unit for x in axis] for axis in axes]).T, unit


def cluster_extent(frame: Frame, count: int) -> int:
    """About the most that one of `count` clusters has to span: the extent without its widest gaps."""
    gaps = [sorted(b - a for a, b in pairwise(sorted(set(axis)))) for axis in _axes(frame)]
    return max(sum(own[: max(len(own) - count + 1, 0)]) for own in gaps) or min(filter(None, gaps), default=[1])[0]


def _axes(frame: Frame) -> list[list[int]]:
    return [list(map(int, axis)) for axis in zip(*frame.integers, strict=True)]


def nearest_centres(points: Floats, centres: Floats, watch: Watch) -> Ints:
    rows = max(_BLOCK // len(centres), 1)
    squares = np.einsum("ij,ij->i", centres, centres)
    nearest = np.empty(len(points), dtype=np.intp)
    for k in range(0, len(points), rows):
        watch.poll()
        nearest[k : k + rows] = (squares - 2 * points[k : k + rows] @ centres.T).argmin(axis=1)
    return nearest


def squared_to(points: Floats, centre: Floats) -> Floats:
    offsets = points - centre
    squares: Floats = np.einsum("ij,ij->i", offsets, offsets)
    return squares


def k_means(points: Floats, k: int, random: np.random.Generator, watch: Watch) -> list[Ints]:
    """Lloyd's algorithm from a k-means++ start: k clusters, none empty, or fewer if time runs out.

    There must be k points or more.
    """
    labels, squares = np.zeros(len(points), dtype=np.intp), np.full(len(points), _FARTHEST)
    with watch.time_slice(1):
        for label in range(k):
            watch.poll()
            seed = random.choice(len(points), p=squares / squares.sum())
            fresh = squared_to(points, points[seed]) + _LEAST_WEIGHT
            fresh[seed] = 0
            labels, squares = np.where(fresh < squares, label, labels), np.minimum(squares, fresh)
        for _ in range(_LLOYD_ROUNDS):
            sizes = np.bincount(labels, minlength=k)
            centres = np.column_stack([np.bincount(labels, axis, k) / sizes for axis in points.T])
            moved = nearest_centres(points, centres, watch)
            if np.array_equal(moved, labels) or len(np.unique(moved)) < k:
                break
            labels = moved
    return np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])


def float_circle(points: Floats) -> tuple[Floats, float, list[int]]:
    """About the smallest enclosing circle: its centre, a squared radius that reaches every point, its support."""
    support, centre, square = [0], points[0], 0.0
    while True:
        squares = squared_to(points, centre)
        farthest = int(squares.argmax())
        if squares[farthest] <= square * _ON_CIRCLE:
            return centre, float(squares[farthest]), support
        few = [*support, farthest]
        local = (points[few] - centre).tolist()
        essential = enclosing_support(local)
        circle = circle_through(*(local[k] for k in essential))
        offset, grown = circle.divided() if circle.scale**2 else ((0.0, 0.0), 0.0)
        if grown <= square * _GROWTH:  # in exact arithmetic it always grows, and that is what ends this loop
            return centre, float(squares[farthest]), support
        square = grown
        support, centre = [few[k] for k in essential], centre + offset
