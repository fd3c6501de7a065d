"""A kinetic result at chosen times: where the objects are, and how large the disks. For pictures and exports."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import reports_of, rounding
from exactdisk.reading.times import outside_horizon, read_moment
from exactdisk.writing import encoding
from exactdisk.writing.stations import stated_rules
from exactdisk.writing.view import Disk, ResultView
from geom.enclosure import Enclosure, sum_of_roots
from geom.surd import Surd
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion
from kinetic.schedule import Interval, Period


class Timeline:
    def __init__(self, result: ResultView) -> None:
        if result.problem != "kinetic":
            raise InputError(f"only a kinetic result changes over time, and this one is for {result.problem}")
        if result.status == "infeasible":
            raise InputError("this result is infeasible, so it has no schedule")
        self.result, self.intervals, self.stations = result, result.schedule, result.instance.stations
        self.rules = stated_rules(result.instance, result.parameters)
        self.margin = encoding.read_number(result.parameters.get("margin", 0))
        self.start, self.end = self.intervals[0].start, self.intervals[-1].end
        self._motion = Motion(self.stations, reports_of(result.instance))
        self._clock = self._motion.clock

    def time(self, given: object) -> Surd:
        """A user's time, or by default the peak's, which for held radii is the middle of the dearest period."""
        time = self.result.peak_time if given is None else read_moment(given, self.result.instance.clock)
        if given is None and "hold" in self.result.parameters:
            time = (time + self._at(time)[0].end) / 2
        if not self.start <= time <= self.end:
            raise InputError(outside_horizon(self.start, self.end, self.result.instance.clock))
        return time

    def _square(self, station: int, index: int, moment: Moment) -> Surd:
        """The squared radius that reaches an object."""
        motion = self._motion
        if not motion.first[index] <= moment.place <= motion.last[index]:
            raise ValueError(f"object {index} supports a disk while it is absent")
        row = int(motion.leg_at(np.array([index]), moment.place)[0])
        return motion.parabola(station, row).at(moment.time) * motion.area

    def _grown(self, square: Surd) -> Surd:
        """With the margin, rounded up."""
        return (self.margin + rounding.root_up(square)) ** 2 if self.margin else square

    def _squares(self, interval: Interval, moment: Moment) -> dict[int, Surd]:
        """By station."""
        if isinstance(interval, Period):
            return {i: square for i, square in enumerate(interval.r2) if square is not None}
        return {i: self._square(i, j, moment) for i, j in enumerate(interval.support) if j is not None}

    def _cost(self, squares: dict[int, Surd]) -> Surd:
        return sum((self.rules.cost(*disk) for disk in squares.items()), Surd(0))

    def _at(self, time: Surd) -> tuple[Interval, dict[int, Surd]]:
        """At a seam, the later period; or the interval that answers for all who are present, and of two the dearer."""
        first = bisect_left(self.intervals, time, key=lambda each: each.end)
        holding = self.intervals[first : bisect_right(self.intervals, time, key=lambda each: each.start)]
        moment = self._clock.moment_of(time)

        def standing(interval: Interval) -> tuple[int, Surd]:
            present = self._motion.throughout(*map(self._clock.moment_of, (interval.start, interval.end)))
            return len(present), self._cost(self._squares(interval, moment))

        chosen = holding[-1] if isinstance(holding[-1], Period) else max(holding, key=standing)
        return chosen, self._squares(chosen, moment)

    def left_out(self, time: Surd) -> list[int]:
        """The objects that are present, and in too few disks."""
        (interval, squares), moment = self._at(time), self._clock.moment_of(time)
        objects = np.intersect1d(self._motion.throughout(moment, moment), interval.uncovered).astype(np.intp)
        depths = [sum(self._square(i, j, moment) <= r2 for i, r2 in squares.items()) for j in objects.tolist()]
        return list(map(int, objects[np.array(depths) < self.rules.demands(objects).counts]))

    def disks(self, time: Surd) -> dict[int, Disk]:
        """By station."""
        squares = self._at(time)[1].items()
        return {i: Disk(tuple(map(Surd, self.stations[i])), self._grown(square), station=i) for i, square in squares}

    def cost(self, time: Surd) -> Surd | Enclosure:
        by_station = self._at(time)[1]
        squares, known = by_station.values(), self._cost(by_station) + len(by_station) * self.margin**2
        return sum_of_roots([known**2, *(4 * self.margin**2 * each for each in squares)]) if self.margin else known

    def radii(self, step: Fraction) -> Iterator[tuple[Surd, Surd, int, int | None, float]]:
        """Spans of time of at most a step, each with a station, its support, and a radius that suffices throughout."""
        if "hold" not in self.result.parameters:
            yield from self._followed(step)
            return
        for period in self.intervals:
            moments = self._samples(period.start, period.end, [], step)
            radii = {i: rounding.root_up(square) for i, square in self._squares(period, moments[0]).items()}
            for start, end in pairwise(self._clock.users(moment.time) for moment in moments):
                yield from ((start, end, station, None, radius) for station, radius in radii.items())

    def _followed(self, step: Fraction) -> Iterator[tuple[Surd, Surd, int, int, float]]:
        for station in range(len(self.stations)):
            for index, group in groupby(self.intervals, key=lambda interval: interval.support[station]):
                if index is not None:
                    run = list(group)
                    moments = self._samples(run[0].start, run[-1].end, [index], step)
                    ends = [
                        (self._clock.users(m.time), rounding.root_up(self._grown(self._square(station, index, m))))
                        for m in moments
                    ]
                    for (start, before), (end, after) in pairwise(ends):  # a distance is convex on a leg
                        yield start, end, station, index, max(before, after)

    def curve(self, step: Fraction) -> Iterator[tuple[Surd, float]]:
        """About the cost, at enough times for straight lines between them to show every peak."""
        motion, margin = self._motion, rounding.nearest(self.margin)
        unit = Surd(motion.unit * motion.area).decimal().sqrt()
        prices = np.array(
            [list(map(rounding.nearest, own)) for own in self.rules.costs] or [[0, 1]] * len(self.stations)
        )
        for interval in self.intervals:
            if isinstance(interval, Period):
                cost = rounding.nearest(self._cost(self._squares(interval, self._clock.start)))
                yield from ((interval.start, cost), (interval.end, cost))
                continue
            on = [(station, index) for station, index in enumerate(interval.support) if index is not None]
            stations, objects = np.array(on, dtype=np.intp).reshape(-1, 2).T[..., np.newaxis]
            moments = self._samples(interval.start, interval.end, objects.ravel().tolist(), step)
            when = Moments.of(moments)
            with np.errstate(over="ignore"):
                radii = np.sqrt(motion.squares(motion.leg_at(objects, when.place), stations, when)[0]) * float(unit)
                costs = (prices[stations, 0] + prices[stations, 1] * (radii + margin) ** 2).sum(axis=0)
            yield from zip((self._clock.users(moment.time) for moment in moments), costs.tolist(), strict=True)

    def floor(self, step: Fraction) -> Iterator[tuple[Surd, float]]:
        """About what an energy's proof shows that every cover costs. It is NaN where the proof has a hole."""
        reached = self.start
        for start, end, bounds in self.result._floors:
            if reached < start:
                yield reached, math.nan
            count, reached = int((end - start) / step) + 1 if len(bounds) > 2 else 1, end
            shares, values = np.linspace(0, 1, count + 1), np.array(list(map(rounding.nearest, bounds)))[:, np.newaxis]
            while len(values) > 1:
                values = values[:-1] * (1 - shares) + values[1:] * shares
            yield from zip(
                (start + (end - start) * share for share in shares.tolist()), values[0].tolist(), strict=True
            )

    def _samples(self, start: Surd, end: Surd, indices: list[int], step: Fraction) -> list[Moment]:
        """Two times, and between them some objects' waypoints and the multiples of a step."""
        first, last = map(self._clock.moment_of, (start, end))
        places = self._motion.begins[self._motion.legs(np.array(indices, np.intp), first.place, last.place)[0]]
        inner = {self._clock.at(place) for place in places[places > first.place].tolist()}
        if step:
            inner.update(
                self._clock.moment_of(k * step) for k in range(math.floor(start / step) + 1, math.ceil(end / step))
            )
        return [first, *sorted(inner), last]
