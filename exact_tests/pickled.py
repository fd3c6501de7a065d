"""One small object of each public kind, for the samples of what each release pickled.

This file uses the public API alone, so that it runs on any release: `python -P pickled.py OUT`, with that release
on the path, pickles each object that it can make. OUT is a pickle of a dict, from a name to that object's own pickle.
"""

import contextlib
import pickle
import sys
from pathlib import Path

import exactdisk

STATIONS = [[0, 0], [10, 0]]
POINTS = [[3, 4], ["9.5", 0], [7, "1/2"]]
TRACKS = [[[0, 0, 1], ["0.5", 4, "2.5"], [2, 10, 1]], [["1/3", 9, -1], [2, 8, 3]]]
STILL = {"stations": STATIONS, "points": POINTS}
STRAIGHT = {"stations": STATIONS, "objects": [{"start": [0, 1], "end": [10, 1]}, {"start": [1, 2], "end": [2, 0]}]}
RELAY = {**STRAIGHT, "objects": STRAIGHT["objects"][:1]}


def _tracked(**more):
    return exactdisk.Instance(stations=STATIONS, tracks=TRACKS, ids=["a", "b"], **more)


def _with_tracks_built():
    instance = _tracked()
    assert len(instance.tracks) == len(TRACKS)
    return instance


def _coverage(shape, *, read_bound=False):
    drones = exactdisk.DynamicCoverage(m=2, radius=1, shape=shape)
    for name, (point, weight) in enumerate([([0, 0], 2), ([5, 5], 3), ([-9, 1], 1), ([0.5, 0], 4), ([20, 20], 9)]):
        drones.insert(name, point, weight)
    drones.delete(4)
    if read_bound:
        assert drones.bound == 10
    return drones


def _flown(drone):
    for target in "-1/2", 1, -3:
        drone.visit(target)
    return drone


def _progress():
    return exactdisk.Progress(0.25, exactdisk.Surd(26), exactdisk.Surd(1, 2, 3))


def _case():
    return exactdisk.testing.Case("cover", stations=[[0.0, 0.0]], points=[[3.0, 4.0]])


def _error(call):
    try:
        call()
    except exactdisk.InputError as error:
        return error
    raise AssertionError("the call should have been refused")


MAKERS = {
    "cover": lambda: exactdisk.solve_cover(STILL),
    "kinetic": lambda: exactdisk.solve_kinetic(_tracked()),
    "energy": lambda: exactdisk.solve_kinetic(RELAY, objective="energy"),
    "held": lambda: exactdisk.solve_kinetic(_tracked(), hold=1),
    "circle": lambda: exactdisk.solve_circle(POINTS),
    "multicover": lambda: exactdisk.solve_multicover(POINTS, 2),
    "maxcover": lambda: exactdisk.solve_maxcover(POINTS, 1, 2),
    "drones": lambda: exactdisk.solve_drones(POINTS),
    "line": lambda: exactdisk.solve_line([1, -2], 45),
    "still instance": lambda: exactdisk.Instance(points=POINTS, weights=[1, "0.5", 2], demand=[1, 2, 1]),
    "straight instance": lambda: exactdisk.read_instance(STRAIGHT),
    "instance with tracks": _tracked,
    "instance with its tracks built": _with_tracks_built,
    "instance with rules": lambda: _tracked(max_radius=[9, None], clock="unix-seconds"),
    "instance with long numbers": lambda: exactdisk.Instance(tracks=[[[0.1, 10**30, 0.3, 1], [10**20, 1, 2, 3]]]),
    "instance without objects": lambda: exactdisk.Instance(stations=STATIONS, tracks=[]),
    "instance of targets": lambda: exactdisk.Instance(targets=[1, "-2.5"]),
    "track": lambda: _tracked().tracks[0],
    "surd": lambda: exactdisk.Surd("1/3", -2, 5),
    "enclosure": lambda: _flown(exactdisk.line.Greedy(20)).length,
    "verdict": lambda: exactdisk.solve_cover(STILL).check(),
    "disks": lambda: exactdisk.solve_cover(STILL).disks,
    "drones' disks": lambda: exactdisk.solve_drones([[3, 4]]).disks,
    "intervals": lambda: exactdisk.solve_kinetic(RELAY).schedule,
    "periods": lambda: exactdisk.solve_kinetic(_tracked(), hold=2).schedule,
    "feasible audit": lambda: exactdisk.audit(STILL, {"radii": [5, 4]}),
    "infeasible audit": lambda: exactdisk.audit(STILL, {"radii": [4.5, 4]}),
    "audit of a schedule": lambda: exactdisk.audit(
        STRAIGHT, {"schedule": [{"from": 0, "to": 1, "support": [1, None]}]}
    ),
    "report of a cover": lambda: exactdisk.solve_cover(STILL).report(),
    "report of a schedule": lambda: exactdisk.solve_kinetic(RELAY).report(),
    "progress": _progress,
    "drone moves": lambda: _coverage("square").insert("new", [40, 0], 7),
    "dynamic coverage by squares": lambda: _coverage("square"),
    "dynamic coverage by disks": lambda: _coverage("disk"),
    "dynamic coverage with its bound": lambda: _coverage("disk", read_bound=True),
    "simulation": lambda: exactdisk.simulate(3, 4, controller="localised"),
    "phases": lambda: exactdisk.paper.extend(STRAIGHT, [0, 0]),
    "handovers": lambda: exactdisk.paper.handovers(STRAIGHT, [0, 0]),
    "support changes": lambda: exactdisk.paper.support_changes(STRAIGHT, [0, 0]),
    "straight-up flight": lambda: _flown(exactdisk.line.StraightUp(45)),
    "greedy flight": lambda: _flown(exactdisk.line.Greedy(20)),
    "hedging flight": lambda: _flown(exactdisk.line.Hedge(30)),
    "game": lambda: exactdisk.line.play_adversary(exactdisk.line.Hedge(45), 45, rounds=3),
    "case": _case,
    "failure": lambda: exactdisk.testing.Failure(_case(), "too small", _case().solve()),
    "outcome": lambda: exactdisk.testing.Outcome(exactdisk.testing.Failure(_case(), "too small", None), 3, 1),
    "input error": lambda: _error(lambda: exactdisk.Instance(points=[[1]])),
    "input warning": lambda: exactdisk.InputWarning("doubtful"),
    "no answer": lambda: exactdisk.NoAnswer("out of time"),
}

if __name__ == "__main__":
    samples = {}
    for name, make in MAKERS.items():
        with contextlib.suppress(AttributeError, TypeError):  # the release lacks this kind, or cannot pickle it
            samples[name] = pickle.dumps(make(), protocol=4)
    print("left out:", ", ".join(name for name in MAKERS if name not in samples))
    Path(sys.argv[1]).write_bytes(pickle.dumps(samples, protocol=4))
