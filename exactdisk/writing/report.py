"""What each station does in a result, and which objects set the peak: as exact values, as a table and as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactdisk.document import encoding
from exactdisk.document.rules import stated_rules
from exactdisk.document.supports import squared_reaches, static_supports
from exactdisk.document.timeline import Timeline
from exactdisk.document.views import Disk, ResultView, problem_of
from exactdisk.errors import InputError
from exactdisk.instance import has_dates, moves, rounding
from exactdisk.problems import PROBLEMS, names_where
from exactdisk.reading.columns.times import ticks_per_second, time_text
from exactdisk.writing.captions import beside, name_of, number_text, printable
from exactdisk.writing.usage import usage_of
from geom.enclosure import Enclosure, lower_end
from geom.surd import ZERO, Surd
from kinetic.radii.measures import energy_of


@dataclass(frozen=True)
class Station:
    """What one station does."""

    station: int
    name: str
    radius: float | None
    """The greatest, with any margin, rounded up. None if the station is never used."""
    r2: Surd | None
    """The greatest squared radius, before any margin."""
    energy: Surd | Enclosure
    """The integral of the station's cost over time. For a `cover`, its cost."""
    share: float
    """Of the whole energy. If that is 0, so is every share."""
    time_on: Surd | Enclosure | None = None
    """In the instance's unit of time. This and the next are None for a `cover`."""
    switchings: int | None = None
    """How often it goes on or off. To be on at the start or at the end is no switching."""


@dataclass(frozen=True)
class PeakObject:
    """An object that sets the peak."""

    object: int
    name: str
    station: int | None = None
    """Whose radius it sets. One that is named for proving the bound has no station, and no radius."""
    radius: float | None = None


Support = PeakObject
"""The name under which release 0.2 pickled that class."""


@dataclass(frozen=True)
class Report:
    """The stations of a `kinetic` or `cover` result, and the objects that set its peak. Print it for a table."""

    problem: str
    status: str
    stations: tuple[Station, ...]
    energy: Surd | Enclosure
    """The sum of the stations' energies."""
    peak: Surd | Enclosure
    peak_time: Surd | None
    peak_objects: tuple[PeakObject, ...]
    """The supports, the largest disk's first. Then, for radii that are held or free, those that prove the bound."""
    clock: str | None
    peak_side: str | None = None
    """Is "before" or "after" if the peak is proved to be needed just on that side of its time."""

    @property
    def unused(self) -> tuple[Station, ...]:
        return tuple(each for each in self.stations if each.radius is None)

    def to_json(self) -> dict[str, Any]:
        """Numbers are doubles, and `exact` has the same as values of the result format."""
        lists = {
            "stations": [_members(vars(each)) for each in self.stations],
            "unused": [each.station for each in self.unused],
            "peak_objects": [_members(vars(each)) for each in self.peak_objects],
        }
        dated = self.peak_time is not None and has_dates(self.clock)
        date = {"peak_utc": time_text(self.peak_time or ZERO, self.clock)} if dated else {}
        return _members(vars(self) | date | lists)

    def __str__(self) -> str:
        timed = PROBLEMS[self.problem].has_schedule
        header = ["station", "greatest radius", "energy", "share", "time on", "switchings"]
        rows = [self._row(each) for each in self.stations if each.radius is not None]
        facts = {"status": self.status, "energy" if timed else "cost": number_text(self.energy)}
        if timed:
            facts["peak"] = number_text(self.peak)
        if self.peak_time is not None:
            facts["peak time" if timed else "time"] = beside(self.peak_side, time_text(self.peak_time, self.clock))
        facts["never used"] = ", ".join(printable(each.name) for each in self.unused) or "none"
        if proving := [printable(each.name) for each in self.peak_objects if each.station is None]:
            facts["set by"] = ", ".join(proving)
        role = "sets the peak" if timed and not proving else "sets the radius"
        parts = [
            _table(header if timed else ["station", "radius", "cost", "share"], rows),
            "\n".join(f"{label + ':':<12}{text}" for label, text in facts.items()),
            _table([role, "station", "radius"], self._support_rows(), texts=2),
        ]
        return "\n\n".join(filter(None, parts))

    def _row(self, each: Station) -> list[str]:
        timed = [] if each.time_on is None else [_duration(each.time_on, self.clock), str(each.switchings)]
        return [each.name, f"{each.radius:.7g}", f"{each.energy:.7g}", f"{each.share:.1%}", *timed]

    def _support_rows(self) -> list[list[str]]:
        supports = ((each, each.station) for each in self.peak_objects if each.station is not None)
        return [[each.name, self.stations[station].name, f"{each.radius:.7g}"] for each, station in supports]


def report_of(result: ResultView) -> Report:
    problem = problem_of(result)
    if not problem.has_stations:
        subject = f"a report is about the stations of {names_where('has_stations', 'or')}"
        hint = "" if problem.has_path else "; `export` lists its disks"
        raise InputError(f"{subject}, and this is for {result.problem}{hint}")
    if result.objective is None:
        raise InputError(f"this result is infeasible, so no station is used: {result.solution['reason']}")
    return _kinetic_report(result) if problem.has_schedule else _cover_report(result, result.objective)


