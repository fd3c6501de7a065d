"""Claims for `multicover`: disks with free centres and radii."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from covering.circles import MAX_POINTS
from covering.maxcover.shape import Shape
from covering.stations.rules import NO_RULES
from exactdisk.auditing import entries
from exactdisk.auditing.disks import Distances, cost_of, squared
from exactdisk.auditing.placing import crowding, spread_out, too_many
from exactdisk.auditing.reach import Squares
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import worst
from exactdisk.document import encoding
from exactdisk.errors import InputError, warn
from exactdisk.instance import values
from exactdisk.options import SEPARATION, M
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from geom.frame import Point


def judge(submission: Submission) -> Audit:
    instance, points = planar_points(submission.instance, "multicover")
    if instance.stations:
        warn('"disks" are judged as a multicover, with free centres; for fixed stations, claim "radii"')
    disks = submission.listed(_disk)
    centres, squares = [centre for centre, _ in disks], squared([radius for _, radius in disks])
    m = M.read(submission.options.get("m", len(disks)))
    separation = SEPARATION.read(submission.options.get("separation"))
    # Past the exact method's size, the heuristic can still show that a claim is not optimal.
    method = "exact" if len(set(points)) <= MAX_POINTS else "heuristic"
    exact = submission.solve(m=m, separation=separation, method=method)
    missed = Distances.around(centres, points, instance.demand).witness(squares, submission.scale)
    witness = worst(
        [
            missed,
            crowding(centres, Shape(separation / 2, square=False), submission.scale),
            too_many(len(disks), m, "disks"),
        ]
    )
    repair = None if exact.objective is None else _repair(centres, squares, m, separation, exact)
    return submission.verdict(witness, cost_of(NO_RULES, squares), Optimum.of(exact), repair)


def _disk(entry: Any, place: str) -> tuple[Point, Fraction]:
    members = entries.fields(entry, place, ("center", "radius"))
    centre = values.planar_point(members["center"], f"{place}.center")
    if (radius := values.rational(members["radius"], f"{place}.radius")) < 0:
        raise InputError(f"{place}.radius: must not be negative; leave out a disk that is off")
    return centre, radius


def _repair(centres: Sequence[Point], squares: Squares, m: int, separation: Fraction, exact: Result) -> Repair | None:
    """Centres in doubles that keep the separation, with the radii grown until they cover."""
    points, demand = exact.instance.points or (), exact.instance.demand
    clearance = Shape(separation / 2, square=False)
    fewest = max(demand) if demand else min(len(points), 1)
    kept = spread_out(centres, clearance) if fewest <= len(centres) <= m else None
    if kept is None:  # beyond repair by growing, so round the exact solver's answer instead
        kept = spread_out([tuple(x.a for x in disk.center) for disk in exact.disks], clearance)
        squares = [disk.r2 for disk in exact.disks]
    if kept is None:
        return None
    radii = Distances.around(kept, points, demand).repaired(squares)
    disks = zip(kept, entries.claimed_radii(radii), strict=True)
    listed = [{"center": list(map(float, centre)), "radius": radius} for centre, radius in disks]
    spacing = {"separation": encoding.number(separation)} if separation else {}
    return Repair({"disks": listed, "m": m, **spacing}, cost_of(NO_RULES, squared(radii)))
