"""A kinetic result at chosen times, exactly: which disks are on, what they cost, and where the cost peaks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactdisk.document import encoding
from exactdisk.document.rules import stated_rules
from exactdisk.document.views import Disk, ResultView
from exactdisk.errors import InputError
from exactdisk.instance import reports_of, rounding
from exactdisk.reading.columns.times import outside_horizon, read_moment
from geom.arrays import Ints
from geom.enclosure import Enclosure, lower_end, sum_of_roots
from geom.surd import Surd
from kinetic.assignment import OFF
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.from_settings import replayed
from kinetic.radii.measures import highest_ends
from kinetic.radii.profile import BATCH, Profile
from kinetic.schedule import Interval, Period


class Instant(NamedTuple):
    """A time, and one of the intervals that hold it."""

    time: Surd
    interval: Interval
    squares: dict[int, Surd]
    """The squared radii before any margin, by station."""


class Timeline:
    def __init__(self, result: ResultView) -> None:
        if result.problem != "kinetic":
            raise InputError(f"only a kinetic result changes over time, and this one is for {result.problem}")
        if result.status == "infeasible":
            raise InputError("this result is infeasible, so it has no schedule")
        self.result, self.intervals, self.stations = result, result.schedule, result.instance.stations
        self.rules = stated_rules(result.instance, result.parameters)
        self.margin = encoding.read_number(result.parameters.get("margin", 0))
        self.held = "hold" in result.parameters
        self.start, self.end = self.intervals[0].start, self.intervals[-1].end
        self.horizon = (self.end - self.start).a
        self.motion = Motion(self.stations, reports_of(result.instance))
        self.clock = self.motion.clock

    def time(self, given: object) -> Surd:
        """A user's time, or by default the peak's."""
        time = self.peak.time if given is None else read_moment(given, self.result.instance.clock)
        if not self.start <= time <= self.end:
            raise InputError(outside_horizon(self.start, self.end, self.result.instance.clock))
        return time

    def at(self, time: Surd) -> Instant:
        """At a seam, the later period; or the interval that answers for all who are present, and of two the dearer."""
        instants = self._instants(time)
        if self.held or len(instants) == 1:
            return instants[-1]
        return max(instants, key=lambda each: (len(self.present(each)), self._height(each)))

    @cached_property
    def peak(self) -> Instant:
        """Where the cost is highest, if only on one side of a jump. For held radii, the dearest period's middle."""
        times = {self.result.peak_time}
        if self.held:
            return self.at((self.result.peak_time + self.at(self.result.peak_time).interval.end) / 2)
        if self.margin:  # the result's own time is that of the radii without it
            ends = highest_ends(self.stretches(), self.margin**2 / (self.motion.unit * self.motion.area))
            times = {self.clock.users(stretches.time(border)) for stretches, _, border, _ in ends}
        return max(
            (each for time in sorted(times) for each in (self.at(time), *self._instants(time))), key=self._height
        )

    def _instants(self, time: Surd) -> list[Instant]:
        first = bisect_left(self.intervals, time, key=lambda each: each.end)
        holding = self.intervals[first : bisect_right(self.intervals, time, key=lambda each: each.start)]
        moment = self.clock.moment_of(time)
        return [Instant(time, interval, self.squares(interval, moment)) for interval in holding]

    def square(self, station: int, index: int, moment: Moment) -> Surd:
        """The squared radius that reaches an object."""
        motion = self.motion
        if not motion.first[index] <= moment.place <= motion.last[index]:
            raise ValueError(f"object {index} supports a disk while it is absent")
        row = int(motion.leg_at(np.array([index]), moment.place)[0])
        return motion.parabola(station, row).at(moment.time) * motion.area

    def squares(self, interval: Interval, moment: Moment) -> dict[int, Surd]:
        """By station."""
        if isinstance(interval, Period):
            return {i: square for i, square in enumerate(interval.r2) if square is not None}
        return {i: self.square(i, j, moment) for i, j in enumerate(interval.support) if j is not None}

    def grown(self, square: Surd) -> Surd:
        """With the margin, rounded up."""
        return (self.margin + rounding.root_up(square)) ** 2 if self.margin else square

    def present(self, instant: Instant) -> Ints:
        """The objects that the instant's interval answers for."""
        ends = (instant.time, instant.time) if self.held else (instant.interval.start, instant.interval.end)
        return self.motion.throughout(*map(self.clock.moment_of, ends))

    def left_out(self, instant: Instant) -> list[int]:
        """The objects that are present, and in too few disks."""
        if not instant.interval.uncovered:
            return []
        moment, squares = self.clock.moment_of(instant.time), instant.squares
        objects = np.intersect1d(self.present(instant), instant.interval.uncovered).astype(np.intp)
        depths = [sum(self.square(i, j, moment) <= r2 for i, r2 in squares.items()) for j in objects.tolist()]
        return list(map(int, objects[np.array(depths) < self.rules.folds(objects)]))

    def disks(self, instant: Instant) -> list[Disk]:
        squares = instant.squares.items()
        return [Disk(tuple(map(Surd, self.stations[i])), self.grown(square), station=i) for i, square in squares]

    def cost(self, instant: Instant) -> Surd | Enclosure:
        squares = instant.squares.values()
        known = sum((self.rules.cost(*disk) for disk in instant.squares.items()), len(squares) * self.margin**2)
        return sum_of_roots([known**2, *(4 * self.margin**2 * each for each in squares)]) if self.margin else known

    def _height(self, instant: Instant) -> Surd:
        """The cost, as a number that always compares."""
        return lower_end(self.cost(instant))

    @cached_property
    def supports(self) -> Ints:
        """By interval and station: the object, or `OFF`."""
        rows = [[OFF if index is None else index for index in interval.support] for interval in self.intervals]
        return np.array(rows, dtype=np.intp).reshape(len(rows), len(self.stations))

    @cached_property
    def borders(self) -> list[Moment]:
        """Interval k runs from border k to border k + 1."""
        return [self.clock.moment_of(time) for time in (*(each.start for each in self.intervals), self.end)]

    def stretches(self, cuts: Sequence[Surd] = ()) -> Iterator[Profile]:
        """A schedule of supports in batches, also cut at some increasing times."""
        cut = np.array([bisect_right(self.intervals, time, key=lambda each: each.start) for time in cuts], np.intp)
        borders, intervals = self.borders.copy(), np.insert(np.arange(len(self.intervals)), cut, cut - 1)
        for position, time in zip(cut[::-1].tolist(), cuts[::-1], strict=True):
            borders.insert(position, self.clock.moment_of(time))
        size = BATCH // len(self.stations) + 1
        for first in range(0, len(intervals), size):
            supports = self.supports[intervals[first : first + size]]
            yield replayed(self.motion, borders[first : first + size + 1], supports)
