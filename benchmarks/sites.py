"""Set covering and maximal covering against spopt, on San Francisco's tracts and on ten times as many.

spopt is no dependency. Install it anywhere, and name that interpreter in SPOPT_PYTHON if it is not this one:

    python3 -m venv spopt && spopt/bin/pip install spopt highspy
    SPOPT_PYTHON=spopt/bin/python make bench-sites

Times are CPU seconds, and leave out imports. spopt's are for the faster of CBC and HiGHS, from the coordinates to the
answer. Ours include the proof and its check.
"""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from random import Random
from typing import Any

import exactdisk
from benchmarks.common import data, say

_SPOPT = """
import json, os, sys
import numpy as np, pulp
from spopt.locate import LSCP, MCLP

def solve(points, weights, sites, radius, m, solver):
    began = sum(os.times()[:4])
    distances = np.linalg.norm(np.array(points)[:, np.newaxis] - np.array(sites), axis=2)
    if m:
        model = MCLP.from_cost_matrix(distances, np.array(weights), radius, m)
    else:
        model = LSCP.from_cost_matrix(distances, radius)
    model.solve(solver(msg=False, gapRel=0), results=False)
    return sum(os.times()[:4]) - began, round(model.problem.objective.value())

case = json.load(sys.stdin)
print(json.dumps(min(solve(*case, solver) for solver in (pulp.PULP_CBC_CMD, pulp.HiGHS))))
"""

Places = list[list[float]]


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def san_francisco() -> tuple[Places, list[int], Places]:
    """The tracts, their people and the stores, in the metres of one projection."""
    tracts = _rows(data("sites") / "SF_demand_205_centroid_uniform_weight.csv")
    stores = _rows(data("sites") / "SF_store_site_16_longlat.csv")
    points, sites = ([{"lon": row["long"], "lat": row["lat"]} for row in rows] for rows in (tracts, stores))
    instance = exactdisk.read_instance(points, stations=sites)
    places, stations = (
        [list(map(float, place)) for place in own] for own in (instance.points or (), instance.stations)
    )
    return places, [int(row["POP2000"]) for row in tracts], stations


def tenfold(points: Places, weights: list[int], sites: Places, seed: int) -> tuple[Places, list[int], Places]:
    """Ten points scattered around each tract, and ten times the sites around tracts chosen at random."""
    random = Random(seed)

    def near(place: list[float]) -> list[float]:
        return [round(x + random.uniform(-400, 400), 1) for x in place]

    return [near(place) for place in points * 10], weights * 10, list(map(near, random.sample(points, 10 * len(sites))))


def spopt(*case: Any) -> tuple[float, int]:
    command = [os.environ.get("SPOPT_PYTHON", sys.executable), "-W", "ignore", "-c", _SPOPT]
    done = subprocess.run(command, input=json.dumps(case), capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{done.stderr.splitlines()[-1]}\n\n{__doc__}")
    seconds, objective = json.loads(done.stdout)
    return seconds, objective


def ours(points: Places, weights: list[int], sites: Places, radius: int, m: int) -> tuple[float, exactdisk.Result]:
    began = time.process_time()
    if m:
        result = exactdisk.solve_maxcover(points, m, radius, weights=weights, stations=sites)
    else:
        result = exactdisk.solve_cover(sites, points, max_radius=radius, cost_factor=0, fixed_cost=1)
    return time.process_time() - began, result


def compare(name: str, city: tuple[Places, list[int], Places], radius: int, m: int = 0) -> None:
    (seconds, result), (theirs, objective) = ours(*city, radius, m), spopt(*city, radius, m)
    if result.status != "optimal" or result.objective != exactdisk.Surd(objective):
        raise AssertionError(f"spopt has {objective}, against {result}")
    problem = f"the most people near {m} sites" if m else "the fewest sites"
    say(f"{name}, {problem}, {radius} m: both {objective}; {seconds:.2f} s, spopt {theirs:.2f} s")


def main() -> None:
    city = san_francisco()
    ours(*city, 5000, 4), ours(*city, 5000, 0)  # the imports
    for radius, m in (5000, 0), (5000, 4), (2000, 4):
        compare("205 tracts, 16 sites", city, radius, m)
    for seed in range(2):
        for radius, m in (5000, 0), (2500, 0), (5000, 4), (2000, 10), (1000, 40):
            compare(f"2,050 points, 160 sites, seed {seed}", tenfold(*city, seed), radius, m)


if __name__ == "__main__":
    main()
