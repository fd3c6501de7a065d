"""What a profile costs, exactly: at one time, at its peak, and in all, which is its energy.

A station that is on costs F + C (r + D)^2, by the cost model's F and C and a margin D. Without a margin the cost is
one parabola on each cell, so the peak is a surd and the energy a sum of surds. With one, they are enclosed. Nothing
here asks where a radius comes from, but for two shortcuts in the energy.

Invariant: the cost is convex on a cell, so it peaks at an end of one. A float filter keeps every end that may.

Cost: for the peak, floats for each cell and station, and exact arithmetic at the ends that floats cannot rule out.
For the energy, one exact antiderivative at each boundary where some station changes its formula inside a leg.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import floor, isqrt
from typing import NamedTuple

import numpy as np
from flint import arb, ctx, fmpq

from covering.stations.rules import Rules
from geom.arrays import Bools, Floats, Ints
from geom.enclosure import Enclosure, sum_of, sum_of_roots
from geom.filters import ROUNDOFF, UNDERFLOW
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd, parts
from kinetic.assignment import OFF
from kinetic.radii.profile import FLOAT_CAP, Profile, Runs

_NO_MARGIN = Fraction(0)

_MARGIN_ERROR = 16 * ROUNDOFF
"""Above the relative error of (sqrt(x) + sqrt(y))^2 in floats, which is 6 roundoffs, at both ends of an interval."""


# The cost at one time


def cost_of_disks(rules: Rules, squares: Mapping[int, Surd], margin: Fraction = _NO_MARGIN) -> Surd | Enclosure:
    """The cost of the stations that have these squared radii before the margin. All is in the user's units."""
    if margin:
        return sum_of_roots(_cost_as_roots(rules, squares, margin))
    return sum((rules.cost(station, square) for station, square in squares.items()), ZERO)


def _cost_as_roots(rules: Rules, squares: Mapping[int, Surd], margin: Fraction) -> list[Surd]:
    """Numbers whose square roots add up to the cost: F + C (r + D)^2 = F + C (r^2 + D^2) + sqrt(4 C^2 D^2 r^2)."""
    rest = sum((rules.cost(station, square + margin**2) for station, square in squares.items()), ZERO)
    factors = (rules.costs[station][1] if rules.costs else 1 for station in squares)
    return [rest**2, *(square * (2 * c * margin) ** 2 for c, square in zip(factors, squares.values(), strict=True))]


# The peak


class PeakCandidate(NamedTuple):
    """An end of a cell at which the cost may be highest."""

    profile: Profile
    cell: int
    time: Surd
    estimate: float
    """About the cost, in the floats of the cost model."""


def peak_of(profiles: Iterable[Profile]) -> tuple[Surd, Surd]:
    """The highest cost, and the first time at which a cell starts or ends at that cost, in the motion's units."""

    def cost(candidate: PeakCandidate) -> Surd:
        profile, cell, time, estimate = candidate
        return profile.cost(cell).at(time) if profile.motion.exact else Surd(estimate) * profile.cost_model.unit

    costs = ((cost(candidate), candidate.time) for candidate in peak_candidates(profiles))
    return max(costs, key=lambda each: each[0], default=(Surd(-1), ZERO))


def peak_with_margin(profiles: Iterable[Profile], margin: Fraction) -> Enclosure:
    """The highest cost when every disk is grown by a margin, in the user's units."""
    costs = []
    for profile, cell, time, _ in peak_candidates(profiles, margin):
        squares = {i: square * profile.motion.area for i, square in profile.squares_at(cell, time).items()}
        costs.append(_cost_as_roots(profile.cost_model.rules, squares, margin))
    inexact = max(sum(map(bool, cost)) for cost in costs)  # a root that is not 0 is rounded down by less than 1

    def bounds(bits: int) -> tuple[int, int]:
        low = max(sum(isqrt(floor(square * 4**bits)) for square in cost) for cost in costs)
        return low, low + inexact

    return Enclosure.of(bounds)


