"""Drone placement: the fewest drones, or the least energy, that watch all targets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from fractions import Fraction
from numbers import Real
from typing import Any

from covering import circles
from covering.clusters import sketch
from covering.drones.airspace import Anywhere, Grid, Power
from covering.drones.heuristics import clustered, merged
from covering.drones.solver import Drone, Mission, Placement, TooManyColumns
from covering.search.family import rounded_up
from covering.search.proof import NOTHING_PROVED
from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import InputError, NoAnswer, excerpt, warn
from exactdisk.instance import Instance, changed, values
from exactdisk.reading.columns.times import ticks_per_second
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.aircraft import MAX_TARGETS, PAPER_POWER, POWER_NAMES, power_of, spread_of
from exactdisk.solving.common import Callback, disk_form, point_name, start_watch
from exactdisk.solving.finishing import make_result
from geom.enclosure import sum_of
from geom.frame import Frame, Point
from geom.surd import ZERO, Surd

MAX_GRID_ROWS = 1_000_000
LENS, DURATION = 120, 600


def solve_drones(
    points: Any,
    *,
    windows: Any = None,
    objective: str = "count",
    grid: Any = None,
    altitudes: Any = None,
    method: str = "exact",
    lens: Any = LENS,
    duration: Any = DURATION,
    fleet: int | None = None,
    hover_power: Any = PAPER_POWER.hover,
    power_per_metre: Any = PAPER_POWER.per_metre,
    climb_power: Any = PAPER_POWER.climb,
    climb_speed: Any = PAPER_POWER.speed,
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
    watch = start_watch(time_limit, gap, progress)
    values.choice(method, "method", "exact", "merge", "kmeans")
    counting = values.choice(objective, "objective", "count", "energy") == "count"
    instance = read_instance(points)
    instance = instance if windows is None else changed(instance, windows=windows)
    seconds = values.seconds(duration, "duration")
    if not counting and ticks_per_second(instance.clock) != 1:
        warn(f"the times are in {instance.clock}, but the energy of a flight takes them for seconds")
    step = None if grid is None else values.positive(grid, "grid")
    places, spans, name = targets_of(instance, seconds)
    heights, spread = altitudes_of(altitudes, step), spread_of(lens)
    power = power_of(hover_power, power_per_metre, climb_power, climb_speed)
    limit = len(places) if fleet is None else min(values.count(fleet, "fleet"), len(places))
    reach, seed = values.at_least_zero(radio_range, "radio_range"), values.seed(seed)
    parameters = {
        "objective": objective,
        "spread": encoding.number(spread),
        "grid": step and encoding.number(step),
        "altitudes": [encoding.number(height) for height in heights],
        "duration": encoding.number(seconds),
        "fleet": None if fleet is None else values.count(fleet, "fleet"),
        **dict(zip(POWER_NAMES, map(encoding.number, astuple(power)), strict=True)),
    }

    def result(**members: Any) -> Result:
        return make_result("drones", instance, watch, check=check, method=method, parameters=parameters, **members)

    if not places:
        return result(objective=ZERO, bound=ZERO, solution={"disks": []}, proof={"tree": encoding.tree(NOTHING_PROVED)})
    mission = _mission(
        places, spans, spread, step, heights, None if counting else power, watch, exact=method == "exact"
    )
    singles = [drone for j in range(len(places)) if (drone := mission.drone_over([j]))]
    if len(singles) < len(places):
        unseen = min(set(range(len(places))).difference(drone.targets[0] for drone in singles))
        return result(
            objective=None, solution={"reason": f"no position can see {name(unseen)}"}, proof={"point": unseen}
        )

    if method == "kmeans":
        drones = clustered(mission, singles, limit, seed, watch)
    elif len(drones := merged(mission, singles, reach, watch)) > limit:
        drones = merged(replace(mission, power=None), drones, reach, watch)  # for the count, whatever it costs
    if len(drones) > limit and method == "exact":
        fewest = _search(replace(mission, power=None), drones, len(places), watch, enough=limit)
        if fewest.search and fewest.search.bound > limit:
            reason = f"it takes at least {fewest.search.bound} drones, but the fleet is {limit}"
            return result(
                objective=None, solution={"reason": reason}, proof={"tree": encoding.tree(fewest.search.proof())}
            )
        drones = fewest.drones()
    if len(drones) > limit:
        raise NoAnswer(f"found no placement with at most {limit} drones, and no proof that there is none")

    proved: dict[str, Any] = {}
    if method == "exact":
        placement = _search(mission, drones, limit, watch)
        drones, search = placement.drones(), placement.search
        if search:
            proof = search.proof()
            bound = rounded_up(proof.bound, search.family.quantum)
            proved = {"bound": bound, "proof": {"tree": encoding.tree(proof)}, "counts": {"nodes": search.nodes}}
    disks = [_drone_form(mission, drone) for drone in drones]
    return result(objective=sum_of([mission.cost(drone) for drone in drones]), solution={"disks": disks}, **proved)


def targets_of(instance: Instance, duration: Fraction) -> tuple[Sequence[Point], Sequence[Point], Callable[[int], str]]:
    if any(demand != 1 for demand in instance.demand or ()):
        warn("this problem covers each point once; the demands are only for `multicover`, or with --fold demand")
    if instance.tracks is None:
        places = planar_points(instance, "drones")[1]
        return (places, instance.windows or [(Fraction(0), duration)] * len(places), lambda j: point_name(instance, j))
    if instance.dimension != 2:
        raise InputError("drones works in the plane, but the tracks have three coordinates")
    copies = [(j, k, track) for j, track in enumerate(instance.tracks) for k in range(len(track.times))]
    names = [excerpt(name) for name in instance.ids] if instance.ids else range(len(instance))
    return (
        [track.points[k] for _, k, track in copies],
        [(track.times[k], track.times[min(k + 1, len(track.times) - 1)]) for _, k, track in copies],
        lambda index: f"waypoint {copies[index][1]} of object {names[copies[index][0]]}",
    )


def altitudes_of(given: Any, step: Fraction | None) -> list[Fraction]:
    given = [given] if isinstance(given, Real) else given
    heights = sorted(
        {values.positive(h, "altitudes") for h in values.sequence((1, 5, 10) if given is None else given, "altitudes")}
    )
    if not heights:
        raise InputError("altitudes: give at least one")
    return heights if step else [heights[0], heights[-1]]


def _mission(
    places: Sequence[Point],
    spans: Sequence[Point],
    spread: Fraction,
    step: Fraction | None,
    heights: list[Fraction],
    power: Power | None,
    watch: Watch,
    *,
    exact: bool,
) -> Mission:
    if len(places) > MAX_TARGETS:
        raise InputError(f"there are {len(places)} targets, more than the limit of {MAX_TARGETS}")
    if exact and not step and len(set(places)) > circles.MAX_POINTS:
        raise InputError(
            f"off the grid the exact method takes up to {circles.MAX_POINTS} targets; use --grid or --method merge"
        )
    airspace = Grid(places, spread, step, heights, watch) if step else Anywhere(places, spread, *heights)
    if isinstance(airspace, Grid) and airspace.rows_needed() > MAX_GRID_ROWS:
        raise InputError("grid: the step is too fine for these altitudes; leave it out to let drones go anywhere")
    frame = Frame(places)
    positions, unit = sketch(frame, math.isqrt(math.ceil(spread * (heights[-1] * frame.scale) ** 2)))
    return Mission(places, airspace, spans, power, positions, Fraction(unit, frame.scale))


def _search(mission: Mission, first: list[Drone], fleet: int, watch: Watch, enough: int | None = None) -> Placement:
    placement = Placement(mission, first, fleet)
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
    (start, end), altitude = mission.span(drone.targets), Surd(drone.place.altitude)
    flight = {"altitude": encoding.number(altitude), "from": encoding.number(start), "to": encoding.number(end)}
    return disk_form(drone.place[:2], altitude**2 * mission.airspace.spread, **flight, targets=sorted(drone.targets))
