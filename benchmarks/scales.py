"""Mixed scales: two far clusters against each alone, and a cluster with a far point against the cluster."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from statistics import median

import exactdisk
from benchmarks.common import say, timed
from exactdisk import Instance, Result

SEEDS = range(5)
SOLVERS: dict[str, Callable[[Instance], Result]] = {
    "cover": partial(exactdisk.solve_cover, at=0),
    "kinetic": exactdisk.solve_kinetic,
}


def joined(near: Instance, other: Instance, offset: int) -> Instance:
    def moved(point: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
        return point[0] + offset, point[1]

    legs = [*(track.points for track in near.tracks or ()), *(tuple(map(moved, k.points)) for k in other.tracks or ())]
    start, end = zip(*legs, strict=True)
    return Instance(stations=[*near.stations, *map(moved, other.stations)], start=start, end=end)


def seconds(solver: Callable[[Instance], Result], instance: Instance) -> float:
    spent, result = timed(solver, instance)
    assert result.status == "optimal"
    return spent


def main() -> None:
    outlier = Instance(stations=[[0, 0]], start=[[0, 10**7]], end=[[5, 10**7]])
    for name, solver in SOLVERS.items():
        ratios: dict[str, list[float]] = {}
        for seed in SEEDS:
            first, second = (exactdisk.generate("fix", 250, seed=2 * seed + k) for k in (0, 1))
            alone = seconds(solver, first), seconds(solver, second)
            for label, other, offset, base in (
                ("two clusters 1e9 apart / each alone, added", second, 10**9, sum(alone)),
                ("two clusters 1e200 apart / each alone, added", second, 10**200, sum(alone)),
                ("with a point 1e7 from its own station / without", outlier, 10**9, alone[0]),
            ):
                ratios.setdefault(label, []).append(seconds(solver, joined(first, other, offset)) / base)
        for label, own in ratios.items():
            say(f"{name}, {label}: median {median(own):.2f}, worst {max(own):.2f}")


if __name__ == "__main__":
    main()
