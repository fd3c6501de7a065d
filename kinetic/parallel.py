"""Decomposition of time over processes (a main process and workers), for every kinetic problem.

The main process cuts the horizon into a few *slices* for each worker. A worker gets the reports around its slice, with
the main process's clock, units and numbering of objects, so its moments, assignments and proofs need no translation.
The main process takes in what comes back, and then goes on alone, which also does whatever a worker has failed to do.

Invariant: a worker's answer only refines what the main process has. A lost one costs time, and no result.
Cost: each report is sent about once, and the distinct times of all reports once for each slice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from covering.stations.rules import Rules
from covering.watch import OutOfTime, Watch
from geom.arrays import run_starts
from geom.frame import Point
from kinetic.clock import Moment
from kinetic.motion import InfeasibleAt, Motion, Units
from kinetic.reports import Reports

SLICES_PER_WORKER = 8
"""More slices balance the load better, and let later ones start from what earlier ones have found."""

_TIME_SHARE = 0.8
"""Workers get this share of a time limit, so that their answers are back before it ends."""

ParallelMap: TypeAlias = Callable[[Callable[[Any], Any], Iterable[tuple[Any, Any]]], Iterable[tuple[Any, Any]]]
"""Applies a function to (key, job) pairs, taken lazily, and yields (key, outcome). A failure's outcome is a message."""

_Key = TypeVar("_Key")
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Task(Generic[_Outcome]):
    """Work on one slice. `run` must be picklable, and may look at its motion only from `start` to `end`."""

    start: Moment
    end: Moment
    run: Callable[[Motion, Watch], _Outcome]


@dataclass(frozen=True)
class Workers:
    map: ParallelMap
    count: int

    @property
    def slices(self) -> int:
        """About how many slices to make."""
        return SLICES_PER_WORKER * self.count

    def run(
        self, motion: Motion, watch: Watch, keys: Sequence[_Key], task_of: Callable[[_Key], Task[_Outcome] | None]
    ) -> Iterator[tuple[_Key, _Outcome]]:
        """Yield the key and the outcome of each task that succeeds.

        `task_of` is called only when a worker is free for that key, and may return None to pass over it.
        """

        def jobs() -> Iterator[tuple[int, _Job]]:
            for index, key in enumerate(keys):
                if task := task_of(key):
                    seconds = watch.remaining() * min(self.count / (len(keys) - index), 1) * _TIME_SHARE
                    reports = _reports_around(motion, task.start, task.end)
                    own = _MotionSlice(motion.centres, reports, motion.rules, motion.exact, motion.units)
                    yield index, _Job(own, task.run, seconds, watch.gap)

        for index, outcome in self.map(_work, jobs()):
            if isinstance(outcome, _Success):
                yield keys[index], outcome.value


class _MotionSlice(NamedTuple):
    centres: Sequence[Point]
    reports: Reports
    rules: Rules
    exact: bool
    units: Units


class _Job(NamedTuple):
    motion: _MotionSlice
    run: Callable[[Motion, Watch], Any]
    seconds: float
    gap: Fraction


class _Success(NamedTuple):
    value: Any


def _reports_around(motion: Motion, start: Moment, end: Moment) -> Reports:
    """Enough reports for the motion to be the same from just before a slice until just after it.

    An object that is absent then keeps its first report, which is at another time, and with that its number.
    """
    legs, _ = motion.legs(motion.during(start, end), start.place - 1, end.place + 1)
    leg_ends = legs[motion.begins[legs] < motion.ends[legs]] + 1
    absent = np.setdiff1d(np.arange(len(motion.reports)), motion.objects[legs])
    rows = np.unique(np.concatenate([legs, leg_ends, motion.reports.starts[absent]]))
    starts = np.append(run_starts(motion.objects[rows]), len(rows))
    return Reports(starts, motion.reports.times[rows], motion.reports.positions[rows])


def _work(job: _Job) -> _Success | None:
    """None if the slice has no schedule, or none was found in time. The main process then finds that out for itself."""
    watch = Watch(job.seconds, job.gap)
    centres, reports, rules, exact, units = job.motion
    try:
        return _Success(job.run(Motion(centres, reports, rules, exact=exact, units=units), watch))
    except (InfeasibleAt, OutOfTime):
        return None
