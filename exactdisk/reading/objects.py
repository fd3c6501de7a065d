"""Python objects as sources: data frames, anything with `__geo_interface__`, arrays and lists.

pandas and its relatives are recognised by their methods, and never imported.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactdisk.errors import warn
from exactdisk.instance import Instance, values
from exactdisk.reading.columns import header_test, read_columns
from exactdisk.reading.documents import read_document, read_list
from exactdisk.reading.geojson import read_geojson
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.table import Table


def read_object(source: Any, options: Options, place: str) -> Instance | Layer | list[Fraction]:
    if hasattr(source, "__geo_interface__"):
        return _geometry(source, options)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _frame(source, options, place)
    if is_structured(source):
        rows = [list(record) for record in source]
        return read_columns(Table(list(source.dtype.names), rows, [f"{place}[{k}]" for k in range(len(rows))]), options)
    if isinstance(source, Mapping):
        return read_document(source, options)
    items = values.sequence(source, place)
    if items and all(hasattr(item, "__geo_interface__") for item in items):
        return _geometry({"type": "GeometryCollection", "geometries": [i.__geo_interface__ for i in items]}, options)
    return read_list(items, options, place)


def is_structured(source: Any) -> bool:
    """Whether this is a NumPy array with named fields."""
    return bool(getattr(getattr(source, "dtype", None), "names", None))


def _with_index(frame: Any) -> Any:
    """A named index, such as the times of a track, is a column like any other."""
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(names) if names else frame


def _frame(frame: Any, options: Options, place: str) -> Layer | list[Fraction]:
    frame = _with_index(frame)
    header = [str(name) for name in frame.columns]
    rows = [list(row) for row in frame.itertuples(index=False, name=None)]
    if all(name.isdigit() for name in header) and not header_test(options)(header):
        return read_list(rows, options, place)
    return read_columns(Table(header, rows, [f"{place}, row {index}" for index in range(len(rows))]), options)


def _geometry(source: Any, options: Options) -> Layer:
    system = getattr(source, "crs", None)
    document = getattr(_with_index(source) if hasattr(source, "columns") else source, "__geo_interface__", source)
    known = "lonlat" if getattr(system, "is_geographic", False) else "planar"
    layer = read_geojson(document, replace(options, coordinates=options.coordinates or known))
    in_degrees = all(abs(point[0]) <= 180 and abs(point[1]) <= 90 for point in layer.points)
    if system is None and options.coordinates is None and layer.points and in_degrees:
        warn('the geometry names no coordinate system and is taken as planar; say coordinates="planar" or "lonlat"')
    return layer