def peak_candidates(profiles: Iterable[Profile], margin: Fraction = _NO_MARGIN) -> Iterator[PeakCandidate]:
    """The ends of cells whose upper bound on the cost reaches the best lower bound, in the order of the cells."""
    best_low = 0.0
    found = []
    for profile in profiles:
        costs, errors = _float_costs(profile, margin)
        best_low = max(best_low, np.where(errors < np.inf, costs - errors, 0).max())
        highs = costs + errors
        for cell, side in np.argwhere(highs >= best_low).tolist():
            boundary = (profile.starts, profile.ends)[side].item(cell)
            found.append((highs[cell, side], profile, cell, boundary, costs[cell, side]))
    for high, profile, cell, boundary, estimate in found:
        if high >= best_low:
            yield PeakCandidate(profile, cell, profile.time(boundary), estimate)


def _float_costs(profile: Profile, margin: Fraction) -> tuple[Floats, Floats]:
    """The cost and its error, by cell and by its start or end. The error is infinite where floats are capped."""
    motion, model = profile.motion, profile.cost_model
    squares, errors = profile.float_squares()
    capped = profile.capped()
    if margin:
        margin_square = Surd(margin**2) / (motion.unit * motion.area)
        capped |= margin_square > FLOAT_CAP
        squares, errors = _grown(squares, errors, float(min(margin_square, Surd(FLOAT_CAP))))
    if model.cost_factors and motion.exact:
        errors = model.float_cost_errors(motion.stations, squares, errors)
    on = profile.on[:, np.newaxis]
    costs = np.where(on, model.float_costs(motion.stations, squares), 0).sum(axis=2)
    errors = np.where(on, errors, 0).sum(axis=2)
    errors += (
        4 * (len(motion.stations) + 4) * ROUNDOFF * (costs + errors)
    )  # a roundoff for each term, with some to spare
    errors[capped] = np.inf
    return costs, errors


def _grown(squares: Floats, errors: Floats, margin_square: float) -> tuple[Floats, Floats]:
    """(r + D)^2 and its error, from r^2 and its error and from D^2, which is correctly rounded."""
    least_margin, most_margin = np.sqrt(np.nextafter(margin_square, [0, np.inf]))
    low = (np.sqrt(np.maximum(squares - errors, 0)) + least_margin) ** 2
    high = (np.sqrt(squares + errors) + most_margin) ** 2
    return high, high - low + _MARGIN_ERROR * high + UNDERFLOW


# The energy


def energy_of(profiles: Iterable[Profile]) -> Surd | Enclosure:
    """The integral of the cost, in the user's units. No cells may overlap."""
    return sum_of([term for profile in profiles for _, term in _energy_terms(profile)])


def energy_difference(first: Profile, second: Profile) -> Surd | Enclosure:
    """The energy of one profile less that of another. Terms of one time are joined, so equal costs cancel exactly."""
    terms: defaultdict[Surd, Surd] = defaultdict(Surd)
    for sign, profile in (1, first), (-1, second):
        for time, term in _energy_terms(profile):
            terms[time] += sign * term
    return sum_of([term for term in terms.values() if term])


def _energy_terms(profile: Profile) -> Iterator[tuple[Surd, Surd]]:
    """Terms that add up to the energy, each after a time whose square root, if any, it shares.

    A run adds its cost's antiderivative at its end and takes it away at its start. Most runs have a shortcut, as
    their integrals are rational: those along whole legs, and those of linear radii.
    """
    motion, runs = profile.motion, profile.runs()
    unit = Surd(motion.area) * motion.clock.tick_length
    legs = profile.legs[runs.cells, runs.stations]
    whole, linear = _along_whole_legs(profile, runs, legs), legs == OFF
    table = np.transpose(runs)
    changes: defaultdict[int, Quadratic] = defaultdict(lambda: Quadratic.of(0, 0, 0))
    for station, cell, start, end in table[~(whole | linear)].tolist():
        cost = profile.cost_model.parabola(station, profile.squared_radius(cell, station))
        changes[start] -= cost
        changes[end] += cost
    for boundary in sorted(changes):
        time = profile.time(boundary)
        yield time, changes[boundary].integral(time) * unit
    rational = _energy_of_legs(profile, runs.stations[whole], legs[whole]) + _energy_of_linear(profile, table[linear])
    yield ZERO, unit * rational


