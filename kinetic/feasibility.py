"""How long an assignment keeps to the rules, and a schedule that always does.

An assignment fails when an object leaves its station's range, or when one appears that needs more stations than exist.
That is the failure time of a certificate, in the sense of kinetic data structures.
A squared distance is convex along a leg, so a leg is in range between any two of its points that are. Floats clear the
legs whose ends are well in range. The others are decided exactly, in the order in which they seem to leave.

Invariant: a failure time is exact. Floats only clear legs, with rigorous errors, and set the order of the others.
Cost: one float pass over the legs, and another over the undecided ones each time that the answer moves closer.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from covering.watch import Watch
from geom.arrays import Ints, dot
from geom.quadratic import Quadratic
from kinetic.assignment import Assignment, Piece
from kinetic.clock import Moment
from kinetic.hints import Hint
from kinetic.motion import Motion, distance_error

_GRACE_SECONDS = 20.0
"""A solve gets at least this long to find a feasible schedule, and at least as long as it has run or has left."""


def grace_for(watch: Watch) -> Watch:
    """The watch for finding any schedule at all, which may run past the solve's own time limit."""
    return Watch(max(_GRACE_SECONDS, watch.elapsed(), watch.remaining()))


def feasible_pieces(
    motion: Motion, start: Moment, end: Moment, watch: Watch, cover_at: Callable[[Moment], Hint] | None = None
) -> list[Piece]:
    """Assignments that keep to the rules between two different moments. Raises `InfeasibleAt` if there are none.

    A cover of the middle, by default one that is well in range, is kept for as long as it lasts each way, and the rest
    is treated likewise. A cover fails only where an object crosses a range, comes or goes. There are finitely many such
    events, and each round leaves fewer inside the spans that remain. See also `with_instants`.
    """
    pieces, spans = [], [(start, end)]
    while spans:
        first, last = spans.pop()
        watch.poll()
        middle = motion.clock.between(first, last, 0.5)
        hint = cover_at(middle) if cover_at else Hint.well_in_range(motion, middle)
        assignment = hint.over(motion, first, last)
        since, until = (feasible_until(motion, assignment, middle, limit) for limit in (first, last))
        if since < until:
            pieces.append(Piece(since, until, assignment))
        spans += [(a, b) for a, b in ((until, last), (first, since)) if a < b]
    return sorted(pieces, key=lambda piece: piece.start)


def with_instants(motion: Motion, pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Consecutive pieces, with a cover of its own for each isolated moment at which one starts.

    A piece that is feasible between its ends need not be so for an object that leaves at its start.
    """
    isolated = set(motion.isolated.tolist()) if motion.may_be_infeasible else set()
    for piece in pieces:
        if piece.start.place in isolated:
            isolated.remove(piece.start.place)
            yield Piece(piece.start, piece.start, Hint.well_in_range(motion, piece.start).assignment)
        yield piece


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


def first_range_crossing(motion: Motion, assignment: Assignment, start: Moment, end: Moment) -> Moment:
    """The first time strictly between two moments at which an object is at its station's range. There must be one."""
    legs, pairs = motion.legs(assignment.objects, start.place, end.place)
    stations = assignment.stations[pairs]
    undecided = _may_leave_range(motion, legs, stations, start, end)
    times = []
    for station, leg in zip(stations[undecided].tolist(), legs[undecided].tolist(), strict=True):
        begins, ends = motion.clock.tick(int(motion.begins[leg])), motion.clock.tick(int(motion.ends[leg]))
        roots = _excess(motion, station, leg).roots()
        times += [time for time in roots if begins <= time <= ends and start.time < time < end.time]
    return motion.clock.moment(min(times))


def _excess(motion: Motion, station: int, leg: int) -> Quadratic:
    """The squared distance along a leg, less the squared range of a station that has one."""
    squared_range = motion.cost_model.exact_squared_ranges[station]
    assert squared_range is not None
    return motion.parabola(station, leg) - Quadratic.constant(squared_range)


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
    excess = _excess(motion, station, leg)
    begin, end = motion.clock.at(int(motion.begins[leg])), motion.clock.at(int(motion.ends[leg]))
    near, far = (min(max(moment, begin), end) for moment in (origin, limit))
    if excess.at(near.time) > 0:
        return near
    if excess.at(far.time) <= 0:
        return None
    time = (excess if origin < limit else -excess).rise()
    return near if time is None else motion.clock.moment(time)  # a range of 0 is touched, and not crossed
