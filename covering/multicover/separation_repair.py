"""Moving the centres of a multi-cover apart: by sequential convex programming, or greedily on a lattice.

Each point must lie in as many disks as it demands, and any two centres a and b must be at least the *separation* L
apart. The cost is the sum of the squared radii.

Assign each point to as many disks as it demands, and replace each constraint |a - b| >= L by the half-plane
u.(a - b) >= L, where u is the present direction between the two centres. The best centres are then a convex quadratic
program. Floats alternate between solving it and choosing the assignment and the directions anew. The answer is then
made exact: the centres are rationals, and each radius reaches its farthest point.

Invariant: what is returned is a cover whose centres are apart, in exact arithmetic. Floats only propose.
Cost: for k disks, at most `_MAX_ROUNDS` quadratic programs with 3k variables, and O(k^2) exact tests.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from covering.clusters import compressed_coordinates, squared_distances_to
from covering.multicover.points import DemandPoints, RationalDisk
from covering.multicover.quadratic import Inequalities, minimise
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints
from geom.frame import Frame
from geom.predicates import Coordinates, squared_distance

_HEADROOM = 1 + 2.0**-22
"""Floats aim at this multiple of the separation, so that rounding seldom undoes it. The exact test decides."""

_GRAINS = 2**40
"""Coordinates pass to and from the floats as multiples of a grain, of which the separation has this many."""

_MIN_SEPARATION = 2.0**-28
"""If the separation is less than this share of the floats' range, their rounding would undo the headroom."""

_MAX_DISKS = 200
"""With more disks than this, the quadratic program is too slow."""

_MAX_ROUNDS = 8
"""The most quadratic programs for one cover."""

_STALLED = 1 - 1e-5
"""The rounds end when one leaves more than this share of the best cost."""

_SPIRAL_RADIUS = 1e-4
"""Equal centres have no direction between them. Offsets of this many separations give all pairs consistent ones."""

_GOLDEN_ANGLE = 2.399963
"""The angle between consecutive offsets, which keeps them all distinct."""

_MIN_LENGTH = 1e-300
"""Keeps a direction from being divided by zero."""

_DIRECTION_COUNT = 48
"""A disk's radius is constrained only by its extreme points in this many directions, and by its farthest one."""

_ANGLES = [k * math.tau / _DIRECTION_COUNT for k in range(_DIRECTION_COUNT)]
_DIRECTIONS = np.array([[math.cos(angle), math.sin(angle)] for angle in _ANGLES])


def are_apart(a: RationalDisk, b: RationalDisk, separation: fmpq) -> bool:
    return bool(squared_distance(a.centre, b.centre) >= separation * separation)


def all_apart(disks: Sequence[RationalDisk], separation: fmpq, watch: Watch) -> bool:
    for k, disk in enumerate(disks):
        watch.poll()
        if not all(are_apart(disk, other, separation) for other in disks[:k]):
            return False
    return True


def separate_on_lattice(
    points: DemandPoints,
    clusters: Sequence[Sequence[int]],
    centres: Sequence[tuple[fmpq, fmpq]],
    separation: fmpq,
    watch: Watch,
) -> list[RationalDisk]:
    """Disks around the clusters, each at a nearby free position of a square lattice around its wanted centre.

    A centre that is already far enough from those before it stays. This always succeeds: once time has run out,
    any other goes to the right of them all.
    """
    buckets: dict[tuple[int, int], list[RationalDisk]] = defaultdict(list)  # squares whose side is the separation
    disks: list[RationalDisk] = []
    rightmost = max((x for x, _ in centres), default=fmpq(0))
    for cluster, (x, y) in zip(clusters, centres, strict=True):
        for i, j in _lattice_outward():
            if (i, j) != (0, 0) and watch.expired():
                centre = rightmost + separation, y
            else:
                centre = x + i * separation, y + j * separation
            trial = RationalDisk(centre, fmpq(0))
            u, v = (int((value / separation).floor()) for value in centre)
            adjacent = itertools.product((u - 1, u, u + 1), (v - 1, v, v + 1))
            if all(are_apart(trial, other, separation) for bucket in adjacent for other in buckets.get(bucket, ())):
                break
        buckets[u, v].append(trial)
        rightmost = max(rightmost, centre[0])
        disks.append(RationalDisk(centre, max(squared_distance(points.frame.integers[k], centre) for k in cluster)))
    return disks


