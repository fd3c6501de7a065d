"""The least energy of `kinetic`: cells of time, in each of which a polynomial stays under the static optimum."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from ..core.claim import Claim, Proved, Value, sums_by_root
from ..core.exact import ZERO, Rational, Surd, isqrt, total
from ..core.fields import Field
from ..core.progress import paced
from ..stations.cell_families import bernstein_bounds, line_bounds
from ..stations.family import station_bound
from ..stations.integrals import verify_energy
from ..stations.motion import Moment, Motion
from ..stations.schedule import Schedule

_SUM_BITS = 192


class _Cell(NamedTuple):
    start: Moment
    end: Moment
    bounds: list[Surd]

    def bound_at(self, time: Surd) -> Surd:
        """The polynomial that has the bounds for its Bernstein coefficients."""
        values, start, end = self.bounds, self.start.exact, self.end.exact
        while values[1:]:
            values = [a + (b - a) * (time - start) * (end - start).inverse() for a, b in pairwise(values)]
        return values[0]


def verify(claim: Claim, schedule: Schedule, motion: Motion) -> Proved:
    """For a schedule that is known to cover: verify the objective, and return the bound that the proof shows."""
    verify_energy(claim.objective, schedule, motion)
    if not claim.proof.has_newer("floors"):
        least = claim.proof.only("cuts", "assignments", "cells").get("cells")
        return None if least.value is None else ("K8", _least_distance_bound(least, motion))

    floors = claim.proof.only("cuts", "assignments", "floors")["floors"]
    cells = _read_cells(floors, motion)
    if claim.result["status"].value == "optimal":
        floors.require("K13", not schedule.pays_for_margin, "cannot show that a schedule with a margin is optimal")
        _verify_attained(floors, cells, schedule, motion)
        return "K13", claim.objective
    terms = [
        total(c.bounds) * (c.end.exact - c.start.exact) * Rational(1, len(c.bounds) * motion.ticks_per_unit)
        for c in cells
    ]
    return "U10" if motion.rules.stated else "K12", _sum_from_below(terms, claim.result["bound"])


def _least_distance_bound(cells: Field, motion: Motion) -> Surd:
    """Throughout a cell, a cover costs at least what it would with each distance at its least in the cell."""
    bound, reached = ZERO, None
    for cell in paced(cells.items(), 1):
        start, end = (Surd.of(cell.only("from", "to", "tree")[key].rational()) for key in ("from", "to"))
        in_order = start < end and (reached is None or reached <= start)
        cell.require("K8", in_order, "is empty, or overlaps the one before")
        height = station_bound(cell["tree"], motion, motion.moment(start), motion.moment(end))
        bound, reached = bound + height * (end - start), end
    return bound


def _read_cells(floors: Field, motion: Motion) -> list[_Cell]:
    cells: list[_Cell] = []
    for field in paced(floors.items(), 0.95):
        start, end = (
            motion.moment(field.only("from", "to", "slopes", "weights", "trees")[key].number())
            for key in ("from", "to")
        )
        in_order = start <= end and (not cells or cells[-1].end <= start)
        field.require("K9", in_order, "ends before it starts, or overlaps the one before")
        cells.append(_Cell(start, end, _coefficients(field, motion, start, end)))
    return cells


def _coefficients(cell: Field, motion: Motion, start: Moment, end: Moment) -> list[Surd]:
    trees = cell["trees"].items()
    cell.require("K9", len(trees) in ((1, 3) if start < end else (1,)), "has the wrong number of trees")
    if start == end or trees[1:]:
        cell.only("from", "to", "trees")
        return (
            bernstein_bounds(cell["trees"], motion, start, end)
            if trees[1:]
            else [station_bound(trees[0], motion, start, end)]
        )
    cell.require("K10", not (start.exact.q or end.exact.q), "has one tree, and so needs rational ends")
    slopes = _by_station(cell["slopes"], motion) if "slopes" in cell.value else {}
    weights = _by_station(cell["weights"], motion) if cell.has_newer("weights", 3) else {}
    cell.require("U11", min(weights.values(), default=1) >= 1, "has a weight below 1")
    return line_bounds(trees[0], slopes, weights, motion, start, end)


def _by_station(members: Field, motion: Motion) -> dict[int, Rational]:
    values = {station: value.rational() for station, value in members.members()}
    members.require("F3", max(values, default=0) < len(motion.stations), "names a station that is not there")
    return values


def _verify_attained(floors: Field, cells: list[_Cell], schedule: Schedule, motion: Motion) -> None:
    """At every time, the schedule costs no more than a cell shows that any cover must."""
    spans = [cell for cell in cells if cell.start < cell.end]
    ends, starts = [schedule.times[0], *(c.end for c in spans)], [*(c.start for c in spans), schedule.times[-1]]
    floors.require("K13", ends == starts, "leave out some of the horizon, so the schedule is not shown to be optimal")
    starts, ends = [cell.start for cell in cells], [cell.end for cell in cells]
    for start, end, _, squares in schedule.cells(lambda *_: 0, 1):
        cost = motion.total_cost(squares)
        if start == end:
            holding = cells[bisect_left(ends, start) : bisect_right(starts, end)]
            met = any(motion.unscaled(cost.at(start.exact)) <= cell.bound_at(start.exact) for cell in holding)
        else:  # two parabolas that agree at three times are the same
            met = all(
                motion.unscaled(cost.at(time)) == cell.bound_at(time)
                for cell in cells[bisect_right(ends, start) : bisect_left(starts, end)]
                if cell.start < cell.end
                for time in (cell.start.exact, (cell.start.exact + cell.end.exact) * Rational(1, 2), cell.end.exact)
            )
        if not met:
            time = start.exact * Rational(1, motion.ticks_per_unit)
            floors.reject("K13", f"show less than the schedule costs from {time}, so it is not shown to be optimal")


def _sum_from_below(terms: list[Surd], bound: Field) -> Surd:
    """The sum, with each term rounded down; or the sum itself, if the stated bound needs that and it is a NUMBER."""
    stated = ZERO if bound.value is None else Value.read(bound).low
    bits = (stated if stated.sign() else Surd(1)).bits_for(_SUM_BITS)
    rounded = Surd(sum(term.floor(bits) for term in terms)) * Rational(2) ** -bits
    if stated <= rounded:
        return rounded
    sums = sums_by_root(terms)
    roots = [each.d for each in sums if each.q]
    return total(sums) if all(isqrt(d * roots[0]) ** 2 == d * roots[0] for d in roots) else rounded
