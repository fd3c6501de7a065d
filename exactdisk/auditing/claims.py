"""Which form a claim has, which problem that answers, and which options that problem takes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactdisk.auditing.results import members_of_result
from exactdisk.auditing.tables import members_of_table
from exactdisk.document.rules import DEFAULTS
from exactdisk.errors import MAX_RESULT_BYTES, InputError
from exactdisk.instance import STATION_RULES, Instance, values
from exactdisk.reading import files
from exactdisk.reading.formats.documents import known_members
from exactdisk.result import Result
from exactdisk.solving.aircraft import POWER_NAMES

SHARED = ("objective", "at", *DEFAULTS, "hold")
"""These options would change the question so much that they are never just strangers in a claim."""


class Problem(NamedTuple):
    options: tuple[str, ...]
    """A claim may hold these too."""
    reads: tuple[str, ...] = ()
    """The optional parts of an instance that it has a use for, whatever the options."""


PROBLEMS = {
    "cover": Problem(("at", *DEFAULTS), ("stations", *STATION_RULES)),
    "kinetic": Problem(("objective", *DEFAULTS, "hold"), ("stations", *STATION_RULES)),
    "circle": Problem(()),
    "multicover": Problem(("m", "separation"), ("demand",)),
    "maxcover": Problem(("m", "radius", "shape", "stations", "disjoint"), ("weights",)),
    "drones": Problem(("objective", "grid", "altitudes", "lens", "duration", "fleet", *POWER_NAMES), ("windows",)),
}


class _Form(NamedTuple):
    problems: tuple[str, ...]
    """The first is the default."""
    needs: tuple[str, ...] = ()


_FORMS = {
    "radii": _Form(("cover", "kinetic")),
    "assignment": _Form(("cover", "kinetic")),
    "schedule": _Form(("kinetic",)),
    "times": _Form(("kinetic",), ("radii", "between")),
    "rows": _Form(("kinetic",)),
    "center": _Form(("circle",), ("radius",)),
    "disks": _Form(("multicover",)),
    "centers": _Form(("maxcover",)),
    "drones": _Form(("drones",)),
}
"""By the member that tells them apart."""

_GOALS = ("peak", "energy", "count")


class Claim(NamedTuple):
    problem: str
    form: str
    members: dict[str, Any]
    """An "objective" among them is the option, as in "energy"."""
    stated: Any
    """The objective's value, if the claim gives it."""
    foreign: bool
    """Whether it is neither a result of ours nor an export."""


def read_claim(source: Any, instance: Instance, options: Mapping[str, Any]) -> Claim:
    document, foreign = _document(source, instance, options)
    stated = None
    if isinstance(document, Result):
        (document, stated), foreign = members_of_result(document, instance, options), False
    if not isinstance(document, Mapping):
        raise InputError("expected a JSON object")
    given = {str(key).strip().lower(): value for key, value in document.items() if value is not None}
    form = _form(given)
    problems, needs = _FORMS[form]
    if "between" in given and form != "times":
        raise InputError('with "between", expected "times"')
    timed = "hold" in given or "hold" in options or "objective" in options
    problem = given.get("problem", problems[-1] if timed else problems[0])
    if values.choice(problem, "problem", *PROBLEMS) not in problems:
        raise InputError(f'problem: is {problem}, but "{form}" is for {" and ".join(problems)}')
    if lacking := [name for name in needs if name not in given]:
        raise InputError(f'with "{form}", expected "{lacking[0]}"')
    known = (form, *needs, "problem", *SHARED, *PROBLEMS[problem].options)
    members = known_members(document, known, "")
    if isinstance(goal := members.get("objective"), str) and goal in _GOALS:
        return Claim(problem, form, members, stated, foreign)
    return Claim(problem, form, members, members.pop("objective", stated), foreign)


def _document(source: Any, instance: Instance, options: Mapping[str, Any]) -> tuple[Any, bool]:
    if files.is_path(source):
        text = files.decode(files.read_bytes(source, MAX_RESULT_BYTES))[0]
        if files.suffix(source) != ".json" and text.lstrip()[0] not in "{[":
            return members_of_table(text, instance, options), False
        source = files.parse_json(text, parse_float=float)
    return Result(source) if isinstance(source, dict) and "format" in source else source, True


def _form(members: Mapping[str, Any]) -> str:
    forms = [form for form in _FORMS if form in members]
    forms = [form for form in forms if not any(form in _FORMS[other].needs for other in forms)]
    if len(forms) > 1:
        raise InputError(f'has both "{forms[0]}" and "{forms[1]}", which are two answers; give one')
    if not forms:
        raise InputError("expected one of " + ", ".join(f'"{form}"' for form in _FORMS))
    return forms[0]
