"""The first time at which an assignment breaks the rules: a certificate's failure time, by a float filter.

An assignment fails when an object leaves its station's range, or when one appears that needs more stations than exist.
A squared distance is convex along a leg, so a leg is in range between any two of its points that are. Floats clear the
legs whose ends are well in range. The others are decided exactly, in the order in which they seem to leave.

Invariant: the assignment is feasible strictly between the origin and the moment returned. Floats only set the order.
Cost: one float pass over the legs, and another over the undecided ones each time that the answer moves closer.
"""

import numpy as np

from geom.arrays import Ints, dot
from geom.quadratic import Quadratic
from kinetic.assignment import Assignment
from kinetic.clock import Moment
from kinetic.motion import Motion, distance_error


def feasible_until(motion: Motion, assignment: Assignment, origin: Moment, limit: Moment) -> Moment:
    """How far an assignment stays feasible from `origin` towards `limit`, which may be later or earlier."""
    limit = _until_demand_is_too_high(motion, assignment.objects, origin, limit)
    if not motion.rules.max_radius:
        return limit
    legs, pairs = motion.legs(assignment.objects, *sorted([origin.place, limit.place]))
    stations = assignment.stations[pairs]
    while limit != origin:
        undecided = _may_leave_range(motion, legs, stations, origin, limit)
        legs, stations = legs[undecided], stations[undecided]
        for index, (station, leg) in enumerate(zip(stations, legs, strict=True)):
            if (exit_moment := _exit_moment(motion, int(station), int(leg), origin, limit)) is not None:
                legs, stations, limit = legs[index + 1 :], stations[index + 1 :], exit_moment
                break
        else:
            break
    return limit


def _until_demand_is_too_high(motion: Motion, objects: Ints, origin: Moment, limit: Moment) -> Moment:
    """`limit`, or else where the first object is met that needs more stations than there are."""
    start, end = sorted([origin.place, limit.place])
    unservable = objects[motion.rules.folds(objects) > len(motion.stations)]
    unservable = unservable[(motion.first[unservable] < end) & (motion.last[unservable] > start)]
    if not len(unservable):
        return limit
    return motion.clock.at(int(motion.first[unservable].min() if origin < limit else motion.last[unservable].max()))


def _may_leave_range(motion: Motion, legs: Ints, stations: Ints, origin: Moment, limit: Moment) -> Ints:
    """The indices of the legs that floats cannot show to be in range, with those that seem to leave soonest first."""
    ends, leg_squares = motion.offsets(legs, stations, motion.shares(legs, origin), motion.shares(legs, limit))
    squares = np.array([dot(offsets, offsets) for offsets in ends])
    excess, error = motion.cost_model.range_excess(stations, squares, distance_error(squares, leg_squares))
    present = motion.within(legs, *sorted([origin.place, limit.place]))
    undecided = np.flatnonzero((excess >= -error).any(axis=0) & present)
    if origin < limit:
        first_met = np.maximum(motion.begins[legs], origin.place)
    else:
        first_met = -np.minimum(motion.ends[legs], origin.place)
    near, far = excess[:, undecided]
    chord_root = np.arctan2(-near, far)  # increases with the root of the line through the two excesses
    return undecided[np.lexsort([chord_root, first_met[undecided]])]


def _exit_moment(motion: Motion, station: int, leg: int, origin: Moment, limit: Moment) -> Moment | None:
    """Where a leg first is, or is about to be, out of range on the way from `origin` to `limit`. None if never."""
    squared_range = motion.cost_model.exact_squared_ranges[station]
    assert squared_range is not None
    excess = motion.parabola(station, leg) - Quadratic.constant(squared_range)
    begin, end = motion.clock.at(int(motion.begins[leg])), motion.clock.at(int(motion.ends[leg]))
    near, far = (min(max(moment, begin), end) for moment in (origin, limit))
    if excess.at(near.time) > 0:
        return near
    if excess.at(far.time) <= 0:
        return None
    time = (excess if origin < limit else -excess).rise()
    return near if time is None else motion.clock.moment(time)  # a range of 0 is touched, and not crossed
