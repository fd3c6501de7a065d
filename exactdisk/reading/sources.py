"""The one reading layer: any supported file or Python object becomes an `Instance`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, values
from exactdisk.reading import files, pointsets
from exactdisk.reading.assemble import assemble, in_doubles, trimmed
from exactdisk.reading.columns import header_test, named_columns, read_columns
from exactdisk.reading.documents import read_document
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.markup import read_markup
from exactdisk.reading.objects import read_object
from exactdisk.reading.projection import require_degrees
from exactdisk.reading.table import read_table

_CHOICES = {
    "floats": ("decimal", "binary"),
    "coordinates": ("planar", "lonlat"),
    "altitude": ("m", "ft"),
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
}


def read_instance(
    source: Any,
    *,
    stations: Any = None,
    floats: str = "decimal",
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    coordinates: str | None = None,
    altitude: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    max_gap: Any = None,
    window: tuple[Any, Any] | None = None,
) -> Instance:
    """Read points, tracks or a whole instance from a path, a data frame, a geometry, an array or a dict.

    Args:
        source: The points, objects or targets. docs/input.md lists the formats.
        stations: Another source, whose points are the stations.
        floats: "binary" reads text as the doubles that a float program would have seen.
        columns: The column of `source` for some roles, as in {"id": "MMSI"}, or for a table without a
            header the role of each column, as in ["time", "id", "x", "y"].
        coordinates: "lonlat" or "planar", where the column names or the format would say otherwise.
        altitude: "m" or "ft" to use altitudes in that unit as a third coordinate.
        dates: "day-first" or "month-first".
        decimal: "point" or "comma".
        encoding: The code page of a file that is not Unicode.
        max_gap: Split a track where two reports are further apart than this; in seconds, if times are dates.
        window: Keep only the motion between two times. Either may be None.

    >>> read_instance([{"x": 1, "y": "0.5", "weight": 3}]).to_json()
    {'points': [[1, '0.5']], 'weights': [3]}
    """
    options = Options(floats, columns, coordinates, altitude, dates, decimal, encoding, max_gap, window)
    for name, allowed in _CHOICES.items():
        if getattr(options, name) is not None:
            values.choice(getattr(options, name), name, *allowed)
    named_columns(options)
    sites = (
        None
        if stations is None
        else _points(stations, replace(options, columns="time=-,weight=-,demand=-"), "stations")
    )
    data = _read_source(source, options, "points")
    with files.naming(source if files.is_path(source) else None):
        instance = Instance(targets=data) if isinstance(data, list) else assemble(data, sites, options)
        return trimmed(in_doubles(instance) if floats == "binary" and not instance.projection else instance, options)


def read_pair(stations: Any, start: Any, end: Any) -> Instance:
    """Objects that move straight, from three sources of points."""
    options = Options()
    first, last = _points(start, options, "start"), _points(end, options, "end")
    if first.geographic != last.geographic:
        raise InputError("only one of start and end is in longitude and latitude")
    return assemble(replace(first, ends=last.points, times=None), _points(stations, options, "stations"), options)


def _read_source(source: Any, options: Options, place: str) -> Instance | Layer | list[Fraction]:
    if isinstance(source, Instance):
        return source
    with files.naming(source if files.is_path(source) else None):
        data = _read_file(source, options) if files.is_path(source) else read_object(source, options, place)
        if isinstance(data, Layer) and data.geographic:
            require_degrees([*data.points, *(data.ends or ())])
        elif isinstance(data, Instance) and options.coordinates == "lonlat":
            raise InputError("a JSON instance is planar; give longitudes and latitudes as a table or as GeoJSON")
        elif isinstance(data, Instance) and options.columns and place == "points":
            raise InputError("a JSON instance has no columns to name")
        elif isinstance(data, Layer) and options.coordinates is None and _looks_geographic(data):
            warn("the coordinates look like degrees but are taken as planar; say --coordinates lonlat or planar")
    return data


def _read_file(path: files.PathLike, options: Options) -> Instance | Layer | list[Fraction]:
    text, assumed = files.decode(files.read_bytes(path), options.encoding)
    opening, suffix = text[:1000].lstrip()[:1], Path(path).suffix.lower()
    data: Instance | Layer | list[Fraction]
    if suffix in (".json", ".geojson", ".mdc") or (opening in "{[" and suffix not in (".csv", ".tsv")):
        data = read_document(files.parse_json(text), options)
    elif opening == "<" and suffix not in (".csv", ".tsv"):
        data = read_markup(text, options)
    elif suffix == ".tsp" or pointsets.is_tsplib(text):
        data = pointsets.read_tsplib(text)
    elif suffix in (".instance", ".line"):
        data = pointsets.read_cgshop(text) if suffix == ".instance" else pointsets.read_line_file(text)
    else:
        data = read_columns(read_table(text, header_test(options)), options)
    if assumed and not isinstance(data, list) and not "".join(data.ids or ()).isascii():
        warn(f"{os.fspath(path)} is not Unicode, so its ids are read as Windows-1252; see --encoding")
    return data


def _points(source: Any, options: Options, place: str) -> Layer:
    data = _read_source(source, options, place)
    if isinstance(data, Instance):
        return Layer(
            list(data.stations or data.points or ()),
            ids=list((data.station_ids if data.stations else data.ids) or ()) or None,
        )
    if isinstance(data, list) or data.ends is not None:
        raise InputError(f"{source if files.is_path(source) else place}: expected a list of points")
    return data


def _looks_geographic(layer: Layer) -> bool:
    """A patch under two degrees wide, far from the origin, given to many decimals."""
    if len(layer.points) < 3 or not all(abs(p[0]) <= 180 and 5 <= abs(p[1]) <= 85 for p in layer.points):
        return False
    axes = list(zip(*layer.points, strict=False))[:2]
    return all(max(axis) - min(axis) < 2 and any(x.denominator > 1000 for x in axis) for axis in axes)
