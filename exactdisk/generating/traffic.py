"""Made-up ship traffic: each ship holds a speed, wanders in heading, and reports about once a minute on its own clock.

Only arithmetic and square roots are used, which round alike on every platform, as sines do not.
"""

import math
from fractions import Fraction
from random import Random

import numpy as np

from exactdisk.instance import Instance
from exactdisk.instance.scaled import Scaled
from exactdisk.instance.tracks import reports_from
from geom.arrays import Floats

SIDE = 100_000
"""Metres."""

_SPEEDS = 3, 12
_PAUSES = 50, 70
_WANDER, _RETURN = 0.26, 0.84
"""The tangent of the greatest turn between two reports, and of the greatest angle off the centre at the edge."""
_PER_SECOND, _PER_METRE = 100, 10


def traffic(ships: int, stations: int, reports: int, random: Random) -> Instance:
    def uniform(low: float, high: float) -> Floats:
        return low + (high - low) * np.array([random.random() for _ in range(ships)])

    sites = _sites(stations, random)
    time, speed, place = uniform(0, 60), uniform(*_SPEEDS), np.array([uniform(0, SIDE), uniform(0, SIDE)])
    heading = np.array([uniform(-1, 1), uniform(-1, 1)])
    ticks, places = np.empty((ships, reports), dtype=np.int64), np.empty((ships, reports, 2), dtype=np.int64)
    for report in range(reports):
        ticks[:, report], places[:, report] = np.rint(time * _PER_SECOND), np.rint(place.T * _PER_METRE)
        pause, turn = uniform(*_PAUSES), uniform(-1, 1)
        heading = _turned(heading, _WANDER * turn)
        ahead = place + heading * (speed * pause)
        leaving = ((ahead < 0) | (ahead > SIDE)).any(axis=0)
        heading = np.where(leaving, _turned(SIDE / 2 - place, _RETURN * turn), heading)
        time, place = time + pause, place + heading * (speed * pause)
    columns = Scaled(ticks.ravel(), _PER_SECOND), Scaled(places.reshape(-1, 2), _PER_METRE)
    return Instance(stations=sites, tracks=reports_from(np.arange(ships + 1) * reports, *columns))


def _sites(count: int, random: Random) -> list[list[Fraction]]:
    """One somewhere in the middle of each cell of a grid."""
    columns = math.isqrt(count - 1) + 1
    sizes = -(-count // columns), columns
    return [
        [
            Fraction(round((cell + 0.2 + 0.6 * random.random()) * SIDE / size * _PER_METRE), _PER_METRE)
            for cell, size in zip(divmod(index, columns), sizes, strict=True)
        ]
        for index in range(count)
    ]


def _turned(directions: Floats, tangents: Floats) -> Floats:
    x, y = directions[0] - tangents * directions[1], directions[1] + tangents * directions[0]
    turned: Floats = np.array([x, y]) / np.sqrt(x * x + y * y)
    return turned
