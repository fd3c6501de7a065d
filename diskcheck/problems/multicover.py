"""The `multicover` problem: at most m disks anywhere, point j in demand[j] of them, perhaps kept apart."""

from bisect import bisect_left
from itertools import chain, islice

from ..core.claim import Claim, Proved
from ..core.exact import ZERO, Rational, Surd, total
from ..core.fields import Field
from ..core.groups import Group
from ..core.instance import Instance
from ..core.tree import proved_bound
from .plane import Plane, read_disk, squared_distance


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    m, separation = _parameters(claim.parameters)
    plane, demand = Plane(claim.instance.still_points()), [int(x) for x in claim.instance.demand]
    disks = [read_disk(disk) for disk in claim.solution.only("disks")["disks"].items()]
    claim.solution.require("M1", len(disks) <= m, f"has more than {m} disks")
    missing = list(demand)
    for centre, r2 in disks:
        for index in plane.inside(centre, r2):
            missing[index] -= 1
    for index, count in enumerate(missing):
        claim.solution.require("M1", count <= 0, f"covers point {index} fewer than {demand[index]} times")
    claim.objective.must_be("M1", total(r2 for _, r2 in disks), "the sum of r2")

    centres = sorted((centre, k) for k, (centre, _) in enumerate(disks))
    for position, (centre, k) in enumerate(centres):
        for other, j in islice(centres, position + 1, None):
            if other[0] - centre[0] >= separation:
                break
            apart = squared_distance(centre, other) >= separation * separation
            claim.solution.require("M2", apart, f"disks {k} and {j} are too close")

    tree = claim.proof.only("tree", "crowded").get("tree")
    listed = claim.proof["crowded"].items() if claim.proof.has_newer("crowded") else []
    crowded = [{point.integer(0, len(demand)) for point in circle.items()} for circle in listed]
    charge = separation * separation * Rational(1, 2)
    for node in tree["nodes"].items() if crowded and tree.value is not None else ():
        # Over a part's fewer points two circles may become one, and need a token that the tree around it has ruled out.
        node.require("M5", not node.has_newer("parts"), "cannot have parts beside crowded circles")

    def family(points: list[int], bits: int, limit: int) -> list[Group]:
        """Each crowded circle has a point of its own, after the real ones, which every disk but that circle holds."""
        real = bisect_left(points, len(demand))
        owners: dict[int, int] = {}
        for bit, index in enumerate(points[real:], real):
            mask = sum(1 << k for k, point in enumerate(points[:real]) if point in crowded[index - len(demand)])
            claim.proof["crowded"].require("M5", owners.setdefault(mask, 1 << bit) == 1 << bit, "has a circle twice")
        blank = sum(owners.values())
        circles = plane.circles(points[:real], limit / Rational(2) ** bits)
        disks = ((r2.floor(bits), mask | (blank ^ owners.get(mask, 0)), r2) for r2, mask in circles)
        tokens = [(charge.floor(bits), own, charge) for own in owners.values()]
        return [Group(m, chain(disks, [(0, blank, ZERO)])), Group(m, tokens)] if crowded else [Group(m, disks)]

    wanted = dict(enumerate(demand + [max(m - 1, 0)] * len(crowded)))
    return None if tree.value is None else ("M5" if crowded else "M4", proved_bound(tree, wanted.get, family))


def refute(instance: Instance, parameters: Field, proof: Field) -> None:
    index = proof.only("point")["point"].integer(0, len(Plane(instance.still_points()).points))
    proof.require("M3", instance.demand[index] > _parameters(parameters)[0], "m disks can meet that demand")


def _parameters(parameters: Field) -> tuple[int, Surd]:
    m = parameters.only("m", "separation")["m"].integer()
    separation = parameters["separation"].rational() if "separation" in parameters.value else 0
    parameters.require("M2", separation >= 0, "the separation must not be negative")
    return m, Surd.of(separation)