def _along_whole_legs(profile: Profile, runs: Runs, legs: Ints) -> Bools:
    """Which runs follow a leg from its one report to the other, without a pad."""
    motion, places = profile.motion, profile.boundaries.place
    whole: Bools = legs != OFF if profile.linear is None else profile.linear.index[runs.cells, runs.stations] == OFF
    own = legs[whole]
    whole[whole] = (places[runs.starts[whole]] == motion.begins[own]) & (places[runs.ends[whole]] == motion.ends[own])
    return whole


def _energy_of_legs(profile: Profile, stations: Ints, legs: Ints) -> fmpq:
    """The integral of the cost while each of some stations follows one whole leg, in the motion's units."""
    motion, model = profile.motion, profile.cost_model
    if not model.cost_factors:
        return motion.whole_integrals(stations, legs)
    total = fmpq(0)
    for station in set(stations.tolist()):
        own = stations == station
        duration = sum(motion.clock.durations(motion.begins[legs[own]], motion.ends[legs[own]]).tolist())
        total += model.fixed_costs[station] * duration
        total += model.cost_factors[station] * motion.whole_integrals(stations[own], legs[own])
    return total


def _energy_of_linear(profile: Profile, runs: Ints) -> fmpq:
    """The integral of the cost over some runs of linear radii, which have a row each, in the motion's units.

    The mean of a parabola is the mean of its Bernstein coefficients.
    """
    model, linear, total = profile.cost_model, profile.linear, fmpq(0)
    if linear is None:
        return total
    time = cache(profile.rational_time)
    divisor = 3 * profile.motion.area
    for station, cell, start, end in runs.tolist():
        first, middle, last = linear.exact[linear.index.item(cell, station)]
        mean = (first + middle + last) / divisor
        if model.cost_factors:
            mean = model.fixed_costs[station] + model.cost_factors[station] * mean
        total += mean * (time(end) - time(start))
    return total


def energy_with_margin(profiles: Sequence[Profile], margin: Fraction) -> Enclosure:
    """The integral of the cost when every disk is grown by a margin, in the user's units, by ball arithmetic."""
    motion, rules = profiles[0].motion, profiles[0].cost_model.rules
    runs = [
        (station, profile.squared_radius(cell, station), profile.time(start), profile.time(end))
        for profile in profiles
        for station, cell, start, end in np.transpose(profile.runs()).tolist()
        if profile.time(start) < profile.time(end)
    ]

    def integral() -> arb:
        """At the working precision, over time in ticks."""
        area, growth, total = arb(motion.area), _ball(Surd(margin)), arb(0)
        for station, square, first, last in runs:
            start, end = _ball(first), _ball(last)
            of_square = area * (_ball(square.integral(last)) - _ball(square.integral(first)))
            of_radius = area.sqrt() * (_root_integral(square, end) - _root_integral(square, start))
            own = of_square + 2 * growth * of_radius + growth * growth * (end - start)
            if rules.costs:
                fixed, factor = (_ball(Surd(x)) for x in rules.costs[station])
                own = fixed * (end - start) + factor * own
            total += own
        return total

    def bounds(bits: int) -> tuple[int, int]:
        precision = 2 * bits
        while True:
            with ctx.workprec(precision):
                scaled = integral() * _ball(Surd(motion.clock.tick_length * 2**bits))
                if scaled.rad() < 1:
                    below_middle = int(scaled.mid().floor().fmpz())
                    return below_middle - 1, below_middle + 2
            precision *= 2

    return Enclosure.of(bounds)


def _ball(value: Surd) -> arb:
    p, q, d, r = parts(value)
    return (p + q * arb(d).sqrt()) / r


def _root_integral(square: Quadratic, time: arb) -> arb:
    """An antiderivative of the root of a parabola that is nowhere negative.

    With u = 2at + b and k = 4ac - b^2, the identity 4a (at^2 + bt + c) = u^2 + k gives the integral of sqrt(u^2 + k).
    """
    a, b, c, denominator = square.a, square.b, square.c, square.denominator
    if not a:
        return (arb(c) / denominator).sqrt() * time
    u, k = 2 * a * time + b, 4 * a * c - b * b
    twice = u * (u * u + k).nonnegative_part().sqrt() + (k * (u / arb(k).sqrt()).asinh() if k else 0)
    return twice / arb(64 * a**3 * denominator).sqrt()
