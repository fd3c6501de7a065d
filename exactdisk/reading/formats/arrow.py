"""Parquet and GeoParquet, and the Arrow tables in which GDAL hands over a layer."""

import json
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

import numpy as np

from exactdisk.errors import MAX_FILE_BYTES, InputError, excerpt
from exactdisk.reading import files
from exactdisk.reading.cells import Cells, Texts, arrow
from exactdisk.reading.formats.geometries import from_binary, with_coordinates, with_vertices
from exactdisk.reading.names import USUAL_NAMES, parsed, plain_name
from exactdisk.reading.table import LONLAT, QUOTED_ERROR_LENGTH, UNSTATED, Table, require_few_rows


def read_parquet(loaded: files.Loaded) -> Table:
    pa = arrow()
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(loaded.data))
        require_few_rows(file.metadata.num_rows)
        if sum(file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups)) > MAX_FILE_BYTES:
            raise files.too_large("unpacked, the file")
        source = file.read(use_threads=False)
        for name, value in _ids_in_path(loaded.name).items():
            if name not in source.column_names:
                source = source.append_column(name, pa.repeat(value, len(source)))
        return arrow_table(source, *_geometry_of(source.schema), noun="row")
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged: {str(error).strip()[:QUOTED_ERROR_LENGTH]}") from None


def _ids_in_path(path: str) -> dict[str, str]:
    """The ids in the names of a file's folders, as in mmsi=211/. A partitioned data set has them nowhere else."""
    ids = {}
    for folder in PurePath(path).parts[:-1]:
        key, _, value = folder.partition("=")
        name = parsed(key)
        if value and (name.stem in USUAL_NAMES["id"] or name.words[-1:] == ["id"]):
            ids[key] = unquote(value)
    return ids


def _geometry_of(schema: Any) -> tuple[str | None, Any]:
    """The column of geometries, and its coordinate system. GeoParquet's is longitude and latitude by default."""
    if b"geo" not in (schema.metadata or {}):
        binary = (field.name for field in schema if "binary" in str(field.type) or "wkb" in str(field.type))
        return next((name for name in binary if plain_name(name) in USUAL_NAMES["geometry"]), None), None
    try:
        about = json.loads(schema.metadata[b"geo"])
        name = schema.field(about["primary_column"]).name
        system = about["columns"][name].get("crs", LONLAT)
        if isinstance(system, dict):
            system = "{authority}:{code}".format(**system["id"]) if "id" in system else json.dumps(system)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError("the GeoParquet metadata names no column of geometries") from None
    return name, system


def arrow_table(source: Any, geometry: str | None, system: Any, *, noun: str) -> Table:
    """An Arrow table as a `Table`, whose messages call a row `noun`. Columns of nulls alone are left out."""
    kept = [
        (name, column)
        for name, column in zip(source.column_names, source.columns, strict=True)
        if name != geometry and (not len(column) or column.null_count < len(column))
    ]
    table = Table([name for name, _ in kept], [_cells(column) for _, column in kept], lambda row: f"{noun} {row + 1}")
    if geometry is None:
        return table
    geometries = _plain(source[geometry])
    types = arrow().types
    if types.is_struct(geometries.type) and {"x", "y"} <= {field.name for field in geometries.type}:
        axes = dict(zip((field.name for field in geometries.type), geometries.flatten(), strict=True))
        return with_coordinates(
            table, [_cells(axes[a]) for a in "xyz" if a in axes], system or UNSTATED, outlines=False
        )
    if not (types.is_binary(geometries.type) or types.is_large_binary(geometries.type)):
        raise InputError(f"the column {excerpt(geometry)} holds neither points nor well-known binary; save it as WKB")
    return with_vertices(table, from_binary(geometries.to_numpy(zero_copy_only=False)), system)


def _plain(column: Any) -> Any:
    """A column as one Arrow array, without chunks, an extension type or a dictionary."""
    pa = arrow()
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    array = getattr(array, "storage", array)
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _cells(column: Any) -> Cells:
    pa = arrow()
    types = pa.types
    array = _plain(column)
    kind = array.type
    if types.is_floating(kind):
        return np.asarray(array.to_numpy(zero_copy_only=False), dtype=np.float64)
    if types.is_timestamp(kind) or types.is_duration(kind) or (types.is_integer(kind) and not array.null_count):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    try:
        return Texts.of_arrow(array.cast(pa.large_string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        binary = types.is_fixed_size_binary(kind) or types.is_binary(kind)  # such as a UUID
        return Texts.of([(cell or b"").hex() for cell in array.to_pylist()] if binary else ["a list"] * len(array))
