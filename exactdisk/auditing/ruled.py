"""Schedules of supports where stations have a range, objects need several disks, or some may be left out.

Rounding errors are mended by a pad, as without such rules. Where that fails, or would pass a range, the repair is
a schedule of radii in steps: a support cannot stop at the rim of a range at a time that is a double.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq

from exactdisk.auditing.disks import allowed_size, too_large
from exactdisk.auditing.gaps import gap_witness, severity
from exactdisk.auditing.schedules import Schedule
from exactdisk.auditing.steps import Step, Steps
from exactdisk.auditing.verdict import Witness
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.misses import Part, Suspect, gaps, largest_square, suspects
from kinetic.stretches import OFF

_PAD_TRIES = 8
"""A pad starts at what the worst miss seems to need, and is raised fourfold at most so many times."""

_STEP_SURCHARGE, _HALVINGS = Fraction(1, 1000), 10
"""A step is halved, at most so many times, while it costs more than the peak by that share."""


class RuledSchedule(Schedule):
    def witness(self, scale: Fraction) -> Witness | None:
        return max(self._past_range(scale), *(found for _, _, found in self._misses(scale)), None, key=severity)

    def repaired(self, scale: Fraction) -> Schedule | Steps:
        """There must be a cover."""
        pads = {}
        for part, found, witness in self._misses(scale):
            if not witness.is_rounding or (pad := self._pad(part, found, witness)) is None:
                return self._in_steps()
            pads[id(part)] = pad
        padded = RuledSchedule(self._motion, [self._span(part, pads.get(id(part), ZERO)) for part in self._parts])
        return self._in_steps() if padded.witness(scale) else padded

    def _squares(self, part: Part, stations: list[int], time: Surd) -> dict[int, Surd]:
        return {i: self._motion.parabola(i, int(part.rows[i])).at(time) + part.pad for i in stations}

    def _misses(self, scale: Fraction) -> Iterator[tuple[Part, list[Suspect], Witness]]:
        """The parts that fail, each with its worst miss. After a real miss, only those that may be worse."""
        motion, worst = self._motion, 0.0
        instants: dict[int, list[tuple[Part, list[Suspect], Witness | None]]] = {}
        for part, found in zip(self._parts, suspects(motion, self._parts), strict=True):
            instant = part.start == part.end
            found = [suspect for suspect in found if instant or suspect.most >= worst]
            near = {suspect.row: suspect.stations for suspect in found}

            def disks(row: int, time: Surd, part: Part = part, near: dict[int, list[int]] = near) -> dict[int, Surd]:
                return self._squares(part, near[row], time)

            witnesses = (gap_witness(motion, gap, disks, scale) for gap in gaps(motion, part, found))
            witness = max(witnesses, key=severity, default=None)
            if instant:
                instants.setdefault(part.start.place, []).append((part, found, witness))
            elif witness:
                yield part, found, witness
                if witness.miss is None:
                    return
                if not witness.is_rounding:
                    square = min(witness.miss**2 / motion.area, largest_square(motion))
                    worst = max(worst, float(square / motion.unit) ** 0.5)
        for own in instants.values():  # of the parts at one instant, the best alone counts
            part, found, witness = min(own, key=lambda each: severity(each[2]))
            yield from [(part, found, witness)] if witness else []

    def _pad(self, part: Part, found: list[Suspect], witness: Witness) -> Surd | None:
        """What the squared radii lack. To reach d further, one needs 2 r d + d^2 more."""
        motion, on = self._motion, np.flatnonzero(part.rows != OFF).tolist()
        widest = max(square for moment in part[:2] for square in self._squares(part, on, moment.time).values())
        miss = witness.miss or ZERO
        lack = (2 * Surd((widest * motion.area).decimal(6).sqrt()) + miss) * miss / motion.area
        for k in range(_PAD_TRIES):
            pad: Surd = lack * 2 * 4**k
            if not gaps(motion, part._replace(pad=part.pad + fmpq(*pad.a.as_integer_ratio())), found):
                return pad
        return None

    def _past_range(self, scale: Fraction) -> Witness | None:
        """A squared radius is convex on a part, so it is greatest at an end."""
        motion, worst = self._motion, None
        for ends, on, squares, errors in self._rims() if motion.rules.max_radius else ():
            excess, error = motion.tariff.excess(motion.stations[:, np.newaxis], squares, errors)
            for station, k in np.argwhere(on & np.isfinite(excess) & (excess + error > 0)).tolist():
                part, moment = ends[k]
                square = self._squares(part, [station], moment.time)[station] * motion.area
                found = too_large(motion.rules, station, square, scale, motion.clock.users(moment.time))
                worst = max(worst, found, key=severity)
        return worst

    def _in_steps(self) -> Steps:
        motion, ceiling, steps = self._motion, self.peak() * (1 + _STEP_SURCHARGE), list[Step]()

        def add(part: Part, start: Moment, end: Moment, halvings: int) -> None:
            on = np.flatnonzero(part.rows != OFF).tolist()
            before, after = (self._squares(part, on, moment.time) for moment in (start, end))
            squares = {i: max(before[i], after[i]) * motion.area for i in on}
            if halvings and start < end and sum(motion.rules.cost(*disk) for disk in squares.items()) > ceiling:
                middle = motion.clock.moment((start.time + end.time) / 2)
                add(part, start, middle, halvings - 1)
                add(part, middle, end, halvings - 1)
                return
            radii = [allowed_size(motion.rules, i, squares[i]) if i in squares else None for i in range(len(part.rows))]
            steps.append(Step(motion.clock.users(start.time).a, motion.clock.users(end.time).a, radii))

        reached = motion.clock.start
        for part in self._parts:
            if reached < part.end or (not steps and reached == motion.clock.end):
                add(part, max(part.start, reached), part.end, _HALVINGS)
                reached = part.end
        return Steps(motion, steps).repaired()
