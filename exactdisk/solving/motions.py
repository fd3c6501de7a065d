"""From an instance to the engine's `Motion`, refusing what fixed stations cannot cover."""

from typing import Any

import numpy as np

from covering.stations.rules import Rules
from exactdisk.errors import MAX_PAIRS, InputError
from exactdisk.instance import Instance, moves, reports_of
from exactdisk.reading.columns.times import outside_horizon, read_moment
from exactdisk.solving.rules import refuse_rules, rules_of
from kinetic.clock import Moment
from kinetic.motion import Motion
from kinetic.reports import Reports, standing


def motion_of(instance: Instance, rules: Rules | None = None, *, exact: bool = True) -> Motion:
    """A caller that gives no rules knows of none, so an instance that has some is refused."""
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
    if (np.diff(reports.starts) != 2).any() or reports.ticks.tolist() != [0, reports.tick_scale] * len(reports):
        raise InputError(f"{what} is for objects that move straight from t = 0 to t = 1, not for tracks")


def _motion(instance: Instance, reports: Reports, rules: Rules | None, exact: bool) -> Motion:
    if not instance.stations:
        raise InputError('there are no stations; give "stations" in the instance, or a file with --stations')
    if rules is None:
        refuse_rules(rules := rules_of(instance, {}), "this method")
    if len(instance.stations) * len(reports) > MAX_PAIRS:
        raise InputError(f"stations times objects is more than the limit of {MAX_PAIRS}")
    return Motion(instance.stations, reports, rules, exact=exact)
