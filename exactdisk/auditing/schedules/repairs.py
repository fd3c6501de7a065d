"""From a schedule that fails to one near it, in doubles, that is exactly feasible. There must be a cover.

There are three repairs, and the first that applies is taken.
- Linear radii that miss by rounding grow by a hair.
- Supports get pads. No double lies at an irrational event, so supports alone cannot be exactly feasible. Cells that
  miss by more than rounding are first assigned anew, so a pad is of the size of a rounding error.
- Any schedule can become a step function of radii, whose steps are grown greedily into covers.
"""

import math
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.auditing.entries import Sizes, claimed_number, claimed_radii
from exactdisk.auditing.reach import allowed_sizes, squared_reaches
from exactdisk.auditing.schedules.claimed import (
    ClaimedInterval,
    Kind,
    as_claim,
    profile_of_claim,
    settings_of_assignment,
)
from exactdisk.auditing.schedules.schedule import ClaimedSchedule
from exactdisk.auditing.schedules.tiling import tiled
from exactdisk.auditing.witness import ROUNDING
from exactdisk.instance import rounding
from geom.enclosure import upper_end
from geom.surd import ZERO, Surd
from kinetic.assignment import OFF, Assignment
from kinetic.clock import Moment
from kinetic.held.greedy import cost_of, grown_to_cover
from kinetic.held.separation import PeriodLegs, Radii
from kinetic.motion import Motion
from kinetic.radii.from_settings import profile_of_settings
from kinetic.radii.profile import LinearRadius, LinearTerms, Profile
from kinetic.radii.violations import UnsureLeg, pad_needed, unsure_legs, violations_in

_SAFETY_FACTORS = tuple(2 * 4**k for k in range(8))
"""A pad or a growth is tried at these multiples of what the worst miss seems to need."""

_STEP_SURCHARGE = Fraction(1, 1000)
"""A step is halved while it costs more than the claim's peak by this share."""

_MOST_HALVINGS = 10

_RADIUS_DIGITS = 6
"""Enough for the radius in an estimate of a pad."""


def repaired(claimed: ClaimedSchedule) -> tuple[ClaimedSchedule, dict[str, Any]]:
    """A feasible schedule, and the same as a claim."""
    linear = all(interval.kind is Kind.LINEAR for interval in claimed.intervals)
    if linear and not claimed.period_ends and (grown := _grown(claimed)):
        samples = {interval.start: interval.first for interval in grown.intervals}
        samples[grown.intervals[-1].end] = grown.intervals[-1].last
        radii = list(map(claimed_radii, samples.values()))
        return grown, {"times": list(map(claimed_number, samples)), "radii": radii, "between": "linear"}
    following = all(claimed.intervals[k].follows_objects for k in claimed.required.origins.tolist())
    mended = (_padded(claimed) if following else None) or _in_steps(claimed)
    return mended, as_claim(mended.intervals)


def _with_intervals(claimed: ClaimedSchedule, intervals: Sequence[ClaimedInterval]) -> ClaimedSchedule:
    return ClaimedSchedule(claimed.motion, tiled(claimed.motion, intervals), claimed.scale, claimed.period_ends)


# Linear radii


def _grown(claimed: ClaimedSchedule) -> ClaimedSchedule | None:
    """Linear radii that miss by rounding, each a hair larger."""
    witness, rules = claimed.witness, claimed.motion.rules
    if not witness or not witness.is_rounding or witness.miss is None:
        return None

    def grown(radii: Sizes, growth: Surd) -> Sizes:
        return [
            None if r is None else rules.within_range(i, Fraction(rounding.up(r + growth))) for i, r in enumerate(radii)
        ]

    for growth in (witness.miss * factor for factor in _SAFETY_FACTORS):
        intervals = [replace(i, first=grown(i.first, growth), last=grown(i.last, growth)) for i in claimed.intervals]
        larger = _with_intervals(claimed, intervals)
        if not larger.witness:
            return larger
    return None


# Supports with pads


def _padded(claimed: ClaimedSchedule) -> ClaimedSchedule | None:
    """Supports with pads. This always succeeds if each object needs one disk, of any size; otherwise it may not."""
    motion = claimed.motion
    if any(time.b for time in _end_times(claimed.required)):
        claimed = _with_intervals(claimed, list(_with_rational_ends(claimed.required, claimed.intervals)))
    plain = replace(motion.rules, costs=(), margin=Fraction(0)).plain
    find_pad = _least_pad if plain else _sufficient_pad
    cells, intervals, failing = claimed.required, [], []
    for cell, unsure in enumerate(unsure_legs(cells)):
        extra = find_pad(claimed, cell, unsure) if unsure else ZERO
        if extra is not None:
            own_pad = claimed.intervals[cells.origins[cell]].pad
            intervals.append(_as_interval(cells, cell, extra * motion.area + own_pad))
        elif plain:
            failing.append(cell)
        else:
            return None
    rebuilt = _rebuilt(cells, failing)
    for cell, unsure in enumerate(unsure_legs(rebuilt)):
        pad = max((pad_needed(rebuilt, cell, leg) for leg in unsure), default=ZERO)
        intervals.append(_as_interval(rebuilt, cell, pad * motion.area))
    padded = _with_intervals(claimed, intervals)
    return padded if plain or not padded.witness else None


