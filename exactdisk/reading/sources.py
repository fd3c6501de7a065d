"""The entry to reading: any supported file or Python object becomes an `Instance`."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, limited, moves, reports_of
from exactdisk.options import STATION_RULES
from exactdisk.reading import bundles, files, merging
from exactdisk.reading.assemble import assemble, with_stations
from exactdisk.reading.cells import Texts
from exactdisk.reading.columns.times import warn_of_unknown_unit
from exactdisk.reading.formats.detection import read_file
from exactdisk.reading.formats.geometries import with_geometry_read
from exactdisk.reading.formats.objects import read_object
from exactdisk.reading.inference.roles import infer_roles
from exactdisk.reading.layer import Layer, left_out_text, read_layer
from exactdisk.reading.options import Columns, Options
from exactdisk.reading.station_rules import RuleColumns
from exactdisk.reading.table import Table
from exactdisk.reading.tracks import trimming

_STATIONS = "the stations"


@dataclass
class Account:
    """How the input was understood, for the summary."""

    columns: list[str] = field(default_factory=list)
    station_columns: str = ""
    files: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    unread: list[str] = field(default_factory=list)
    """The keys of a JSON instance that mean nothing."""


def read_instance(
    source: Any,
    *,
    stations: Any = None,
    floats: str = "decimal",
    columns: Columns = None,
    station_columns: Columns = None,
    coordinates: str | None = None,
    altitude: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    time_unit: str | None = None,
    max_gap: Any = None,
    max_speed: Any = None,
    window: tuple[Any, Any] | None = None,
) -> Instance:
    """Read points, tracks or a whole instance from files, a folder, a data frame, a geometry, an array or a dict.

    Args:
        source: The points, objects or targets. docs/input.md lists the formats.
        stations: Another source, whose points are the stations.
        floats: "binary" reads text as the doubles that a float program would have seen.
        columns: The column of `source` for some roles, as in {"id": "MMSI"}, or for a table without a
            header the role of each column, as in ["time", "id", "x", "y"].
        station_columns: The same for `stations`.
        coordinates: "lonlat" or "planar", where the column names or the format would say otherwise.
        altitude: "m" or "ft" to use altitudes in that unit as a third coordinate.
        dates: "day-first" or "month-first".
        decimal: "point" or "comma".
        encoding: The code page of a file that is not Unicode.
        layer: A sheet, a layer or a member of an archive.
        time_unit: "s", "ms", "us", "ns", "min", "h" or "d", for numeric times whose header and size tell none.
        max_gap: Split a track where two reports are further apart than this: "10min", or a number of seconds.
        max_speed: Drop the reports that need more speed than this, in units of length a second.
        window: Keep only the motion between two times. Either may be None.

    >>> read_instance([{"x": 1, "y": "0.5", "weight": 3}]).to_json()
    {'points': [[1, '0.5']], 'weights': [3]}
    """
    return read_with_account(**locals())[0]


def read_with_account(
    source: Any, stations: Any = None, floats: str = "decimal", **how: Any
) -> tuple[Instance, Account]:
    """What `read_instance` returns, and an account of how the input was understood."""
    options = Options(floats=None if floats == "decimal" else floats, **how)
    account = Account()
    station_layer = None if stations is None else _points(stations, options.for_stations(), "stations")
    parts = _read(source, options, "points", skip=stations)
    with files.naming(source if files.is_path(source) else None):
        if station_layer is None and (beside := {name: part.stations for name, part in parts.items() if part.stations}):
            station_layer = _one_layer(
                {name: _layer(table, options.for_stations(), name) for name, table in beside.items()}
            )
            warn(
                f"the {len(station_layer)} waypoint(s) beside the tracks are taken for the stations; "
                "see --stations, --layer"
            )
        instance, unit_known = _combined(parts, station_layer, options, account)
        instance = _trimmed(instance, options, account, unit_known=unit_known)
    options.warn_of_no_effect()
    account.unread = options.unread
    return instance, account


def read_pair(stations: Any, start: Any, end: Any) -> Instance:
    """Objects that move straight, from three sources of points."""
    options = Options()
    still = Options(columns={"time": "-"})
    layers = {"start": _points(start, still, "start"), "end": _points(end, still, "end")}
    layers[_STATIONS] = _points(stations, options.for_stations(), "stations")
    first, last, station_layer = merging.agreeing(layers).values()
    if bool(first.degrees) != bool(last.degrees):
        raise InputError("only one of start and end is in longitude and latitude")
    if len(first) != len(last):
        raise InputError(f"start has {len(first)} points, but end has {len(last)}")
    numbers = first.numbers | {f"{axis}_end": last.numbers[axis] for axis in "xyz" if axis in last.numbers}
    degrees = first.degrees | {f"{axis}_end": angles for axis, angles in last.degrees.items()}
    return assemble(replace(first, numbers=numbers, degrees=degrees), station_layer, options)


@dataclass(frozen=True)
class _Source:
    """What one file or object holds."""

    content: Instance | Layer
    stations: Table | None = None
    """Still points that it has beside its tracks."""


def _read(source: Any, options: Options, where: str, skip: Any = None) -> dict[str, _Source]:
    """Each file or object of a source, under the name that messages give it. `where` names the argument."""
    if isinstance(source, Instance):
        return {where: _Source(source)}
    if not files.is_path(source) and not bundles.are_paths(source):
        return {f"the {where}": _source(read_object(source, options, where), options, None)}
    parts: dict[str, _Source] = {}
    loaded = bundles.unpacked([source] if files.is_path(source) else source, options, skip)[::-1]
    while loaded:  # so that no file's bytes outlive their reading
        name = loaded[-1].name
        with files.naming(name):
            content = read_file(loaded.pop(), options)
        if isinstance(content, Instance) and (loaded or parts or bundles.is_folder(source)):
            many = f"{source}: Is a directory, but " if bundles.is_folder(source) else ""
            raise InputError(f"{many}{name} is a whole instance or a result, which joins no other file; see `batch`")
        parts[name] = _source(content, options, name)
    return parts


def _source(content: Instance | Table, options: Options, name: str | None) -> _Source:
    """A table as a layer, or a whole instance, for which the options that need a table are refused."""
    if isinstance(content, Table):
        if options.of_stations and content.stations:
            content = content.stations
        return _Source(_layer(content, options, name), content.stations)
    with files.naming(name):
        if options.use("coordinates") == "lonlat":
            raise InputError("a JSON instance is planar; give longitudes and latitudes as a table or as GeoJSON")
        if options.columns and not options.of_stations and options.columns != {"time": "-"}:
            raise InputError("a JSON instance has no columns to name")
    return _Source(content)


def _layer(table: Table, options: Options, name: str | None) -> Layer:
    """The values of a table, with warnings of what was left out or assumed."""
    with files.naming(name):
        table = with_geometry_read(table, options)
        layer = read_layer(table, infer_roles(table, options), options)
    prefix = f"{name}: " if name else ""
    if layer.left_out:
        warn(f"{prefix}left out {layer.left_out.total()} row(s): {left_out_text(layer.left_out)}")
    if not len(layer) and name:
        lack = "are no stations" if options.of_stations else "is nothing to cover"
        warn(f"{prefix}has no rows, so there {lack} in it")
    if table.legacy and layer.ids and not "".join(layer.ids.names).isascii():
        warn(f"{name} is not Unicode, so its ids are read as Windows-1252; see --encoding")
    return layer


def _one_layer(layers: dict[str, Layer]) -> Layer:
    return merging.merged(merging.agreeing(layers)) if len(layers) > 1 else next(iter(layers.values()))


def _points(source: Any, options: Options, where: str) -> Layer:
    """A source of points as one layer."""
    layers = {name: _still(part.content, name) for name, part in _read(source, options, where).items()}
    return _one_layer(layers)


def _still(content: Instance | Layer, name: str) -> Layer:
    """A layer of points. Of a whole instance, those are its stations if it has any."""
    if isinstance(content, Instance):
        points = content.stations or content.points or ()
        ids = content.station_ids if content.stations else content.ids
        axes = {
            axis: limited.scaled([point[k] for point in points]) for k, axis in enumerate("xyz"[: content.dimension])
        }
        rules = RuleColumns({rule: entries for rule in STATION_RULES if (entries := getattr(content, rule))})
        return Layer(axes, ids=Texts.of(ids).distinct() if ids and points else None, rules=rules)
    if {"target", "x_end"} & {*content.numbers, *content.degrees}:
        raise InputError(f"{name.removeprefix('the ')}: expected a list of points")
    return content


def _combined(
    parts: dict[str, _Source], station_layer: Layer | None, options: Options, account: Account
) -> tuple[Instance, bool]:
    """The instance from all sources, and whether the unit of its times is known. The account is filled in."""
    layers = {name: part.content for name, part in parts.items() if isinstance(part.content, Layer)}
    account.files = len(parts)
    account.columns = list(dict.fromkeys(layer.columns for layer in layers.values()))
    account.left_out = sum((layer.left_out for layer in layers.values()), Counter[str]())
    if station_layer is not None:
        account.station_columns = station_layer.columns
        account.left_out.update(
            {f"of the stations {reason}": count for reason, count in station_layer.left_out.items()}
        )
    for part in parts.values():
        instance = part.content
        if isinstance(instance, Instance):
            if station_layer is not None:
                instance = with_stations(instance, station_layer, options)
            return instance, instance.clock is not None
    layers = merging.agreeing(layers if station_layer is None else layers | {_STATIONS: station_layer})
    station_layer = None if station_layer is None else layers.pop(_STATIONS)
    data = _one_layer(layers)
    return assemble(data, station_layer, options), bool(data.times and data.times.unit)


def _trimmed(instance: Instance, options: Options, account: Account, *, unit_known: bool) -> Instance:
    """The instance after the options `floats`, `max_speed`, `max_gap` and `window`, in that order."""
    if not instance.projection and options.use("floats") == "binary":
        instance = trimming.in_doubles(instance)
    if all(value is None for value in (options.max_speed, options.max_gap, options.window)):
        return instance
    if not moves(instance):
        raise InputError("--max-gap, --max-speed and --window are for moving objects")
    if options.max_speed is not None:
        before = len(reports_of(instance).times)
        instance = trimming.without_jumps(instance, options.max_speed)
        if dropped := before - len(reports_of(instance).times):
            account.left_out["faster than --max-speed"] = dropped
            warn(f"left out {dropped} of {before} report(s) as faster than --max-speed")
    if options.max_gap is not None:
        if not unit_known:
            warn_of_unknown_unit(options.max_gap, "max_gap")
        instance = trimming.split_at_gaps(instance, options.max_gap)
    if options.window is not None:
        instance = trimming.within_window(instance, options)
        if not unit_known:
            for end in options.window:
                warn_of_unknown_unit(end, "window")
    return instance
