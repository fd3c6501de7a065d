"""Claims for `maxcover`: the centres of equal shapes.

To miss a point is no failure here, only less weight. So rounding shows as a near miss: the shapes would cover the
weight in question if they were slightly larger.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from covering.maxcover.shape import Shape
from exactdisk.auditing import entries
from exactdisk.auditing.placing import crowding, overlapping, spread_out, too_many
from exactdisk.auditing.results import rounded_disks
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import ROUNDING, Witness, worst
from exactdisk.document import encoding
from exactdisk.errors import InputError
from exactdisk.instance import Instance, values
from exactdisk.options import RADIUS, SHAPE, M
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.frame import Point
from geom.surd import Surd
from kinetic.motion import Motion
from kinetic.reports import standing

_BLOCK = 2**20
"""Pairs of a centre and a point that are looked at together."""
_DISTANCE_ERROR = 64 * ROUNDOFF
"""Above the relative error of two squared distances in floats."""


class _Shapes:
    """The weight that shapes around some centres cover, as a function of their common radius."""

    def __init__(self, submission: Submission, shape: Shape) -> None:
        self._submission = submission
        self._shape = shape
        self._radius = shape.radius
        self._points = planar_points(submission.instance, "maxcover")[1]
        self._weights = submission.instance.weights or (Fraction(1),) * len(self._points)

    def reaches(self, centres: Sequence[Point]) -> list[Fraction]:
        """For each point, the least squared radius at which a shape holds it."""
        return [square for square, _ in _nearest(self._points, centres, self._shape)] if centres else []

    def weight(self, reaches: Sequence[Fraction]) -> Surd:
        limit = self._radius**2
        return Surd(sum(weight for weight, reach in zip(self._weights, reaches, strict=False) if reach <= limit))

    def near_miss(self, reaches: Sequence[Fraction], weight: Surd, name: str) -> Witness | None:
        """The last point that the shapes take in as they grow to cover a weight, if they have to and can."""
        order = sorted(range(len(reaches)), key=reaches.__getitem__)
        totals = zip(order, accumulate(self._weights[j] for j in order), strict=True)
        last = next((j for j, total in totals if weight <= total), None) if weight > 0 else None
        if last is None or reaches[last] <= self._radius**2:
            return None
        reason = f"{name} takes point {last}, which is missed"
        return Witness.between(reason, Surd(reaches[last]), Surd(self._radius**2), self._submission.scale, last)


def judge(submission: Submission) -> Audit:
    centres = submission.listed(values.planar_point)
    rules = _rules(submission, len(centres))
    shape = Shape(RADIUS.read(rules["radius"]), square="shape" in rules)
    shapes = _Shapes(submission, shape)
    failures = [too_many(len(centres), rules["m"], "centres")]
    feasible = centres
    if "stations" in rules:
        centres, feasible, failure = _on_sites(submission, centres, shape.radius)
        failures.append(failure)
    if "disjoint" in rules:
        failures.append(crowding(centres, shape, submission.scale))
        feasible = _apart(feasible, shape, movable="stations" not in rules)
    optimum = _solved(submission, rules)
    reaches = shapes.reaches(centres)
    weight = shapes.weight(reaches)
    near_miss = None
    if submission.stated is not None:  # a sum of weights in doubles may be slightly too large
        near_miss = shapes.near_miss(reaches, Surd(submission.stated * (1 - Fraction(ROUNDING))), "the stated weight")
    near_miss = near_miss or shapes.near_miss(reaches, optimum.best or weight, "the best weight")
    feasible = feasible[: rules["m"]]
    listed = [list(map(entries.claimed_number, centre)) for centre in feasible]
    repaired = weight if feasible == centres else shapes.weight(shapes.reaches(feasible))
    repair = Repair({"problem": "maxcover", "centers": listed}, repaired)
    return submission.verdict(worst(failures), weight, optimum, repair, rules, near_miss)


def _rules(submission: Submission, count: int) -> dict[str, Any]:
    """The options, checked and as a claim states them. `count` is the default for m."""
    options = submission.options
    if "radius" not in options:
        raise InputError(f'{submission.name}: with "centers", expected "radius"; or give --radius')
    radius = RADIUS.read(options["radius"])
    rules: dict[str, Any] = {"m": M.read(options.get("m", count))}
    rules["radius"] = radius.numerator if radius.denominator == 1 and radius < 2**53 else entries.claimed_number(radius)
    if SHAPE.read(options.get("shape")) == "square":
        rules["shape"] = "square"
    for name in ("stations", "disjoint"):
        is_on = options.get(name, False)
        if not isinstance(is_on, bool):
            raise InputError(f"{name}: must be true or false in a claim")
        if is_on:
            rules[name] = True
    return rules


def _solved(submission: Submission, rules: dict[str, Any]) -> Optimum:
    """Past the exact method's size, the grid still bounds the optimum; and off the sites, it can refute a claim."""
    try:
        return Optimum.of(submission.solve(**rules))
    except InputError:
        free = {name: value for name, value in rules.items() if name != "stations"}
        without_sites = Instance(points=submission.instance.points, weights=submission.instance.weights)
        rough = Optimum.of(submission.solve(without_sites, **free, method="grid"))
        return rough._replace(best=None) if "stations" in rules else rough


