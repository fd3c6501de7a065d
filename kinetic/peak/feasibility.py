"""How long an assignment keeps to the rules, exactly.

A squared distance is convex along a leg, so a leg is in range wherever it is between two points that are. Floats
clear the legs whose ends are well inside. Each of the others either cuts the time short, or is cleared exactly.
"""

import numpy as np

from geom.arrays import Ints, dot
from geom.quadratic import Quadratic
from kinetic.assignment import Assignment
from kinetic.clock import Moment
from kinetic.motion import Motion, true_error


def lasting(motion: Motion, assignment: Assignment, origin: Moment, goal: Moment) -> Moment:
    """The moment nearest to `goal`, ahead or behind, such that all is well strictly between it and `origin`."""
    goal = _while_servable(motion, assignment.objects, origin, goal)
    if not motion.rules.max_radius:
        return goal
    rows, owners = motion.legs(assignment.objects, *sorted([origin.place, goal.place]))
    stations = assignment.stations[owners]
    while goal != origin:
        suspects = _suspects(motion, rows, stations, origin, goal)
        rows, stations = rows[suspects], stations[suspects]
        exits = (_exit(motion, int(i), int(row), origin, goal) for i, row in zip(stations, rows, strict=True))
        cleared, moment = next(((k, moment) for k, moment in enumerate(exits, 1) if moment), (0, None))
        if moment is None:
            break
        rows, stations, goal = rows[cleared:], stations[cleared:], moment
    return goal


def _while_servable(motion: Motion, objects: Ints, origin: Moment, goal: Moment) -> Moment:
    """Up to where an object shows up that needs more stations than there are."""
    short = objects[motion.rules.folds(objects) > len(motion.stations)]
    start, end = sorted([origin.place, goal.place])
    if not len(short := short[(motion.first[short] < end) & (motion.last[short] > start)]):
        return goal
    return motion.clock.at(int(motion.first[short].min() if origin < goal else motion.last[short].max()))


def _suspects(motion: Motion, rows: Ints, stations: Ints, origin: Moment, goal: Moment) -> Ints:
    """The positions of the legs that may be out of range between two moments, those that seem so soonest first."""
    ends, lengths = motion.offsets(rows, stations, motion.shares(rows, origin), motion.shares(rows, goal))
    squares = np.array([dot(offsets, offsets) for offsets in ends])
    excess, error = motion.cost_model.excess(stations, squares, true_error(squares, lengths))
    doubtful = (excess >= -error).any(axis=0) & motion.within(rows, *sorted([origin.place, goal.place]))
    near, far = excess[:, found := np.flatnonzero(doubtful)]
    entries = (
        np.maximum(motion.begins[rows], origin.place) if origin < goal else -np.minimum(motion.ends[rows], origin.place)
    )
    return found[np.lexsort([np.arctan2(-near, far), entries[found]])]


def _exit(motion: Motion, station: int, row: int, origin: Moment, goal: Moment) -> Moment | None:
    """Where a leg first is, or is about to be, out of range on the way from one moment to another."""
    limit = motion.cost_model.exact_squared_ranges[station]
    assert limit is not None
    excess = motion.parabola(station, row) - Quadratic.constant(limit)
    begin, end = (motion.clock.at(int(places[row])) for places in (motion.begins, motion.ends))
    near, far = (min(max(moment, begin), end) for moment in (origin, goal))
    if excess.at(near.time) > 0:
        return near
    if excess.at(far.time) <= 0:
        return None
    time = (excess if origin < goal else -excess).rise()
    return near if time is None else motion.clock.moment(time)  # a range of 0 is touched, and not crossed
