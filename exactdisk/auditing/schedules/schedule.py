"""A claim's spans against the moving objects: its worst failure, its peak and its energy, all exactly."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactdisk.auditing.disks import too_large
from exactdisk.auditing.schedules.claimed import Listed, Sized, Span
from exactdisk.auditing.schedules.witnesses import failure, span_around
from exactdisk.auditing.witness import Scale, Witness, severity, worst
from geom.arrays import Bools, Floats
from geom.enclosure import Enclosure, sum_of
from geom.filters import ROUNDOFF
from geom.quadratic import Quadratic
from geom.surd import ZERO, Surd
from kinetic.motion import Motion
from kinetic.radii.rims import Part, Rims
from kinetic.radii.violations import Suspect, largest_square, suspects

_BATCH = 2048


class _Finding(NamedTuple):
    position: int
    witness: Witness | None


class Schedule:
    """Each span must be a cover throughout. Where several hold at an instant of its own, one of them must."""

    def __init__(self, motion: Motion, spans: Sequence[Span], scale: Scale, borders: Sequence[Fraction] = ()) -> None:
        """The spans are as `tiled` gives them. `borders` are those of the periods, if the radii must hold for some."""
        self.motion, self.spans, self.scale, self.borders = motion, spans, scale, borders
        cut = [(span, part) for span in spans for part in span.parts(motion)]
        self._owners, self._all = [span for span, _ in cut], [part for _, part in cut]

    def _is_seam(self, position: int) -> bool:
        return isinstance(span := self._owners[position], Listed) and span.seam

    def failure(self, part: Part, found: Sequence[Suspect], span: Span | None = None) -> Witness | None:
        """The worst in one part, of a span."""
        clock = self.motion.clock

        def owns(time: Surd) -> bool:
            outermost = time in (clock.start.time, clock.end.time) and not isinstance(span, Sized)
            return outermost or (span is not None and span.owns(clock.users(time)))

        return failure(self.motion, part, found, self.scale, owns)

    @cached_property
    def _answering(self) -> list[int]:
        """The positions of the parts, but for those at an instant that another covers better, or as well and first."""
        instants = [k for k, part in enumerate(self._all) if part.start == part.end]
        best: dict[Surd, tuple[object, bool, int]] = {}
        for k, found in zip(instants, suspects(self.motion, [self._all[k] for k in instants]), strict=True):
            own = severity(self.failure(self._all[k], found, self._owners[k])), self._is_seam(k), k
            time = self._all[k].start.time
            best[time] = min(best.get(time, own), own)
        return sorted({*range(len(self._all))}.difference(instants).union(k for _, _, k in best.values()))

    @cached_property
    def parts(self) -> list[Part]:
        """Those that have to be covers."""
        return [self._all[k] for k in self._answering]

    @cached_property
    def witness(self) -> Witness | None:
        return worst([self._change_within_period(), self._past_range(), self._worst_miss()])

    def _worst_miss(self) -> Witness | None:
        """Once a miss is known, only the legs that may be worse are looked at exactly."""
        motion, floor, known = self.motion, 0.0, _Finding(0, None)
        for position, found in enumerate(suspects(motion, self.parts)):
            certain = () if motion.rules.uncovered else (suspect.least for suspect in found)
            floor = max([floor, *certain])
            found = [suspect for suspect in found if suspect.most >= floor]
            witness = self.failure(self.parts[position], found, self._owners[self._answering[position]])
            if witness and severity(witness) > severity(known.witness):
                known = _Finding(position, witness)
                if witness.miss is None:
                    break
                floor = max(floor, self._in_floats(witness.miss) * (1 - 4 * ROUNDOFF))
        if (witness := known.witness) is None or witness.object is None or witness.time is None:
            return witness
        time = motion.clock.moment_of(witness.time).time
        return replace(witness, span=span_around(motion, self.parts, known.position, witness.object, time))

    def _in_floats(self, length: Surd) -> float:
        """In the unit of the suspects' bounds."""
        return float(float(min(length**2 / self.motion.area, largest_square(self.motion)) / self.motion.unit) ** 0.5)

    def _change_within_period(self) -> Witness | None:
        borders, sized = set(self.borders), [span for span in self.spans if isinstance(span, Sized)]
        for before, after in pairwise([span for span in sized if span.start < span.end] if borders else ()):
            if after.start not in borders and list(before.last) != list(after.first):
                return Witness("the radii change within a period", None, Surd(after.start))
        return None

    def _ends(self, parts: Sequence[Part]) -> Iterator[tuple[Sequence[Part], Rims, Bools, Floats, Floats]]:
        """Batches of parts; and by end, station and part: whether it is on, its squared radius, and the error.

        A squared radius is convex on a part, so it is greatest at an end, and so is the cost.
        """
        for batch in (parts[first : first + _BATCH] for first in range(0, len(parts), _BATCH)):
            arcs = (rims := Rims(self.motion, batch)).whole()
            yield batch, rims, rims.on.T, arcs.coefficients[::2], arcs.error

    def _past_range(self) -> Witness | None:
        motion, found = self.motion, None
        for batch, _, on, squares, errors in self._ends(self._all if motion.rules.max_radius else ()):
            excess, error = motion.cost_model.excess(motion.stations[:, np.newaxis], squares, errors)
            for side, station, k in np.argwhere(on & np.isfinite(excess) & (excess + error > 0)).tolist():
                time = batch[k].moments[side].time
                square = batch[k].square(motion, station).at(time) * motion.area
                found = worst([found, too_large(motion.rules, station, square, self.scale, motion.clock.users(time))])
        return found

    def peak(self) -> Surd:
        """Floats say at which ends of parts it may be. A table's seam counts only at an instant that needs it."""
        motion, cost_model, stations = self.motion, self.motion.cost_model, self.motion.stations[:, np.newaxis]
        needed = {k for k in self._answering if self._all[k].start == self._all[k].end}
        floor, found = 0.0, []
        counted = [part for k, part in enumerate(self._all) if k in needed or not self._is_seam(k)]
        for batch, rims, on, squares, errors in self._ends(counted):
            costs = cost_model.costs(stations, squares)
            errors = cost_model.errors(stations, squares, errors) + 2 * (len(on) + 2) * ROUNDOFF * costs
            lows, highs = (((costs + side * errors) * on).sum(axis=1) for side in (-1, 1))
            floor, highs = max(floor, lows.max()), highs + (np.inf if rims.lowered else 0)
            found += [
                (highs[side, k], batch[k], batch[k].moments[side].time)
                for side, k in np.argwhere(highs >= floor).tolist()
            ]
        exact = (cost_along(motion, part).at(time) for high, part, time in found if high >= floor)
        return max(exact, default=ZERO) * motion.area

    def energy(self, less: Iterable[Part] = ()) -> Surd | Enclosure:
        """The integral of the cost, less that of some other parts. No spans may overlap.

        It is a sum over the times at which the cost changes its parabola, so equal costs cancel exactly.
        """
        motion = self.motion
        changes: defaultdict[Surd, Quadratic] = defaultdict(lambda: Quadratic.of(0, 0, 0))
        for sign, parts in (1, self._all), (-1, less):
            for part in (part for part in parts if part.start < part.end):
                cost, (start, end) = cost_along(motion, part), (part.start.time, part.end.time)[::sign]
                changes[start] -= cost
                changes[end] += cost
        unit = Surd(motion.area) * motion.clock.tick_length
        return sum_of([change.integral(time) * unit for time, change in changes.items() if change])


def cost_along(motion: Motion, part: Part) -> Quadratic:
    costs = (motion.cost_model.parabola(i, part.square(motion, i)) for i in np.flatnonzero(part.on).tolist())
    return sum(costs, Quadratic.of(0, 0, 0))
