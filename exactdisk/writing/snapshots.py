"""What there is to see of a result, in doubles and from above. Pictures and pages draw the same scenes."""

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
from exactdisk.document.supports import rim_points
from exactdisk.document.timeline import Instant, Timeline
from exactdisk.document.views import Disk, ResultView
from exactdisk.errors import warn
from exactdisk.instance import moves, reports_of, rounding
from exactdisk.instance.scaled import Scaled
from exactdisk.reading.columns.times import time_text
from exactdisk.writing import captions
from exactdisk.writing.style import opacity, usual_diameter
from geom.arrays import Floats, Ints
from geom.surd import Surd
from kinetic.motion import Motion

_MOST_VERTICES = 100_000
_INK = 25, 150
"""The length of all tracks, in diagonals of their box, past which they fade; and past which some are left out."""
_WIDEST_RANGE = 10
"""In diagonals of the scene. A wider range comes nowhere near it."""


@dataclass(frozen=True)
class Scene:
    caption: str
    """The time, if there is one."""
    objects: Ints
    """Those that are present. For `drones`, an object is there once for each of its waypoints."""
    places: Floats
    short: Ints
    """The rows of `places` that are left out, or that cannot be covered."""
    disks: Sequence[Disk]
    circles: Floats
    """By disk: x, y and the radius."""
    supports: Ints
    """By disk: the row of `places` that is on its circle, or -1."""

    @property
    def spokes(self) -> Floats:
        """For each disk that has a support: its centre, and that place."""
        held = self.supports >= 0
        return np.stack([self.circles[held, :2], self.places[self.supports[held]]], axis=1)

    @property
    def corners(self) -> Floats:
        """Places whose box holds the scene."""
        centres, radii = self.circles[:, :2], self.circles[:, 2:]
        return np.vstack([self.places, centres - radii, centres + radii])


class Tracks(NamedTuple):
    """Those of one object in `every`, with one report in `stride`."""

    paths: list[Floats]
    corners: Floats
    """Of the box of all tracks, if there are any."""
    opacity: float
    every: int
    stride: int


