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
"""Seconds between calls of the progress callback."""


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
    def __init__(
        self,
        time_limit: float | None = None,
        gap: Fraction = Fraction(0),
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.gap = gap
        self.stopped: Literal["time limit", "interrupt"] | None = None
        self._started = time.monotonic()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._progress = progress
        self._next_report = 0.0
        self.search_seconds = 0.0
        """The seconds after which the last search ended."""
        self._bounds: Callable[[], list[Surd | None]] = lambda: [None, None]

    def restart(self) -> None:
        """What came before was reading, which does not count."""
        self._started = time.monotonic()

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return max(self._time_limit - self.elapsed(), 0.0)

    def close_enough(self, objective: Surd, bound: Surd) -> bool:
        return bound >= (objective * (1 - self.gap) if self.gap else objective)

    def close_gap(self, bounds: Callable[[], tuple[Surd, Surd]], step: Callable[[], object]) -> None:
        """Take steps until the upper and the lower of two bounds are close enough."""
        while not self.close_enough(*bounds()):
            step()

    def poll(self) -> None:
        """Report if it is time to, and raise `OutOfTime` past the deadline."""
        self._report(None)
        if self.elapsed() >= self._time_limit:
            raise OutOfTime

    def report_check(self, share: float) -> None:
        """Report on the check. A callback that asks to stop is too late: there is nothing left to cut short."""
        with suppress(KeyboardInterrupt):
            self._report(share)

    def _report(self, checked: float | None) -> None:
        if self._progress and (seconds := self.elapsed()) >= self._next_report:
            self._next_report = seconds + REPORT_INTERVAL
            objective, bound = self._bounds()
            self._progress(Progress(seconds, objective, bound, checked))

    def expired(self) -> bool:
        """`poll` for a loop that ends in its own way."""
        with self._stoppable():
            self.poll()
            return False
        return True

    @contextmanager
    def _stoppable(self) -> Iterator[None]:
        try:
            yield
        except OutOfTime:
            self.stopped = self.stopped or "time limit"
        except KeyboardInterrupt:
            self.stopped, self._time_limit = "interrupt", 0.0

    @contextmanager
    def time_slice(self, share: float) -> Iterator[None]:
        """Run a first stage, which is cut short when it has used a share of the remaining time."""
        limit, self._time_limit = self._time_limit, self.elapsed() + share * self.remaining()
        with self._stoppable():
            yield
        if self.stopped != "interrupt":
            self._time_limit = limit

    @contextmanager
    def running(self, bounds: Callable[[], tuple[Surd, Surd]], unit: Rational = 1) -> Iterator[None]:
        """Run a search that the deadline or Ctrl-C may end. `bounds` gives its objective and bound in `unit`.

        Ctrl-C can arrive between any two statements, so a search publishes each better answer and each
        better bound by one assignment.
        """
        self._bounds = lambda: [value * unit for value in bounds()]
        with self._stoppable():
            yield
        self.search_seconds = self.elapsed()
