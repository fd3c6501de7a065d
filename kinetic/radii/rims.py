"""The radii of a schedule from elsewhere, in parts on which every squared radius is one upward parabola.

A rim follows an object along one leg, or changes linearly from one given radius to another, which may be the same.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from geom.arrays import Bools, Floats, Ints
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import Surd
from kinetic.assignment import OFF
from kinetic.clock import Moment, Moments
from kinetic.motion import Arcs, Motion

_VAST = 2**480
"""In floats, a longer radius is lowered to this, which is still far beyond every distance."""

_RAMP_ERROR = 32 * ROUNDOFF
"""As a share of the greater end's square. A radius errs by 6 roundoffs of that end, and a product of two by 13."""


class Ramps(NamedTuple):
    """Each station's radius at the start and at the end of a part, in the user's units; or None if it is off."""

    first: Sequence[Fraction | None]
    last: Sequence[Fraction | None]


class Part(NamedTuple):
    """An instant, or an open span of time in which nobody comes or goes."""

    start: Moment
    end: Moment
    rows: Ints
    """For each station the leg that it follows, or `OFF`."""
    pad: fmpq
    """Added to the squared radius of each station that follows a leg."""
    ramps: Ramps | None = None
    """With these no station follows a leg, and the part's ends are rational."""

    @property
    def moments(self) -> tuple[Moment, Moment]:
        return self.start, self.end

    @property
    def on(self) -> Bools:
        return np.array([radius is not None for radius in self.ramps.first]) if self.ramps else self.rows != OFF

    def square(self, motion: Motion, station: int) -> Quadratic:
        """The squared radius of a station that is on, as the motion has a squared distance."""
        if not self.ramps:
            leg = motion.parabola(station, int(self.rows[station]))
            return leg + Quadratic.constant(self.pad) if self.pad else leg
        height, slope = self.ramps.first[station] or 0, Fraction(0)
        if (last := self.ramps.last[station] or 0) != height:
            slope = (last - height) / (self.end.time - self.start.time).a
            height -= slope * self.start.time.a
        u, v = fmpz(slope.numerator * height.denominator), fmpz(height.numerator * slope.denominator)
        unit = motion.area.q  # the area is 1 over a square
        return Quadratic(
            u * u * unit, 2 * u * v * unit, v * v * unit, fmpz(slope.denominator * height.denominator) ** 2
        )


class Rims:
    """The squared radii of some parts in floats, with their errors."""

    def __init__(self, motion: Motion, parts: Sequence[Part]) -> None:
        self._motion, self._parts = motion, parts
        self.starts, self.ends = (Moments.of(moments) for moments in zip(*(part[:2] for part in parts), strict=True))
        self.rows, self.on = np.array([part.rows for part in parts]), np.array([part.on for part in parts])
        """By part and station."""
        self._pads = np.array([float(min(Surd(p.pad / motion.unit), Surd(_VAST**2))) if p.pad else 0.0 for p in parts])
        self._ramps = np.zeros((2, *self.rows.shape))
        p, q = (int(x.isqrt()) for x in ((motion.unit * motion.area).p, (motion.unit * motion.area).q))
        for k, ramps in ((k, part.ramps) for k, part in enumerate(parts) if part.ramps):
            ends = ramps[:1] if ramps.first is ramps.last else ramps
            self._ramps[:, k] = [
                [_lowered(r.numerator * q, r.denominator * p) if r else 0 for r in end] for end in ends
            ]
        self._sloped = np.array([bool(part.ramps and part.ramps.first is not part.ramps.last) for part in parts])
        self.lowered = bool(self._pads.max() >= float(_VAST**2) or self._ramps.max() >= float(_VAST))
        """Whether some radius is greater than its floats say."""

    def whole(self) -> Arcs:
        """By station and part."""
        part = np.arange(len(self.rows))[np.newaxis]
        return self.arcs(part, self._motion.stations[:, np.newaxis], self.starts.take(part), self.ends.take(part))

    def arcs(self, part: Ints, stations: Ints, start: Moments, end: Moments) -> Arcs:
        """Between times that are the parts' own ends, or those of reports within them. The arguments broadcast."""
        rows, ends = self.rows[part, stations], self._ramps[:, part, stations]
        shares = self._shares(part, start, self.starts, 0), self._shares(part, end, self.ends, 1)
        first, last = (ends[0] + share * (ends[1] - ends[0]) for share in shares)
        coefficients, greater = np.array([first * first, first * last, last * last]), ends.max(axis=0)
        unknown = self._sloped[part] & (greater >= float(_VAST))  # lowering one end has changed the slope
        error = np.where(unknown, 4, _RAMP_ERROR) * greater**2 + UNDERFLOW
        if (following := rows != OFF).any():
            legs, pads = self._motion.arcs(rows, stations, start, end), self._pads[part]
            coefficients = np.where(following, legs.coefficients + pads, coefficients)
            error = np.where(following, legs.error + 8 * ROUNDOFF * pads, error)
        return Arcs(coefficients, error)

    def _shares(self, part: Ints, when: Moments, own: Moments, share: int) -> Floats:
        """How far some times are through parts with a slope, correctly rounded. At their `own` ends it is `share`."""
        part, places = np.broadcast_arrays(part, when.place)
        shares, reports = np.full(part.shape, float(share)), (places != own.place[part]) & self._sloped[part]
        if reports.any():
            pairs, which = np.unique([part[reports], places[reports]], axis=1, return_inverse=True)
            ticks = ((self._motion.clock.tick(place), *self._parts[k][:2]) for k, place in pairs.T.tolist())
            exact = [float((tick - start.time) / (end.time - start.time)) for tick, start, end in ticks]
            shares[reports] = np.array(exact)[which.ravel()]
        return shares


def _lowered(numerator: int, denominator: int) -> float:
    return numerator / denominator if numerator < denominator * _VAST else float(_VAST)
