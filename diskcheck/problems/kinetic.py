"""The `kinetic` problem: radii that follow moving objects, at the least peak or the least energy."""

from collections.abc import Iterator, Sequence
from functools import reduce

from ..claim import Claim, Proved
from ..coverage import verify_coverage
from ..exact import ZERO, Rational, Surd, isqrt, total
from ..fields import Field
from ..progress import paced
from ..scene import Parabola, Scene
from ..schedule import Schedule
from ..stations import station_bound


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    claim.solution.require("I4", not claim.instance.points, "is for moving objects, but the instance has points")
    objective = claim.parameters.only("objective", "margin")["objective"].choice("peak", "energy")
    margin = claim.parameters["margin"].rational() if "margin" in claim.parameters.value else Rational(0)
    allowed = margin >= 0 and not (margin and objective == "energy")
    claim.parameters.require("K6", allowed, "has a margin that is not allowed")

    scene = Scene(claim.instance, claim.parameters)
    plain = not scene.rules.priced and scene.rules.limits == [None] * len(scene.stations)
    claim.solution.require("I4", plain, "is for stations without rules")
    schedule = Schedule(claim.solution.only("peak_time", "schedule")["schedule"], claim.proof["cuts"], scene)
    verify_coverage(claim.proof["assignments"], schedule, scene)
    peak = _verify_peak_time(claim.solution["peak_time"], schedule, scene)
    if objective == "energy":
        claim.objective.must_be_sum("K6", _energy_terms(schedule, scene), "the schedule's energy")
        cells = claim.proof.only("cuts", "assignments", "cells").get("cells")
        return None if cells.value is None else ("K8", _energy_bound(cells, scene))

    if margin:
        _verify_widened_peak(claim, margin, schedule, scene)
    else:
        claim.objective.must_be("K6", peak, "the schedule's peak")
    if claim.proof.only("cuts", "assignments", "time", "tree").value.keys() == {"cuts", "assignments"}:
        return None
    # Any schedule covers the objects present at this time, with or without a margin.
    time = scene.moment(claim.proof["time"].number())
    return "K7", station_bound(claim.proof["tree"], scene, time, time)


def _cost(squares: Sequence[Parabola | None]) -> Parabola:
    on = list(filter(None, squares))
    return reduce(Parabola.plus, on) if on else Parabola(0, 0, 0, 1)


def _verify_peak_time(field: Field, schedule: Schedule, scene: Scene) -> Surd:
    """Return the highest sum of squared radii. It is convex on each stretch, so it peaks at an end of one."""
    time = scene.moment(field.number())
    reached = [_cost(squares).at(time.exact) for a, b, _, squares in schedule.stretches(int, 0.15) if a <= time <= b]
    field.require("K5", reached, "is outside the horizon, so the cost is not at its peak then")
    peak = max(reached)
    whole = peak.floor()
    for start, end, most, squares in schedule.stretches(int, 0.4):
        if most > whole and (cost := _cost(squares)).above(start.floor, end.ceiling) > whole:
            highest = max(cost.at(start.exact), cost.at(end.exact))
            field.require("K5", highest <= peak, "the cost is not at its peak then")
    return scene.unscaled(peak)


def _verify_widened_peak(claim: Claim, margin: Rational, schedule: Schedule, scene: Scene) -> None:
    """The sum of (radius + margin)^2 is convex too. A stretch that stays below the stated enclosure cannot matter."""
    scaled_margin, stated = Surd.of(margin * scene.scale).ceiling(), (claim.objective.low * scene.scale**2).floor()

    def widened(square: int) -> int:
        return int(isqrt(square) + 1 + scaled_margin) ** 2

    def bounds(bits: int) -> tuple[int, int]:
        fine = max(bits, 0) + int(margin).bit_length()
        low = high = 0
        for start, end, most, radii in schedule.stretches(widened, 0.7):
            for time in (start, end) if most >= stated else ():
                squares = [scene.unscaled(radius.at(time.exact)) for radius in radii if radius]
                roots = sum(isqrt(square.floor(2 * fine)) for square in squares)  # each is short by less than 1
                known = total(squares) + Surd.of(len(squares) * margin**2)
                low = max(low, (known + Surd.of(2 * margin * roots / 2**fine)).floor(bits))
                high = max(high, (known + Surd.of(2 * margin * (roots + len(squares)) / 2**fine)).ceiling(bits))
        return low, high

    claim.objective.must_enclose("K6", bounds, "the peak with the margin")


def _energy_terms(schedule: Schedule, scene: Scene) -> Iterator[Surd]:
    for pieces in paced(schedule.pieces, 0.3):
        for piece in pieces:
            if piece.square and piece.start < piece.end:
                a, b, c, r = piece.square
                mean = Parabola(2 * a, 3 * b, 6 * c, 6 * r * scene.ticks_per_unit)  # t * mean(t) is an antiderivative
                start, end = piece.start.exact, piece.end.exact
                yield scene.unscaled(mean.at(end) * end)
                yield -scene.unscaled(mean.at(start) * start)


def _energy_bound(cells: Field, scene: Scene) -> Surd:
    """Throughout a cell, a cover costs at least what it would with each distance at its least in the cell."""
    bound, reached = ZERO, None
    for cell in paced(cells.items(), 1):
        start, end = (Surd.of(cell.only("from", "to", "tree")[key].rational()) for key in ("from", "to"))
        in_order = start < end and (reached is None or reached <= start)
        cell.require("K8", in_order, "is empty, or overlaps the one before")
        height = station_bound(cell["tree"], scene, scene.moment(start), scene.moment(end))
        bound, reached = bound + height * (end - start), end
    return bound
