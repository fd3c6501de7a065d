"""Which format a file is in: by its first bytes where they tell, and otherwise by its ending.

The rarer readers are imported when a file needs them, so that a small table is read at once.
"""

from dataclasses import replace

from exactdisk.instance import Instance
from exactdisk.reading import files
from exactdisk.reading.formats import pointsets
from exactdisk.reading.formats.delimited import read_delimited
from exactdisk.reading.formats.documents import read_document
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

_PARQUET = b"PAR1"
_SQLITE = b"SQLite format 3"
_SHEETS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How .xlsx and .ods begin, and the older .xls."""
_MAPINFO = b"!table"
"""How MapInfo's .tab begins. Other files with that ending are tab-separated text."""
_OPENING_LENGTH = 1000
"""The first character of a text that is no space is looked for among this many."""

_GDAL_DRIVERS = {
    ".gpkg": ("GPKG",),
    ".shp": ("ESRI Shapefile",),
    ".kml": ("LIBKML", "KML"),
    ".kmz": ("LIBKML",),
    ".fgb": ("FlatGeobuf",),
    ".gml": ("GML",),
    ".sqlite": ("SQLite",),
    ".mif": ("MapInfo File",),
    ".tab": ("MapInfo File",),
    ".dxf": ("DXF",),
    ".dgn": ("DGN",),
    ".gmt": ("OGR_GMT",),
    ".jml": ("JML",),
    ".osm": ("OSM",),
    ".topojson": ("TopoJSON",),
    ".geojsonl": ("GeoJSONSeq",),
    ".geojsons": ("GeoJSONSeq",),
}


def read_file(file: files.Loaded, options: Options) -> Instance | Table:
    suffix = files.suffix(file)
    if file.data.startswith(_SQLITE) and suffix != ".sqlite":
        suffix = ".gpkg"
    if file.data.startswith(_PARQUET) or suffix == ".parquet":
        from exactdisk.reading.formats.arrow import read_parquet

        return read_parquet(file)
    if suffix in _GDAL_DRIVERS and (suffix != ".tab" or file.data.lstrip()[: len(_MAPINFO)].lower() == _MAPINFO):
        from exactdisk.reading.formats.gdal import read_gdal
        from exactdisk.reading.formats.kml import kml_tracks

        tracks = kml_tracks(file.data) if suffix in (".kml", ".kmz") else None
        return tracks or read_gdal(file, suffix, _GDAL_DRIVERS[suffix], options)
    if file.data.startswith(_SHEETS) or suffix in (".xlsx", ".ods"):
        from exactdisk.reading.formats.sheets import read_sheet

        return read_sheet(file.data, options)
    text, legacy = files.decode(file.data, options.use("encoding"))
    content = _read_text(text, suffix, options)
    return replace(content, legacy=legacy) if isinstance(content, Table) else content


def _read_text(text: str, suffix: str, options: Options) -> Instance | Table:
    opening = "" if suffix in (".csv", ".tsv") else text[:_OPENING_LENGTH].lstrip()[:1]
    if suffix in (".json", ".geojson", ".mdc") or opening in ("{", "["):
        return read_document(files.parse_json(text), options)
    if opening == "<":
        from exactdisk.reading.formats.markup import read_markup

        return read_markup(text, options)
    if suffix == ".tsp" or pointsets.is_tsplib(text):
        return pointsets.read_tsplib(text)
    if suffix in (".instance", ".line"):
        return pointsets.read_cgshop(text) if suffix == ".instance" else pointsets.read_line_file(text)
    return read_delimited(text, options)
