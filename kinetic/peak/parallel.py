"""The least peak on several processes, by decomposition of time (master and workers).

The master partitions the horizon into a few *slices* for each worker; a slice is one of its transitions. A worker gets
the reports of a slice, the best lower bound so far and the solution pool. It refines the slice until only a branch and
bound could lower it further, and returns the solved times and transitions that this took. The master splices those in
and goes on alone, so it does the one full proof, and whatever a worker has failed to do.

Invariant: a worker's answer only replaces a transition by a finer partition. A lost one costs time, and no result.
Cost: the serial solver's work, shared among the workers but for the proof of the peak. Each report is sent about once.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from covering.stations.rules import Rules
from covering.watch import Watch
from geom.arrays import Floats, Ints, run_starts
from geom.frame import Point
from geom.surd import ZERO, Surd, clamped
from kinetic.assignment import Assignment
from kinetic.clock import Clock, Moment
from kinetic.hints import Hint, SolutionPool
from kinetic.motion import InfeasibleAt, Motion
from kinetic.peak.solved_time import SolvedTime
from kinetic.peak.solver import PeakAnswer, TimePartition
from kinetic.peak.transition import Transition
from kinetic.reports import Reports

SLICES_PER_WORKER = 8
"""More slices balance the load better, and let later ones start from a higher lower bound."""

_TIME_SHARE = 0.8
"""Workers get this share of a time limit, so that their answers are back before it ends."""

_LARGEST_HINTED_COST = 1e300
"""A hint's cost that overflows in another unit is lowered to this. Hints decide no result."""

ParallelMap: TypeAlias = Callable[[Callable[[Any], Any], Iterable[tuple[Any, Any]]], Iterable[tuple[Any, Any]]]
"""Applies a function to (key, job) pairs, taken lazily, and yields (key, outcome). A failure's outcome is a message."""


@dataclass(frozen=True)
class _SliceJob:
    """All that a worker needs for one slice."""

    stations: Sequence[Point]
    reports: Reports
    rules: Rules
    exact: bool
    span: tuple[Surd, Surd]
    """In the instance's time."""
    lower_bound: Surd
    pool: list[Floats]
    unit: fmpq
    """Of the floats in `pool`."""
    seconds: float
    gap: Fraction


@dataclass(frozen=True)
class _RefinedSlice:
    """A worker's partition, in the clock, the numbering of objects and the float unit of its own motion."""

    clock: Clock
    unit: fmpq
    peak: Surd
    times: list[SolvedTime]
    transitions: list[Transition]


def least_peak_in_parallel(
    stations: Sequence[Point], motion: Motion, watch: Watch, parallel_map: ParallelMap, workers: int
) -> PeakAnswer:
    clock = motion.clock
    partition = TimePartition(motion, watch, clock.start, clock.end)
    likely_peak = ZERO  # the highest cover that a worker could not lower; unproved, so it only steers other workers
    refined_slices = 0

    def jobs(slices: list[Transition]) -> Iterator[tuple[tuple[Transition, Ints], _SliceJob]]:
        for index, transition in enumerate(slices):
            objects = motion.during(transition.start, transition.end)
            lower_bound = max(likely_peak, partition.bounds()[1])
            if transition.bound <= lower_bound or not len(objects):
                continue
            job = _SliceJob(
                stations=stations,
                reports=_reports_of(motion, objects, transition),
                rules=motion.rules.restricted(objects),
                exact=motion.exact,
                span=(clock.users(transition.start.time), clock.users(transition.end.time)),
                lower_bound=lower_bound,
                pool=partition.pool.covers(),
                unit=motion.cost_model.unit,
                seconds=watch.remaining() * min(workers / (len(slices) - index), 1) * _TIME_SHARE,
                gap=watch.gap,
            )
            yield (transition, objects), job

    with watch.running(partition.bounds, motion.area):
        partition.solve(lambda _: len(partition.transitions) >= SLICES_PER_WORKER * workers)
        if not partition.finished:
            costs = [max(left.cost, right.cost) for left, right in pairwise(partition.times)]
            costliest_first = sorted(range(len(costs)), key=costs.__getitem__, reverse=True)
            slices = [partition.transitions[k] for k in costliest_first]
            for (transition, objects), refined in parallel_map(_refine, jobs(slices)):
                if isinstance(refined, _RefinedSlice):
                    likely_peak = max(likely_peak, min(refined.peak, max(solved.cost for solved in refined.times)))
                    refined_slices += 1
                    partition.splice(transition, *_interior(refined, motion, objects))
            partition.solve()
    answer = partition.answer()
    return replace(answer, counts=answer.counts | {"windows": refined_slices})


