"""When to stop, and whom to tell: the time limit, the gap and the progress callback of one solve."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from geom.surd import Rational, Surd

REPORT_INTERVAL = 0.1
"""The least number of seconds from the end of one call of the progress callback to the next."""


class OutOfTime(Exception):
    """Unwinds a search at the deadline."""


@dataclass(frozen=True)
class Progress:
    """A running solve: the cost of the best answer so far, and the bound proved so far. Both are None at first."""

    seconds: float
    objective: Surd | None
    bound: Surd | None
    checked: float | None = None
    """Once the search has ended and the checker runs: the share of the check that is done."""


class Watch:
    """The limits of one solve. Every loop whose length depends on the data calls `poll`, or `expired`.

    The progress callback can stop the search by raising `KeyboardInterrupt`, as Ctrl-C does.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        gap: Fraction = Fraction(0),
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.gap = gap
        self.stopped: Literal["time limit", "interrupt"] | None = None
        """Why some part of the solve was cut short, if any was."""
        self._started = time.monotonic()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._progress = progress
        self._next_report = 0.0
        self.search_seconds = 0.0
        """The elapsed time at which the last `running` block ended."""
        self._bounds: Callable[[], list[Surd | None]] = lambda: [None, None]

    def restart(self) -> None:
        """Start the clock anew, so that the time spent reading the input does not count."""
        self._started = time.monotonic()

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return max(self._time_limit - self.elapsed(), 0.0)

    def close_enough(self, objective: Surd, bound: Surd) -> bool:
        """Whether a lower bound is within the wanted gap of the objective."""
        return bound >= (objective * (1 - self.gap) if self.gap else objective)

    def close_gap(self, bounds: Callable[[], tuple[Surd, Surd]], step: Callable[[], object]) -> None:
        """Take steps until the objective and the lower bound, which `bounds` gives, are `close_enough`. Steps poll."""
        while not self.close_enough(*bounds()):
            step()

    def poll(self) -> None:
        """Call the progress callback if it is due, and raise `OutOfTime` past the deadline."""
        self._report(None)
        if self.elapsed() >= self._time_limit:
            raise OutOfTime

    def report_check(self, share: float) -> None:
        """Report the share of the check that is done. The search is over, so a callback can no longer stop it."""
        with suppress(KeyboardInterrupt):
            self._report(share)

    def _report(self, checked: float | None) -> None:
        if self._progress and (seconds := self.elapsed()) >= self._next_report:
            objective, bound = self._bounds()
            try:
                self._progress(Progress(seconds, objective, bound, checked))
            finally:  # counted from its return, so that a slow callback leaves time for the search
                self._next_report = self.elapsed() + REPORT_INTERVAL

    def expired(self) -> bool:
        """Like `poll`, for a loop that must finish its own work: a deadline or Ctrl-C gives True and raises nothing."""
        with self._stoppable():
            self.poll()
            return False
        return True

    @contextmanager
    def _stoppable(self) -> Iterator[None]:
        """End the block quietly at the deadline or at Ctrl-C. After Ctrl-C, every later poll finds the time used up."""
        try:
            yield
        except OutOfTime:
            self.stopped = self.stopped or "time limit"
        except KeyboardInterrupt:
            self.stopped = "interrupt"
            self._time_limit = 0.0

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[None]:
        """Run a block that ends quietly once it has used a share of the remaining time."""
        limit = self._time_limit
        self._time_limit = self.elapsed() + share * self.remaining()
        try:
            with self._stoppable():
                yield
        finally:
            if self.stopped != "interrupt":
                self._time_limit = limit

    @contextmanager
    def running(self, bounds: Callable[[], tuple[Surd, Surd]], unit: Rational = 1) -> Iterator[None]:
        """Run a search that the deadline or Ctrl-C may end. `bounds` times `unit` is its objective and bound.

        Ctrl-C can arrive between any two statements, so a search publishes each better answer and each
        better bound in a single statement.
        """
        self._bounds = lambda: [value * unit for value in bounds()]
        with self._stoppable():
            yield
        self.search_seconds = self.elapsed()
