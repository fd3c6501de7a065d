"""The cases of each problem: a figure on a stage.

All take `near_ties`, `scales`, `max_offset` and `precision`, which docs/testing.md describes. Without `near_ties` the
figure stays as it is, in small whole numbers.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from hypothesis import strategies as st

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.solving.aircraft import spread_of
from exactdisk.testing import configurations
from exactdisk.testing.case import Case, Points, double, doubles
from exactdisk.testing.sources import Recipe, Source
from exactdisk.testing.transforms import NUDGES, PRECISIONS, Nudge, Spot, Stage, Sweep

_Mark: TypeAlias = tuple[Spot, Nudge]

_WEIGHTS = [1, 1, 2, 3, 5, 0.5, 100]


def point_sets(min_size: int = 1, max_size: int = 8, *, dimension: int = 2, **sweep: Any) -> st.SearchStrategy[Points]:
    """Points that repeat, or lie on a lattice, a line or a circle: exactly, or with `near_ties` nearly."""
    stages = Sweep(**sweep)

    def points(source: Source) -> Points:
        return _placed(stages.stage(source), source.some(_marks(source, dimension), max_size, min_size))

    return Recipe(points).strategy()


def circle_cases(max_points: int = 8, *, dimension: int = 2, **sweep: Any) -> st.SearchStrategy[Case]:
    stages = Sweep(**sweep)

    def case(source: Source) -> Case:
        stage = stages.stage(source)
        return _case("circle", stage, points=_placed(stage, source.some(_marks(source, dimension), max_points)))

    return Recipe(case, stages.free_scale).strategy()


def cover_cases(
    max_stations: int = 4, max_points: int = 8, *, dimension: int = 2, **sweep: Any
) -> st.SearchStrategy[Case]:
    stages = Sweep(**sweep)

    def case(source: Source) -> Case:
        stage, mark = stages.stage(source), _marks(source, dimension)
        stations, points = (_placed(stage, source.some(mark, most)) for most in (max_stations, max_points))
        return _case("cover", stage, stations=stations, points=points)

    return Recipe(case, stages.free_scale).strategy()


def kinetic_cases(
    max_stations: int = 3, max_objects: int = 5, *, dimension: int = 2, objective: str = "peak", **sweep: Any
) -> st.SearchStrategy[Case]:
    """Objects often share a place, a speed or the time of an event, or their distances touch without crossing."""
    stages = Sweep(**sweep)
    goal = None if values.choice(objective, "objective", "peak", "energy") == "peak" else objective

    def case(source: Source) -> Case:
        stage, mark = stages.stage(source), _marks(source, dimension)
        moment, theme = source.choice(configurations.MOMENTS), source.choice(configurations.THEMES)
        duet = source.choice([False, False, True])  # so that no other event hides the theme's
        kinds = [theme] if duet else [*configurations.KINDS, *[theme] * len(configurations.KINDS)]
        stations, pair = source.some(mark, 1 if duet else max_stations), min(2, max_objects)
        sizes = (pair, pair) if duet else (max_objects, 1)
        entries = source.some(lambda s: (s.choice(kinds), s.choice(stations)[0], mark(s), mark(s)), *sizes)
        starts, ends, leg = [], [], None
        for kind, station, (start, early), (end, late) in entries:
            leg = configurations.LEGS[kind](configurations.Cue((start, end), leg or (start, end), station, moment))
            starts.append(stage.place(leg[0], early))
            ends.append(stage.place(leg[1], late))
        if source.choice([False, True]):  # or a tie would always go the same way in a stable sort
            starts, ends = starts[::-1], ends[::-1]
        return _case("kinetic", stage, stations=_placed(stage, stations), start=starts, end=ends, objective=goal)

    return Recipe(case, stages.free_scale).strategy()


def multicover_cases(
    max_points: int = 7, max_disks: int = 4, *, m: int | None = None, separated: bool = False, **sweep: Any
) -> st.SearchStrategy[Case]:
    """No demand exceeds m, so there is always a solution."""
    stages, counts = Sweep(**sweep), _counts(m, max_disks)

    def case(source: Source) -> Case:
        stage, count, mark = stages.stage(source), source.integer(*counts), _marks(source)
        entries = source.some(lambda s: (mark(s), s.integer(1, min(count, 3))), max_points)
        marks, demand = [mark for mark, _ in entries], [demand for _, demand in entries]
        apart = stage.length(2 * _reach(source, marks)) if separated else None
        return _case("multicover", stage, points=_placed(stage, marks), demand=demand, m=count, separation=apart)

    return Recipe(case, stages.free_scale, free_m=m is None).strategy()


def maxcover_cases(
    max_points: int = 8, max_disks: int = 3, *, m: int | None = None, radius: Any = None, **sweep: Any
) -> st.SearchStrategy[Case]:
    """Pairs of points are often a diameter apart. A given radius takes the place of `scales`."""
    stages, counts = Sweep(**sweep), _counts(m, max_disks)
    fixed = None if radius is None else _length(radius, "radius")
    if fixed and "scales" in sweep:
        raise InputError("scales: the radius sets the scale; give one of the two")

    def case(source: Source) -> Case:
        count, mark = source.integer(*counts), _marks(source)
        entries = source.some(lambda s: (mark(s), s.choice(_WEIGHTS)), max_points)
        marks, weights = [mark for mark, _ in entries], [weight for _, weight in entries]
        reach = _reach(source, marks)
        stage = stages.stage(source, fixed and fixed / reach)
        size = fixed or stage.length(reach)
        return _case("maxcover", stage, points=_placed(stage, marks), weights=weights, m=count, radius=size)

    return Recipe(case, stages.free_scale and not fixed, free_m=m is None).strategy()


def drones_cases(
    max_points: int = 7,
    *,
    objective: str = "count",
    altitudes: Any = (1, 5, 10),
    lens: Any = 120,
    grid: Any = None,
    **sweep: Any,
) -> st.SearchStrategy[Case]:
    """Targets often just fit into the widest footprint, which takes the place of `scales`."""
    stages, goal = Sweep(**sweep), values.choice(objective, "objective", "count", "energy")
    if "scales" in sweep:
        raise InputError("scales: for drones, the altitudes set the scale")
    heights = sorted({_length(height, "altitudes") for height in doubles(altitudes, "altitudes")})
    if not heights:
        raise InputError("altitudes: give at least one")
    angle, step = double(lens, "lens"), None if grid is None else _length(grid, "grid")
    footprint = heights[-1] * math.sqrt(spread_of(angle))
    if step and step > footprint:
        raise InputError(f"grid: must be at most the widest footprint's radius, {footprint:.6g}, so that all is seen")
    options = {"objective": goal, "altitudes": heights if step else [heights[0], heights[-1]], "lens": angle}

    def case(source: Source) -> Case:
        marks = source.some(_marks(source), max_points)
        stage = stages.stage(source, footprint / _reach(source, marks))
        return _case("drones", stage, points=_placed(stage, marks), grid=step, **options)

    return Recipe(case).strategy()


def _marks(source: Source, dimension: int = 2) -> Callable[[Source], _Mark]:
    spot = configurations.shape(source, dimension)
    return lambda source: (spot(source), source.choice(NUDGES))


def _placed(stage: Stage, marks: list[_Mark]) -> Points:
    return [stage.place(*mark) for mark in marks]


def _reach(source: Source, marks: list[_Mark]) -> float:
    return configurations.reach(source, [spot for spot, _ in marks])


def _counts(m: int | None, most: int) -> tuple[int, int]:
    return (1, most) if m is None else (count := values.count(m, "m", 1), count)


def _length(value: Any, place: str) -> float:
    least, most = PRECISIONS["double"].scales
    if not least <= (length := double(value, place)) <= most:
        raise InputError(f"{place}: must be from {least:g} to {most:g}")
    return length


def _case(problem: str, stage: Stage, **fields: Any) -> Case:
    return Case(problem, precision=None if stage.precision == "double" else stage.precision, **fields)
