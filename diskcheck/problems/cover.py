"""The `cover` problem: one disk or none at each station, over still points or objects at one time."""

from collections.abc import Iterable
from itertools import islice

from ..core.claim import Claim, Proved
from ..core.exact import ZERO, Surd, require, total
from ..core.fields import Field
from ..core.instance import Instance
from ..core.progress import paced
from ..stations.family import refute_at, station_bound
from ..stations.motion import Moment, Motion
from ..stations.rules import PARAMETERS

MAX_PAIRS = 250_000_000


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    motion = Motion(claim.instance, claim.parameters)
    rules, time = motion.rules, _time(claim.instance, claim.parameters, motion)
    present = [index for index, track in enumerate(motion.tracks) if track.exists(time, time)]
    require("S4", len(motion.stations) * len(present) <= MAX_PAIRS, "instance: is too large")

    radii: dict[int, Surd] = {}
    reaches: dict[int, Surd] = {}
    for disk in claim.solution.only("disks", "uncovered")["disks"].items():
        station = disk.only("center", "r2", "station")["station"].integer(0, len(motion.stations))
        centre = [x.number() for x in disk["center"].items()]
        disk.require("C1", centre == [Surd.of(x) for x in claim.instance.stations[station]], "is not at its station")
        disk.require("C1", station not in radii, "is a second disk at its station")
        radii[station] = disk["r2"].number()
        disk.require("C1", radii[station] >= ZERO, "has a negative r2")
        reaches[station] = rules.squared_reach(disk["r2"])
        disk.require("U2", rules.allows(station, reaches[station]), "is larger than its station's max_radius")
    disks = [
        (station, (r2 * motion.scale**2).floor(), r2)
        for station, r2 in sorted(reaches.items(), key=lambda item: item[1], reverse=True)
    ]
    left_out = rules.left_out(claim.solution, len(motion.tracks))
    for index in paced(present, 0.3):
        if index not in left_out and not _covered(index, rules.demand(index), time, disks, motion):
            claim.solution.reject("C2", f"leaves point {index} uncovered")
    claim.objective.must_be(
        "C2",
        total(rules.cost(*disk) for disk in radii.items()),
        "the cost of the disks" if rules.priced else "the sum of r2",
    )

    if claim.proof.only("tree").get("tree").value is None:
        return None
    return rules.bound_condition("C4"), station_bound(claim.proof["tree"], motion, time, time)


def refute(instance: Instance, parameters: Field, proof: Field) -> None:
    motion = Motion(instance, parameters)
    refute_at(proof.only("points")["points"], motion, _time(instance, parameters, motion))


def _time(instance: Instance, parameters: Field, motion: Motion) -> Moment:
    parameters.has_newer("margin", 3)
    if not instance.objects:
        parameters.only(*PARAMETERS)
        return motion.moment(ZERO)
    time = motion.moment(parameters.only("at", *PARAMETERS)["at"].number())
    begun = any(track.times[0] <= time.floor for track in motion.tracks)
    within = begun and any(time.ceiling <= track.times[-1] for track in motion.tracks)
    parameters.require("C3", within, "the time is outside the horizon")
    return time


def _covered(index: int, demand: int, time: Moment, disks: list[tuple[int, int, Surd]], motion: Motion) -> bool:
    """Each disk is a station, the whole part of its scaled squared reach, and that square. Mostly they hold the leg."""

    def enough(holds: Iterable[bool]) -> bool:
        return sum(islice(filter(None, holds), demand)) == demand

    track = motion.tracks[index]
    legs = track.legs(time, time)
    if enough(max(track.squares(motion.stations[station], legs)) <= whole for station, whole, _ in disks):
        return True
    distance = motion.distances(index, time)
    return enough(distance(station) <= r2 for station, _, r2 in disks)
