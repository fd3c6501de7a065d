"""Greedy shrinking of a failing case: fewer points first, then smaller counts, then rounder numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, permutations
from typing import Any

from exactdisk.instance import values
from exactdisk.testing.case import Case, Points
from exactdisk.testing.choosers import CaseGenerator
from exactdisk.testing.transforms import PRECISIONS

_PLACES = ("stations", "points", "start", "end")
_OF_EACH_POINT = ("points", "start", "end", "demand", "weights")

_STEPS = (1, 2, 4, 8, 16, 64, 2**10, 2**20)
"""For each grid that a case may be redrawn on, the number of its steps across the case's extent."""

_MOST_TRIPLES = 120
"""Ordered triples of points that the last resort tries."""


def size(case: Case) -> int:
    """The number of stations, points and objects."""
    return len(case.places) - len(case.end or ())


def complexity(case: Case) -> tuple[float, ...]:
    """The key that each step of shrinking lowers."""
    numbers = [case.radius or 0, case.separation or 0, *(x for place in case.places for x in place)]
    counts = (case.m or 0) + sum(case.demand or ()) + sum(weight != 1 for weight in case.weights or ())
    return size(case), counts, sum(map(_bits, numbers))


def _bits(number: float) -> int:
    """The bits that it takes to write a number as a fraction, whether it is round in binary or in decimal."""
    forms = values.rational(number, "a coordinate"), Fraction(str(number))
    return min(form.numerator.bit_length() + form.denominator.bit_length() for form in forms)


def shrunk(case: Case, generator: CaseGenerator[Case], fails: Callable[[Case], bool]) -> Case:
    """Take the first simpler case that fails too, until there is none."""
    while True:
        limit = complexity(case)
        nearby = (each for move in (_fewer, _lower, _redrawn, _rounder, _triples) for each in move(case, generator))
        simpler = next((each for each in nearby if complexity(each) < limit and fails(each)), None)
        if simpler is None:
            return case
        case = simpler


def _fewer(case: Case, _: CaseGenerator[Case]) -> Iterator[Case]:
    """The case without a run of its points or of its stations, the longest runs first."""
    for names in _OF_EACH_POINT, ("stations",):
        lists = {name: entries for name in names if (entries := getattr(case, name))}
        count = max(map(len, lists.values()), default=0)
        for run in (count >> k for k in range(1, count.bit_length())):
            for first in range(0, count, run):
                yield replace(case, **{name: own[:first] + own[first + run :] for name, own in lists.items()})


def _triples(case: Case, _: CaseGenerator[Case]) -> Iterator[Case]:
    """A last resort, for a bug that depends on the order or the count: any three of many points, in any order."""
    lists = {name: entries for name in _OF_EACH_POINT if (entries := getattr(case, name))}
    count = max(map(len, lists.values()), default=0)
    for triple in islice(permutations(range(count), 3), _MOST_TRIPLES if count > 4 else 0):
        changed: dict[str, Any] = {name: [own[j] for j in triple] for name, own in lists.items()}
        yield replace(case, **changed)


def _lower(case: Case, generator: CaseGenerator[Case]) -> Iterator[Case]:
    """The case with a disk fewer, or with one demand or weight lowered."""
    if case.m and case.m > 1 and generator.free_m:
        fewer = replace(case, m=case.m - 1, demand=case.demand and [min(each, case.m - 1) for each in case.demand])
        yield fewer
        yield from _fewer(fewer, generator)
    for name in "demand", "weights":
        entries = getattr(case, name) or []
        for j, value in enumerate(entries):
            lower = max(value - 1, 1) if name == "demand" else 1
            changed: dict[str, Any] = {name: [*entries[:j], lower, *entries[j + 1 :]]}
            yield replace(case, **changed)


def _redrawn(case: Case, generator: CaseGenerator[Case]) -> Iterator[Case]:
    """The case snapped to a coarse grid: in steps of 1 at the origin, at its own scale there, or where it is."""
    first, zero = case.places[0], [0.0] * len(case.places[0])
    for step in _grids(case):
        if generator.free_scale:
            yield _on_grid(case, first, step, 1 / step)
        yield _on_grid(case, first, step)
        yield _on_grid(case, zero, step)
    for target in zero, [float(f"{x:.0e}") for x in first]:
        yield _moved(case, first, target)


def _moved(case: Case, origin: list[float], target: list[float]) -> Case:
    return _mapped(case, lambda x, axis: x - origin[axis] + target[axis])


def _grids(case: Case) -> list[float]:
    extent = max(max(axis) - min(axis) for axis in zip(*case.places, strict=True)) or 1
    return [2.0 ** round(math.log2(extent)) / steps for steps in _STEPS]


def _on_grid(case: Case, origin: list[float], step: float, zoom: float = 1) -> Case:
    lengths = {name: length * zoom for name in ("radius", "separation") if (length := getattr(case, name))}
    return _mapped(replace(case, **lengths), lambda x, axis: round((x - origin[axis]) / step, 0) * step * zoom)


def _rounder(case: Case, generator: CaseGenerator[Case]) -> Iterator[Case]:
    """The case with one number rounded, wherever that occurs on its axis, so that ties survive."""
    steps = _grids(case)[1:-1:2]
    for own, value in dict.fromkeys(pair for place in case.places for pair in enumerate(place)):
        for rounder in case.places[0][own], *(round(value / step, 0) * step for step in steps):
            yield _replaced(case, own, value, rounder)
    for name in "radius", "separation":
        length = getattr(case, name)
        if length and generator.free_scale:
            for digits in 0, 2:
                changed: dict[str, Any] = {name: _held(case, float(f"{length:.{digits}e}"))}
                yield replace(case, **changed)


def _replaced(case: Case, own: int, old: float, new: float) -> Case:
    return _mapped(case, lambda x, axis: new if (axis, x) == (own, old) else x)


def _mapped(case: Case, change: Callable[[float, int], float]) -> Case:
    def mapped(places: Points) -> Points:
        return [[_held(case, change(x, axis)) for axis, x in enumerate(place)] for place in places]

    changed: dict[str, Any] = {name: mapped(places) for name in _PLACES if (places := getattr(case, name))}
    return replace(case, **changed)


def _held(case: Case, number: float) -> float:
    return PRECISIONS[case.precision or "double"].held(number)