def _lattice_outward() -> Iterator[tuple[int, int]]:
    """All lattice points, ring by ring around the origin."""
    for ring in itertools.count():
        side = range(-ring, ring + 1)
        steps = {*itertools.product(side, (-ring, ring)), *itertools.product((-ring, ring), side)}
        yield from sorted(steps, key=lambda step: (step[0] ** 2 + step[1] ** 2, step))


def separate_by_qp(
    points: DemandPoints,
    disks: Sequence[RationalDisk],
    separation: fmpq,
    watch: Watch,
    fixed: Sequence[RationalDisk] = (),
) -> list[RationalDisk] | None:
    """A cover near a given one, with centres apart from each other and from the fixed ones. None if floats fail."""
    if len(disks) > _MAX_DISKS:
        return None
    grain = separation / _GRAINS
    locations: list[Coordinates] = [*points.frame.integers, *(disk.centre for disk in (*disks, *fixed))]
    frame = Frame([tuple(Fraction(int((x / grain).floor())) for x in location) for location in locations])
    squares = [int((disk.square / grain**2).floor()) for disk in disks]
    floats, unit = compressed_coordinates(frame, math.isqrt(max(squares)) + len(disks) * _GRAINS)
    float_separation = _GRAINS / unit * _HEADROOM
    if float_separation < _MIN_SEPARATION:
        return None
    positions, centres, fixed_centres = np.split(floats, np.cumsum([len(points.frame.integers), len(disks)]))
    float_squares = np.array([square / unit**2 for square in squares])
    found = _alternate(positions, points.demand, centres, float_squares, fixed_centres, float_separation, watch)
    if found is None:
        return None

    # Compression keeps only short distances, so each centre is placed from one of its own points.
    centres, assigned = found
    clusters = [own.nonzero()[0].tolist() for own in assigned]
    exact_centres = []
    for cluster, centre in zip(clusters, centres, strict=True):
        x, y = points.frame.integers[cluster[0]]
        dx, dy = (centre - positions[cluster[0]]).tolist()
        exact_centres.append((x + round(dx * unit) * grain, y + round(dy * unit) * grain))
    return _made_exact(points, clusters, exact_centres, fixed, separation, watch)


def assign_to_deepest(points: Floats, demand: Ints, centres: Floats, squares: Floats) -> tuple[Bools, Floats]:
    """Assign each point to as many disks as it demands, those in which it lies deepest.

    Returns the assignment, with a row for each disk, and how far each point is outside the worst of its disks.
    """
    outside = np.array(
        [np.sqrt(squared_distances_to(points, c)) - math.sqrt(s) for c, s in zip(centres, squares, strict=True)]
    )
    assigned = outside.argsort(axis=0, kind="stable").argsort(axis=0) < demand
    return assigned, np.where(assigned, outside, -np.inf).max(axis=0)


def _alternate(
    points: Floats, demand: Ints, centres: Floats, squares: Floats, fixed: Floats, separation: float, watch: Watch
) -> tuple[Floats, Bools] | None:
    """Assign the points and move the centres in turn. Returns the cheapest centres, with their assignment."""
    best, best_cost = None, math.inf
    for _ in range(_MAX_ROUNDS):
        assigned, _ = assign_to_deepest(points, demand, centres, squares)
        used = assigned.any(axis=1)
        assigned = assigned[used]
        moved = _best_centres(points, assigned, centres[used], fixed, separation, watch)
        if moved is None:
            break
        centres = moved
        squares = np.array(
            [squared_distances_to(points[own], c).max() for own, c in zip(assigned, centres, strict=True)]
        )
        cost = float(squares.sum())
        stalled = cost > best_cost * _STALLED
        if cost < best_cost:
            best, best_cost = (centres, assigned), cost
        if stalled:
            break
    return best


