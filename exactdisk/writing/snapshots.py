"""What a map of a result shows, in doubles and from above. Pictures and pages draw the same snapshots."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from covering.stations.rules import NO_RULES
from exactdisk.document import encoding
from exactdisk.document.rules import stated_rules
from exactdisk.document.supports import static_supports
from exactdisk.document.timeline import Instant, Timeline
from exactdisk.document.views import Disk, ResultView, problem_of
from exactdisk.errors import warn
from exactdisk.instance import moves, reports_of, rounding
from exactdisk.reading.columns.times import time_text
from exactdisk.writing import captions
from exactdisk.writing.style import opacity, usual_diameter
from geom.arrays import Floats, Ints
from geom.surd import Surd
from kinetic.motion import Motion

NO_SUPPORT = -1

_MOST_VERTICES = 100_000
"""About how many are drawn of all tracks together."""
_VERTICES_OF_A_TRACK = 4
"""The fewest that a drawn track is allowed, on average."""
_FADING_LENGTH = 25
"""Tracks fade once their total length is more than this, in diagonals of their box."""
_GREATEST_LENGTH = 150
"""Some tracks are left out once their total length is more than this, in the same unit."""
_WIDEST_RANGE = 10
"""In diagonals of the map. A wider range comes nowhere near it."""
_LEAST_DOT_AREA = 0.3
_ADDED_DOT_AREA = 2.7
"""A dot for a weight of 0 has the least area, and the greatest weight adds this. Both are shares of the usual area."""


@dataclass(frozen=True)
class Snapshot:
    """The objects and the disks at one time, or those of a static result."""

    caption: str
    """The time, if there is one."""
    objects: Ints
    """Those that are present. For `drones`, an object is there once for each of its reports."""
    positions: Floats
    uncovered: Ints
    """The rows of `positions` that are left out, or that cannot be covered."""
    disks: Sequence[Disk]
    circles: Floats
    """By disk: x, y and the radius."""
    supports: Ints
    """By disk: the row of `positions` that is on its circle, or `NO_SUPPORT`."""

    @property
    def support_lines(self) -> Floats:
        """For each disk that has a support: its centre, and the support's position."""
        supported = self.supports != NO_SUPPORT
        return np.stack([self.circles[supported, :2], self.positions[self.supports[supported]]], axis=1)

    @property
    def corners(self) -> Floats:
        """Points whose bounding box holds the snapshot."""
        centres, radii = self.circles[:, :2], self.circles[:, 2:]
        return np.vstack([self.positions, centres - radii, centres + radii])


class DrawnTracks(NamedTuple):
    """The tracks of one object in `every`, each with one report in `stride`."""

    paths: list[Floats]
    corners: Floats
    """Of the bounding box of all tracks, if there are any."""
    opacity: float
    every: int
    stride: int


