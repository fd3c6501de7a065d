"""Results for other tools: polygons around the disks, and tables of radii. What is rounded is rounded outward."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from covering.stations.rules import NO_RULES, Rules
from exactdisk.document.rules import stated_rules
from exactdisk.document.timeline import Timeline
from exactdisk.document.views import Disk, ResultView, problem_of, unchecked
from exactdisk.errors import InputError
from exactdisk.instance import has_dates, rounding, values
from exactdisk.reading import files
from exactdisk.reading.columns.times import read_span, time_text, warn_of_unknown_unit
from exactdisk.reading.geo.projection import in_degrees, projector
from exactdisk.writing import saving
from exactdisk.writing.features import write_features
from exactdisk.writing.steps import radius_steps
from geom.surd import Surd

_ENDINGS = (".geojson", ".json", ".gpkg", ".csv", ".parquet")
_RADIUS_COLUMNS = ("from", "to", "station", "radius", "support", "station_id", "support_id")
_STATION_COLUMN = _RADIUS_COLUMNS.index("station")

_CORNERS = 128
"""Of the polygon around a disk."""
_CORNER_ULPS = 16
"""A polygon is larger by this many units in the last place, which is more than the rounding of its corners."""
_PROJECTION_FACTOR = 1.0001
"""A polygon in degrees is larger by this factor, as its edges are straight in degrees and not in metres."""
_PROJECTION_METRES = 0.01
"""It is also larger by this length, as positions were rounded to millimetres."""

_DEFAULT_STEPS = 200
_MOST_STEPS = 100_000
"""The steps into which a table of radii cuts the horizon."""


def export(result: ResultView, path: files.PathLike, *, at: Any = None, step: Any = None) -> None:
    """Write a result's disks to a .geojson, .gpkg, .csv or .parquet file.

    GeoJSON and GeoPackage hold one polygon around each disk, in longitude and latitude if the input was; for a
    kinetic result, at the time `at`, by default the peak's. A kinetic CSV has rows of a station, a span of at most
    `step`, and a radius that suffices throughout it. A static CSV has a row for each disk. GeoParquet holds the
    polygons, or for a kinetic result without `at` those rows, each at its station.
    """
    suffix = values.choice(Path(path).suffix.lower(), f"the ending of {path}", *_ENDINGS)
    if problem_of(result).has_path or result.status == "infeasible":
        raise InputError(f"this {result.status} {result.problem} result has no disks to export")
    timed = problem_of(result).has_schedule
    over_time = timed and (suffix == ".csv" or (suffix == ".parquet" and at is None))
    if (at is not None and (not timed or over_time)) or (step is not None and not over_time):
        raise InputError("`at` is for the GeoJSON or other polygons of a kinetic result, and `step` for its radii")
    with unchecked(result):
        degrees, crs = bool(result.instance.projection), result.instance.crs
        if suffix == ".csv":
            saving.write_csv(path, *(_radius_table(result, step) if timed else _disk_table(result)))
        elif over_time:
            header, rows = _radius_table(result, step)
            stations = [_station_point(result, station) for station in range(len(result.instance.stations))]
            listed = list(rows)
            write_features(
                path, header, listed, [stations[row[_STATION_COLUMN]] for row in listed], degrees=degrees, crs=crs
            )
        elif suffix in (".geojson", ".json"):
            saving.write_json(path, _geojson(result, at))
        else:
            features = _geojson(result, at)["features"]
            own = [dict(zip("xyz", f["properties"].pop("center"), strict=False)) | f["properties"] for f in features]
            cells = [list(each.values()) for each in own]
            write_features(
                path, list(own[0]) if own else [], cells, [f["geometry"] for f in features], degrees=degrees, crs=crs
            )


def _degrees(result: ResultView, centre: Sequence[Any]) -> dict[str, float]:
    """A centre's longitude and latitude, if the input had such. Radii hold for the centre in metres, not for these."""
    if not (projection := result.instance.projection):
        return {}
    return dict(zip(("lon", "lat"), in_degrees(list(map(rounding.nearest, centre)), projection), strict=True))


def _station_point(result: ResultView, station: int) -> dict[str, Any]:
    """A station as a GeoJSON point."""
    centre = result.instance.stations[station]
    coordinates = list(_degrees(result, centre).values()) or list(map(rounding.nearest, centre[:2]))
    return {"type": "Point", "coordinates": coordinates}


def _disk_table(result: ResultView) -> tuple[list[str], Iterator[list[Any]]]:
    properties = [
        own | _degrees(result, disk.center) for own, disk in zip(_properties(result), result.disks, strict=True)
    ]
    shapes = zip(map(_rounded, result.disks), properties, strict=True)
    rows = ([*centre, rounding.printable_up(radius), *own.values()] for (centre, radius), own in shapes)
    return [*"xyz"[: result.instance.dimension], "radius", *(properties[0] if properties else ())], rows


