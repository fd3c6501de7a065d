"""A kinetic result as a radius profile, and at chosen times: which disks are on, their cost, and when that peaks.

An interval of supports includes both of its ends, while a period of held radii leaves its end to the next. This module
knows that difference, so that the writers need not.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactdisk.document.rules import stated_rules
from exactdisk.document.views import Disk, ResultView, problem_of
from exactdisk.errors import InputError
from exactdisk.instance import reports_of
from exactdisk.reading.columns.times import outside_horizon, read_moment
from geom.arrays import Ints
from geom.enclosure import Enclosure, lower_end
from geom.surd import Surd
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.radii.measures import cost_of_disks, peak_candidates
from kinetic.radii.profile import Profile
from kinetic.schedule import Interval, profile_of_schedule

_PEAK_TIME_IGNORES_MARGIN = ("exactdisk/1", "exactdisk/2")
"""In these formats, `peak_time` is when the reaches alone cost most."""


class Instant(NamedTuple):
    """A time, and the radii of one of the intervals that include it."""

    time: Surd
    interval: Interval
    squares: dict[int, Surd]
    """The squared reach of each station that is on: its radius before any margin."""

    @property
    def supports(self) -> list[int | None]:
        """For each station that is on, the object that sets its reach. Held radii have none."""
        return [self.interval.support[i] if self.interval.support else None for i in self.squares]


class Timeline:
    """Times and squares are in the user's units, except in a `Profile`."""

    def __init__(self, result: ResultView) -> None:
        if not problem_of(result).has_schedule:
            raise InputError(f"only a kinetic result changes over time, and this one is for {result.problem}")
        if result.status == "infeasible":
            raise InputError("this result is infeasible, so it has no schedule")
        self.result, self.intervals, self.stations = result, result.schedule, result.instance.stations
        self.rules = stated_rules(result.instance, result.parameters)
        self.held = "hold" in result.parameters
        self.start, self.end = self.intervals[0].start, self.intervals[-1].end
        self.horizon = (self.end - self.start).a
        self.motion = Motion(self.stations, reports_of(result.instance), self.rules)
        self.clock = self.motion.clock

    @cached_property
    def _moments(self) -> list[Moment]:
        """Interval k runs from moment k to moment k + 1."""
        return [self.clock.moment_of(time) for time in (*(each.start for each in self.intervals), self.end)]

    @cached_property
    def profile(self) -> Profile:
        return profile_of_schedule(self.motion, self.intervals, self._moments)

    @cached_property
    def priced_profile(self) -> Profile:
        """For energies. A period's radii include the margin, and priced as they stand their cost is rational."""
        if not (self.held and self.rules.margin):
            return self.profile
        return profile_of_schedule(self.motion.without_margin(), self.intervals, self._moments)

    def profile_cut_at(self, times: Sequence[Surd]) -> Profile:
        """The profile, with its cells also cut at some increasing times inside the horizon."""
        intervals, moments = list(self.intervals), self._moments.copy()
        for time in reversed(times):
            position = bisect_right(self.intervals, time, key=lambda each: each.start)
            intervals.insert(position, self.intervals[position - 1])
            moments.insert(position, self.clock.moment_of(time))
        return profile_of_schedule(self.motion, intervals, moments)

    def time(self, given: object) -> Surd:
        """A time as the user gave it, which must be within the horizon; or for None, the peak's."""
        time = self.peak.time if given is None else read_moment(given, self.result.instance.clock)
        if not self.start <= time <= self.end:
            raise InputError(outside_horizon(self.start, self.end, self.result.instance.clock))
        return time

    def at(self, time: Surd) -> Instant:
        """Of two periods, the later. Of several intervals, the one with the most objects, and then the highest cost."""
        instants = self._instants(time)
        if self.held or len(instants) == 1:
            return instants[-1]
        return max(instants, key=lambda each: (len(self.present(each)), self._comparable_cost(each)))

    @cached_property
    def peak(self) -> Instant:
        """Where the cost is highest, if only on one side of a jump. For held radii, the middle of that period."""
        result, times = self.result, {self.result.peak_time}
        if self.held:
            return self.at((result.peak_time + self.at(result.peak_time).interval.end) / 2)
        if side := result._peak_side:
            lasting = [each for each in self._instants(result.peak_time) if each.interval.start < each.interval.end]
            return lasting[0 if side == "before" else -1]
        if self.rules.margin and result._document["format"] in _PEAK_TIME_IGNORES_MARGIN:
            times = {self.clock.users(each.time) for each in peak_candidates(self.profile.batches())}
        instants = (each for time in sorted(times) for each in (self.at(time), *self._instants(time)))
        return max(instants, key=self._comparable_cost)

    @property
    def peak_time(self) -> Surd:
        """When the highest cost is reached. For held radii, the start of that period."""
        return self.peak.interval.start if self.held else self.peak.time

    def _instants(self, time: Surd) -> list[Instant]:
        """One for each interval that starts at a time, ends at it or runs through it."""
        first = bisect_left(self.intervals, time, key=lambda each: each.end)
        intervals = self.intervals[first : bisect_right(self.intervals, time, key=lambda each: each.start)]
        moment, area = self.clock.moment_of(time), self.motion.area
        profile = profile_of_schedule(self.motion, intervals, [moment] * (len(intervals) + 1))
        return [
            Instant(time, interval, {i: square * area for i, square in profile.squares_at(cell, moment.time).items()})
            for cell, interval in enumerate(intervals)
        ]

    def present(self, instant: Instant) -> Ints:
        """The objects that the instant's interval answers for."""
        ends = (instant.time, instant.time) if self.held else (instant.interval.start, instant.interval.end)
        return self.motion.throughout(*map(self.clock.moment_of, ends))

    def left_out(self, instant: Instant) -> list[int]:
        """The objects that are present, and in too few disks."""
        if not instant.interval.uncovered:
            return []
        motion, moment = self.motion, self.clock.moment_of(instant.time)
        objects = np.intersect1d(self.present(instant), instant.interval.uncovered).astype(np.intp)
        depths = [
            sum(motion.parabola(i, leg).at(moment.time) * motion.area <= r2 for i, r2 in instant.squares.items())
            for leg in motion.leg_at(objects, moment.place).tolist()
        ]
        return list(map(int, objects[np.array(depths) < self.rules.folds(objects)]))

    def disks(self, instant: Instant) -> list[Disk]:
        """Those of the stations that are on, with the margin."""
        squares = instant.squares.items()
        return [
            Disk(tuple(map(Surd, self.stations[i])), self.rules.squared_radius(i, square), station=i)
            for i, square in squares
        ]

    def cost(self, instant: Instant) -> Surd | Enclosure:
        return cost_of_disks(self.rules, instant.squares)

    def _comparable_cost(self, instant: Instant) -> Surd:
        """Two enclosures may be too close to order, but their lower ends never are."""
        return lower_end(self.cost(instant))
