"""The `kinetic` problem: radii that follow moving objects, at the least peak or the least energy."""

from collections.abc import Iterator
from functools import reduce

from ..claim import Claim
from ..exact import ZERO, Rational, Surd, isqrt, total
from ..fields import Field
from ..scene import Parabola, Scene
from ..schedule import Interval, read_schedule, verify_coverage
from ..tree import proved_bound

Part = tuple[Surd, Surd, list[Parabola]]


def verify(claim: Claim) -> Surd | None:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    claim.solution.require(not claim.instance.points, "is for moving objects, but the instance has points")
    scene = Scene(claim.instance)
    intervals = read_schedule(claim.solution.only("peak_time", "schedule")["schedule"], scene)
    verify_coverage(claim.proof, intervals, scene)

    objective = claim.parameters.only("objective", "margin")["objective"].choice("peak", "energy")
    margin = claim.parameters["margin"].rational() if "margin" in claim.parameters.value else Rational(0)
    claim.parameters.require(margin >= 0 and not (margin and objective == "energy"), "has a margin that is not allowed")
    parts = list(_parts(intervals, scene))
    peak = _verify_peak_time(claim.solution["peak_time"], parts)
    if objective == "energy":
        claim.objective.must_be_sum(_energy_terms(parts), "the schedule's energy")
        cells = claim.proof.only("cuts", "assignments", "cells").get("cells")
        return None if cells.value is None else _energy_bound(cells, scene)

    if margin:
        claim.objective.must_enclose(lambda bits: _widened_peak(parts, margin, bits), "the peak with the margin")
    else:
        claim.objective.must_be(peak, "the schedule's peak")
    if claim.proof.only("cuts", "assignments", "time", "tree").value.keys() == {"cuts", "assignments"}:
        return None
    # Any schedule covers the objects present at this time, with or without a margin.
    time = claim.proof["time"].number()
    return proved_bound(claim.proof["tree"], dict.fromkeys(scene.present(time, time), 1), scene.family_at(time))


def _parts(intervals: list[Interval], scene: Scene) -> Iterator[Part]:
    for interval in intervals:
        yield from interval.radii(scene)


def _cost(radii: list[Parabola]) -> Parabola:
    return reduce(Parabola.plus, radii) if radii else Parabola(0, 0, 0, 1)


def _verify_peak_time(field: Field, parts: list[Part]) -> Surd:
    """Return the highest sum of squared radii. It is convex on each part, so it peaks at an end of one."""
    time, peak, reached = field.number(), ZERO, []
    for start, end, radii in parts:
        cost = _cost(radii)
        peak = max(peak, cost.at(start), cost.at(end))
        if start <= time <= end:
            reached.append(cost.at(time))
    field.require(peak in reached, "the cost is not at its peak then")
    return peak


def _widened_peak(parts: list[Part], margin: Rational, bits: int) -> tuple[int, int]:
    """Integers around the peak of the sum of (radius + margin)^2, times 2**bits. That sum is convex too."""
    fine = max(bits, 0) + int(margin).bit_length()
    lows, highs = [], []
    for start, end, radii in parts:
        for time in start, end:
            squares = [radius.at(time) for radius in radii]
            roots = sum(isqrt(square.floor(2 * fine)) for square in squares)  # each is short by less than 1
            known = total(squares) + Surd.of(len(radii) * margin**2)
            lows.append((known + Surd.of(2 * margin * roots / 2**fine)).floor(bits))
            highs.append((known + Surd.of(2 * margin * (roots + len(radii)) / 2**fine)).ceiling(bits))
    return max(lows), max(highs)


def _energy_terms(parts: list[Part]) -> list[Surd]:
    terms = []
    for start, end, radii in (part for part in parts if part[0] < part[1]):
        a, b, c, r = _cost(radii)
        mean = Parabola(2 * a, 3 * b, 6 * c, 6 * r)  # t * mean(t) is an antiderivative of the cost
        terms += [mean.at(end) * end, -(mean.at(start) * start)]
    return terms


def _energy_bound(cells: Field, scene: Scene) -> Surd:
    """Throughout a cell, a cover costs at least what it would with each distance at its least in the cell."""
    bound, reached = ZERO, None
    for cell in cells.items():
        start, end = (Surd.of(cell.only("from", "to", "tree")[key].rational()) for key in ("from", "to"))
        cell.require(start < end and (reached is None or reached <= start), "is empty, or overlaps the one before")

        def least(station: int, index: int, start: Surd = start, end: Surd = end) -> Surd:
            spans = scene.cuts([index], start, end)
            return min(scene.parabola(station, index, scene.leg_after(index, a)).least(a, b) for a, b in spans)

        height = proved_bound(cell["tree"], dict.fromkeys(scene.present(start, end), 1), scene.family(least))
        bound, reached = bound + height * (end - start), end
    return bound
