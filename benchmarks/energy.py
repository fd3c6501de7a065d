"""The least energy: proved optimal, at the default gap, on instances that need a time limit, and on tracks."""

import os
import statistics
import time
import warnings
from typing import Any

import exactdisk
from benchmarks.common import data, parts, say
from benchmarks.tracks import REAL
from exactdisk import Instance

SECONDS = float(os.environ.get("SECONDS_EACH", "600"))


def solved(name: str, instance: Instance, **options: Any) -> float:
    """The CPU seconds of a solve with its check."""
    began = time.process_time()
    result = exactdisk.solve_kinetic(instance, objective="energy", **options)
    seconds, run = time.process_time() - began, result.run
    assert run["check"] == "accepted"
    say(
        f"{name}: {result.status}, energy {result.objective:.10g}, gap {result.gap:.3%}, {run['cells']} cells;",
        f"{seconds:.2f} s of CPU; elapsed: search {run['search_seconds']:.1f} s, check {run['check_seconds']:.1f} s",
    )
    return seconds


def seeds(**options: Any) -> None:
    seconds = [solved(f"seed {k}", exactdisk.generate("fix", 100, 10, seed=k), **options) for k in range(1, 6)]
    say(f"median {statistics.median(seconds):.2f} s, total {sum(seconds):.2f} s")


def large() -> None:
    solved("n = 500, m = 25", exactdisk.generate("fix", 500, 25, seed=1), gap=0, time_limit=SECONDS)


def pub() -> None:
    instances = {path.stem: exactdisk.read_instance(path) for path in data("kinetic/pub").glob("*.mdc")}
    for name in sorted(instances, key=lambda name: len(instances[name])):
        solved(name, instances[name], gap=0, time_limit=SECONDS)


def tracks() -> None:
    warnings.simplefilter("ignore", exactdisk.InputWarning)
    for name, stations, columns in REAL:
        instance = exactdisk.read_instance(data("tracks") / name, stations=data("tracks") / stations, columns=columns)
        solved(name, instance, time_limit=SECONDS)
    for objects, reports in (100, 600), (1000, 60), (1000, 1440):
        instance = exactdisk.generate("traffic", objects, seed=1, reports=reports)
        solved(f"{objects} objects with {reports} reports", instance, time_limit=SECONDS)


PARTS = {"optimal": lambda: seeds(gap=0), "default": seeds, "large": large, "pub": pub, "tracks": tracks}

if __name__ == "__main__":
    for part in parts(*PARTS):
        PARTS[part]()
