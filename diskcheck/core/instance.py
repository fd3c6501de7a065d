"""The instance that a result is about, in exact numbers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import accumulate, pairwise
from operator import lt
from typing import Any, TypeAlias

from .columns import Column
from .exact import Rational, require
from .fields import Field
from .progress import paced

_BLOCK = 2**12
"""Waypoints are read this many at a time."""

Point: TypeAlias = tuple[Rational, ...]
Reader: TypeAlias = Callable[[Field], Rational]


@dataclass(frozen=True)
class Tracks:
    """The waypoints of all objects, by columns: the time, and then each coordinate."""

    starts: list[int]
    """The waypoints of object j are the rows from starts[j] up to starts[j + 1]."""
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> list[tuple[Rational, Point]]:
        """The time and the place of each waypoint of an object."""
        start, stop = self.starts[index], self.starts[index + 1]
        times, *axes = ([Rational(x, unit) for x in numerators[start:stop]] for numerators, unit in self.columns)
        return list(zip(times, zip(*axes, strict=True), strict=True))


@dataclass(frozen=True)
class Instance:
    stations: list[Point]
    points: list[Point]
    objects: Tracks
    demand: list[Rational]
    weights: list[Rational]
    windows: list[Point]
    targets: list[Rational]
    max_radius: list[Rational | None]
    cost_factor: list[Rational | None]
    fixed_cost: list[Rational | None]

    def still_points(self) -> list[Point]:
        require("I4", not self.objects and not self.targets, "instance: must hold still points")
        return self.points

    def difference(self, other: Instance) -> str | None:
        """The first place at which two instances differ."""
        for name in PARTS:
            mine, theirs = getattr(self, name), getattr(other, name)
            if len(mine) != len(theirs):
                return f"the number of {name}, {len(mine)} against {len(theirs)}"
            if mine != theirs:
                return f"{name}[{next(k for k in range(len(mine)) if mine[k] != theirs[k])}]"
        return None


PARTS = tuple(field.name for field in fields(Instance))
STATION_RULES = ("max_radius", "cost_factor", "fixed_cost")
LABELS = ("ids", "station_ids", "projection", "crs", "clock")
"""These only say where the numbers came from. No claim depends on them."""
ALIASES = {"stations": "centers", "objects": "moving_points"}
"""The names in the .mdc files of the kinetic paper."""


def stated(source: Field, part: str) -> Field:
    """A part of an instance, under either of its names. Its value is None if it is absent."""
    names = [part, ALIASES[part]] if part in ALIASES else [part]
    found = [source[name] for name in names if source.get(name).value is not None]
    source.require("I1", len(found) < 2, f"has both {' and '.join(names)}")
    return found[0] if found else source.get(part)


def parse_instance(source: Field, read: Reader = Field.rational, *, lenient: bool = False) -> Instance:
    """Read the JSON form. A user's file is read `lenient`ly: it may have other members, or the .mdc form."""

    def listed(part: str) -> list[Field]:
        field = stated(source, part)
        return [] if field.value is None else field.items()

    def station_rule(name: str) -> list[Rational | None]:
        if source.get(name).value is None or not (lenient or source.has_newer(name)):
            return [None] * len(stations)
        entries = [None if entry.value is None else read(entry) for entry in source[name].items(len(stations))]
        source.require("U1", min(filter(None, entries), default=0) >= 0, f"has a negative {name}")
        return entries

    def coordinates(field: Field) -> Field:
        wrapped = lenient and isinstance(field.value, dict)
        return field["coord" if "coord" in field.value else "center"] if wrapped else field

    def point(field: Field) -> Point:
        return tuple(map(read, coordinates(field).items()))

    def waypoints(field: Field) -> list[Any]:
        if not lenient:
            field.only("start", "end", "track")
        if field.get("track").value is None:
            return [[0, *coordinates(field["start"]).entries()], [1, *coordinates(field["end"]).entries()]]
        field.require("I2", "start" not in field.value and "end" not in field.value, "has both a track and ends")
        rows = field["track"].entries()
        if set(map(type, rows)) != {list}:
            rows = [coordinates(row).entries() for row in field["track"].items()]
        field.require("I2", rows and all(rows), "has an empty track or waypoint")
        return rows

    if not lenient:
        source.only(*PARTS, *LABELS)
    stations, points = ([point(p) for p in paced(listed(part), 0.05)] for part in ("stations", "points"))
    tracks = [waypoints(item) for item in paced(listed("objects"), 0.02)]
    source.require("I1", not (points and tracks), "has both points and objects")
    rows = [row for track in tracks for row in track]
    dimensions = {*map(len, stations), *map(len, points), *(length - 1 for length in set(map(len, rows)))}
    source.require("I1", dimensions <= {2} or dimensions == {3}, "must be all in 2D or all in 3D")
    objects = _read_tracks(stated(source, "objects"), [0, *accumulate(map(len, tracks))], rows, read)

    count = len(points) + len(objects)
    demand, weights = (
        [Rational(1)] * count if source.get(key).value is None else [read(x) for x in source[key].items(count)]
        for key in ("demand", "weights")
    )
    counts = all(0 <= x < 2**53 and x.denominator == 1 for x in set(demand))
    source.require("I3", counts, "has a demand that is not a count")
    source.require("I3", min(weights, default=0) >= 0, "has a negative weight")
    windows = [point(window) for window in listed("windows")]
    source.require("I3", len(windows) in (0, len(points)), "must have one window for each point")
    source.require("I3", all(len(w) == 2 and w[0] <= w[1] for w in windows), "has a window that is not [from, to]")
    targets = [read(x) for x in listed("targets")]
    return Instance(stations, points, objects, demand, weights, windows, targets, *map(station_rule, STATION_RULES))


def _read_tracks(objects: Field, starts: list[int], rows: list[Any], read: Reader) -> Tracks:
    def owner(row: int, value: Any = None) -> Field:
        return Field(value, bisect_right(starts, row) - 1, objects)

    def column(first: int, values: tuple[Any, ...]) -> Column:
        quick = Column.of_decimals(values) if read is Field.rational else None
        return quick or Column.of([read(owner(row, value)) for row, value in enumerate(values, first)])

    blocks = [
        [column(first, values) for values in zip(*rows[first : first + _BLOCK], strict=True)]
        for first in paced(range(0, len(rows), _BLOCK), 0.2)
    ]
    columns = [Column.joined(parts) for parts in paced(list(zip(*blocks, strict=True)), 0.02)]
    for start, stop in pairwise(starts):
        times = columns[0].numerators[start:stop]
        if not all(map(lt, times, times[1:])):
            owner(start).reject("I2", "must have strictly increasing times")
    return Tracks(starts, columns)
