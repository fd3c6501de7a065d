"""The scenes that a page's slider stops at. Each is true at its own time, so thinning never uncovers an object."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from exactdisk.document.timeline import Instant, Timeline
from exactdisk.errors import InputError
from exactdisk.writing.snapshots import Scene, Stage
from geom.surd import Surd

_FRAMES = 60, 600
"""The fewest and the most even frames, unless the user says how many."""
_DOTS = 500_000
"""In all frames together. Each takes about 22 bytes."""
_DOTS_OF_A_DISK = 8
_LARGEST = 10
"""On request, a page may be this many times as large. A browser takes no more."""
_MOST_AT_ONCE = 100_000
_ROUND_STEPS = tuple(Fraction(k, 10) for k in (10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100))


@dataclass(frozen=True)
class Film:
    scenes: list[Scene]
    instants: list[Instant]
    """By scene, if there is a schedule."""
    peak: int
    opening: int
    notes: list[str]
    """What is left out, for the reader."""


def film_of(stage: Stage, at: object, frames: int | None) -> Film:
    notes = [f"one object in {stage.tracks.every} has its track drawn"] * (stage.tracks.every > 1)
    notes += [f"tracks keep one report in {stage.tracks.stride}"] * (stage.tracks.stride > 1)
    if not (timeline := stage.timeline):
        scene = stage.scene()
        stride = -(-len(scene.objects) // _MOST_AT_ONCE)
        return Film([_sampled(scene, stride)], [], 0, 0, _sampling_note(stride) + notes)

    motion = timeline.motion
    arrivals = np.arange(1, len(motion.first) + 1)
    crowd = int((arrivals - np.sort(motion.last).searchsorted(np.sort(motion.first))).max(initial=0))
    stride = max(-(-crowd * _FRAMES[0] // _DOTS), 1)
    weight = crowd // stride + _DOTS_OF_A_DISK * (len(timeline.peak.squares) + 1)
    if frames and frames > (most := max(_LARGEST * _DOTS // weight, _FRAMES[0])):
        raise InputError(f"frames: a page of this result has room for at most {most}")
    count = frames or min(max(_DOTS // weight, _FRAMES[0]), _FRAMES[1])
    times = _even_times(timeline, count)
    missed = _missed_times(timeline, times)
    complete = len(missed) <= count and len(missed) * weight <= _DOTS // 2
    opening = timeline.peak if at is None else timeline.at(timeline.time(at))
    instants = [timeline.at(time) for time in sorted({*times, *(missed if complete else ())})]
    for instant in timeline.peak, opening:
        if instant not in instants:
            instants.insert(bisect_right(instants, _order(instant), key=_order), instant)

    peak = instants.index(timeline.peak)
    strides = [-(-crowd // _MOST_AT_ONCE) if k == peak else stride for k in range(len(instants))]
    scenes = [_sampled(stage.during(instant), own) for instant, own in zip(instants, strides, strict=True)]
    unseen = f"{len(missed):,} of the schedule's {len(timeline.intervals):,} intervals"
    stops = [] if complete else [f"the slider stops at {len(instants):,} times, and passes over {unseen}"]
    return Film(scenes, instants, peak, instants.index(opening), stops + _sampling_note(stride) + notes)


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


def _missed_times(timeline: Timeline, times: list[Surd]) -> list[Surd]:
    """One for each interval that has none of these times inside it, or for an instant, at it."""
    clock, missed = timeline.clock, []
    for each in timeline.intervals:
        if each.start == each.end:
            missed += [] if times[bisect_left(times, each.start)] == each.start else [each.start]
        elif times[bisect_right(times, each.start)] >= each.end:
            missed.append(clock.users(clock.between(clock.moment_of(each.start), clock.moment_of(each.end), 0.5).time))
    return missed


def _sampled(scene: Scene, stride: int) -> Scene:
    """With one object in so many, and all that matter."""
    if stride <= 1:
        return scene
    matter = np.append(scene.short, scene.supports[scene.supports >= 0])
    rows = np.union1d(np.flatnonzero(scene.objects % stride == 0), matter)
    supports = np.where(scene.supports < 0, -1, rows.searchsorted(scene.supports))
    short = rows.searchsorted(scene.short)
    return replace(scene, objects=scene.objects[rows], places=scene.places[rows], short=short, supports=supports)


def _sampling_note(stride: int) -> list[str]:
    return [f"about one dot in {stride} is drawn, besides all that support a disk or are left out"] * (stride > 1)
