"""Drones that follow moving targets: the options of a simulation, and its report."""

import math
from dataclasses import asdict, astuple, dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from exactdisk.errors import InputError, warn
from exactdisk.instance import values
from exactdisk.reading import files
from exactdisk.solving.aircraft import MAX_TARGETS, PAPER_POWER, power_of, spread_of
from exactdisk.writing import saving
from online import mobility, simulation
from online.controllers import Radio
from online.simulation import CONTROLLERS, Round
from online.swarm import Rules

_LARGEST = 10**9
_ATTRACTORS = 3


@dataclass(frozen=True)
class Simulation:
    """What happened in each round: `drones`, `energy`, `uncovered`, `messages` and `response_times`."""

    settings: dict[str, Any]
    rounds: tuple[Round, ...]

    @property
    def summary(self) -> dict[str, float | None]:
        waits = [wait for each in self.rounds for wait in each.response_times]
        return {
            "mean_drones": fmean(each.drones for each in self.rounds),
            "energy": math.fsum(each.energy for each in self.rounds),
            "uncovered_share": fmean(each.uncovered for each in self.rounds) / self.settings["targets"],
            "calls": len(waits),
            "mean_response_time": fmean(waits) if waits else None,
            "messages": sum(each.messages for each in self.rounds),
        }

    def to_json(self) -> dict[str, Any]:
        rounds = [{**asdict(each), "response_times": list(each.response_times)} for each in self.rounds]
        return {
            "format": "exactdisk-simulation/1",
            "settings": self.settings,
            "summary": self.summary,
            "rounds": rounds,
        }

    def save(self, path: files.PathLike) -> None:
        """As JSON, or for a path that ends in .csv as a table of the rounds."""
        if Path(path).suffix.lower() != ".csv":
            return saving.write_json(path, self.to_json())
        header = ["round", "drones", "energy", "uncovered", "messages", "calls", "mean_response_time"]
        rows = []
        for number, each in enumerate(self.rounds, start=1):
            waits = each.response_times
            rows.append([number, *astuple(each)[:4], len(waits), fmean(waits) if waits else None])
        return saving.write_csv(path, header, rows)


def simulate(
    targets: int = 30,
    rounds: int = 500,
    *,
    controller: str = "centralised",
    objective: str = "count",
    mobility_model: str = "direction",
    attractors: int | None = None,
    side: Any = 100,
    speed: Any = 1,
    turn: Any = 45,
    lens: Any = 120,
    altitudes: Any = (1, 10),
    radio_range: Any = 50,
    loss: Any = 0,
    detection_period: int = 1,
    flight_speed: Any = "100/9",
    instant: bool = False,
    horizon: Any = 10,
    hover_power: Any = PAPER_POWER.hover,
    power_per_metre: Any = PAPER_POWER.per_metre,
    climb_power: Any = PAPER_POWER.climb,
    climb_speed: Any = PAPER_POWER.speed,
    seed: int = 0,
) -> Simulation:
    """Simulate drones over targets that move at random in a square. A round is a second; lengths are metres.

    Args:
        controller: "centralised", "localised", its forerunner "las", "single" for one drone per target, or "static"
            for still drones that see the whole field.
        objective: "count" or "energy".
        mobility_model: "direction", with turns of up to `turn` degrees, "waypoint", or "attractors".
        attractors: For that model, the number of places at which targets gather. The default is 3.
        speed: The most that a target moves in a round.
        loss: The chance that a message of the localised or the LAS controller is lost.
        detection_period: Drones look and move once in this many rounds, and fly higher to make up for it.
        flight_speed: Of a drone that is called from the middle of the field.
        instant: Let called drones arrive at once.
        horizon: For how many seconds a merge or a split is expected to last, when energy decides.

    The other arguments are those of `solve_drones`. A seed gives the same targets to every controller.

    >>> simulate(targets=5, rounds=20, controller="single").summary["mean_drones"]
    5.0
    """
    heights = sorted(_size(h, "altitudes", positive=True) for h in values.sequence(altitudes, "altitudes")) or [0.0]
    power = power_of(hover_power, power_per_metre, climb_power, climb_speed)
    settings: dict[str, Any] = {
        "targets": values.count(targets, "targets", least=1),
        "rounds": values.count(rounds, "rounds", least=1),
        "controller": values.choice(controller, "controller", *CONTROLLERS),
        "objective": values.choice(objective, "objective", "count", "energy"),
        "mobility_model": values.choice(mobility_model, "mobility_model", "direction", "waypoint", "attractors"),
        "altitudes": [heights[0], heights[-1]],
        "detection_period": values.count(detection_period, "detection_period", least=1),
        "instant": bool(instant),
        "seed": values.seed(seed),
    }
    if mobility_model == "attractors":
        settings["attractors"] = values.count(_ATTRACTORS if attractors is None else attractors, "attractors", least=1)
    elif attractors is not None:
        warn("--attractors has no effect: it is for --mobility-model attractors")
    sizes = {"side": side, "flight_speed": flight_speed, "lens": lens, "climb_speed": climb_speed}
    settings |= {name: _size(value, name, positive=True) for name, value in sizes.items()}
    sizes = {
        "speed": speed,
        "turn": turn,
        "radio_range": radio_range,
        "loss": loss,
        "horizon": values.seconds(horizon, "horizon"),
    }
    sizes |= {"hover_power": hover_power, "power_per_metre": power_per_metre, "climb_power": climb_power}
    settings |= {name: _size(value, name) for name, value in sizes.items()}
    if settings["loss"] > 1 or settings["targets"] > MAX_TARGETS:
        raise InputError(f"the loss is a share of at most 1, and there can be up to {MAX_TARGETS} targets")

    side, speed, period = settings["side"], settings["speed"], settings["detection_period"]
    tangent, energy = math.sqrt(spread_of(lens)), objective == "energy"
    rules = Rules(
        tangent, heights[0], heights[-1], speed * period, settings["radio_range"], power, energy, settings["horizon"]
    )
    walk, air = np.random.default_rng(settings["seed"]).spawn(2)
    start = walk.uniform(0, side, (settings["targets"], 2))
    if controller == "static":
        if (needed := rules.rows_to_see(side) ** 2) > MAX_TARGETS:
            raise InputError(f"to see the whole field takes {needed} drones, more than the limit of {MAX_TARGETS}")
    elif rules.over(start, {0}).altitude > rules.highest:
        raise InputError("a target can cross a whole footprint between two detections; lower the speed or the period")
    if mobility_model == "direction":
        movement = mobility.random_direction(start, side, speed, math.radians(settings["turn"]), walk)
    elif mobility_model == "attractors":
        movement = mobility.attracted(start, side, speed, settings["attractors"], walk)
    else:
        movement = mobility.random_waypoint(start, side, speed, walk)
    pace = math.inf if instant else settings["flight_speed"]
    played = simulation.rounds(
        start, movement, controller, rules, Radio(settings["loss"], air), period=period, side=side, flight_speed=pace
    )
    return Simulation(settings, tuple(islice(played, settings["rounds"])))


def _size(value: Any, name: str, *, positive: bool = False) -> float:
    exact = (values.positive if positive else values.at_least_zero)(value, name)
    if exact > _LARGEST or (positive and exact * _LARGEST < 1):
        raise InputError(f"{name}: must be between 1/{_LARGEST} and {_LARGEST}")
    return float(exact)
