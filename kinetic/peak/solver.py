"""The least peak: refine a partition of time until its bounds meet, perhaps with the help of workers.

A slice for a worker is one transition of a coarse partition. The worker refines it until only a full branch and bound
could lower it further. The main process splices in the solved times and transitions that this took, and does the one
full proof.

Invariant: only the main process's own searches raise the proved lower bound.
Cost: that of `partition`. Workers share it, but for the proof of the peak.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from covering.watch import Watch
from geom.surd import ZERO, Surd
from kinetic.clock import Moment
from kinetic.hints import SolutionPool
from kinetic.motion import Motion
from kinetic.parallel import Task, Workers
from kinetic.peak.partition import PeakAnswer, TimePartition
from kinetic.peak.solved_time import SolvedTime
from kinetic.peak.transition import Transition


def least_peak(motion: Motion, watch: Watch, workers: Workers | None = None) -> PeakAnswer:
    """Raises `InfeasibleAt` if there is no schedule, and `OutOfTime` if there was no time to find any."""
    partition = TimePartition(motion, watch, motion.clock.start, motion.clock.end)
    with watch.running(partition.bounds, motion.area):
        if workers:
            _refine_in_parallel(partition, workers)
        partition.solve()
    return partition.answer()


class _RefinedSlice(NamedTuple):
    """The solved times strictly inside a slice, and the transitions between them."""

    times: list[SolvedTime]
    transitions: list[Transition]
    likely_peak: Surd
    """The highest cost that the worker could not lower. It is not proved, and only saves other workers effort."""


def _refine_in_parallel(partition: TimePartition, workers: Workers) -> None:
    partition.counts["windows"] = 0
    partition.solve(lambda _: len(partition.transitions) >= workers.slices)
    if partition.finished:
        return
    likely_peak = ZERO

    def task_of(transition: Transition) -> Task[_RefinedSlice] | None:
        start, end, target = transition.start, transition.end, max(likely_peak, partition.bounds()[1])
        if transition.bound <= target:
            return None
        return Task(start, end, partial(_refine_slice, start, end, target, partition.pool))

    costs = [max(left.cost, right.cost) for left, right in pairwise(partition.times)]
    costliest_first = [partition.transitions[k] for k in sorted(range(len(costs)), key=costs.__getitem__, reverse=True)]
    for transition, refined in workers.run(partition.motion, partition.watch, costliest_first, task_of):
        likely_peak = max(likely_peak, refined.likely_peak)
        partition.counts["windows"] += 1
        partition.splice(transition, refined.times, refined.transitions)


def _refine_slice(
    start: Moment, end: Moment, target: Surd, pool: SolutionPool, motion: Motion, watch: Watch
) -> _RefinedSlice:
    partition = TimePartition(motion, watch, start, end, target, pool)
    with watch.running(partition.bounds):
        partition.solve(lambda highest: isinstance(highest, SolvedTime) and highest.searched)
    return _RefinedSlice(
        [replace(solved, search=None) for solved in partition.times if start < solved.moment < end],
        [transition for transition in partition.transitions if start < transition.start and transition.end < end],
        min(partition.bounds()[0], max(solved.cost for solved in partition.times)),
    )
