"""Moving the centres of a multi-cover apart until every two are at least a given distance from each other.

With each point tied to its disks and each pair of centres to a separating direction, the best centres are
a convex quadratic program. Floats alternate between solving it and choosing better ties and directions.
The answer is then made exact: centres are rationals, and each radius reaches its farthest point.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from covering.clusters import compressed_coordinates, squared_to
from covering.multicover.points import Disk, Sites
from covering.multicover.quadratic import Inequalities, minimised
from covering.watch import Watch
from geom.arrays import Bools, Floats, Ints
from geom.frame import Frame
from geom.predicates import Coordinates, squared_distance

_HEADROOM = 1 + 2.0**-22
"""Floats aim this much beyond the separation, so that rounding seldom undoes it. The exact test decides."""

_GRAINS = 2**40
"""Coordinates pass to and from the floats in whole grains, of which the separation has this many."""

_LEAST_GAP = 2.0**-28
"""Below this share of the floats' range, their rounding would undo the headroom."""

_MOST_DISKS = 200
"""Beyond this many the quadratic program is too slow, and centres are only pushed aside."""

_SPIRAL_RADIUS, _GOLDEN_ANGLE = 1e-4, 2.399963
"""Coinciding centres have no direction between them. A tiny spiral gives all pairs consistent ones."""

_LEAST_LENGTH = 1e-300
"""Keeps a proposed direction from dividing by zero."""

_ROUNDS = 8
_PROGRESS = 1 - 1e-5
_DIRECTIONS = np.array([[math.cos(k * math.pi / 24), math.sin(k * math.pi / 24)] for k in range(48)])


def are_apart(a: Disk, b: Disk, separation: fmpq) -> bool:
    return bool(squared_distance(a.centre, b.centre) >= separation * separation)


def is_dispersed(disks: Sequence[Disk], separation: fmpq, watch: Watch) -> bool:
    for k, disk in enumerate(disks):
        watch.poll()
        if not all(are_apart(disk, other, separation) for other in disks[:k]):
            return False
    return True


def pushed_apart(
    sites: Sites,
    clusters: Sequence[Sequence[int]],
    centres: Sequence[tuple[fmpq, fmpq]],
    separation: fmpq,
    watch: Watch,
) -> list[Disk]:
    """Disks around the clusters, each at a nearby free place of a square lattice around its wanted centre.

    A centre that is already far enough from those before it stays. This always succeeds: once time has run out,
    any other goes to the right of them all.
    """
    taken: dict[tuple[int, int], list[Disk]] = defaultdict(list)  # by cell, of side `separation`
    disks: list[Disk] = []
    right = max((x for x, _ in centres), default=fmpq(0))
    for cluster, (x, y) in zip(clusters, centres, strict=True):
        for i, j in _outward():
            late = (i or j) and watch.expired()
            trial = Disk((right + separation, y) if late else (x + i * separation, y + j * separation), fmpq(0))
            u, v = (int((value / separation).floor()) for value in trial.centre)
            cells = itertools.product((u - 1, u, u + 1), (v - 1, v, v + 1))
            if all(are_apart(trial, other, separation) for cell in cells for other in taken.get(cell, ())):
                break
        taken[u, v].append(trial)
        right = max(right, trial.centre[0])
        disks.append(Disk(trial.centre, max(squared_distance(sites.frame.integers[k], trial.centre) for k in cluster)))
    return disks


def _outward() -> Iterator[tuple[int, int]]:
    """All lattice points, ring by ring around the origin."""
    for ring in itertools.count():
        side = range(-ring, ring + 1)
        steps = {*itertools.product(side, (-ring, ring)), *itertools.product((-ring, ring), side)}
        yield from sorted(steps, key=lambda step: (step[0] ** 2 + step[1] ** 2, step))


