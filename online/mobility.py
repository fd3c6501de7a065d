"""Mobility models for simulated targets in a square field: random direction, random waypoint, and attractors.

Each model yields the positions of all targets after each round of one second, without end.

Invariant: a target stays in the field, and moves at most `speed` in a round.
Cost: O(n) for each round with n targets.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from geom.arrays import Bools, Floats

_ATTRACTOR_REACH = 0.1
"""How far from an attractor its targets roam along each axis, as a share of the field's side."""

_SWITCHING_PROBABILITY = 0.1
"""The chance that a target draws a new attractor when it reaches a waypoint."""

_SPEED_RATIO = 10
"""On the way to a waypoint, the greatest speed over the least."""


def random_direction(
    start: Floats, side: float, speed: float, turn: float, random: np.random.Generator
) -> Iterator[Floats]:
    """Each round a target turns by up to `turn` radians and goes up to `speed`. It bounces off the walls."""
    positions = start
    headings = random.uniform(0, 2 * math.pi, len(start))
    while True:
        headings = headings + random.uniform(-turn, turn, len(start))
        steps = random.uniform(0, speed, (len(start), 1)) * np.column_stack([np.cos(headings), np.sin(headings)])
        steps[(positions + steps < 0) | (positions + steps > side)] *= -1
        headings = np.where(steps.any(axis=1), np.arctan2(steps[:, 1], steps[:, 0]), headings)
        positions = np.clip(positions + steps, 0, side)
        yield positions


def random_waypoint(start: Floats, side: float, speed: float, random: np.random.Generator) -> Iterator[Floats]:
    """A target goes straight to a random waypoint at a random speed, from a tenth of `speed` up, and picks anew."""
    return _between_waypoints(start, speed, lambda arrived: random.uniform(0, side, (arrived.sum(), 2)), random)


def attracted(start: Floats, side: float, speed: float, count: int, random: np.random.Generator) -> Iterator[Floats]:
    """Random waypoints, each in a small square around the target's attractor. Now and then it picks a new one."""
    reach = _ATTRACTOR_REACH * side
    attractors = random.uniform(reach, side - reach, (count, 2))
    chosen = random.integers(count, size=len(start))

    def waypoints(arrived: Bools) -> Floats:
        leaving = arrived & (random.random(len(start)) < _SWITCHING_PROBABILITY)
        chosen[leaving] = random.integers(count, size=leaving.sum())
        return attractors[chosen[arrived]] + random.uniform(-reach, reach, (arrived.sum(), 2))

    return _between_waypoints(start, speed, waypoints, random)


def _between_waypoints(
    start: Floats, speed: float, draw_waypoints: Callable[[Bools], Floats], random: np.random.Generator
) -> Iterator[Floats]:
    """Motion from waypoint to waypoint. `draw_waypoints` gives new ones for the targets that have arrived."""
    positions = start
    waypoints = start.copy()
    speeds = np.zeros(len(start))
    arrived = np.ones(len(start), dtype=bool)
    while True:
        waypoints[arrived] = draw_waypoints(arrived)
        speeds[arrived] = random.uniform(speed / _SPEED_RATIO, speed, arrived.sum())
        distances = np.hypot(*(waypoints - positions).T)
        arrived = distances <= speeds
        shares = np.divide(speeds, distances, out=np.ones(len(start)), where=~arrived)
        positions = positions + shares[:, np.newaxis] * (waypoints - positions)
        yield positions
