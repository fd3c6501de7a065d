"""`stress`: the cases of a problem by its name, a solver that may be a program, and limits on the time."""

import inspect
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from hypothesis import strategies as st

from exactdisk.document import parsing
from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.problems import STRESSED
from exactdisk.reading import files
from exactdisk.testing.case import Case, read_case
from exactdisk.testing.judging import is_ball
from exactdisk.testing.program import Program
from exactdisk.testing.search import TOLERANCE, FailureSearch, Outcome, catching, judge_of
from exactdisk.testing.transforms import PRECISIONS, Similarities
from geom.surd import clamped

_MOST_POINTS = 100


def stress(
    problem: str,
    solver: Sequence[str | os.PathLike[str]] | Callable[[Case], Any],
    *,
    tolerance: Any = TOLERANCE,
    epsilon: Any = 0,
    gap: Any = 0,
    max_examples: int = 500,
    seed: int = 0,
    time_limit: Any = 60,
    kill_after: Any = 10,
    replay: files.PathLike | None = None,
    progress: Callable[[str], object] | None = None,
    **shape: Any,
) -> Outcome:
    """FailureSearch for a smallest instance on which a solver fails. Ctrl-C returns what was found so far.

    Args:
        problem: The name of its command, such as "cover". Any that `audit` judges will do.
        solver: The words of a command, which reads an instance as JSON and prints a claim; or a function of a `Case`.
        tolerance, epsilon, gap, max_examples, seed: As for `find_failure`.
        time_limit: Seconds for the search, and as many again for shrinking. None for no limit.
        kill_after: Seconds after which one run of a command counts as a hang.
        replay: Try only the instance in this file.
        progress: Called with a line of text before each run.
        shape: Arguments of the problem's strategy, such as `max_points` or `precision`.

    >>> outcome = stress("circle", lambda case: {"center": case.points[0], "radius": 0})
    >>> outcome.failure.kind, len(outcome.failure.case.points)
    ('infeasible', 2)
    """
    values.choice(problem, "problem", *STRESSED)
    judge, seed = judge_of(tolerance, epsilon, gap, strict=True), values.seed(seed)
    ask = catching(solver) if callable(solver) else Program(_words(solver), _seconds(kill_after, "kill_after"))
    search = FailureSearch(ask, judge, max_examples, _seconds(time_limit, "time_limit"), progress)
    if replay is not None:
        return search.replay(_saved(problem, replay, shape))
    return search.run(_cases(problem, shape), seed, ask.with_full_time if isinstance(ask, Program) else None)


def _cases(problem: str, shape: dict[str, Any]) -> st.SearchStrategy[Case]:
    strategy: Callable[..., st.SearchStrategy[Case]] = STRESSED[problem].strategy.function
    known = {*inspect.signature(strategy).parameters, *inspect.signature(Similarities).parameters} - {"transforms"}
    arguments = {}
    for name, value in shape.items():
        own = "max_objects" if name == "max_points" and "max_objects" in known else name
        if own not in known:
            raise InputError(f"{name}: has no meaning for {problem}")
        if name in ("max_points", "max_objects", "max_stations", "max_disks", "m"):
            value = values.count(value, name, 1)
            if value > _MOST_POINTS:
                raise InputError(f"{name}: must be at most {_MOST_POINTS}")
        if name == "dimension" and value not in (2, 3):
            raise InputError("dimension: must be 2 or 3")
        arguments[own] = value
    return strategy(**arguments)


def _saved(problem: str, path: files.PathLike, shape: dict[str, Any]) -> Case:
    """The case in a file that an earlier run saved."""
    if idle := sorted(shape.keys() - {"precision"}):
        raise InputError(f"{idle[0]}: is for making instances, and replay takes one as it is")
    single = values.choice(shape.get("precision", "double"), "precision", *PRECISIONS) == "single"
    with files.naming(path):
        case = read_case(problem, parsing.parse_claim(parsing.read_text(path)))
        if not is_ball(case) and (exact := case.solve()).objective is None:
            raise InputError(f"has no solution: {exact.solution['reason']}")
    return replace(case, precision="single" if single else None)


def _words(command: Any) -> list[str]:
    if isinstance(command, str | os.PathLike) or not command:
        raise InputError("give the command as a list of words; there is no shell to split it")
    return list(map(os.fspath, command))


def _seconds(limit: Any, place: str) -> float:
    if limit is None or limit == math.inf:
        return math.inf
    return clamped(values.positive(values.seconds(limit, place), place))
