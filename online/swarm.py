"""Simulated drones, and the greedy moves that all controllers share: fly over a group of targets, merge, and split.

A drone sees a disk, its footprint, whose radius is its altitude times the tangent of the lens's half-angle. A
simulation runs in doubles. Only whether a target is in a footprint is decided exactly, on those doubles.

Invariant: a drone that is put over a group sees the group's smallest enclosing circle, grown by the safety margin.
Cost: one enclosing circle for each merge or split that is tried, which is O(k^2) circles to merge k drones.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from covering.clusters import float_circle, squared_distances_to
from covering.drones.airspace import Power
from geom.arrays import Bools, Floats
from geom.filters import ROUNDOFF, UNDERFLOW, Filter
from geom.predicates import squared_distance
from geom.surd import Surd

_HEADROOM = 1 + 2.0**-20
"""A footprint is wider than it needs to be by this factor, so that rounding cannot lose a target."""

_POWER_ERROR = 8 * ROUNDOFF
"""The error of a squared distance less a squared radius, as a share of their sum."""


@dataclass(eq=False)
class SimulatedDrone:
    centre: Floats
    altitude: float
    targets: set[int] = field(default_factory=set)
    paid_altitude: float = 0.0
    """Its altitude when energy was last counted. To rise from there is still to be paid for."""

    def take_over(self, other: "SimulatedDrone") -> None:
        """Move to the position of another drone, and take its targets."""
        self.centre = other.centre
        self.altitude = other.altitude
        self.targets = other.targets


@dataclass(frozen=True)
class FlightPolicy:
    """What the drones can do, and when they choose to merge or split."""

    tangent: float
    """A footprint's radius for each metre of altitude."""
    lowest: float
    highest: float
    margin: float
    """How far a target can move between two detections."""
    radio_range: float
    power: Power
    save_energy: bool
    """Whether the objective is the energy. Otherwise it is the number of drones."""
    horizon: float
    """For how many seconds a merge or a split is expected to last."""

    def hover_power(self, altitude: float) -> float:
        return float(self.power.hover) + float(self.power.per_metre) * altitude

    def climb_energy(self, metres: float) -> float:
        """The energy that it takes to rise that far. To descend is free."""
        return float(self.power.climb / self.power.speed) * max(metres, 0.0)

    def drone_over(self, positions: Floats, targets: set[int]) -> SimulatedDrone:
        """A drone over the targets' enclosing circle, high enough for the margin, even if that is above `highest`."""
        centre, square, _ = float_circle(positions[sorted(targets)])
        altitude = (math.sqrt(square) + self.margin) * _HEADROOM / self.tangent
        return SimulatedDrone(centre, max(altitude, self.lowest), set(targets))

    def grid_size(self, side: float) -> int:
        """How many rows, and as many columns, of drones it takes to see all of a square field."""
        return math.ceil(side * _HEADROOM**2 / (math.sqrt(2) * self.highest * self.tangent))

    def grid(self, side: float) -> list[SimulatedDrone]:
        """A grid of drones that sees a square field, each just high enough to see the corners of its own square."""
        rows = self.grid_size(side)
        width = side / rows
        altitude = max(width / math.sqrt(2) * _HEADROOM / self.tangent, self.lowest)
        return [SimulatedDrone((np.array(index) + 0.5) * width, altitude) for index in np.ndindex(rows, rows)]

    def merge_pays(self, a: SimulatedDrone, b: SimulatedDrone, altitude: float) -> bool:
        """Whether one drone at that altitude should replace two. For energy, it must save more than its climb costs."""
        if altitude > self.highest:
            return False
        if not self.save_energy:
            return True
        saved_power = self.hover_power(a.altitude) + self.hover_power(b.altitude) - self.hover_power(altitude)
        return saved_power * self.horizon > self.climb_energy(altitude - max(a.altitude, b.altitude))

    def follow(self, drone: SimulatedDrone, positions: Floats) -> set[int]:
        """Move a drone over its targets, and return those that it sheds, the farthest from their centroid first.

        It sheds as many as it must to stay low enough, or else one if a drone for that one alone saves energy.
        """
        shed: set[int] = set()
        fit = self.drone_over(positions, drone.targets)
        while len(fit.targets) > 1 and (fit.altitude > self.highest or (self.save_energy and not shed)):
            members = sorted(fit.targets)
            farthest = members[squared_distances_to(positions[members], positions[members].mean(axis=0)).argmax()]
            rest = self.drone_over(positions, fit.targets - {farthest})
            alone = self.drone_over(positions, {farthest})
            if fit.altitude <= self.highest and not self._split_pays(fit.altitude, rest.altitude, alone.altitude):
                break
            fit = rest
            shed = shed | {farthest}
        drone.take_over(fit)
        return shed

    def _split_pays(self, before: float, after: float, newcomer: float) -> bool:
        """Whether it saves energy that a drone descends from `before` to `after`, and a new one rises to `newcomer`."""
        saved_power = self.hover_power(before) - self.hover_power(after) - self.hover_power(newcomer)
        return saved_power * self.horizon > self.climb_energy(newcomer)

    def merged(self, drones: list[SimulatedDrone], positions: Floats) -> list[SimulatedDrone]:
        """The drones that are left when each in turn absorbs those in radio range, closest first, if that pays."""
        farthest_partner = min(self.radio_range, 2 * self.highest * self.tangent)
        waiting = list(drones)
        done = []
        while waiting:
            drone = waiting.pop(0)
            for other in sorted(waiting, key=lambda other: math.dist(drone.centre, other.centre)):
                if math.dist(drone.centre, other.centre) > farthest_partner:
                    break
                both = self.drone_over(positions, drone.targets | other.targets)
                if self.merge_pays(drone, other, both.altitude):
                    drone.take_over(both)
                    drone.paid_altitude = max(drone.paid_altitude, other.paid_altitude)
                    waiting.remove(other)
            done.append(drone)
        return done

    def seen(self, drones: list[SimulatedDrone], positions: Floats) -> Bools:
        """A row for each drone, which says exactly which targets are in its footprint."""

        def exact_power(drone: int, target: int) -> Surd:
            square = squared_distance([*map(Surd, drones[drone].centre)], [*map(Surd, positions[target])])
            return Surd(square) - Surd(radii[drone]) ** 2

        radii = np.array([drone.altitude * self.tangent for drone in drones])
        squares = np.array([squared_distances_to(positions, drone.centre) for drone in drones])
        squares = squares.reshape(len(drones), len(positions))
        squared_radii = radii[:, np.newaxis] ** 2
        error = _POWER_ERROR * (squares + squared_radii) + UNDERFLOW
        return Filter().at_most_zero(squares - squared_radii, error, lambda *pairs: list(map(exact_power, *pairs)))
