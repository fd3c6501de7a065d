"""The optimum of a span of time, exactly, from its start to its end.

The next cell runs as far as the cheapest known cost stays one parabola. If no table of the cell has a cover below
that parabola's coefficient, the cell is proved. A cover that is below it is a rival. Either the rival is cheaper at
some time, and joins the envelope; or it only looks so, and the cell is cut where that look comes from. There are
finitely many rivals, each with finitely many such times, so this ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from covering.watch import Watch
from geom.quadratic import Quadratic, polar_points
from geom.surd import Surd, share_root
from kinetic.assignment import OFF, Piece
from kinetic.clock import Moment
from kinetic.energy.bernstein import Floors
from kinetic.energy.cell import Cell
from kinetic.energy.envelope import Phase, lower_envelope, phases_of
from kinetic.motion import Motion
from kinetic.static import Hint, StaticSearch

_CLEARLY_BELOW = 1 - Fraction(1, 2**30)


@dataclass(frozen=True)
class Settled:
    """Cells that tile a span, and pieces that cost just what the cells prove."""

    pieces: list[Piece]
    cells: list[Cell]


class _Rival(NamedTuple):
    floors: Floors
    supports: dict[int, int]
    """By station that is on: the last object of its disk, among those of the floors."""


def settled(motion: Motion, phases: Sequence[Phase], hint: Hint, watch: Watch) -> Settled:
    return _Sweep(motion, phases, hint, watch).run()


class _Sweep:
    def __init__(self, motion: Motion, phases: Sequence[Phase], hint: Hint, watch: Watch) -> None:
        self._motion, self._clock, self._watch = motion, motion.clock, watch
        self._phases = list(phases)
        """The envelope over the time that is left."""
        self._hint = hint
        """From the last search."""

    def run(self) -> Settled:
        clock, done = self._clock, Settled([], [])
        start, finish = clock.moment(self._phases[0].start), clock.moment(self._phases[-1].end)
        stops = [finish, *map(clock.at, self._motion.changes_between(start, finish)[::-1].tolist())]
        while stops:
            cost = self._phases[0].cost
            end = min(clock.moment(self._steady_until(cost)), stops[-1])
            if not share_root(start.time, end.time):
                end = clock.between(start, end, 0.5)
            outcome = self._proved(start, end, cost)
            if isinstance(outcome, Cell):
                done.cells.append(outcome)
                done.pieces.extend(self._taken(end.time))
                start, stops = end, stops[:-1] if end == stops[-1] else stops
                continue
            rival = phases_of(self._motion, [Piece(start, finish, self._hint.over(self._motion, start, finish))])
            self._phases = lower_envelope(self._phases, rival)
            if self._steady_until(cost) >= end.time:
                stops.append(self._cut(start, end, cost, outcome, [each for each in rival if each.start < end.time]))
                assert start < stops[-1] < end
        return done

    def _steady_until(self, cost: Quadratic) -> Surd:
        """When the envelope leaves a parabola."""
        return next((phase.start for phase in self._phases if phase.cost - cost), self._phases[-1].end)

    def _taken(self, time: Surd) -> Iterator[Piece]:
        """Take the envelope off, up to a time."""
        while self._phases and (phase := self._phases[0]).start < time:
            self._phases[:1] = [phase._replace(start=time)] if time < phase.end else []
            yield Piece(self._clock.moment(phase.start), self._clock.moment(min(phase.end, time)), phase.assignment)

    def _proved(self, start: Moment, end: Moment, cost: Quadratic) -> Cell | _Rival:
        floors = Floors(self._motion, start, end)
        coefficients = [cost.polar(*each) for each in polar_points(start.time, end.time)]
        hint, proofs = replace(self._hint, assignment=self._phases[0].assignment), {}
        for k in 2, 1, 0:  # the far end is the likeliest to have a rival
            self._watch.poll()
            table = floors.table(k)
            search = StaticSearch(self._motion, floors.objects, table, [hint], self._watch)
            while search.cost >= coefficients[k] and not search.finished:
                search.step(coefficients[k] * _CLEARLY_BELOW)
            if search.cost < coefficients[k]:
                (self._hint,) = search.carried((start, self._clock.between(start, end, 0.5), end)[k], 1)
                disks = zip(*(each.tolist() for each in search.disks()), strict=True)
                return _Rival(floors, {station: floors.support(k, station, point) for station, point in disks})
            self._hint = hint
            proofs[k] = floors.stated(search.proof(), table)
        return Cell(start, end, [proofs[k] for k in range(3)])

    def _cut(self, start: Moment, end: Moment, cost: Quadratic, rival: _Rival, truth: Sequence[Phase]) -> Moment:
        """A time within a cell, for a rival that is nowhere cheaper than `cost`. `truth` is what it really costs."""
        motion, clock, floors = self._motion, self._clock, rival.floors
        rims = {(i, row) for phase in truth for i, row in enumerate(phase.rows) if row != OFF}
        reached = {(i, int(floors.objects.searchsorted(motion.objects[row]))) for i, row in rims}
        pairs = sorted(reached | rival.supports.items())
        if turns := sorted(int(motion.begins[row]) for _, point in pairs for row in floors.legs(point)[1:]):
            return clock.at(turns[len(turns) // 2])
        for station, point in pairs:
            if floors.level[station, point]:
                return clock.moment(motion.parabola(station, *floors.legs(point)).lowest_time(start.time, end.time))

        # Every floor is now a true distance. So some object leaves the rival's disk, or else it is a true cover,
        # and its lead is positive but for the middle coefficient.
        radii = {i: motion.parabola(i, *floors.legs(point)) for i, point in rival.supports.items()}
        lead = sum(radii.values(), -cost)
        gaps = [motion.parabola(i, row) - radii[i] for i, row in rims]
        exits, ties = (
            {time for gap in each for time in gap.roots() if start.time < time < end.time} for each in (gaps, [lead])
        )
        times = sorted(exits | ties) or [lead.lowest_time(start.time, end.time)]
        if len(times) == 1:
            return clock.moment(times[0])
        before, after = max(pairwise(times), key=lambda pair: (pair[0] in ties) != (pair[1] in ties))
        return clock.between(clock.moment(before), clock.moment(after), 0.5)  # a rational end costs no further cell
