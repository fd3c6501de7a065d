"""One instance as a float solver holds it: in Python, and as the JSON that a program reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from exactdisk.errors import InputError
from exactdisk.instance import Instance, rounding, values
from exactdisk.options.record import OptionValues
from exactdisk.problems import PROBLEMS, STRESSED
from exactdisk.reading.formats.documents import known_members
from exactdisk.result import Result

Points: TypeAlias = list[list[float]]


_INSTANCE_MEMBERS = ("stations", "points", "objects", "demand", "weights")
"""The other members of a case's JSON are options."""


@dataclass(frozen=True, repr=False)
class Case:
    """One instance, as lists of floats. Fields that its problem lacks are None."""

    problem: str
    stations: Points | None = None
    points: Points | None = None
    start: Points | None = None
    end: Points | None = None
    demand: list[int] | None = None
    m: int | None = None
    weights: list[float] | None = None
    radius: float | None = None
    separation: float | None = None
    objective: str | None = None
    altitudes: list[float] | None = None
    lens: float | None = None
    grid: float | None = None
    precision: str | None = None
    """Is "single" if the solver is to be allowed the rounding errors of 32-bit floats."""
    other_options: dict[str, Any] | None = None
    """Those of its problem that have no field here, as JSON: for stations, the rules and `hold`."""

    @property
    def instance(self) -> Instance:
        parts = {name: getattr(self, name) for name in ("points", "start", "end", "demand", "weights")}
        return Instance(stations=self.stations or (), **parts)

    @property
    def options(self) -> dict[str, Any]:
        """What the solving function and `audit` take besides the instance."""
        return {name: value for name, value in self.to_json().items() if name not in _INSTANCE_MEMBERS}

    @property
    def places(self) -> Points:
        return [*(self.stations or ()), *(self.points or ()), *(self.start or ()), *(self.end or ())]

    def solve(self) -> Result:
        """The exact answer; or where none can be proved, as with a margin, one within the default gap."""
        problem, options = PROBLEMS[self.problem], self.options
        attainable = not OptionValues.of(problem.all_options, options | {"gap": 0}).overruled
        result: Result = problem.solve(self.instance, **options, gap=0 if attainable else None)
        return result

    def to_json(self) -> dict[str, Any]:
        """The members of an instance file, and the options beside them."""
        objects = [{"start": a, "end": b} for a, b in zip(self.start or (), self.end or (), strict=True)]
        members = vars(self) | {"objects": objects} | (self.other_options or {})
        names = *STRESSED[self.problem].members, *STRESSED[self.problem].optional_members
        return {name: members[name] for name in names if members.get(name) is not None}

    def __repr__(self) -> str:
        return f"Case({', '.join(f'{name}={value!r}' for name, value in vars(self).items() if value is not None)})"


def read_case(problem: str, document: Any) -> Case:
    """The reverse of `to_json`. Each number becomes the nearest double."""
    needs, takes = STRESSED[problem].members, STRESSED[problem].optional_members
    members = _members(document, "", needs, takes)
    objects = [
        _members(entry, f"objects[{k}].", ("start", "end"))
        for k, entry in enumerate(values.sequence(members.pop("objects", ()), "objects"))
    ]
    if "objects" in needs:
        members |= {end: [entry[end] for entry in objects] for end in ("start", "end")}
    fields = {name: _READERS[name](value, name) for name, value in members.items() if name in _READERS}
    others = {name: value for name, value in members.items() if name not in _READERS}
    case = Case(problem, **fields, other_options=others or None)
    if not len(case.instance):
        raise InputError("there is nothing to cover")
    return case


def _members(document: Any, place: str, needs: tuple[str, ...], takes: tuple[str, ...] = ()) -> dict[str, Any]:
    members = known_members(document, (*needs, *takes), place) if isinstance(document, Mapping) else {}
    if lacking := [name for name in needs if name not in members]:
        raise InputError(f'expected "{place}{lacking[0]}", as in the instances that stress writes')
    return members


def double(value: Any, place: str) -> float:
    return rounding.nearest(values.rational(value, place))


def doubles(value: Any, place: str) -> list[float]:
    return [double(x, place) for x in values.sequence(value, place)]


def _places(value: Any, place: str) -> Points:
    return [doubles(point, place) for point in values.points(value, place)]


_READERS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(("stations", "points", "start", "end"), _places),
    "m": values.count,
    "demand": lambda value, place: [values.count(x, place) for x in values.sequence(value, place)],
    "objective": lambda value, _: value,
    **dict.fromkeys(("radius", "separation", "lens", "grid"), double),
    **dict.fromkeys(("weights", "altitudes"), doubles),
}
