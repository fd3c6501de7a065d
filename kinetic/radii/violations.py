"""Where a profile fails: a float filter on legs, and then an exact sweep over the roots of parabolas.

Coverage is by the union of the disks, so an object may pass from one to another within a cell. An object's excess at
a station is its squared distance less the squared radius, which is a parabola on a cell and a leg. The object lacks
disks exactly where too many of its excesses are positive, which `intervals` finds. No object may appear or leave
inside a cell. An object that needs k disks has a *miss*: the k-th least of its distances less the radii, as a length.

Invariant: a leg that the filter clears is inside enough disks throughout the cell. One that it does not clear comes
with every station that can matter to its coverage, or to the size of its miss.

Cost: floats for each leg and station, once for a whole block of cells; then for each cell, only the legs that are
left. Exact arithmetic is spent on the legs that too few disks certainly hold throughout a cell.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geom.arrays import Floats, Ints, ranges
from geom.surd import ZERO, Surd
from kinetic.clock import Moments
from kinetic.motion import Arcs, Motion
from kinetic.radii.envelope import envelope_pieces
from kinetic.radii.intervals import Overlap, Span, Violation, closed, shortfalls, violations_among
from kinetic.radii.profile import Profile

BLOCK = 32
"""The number of consecutive cells that the filter first takes together."""

_MOST_LEGS = 10_000
"""Where objects may be left out: about how many legs the violations of a cell list, besides the largest cliques."""


class UnsureLeg(NamedTuple):
    """A leg that the filter does not clear in a cell."""

    leg: int
    stations: list[int]
    """Those that are on and can matter to it."""
    least_miss: float
    most_miss: float
    """Bounds on the farthest that it gets outside the last disk that it needs, as lengths in the motion's floats."""


def largest_square(motion: Motion) -> Surd:
    """An upper bound on every squared distance."""
    return motion.cost_bound * (motion.unit / motion.cost_model.unit)


def demand_of(motion: Motion, leg: int) -> int:
    """The number of disks that a leg's object needs."""
    return int(motion.rules.folds(motion.objects[[leg]])[0])


def leg_span(motion: Motion, leg: int, within: Span) -> Span:
    """The part of a span in which a leg exists. Its last instant belongs to the next leg, so no object counts twice."""
    begin, end = (motion.clock.at(int(places[leg])).time for places in (motion.begins, motion.ends))
    final = bool(motion.ends[leg] == motion.last[motion.objects[leg]])
    return max((begin, False), within[0]), min((end, final), within[1])


# The filter


def unsure_legs(profile: Profile, only: int | None = None) -> Iterator[list[UnsureLeg]]:
    """For each cell, the legs that floats do not clear: of all objects, or `only` of one."""
    starts, ends = profile.starts.tolist(), profile.ends.tolist()

    def comes_later(cell: int) -> bool:
        return starts[cell] == ends[cell - 1] or profile.time(starts[cell]) >= profile.time(ends[cell - 1])

    first = 0
    while first < len(profile):
        stop = first + 1
        while stop < min(first + BLOCK, len(profile)) and comes_later(stop):
            stop += 1
        yield from _BlockFilter(profile.take(slice(first, stop))).unsure_legs(only)
        first = stop


class _BlockFilter:
    """The filter on a few cells that are in the order of time and do not overlap."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._motion = profile, profile.motion
        self._starts, self._ends = profile.boundaries.take(profile.starts), profile.boundaries.take(profile.ends)
        self._start, self._end = profile.moment(profile.starts.item(0)), profile.moment(profile.ends.item(-1))

    def unsure_legs(self, only: int | None) -> list[list[UnsureLeg]]:
        motion = self._motion
        found: list[list[UnsureLeg]] = [[] for _ in range(len(self._profile))]
        objects = motion.during(self._start, self._end)
        if only is not None:
            objects = objects[objects == only]
        if not len(objects):
            return found
        cells, legs = self._uncleared(objects)
        on, demands = self._profile.on[cells], self._demands(legs)
        distances, radii = self._arcs(cells[:, np.newaxis], legs[:, np.newaxis], motion.stations[np.newaxis])

        def where_on(values: Floats) -> Floats:
            return np.where(on, values, np.inf)

        # A station matters if it can be among the nearest, whether by the length of the miss or by the excess.
        most_miss = kth_smallest(where_on(float_root(distances.most) - signed_root(radii.least)), demands)
        matters = where_on(float_root(distances.least) - signed_root(radii.most)) <= most_miss
        excesses, error = where_on(distances.coefficients - radii.coefficients), distances.error + radii.error
        matters |= excesses.min(axis=0) - error <= kth_smallest(excesses.max(axis=0) + error, demands)
        matters &= on

        # The first and the last Bernstein coefficient are values, so a miss there is attained.
        at_ends = float_root(distances.coefficients[::2] - distances.error)
        at_ends -= signed_root(radii.coefficients[::2] + radii.error)
        least_miss = np.maximum(*(kth_smallest(at_end, demands) for at_end in where_on(at_ends)))
        for k, (cell, leg) in enumerate(zip(cells.tolist(), legs.tolist(), strict=True)):
            found[cell].append(UnsureLeg(leg, np.flatnonzero(matters[k]).tolist(), least_miss[k, 0], most_miss[k, 0]))
        return found

    def _demands(self, legs: Ints) -> Ints:
        return self._motion.rules.folds(self._motion.objects[legs])

    def _uncleared(self, objects: Ints) -> tuple[Ints, Ints]:
        """The pairs of a cell and a leg for which too few disks certainly hold all of the leg's part in the cell."""
        motion, profile, stations = self._motion, self._profile, self._motion.stations[:, np.newaxis]
        # First against each station's least and greatest radius in the whole block.
        on, all_cells = profile.on.T, np.arange(len(profile))[np.newaxis]
        radii = profile.arcs(all_cells, stations, self._starts.take(all_cells), self._ends.take(all_cells))
        least = np.where(on, radii.least, -np.inf).min(axis=1, keepdims=True)
        greatest = np.where(on, radii.most, -np.inf).max(axis=1, keepdims=True)
        legs = motion.legs(objects, self._start.place, self._end.place)[0]
        distances = motion.arcs(legs[np.newaxis], stations, self._start, self._end)
        unsure = (distances.most <= least).sum(axis=0) < self._demands(legs)
        legs, in_reach = legs[unsure], (distances.least <= greatest)[:, unsure]

        # Then in each cell that a remaining leg meets, against the stations that come within reach of it.
        cells, which = ranges(
            self._ends.place.searchsorted(motion.begins[legs]),
            self._starts.place.searchsorted(motion.ends[legs], "right"),
        )
        meets = motion.within(legs[which], self._starts.place[cells], self._ends.place[cells])
        cells, which = cells[meets], which[meets]
        legs = legs[which]
        station, pair = np.nonzero(in_reach[:, which] & on[:, cells])
        distances, radii = self._arcs(cells[pair], legs[pair], station)
        inside = (distances.coefficients + distances.error <= radii.coefficients - radii.error).all(axis=0)
        inside |= profile.legs[cells[pair], station] == legs[pair]
        unsure = np.bincount(pair[inside], minlength=len(cells)) < self._demands(legs)
        return cells[unsure], legs[unsure]

    def _arcs(self, cells: Ints, legs: Ints, stations: Ints) -> tuple[Arcs, Arcs]:
        """The squared distances and the squared radii, over the time that each leg and its cell have in common."""
        motion, start, end = self._motion, self._starts.take(cells), self._ends.take(cells)
        first, last = np.maximum(start.place, motion.begins[legs]), np.minimum(end.place, motion.ends[legs])
        start = Moments(first, np.where(first & 1, start.share, 0))
        end = Moments(last, np.where(last & 1, end.share, 0))
        return motion.arcs(legs, stations, start, end), self._profile.arcs(cells, stations, start, end)


