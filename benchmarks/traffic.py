"""A day of traffic: the whole command, from a CSV to a checked and saved result, as the number of reports grows."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import exactdisk
from benchmarks.common import parts, say
from exactdisk.instance import reports_of

RUNS = {
    "hour": (1000, 60, []),
    "day": (1000, 1440, []),
    "crowd": (10_000, 60, []),
    "hurried": (1000, 1440, ["--time-limit", "5"]),
    "workers": (1000, 1440, ["--workers", "2"]),
    "most": (1000, 5000, []),
}


def write(folder: Path, objects: int, count: int) -> None:
    """The rows are in the order of time, as a receiver logs them."""
    instance = exactdisk.generate("traffic", objects, seed=1, reports=count)
    reports = reports_of(instance)
    ids = np.arange(objects).repeat(np.diff(reports.starts))
    rows = np.column_stack([ids, reports.times.floats(), reports.positions.floats()])
    rows = rows[reports.times.numerators.argsort(kind="stable")]
    np.savetxt(folder / "tracks.csv", rows, "s%d,%.2f,%.1f,%.1f", header="id,time,x,y", comments="")
    np.savetxt(folder / "stations.csv", np.array(instance.stations, float), "%.1f,%.1f", header="x,y", comments="")


def whole_command(folder: Path, options: list[str]) -> float:
    command = [sys.executable, "-m", "exactdisk", "kinetic", "tracks.csv", "--stations", "stations.csv"]
    began = time.perf_counter()
    process = subprocess.Popen([*command, "-o", "result.json", *options], cwd=folder, stdout=subprocess.DEVNULL)
    _, code, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    assert code == 0
    with (folder / "result.json").open() as file:  # each member has a line
        lines = [line.rstrip(",\n") for line in file if line.startswith(('"status"', '"run"'))]
    status, run = json.loads("{" + ",".join(lines) + "}").values()
    say(
        f"  {status}, {seconds:.1f} s: search {run['search_seconds']:.1f}, check {run['check_seconds']:.1f};",
        f"{usage.ru_maxrss / 1024:.0f} MB",
    )
    return seconds


def main() -> None:
    first = None
    for name in dict.fromkeys(["hour", *parts(*RUNS)]):
        objects, count, options = RUNS[name]
        say(f"{objects} objects, {count} reports each", *options)
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), objects, count)
            seconds = whole_command(Path(folder), options)
        first = first or seconds
        say(f"  {seconds / first:.1f} times the first")


if __name__ == "__main__":
    main()
