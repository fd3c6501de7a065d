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
from exactdisk.reading.formats.shapes import with_coordinates
from exactdisk.reading.names import candidates, parsed
from exactdisk.reading.table import LONLAT, Table, require_few_rows

TIME_LISTS = ("coordTimes", "times", "timestamps", "datetimes", "time", "coordinateProperties")

_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
"""How many lists lie around a position."""
_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_MOST_NESTING = 8


class _Part(NamedTuple):
    """A point, a line or a ring. Without positions, a feature that has no geometry."""

    place: str
    kind: str
    positions: list[list[Any]]
    times: list[Any] | None
    properties: Mapping[str, Any]


def is_geojson(document: Any) -> bool:
    return isinstance(document, Mapping) and str(document.get("type")) in (*_DEPTHS, *_COLLECTIONS, "Feature")


def read_geojson(document: Mapping[str, Any], system: Any = LONLAT) -> Table:
    """Coordinates are longitudes and latitudes, as the format demands, unless it names another system."""
    parts = list(_parts(document, {}, "", 0))
    system = _system(document["crs"]) if document.get("crs") else system
    left_out = Counter("with no geometry" for part in parts if not part.positions)
    timed = [part for part in parts if part.positions and part.times is not None]
    still = [part for part in parts if part.positions and part.times is None]
    if not timed:
        return _table(still, system, left_out)
    points = [part for part in still if part.kind == "Point"]
    left_out.update(
        "on lines or polygons with no times" for part in still if part.kind != "Point" for _ in part.positions
    )
    # A point with the id of a line is one more report of that object.
    ids = {str(part.properties["id"]) for part in timed if "id" in part.properties}
    reports = [
        p._replace(times=[p.properties["time"]])
        for p in points
        if "time" in p.properties and str(p.properties.get("id")) in ids
    ]
    sites = [p for p in points if "time" not in p.properties or str(p.properties.get("id")) not in ids]
    stations = _table(sites, system, Counter()) if sites else None
    return replace(_timed_table(timed + reports, system, left_out), stations=stations)


def _system(member: Any) -> str:
    about = member.get("properties") if isinstance(member, Mapping) else None
    if isinstance(about, Mapping):
        return f"EPSG:{about['code']}" if "code" in about else str(about.get("name", "a link"))
    return member if isinstance(member, str) else "a crs with no name"


def _table(parts: list[_Part], system: Any, left_out: Counter[str]) -> Table:
    sizes = [len(part.positions) for part in parts]
    require_few_rows(sum(sizes))
    names = list(dict.fromkeys(name for part in parts for name in part.properties if _is_plain(part.properties[name])))
    rows = [list(map(part.properties.get, names)) for part in parts]
    places = [part.place for part in parts]
    features = Table.of_records(list(map(str, names)), rows, places.__getitem__, left_out=left_out)
    positions = [position for part in parts for position in part.positions]
    axes = [cells_of([position[k] if k < len(position) else None for position in positions]) for k in range(3)]
    outlines = any(part.times is None and "Point" not in part.kind for part in parts)
    return with_coordinates(features.taking(np.repeat(np.arange(len(parts)), sizes)), axes, system, outlines=outlines)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | tuple | Mapping | np.ndarray)


def _timed_table(parts: list[_Part], system: Any, left_out: Counter[str]) -> Table:
    """Each line is an object, unless an id joins it to another. A name is no id, and neither is a line's feature."""
    segments, seen = Counter(part.place for part in parts), Counter[str]()
    names = []
    for part in parts:
        name = str(part.properties.get("id", part.properties.get("name", part.place)))
        seen[name] += 1
        joins = "id" in part.properties and segments[part.place] == 1
        names.append(name if joins or seen[name] == 1 else f"{name} ({seen[name]})")
    table = _table(parts, system, left_out)
    paths = np.repeat(np.arange(len(parts)), [len(part.positions) for part in parts])
    added = [cells_of(names)[paths], cells_of([time for part in parts for time in part.times or ()])]
    fixed = table.fixed | {"id": len(table.columns), "time": len(table.columns) + 1}
    header, local = [*(table.header or ()), "line", "coordinate times"], not any("id" in p.properties for p in parts)
    return replace(table, header=header, columns=table.columns + added, fixed=fixed, paths=paths, local_ids=local)


def _parts(item: Any, properties: Mapping[str, Any], place: str, depth: int) -> Iterator[_Part]:
    where = place.lstrip(".") or "the geometry"
    if not isinstance(item, Mapping) or depth > _MOST_NESTING:
        raise InputError(f"{where}: expected a GeoJSON object, found {excerpt(item)}")
    kind = str(item.get("type"))
    if kind in _COLLECTIONS:
        key = _COLLECTIONS[kind]
        for index, part in enumerate(values.sequence(item.get(key), key)):
            yield from _parts(part, properties, f"{place}.{key}[{index}]", depth + 1)
    elif kind == "Feature":
        own = dict(item["properties"]) if isinstance(item.get("properties"), Mapping) else {}
        if own.get("id") is None:
            own.pop("id", None)
        names = tuple(map(str, own))
        # A report's own id competes with those among its properties, and their values decide.
        report = isinstance(item.get("geometry"), Mapping) and item["geometry"].get("type") == "Point"
        if item.get("id") is not None and (not _have("id", names) or (report and _have("time", names))):
            own.setdefault("id", item["id"])
        if item.get("geometry") is None:
            yield _Part(where, kind, [], None, own)
        else:
            yield from _parts(item["geometry"], own, place, depth + 1)
    elif kind in _DEPTHS:
        yield from _geometry(kind, item.get("coordinates"), properties, where)
    else:
        raise InputError(f"{where}: expected a GeoJSON object, found the type {excerpt(item.get('type'))}")


@lru_cache(maxsize=64)
def _have(role: str, names: tuple[str, ...]) -> bool:
    return bool(candidates(role, list(map(parsed, names))))


def _geometry(kind: str, coordinates: Any, properties: Mapping[str, Any], where: str) -> Iterator[_Part]:
    lines = [values.sequence(coordinates, where)]
    if not lines[0]:
        yield _Part(where, kind, [], None, properties)
        return
    lines = [lines] if kind == "Point" else lines
    for _ in range(_DEPTHS[kind] - 1):
        lines = [values.sequence(inner, where) for line in lines for inner in line]
    lines = [[_position(position, where) for position in line] for line in lines]
    times = None if kind == "Point" or "Polygon" in kind else _times(properties, lines, where)
    for line in lines:
        line = line[:-1] if "Polygon" in kind and len(line) > 1 and line[0] == line[-1] else line
        yield _Part(where, kind, line, None if times is None else list(islice(times, len(line))), properties)


def _position(position: Any, where: str) -> list[Any]:
    numbers = position if type(position) is list else values.sequence(position, where)
    if not 2 <= len(numbers) <= 4:
        raise InputError(f"{where}: expected 2 or 3 coordinates, found {len(numbers)} numbers")
    return numbers


def _times(properties: Mapping[str, Any], lines: list[list[list[Any]]], where: str) -> Iterator[Any] | None:
    """One for each position: from a list among the properties, or else from a fourth coordinate, as in kepler.gl."""
    nested, positions = properties.get("coordinateProperties"), [position for line in lines for position in line]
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
