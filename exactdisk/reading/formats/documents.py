"""JSON documents: exactdisk's own instances, the kinetic paper's .mdc files, and lists of points."""

import difflib
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import Instance, limited, values
from exactdisk.instance.tracks import as_track
from exactdisk.options import STATION_RULES
from exactdisk.reading.cells import cells_of
from exactdisk.reading.columns.numbers import read_numbers
from exactdisk.reading.formats.geojson import is_geojson, read_geojson
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table, require_few_rows
from geom.frame import Point
from kinetic.reports import Reports
from kinetic.track import STRAIGHT, Track

_FIELDS = (
    "stations",
    "points",
    "objects",
    "targets",
    "demand",
    "weights",
    "windows",
    "ids",
    "station_ids",
    "projection",
    "crs",
    "clock",
    *STATION_RULES,
)
_POINT_KEYS = ("coord", "center", "x", "y", "z")
_OBJECT_KEYS = ("start", "end", "track", "id")
_MANY_WAYPOINTS = 500
"""From this many on, waypoints are read faster a column at a time."""
_SIMILAR_KEY = 0.75
"""From this similarity on, by `difflib`, an unknown key is taken for a misspelling."""
_LONGEST_KEY = 40
"""No more characters of a key are compared."""
_ALIASES = {"centers": "stations", "moving_points": "objects"}
"""The keys of the kinetic paper's .mdc files, and ours for them."""
_REMARKS = ("name", "comment", "description", "meta", "type", "additional_info")
"""Keys that are ignored without a warning."""


def read_document(document: Any, options: Options) -> Instance | Table:
    """What a parsed JSON document holds: an instance, the instance of a result, GeoJSON, or a list of points."""
    if is_geojson(document):
        return read_geojson(document)
    if isinstance(document, list) and document and all(map(is_geojson, document)):
        return read_geojson({"type": "FeatureCollection", "features": document})
    if isinstance(document, list):
        return read_list(document, "points")
    if not isinstance(document, Mapping):
        raise InputError(f"expected a JSON object, found {excerpt(document)}")
    if str(document.get("format")).startswith("exactdisk/") and isinstance(document.get("instance"), Mapping):
        document = document["instance"]
    members = known_members(_without_options(document), _FIELDS, "", _ALIASES)
    options.unread.extend(_unknown_keys(document))
    if not isinstance(members.get("crs", ""), str):
        warn(f"the crs {excerpt(members.pop('crs'))} is not used; write it like 'EPSG:32632'")
    if not members:
        raise InputError('found none of "stations", "points", "objects" and "targets"')
    if _are_records(members.get("points")) and len(members) == 1:
        return read_list(members["points"], "points")
    for key in ("stations", "points"):
        if key in members:
            members[key] = values.each(members[key], key, _point)
    if "objects" in members:
        parsed = values.each(members.pop("objects"), "objects", _object)
        members["tracks"] = _by_columns(parsed) or [_track(own, f"objects[{k}]") for k, own in enumerate(parsed)]
        if any("id" in own for own in parsed):
            members.setdefault("ids", [own.get("id", index) for index, own in enumerate(parsed)])
    return Instance(**members)


def _without_options(document: Mapping[str, Any]) -> dict[str, Any]:
    """The document without two options that `stress` writes beside an instance.

    They would pass for misspellings of "objects" and of "max_radius".
    """
    options = ["objective"] if isinstance(document.get("objective"), str) else []
    options += ["radius"] if "radius" in document and "m" in document else []
    for name in options:
        warn(f"the key {name!r} is not used; give --{name}")
    return {key: value for key, value in document.items() if key not in options}


def _unknown_keys(document: Mapping[str, Any]) -> Iterator[str]:
    """The keys that mean nothing here: of the document, and of its stations, points and objects."""

    def within(item: Any, known: tuple[str, ...], where: str) -> Iterator[str]:
        for key, value in item.items() if isinstance(item, Mapping) else ():
            if (name := str(key).strip().lower()) not in known:
                yield f"{where}{key}"
            elif where:
                yield from within(value, _POINT_KEYS, f"{where}{key}.")
            elif _ALIASES.get(name, name) in ("stations", "points", "objects") and isinstance(value, list):
                own = _OBJECT_KEYS if _ALIASES.get(name, name) == "objects" else _POINT_KEYS
                for index, entry in enumerate(value):
                    yield from within(entry, own, f"{key}[{index}].")

    as_table = _are_records(document.get("points")) and len(document) == 1
    return iter(()) if as_table else within(document, (*_FIELDS, *_ALIASES), "")


