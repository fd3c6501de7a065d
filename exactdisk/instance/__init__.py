"""The input of every problem, validated and exact."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from exactdisk.errors import MAX_POINTS, InputError
from exactdisk.instance import values
from geom.frame import Point
from geom.text import short_text
from kinetic.reports import Reports
from kinetic.track import STRAIGHT, Track

CLOCKS = {"unix-seconds": 1, "unix-milliseconds": 1000}
"""Times that count from 1970-01-01 UTC, and how many of them make a second."""


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Stations, and one of: still `points`, objects from `start` to `end`, `tracks`, or `targets` on a line.

    Arguments are lists or arrays. Text is read as written, and a float at its exact binary value. A track
    is a list of waypoints `[t, x, y]` or `[t, x, y, z]`. Every number is stored as a `Fraction`.

    >>> Instance(stations=[[0, 0]], start=[["0.1", 1]], end=[[0.5, 1]]).to_json()
    {'stations': [[0, 0]], 'objects': [{'start': ['0.1', 1], 'end': ['0.5', 1]}]}
    """

    stations: tuple[Point, ...]
    points: tuple[Point, ...] | None
    tracks: tuple[Track, ...] | None
    targets: tuple[Fraction, ...] | None
    demand: tuple[int, ...] | None
    weights: tuple[Fraction, ...] | None
    windows: tuple[Point, ...] | None
    """For `solve_drones`: from when to when each point must be watched."""
    ids: tuple[str, ...] | None
    station_ids: tuple[str, ...] | None
    projection: str | None
    """The PROJ string that made these coordinates from longitudes and latitudes."""
    clock: str | None
    """Set when the times are dates: "unix-seconds" or "unix-milliseconds"."""

    def __init__(
        self,
        *,
        stations: Any = (),
        points: Any = None,
        start: Any = None,
        end: Any = None,
        tracks: Any = None,
        targets: Any = None,
        demand: Any = None,
        weights: Any = None,
        windows: Any = None,
        ids: Any = None,
        station_ids: Any = None,
        projection: str | None = None,
        clock: str | None = None,
    ) -> None:
        given = [x for x in (points, end if start is None else start, tracks, targets) if x is not None]
        if len(given) > 1:
            raise InputError("an instance holds one of points, moving objects and targets, not several")
        if start is not None or end is not None:
            tracks = _straight(values.points(start, "start"), values.points(end, "end"))
        if not isinstance(projection, str | None):
            raise InputError("projection: must be text")
        self.__dict__.update(
            stations=values.points(stations, "stations"),
            points=_each(points, "points", values.point),
            tracks=_each(tracks, "tracks", as_track),
            targets=_each(targets, "targets", values.rational),
            demand=_each(demand, "demand", values.count),
            weights=_each(weights, "weights", values.at_least_zero),
            windows=_each(windows, "windows", _window),
            ids=_each(ids, "ids", lambda value, _: str(value)),
            station_ids=_each(station_ids, "station_ids", lambda value, _: str(value)),
            projection=projection,
            clock=None if clock is None else values.choice(clock, "clock", *CLOCKS),
        )
        self._validate()

    def _validate(self) -> None:
        sizes = {"windows": len(self.points or ()), "station_ids": len(self.stations)}
        for name in ("demand", "weights", "windows", "ids", "station_ids"):
            entries, size = getattr(self, name), sizes.get(name, len(self))
            if entries is not None and len(entries) != size:
                raise InputError(f"{name}: has {len(entries)} entries for {size} points")
        everything = list(self._located())
        if len(everything) > MAX_POINTS:
            raise InputError(f"the instance has {len(everything)} points, more than the limit of {MAX_POINTS}")
        for name, index, point in everything:
            if len(point) != self.dimension:
                first = f"{everything[0][0]}[{everything[0][1]}]"
                raise InputError(f"{name}[{index}] has {len(point)} coordinates, but {first} has {self.dimension}")
        values.limit_denominators((x for _, _, point in everything for x in point), "coordinates")
        values.limit_denominators((time for track in self.tracks or () for time in track.times), "times")
        values.limit_denominators((time for window in self.windows or () for time in window), "windows")
        values.limit_denominators(self.weights or (), "weights")

    def _located(self) -> Iterator[tuple[str, int, Point]]:
        yield from (("stations", index, point) for index, point in enumerate(self.stations))
        yield from (("points", index, point) for index, point in enumerate(self.points or ()))
        yield from (("objects", j, point) for j, track in enumerate(self.tracks or ()) for point in track.points)

    @property
    def dimension(self) -> int:
        first = self.stations or self.points or (self.tracks[0].points if self.tracks else [(0, 0)])
        return len(first[0])

    @property
    def _reports(self) -> Reports:
        return Reports.of(self.tracks or (), self.dimension)

    def __len__(self) -> int:
        """The number of points, objects or targets."""
        return len(self.points or self.tracks or self.targets or ())

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        kind = "objects" if self.tracks is not None else "targets" if self.targets is not None else "points"
        return f"<Instance: {len(self.stations)} stations, {len(self)} {kind}>"

    def to_json(self) -> dict[str, Any]:
        """The instance file's form, with no number rounded."""
        members = {
            "stations": _plain(self.stations or None),
            "points": _plain(self.points),
            "objects": None if self.tracks is None else [_object(track) for track in self.tracks],
            **{name: _plain(getattr(self, name)) for name in ("targets", "demand", "weights", "windows", "ids")},
            "station_ids": _plain(self.station_ids),
            "projection": self.projection,
            "clock": self.clock,
        }
        return {name: value for name, value in members.items() if value is not None}


