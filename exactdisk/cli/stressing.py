"""`stress`: test a program, and save the smallest instance on which it fails."""

import json
import os
import shlex
import signal
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from exactdisk.cli import console
from exactdisk.cli.flags import JSON, Command, flag, flag_of, given, listed, number, one_of
from exactdisk.options import ALTITUDES, GRID, LENS, SEED
from exactdisk.problems import STRESSED

if TYPE_CHECKING:
    from exactdisk.testing import Outcome

_JUDGING = [
    number("--tolerance", help="How far off it may be beyond rounding, as a share of the extent. [default: 1e-9]"),
    number("--epsilon", help="A length by which it may be off besides, if it has such a threshold. [default: 0]"),
    number("--gap", metavar="G", help="For a heuristic: the share that it may lose; 1 asks only for feasibility."),
    one_of("--precision", "double", "single", help="Of the program's floats. [default: double]"),
    number("--kill-after", metavar="DURATION", help="A run that takes longer is a hang. [default: 10]"),
]
_SEARCHING = [
    flag("--max-examples", type=int, metavar="N", help="How many instances to try. [default: 500]"),
    number("--time-limit", metavar="DURATION", help="For the search, and again for shrinking. [default: 60]"),
    flag_of(SEED),
    flag("--replay", metavar="FILE", help="Try only this saved instance."),
]
_INSTANCES = [
    flag("--max-points", type=int, metavar="N", help="The most points or objects. [default: 5 to 8]"),
    flag("--max-stations", type=int, metavar="N", help="For cover and kinetic. [default: 4 and 3]"),
    flag("--dimension", type=int, metavar="2|3", help="For cover, kinetic and circle. [default: 2]"),
    listed("--scales", "LOW,HIGH", "Of the step between points. [default: about 1e-6,1e6]"),
    number("--max-offset", help="How far from the origin an instance may be put. [default: 1e9]"),
    flag("--objective", metavar="NAME", help="For kinetic, peak or energy. For drones, count or energy."),
    flag("-m", type=int, help="For multicover and maxcover: always this many disks."),
    flag("--separated", is_flag=True, default=None, help="For multicover: give each instance a separation."),
    number("--radius", metavar="R", help="For maxcover: always this radius."),
    *(flag_of(replace(option, help=f"For drones. {option.help}")) for option in (ALTITUDES, LENS, GRID)),
]
_OUTPUT = flag("-o", "--output", metavar="FAILURE", help="Where to save it. [default: stress-PROBLEM-HASH.json]")


@click.command(
    cls=Command,
    sections={"Options": [_OUTPUT, *_SEARCHING, JSON], "What counts as a failure": _JUDGING, "Instances": _INSTANCES},
    help="Test a solver in any language, and save the smallest instance on which it fails.\n\n"
    f"PROBLEM is one of {', '.join(STRESSED)}. COMMAND runs without a shell, once for each instance. "
    "It gets that as JSON on standard input, and prints a claim, as `audit` takes it.",
    short_help="Test a solver in any language, and shrink what it fails on.",
)
@click.argument("problem", type=click.Choice(list(STRESSED)), metavar="PROBLEM")
@click.argument("command", nargs=-1, required=True, metavar="-- COMMAND...")
def stress(problem: str, command: tuple[str, ...], output: str | None, as_json: bool, **arguments: Any) -> int:
    with _interruptible():
        from exactdisk import testing
        from exactdisk.writing import saving

        console.require_writable(output, arguments["replay"], *filter(os.path.isfile, command))
        with console.status("") as show:
            options = given(arguments, _SEARCHING + _JUDGING + _INSTANCES)
            outcome = testing.stress(problem, command, progress=show, **options)
    saved, replay_command = None, []
    if not as_json:
        console.say(_summary(outcome))  # first, so that a failure to save loses nothing
    try:
        if outcome.failure:
            instance = outcome.failure.case.to_json()
            name = f"stress-{problem}-{zlib.crc32(json.dumps(instance).encode()):08x}.json"
            if path := output or (None if arguments["replay"] else name):
                saving.write_json(path, instance)
            saved = path or arguments["replay"]
            flags = [f"--{key.replace('_', '-')}={value}" for key, value in given(arguments, _JUDGING).items()]
            replay_command = ["exactdisk", "stress", problem, "--replay", saved, *flags, "--", *command]
    finally:
        if as_json:
            console.say(json.dumps(_document(outcome, saved, replay_command)))
    if saved and not as_json and not arguments["replay"]:
        console.say(f"saved:     {saved}\nrun it:    {shlex.join(command)} < {shlex.quote(saved)}")
        console.say(f"judge it:  {shlex.join(replay_command)}")
    if outcome.failure:
        return console.REJECTED
    return console.INTERRUPTED if outcome.stopped == "interrupt" else 0


@contextmanager
def _interruptible() -> Iterator[None]:
    """Take other signals for Ctrl-C. The program has a session of its own, and would outlive us."""
    ours = threading.current_thread() is threading.main_thread()
    signals = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if ours and hasattr(signal, name)]
    usual = [each for each in signals if signal.getsignal(each) == signal.SIG_DFL]
    for each in usual:
        signal.signal(each, signal.default_int_handler)
    try:
        yield
    finally:
        for each in usual:
            signal.signal(each, signal.SIG_DFL)


def _summary(outcome: "Outcome") -> str:
    cut = {"time limit": "the time limit", "interrupt": "an interrupt", None: None}[outcome.stopped]
    if (failure := outcome.failure) is None:
        count = f"{outcome.examples} instance{'' if outcome.examples == 1 else 's'}"
        return f"no failure in {count}" + (f", which is all that {cut} allowed" if cut else "")
    shrunk = f", shrunk in {outcome.shrinks} more runs" if outcome.shrinks else ""
    lines = [f"FAILED on instance {outcome.examples}{shrunk}" + (f", until {cut}" if cut else ""), failure.reason]
    lines.append(f"instance:  {json.dumps(failure.case.to_json())}")
    if failure.kind == "suboptimal":
        lines.append("hint:      for a heuristic, give --gap; with --gap 1 any feasible answer passes")
    return "\n".join(lines)


def _document(outcome: "Outcome", saved: str | None, replay_command: list[str]) -> dict[str, Any]:
    failure = outcome.failure and {
        "kind": outcome.failure.kind,
        "reason": outcome.failure.reason,
        "instance": outcome.failure.case.to_json(),
        "saved": saved,
        "replay": replay_command,
    }
    return vars(outcome) | {"failure": failure}
