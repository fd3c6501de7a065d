"""A claimed schedule against the moving objects: its worst failure, its peak and its energy, all exactly."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from exactdisk.auditing.reach import too_large
from exactdisk.auditing.schedules.claimed import ClaimedInterval, Kind, both_held, profile_of_claim
from exactdisk.auditing.schedules.witnesses import span_around, worst_miss
from exactdisk.auditing.witness import Scale, Witness, severity, worst
from geom.arrays import Bools
from geom.enclosure import Enclosure, upper_end
from geom.filters import ROUNDOFF
from geom.surd import ZERO, Surd
from kinetic.motion import Motion
from kinetic.radii.measures import energy_of, peak_of, true_cost
from kinetic.radii.profile import Profile
from kinetic.radii.violations import UnsureLeg, largest_square, radii_past_range, unsure_legs


class ClaimedSchedule:
    """Every cell with a length must be a cover. Of several cells at one instant, one must."""

    def __init__(
        self, motion: Motion, intervals: Sequence[ClaimedInterval], scale: Scale, period_ends: Sequence[Fraction] = ()
    ) -> None:
        """The intervals are as `tiled` gives them. With `period_ends`, radii may change only at those times."""
        self.motion, self.intervals, self.scale, self.period_ends = motion, intervals, scale, period_ends
        self.profile = profile_of_claim(motion, intervals)
        self._is_seam: Bools = np.array([interval.kind is Kind.SEAM for interval in intervals])
        self._is_instant: Bools = self.profile.starts == self.profile.ends

    @cached_property
    def _chosen_instants(self) -> Bools:
        """Of the cells at each instant, the one that covers best. A tie goes against a seam, and then to the first."""
        instants = self.profile.take(self._is_instant)
        cells = np.flatnonzero(self._is_instant).tolist()
        best: dict[Surd, tuple[object, bool, int]] = {}
        for k, (cell, unsure) in enumerate(zip(cells, unsure_legs(instants), strict=True)):
            rank = severity(self.worst_miss(instants, k, unsure)), bool(self._is_seam[instants.origins[k]]), cell
            time, _ = instants.span(k)
            best[time] = min(best.get(time, rank), rank)
        chosen = np.zeros(len(self.profile), dtype=bool)
        chosen[[cell for _, _, cell in best.values()]] = True
        return chosen

    @cached_property
    def required(self) -> Profile:
        """The cells that have to be covers."""
        return self.profile.take(~self._is_instant | self._chosen_instants)

    @cached_property
    def _priced(self) -> list[tuple[Profile, Bools]]:
        """Profiles of the claim, each with the cells for whose cost and range it answers.

        A reach that follows objects is priced with the margin added. A stated radius is priced as it stands, so its
        cost is rational, and is due even if it reaches nothing.
        """
        motion, reaches = self.motion, self.profile
        following = np.array([interval.follows_objects for interval in self.intervals])
        if not motion.rules.margin or following.all():
            return [(reaches, np.ones(len(reaches), dtype=bool))]
        radii = profile_of_claim(motion.without_margin(), self.intervals)
        return [(reaches, following[reaches.origins]), (radii, ~following[radii.origins])]

    def peak(self) -> Surd | Enclosure:
        """A table's seam counts only at an instant that needs it."""
        peaks = []
        for profile, own in self._priced:
            counted = ~self._is_seam[profile.origins]
            counted[profile.starts == profile.ends] |= self._chosen_instants[self._is_instant]  # the same instants
            highest, _ = peak_of(profile.take(own & counted).batches())
            peaks.append(true_cost(profile.motion, max(highest, ZERO)))
        return max(peaks, key=upper_end)

    def energy(self) -> Surd | Enclosure:
        """No intervals may overlap."""
        return energy_of(profile.take(own) for profile, own in self._priced)

    @cached_property
    def witness(self) -> Witness | None:
        return worst([self._change_within_period(), self._worst_past_range(), self._worst_miss_of_all()])

    def worst_miss(self, cells: Profile, cell: int, unsure: Sequence[UnsureLeg]) -> Witness | None:
        """The worst in one of some cells of this schedule's profile."""
        return worst_miss(cells, cell, unsure, self.scale, lambda time: self._alone_at(cells.origins.item(cell), time))

    def _alone_at(self, position: int, time: Surd) -> bool:
        """Whether no other radii than an interval's can be in force at a time at which one of its cells ends."""
        interval, clock = self.intervals[position], self.motion.clock
        if interval.follows_objects:
            return time in (clock.start.time, clock.end.time)
        if interval.kind in (Kind.ROWS, Kind.SEAM):
            return bool(interval.start < clock.users(time) < interval.end)
        return not both_held(self.intervals, position) or clock.users(time) != interval.end

    def _worst_miss_of_all(self) -> Witness | None:
        """Only the legs that may be missed by as much as the worst so far are looked at exactly."""
        cells, worst_cell, found = self.required, 0, None
        to_beat = 0.0
        for cell, unsure in enumerate(unsure_legs(cells)):
            if not self.motion.rules.uncovered:  # otherwise a certain miss may be an allowed one
                to_beat = max([to_beat, *(leg.least_miss for leg in unsure)])
            contenders = [leg for leg in unsure if leg.most_miss >= to_beat]
            witness = self.worst_miss(cells, cell, contenders) if contenders else None
            if witness and severity(witness) > severity(found):
                worst_cell, found = cell, witness
                if witness.miss is None:  # too few stations are on, and nothing is worse
                    break
                to_beat = max(to_beat, self._float_below(witness.miss))
        if found is None or found.object is None or found.time is None:
            return found
        time = self.motion.clock.moment_of(found.time).time
        return replace(found, span=span_around(cells, worst_cell, found.object, time))

    def _float_below(self, length: Surd) -> float:
        """A lower bound on a length of the user's, in the motion's floats."""
        square = min(length**2 / self.motion.area, largest_square(self.motion)) / self.motion.unit
        return float(float(square) ** 0.5 * (1 - 4 * ROUNDOFF))

    def _change_within_period(self) -> Witness | None:
        if not self.period_ends:
            return None
        allowed = set(self.period_ends)
        lasting = [each for each in self.intervals if not each.follows_objects and each.start < each.end]
        for before, after in pairwise(lasting):
            if after.start not in allowed and list(before.last) != list(after.first):
                return Witness("the radii change within a period", None, Surd(after.start))
        return None

    def _worst_past_range(self) -> Witness | None:
        motion = self.motion
        return worst(
            too_large(profile.motion.rules, station, square * motion.area, self.scale, motion.clock.users(time))
            for profile, own in self._priced
            for station, time, square in radii_past_range(profile.take(own))
        )
