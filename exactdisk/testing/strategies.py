"""The cases of each problem: a degenerate configuration under a random similarity transform.

All take `near_ties`, `scales`, `max_offset` and `precision`, which docs/testing.md describes. Without `near_ties` the
configuration stays as it is, in small whole numbers.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from hypothesis import strategies as st

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.options import FLEET_OBJECTIVE, KINETIC_OBJECTIVE
from exactdisk.solving.aircraft import spread_of
from exactdisk.testing import configurations
from exactdisk.testing.case import Case, Points, double, doubles
from exactdisk.testing.choosers import CaseGenerator, Chooser
from exactdisk.testing.transforms import DIRECTIONS, PRECISIONS, Direction, LatticePoint, Similarities, Similarity

_PerturbedPoint: TypeAlias = tuple[LatticePoint, Direction]

_WEIGHTS = [1, 1, 2, 3, 5, 0.5, 100]


def point_sets(
    min_size: int = 1, max_size: int = 8, *, dimension: int = 2, **transforms: Any
) -> st.SearchStrategy[Points]:
    """Points that repeat, or lie on a lattice, a line or a circle: exactly, or with `near_ties` nearly."""
    similarities = Similarities(**transforms)

    def points(chooser: Chooser) -> Points:
        return _placed(similarities.draw(chooser), chooser.some(_point_drawer(chooser, dimension), max_size, min_size))

    return CaseGenerator(points).strategy()


def circle_cases(max_points: int = 8, *, dimension: int = 2, **transforms: Any) -> st.SearchStrategy[Case]:
    similarities = Similarities(**transforms)

    def case(chooser: Chooser) -> Case:
        similarity = similarities.draw(chooser)
        return _case(
            "circle",
            similarity,
            points=_placed(similarity, chooser.some(_point_drawer(chooser, dimension), max_points)),
        )

    return CaseGenerator(case, similarities.free_scale).strategy()


def cover_cases(
    max_stations: int = 4, max_points: int = 8, *, dimension: int = 2, **transforms: Any
) -> st.SearchStrategy[Case]:
    similarities = Similarities(**transforms)

    def case(chooser: Chooser) -> Case:
        similarity = similarities.draw(chooser)
        draw_point = _point_drawer(chooser, dimension)
        stations, points = (_placed(similarity, chooser.some(draw_point, most)) for most in (max_stations, max_points))
        return _case("cover", similarity, stations=stations, points=points)

    return CaseGenerator(case, similarities.free_scale).strategy()


def kinetic_cases(
    max_stations: int = 3, max_objects: int = 5, *, dimension: int = 2, objective: str = "peak", **transforms: Any
) -> st.SearchStrategy[Case]:
    """Objects often share a place, a speed or the time of an event, or their distances touch without crossing."""
    similarities = Similarities(**transforms)
    minimised = objective if KINETIC_OBJECTIVE.is_set(KINETIC_OBJECTIVE.read(objective)) else None

    def case(chooser: Chooser) -> Case:
        similarity = similarities.draw(chooser)
        draw_point = _point_drawer(chooser, dimension)
        moment, theme = chooser.choice(configurations.MOMENTS), chooser.choice(configurations.THEMES)
        only_a_pair = chooser.choice([False, False, True])  # so that no other event hides the theme's
        kinds = [theme] if only_a_pair else [*configurations.KINDS, *[theme] * len(configurations.KINDS)]
        stations = chooser.some(draw_point, 1 if only_a_pair else max_stations)
        pair = min(2, max_objects)
        sizes = (pair, pair) if only_a_pair else (max_objects, 1)
        entries = chooser.some(lambda c: (c.choice(kinds), c.choice(stations)[0], draw_point(c), draw_point(c)), *sizes)
        starts, ends, leg = [], [], None
        for kind, station, (start, start_direction), (end, end_direction) in entries:
            context = configurations.LegContext((start, end), leg or (start, end), station, moment)
            leg = configurations.LEGS[kind](context)
            starts.append(similarity.place(leg[0], start_direction))
            ends.append(similarity.place(leg[1], end_direction))
        if chooser.choice([False, True]):  # or a tie would always go the same way in a stable sort
            starts, ends = starts[::-1], ends[::-1]
        return _case(
            "kinetic", similarity, stations=_placed(similarity, stations), start=starts, end=ends, objective=minimised
        )

    return CaseGenerator(case, similarities.free_scale).strategy()


def multicover_cases(
    max_points: int = 7, max_disks: int = 4, *, m: int | None = None, separated: bool = False, **transforms: Any
) -> st.SearchStrategy[Case]:
    """No demand exceeds m, so there is always a solution."""
    similarities = Similarities(**transforms)
    counts = _counts(m, max_disks)

    def case(chooser: Chooser) -> Case:
        similarity = similarities.draw(chooser)
        count = chooser.integer(*counts)
        draw_point = _point_drawer(chooser)
        entries = chooser.some(lambda c: (draw_point(c), c.integer(1, min(count, 3))), max_points)
        perturbed, demand = [point for point, _ in entries], [demand for _, demand in entries]
        apart = similarity.length(2 * _tight_radius(chooser, perturbed)) if separated else None
        return _case(
            "multicover", similarity, points=_placed(similarity, perturbed), demand=demand, m=count, separation=apart
        )

    return CaseGenerator(case, similarities.free_scale, free_m=m is None).strategy()


def maxcover_cases(
    max_points: int = 8, max_disks: int = 3, *, m: int | None = None, radius: Any = None, **transforms: Any
) -> st.SearchStrategy[Case]:
    """Pairs of points are often a diameter apart. A given radius takes the place of `scales`."""
    similarities = Similarities(**transforms)
    counts = _counts(m, max_disks)
    fixed = None if radius is None else _length(radius, "radius")
    if fixed and "scales" in transforms:
        raise InputError("scales: the radius sets the scale; give one of the two")

    def case(chooser: Chooser) -> Case:
        count = chooser.integer(*counts)
        draw_point = _point_drawer(chooser)
        entries = chooser.some(lambda c: (draw_point(c), c.choice(_WEIGHTS)), max_points)
        perturbed, weights = [point for point, _ in entries], [weight for _, weight in entries]
        reach = _tight_radius(chooser, perturbed)
        similarity = similarities.draw(chooser, fixed and fixed / reach)
        size = fixed or similarity.length(reach)
        return _case(
            "maxcover", similarity, points=_placed(similarity, perturbed), weights=weights, m=count, radius=size
        )

    return CaseGenerator(case, similarities.free_scale and not fixed, free_m=m is None).strategy()


def drones_cases(
    max_points: int = 7,
    *,
    objective: str = "count",
    altitudes: Any = (1, 5, 10),
    lens: Any = 120,
    grid: Any = None,
    **transforms: Any,
) -> st.SearchStrategy[Case]:
    """Targets often just fit into the widest footprint, which takes the place of `scales`."""
    similarities = Similarities(**transforms)
    minimised = FLEET_OBJECTIVE.read(objective)
    if "scales" in transforms:
        raise InputError("scales: for drones, the altitudes set the scale")
    heights = sorted({_length(height, "altitudes") for height in doubles(altitudes, "altitudes")})
    if not heights:
        raise InputError("altitudes: give at least one")
    angle, step = double(lens, "lens"), None if grid is None else _length(grid, "grid")
    footprint = heights[-1] * math.sqrt(spread_of(angle))
    if step and step > footprint:
        raise InputError(f"grid: must be at most the widest footprint's radius, {footprint:.6g}, so that all is seen")
    options = {"objective": minimised, "altitudes": heights if step else [heights[0], heights[-1]], "lens": angle}

    def case(chooser: Chooser) -> Case:
        perturbed = chooser.some(_point_drawer(chooser), max_points)
        similarity = similarities.draw(chooser, footprint / _tight_radius(chooser, perturbed))
        return _case("drones", similarity, points=_placed(similarity, perturbed), grid=step, **options)

    return CaseGenerator(case).strategy()


def _point_drawer(chooser: Chooser, dimension: int = 2) -> Callable[[Chooser], _PerturbedPoint]:
    point = configurations.point_drawer(chooser, dimension)
    return lambda chooser: (point(chooser), chooser.choice(DIRECTIONS))


def _placed(similarity: Similarity, perturbed: list[_PerturbedPoint]) -> Points:
    return [similarity.place(*point) for point in perturbed]


def _tight_radius(chooser: Chooser, perturbed: list[_PerturbedPoint]) -> float:
    return configurations.tight_radius(chooser, [point for point, _ in perturbed])


def _counts(m: int | None, most: int) -> tuple[int, int]:
    """The least and the greatest number of disks."""
    if m is None:
        return 1, most
    count = values.count(m, "m", 1)
    return count, count


def _length(value: Any, place: str) -> float:
    least, most = PRECISIONS["double"].scales
    length = double(value, place)
    if not least <= length <= most:
        raise InputError(f"{place}: must be from {least:g} to {most:g}")
    return length


def _case(problem: str, similarity: Similarity, **fields: Any) -> Case:
    return Case(problem, precision=None if similarity.precision == "double" else similarity.precision, **fields)
