"""Python objects as sources: data frames, trajectories, anything with `__geo_interface__`, arrays and lists.

pandas and its relatives are recognised by their methods, and never imported.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exactdisk.instance import Instance, values
from exactdisk.reading.cells import Cells, cells_of
from exactdisk.reading.formats.documents import read_document, read_list
from exactdisk.reading.formats.geojson import TIME_LISTS, read_geojson
from exactdisk.reading.formats.geometries import with_vertices
from exactdisk.reading.names import candidates, parsed
from exactdisk.reading.options import Options
from exactdisk.reading.table import UNSTATED, Table


def read_object(source: Any, options: Options, where: str) -> Instance | Table:
    if hasattr(source, "to_point_gdf"):
        return _trajectories(source, where)
    if hasattr(source, "__geo_interface__"):
        return _geometry(source, where)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        frame = _with_index(source)
        if all(str(name).isdigit() for name in frame.columns) and not options.roles()[0].keys() - {"time"}:
            return read_list([list(row) for row in frame.itertuples(index=False, name=None)], where)
        return _frame(frame, where)
    if is_structured(source):
        names = list(source.dtype.names)
        return Table(names, [cells_of(source[name].ravel()) for name in names], lambda row: f"{where}[{row}]")
    if isinstance(source, Mapping):
        return read_document(source, options)
    items = values.sequence(source, where)
    if items and all(hasattr(item, "__geo_interface__") for item in items):
        return read_geojson(
            {"type": "GeometryCollection", "geometries": [i.__geo_interface__ for i in items]}, UNSTATED
        )
    return read_list(items, where)


def is_structured(source: Any) -> bool:
    """Whether this is a NumPy array with named fields."""
    return bool(getattr(getattr(source, "dtype", None), "names", None))


def _with_index(frame: Any) -> Any:
    """A data frame with its index as a column, if that index has a name or holds times."""
    dated = frame.index.names == [None] and frame.index.dtype.kind == "M"
    if dated and not candidates("time", [parsed(str(name)) for name in frame.columns]):
        frame = frame.rename_axis("time")
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(names) if names else frame


def _frame(frame: Any, where: str) -> Table:
    columns = [_series(frame.iloc[:, k]) for k in range(frame.shape[1])]
    return Table([str(name) for name in frame.columns], columns, lambda row: f"{where}, row {row}")


def _series(series: Any) -> Cells:
    if getattr(series.dtype, "tz", None):
        series = series.dt.tz_convert(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return cells_of(series.to_numpy())
    return cells_of(series.astype(object).where(series.notna(), None).tolist())


def _geometry(source: Any, where: str) -> Table:
    """The table of an object with `__geo_interface__`, such as a GeoDataFrame or one of Shapely's geometries."""
    system = getattr(source, "crs", None)
    if not hasattr(source, "columns") or not hasattr(source, "geometry"):
        return read_geojson(source.__geo_interface__, system or UNSTATED)
    frame = _with_index(source)
    if (frame.geom_type != "Point").any() and any(name in frame.columns for name in TIME_LISTS):
        return read_geojson(frame.__geo_interface__, system or UNSTATED)
    others = frame.drop(columns=frame.geometry.name)
    names = [parsed(str(name)) for name in others.columns]
    if not candidates("id", names) and not candidates("time", names):
        others = others.assign(id=[str(label) for label in frame.index])
    return with_vertices(_frame(others, where), np.asarray(frame.geometry.array), system)


def _trajectories(source: Any, where: str) -> Table:
    """The table of a MovingPandas `Trajectory` or `TrajectoryCollection`, which knows its ids and its times."""
    frame = source.to_point_gdf()
    ids = [str(part.id) for part in getattr(source, "trajectories", [source]) for _ in range(len(part.df))]
    table = _frame(frame.drop(columns=frame.geometry.name), where)
    header = [*(table.header or ()), "trajectory", "trajectory time"]
    width = len(table.columns)
    columns = [*table.columns, cells_of(ids), _series(frame.index.to_series())]
    table = replace(table, header=header, columns=columns, fixed={"id": width, "time": width + 1})
    return with_vertices(table, np.asarray(frame.geometry.array), frame.crs)
