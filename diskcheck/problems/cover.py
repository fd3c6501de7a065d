"""The `cover` problem: one disk or none at each station, over still points or objects at one time."""

from ..claim import Claim
from ..exact import ZERO, Surd, total
from ..scene import Scene
from ..tree import proved_bound


def verify(claim: Claim) -> Surd | None:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    scene = Scene(claim.instance)
    moving = bool(claim.instance.objects)
    parameters = claim.parameters.only("at") if moving else claim.parameters.only()
    time = parameters["at"].number() if moving else ZERO
    within = any(times[0] <= time for times in scene.times) and any(time <= times[-1] for times in scene.times)
    parameters.require(within or not moving, "the time is outside the horizon")
    present = scene.present(time, time)

    radii: dict[int, Surd] = {}
    for disk in claim.solution.only("disks")["disks"].items():
        station = disk.only("center", "r2", "station")["station"].integer(0, len(scene.stations))
        centre = [x.number() for x in disk["center"].items()]
        disk.require(centre == [Surd.of(x) for x in claim.instance.stations[station]], "is not at its station")
        disk.require(station not in radii, "is a second disk at its station")
        radii[station] = disk["r2"].number()
        disk.require(radii[station] >= ZERO, "has a negative r2")
    for index in present:
        covered = any(scene.distance(station, index, time) <= r2 for station, r2 in radii.items())
        claim.solution.require(covered, f"leaves point {index} uncovered")
    claim.objective.must_be(total(radii.values()), "the sum of r2")

    if claim.proof.only("tree").get("tree").value is None:
        return None
    return proved_bound(claim.proof["tree"], dict.fromkeys(present, 1), scene.family_at(time))
