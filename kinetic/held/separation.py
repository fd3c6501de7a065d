"""The legs of one period, against radii that hold still. Where does the union of the disks fall short?

Three tests, each for what the one before leaves in doubt: the disks that last held the whole leg, in one comparison
each; a chain of disks along the leg, in floats with their errors; and the exact times of entering and leaving.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from covering.stations.demands import turns
from geom.arrays import NOTHING, Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.motion import Arcs, Motion
from kinetic.radii.intervals import Crowd, Gap, Span, gaps_among, shortfalls
from kinetic.radii.violations import leg_span

Radii: TypeAlias = dict[int, Surd]
"""The squared radius of each station that is on. They are rational."""

_BLOCK = 2**17
"""Pairs of a station and a leg that are looked at together."""

_BEYOND = Surd(2.0**910)
"""In floats, no squared distance comes near this."""

_FIRST_BATCH = 64
"""So many of the worst legs are looked at exactly. If they show no gap, twice as many more are, and so on."""


class Doubts(NamedTuple):
    """The legs that floats do not clear, as positions among the period's."""

    legs: Ints
    near: Bools
    """For each, the disks that it may touch."""
    urgency: Floats
    """About what it would cost to reach its worst place."""
    helpers: Ints
    """A number for the two stations that would do that most cheaply."""


