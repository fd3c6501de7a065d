"""This checkout against another release, whose interpreter `RELEASE_PYTHON` names: CPU seconds, with the check.

Each instance runs in a fresh process on each side, one right after the other. Two proved optima must be equal.
"""

import json
import os
import subprocess
import sys
from functools import partial
from statistics import geometric_mean
from tempfile import gettempdir

from benchmarks.common import data, parts, say

_TRACKS = "read_instance(f'{folder}/tracks/%s', stations=f'{folder}/tracks/stations_%s.csv', columns=%r)"

CASES = {
    "stations": ("generate('fix', 500, 100, seed=seed)", "solve_kinetic(instance)", 8),
    "disks": ("generate('uni_lg', 300, seed=seed)", "solve_multicover(instance, 30)", 5),
    "fix": ("generate('fix', 500, 25, seed=seed)", "solve_kinetic(instance)", 10),
    "objects": ("generate('fix', 5000, 25, seed=seed)", "solve_kinetic(instance)", 5),
    "energy": ("generate('fix', 100, 10, seed=seed)", "solve_kinetic(instance, objective='energy', gap=0.01)", 5),
    "pub": ("read_instance(sorted(Path(folder).glob('kinetic/pub*/*'))[2 * seed])", "solve_kinetic(instance)", 6),
    "pedestrians": (_TRACKS % ("biwi_eth_10fps.txt", "eth", "time,id,x,y"), "solve_kinetic(instance)", 5),
    "aircraft": (_TRACKS % ("adsb_switzerland_30min.csv", "switzerland", None), "solve_kinetic(instance)", 5),
    "ships": (_TRACKS % ("NYHarbor_2020_06_30_first_hour.csv", "ny_harbor", None), "solve_kinetic(instance)", 5),
    "few-disks": ("generate('uni_sm', 100, seed=seed)", "solve_multicover(instance, 20)", 5),
    "lattice": ("[[x, y] for x in range(12) for y in range(12 - seed)]", "solve_multicover(instance, 9)", 2),
    "maxcover": ("generate('targets', 300, seed=seed)", "solve_maxcover(instance, 10, 10)", 5),
    "drones": ("generate('targets', 500, seed=seed)", "solve_drones(instance, grid=5)", 5),
}
"""For each part: an instance, its solve, and the number of seeds, or of runs on one file."""

_MASTS = "max_radius=15000, fixed_cost=2e7"
_COMBINED = {
    "masts-peak": (f"{_MASTS}, margin=100", _MASTS),
    "masts-energy": (f"{_MASTS}, margin=100, objective='energy'", "margin=100, objective='energy'"),
    "masts-held": (f"{_MASTS}, margin=100, hold='10min'", f"{_MASTS}, hold='10min'"),
    "masts-held-energy": (f"{_MASTS}, margin=100, hold='10min', objective='energy'", f"{_MASTS}, hold='10min'"),
}
"""Options for the ships that commit 7e23f9f refuses, each with the nearest that it accepts."""
CASES |= {part: (CASES["ships"][0], f"solve_kinetic(instance, {own})", 3) for part, (own, _) in _COMBINED.items()}

_PROGRAM = """
import json, time
from pathlib import Path
from exactdisk import *
seed, folder = {seed}, {folder!r}
solve_kinetic([[0, 0], [9, 0]], [[0, 1]], [[9, 1]]).check()  # imports do not count
instance, began = {instance}, time.process_time()
result = {solve}
assert result.run.get("check") == "accepted" or result.check()
print(json.dumps([time.process_time() - began, result.status, str(result.objective)]))
"""


def measured(python: str, program: str) -> tuple[float, str, str]:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    place = os.curdir if python == sys.executable else gettempdir()  # so that each side imports its own code
    run = subprocess.run([python, "-c", program], cwd=place, env=environment, stdout=subprocess.PIPE, check=True)
    seconds, status, objective = json.loads(run.stdout)
    return seconds, status, objective


def main() -> None:
    other = os.environ.get("RELEASE_PYTHON") or sys.exit("set RELEASE_PYTHON to an interpreter with the other release")
    for part in parts(*CASES):
        instance, solve, seeds = CASES[part]
        their_solve = f"solve_kinetic(instance, {_COMBINED[part][1]})" if part in _COMBINED else solve
        pairs, folder = [], str(data("")) if "folder" in instance else ""
        for seed in range(seeds):
            program = partial(_PROGRAM.format, seed=seed, folder=folder, instance=instance)
            ours, status, objective = measured(sys.executable, program(solve=solve))
            theirs, *answer = measured(other, program(solve=their_solve))
            if solve == their_solve and status == answer[0] == "optimal" and objective != answer[1]:
                raise AssertionError(f"{part}, seed {seed}: the optima differ")
            pairs.append((ours, theirs))
            say(f"  seed {seed}: {status} in {ours:.2f} s, against {answer[0]} in {theirs:.2f} s")
        ours, theirs = map(geometric_mean, zip(*pairs, strict=True))
        say(f"{part}: {ours:.2f} s against {theirs:.2f} s in the geometric mean, {theirs / ours:.2f} times faster")


if __name__ == "__main__":
    main()
