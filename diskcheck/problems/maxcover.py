"""The `maxcover` problem: the most weight under m disks of radius R, or squares of side 2R."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product

from ..core.claim import Claim, Proved
from ..core.columns import common_denominator, integers
from ..core.exact import ZERO, Rational, Surd, gcd, require, sign
from ..core.groups import Group
from ..core.progress import paced
from ..core.tree import proved_bound
from .disjoint import read_probes, require_disjoint, surrounded
from .plane import Plane, read_disk
from .sites import merged

MAX_TREE_POINTS = 2_000
MAX_TESTS = 200_000_000

Points = Sequence[tuple[int, ...]]


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the upper bound that the proof shows."""
    parameters = claim.parameters.only("m", "radius", "shape", "centers", "disjoint")
    m, radius = parameters["m"].integer(), parameters["radius"].rational()
    square = parameters["shape"].choice("disk", "square") == "square"
    parameters.require("X1", radius > 0, "the radius must be positive")
    sited = parameters.has_newer("centers") and parameters["centers"].choice("stations")
    sites = claim.instance.stations if sited else []
    if disjoint := parameters.has_newer("disjoint"):
        parameters.require("F1", parameters["disjoint"].value is True, "disjoint must be true, or absent")
    probes = read_probes(claim.proof, [] if sited else claim.instance.still_points()) if disjoint else []
    plane = Plane(claim.instance.still_points(), radius, *(x for place in (*sites, *probes) for x in place))
    unit = common_denominator(claim.instance.weights)
    weights, reach = [int(weight * unit) for weight in claim.instance.weights], int(radius * plane.scale)

    covered: set[int] = set()
    centres = []
    for position, disk in enumerate(claim.solution.only("disks")["disks"].items()):
        centre, r2 = read_disk(disk, *(["station"] if sited else []))
        disk.require("X1", position < m and r2 == Surd.of(radius * radius), "is one too many, or of the wrong size")
        if sited:
            site = sites[disk["station"].integer(0, len(sites))]
            disk.require("X4", centre == [Surd.of(x) for x in site], "is not at its station")
        covered.update(plane.inside(centre, r2, square=square))
        centres.append(centre)
    if disjoint:
        require_disjoint(claim.solution, centres, radius, square=square)
    claim.objective.must_be("X1", Surd(sum(weights[index] for index in covered), r=unit), "the covered weight")

    if claim.result["bound"].value is None:
        claim.proof.only()
        return None
    # With no proof at all, the projections still bound the optimum.
    most = min(_best_intervals([p[axis] for p in plane.points], weights, m, 2 * reach) for axis in (0, 1))
    if (tree := claim.proof.only("tree", *(["probes"] if disjoint else [])).get("tree")).value is None:
        return "X2", Surd(most, r=unit)
    stakes = {index: weight for index, weight in enumerate(weights) if weight}
    if sited:
        places = [integers(site[:2], plane.scale) for site in sites]  # with any points, they are in the plane
        stakes, held = merged(places, plane.points, weights, reach, square=square)

    count, spots = len(plane.points), [*plane.points, *(integers(probe, plane.scale) for probe in probes)]
    m = min(m, len(stakes)) if disjoint else m
    demand = dict.fromkeys(stakes, 1) | dict.fromkeys(range(count, len(spots)), max(m - 1, 0))

    def shapes(chosen: list[int], solid: int) -> Iterable[int]:
        """A bit for each of the first `solid`, which are points, that a shape holds, and each probe it surrounds."""
        if sited:
            bits = {index: 1 << bit for bit, index in enumerate(chosen)}
            around = surrounded(places, [spots[index] for index in chosen[solid:]], reach, square=square)
            return (
                sum(bits[index] for index in own if index in bits) | mask << solid
                for own, mask in zip(held, around, strict=True)
            )
        tree.require("S6", len(chosen) <= MAX_TREE_POINTS, f"speaks of more than {MAX_TREE_POINTS} points")
        return (_squares if square else _disks)([spots[index] for index in chosen], reach, solid)

    def family(chosen: list[int], bits: int, limit: int) -> list[Group]:
        """Shapes are free. A point that none covers is skipped at the cost of its weight."""
        solid = bisect_left(chosen, count)
        skips = [Surd(stakes[index], r=unit) for index in chosen[:solid]]
        priced = [(cost.floor(bits), 1 << bit, cost) for bit, cost in enumerate(skips)]
        blank = (1 << len(chosen)) - (1 << solid)  # a shape holds a probe by avoiding it
        masks = {blank, *(mask ^ blank for mask in shapes(chosen, solid) if mask & ~blank)}
        return [Group(m, [(0, mask, ZERO) for mask in masks]), Group(len(stakes), priced)]

    skipped = proved_bound(tree, demand.get, family)
    quantum = int(gcd(0, *stakes.values(), 0)) or 1  # any skipped weight is a multiple of this
    kept = sum(stakes.values()) - (skipped * Rational(unit, quantum)).ceiling() * quantum
    return (
        ("X8" if probes else "X5" if sited else "X3", Surd(kept, r=unit)) if kept < most else ("X2", Surd(most, r=unit))
    )


def _best_intervals(positions: list[int], weights: list[int], m: int, length: int) -> int:
    """The most weight in m intervals of a line. An interval may as well end at a point."""
    ordered = sorted(zip(positions, weights, strict=True))
    sums = [0, *accumulate(weight for _, weight in ordered)]
    firsts = [0, *(bisect_left(ordered, (x - length,)) for x, _ in ordered)]
    best = [0] * len(sums)  # for the first k points
    for _ in range(m):
        if best[-1] == sums[-1]:
            break
        best = list(
            accumulate((best[first] + upto - sums[first] for first, upto in zip(firsts, sums, strict=True)), max)
        )
    return best[-1]


def _disks(points: Points, radius: int, solid: int) -> Iterator[int]:
    """A disk can slide, losing no point and gaining no probe, until it is centred on a point or its circle has two."""
    tests = 0
    for index, (x, y) in enumerate(paced(points, 0.7)):
        # A sign is below the last entry if a point is in the closed disk, or a probe in the open one.
        offsets = [
            (u - x, v - y, (u - x) ** 2 + (v - y) ** 2, 1 << bit, bit < solid) for bit, (u, v) in enumerate(points)
        ]
        near = [offset for offset in offsets if offset[2] <= 4 * radius**2]
        tests += len(near) ** 2
        require("S7", tests <= MAX_TESTS, f"proof: needs more than {MAX_TESTS} tests of a point against a disk")
        if index < solid:
            yield sum(bit for _, _, length, bit, closed in near if length - radius**2 < closed)
        for a, b, side, _, _ in near:
            if side:  # the centre is at (a, b) / 2 + (-b, a) * sqrt(root) / (2 * side)
                root = side * (4 * radius**2 - side)
                yield sum(
                    bit
                    for u, v, length, bit, closed in near
                    if sign(side * (length - u * a - v * b), u * b - v * a, root) < closed
                )


def _squares(points: Points, radius: int, solid: int) -> Iterator[int]:
    """A square can slide right until a point is on its left edge or a probe on its right edge, and likewise up."""

    def strips(axis: list[int]) -> list[int]:
        middles = [x + radius if index < solid else x - radius for index, x in enumerate(axis)]
        return [sum(1 << bit for bit, x in enumerate(axis) if abs(x - c) - radius < (bit < solid)) for c in middles]

    columns, rows = (strips([point[axis] for point in points]) for axis in (0, 1))
    for a, b in product(range(len(points)), repeat=2):
        if rows[b] >> a & columns[a] >> b & 1:
            yield columns[a] & rows[b]
