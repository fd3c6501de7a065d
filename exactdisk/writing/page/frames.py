"""The snapshots that a page's slider stops at. Each is true at its own time, so thinning never uncovers an object."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from exactdisk.document.timeline import Instant, Timeline
from exactdisk.errors import InputError
from exactdisk.writing.snapshots import NO_SUPPORT, ResultMap, Snapshot, stride_for
from geom.surd import Surd
from kinetic.motion import Motion

_FEWEST_FRAMES = 60
_MOST_FRAMES = 600
"""The limits on the evenly spaced frames, unless the user says how many."""
_DOTS = 500_000
"""The size of a page, in dots of all frames together. Each takes about 22 bytes."""
_DOTS_OF_A_DISK = 8
"""A disk takes as many bytes as this many dots."""
_LARGEST = 10
"""On request, a page may be this many times as large. A browser takes no more."""
_MOST_AT_ONCE = 100_000
"""The dots in the peak's frame, or in the only one."""
_ROUND_STEPS = tuple(Fraction(k, 10) for k in (10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100))
"""The time between evenly spaced frames is one of these times a power of ten."""


@dataclass(frozen=True)
class Frames:
    snapshots: list[Snapshot]
    instants: list[Instant]
    """By snapshot, if there is a schedule."""
    peak: int
    opening: int
    """The frames of the peak, and at which the page opens."""
    notes: list[str]
    """What is left out, for the reader."""


def frames_of(result_map: ResultMap, at: object, wanted: int | None) -> Frames:
    """About `wanted` evenly spaced frames; the peak's and that of `at`; and if they fit, one for each interval."""
    tracks, timeline = result_map.tracks, result_map.timeline
    notes = []
    if tracks.every > 1:
        notes.append(f"one object in {tracks.every} has its track drawn")
    if tracks.stride > 1:
        notes.append(f"tracks keep one report in {tracks.stride}")
    if not timeline:
        snapshot = result_map.snapshot()
        stride = stride_for(len(snapshot.objects), _MOST_AT_ONCE)
        return Frames([_sampled(snapshot, stride)], [], 0, 0, _sampling_note(stride) + notes)

    most_present = _most_present(timeline.motion)
    stride = stride_for(most_present * _FEWEST_FRAMES, _DOTS)
    frame_size = most_present // stride + _DOTS_OF_A_DISK * (len(timeline.peak.squares) + 1)
    most_frames = max(_LARGEST * _DOTS // frame_size, _FEWEST_FRAMES)
    if wanted and wanted > most_frames:
        raise InputError(f"frames: a page of this result has room for at most {most_frames}")
    count = wanted or min(max(_DOTS // frame_size, _FEWEST_FRAMES), _MOST_FRAMES)
    times = _even_times(timeline, count)
    skipped = _times_of_skipped_intervals(timeline, times)
    complete = len(skipped) <= count and len(skipped) * frame_size <= _DOTS // 2
    opening = timeline.peak if at is None else timeline.at(timeline.time(at))
    instants = [timeline.at(time) for time in sorted({*times, *(skipped if complete else ())})]
    for instant in timeline.peak, opening:
        if instant not in instants:
            instants.insert(bisect_right(instants, _order(instant), key=_order), instant)

    peak = instants.index(timeline.peak)
    strides = [stride_for(most_present, _MOST_AT_ONCE) if k == peak else stride for k in range(len(instants))]
    snapshots = [_sampled(result_map.snapshot_of(each), own) for each, own in zip(instants, strides, strict=True)]
    notes = _sampling_note(stride) + notes
    if not complete:
        unseen = f"{len(skipped):,} of the schedule's {len(timeline.intervals):,} intervals"
        notes.insert(0, f"the slider stops at {len(instants):,} times, and passes over {unseen}")
    return Frames(snapshots, instants, peak, instants.index(opening), notes)


def _most_present(motion: Motion) -> int:
    """The most objects that exist at one time, which is just as one appears."""
    appeared = np.arange(1, len(motion.first) + 1)
    gone = np.sort(motion.last).searchsorted(np.sort(motion.first))
    return int((appeared - gone).max(initial=0))


def _order(instant: Instant) -> tuple[Surd, Surd, Surd]:
    return instant.time, instant.interval.start, instant.interval.end


def _even_times(timeline: Timeline, count: int) -> list[Surd]:
    """The ends, and between them the multiples of a round step. There are at most about `count`."""
    if not timeline.horizon:
        return [timeline.start]
    least = timeline.horizon / (count - 1)
    power = Fraction(10) ** Surd(least).decimal().adjusted()
    step = next(step * power for step in _ROUND_STEPS if step * power >= least)
    inner = range(math.floor(timeline.start / step) + 1, math.ceil(timeline.end / step))
    return [timeline.start, *(Surd(k * step) for k in inner), timeline.end]


def _times_of_skipped_intervals(timeline: Timeline, times: list[Surd]) -> list[Surd]:
    """A time for each interval that has none of these increasing times inside it, or for an instant, at it."""
    clock, found = timeline.clock, []
    for each in timeline.intervals:
        if each.start == each.end:
            if times[bisect_left(times, each.start)] != each.start:
                found.append(each.start)
        elif times[bisect_right(times, each.start)] >= each.end:
            found.append(clock.users(clock.between(clock.moment_of(each.start), clock.moment_of(each.end), 0.5).time))
    return found


def _sampled(snapshot: Snapshot, stride: int) -> Snapshot:
    """With one object in `stride`, and all that support a disk or are uncovered."""
    if stride == 1:
        return snapshot
    supported = snapshot.supports != NO_SUPPORT
    needed = np.append(snapshot.uncovered, snapshot.supports[supported])
    rows = np.union1d(np.flatnonzero(snapshot.objects % stride == 0), needed)
    return replace(
        snapshot,
        objects=snapshot.objects[rows],
        positions=snapshot.positions[rows],
        uncovered=rows.searchsorted(snapshot.uncovered),
        supports=np.where(supported, rows.searchsorted(snapshot.supports), NO_SUPPORT),
    )


def _sampling_note(stride: int) -> list[str]:
    if stride == 1:
        return []
    return [f"about one dot in {stride} is drawn, besides all that support a disk or are left out"]
