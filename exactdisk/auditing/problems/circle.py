"""Claims for `circle`: one circle, or in space one ball."""

from collections.abc import Mapping
from typing import Any

from covering.stations.rules import NO_RULES
from exactdisk.auditing import entries
from exactdisk.auditing.disks import Distances, cost_of, squared
from exactdisk.auditing.results import rounded_disks
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.instance import values
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from geom.balls import enclosing_ball
from geom.surd import Surd


def judge(submission: Submission) -> Audit:
    instance, dimension = submission.instance, submission.instance.dimension
    points = instance.points if instance.points and dimension == 3 else planar_points(instance, "circle")[1]
    centre = submission.read(
        "center", lambda entry, place: values.vector(entry, place, (dimension,), f"{dimension} coordinates")
    )
    square = Surd(submission.read("radius", values.at_least_zero) ** 2)
    least = Surd(enclosing_ball(points)[1]) if dimension == 3 else Optimum.of(submission.solve()).best
    distances = Distances.around([centre], points)
    radii = distances.repaired([square])
    (radius,) = entries.claimed_radii(radii)
    claim = {"center": list(map(entries.claimed_number, centre)), "radius": radius}
    repair = Repair(claim, cost_of(NO_RULES, squared(radii)))
    return submission.verdict(distances.witness([square], submission.scale), square, Optimum(least, least), repair)


def claim_of(result: Result, _options: Mapping[str, Any]) -> dict[str, Any]:
    return rounded_disks(result)[0]
