"""Clustering in floats, for the heuristics: k-means by Lloyd's algorithm, and minimum enclosing circles by pivoting.

Coordinate compression first brings points at very different scales within the precision of floats. SciPy has k-means,
but importing it takes longer than the small solves that this one warm-starts. A `Frame` holds the points, centred
and scaled to integers.

Invariant: these functions only propose. Whatever a result takes from them is verified exactly.
Cost: for n points, O(n log n) to compress, O(n k) for a round of k-means, and O(n) for a pivot of a circle.
"""

from itertools import accumulate, pairwise

import numpy as np

from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.circles import circle_through, enclosing_support
from geom.frame import Frame

_WIDE_GAP = 2**10
"""A gap of this many times the length of interest is too wide to matter, and floats still resolve that length."""

_MAX_LLOYD_ROUNDS = 50

_DISTANCE_BLOCK = 2**22
"""Distances from points to centres that are computed between two looks at the clock."""

_UNSEEDED_WEIGHT = 1e100
"""In k-means++, the squared distance of every point to the seeds before there is one."""

_MIN_WEIGHT = 1e-200
"""Added to each squared distance in k-means++, so that it can draw a point that coincides with an earlier seed."""

_ENCLOSING_TOLERANCE = 1 + 1e-9
"""A circle encloses a point whose squared distance is at most this multiple of the squared radius."""

_MIN_GROWTH = 1 + 1e-14
"""A pivot must multiply the squared radius by more than this, or rounding has stalled it."""


def compressed_coordinates(frame: Frame, length: int) -> tuple[Floats, int]:
    """Floats for points whose distances matter up to about `length`, and their unit. Both are in the frame's integers.

    Along each axis, a gap that is far wider is narrowed, so that a distant point does not cost the others their
    precision. Narrowed gaps still grow with the logarithm of their width.
    """
    wide = _WIDE_GAP * max(length, 1)
    if frame.radius <= wide:
        return frame.floats, frame.radius

    def narrowed(gap: int) -> int:
        return min(gap, wide + wide * (gap // wide).bit_length() // _WIDE_GAP)

    axes = []
    for axis in _axes(frame):
        ordered = sorted(set(axis))
        gaps = (narrowed(b - a) for a, b in pairwise(ordered))
        compressed = dict(zip(ordered, accumulate(gaps, initial=0), strict=True))
        axes.append([compressed[x] for x in axis])
    unit = 1 << max(map(max, axes)).bit_length()
    return np.array([[x / unit for x in axis] for axis in axes]).T, unit


def cluster_extent(frame: Frame, count: int) -> int:
    """About the greatest width that one of `count` clusters needs, in the frame's integers.

    It is the points' extent along an axis without the `count - 1` widest gaps. If nothing is left, it is the narrowest
    gap, or 1.
    """
    gaps_by_axis = [sorted(b - a for a, b in pairwise(sorted(set(axis)))) for axis in _axes(frame)]
    extent = max(sum(gaps[: max(len(gaps) - count + 1, 0)]) for gaps in gaps_by_axis)
    return extent or min((gaps[0] for gaps in gaps_by_axis if gaps), default=1)


def _axes(frame: Frame) -> list[list[int]]:
    return [list(map(int, axis)) for axis in zip(*frame.integers, strict=True)]


def squared_distances_to(points: Floats, centre: Floats) -> Floats:
    """The squared distance of each point to one centre."""
    offsets = points - centre
    squares: Floats = np.einsum("ij,ij->i", offsets, offsets)
    return squares


def k_means(points: Floats, k: int, random: np.random.Generator, watch: Watch) -> list[Ints]:
    """Lloyd's algorithm from a k-means++ start: k clusters, none empty, or fewer if time runs out.

    There must be k points or more.
    """
    labels = np.zeros(len(points), dtype=np.intp)
    to_seeds = np.full(len(points), _UNSEEDED_WEIGHT)
    with watch.share_of_time(1):
        for label in range(k):
            watch.poll()
            seed = random.choice(len(points), p=to_seeds / to_seeds.sum())
            to_new_seed = squared_distances_to(points, points[seed]) + _MIN_WEIGHT
            to_new_seed[seed] = 0
            labels = np.where(to_new_seed < to_seeds, label, labels)
            to_seeds = np.minimum(to_seeds, to_new_seed)
        for _ in range(_MAX_LLOYD_ROUNDS):
            sizes = np.bincount(labels, minlength=k)
            centres = np.column_stack([np.bincount(labels, axis, k) / sizes for axis in points.T])
            new_labels = _nearest_centres(points, centres, watch)
            if np.array_equal(new_labels, labels) or len(np.unique(new_labels)) < k:
                break
            labels = new_labels
    return np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])


def _nearest_centres(points: Floats, centres: Floats, watch: Watch) -> Ints:
    """For each point p, the centre c with the least |c|^2 - 2 p.c, which is |p - c|^2 less a constant."""
    rows = max(_DISTANCE_BLOCK // len(centres), 1)
    squared_norms = np.einsum("ij,ij->i", centres, centres)
    nearest = np.empty(len(points), dtype=np.intp)
    for start in range(0, len(points), rows):
        watch.poll()
        block = slice(start, start + rows)
        nearest[block] = (squared_norms - 2 * points[block] @ centres.T).argmin(axis=1)
    return nearest


def float_circle(points: Floats) -> tuple[Floats, float, list[int]]:
    """About the minimum enclosing circle: its centre, a squared radius that holds every point, and its support.

    The support is the indices of the one to three points that determine the circle.
    Each pivot adds the farthest point to the support, and takes the circle of those few. In exact arithmetic the
    radius then grows, which is why the loop ends.
    """
    support = [0]
    centre = points[0]
    square = 0.0
    while True:
        squares = squared_distances_to(points, centre)
        farthest = int(squares.argmax())
        if squares[farthest] <= square * _ENCLOSING_TOLERANCE:
            break
        candidates = [*support, farthest]
        offsets = (points[candidates] - centre).tolist()
        essential = enclosing_support(offsets)
        circle = circle_through(*(offsets[k] for k in essential))
        if not (circle.scale**2):  # the points are collinear in floats, or so close that this underflows
            break
        shift, new_square = circle.divided()
        if new_square <= square * _MIN_GROWTH:
            break
        support = [candidates[k] for k in essential]
        centre = centre + shift
        square = new_square
    return centre, float(squares[farthest]), support
