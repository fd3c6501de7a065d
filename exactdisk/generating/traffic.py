"""Made-up ship traffic: each ship holds a speed, wanders in heading, and reports about once a minute on its own clock.

Only arithmetic and square roots are used, which round alike on every platform, as sines do not.
"""

import math
from fractions import Fraction
from random import Random

import numpy as np

from exactdisk.instance import Instance
from geom.arrays import Floats
from geom.scaled import Scaled
from kinetic.reports import Reports

SIDE = 100_000
"""The side of the square sea, in metres."""

_SPEED_RANGE = (3, 12)
"""In metres a second."""
_FIRST_REPORT_RANGE = (0, 60)
"""The time of a ship's first report, in seconds."""
_LEG_DURATION_RANGE = (50, 70)
"""The seconds from one report to the next."""
_MAX_TURN = 0.26
"""The tangent of the greatest turn at a report."""
_MAX_RETURN_ANGLE = 0.84
"""A ship that would leave the square heads for its centre, and is off by an angle with at most this tangent."""
_TIME_DENOMINATOR = 100
"""Times are rounded to hundredths of a second."""
_LENGTH_DENOMINATOR = 10
"""Coordinates are rounded to tenths of a metre."""
_STATION_INSET = 0.2
"""A station keeps this share of its grid square's side away from that square's edges."""
_STATION_SPREAD = 0.6
"""The share of the side that this leaves."""


def traffic(ships: int, stations: int, reports: int, random: Random) -> Instance:
    def uniform(low: float, high: float) -> Floats:
        return low + (high - low) * np.array([random.random() for _ in range(ships)])

    sites = _jittered_grid(stations, random)
    time = uniform(*_FIRST_REPORT_RANGE)
    speed = uniform(*_SPEED_RANGE)
    position = np.array([uniform(0, SIDE), uniform(0, SIDE)])
    heading = np.array([uniform(-1, 1), uniform(-1, 1)])
    times = np.empty((ships, reports), dtype=np.int64)
    positions = np.empty((ships, reports, 2), dtype=np.int64)
    for report in range(reports):
        times[:, report] = np.rint(time * _TIME_DENOMINATOR)
        positions[:, report] = np.rint(position.T * _LENGTH_DENOMINATOR)
        duration = uniform(*_LEG_DURATION_RANGE)
        turn = uniform(-1, 1)
        heading = _turned(heading, _MAX_TURN * turn)
        ahead = position + heading * (speed * duration)
        leaving = ((ahead < 0) | (ahead > SIDE)).any(axis=0)
        heading = np.where(leaving, _turned(SIDE / 2 - position, _MAX_RETURN_ANGLE * turn), heading)
        time = time + duration
        position = position + heading * (speed * duration)
    tracks = Reports(
        np.arange(ships + 1) * reports,
        Scaled(times.ravel(), _TIME_DENOMINATOR),
        Scaled(positions.reshape(-1, 2), _LENGTH_DENOMINATOR),
    )
    return Instance(stations=sites, tracks=tracks)


def _jittered_grid(count: int, random: Random) -> list[list[Fraction]]:
    """Stations at random near the middles of the first `count` squares of a grid over the sea."""

    def coordinate(index: int, squares: int) -> Fraction:
        metres = (index + _STATION_INSET + _STATION_SPREAD * random.random()) * SIDE / squares
        return Fraction(round(metres * _LENGTH_DENOMINATOR), _LENGTH_DENOMINATOR)

    columns = math.isqrt(count - 1) + 1
    rows = math.ceil(count / columns)
    return [[coordinate(k // columns, rows), coordinate(k % columns, columns)] for k in range(count)]


def _turned(directions: Floats, tangents: Floats) -> Floats:
    """Unit vectors: each direction, turned counterclockwise by the angle with the given tangent."""
    x = directions[0] - tangents * directions[1]
    y = directions[1] + tangents * directions[0]
    turned: Floats = np.array([x, y]) / np.sqrt(x * x + y * y)
    return turned
