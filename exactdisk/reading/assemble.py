"""From layers to an instance: project, gather reports into tracks, and cut the tracks as asked."""

import unicodedata
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import CLOCKS, Instance, changed, rounding, values
from exactdisk.reading.layer import Layer, Options
from exactdisk.reading.projection import local_projection, project
from exactdisk.reading.times import read_time
from geom.frame import Point
from kinetic.track import STRAIGHT, Track

_METRES = {"m": Fraction(1), "ft": Fraction("0.3048")}


def assemble(data: Instance | Layer, stations: Layer | None, options: Options) -> Instance:
    """Separate stations replace any that the data has."""
    projection = data.projection if isinstance(data, Instance) else None
    geographic = data.geographic if isinstance(data, Layer) else bool(projection and stations and stations.geographic)
    if stations and stations.geographic != geographic:
        which = "stations are" if stations.geographic else "points are"
        raise InputError(f"only the {which} in longitude and latitude; see --coordinates and --columns")
    if isinstance(data, Layer) and geographic:
        projection = local_projection([*data.points, *(data.ends or ()), *(stations.points if stations else ())])

    def placed(points: list[Point], name: str) -> list[Point]:
        if options.altitude and any(len(point) == 2 for point in points):
            if name != "stations":
                raise InputError("found no altitudes; name their column with --columns altitude=NAME")
            warn("the stations have no altitudes, and are put at 0")
        if options.altitude:
            points = [(*point[:2], (*point, Fraction(0))[2] * _METRES[options.altitude]) for point in points]
        elif geographic:
            points = [point[:2] for point in points]
        return project(points, projection) if projection and geographic else points

    names = stations.ids if stations else None
    sites = placed(stations.points, "stations") if stations else None
    if isinstance(data, Instance):
        return data if sites is None else changed(data, stations=sites, station_ids=names)
    data = replace(data, points=placed(data.points, "points"), ends=data.ends and placed(data.ends, "points"))
    shared: dict[str, Any] = {"stations": sites or (), "station_ids": names, "projection": projection}
    if data.times is not None:
        ids, tracks = _tracks(data, data.times)
        return Instance(tracks=tracks, ids=ids, clock=data.clock, **shared)
    places: dict[str, Any] = {"points": data.points} if data.ends is None else {"start": data.points, "end": data.ends}
    return Instance(**places, demand=data.demand, weights=data.weights, windows=data.windows, ids=data.ids, **shared)


def _tracks(data: Layer, times: list[Fraction]) -> tuple[list[str] | None, list[Track]]:
    """An object that is reported in several places at one time is put at their mean, whatever the rows' order."""
    if data.ids is None and len(set(times)) < len(set(zip(times, data.points, strict=True))):
        raise InputError("several places share a time, but no column says which object is which; see --columns id=NAME")
    if data.ids is None:
        warn("there are times but no ids, so all rows are taken for one object; see --columns id=NAME")
    reports: dict[str, dict[Fraction, list[Point]]] = {}
    for name, time, point in zip(data.ids or [""] * len(times), times, data.points, strict=True):
        places = reports.setdefault(name, {}).setdefault(time, [])
        places.append(point)
    tracks, conflicts = [], 0
    for by_time in reports.values():
        ordered = sorted(by_time)
        distinct = [places if len(places) == 1 else list(set(places)) for places in map(by_time.__getitem__, ordered)]
        conflicts += sum(len(places) > 1 for places in distinct)
        tracks.append(Track(tuple(ordered), tuple(map(_mean, distinct))))
    if len(tracks) > 2 and all(len(track.times) == 1 for track in tracks):
        warn("no id occurs at two times, so nothing moves; see --columns id=NAME, or time=- for still points")
    spellings: dict[str, str] = {}
    for name in reports:
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            warn(f"the ids {excerpt(other)} and {excerpt(name)} look alike, but are taken for two objects")
    if conflicts:
        warn(f"in {conflicts} case(s) an object is in several places at one time; it is put at their mean")
    return None if data.ids is None else list(reports), tracks


def _mean(places: list[Point]) -> Point:
    if len(places) == 1:
        return places[0]
    return tuple(sum(axis, Fraction(0)) / len(places) for axis in zip(*places, strict=True))


def trimmed(instance: Instance, options: Options) -> Instance:
    """Split the tracks at gaps, then keep the window. The parts of a track keep its id."""
    if options.max_gap is None and options.window is None:
        return instance
    if instance.tracks is None:
        raise InputError("--max-gap and --window are for moving objects")
    parts = list(enumerate(instance.tracks))
    if options.max_gap is not None:
        longest = values.positive(options.max_gap, "max_gap") * CLOCKS.get(instance.clock or "", 1)
        parts = [(index, part) for index, track in parts for part in track.split(longest)]
    if options.window is not None:
        if len(ends := values.sequence(options.window, "window")) != 2:
            raise InputError("window: expected a start and an end")
        start, end = (None if t in (None, "") else read_time(t, instance.clock, options.dates, "window") for t in ends)
        if start is not None and end is not None and start > end:
            raise InputError("window: ends before it starts")
        parts = [(index, cut) for index, track in parts if (cut := track.within(start, end))]
        if not parts:
            warn("no object exists within the window")
    labels = {"ids": instance.ids or range(len(instance)), "demand": instance.demand, "weights": instance.weights}
    kept = {name: column and [column[index] for index, _ in parts] for name, column in labels.items()}
    return changed(instance, tracks=[track for _, track in parts], **kept)


def in_doubles(instance: Instance) -> Instance:
    """Every number as a float program would have read it."""

    def rounded(items: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
        return items if items is STRAIGHT else tuple(Fraction(rounding.nearest(x)) for x in items)

    nested = {name: getattr(instance, name) for name in ("stations", "points", "windows")}
    flat = {name: getattr(instance, name) for name in ("targets", "weights")}
    tracks = instance.tracks and [
        [(time, *point) for time, point in zip(rounded(track.times), map(rounded, track.points), strict=True)]
        for track in instance.tracks
    ]
    return changed(
        instance,
        tracks=tracks,
        **{name: rows and list(map(rounded, rows)) for name, rows in nested.items()},
        **{name: row and rounded(row) for name, row in flat.items()},
    )
