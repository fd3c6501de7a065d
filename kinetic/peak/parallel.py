"""Working on windows of time elsewhere. They share only how high the chain has to be anyway, and the layouts.

A window is one bridge of the chain. A worker gets the reports in it, presses it down until only a proof could
lower it further, and sends back the anchors and bridges that this took. The chain itself then goes on as if it had
found those, so it does the one full proof, and whatever a worker failed to do.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from covering.stations.rules import Rules
from covering.watch import Watch
from geom.arrays import Floats, Ints, run_starts
from geom.frame import Point
from geom.surd import Surd, clamped
from kinetic.assignment import Assignment
from kinetic.clock import Clock, Moment
from kinetic.motion import InfeasibleAt, Motion
from kinetic.peak.solver import Chain, PeakAnswer
from kinetic.peak.transition import Bridge
from kinetic.reports import Reports
from kinetic.static import Anchor, Hint, Layouts

WINDOWS_EACH = 8
"""For each worker."""

_TIME_SHARE = 0.8
"""The windows get this much of a time limit, so that their answers are back before it ends."""

_LARGE = 1e300

Spread: TypeAlias = Callable[[Callable[[Any], Any], Iterable[tuple[Any, Any]]], Iterable[tuple[Any, Any]]]
"""Runs a function on keyed jobs, which it takes as it needs them. A failed job's outcome is a sentence."""


@dataclass(frozen=True)
class _Window:
    stations: Sequence[Point]
    reports: Reports
    rules: Rules
    exact: bool
    span: tuple[Surd, Surd]
    """In the user's time."""
    floor: Surd
    layouts: list[Floats]
    unit: fmpq
    seconds: float
    gap: Fraction


@dataclass(frozen=True)
class _Pressed:
    """In the window's own clock, numbering and unit."""

    clock: Clock
    unit: fmpq
    height: Surd
    anchors: list[Anchor]
    bridges: list[Bridge]


def least_peak_in_parallel(
    stations: Sequence[Point], motion: Motion, watch: Watch, spread: Spread, workers: int
) -> PeakAnswer:
    chain, clock = Chain(motion, watch, motion.clock.start, motion.clock.end), motion.clock
    floor, done = Surd(0), 0

    def jobs(windows: list[Bridge]) -> Iterator[tuple[tuple[Bridge, Ints], _Window]]:
        for left, window in zip(range(len(windows), 0, -1), windows, strict=True):
            objects, level = motion.during(window.start, window.end), max(floor, chain.bounds()[1])
            if window.height > level and len(objects):
                span = clock.users(window.start.time), clock.users(window.end.time)
                seconds = watch.remaining() * min(workers / left, 1) * _TIME_SHARE
                own = _reports_in(motion, objects, window)
                yield (
                    (window, objects),
                    _Window(
                        stations,
                        own,
                        motion.rules.restricted(objects),
                        motion.exact,
                        span,
                        level,
                        chain.layouts.known(),
                        motion.cost_model.unit,
                        seconds,
                        watch.gap,
                    ),
                )

    with watch.running(chain.bounds, motion.area):
        chain.solve(lambda _: len(chain.bridges) >= WINDOWS_EACH * workers)
        if not chain.finished:
            costs = [max(a.cost, b.cost) for a, b in zip(chain.anchors, chain.anchors[1:], strict=False)]
            likeliest = sorted(range(len(costs)), key=costs.__getitem__, reverse=True)
            for (window, objects), pressed in spread(_press, jobs([chain.bridges[k] for k in likeliest])):
                if isinstance(pressed, _Pressed):
                    floor, done = max(floor, min(pressed.height, max(a.cost for a in pressed.anchors))), done + 1
                    chain.splice(window, *_translated(pressed, motion, objects))
            chain.solve()
    answer = chain.answer()
    return replace(answer, counts=answer.counts | {"windows": done})


def _reports_in(motion: Motion, objects: Ints, window: Bridge) -> Reports:
    legs, reports = motion.legs(objects, window.start.place, window.end.place)[0], motion.reports
    rows = np.union1d(legs, legs + (motion.begins[legs] < motion.ends[legs]))
    starts = np.append(run_starts(motion.objects[rows]), len(rows))
    return replace(reports, starts=starts, ticks=reports.ticks[rows], places=reports.places[rows])


def _press(window: _Window) -> _Pressed | None:
    """None if there is no schedule, which the chain then finds out for itself."""
    watch, motion = (
        Watch(window.seconds, window.gap),
        Motion(window.stations, window.reports, window.rules, exact=window.exact),
    )
    clock, layouts = motion.clock, Layouts()
    first, last = clock.users(clock.start.time), clock.users(clock.end.time)
    for paid in window.layouts:
        layouts.add(_rescaled(paid, window.unit / motion.cost_model.unit))
    start, end = (clock.moment_of(min(max(time, first), last)) for time in window.span)
    try:
        chain = Chain(motion, watch, start, end, window.floor, layouts)
        with watch.running(chain.bounds):
            chain.solve(lambda top: isinstance(top, Anchor) and top.searched)
    except InfeasibleAt:
        return None
    anchors = [replace(anchor, search=None) for anchor in chain.anchors]
    return _Pressed(clock, motion.cost_model.unit, chain.bounds()[0], anchors, chain.bridges)


def _translated(pressed: _Pressed, motion: Motion, names: Ints) -> tuple[list[Anchor], list[Bridge]]:
    """The anchors strictly within a window, and the bridges between those."""

    def moment(own: Moment) -> Moment:
        return motion.clock.moment_of(pressed.clock.users(own.time))

    def assignment(own: Assignment) -> Assignment:
        return Assignment(names[own.objects], own.stations)

    def hint(own: Hint) -> Hint:
        paid = _rescaled(own.paid, pressed.unit / motion.cost_model.unit)
        return Hint(assignment(own.assignment), paid, names[own.left])

    def bridge(own: Bridge) -> Bridge:
        start, switch, end, worst = map(moment, (own.start, own.switch, own.end, own.worst))
        bracket, window = (span and (moment(span[0]), moment(span[1])) for span in (own.bracket, own.window))
        forward, back = assignment(own.forward), assignment(own.back)
        return replace(
            own,
            start=start,
            switch=switch,
            end=end,
            forward=forward,
            back=back,
            worst=worst,
            bracket=bracket,
            window=window,
        )

    first, last = pressed.anchors[0].moment, pressed.anchors[-1].moment
    inner = [anchor for anchor in pressed.anchors if first < anchor.moment < last]
    anchors = [replace(a, moment=moment(a.moment), forward=hint(a.forward), back=hint(a.back)) for a in inner]
    return anchors, [bridge(own) for own in pressed.bridges if first < own.start and own.end < last]


def _rescaled(paid: Floats, factor: fmpq) -> Floats:
    """Radii only guide, so one that does not fit is just large."""
    with np.errstate(over="ignore"):
        return (paid * clamped(factor)).clip(max=_LARGE)
