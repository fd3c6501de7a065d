"""A kinetic result at chosen times: where the objects are, and how large the disks. For pictures and exports."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction

from exactdisk.errors import InputError
from exactdisk.instance import rounding
from exactdisk.reading.times import outside_horizon, read_moment
from exactdisk.writing import encoding
from exactdisk.writing.view import Disk, ResultView
from geom.predicates import squared_distance
from geom.surd import Surd
from kinetic.schedule import Interval
from kinetic.track import Track


def position(track: Track, time: Surd) -> list[Surd] | None:
    """None while the object does not exist."""
    if not track.times[0] <= time <= track.times[-1]:
        return None
    if time == track.times[-1]:
        return list(map(Surd, track.points[-1]))
    leg = bisect_right(track.times, time, key=Surd)
    share = (time - track.times[leg - 1]) / (track.times[leg] - track.times[leg - 1])
    return [share * (y - x) + x for x, y in zip(track.points[leg - 1], track.points[leg], strict=True)]


class Timeline:
    def __init__(self, result: ResultView) -> None:
        self.result, self.intervals = result, result.schedule
        self.stations, self.tracks = result.instance.stations, result.instance.tracks or ()
        self.margin = encoding.read_number(result.parameters.get("margin", 0))
        self.start, self.end = self.intervals[0].start, self.intervals[-1].end

    def time(self, given: object) -> Surd:
        """A user's time, or by default the peak's."""
        time = self.result.peak_time if given is None else read_moment(given, self.result.instance.clock)
        if not self.start <= time <= self.end:
            raise InputError(outside_horizon(self.start, self.end, self.result.instance.clock))
        return time

    def square(self, station: int, index: int, time: Surd) -> Surd:
        """The squared radius that reaches an object. With a margin it is rounded up."""
        square: Surd = squared_distance(position(self.tracks[index], time) or (), self.stations[station])
        return (self.margin + rounding.root_up(square)) ** 2 if self.margin else square

    def disks(self, time: Surd, interval: Interval | None = None) -> dict[int, Disk]:
        """By station. At a seam, the interval that answers for all who are present, and of two such the dearer."""
        if interval is None:
            first = bisect_left(self.intervals, time, key=lambda each: each.end)
            holding = self.intervals[first : bisect_right(self.intervals, time, key=lambda each: each.start)]
            interval = max(holding, key=lambda each: (self._present(each), self.cost(time, each)))
        supports = ((station, index) for station, index in enumerate(interval.support) if index is not None)
        return {i: Disk(tuple(map(Surd, self.stations[i])), self.square(i, j, time), station=i) for i, j in supports}

    def cost(self, time: Surd, interval: Interval | None = None) -> Surd:
        return sum((disk.r2 for disk in self.disks(time, interval).values()), Surd(0))

    def _present(self, interval: Interval) -> int:
        return sum(track.times[0] <= interval.start and interval.end <= track.times[-1] for track in self.tracks)

    def samples(self, interval: Interval, indices: list[int], step: Fraction) -> Iterator[Surd]:
        """An interval's ends, and between them some objects' waypoints and the multiples of a step."""
        inner = {time for index in indices for time in self.tracks[index].times if interval.start < time < interval.end}
        if step:
            inner |= {k * step for k in range(math.floor(interval.start / step) + 1, math.ceil(interval.end / step))}
        yield from (interval.start, *map(Surd, sorted(inner)), interval.end)
