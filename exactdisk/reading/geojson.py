"""GeoJSON and its Python twin, `__geo_interface__`: points with their properties, or timed line strings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from exactdisk.errors import InputError, excerpt
from exactdisk.instance import values
from exactdisk.reading.columns import USUAL_NAMES, named_columns, plain_name, read_columns
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.table import Table

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint", "LineString", "Polygon")
_POSITION_NAMES = {name for role in ("x", "y", "z", "lon", "lat") for name in USUAL_NAMES[role].split()}
_TIME_LISTS = ("coordTimes", "times", "timestamps")
_MOST_NESTING = 8


def is_geojson(document: Any) -> bool:
    return isinstance(document, Mapping) and str(document.get("type")).removeprefix("Multi") in _TYPES


def read_geojson(document: Mapping[str, Any], options: Options) -> Layer:
    """Coordinates are longitudes and latitudes, as the format demands, unless it names another system."""
    records = list(_records(document, {}, "", 0))
    heights = bool(records) and all(len(position) == 3 for _, position, _ in records)
    names = list(dict.fromkeys(name for _, _, properties in records for name in properties))
    names = [name for name in names if plain_name(str(name)) not in _POSITION_NAMES]
    rows = [[*position[: 2 + heights], *map(properties.get, names)] for _, position, properties in records]
    table = Table([*"xyz"[: 2 + heights], *map(str, names)], rows, [place for place, _, _ in records])

    system = str(document.get("crs") or "CRS84")
    coordinates = options.coordinates or ("lonlat" if re.search(r"CRS84|\b4(326|269|258)\b", system) else "planar")
    layer = read_columns(table, replace(options, coordinates=coordinates, columns=named_columns(options)[0]))
    assert isinstance(layer, Layer)
    return layer


def _records(
    item: Any, properties: dict[str, Any], place: str, depth: int
) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    where = place.lstrip(".") or "the geometry"
    if not isinstance(item, Mapping) or depth > _MOST_NESTING:
        raise InputError(f"{where}: expected a GeoJSON point, found {excerpt(item)}")
    kind = item.get("type")
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        for index, part in enumerate(values.sequence(item.get(key), key)):
            yield from _records(part, properties, f"{place}.{key}[{index}]", depth + 1)
    elif kind == "Feature":
        own = dict(item["properties"]) if isinstance(item.get("properties"), Mapping) else {}
        if "id" in item and not any(plain_name(str(name)) in USUAL_NAMES["id"].split() for name in own):
            own["id"] = item["id"]
        yield from _records(item.get("geometry"), own, place, depth + 1)
    elif kind == "Point":
        yield where, values.point(item.get("coordinates"), where), properties
    elif kind == "MultiPoint":
        yield from ((where, position, properties) for position in values.points(item.get("coordinates"), where))
    elif kind == "LineString" and (key := next((key for key in _TIME_LISTS if key in properties), "")):
        positions, times = (values.points(item.get("coordinates"), where), values.sequence(properties[key], where))
        if len(times) != len(positions):
            raise InputError(f"{where}: has {len(positions)} positions but {len(times)} times")
        name = properties.get("id", properties.get("name", where))
        yield from ((where, p, {"id": name, "time": time}) for p, time in zip(positions, times, strict=True))
    else:
        raise InputError(f"{where}: expected points, or a line string with times, found the type {excerpt(kind)}")
