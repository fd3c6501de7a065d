"""JSON documents: exactdisk's own instances, the kinetic paper's .mdc files, and lists of points."""

import difflib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import Instance, as_track, values
from exactdisk.reading.columns import read_columns
from exactdisk.reading.geojson import is_geojson, read_geojson
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.table import Table
from geom.frame import Point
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
    "clock",
)
_ALIASES = {"centers": "stations", "moving_points": "objects"}
_REMARKS = ("name", "comment", "description", "meta", "type", "additional_info")


def read_document(document: Any, options: Options) -> Instance | Layer | list[Fraction]:
    if is_geojson(document):
        return read_geojson(document, options)
    if isinstance(document, list):
        return read_list(document, options, "points")
    if not isinstance(document, Mapping):
        raise InputError(f"expected a JSON object, found {excerpt(document)}")
    if str(document.get("format")).startswith("exactdisk/") and isinstance(document.get("instance"), Mapping):
        document = document["instance"]
    members = known_members(document, _FIELDS, "", _ALIASES)
    if not members:
        raise InputError('found none of "stations", "points", "objects" and "targets"')
    if _are_records(members.get("points")) and len(members) == 1:
        return read_list(members["points"], options, "points")
    for key in ("stations", "points"):
        if key in members:
            members[key] = [_point(item, f"{key}[{k}]") for k, item in enumerate(values.sequence(members[key], key))]
    if "objects" in members:
        objects = values.sequence(members.pop("objects"), "objects")
        parsed = [_object(item, f"objects[{index}]") for index, item in enumerate(objects)]
        members["tracks"] = [track for track, _ in parsed]
        if any(name is not None for _, name in parsed):
            members.setdefault("ids", [index if name is None else name for index, (_, name) in enumerate(parsed)])
    return Instance(**members)


def read_list(items: list[Any], options: Options, place: str) -> Layer | list[Fraction]:
    """A list of coordinate lists, of records with named fields, or of single numbers."""
    if _are_records(items):
        header = list(dict.fromkeys(str(key) for item in items for key in item))
        rows = [[item.get(key) for key in header] for item in items]
        return read_columns(Table(header, rows, [f"{place}[{k}]" for k in range(len(rows))]), options)
    if items and not any(hasattr(item, "__iter__") and not isinstance(item, str) for item in items):
        return [values.rational(item, f"{place}[{index}]") for index, item in enumerate(items)]
    return Layer([_point(item, f"{place}[{k}]") for k, item in enumerate(items)], options.coordinates == "lonlat")


def known_members(
    document: Mapping[str, Any], fields: tuple[str, ...], place: str, aliases: Mapping[str, str] = {}
) -> dict[str, Any]:
    """The members with these names, in any letter case. A near miss is an error, and a stranger a warning."""
    members = {}
    for key, value in document.items():
        name = str(key).strip().lower()
        name = aliases.get(name, name)
        if name in members:
            raise InputError(f"{place}{name} is given twice")
        if name in fields:
            members[name] = value
        elif meant := name not in _REMARKS and difflib.get_close_matches(name[:40], fields, 1, 0.75):
            raise InputError(f"unknown key {place}{excerpt(key)}; did you mean {meant[0]!r}?")
        elif name not in _REMARKS:
            warn(f"the key {excerpt(key)} is not used")
    return {name: value for name, value in members.items() if value is not None}


def _are_records(items: Any) -> bool:
    records = isinstance(items, list) and items and all(isinstance(item, Mapping) for item in items)
    return bool(records) and not {"coord", "center"} & items[0].keys()


def _point(item: Any, place: str) -> Point:
    if isinstance(item, dict):
        members = known_members(item, ("coord", "x", "y", "z"), f"{place}.", {"center": "coord"})
        if members.keys() not in ({"coord"}, {"x", "y"}, {"x", "y", "z"}):
            raise InputError(f"{place}: expected a list of coordinates, or the keys x and y")
        item = members["coord"] if "coord" in members else [members[axis] for axis in sorted(members)]
    return values.point(item, place)


def _object(item: Any, place: str) -> tuple[Track, Any]:
    members = known_members(item, ("start", "end", "track", "id"), f"{place}.") if isinstance(item, dict) else {}
    name = members.pop("id", None)
    if members.keys() == {"track"}:
        return as_track(members["track"], f"{place}.track"), name
    if members.keys() != {"start", "end"}:
        raise InputError(f'{place}: expected "start" and "end", or a "track"')
    return Track(STRAIGHT, tuple(_point(members[key], f"{place}.{key}") for key in ("start", "end"))), name
