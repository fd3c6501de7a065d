"""Real tracks, and growth with the number of waypoints."""

import warnings
from itertools import accumulate
from random import Random

import exactdisk
from benchmarks.common import data, parts, run_alone, say
from exactdisk import Instance, solve_kinetic

REAL = [
    ("adsb_switzerland_30min.csv", "stations_switzerland.csv", None),
    ("NYHarbor_2020_06_30_first_hour.csv", "stations_ny_harbor.csv", None),
    ("biwi_eth_10fps.txt", "stations_eth.csv", "time,id,x,y"),
]


def real() -> None:
    warnings.simplefilter("ignore", exactdisk.InputWarning)
    for tracks, stations, columns in REAL:
        instance = exactdisk.read_instance(data("tracks") / tracks, stations=data("tracks") / stations, columns=columns)
        say(f"{tracks}, {len(instance)} objects:", run_alone(solve_kinetic, instance))


def wanderers(waypoints: int) -> Instance:
    """A hundred objects on random walks, each reporting at its own times."""
    random = Random(0)

    def walk() -> list[float]:
        return [
            abs((x + 100) % 200 - 100)
            for x in accumulate([100 * random.random(), *(random.uniform(-5, 5) for _ in range(waypoints - 1))])
        ]

    tracks = [
        list(zip((k + random.random() for k in range(waypoints)), walk(), walk(), strict=True)) for _ in range(100)
    ]
    return Instance(stations=exactdisk.generate("fix", 0, 12).stations, tracks=tracks)


def waypoints() -> None:
    few, many = (run_alone(solve_kinetic, wanderers(count)) for count in (20, 200))
    say(f"2,000 waypoints: {few}\n20,000 waypoints: {many}")
    say(
        f"ratios: solve {many.solve / few.solve:.1f}, check {many.check / few.check:.1f},",
        f"memory {many.megabytes / few.megabytes:.1f}",
    )


PARTS = {"real": real, "waypoints": waypoints}

if __name__ == "__main__":
    for part in parts(*PARTS):
        PARTS[part]()
