"""Atomic writing: a file is written as a draft beside its target, and then renamed."""

import csv
import gzip
import json
import os
import re
import secrets
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from exactdisk.reading.files import PathLike

_COMPRESSION = 4
"""The level of gzip."""
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
"""The start of a text that a spreadsheet would run."""
_LONGEST_SUFFIX = 8
"""A draft keeps this much of its target's ending, by which some writers choose their format."""


@contextmanager
def drafting(path: PathLike) -> Iterator[Path]:
    """A file to write, which replaces `path` once it is complete. On any failure `path` stays as it was."""
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        yield Path(path)
        return
    target = Path(path).resolve()
    draft = target.with_name(f"{_draft_prefix(target)}{secrets.token_hex(4)}{target.suffix[:_LONGEST_SUFFIX]}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("ab") as file:
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    return f".draft-{zlib.crc32(os.fsencode(target.name)):08x}-"


def remove_drafts(targets: Sequence[Path]) -> None:
    """Clear away what a killed process left of some files in one folder."""
    prefixes = tuple(map(_draft_prefix, targets))
    for draft in targets[0].parent.glob(".draft-*"):
        if draft.name.startswith(prefixes):
            draft.unlink(missing_ok=True)


def json_text(document: dict[str, Any]) -> str:
    """One line for each top-level member, so that `head` shows a result's status and objective."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_json(path: PathLike, document: dict[str, Any]) -> None:
    """Write a document, compressed if the name ends in .gz."""
    data = json_text(document).encode()
    with drafting(path) as draft:
        draft.write_bytes(gzip.compress(data, _COMPRESSION, mtime=0) if Path(path).suffix.lower() == ".gz" else data)


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers do not."""
    with drafting(path) as draft, draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for row in rows:
            writer.writerow([f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row])
