"""Solve and check many files. Workers only compute; this process writes every result, atomically.

A result records a fingerprint of its input and options, so a second run redoes only what is missing or stale.
"""

import hashlib
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactdisk.document import encoding
from exactdisk.errors import InputError, InputWarning, MissingExtra, NoAnswer
from exactdisk.instance import rounding, values
from exactdisk.options import BATCH
from exactdisk.options.record import OptionValues
from exactdisk.parallel import workers
from exactdisk.problems import PROBLEMS
from exactdisk.reading import bundles, files
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result, noted
from exactdisk.writing import saving

COLUMNS = ("file", "status", "objective", "bound", "gap", "check", "seconds", "result", "message")
SUMMARY = "summary.csv"
_ENDING = ".result.json"


@dataclass(frozen=True)
class _Job:
    problem: str
    source: files.Loaded
    reading: dict[str, Any]
    options: dict[str, Any]
    warned: tuple[str, ...] = ()
    """What the batch has said once for all files, and a file's row need not repeat."""

    def fingerprint(self) -> str:
        """A digest of the input and the options. Of a file's name, only the ending counts."""
        reading = {
            name: _content(value) if isinstance(value, files.Loaded) else value for name, value in self.reading.items()
        }
        settings = (self.problem, files.suffix(self.source), sorted(reading.items()), sorted(self.options.items()))
        return hashlib.sha256(repr(settings).encode() + _content(self.source)).hexdigest()


def _content(file: files.Loaded) -> bytes:
    return b"".join([file.data, *file.companions.values()])


def solve_batch(
    problem: str,
    sources: Iterable[files.PathLike],
    directory: files.PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    kill_after: Any = None,
    reading: dict[str, Any] | None = None,
    on_row: Callable[[dict[str, Any]], object] | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Solve and check each file, save the results and summary.csv in a directory, and return the summary's rows.

    Workers are spawned processes, so a script must call this under `if __name__ == "__main__":`.

    Args:
        problem: The name of its command, such as "kinetic".
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, to use its workers instead. They need no shared disk.
        kill_after: Seconds, or a duration like "10min", after which a local worker is killed, at the cost of its file.
        reading: Arguments of `read_instance`.
        on_row: Called with each row as it is finished.
        options: Arguments of the problem's solving function.
    """
    own = OptionValues.of(BATCH, locals())
    solving = OptionValues.of(PROBLEMS[values.choice(problem, "problem", *PROBLEMS)].all_options, options)
    solving.refuse_conflicts()
    own.warn_of_no_effect()
    solving.warn_of_no_effect()
    warned = tuple(solving.without_effect().values())
    paths = list(dict.fromkeys(map(Path, sources)))
    folder, reading = Path(directory), dict(reading or {})
    if reading.get("stations") is not None:
        if not files.is_path(stations := reading["stations"]):
            raise InputError("stations: a batch takes them from a file")
        with files.naming(stations):
            reading["stations"] = bundles.load(stations)
    folder.mkdir(parents=True, exist_ok=True)
    # A pattern like *.json also matches the results of an earlier run.
    paths = [path for path in paths if not (path.name.endswith(_ENDING) and path.parent.resolve() == folder.resolve())]
    targets = _targets(paths, folder)
    saving.remove_drafts([*targets.values(), folder / SUMMARY])
    rows: dict[Path, dict[str, Any]] = {}

    def finish(path: Path, outcome: Result | str) -> None:
        rows[path] = _row(path, outcome, targets[path])
        if on_row:
            on_row(rows[path])

    def pending() -> Iterable[tuple[Path, _Job]]:
        for path in paths:
            try:
                job = _Job(problem, bundles.load(path), reading, options, warned)
            except InputError as error:
                finish(path, f"{path}: {error}")
                continue
            if saved := _saved(targets[path], job.fingerprint()):
                finish(path, saved)
            else:
                yield path, job

    try:
        for path, outcome in _outcomes(pending(), own):
            if isinstance(outcome, Result):
                outcome.save(targets[path])
            finish(path, outcome)
    finally:
        ordered = [rows.get(path) or _row(path, "the batch was stopped first", targets[path]) for path in paths]
        saving.write_csv(folder / SUMMARY, COLUMNS, ([row[column] for column in COLUMNS] for row in ordered))
    return ordered


def _outcomes(jobs: Iterable[tuple[Path, _Job]], options: OptionValues) -> Iterable[tuple[Path, Any]]:
    if options["scheduler"]:
        return workers.on_dask(_solve, jobs, options["scheduler"])
    kill_after = None if options["kill_after"] is None else rounding.nearest(options["kill_after"])
    return workers.locally(_solve, jobs, options["workers"], kill_after)


def _targets(paths: list[Path], folder: Path) -> dict[Path, Path]:
    """Where each file's result goes. Files of one name are told apart by a digest of their paths."""
    names = Counter(path.name.casefold() for path in paths)
    tags = {path: "." + hashlib.sha256(bytes(path.resolve())).hexdigest()[:8] for path in paths}
    targets = {
        path: folder / f"{path.name}{tags[path] if names[path.name.casefold()] > 1 else ''}{_ENDING}" for path in paths
    }
    written = {target.resolve() for target in (*targets.values(), folder / SUMMARY)}
    if clash := next((path for path in paths if path.resolve() in written), None):
        raise InputError(f"{clash}: is both an input and an output; write the results to another folder")
    return targets


def _saved(path: Path, fingerprint: str) -> Result | None:
    """The result of an earlier run, if it is whole, for the same input and options, and was not rejected."""
    try:
        result = Result.load(path)
        is_current = result.run["fingerprint"] == fingerprint and _row(path, result, path)["check"] != "rejected"
        return result if is_current else None
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return None


def _solve(job: _Job) -> Result | str:
    """Solve one file in a worker. Returns the result, which its solver has checked, or what went wrong."""
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", InputWarning)
            warnings.simplefilter("always", RuntimeWarning)
            result = PROBLEMS[job.problem].solve(read_instance(job.source, **job.reading), **job.options)
    except (InputError, MissingExtra, NoAnswer) as error:
        return str(error)
    said = dict.fromkeys(str(remark.message) for remark in remarks)
    message = "; ".join(text for text in said if text not in job.warned)
    return noted(result, fingerprint=job.fingerprint(), message=message)


def _row(path: Path, outcome: Result | str, target: Path) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(COLUMNS) | {"file": str(path)}
    if isinstance(outcome, str):
        return row | {"status": "error", "message": outcome}
    ends = {
        name: None if (value := getattr(outcome, name)) is None else encoding.approx(value)
        for name in ("objective", "bound")
    }
    run = {name: outcome.run[name] for name in ("check", "seconds", "message")}
    return row | ends | run | {"status": outcome.status, "gap": outcome.gap, "result": str(target)}
