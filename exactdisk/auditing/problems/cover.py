"""Claims for `cover`: a radius for each station, or a station for each point."""

from collections.abc import Mapping
from typing import Any

from exactdisk.auditing.disks import Distances, cost_of, squared
from exactdisk.auditing.entries import claimed_radii
from exactdisk.auditing.reach import Squares, squared_reaches
from exactdisk.auditing.results import rounded_disks
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.document import encoding
from exactdisk.document.rules import rule_parameters, stated_rules
from exactdisk.errors import InputError
from exactdisk.instance import Instance, moves
from exactdisk.result import Result
from exactdisk.solving.motions import still_motion
from geom.enclosure import Enclosure
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.measures import cost_of_disks


def judge(submission: Submission) -> Audit:
    instance, options = submission.instance, dict(submission.options)
    at = options.pop("at", None)
    if at is None and moves(instance) and len(instance):
        raise InputError(
            'the objects move, so say at what time the claim holds (--at); for all the time, add "problem": "kinetic"'
        )
    rules = rule_parameters(**options)
    motion, moment = still_motion(instance, at, stated_rules(instance, rules))
    distances = Distances(motion, moment)
    squares, cost = (_stated if submission.form == "radii" else _assigned)(submission, distances)
    optimum = Optimum.of(submission.solve(at=at, **rules))
    repair = None
    if optimum.best is not None:
        radii = distances.repaired(squares)
        claim = {"radii": claimed_radii(radii), **time_member(motion, moment, instance)}
        repair = Repair(claim, cost_of(motion.rules, squared(radii)))
    return submission.verdict(distances.witness(squares, submission.scale), cost, optimum, repair, rules)


def _stated(submission: Submission, distances: Distances) -> tuple[Squares, Surd | Enclosure]:
    """The reaches and the cost of a claim's radii."""
    radii = submission.read("radii", submission.roster.radii)
    return squared_reaches(distances.rules, radii), cost_of(distances.rules, squared(radii))


def _assigned(submission: Submission, distances: Distances) -> tuple[Squares, Surd | Enclosure]:
    """The same of an assignment. Each station reaches exactly as far as the farthest of its points that are present."""
    stations = submission.read("assignment", submission.roster.assignment)
    own: list[list[int]] = [[] for _ in submission.instance.stations]
    for point, index in enumerate(distances.objects.tolist()):
        for station in stations[index]:
            own[station].append(point)
    squares = [distances.reaching(*each) for each in enumerate(own)]
    on = {station: square for station, square in enumerate(squares) if square is not None}
    return squares, cost_of_disks(distances.rules, on)


def time_member(motion: Motion, moment: Moment, instance: Instance) -> dict[str, str]:
    """What a claim of radii needs in order to stand alone, if the objects move."""
    return {"at": str(motion.clock.users(moment.time))} if moves(instance) and len(instance) else {}


def claim_of(result: Result, _options: Mapping[str, Any]) -> dict[str, Any]:
    members = result.parameters
    if isinstance(members.get("at"), dict):
        members["at"] = encoding.read_number(members["at"])
    radii = {disk.station: own["radius"] for disk, own in zip(result.disks, rounded_disks(result), strict=True)}
    return members | {"radii": [radii.get(station) for station in range(len(result.instance.stations))]}
