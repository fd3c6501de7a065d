"""The separation oracle for held radii: where do the objects of a period leave the union of some fixed disks?

An object must be in as many disks as its fold, or *demand*. An *arc* is its squared distance from a station along a
leg: a convex parabola, held in floats as three Bernstein coefficients with an error bound.

The oracle is a cascade of three tests, each for the legs that the one before leaves undecided:

1. The disks that last held the whole leg, in one comparison each.
2. The intervals in which the leg is surely in each disk, in floats with their errors, and a sweep over their ends.
3. The exact times at which the leg enters and leaves the disks.

Invariant: floats only ever clear a leg, with rigorous errors. Every violation that is reported is exact, and at least
one is reported unless the radii cover the period.
Cost: O(1) for a leg that passes the first filter, and O(m log m) for any other, with m stations.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from covering.stations.demands import occurrence_numbers
from geom.arrays import NOTHING, Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.motion import Arcs, Motion
from kinetic.radii.intervals import Overlap, Span, Violation, shortfalls, violations_among
from kinetic.radii.violations import leg_span

Radii: TypeAlias = dict[int, Surd]
"""The rational squared radius of each station that is on. Here a radius leaves out the margin, so it is a reach."""

_BLOCK_PAIRS = 2**17
"""This many pairs of a station and a leg are evaluated at once."""

_HUGE_SQUARE = Surd(2.0**910)
"""In floats, a greater squared radius is lowered to this. No squared distance comes near it."""

_FIRST_BATCH = 64
"""This many of the worst legs are decided exactly. If they show no violation, the next batch is twice as large."""


class _Undecided(NamedTuple):
    """The legs that floats do not clear."""

    indices: Ints
    """Among the period's legs."""
    near: Bools
    """For each of them, the disks that it may touch."""
    repair_costs: Floats
    """About what it would cost to reach its worst point."""
    repair_stations: Ints
    """A code for the two stations that would do that most cheaply."""


