"""Compile the C files of this folder into one library. The wheel's build runs this too, so it imports nothing of ours.

The library is named after a digest of its flags, its sources and their header, so a checkout never runs a stale one.
It uses no Python headers.
"""

import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Sequence
from pathlib import Path

_HERE = Path(__file__).parent

_FLAGS = "-std=c11", "-O3", "-shared", "-fPIC", "-fno-math-errno", "-ffp-contract=off"
"""Never fast-math: it would flush tiny numbers to zero in the whole process, which the error bounds rule out."""

_ZIG = "-m", "ziglang", "cc", "-mcpu=baseline"
"""Left to itself, Zig uses every instruction of this processor, and the library would crash on an older one."""


def compiler() -> list[str] | None:
    """The command of the system's first C compiler that works, or else of the one in the `ziglang` package."""
    for command in (os.environ.get("CC", ""), "cc", "gcc", "clang"):
        words = shlex.split(command)
        if words and shutil.which(words[0]) and _works(words):
            return words
    return [sys.executable, *_ZIG] if importlib.util.find_spec("ziglang") else None


def _works(command: list[str]) -> bool:
    """Try a compiler. It may be a stub, as on macOS without the developer tools, lack headers, or take other flags."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "probe.c"
        source.write_text("#include <math.h>\ndouble probe(double x) { return exp(x); }\n")
        return not _compiled(command, [source], source.with_suffix(".so")).returncode


def _compiled(
    command: list[str], sources: list[Path], target: Path, extra_flags: Sequence[str] = ()
) -> subprocess.CompletedProcess[str]:
    arguments = [*command, *_FLAGS, *extra_flags, *map(str, sources), "-o", str(target), "-lm"]
    return subprocess.run(arguments, capture_output=True, text=True, errors="replace")


def build(target: Path, extra_flags: Sequence[str] = ()) -> None:
    """Compile the kernels to a file, or raise `ImportError`. Only the tests' own builds have extra flags."""
    command = compiler()
    if command is None:
        raise ImportError("the kernels of exactdisk are not built, and no C compiler works: pip install ziglang")
    run = _compiled(command, sorted(_HERE.glob("*.c")), target, extra_flags)
    if run.returncode:
        raise ImportError(f"{shlex.join(command)} could not build the kernels of exactdisk:\n{run.stderr}")


def library() -> Path:
    """The compiled library, which is built first if it is not there."""
    sources = sorted(_HERE.glob("*.[ch]"))
    digest = zlib.crc32(b"".join([" ".join(_FLAGS).encode(), *(source.read_bytes() for source in sources)]))
    target = _HERE / f"kernels-{sys.platform}-{platform.machine()}-{digest:08x}.lib"
    if not target.exists():
        with tempfile.TemporaryDirectory(dir=_HERE) as folder:  # several processes may get here at once
            built = Path(folder) / "kernels.so"
            build(built)
            built.replace(target)
    return target
