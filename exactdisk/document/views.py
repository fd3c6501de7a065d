"""Exact views of a result document. They are all that a writer needs; `Result` adds the verbs."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from exactdisk._checking import check
from exactdisk.document import encoding
from exactdisk.document.parsing import exact_document, is_result
from exactdisk.document.rules import stated_rules
from exactdisk.errors import InputError, excerpt
from exactdisk.instance import Instance, rounding
from exactdisk.problems import PROBLEMS, Problem
from exactdisk.reading.sources import read_instance
from geom.enclosure import Enclosure, lower_end, upper_end
from geom.surd import ZERO, Surd
from kinetic.schedule import Interval, Period

_GAP_DIGITS = 60
"""The objective and the bound may have different roots, so their ratio is taken in decimals."""


@dataclass(frozen=True)
class Disk:
    """A closed disk, by its centre and its squared radius."""

    center: tuple[Surd, ...]
    r2: Surd
    station: int | None = field(default=None, repr=False)
    """For `cover`, where a station that is off has no disk, and for `maxcover` on sites."""
    altitude: Surd | None = field(default=None, repr=False)
    """For `drones`."""

    @property
    def radius(self) -> float:
        """Rounded up, so that it still covers."""
        return rounding.root_up(self.r2)


def _disk(form: dict[str, Any]) -> Disk:
    read = encoding.read_number
    altitude = read(form["altitude"]) if "altitude" in form else None
    return Disk(tuple(map(read, form["center"])), read(form["r2"]), form.get("station"), altitude)


def _interval(form: dict[str, Any]) -> Interval:
    read = encoding.read_number
    start, end, uncovered = read(form["from"]), read(form["to"]), tuple(form.get("uncovered", ()))
    if "r2" in form:
        return Period(start, end, (), uncovered, tuple(None if r2 is None else read(r2) for r2 in form["r2"]))
    return Interval(start, end, tuple(form["support"]), uncovered)


def _copied(document: dict[str, Any]) -> dict[str, Any]:
    """A deep copy, many times faster than `copy.deepcopy` on millions of reports."""
    copy: dict[str, Any] = pickle.loads(pickle.dumps(document))
    return copy


def _require_members(document: Any) -> None:
    if not is_result(document):
        raise InputError('this is not an exactdisk result: it has no "format"')
    if document["format"] not in encoding.FORMATS:
        raise InputError(f"the format {excerpt(document['format'])} is unknown; is it from a later release?")
    for key in ("problem", "status", "objective", "bound", "parameters", "instance", "solution", "proof"):
        if key not in document:
            raise InputError(f'the result has no "{key}"')


class ResultView:
    def __init__(self, document: dict[str, Any]) -> None:
        """Wrap a result document, as `to_json` gives it. Nothing is verified until `check`."""
        _require_members(document)
        self._document = exact_document(document)

    @classmethod
    def _of_exact(cls, document: dict[str, Any]) -> Self:
        """Wrap a document that is known to be as `exact_document` would return it, without a pass over all of it."""
        _require_members(document)
        result = cls.__new__(cls)
        result._document = document
        return result

    def to_json(self) -> dict[str, Any]:
        return _copied(self._document)

    @property
    def problem(self) -> str:
        return str(self._document["problem"])

    @property
    def status(self) -> str:
        """ "optimal", "feasible", "infeasible" or "unverified"."""
        return str(self._document["status"])

    @cached_property
    def objective(self) -> Surd | Enclosure | None:
        """An `Enclosure` where the value is a sum of roots, and None where there is no solution."""
        return encoding.read_value(self._document["objective"])

    @cached_property
    def bound(self) -> Surd | None:
        """The proved bound on the optimum, if any. For an optimal objective that is enclosed, it is the low end."""
        bound = encoding.read_value(self._document["bound"])
        return None if bound is None else lower_end(bound)

    @property
    def gap(self) -> float | None:
        """How far the objective and the bound are apart, as a share of the greater. For display."""
        if self.objective is None or self.bound is None:
            return None
        objective = upper_end(self.objective)
        if objective == self.bound or self.status == "optimal":
            return 0.0
        low, high = sorted(Surd(x.decimal(_GAP_DIGITS)) for x in (objective, self.bound))
        return float(1 - low / high)

    @property
    def ratio(self) -> Surd | Enclosure | None:
        """For `line`: the flight's length over the offline optimum."""
        return encoding.read_value(self._document.get("ratio"))

    @cached_property
    def instance(self) -> Instance:
        return read_instance(self._document["instance"])

    @property
    def parameters(self) -> dict[str, Any]:
        """What defines the problem besides the instance, as in the file."""
        return dict(self._document["parameters"])

    @property
    def solution(self) -> dict[str, Any]:
        """The solution as in the file, for what has no property of its own."""
        return _copied(dict(self._document["solution"]))

    @property
    def run(self) -> dict[str, Any]:
        """The method, the seconds, why the run stopped early if it did, and counts. None of it is checked."""
        return dict(self._document.get("run") or {})

    @cached_property
    def disks(self) -> tuple[Disk, ...]:
        """The disks of a static solution. One that is used twice is listed twice."""
        return tuple(map(_disk, self._part("disks")))

    @property
    def uncovered(self) -> tuple[int, ...]:
        """The points that a cover leaves out. In a schedule, each interval has its own."""
        self._part("disks")
        return tuple(self._document["solution"].get("uncovered", ()))

    @cached_property
    def schedule(self) -> tuple[Interval, ...]:
        """The intervals of a kinetic solution, which tile the horizon. With `hold`, each is a `Period`."""
        return tuple(map(_interval, self._part("schedule")))

    @property
    def peak_time(self) -> Surd:
        """When a kinetic solution's cost is highest. With `hold`, the start of the costliest period.

        For an optimal peak it is the time of the proof: then, or just beside it, no cover is cheaper.
        """
        return encoding.read_number(self._part("peak_time"))

    @property
    def _peak_is_proved(self) -> bool:
        """Whether the proof shows that no cover at `peak_time`, or on `_peak_side` of it, is cheaper."""
        time = self._document["proof"].get("time")
        return self.status == "optimal" and time is not None and encoding.read_number(time) == self.peak_time

    @property
    def _peak_side(self) -> str | None:
        """Is "before" or "after" if the peak is proved for the times just on that side of `peak_time`."""
        return self._document["proof"].get("side") if self._peak_is_proved else None

    @property
    def _energy_bounds(self) -> list[tuple[Surd, Surd, list[Surd]]]:
        """The cells or periods of an energy's proof: their ends, and the Bernstein coefficients of the bound."""
        read, rules, found = encoding.read_number, stated_rules(self.instance, self.parameters), []
        for cell in self._document["proof"].get("floors", ()):
            bounds = [rules.rounded_up(read(tree["bound"])) for tree in cell["trees"]]
            weights, slopes = cell.get("weights", {}), cell.get("slopes", {})
            heights = [read(slope) * read(weights.get(i, 1)) * rules.factor(int(i)) for i, slope in slopes.items()]
            line = [bounds[0] - sum(max(side * height, ZERO) for height in heights) for side in (1, -1)]
            found.append((read(cell["from"]), read(cell["to"]), bounds if bounds[1:] else line))
        for entry in sorted(self._document["proof"].get("periods", ()), key=lambda entry: entry["period"]):
            period = self.schedule[entry["period"]]
            level = rules.rounded_up(read(entry["tree"]["bound"]))
            found.append((period.start, period.end, [level, level]))
        return [cell for cell in found if cell[0] < cell[1]]

    def _part(self, key: str) -> Any:
        if key not in self._document["solution"]:
            raise AttributeError(f"this {self.status} {self.problem} result has no {key}")
        return self._document["solution"][key]


def problem_of(result: ResultView) -> Problem:
    """The record of the problem that a result answers."""
    if result.problem not in PROBLEMS:
        raise InputError(f"the problem {excerpt(result.problem)} is unknown; is it from a later release?")
    return PROBLEMS[result.problem]


@contextmanager
def unchecked(result: ResultView) -> Iterator[None]:
    """For code that walks a result without checking it first: a damaged file is bad input, not a crash."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        verdict = check(result._document) if result.status != "unverified" else None
        if verdict:
            raise
        raise InputError(f"the result is damaged: {error if verdict is None else verdict.reason}") from None