def read_list(items: list[Any], where: str) -> Table:
    """A table from a list of coordinate lists, of records with named fields, or of single numbers."""

    def row_name(row: int) -> str:
        return f"{where}[{row}]"

    if _are_records(items):
        keys = list(dict.fromkeys(key for item in items for key in item))
        return Table.of_records(list(map(str, keys)), [list(map(item.get, keys)) for item in items], row_name)
    if items and not any(hasattr(item, "__iter__") and not isinstance(item, str) for item in items):
        return Table(
            ["target"], [limited.scaled([values.rational(item, row_name(k)) for k, item in enumerate(items)])], row_name
        )
    return Table.of_points([_point(item, row_name(k)) for k, item in enumerate(items)], row_name)


def known_members(
    document: Mapping[str, Any], fields: tuple[str, ...], where: str, aliases: Mapping[str, str] = {}
) -> dict[str, Any]:
    """The members with these names, in any letter case. Any other is an error if it is similar, else a warning."""
    members = {}
    for key, value in document.items():
        name = str(key).strip().lower()
        name = aliases.get(name, name)
        if name in members:
            raise InputError(f"{where}{name} is given twice")
        if name in fields:
            members[name] = value
        elif name not in _REMARKS:
            meant = difflib.get_close_matches(name[:_LONGEST_KEY], {*fields} - {"crs"}, n=1, cutoff=_SIMILAR_KEY)
            if meant:
                raise InputError(f"unknown key {where}{excerpt(key)}; did you mean {meant[0]!r}?")
            warn(f"the key {excerpt(key)} is not used")
    return {name: value for name, value in members.items() if value is not None}


def _are_records(items: Any) -> bool:
    """Whether these are rows with named fields, and not the points of an .mdc file."""
    records = isinstance(items, list) and items and all(isinstance(item, Mapping) for item in items)
    return bool(records) and not {"coord", "center"} & items[0].keys()


def _point(item: Any, where: str) -> Point:
    if isinstance(item, dict):
        members = known_members(item, _POINT_KEYS, f"{where}.", {"center": "coord"})
        if members.keys() not in ({"coord"}, {"x", "y"}, {"x", "y", "z"}):
            raise InputError(f"{where}: expected a list of coordinates, or the keys x and y")
        item = members["coord"] if "coord" in members else [members[axis] for axis in sorted(members)]
    return values.point(item, where)


def _object(item: Any, where: str) -> dict[str, Any]:
    """The members of one moving object, which has either a track, or a start and an end."""
    members = known_members(item, _OBJECT_KEYS, f"{where}.") if isinstance(item, dict) else {}
    if members.keys() - {"id"} not in ({"track"}, {"start", "end"}):
        raise InputError(f'{where}: expected "start" and "end", or a "track"')
    return members


def _track(members: dict[str, Any], where: str) -> Track:
    if "track" in members:
        return as_track(members["track"], f"{where}.track")
    return Track(STRAIGHT, tuple(_point(members[key], f"{where}.{key}") for key in ("start", "end")))


def _by_columns(objects: list[dict[str, Any]]) -> Reports | None:
    """Many plain waypoints, read a column at a time.

    The answer is None if anything is unusual or wrong. That is left to `_track`, whose messages say where.
    """
    if not all(type(part) is list for own in objects for key, part in own.items() if key != "id"):
        return None
    tracks = [own["track"] if "track" in own else [[0, *own["start"]], [1, *own["end"]]] for own in objects]
    starts = np.cumsum([0, *map(len, tracks)], dtype=np.intp)
    require_few_rows(int(starts[-1]))
    rows = list(chain.from_iterable(tracks))
    if len(rows) < _MANY_WAYPOINTS or not all(tracks) or set(map(type, rows)) != {list}:
        return None
    if set(map(len, rows)) not in ({3}, {4}):
        return None
    try:
        times, *axes = (read_numbers(cells_of([row[k] for row in rows]), str) for k in range(len(rows[0])))
    except InputError:
        return None
    increasing = np.diff(times.numerators) > 0
    increasing[starts[1:-1] - 1] = True
    return Reports(starts, times, limited.joined(axes, as_columns=True)) if increasing.all() else None
