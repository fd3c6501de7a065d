"""The `kinetic` problem: radii that follow moving objects, at the least peak or the least energy."""

from ..core.claim import Claim, Proved
from ..core.exact import Rational, Surd, isqrt, total
from ..core.fields import Field
from ..core.instance import Instance
from ..stations.coverage import verify_coverage
from ..stations.family import refute_at, station_bound
from ..stations.motion import Motion, cost_of
from ..stations.rules import PARAMETERS
from ..stations.schedule import Schedule
from . import energy, held


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    claim.solution.require("I4", not claim.instance.points, "is for moving objects, but the instance has points")
    if claim.parameters.has_newer("hold"):
        return held.verify(claim)
    objective = claim.parameters.only("objective", "margin", *PARAMETERS)["objective"].choice("peak", "energy")
    margin = claim.parameters["margin"].rational() if "margin" in claim.parameters.value else Rational(0)
    claim.parameters.require("K6", margin >= 0, "has a margin that is not allowed")
    if margin and objective == "energy":
        claim.parameters.has_newer("margin")

    motion = Motion(claim.instance, claim.parameters)
    rules = motion.rules
    free = not rules.priced and rules.limits == [None] * len(motion.stations)
    plain = free and not {"fold", "uncovered"} & claim.parameters.value.keys()
    claim.parameters.require("U7", plain or objective == "peak", "has rules, which are for the peak alone")
    claim.parameters.require("U7", free or not margin, "has a margin, which is for stations without a range or costs")
    schedule = Schedule(claim.solution.only("peak_time", "schedule")["schedule"], claim.proof["cuts"], motion)
    verify_coverage(claim.proof["assignments"], schedule, motion)
    peak = _verify_peak_time(claim.solution["peak_time"], schedule, motion)
    if objective == "energy":
        return energy.verify(claim, margin, schedule, motion)

    if margin:
        _verify_widened_peak(claim, margin, schedule, motion)
    else:
        claim.objective.must_be("K6", peak, "the schedule's peak")
    if claim.proof.only("cuts", "assignments", "time", "side", "tree").value.keys() == {"cuts", "assignments"}:
        return None
    # Any schedule covers the objects present at this time, with or without a margin.
    time = motion.moment(claim.proof["time"].number())
    if claim.proof.has_newer("side"):
        side = 1 if claim.proof["side"].choice("before", "after") == "after" else -1
        return "U6", station_bound(claim.proof["tree"], motion, time, time, side)
    return "U5" if rules.stated else "K7", station_bound(claim.proof["tree"], motion, time, time)


def refute(instance: Instance, parameters: Field, proof: Field) -> None:
    proof.require("I4", not instance.points, "is for moving objects, but the instance has points")
    parameters.only("objective", "hold", *PARAMETERS)["objective"].choice("peak")
    motion = Motion(instance, parameters)
    if parameters.has_newer("hold"):
        held.period_length(parameters["hold"], motion)
    refute_at(proof.only("time", "points")["points"], motion, motion.moment(proof["time"].number()))


def _verify_peak_time(field: Field, schedule: Schedule, motion: Motion) -> Surd:
    """Return the highest sum of squared radii. It is convex on each cell, so it peaks at an end of one."""
    time = motion.moment(field.number())
    reached = [cost_of(squares).at(time.exact) for a, b, _, squares in schedule.cells(int, 0.15) if a <= time <= b]
    field.require("K5", reached, "is outside the horizon, so the cost is not at its peak then")
    peak = max(reached)
    whole = peak.floor()
    for start, end, most, squares in schedule.cells(int, 0.4):
        if most > whole and (cost := cost_of(squares)).above(start.floor, end.ceiling) > whole:
            highest = max(cost.at(start.exact), cost.at(end.exact))
            field.require("K5", highest <= peak, "the cost is not at its peak then")
    return motion.unscaled(peak)


def _verify_widened_peak(claim: Claim, margin: Rational, schedule: Schedule, motion: Motion) -> None:
    """The sum of (radius + margin)^2 is convex too. A cell that stays below the stated enclosure cannot matter."""
    scaled_margin, stated = Surd.of(margin * motion.scale).ceiling(), (claim.objective.low * motion.scale**2).floor()

    def widened(square: int) -> int:
        return int(isqrt(square) + 1 + scaled_margin) ** 2

    def bounds(bits: int) -> tuple[int, int]:
        fine = max(bits, 0) + int(margin).bit_length()
        low = high = 0
        for start, end, most, radii in schedule.cells(widened, 0.7):
            for time in (start, end) if most >= stated else ():
                squares = [motion.unscaled(radius.at(time.exact)) for radius in radii if radius]
                roots = sum(isqrt(square.floor(2 * fine)) for square in squares)  # each is short by less than 1
                known = total(squares) + Surd.of(len(squares) * margin**2)
                low = max(low, (known + Surd.of(2 * margin * roots / 2**fine)).floor(bits))
                high = max(high, (known + Surd.of(2 * margin * (roots + len(squares)) / 2**fine)).ceiling(bits))
        return low, high

    claim.objective.must_enclose("K6", bounds, "the peak with the margin")
