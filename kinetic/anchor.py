"""A solved moment: its static search, and the assignments that carry its cover forward and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covering.search.search import Search
from covering.stations.family import FixedStations
from covering.stations.table import CostTable
from covering.watch import Watch
from geom.arrays import Floats, Ints, squared_distances
from geom.surd import Surd
from kinetic.motion import Moment, Motion

_LEAST_ROOM = 1e-30
"""Spares an object on a rim a division by zero. It only ranks disks; containment is tested exactly."""


@dataclass(frozen=True)
class Hint:
    """What a search learned, by object, for the search of a nearby moment."""

    assignment: Ints
    rows: Ints
    stations: Ints
    supports: Ints


class StaticSearch(Search):
    """The fixed-station search over some of the objects, warm-started from other such searches."""

    family: FixedStations

    def __init__(self, motion: Motion, objects: Ints, table: CostTable, hints: Sequence[Hint], watch: Watch) -> None:
        self.objects = objects
        family = FixedStations(table, [hint.assignment[objects] for hint in hints])
        place = np.full(len(motion.first), -1)
        place[objects] = np.arange(len(objects))
        none = [objects[:0]]
        points = place[np.concatenate(none + [hint.rows for hint in hints])]
        stations = np.concatenate(none + [hint.stations for hint in hints])
        supports = place[np.concatenate(none + [hint.supports for hint in hints])]
        disks = family.disks_through(stations[supports >= 0], supports[supports >= 0])
        super().__init__(family, family.first_cover, watch, points=points[points >= 0], disks=disks, exact=motion.exact)

    def borrow(self, hint: Hint) -> None:
        self.offer(self.family.pulled_in(hint.assignment[self.objects]))

    def hint(self, assignment: Ints) -> Hint:
        points, disks = self.working_set()
        stations, supports = self.family.supports(disks)
        return Hint(assignment, self.objects[points], stations, self.objects[supports])


class Anchor:
    def __init__(self, motion: Motion, moment: Moment, hints: Sequence[Hint], watch: Watch) -> None:
        self.moment = moment
        self._motion = motion
        legs = motion.at(moment)
        self.search: StaticSearch | None = StaticSearch(motion, legs.objects, legs.table(moment.share), hints, watch)
        """Dropped once the cover is known to be cheap enough."""
        self.cost = Surd(-1)
        """The cost of the cover behind `forward` and `back`, which the first `refresh` sets."""
        self.forward: Hint
        self.back: Hint

    def refresh(self) -> bool:
        """Catch up with the search, and say whether its cover has changed."""
        search = self.search
        assert search
        if search.cover.cost is self.cost:
            self.forward, self.back = search.hint(self.forward.assignment), search.hint(self.back.assignment)
            return False
        self.forward, self.back = (search.hint(carried(self._motion, self.moment, search, way)) for way in (1, -1))
        self.cost = search.cover.cost
        return True


def carried(motion: Motion, moment: Moment, search: StaticSearch, direction: int) -> Ints:
    """Give each object to the disk, among those that hold it, that it stays in longest.

    Direction 1 looks ahead, -1 looks back, and 0 takes the disk with the most room.
    An object that is absent goes to the station that would pay least where it comes into view.
    """
    disks, objects = search.cover.disks, search.objects
    stations, supports = search.family.supports(disks)
    offsets = motion.at(moment).positions(moment.share).T[:, np.newaxis] - motion.stations[stations].T[..., np.newaxis]
    distances = (offsets * offsets).sum(axis=0)
    own = np.arange(len(disks)), supports

    assignment = np.zeros(len(motion.first), dtype=np.intp)
    if len(objects) < len(assignment):
        paid = np.bincount(stations, distances[own], minlength=len(motion.stations))
        views = squared_distances(motion.stations, motion.entry if direction >= 0 else motion.exit)
        assignment = (views - paid[:, np.newaxis]).argmin(axis=0)
    if len(objects):
        velocities = _velocities(motion, moment, objects, direction).T
        a, b, c = ((velocities * velocities).sum(axis=0), (offsets * velocities[:, np.newaxis]).sum(axis=0), distances)
        a, b, c = a - a[supports, np.newaxis], b - b[own][:, np.newaxis], c - c[own][:, np.newaxis]
        # The object leaves at the first positive root of a*t^2 + 2*b*t + c, where c <= 0. Minimise 1/t.
        discriminant = b * b - a * c
        haste = (b + np.sqrt(np.abs(discriminant))) / np.maximum(-c, _LEAST_ROOM)
        haste = np.where(discriminant >= 0, np.maximum(haste, 0), 0) + c  # of lasting disks, take the roomiest
        haste[~search.family.contains(disks, np.arange(len(objects)))] = np.inf
        assignment[objects] = stations[haste.argmin(axis=0)]
    return assignment


def _velocities(motion: Motion, moment: Moment, objects: Ints, direction: int) -> Floats:
    slab = moment.slab - (direction < 0 and not moment.share)
    velocities = np.zeros((len(motion.first), motion.stations.shape[1]))
    if 0 <= slab < motion.end.slab:
        legs = motion.slab(slab)
        velocities[legs.objects] = direction * (legs.end - legs.start)
    return velocities[objects]
