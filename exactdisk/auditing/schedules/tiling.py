"""From a claim's intervals as they come to intervals that run, in order, over exactly the horizon."""

from collections.abc import Sequence
from fractions import Fraction

from exactdisk.auditing.schedules.claimed import ClaimedInterval, Kind
from exactdisk.auditing.witness import time_text
from exactdisk.errors import InputError
from kinetic.motion import Motion


def horizon_of(motion: Motion) -> tuple[Fraction, Fraction]:
    """The first and the last time of a report, as the user counts time."""
    return motion.clock.users(motion.clock.start.time).a, motion.clock.users(motion.clock.end.time).a


def _in_order(intervals: Sequence[ClaimedInterval]) -> list[ClaimedInterval]:
    return sorted(intervals, key=lambda interval: (interval.start, interval.end))


def clipped(
    motion: Motion, intervals: Sequence[ClaimedInterval], *, sampled: bool
) -> tuple[list[ClaimedInterval], list[str]]:
    """The parts within the horizon, in order, and a note if that is not all. `sampled` is for a claim of "times"."""
    first, last = horizon_of(motion)

    def matters(part: ClaimedInterval) -> bool:
        """Held radii that just touch the horizon do not, but for a sample at its very end."""
        return part.start < part.end or part.kind is not Kind.HELD or first == last or (sampled and part.end == last)

    inside = (each.within(first, last) for each in intervals if each.start <= last and each.end >= first)
    kept = _in_order(list(filter(matters, inside)))
    if first == last and sampled:
        kept = kept[-1:]
    if any(each.start < first or each.end > last for each in intervals):
        return kept, [f"only t = {time_text(first)} to {time_text(last)} is judged, where the instance has objects"]
    return kept, []


def first_hole_and_overlap(
    motion: Motion, intervals: Sequence[ClaimedInterval], *, may_overlap: bool
) -> tuple[Fraction | None, Fraction | None]:
    """When clipped intervals first leave time out, and when they first overlap. Held radii may never overlap."""
    first, last = horizon_of(motion)
    holes, overlaps = [], []
    reached = first
    latest: ClaimedInterval | None = None
    for interval in intervals:
        held = interval.kind is Kind.HELD
        if latest and (interval.start < min(reached, interval.end) or (first == last and held)):
            if not may_overlap or held or latest.kind is Kind.HELD:
                raise InputError(f"there are two sets of radii for t = {time_text(interval.start)}")
            overlaps.append(interval.start)
        if reached < interval.start:
            holes.append(reached)
        if interval.end >= reached:
            latest, reached = interval, interval.end
    if reached < last:
        holes.append(reached)
    return min(holes, default=None), min(overlaps, default=None)


def tiled(motion: Motion, intervals: Sequence[ClaimedInterval], *, held: bool = False) -> list[ClaimedInterval]:
    """Intervals within the horizon in order, with all stations off in the holes: as `held` radii, or as supports."""
    reached, last = horizon_of(motion)
    off = (None,) * len(motion.stations)

    def all_off(start: Fraction, end: Fraction) -> ClaimedInterval:
        if held:
            return ClaimedInterval.constant(start, end, off)
        return ClaimedInterval(start, end, Kind.SUPPORT, support=off)

    filled = []
    for interval in _in_order(intervals):
        if reached < interval.start:
            filled.append(all_off(reached, interval.start))
        filled.append(interval)
        reached = max(reached, interval.end)
    if reached < last or not filled:
        filled.append(all_off(reached, last))
    return filled
