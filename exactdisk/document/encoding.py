"""Numbers and proofs to and from their JSON forms. docs/format.md is the specification."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from covering.search.proof import Proof, Step
from covering.search.refinement import PRECISION
from exactdisk.options import RULE_NAMES
from geom.arrays import Ints
from geom.enclosure import Enclosure
from geom.surd import Rational, Surd
from geom.text import ratio_text
from kinetic.assignment import OFF
from kinetic.clock import Clock
from kinetic.energy.cell import Cell
from kinetic.schedule import Schedule

FORMATS = ("exactdisk/1", "exactdisk/2", "exactdisk/3")
_SECOND_FORMAT = {
    "parts",
    "precision",
    "triples",
    "changes",
    "floors",
    "crowded",
    "centers",
    "disjoint",
    "hold",
    *RULE_NAMES,
}
"""The members of a proof, of the parameters and of the instance that the first format lacks."""

_MOST_FULL_ENTRIES = 10**6
"""Assignments with no more entries than this are written in full, as the first format has them."""


def format_for(proof: dict[str, Any], *others: dict[str, Any], oldest: int = 1) -> str:
    """The oldest format that can hold a proof and the other members, so that the most checkers accept the result.

    `oldest` is the version that the question itself needs.
    """
    trees = [proof["tree"]] if "tree" in proof else []
    nodes = [node for each in trees for node in each["nodes"]]
    holders = [proof, *others, *proof.get("assignments", ()), *trees, *nodes, *(s for n in nodes for s in n["steps"])]
    needed = 2 if any(_SECOND_FORMAT & holder.keys() for holder in holders) else 1
    return FORMATS[max(needed, oldest) - 1]


def number(value: Surd | Rational) -> str | dict[str, str]:
    x = Surd(value)
    if not x.b:
        return ratio_text(x.a)
    return {"a": ratio_text(x.a), "b": ratio_text(x.b), "d": ratio_text(Fraction(x.d))}


def read_number(form: Any) -> Surd:
    return Surd(form["a"], form["b"], form["d"]) if isinstance(form, dict) else Surd(form)


def approx(value: Surd | Enclosure) -> float | None:
    """The nearest double, or None if the value is too large for one."""
    try:
        return float(value)
    except OverflowError:
        return None


def value(x: Surd | Enclosure | None) -> dict[str, Any] | None:
    """The format's VALUE: an exact number or an enclosure, with a double beside it."""
    if isinstance(x, Enclosure):
        return {"approx": approx(x), "exact": None, "enclosure": [ratio_text(x.low), ratio_text(x.high)]}
    return None if x is None else {"approx": approx(x), "exact": number(x)}


def read_value(form: Any) -> Surd | Enclosure | None:
    if form is None:
        return None
    if form["exact"] is None:
        return Enclosure(*(Surd(end).a for end in form["enclosure"]))
    return read_number(form["exact"])


def schedule(plan: Schedule) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The intervals, and the members of the proof that show that they cover."""
    times = list(map(number, plan.times))
    intervals: list[dict[str, Any]] = [
        {"from": times[k], "to": times[k + 1], "support": own} for k, own in enumerate(plan.supports)
    ]
    for interval, left in zip(intervals, plan.uncovered, strict=False):
        interval["uncovered"] = left
    stations: list[int | list[int] | None] = [None] * len(plan.motion.first)
    in_full = len(stations) * len(plan.reassignments) <= max(
        _MOST_FULL_ENTRIES, 2 * sum(len(s.objects) for s in plan.reassignments)
    )
    assignments = []
    for shift in plan.reassignments:
        changes = zip(shift.objects.tolist(), _stations(shift.stations), strict=True)
        if in_full:
            for index, station in changes:
                stations[index] = station
        form = {"stations": stations.copy()} if in_full else {"changes": {str(j): i for j, i in changes}}
        assignments.append({"intervals": shift.intervals, **form})
    return intervals, {"cuts": list(map(number, plan.cuts)), "assignments": assignments}


def floors(cells: Sequence[Cell], clock: Clock) -> list[dict[str, Any]]:
    """The cells of a lower bound on the energy, as the proof's member of this name."""

    def by_station(name: str, values: Mapping[int, Surd]) -> dict[str, Any]:
        return {name: {str(station): number(each) for station, each in values.items()}} if values else {}

    return [
        {
            "from": number(clock.users(cell.start.time)),
            "to": number(clock.users(cell.end.time)),
            **by_station("slopes", cell.slopes),
            **by_station("weights", cell.weights),
            "trees": list(map(tree, cell.proofs)),
        }
        for cell in cells
    ]


def _stations(columns: Ints) -> list[Any]:
    """For each object: null, its station, or a list of them."""
    counts = (columns != OFF).sum(axis=0)
    entries: list[Any] = [None if station == OFF else station for station in columns[0].tolist()]
    for k in np.flatnonzero(counts > 1).tolist():
        entries[k] = columns[: counts[k], k].tolist()
    return entries


def tree(proof: Proof) -> dict[str, Any]:
    nodes = []
    for node in proof.nodes if proof.bound > 0 else []:
        form: dict[str, Any] = {"steps": [_step(step) for step in node.steps]}
        if branch := node.branch:
            selector = branch.selector
            form["branch"] = {"group": selector.group, "points": list(selector.points), "count": branch.count}
        if node.components:
            form["parts"] = [{"groups": list(groups), "tree": tree(part)} for groups, part in node.components]
        nodes.append(form)
    finer = {"precision": proof.precision} if nodes and proof.precision > PRECISION else {}
    return {"bound": number(proof.bound), "unit": number(proof.unit), **finer, "nodes": nodes}


def _step(step: Step) -> dict[str, Any]:
    def plain(y: int | Surd) -> Any:
        return y if isinstance(y, int) else number(y)

    def listed(multipliers: Mapping[int, int | Surd]) -> dict[str, Any]:
        return {str(key): plain(y) for key, y in sorted(multipliers.items())}

    triples = {"triples": [[*points, plain(y)] for points, y in step.cuts]} if step.cuts else {}
    return {"points": listed(step.points), "conditions": listed(step.constraints), **triples}
