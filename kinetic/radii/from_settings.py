"""From a finished schedule back to stretches, so that the solver's own measures apply to any part of it."""

from collections.abc import Sequence

import numpy as np

from geom.arrays import Ints
from kinetic.assignment import OFF
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion
from kinetic.radii.profile import Profile


def replayed(motion: Motion, borders: Sequence[Moment], supports: Ints) -> Profile:
    """Cut each interval at the waypoints of its supports. A stretch's `piece` is its interval.

    Interval k runs from border k to border k + 1, and has a row of `supports`: by station, an object or `OFF`.
    """
    ends, numbers = Moments.of(borders), np.arange(len(borders))
    intervals, stations = np.nonzero(supports != OFF)
    objects, first, last = supports[intervals, stations], ends.place[intervals], ends.place[intervals + 1]
    for index in objects[(first < motion.first[objects]) | (last > motion.last[objects])][:1]:
        raise ValueError(f"object {index} supports a disk while it is absent")
    legs, owners = motion.legs(objects, first, last)
    inner, width = motion.begins[legs] > first[owners], motion.clock.end.place + 1
    cut, places = np.divmod(np.unique(intervals[owners[inner]] * width + motion.begins[legs[inner]]), width)

    interval = np.insert(numbers[:-1], cut + 1, cut)
    moments = Moments(np.insert(ends.place, cut + 1, places), np.insert(ends.share, cut + 1, 0))
    positions = (numbers + cut.searchsorted(numbers)).tolist()
    rows = supports[interval]
    on = np.nonzero(rows != OFF)
    rows[on] = motion.leg_at(rows[on], moments.place[on[0]])
    return Profile(motion, (), interval, rows, moments, {k: b.time for k, b in zip(positions, borders, strict=True)})
