"""The drone paper's heuristics for mobile targets: greedy merging and splitting of groups, central or distributed.

C-MDLP (centralised) knows every position. L-MDLP (localised) and its forerunner LAS use only what each drone sees, and
hears over a radio that loses messages. Two baselines never regroup. A controller is called at every detection: it
moves the drones, and says which targets need a new one.

Invariant: a drone gives up a target that it sees only by calling a new drone, or because another has it. So a lost
broadcast costs at worst a double cover. A lost call leaves its targets to whoever sees them next.
Cost: O(k^2) pairs of drones for each detection, with k drones, each with at most one enclosing circle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from geom.arrays import Floats
from online.swarm import FlightPolicy, SimulatedDrone


@dataclass
class Radio:
    """The drones' channel. It counts the messages sent, and loses each copy of one with the probability `loss`."""

    loss: float
    random: np.random.Generator
    sent: int = 0

    def delivers(self) -> bool:
        return bool(self.random.random() >= self.loss)


class Decision(NamedTuple):
    drones: list[SimulatedDrone]
    """Those that stay in the air."""
    calls: list[set[int]]
    """The targets of each new drone that is called."""


Controller: TypeAlias = Callable[[list[SimulatedDrone], Floats, FlightPolicy, Radio], Decision]


def single(drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio) -> Decision:
    """A baseline: each drone follows its own target."""
    for drone in drones:
        policy.follow(drone, positions)
    return Decision(drones, [])


def static(drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio) -> Decision:
    """A baseline: the drones see the whole field, and never move."""
    return Decision(drones, [])


def centralised(drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio) -> Decision:
    """C-MDLP: a central controller that knows all positions splits and merges the groups. It needs no messages.

    A target that one drone sheds is first offered to the others.
    """
    shed = sorted(target for drone in drones for target in policy.follow(drone, positions))
    new = [policy.drone_over(positions, {target}) for target in shed]
    kept = policy.merged(drones + new, positions)
    return Decision([drone for drone in kept if drone not in new], [drone.targets for drone in kept if drone in new])


def localised(drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio) -> Decision:
    """L-MDLP: each drone acts on what it sees and hears, and groups the targets that it sheds, to call few drones."""
    active = _negotiated(drones, positions, policy, radio)
    calls = []
    for shed in _follow_and_call(active, positions, policy, radio):
        singles = [policy.drone_over(positions, {target}) for target in sorted(shed)]
        calls += [group.targets for group in policy.merged(singles, positions)]
    return Decision(active, calls)


def las(drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio) -> Decision:
    """LAS, which L-MDLP grew from. It merges for energy whatever the objective, and sheds only to stay low enough.

    It calls one drone for each target that it sheds.
    """
    active = _negotiated(drones, positions, replace(policy, save_energy=True), radio)
    calls = _follow_and_call(active, positions, replace(policy, save_energy=False), radio)
    return Decision(active, [{target} for shed in calls for target in sorted(shed)])


CONTROLLERS: dict[str, Controller] = {
    "centralised": centralised,
    "localised": localised,
    "las": las,
    "single": single,
    "static": static,
}


def _negotiated(
    drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio
) -> list[SimulatedDrone]:
    """The drones that still have targets after one broadcast each, which may not reach every neighbour.

    Each draws a stamp, which tends to be lower for a higher drone. The lower stamp keeps a target that two drones see,
    and survives a merge. A drone takes part in at most one merge.
    """
    detected = [set(row.nonzero()[0].tolist()) for row in policy.seen(drones, positions)]
    stamps = [radio.random.random() + policy.highest / drone.altitude for drone in drones]
    order = sorted(range(len(drones)), key=stamps.__getitem__)
    radio.sent += len(drones)
    points = [(*drone.centre, drone.altitude) for drone in drones]
    hears = [[math.dist(a, b) <= policy.radio_range and radio.delivers() for b in points] for a in points]
    for rank, k in enumerate(order):
        drones[k].targets = detected[k].difference(*(detected[j] for j in order[:rank] if hears[k][j]))

    merging: set[int] = set()
    for rank, k in enumerate(order):
        for j in order[rank + 1 :]:
            keeper, giver = drones[k], drones[j]
            if not (hears[k][j] and keeper.targets and giver.targets) or merging & {k, j}:
                continue
            if policy.merge_pays(keeper, giver, _altitude_for_both(keeper, giver, policy.tangent)):
                merging |= {k, j}
                keeper.targets = keeper.targets | giver.targets
                if hears[j][k]:
                    giver.targets = set()
    return [drone for drone in drones if drone.targets]


def _altitude_for_both(a: SimulatedDrone, b: SimulatedDrone, tangent: float) -> float:
    """From where a drone sees both footprints. That is all that two neighbours can agree on without more messages."""
    return max((math.dist(a.centre, b.centre) / tangent + a.altitude + b.altitude) / 2, a.altitude, b.altitude)


def _follow_and_call(
    drones: list[SimulatedDrone], positions: Floats, policy: FlightPolicy, radio: Radio
) -> list[set[int]]:
    """Move each drone over its targets. Return the targets shed by each one whose call for help gets through."""
    calls = []
    for drone in drones:
        if shed := policy.follow(drone, positions):
            radio.sent += 1
            if radio.delivers():
                calls.append(shed)
    return calls