class PeriodLegs:
    def __init__(self, motion: Motion, start: Moment, end: Moment) -> None:
        """A period leaves its last instant to the next one, unless the horizon ends there."""
        self.motion, self.start, self.end = motion, start, end
        final = end == motion.clock.end
        self._span: Span = (start.time, False), (end.time, final)
        objects = motion.during(start, end)
        demands = motion.rules.folds(objects)
        wanted = (demands > 0) & (final | (motion.first[objects] < end.place))
        self.rows, owners = motion.legs(objects[wanted], start.place, end.place)
        self.demands: Ints = demands[wanted][owners]
        self._final = motion.ends[self.rows] == motion.last[motion.objects[self.rows]]
        depth = min(int(self.demands.max(initial=1)), len(motion.stations))
        self._holders = np.zeros((depth, len(self.rows)), dtype=np.intp)
        self._needs = np.full(self._holders.shape, np.inf)
        """Each leg is covered if each of its holders has a squared radius of at least this."""

    def arcs(self, legs: Ints) -> Iterator[tuple[Ints, Arcs]]:
        """Some legs in blocks, with a row for each station."""
        motion = self.motion
        size = max(_BLOCK // len(motion.stations), 1)
        for block in (legs[first : first + size] for first in range(0, len(legs), size)):
            yield block, motion.arcs(self.rows[block][np.newaxis], motion.stations[:, np.newaxis], self.start, self.end)

    def span(self, row: int) -> Span:
        return leg_span(self.motion, row, self._span)

    def gaps(self, radii: Radii, poll: Callable[[], object] = lambda: None) -> list[Gap]:
        """Some of the worst gaps. There are none exactly if the radii are a cover."""
        doubts, spare = self.doubts(radii, poll), self.motion.rules.uncovered
        order = (-doubts.urgency).argsort(kind="stable")
        order = order[self._overlapping(doubts.legs[order], doubts.legs, spare)] if spare else order
        order = order[turns(doubts.helpers[order]).argsort(kind="stable")]
        known: dict[int, list[Crowd]] = {}
        first, found = 0, list[Gap]()
        while first < len(order) and not found:
            batch, first = order[first : 2 * first + _FIRST_BATCH], 2 * first + _FIRST_BATCH
            if spare:  # with all others that may be short at the same time
                batch = order[self._overlapping(doubts.legs[order], doubts.legs[batch], 0)]
            for k in (k for k in batch.tolist() if k not in known):
                poll()
                known[k] = self.shortfalls(radii, int(doubts.legs[k]), doubts.near[k])
            rows = self.rows[doubts.legs[batch]].tolist()
            found = gaps_among(
                [(row, c) for row, k in zip(rows, batch.tolist(), strict=True) for c in known[k]],
                spare,
                2 * _FIRST_BATCH,
            )
        return found

    def left_out(self, radii: Radii) -> list[int]:
        """The objects that are short of disks at some time."""
        doubts, found = self.doubts(radii), set()
        for k in (-doubts.urgency).argsort().tolist():
            index = int(self.motion.objects[self.rows[leg := int(doubts.legs[k])]])
            if index not in found and self.shortfalls(radii, leg, doubts.near[k]):
                found.add(index)
        return sorted(found)

    def shortfalls(self, radii: Radii, leg: int, near: Bools) -> list[Crowd]:
        row = int(self.rows[leg])
        excesses = (
            self.motion.parabola(i, row) - Quadratic.line(ZERO, radii[i]) for i in np.flatnonzero(near).tolist()
        )
        return shortfalls(excesses, int(self.demands[leg]), self.span(row))

    def _overlapping(self, legs: Ints, others: Ints, most: int) -> Bools:
        """Which legs meet a place on the clock that more than `most` of some others have."""

        def places(some: Ints) -> Iterator[Ints]:
            for ends in self.motion.begins[self.rows[some]], self.motion.ends[self.rows[some]] + self._final[some]:
                yield ends.clip(self.start.place, self.end.place + 1) - self.start.place

        comings, goings = (
            np.bincount(each, minlength=self.end.place - self.start.place + 2) for each in places(others)
        )
        before, (begins, ends) = np.append(0, ((comings - goings).cumsum() > most).cumsum()), places(legs)
        return np.asarray(before[ends] > before[begins])

    def doubts(self, radii: Radii, poll: Callable[[], object] = lambda: None) -> Doubts:
        motion, stations = self.motion, self.motion.stations[:, np.newaxis]
        low, high = bounds_of(motion, radii)
        paid = paid_for(motion, high)[:, np.newaxis]
        found = [Doubts(NOTHING, np.zeros((0, len(low)), dtype=bool), np.zeros(0), NOTHING)]
        for block, arcs in self.arcs(np.flatnonzero((self._needs > low[self._holders]).any(axis=0))):
            poll()
            most, demands = arcs.most, self.demands[block]
            holders = (most - low[:, np.newaxis]).argsort(axis=0)[: len(self._holders)]
            needs = np.where(stations[: len(holders)] < demands, np.take_along_axis(most, holders, axis=0), -np.inf)
            needs[:, demands > len(low)] = np.inf
            self._holders[:, block], self._needs[:, block] = holders, needs
            rest = np.flatnonzero((needs > low[holders]).any(axis=0))
            widths, middles = _widest_holes(Arcs(arcs.coefficients[..., rest], arcs.error[:, rest]), low, demands[rest])
            rest, middles = rest[widths > 0], middles[widths > 0]

            coefficients, columns = arcs.coefficients[..., rest], np.arange(len(rest))
            squares = np.array([coefficients[0], _at(coefficients, middles), coefficients[2]])
            extra = motion.cost_model.costs(stations, squares) - paid
            helpers = extra.argsort(axis=1)[:, np.minimum(demands[rest] + [[-1], [0]], len(low) - 1), columns]
            urgency = np.take_along_axis(extra, helpers[:, :1], axis=1)[:, 0]
            pairs: Ints = helpers[urgency.argmax(axis=0), :, columns] @ np.array([len(low), 1])
            near = arcs.least[:, rest] <= high[:, np.newaxis]
            found.append(Doubts(block[rest], near.T, urgency.max(axis=0), pairs))
        return Doubts(*map(np.concatenate, zip(*found, strict=True)))


def bounds_of(motion: Motion, radii: Radii) -> tuple[Floats, Floats]:
    """Floats below and above each squared radius, as far as any distance can tell. Off is minus infinity."""
    squares = np.full(len(motion.stations), -np.inf)
    squares[list(radii)] = [float(min(square / motion.unit, _BEYOND)) for square in radii.values()]
    return squares * (1 - 4 * ROUNDOFF) - UNDERFLOW, squares * (1 + 4 * ROUNDOFF) + UNDERFLOW


def paid_for(motion: Motion, squares: Floats) -> Floats:
    """About what each station costs."""
    return np.where(squares < 0, 0, motion.cost_model.costs(motion.stations, squares.clip(0)))


def _at(coefficients: Floats, shares: Floats) -> Floats:
    first, middle, last = coefficients
    return np.asarray((1 - shares) ** 2 * first + 2 * shares * (1 - shares) * middle + shares**2 * last)


def _widest_holes(arcs: Arcs, low: Floats, demands: Ints) -> tuple[Floats, Floats]:
    """The width and the middle, as shares of each arc, of the widest part that is not sure to be in enough disks.

    The roots only propose where an arc is inside. It counts if both ends of that part are, errors and all.
    """
    limits = low[:, np.newaxis] - arcs.error
    with np.errstate(all="ignore"):
        first, middle, last = (arcs.coefficients - limits + 4 * arcs.error) / arcs.most
        root = np.sqrt(middle * middle - first * last)
        ends = np.nan_to_num([(first - middle + side * root) / (first - 2 * middle + last) for side in (-1, 1)])
    entries = np.where(arcs.coefficients[0] <= limits, 0, ends[0].clip(0, 1))
    exits = np.where(arcs.coefficients[2] <= limits, 1, ends[1].clip(0, 1))
    sure = (entries < exits) & (_at(arcs.coefficients, entries) <= limits) & (_at(arcs.coefficients, exits) <= limits)
    border = np.zeros((1, len(demands)))
    shares = np.vstack([entries, exits, border, border + 1])
    order = shares.argsort(axis=0)
    depths = np.take_along_axis(np.vstack([sure, -1 * sure, border, border]), order, axis=0).cumsum(axis=0)
    shares = np.take_along_axis(shares, order, axis=0)
    widths = np.diff(shares, axis=0) * (depths[:-1] < demands)
    widest = widths.argmax(axis=0), np.arange(len(demands))
    return widths[widest], shares[widest] + widths[widest] / 2