def kth_smallest(values: Floats, ranks: Ints) -> Floats:
    """A column with the entry of each row that has that row's rank, from 1. One past the last entry is infinity."""
    ordered = np.column_stack([np.sort(values, axis=1), np.full(len(values), np.inf)])
    return np.take_along_axis(ordered, ranks[:, np.newaxis] - 1, axis=1)


def float_root(squares: Floats) -> Floats:
    """The square roots of bounds on squares, or 0 for a negative bound. The bounds' slack covers this rounding too."""
    roots: Floats = np.sqrt(np.maximum(squares, 0))
    return roots


def signed_root(squares: Floats) -> Floats:
    """The same for bounds on the squares of reaches, where a negative square stands for a negative reach."""
    roots: Floats = np.copysign(np.sqrt(np.abs(squares)), squares)
    return roots


# Exact answers


def violations_in(profile: Profile, cell: int, unsure: Sequence[UnsureLeg]) -> list[Violation]:
    """The violations that a cell's unsure legs amount to, under any rules. A cell with a length counts as open."""
    motion = profile.motion
    if len({motion.objects[each.leg] for each in unsure}) <= motion.rules.uncovered:
        return []
    return violations_among(shortfalls_in(profile, cell, unsure), motion.rules.uncovered, _MOST_LEGS)


def shortfalls_in(profile: Profile, cell: int, unsure: Sequence[UnsureLeg]) -> list[tuple[int, Overlap]]:
    """Pairs of an unsure leg of a cell and a span of time in which it is in too few disks."""
    motion = profile.motion
    start, end = profile.span(cell)
    within = ((start, True), (end, False)) if start < end else closed(start, end)
    found = []
    for leg, stations, _, _ in unsure:
        first, last = leg_span(motion, leg, within)
        if first < last:
            excesses = (motion.parabola(i, leg) - profile.squared_radius(cell, i) for i in stations)
            found += [(leg, each) for each in shortfalls(excesses, demand_of(motion, leg), (first, last))]
    return found


def pad_needed(profile: Profile, cell: int, unsure: UnsureLeg) -> Surd:
    """The least amount to add to every squared radius for some disk to hold a leg at each time of a cell.

    Some station must be on.
    """
    motion, leg = profile.motion, unsure.leg
    start, end = profile.span(cell)
    start = max(start, motion.clock.at(motion.begins[leg]).time)
    end = min(end, motion.clock.at(motion.ends[leg]).time)
    slacks = {i: profile.squared_radius(cell, i) - motion.parabola(i, leg) for i in unsure.stations}
    if any(slack.least(start, end) >= 0 for slack in slacks.values()):
        return ZERO
    return max(ZERO, *(-slacks[i].least(first, last) for first, last, i in envelope_pieces(slacks, start, end)))


def radii_past_range(profile: Profile) -> Iterator[tuple[int, Surd, Surd]]:
    """Each station, time and squared radius that is past the station's range at an end of a cell.

    A radius is convex on a cell, so it is within range if both ends are.
    """
    model = profile.motion.cost_model
    for batch in profile.batches() if model.exact_squared_ranges else ():
        excess, error = model.range_excess(profile.motion.stations, *batch.float_squares())
        unsure = batch.on[:, np.newaxis] & (excess + error > 0)
        for side, station, cell in np.argwhere(unsure.transpose(1, 2, 0)).tolist():
            time, limit = batch.span(cell)[side], model.exact_squared_ranges[station]
            square = batch.squared_radius(cell, station).at(time)
            if limit is not None and square > limit:
                yield station, time, square
