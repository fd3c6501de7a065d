"""KML's timed tracks. GDAL reads the rest of KML, but gives a track as a line, without the time of each vertex."""

from collections import Counter
from dataclasses import replace
from xml.etree.ElementTree import Element

from exactdisk.errors import InputError
from exactdisk.reading import files
from exactdisk.reading.bundles import member_content, require_small_archive
from exactdisk.reading.cells import cells_of
from exactdisk.reading.formats.geometries import with_coordinates
from exactdisk.reading.formats.markup import parse_xml, unique_name
from exactdisk.reading.table import LONLAT, Table

_Row = tuple[str, str, str | None, list[str]]
"""Where a vertex is in the file, and its name, time and coordinates."""


def kml_tracks(data: bytes) -> Table | None:
    """The tracks of a KML or KMZ file, or None if it has none. Points beside the tracks are offered as stations."""
    if data.startswith(b"PK"):
        archive = require_small_archive(data)
        data = b"".join([member_content(archive, n) for n in archive.namelist() if files.suffix(n) == ".kml"][:1])
    if "Track>" not in (text := files.decode(data)[0]):
        return None
    reports: list[_Row] = []
    sites: list[_Row] = []
    used: set[str] = set()
    left_out = Counter[str]()
    for number, mark in enumerate(parse_xml(text).iterfind(".//{*}Placemark"), start=1):
        where = f"placemark {number}"
        tracks = mark.findall(".//{*}Track")
        points = mark.findall(".//{*}Point/{*}coordinates")
        for track in tracks:
            reports += _reports(track, where, unique_name(mark, where, used))
        for point in points:
            sites.append((where, mark.findtext("{*}name") or where, None, (point.text or "").split(",")))
        if not tracks and not points:
            left_out["with neither a track nor a point"] += 1
    if not reports:
        return None
    return replace(_table(reports), stations=_table(sites) if sites else None, left_out=left_out, local_ids=True)


def _reports(track: Element, where: str, name: str) -> list[_Row]:
    times, positions = ([each.text or "" for each in track.findall(f"{{*}}{tag}")] for tag in ("when", "coord"))
    if len(times) != len(positions):
        raise InputError(f"{where}: has {len(positions)} positions but {len(times)} times")
    pairs = enumerate(zip(times, positions, strict=True), start=1)
    return [(f"{where}, point {k}", name, time, position.replace(",", " ").split()) for k, (time, position) in pairs]


def _table(rows: list[_Row]) -> Table:
    table = Table.of_records(["name", "time"], [row[1:3] for row in rows], lambda row: rows[row][0])
    axes = [cells_of([[*row[3], "", "", ""][k] for row in rows]) for k in range(3)]
    return with_coordinates(table, axes, LONLAT, outlines=False)
