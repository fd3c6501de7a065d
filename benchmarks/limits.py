"""How far each solver overruns a time limit, on large instances. Arguments choose instances by part of their name."""

import math
import sys
from collections.abc import Callable
from functools import partial

import exactdisk
from benchmarks.common import say
from exactdisk import Result, generate

LIMITS = 0.1, 1, 3


def solves() -> dict[str, Callable[..., Result]]:
    hard, crowd, many = generate("fix", 1000, 100), generate("uni_lg", 500), generate("uni_lg", 10_000)
    field, swarm = generate("targets", 2000), generate("targets", 5000)
    ring = [[math.cos(k * math.tau / 500), math.sin(k * math.tau / 500)] for k in range(500)]
    windows = [[k % 97, k % 97 + k % 89] for k in range(500)]
    multicover, maxcover, drones = exactdisk.solve_multicover, exactdisk.solve_maxcover, exactdisk.solve_drones
    return {
        "kinetic": partial(exactdisk.solve_kinetic, hard),
        "kinetic, n=50,000": partial(exactdisk.solve_kinetic, generate("fix", 50_000, seed=1)),
        "kinetic energy": partial(exactdisk.solve_kinetic, hard, objective="energy"),
        "kinetic fixed-nn": partial(exactdisk.solve_kinetic, generate("fix"), method="fixed-nn"),
        "cover": partial(exactdisk.solve_cover, generate("fix", 3000, 200), at=0),
        "multicover": partial(multicover, crowd, 30),
        "multicover, ring": partial(multicover, ring, 3),
        "multicover, demand 5,000": partial(multicover, crowd, 10_000, demand=[5000] * 500),
        "multicover, separated": partial(multicover, generate("uni_lg", 200), 30, separation=5),
        "multicover, separated, m=10,000": partial(multicover, many, 10_000, separation=50, method="heuristic"),
        "multicover heuristic": partial(multicover, many, 300, method="heuristic"),
        "multicover heuristic, m=10,000": partial(multicover, many, 10_000, method="heuristic"),
        "maxcover": partial(maxcover, field, 20, 10),
        "maxcover, squares": partial(maxcover, field, 20, 10, shape="square"),
        "maxcover, m=500": partial(maxcover, field, 500, 1),
        "maxcover, ring": partial(maxcover, [*ring, [9, 0], [0, 9]], 1, 1),
        "drones": partial(drones, generate("targets", 500), grid=1),
        "drones, n=5,000": partial(drones, swarm, grid="0.3", objective="energy"),
        "drones, windows": partial(drones, generate("targets", 500), grid=5, objective="energy", windows=windows),
        "drones, fine grid": partial(drones, generate("targets", 3), grid="0.001", altitudes=[90]),
        "drones anywhere": partial(drones, generate("targets", 500), objective="energy"),
        "drones kmeans": partial(drones, swarm, objective="energy", method="kmeans"),
    }


def main() -> None:
    for name, solve in solves().items():
        if any(part in name for part in sys.argv[1:] or [""]):
            runs = [solve(time_limit=limit, check=False).run for limit in LIMITS]
            overruns = (
                f"{run['seconds'] - limit:+.2f} s past {limit}" for run, limit in zip(runs, LIMITS, strict=True)
            )
            say(f"{name}: {', '.join(overruns)}")


if __name__ == "__main__":
    main()
