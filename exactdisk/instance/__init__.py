"""The input of every problem, validated and exact."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from exactdisk.errors import MAX_POINTS, MAX_REPORTS, InputError
from exactdisk.instance import json_form, limited, values
from exactdisk.instance.collector import collector_paused
from exactdisk.instance.tracks import as_objects, as_reports, as_track, straight_tracks
from exactdisk.options import STATION_RULES
from geom.frame import Point
from kinetic.reports import Reports, standing
from kinetic.track import Track

CLOCKS = {
    **{f"unix-{values.UNIT_NAMES[unit]}": 1 / values.SECONDS[unit] for unit in ("s", "ms", "us", "ns")},
    **{name: 1 / values.SECONDS[unit] for unit, name in values.UNIT_NAMES.items() if unit != "s"},
}
"""How many of a clock's units make a second. The "unix" ones count from 1970-01-01 UTC."""


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """Stations, and one of: still `points`, objects from `start` to `end`, `tracks`, or `targets` on a line.

    Arguments are lists or arrays. Text is read as written, and a float at its exact binary value. A track
    is a list of waypoints `[t, x, y]` or `[t, x, y, z]`. Every number comes back as a `Fraction`.

    >>> Instance(stations=[[0, 0]], start=[["0.1", 1]], end=[[0.5, 1]]).to_json()
    {'stations': [[0, 0]], 'objects': [{'start': ['0.1', 1], 'end': ['0.5', 1]}]}
    """

    stations: tuple[Point, ...]
    points: tuple[Point, ...] | None
    tracks: tuple[Track, ...] | None
    """Built on first use. The instance itself holds its tracks as arrays of scaled integers."""
    targets: tuple[Fraction, ...] | None
    demand: tuple[int, ...] | None
    weights: tuple[Fraction, ...] | None
    windows: tuple[Point, ...] | None
    """For `solve_drones`: from when to when each point must be watched."""
    ids: tuple[str, ...] | None
    station_ids: tuple[str, ...] | None
    projection: str | None
    """The PROJ string that made these coordinates from longitudes and latitudes."""
    crs: str | None
    """The projected coordinate system that the source named, as in "EPSG:32632". Exports carry it."""
    clock: str | None
    """The unit of the times, if they are dates, as in "unix-seconds", or are not seconds, as in "milliseconds"."""
    max_radius: tuple[Fraction | None, ...] | None
    """This and the next two have an entry for each station, which is None if it has no value of its own."""
    cost_factor: tuple[Fraction | None, ...] | None
    fixed_cost: tuple[Fraction | None, ...] | None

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
        crs: str | None = None,
        clock: str | None = None,
        max_radius: Any = None,
        cost_factor: Any = None,
        fixed_cost: Any = None,
    ) -> None:
        is_straight = start is not None or end is not None
        if [is_straight, points is not None, tracks is not None, targets is not None].count(True) > 1:
            raise InputError("an instance holds one of points, moving objects and targets, not several")
        if is_straight:
            tracks = straight_tracks(values.points(start, "start"), values.points(end, "end"))
        for name, label in ("projection", projection), ("crs", crs):
            if not isinstance(label, str | None):
                raise InputError(f"{name}: must be text")
        self.__dict__.update(
            stations=values.points(stations, "stations"),
            points=_each(points, "points", values.point),
            targets=_each(targets, "targets", values.rational),
            demand=_each(demand, "demand", values.count),
            weights=_each(weights, "weights", values.at_least_zero),
            windows=_each(windows, "windows", _window),
            ids=_each(ids, "ids", lambda value, _: str(value)),
            station_ids=_each(station_ids, "station_ids", lambda value, _: str(value)),
            projection=projection,
            crs=crs,
            clock=None if clock is None else values.choice(clock, "clock", *CLOCKS),
        )
        for name, entries in zip(STATION_RULES, (max_radius, cost_factor, fixed_cost), strict=True):
            self.__dict__[name] = _station_rule(entries, name, len(self.stations))
        self._hold(tracks)
        self._validate()

    def _hold(self, given: Any) -> None:
        """Keep tracks as reduced `Reports`. If they come in that form, the field `tracks` is left for later."""
        reports: Reports | None
        if isinstance(given, Reports):
            reports = given
            self._require_one_dimension([given.track(0)] if given else [])
        else:
            tracks = self.__dict__["tracks"] = _each(given, "tracks", as_track)
            self._require_one_dimension(tracks or ())
            reports = None if tracks is None else as_reports(tracks)
        self.__dict__["_reports"] = None if reports is None else reports.reduced()

    def _validate(self) -> None:
        """Refuse lists whose lengths do not match, and an instance that is past a limit."""
        sizes = {"windows": len(self.points or ()), "station_ids": len(self.stations)}
        for name in ("demand", "weights", "windows", "ids", "station_ids"):
            entries, size = getattr(self, name), sizes.get(name, len(self))
            if entries is not None and len(entries) != size:
                raise InputError(f"{name}: has {len(entries)} entries for {size} points")
        if (count := len(self.stations) + len(self)) > MAX_POINTS:
            raise InputError(f"the instance has {count} points, more than the limit of {MAX_POINTS}")
        reports = reports_of(self)
        if len(reports.times) > MAX_REPORTS:
            raise InputError(f"the instance has {len(reports.times)} waypoints, more than the limit of {MAX_REPORTS}")
        still = {x.denominator for point in (*self.stations, *(self.points or ())) for x in point}
        limited.common_denominator({reports.positions.denominator, *still}, what="coordinates")
        limited.common_denominator(
            {time.denominator for window in self.windows or () for time in window}, what="windows"
        )
        limited.common_denominator({weight.denominator for weight in self.weights or ()}, what="weights")

    def _require_one_dimension(self, tracks: Sequence[Track]) -> None:
        located = chain(
            (("stations", index, point) for index, point in enumerate(self.stations)),
            (("points", index, point) for index, point in enumerate(self.points or ())),
            (("objects", index, point) for index, track in enumerate(tracks) for point in track.points),
        )
        first_name, _, first = next(located, ("", 0, ()))
        for name, index, point in located:
            if len(point) != len(first):
                raise InputError(f"{name}[{index}] has {len(point)} coordinates, but {first_name}[0] has {len(first)}")

    if TYPE_CHECKING:

        @property
        def _reports(self) -> Reports | None: ...

    else:

        def __getattr__(self, name: str) -> Any:
            """Build `tracks` on first use."""
            if name != "tracks":
                raise AttributeError(f"'Instance' object has no attribute {name!r}")
            with collector_paused():
                self.__dict__[name] = tuple(map(self._reports.track, range(len(self))))
            return self.__dict__[name]

    def __getstate__(self) -> dict[str, Any]:
        return _arguments(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(dict.fromkeys((*STATION_RULES, "crs")))  # which older pickles lack
        self.__dict__.update((name, value) for name, value in state.items() if name != "tracks")
        self._hold(state["tracks"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self._outline() == other._outline() and reports_of(self).same_form(reports_of(other))

    def __hash__(self) -> int:
        reports = reports_of(self)
        first_positions = reports.positions.numerators[reports.starts[:-1]]
        return hash((self._outline(), *first_positions.ravel().tolist()))

    def _outline(self) -> tuple[Any, ...]:
        """Every field, except that the tracks are only said to be present or not."""
        return tuple((_arguments(self) | {"tracks": moves(self)}).values())

    @property
    def dimension(self) -> int:
        if self._reports:
            return self._reports.dimension
        points = self.stations or self.points
        return len(points[0]) if points else 2

    def __len__(self) -> int:
        """The number of points, objects or targets."""
        return len(self.points or self._reports or self.targets or ())

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        still = "points" if self.targets is None else "targets"
        kind = "objects" if moves(self) else still
        return f"<Instance: {len(self.stations)} stations, {len(self)} {kind}>"

    def to_json(self) -> dict[str, Any]:
        """The instance file's form, with no number rounded."""
        lists = ("targets", "demand", "weights", "windows", "ids", "station_ids", *STATION_RULES)
        members = {
            "stations": json_form.of_nested(self.stations or None),
            "points": json_form.of_nested(self.points),
            "objects": None if self._reports is None else as_objects(self._reports),
            **{name: json_form.of_nested(getattr(self, name)) for name in lists},
            "projection": self.projection,
            "crs": self.crs,
            "clock": self.clock,
        }
        return {name: value for name, value in members.items() if value is not None}


def has_dates(clock: str | None) -> bool:
    return clock is not None and clock.startswith("unix-")


def moves(instance: Instance) -> bool:
    """Whether the instance has tracks. Unlike a look at `tracks`, this does not build them."""
    return instance._reports is not None


def reports_of(instance: Instance) -> Reports:
    """The tracks, in the form that the solver and the writers work on."""
    return instance._reports or standing((), instance.dimension)


def changed(instance: Instance, **changes: Any) -> Instance:
    """A copy with some fields changed. Unlike `dataclasses.replace`, this does not build the tracks."""
    return Instance(**_arguments(instance) | changes)


def _arguments(instance: Instance) -> dict[str, Any]:
    """The keywords that would make this instance again."""
    return {f.name: instance._reports if f.name == "tracks" else getattr(instance, f.name) for f in fields(instance)}


def _window(value: Any, where: str) -> Point:
    window = values.vector(value, where, (2,), "[from, to]")
    if window[0] > window[1]:
        raise InputError(f"{where}: the window ends before it starts")
    return window


def _station_rule(items: Any, where: str, stations: int) -> tuple[Fraction | None, ...] | None:
    """One of the `STATION_RULES`, or None if no station has a value."""
    entries = _each(items, where, lambda value, own: None if value is None else values.at_least_zero(value, own))
    if entries is not None and len(entries) != stations:
        raise InputError(f"{where}: has {len(entries)} entries for {stations} stations")
    return entries if any(entry is not None for entry in entries or ()) else None


def _each(items: Any, where: str, convert: Callable[[Any, str], Any]) -> tuple[Any, ...] | None:
    return None if items is None else tuple(values.each(items, where, convert))
