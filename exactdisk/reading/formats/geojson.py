"""GeoJSON and its Python twin, `__geo_interface__`: a row for each vertex, with its feature's properties."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import values
from exactdisk.reading.cells import cells_of
from exactdisk.reading.formats.geometries import with_coordinates
from exactdisk.reading.names import candidates, parsed
from exactdisk.reading.table import LONLAT, Table, require_few_rows

TIME_LISTS = ("coordTimes", "times", "timestamps", "datetimes", "time", "coordinateProperties")
"""The properties in which programs put the times of a line's vertices."""

_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
"""How many lists lie around a position."""
_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_MOST_NESTING = 8
"""How deep collections and features may lie within each other."""


class _Primitive(NamedTuple):
    """A point, a line or a ring. Without positions, a feature that has no geometry."""

    path: str
    """Where it is in the document, for messages."""
    kind: str
    positions: list[list[Any]]
    times: list[Any] | None
    properties: Mapping[str, Any]


def is_geojson(document: Any) -> bool:
    return isinstance(document, Mapping) and str(document.get("type")) in (*_DEPTHS, *_COLLECTIONS, "Feature")


def read_geojson(document: Mapping[str, Any], system: Any = LONLAT) -> Table:
    """A document as a table. Its coordinates are in `system`, by default degrees, unless it names another."""
    primitives = list(_primitives(document, {}, "", 0))
    system = _system(document["crs"]) if document.get("crs") else system
    left_out = Counter("with no geometry" for primitive in primitives if not primitive.positions)
    timed = [primitive for primitive in primitives if primitive.positions and primitive.times is not None]
    still = [primitive for primitive in primitives if primitive.positions and primitive.times is None]
    if not timed:
        return _table(still, system, left_out)
    points = [primitive for primitive in still if primitive.kind == "Point"]
    left_out.update(
        "on lines or polygons with no times"
        for primitive in still
        if primitive.kind != "Point"
        for _ in primitive.positions
    )
    # A point with the id of a line is one more report of that object.
    ids = {str(primitive.properties["id"]) for primitive in timed if "id" in primitive.properties}
    reports, sites = [], []
    for point in points:
        if "time" in point.properties and str(point.properties.get("id")) in ids:
            reports.append(point._replace(times=[point.properties["time"]]))
        else:
            sites.append(point)
    stations = _table(sites, system, Counter()) if sites else None
    return replace(_timed_table(timed + reports, system, left_out), stations=stations)


def _system(member: Any) -> str:
    """The coordinate system that a member "crs" names."""
    about = member.get("properties") if isinstance(member, Mapping) else None
    if isinstance(about, Mapping):
        return f"EPSG:{about['code']}" if "code" in about else str(about.get("name", "a link"))
    return member if isinstance(member, str) else "a crs with no name"


def _table(primitives: list[_Primitive], system: Any, left_out: Counter[str]) -> Table:
    """A row for each vertex, with those properties of its feature that are single values."""
    sizes = [len(primitive.positions) for primitive in primitives]
    require_few_rows(sum(sizes))
    names = list(
        dict.fromkeys(
            name for primitive in primitives for name in primitive.properties if _is_plain(primitive.properties[name])
        )
    )
    rows = [list(map(primitive.properties.get, names)) for primitive in primitives]
    row_names = [primitive.path for primitive in primitives]
    features = Table.of_records(list(map(str, names)), rows, row_names.__getitem__, left_out=left_out)
    positions = [position for primitive in primitives for position in primitive.positions]
    axes = [cells_of([position[k] if k < len(position) else None for position in positions]) for k in range(3)]
    outlines = any(primitive.times is None and "Point" not in primitive.kind for primitive in primitives)
    return with_coordinates(
        features.taking(np.repeat(np.arange(len(primitives)), sizes)), axes, system, outlines=outlines
    )


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | tuple | Mapping | np.ndarray)


def _timed_table(primitives: list[_Primitive], system: Any, left_out: Counter[str]) -> Table:
    """The table of lines with times.

    Each line is an object, unless an id joins it to another. A shared name does not, nor does a shared feature.
    """
    segments = Counter(primitive.path for primitive in primitives)
    seen = Counter[str]()
    names = []
    for primitive in primitives:
        name = str(primitive.properties.get("id", primitive.properties.get("name", primitive.path)))
        seen[name] += 1
        joins = "id" in primitive.properties and segments[primitive.path] == 1
        names.append(name if joins or seen[name] == 1 else f"{name} ({seen[name]})")
    table = _table(primitives, system, left_out)
    paths = np.repeat(np.arange(len(primitives)), [len(primitive.positions) for primitive in primitives])
    added = [cells_of(names)[paths], cells_of([time for primitive in primitives for time in primitive.times or ()])]
    fixed = table.fixed | {"id": len(table.columns), "time": len(table.columns) + 1}
    header = [*(table.header or ()), "line", "coordinate times"]
    local = not any("id" in primitive.properties for primitive in primitives)
    return replace(table, header=header, columns=table.columns + added, fixed=fixed, paths=paths, local_ids=local)


