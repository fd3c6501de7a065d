"""A solver in any language: a program that reads an instance on standard input and prints a claim.

All three streams are temporary files. Unlike a pipe, a file blocks neither side, and no child can hold it open.
"""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any

from exactdisk.document import parsing
from exactdisk.errors import InputError
from exactdisk.reading import files
from exactdisk.testing.case import Case
from exactdisk.testing.judging import Fault, ProvisionalHang
from exactdisk.writing import saving

MAX_OUTPUT_BYTES = 2**24

_SHOWN_BYTES = 2_000
"""A failure quotes this much from the end of a stream."""
_POLL_SECONDS = 0.005
_HANG_FACTOR = 10
"""After one hang, a run counts as another once it takes this many times as long as the slowest that ended."""
_LEAST_HANG_SECONDS = 0.5


class Program:
    def __init__(self, command: Sequence[str], kill_after: float) -> None:
        self._command = list(command)
        self._kill_after = kill_after
        self._slowest = 0.0
        self._hung = False

    def __call__(self, case: Case) -> Any:
        """Run the program and return its claim. After one hang, the time that it gets is cut short."""
        seconds = max(_LEAST_HANG_SECONDS, _HANG_FACTOR * self._slowest) if self._hung else math.inf
        return self._claim(case, min(seconds, self._kill_after))

    def with_full_time(self, case: Case) -> Any:
        return self._claim(case, self._kill_after)

    def _claim(self, case: Case, seconds: float) -> Any:
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            given.write(saving.json_text(case.to_json()).encode())
            given.seek(0)
            status = self._run(given, output, errors, seconds)
            said = _tail(errors, "standard error")
            if _size(output, errors) > MAX_OUTPUT_BYTES:
                raise Fault("no claim", f"the program wrote more than {MAX_OUTPUT_BYTES >> 20} MiB")
            if status is None:
                self._hung = True
                fault = ProvisionalHang if seconds < self._kill_after else Fault
                raise fault("hang", f"the program hangs: it was killed after {seconds:g} s", said)
            if status:
                raise Fault("crash", f"the program {_ending(status)}", said)
            try:
                return _parsed(output)
            except InputError as error:
                shown = _tail(output, "standard output")
                raise Fault("no claim", f"the output is no claim: {error}", shown, said) from None

    def _run(self, given: IO[bytes], output: IO[bytes], errors: IO[bytes], seconds: float) -> int | None:
        """The exit status, or None if it had to be killed. Whatever it started is killed in any case."""
        began = time.monotonic()
        try:
            process = subprocess.Popen(self._command, stdin=given, stdout=output, stderr=errors, start_new_session=True)
        except OSError as error:
            hint = "; there is no shell, so give each word apart" if " " in self._command[0] else ""
            raise InputError(f"cannot start {self._command[0]!r}: {error.strerror}{hint}") from None
        try:
            while time.monotonic() - began < seconds and _size(output, errors) <= MAX_OUTPUT_BYTES:
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(_POLL_SECONDS)
                    self._slowest = max(self._slowest, time.monotonic() - began)
                    return status
            return None
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _parsed(output: IO[bytes]) -> dict[str, Any]:
    output.seek(0)
    if not (data := output.read()).strip():
        raise InputError("there is none")
    document = parsing.parse_claim(files.decode(data)[0])
    if not isinstance(document, dict):
        raise InputError("expected a JSON object")
    return document


def _size(*streams: IO[bytes]) -> int:
    return sum(os.fstat(stream.fileno()).st_size for stream in streams)


def _tail(stream: IO[bytes], name: str) -> str:
    skipped = stream.seek(max(_size(stream) - _SHOWN_BYTES, 0))
    lines = stream.read(_SHOWN_BYTES).decode(errors="replace").expandtabs().rstrip().splitlines()
    return "\n  ".join([f"{'the end of ' if skipped else ''}its {name}:", *lines]) if lines else ""


def _ending(status: int) -> str:
    if status > 0:
        return f"ended with exit status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"
