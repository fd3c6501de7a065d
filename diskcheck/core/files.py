"""From a file, perhaps compressed, to a JSON document in which no number is rounded."""

import gzip
import json
import zlib
from io import BufferedIOBase
from os import PathLike
from pathlib import Path
from typing import Any

MAX_FILE_BYTES = 2**31

_GZIP_MAGIC = b"\x1f\x8b"


class Unreadable(Exception):
    """There is no verdict: a file is missing, too large or not JSON, or the request makes no sense."""


class Literal(str):
    """A JSON number with a fraction or an exponent, kept as written."""

    __slots__ = ()


def read_json(path: str | PathLike[str]) -> Any:
    """The document in a file of JSON, or of JSON in gzip, with no number rounded."""
    try:
        _require_fits(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            text = _text(gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_MAGIC) else file)
        return json.loads(text, parse_float=Literal, parse_constant=Literal, object_pairs_hook=_without_repeats)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Unreadable(f"{path}: not readable as gzip: {error}") from None
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    except RecursionError:
        raise Unreadable(f"{path}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise Unreadable(f"{path}: not readable as JSON: {error}") from None


def _text(stream: BufferedIOBase) -> str:
    """A pipe or a compressed file has no size to ask for, so count while reading."""
    data = bytearray()
    while block := stream.read(2**20):
        data += block
        _require_fits(len(data))
    return data.decode(json.detect_encoding(data), "surrogatepass")


def _require_fits(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"the file is larger than {MAX_FILE_BYTES} bytes (S1)")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers disagree about a repeated key, so a reader might see another claim than the one checked."""
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("an object repeats a key (D1)")
    return members
