"""The exact static optimum over a span of time, by a parametric sweep from its start to its end.

The sweep keeps the lower envelope of the costs of the assignments that it knows. The next cell runs for as long as that
envelope is one parabola, with Bernstein coefficients c[0], c[1] and c[2]. `BernsteinBounds` puts a parabola under each
station's cost for each object, and makes a static problem, or *table*, of their k-th coefficients. A parabola is a
weighted mean of its coefficients. So if no cover of table k costs less than c[k], for k = 0, 1 and 2, then nothing is
cheaper than the envelope at any time of the cell, and the sweep moves on.

A cover that costs less is a *counterexample*. Either it really is cheaper at some time, and joins the envelope for as
long as it keeps to the ranges; or the tables only make it look so. Then the cell is cut at an *event* that causes this,
or between two of them, which `_event` finds.

Invariant: all time before the sweep's position is proved. There are finitely many covers, each with finitely many
events, and every round proves a cell, lowers the envelope or leaves fewer events inside the cell. So the sweep ends.
Cost: up to three static problems, which are NP-hard, in each round, and at least one round for each change of the
optimum.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from covering.watch import Watch
from geom.quadratic import Quadratic, polar_points
from geom.surd import Surd, share_root
from kinetic.assignment import OFF, Piece
from kinetic.clock import Moment
from kinetic.energy.bernstein import BernsteinBounds
from kinetic.energy.cell import Cell
from kinetic.energy.envelope import CostArc, cost_arcs, lower_envelope
from kinetic.feasibility import feasible_until, first_range_crossing
from kinetic.hints import Hint
from kinetic.motion import Motion
from kinetic.static import StaticSearch

_CLEARLY_BELOW = 1 - Fraction(1, 2**30)
"""A search may end its step early once it has a cover below this share of the coefficient."""


@dataclass(frozen=True)
class OptimalSpan:
    """Cells that tile a span of time, and pieces that cost exactly what the cells prove."""

    pieces: list[Piece]
    cells: list[Cell]


class _Counterexample(NamedTuple):
    """A cover of one Bernstein table that is cheaper than the envelope's coefficient."""

    bounds: BernsteinBounds
    supports: dict[int, int]
    """For each station that is on, the last object of its disk, as an index into `bounds.objects`."""


def sweep(motion: Motion, arcs: Sequence[CostArc], hint: Hint, watch: Watch) -> OptimalSpan:
    """Solve the span of time that `arcs`, the cost of a first schedule, tile."""
    return _ParametricSweep(motion, arcs, hint, watch).run()


