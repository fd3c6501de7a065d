"""From an instance to the engine's `Motion`, refusing what fixed stations cannot cover."""

from typing import Any

import numpy as np

from covering.stations.rules import Rules
from exactdisk.document.rules import rules_in_force
from exactdisk.errors import MAX_PAIRS, InputError
from exactdisk.instance import Instance, moves, reports_of
from exactdisk.reading.columns.times import outside_horizon, read_moment
from exactdisk.solving.rules import rules_of
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.reports import Reports, standing


def stations_and_rest(source: Any, stations: Any, rest: Any, name: str) -> tuple[Any, Any]:
    """The stations and what they cover. A solver's first argument is whichever of the two was not given by name."""
    if source is None and stations is None:
        raise TypeError(f"give an instance, or stations and {name}")
    if source is None:
        return stations, rest
    if stations is None:
        return source, rest
    if rest is not None:
        raise TypeError(f"with both stations= and {name}=, there is nothing left for the first argument to be")
    return stations, source


def motion_of(instance: Instance, rules: Rules | None = None, *, exact: bool = True) -> Motion:
    """The motion of an instance's objects. Without `rules`, an instance that has rules of its own is refused."""
    if instance.points or instance.targets or (not moves(instance) and instance.points is None):
        raise InputError('there are no moving "objects"; still points are covered by `cover`')
    return _motion(instance, reports_of(instance), rules, exact)


def still_motion(
    instance: Instance, at: Any, rules: Rules | None = None, *, exact: bool = True
) -> tuple[Motion, Moment]:
    """A static problem as one moment of a motion."""
    if not moves(instance) and instance.points is None:
        raise InputError('there are no "points" to cover')
    if not moves(instance) or not len(instance):
        if at is not None and not moves(instance):
            raise InputError("at: is for moving objects, but these points stand still")
        motion = _motion(instance, standing(instance.points or (), instance.dimension), rules, exact)
        return motion, motion.clock.start
    if at is None:
        raise InputError("the objects move, so say at what time to cover them (--at), or use `kinetic`")
    motion, time = _motion(instance, reports_of(instance), rules, exact), read_moment(at, instance.clock)
    start, end = (motion.clock.users(moment.time) for moment in (motion.clock.start, motion.clock.end))
    if not start <= time <= end:
        raise InputError(outside_horizon(start, end, instance.clock))
    return motion, motion.clock.moment_of(time)


def require_straight(instance: Instance, what: str) -> None:
    reports = reports_of(instance)
    times = reports.times
    if (np.diff(reports.starts) != 2).any() or times.numerators.tolist() != [0, times.denominator] * len(reports):
        raise InputError(f"{what} is for objects that move straight from t = 0 to t = 1, not for tracks")


def _motion(instance: Instance, reports: Reports, rules: Rules | None, exact: bool) -> Motion:
    if not instance.stations:
        raise InputError('there are no stations; give "stations" in the instance, or a file with --stations')
    if rules is None:
        rules = rules_of(instance, {})
        if names := " and ".join(rule.name for rule in rules_in_force(instance, {})):
            raise InputError(f"the paper's algorithm cannot honour the stations' {names}; use `solve_kinetic`")
    if len(instance.stations) * len(reports) > MAX_PAIRS:
        raise InputError(f"stations times objects is more than the limit of {MAX_PAIRS}")
    return Motion(instance.stations, reports, rules, exact=exact)
