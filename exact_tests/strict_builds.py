"""Stricter builds of the kernels, for `make test`: `python -m exact_tests.strict_builds warnings` or `sanitizers`.

Both build in a temporary folder. The package has no switch that selects another library: this module, as a plugin of
the one pytest process that it starts, puts the sanitized one in place. So no other run and no wheel can get it.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from covering.native import building, calling, kernels

WARNINGS = "-Wall -Wextra -Wpedantic -Wshadow -Wmissing-prototypes -Wstrict-prototypes -Wconversion -Wcast-qual -Wvla"
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer -g"
TESTS = Path(__file__).parent / "covering/test_kernels.py"


def check_warnings(folder):
    building.build(folder / "kernels.so", [*WARNINGS.split(), "-Werror"])
    return 0


def check_sanitizers(folder):
    environment = sanitizer_environment()
    if environment is None:
        required = os.environ.get("CI", "").lower() in ("true", "1")
        consequence = "CI requires one" if required else "the kernels are not tested under the sanitizers"
        print(f"There is no GCC with a working sanitizer runtime (libasan): {consequence}.", file=sys.stderr)
        return int(required)
    library = folder / "sanitized.so"
    building.build(library, SANITIZERS.split())
    # A sanitizer's report ends the process, so pytest must not capture the descriptor that it is written to.
    options = ["-q", "--capture=sys", "-p", "exact_tests.strict_builds", f"--sanitized-library={library}"]
    return subprocess.run([sys.executable, "-m", "pytest", *options, TESTS], env=environment).returncode


def sanitizer_environment():
    """The environment in which Python can load a sanitized library, or None if this machine has none.

    Python is not sanitized itself, so the runtime must be preloaded. It needs the C++ library at its start, to pass on
    the exceptions that HiGHS throws.
    """
    command = building.compiler()
    if command is None:
        return None

    def ask(option):
        return subprocess.run([*command, option], capture_output=True, text=True).stdout.strip()

    if "clang" in ask("--version"):  # Clang and Zig may find GCC's runtime, but their code does not suit it
        return None
    runtime = Path(ask("-print-file-name=libasan.so"))
    if not runtime.is_absolute():  # a compiler repeats the name of a file that it lacks
        return None
    environment = os.environ | {
        "LD_PRELOAD": f"{runtime}:libstdc++.so.6",
        "ASAN_OPTIONS": "detect_leaks=0",  # Python leaves much to the end of the process
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",  # so that Python's own buffers have guard zones too
    }
    probe = [sys.executable, "-c", "import ctypes; ctypes.CDLL(None).__asan_init"]
    return None if subprocess.run(probe, env=environment).returncode else environment


class RecordingLibrary(ctypes.CDLL):
    """Notes which functions are asked for. A kernel asks for its own when it is first called with valid arguments."""

    def __init__(self, path):
        super().__init__(path)
        self.reached = set()

    def __getitem__(self, name):
        self.reached.add(name)
        return super().__getitem__(name)


def pytest_addoption(parser):
    parser.addoption("--sanitized-library")


@pytest.fixture(scope="session", autouse=True)
def _sanitized_kernels(pytestconfig):
    """Run every kernel from the sanitized library, and fail if one of them did not run from there."""
    path = Path(pytestconfig.getoption("--sanitized-library"))
    assert b"__asan_report" in path.read_bytes()
    assert b"__ubsan_handle" in path.read_bytes()
    library = RecordingLibrary(str(path))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calling, "_library", lambda: library)
        yield
    assert library.reached == {each.name for each in vars(kernels).values() if isinstance(each, calling.Kernel)}


if __name__ == "__main__":
    check = {"warnings": check_warnings, "sanitizers": check_sanitizers}[sys.argv[1]]
    with tempfile.TemporaryDirectory() as name:
        try:
            sys.exit(check(Path(name)))
        except ImportError as failure:
            sys.exit(str(failure))
