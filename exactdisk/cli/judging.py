"""`check` for our own results, and `audit` for another solver's."""

import json
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

import click

import exactdisk
from exactdisk.cli import console
from exactdisk.cli.flags import JSON, READING, Command, flag, flag_of, flags_of, given, reading_of, source_of
from exactdisk.errors import warn
from exactdisk.options import GAP, SITES, TIME_LIMIT, domains
from exactdisk.options.record import Option
from exactdisk.problems import AUDITED

_CHECK = [
    flag(
        "--instance",
        metavar="FILE",
        multiple=True,
        help="Confirm that the result is about this file or folder. Repeat it for several.",
    ),
    flag("--strict", is_flag=True, help="That file must state every part of the instance that the result uses."),
    flag(
        "--expect",
        metavar="KEY=VALUE,...",
        multiple=True,
        help="Also require the problem, status, objective, bound or a parameter, such as m=2.",
    ),
    JSON,
]


@click.command(cls=Command, sections={"Options": _CHECK, "Reading the instance": READING})
@click.argument("result")
def check(
    result: str, instance: tuple[str, ...], strict: bool, expect: tuple[str, ...], as_json: bool, **arguments: Any
) -> int:
    """Verify a result with the independent checker."""
    from exactdisk._checking import checked, stated

    reading = reading_of(arguments)
    if reading and not instance:
        raise click.UsageError("the reading options are for --instance")
    with console.status("reading") as show:
        verdict = checked(
            result,
            stated(source_of(instance), strict=strict, **reading) if instance else None,
            expect=",".join(expect) if expect else None,
            strict=strict,
            progress=lambda share: show(f"checking: {share:.0%}"),
        )
    console.say(json.dumps(asdict(verdict)) if as_json else verdict)
    return 0 if verdict else console.REJECTED


def _claim_sections() -> dict[str, list[click.Option]]:
    """A flag for each option that a claim may be judged under, grouped by the problems that take it."""
    by_name: dict[str, dict[str, Option]] = {}
    for problem, auditing in AUDITED.items():
        for option in auditing.options:
            if option is not SITES:
                by_name.setdefault(option.name, {})[problem] = option
    sections: dict[str, list[click.Option]] = {}
    for by_problem in by_name.values():
        sections.setdefault(f"For {' and '.join(by_problem)}", []).append(flag_of(_for_any_claim(by_problem)))
    return sections


def _for_any_claim(by_problem: dict[str, Option]) -> Option:
    """One record for the options of one name, whose choices may differ between problems. None is required."""
    first, *others = by_problem.values()
    if first.required:
        return replace(first, required=False, help=f"{first.help} [default: as in the claim]")
    if not first.domain.choices or all(other is first for other in others):
        return first
    choices = dict.fromkeys(choice for option in by_problem.values() for choice in option.domain.choices)
    help = " ".join(f"For {problem}, {' or '.join(own.domain.choices)}." for problem, own in by_problem.items())
    return replace(first, domain=domains.one_of(*choices), help=help, default=None)


_SOLVING = flags_of([TIME_LIMIT, replace(GAP, help="Bound the optimum only within this share.", default=None)])
_QUESTION = _claim_sections()


@click.command(
    cls=Command,
    sections={
        "Options": [*_SOLVING, flag("-o", "--output", metavar="FILE", help="Save the repaired claim."), JSON],
        **_QUESTION,
        "Reading the instance": READING,
    },
)
@click.argument("instance", nargs=-1, required=True)
@click.argument("claim")
def audit(instance: tuple[str, ...], claim: str, output: str | None, as_json: bool, **arguments: Any) -> int:
    """Judge another solver's answer exactly, and repair it.

    CLAIM is that answer: a JSON file such as {"radii": [7.0, 4.5, null]}, a result, or a CSV as `export` writes it.
    """
    from exactdisk.writing import saving

    console.require_writable(output, *instance, claim, arguments["stations"])
    problem = exactdisk.read_instance(source_of(instance), **reading_of(arguments))
    options = given(arguments, [*_SOLVING, *chain(*_QUESTION.values())])
    with console.live() as progress:
        verdict = exactdisk.audit(
            problem, claim, stations=bool(arguments["stations"]) or None, progress=progress, **options
        )
        if output and verdict.repaired:
            saving.write_json(output, verdict.repaired)
    if output and not verdict.repaired:
        warn(f"{output} was not written, as there is no repair")
    console.say(json.dumps(verdict.to_json()) if as_json else verdict)
    return 0 if verdict.feasible else console.REJECTED
