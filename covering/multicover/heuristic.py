"""The k-means heuristic of *Multi-Covering a Point Set by m Disks with Minimum Total Area*.

Each of n points must lie in as many of m disks as it demands, at the least sum of squared radii. The heuristic clusters
the points, and adds each to further clusters until its demand is met. It then shrinks each cluster's enclosing circle
by releasing support points, those that determine the circle, where other disks can take them over.

Invariant: each point is a member of as many of the returned clusters as it demands. Their exact enclosing circles are
therefore a cover, whatever the floats did on the way.
Cost: O(nm) for each round of k-means and each level of demand. At most nm releases follow, each with a new circle.
"""

import numpy as np

from covering.clusters import float_circle, k_means, squared_distances_to
from covering.watch import Watch
from geom.arrays import Floats, Ints

_WELL_INSIDE = 1 - 1e-9
"""A disk takes over a point only within this share of its squared radius, so that it need not grow."""


def propose_clusters(points: Floats, demand: Ints, m: int, seed: int, watch: Watch) -> list[list[int]]:
    """At most m clusters of distinct points, where no demand exceeds m.

    If time runs out before the demands are met, every cluster is all of the points.
    """
    if demand.sum() <= m:
        return [[j] for j in np.arange(len(points)).repeat(demand).tolist()]
    random = np.random.default_rng(seed)
    if m <= len(points):
        clusters = [cluster.tolist() for cluster in k_means(points, m, random, watch)]
    else:  # one disk on each point, and the rest shared among the points that want more
        clusters = [[j] for j in range(len(points))]
        while len(clusters) < m and not watch.expired():
            wanting = (np.bincount(np.concatenate(clusters)) < demand).nonzero()[0]
            more = k_means(points[wanting], min(m - len(clusters), len(wanting)), random, watch)
            clusters += [wanting[cluster].tolist() for cluster in more]
    state = _Clusters(points, demand, clusters)
    with watch.share_of_time(1):
        state.meet_demands(watch)
        state.shrink(watch)
    if not state.covers():
        return [list(range(len(points)))] * int(demand.max())
    return [sorted(members) for members in state.members if members]


class _Clusters:
    """Overlapping clusters, with the enclosing circle of each in floats."""

    def __init__(self, points: Floats, demand: Ints, clusters: list[list[int]]) -> None:
        self._points = points
        self._demand = demand
        self.members = [set(cluster) for cluster in clusters]
        self._clusters_of: list[list[int]] = [[] for _ in points]
        """For each point, the clusters that it is in."""
        self._released_by: list[list[int]] = [[] for _ in points]
        """For each point, the clusters that have released it."""
        for k, cluster in enumerate(clusters):
            for j in cluster:
                self._clusters_of[j].append(k)
        self._centres = np.zeros((len(clusters), 2))
        self._squares = np.zeros(len(clusters))
        self._supports: list[list[int]] = []

    def covers(self) -> bool:
        counts = np.bincount([j for members in self.members for j in members], minlength=len(self._points))
        return bool((counts >= self._demand).all())

    def _fit(self, k: int, watch: Watch) -> list[int]:
        """Update the circle of cluster k, and return its support. An empty cluster gets one that holds nothing."""
        watch.poll()
        members = sorted(self.members[k])
        if not members:
            self._squares[k] = -1
            return []
        self._centres[k], self._squares[k], support = float_circle(self._points[members])
        return [members[position] for position in support]

    def _join(self, j: int, k: int) -> None:
        self.members[k].add(j)
        self._clusters_of[j].append(k)

    def _squares_to_others(self, j: int) -> Floats:
        """Squared distances from a point to the centres of the clusters that it is not in."""
        squares = squared_distances_to(self._centres, self._points[j])
        squares[self._clusters_of[j]] = np.inf
        return squares

    def meet_demands(self, watch: Watch) -> None:
        """In round i, a point that is in fewer than i clusters joins a disk that holds it, or the closest."""
        for level in range(1, int(self._demand.max()) + 1):
            for j in (self._demand >= level).nonzero()[0].tolist():
                if len(self._clusters_of[j]) < level:
                    watch.poll()
                    squares = self._squares_to_others(j)
                    squares[squares <= self._squares] = -1
                    self._join(j, int(squares.argmin()))
            self._supports = [self._fit(k, watch) for k in range(len(self.members))]

    def shrink(self, watch: Watch) -> None:
        """Release support points that enough other disks hold, largest circles first, until there is none."""
        shrunk = True
        while shrunk:
            shrunk = False
            for k in (-self._squares).argsort(kind="stable").tolist():
                watch.poll()
                while any(self._release(j, k) for j in self._supports[k]):
                    self._supports[k] = self._fit(k, watch)
                    shrunk = True

    def _release(self, j: int, k: int) -> bool:
        """Take point j out of cluster k, if it has cover to spare or another disk can take it over."""
        if len(self._clusters_of[j]) <= self._demand[j]:
            depth = self._squares * _WELL_INSIDE - self._squares_to_others(j)
            depth[self._released_by[j]] = 0  # never going back is what ends the shrinking, whatever rounding does
            if depth.max() <= 0:
                return False
            self._join(j, int(depth.argmax()))
        self.members[k].remove(j)
        self._clusters_of[j].remove(k)
        self._released_by[j].append(k)
        return True
