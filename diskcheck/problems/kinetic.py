"""The `kinetic` problem: radii that follow moving objects or are held, at the least peak or the least energy."""

from ..core.claim import Claim, Proved
from ..core.fields import Field
from ..core.instance import Instance
from ..stations.coverage import verify_coverage
from ..stations.family import refute_at, station_bound
from ..stations.motion import Motion
from ..stations.peak import verify_peak
from ..stations.rules import PARAMETERS
from ..stations.schedule import Schedule
from . import energy, held


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    motion, is_energy = _question(claim.instance, claim.parameters)
    if claim.parameters.has_newer("hold"):
        return held.verify(claim, motion, energy=is_energy)
    schedule = Schedule(claim.solution.only("peak_time", "schedule")["schedule"], claim.proof["cuts"], motion)
    verify_coverage(claim.proof["assignments"], schedule, motion)
    verify_peak(claim.solution["peak_time"], None if is_energy else claim.objective, schedule, motion)
    if is_energy:
        return energy.verify(claim, schedule, motion)

    if claim.proof.only("cuts", "assignments", "time", "side", "tree").value.keys() == {"cuts", "assignments"}:
        return None
    time = motion.moment(claim.proof["time"].number())
    if claim.proof.has_newer("side"):
        side = 1 if claim.proof["side"].choice("before", "after") == "after" else -1
        return "U6", station_bound(claim.proof["tree"], motion, time, time, side)
    return motion.rules.bound_condition("K7"), station_bound(claim.proof["tree"], motion, time, time)


def refute(instance: Instance, parameters: Field, proof: Field) -> None:
    motion, _ = _question(instance, parameters)
    if parameters.has_newer("hold"):
        held.period_length(parameters["hold"], motion)
    refute_at(proof.only("time", "points")["points"], motion, motion.moment(proof["time"].number()))


def _question(instance: Instance, parameters: Field) -> tuple[Motion, bool]:
    """The instance with its rules, and whether the objective is the energy."""
    parameters.require("I4", not instance.points, "are for moving objects, but the instance has points")
    is_energy = parameters.only("objective", "hold", *PARAMETERS)["objective"].choice("peak", "energy") == "energy"
    motion = Motion(instance, parameters)
    rules, named = motion.rules, parameters.value.keys()
    if is_energy and rules.margin:
        parameters.has_newer("margin")
    restricted = rules.priced or rules.limits != [None] * len(motion.stations) or "hold" in named
    newer = (is_energy and (restricted or {"fold", "uncovered"} & named)) or (rules.margin and restricted)
    parameters.require("U7", not newer or parameters.version() >= 3, "are a combination that needs exactdisk/3")
    return motion, is_energy
