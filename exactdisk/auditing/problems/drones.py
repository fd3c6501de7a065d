"""Claims for `drones`: where each hovers, and perhaps from when to when."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactdisk.auditing import entries
from exactdisk.auditing.case import Case, Optimum, Repair
from exactdisk.auditing.disks import Scene
from exactdisk.auditing.flights import cheapest_flights
from exactdisk.auditing.placing import too_many
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import Scale, Witness, outside_by, worst
from exactdisk.document import encoding
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import moves, reports_of, rounding, values
from exactdisk.result import Result
from exactdisk.solving import drones
from exactdisk.solving.aircraft import PAPER_POWER, POWER_NAMES, power_of, spread_of
from geom.arrays import Bools
from geom.frame import Point
from geom.surd import ZERO, Surd


class _Drone(NamedTuple):
    place: Point
    altitude: Fraction
    flight: Point | None
    """From when to when it hovers. If the claim does not say, as briefly as its targets allow."""

    def to_json(self) -> list[float | str]:
        return list(map(entries.claimed_number, (*self.place, self.altitude, *(self.flight or ()))))


def judge(case: Case) -> Audit:
    airspace = _Airspace(case)
    fleet = [airspace.meant(drone) for drone in case.listed(_drone)]
    witness, cost, exact = airspace.witness(fleet), airspace.cost(fleet), _solved(case)
    mended = airspace.mended(fleet) if witness else fleet
    if mended is None and exact is not None and exact.objective is not None:
        mended = airspace.mended([_Drone(entries.doubles(d.center), _double(d.altitude), None) for d in exact.disks])
    repair = None
    if mended is not None:
        claim = {"problem": "drones", "drones": [drone.to_json() for drone in mended]}
        repair = Repair(claim, airspace.cost(mended) if witness else cost)
    optimum = Optimum(None, ZERO) if exact is None else Optimum.of(exact)
    return case.verdict(witness, cost, optimum, repair, {name: _stated(x) for name, x in case.options.items()})


def _drone(entry: Any, place: str) -> _Drone:
    x, y, altitude, *flight = values.vector(entry, place, (3, 5), "[x, y, h] or [x, y, h, from, to]")
    if altitude < 0 or flight != sorted(flight):
        raise InputError(f"{place}: {'the altitude is negative' if altitude < 0 else 'lands before it starts'}")
    return _Drone((x, y), altitude, tuple(flight) or None)


def _double(altitude: Surd | None) -> Fraction:
    return Fraction(rounding.nearest(altitude or ZERO))


def _stated(option: Any) -> Any:
    """In a form that JSON can hold."""
    if isinstance(option, str | int | float):
        return option
    if hasattr(option, "__len__"):
        return list(map(_stated, values.sequence(option, "altitudes")))
    return entries.claimed_number(values.seconds(option, "option"))


def _solved(case: Case) -> Result | None:
    """Past the exact method's size, merging can still show that a claim is not optimal."""
    try:
        try:
            return drones.solve_drones(case.instance, **case.options, **case.limits)
        except InputError:
            return drones.solve_drones(case.instance, **case.options, method="merge", **case.limits)
    except NoAnswer:
        return None


