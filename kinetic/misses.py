"""Where a schedule from elsewhere fails. Coverage is by the union, so an object may pass from disk to disk.

An object's excess at a station is its squared distance less the squared radius, a parabola. It is missed
exactly where the least of its excesses is positive, and that lower envelope peaks at an end or a vertex.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from covering.stations.table import DISTANCE_ERROR
from geom.arrays import Floats
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.events import upper_envelope
from kinetic.legs import ExactLegs, Support


@dataclass(frozen=True)
class Miss:
    """An object's worst moment, in local time. Squares are in the frame's integers."""

    index: int
    time: Surd
    excess: Surd
    excesses: dict[int, Quadratic]
    """At each station that is on."""


def excess_coefficients(legs: ExactLegs, support: Support, start: Surd, end: Surd) -> Floats:
    """Bernstein coefficients, by coefficient, station that is on, and object. Each errs by twice `DISTANCE_ERROR`."""
    stations = [station for station, index in enumerate(support) if index is not None]
    squares = legs.coefficients(start, end)[:, stations]
    rims = squares[:, np.arange(len(stations)), [index for index in support if index is not None], np.newaxis]
    excesses: Floats = squares - rims
    return excesses


def misses(legs: ExactLegs, support: Support, pad: Quadratic, start: Surd, end: Surd) -> Iterator[Miss]:
    """Every object that is ever outside all disks. At least one station is on, and `pad` adds to each r^2."""
    rims = {station: index for station, index in enumerate(support) if index is not None}
    safe = (excess_coefficients(legs, support, start, end).max(axis=0) < -2 * DISTANCE_ERROR).any(axis=0)
    safe[list(rims.values())] = True
    for index in (~safe).nonzero()[0].tolist():
        excesses = {i: legs.parabola(i, index) - legs.parabola(i, rim) - pad for i, rim in rims.items()}
        rooms = {station: -excess for station, excess in excesses.items()}
        if any(room.least(start, end) >= 0 for room in rooms.values()):
            continue
        changes = [*upper_envelope(rooms, start, end), (end, -1)]
        times = [(rooms[station].lowest_time(a, b), station) for (a, station), (b, _) in pairwise(changes)]
        excess, time = max((excesses[station].at(time), time) for time, station in times)
        if excess > 0:
            yield Miss(index, time, excess, excesses)
