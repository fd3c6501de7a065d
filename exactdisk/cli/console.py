"""The terminal: exit statuses, complaints, live bounds and Ctrl-C."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from exactdisk.errors import InputError

if TYPE_CHECKING:
    from covering.watch import Progress

# The exit statuses
REJECTED = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_ANSWER = 4
INTERRUPTED = 130

_QUIET_SECONDS = 0.5
"""A status line appears only after this long."""
_TICK_SECONDS = 0.1
"""Between two updates of a status line."""
_CLEAR = "\r\x1b[K"


def say(text: object, *, err: bool = False) -> None:
    """Print a text with its control characters escaped. They may come from a user's file, and a terminal obeys them."""
    click.echo("".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text)), err=err)


def complain(message: object, kind: str = "error") -> None:
    click.echo(_CLEAR if sys.stderr.isatty() else "", nl=False, err=True)
    say(f"{kind}: {message}", err=True)


def require_writable(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that cannot be written or is also an input, before any work is done for it."""
    if output is None:
        return
    if output == "-":
        raise InputError("-o takes a file; for standard output, use --json or /dev/stdout")
    path = Path(output)
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(f"{output}: {'is a folder' if path.is_dir() else 'its folder does not exist'}")
    if not os.access(path if path.exists() and not path.is_file() else path.resolve().parent, os.W_OK):
        raise InputError(f"{output}: cannot be written")
    if path.is_file() and any(name and Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{output}: is also an input, and would be overwritten")


@contextmanager
def status(text: str) -> Iterator[Callable[[str], None]]:
    """A line on a terminal with the seconds so far and what is going on, and a function that changes its text."""
    began, done, shown = time.monotonic(), threading.Event(), [text]

    def tick() -> None:
        if not done.wait(_QUIET_SECONDS):
            while not done.is_set():
                if shown[0]:
                    click.echo(f"\r{time.monotonic() - began:6.1f} s   {shown[0]}\x1b[K", nl=False, err=True)
                done.wait(_TICK_SECONDS)
            click.echo(_CLEAR, nl=False, err=True)

    ticker = threading.Thread(target=tick if sys.stderr.isatty() else None, daemon=True)
    ticker.start()
    try:
        yield partial(shown.__setitem__, 0)
    finally:
        done.set()
        ticker.join()


@contextmanager
def live() -> Iterator[Callable[["Progress"], None]]:
    """A progress callback that shows the bounds, and then the check, on a terminal.

    The first Ctrl-C is held until the solver next reports, so that it cannot arrive while an answer is being
    finished or saved. A second one stops at once.
    """
    pressed = False

    def on_signal(*_: object) -> None:
        nonlocal pressed
        if pressed:
            raise KeyboardInterrupt
        pressed = True
        if sys.stderr.isatty():
            os.write(sys.stderr.fileno(), b"\nstopping with the best answer; press Ctrl-C again to drop it\n")

    def report(progress: "Progress") -> None:
        if progress.checked is not None:
            show(f"checking: {progress.checked:.0%}")
        elif pressed:
            raise KeyboardInterrupt
        elif progress.objective is not None:
            show(f"best {progress.objective:.9g}   bound {progress.bound:.9g}")

    ours = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, on_signal) if ours else None
    try:
        with status("") as show:
            yield report
    finally:
        if ours:
            signal.signal(signal.SIGINT, previous)
