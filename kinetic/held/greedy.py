"""Primal heuristics for held radii: a greedy first cover of a period, and a greedy repair of radii that fall short.

The repair asks the separation oracle for violations, grows the stations that remove each most cheaply, and repeats.

Invariant: radii only grow, and stay in range. A station that is grown holds that part of a leg from then on, or has
reached its range, so the repair ends.
Cost: O(m log m) for each leg in the first cover and for each violated leg in a repair, with m stations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd
from kinetic.held.separation import PeriodLegs, Radii, float_bounds, station_costs
from kinetic.motion import Motion
from kinetic.radii.intervals import Span, Violation, middle
from kinetic.radii.violations import demand_of

_DIGITS = 12
"""A squared radius is rounded up to a decimal that agrees with it to this many digits."""


def cost_of(motion: Motion, radii: Radii) -> Surd:
    """The exact cost of some squared radii."""
    return sum((motion.cost_model.exact_cost(station, square) for station, square in radii.items()), ZERO)


def first_radii(period: PeriodLegs) -> Radii:
    """Give each leg whole to its cheapest stations in range; or if those are too few, to all that it comes near.

    These radii meet a leg's demand wherever any radii can, so they are a cover if anything is.
    """
    motion, stations = period.motion, period.motion.stations[:, np.newaxis]
    model = motion.cost_model
    squares = np.full(len(stations), -np.inf)
    for block, arcs in period.arcs(np.arange(len(period.legs))):
        costs, demands = model.float_costs(stations, arcs.most), period.demands[block]
        near = np.ones(costs.shape, dtype=bool)
        if model.exact_squared_ranges:
            excess, error = model.range_excess(stations, arcs.most, 0)
            costs = np.where(excess + error <= 0, costs, np.inf)
            excess, error = model.range_excess(stations, arcs.least.clip(0), 0)
            near = excess - error <= 0
        ranks = np.lexsort((arcs.most, costs), axis=0).argsort(axis=0)
        chosen = np.where(np.isfinite(costs).sum(axis=0) >= demands, ranks < demands, near)
        squares = np.maximum(squares, np.where(chosen, arcs.most, -np.inf).max(axis=1))
    on = np.flatnonzero(squares >= 0).tolist()
    return {i: _rounded_up(motion, i, Surd(squares[i] * (1 + 4 * ROUNDOFF)) * motion.unit) for i in on}


def free_radii(period: PeriodLegs) -> Radii:
    """For each station of constant cost, a squared radius that holds all that it can ever hold."""
    motion = period.motion
    constant_cost = motion.cost_model.constant_cost_stations
    if not constant_cost:
        return {}
    farthest = np.zeros(len(motion.stations))
    for _, arcs in period.arcs(np.arange(len(period.legs))):
        farthest = np.maximum(farthest, arcs.most.max(axis=1))
    return {i: _rounded_up(motion, i, Surd(farthest[i]) * motion.unit) for i in constant_cost}


def grown_to_cover(
    period: PeriodLegs,
    radii: Radii,
    violations: list[Violation],
    cutoff: Surd | None = None,
    poll: Callable[[], object] = lambda: None,
) -> Radii | None:
    """Grow radii, which have those violations, into a cover; there must be one. None once they cost `cutoff`."""

    def below_cutoff() -> bool:
        return cutoff is None or cost_of(period.motion, radii) < cutoff

    if not below_cutoff():
        return None
    while violations:
        repair = _Repair(period.motion, radii)
        for violation in violations:
            poll()
            repair.remove(violation)
        radii = repair.radii
        if not below_cutoff():
            return None
        violations = period.violations(radii, poll)
    return radii


def _rounded_up(motion: Motion, station: int, square: Surd) -> Surd:
    """A short decimal at or above a squared radius, or the station's squared range if that is less."""
    nearest = square.decimal(_DIGITS)
    above = Surd(nearest) if Surd(nearest) >= square else Surd(nearest + nearest.scaleb(1 - _DIGITS))
    squared_range = _squared_range(motion, station)
    return above if squared_range is None else min(above, squared_range)


def _squared_range(motion: Motion, station: int) -> Surd | None:
    ranges = motion.cost_model.exact_squared_ranges
    limit = ranges[station] if ranges else None
    return None if limit is None else Surd(limit)


class _Growth(NamedTuple):
    """The stations to grow so that one leg has enough disks over a span, and about what that adds to the cost."""

    extra_cost: float
    stations: list[int]
    leg: int
    span: Span


class _Repair:
    """One round of growing radii, for violations that were all found with the same radii."""

    def __init__(self, motion: Motion, radii: Radii) -> None:
        self._motion = motion
        self._before = radii
        self._floats_before = float_bounds(motion, radii)[1]
        self.radii = dict(radii)
        self._floats = self._floats_before.copy()

    def remove(self, violation: Violation) -> None:
        """Cover the legs of a violation, but for as many of the most expensive as may be left out."""
        motion, time = self._motion, middle(violation.span)
        growths = [self._cheapest_growth(leg, span, time) for leg, span in violation.legs]
        growths.sort(key=lambda growth: growth.extra_cost)
        for _, stations, leg, span in growths[: len(growths) - motion.rules.uncovered]:
            for i in stations:
                needed = _rounded_up(motion, i, max(motion.parabola(i, leg).at(end) for end, _ in span))
                self.radii[i] = max(needed, self.radii.get(i, ZERO))
                self._floats[i] = float(self.radii[i] / motion.unit)

    def _cheapest_growth(self, leg: int, span: Span, time: Surd) -> _Growth:
        """Choose among the stations that have the leg in range at `time`, and do not hold it then."""
        motion, demand = self._motion, demand_of(self._motion, leg)
        start, end = (motion.clock.moment(end) for end, _ in span)
        arcs = motion.arcs(np.array([leg]), motion.stations, start, end)
        near = np.flatnonzero(arcs.least <= self._floats_before).tolist()
        holding = {i for i in near if motion.parabola(i, leg).at(time) <= self._before[i]}
        costs = motion.cost_model.float_costs(motion.stations, arcs.most)
        extra = (costs - station_costs(motion, self._floats)).clip(0)
        chosen: list[int] = []
        for i in np.lexsort((arcs.most, extra)).tolist():
            if len(holding) + len(chosen) >= demand:
                break
            squared_range = _squared_range(motion, i)
            if i not in holding and (squared_range is None or motion.parabola(i, leg).at(time) <= squared_range):
                chosen.append(i)
        enough = len(holding) + len(chosen) >= demand
        return _Growth(float(extra[chosen].sum()) if enough else np.inf, chosen, leg, span)
