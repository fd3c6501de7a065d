"""The k-means heuristic of the multi-covering paper.

It proposes clusters such that each point is a member of as many as it demands. The exact enclosing
circles of those clusters are therefore a cover, whatever the floats did on the way.
"""

import numpy as np

from covering.clusters import float_circle, k_means, squared_to
from covering.watch import Watch
from geom.arrays import Floats, Ints

_SLIGHTLY = 1 - 1e-9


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
    with watch.time_slice(1):
        state.meet_demands(watch)
        state.shrink(watch)
    if not state.covers():
        return [list(range(len(points)))] * int(demand.max())
    return [sorted(members) for members in state.members if members]


class _Clusters:
    def __init__(self, points: Floats, demand: Ints, clusters: list[list[int]]) -> None:
        self._points, self._demand = points, demand
        self.members = [set(cluster) for cluster in clusters]
        self._homes: list[list[int]] = [[] for _ in points]
        self._left: list[list[int]] = [[] for _ in points]
        for k, cluster in enumerate(clusters):
            for j in cluster:
                self._homes[j].append(k)
        self._centres, self._squares = np.zeros((len(clusters), 2)), np.zeros(len(clusters))
        self._supports: list[list[int]] = []

    def covers(self) -> bool:
        counts = np.bincount([j for members in self.members for j in members], minlength=len(self._points))
        return bool((counts >= self._demand).all())

    def _fit(self, k: int, watch: Watch) -> list[int]:
        watch.poll()
        members = sorted(self.members[k])
        if not members:
            self._squares[k] = -1
            return []
        self._centres[k], self._squares[k], support = float_circle(self._points[members])
        return [members[position] for position in support]

    def _join(self, j: int, k: int) -> None:
        self.members[k].add(j)
        self._homes[j].append(k)

    def _others(self, j: int) -> Floats:
        """Squared distances from a point to the centres of the clusters that it is not in."""
        squares = squared_to(self._centres, self._points[j])
        squares[self._homes[j]] = np.inf
        return squares

    def meet_demands(self, watch: Watch) -> None:
        """In round i, a point that is in fewer than i clusters joins a disk that holds it, or the closest."""
        for level in range(1, int(self._demand.max()) + 1):
            for j in (self._demand >= level).nonzero()[0].tolist():
                if len(self._homes[j]) < level:
                    watch.poll()
                    squares = self._others(j)
                    self._join(j, int(np.where(squares <= self._squares, -1, squares).argmin()))
            self._supports = [self._fit(k, watch) for k in range(len(self.members))]

    def shrink(self, watch: Watch) -> None:
        """Release any point on a circle that enough other disks hold, until there is none."""
        shrunk = True
        while shrunk:
            shrunk = False
            for k in (-self._squares).argsort(kind="stable").tolist():
                watch.poll()
                while any(self._release(j, k) for j in self._supports[k]):
                    self._supports[k], shrunk = self._fit(k, watch), True

    def _release(self, j: int, k: int) -> bool:
        if len(self._homes[j]) <= self._demand[j]:
            room = self._squares * _SLIGHTLY - self._others(j)
            room[self._left[j]] = 0  # never going back is what ends the shrinking, whatever rounding does
            if room.max() <= 0:
                return False
            self._join(j, int(room.argmax()))
        self.members[k].remove(j)
        self._homes[j].remove(k)
        self._left[j].append(k)
        return True
