"""Drone placement: the fewest drones, or the least energy, that watch all targets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from covering import circles
from covering.clusters import compressed_coordinates
from covering.drones.airspace import FreeAirspace, GridAirspace
from covering.drones.heuristics import clustered, merged
from covering.drones.mission import Drone, Mission
from covering.drones.solver import DroneSearch, TooManyColumns
from covering.search.family import rounded_up
from covering.search.proof import NOTHING_PROVED
from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import InputError, NoAnswer, excerpt, warn
from exactdisk.instance import Instance, changed
from exactdisk.options import POWER_NAMES
from exactdisk.options.record import OptionValues
from exactdisk.reading.columns.times import ticks_per_second
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.aircraft import MAX_TARGETS, power_of, spread_of
from exactdisk.solving.answer import Answer, disk_form, point_name
from exactdisk.solving.request import Callback, Request, solve
from geom.enclosure import sum_of
from geom.frame import Frame, Point
from geom.surd import ZERO, Surd

MAX_GRID_ROWS = 1_000_000


class Targets(NamedTuple):
    places: Sequence[Point]
    windows: Sequence[Point]
    name: Callable[[int], str]
    """Takes a target's index, and returns how a message names it."""


def solve_drones(
    points: Any,
    *,
    windows: Any = None,
    objective: str = "count",
    grid: Any = None,
    altitudes: Any = None,
    method: str = "exact",
    lens: Any = 120,
    duration: Any = 600,
    fleet: int | None = None,
    hover_power: Any = 30,
    power_per_metre: Any = 10.5,
    climb_power: Any = 85,
    climb_speed: Any = 2,
    radio_range: Any = 50,
    seed: int = 0,
    time_limit: float | None = None,
    gap: Any = 0,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Place drones so that every target is seen.

    A flight of t seconds at altitude h costs (hover_power + power_per_metre*h)*t + climb_power*h/climb_speed.

    Args:
        points: The targets, or a whole instance. Each waypoint of a track is a target until the next.
        windows: For each target, from when to when it must be watched. By default, for the whole `duration`.
        objective: "count" or "energy".
        grid: Drones hover only at the multiples of this step. By default they go anywhere.
        altitudes: On a grid those allowed, by default 1, 5 and 10. Off it the range, by default 1 to 10.
        method: "exact", or the heuristics "merge" and "kmeans".
        lens: The camera's whole angle in degrees.
        fleet: The most drones that may fly.
        radio_range: How far apart two drones may be for the "merge" heuristic to try them.
        seed: Of the "kmeans" heuristic.
        time_limit: Seconds after which to return the best fleet so far, with the bound that is proved.
        gap: Stop once the bound is within this share of the objective.
        progress: Called with a `Progress` about ten times a second.
        check: Run the independent checker on the answer.

    Raises `NoAnswer` if a limited fleet was neither met nor proved too small.

    >>> solve_drones([[0, 0], [30, 0], [90, 0]]).objective
    Surd('2')
    >>> print(solve_drones([[7, 7]], grid=20, altitudes=[1]).solution["reason"])
    no position can see point 0
    """
    return solve("drones", locals(), partial(_read, points, windows), _answer)


def _read(points: Any, windows: Any, options: OptionValues) -> tuple[Instance, Targets]:
    instance = read_instance(points)
    instance = instance if windows is None else changed(instance, windows=windows)
    if options["objective"] == "energy" and ticks_per_second(instance.clock) != 1:
        warn(f"the times are in {instance.clock}, but the energy of a flight takes them for seconds")
    return instance, targets_of(instance, options["duration"])


def _answer(request: Request, targets: Targets) -> Answer:
    options, watch = request.options, request.watch
    method, parameters, count = options["method"], _parameters(options), len(targets.places)
    answer = partial(Answer, method=method, parameters=parameters)
    if not count:
        return answer(objective=ZERO, bound=ZERO, solution={"disks": []}, proof={"tree": encoding.tree(NOTHING_PROVED)})
    mission = _mission(targets, options, watch)
    singles = [drone for j in range(count) if (drone := mission.drone_over([j]))]
    if len(singles) < count:
        unseen = min(set(range(count)).difference(drone.targets[0] for drone in singles))
        return Answer.infeasible(f"no position can see {targets.name(unseen)}", {"point": unseen}, parameters, method)

    fleet = count if options["fleet"] is None else min(options["fleet"], count)
    drones = _heuristic(mission, singles, fleet, options, watch)
    if len(drones) > fleet and method == "exact":
        fewest = _search(replace(mission, power=None), drones, count, watch, enough=fleet)
        if fewest.search and fewest.search.bound > fleet:
            reason = f"it takes at least {fewest.search.bound} drones, but the fleet is {fleet}"
            return Answer.infeasible(reason, {"tree": encoding.tree(fewest.search.proof())}, parameters)
        drones = fewest.drones()
    if len(drones) > fleet:
        raise NoAnswer(f"found no placement with at most {fleet} drones, and no proof that there is none")

    proved: dict[str, Any] = {}
    if method == "exact":
        placement = _search(mission, drones, fleet, watch)
        drones, search = placement.drones(), placement.search
        if search:
            proof = search.proof()
            bound = rounded_up(proof.bound, search.family.quantum)
            proved = {"bound": bound, "proof": {"tree": encoding.tree(proof)}, "counts": {"nodes": search.nodes}}
    disks = [_drone_form(mission, drone) for drone in drones]
    return answer(objective=sum_of([mission.cost(drone) for drone in drones]), solution={"disks": disks}, **proved)


def _parameters(options: OptionValues) -> dict[str, Any]:
    return {
        "objective": options["objective"],
        "spread": encoding.number(spread_of(options["lens"])),
        "grid": options["grid"] and encoding.number(options["grid"]),
        "altitudes": list(map(encoding.number, altitudes_of(options))),
        "duration": encoding.number(options["duration"]),
        "fleet": options["fleet"],
        **{name: encoding.number(options[name]) for name in POWER_NAMES},
    }


def _heuristic(mission: Mission, singles: list[Drone], fleet: int, options: OptionValues, watch: Watch) -> list[Drone]:
    """A placement by k-means, or by merging the drones of single targets. It may have more drones than the fleet."""
    if options["method"] == "kmeans":
        return clustered(mission, singles, fleet, options["seed"], watch)
    drones = merged(mission, singles, options["radio_range"], watch)
    if len(drones) > fleet:  # so merge on, whatever energy that costs
        drones = merged(replace(mission, power=None), drones, options["radio_range"], watch)
    return drones


def targets_of(instance: Instance, duration: Fraction) -> Targets:
    """The points, or else each waypoint of each track, which is a target until the time of the next."""
    if any(demand != 1 for demand in instance.demand or ()):
        warn("this problem covers each point once; the demands are only for `multicover`, or with --fold demand")
    if instance.tracks is None:
        places = planar_points(instance, "drones")[1]
        windows = instance.windows or [(Fraction(0), duration)] * len(places)
        return Targets(places, windows, partial(point_name, instance))
    if instance.dimension != 2:
        raise InputError("drones works in the plane, but the tracks have three coordinates")
    waypoints = [(j, k, track) for j, track in enumerate(instance.tracks) for k in range(len(track.times))]
    names = [excerpt(name) for name in instance.ids] if instance.ids else range(len(instance))
    return Targets(
        [track.points[k] for _, k, track in waypoints],
        [(track.times[k], track.times[min(k + 1, len(track.times) - 1)]) for _, k, track in waypoints],
        lambda index: f"waypoint {waypoints[index][1]} of object {names[waypoints[index][0]]}",
    )


def altitudes_of(options: OptionValues) -> list[Fraction]:
    """On a grid the altitudes that are allowed, and off it the two ends of their range."""
    heights = list(options["altitudes"])
    return heights if options["grid"] else [heights[0], heights[-1]]


def _mission(targets: Targets, options: OptionValues, watch: Watch) -> Mission:
    """The engine's form of the problem, unless it is past a limit on the size."""
    places, step = targets.places, options["grid"]
    heights, spread = altitudes_of(options), spread_of(options["lens"])
    power = power_of(options) if options["objective"] == "energy" else None
    if len(places) > MAX_TARGETS:
        raise InputError(f"there are {len(places)} targets, more than the limit of {MAX_TARGETS}")
    if options["method"] == "exact" and not step and len(set(places)) > circles.MAX_POINTS:
        raise InputError(
            f"off the grid the exact method takes up to {circles.MAX_POINTS} targets; use --grid or --method merge"
        )
    airspace = GridAirspace(places, spread, step, heights, watch) if step else FreeAirspace(places, spread, *heights)
    if isinstance(airspace, GridAirspace) and airspace.rows_needed() > MAX_GRID_ROWS:
        raise InputError("grid: the step is too fine for these altitudes; leave it out to let drones go anywhere")
    frame = Frame(places)
    positions, unit = compressed_coordinates(frame, math.isqrt(math.ceil(spread * (heights[-1] * frame.scale) ** 2)))
    return Mission(places, airspace, targets.windows, power, positions, Fraction(unit, frame.scale))


def _search(mission: Mission, first: list[Drone], fleet: int, watch: Watch, enough: int | None = None) -> DroneSearch:
    """Branch and bound from a first placement. With `enough`, it ends once it is clear whether that count is met."""
    placement = DroneSearch(mission, first, fleet)
    try:
        with watch.running(placement.bounds):
            if not watch.stopped:
                placement.optimise(watch, enough)
    except TooManyColumns:
        raise InputError(
            "there are too many flights for the exact method; use a coarser grid or --method merge"
        ) from None
    return placement


def _drone_form(mission: Mission, drone: Drone) -> dict[str, Any]:
    start, end = mission.span(drone.targets)
    altitude = Surd(drone.position.altitude)
    flight = {"altitude": encoding.number(altitude), "from": encoding.number(start), "to": encoding.number(end)}
    return disk_form(drone.position[:2], altitude**2 * mission.airspace.spread, **flight, targets=sorted(drone.targets))
