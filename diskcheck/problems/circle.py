"""The `circle` problem: the smallest disk around all points."""

from ..core.claim import Claim, Proved
from ..core.exact import ZERO, Surd, total
from .plane import Plane, read_disk, squared_distance


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the support shows."""
    claim.parameters.only()
    claim.proof.only()
    points = claim.instance.still_points()
    centre, r2 = read_disk(claim.solution.only("disks", "support")["disks"].items(1)[0])
    claim.solution.require("E1", len(Plane(points).inside(centre, r2)) == len(points), "leaves a point outside")
    claim.objective.must_be("E1", r2, "r2")

    # Points on the circle that surround its centre fit in no smaller one.
    field = claim.solution["support"]
    support = [[Surd.of(x) for x in points[index.integer(0, len(points))]] for index in field.items()]
    field.require("E2", 1 <= len(support) <= 3, "must list one to three points")
    field.require("E2", all(squared_distance(point, centre) == r2 for point in support), "has a point off the circle")
    sides = sorted(squared_distance(point, support[k - 1]) for k, point in enumerate(support))
    acute = len(support) == 3 and sides[0] > ZERO and sides[2] < total(sides[:2])
    field.require("E2", acute or sides[-1] == r2 * 4, "is neither a diameter nor an acute triangle")
    return "E2", r2