def _primitives(item: Any, properties: Mapping[str, Any], path: str, depth: int) -> Iterator[_Primitive]:
    """The points, lines and rings within any GeoJSON object, with the properties of the feature around them."""
    where = path.lstrip(".") or "the geometry"
    if not isinstance(item, Mapping) or depth > _MOST_NESTING:
        raise InputError(f"{where}: expected a GeoJSON object, found {excerpt(item)}")
    kind = str(item.get("type"))
    if kind in _COLLECTIONS:
        key = _COLLECTIONS[kind]
        for index, primitive in enumerate(values.sequence(item.get(key), key)):
            yield from _primitives(primitive, properties, f"{path}.{key}[{index}]", depth + 1)
    elif kind == "Feature":
        own = dict(item["properties"]) if isinstance(item.get("properties"), Mapping) else {}
        if own.get("id") is None:
            own.pop("id", None)
        names = tuple(map(str, own))
        # The feature's id of a report competes with those among its properties, and their values decide.
        report = isinstance(item.get("geometry"), Mapping) and item["geometry"].get("type") == "Point"
        if item.get("id") is not None and (not _names_role("id", names) or (report and _names_role("time", names))):
            own.setdefault("id", item["id"])
        if item.get("geometry") is None:
            yield _Primitive(where, kind, [], None, own)
        else:
            yield from _primitives(item["geometry"], own, path, depth + 1)
    elif kind in _DEPTHS:
        yield from _geometry(kind, item.get("coordinates"), properties, where)
    else:
        raise InputError(f"{where}: expected a GeoJSON object, found the type {excerpt(item.get('type'))}")


@lru_cache(maxsize=64)
def _names_role(role: str, names: tuple[str, ...]) -> bool:
    """Whether one of these names of properties is usual for a role."""
    return bool(candidates(role, list(map(parsed, names))))


def _geometry(kind: str, coordinates: Any, properties: Mapping[str, Any], where: str) -> Iterator[_Primitive]:
    """The points, lines or rings of one geometry. A ring does not repeat its first vertex."""
    lines = [values.sequence(coordinates, where)]
    if not lines[0]:
        yield _Primitive(where, kind, [], None, properties)
        return
    lines = [lines] if kind == "Point" else lines
    for _ in range(_DEPTHS[kind] - 1):
        lines = [values.sequence(inner, where) for line in lines for inner in line]
    lines = [[_position(position, where) for position in line] for line in lines]
    times = None if kind == "Point" or "Polygon" in kind else _times(properties, lines, where)
    for line in lines:
        line = line[:-1] if "Polygon" in kind and len(line) > 1 and line[0] == line[-1] else line
        yield _Primitive(where, kind, line, None if times is None else list(islice(times, len(line))), properties)


def _position(position: Any, where: str) -> list[Any]:
    numbers = position if type(position) is list else values.sequence(position, where)
    if not 2 <= len(numbers) <= 4:
        raise InputError(f"{where}: expected 2 or 3 coordinates, found {len(numbers)} numbers")
    return numbers


def _times(properties: Mapping[str, Any], lines: list[list[list[Any]]], where: str) -> Iterator[Any] | None:
    """A time for each position: from a list among the properties, or else a fourth coordinate, as in kepler.gl."""
    nested = properties.get("coordinateProperties")
    positions = [position for line in lines for position in line]
    lists = (holder.get(key) for holder in (nested, properties) if isinstance(holder, Mapping) for key in TIME_LISTS)
    found = next((each for each in lists if isinstance(each, list | tuple | np.ndarray)), None)
    if found is None:
        if positions and all(len(position) == 4 for position in positions):
            warn("the fourth number of each position is taken for its time")
            return (position[3] for position in positions)
        return None
    times = [time for entry in found for time in ([entry] if _is_plain(entry) else values.sequence(entry, where))]
    sizes = [len(entry) for entry in found if not _is_plain(entry)]
    if len(times) != len(positions) or sizes not in ([], list(map(len, lines))):
        raise InputError(f"{where}: has {len(positions)} positions but {len(times)} times, or has them in other lines")
    return iter(times)