def _radius_table(result: ResultView, step: Any) -> tuple[list[str], Iterator[list[Any]]]:
    clock = result.instance.clock
    if clock is None:
        warn_of_unknown_unit(step, "step")
    stations = [_degrees(result, station) for station in result.instance.stations]
    dates = ["from_utc", "to_utc"] if has_dates(clock) else []
    header = [*_RADIUS_COLUMNS, *dates]
    rows = _radius_rows(result, None if step is None else read_span(step, clock, "step"))
    return [*header, *stations[0]], ([*row[: len(header)], *stations[row[_STATION_COLUMN]].values()] for row in rows)


def _station(result: ResultView, station: int) -> dict[str, Any]:
    names = result.instance.station_ids
    return {"station": station, "station_id": names[station] if names else ""}


def _cost(rules: Rules, disk: Disk) -> dict[str, float]:
    """A disk's cost as a property, unless that is just its squared radius."""
    return {"cost": _up(rules.cost(disk.station, disk.r2))} if rules.costs and disk.station is not None else {}


def _properties(result: ResultView) -> list[dict[str, Any]]:
    """What each disk of a static result is, besides its centre and radius."""
    rules = stated_rules(result.instance, result.parameters) if problem_of(result).has_stations else NO_RULES
    properties = []
    for disk, form in zip(result.disks, result.solution["disks"], strict=True):
        own = {} if disk.station is None else _station(result, disk.station) | _cost(rules, disk)
        if disk.altitude is not None:
            own = {"altitude": _up(disk.altitude), "from": _down(Surd(form["from"])), "to": _up(Surd(form["to"]))}
        properties.append(own | ({"shape": result.parameters["shape"]} if "shape" in result.parameters else {}))
    return properties


def _up(value: Surd) -> float:
    """A double that is at least the value, and whose text is too."""
    return rounding.printable_up(rounding.up(value))


def _down(value: Surd) -> float:
    return 0.0 - _up(-value)  # never -0.0


def _rounded(disk: Disk) -> tuple[list[float], float]:
    """A disk in doubles around an exact one. The radius makes up for the centre, whether read as text or as doubles."""
    centre = list(map(rounding.nearest, disk.center))
    exact = all(x == near == Fraction(repr(near)) for x, near in zip(disk.center, centre, strict=True))
    radius = rounding.root_up(disk.r2)
    return centre, radius if exact else rounding.up(Surd(radius) + 2 * sum(map(math.ulp, centre)))


def _radius_rows(result: ResultView, step: Fraction | None) -> Iterator[list[Any]]:
    """The rows of a table of radii, by their starts."""
    timeline = Timeline(result)
    ids, clock = result.instance.ids, result.instance.clock
    usual = Fraction(0) if timeline.held else timeline.horizon / _DEFAULT_STEPS  # held radii are steps already
    length = usual if step is None else step
    if 0 < length * _MOST_STEPS < timeline.horizon:
        raise InputError(f"step: must cut the horizon into at most {_MOST_STEPS} parts")
    rows = []
    for start, end, station, index, radius in radius_steps(timeline, length):
        names = _station(result, station)["station_id"], ids[index] if ids and index is not None else ""
        dates = [time_text(time, clock) for time in (start, end) if clock]
        rows.append([_down(start), _up(end), station, rounding.printable_up(radius), index, *names, *dates])
    return iter(sorted(rows, key=lambda row: row[0]))


def _geojson(result: ResultView, at: Any) -> dict[str, Any]:
    """A feature collection with a polygon around each disk."""
    if problem_of(result).has_schedule:
        timeline = Timeline(result)
        instant = timeline.at(timeline.time(at))
        entries = [
            (disk, {**_station(result, station), **_cost(timeline.rules, disk), "time": rounding.nearest(instant.time)})
            for station, disk in zip(instant.squares, timeline.disks(instant), strict=True)
        ]
        left = timeline.left_out(instant)
    else:
        entries = list(zip(result.disks, _properties(result), strict=True))
        left = list(result.uncovered)
    features = []
    for disk, properties in entries:
        centre, radius = _rounded(disk)
        corners = _polygon(
            centre, radius, square=result.parameters.get("shape") == "square", projection=result.instance.projection
        )
        geometry = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
        features.append(
            {
                "type": "Feature",
                "geometry": geometry,
                "properties": {"center": centre, "radius": radius, **properties, **_degrees(result, disk.center)},
            }
        )
    named: dict[str, Any] = (
        {"crs": {"type": "name", "properties": {"name": result.instance.crs}}} if result.instance.crs else {}
    )
    if "uncovered" in result.parameters:
        named["uncovered"] = [result.instance.ids[j] if result.instance.ids else j for j in left]
    return {"type": "FeatureCollection", **named, "features": features}


def _polygon(centre: list[float], radius: float, *, square: bool, projection: str | None) -> list[list[float]]:
    """Counterclockwise corners of a polygon that holds the shape, or in 3D its shadow."""
    if projection:
        radius = radius * _PROJECTION_FACTOR + _PROJECTION_METRES
    radius += _CORNER_ULPS * math.ulp(radius + abs(centre[0]) + abs(centre[1]))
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
