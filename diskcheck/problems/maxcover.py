"""The `maxcover` problem: the most weight under m disks of radius R, or squares of side 2R."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product

from ..claim import Claim, Proved
from ..columns import common_denominator, integers
from ..exact import ZERO, Rational, Surd, gcd, require, sign
from ..plane import Plane, read_disk
from ..progress import paced
from ..sites import merged
from ..tree import Group, proved_bound

MAX_TREE_POINTS = 2_000
MAX_TESTS = 200_000_000

Points = Sequence[tuple[int, ...]]


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the upper bound that the proof shows."""
    parameters = claim.parameters.only("m", "radius", "shape", "centers")
    m, radius = parameters["m"].integer(), parameters["radius"].rational()
    square = parameters["shape"].choice("disk", "square") == "square"
    parameters.require("X1", radius > 0, "the radius must be positive")
    sited = parameters.has_newer("centers") and parameters["centers"].choice("stations")
    sites = claim.instance.stations if sited else []
    plane = Plane(claim.instance.still_points(), radius, *(x for site in sites for x in site))
    unit = common_denominator(claim.instance.weights)
    weights, reach = [int(weight * unit) for weight in claim.instance.weights], int(radius * plane.scale)

    covered: set[int] = set()
    for position, disk in enumerate(claim.solution.only("disks")["disks"].items()):
        centre, r2 = read_disk(disk, *(["station"] if sited else []))
        disk.require("X1", position < m and r2 == Surd.of(radius * radius), "is one too many, or of the wrong size")
        if sited:
            site = sites[disk["station"].integer(0, len(sites))]
            disk.require("X4", centre == [Surd.of(x) for x in site], "is not at its station")
        covered.update(plane.inside(centre, r2, square=square))
    claim.objective.must_be("X1", Surd(sum(weights[index] for index in covered), r=unit), "the covered weight")

    if claim.result["bound"].value is None:
        claim.proof.only()
        return None
    # With no proof at all, the projections still bound the optimum.
    most = min(_best_intervals([p[axis] for p in plane.points], weights, m, 2 * reach) for axis in (0, 1))
    if (tree := claim.proof.only("tree").get("tree")).value is None:
        return "X2", Surd(most, r=unit)
    stakes = {index: weight for index, weight in enumerate(weights) if weight}
    if sited:
        places = [integers(site[:2], plane.scale) for site in sites]  # with any points, they are in the plane
        stakes, held = merged(places, plane.points, weights, reach, square=square)

    def shapes(chosen: list[int]) -> Iterable[int]:
        if sited:
            bits = {index: 1 << bit for bit, index in enumerate(chosen)}
            return (sum(bits[index] for index in own if index in bits) for own in held)
        tree.require("S6", len(chosen) <= MAX_TREE_POINTS, f"speaks of more than {MAX_TREE_POINTS} points")
        return (_squares if square else _disks)([plane.points[index] for index in chosen], reach)

    def family(chosen: list[int], bits: int, limit: int) -> list[Group]:
        """Shapes are free. A point that none covers is skipped at the cost of its weight."""
        skips = [Surd(stakes[index], r=unit) for index in chosen]
        priced = [(cost.floor(bits), 1 << bit, cost) for bit, cost in enumerate(skips)]
        return [Group(m, [(0, mask, ZERO) for mask in set(shapes(chosen))]), Group(len(stakes), priced)]

    skipped = proved_bound(tree, dict.fromkeys(stakes, 1).get, family)
    quantum = int(gcd(0, *stakes.values(), 0)) or 1  # any skipped weight is a multiple of this
    kept = sum(stakes.values()) - (skipped * Rational(unit, quantum)).ceiling() * quantum
    return ("X5" if sited else "X3", Surd(kept, r=unit)) if kept < most else ("X2", Surd(most, r=unit))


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


def _disks(points: Points, radius: int) -> Iterator[int]:
    """A disk can slide, losing no point, until it is centred on one or has two on its circle."""
    tests = 0
    for x, y in paced(points, 0.7):
        offsets = [(u - x, v - y, (u - x) ** 2 + (v - y) ** 2, 1 << bit) for bit, (u, v) in enumerate(points)]
        near = [offset for offset in offsets if offset[2] <= 4 * radius**2]
        tests += len(near) ** 2
        require("S7", tests <= MAX_TESTS, f"proof: needs more than {MAX_TESTS} tests of a point against a disk")
        yield sum(bit for _, _, length, bit in near if length <= radius**2)
        for a, b, side, _ in near:
            if side:  # the centre is at (a, b) / 2 + (-b, a) * sqrt(root) / (2 * side)
                root = side * (4 * radius**2 - side)
                yield sum(
                    bit for u, v, length, bit in near if sign(side * (length - u * a - v * b), u * b - v * a, root) <= 0
                )


def _squares(points: Points, radius: int) -> Iterator[int]:
    """A square can slide, losing no point, until one is on its left edge and one on its bottom edge."""
    columns, rows = (
        [sum(1 << bit for bit, q in enumerate(points) if 0 <= q[axis] - p[axis] <= 2 * radius) for p in points]
        for axis in (0, 1)
    )
    for a, b in product(range(len(points)), repeat=2):
        if (mask := columns[a] & rows[b]) >> a & mask >> b & 1:
            yield mask
