"""Held radii on real tracks, to the default gap: what holding still costs, and how long the proof takes."""

import time
import warnings

import exactdisk
from benchmarks.common import data, parts, say

TRACKS = {
    "harbor": ("NYHarbor_2020_06_30_first_hour.csv", "stations_ny_harbor.csv"),
    "aircraft": ("adsb_switzerland_30min.csv", "stations_switzerland.csv"),
}


def study(name: str) -> None:
    tracks, stations = (data("tracks") / file for file in TRACKS[name])
    instance = exactdisk.read_instance(tracks, stations=stations)
    free = exactdisk.solve_kinetic(instance)
    say(f"{name}: {len(instance)} objects, {len(instance.stations)} stations, {len(free.schedule)} intervals unheld")
    for hold in "10min", "all":
        began = time.process_time()
        result = exactdisk.solve_kinetic(instance, hold=hold, time_limit=600)
        seconds, run = time.process_time() - began, result.run
        surcharge = float(result.objective or 0) / float(free.objective or 1) - 1
        say(
            f"  hold {hold}: {surcharge:.2%} more, gap {result.gap:.1e}, {run['rounds']} rounds, "
            f"{run['check']} by the checker, {seconds:.1f} s of CPU in all"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", exactdisk.InputWarning)
    for part in parts(*TRACKS):
        study(part)