class Stage:
    """What stays the same in all scenes of a result, and the scenes."""

    def __init__(self, result: ResultView) -> None:
        self.result, instance = result, result.instance
        self.timeline = Timeline(result) if result.problem == "kinetic" and result.status != "infeasible" else None
        ruled = result.problem in ("cover", "kinetic")
        self.rules = stated_rules(instance, result.parameters) if ruled else NO_RULES
        self.stations = _flat(instance.stations if ruled or "centers" in result.parameters else ())
        self.objective_name = captions.objective_name(result, priced=bool(self.rules.costs)).replace("^2", "²")
        self.square = result.parameters.get("shape") == "square"
        self.short_label = "cannot be covered" if result.status == "infeasible" else "left out"
        self.reports = reports_of(instance)

    def heading(self, digits: int = 10) -> str:
        return captions.heading(self.result, self.objective_name, digits)

    def warn_if_still(self, **options: Any) -> None:
        for name in (name for name, value in options.items() if value is not None and not self.timeline):
            warn(f"{name} has no effect: this {self.result.status} {self.result.problem} result has no schedule")

    @cached_property
    def _waypoints(self) -> Floats:
        return Scaled(self.reports.places[:, :2], self.reports.scale).floats()

    @cached_property
    def tracks(self) -> Tracks:
        """So few that the scene still shows through them. Each keeps both of its ends."""
        box, starts = box_of(self._waypoints), self.reports.starts
        legs = np.delete(np.diff(self._waypoints, axis=0), starts[1:-1] - 1, axis=0)
        ink = float((np.hypot(*legs.T) / (math.hypot(*np.ptp(box, axis=0)) or 1)).sum())
        every = max(math.ceil(ink / _INK[1]), -(-4 * len(self.reports) // _MOST_VERTICES), 1)
        spans = list(pairwise(starts.tolist()))[::every]
        stride = max(-(-sum(stop - start for start, stop in spans) // _MOST_VERTICES), 1)
        paths = [self._waypoints[[*range(start, stop - 1, stride), stop - 1]] for start, stop in spans]
        return Tracks(paths, box[: len(self._waypoints) and 2], opacity(ink / every, _INK[0]), every, stride)

    @cached_property
    def importance(self) -> tuple[str, Floats] | None:
        """The points' demands or weights, if the problem has them."""
        if self.result.problem == "maxcover":
            name, values = "weight", self.result.instance.weights
        elif self.result.problem == "multicover" or self.result.parameters.get("fold") == "demand":
            name, values = "demand", tuple(map(Fraction, self.result.instance.demand or ()))
        else:
            return None
        return (name, np.array(list(map(rounding.nearest, values)))) if values else None

    def diameters(self, objects: Ints, crowd: int) -> Floats:
        """Of some objects' dots, in points: larger for a greater demand or weight."""
        usual = np.full(len(objects), usual_diameter(crowd))
        if self.importance is None or np.ptp(values := self.importance[1]) == 0:
            return usual
        diameters: Floats = usual * np.sqrt(0.3 + 2.7 * (values[objects] / values.max()))
        return diameters

    def ranges(self, corners: Floats) -> Floats:
        """The x, y and greatest radius of each station whose range ends anywhere near some places."""
        widest = _WIDEST_RANGE * math.hypot(*np.ptp(box_of(corners, self.stations), axis=0))
        limits = zip(self.stations.tolist(), self.rules.max_radius, strict=False)
        return np.array([[x, y, float(r)] for (x, y), r in limits if r is not None and r <= widest]).reshape(-1, 3)

    def scene(self, at: Any = None) -> Scene:
        """A schedule at a user's time, by default at its peak. Any other result has only one scene."""
        if self.timeline:
            return self.during(self.timeline.peak if at is None else self.timeline.at(self.timeline.time(at)))
        return self._still()

    def during(self, instant: Instant) -> Scene:
        assert self.timeline
        timeline, disks, support = self.timeline, self.timeline.disks(instant), instant.interval.support
        objects = timeline.present(instant)
        return _scene(
            captions.instant_text(timeline, instant),
            objects,
            self._places(timeline.motion, objects, instant.time),
            objects.searchsorted(timeline.left_out(instant)),
            disks,
            [support[station] if support else None for station in instant.squares],
        )

    def _still(self) -> Scene:
        result, instance, proof = self.result, self.result.instance, self.result._document["proof"]
        solved, caption = result.objective is not None, ""
        short = result.uncovered if solved else proof.get("points", [proof["point"]] if "point" in proof else [])
        if not (moves(instance) and len(instance)):
            objects, places = np.arange(len(instance)), _flat(instance.points or ())
        elif result.problem == "drones":
            objects, places = self.reports.owners(), self._waypoints
        else:
            time = encoding.read_number(result.parameters.get("at", proof.get("time")))
            motion, caption = Motion(instance.stations, self.reports), f"t = {time_text(time, instance.clock)}"
            objects = motion.throughout(motion.clock.moment_of(time), motion.clock.moment_of(time))
            places, short = self._places(motion, objects, time), objects.searchsorted(short)
        disks, supports = (result.disks, rim_points(result)) if solved else ((), [])
        return _scene(caption, objects, places, np.array(short, dtype=np.intp), disks, supports)

    def _places(self, motion: Motion, objects: Ints, time: Surd) -> Floats:
        moment = motion.clock.moment_of(time)
        rows = motion.leg_at(objects, moment.place)
        shares, following = motion.shares(rows, moment)[:, np.newaxis], rows + (motion.begins[rows] < motion.ends[rows])
        places: Floats = self._waypoints[rows] * (1 - shares) + self._waypoints[following] * shares
        return places


def _scene(
    caption: str, objects: Ints, places: Floats, short: Ints, disks: Sequence[Disk], supports: Sequence[int | None]
) -> Scene:
    circles = np.column_stack([_flat(disk.center for disk in disks), [disk.radius for disk in disks]])
    rows = np.array([-1 if index is None else objects.searchsorted(index) for index in supports], dtype=np.intp)
    return Scene(caption, objects, places, short, disks, circles, rows)


def box_of(*places: Floats) -> Floats:
    """The least and the greatest corner."""
    together = np.vstack(places)
    return np.array([together.min(axis=0), together.max(axis=0)]) if len(together) else np.zeros((2, 2))


def _flat(points: Iterable[Sequence[Any]]) -> Floats:
    return np.array([list(map(rounding.nearest, point[:2])) for point in points]).reshape(-1, 2)


@dataclass(frozen=True)
class Flight:
    """A `line` result. Each array starts with the origin, and has one more row for each target."""

    targets: Floats
    path: Floats
    cones: Floats
    """The three corners of what the drone sees."""

    @staticmethod
    def of(result: ResultView) -> "Flight":
        path = _flat([(0, 0), *(list(map(encoding.read_number, stop)) for stop in result.solution["path"])])
        targets = _flat((x, 0) for x in (0, *(result.instance.targets or ())))
        reach = path[:, 1] * rounding.nearest(encoding.read_number(result.parameters["tangent"]))
        left, right = (np.column_stack([path[:, 0] + side * reach, 0 * reach]) for side in (-1, 1))
        return Flight(targets, path, np.stack([left, path, right], axis=1))
