"""A discrete-time simulation of drones over mobile targets, in rounds of one second.

In each round the targets move, the drones that were called arrive if they are due, the controller acts if a detection
is due, and the energy is counted.

Invariant: coverage is counted before the controller acts, so it is credited only with what it had provided for.
Cost: O(nk) for each round with n targets and k drones, and the controller's own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from geom.arrays import Floats
from online.controllers import CONTROLLERS, Radio
from online.swarm import FlightPolicy, SimulatedDrone


@dataclass(frozen=True)
class Round:
    """One second. `uncovered` is counted after the targets move and before the drones react."""

    drones: int
    energy: float
    uncovered: int
    messages: int
    response_times: tuple[float, ...]
    """The flight time of each drone that was called in this round."""


def rounds(
    start: Floats,
    movement: Iterator[Floats],
    controller: str,
    policy: FlightPolicy,
    radio: Radio,
    *,
    period: int,
    side: float,
    flight_speed: float,
) -> Iterator[Round]:
    """A round for each step of `movement`, in a square field with that `side`, with a detection every `period` rounds.

    A drone that is called flies from the middle to where its targets were, high enough to find them on arrival.
    """
    drones = _first_drones(start, controller, policy, side)
    inbound: list[tuple[float, SimulatedDrone]] = []
    for second, positions in enumerate(movement, start=1):
        drones += [drone for due, drone in inbound if due <= second]
        inbound = [(due, drone) for due, drone in inbound if due > second]
        uncovered = int((~policy.seen(drones, positions).any(axis=0)).sum())
        sent_before = radio.sent
        flight_times = []
        if second % period == 0:
            drones, calls = CONTROLLERS[controller](drones, positions, policy, radio)
            for targets in calls:
                drone = policy.drone_over(positions, targets)
                flight_time = math.hypot(*(drone.centre - side / 2), drone.altitude) / flight_speed
                drift = policy.margin * math.ceil(flight_time / period)
                drone.altitude = min(drone.altitude + drift / policy.tangent, policy.highest)
                inbound.append((second + flight_time, drone))
                flight_times.append(flight_time)
        flying = drones + [drone for _, drone in inbound]
        energy = sum(
            policy.hover_power(drone.altitude) + policy.climb_energy(drone.altitude - drone.paid_altitude)
            for drone in flying
        )
        for drone in flying:
            drone.paid_altitude = drone.altitude
        yield Round(len(flying), energy, uncovered, radio.sent - sent_before, tuple(flight_times))


def _first_drones(start: Floats, controller: str, policy: FlightPolicy, side: float) -> list[SimulatedDrone]:
    """The drones before the first round. Controllers that regroup start from the greedy merge for still targets."""
    if controller == "static":
        return policy.grid(side)
    singles = [policy.drone_over(start, {target}) for target in range(len(start))]
    if controller == "single":
        return singles
    if controller == "las":
        policy = replace(policy, save_energy=True)
    return policy.merged(singles, start)
