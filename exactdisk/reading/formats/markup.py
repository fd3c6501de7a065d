"""The XML formats that are read exactly as written: GPX, and the GraphML of the Salzburg polygon database."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, fromstring

from exactdisk.errors import InputError, excerpt
from exactdisk.reading.formats.layer_choice import chosen_layer
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

_Vertex = tuple[str, str, Element]
"""The name of a vertex's object, where it is in the file, and its element."""


def parse_xml(text: str) -> Element:
    if "<!ENTITY" in text:
        raise InputError("XML entity declarations are not accepted")  # they can expand without bound
    try:
        return fromstring(text.strip())
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"invalid XML: {error}") from None


def read_markup(text: str, options: Options) -> Table:
    root = parse_xml(text)
    kind = root.tag.rpartition("}")[2]
    if kind not in ("gpx", "graphml"):
        raise InputError(f"expected GPX or GraphML, found the element {excerpt(kind)}")
    return _gpx(root, options) if kind == "gpx" else _graphml(root)


def _gpx(root: Element, options: Options) -> Table:
    """A GPX file's tracks, or else its waypoints, or else its routes. Waypoints beside tracks may be stations."""
    waypoints = [
        (p.findtext("{*}name") or str(k), f"waypoint {k + 1}", p) for k, p in enumerate(root.findall("{*}wpt"))
    ]
    layers = {"tracks": list(_track_points(root)), "waypoints": waypoints, "routes": list(_route_points(root))}
    present = [name for name, vertices in layers.items() if vertices]
    if options.layer is not None and not options.of_stations:
        name = chosen_layer(present, "layer", options)
        return _vertices(layers[name], timed=name != "waypoints")
    name = next(iter(present), "waypoints")
    table = _vertices(layers[name], timed=name != "waypoints")
    if layers["routes"] and name != "routes" and not options.of_stations:
        table.left_out["on routes (see --layer)"] += len(layers["routes"])
    return replace(table, stations=_vertices(waypoints, timed=False) if waypoints and name == "tracks" else None)


def _vertices(vertices: list[_Vertex], *, timed: bool) -> Table:
    tags = ["ele", "fix", "time"] if timed else ["ele", "fix"]
    tags = [tag for tag in tags if any(point.find(f"{{*}}{tag}") is not None for _, _, point in vertices)]
    rows = [[name, p.get("lon"), p.get("lat"), *(p.findtext(f"{{*}}{tag}") for tag in tags)] for name, _, p in vertices]
    row_names = [where for _, where, _ in vertices]
    return Table.of_records(["name", "lon", "lat", *tags], rows, row_names.__getitem__, local_ids=timed)


def _track_points(root: Element) -> Iterator[_Vertex]:
    """The points of all tracks. Each segment is an object, since between two segments the position is unknown."""
    used: set[str] = set()
    for number, track in enumerate(root.findall("{*}trk"), start=1):
        for segment in track.findall("{*}trkseg"):
            name = unique_name(track, f"track {number}", used)
            for index, point in enumerate(segment.findall("{*}trkpt"), start=1):
                yield name, f"track {number}, point {index}", point


def _route_points(root: Element) -> Iterator[_Vertex]:
    used: set[str] = set()
    for number, route in enumerate(root.findall("{*}rte"), start=1):
        name = unique_name(route, f"route {number}", used)
        for index, point in enumerate(route.findall("{*}rtept"), start=1):
            yield name, f"route {number}, point {index}", point


def unique_name(element: Element, default: str, used: set[str]) -> str:
    """An element's name, or the default, made different from those `used` so far, and added to them."""
    name = (element.findtext("{*}name") or "").strip() or default
    while name in used:
        name += f" ({len(used) + 1})"
    used.add(name)
    return name


def _graphml(root: Element) -> Table:
    keys = {
        (key.get("attr.name") or "").removeprefix("vertex-coordinate-"): key.get("id") for key in root.findall("{*}key")
    }
    nodes = root.findall("{*}graph/{*}node")
    data = [{entry.get("key"): entry.text for entry in node.findall("{*}data")} for node in nodes]
    rows = [[entries.get(keys.get(axis, axis)) for axis in "xy"] for entries in data]
    return Table.of_records(["x", "y"], rows, lambda row: f"node {excerpt(nodes[row].get('id'))}")
