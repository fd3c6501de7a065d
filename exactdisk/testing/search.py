"""Random testing with shrinking: find a case on which a solver fails, and reduce it to a smallest one.

A solver may be slow, so it sees each instance once, and the search has a time limit.
"""

import copy
import math
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from random import Random
from typing import Any, TypeAlias

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.testing.case import Case
from exactdisk.testing.choosers import GENERATORS, CaseGenerator, Chooser, Seeded, Simplest
from exactdisk.testing.judging import Failure, Fault, Judge, ProvisionalHang, is_ball
from exactdisk.testing.shrinking import complexity, shrunk, size

Ask: TypeAlias = Callable[[Case], Any]

TOLERANCE = 1e-9

_DRAWS_PER_EXAMPLE = 4
"""More than 1, as some draws give an instance that was seen before."""

_SORTED_CASES = 20
"""The first cases, which are tried in the order of their sizes, so that a plain bug needs little shrinking."""

_RESTARTS = 40
"""Fresh cases that are tried when shrinking ends, in the hope of a smaller failure."""


@dataclass(frozen=True)
class Outcome:
    failure: Failure | None
    examples: int
    """How many different instances were tried, up to the first that failed."""
    shrinks: int
    """How many more were tried, in search of a smaller one."""
    stopped: str | None = None
    """Is "time limit" or "interrupt" if that cut the search or the shrinking short."""


def find_failure(
    solver: Callable[[Case], Any],
    cases: st.SearchStrategy[Case],
    *,
    tolerance: float = TOLERANCE,
    epsilon: Any = 0,
    gap: Any = 0,
    max_examples: int = 200,
    seed: int = 0,
) -> Failure | None:
    """A smallest case on which a solver is wrong or raises, or None if it passes them all.

    Args:
        solver: Takes a case, and returns its objective or a claim for `audit`.
        cases: One of our strategies, or any other. A filter on it holds for the failure too.
        tolerance: How far the solver may be off, as a share of the instance's extent or of the optimum, on top of
            what rounding explains on that instance. With 0 it must be exactly right.
        epsilon: A length by which it may be off besides, if it has such a threshold or prints few decimals.
        gap: For a heuristic, the share by which it may fall short of the optimum. With 1, any feasible answer passes.
        max_examples: How many different cases to try.
        seed: Of their choice.
    """
    outcome = FailureSearch(catching(solver), judge_of(tolerance, epsilon, gap), max_examples).run(cases, seed)
    if outcome.stopped == "interrupt":
        raise KeyboardInterrupt
    return outcome.failure


def assert_agrees(solver: Callable[[Case], Any], cases: st.SearchStrategy[Case], **options: Any) -> None:
    """`find_failure` for a test: raise `AssertionError` with the smallest failing case, from what the solver raised."""
    if failure := find_failure(solver, cases, **options):
        raise AssertionError(str(failure)) from failure.error


def judge_of(tolerance: Any, epsilon: Any, gap: Any, *, strict: bool = False) -> Judge:
    if (share := values.at_least_zero(gap, "gap")) > 1:
        raise InputError("gap: must be at most 1; it is a share, so 0.01 is 1%")
    return Judge(values.at_least_zero(tolerance, "tolerance"), values.at_least_zero(epsilon, "epsilon"), share, strict)


def catching(solver: Callable[[Case], Any]) -> Ask:
    """A solver that gets its own copy of each case, and whose exceptions become a `Fault`."""

    def ask(case: Case) -> Any:
        try:
            return solver(copy.deepcopy(case))
        except (Exception, SystemExit) as error:
            frames = error.__traceback__ and error.__traceback__.tb_next  # from the solver down
            lines = "".join(traceback.format_exception(type(error), error, frames))
            raise Fault("crash", f"the solver raised {error!r}", lines.rstrip()) from error

    return ask


class _Stop(BaseException):
    """Ends a search. Hypothesis would take an `Exception` for a failure to shrink."""


