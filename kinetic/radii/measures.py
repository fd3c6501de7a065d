"""What a schedule costs, exactly: at its peak and in all, as it is and when all disks grow by a margin.

The cost is convex on a stretch, with a margin too, so it peaks at an end of one. Floats say which ends may do.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import ceil, floor, isqrt

import numpy as np
from flint import arb, ctx

from geom.arrays import Ints
from geom.enclosure import Enclosure, sum_of
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd, parts
from kinetic.assignment import OFF
from kinetic.radii.profile import Profile


def peak_of(batches: Iterable[Profile]) -> tuple[Surd, Surd]:
    """The highest cost, and the first time at which a stretch starts or ends at that cost. Both are the motion's."""
    best = Surd(-1), ZERO
    for stretches, stretch, border, estimate in highest_ends(batches):
        time, motion = stretches.time(border), stretches.motion
        cost = stretches.cost(stretch).at(time) if motion.exact else Surd(estimate) * motion.cost_model.unit
        best = max(best, (cost, time), key=lambda each: each[0])
    return best


def widened_peak(batches: list[Profile], margin: Fraction) -> Enclosure:
    """The highest sum of (radius + margin)^2 over the stations that are on, in the user's units."""
    motion, candidates = batches[0].motion, []
    reach = Surd(margin**2) / (motion.unit * motion.area)
    for stretches, stretch, border, _ in highest_ends(batches, reach):
        legs = ((station, row) for station, row in enumerate(stretches.rows[stretch].tolist()) if row != OFF)
        candidates.append([motion.parabola(*leg).at(stretches.time(border)) * motion.area for leg in legs])

    def bounds(bits: int) -> tuple[int, int]:
        lows, highs = [], []
        for squares in candidates:
            known = (sum(squares, ZERO) + len(squares) * margin**2) * 2**bits
            roots = sum(isqrt(floor(square * 4**bits)) for square in squares)  # each is short by less than 1
            lows.append(floor(known + 2 * margin * roots))
            highs.append(ceil(known + 2 * margin * (roots + len(squares))))
        return max(lows), max(highs)

    return Enclosure.of(bounds)


def highest_ends(batches: Iterable[Profile], reach: Surd = ZERO) -> Iterator[tuple[Profile, int, int, float]]:
    """Each stretch and border that may have the peak, with about its cost. `reach` is a margin's square in floats."""
    ceiling = 2.0**960  # a margin past this dwarfs every radius beyond what doubles can tell, and so does this one
    margins = np.sqrt(np.maximum(np.nextafter(float(min(reach, Surd(ceiling))), [0, np.inf]), 0)) * bool(reach)
    floor, found = 0.0, []
    for stretches in batches:
        (squares, errors), on = stretches.squares(), stretches.rows[:, np.newaxis] != OFF
        if (cost_model := stretches.motion.cost_model).factors:  # there is no margin then
            stations = stretches.motion.stations
            squares, errors = (
                cost_model.costs(stations, squares) * on,
                stretches.motion.cost_error(stations, squares, errors) * on,
            )
        rounding = 4 * (len(stretches.motion.stations) + 4) * ROUNDOFF
        lows, highs = (
            ((np.sqrt(np.maximum(squares + side * errors, 0)) + margin * on) ** 2).sum(axis=2) * (1 + side * rounding)
            for side, margin in zip((-1, 1), margins, strict=True)
        )
        floor = max(floor, lows.max())
        found += [
            (highs[k, e], stretches, k, k + e, squares[k, e].sum()) for k, e in np.argwhere(highs >= floor).tolist()
        ]
    return (each[1:] for each in found if each[0] >= floor)


def _runs(stretches: Profile) -> tuple[Ints, Ints, Ints, Ints]:
    """Each time that a station follows one leg: the station, the leg, and the borders from and to which it does."""
    rows, count = stretches.rows.T, len(stretches.rows)
    fresh = np.ones(rows.shape, dtype=bool)
    fresh[:, 1:] = rows[:, 1:] != rows[:, :-1]
    stations, firsts = np.nonzero(fresh)
    stops = (np.roll(firsts, -1) - 1) % count + 1
    on = rows[stations, firsts] != OFF
    return stations[on], rows[stations, firsts][on], firsts[on], stops[on]


def energy_of(batches: Iterable[Profile]) -> Surd | Enclosure:
    """The integral of the cost, in the user's units. Whole legs, which most are, need only integers."""
    terms: list[Surd] = []
    for stretches in batches:
        motion, places, runs = stretches.motion, stretches.borders.place, _runs(stretches)
        stations, rows, firsts, stops = runs
        whole = (places[firsts] == motion.begins[rows]) & (places[stops] == motion.ends[rows])
        changes: defaultdict[int, Quadratic] = defaultdict(lambda: Quadratic.of(0, 0, 0))
        for station, row, first, stop in np.transpose(runs)[~whole].tolist():
            changes[first] -= motion.parabola(station, row)
            changes[stop] += motion.parabola(station, row)
        own = [change.integral(stretches.time(border)) for border, change in sorted(changes.items())]
        own.append(Surd(motion.whole_integrals(stations[whole], rows[whole])))
        terms += [term * motion.area * motion.clock.tick_length for term in own]
    return sum_of(terms)


def widened_energy(batches: list[Profile], margin: Fraction) -> Enclosure:
    """The integral of the sum of (radius + margin)^2 over the stations that are on, in the user's units."""
    motion = batches[0].motion
    runs = [
        (motion.parabola(station, row), stretches.time(first), stretches.time(stop))
        for stretches in batches
        for station, row, first, stop in np.transpose(_runs(stretches)).tolist()
        if stretches.time(first) < stretches.time(stop)
    ]

    def bounds(bits: int) -> tuple[int, int]:
        precision = 2 * bits
        while True:
            with ctx.workprec(precision):
                area, reach, total = arb(motion.area), _ball(Surd(margin)), arb(0)
                for square, *ends in runs:
                    start, end = map(_ball, ends)
                    squares = _ball(square.integral(ends[1])) - _ball(square.integral(ends[0]))
                    radii = _radius_integral(square, end) - _radius_integral(square, start)
                    total += area * squares + 2 * reach * area.sqrt() * radii + reach * reach * (end - start)
                total *= _ball(Surd(motion.clock.tick_length * 2**bits))
                if total.rad() < 1:
                    return (middle := int(total.mid().floor().fmpz())) - 1, middle + 2
            precision *= 2

    return Enclosure.of(bounds)


def _ball(value: Surd) -> arb:
    p, q, d, r = parts(value)
    return (p + q * arb(d).sqrt()) / r


def _radius_integral(square: Quadratic, time: arb) -> arb:
    """An antiderivative of the root of a squared distance. With u = 2at + b, 4a (at^2 + bt + c) = u^2 + spare."""
    a, b, c, denominator = square.a, square.b, square.c, square.denominator
    if not a:
        return (arb(c) / denominator).sqrt() * time
    u, spare = 2 * a * time + b, 4 * a * c - b * b
    twice = u * (u * u + spare).nonnegative_part().sqrt() + (spare * (u / arb(spare).sqrt()).asinh() if spare else 0)
    return twice / arb(64 * a**3 * denominator).sqrt()