class PeriodLegs:
    """The legs that a period must cover."""

    def __init__(self, motion: Motion, start: Moment, end: Moment) -> None:
        """A period leaves its last instant to the next one, unless the horizon ends there."""
        self.motion = motion
        self.start = start
        self.end = end
        includes_end = end == motion.clock.end
        self._span: Span = (start.time, False), (end.time, includes_end)
        objects = motion.during(start, end)
        demands = motion.rules.folds(objects)
        wanted = (demands > 0) & (includes_end | (motion.first[objects] < end.place))
        self.legs, owners = motion.legs(objects[wanted], start.place, end.place)
        self.demands: Ints = demands[wanted][owners]
        self._is_last_leg = motion.ends[self.legs] == motion.last[motion.objects[self.legs]]
        fold = min(int(self.demands.max(initial=1)), len(motion.stations))
        self._cached_stations = np.zeros((fold, len(self.legs)), dtype=np.intp)
        self._cached_squares = np.full(self._cached_stations.shape, np.inf)
        """The first filter: a leg is covered if each of its cached stations has at least this squared radius."""

    def arcs(self, indices: Ints) -> Iterator[tuple[Ints, Arcs]]:
        """Blocks of some of the legs, each with its squared distances in a row for each station."""
        motion, stations = self.motion, self.motion.stations[:, np.newaxis]
        size = max(_BLOCK_PAIRS // len(stations), 1)
        for first in range(0, len(indices), size):
            block = indices[first : first + size]
            yield block, motion.arcs(self.legs[block][np.newaxis], stations, self.start, self.end)

    def span(self, leg: int) -> Span:
        """The time of a leg within the period."""
        return leg_span(self.motion, leg, self._span)

    def violations(self, radii: Radii, poll: Callable[[], object] = lambda: None) -> list[Violation]:
        """Some of the worst violations. There are none exactly if the radii are a cover."""
        undecided, outliers = self._undecided(radii, poll), self.motion.rules.uncovered
        order = (-undecided.repair_costs).argsort(kind="stable")
        if outliers:
            order = order[self._overlapping(undecided.indices[order], undecided.indices, outliers)]
        # Take turns between the places that need repair, so that one round finds violations in all of them.
        order = order[occurrence_numbers(undecided.repair_stations[order]).argsort(kind="stable")]
        decided: dict[int, list[Overlap]] = {}
        first = 0
        while first < len(order):
            stop = 2 * first + _FIRST_BATCH
            batch, first = order[first:stop], stop
            if outliers:  # add all other legs that may be uncovered at the same time
                batch = order[self._overlapping(undecided.indices[order], undecided.indices[batch], 0)]
            uncovered = []
            for k in batch.tolist():
                index = int(undecided.indices[k])
                if k not in decided:
                    poll()
                    decided[k] = self._shortfalls(radii, index, undecided.near[k])
                uncovered += [(int(self.legs[index]), shortfall) for shortfall in decided[k]]
            if violations := violations_among(uncovered, outliers, 2 * _FIRST_BATCH):
                return violations
        return []

    def left_out(self, radii: Radii) -> list[int]:
        """The objects that are in too few disks at some time."""
        undecided, found = self._undecided(radii), set()
        for k in (-undecided.repair_costs).argsort().tolist():
            index = int(undecided.indices[k])
            owner = int(self.motion.objects[self.legs[index]])
            if owner not in found and self._shortfalls(radii, index, undecided.near[k]):
                found.add(owner)
        return sorted(found)

    def _shortfalls(self, radii: Radii, index: int, near: Bools) -> list[Overlap]:
        """The third test: exactly when one leg is in too few disks."""
        leg, stations = int(self.legs[index]), np.flatnonzero(near).tolist()
        excesses = (self.motion.parabola(i, leg) - Quadratic.line(ZERO, radii[i]) for i in stations)
        return shortfalls(excesses, int(self.demands[index]), self.span(leg))

    def _overlapping(self, indices: Ints, others: Ints, most: int) -> Bools:
        """Which of some legs exist at a place of the clock at which more than `most` of some others do."""
        origin, width = self.start.place, self.end.place - self.start.place + 1

        def half_open(some: Ints) -> tuple[Ints, Ints]:
            begins = self.motion.begins[self.legs[some]]
            ends = self.motion.ends[self.legs[some]] + self._is_last_leg[some]
            return (begins - origin).clip(0, width), (ends - origin).clip(0, width)

        arrivals, departures = (np.bincount(places, minlength=width + 1) for places in half_open(others))
        busy_before = np.append(0, ((arrivals - departures).cumsum() > most).cumsum())
        begins, ends = half_open(indices)
        return np.asarray(busy_before[ends] > busy_before[begins])

    def _undecided(self, radii: Radii, poll: Callable[[], object] = lambda: None) -> _Undecided:
        """Apply the two float filters, and rank what is left."""
        motion, count = self.motion, len(self.motion.stations)
        low, high = float_bounds(motion, radii)
        present_costs = station_costs(motion, high)[:, np.newaxis]
        found = [_Undecided(NOTHING, np.zeros((0, count), dtype=bool), np.zeros(0), NOTHING)]
        for block, arcs in self.arcs(np.flatnonzero((self._cached_squares > low[self._cached_stations]).any(axis=0))):
            poll()
            demands = self.demands[block]
            rest = self._update_cache(block, arcs, low)
            widths, middles = _widest_holes(Arcs(arcs.coefficients[..., rest], arcs.error[:, rest]), low, demands[rest])
            rest, middles = rest[widths > 0], middles[widths > 0]

            # Try three points of each leg: its ends, and the middle of its widest hole.
            coefficients, columns = arcs.coefficients[..., rest], np.arange(len(rest))
            squares = np.array([coefficients[0], _evaluated(coefficients, middles), coefficients[2]])
            extra = motion.cost_model.float_costs(motion.stations[:, np.newaxis], squares) - present_costs
            ranks = np.minimum([demands[rest] - 1, demands[rest]], count - 1)  # the last station needed, and the next
            stations = extra.argsort(axis=1)[:, ranks, columns]
            repair_costs = np.take_along_axis(extra, stations[:, :1], axis=1)[:, 0]
            codes: Ints = stations[repair_costs.argmax(axis=0), :, columns] @ np.array([count, 1])
            near = arcs.least[:, rest] <= high[:, np.newaxis]
            found.append(_Undecided(block[rest], near.T, repair_costs.max(axis=0), codes))
        return _Undecided(*map(np.concatenate, zip(*found, strict=True)))

    def _update_cache(self, block: Ints, arcs: Arcs, low: Floats) -> Ints:
        """Cache the disks that come closest to holding each leg of a block. Returns the columns where they fail."""
        most, demands, fold = arcs.most, self.demands[block], len(self._cached_stations)
        stations = (most - low[:, np.newaxis]).argsort(axis=0)[:fold]
        needed = np.arange(fold)[:, np.newaxis] < demands
        squares = np.where(needed, np.take_along_axis(most, stations, axis=0), -np.inf)
        squares[:, demands > len(low)] = np.inf
        self._cached_stations[:, block] = stations
        self._cached_squares[:, block] = squares
        return np.flatnonzero((squares > low[stations]).any(axis=0))


def float_bounds(motion: Motion, radii: Radii) -> tuple[Floats, Floats]:
    """Floats below and above each squared radius, as far as any distance can tell. Off is minus infinity."""
    squares = np.full(len(motion.stations), -np.inf)
    squares[list(radii)] = [float(min(square / motion.unit, _HUGE_SQUARE)) for square in radii.values()]
    return squares * (1 - 4 * ROUNDOFF) - UNDERFLOW, squares * (1 + 4 * ROUNDOFF) + UNDERFLOW


def station_costs(motion: Motion, squares: Floats) -> Floats:
    """About what each station costs at a float squared radius, which is negative for off."""
    return np.where(squares < 0, 0, motion.cost_model.float_costs(motion.stations, squares.clip(0)))


def _evaluated(coefficients: Floats, shares: Floats) -> Floats:
    """The values of parabolas in Bernstein form."""
    first, middle, last = coefficients
    return np.asarray((1 - shares) ** 2 * first + 2 * shares * (1 - shares) * middle + shares**2 * last)


def _widest_holes(arcs: Arcs, low: Floats, demands: Ints) -> tuple[Floats, Floats]:
    """The second filter: the width and the middle, from 0 to 1, of each leg's widest part that may lack disks.

    Float roots only propose an interval in which an arc is inside a disk. By convexity it is certain once both its ends
    are inside, errors and all. The roots are taken for a slightly smaller disk, so that this test usually passes.
    """
    limits = low[:, np.newaxis] - arcs.error
    with np.errstate(all="ignore"):
        first, middle, last = (arcs.coefficients - limits + 4 * arcs.error) / arcs.most
        root = np.sqrt(middle * middle - first * last)
        roots = np.nan_to_num([(first - middle + sign * root) / (first - 2 * middle + last) for sign in (-1, 1)])
    entries = np.where(arcs.coefficients[0] <= limits, 0, roots[0].clip(0, 1))
    exits = np.where(arcs.coefficients[2] <= limits, 1, roots[1].clip(0, 1))
    ends_inside = (_evaluated(arcs.coefficients, entries) <= limits) & (_evaluated(arcs.coefficients, exits) <= limits)
    certain = ((entries < exits) & ends_inside).astype(np.intp)

    zeros = np.zeros((1, len(demands)))
    events = np.vstack([entries, exits, zeros, zeros + 1])
    order = events.argsort(axis=0)
    depths = np.take_along_axis(np.vstack([certain, -certain, zeros, zeros]), order, axis=0).cumsum(axis=0)
    events = np.take_along_axis(events, order, axis=0)
    widths = np.where(depths[:-1] < demands, np.diff(events, axis=0), 0)
    widest = widths.argmax(axis=0), np.arange(len(demands))
    return widths[widest], events[widest] + widths[widest] / 2
