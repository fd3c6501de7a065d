"""Covers of a period by growing radii: from nothing, or from radii that leave gaps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd
from kinetic.held.separation import PeriodLegs, Radii, bounds_of, paid_for
from kinetic.motion import Motion
from kinetic.radii.intervals import Gap, Span, middle
from kinetic.radii.violations import demand_of

_DIGITS = 12
"""A grown squared radius is rounded up to so many."""


def cost_of(motion: Motion, radii: Radii) -> Surd:
    return sum((motion.cost_model.exact(*disk) for disk in radii.items()), ZERO)


def _allowed(motion: Motion, station: int, square: Surd) -> Surd:
    """A short rational above a square, or else the station's range."""
    short = square.decimal(_DIGITS)
    above = Surd(short) if Surd(short) >= square else Surd(short + short.scaleb(1 - _DIGITS))
    limit = motion.cost_model.exact_squared_ranges[station] if motion.cost_model.exact_squared_ranges else None
    return above if limit is None else min(above, Surd(limit))


def first_radii(legs: PeriodLegs) -> Radii:
    """Each leg goes whole to its cheapest stations in range; or if those are too few, to all that it comes near.

    No radii cover more of any leg than that, so these are a cover if anything is.
    """
    motion, stations = legs.motion, legs.motion.stations[:, np.newaxis]
    cost_model, squares = motion.cost_model, np.full(len(stations), -np.inf)
    for block, arcs in legs.arcs(np.arange(len(legs.rows))):
        costs, near = cost_model.costs(stations, arcs.most), np.ones(arcs.error.shape, dtype=bool)
        if cost_model.exact_squared_ranges:
            costs = np.where(np.add(*cost_model.excess(stations, arcs.most, 0)) <= 0, costs, np.inf)
            near = np.subtract(*cost_model.excess(stations, arcs.least.clip(0), 0)) <= 0
        turn = np.lexsort((arcs.most, costs), axis=0).argsort(axis=0)
        enough = np.isfinite(costs).sum(axis=0) >= legs.demands[block]
        chosen = np.where(enough, turn < legs.demands[block], near)
        squares = np.maximum(squares, np.where(chosen, arcs.most, -np.inf).max(axis=1))
    on = np.flatnonzero(squares >= 0).tolist()
    return {i: _allowed(motion, i, Surd(squares[i] * (1 + 4 * ROUNDOFF)) * motion.unit) for i in on}


def free_radii(legs: PeriodLegs) -> Radii:
    """For each station whose radius costs nothing, one that it never needs to pass."""
    motion, flat = legs.motion, np.flatnonzero(legs.motion.cost_model.flat)
    blocks = legs.arcs(np.arange(len(legs.rows) if len(flat) else 0))
    most = np.max([np.zeros(len(motion.stations)), *(arcs.most.max(axis=1) for _, arcs in blocks)], axis=0)
    return {i: _allowed(motion, i, Surd(most[i]) * motion.unit) for i in flat.tolist()}


def grown_to_cover(
    legs: PeriodLegs,
    radii: Radii,
    gaps: list[Gap],
    ceiling: Surd | None = None,
    poll: Callable[[], object] = lambda: None,
) -> Radii | None:
    """Grow radii, which have those gaps, into a cover. There must be one. None once they cost `ceiling` or more.

    A station that is grown holds a whole stretch from then on, or has reached its range. So this ends.
    """
    while ceiling is None or cost_of(legs.motion, radii) < ceiling:
        if not gaps:
            return radii
        growth = _Growth(legs.motion, radii)
        for gap in gaps:
            poll()
            growth.close(gap)
        radii = growth.radii
        gaps = legs.gaps(radii, poll) if ceiling is None or cost_of(legs.motion, radii) < ceiling else []
    return None


class _Remedy(NamedTuple):
    extra: float
    stations: list[int]
    row: int
    span: Span


class _Growth:
    def __init__(self, motion: Motion, radii: Radii) -> None:
        self._motion, self._before, self.radii = motion, radii, dict(radii)
        self._high = bounds_of(motion, radii)[1]
        self._squares = self._high.copy()

    def close(self, gap: Gap) -> None:
        """Cover all but the dearest of the legs that may be left out."""
        motion, time = self._motion, middle(gap.span)
        remedies = sorted((self._remedy(row, span, time) for row, span in gap.short), key=lambda each: each.extra)
        for _, stations, row, span in remedies[: len(remedies) - motion.rules.uncovered]:
            for i in stations:
                needed = _allowed(motion, i, max(motion.parabola(i, row).at(time) for time, _ in span))
                self.radii[i] = max(needed, self.radii.get(i, ZERO))
                self._squares[i] = float(self.radii[i] / motion.unit)

    def _remedy(self, row: int, span: Span, time: Surd) -> _Remedy:
        """The stations that would take a leg over a span most cheaply, of those that could hold it at a time."""
        motion, cost_model, demand = self._motion, self._motion.cost_model, demand_of(self._motion, row)
        start, end = (motion.clock.moment(time) for time, _ in span)
        arcs = motion.arcs(np.array([row]), motion.stations, start, end)
        near = np.flatnonzero(arcs.least <= self._high).tolist()
        holding = {i for i in near if motion.parabola(i, row).at(time) <= self._before[i]}
        extra = (cost_model.costs(motion.stations, arcs.most) - paid_for(motion, self._squares)).clip(0)
        chosen: list[int] = []
        for i in np.lexsort((arcs.most, extra)).tolist():
            if len(holding) + len(chosen) >= demand:
                break
            limit = cost_model.exact_squared_ranges[i] if cost_model.exact_squared_ranges else None
            if i not in holding and (limit is None or motion.parabola(i, row).at(time) <= limit):
                chosen.append(i)
        enough = len(holding) + len(chosen) >= demand
        return _Remedy(float(extra[chosen].sum()) if enough else np.inf, chosen, row, span)
