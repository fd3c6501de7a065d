"""The drone paper's two heuristics for still targets. Floats choose the groups; each drone is placed exactly."""

from fractions import Fraction

import numpy as np

from covering.clusters import k_means, squared_to
from covering.drones.solver import Drone, Mission
from covering.watch import Watch
from geom.arrays import Floats
from geom.surd import clamped

_NEIGHBOURS = 8


def merged(mission: Mission, singles: list[Drone], radio_range: Fraction, watch: Watch) -> list[Drone]:
    """C-SDLP: from one drone per target, each drone absorbs its neighbours, the closest first, while that pays."""
    drones: list[Drone | None] = list(singles)
    where = np.array([mission.positions[list(drone.targets)].mean(axis=0) for drone in singles])
    reach, changed = clamped(radio_range / mission.unit), True
    with watch.time_slice(1):
        while changed:
            changed = False
            for k in range(len(drones)):
                while drones[k] and (
                    found := _partner(mission, drones, k, np.hypot(*(where - where[k]).T), reach, watch)
                ):
                    j, both = found
                    drones[k], drones[j], changed = both, None, True
                    where[k], where[j] = mission.positions[list(both.targets)].mean(axis=0), np.inf
    return _without_redundant(mission, [drone for drone in drones if drone], watch)


def _partner(
    mission: Mission, drones: list[Drone | None], k: int, distances: Floats, reach: float, watch: Watch
) -> tuple[int, Drone] | None:
    """The closest drone within reach that it pays drone k to absorb, and the one that replaces both."""
    near, drone = (distances <= reach).nonzero()[0], drones[k]
    for j in near[distances[near].argsort(kind="stable")].tolist():
        watch.poll()
        if drone and j != k and (other := drones[j]):
            both = mission.drone_over(drone.targets + other.targets)
            if both and mission.cost(both) <= mission.total([drone, other]):
                return j, both
    return None


def _without_redundant(mission: Mission, drones: list[Drone], watch: Watch) -> list[Drone]:
    """Ground any drone all of whose targets other drones see anyway, during their own flights."""
    flying = dict(enumerate(drones))
    for k in sorted(flying, key=lambda k: len(flying[k].targets)):
        if watch.expired():
            break
        # Only the closest few are asked, which keeps this linear in exact tests.
        indices = [j for j in flying if j != k]
        distances = squared_to(
            mission.positions[[flying[j].targets[0] for j in indices]], mission.positions[flying[k].targets[0]]
        )
        near = [indices[position] for position in distances.argsort(kind="stable")[:_NEIGHBOURS].tolist()]
        takers = {
            target: next((j for j in near if mission.watches(flying[j], target)), None) for target in flying[k].targets
        }
        if None not in takers.values():
            for j in near:
                flying[j] = Drone(flying[j].place, flying[j].targets + tuple(t for t in takers if takers[t] == j))
            del flying[k]
    return list(flying.values())


def clustered(mission: Mission, singles: list[Drone], fleet: int, seed: int, watch: Watch) -> list[Drone]:
    """k-means for k = 1, 2, ...: the first k that can be flown, or for energy the best of all k."""
    random, best = np.random.default_rng(seed), singles
    with watch.time_slice(1):
        for k in range(1, min(len(singles) - 1, fleet) + 1):
            drones = []
            for group in (cluster.tolist() for cluster in k_means(mission.positions, k, random, watch)):
                watch.poll()
                if (place := mission.airspace.over_centroid(group)) is None:
                    break
                drones.append(Drone(place, tuple(group)))
            else:
                if len(best) > fleet or mission.total(drones) < mission.total(best):
                    best = drones
                if mission.power is None:
                    break
    return best
