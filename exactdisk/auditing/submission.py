"""A claim with its instance and its options: all that the judge of any problem is given, and how it answers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactdisk.auditing.claims import NEVER_IGNORED, read_claim
from exactdisk.auditing.entries import Roster
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import Scale, Witness
from exactdisk.document.rules import rule_parameters
from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, has_dates, reports_of, values
from exactdisk.options import RULE_NAMES, STATION_RULES
from exactdisk.options.record import OptionValues
from exactdisk.problems import AUDITED
from exactdisk.reading import files
from exactdisk.reading.columns.times import time_text
from exactdisk.result import Result
from exactdisk.solving.request import with_instance
from geom.enclosure import Enclosure, upper_end
from geom.surd import Surd

_Value = TypeVar("_Value")
_TRAVEL_BITS = 64
"""Binary places to which `Scale.way` is worked out."""
_HARMLESS = ("at", "m", "separation")
"""In a claim for a problem that lacks them, these options get a warning. Any other is an error."""


class Optimum(NamedTuple):
    """What the exact solve found out. With neither a best objective nor a bound, there is no solution."""

    best: Surd | None
    bound: Surd | None
    proved_excess: Surd | None = None
    """The claim's objective less the optimum, where that is proved but can only be enclosed."""

    @staticmethod
    def of(result: Result) -> "Optimum":
        return Optimum(None if result.objective is None else upper_end(result.objective), result.bound)


class Repair(NamedTuple):
    """A feasible claim near the one that was given."""

    claim: dict[str, Any]
    objective: Surd | Enclosure


class Submission:
    """One claim under audit."""

    def __init__(self, instance: Instance, source: Any, options: Mapping[str, Any], limits: Mapping[str, Any]) -> None:
        """`options` are those that were set, and `limits` are for the exact solve."""
        self.instance = instance
        self._limits = dict(limits)
        self.roster = Roster(instance)
        self.name = source if files.is_path(source) else "claim"
        with files.naming(self.name):
            self.problem, self.form, self.members, stated, self._foreign = read_claim(source, instance, options)
            self.stated = None if stated is None else values.rational(stated, "objective")
        self.notes: list[str] = []
        self._option_names = AUDITED[self.problem.name].option_names
        self.options = self._merged(options)
        for name, message in self._without_effect(self.options | self._limits).items():
            if name in options or name in limits:
                warn(message)
        self._note_unused_members()

    def _merged(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The problem's options. One that the audit is given goes before the claim's own."""
        names = (*NEVER_IGNORED, *self._option_names)
        own = {name: self.members[name] for name in names if name in self.members}
        options = own | dict(given)
        self.notes += [
            f"the claim's own {name} gives way to the option"
            for name in own
            if name in given and not _same(own[name], given[name])
        ]
        for name in [name for name in options if name not in self._option_names]:
            if name in _HARMLESS:
                if name == "at" and self.form == "radii":
                    raise InputError("at: is for radii at one moment, and hold for radii over time; give one of them")
                warn(f"{name} has no effect on a claim for {self.problem.name}")
            elif name != "stations" and (name not in RULE_NAMES or rule_parameters(**{name: options[name]})):
                raise InputError(f"{name}: has no meaning in a claim for {self.problem.name}")
            del options[name]
        return options

    def _without_effect(self, arguments: Mapping[str, Any]) -> dict[str, str]:
        records = [option for option in self.problem.all_options if not option.required]
        return with_instance(OptionValues.of(records, arguments), self.instance).without_effect()

    def solve(self, instance: Instance | None = None, **options: Any) -> Result:
        """Solve the claim's problem, with no second warning about an option. The audit's limits go before `options`."""
        arguments = options | self._limits
        idle = self._without_effect(arguments)
        effective = {name: value for name, value in arguments.items() if name not in idle}
        result: Result = self.problem.solve(self.instance if instance is None else instance, **effective)
        return result

    def _note_unused_members(self) -> None:
        instance, used = self.instance, set(self.problem.uses)
        if self.options.get("fold") == "demand":
            used.add("demand")
        if self.options.get("stations"):
            used.add("stations")
        for name in ("stations", "demand", "weights", "windows", *STATION_RULES):
            entries = getattr(instance, name) or ()
            if name not in used and any(entry != 1 or name in STATION_RULES for entry in entries):
                hint = "; see --fold demand" if name == "demand" and "fold" in self._option_names else ""
                self.notes.append(f'the instance\'s "{name}" played no part in this verdict{hint}')
        if self._foreign and instance.projection and not self.problem.has_stations:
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
        sizes.append(reports.positions.magnitude())
        times, positions = reports.times.numerators, reports.positions.numerators
        rows = np.setdiff1d(np.arange(len(times)), reports.starts[1:] - 1)
        ticks = times[rows].astype(object)
        steps = np.abs(positions[rows + 1] - positions[rows]).max(axis=1, initial=0)
        ways = (np.abs(ticks) * steps << _TRAVEL_BITS) // (times[rows + 1] - ticks)
        return Scale(max(sizes), Fraction(ways.max(initial=0), reports.positions.denominator << _TRAVEL_BITS))

    def verdict(
        self,
        witness: Witness | None,
        objective: Surd | Enclosure,
        optimum: Optimum,
        repair: Repair | None,
        rules: Mapping[str, Any] = {},
        near_miss: Witness | None = None,
    ) -> Audit:
        """The audit's outcome.

        The repaired claim gets the `rules` as members, so that it stands alone. Its objective becomes the best that is
        known if the exact solve was stopped at a worse one.
        """
        best = optimum.best
        if repair and best is None:
            best = upper_end(repair.objective)
        elif repair and best is not None and best != optimum.bound:
            better = max if self.problem.maximises else min
            best = better(best, upper_end(repair.objective))
        return Audit(
            problem=self.problem.name,
            witness=self._described(witness),
            objective=objective,
            stated_objective=self.stated,
            best=best,
            bound=optimum.bound,
            repaired=repair.claim | dict(rules) if repair else None,
            repaired_objective=repair.objective if repair else None,
            rules=dict(rules),
            notes=tuple(self.notes),
            near_miss=self._described(near_miss),
            proved_excess=optimum.proved_excess,
        )

    def _described(self, witness: Witness | None) -> Witness | None:
        """The witness with its object's name and its date, where the instance has those."""
        ids, clock = self.instance.ids, self.instance.clock
        if witness is None:
            return None
        name = ids[witness.object] if ids and witness.object is not None else None
        date = time_text(witness.time, clock) if witness.time is not None and has_dates(clock) else None
        return replace(witness, name=name, date=date)


def _same(first: Any, second: Any) -> bool:
    """Whether two values of an option agree, as far as doubles can tell."""
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    try:
        return float(values.surd(first, "")) == float(values.surd(second, ""))
    except (InputError, OverflowError):
        return str(first) == str(second)
