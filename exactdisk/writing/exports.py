"""Results for other tools: GeoJSON disks, and a CSV of radii. What is rounded is rounded outward."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import rounding, values
from exactdisk.reading import files
from exactdisk.reading.projection import projector
from exactdisk.reading.times import time_text
from exactdisk.writing import saving
from exactdisk.writing.timeline import Timeline
from exactdisk.writing.view import Disk, ResultView, unchecked
from geom.surd import Surd

_CORNERS = 128
_PROJECTION_SLACK = 1.0001, 0.01
"""A factor and metres: for edges that are straight in degrees, and for positions rounded to millimetres."""

_DEFAULT_STEPS = 200
_MOST_STEPS = 100_000


def export(result: ResultView, path: files.PathLike, *, at: Any = None, step: Any = None) -> None:
    """Write a result's disks to a .geojson or a .csv file.

    GeoJSON holds one polygon around each disk, in longitude and latitude if the input was; for a kinetic
    result, at the time `at`, by default the peak's. A kinetic CSV has rows of a station, a span of at most
    `step`, and a radius that suffices throughout it. A static CSV has a row for each disk.
    """
    suffix = values.choice(Path(path).suffix.lower(), f"the ending of {path}", ".geojson", ".json", ".csv")
    if result.problem == "line" or result.status == "infeasible":
        raise InputError(f"this {result.status} {result.problem} result has no disks to export")
    timed = result.problem == "kinetic"
    if (at is not None and (not timed or suffix == ".csv")) or (step is not None and (not timed or suffix != ".csv")):
        raise InputError("`at` is for the GeoJSON of a kinetic result, and `step` for its CSV")
    with unchecked(result):
        if suffix != ".csv":
            saving.write_json(path, _geojson(result, at))
        elif timed:
            dates = ["from_utc", "to_utc"] if result.instance.clock else []
            header = ["from", "to", "station", "radius", "support", "station_id", "support_id", *dates]
            saving.write_csv(path, header, _radii(result, step))
        else:
            axes, facts = [*"xyz"[: result.instance.dimension], "radius"], _facts(result)
            shapes = zip(map(_rounded, result.disks), facts, strict=True)
            rows = ([*centre, rounding.printable_up(radius), *own.values()] for (centre, radius), own in shapes)
            saving.write_csv(path, [*axes, *(facts[0] if facts else ())], rows)


def _station(result: ResultView, station: int) -> dict[str, Any]:
    names = result.instance.station_ids
    return {"station": station, "station_id": names[station] if names else ""}


def _facts(result: ResultView) -> list[dict[str, Any]]:
    """What each disk of a static result is, besides its centre and radius."""
    facts = []
    for disk, form in zip(result.disks, result.solution["disks"], strict=True):
        own = {} if disk.station is None else _station(result, disk.station)
        if disk.altitude is not None:
            own = {"altitude": _up(disk.altitude), "from": _down(Surd(form["from"])), "to": _up(Surd(form["to"]))}
        facts.append(own | ({"shape": result.parameters["shape"]} if result.problem == "maxcover" else {}))
    return facts


def _up(value: Surd) -> float:
    return rounding.printable_up(rounding.up(value))


def _down(value: Surd) -> float:
    return 0.0 - _up(-value)


def _rounded(disk: Disk) -> tuple[list[float], float]:
    """A disk in doubles around an exact one. The radius makes up for the centre, whether read as text or as doubles."""
    centre = list(map(rounding.nearest, disk.center))
    exact = all(x == near == Fraction(repr(near)) for x, near in zip(disk.center, centre, strict=True))
    radius = rounding.root_up(disk.r2)
    return centre, radius if exact else rounding.up(Surd(radius) + 2 * sum(map(math.ulp, centre)))


def _radii(result: ResultView, step: Any) -> Iterator[list[Any]]:
    timeline, ids, clock = Timeline(result), result.instance.ids, result.instance.clock
    horizon = (timeline.end - timeline.start).a
    length = horizon / _DEFAULT_STEPS if step is None else values.positive(step, "step")
    if length * _MOST_STEPS < horizon:
        raise InputError(f"step: must cut the horizon into at most {_MOST_STEPS} parts")
    for interval in timeline.intervals:
        for station, index in enumerate(interval.support):
            if index is not None:
                times = list(timeline.samples(interval, [index], length))
                radii = [rounding.root_up(timeline.square(station, index, time)) for time in times]
                for (start, end), pair in zip(
                    pairwise(times), pairwise(radii), strict=True
                ):  # a distance is convex on a leg
                    names = _station(result, station)["station_id"], ids[index] if ids else ""
                    dates = [time_text(time, clock) for time in (start, end) if clock]
                    yield [_down(start), _up(end), station, rounding.printable_up(max(pair)), index, *names, *dates]


def _geojson(result: ResultView, at: Any) -> dict[str, Any]:
    if result.problem == "kinetic":
        timeline = Timeline(result)
        time = timeline.time(at)
        entries = [
            (disk, {**_station(result, station), "time": rounding.nearest(time)})
            for station, disk in timeline.disks(time).items()
        ]
    else:
        entries = list(zip(result.disks, _facts(result), strict=True))
    features = []
    for disk, properties in entries:
        centre, radius = _rounded(disk)
        ring = _ring(
            centre, radius, square=result.parameters.get("shape") == "square", projection=result.instance.projection
        )
        geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append(
            {"type": "Feature", "geometry": geometry, "properties": {"center": centre, "radius": radius, **properties}}
        )
    return {"type": "FeatureCollection", "features": features}


def _ring(centre: list[float], radius: float, *, square: bool, projection: str | None) -> list[list[float]]:
    """Counterclockwise corners of a polygon that holds the shape, or in 3D its shadow."""
    if projection:
        radius = radius * _PROJECTION_SLACK[0] + _PROJECTION_SLACK[1]
    radius += 16 * math.ulp(radius + abs(centre[0]) + abs(centre[1]))  # more than the corners' rounding
    angles = np.linspace(0, 2 * math.pi, _CORNERS, endpoint=False)
    outline = np.array([np.cos(angles), np.sin(angles)])
    outline /= np.abs(outline).max(axis=0) if square else math.cos(math.pi / _CORNERS)
    x, y = np.array(centre[:2])[:, np.newaxis] + radius * outline
    if projection:
        longitudes, y = projector(projection)(x, y, inverse=True)
        x = np.unwrap([*longitudes, longitudes[0]], period=360)  # continue past 180, rather than tear
        if not np.isfinite(x).all() or abs(x[-1] - x[0]) > 180:
            raise InputError("a disk holds a pole, so it is no polygon in longitude and latitude")
    return [[float(u), float(v)] for u, v in zip(x, y, strict=False)]
