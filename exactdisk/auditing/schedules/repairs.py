"""From a schedule that fails to one near it, in doubles, that is exactly feasible. There must be a cover.

No double lies at an irrational event, so supports alone cannot be exactly feasible: an interval gets the `pad` that
it needs, which is of the size of a rounding error once real misses are rebuilt. Linear radii grow by what they lack.
What neither mends becomes radii in steps, which can always be grown into a cover.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.auditing.disks import allowed_size
from exactdisk.auditing.entries import Sizes, claimed_number, claimed_radii
from exactdisk.auditing.schedules.claimed import Followed, Held, Sized, Span, assigned
from exactdisk.auditing.schedules.schedule import Schedule, cost_along
from exactdisk.auditing.schedules.tiling import as_schedule, tiled
from exactdisk.auditing.witness import ROUNDING
from exactdisk.instance import rounding
from geom.surd import ZERO, Surd, as_fmpq
from kinetic.assignment import OFF, Assignment
from kinetic.clock import Moment
from kinetic.held.greedy import grown_to_cover
from kinetic.held.separation import PeriodLegs, Radii
from kinetic.motion import Motion
from kinetic.radii.rims import Part
from kinetic.radii.violations import Suspect, gaps, lack, suspects

_TRIES = 8
"""A pad or a growth starts at what the worst miss seems to need, and is raised fourfold at most so many times."""

_STEP_SURCHARGE, _HALVINGS = Fraction(1, 1000), 10
"""A step is halved, at most so many times, while it costs more than the peak by that share."""


def repaired(claimed: Schedule) -> tuple[Schedule, dict[str, Any]]:
    """With its form as a claim."""
    if all(type(span) is Sized for span in claimed.spans) and not claimed.borders and (grown := _grown(claimed)):
        spans = [span for span in grown.spans if isinstance(span, Sized)]
        samples = {span.start: span.first for span in spans} | {spans[-1].end: spans[-1].last}
        radii = list(map(claimed_radii, samples.values()))
        return grown, {"times": list(map(claimed_number, samples)), "radii": radii, "between": "linear"}
    followed = not any(part.ramps for part in claimed.parts)
    mended = (_padded(claimed) if followed else None) or _in_steps(claimed)
    return mended, as_schedule(mended.spans)


def _like(claimed: Schedule, spans: Sequence[Span]) -> Schedule:
    return Schedule(claimed.motion, tiled(claimed.motion, spans), claimed.scale, claimed.borders)


def _grown(claimed: Schedule) -> Schedule | None:
    """Linear radii that miss by rounding, each a hair larger."""
    if not (witness := claimed.witness) or not witness.is_rounding or witness.miss is None:
        return None
    rules, spans = claimed.motion.rules, [span for span in claimed.spans if isinstance(span, Sized)]

    def grown(radii: Sizes, more: Surd) -> Sizes:
        return [None if r is None else allowed_size(rules, i, (r + more) ** 2) for i, r in enumerate(radii)]

    for more in (witness.miss * 2 * 4**k for k in range(_TRIES)):
        larger = _like(claimed, [replace(s, first=grown(s.first, more), last=grown(s.last, more)) for s in spans])
        if not larger.witness:
            return larger
    return None


def _padded(claimed: Schedule) -> Schedule | None:
    motion = claimed.motion
    if any(moment.time.b for part in claimed.parts for moment in part.moments):
        claimed = _like(claimed, list(_rounded(motion, claimed.parts)))
    plain, spans, rebuilt = replace(motion.rules, costs=()).plain, list[Span](), list[Part]()
    for part, found in zip(claimed.parts, suspects(motion, claimed.parts), strict=True):
        if (pad := (_least_pad if plain else _some_pad)(claimed, part, found) if found else ZERO) is not None:
            spans.append(_span(motion, part, pad))
        elif plain:
            own = (each for span in _rounded(motion, _reassigned(motion, part)) for each in span.parts(motion))
            rebuilt += [each for each in own if (each.start < each.end) == (part.start < part.end)]
        else:
            return None
    for part, found in zip(rebuilt, suspects(motion, rebuilt), strict=True):
        spans.append(_span(motion, part, max((lack(motion, part, suspect) for suspect in found), default=ZERO)))
    padded = _like(claimed, spans)
    return padded if plain or not padded.witness else None


def _to_reach(motion: Motion, part: Part, further: Surd) -> Surd:
    """About what a squared radius of the part needs at most. To reach d further, one needs 2 r d + d^2 more."""
    widest = max(square for moment in part.moments for square in _squares(motion, part, moment).values())
    return (2 * Surd((widest * motion.area).decimal(6).sqrt()) + further) * further / motion.area


def _least_pad(claimed: Schedule, part: Part, found: Sequence[Suspect]) -> Surd | None:
    """Where each object needs one disk. None if that would mend more than rounding."""
    pad = ZERO
    for suspect in sorted(found, key=lambda each: -each.least):
        if not suspect.stations:
            return None
        pad = max(pad, own := lack(claimed.motion, part, suspect))
        if own and own == pad > _to_reach(claimed.motion, part, claimed.scale.size * ROUNDING):
            return None
    return pad


def _some_pad(claimed: Schedule, part: Part, found: Sequence[Suspect]) -> Surd | None:
    """Under any rules. None if that would mend more than rounding, or none was found."""
    if (witness := claimed.failure(part, found)) is None:
        return ZERO
    if witness.miss is None or not witness.is_rounding:
        return None
    pads = (_to_reach(claimed.motion, part, witness.miss) * 2 * 4**k for k in range(_TRIES))
    return next((x for x in pads if not gaps(claimed.motion, part._replace(pad=part.pad + as_fmpq(x.a)), found)), None)


def _squares(motion: Motion, part: Part, moment: Moment) -> Radii:
    return {i: part.square(motion, i).at(moment.time) for i in np.flatnonzero(part.on).tolist()}


def _span(motion: Motion, part: Part, excess: Surd = ZERO) -> Followed:
    start, end = (motion.clock.users(moment.time).a for moment in part.moments)
    pad = rounding.up((excess + part.pad) * motion.area) if excess or part.pad else 0
    support = tuple(None if row == OFF else int(motion.objects[row]) for row in part.rows.tolist())
    return Followed(start, end, support, Fraction(pad))


def _in_doubles(motion: Motion, parts: Sequence[Part]) -> dict[Surd, Fraction]:
    """The user's time for each end of some parts. An irrational one is rounded, but never past one that is not."""
    times = sorted({moment.time for part in parts for moment in part.moments})
    exact = [motion.clock.users(time).a for time in times if not time.b]

    def rounded(time: Surd) -> Fraction:
        if not time.b:
            return time.a
        later = bisect_left(exact, time)
        return min(max(Fraction(rounding.nearest(time)), exact[later - 1]), exact[later])

    return {time: rounded(motion.clock.users(time)) for time in times}


