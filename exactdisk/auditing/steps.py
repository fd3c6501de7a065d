"""Claims for `kinetic` whose radii hold still: intervals with float times and a radius for each station."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from exactdisk.auditing.disks import Sizes, allowed_size, cost_of, past_range
from exactdisk.auditing.gaps import gap_witness, severity
from exactdisk.auditing.verdict import Witness, claimed_number
from exactdisk.errors import InputError
from exactdisk.writing import encoding
from geom.surd import Surd
from kinetic.held.growth import closing
from kinetic.held.legs import Legs, Radii
from kinetic.motion import Motion


class Step(NamedTuple):
    """From `start` until just before `end`, or to the end of the horizon itself."""

    start: Fraction
    end: Fraction
    radii: Sizes

    def to_json(self) -> dict[str, Any]:
        radii = [None if radius is None else claimed_number(radius) for radius in self.radii]
        return {"from": claimed_number(self.start), "to": claimed_number(self.end), "radii": radii}


class Steps:
    def __init__(self, motion: Motion, steps: Sequence[Step], borders: Sequence[Fraction] | None = None) -> None:
        """`borders` are those of the periods, if the radii must hold for some. The nearest double stands for each."""
        self._motion, self._borders = motion, borders
        first, last = (motion.clock.users(moment.time).a for moment in (motion.clock.start, motion.clock.end))
        exact = {encoding.approx(Surd(time)): time for time in borders or ()} | {time: time for time in borders or ()}
        snapped = [Step(exact.get(start, start), exact.get(end, end), radii) for start, end, radii in steps]
        self.steps: list[Step] = []
        reached, off = first, [None] * len(motion.stations)
        for start, end, radii in sorted(snapped, key=lambda step: step[:2]):
            if start == end and first < last:
                raise InputError(f"the radii at t = {Surd(start):.17g} are held for no time")
            start, end = max(start, first), min(end, last)
            if start < end or start == end == first == last:
                if start < reached or (self.steps and first == last):
                    raise InputError(f"there are two sets of radii for t = {Surd(start):.17g}")
                self.steps += [Step(reached, start, off)] if reached < start else []  # a hole
                self.steps.append(Step(start, reached := end, radii))
        self.steps += [Step(reached, last, off)] if reached < last or not self.steps else []

    def to_json(self) -> dict[str, Any]:
        return {"schedule": [step.to_json() for step in self.steps]}

    def peak(self) -> Surd:
        return max(cost_of(self._motion.rules, step.radii) for step in self.steps)

    def witness(self, scale: Fraction) -> Witness | None:
        return max(self._failures(scale), key=severity, default=None)

    def _failures(self, scale: Fraction) -> Iterator[Witness | None]:
        borders = set(self._borders or ())
        for before, after in pairwise(self.steps if borders else ()):
            if after.start not in borders and before.radii != after.radii:
                yield Witness("the radii change within a period", None, Surd(after.start))
        for step in self.steps:
            yield past_range(self._motion.rules, step.radii, scale, Surd(step.start))
            legs, squares = self._legs(step.start, step.end), self._squares(step.radii)
            for gap in legs.gaps(squares):
                yield gap_witness(self._motion, gap, lambda *_, squares=squares: squares, scale)

    def repaired(self) -> "Steps":
        """Each period takes the greatest of its radii, within the ranges, and grows them. There must be a cover."""
        motion, starts, steps = self._motion, [step.start for step in self.steps], []
        for start, end in pairwise(self._borders) if self._borders else (step[:2] for step in self.steps):
            first = bisect_right(starts, start) - 1
            own = zip(
                *(step.radii for step in self.steps[first : max(bisect_left(starts, end), first + 1)]), strict=True
            )
            greatest = [max((radius for radius in each if radius is not None), default=None) for each in own]
            legs, squares = self._legs(start, end), self._squares(self._sizes(self._squares(greatest)))
            steps.append(Step(start, end, self._sizes(closing(legs, squares, legs.gaps(squares)) or {})))
        return Steps(motion, steps, self._borders)

    def _legs(self, start: Fraction, end: Fraction) -> Legs:
        return Legs(self._motion, *map(self._motion.clock.moment_of, (start, end)))

    def _squares(self, radii: Sizes) -> Radii:
        return {i: Surd(radius**2) / self._motion.area for i, radius in enumerate(radii) if radius is not None}

    def _sizes(self, squares: Radii) -> Sizes:
        rules, area = self._motion.rules, self._motion.area
        stations = range(len(self._motion.stations))
        return [allowed_size(rules, i, squares[i] * area) if i in squares else None for i in stations]
