"""One instance of drone placement: its targets, their windows, where drones may hover, and what a drone costs.

Each target must be seen by one hovering drone throughout its window. The objective is the number of drones, or their
energy, which grows with each one's altitude and time aloft.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from covering.drones.airspace import FreeAirspace, GridAirspace, HoverPoint, Power
from geom.arrays import Floats
from geom.enclosure import sum_of, upper_end
from geom.frame import Point
from geom.predicates import squared_distance
from geom.surd import ONE, Surd


class Drone(NamedTuple):
    """It hovers at one position, from the first opening to the last closing of its targets' windows."""

    position: HoverPoint
    targets: tuple[int, ...]


@dataclass(frozen=True)
class Mission:
    points: Sequence[Point]
    airspace: GridAirspace | FreeAirspace
    windows: Sequence[Point]
    """For each target, when its window opens and closes. Still targets all have the same one."""
    power: Power | None
    """None when drones are only counted."""
    positions: Floats
    """The targets in floats, from `compressed_coordinates`."""
    unit: Fraction
    """The unit of those floats, in metres."""

    def span(self, targets: Sequence[int]) -> tuple[Fraction, Fraction]:
        """The time for which a drone with these targets is aloft."""
        return min(self.windows[j][0] for j in targets), max(self.windows[j][1] for j in targets)

    def cost(self, drone: Drone) -> Surd:
        start, end = self.span(drone.targets)
        return self.power.energy(drone.position.altitude, end - start) if self.power else ONE

    def total_cost(self, drones: Sequence[Drone]) -> Surd:
        """The cost of a fleet or, if that is a sum of different roots, a close upper bound on it."""
        return upper_end(sum_of([self.cost(drone) for drone in drones]))

    def watches(self, drone: Drone, target: int) -> bool:
        """Whether a drone sees a further target throughout its window, without moving or flying longer."""
        x, y, altitude = drone.position
        if squared_distance((x, y), self.points[target]) > altitude**2 * self.airspace.spread:
            return False
        return self.span(drone.targets) == self.span([*drone.targets, target])

    def drone_over(self, targets: Sequence[int]) -> Drone | None:
        """The lowest drone that sees all of some targets, if any does."""
        position = self.airspace.lowest_over(targets)
        return Drone(position, tuple(targets)) if position else None