def _apart(centres: list[Point], shape: Shape, *, movable: bool) -> list[Point]:
    """Centres whose shapes are disjoint: spread out slightly, or else without each that overlaps an earlier one."""
    pairs, dropped = overlapping(centres, shape), set()
    if pairs and movable and (spread := spread_out(centres, shape)):
        return spread
    for earlier, later in pairs:
        if earlier not in dropped:
            dropped.add(later)
    return [centre for k, centre in enumerate(centres) if k not in dropped]


def _on_sites(
    submission: Submission, centres: list[Point], radius: Fraction
) -> tuple[list[Point], list[Point], Witness | None]:
    """The centres that are meant, the site nearest to each, and the one that is farthest from its site."""
    sites = submission.instance.stations
    meant, failures = [], []
    if not sites:
        raise InputError("stations: there are none to put the centres on")
    nearest = _nearest(centres, sites, Shape(radius, square=False))
    for k, (centre, (square, i)) in enumerate(zip(centres, nearest, strict=True)):
        on_it = all(x in (y, encoding.approx(Surd(y))) for x, y in zip(centre, sites[i], strict=True))
        meant.append(sites[i] if on_it else centre)
        if not on_it:
            distance = Surd(Surd(square).decimal(20).sqrt())
            failures.append(Witness.sized(f"centre {k} is off site {i}", distance, Surd(radius), submission.scale))
    return meant, [sites[i] for _, i in nearest], worst(failures)


def _nearest(points: Sequence[Point], centres: Sequence[Point], shape: Shape) -> list[tuple[Fraction, int]]:
    """For each point its squared distance from the nearest centre, and which that is; for squares, along an axis."""
    motion = Motion(centres, standing(points, 2))
    size = max(_BLOCK // len(centres), 1)
    found = []
    for first in range(0, len(points), size):
        rows = np.arange(first, min(first + size, len(points)))
        (offsets,), _ = motion.offsets(rows[:, np.newaxis], motion.stations[np.newaxis], np.zeros(1))
        approx = (offsets**2).max(axis=0) if shape.square else (offsets**2).sum(axis=0)
        near = approx <= approx.min(axis=1, keepdims=True) * (1 + _DISTANCE_ERROR) + UNDERFLOW
        for j, own in zip(rows.tolist(), near, strict=True):
            found.append(min((Surd(shape.squared_norm(points[j], centres[i])).a, i) for i in own.nonzero()[0].tolist()))
    return found


def claim_of(result: Result, _options: Mapping[str, Any]) -> dict[str, Any]:
    members = result.parameters
    if members.pop("centers", None):
        members["stations"] = True
    return members | {"centers": [disk["center"] for disk in rounded_disks(result)]}
