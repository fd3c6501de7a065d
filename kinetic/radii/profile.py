"""The radius profile: each station's radius as a piecewise function of time, on arrays.

In a cell of time, a station is off or has the squared radius

    r(t)^2 = d(t)^2 + s(t)^2.

Here d is its distance to an object on one leg, and s is linear in time. Either term may be missing. With d alone the
station follows the leg. With s alone it has a linear radius, which may be constant. With both, s is constant, and its
square is called the pad.

With a margin, r is the reach. Another solver's s may then be negative throughout a cell, and its "square" is -s^2,
which holds no object. Such a profile is only for `violations`.

Invariant: on a cell, r^2 is one upward parabola with rational coefficients, and r is convex. So a cost that is convex
and increasing in each radius is greatest at an end of the cell. `measures` and `violations` need nothing else, and
see the radii only through the exact parabolas and the floats of this module.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from covering.stations.rules import CostModel
from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import Surd, as_fmpq, parts
from kinetic.assignment import OFF, Piece
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion

BATCH = 2**17
"""About how many legs, or pairs of a cell and a station, are worked on at once. This bounds the temporary arrays."""

FLOAT_CAP = 2**960
"""In floats, a greater square is lowered to this. It is far beyond every squared distance, and sums stay finite."""

_LINEAR_ERROR = 32 * ROUNDOFF
"""The error of a Bernstein coefficient of s^2 on a part of a cell, as a share of s^2 at the cell's greater end.

In roundoffs: the three weights of the subdivision err by 5, 9 and 3, and the weighted mean by 4 more. The rest allows
for adding the coefficient to that of a leg.
"""

_NO_COST = Quadratic.of(0, 0, 0)


class LinearRadius(NamedTuple):
    """The term s on one cell, by the Bernstein coefficients of its square, in the user's units.

    They are rational if s is rational at both ends, and also if s is the constant root of a rational.
    """

    first: fmpq
    middle: fmpq
    last: fmpq

    @staticmethod
    def between(first: Fraction, last: Fraction) -> LinearRadius:
        """From the radii at the start and the end of the cell, which may not have opposite signs."""
        a, b = as_fmpq(first), as_fmpq(last)
        return LinearRadius(a * abs(a), a * abs(b), b * abs(b))

    @staticmethod
    def with_square(square: Fraction) -> LinearRadius:
        """The constant radius that has this square."""
        value = as_fmpq(square)
        return LinearRadius(value, value, value)


@dataclass(frozen=True)
class LinearTerms:
    """The terms s of a profile, as positions in a table. The arrays of the table end in a zero term, for `OFF`."""

    index: Ints
    """By cell and station: the position of its term, or `OFF`."""
    exact: Sequence[LinearRadius]
    approx: Floats
    """By coefficient and term: correctly rounded in the motion's unit, or else `FLOAT_CAP` in size."""
    sloped: Bools

    @staticmethod
    def of(motion: Motion, terms: Sequence[Sequence[LinearRadius | None]]) -> LinearTerms:
        """From the terms by cell and station. Entries that are identical (`is`) are converted once."""
        distinct = {id(term): term for row in terms for term in row if term is not None}
        positions = {key: position for position, key in enumerate(distinct)}
        index = np.array([[positions.get(id(term), OFF) for term in row] for row in terms], dtype=np.intp)
        unit = motion.unit * motion.area

        def in_floats(square: fmpq) -> float:
            scaled = square / unit
            numerator, denominator = int(scaled.p), int(scaled.q)
            if abs(numerator) < denominator * FLOAT_CAP:
                return numerator / denominator
            return float(FLOAT_CAP if numerator > 0 else -FLOAT_CAP)

        exact = list(distinct.values())
        sloped = [term.first != term.last for term in exact]
        approx = [
            list(map(in_floats, term)) if changes else [in_floats(term.first)] * 3
            for term, changes in zip(exact, sloped, strict=True)
        ]
        index = index.reshape(len(terms), len(motion.stations))
        return LinearTerms(index, exact, np.array([*approx, [0.0] * 3]).T, np.array([*sloped, False]))


class Runs(NamedTuple):
    """The longest sequences of adjoining cells in which a station is on and keeps its formula. By station and time."""

    stations: Ints
    cells: Ints
    """The first cell of each run."""
    starts: Ints
    ends: Ints
    """The boundaries at which each run starts and ends."""


