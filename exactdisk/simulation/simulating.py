"""Drones that follow moving targets: the options of a simulation, and its report."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from exactdisk.errors import InputError
from exactdisk.options.record import OptionValues
from exactdisk.reading import files
from exactdisk.simulation.options import OPTIONS
from exactdisk.solving.aircraft import MAX_TARGETS, power_of, spread_of
from exactdisk.writing import saving
from geom.arrays import Floats
from online import mobility, simulation
from online.controllers import Radio
from online.simulation import Round
from online.swarm import FlightPolicy

_LARGEST = 10**9
"""The simulation runs in doubles, so each size is at most this, and one that must be positive at least its inverse."""

_PLAIN = ("targets", "rounds", "controller", "objective", "mobility_model")
_POSITIVE_SIZES = ("side", "flight_speed", "lens", "climb_speed")
_SIZES = ("speed", "turn", "radio_range", "loss", "horizon", "hover_power", "power_per_metre", "climb_power")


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
            mean_wait = fmean(waits) if waits else None
            rows.append([number, each.drones, each.energy, each.uncovered, each.messages, len(waits), mean_wait])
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
    hover_power: Any = 30,
    power_per_metre: Any = 10.5,
    climb_power: Any = 85,
    climb_speed: Any = 2,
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
    options = OptionValues.of(OPTIONS, locals())
    options.warn_of_no_effect()
    settings = _settings(options)
    return Simulation(settings, tuple(islice(_rounds(settings, options), settings["rounds"])))


def _settings(options: OptionValues) -> dict[str, Any]:
    """The options as a report states them, with sizes in doubles."""
    heights = [_size(height, "altitudes", positive=True) for height in options["altitudes"]]
    settings = {name: options[name] for name in _PLAIN} | {"altitudes": [heights[0], heights[-1]]}
    settings |= {name: options[name] for name in ("detection_period", "instant", "seed")}
    if options["mobility_model"] == "attractors":
        settings["attractors"] = options["attractors"]
    settings |= {name: _size(options[name], name, positive=True) for name in _POSITIVE_SIZES}
    settings |= {name: _size(options[name], name) for name in _SIZES}
    if settings["loss"] > 1 or settings["targets"] > MAX_TARGETS:
        raise InputError(f"the loss is a share of at most 1, and there can be up to {MAX_TARGETS} targets")
    return settings


def _size(exact: Fraction, name: str, *, positive: bool = False) -> float:
    if exact > _LARGEST or (positive and exact * _LARGEST < 1):
        raise InputError(f"{name}: must be between 1/{_LARGEST} and {_LARGEST}")
    return float(exact)


def _rounds(settings: dict[str, Any], options: OptionValues) -> Iterator[Round]:
    """The rounds of the simulation, without end."""
    side, period, controller = settings["side"], settings["detection_period"], settings["controller"]
    lowest, highest = settings["altitudes"]
    policy = FlightPolicy(
        math.sqrt(spread_of(options["lens"])),
        lowest,
        highest,
        settings["speed"] * period,
        settings["radio_range"],
        power_of(options),
        settings["objective"] == "energy",
        settings["horizon"],
    )
    for_targets, for_radio = np.random.default_rng(settings["seed"]).spawn(2)
    start = for_targets.uniform(0, side, (settings["targets"], 2))
    if controller == "static":
        needed = policy.grid_size(side) ** 2
        if needed > MAX_TARGETS:
            raise InputError(f"to see the whole field takes {needed} drones, more than the limit of {MAX_TARGETS}")
    elif policy.drone_over(start, {0}).altitude > policy.highest:
        raise InputError("a target can cross a whole footprint between two detections; lower the speed or the period")
    movement, radio = _movement(start, settings, for_targets), Radio(settings["loss"], for_radio)
    pace = math.inf if settings["instant"] else settings["flight_speed"]
    return simulation.rounds(start, movement, controller, policy, radio, period=period, side=side, flight_speed=pace)


def _movement(start: Floats, settings: dict[str, Any], random: np.random.Generator) -> Iterator[Floats]:
    side, speed = settings["side"], settings["speed"]
    if settings["mobility_model"] == "direction":
        return mobility.random_direction(start, side, speed, math.radians(settings["turn"]), random)
    if settings["mobility_model"] == "attractors":
        return mobility.attracted(start, side, speed, settings["attractors"], random)
    return mobility.random_waypoint(start, side, speed, random)
