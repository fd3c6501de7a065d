"""What a schedule asks of each station, exactly. A station's own part of it goes through the solver's measures."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactdisk.document.timeline import Timeline
from geom.arrays import run_starts
from geom.enclosure import Enclosure, sum_of, weighted_sum
from geom.surd import ZERO, Surd
from kinetic.assignment import OFF
from kinetic.radii.from_settings import replayed
from kinetic.radii.measures import energy_of, peak_of, widened_energy
from kinetic.schedule import Period


class Usage(NamedTuple):
    r2: Surd | None
    """The greatest squared radius, before any margin. None if the station is never on."""
    energy: Surd | Enclosure
    time_on: Surd | Enclosure
    switchings: int


def usage_of(timeline: Timeline, station: int) -> Usage:
    spans, square, area = (_held if timeline.held else _followed)(timeline, station)
    joined: list[tuple[Surd, Surd]] = []
    for start, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    time_on = sum_of([term for start, end in joined if start < end for term in (end, -start)])
    switchings = sum((timeline.start < start) + (end < timeline.end) for start, end in joined)
    fixed, factor = timeline.rules.costs[station] if timeline.rules.costs else (Fraction(0), Fraction(1))
    return Usage(square, weighted_sum([(fixed, time_on), (factor, area)]), time_on, switchings)


_Part = tuple[list[tuple[Surd, Surd]], Surd | None, Surd | Enclosure]
"""When a station is on, its greatest squared radius, and the integral of its squared radius."""


def _held(timeline: Timeline, station: int) -> _Part:
    periods = [each for each in timeline.intervals if isinstance(each, Period)]
    on = [(each.start, each.end, r2) for each in periods if (r2 := each.r2[station]) is not None]
    area = sum((r2 * (end - start) for start, end, r2 in on), ZERO)
    return [(start, end) for start, end, _ in on], max((r2 for _, _, r2 in on), default=None), area


def _followed(timeline: Timeline, station: int) -> _Part:
    firsts = run_starts(timeline.supports[:, station])
    supports = np.full((len(firsts), len(timeline.stations)), OFF)
    supports[:, station] = timeline.supports[firsts, station]
    if not (on := np.flatnonzero(supports[:, station] != OFF).tolist()):
        return [], None, ZERO
    borders = [timeline.borders[k] for k in (*firsts.tolist(), -1)]
    own, users = [replayed(timeline.motion, borders, supports)], timeline.clock.users
    area = widened_energy(own, timeline.margin.a) if timeline.margin and timeline.horizon else energy_of(own)
    spans = [(users(borders[k].time), users(borders[k + 1].time)) for k in on]
    return spans, peak_of(own)[0] * timeline.motion.area, area