def _least_pad(claimed: ClaimedSchedule, cell: int, unsure: Sequence[UnsureLeg]) -> Surd | None:
    """What a required cell's pad lacks, where each object needs one disk. None if that is more than rounding."""
    pad = ZERO
    for leg in sorted(unsure, key=lambda each: -each.least_miss):
        if not leg.stations:
            return None
        needed = pad_needed(claimed.required, cell, leg)
        if needed > pad:
            if needed > _pad_to_reach(claimed.required, cell, claimed.scale.size * ROUNDING):
                return None
            pad = needed
    return pad


def _sufficient_pad(claimed: ClaimedSchedule, cell: int, unsure: Sequence[UnsureLeg]) -> Surd | None:
    """Enough to add to a required cell's pad, under any rules. None if it is no rounding error, or no pad helps."""
    motion, own = claimed.motion, claimed.required.take(slice(cell, cell + 1))
    witness = claimed.worst_miss(own, 0, unsure)
    if witness is None:
        return ZERO
    if witness.miss is None or not witness.is_rounding:
        return None
    estimate = _pad_to_reach(own, 0, witness.miss)
    for factor in _SAFETY_FACTORS:
        extra: Surd = estimate * factor
        pad = LinearRadius.with_square((extra * motion.area).a + claimed.intervals[own.origins[0]].pad)
        padded = replace(own, linear=LinearTerms.of(motion, [[pad if on else None for on in own.on[0]]]))
        if not violations_in(padded, 0, unsure):
            return extra
    return None


def _pad_to_reach(profile: Profile, cell: int, further: Surd) -> Surd:
    """About the pad with which every disk of a cell reaches further by a length d of the user's: 2 r d + d^2."""
    area = profile.motion.area
    widest = max(square for time in profile.span(cell) for square in profile.squares_at(cell, time).values())
    return (2 * Surd((widest * area).decimal(_RADIUS_DIGITS).sqrt()) + further) * further / area


def _rebuilt(profile: Profile, cells: Sequence[int]) -> Profile:
    """New supports, with rational ends, for the times of some cells. A cell with a length gives no instants."""
    intervals: list[ClaimedInterval] = []
    for_instant: list[bool] = []
    for cell in cells:
        own = list(_with_rational_ends(_reassigned(profile, cell)))
        intervals += own
        for_instant += [profile.starts[cell] == profile.ends[cell]] * len(own)
    rebuilt = profile_of_claim(profile.motion, intervals)
    return rebuilt.take((rebuilt.starts == rebuilt.ends) == np.array(for_instant, dtype=bool)[rebuilt.origins])


def _reassigned(profile: Profile, cell: int) -> Profile:
    """The time of a cell, with each object given to the disk in which its greater excess at the two ends is least."""
    motion, (start, end) = profile.motion, profile.moments(cell)
    objects, on = motion.during(start, end), profile.on[cell]
    stations = np.flatnonzero(on) if on.any() else motion.stations
    excesses = []
    for moment in start, end:
        legs = motion.leg_at(objects, moment.place)
        distances, _ = motion.squares(legs[np.newaxis], stations[:, np.newaxis], moment)
        radii, _ = motion.squares(profile.legs[cell, stations], stations, moment)
        excesses.append(distances - np.where(on[stations], radii, 0)[:, np.newaxis])
    assignment = Assignment(objects, stations[np.maximum(*excesses).argmin(axis=0)])
    return profile_of_settings(motion, settings_of_assignment(motion, start, end, assignment))


def _as_interval(profile: Profile, cell: int, pad: Surd) -> ClaimedInterval:
    """A cell's supports, with a pad in the user's units that is rounded up. Only rational ends come out right."""
    motion = profile.motion
    start, end = (motion.clock.users(time).a for time in profile.span(cell))
    support = tuple(None if leg == OFF else int(motion.objects[leg]) for leg in profile.legs[cell].tolist())
    above = math.ceil(pad) if pad > sys.float_info.max else rounding.up(pad)  # a square may pass all doubles
    return ClaimedInterval(start, end, Kind.SUPPORT, support=support, pad=Fraction(above))


