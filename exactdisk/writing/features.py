"""Shapes with their properties, as a GeoPackage or as GeoParquet. Both are made in memory, and saved whole."""

import io
import json
from collections.abc import Sequence
from typing import Any

from exactdisk.errors import optional
from exactdisk.reading import files
from exactdisk.reading.cells import arrow
from exactdisk.reading.geo.systems import looked_up
from exactdisk.writing import saving

_GEOMETRY = "geometry"
_LONGITUDE_LATITUDE = "EPSG:4326"
_PLANAR = 'LOCAL_CS["Undefined Cartesian SRS"]'


def write_features(
    path: files.PathLike,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    shapes: Sequence[Any],
    *,
    degrees: bool,
    crs: str | None,
) -> None:
    """Each shape is a GeoJSON geometry. They are in longitude and latitude, or else in the `crs`, if there is one."""
    suffix = files.suffix(path)
    pa = arrow()
    content = io.BytesIO()
    shapely = optional("shapely", "gis", f"writing a {suffix} file")
    columns = {name: [row[k] for row in rows] for k, name in enumerate(header)}
    binary = pa.array([shapely.geometry.shape(shape).wkb for shape in shapes], pa.binary())
    kind = shapes[0]["type"] if shapes else "Polygon"
    if suffix == ".parquet":
        from pyarrow import parquet

        about = {
            "encoding": "WKB",
            "geometry_types": [kind],
            **({} if degrees else {"crs": crs and looked_up(crs).to_json_dict()}),
        }
        geo = {"version": "1.0.0", "primary_column": _GEOMETRY, "columns": {_GEOMETRY: about}}
        parquet.write_table(pa.table(columns | {_GEOMETRY: binary}, metadata={"geo": json.dumps(geo)}), content)
    else:
        system = _PLANAR
        if degrees:
            system = _LONGITUDE_LATITUDE
        elif crs:
            system = looked_up(crs).to_wkt()
        optional("pyogrio", "gis", "writing a GeoPackage").write_arrow(
            pa.table(columns | {_GEOMETRY: binary}), content, "disks", "GPKG", _GEOMETRY, kind, system
        )
    with saving.drafting(path) as draft:
        draft.write_bytes(content.getvalue())
