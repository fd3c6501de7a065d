"""What a profile costs, exactly: at one time, at its peak, and in all, which is its energy.

A station that is on costs F + C (r + D)^2, for its fixed cost F, its cost factor C, its reach r in the profile, and the
margin D. Without a margin the cost is one parabola on each cell, so the peak is a quadratic surd and the energy a sum
of surds. With one, each is an `Enclosure`, which gives rational bounds to any precision. Nothing here asks where a
reach comes from, but for two shortcuts in the energy.

The cost model's *exact cost* is in the motion's units. With a margin it is a little below the true cost, as it rounds
the r of the term 2 C D r down to a multiple of D / 2^256.

Invariant: the cost is convex on a cell, so it peaks at an end of one. A float filter keeps every end that may.

Cost: for the peak, floats for each cell and station, and exact arithmetic at the ends that floats cannot rule out.
For the energy, one exact antiderivative at each boundary where some station changes its formula inside a leg.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import ceil, floor
from typing import NamedTuple

import numpy as np
from flint import arb, ctx, fmpq

from covering.stations.rules import Rules
from geom.arrays import Bools, Floats, Ints
from geom.enclosure import Enclosure, sum_of, sum_of_roots
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd, parts
from kinetic.assignment import OFF
from kinetic.motion import Motion
from kinetic.radii.profile import Profile, Runs

_MARGIN_ROUNDING = 1 + Fraction(1, 2**254)
"""With a margin, the true cost is at most this many times the cost model's exact cost."""


# The cost at one time


def cost_of_disks(rules: Rules, squares: Mapping[int, Surd]) -> Surd | Enclosure:
    """The cost of the stations that have these squared reaches, all in the user's units.

    With a margin, F + C (r + D)^2 = F + C (r^2 + D^2) + sqrt(4 C^2 D^2 r^2).
    """
    rest = sum((rules.cost(station, square + rules.margin**2) for station, square in squares.items()), ZERO)
    if not rules.margin:
        return rest
    return sum_of_roots(
        [rest**2, *(square * (2 * rules.factor(i) * rules.margin) ** 2 for i, square in squares.items())]
    )


# The peak


class PeakCandidate(NamedTuple):
    """An end of a cell at which the cost may be highest."""

    profile: Profile
    cell: int
    time: Surd
    estimate: float
    """About the cost, in the floats of the cost model."""


def peak_of(profiles: Iterable[Profile]) -> tuple[Surd, Surd]:
    """The highest exact cost, and the first time, in ticks, at which a cell starts or ends with that cost."""

    def cost(candidate: PeakCandidate) -> Surd:
        profile, cell, time, estimate = candidate
        model = profile.cost_model
        if not profile.motion.exact:
            return Surd(estimate) * model.unit
        if model.affine:
            return profile.cost(cell).at(time)
        return sum((model.exact_cost(*disk) for disk in profile.squares_at(cell, time).items()), ZERO)

    costs = ((cost(candidate), candidate.time) for candidate in peak_candidates(profiles))
    return max(costs, key=lambda each: each[0], default=(Surd(-1), ZERO))


def true_cost(motion: Motion, cost: Surd) -> Surd | Enclosure:
    """A cost model's exact cost in the user's units, and enclosed if a margin has made it a little too low."""
    cost *= motion.area
    if motion.cost_model.affine or not cost:
        return cost
    return Enclosure.of(lambda bits: (floor(cost * 2**bits), ceil(cost * _MARGIN_ROUNDING * 2**bits)))


def peak_candidates(profiles: Iterable[Profile]) -> Iterator[PeakCandidate]:
    """The ends of cells whose upper bound on the cost reaches the best lower bound, in the order of the cells."""
    best_low = 0.0
    found = []
    for profile in profiles:
        costs, errors = _float_costs(profile)
        best_low = max(best_low, np.where(errors < np.inf, costs - errors, 0).max())
        highs = costs + errors
        for cell, side in np.argwhere(highs >= best_low).tolist():
            boundary = (profile.starts, profile.ends)[side].item(cell)
            found.append((highs[cell, side], profile, cell, boundary, costs[cell, side]))
    for high, profile, cell, boundary, estimate in found:
        if high >= best_low:
            yield PeakCandidate(profile, cell, profile.time(boundary), estimate)


def _float_costs(profile: Profile) -> tuple[Floats, Floats]:
    """The cost and its error, by cell and by its start or end. The error is infinite where floats are capped."""
    motion, model = profile.motion, profile.cost_model
    squares, errors = profile.float_squares()
    if model.cost_factors and motion.exact:
        errors = model.float_cost_errors(motion.stations, squares, errors)
    on = profile.on[:, np.newaxis]
    costs = np.where(on, model.float_costs(motion.stations, squares), 0).sum(axis=2)
    errors = np.where(on, errors, 0).sum(axis=2)
    errors += (
        4 * (len(motion.stations) + 4) * ROUNDOFF * (costs + errors)
    )  # a roundoff for each term, with some to spare
    errors[profile.capped()] = np.inf
    return costs, errors


# The energy


def energy_of(profiles: Iterable[Profile]) -> Surd | Enclosure:
    """The integral of the cost, in the user's units. No cells may overlap."""
    profiles = list(profiles)
    terms = [term for profile in profiles for _, term in _energy_terms(profile)]
    runs = [run for profile in profiles for run in _runs_with_margin(profile)]
    return _with_margin(terms, runs, profiles[0]) if runs else sum_of(terms)


def energy_difference(first: Profile, second: Profile) -> Surd | Enclosure:
    """The energy of one profile less that of another, leaving out what a margin adds.

    Terms of one time are joined, so equal costs cancel exactly.
    """
    terms: defaultdict[Surd, Surd] = defaultdict(Surd)
    for sign, profile in (1, first), (-1, second):
        for time, term in _energy_terms(profile):
            terms[time] += sign * term
    return sum_of([term for term in terms.values() if term])


def _energy_terms(profile: Profile) -> Iterator[tuple[Surd, Surd]]:
    """Pairs of a time and a term. The terms add up to the energy but for a margin, and each has its time's radicand.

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


def _runs_with_margin(profile: Profile) -> Iterator[tuple[int, Quadratic, Surd, Surd]]:
    """The runs to whose energy a margin adds: each station and squared reach, and from when to when it holds."""
    model = profile.cost_model
    for station, cell, start, end in [] if model.affine else np.transpose(profile.runs()).tolist():
        if model.cost_factors[station] and profile.time(start) < profile.time(end):
            yield station, profile.squared_radius(cell, station), profile.time(start), profile.time(end)


def _with_margin(terms: Sequence[Surd], runs: Sequence[tuple[int, Quadratic, Surd, Surd]], like: Profile) -> Enclosure:
    """The sum of some terms and of the integral of C (2 D r + D^2) over some runs, by ball arithmetic."""
    motion, rules = like.motion, like.cost_model.rules

    def integral() -> arb:
        """At the working precision."""
        length, margin, added = arb(motion.area).sqrt(), _ball(Surd(rules.margin)), arb(0)
        for station, square, first, last in runs:
            start, end = _ball(first), _ball(last)
            of_reach = length * (_root_integral(square, end) - _root_integral(square, start))
            added += _ball(Surd(rules.factor(station))) * margin * (2 * of_reach + margin * (end - start))
        return sum(map(_ball, terms), added * _ball(Surd(motion.clock.tick_length)))

    def bounds(bits: int) -> tuple[int, int]:
        precision = 2 * bits
        while True:
            with ctx.workprec(precision):
                scaled = integral() * 2**bits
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
