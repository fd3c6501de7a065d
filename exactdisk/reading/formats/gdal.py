"""GeoPackage, shapefiles, KML and other formats of GDAL, through pyogrio.

GDAL picks a driver by a file's content, and some drivers follow references to other files and to the network. So it
gets a copy of the bytes under a name of ours, in a process of its own, which has the one driver and no way out.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from exactdisk.errors import MAX_REPORTS, InputError, optional, warn
from exactdisk.reading import files
from exactdisk.reading.bundles import require_small_archive
from exactdisk.reading.cells import arrow
from exactdisk.reading.formats.arrow import arrow_table
from exactdisk.reading.formats.layer_choice import chosen_layer
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

_NOWHERE = "none://none"
"""A proxy of a kind that curl does not know, so that any request fails before it is made."""
_CONFINED = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_DRIVER_PATH": "disable",
    "GDAL_HTTP_PROXY": _NOWHERE,
    "GDAL_HTTPS_PROXY": _NOWHERE,
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "PROJ_NETWORK": "OFF",
    "NO_PROXY": "",
    "no_proxy": "",
}
"""The environment that keeps GDAL from the network, from plugins and from other files."""
_COPY = "exactdisk_input"
"""The name of the copy that GDAL opens."""
_MOST_WARNINGS = 3
"""No more of GDAL's own warnings are passed on."""
_WORKER = Path(__file__).with_name("gdal_worker.py")


def read_gdal(file: files.Loaded, suffix: str, drivers: tuple[str, ...], options: Options) -> Table:
    pyogrio = optional("pyogrio", "gis", f"reading a {suffix} file")
    if suffix == ".kmz":
        require_small_archive(file.data)
    if suffix == ".shp" and ".shx" not in file.companions:
        raise InputError("a shapefile needs its .shx file beside it")
    if suffix == ".shp" and ".dbf" not in file.companions:
        warn(f"{file} has no .dbf file beside it, so its shapes have no attributes")
    skipped = ",".join(name for name in pyogrio.list_drivers() if name not in drivers)
    with tempfile.TemporaryDirectory(prefix="exactdisk-") as folder:
        for ending, data in {suffix: file.data, **file.companions}.items():
            Path(folder, f"{_COPY}{ending}").write_bytes(data)
        encoding = options.use("encoding") if suffix == ".shp" else None
        command = [
            sys.executable,
            "-P",
            str(_WORKER),
            str(Path(folder, _COPY + suffix)),
            str(MAX_REPORTS),
            encoding or "",
        ]
        environment = os.environ | _CONFINED | {"GDAL_SKIP": skipped}
        with Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment) as worker:
            try:
                return _conversation(worker, Path(file).name.partition(".")[0], options)
            finally:
                worker.kill()


def _conversation(worker: Popen[bytes], stem: str, options: Options) -> Table:
    """Learn the layers from the worker, choose one, and receive it. `stem` is the name of the user's file."""
    assert worker.stdin is not None and worker.stdout is not None  # noqa: PT018

    def answer(line: bytes) -> dict[str, Any]:
        members = json.loads(line) if line else {"error": "it stopped without an answer"}
        if "error" in members:
            raise InputError(f"GDAL cannot read the file: {members['error']}")
        return dict(members)

    layers = {stem if name == _COPY else name: name for name in answer(worker.stdout.readline())["layers"]}
    name = chosen_layer(list(layers), "layer", options)
    worker.stdin.write(json.dumps(layers[name]).encode())
    worker.stdin.close()
    about = answer(worker.stdout.readline())
    for remark in about["warnings"][:_MOST_WARNINGS]:
        warn(f"GDAL says: {remark}")
    source = arrow().ipc.open_stream(worker.stdout.read()).read_all()
    return arrow_table(source, about["geometry"], about["crs"], noun="feature")
