"""Which format a file is in: by its first bytes where they tell, and otherwise by its ending."""

from dataclasses import replace

from exactdisk.instance import Instance
from exactdisk.reading import files
from exactdisk.reading.formats import pointsets
from exactdisk.reading.formats.arrow import PARQUET, read_parquet
from exactdisk.reading.formats.delimited import read_delimited
from exactdisk.reading.formats.documents import read_document
from exactdisk.reading.formats.gdal import DRIVERS, read_gdal
from exactdisk.reading.formats.kml import kml_tracks
from exactdisk.reading.formats.markup import read_markup
from exactdisk.reading.formats.sheets import SIGNATURES, read_sheet
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

_SQLITE = b"SQLite format 3"


def read_file(file: files.Loaded, options: Options) -> Instance | Table:
    suffix = files.suffix(file)
    if file.data.startswith(PARQUET) or suffix == ".parquet":
        return read_parquet(file.data)
    if file.data.startswith(_SQLITE):
        return read_gdal(file, ".sqlite" if suffix == ".sqlite" else ".gpkg", options)
    if suffix in (".kml", ".kmz") and (tracks := kml_tracks(file.data)):
        return tracks
    if suffix in DRIVERS and (suffix != ".tab" or file.data.lstrip()[:6].lower() == b"!table"):
        return read_gdal(file, suffix, options)
    if file.data.startswith(SIGNATURES) or suffix in (".xlsx", ".ods"):
        return read_sheet(file.data, options)
    text, legacy = files.decode(file.data, options.use("encoding"))
    content = _read_text(text, suffix, options)
    return replace(content, legacy=legacy) if isinstance(content, Table) else content


def _read_text(text: str, suffix: str, options: Options) -> Instance | Table:
    opening = "" if suffix in (".csv", ".tsv") else text[:1000].lstrip()[:1]
    if suffix in (".json", ".geojson", ".mdc") or opening in ("{", "["):
        return read_document(files.parse_json(text))
    if opening == "<":
        return read_markup(text, options)
    if suffix == ".tsp" or pointsets.is_tsplib(text):
        return pointsets.read_tsplib(text)
    if suffix in (".instance", ".line"):
        return pointsets.read_cgshop(text) if suffix == ".instance" else pointsets.read_line_file(text)
    return read_delimited(text, options)