def reports_of(instance: Instance) -> Reports:
    """The tracks, in the form that the solver and the writers work on."""
    return instance._reports


def changed(instance: Instance, **changes: Any) -> Instance:
    return Instance(**{**vars(instance), **changes})


def as_track(value: Any, place: str) -> Track:
    if type(value) is Track:
        return value
    rows = [
        values.vector(row, f"{place}[{index}]", (3, 4), "[t, x, y] or [t, x, y, z]")
        for index, row in enumerate(values.sequence(value, place))
    ]
    if not rows:
        raise InputError(f"{place}: a track needs at least one waypoint")
    for index, (earlier, later) in enumerate(pairwise(rows), start=1):
        if later[0] <= earlier[0]:
            raise InputError(f"{place}[{index}]: the times of a track must strictly increase")
    return Track(tuple(row[0] for row in rows), tuple(row[1:] for row in rows))


def _straight(start: tuple[Point, ...], end: tuple[Point, ...]) -> list[Track]:
    if len(start) != len(end):
        raise InputError(f"start has {len(start)} points, but end has {len(end)}")
    return [Track(STRAIGHT, ends) for ends in zip(start, end, strict=True)]


def _window(value: Any, place: str) -> Point:
    window = values.vector(value, place, (2,), "[from, to]")
    if window[0] > window[1]:
        raise InputError(f"{place}: the window ends before it starts")
    return window


def _each(items: Any, place: str, convert: Callable[[Any, str], Any]) -> tuple[Any, ...] | None:
    if items is None:
        return None
    return tuple(convert(item, f"{place}[{index}]") for index, item in enumerate(values.sequence(items, place)))


def _object(track: Track) -> dict[str, Any]:
    if track.times == STRAIGHT:
        return {"start": _plain(track.points[0]), "end": _plain(track.points[1])}
    return {"track": [_plain((time, *point)) for time, point in zip(track.times, track.points, strict=True)]}


def _plain(value: Any) -> Any:
    if type(value) is Fraction:  # an integer stays a JSON number as long as every JSON parser keeps it exact
        return value.numerator if value.denominator == 1 and abs(value.numerator) <= 2**53 else short_text(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
