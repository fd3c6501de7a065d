"""A claim with its instance and its options: all that the judge of any problem is given, and how it answers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactdisk.auditing.claims import PROBLEMS, SHARED, read_claim
from exactdisk.auditing.entries import Roster
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import Scale, Witness
from exactdisk.document.rules import DEFAULTS
from exactdisk.errors import InputError, warn
from exactdisk.instance import STATION_RULES, Instance, has_dates, reports_of, values
from exactdisk.reading import files
from exactdisk.reading.columns.times import time_text
from exactdisk.result import Result
from exactdisk.solving.rules import rule_parameters
from geom.enclosure import Enclosure, upper_end
from geom.surd import Surd

_Value = TypeVar("_Value")
_WAY_BITS = 64


class Optimum(NamedTuple):
    """Without either, there is no solution."""

    best: Surd | None
    bound: Surd | None
    proved_excess: Surd | None = None

    @staticmethod
    def of(result: Result) -> "Optimum":
        return Optimum(None if result.objective is None else upper_end(result.objective), result.bound)


class Repair(NamedTuple):
    claim: dict[str, Any]
    objective: Surd | Enclosure


class Case:
    def __init__(self, instance: Instance, source: Any, options: Mapping[str, Any], limits: Mapping[str, Any]) -> None:
        """`options` are those that were set, and `limits` are for the exact solve."""
        self.instance, self.limits, self.roster = instance, dict(limits), Roster(instance)
        self.name = source if files.is_path(source) else "claim"
        with files.naming(self.name):
            self.problem, self.form, self.members, stated, self._foreign = read_claim(source, instance, options)
            self.stated = None if stated is None else values.rational(stated, "objective")
        self.notes: list[str] = []
        self.options = self._merged(options)
        self._note_idle_parts()

    def _merged(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """An option goes before the claim's own."""
        names = (*SHARED, *PROBLEMS[self.problem].options)
        own = {name: self.members[name] for name in names if name in self.members}
        options = own | dict(given)
        self.notes += [
            f"the claim's own {name} gives way to the option"
            for name in own
            if name in given and not _same(own[name], given[name])
        ]
        for name in [name for name in options if name not in PROBLEMS[self.problem].options]:
            if name in ("at", "m", "separation"):
                if name == "at" and self.form == "radii":
                    raise InputError("at: is for radii at one moment, and hold for radii over time; give one of them")
                warn(f"{name} has no effect on a claim for {self.problem}")
            elif name != "stations" and (name not in DEFAULTS or rule_parameters(**{name: options[name]})):
                raise InputError(f"{name}: has no meaning in a claim for {self.problem}")
            del options[name]
        return options

    def _note_idle_parts(self) -> None:
        instance, read = self.instance, set(PROBLEMS[self.problem].reads)
        read |= {"demand"} if self.options.get("fold") == "demand" else set()
        read |= {"stations"} if self.options.get("stations") else set()
        for name in ("stations", "demand", "weights", "windows", *STATION_RULES):
            entries = getattr(instance, name) or ()
            if name not in read and any(entry != 1 or name in STATION_RULES for entry in entries):
                hint = "; see --fold demand" if name == "demand" and "fold" in PROBLEMS[self.problem].options else ""
                self.notes.append(f'the instance\'s "{name}" played no part in this verdict{hint}')
        if self._foreign and instance.projection and "stations" not in PROBLEMS[self.problem].reads:
            warn("the claim's centres are taken as metres of the instance's projection, not as degrees")

    def read(self, name: str, reader: Callable[[Any, str], _Value]) -> _Value:
        """One member of the claim."""
        with files.naming(self.name):
            return reader(self.members[name], name)

    def listed(self, reader: Callable[[Any, str], _Value]) -> list[_Value]:
        """The entries of the member that gives the claim its form."""
        return self.read(self.form, lambda items, place: values.each(items, place, reader))

    @cached_property
    def scale(self) -> Scale:
        instance, reports = self.instance, reports_of(self.instance)
        sizes = [abs(x) for place in (*instance.stations, *(instance.points or ())) for x in place]
        sizes.append(Fraction(int(np.abs(reports.places).max(initial=0)), reports.scale))
        rows = np.setdiff1d(np.arange(len(reports.ticks)), reports.starts[1:] - 1)
        ticks = reports.ticks[rows].astype(object)
        steps = np.abs(reports.places[rows + 1] - reports.places[rows]).max(axis=1, initial=0)
        ways = (np.abs(ticks) * steps << _WAY_BITS) // (reports.ticks[rows + 1] - ticks)
        return Scale(max(sizes), Fraction(ways.max(initial=0), reports.scale << _WAY_BITS))

    def verdict(
        self,
        witness: Witness | None,
        objective: Surd | Enclosure,
        optimum: Optimum,
        repair: Repair | None,
        rules: Mapping[str, Any] = {},
        near_miss: Witness | None = None,
    ) -> Audit:
        """The repair gets the rules, so that it stands alone. It is the best that is known, if the solver did worse."""
        (best, bound, excess), claim, cost = optimum, None, None
        if repair:
            claim, cost = repair.claim | dict(rules), repair.objective
            if best is None or best != bound:
                best = (max if self.problem == "maxcover" else min)(x for x in (best, upper_end(cost)) if x is not None)
        more = dict(rules), tuple(self.notes), self._described(near_miss), excess
        return Audit(self.problem, self._described(witness), objective, self.stated, best, bound, claim, cost, *more)

    def _described(self, witness: Witness | None) -> Witness | None:
        ids, clock = self.instance.ids, self.instance.clock
        if witness is None:
            return None
        name = ids[witness.object] if ids and witness.object is not None else None
        date = time_text(witness.time, clock) if witness.time is not None and has_dates(clock) else None
        return replace(witness, name=name, date=date)


def _same(first: Any, second: Any) -> bool:
    """As far as doubles can tell."""
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    try:
        return float(values.surd(first, "")) == float(values.surd(second, ""))
    except (InputError, OverflowError):
        return str(first) == str(second)