def _kinetic_report(result: ResultView) -> Report:
    timeline = Timeline(result)
    stations = []
    for station in range(len(result.instance.stations)):
        r2, energy, time_on, switchings = usage_of(timeline, station)
        radius = None if r2 is None else rounding.root_up(timeline.rules.squared_radius(station, r2))
        stations.append(Station(station, _station_name(result, station), radius, r2, energy, 0, time_on, switchings))
    peak, energy = timeline.peak, energy_of([timeline.priced_profile])
    objects = _supports(result, timeline.disks(peak), peak.supports)
    objects += [PeakObject(index, _object_name(result, index)) for index in sorted(_proving_objects(timeline))]
    report = _report(result, stations, energy, timeline.cost(peak), timeline.peak_time, objects)
    return replace(report, peak_side=result._peak_side)


def _proving_objects(timeline: Timeline) -> set[int]:
    """Those that prove the bound at the peak, where supports do not explain its cost.

    Held radii have no supports, and a station whose radius is free costs the same whichever it has.
    """
    result, proof = timeline.result, timeline.result._document["proof"]
    if timeline.held:
        period = timeline.intervals.index(timeline.peak.interval)
        proof = next((each for each in proof.get("periods", ()) if each["period"] == period), proof)
        positions = proof.get("positions")
        return {positions[k][0] for k in _used_points(proof["tree"])} if positions else set()
    if result._peak_is_proved and not all(map(timeline.rules.factor, timeline.peak.squares)):
        return set(_used_points(proof["tree"]))
    return set()


def _cover_report(result: ResultView, cost: Surd | Enclosure) -> Report:
    rules = stated_rules(result.instance, result.parameters)
    disks = {disk.station: (disk, reach) for disk, reach in zip(result.disks, squared_reaches(result), strict=True)}
    stations = []
    for station in range(len(result.instance.stations)):
        name = _station_name(result, station)
        if station in disks:
            disk, reach = disks[station]
            stations.append(Station(station, name, disk.radius, reach, rules.cost(station, disk.r2), 0))
        else:
            stations.append(Station(station, name, None, None, ZERO, 0))
    time = encoding.read_number(result.parameters["at"]) if "at" in result.parameters else None
    return _report(result, stations, cost, cost, time, _supports(result, result.disks, static_supports(result)))


def _report(
    result: ResultView,
    stations: list[Station],
    energy: Surd | Enclosure,
    peak: Surd | Enclosure,
    time: Surd | None,
    objects: list[PeakObject],
) -> Report:
    """Give each station its share of the energy."""
    with_shares = tuple(replace(each, share=_share(each.energy, energy)) for each in stations)
    return Report(result.problem, result.status, with_shares, energy, peak, time, tuple(objects), result.instance.clock)


def _supports(result: ResultView, disks: Sequence[Disk], supports: Sequence[int | None]) -> list[PeakObject]:
    """The supports of those disks that have one, the largest disk's first."""
    pairs = sorted(zip(disks, supports, strict=True), key=lambda pair: pair[0].r2, reverse=True)
    return [PeakObject(j, _object_name(result, j), disk.station, disk.radius) for disk, j in pairs if j is not None]


def _station_name(result: ResultView, station: int) -> str:
    return name_of(result.instance.station_ids, station, "station")


def _object_name(result: ResultView, index: int) -> str:
    return name_of(result.instance.ids, index, "object" if moves(result.instance) else "point")


def _used_points(tree: dict[str, Any]) -> Iterator[int]:
    """The points that a proof branches on, cuts with, or gives a multiplier other than 0. They alone need its bound."""
    for node in tree["nodes"]:
        yield from node.get("branch", {}).get("points", ())
        for step in node["steps"]:
            yield from (int(point) for point, weight in step["points"].items() if encoding.read_number(weight))
            yield from (point for *points, _ in step.get("triples", ()) for point in points)
        for part in node.get("parts", ()):
            yield from _used_points(part["tree"])


def _share(part: Surd | Enclosure, whole: Surd | Enclosure) -> float:
    above, below = (Fraction(lower_end(value).decimal()) for value in (part, whole))
    return float(above / below) if above > 0 else 0.0


def _members(values: dict[str, Any]) -> dict[str, Any]:
    """The values for JSON: exact ones as doubles, and once more under "exact"."""
    exact = {key: value for key, value in values.items() if isinstance(value, Surd | Enclosure)}
    forms = {"exact": {key: encoding.value(value) for key, value in exact.items()}} if exact else {}
    return values | {key: encoding.approx(value) for key, value in exact.items()} | forms


def _duration(length: Surd | Enclosure, clock: str | None) -> str:
    """A length of time: in the instance's unit if that is unknown, and else in seconds or as h:mm:ss."""
    if clock is None:
        return f"{length:.7g}"
    if (seconds := lower_end(length) / ticks_per_second(clock)) < 60:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(math.floor(seconds + 0.5), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], texts: int = 1) -> str:
    """Aligned columns: the first `texts` to the left, and the rest to the right. Without rows, the table is empty."""
    lines = [list(map(printable, row)) for row in (header, *rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[k]) if k < texts else cell.rjust(widths[k]) for k, cell in enumerate(row))
        for row in lines
    )