def _with_rational_ends(profile: Profile, origins: Sequence[ClaimedInterval] = ()) -> Iterator[ClaimedInterval]:
    """The cells' supports, and their origins' pads if given. A cell that rounding leaves no length is dropped."""
    times = _rational_times(profile)
    for cell in range(len(profile)):
        start, end = profile.span(cell)
        if times[start] < times[end] or start == end:
            pad = Surd(origins[profile.origins[cell]].pad) if origins else ZERO
            yield replace(_as_interval(profile, cell, pad), start=times[start], end=times[end])


def _end_times(profile: Profile) -> list[Surd]:
    return list(map(profile.time, {*profile.starts.tolist(), *profile.ends.tolist()}))


def _rational_times(profile: Profile) -> dict[Surd, Fraction]:
    """The user's time for each end of a cell. An irrational one is rounded, but never past a rational one."""
    users = {time: profile.motion.clock.users(time) for time in _end_times(profile)}
    exact = sorted(time.a for time in users.values() if not time.b)

    def rounded(time: Surd) -> Fraction:
        if not time.b:
            return time.a
        later = bisect_left(exact, time)
        return min(max(Fraction(rounding.nearest(time)), exact[later - 1]), exact[later])

    return {time: rounded(own) for time, own in users.items()}


# Radii in steps


def _in_steps(claimed: ClaimedSchedule) -> ClaimedSchedule:
    """Each step, or each period, takes the greatest of its radii within the ranges, and grows them into a cover."""
    motion, steps = claimed.motion, claimed.intervals
    if not all(step.kind is Kind.HELD and step.start < step.end for step in steps):
        steps = list(_steps(claimed))
    starts = [step.start for step in steps]
    mended = []
    for start, end in pairwise(claimed.period_ends or [*starts, steps[-1].end]):
        first = bisect_right(starts, start) - 1
        stop = max(bisect_left(starts, end), first + 1)
        by_station = zip(*(step.first for step in steps[first:stop]), strict=True)
        greatest = [max((radius for radius in own if radius is not None), default=None) for own in by_station]
        squares = _squares_of(motion, _allowed_radii(motion, _squares_of(motion, greatest)))
        legs = PeriodLegs(motion, motion.clock.moment_of(start), motion.clock.moment_of(end))
        cover = grown_to_cover(legs, squares, legs.violations(squares)) or {}
        mended.append(ClaimedInterval.constant(start, end, _allowed_radii(motion, cover)))
    return _with_intervals(claimed, mended)


def _steps(claimed: ClaimedSchedule) -> Iterator[ClaimedInterval]:
    """A step function with rational ends that lies above the claim's radii, and costs little more than its peak."""
    motion, clock, cells = claimed.motion, claimed.motion.clock, claimed.required
    most = upper_end(claimed.peak()) * (1 + _STEP_SURCHARGE) / motion.area

    def affordable(squares: Radii) -> bool:
        return cost_of(motion, {i: square for i, square in squares.items() if square >= 0}) <= most

    def halved(cell: int, start: Moment, end: Moment, halvings: int) -> Iterator[ClaimedInterval]:
        before, after = cells.squares_at(cell, start.time), cells.squares_at(cell, end.time)
        squares = {i: max(before[i], after[i]) for i in before}
        if halvings and before != after and not affordable(squares):
            middle = clock.moment((start.time + end.time) / 2)
            yield from halved(cell, start, middle, halvings - 1)
            yield from halved(cell, middle, end, halvings - 1)
        else:
            first, last = clock.users(start.time).a, clock.users(end.time).a
            yield ClaimedInterval.constant(first, last, _allowed_radii(motion, squares))

    if clock.start == clock.end:
        yield from halved(0, clock.start, clock.end, 0)
        return
    times, reached = _rational_times(cells), clock.start
    for cell, origin in enumerate(cells.origins.tolist()):
        end = clock.moment_of(times[cells.span(cell)[1]])
        if end <= reached:
            continue
        # A table's seam can cost more than the peak. It is left to the step that follows.
        if (
            end == clock.end
            or claimed.intervals[origin].follows_objects
            or affordable(cells.squares_at(cell, end.time))
        ):
            yield from halved(cell, reached, end, _MOST_HALVINGS)
            reached = end


def _squares_of(motion: Motion, radii: Sizes) -> Radii:
    """From the user's radii to squared reaches in the motion's unit."""
    squares = squared_reaches(motion.rules, radii)
    return {i: square / motion.area for i, square in enumerate(squares) if square is not None}


def _allowed_radii(motion: Motion, squares: Radii) -> Sizes:
    """The reverse, with the radii rounded up to doubles, but within the ranges."""
    stations = range(len(motion.stations))
    return allowed_sizes(motion.rules, [squares[i] * motion.area if i in squares else None for i in stations])