class FailureSearch:
    def __init__(
        self,
        ask: Ask,
        judge: Judge,
        max_examples: int,
        seconds: float = math.inf,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        """`ask` gives the solver's answer or raises a `Fault`. Finding and shrinking each have `seconds`."""
        self._ask = ask
        self._judge = judge
        self._seconds = seconds
        self._progress = progress
        self._most = values.count(max_examples, "max_examples", 1)
        self._deadline = time.monotonic() + seconds
        self._seen: dict[str, bool] = {}
        self._examples = 0
        self._stopped: str | None = None
        self._error: Exception | None = None
        self._faults: list[tuple[Case, Fault]] = []
        """The smallest first."""

    def run(self, cases: st.SearchStrategy[Case], seed: int, with_full_time: Ask | None = None) -> Outcome:
        """`with_full_time` stands in for `ask` where that raised a `ProvisionalHang`."""
        try:
            with suppress(_Stop):
                if generator := GENERATORS.get(cases):
                    self._follow(generator, Seeded(seed))
                else:
                    self._delegate(cases, seed)
            if self._error:
                raise self._error
            if with_full_time and self._faults:
                self._confirm(with_full_time)
        except KeyboardInterrupt:
            self._stopped = "interrupt"
        return Outcome(self._failure(), self._examples, len(self._seen) - self._examples, self._stopped)

    def replay(self, case: Case) -> Outcome:
        self._attempt(case)
        return Outcome(self._failure(), 1, 0)

    def _follow(self, generator: CaseGenerator[Case], chooser: Chooser) -> None:
        """Search with one of our own generators. Where shrinking gets stuck, restart from fresh, smaller cases."""
        fresh = (generator.build(chooser) for _ in range(_DRAWS_PER_EXAMPLE * max(self._most, _RESTARTS)))
        trials: Iterable[Case] = chain(
            [generator.build(Simplest())], sorted(islice(fresh, _SORTED_CASES), key=size), fresh
        )
        while case := next(filter(self._fails, trials), None):
            limit = size(shrunk(case, generator, self._fails))
            fresh = (generator.build(chooser) for _ in range(_DRAWS_PER_EXAMPLE * _RESTARTS))
            trials = [each for each in fresh if size(each) < limit][:_RESTARTS]

    def _delegate(self, cases: st.SearchStrategy[Case], seed: int) -> None:
        """Leave the search to Hypothesis, which alone knows what a user's strategy allows."""
        settings = hypothesis.settings(
            max_examples=_DRAWS_PER_EXAMPLE * self._most,
            deadline=None,
            database=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        with suppress(NoSuchExample):
            hypothesis.find(cases, self._fails, settings=settings, random=Random(seed))

    def _confirm(self, ask: Ask) -> None:
        """If the smallest failure is a provisional hang, ask again. Should it pass, no such failure is trusted."""
        case, fault = self._faults[0]
        if isinstance(fault, ProvisionalHang):
            self._faults = [entry for entry in self._faults if not isinstance(entry[1], ProvisionalHang)]
            self._ask = ask
            self._attempt(case)

    def _failure(self) -> Failure | None:
        if not self._faults:
            return None
        case, fault = self._faults[0]
        return Failure(case, str(fault), None if is_ball(case) else case.solve(), fault.kind, fault.__cause__)

    def _fails(self, case: Case) -> bool:
        if (known := self._seen.get(repr(case))) is not None:
            return known
        if not self._faults and self._examples >= self._most:
            raise _Stop
        if self._seen and time.monotonic() >= self._deadline:
            self._stopped = "time limit"
            raise _Stop
        try:
            return self._attempt(case)
        except Exception as error:  # ours or the caller's, and none of the solver's
            self._error = error
            raise _Stop from None

    def _attempt(self, case: Case) -> bool:
        """Whether the solver fails on a case."""
        if self._progress:
            smallest = self._faults and f"shrinking: {size(self._faults[0][0])} points"
            self._progress(smallest or f"instance {self._examples + 1} of {self._most}")
        searching = not self._faults
        failed = False
        try:
            self._judge(case, self._ask(case))
        except Fault as fault:
            failed = True
            self._faults = sorted([(case, fault), *self._faults], key=lambda entry: complexity(entry[0]))
            if searching:  # shrinking begins, with a time limit of its own
                self._deadline = time.monotonic() + self._seconds
        if searching:
            self._examples += 1
        self._seen[repr(case)] = failed
        return failed