class _ParametricSweep:
    def __init__(self, motion: Motion, arcs: Sequence[CostArc], hint: Hint, watch: Watch) -> None:
        self._motion = motion
        self._clock = motion.clock
        self._watch = watch
        self._envelope = list(arcs)
        """Over the time that is not yet proved."""
        self._hint = hint
        """Starts the next static search. After a failed `_prove` it is the counterexample."""

    def run(self) -> OptimalSpan:
        motion, clock, done = self._motion, self._clock, OptimalSpan([], [])
        start, finish = clock.moment(self._envelope[0].start), clock.moment(self._envelope[-1].end)
        events = [finish, *map(clock.at, motion.changes_between(start, finish)[::-1].tolist())]  # a stack
        while events:
            cost = self._envelope[0].cost
            end = min(clock.moment(self._end_of(cost)), events[-1])
            if not share_root(start.time, end.time):  # the coefficients would mix two different square roots
                end = clock.between(start, end, 0.5)
            outcome = self._prove(start, end, cost)
            if isinstance(outcome, Cell):
                done.cells.append(outcome)
                done.pieces.extend(self._pop_until(end.time))
                if end == events[-1]:
                    events.pop()
                start = end
                continue
            assignment = self._hint.over(motion, start, finish)
            until = feasible_until(motion, assignment, start, finish) if motion.may_be_infeasible else finish
            if start < until:
                true_cost = cost_arcs(motion, [Piece(start, until, assignment)])
                self._envelope = lower_envelope(self._envelope, true_cost)
            if self._end_of(cost) < end.time:
                continue
            # In this cell, the counterexample is nowhere both in range and cheaper.
            if until < end:
                events.append(first_range_crossing(motion, assignment, start, end))
            else:
                events.append(self._event(start, end, cost, outcome, [a for a in true_cost if a.start < end.time]))
            assert start < events[-1] < end
        return done

    def _end_of(self, cost: Quadratic) -> Surd:
        """The first time at which the envelope is not this parabola."""
        differing = (arc for arc in self._envelope if arc.cost - cost)  # `!=` would compare unreduced fractions
        return next((arc.start for arc in differing), self._envelope[-1].end)

    def _pop_until(self, time: Surd) -> Iterator[Piece]:
        """Remove the envelope up to a time, and yield its assignments."""
        while self._envelope and self._envelope[0].start < time:
            arc = self._envelope.pop(0)
            if time < arc.end:
                self._envelope.insert(0, arc._replace(start=time))
            yield Piece(self._clock.moment(arc.start), self._clock.moment(min(arc.end, time)), arc.assignment)

    def _prove(self, start: Moment, end: Moment, cost: Quadratic) -> Cell | _Counterexample:
        """Try to prove that nothing is cheaper than `cost` in a cell."""
        bounds = BernsteinBounds(self._motion, start, end)
        coefficients = [cost.polar(*point) for point in polar_points(start.time, end.time)]  # Bernstein's, by blossoms
        assignment = self._envelope[0].assignment
        hint = replace(self._hint, assignment=assignment, left_out=np.setdiff1d(bounds.objects, assignment.objects))
        proofs = {}
        for k in 2, 1, 0:  # the far end is the likeliest to have a counterexample
            self._watch.poll()
            table = bounds.table(k)
            search = StaticSearch(self._motion, bounds.objects, table, [hint], self._watch)
            while search.cost >= coefficients[k] and not search.finished:
                search.step(coefficients[k] * _CLEARLY_BELOW)
            if search.cost < coefficients[k]:
                moments = start, self._clock.between(start, end, 0.5), end
                (self._hint,) = search.hints(moments[k], 1)
                stations, points = search.disks()
                disks = zip(stations.tolist(), points.tolist(), strict=True)
                return _Counterexample(bounds, {station: bounds.support(k, station, point) for station, point in disks})
            self._hint = hint
            proofs[k] = bounds.for_checker(search.proof(), table)
        return Cell(start, end, [proofs[k] for k in range(3)])

    def _event(
        self, start: Moment, end: Moment, cost: Quadratic, found: _Counterexample, true_cost: Sequence[CostArc]
    ) -> Moment:
        """Where to cut a cell whose counterexample only looks cheaper than `cost`, given what it really costs.

        The tables understate its cost for one of four reasons, which are tried in turn:
        1. An object turns, so its squared distance is no parabola, and the tables have only its least value.
        2. An object passes so close to a station that a coefficient would be negative, with the same effect.
        3. The tables fix each station's order of the objects, so an object may really leave its disk.
        4. The tables have its real cost, which is never lower; yet that less `cost` has a negative middle coefficient.
        """
        motion, clock, bounds = self._motion, self._clock, found.bounds
        followed = {(i, leg) for arc in true_cost for i, leg in enumerate(arc.legs) if leg != OFF}
        true_supports = {(i, int(bounds.objects.searchsorted(motion.objects[leg]))) for i, leg in followed}
        pairs = sorted(true_supports | found.supports.items())

        if turns := sorted(int(motion.begins[leg]) for _, point in pairs for leg in bounds.legs(point)[1:]):
            return clock.at(turns[len(turns) // 2])
        for station, point in pairs:
            if bounds.constant[station, point]:
                return clock.moment(motion.parabola(station, *bounds.legs(point)).lowest_time(start.time, end.time))

        def roots_within(polynomials: Sequence[Quadratic]) -> set[Surd]:
            return {time for each in polynomials for time in each.roots() if start.time < time < end.time}

        squares = {i: motion.parabola(i, *bounds.legs(point)) for i, point in found.supports.items()}
        surplus = sum(map(motion.cost_model.parabola, squares, squares.values()), -cost)
        exits = roots_within([motion.parabola(i, leg) - squares[i] for i, leg in followed])
        level_times = roots_within([surplus])
        times = sorted(exits | level_times) or [surplus.lowest_time(start.time, end.time)]
        if len(times) == 1:
            return clock.moment(times[0])
        # If possible, part an exit from a time at which the costs are level. A rational cut brings in no other root.
        before, after = max(pairwise(times), key=lambda pair: (pair[0] in level_times) != (pair[1] in level_times))
        return clock.between(clock.moment(before), clock.moment(after), 0.5)
