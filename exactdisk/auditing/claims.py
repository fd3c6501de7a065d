"""Reading a claim: which form it has, which problem that answers, and which options it brings along."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactdisk.auditing.results import members_of_result
from exactdisk.auditing.tables import members_of_table
from exactdisk.document import parsing
from exactdisk.errors import InputError
from exactdisk.instance import Instance, values
from exactdisk.options import RULE_NAMES
from exactdisk.problems import AUDITED, PROBLEMS, Problem
from exactdisk.reading import files
from exactdisk.reading.formats.documents import known_members
from exactdisk.result import Result

NEVER_IGNORED = ("objective", "at", *RULE_NAMES, "hold")
"""Options that would change the question so much that they are read in any claim, and never skipped as unknown keys."""

_NEEDS = {form: needs for auditing in AUDITED.values() for form, needs in auditing.forms.items()}
"""By the member that marks a form of claim, the further members that it needs."""

_OBJECTIVES = {
    choice
    for auditing in AUDITED.values()
    for option in auditing.options
    if option.name == "objective"
    for choice in option.domain.choices
}


class ParsedClaim(NamedTuple):
    problem: Problem
    form: str
    members: dict[str, Any]
    """An "objective" among them is the option, as in "energy"."""
    stated: Any
    """The objective's value, if the claim gives it."""
    foreign: bool
    """Whether it is neither a result of ours nor an export."""


def read_claim(source: Any, instance: Instance, options: Mapping[str, Any]) -> ParsedClaim:
    document, foreign = _document(source, instance, options)
    stated = None
    if isinstance(document, Result):
        (document, stated), foreign = members_of_result(document, instance, options), False
    if not isinstance(document, Mapping):
        raise InputError("expected a JSON object")
    given = {str(key).strip().lower(): value for key, value in document.items() if value is not None}
    form = _form(given)
    if "between" in given and form != "times":
        raise InputError('with "between", expected "times"')
    problem = _problem(form, given, options)
    if lacking := [name for name in _NEEDS[form] if name not in given]:
        raise InputError(f'with "{form}", expected "{lacking[0]}"')
    known = (form, *_NEEDS[form], "problem", *NEVER_IGNORED, *AUDITED[problem.name].option_names)
    members = known_members(document, known, "")
    objective = members.get("objective")
    if not (isinstance(objective, str) and objective in _OBJECTIVES):
        stated = members.pop("objective", stated)
    return ParsedClaim(problem, form, members, stated, foreign)


def _problem(form: str, members: Mapping[str, Any], options: Mapping[str, Any]) -> Problem:
    """The problem that a claim names, or else the first that has its form.

    Of a static problem and one over time, that is the static one, unless an option asks for a schedule.
    """
    problems = [PROBLEMS[name] for name, auditing in AUDITED.items() if form in auditing.forms]
    problems.sort(key=lambda problem: problem.has_schedule)
    over_time = "hold" in members or "hold" in options or "objective" in options
    usual = next((problem for problem in problems if problem.has_schedule == over_time), problems[0])
    name = values.choice(members.get("problem", usual.name), "problem", *AUDITED)
    if PROBLEMS[name] not in problems:
        raise InputError(f'problem: is {name}, but "{form}" is for {" and ".join(each.name for each in problems)}')
    return PROBLEMS[name]


def _document(source: Any, instance: Instance, options: Mapping[str, Any]) -> tuple[Any, bool]:
    """The claim as JSON or as a `Result`, and False if it came from a table."""
    if files.is_path(source):
        text = parsing.read_text(source)
        if files.suffix(source) != ".json" and text.lstrip()[0] not in "{[":
            return members_of_table(text, instance, options), False
        source = parsing.parse_claim(text)
    return Result(source) if parsing.is_result(source) else source, True


def _form(members: Mapping[str, Any]) -> str:
    forms = [form for form in _NEEDS if form in members]
    forms = [form for form in forms if not any(form in _NEEDS[other] for other in forms)]
    if len(forms) > 1:
        raise InputError(f'has both "{forms[0]}" and "{forms[1]}", which are two answers; give one')
    if not forms:
        raise InputError("expected one of " + ", ".join(f'"{form}"' for form in _NEEDS))
    return forms[0]