class _Airspace:
    def __init__(self, case: Case) -> None:
        options, self._case = case.options, case
        self._counting = values.choice(options.get("objective", "count"), "objective", "count", "energy") == "count"
        self._duration = values.seconds(options.get("duration", drones.DURATION), "duration")
        self._targets, self._windows, _ = drones.targets_of(case.instance, self._duration)
        self._step = values.positive(options["grid"], "grid") if "grid" in options else None
        self._heights = drones.altitudes_of(options.get("altitudes"), self._step)
        self._spread = spread_of(options.get("lens", drones.LENS))
        usual = zip(POWER_NAMES, vars(PAPER_POWER).values(), strict=True)
        self._power = power_of(*(options.get(name, default) for name, default in usual))
        self._most = values.count(options["fleet"], "fleet") if "fleet" in options else None
        self._time = entries.StandIns(time for window in self._windows for time in window)
        self._timed = bool(case.instance.windows) or moves(case.instance)
        if idle := [name for name in POWER_NAMES if name in options and self._counting]:
            case.notes.append(f"{' and '.join(idle)} played no part, as the objective is the count")
        if "duration" in options and self._timed:
            case.notes.append("the duration played no part, as the targets have times of their own")

    def _allowed(self, drone: _Drone) -> _Drone:
        """At the nearest place where a drone may be."""
        if (step := self._step) is None:
            return drone._replace(altitude=min(max(drone.altitude, self._heights[0]), self._heights[-1]))
        altitude = min(self._heights, key=lambda height: abs(height - drone.altitude))
        return _Drone(tuple(round(x / step) * step for x in drone.place), altitude, drone.flight)

    def meant(self, drone: _Drone) -> _Drone:
        """The nearest double stands for a place on the grid, an allowed altitude, and the end of a window."""
        allowed = self._allowed(drone)
        pairs = zip((*drone.place, drone.altitude), (*allowed.place, allowed.altitude), strict=True)
        x, y, altitude = (exact if given == encoding.approx(Surd(exact)) else given for given, exact in pairs)
        return _Drone((x, y), altitude, drone.flight and tuple(map(self._time, drone.flight)))

    def _footprint(self, drone: _Drone) -> Surd:
        return Surd(self._spread * drone.altitude**2)

    def _on_duty(self, fleet: Sequence[_Drone]) -> Bools:
        """By drone and target: whether it flies all through the window."""
        duty = np.ones((len(fleet) or 1, len(self._windows)), dtype=bool)
        for k, (_, _, flight) in enumerate(fleet):
            if flight:
                duty[k] = [flight[0] <= start and end <= flight[1] for start, end in self._windows]
        return duty

    def _scene(self, fleet: Sequence[_Drone]) -> Scene:
        return Scene.around([drone.place for drone in fleet], self._targets)

    def witness(self, fleet: Sequence[_Drone]) -> Witness | None:
        squares, scale = list(map(self._footprint, fleet)), self._case.scale
        failures = [self._of_track(self._scene(fleet).witness(squares, scale, self._on_duty(fleet)))]
        failures.append(None if self._most is None else too_many(len(fleet), self._most, "drones"))
        for k, (drone, allowed) in enumerate(zip(fleet, map(self._allowed, fleet), strict=True)):
            if off := abs(drone.altitude - allowed.altitude):
                reason = f"drone {k} is off the allowed altitudes"
                failures.append(Witness.sized(reason, Surd(off), Surd(allowed.altitude), Scale()))
            if off := max(abs(x - y) for x, y in zip(drone.place, allowed.place, strict=True)):
                radius = Surd(self._footprint(allowed).decimal(30).sqrt())
                failures.append(Witness.sized(f"drone {k} is off the grid", Surd(off), radius, scale))
        return worst(failures)

    def _of_track(self, missed: Witness | None) -> Witness | None:
        """Where the targets are waypoints, it names the object and the time."""
        if missed is None or missed.object is None or not moves(self._case.instance):
            return missed
        index = int(reports_of(self._case.instance).starts.searchsorted(missed.object, side="right")) - 1
        reason = missed.reason.replace(f"point {missed.object}", f"object {index}")
        return replace(missed, reason=reason, object=index, time=Surd(self._windows[missed.object][0]))

    def _watchers(self, fleet: Sequence[_Drone]) -> list[list[int]]:
        """For each target the drones on duty that see it; or if none does, the one that comes nearest."""
        scene, squares, duty = self._scene(fleet), list(map(self._footprint, fleet)), self._on_duty(fleet)

        def nearest(target: int) -> list[int]:
            flying = duty[: len(fleet), target].nonzero()[0].tolist()
            return sorted(flying, key=lambda k: outside_by(scene.square(k, target), squares[k]))[:1]

        return [own.nonzero()[0].tolist() or nearest(j) for j, own in enumerate((scene.inside(squares) & duty).T)]

    def cost(self, fleet: Sequence[_Drone]) -> Surd:
        if self._counting:
            return Surd(len(fleet))
        flights = [drone.flight for drone in fleet]
        if not self._timed:
            flights = [flight or (Fraction(0), self._duration) for flight in flights]
        elif None in flights:
            rates = [self._power.hover + self._power.per_metre * drone.altitude for drone in fleet]
            flights, least = cheapest_flights(flights, rates, self._windows, self._watchers(fleet))
            note = "the drones share the targets in the cheapest way that was found; state their flights to settle it"
            self._case.notes += [] if least or note in self._case.notes else [note]
        times = (flight[1] - flight[0] if flight else Fraction(0) for flight in flights)
        return sum((self._power.energy(drone.altitude, time) for drone, time in zip(fleet, times, strict=True)), ZERO)

    def mended(self, fleet: Sequence[_Drone]) -> list[_Drone] | None:
        """At allowed places, and as much higher as it takes. None if that is not enough."""
        fleet = [self._allowed(drone)._replace(flight=None) for drone in fleet]
        scene = self._scene(fleet)
        for target, watchers in enumerate(self._watchers(fleet)):
            for k in watchers if len(watchers) == 1 else ():
                if (square := scene.square(k, target)) > self._footprint(fleet[k]):
                    heights = self._heights if self._step else [Fraction(rounding.root_up(square / self._spread))]
                    enough = min((h for h in heights if square <= self._spread * h**2), default=self._heights[-1])
                    fleet[k] = self._allowed(fleet[k]._replace(altitude=enough))
        return None if self.witness(fleet) else fleet
