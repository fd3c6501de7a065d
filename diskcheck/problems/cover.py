"""The `cover` problem: one disk or none at each station, over still points or objects at one time."""

from ..claim import Claim, Proved
from ..exact import ZERO, Surd, require, total
from ..progress import paced
from ..scene import Moment, Scene
from ..stations import station_bound

MAX_PAIRS = 250_000_000


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    scene = Scene(claim.instance)
    moving = bool(claim.instance.objects)
    parameters = claim.parameters.only("at") if moving else claim.parameters.only()
    time = scene.moment(parameters["at"].number() if moving else ZERO)
    begun = any(track.times[0] <= time.floor for track in scene.tracks)
    within = begun and any(time.ceiling <= track.times[-1] for track in scene.tracks)
    parameters.require("C3", within or not moving, "the time is outside the horizon")
    present = [index for index, track in enumerate(scene.tracks) if track.exists(time, time)]
    require("S4", len(scene.stations) * len(present) <= MAX_PAIRS, "instance: is too large")

    radii: dict[int, Surd] = {}
    for disk in claim.solution.only("disks")["disks"].items():
        station = disk.only("center", "r2", "station")["station"].integer(0, len(scene.stations))
        centre = [x.number() for x in disk["center"].items()]
        disk.require("C1", centre == [Surd.of(x) for x in claim.instance.stations[station]], "is not at its station")
        disk.require("C1", station not in radii, "is a second disk at its station")
        radii[station] = disk["r2"].number()
        disk.require("C1", radii[station] >= ZERO, "has a negative r2")
    disks = [
        (station, (r2 * scene.scale**2).floor(), r2)
        for station, r2 in sorted(radii.items(), key=lambda item: item[1], reverse=True)
    ]
    for index in paced(present, 0.3):
        if not _covered(index, time, disks, scene):
            claim.solution.reject("C2", f"leaves point {index} uncovered")
    claim.objective.must_be("C2", total(radii.values()), "the sum of r2")

    if claim.proof.only("tree").get("tree").value is None:
        return None
    return "C4", station_bound(claim.proof["tree"], scene, time, time)


def _covered(index: int, time: Moment, disks: list[tuple[int, int, Surd]], scene: Scene) -> bool:
    """Each disk is a station, the whole part of its scaled r2, and r2. Mostly, one holds the object's whole leg."""
    track = scene.tracks[index]
    legs = track.legs(time, time)
    if any(max(track.squares(scene.stations[station], legs)) <= whole for station, whole, _ in disks):
        return True
    distance = scene.distances(index, time)
    return any(distance(station) <= r2 for station, _, r2 in disks)
