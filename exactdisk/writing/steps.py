"""A step function above each station's radius, for tables: in each step, one radius that suffices throughout.

A radius is convex while it keeps its formula, so on a step it is greatest at an end.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactdisk.document.timeline import Timeline
from exactdisk.instance import rounding
from geom.surd import Surd
from kinetic.assignment import OFF
from kinetic.radii.profile import Profile

_INSTANT_SHARE = Fraction(1, 1000)
"""A disk that is needed for just an instant stays on for this share of the longest step."""


class RadiusStep(NamedTuple):
    """A closed span of the user's time, and a radius with the margin, rounded up."""

    start: Surd
    end: Surd
    station: int
    support: int | None
    radius: float


def radius_steps(timeline: Timeline, longest: Fraction) -> Iterator[RadiusStep]:
    """By station and time. None is longer than `longest`, unless that is 0. None has length 0, unless all time has."""
    profile = _without_idle_instants(timeline)
    shortest = min(longest, timeline.horizon) * _INSTANT_SHARE
    for station in range(len(timeline.stations)):
        steps = list(_steps_of(timeline, profile.of_station(station), station, longest))
        for k, step in enumerate(steps):
            if step.start < step.end:
                yield step
            elif not any(_includes(other, step) for other in steps[max(k - 1, 0) : k + 2]):
                start = min(step.start, timeline.end - shortest)
                yield step._replace(start=start, end=start + shortest)


def _includes(step: RadiusStep, instant: RadiusStep) -> bool:
    """Whether a step with a length makes one without needless."""
    return step.start < step.end and step.start <= instant.start <= step.end and step.radius >= instant.radius


def _without_idle_instants(timeline: Timeline) -> Profile:
    """The profile less the instants that closed steps on either side cover, as every object there lasts longer.

    Where objects may be left out, the two sides may leave out different ones, so all instants stay.
    """
    profile, motion = timeline.profile, timeline.motion
    if timeline.rules.uncovered:
        return profile
    single_reports = motion.first[motion.first == motion.last]
    needed = np.isin(profile.boundaries.place[profile.starts], single_reports)
    return profile.take(needed | (profile.starts != profile.ends))


def _steps_of(timeline: Timeline, own: Profile, station: int, longest: Fraction) -> Iterator[RadiusStep]:
    """The cells of a station's own profile, cut at the multiples of `longest`."""
    clock = timeline.clock

    @lru_cache(maxsize=1)  # rounding a root is slow, and a square often comes again at once
    def radius_of(square: Surd) -> float:
        return rounding.root_up(timeline.rules.squared_radius(station, square * own.motion.area))

    for cell, index in enumerate(own.supports()[:, station].tolist()):
        first, last = own.span(cell)
        start, end = clock.users(first), clock.users(last)
        multiples = range(math.floor(start / longest) + 1, math.ceil(end / longest)) if longest else ()
        inner = [Surd(k * longest) for k in multiples]
        square = own.squared_radius(cell, station)
        radii = [radius_of(square.at(time)) for time in (first, *(clock.moment_of(t).time for t in inner), last)]
        for ends, own_radii in zip(pairwise([start, *inner, end]), pairwise(radii), strict=True):
            yield RadiusStep(*ends, station, None if index == OFF else index, max(own_radii))
