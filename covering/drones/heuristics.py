"""Two heuristics for drone placement: greedy agglomerative merging, and k-means for each k.

Hovering drones must watch all targets, which stand still, with the fewest drones or the least energy. Both heuristics
are from *Optimal drone placement and cost-efficient target coverage*, which calls the merging C-SDLP.

Invariant: floats only choose which targets share a drone. Each drone is placed exactly, so the fleet watches every
target, even when time runs out.
Cost: each pass of merging places a drone for up to every pair within radio range. The other runs k-means for each k up
to the size of the fleet.
"""

from fractions import Fraction

import numpy as np

from covering.clusters import k_means, squared_distances_to
from covering.drones.mission import Drone, Mission
from covering.watch import Watch
from geom.arrays import Floats
from geom.surd import clamped

_NEIGHBOURS = 8
"""Only this many of the nearest drones are asked to take over a drone's targets, which keeps the exact tests linear."""


def merged(mission: Mission, first: list[Drone], radio_range: Fraction, watch: Watch) -> list[Drone]:
    """Each drone absorbs its neighbours within radio range, the closest first, for as long as that costs no more.

    The drones of `first` must watch all targets. Distances are between the centroids of two drones' targets.
    """
    drones: list[Drone | None] = list(first)
    centroids = np.array([mission.positions[list(drone.targets)].mean(axis=0) for drone in first])
    float_range = clamped(radio_range / mission.unit)
    changed = True
    with watch.share_of_time(1):
        while changed:
            changed = False
            for k in range(len(drones)):
                while found := _next_merge(mission, drones, k, centroids, float_range, watch):
                    absorbed, both = found
                    drones[k] = both  # first, so that an interrupt leaves no target unwatched
                    drones[absorbed] = None
                    centroids[k] = mission.positions[list(both.targets)].mean(axis=0)
                    centroids[absorbed] = np.inf
                    changed = True
    return _without_redundant(mission, [drone for drone in drones if drone], watch)


def _next_merge(
    mission: Mission, drones: list[Drone | None], k: int, centroids: Floats, float_range: float, watch: Watch
) -> tuple[int, Drone] | None:
    """The closest drone within range that drone k can absorb at no extra cost, and the drone that replaces both."""
    drone = drones[k]
    if drone is None:
        return None
    distances = np.hypot(*(centroids - centroids[k]).T)
    near = (distances <= float_range).nonzero()[0]
    for j in near[distances[near].argsort(kind="stable")].tolist():
        watch.poll()
        other = drones[j]
        if other is None or j == k:
            continue
        both = mission.drone_over(drone.targets + other.targets)
        if both and mission.cost(both) <= mission.total_cost([drone, other]):
            return j, both
    return None


def _without_redundant(mission: Mission, drones: list[Drone], watch: Watch) -> list[Drone]:
    """Remove each drone all of whose targets other drones watch anyway, those with the fewest targets first."""
    flying = dict(enumerate(drones))
    for k in sorted(flying, key=lambda k: len(flying[k].targets)):
        if watch.expired():
            break
        targets = flying[k].targets
        others = [j for j in flying if j != k]
        squares = squared_distances_to(
            mission.positions[[flying[j].targets[0] for j in others]], mission.positions[targets[0]]
        )
        near = [others[i] for i in squares.argsort(kind="stable")[:_NEIGHBOURS].tolist()]
        watcher = {target: next((j for j in near if mission.watches(flying[j], target)), None) for target in targets}
        if None not in watcher.values():
            for j in near:
                taken = tuple(target for target in watcher if watcher[target] == j)
                flying[j] = Drone(flying[j].position, flying[j].targets + taken)
            del flying[k]
    return list(flying.values())


def clustered(mission: Mission, singles: list[Drone], fleet: int, seed: int, watch: Watch) -> list[Drone]:
    """k-means for k = 1, 2, ...: the first k that can be flown or, for energy, the best of all k.

    `singles` has a drone for each target, and is the answer if nothing is better. `fleet` is the most drones that may
    fly.
    """
    random = np.random.default_rng(seed)
    best = singles
    with watch.share_of_time(1):
        for k in range(1, min(len(singles) - 1, fleet) + 1):
            drones = _over_clusters(mission, k, random, watch)
            if drones is None:
                continue
            if len(best) > fleet or mission.total_cost(drones) < mission.total_cost(best):
                best = drones
            if mission.power is None:
                break
    return best


def _over_clusters(mission: Mission, k: int, random: np.random.Generator, watch: Watch) -> list[Drone] | None:
    """A drone over each of k clusters. None if some cluster is too wide for a drone."""
    drones = []
    for cluster in k_means(mission.positions, k, random, watch):
        watch.poll()
        targets = cluster.tolist()
        position = mission.airspace.over_centroid(targets)
        if position is None:
            return None
        drones.append(Drone(position, tuple(targets)))
    return drones