@dataclass(frozen=True)
class Profile:
    """Cells of time, each with a formula for every station's radius. Times and exact squares are in the motion's units.

    A cell is an instant or a span of time, and its formulas hold at both of its ends too. The cells of our own
    schedules follow on from each other, while those of another solver's may overlap.
    """

    motion: Motion
    cost_model: CostModel
    boundaries: Moments
    """The moments at which cells start or end. Cells that follow on from each other share one."""
    times: dict[int, Surd]
    """The exact time of each boundary. One that is the time of a report may be missing."""
    starts: Ints
    ends: Ints
    """By cell: the positions of its boundaries."""
    legs: Ints
    """By cell and station: the leg that it follows, or `OFF`."""
    origins: Ints
    """By cell: the position of the piece or the setting that it was cut from."""
    pieces: Sequence[Piece] = ()
    """The assignments, if the profile was built from some."""
    linear: LinearTerms | None = None
    """None if no cell has a term s. A cell that has one starts and ends at rational times."""

    def __len__(self) -> int:
        """The number of cells."""
        return len(self.legs)

    @cached_property
    def on(self) -> Bools:
        """By cell and station."""
        following: Bools = self.legs != OFF
        return following if self.linear is None else following | (self.linear.index != OFF)

    def supports(self) -> Ints:
        """By cell and station: the object that it follows, or `OFF`."""
        objects = self.motion.objects
        return np.where(self.legs == OFF, OFF, objects[self.legs]) if len(objects) else self.legs

    # Time

    def time(self, boundary: int) -> Surd:
        time = self.times.get(boundary)
        return Surd(self.motion.clock.tick(self.boundaries.place[boundary])) if time is None else time

    def rational_time(self, boundary: int) -> fmpq:
        """For a boundary of a cell that has a term s."""
        numerator, _, _, denominator = parts(self.time(boundary))
        return fmpq(numerator, denominator)

    def moment(self, boundary: int) -> Moment:
        return Moment(int(self.boundaries.place[boundary]), self.time(boundary), float(self.boundaries.share[boundary]))

    def span(self, cell: int) -> tuple[Surd, Surd]:
        """The times at which a cell starts and ends."""
        return self.time(self.starts.item(cell)), self.time(self.ends.item(cell))

    def moments(self, cell: int) -> tuple[Moment, Moment]:
        """The moments at which a cell starts and ends."""
        return self.moment(self.starts.item(cell)), self.moment(self.ends.item(cell))

    # Parts of a profile

    def take(self, cells: Ints | Bools | slice) -> Profile:
        """The profile of some of the cells."""
        return replace(
            self,
            starts=self.starts[cells],
            ends=self.ends[cells],
            legs=self.legs[cells],
            origins=self.origins[cells],
            linear=self.linear and replace(self.linear, index=self.linear.index[cells]),
        )

    def batches(self) -> Iterator[Profile]:
        """Consecutive parts that are small enough for their floats to be computed at once."""
        size = BATCH // len(self.motion.stations) + 1
        return (self.take(slice(first, first + size)) for first in range(0, len(self), size))

    def runs(self, stations: slice = slice(None)) -> Runs:
        """Of all stations, or of some."""
        legs = self.legs.T[stations]
        opens = np.ones(legs.shape, dtype=bool)
        opens[:, 1:] = (legs[:, 1:] != legs[:, :-1]) | (self.starts[1:] != self.ends[:-1])
        if self.linear:  # a sloped term is relative to its own cell
            terms = self.linear.index.T[stations]
            opens[:, 1:] |= (terms[:, 1:] != terms[:, :-1]) | self.linear.sloped[terms[:, 1:]]
        owners, firsts = np.nonzero(opens)
        lasts = np.roll(firsts, -1) - 1  # before a station's first run this is -1, the last cell
        owners = self.motion.stations[stations][owners]
        on = self.on[firsts, owners]
        return Runs(owners[on], firsts[on], self.starts[firsts[on]], self.ends[lasts[on]])

    def of_station(self, station: int) -> Profile:
        """One station's own part: a cell for each of its runs, in which all other stations are off."""
        runs = self.runs(slice(station, station + 1))
        own, alone = self.take(runs.cells), self.motion.stations == station
        linear = own.linear and replace(own.linear, index=np.where(alone, own.linear.index, OFF))
        return replace(own, ends=runs.ends, legs=np.where(alone, own.legs, OFF), linear=linear)

    # Exact radii

    def squared_radius(self, cell: int, station: int) -> Quadratic:
        """Of a station that is on."""
        leg = self.legs.item(cell, station)
        if self.linear is None or (position := self.linear.index.item(cell, station)) == OFF:
            return self.motion.parabola(station, leg)
        term = self._linear_parabola(cell, self.linear.exact[position])
        return term if leg == OFF else term + self.motion.parabola(station, leg)

    def _linear_parabola(self, cell: int, term: LinearRadius) -> Quadratic:
        """s^2 in powers of the clock's time, from its Bernstein coefficients on a cell."""
        area = self.motion.area
        if term.first == term.last:
            return Quadratic.constant(term.first / area)
        start, end = self.rational_time(self.starts.item(cell)), self.rational_time(self.ends.item(cell))
        # s^2 = first + slope (t - start) + curvature (t - start)^2
        slope = 2 * (term.middle - term.first) / (end - start)
        curvature = (term.first - 2 * term.middle + term.last) / (end - start) ** 2
        a = curvature / area
        b = (slope - 2 * curvature * start) / area
        c = (term.first - (slope - curvature * start) * start) / area
        denominator = a.q.lcm(b.q).lcm(c.q)
        return Quadratic((a * denominator).p, (b * denominator).p, (c * denominator).p, denominator)

    def squared_radii(self, cell: int) -> dict[int, Quadratic]:
        """By station that is on."""
        if self.linear is None:
            parabola = self.motion.parabola
            return {i: parabola(i, leg) for i, leg in enumerate(self.legs[cell].tolist()) if leg != OFF}
        return {i: self.squared_radius(cell, i) for i in np.flatnonzero(self.on[cell]).tolist()}

    def squares_at(self, cell: int, time: Surd) -> dict[int, Surd]:
        """The squared radius of each station that is on, at a time in a cell."""
        return {station: square.at(time) for station, square in self.squared_radii(cell).items()}

    def cost(self, cell: int) -> Quadratic:
        """The cost of all stations on a cell, without a margin."""
        squares = self.squared_radii(cell)
        return sum(map(self.cost_model.parabola, squares, squares.values()), _NO_COST)

    # Radii in floats

    def float_squares(self) -> tuple[Floats, Floats]:
        """The squared radii and their errors, by cell, its start or end, and station. Off is 0. See also `capped`."""
        cells, stations = np.nonzero(self.legs != OFF)
        legs = self.legs[cells, stations]
        both = np.zeros((2, len(self), 2, len(self.motion.stations)))
        for side, boundaries in enumerate((self.starts, self.ends)):
            both[:, cells, side, stations] = self.motion.squares(
                legs, stations, self.boundaries.take(boundaries[cells])
            )
        squares, errors = both
        if self.linear:
            terms = self.linear.approx[::2, self.linear.index].swapaxes(0, 1)
            squares += terms
            errors += _LINEAR_ERROR * terms + UNDERFLOW
        return squares, errors

    def capped(self) -> Bools:
        """Which cells have a radius that is greater than its floats say, as they stop at `FLOAT_CAP`."""
        if self.linear is None:
            return np.zeros(len(self), dtype=bool)
        return np.asarray((self.linear.approx[::2, self.linear.index] >= float(FLOAT_CAP)).any(axis=(0, 2)))

    def arcs(self, cells: Ints, stations: Ints, start: Moments, end: Moments) -> Arcs:
        """The squared radii of stations that are on, between the ends of cells or the times of reports within them.

        The arguments broadcast. A constant radius that is capped still compares rightly with every distance.
        """
        legs = self.legs[cells, stations]
        if self.linear is None and len(self.motion.objects):
            return self.motion.arcs(legs, stations, start, end)
        coefficients, error = np.zeros((3, *legs.shape)), np.zeros(legs.shape)
        if self.linear:
            coefficients, error = self._linear_arcs(self.linear, cells, stations, start, end)
        if (following := legs != OFF).any():
            distances = self.motion.arcs(legs, stations, start, end)
            coefficients = coefficients + np.where(following, distances.coefficients, 0)
            error = error + np.where(following, distances.error, 0)
        return Arcs(coefficients, error)

    def _linear_arcs(self, linear: LinearTerms, cells: Ints, stations: Ints, start: Moments, end: Moments) -> Arcs:
        """The terms s^2 alone, by de Casteljau's subdivision."""
        positions = linear.index[cells, stations]
        coefficients, sloped = linear.approx[:, positions], linear.sloped[positions]
        first, middle, last = coefficients
        greater = np.maximum(np.abs(first), np.abs(last))
        if sloped.any():
            u = self._shares(cells, start, sloped, self.starts, 0.0)
            v = self._shares(cells, end, sloped, self.ends, 1.0)
            pairs = (u, u), (u, v), (v, v)
            coefficients = np.array(
                [(1 - a) * (1 - b) * first + (a * (1 - b) + b * (1 - a)) * middle + a * b * last for a, b in pairs]
            )
        unknown = sloped & (greater >= float(FLOAT_CAP))  # capping has changed the slope, so floats must decide nothing
        return Arcs(coefficients, np.where(unknown, 4, _LINEAR_ERROR) * greater + UNDERFLOW)

    def _shares(self, cells: Ints, when: Moments, needed: Bools, own: Ints, own_share: float) -> Floats:
        """How far some times are through their cells, correctly rounded where `needed`.

        Each time is a report's, or else the cell's boundary in `own`, which is at `own_share`.
        """
        cells, places, needed = np.broadcast_arrays(cells, when.place, needed)
        shares = np.full(cells.shape, own_share)
        inner = needed & (places != self.boundaries.place[own[cells]])
        if inner.any():
            pairs, which = np.unique([cells[inner], places[inner]], axis=1, return_inverse=True)
            times = ((self.motion.clock.tick(place), *self.span(cell)) for cell, place in pairs.T.tolist())
            exact = [float((tick - start) / (end - start)) for tick, start, end in times]
            shares[inner] = np.array(exact)[which.ravel()]
        return shares