def _reports_of(motion: Motion, objects: Ints, transition: Transition) -> Reports:
    """The reports at both ends of the objects' legs in a slice."""
    legs, _ = motion.legs(objects, transition.start.place, transition.end.place)
    rows = np.union1d(legs, legs[motion.begins[legs] < motion.ends[legs]] + 1)
    starts = np.append(run_starts(motion.objects[rows]), len(rows))
    reports = motion.reports
    return Reports(starts, reports.times[rows], reports.positions[rows])


def _refine(job: _SliceJob) -> _RefinedSlice | None:
    """A worker's task. None if the slice has no schedule, which the master then finds out and proves for itself."""
    watch = Watch(job.seconds, job.gap)
    motion = Motion(job.stations, job.reports, job.rules, exact=job.exact)
    clock, pool = motion.clock, SolutionPool()
    for station_costs in job.pool:
        pool.add(_rescaled(station_costs, job.unit / motion.cost_model.unit))
    first, last = clock.users(clock.start.time), clock.users(clock.end.time)
    start, end = (clock.moment_of(min(max(time, first), last)) for time in job.span)
    try:
        partition = TimePartition(motion, watch, start, end, job.lower_bound, pool)
        with watch.running(partition.bounds):
            partition.solve(lambda highest: isinstance(highest, SolvedTime) and highest.searched)
    except InfeasibleAt:
        return None
    times = [replace(solved, search=None) for solved in partition.times]
    return _RefinedSlice(clock, motion.cost_model.unit, partition.bounds()[0], times, partition.transitions)


def _interior(refined: _RefinedSlice, motion: Motion, objects: Ints) -> tuple[list[SolvedTime], list[Transition]]:
    """The solved times strictly inside a slice and the transitions between them, translated to the master's motion."""

    def moment(own: Moment) -> Moment:
        return motion.clock.moment_of(refined.clock.users(own.time))

    def span(own: tuple[Moment, Moment] | None) -> tuple[Moment, Moment] | None:
        return None if own is None else (moment(own[0]), moment(own[1]))

    def assignment(own: Assignment) -> Assignment:
        return Assignment(objects[own.objects], own.stations)

    def hint(own: Hint) -> Hint:
        station_costs = _rescaled(own.station_costs, refined.unit / motion.cost_model.unit)
        return Hint(assignment(own.assignment), station_costs, objects[own.left_out])

    def solved_time(own: SolvedTime) -> SolvedTime:
        return replace(own, moment=moment(own.moment), forward=hint(own.forward), back=hint(own.back))

    def transition(own: Transition) -> Transition:
        return replace(
            own,
            start=moment(own.start),
            switch=moment(own.switch),
            end=moment(own.end),
            forward=assignment(own.forward),
            back=assignment(own.back),
            worst=moment(own.worst),
            bracket=span(own.bracket),
            switch_range=span(own.switch_range),
        )

    first, last = refined.times[0].moment, refined.times[-1].moment
    return (
        [solved_time(own) for own in refined.times if first < own.moment < last],
        [transition(own) for own in refined.transitions if first < own.start and own.end < last],
    )


def _rescaled(station_costs: Floats, factor: fmpq) -> Floats:
    with np.errstate(over="ignore"):
        return (station_costs * clamped(factor)).clip(max=_LARGEST_HINTED_COST)