def dispersed(
    sites: Sites, disks: Sequence[Disk], separation: fmpq, watch: Watch, others: Sequence[Disk] = ()
) -> list[Disk] | None:
    """A cover near a given one, exactly apart from itself and from some other disks; or None if floats find none."""
    if len(disks) > _MOST_DISKS:
        return None
    grain = separation / _GRAINS
    places: list[Coordinates] = [*sites.frame.integers, *(disk.centre for disk in (*disks, *others))]
    sizes = [int((disk.square / grain**2).floor()) for disk in disks]
    frame = Frame([tuple(Fraction(int((x / grain).floor())) for x in place) for place in places])
    floats, unit = compressed_coordinates(frame, math.isqrt(max(sizes)) + len(disks) * _GRAINS)
    if (gap := _GRAINS / unit * _HEADROOM) < _LEAST_GAP:
        return None
    points, centres, fixed = np.split(floats, np.cumsum([len(sites.frame.integers), len(disks)]))
    squares = np.array([size / unit**2 for size in sizes])
    best: tuple[float, Floats, Bools] | None = None
    for _ in range(_ROUNDS):
        members = deepest(points, sites.demand, centres, squares)[0]
        used = members.any(axis=1)
        members, moved = members[used], _best_centres(points, members[used], centres[used], fixed, gap, watch)
        if moved is None:
            break
        centres = moved
        squares = np.array(
            [squared_to(points[own], centre).max() for own, centre in zip(members, centres, strict=True)]
        )
        stalled = best is not None and squares.sum() > best[0] * _PROGRESS
        if best is None or squares.sum() < best[0]:
            best = float(squares.sum()), centres, members
        if stalled:
            break
    if best is None:
        return None
    # Compression keeps only short distances, so each centre is placed from one of its own points.
    clusters, wanted = [own.nonzero()[0].tolist() for own in best[2]], []
    for (j, *_), centre in zip(clusters, best[1], strict=True):
        (x, y), (dx, dy) = sites.frame.integers[j], (centre - points[j]).tolist()
        wanted.append((x + round(dx * unit) * grain, y + round(dy * unit) * grain))
    return _made_exact(sites, clusters, wanted, others, separation, watch)


def deepest(points: Floats, demand: Ints, centres: Floats, squares: Floats) -> tuple[Bools, Floats]:
    """Tie each point to the disks in which it lies deepest. Also gives how far it is outside the last of those."""
    beyond = np.array([np.sqrt(squared_to(points, c)) - math.sqrt(s) for c, s in zip(centres, squares, strict=True)])
    members = beyond.argsort(axis=0, kind="stable").argsort(axis=0) < demand
    return members, np.where(members, beyond, -np.inf).max(axis=0)


def _best_centres(
    points: Floats, members: Bools, centres: Floats, fixed: Floats, gap: float, watch: Watch
) -> Floats | None:
    """Minimise the sum of |c|^2 + t, where t >= |p|^2 - 2 p.c for each member p: that is, of r^2.

    Each disk works in offsets from its present centre, in units of the gap.
    """
    count = len(centres)
    blocks = []
    for k, own in enumerate(members):
        watch.poll()
        offsets = (points[own] - centres[k]) / gap
        outer = offsets[
            np.unique(np.append((offsets @ _DIRECTIONS.T).argmax(axis=0), squared_to(offsets, np.zeros(2)).argmax()))
        ]
        columns = np.tile([2 * k, 2 * k + 1, 2 * count + k, 0], (len(outer), 1))
        values = np.column_stack([2 * outer, np.ones(len(outer)), np.zeros(len(outer))])
        squares = squared_to(outer, np.zeros(2))
        blocks.append(Inequalities(columns, values, squares - squares.max()))  # which only shifts t

    everyone = np.vstack([centres, fixed])
    angles = np.arange(len(everyone)) * _GOLDEN_ANGLE
    spread = everyone / gap + _SPIRAL_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    i, j = np.triu_indices(count, 1, len(everyone))
    normals = spread[i] - spread[j]
    lengths = np.hypot(*normals.T)
    near = lengths < 2 + math.sqrt(count)
    i, j, normals = i[near], j[near], normals[near] / np.maximum(lengths[near, np.newaxis], _LEAST_LENGTH)
    moving = (j < count)[:, np.newaxis]
    columns = np.hstack([2 * i[:, np.newaxis] + [0, 1], (2 * j[:, np.newaxis] + [0, 1]) * moving])
    lower = 1 - np.einsum("ij,ij->i", normals, everyone[i] - everyone[j]) / gap
    blocks.append(Inequalities(columns, np.hstack([normals, -normals * moving]), lower))

    linear, rows = np.repeat([0.0, 1.0], [2 * count, count]), map(np.concatenate, zip(*blocks, strict=True))
    found = minimised(1 - linear, linear, Inequalities(*rows), watch)
    return None if found is None else centres + gap * found[: 2 * count].reshape(-1, 2)


def _made_exact(
    sites: Sites,
    clusters: list[list[int]],
    centres: list[tuple[fmpq, fmpq]],
    others: Sequence[Disk],
    separation: fmpq,
    watch: Watch,
) -> list[Disk] | None:
    disks = pushed_apart(sites, clusters, centres, separation, watch)
    for k, cluster in enumerate(clusters):  # a disk that nothing presses on is its cluster's smallest
        watch.poll()
        free = sites.around(cluster)
        if all(are_apart(free, other, separation) for other in (*disks[:k], *disks[k + 1 :], *others)):
            disks[k] = free
        elif not all(are_apart(disks[k], other, separation) for other in others):
            return None
    return disks
