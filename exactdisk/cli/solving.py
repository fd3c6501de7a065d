"""The solving commands. Each problem's record gives one for a single instance, and one under `batch` for many."""

import json
import sys
from typing import Any

import click

import exactdisk
from exactdisk.cli import console
from exactdisk.cli.flags import JSON, Command, flag, flags_of, given, reading_for, reading_of, source_of
from exactdisk.options import BATCH, SITES
from exactdisk.problems import PROBLEMS, Problem

_UPDATES = flag("--updates", metavar="FILE", help="Replay changes, from standard input for -, under the grid method.")


def _keywords(problem: Problem, arguments: dict[str, Any], flags: list[click.Option]) -> dict[str, Any]:
    """The options that the user gave, as the library takes them."""
    keywords = given(arguments, flags)
    if SITES in problem.options and arguments["stations"]:
        keywords[SITES.name] = True  # they are read with the points
    return keywords


def _single(problem: Problem) -> click.Command:
    own = flags_of(option for option in problem.options if option is not SITES)
    limits = flags_of(problem.limits)

    def solve(
        file: tuple[str, ...], output: str | None, as_json: bool, updates: str | None = None, **arguments: Any
    ) -> int:
        from exactdisk.cli.summary import summary
        from exactdisk.reading import files
        from exactdisk.reading.sources import read_with_account
        from exactdisk.writing import saving

        console.require_writable(output, *file, arguments["stations"], updates)
        with console.status("reading"):
            instance, account = read_with_account(source_of(file), **reading_of(arguments, problem.reading))
        options, status = _keywords(problem, arguments, own + limits), 0
        if updates and problem.replay:
            instance, options, status = problem.replay(instance, updates, options, quiet=as_json)
        with console.live() as progress:
            with files.naming(file[0] if len(file) == 1 else None):
                result = problem.solve(instance, progress=progress, **options)
            if output:
                result.save(output)
        console.say(
            saving.json_text(result.to_json()).rstrip() if as_json else summary(result, instance, account, output)
        )
        if result.run["check"] == "rejected":
            return console.REJECTED
        if result.run["stopped"] == "interrupt":
            return console.INTERRUPTED
        return console.INFEASIBLE if result.status == "infeasible" else status

    output = flag("-o", "--output", metavar="RESULT", help="Save the result, with its proof; .json.gz compresses.")
    sections = {
        f"Options of {problem.name}": [*own, _UPDATES] if problem.replay else own,
        "Solving and saving": [output, *limits, JSON],
        "Reading": reading_for(problem.reading),
    }
    return Command(
        problem.name,
        callback=solve,
        help=problem.help,
        params=[click.Argument(["file"], nargs=-1, required=True)],
        sections=sections,
    )


def _many(problem: Problem) -> click.Command:
    hidden = {SITES.name, *(option.name for option in BATCH)}
    own = flags_of(option for option in problem.options if option.name not in hidden)
    batch, limits = flags_of(BATCH), flags_of(problem.limits)

    def solve(files: tuple[str, ...], output: str, as_json: bool, **arguments: Any) -> int:
        from exactdisk.cli.summary import batch_summary

        options = _keywords(problem, arguments, own + batch + limits)
        with click.progressbar(
            length=len(set(files)), file=sys.stderr, show_pos=True, hidden=not sys.stderr.isatty()
        ) as bar:
            rows = exactdisk.solve_batch(
                problem.name,
                files,
                output,
                reading=reading_of(arguments, problem.reading),
                on_row=lambda _: bar.update(1),
                **options,
            )
        console.say(json.dumps({"rows": rows}) if as_json else batch_summary(rows, output))
        if any(row["check"] == "rejected" for row in rows):
            return console.REJECTED
        return console.BAD_INPUT if any(row["status"] == "error" for row in rows) else 0

    output = flag("-o", "--output", metavar="FOLDER", required=True, help="For the results and summary.csv.")
    sections = {
        f"Options of {problem.name}": own,
        "Options of batch": [output, *batch],
        "Solving": [*limits, JSON],
        "Reading": reading_for(problem.reading),
    }
    files = click.Argument(["files"], nargs=-1, required=True)
    return Command(problem.name, callback=solve, help=problem.help, params=[files], sections=sections)


COMMANDS = [_single(problem) for problem in PROBLEMS.values()]

batch = click.Group(
    "batch",
    [_many(problem) for problem in PROBLEMS.values()],
    help="Solve and check many files, as in: batch kinetic *.mdc -o results. Run it again to resume.",
    short_help="Solve and check many files, and resume after a stop.",
)