def _rounded(motion: Motion, parts: Sequence[Part]) -> Iterator[Span]:
    times = _in_doubles(motion, parts)
    for part in parts:
        if (start := times[part.start.time]) < (end := times[part.end.time]) or part.start == part.end:
            yield replace(_span(motion, part), start=start, end=end)


def _reassigned(motion: Motion, part: Part) -> list[Part]:
    """The part with each object given to the disk that it fits best."""
    objects = motion.during(part.start, part.end)
    on, excesses = np.flatnonzero(part.on) if part.on.any() else motion.stations, []
    for moment in part.moments:
        squares = motion.squares(motion.leg_at(objects, moment.place)[np.newaxis], on[:, np.newaxis], moment)[0]
        radii = motion.squares(part.rows[on], on, moment)[0] * part.on[on]
        excesses.append(squares - radii[:, np.newaxis])
    assignment = Assignment(objects, on[np.maximum(*excesses).argmin(axis=0)])
    return list(assigned(motion, part.start, part.end, assignment))


def _in_steps(claimed: Schedule) -> Schedule:
    """Each step, or each period, takes the greatest of its radii within the ranges, and grows them."""
    motion, mended = claimed.motion, []
    held = [span for span in claimed.spans if isinstance(span, Held) and span.start < span.end]
    steps = held if len(held) == len(claimed.spans) else list(_steps(claimed))
    starts = [step.start for step in steps]
    for start, end in pairwise(claimed.borders or [*starts, steps[-1].end]):
        first = bisect_right(starts, start) - 1
        own = zip(*(step.first for step in steps[first : max(bisect_left(starts, end), first + 1)]), strict=True)
        greatest = [max((radius for radius in each if radius is not None), default=None) for each in own]
        legs = PeriodLegs(motion, motion.clock.moment_of(start), motion.clock.moment_of(end))
        squares = _in_motion(motion, _sizes(motion, _in_motion(motion, greatest)))
        mended.append(Held.of(start, end, _sizes(motion, grown_to_cover(legs, squares, legs.gaps(squares)) or {})))
    return _like(claimed, mended)


def _steps(claimed: Schedule) -> Iterator[Held]:
    motion, clock = claimed.motion, claimed.motion.clock
    ceiling, times = claimed.peak() * (1 + _STEP_SURCHARGE) / motion.area, _in_doubles(motion, claimed.parts)

    def halved(part: Part, start: Moment, end: Moment, halvings: int) -> Iterator[Held]:
        before, after = (_squares(motion, part, moment) for moment in (start, end))
        squares = {i: max(before[i], after[i]) for i in before}
        if halvings and before != after and sum(motion.cost_model.exact(*disk) for disk in squares.items()) > ceiling:
            middle = clock.moment((start.time + end.time) / 2)
            yield from halved(part, start, middle, halvings - 1)
            yield from halved(part, middle, end, halvings - 1)
        else:
            yield Held.of(clock.users(start.time).a, clock.users(end.time).a, _sizes(motion, squares))

    reached = clock.start
    for part in claimed.parts:
        end = clock.moment_of(times[part.end.time])
        # A table's seam can cost more than the peak. It is left to the step that follows.
        is_seam = end < clock.end and part.ramps and cost_along(motion, part).at(end.time) > ceiling
        if (reached < end and not is_seam) or (clock.start == clock.end and part is claimed.parts[0]):
            yield from halved(part, reached, end, _HALVINGS)
            reached = end


def _in_motion(motion: Motion, radii: Sizes) -> Radii:
    return {i: Surd(radius**2) / motion.area for i, radius in enumerate(radii) if radius is not None}


def _sizes(motion: Motion, squares: Radii) -> Sizes:
    stations = range(len(motion.stations))
    return [allowed_size(motion.rules, i, squares[i] * motion.area) if i in squares else None for i in stations]
