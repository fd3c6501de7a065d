"""What a schedule asks of each station, exactly: the measures of that station's own part of the profile."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covering.stations.rules import NO_RULES, CostModel
from exactdisk.document.timeline import Timeline
from geom.enclosure import Enclosure, sum_of
from geom.surd import ZERO, Surd
from kinetic.radii.measures import energy_of, peak_of
from kinetic.radii.profile import Profile


class Usage(NamedTuple):
    r2: Surd | None
    """The greatest squared radius, before any margin. None if the station is never on."""
    energy: Surd | Enclosure
    time_on: Surd | Enclosure
    switchings: int


def usage_of(timeline: Timeline, station: int) -> Usage:
    motion = timeline.motion
    own = timeline.profile.of_station(station)
    if not len(own):
        return Usage(None, ZERO, ZERO, 0)
    spans = _spans_on(own)
    time_on = sum_of([term for start, end in spans if start < end for term in (end, -start)])
    switchings = sum(timeline.start < start for start, _ in spans) + sum(end < timeline.end for _, end in spans)

    squares = replace(own, cost_model=CostModel(NO_RULES, len(motion.stations), motion.area, motion.unit, 1))
    greatest, _ = peak_of(squares.batches())
    return Usage(greatest * motion.area, energy_of([timeline.priced_profile.of_station(station)]), time_on, switchings)


def _spans_on(own: Profile) -> list[tuple[Surd, Surd]]:
    """The longest spans that a station's own cells fill, in the user's time."""
    apart = own.starts[1:] != own.ends[:-1]
    starts, ends = own.starts[np.append(True, apart)].tolist(), own.ends[np.append(apart, True)].tolist()
    users = own.motion.clock.users
    return [(users(own.time(start)), users(own.time(end))) for start, end in zip(starts, ends, strict=True)]
