"""The first step of reading: a file's bytes, its text, and its JSON, all within limits."""

import codecs
import gzip
import io
import json
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeGuard

from exactdisk.errors import MAX_FILE_BYTES, InputError, excerpt
from exactdisk.instance.collector import collector_paused

PathLike: TypeAlias = str | os.PathLike[str]

_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="backslashreplace") for byte in range(128, 256)}
"""What is not UTF-8 is read as Windows-1252, byte by byte, so that one stray byte spoils nothing else."""
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{1,40}encoding=["']((?!utf)[\w-]{1,20})""", re.IGNORECASE)
_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 2**20
_MEBIBYTE = 2**20


@dataclass(frozen=True)
class Loaded:
    """A file's name and content. It reads like the file, on a machine that does not have it."""

    name: str
    data: bytes
    companions: Mapping[str, bytes] = field(default_factory=dict)
    """The files that belong to it, by their endings."""

    def __fspath__(self) -> str:
        return self.name

    __str__ = __fspath__


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def suffix(path: PathLike) -> str:
    """The ending that tells the format, under any ".gz"."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def too_large(what: str) -> InputError:
    return InputError(f"{what} is larger than the limit of {MAX_FILE_BYTES // _MEBIBYTE} MiB for all input together")


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, or that of standard input for "-". gzip is unpacked, up to the same limit."""
    try:
        if isinstance(path, Loaded):
            data = path.data
        elif path != "-" and Path(path).stat().st_size > limit:
            raise too_large("the file")
        else:
            with os.fdopen(os.dup(sys.stdin.fileno()), "rb") if path == "-" else Path(path).open("rb") as file:
                data = _capped(file, limit, "the file")  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(error.strerror) from None
    if not data.startswith(_GZIP):
        return data
    try:
        return _capped(gzip.GzipFile(fileobj=io.BytesIO(data)), limit, "unpacked, the file")
    except (OSError, EOFError, zlib.error):
        raise InputError("the compressed file is damaged or cut off") from None


def _capped(file: IO[bytes] | gzip.GzipFile, limit: int, what: str) -> bytes:
    """All that a stream holds, which is refused as soon as it passes the limit."""
    content = io.BytesIO()
    while block := file.read(_BLOCK_BYTES):
        content.write(block)
        if content.tell() > limit:
            raise too_large(what)
    return content.getvalue()


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether a legacy code page had to be assumed. Numbers read the same in all such pages."""
    encoding = encoding or next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = json.detect_encoding(data)  # UTF-16 or UTF-32 without a mark
    try:
        text, assumed = data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"the encoding {excerpt(encoding)} is unknown") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
        if declared := _XML_ENCODING.match(data):
            with suppress(InputError):
                return decode(data, declared[1].decode())
        text, assumed = data.decode(errors="surrogateescape").translate(_LEGACY), True
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("the file is not text")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, assumed


def parse_json(text: str, parse_float: Callable[[str], object] = str) -> Any:
    """A JSON document. By default a number with a fraction or an exponent stays text, so that it is not rounded."""
    try:
        with collector_paused():
            return json.loads(text, parse_float=parse_float, parse_constant=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated string")
        cause = "the JSON is cut off" if cut_off else f"invalid JSON ({error.msg.lower()})"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("an integer in the JSON has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {excerpt(key)} appears twice in one object")
        members[key] = value
    return members


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file or an argument before any complaint about it."""
    try:
        yield
    except InputError as error:
        if source is None or str(error).startswith((f"{source}: ", f"{source}{os.sep}")):
            raise
        raise InputError(f"{source}: {error}") from None