class ResultMap:
    """The parts of a result's map that never change, such as stations and tracks; and its snapshots."""

    def __init__(self, result: ResultView) -> None:
        self.result, instance = result, result.instance
        self.problem = problem_of(result)
        self.timeline = Timeline(result) if self.problem.has_schedule and result.status != "infeasible" else None
        has_rules = self.problem.has_stations
        self.rules = stated_rules(instance, result.parameters) if has_rules else NO_RULES
        self.stations = _from_above(instance.stations if has_rules or "centers" in result.parameters else ())
        self.objective_name = captions.objective_name(result, priced=bool(self.rules.costs)).replace("^2", "²")
        self.square = result.parameters.get("shape") == "square"
        self.uncovered_label = "cannot be covered" if result.status == "infeasible" else "left out"
        self.reports = reports_of(instance)

    def heading(self, digits: int = 10) -> str:
        return captions.heading(self.result, self.objective_name, digits)

    def warn_if_static(self, **options: Any) -> None:
        """Warn of options that were given, but that only a result with a schedule has any use for."""
        for name, value in options.items():
            if value is not None and not self.timeline:
                warn(f"{name} has no effect: this {self.result.status} {self.result.problem} result has no schedule")

    @cached_property
    def _waypoints(self) -> Floats:
        return rounding.nearest_array(self.reports.positions[:, :2])

    @cached_property
    def tracks(self) -> DrawnTracks:
        """Thinned until the disks still show through them. Each keeps both of its ends."""
        box, starts = box_of(self._waypoints), self.reports.starts
        legs = np.delete(np.diff(self._waypoints, axis=0), starts[1:-1] - 1, axis=0)
        length = float((np.hypot(*legs.T) / (_diagonal(box) or 1)).sum())
        fewest_vertices = _VERTICES_OF_A_TRACK * len(self.reports)
        every = max(math.ceil(length / _GREATEST_LENGTH), stride_for(fewest_vertices, _MOST_VERTICES))
        drawn = list(pairwise(starts.tolist()))[::every]
        stride = stride_for(sum(stop - start for start, stop in drawn), _MOST_VERTICES)
        paths = [self._waypoints[[*range(start, stop - 1, stride), stop - 1]] for start, stop in drawn]
        corners = box if len(self._waypoints) else box[:0]
        return DrawnTracks(paths, corners, opacity(length / every, _FADING_LENGTH), every, stride)

    @cached_property
    def importance(self) -> tuple[str, Floats] | None:
        """The points' demands or weights after that word, if the problem has them."""
        if "weights" in self.problem.uses:
            name, values = "weight", self.result.instance.weights
        elif "demand" in self.problem.uses or self.result.parameters.get("fold") == "demand":
            name, values = "demand", tuple(map(Fraction, self.result.instance.demand or ()))
        else:
            return None
        return (name, np.array(list(map(rounding.nearest, values)))) if values else None

    def diameters(self, objects: Ints, count: int) -> Floats:
        """Of some objects' dots, in points, on a map with `count` dots: larger for a greater demand or weight."""
        usual = np.full(len(objects), usual_diameter(count))
        if self.importance is None:
            return usual
        _, values = self.importance
        if np.ptp(values) == 0:
            return usual
        diameters: Floats = usual * np.sqrt(_LEAST_DOT_AREA + _ADDED_DOT_AREA * (values[objects] / values.max()))
        return diameters

    def ranges(self, corners: Floats) -> Floats:
        """The x, y and greatest radius of each station whose range ends anywhere near some points."""
        widest = _WIDEST_RANGE * _diagonal(box_of(corners, self.stations))
        limits = zip(self.stations.tolist(), self.rules.max_radius, strict=False)
        return np.array([[x, y, float(r)] for (x, y), r in limits if r is not None and r <= widest]).reshape(-1, 3)

    def snapshot(self, at: Any = None) -> Snapshot:
        """Of a schedule at a time as the user gave it, by default at its peak. Any other result has only one."""
        if self.timeline:
            return self.snapshot_of(self.timeline.peak if at is None else self.timeline.at(self.timeline.time(at)))
        return self._static_snapshot()

    def snapshot_of(self, instant: Instant) -> Snapshot:
        assert self.timeline
        timeline = self.timeline
        objects = timeline.present(instant)
        return _snapshot(
            captions.instant_text(timeline, instant),
            objects,
            self._positions(timeline.motion, objects, instant.time),
            objects.searchsorted(timeline.left_out(instant)),
            timeline.disks(instant),
            instant.supports,
        )

    def _static_snapshot(self) -> Snapshot:
        """An infeasible result shows the points that its proof names, at the time that it names."""
        result, instance, proof = self.result, self.result.instance, self.result._document["proof"]
        solved = result.objective is not None
        uncovered = result.uncovered if solved else proof.get("points", [proof["point"]] if "point" in proof else [])
        caption = ""
        if not (moves(instance) and len(instance)):
            objects, positions = np.arange(len(instance)), _from_above(instance.points or ())
        elif self.problem.covers_waypoints:
            objects, positions = self.reports.owners(), self._waypoints
        else:
            time = encoding.read_number(result.parameters.get("at", proof.get("time")))
            caption = f"t = {time_text(time, instance.clock)}"
            motion = Motion(instance.stations, self.reports)
            moment = motion.clock.moment_of(time)
            objects = motion.throughout(moment, moment)
            positions = self._positions(motion, objects, time)
            uncovered = objects.searchsorted(uncovered)
        disks, supports = (result.disks, static_supports(result)) if solved else ((), [])
        return _snapshot(caption, objects, positions, np.array(uncovered, dtype=np.intp), disks, supports)

    def _positions(self, motion: Motion, objects: Ints, time: Surd) -> Floats:
        moment = motion.clock.moment_of(time)
        legs = motion.leg_at(objects, moment.place)
        shares = motion.shares(legs, moment)[:, np.newaxis]
        next_reports = np.where(motion.begins[legs] < motion.ends[legs], legs + 1, legs)
        positions: Floats = self._waypoints[legs] * (1 - shares) + self._waypoints[next_reports] * shares
        return positions


def _snapshot(
    caption: str, objects: Ints, positions: Floats, left: Ints, disks: Sequence[Disk], supports: Sequence[int | None]
) -> Snapshot:
    """`left` has the rows that are uncovered, and `supports` an object or None for each disk."""
    circles = np.column_stack([_from_above(disk.center for disk in disks), [disk.radius for disk in disks]])
    rows = np.array([NO_SUPPORT if index is None else objects.searchsorted(index) for index in supports], dtype=np.intp)
    return Snapshot(caption, objects, positions, left, disks, circles, rows)


def stride_for(count: int, most: int) -> int:
    """The least n for which taking every n-th of `count` things leaves at most `most`."""
    return max(math.ceil(Fraction(count, most)), 1)


def box_of(*points: Floats) -> Floats:
    """The least and the greatest corner of the bounding box."""
    together = np.vstack(points)
    return np.array([together.min(axis=0), together.max(axis=0)]) if len(together) else np.zeros((2, 2))


def _diagonal(box: Floats) -> float:
    return math.hypot(*np.ptp(box, axis=0))


def _from_above(points: Iterable[Sequence[Any]]) -> Floats:
    """The x and y of exact points, as doubles."""
    return np.array([list(map(rounding.nearest, point[:2])) for point in points]).reshape(-1, 2)


@dataclass(frozen=True)
class LineFlight:
    """What is drawn of a `line` result. Each array starts with the origin, and has one more row for each target."""

    targets: Floats
    path: Floats
    cones: Floats
    """The three corners of what the drone sees."""

    @staticmethod
    def of(result: ResultView) -> "LineFlight":
        path = _from_above([(0, 0), *(list(map(encoding.read_number, stop)) for stop in result.solution["path"])])
        targets = _from_above((x, 0) for x in (0, *(result.instance.targets or ())))
        reach = path[:, 1] * rounding.nearest(encoding.read_number(result.parameters["tangent"]))
        left, right = (np.column_stack([path[:, 0] + side * reach, np.zeros(len(path))]) for side in (-1, 1))
        return LineFlight(targets, path, np.stack([left, path, right], axis=1))