def _best_centres(
    points: Floats, assigned: Bools, centres: Floats, fixed: Floats, separation: float, watch: Watch
) -> Floats | None:
    """Minimise the sum of |c|^2 + t, where t >= |p|^2 - 2 p.c for each assigned point p. That is the sum of r^2.

    Each disk works in offsets from its present centre, in units of the separation. Of k disks, disk i has the variables
    2i and 2i + 1 for its c, and 2k + i for its t.
    """
    count = len(centres)
    blocks = []
    for k, own in enumerate(assigned):
        watch.poll()
        blocks.append(_containment_rows((points[own] - centres[k]) / separation, k, count))
    blocks.append(_separation_rows(centres, fixed, separation))
    rows = Inequalities(*map(np.concatenate, zip(*blocks, strict=True)))
    linear = np.repeat([0.0, 1.0], [2 * count, count])
    found = minimise(1 - linear, linear, rows, watch)
    return None if found is None else centres + separation * found[: 2 * count].reshape(-1, 2)


def _containment_rows(offsets: Floats, disk: int, count: int) -> Inequalities:
    """2 p.c + t >= |p|^2 for a disk's extreme points p. A fourth entry of 0 pads them like the other rows."""
    origin = np.zeros(2)
    extreme = np.append((offsets @ _DIRECTIONS.T).argmax(axis=0), squared_distances_to(offsets, origin).argmax())
    offsets = offsets[np.unique(extreme)]
    columns = np.tile([2 * disk, 2 * disk + 1, 2 * count + disk, 0], (len(offsets), 1))
    values = np.column_stack([2 * offsets, np.ones(len(offsets)), np.zeros(len(offsets))])
    squares = squared_distances_to(offsets, origin)
    return Inequalities(columns, values, squares - squares.max())  # subtracting a constant only shifts t


def _separation_rows(centres: Floats, fixed: Floats, separation: float) -> Inequalities:
    """u.(a - b) >= 1 for each moving centre a, and each later centre b that is near enough to meet it."""
    count = len(centres)
    all_centres = np.vstack([centres, fixed])
    angles = np.arange(len(all_centres)) * _GOLDEN_ANGLE
    perturbed = all_centres / separation + _SPIRAL_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    a, b = np.triu_indices(count, 1, len(all_centres))
    differences = perturbed[a] - perturbed[b]
    lengths = np.hypot(*differences.T)
    near = lengths < 2 + math.sqrt(count)  # k equal centres spread over about sqrt(k) separations
    a, b = a[near], b[near]
    u = differences[near] / np.maximum(lengths[near, np.newaxis], _MIN_LENGTH)
    b_moves = (b < count)[:, np.newaxis]
    columns = np.hstack([2 * a[:, np.newaxis] + [0, 1], np.where(b_moves, 2 * b[:, np.newaxis] + [0, 1], 0)])
    values = np.hstack([u, np.where(b_moves, -u, 0)])
    return Inequalities(columns, values, 1 - np.einsum("ij,ij->i", u, all_centres[a] - all_centres[b]) / separation)


def _made_exact(
    points: DemandPoints,
    clusters: list[list[int]],
    centres: list[tuple[fmpq, fmpq]],
    fixed: Sequence[RationalDisk],
    separation: fmpq,
    watch: Watch,
) -> list[RationalDisk] | None:
    """Verify the centres, and give each cluster its smallest disk where that fits. None if a fixed one is too near."""
    disks = separate_on_lattice(points, clusters, centres, separation, watch)
    for k, cluster in enumerate(clusters):
        watch.poll()
        smallest = points.enclosing_disk(cluster)
        if all(are_apart(smallest, other, separation) for other in (*disks[:k], *disks[k + 1 :], *fixed)):
            disks[k] = smallest
        elif not all(are_apart(disks[k], other, separation) for other in fixed):
            return None
    return disks
