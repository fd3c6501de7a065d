"""The process in which GDAL opens a file. It lists the layers, is told one, and sends that as an Arrow stream.

Each message is a line of JSON. `gdal` starts this script, and sets the limits of GDAL in its environment.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

_QUOTED_ERROR_LENGTH = 200
"""The most characters of GDAL's error that are passed on."""


def _say(**members: Any) -> None:
    sys.stdout.buffer.write(json.dumps(members).encode() + b"\n")
    sys.stdout.buffer.flush()


def _serve(path: str, limit: int, encoding: str | None) -> None:
    import pyarrow
    import pyogrio

    layers = [(str(name), shape) for name, shape in pyogrio.list_layers(path)]
    sizes = {name: pyogrio.read_info(path, name, force_feature_count=True)["features"] for name, _ in layers}
    filled = [(name, shape) for name, shape in layers if sizes[name]] or layers
    _say(layers=[name for name, shape in filled if shape] or [name for name, _ in filled])
    layer = json.load(sys.stdin)
    if sizes[layer] > limit:
        raise ValueError(f"it has {sizes[layer]} features, more than the limit of {limit}")
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        about, table = pyogrio.read_arrow(path, layer, encoding=encoding, datetime_as_string=True)
    geometry = (about["geometry_name"] or "wkb_geometry") if about["geometry_type"] else None
    _say(geometry=geometry, crs=about["crs"], warnings=list(dict.fromkeys(str(each.message) for each in remarks)))
    with pyarrow.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)


if __name__ == "__main__":
    try:
        _serve(sys.argv[1], int(sys.argv[2]), sys.argv[3] or None)
    except Exception as error:  # whatever GDAL makes of a damaged file is reported as such
        cause = str(error).replace(sys.argv[1], "it").replace(str(Path(sys.argv[1]).parent), "")
        _say(error=cause.partition("; It might help")[0][:_QUOTED_ERROR_LENGTH])
