"""Claims for `drones`: where each hovers, and perhaps from when to when."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactdisk.auditing import entries
from exactdisk.auditing.disks import Distances
from exactdisk.auditing.flights import cheapest_flights
from exactdisk.auditing.placing import too_many
from exactdisk.auditing.submission import Optimum, Repair, Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.auditing.witness import Scale, Witness, outside_by, worst
from exactdisk.document import encoding
from exactdisk.errors import InputError, NoAnswer
from exactdisk.instance import moves, reports_of, rounding, values
from exactdisk.options import DURATION, POWER_NAMES
from exactdisk.options.record import OptionValues
from exactdisk.result import Result
from exactdisk.solving import drones
from exactdisk.solving.aircraft import power_of, spread_of
from geom.arrays import Bools
from geom.frame import Point
from geom.surd import ZERO, Surd

_LENS_DIGITS = 12
"""To which the angle of a lens is recovered from the footprint that a result states."""


class _Drone(NamedTuple):
    place: Point
    altitude: Fraction
    flight: Point | None
    """From when to when it hovers. If the claim does not say, as briefly as its targets allow."""

    def to_json(self) -> list[float | str]:
        return list(map(entries.claimed_number, (*self.place, self.altitude, *(self.flight or ()))))


def judge(submission: Submission) -> Audit:
    airspace = _Airspace(submission)
    fleet = [airspace.meant(drone) for drone in submission.listed(_drone)]
    witness, cost = airspace.witness(fleet), airspace.cost(fleet)
    exact = _solved(submission)
    mended = airspace.mended(fleet) if witness else fleet
    if mended is None and exact is not None and exact.objective is not None:
        mended = airspace.mended([_Drone(entries.doubles(d.center), _double(d.altitude), None) for d in exact.disks])
    repair = None
    if mended is not None:
        claim = {"problem": "drones", "drones": [drone.to_json() for drone in mended]}
        repair = Repair(claim, airspace.cost(mended) if witness else cost)
    optimum = Optimum(None, ZERO) if exact is None else Optimum.of(exact)
    return submission.verdict(
        witness, cost, optimum, repair, {name: _stated(x) for name, x in submission.options.items()}
    )


def _drone(entry: Any, place: str) -> _Drone:
    x, y, altitude, *flight = values.vector(entry, place, (3, 5), "[x, y, h] or [x, y, h, from, to]")
    if altitude < 0 or flight != sorted(flight):
        raise InputError(f"{place}: {'the altitude is negative' if altitude < 0 else 'lands before it starts'}")
    return _Drone((x, y), altitude, tuple(flight) or None)


def _double(altitude: Surd | None) -> Fraction:
    return Fraction(rounding.nearest(altitude or ZERO))


def _stated(option: Any) -> Any:
    """An option's value in a form that JSON can hold."""
    if isinstance(option, str | int | float):
        return option
    if hasattr(option, "__len__"):
        return list(map(_stated, values.sequence(option, "altitudes")))
    return entries.claimed_number(values.seconds(option, "option"))


def _solved(submission: Submission) -> Result | None:
    """Past the exact method's size, merging can still show that a claim is not optimal."""
    try:
        try:
            return submission.solve(**submission.options)
        except InputError:
            return submission.solve(**submission.options, method="merge")
    except NoAnswer:
        return None


class _Airspace:
    """The targets, and where drones may be and what they cost there."""

    def __init__(self, submission: Submission) -> None:
        self._submission = submission
        options = OptionValues.of(submission.problem.options, submission.options)
        self._counting = options["objective"] == "count"
        self._duration: Fraction = options["duration"]
        self._targets, self._windows, _ = drones.targets_of(submission.instance, self._duration)
        self._step: Fraction | None = options["grid"]
        self._heights = drones.altitudes_of(options)
        self._spread = spread_of(options["lens"])
        self._power = power_of(options)
        self._most: int | None = options["fleet"]
        self._time = entries.StandIns(time for window in self._windows for time in window)
        self._timed = bool(submission.instance.windows) or moves(submission.instance)
        if idle := [name for name in POWER_NAMES if name in submission.options and self._counting]:
            submission.notes.append(f"{' and '.join(idle)} played no part, as the objective is the count")
        if "duration" in submission.options and self._timed:
            submission.notes.append("the duration played no part, as the targets have times of their own")

    def _allowed(self, drone: _Drone) -> _Drone:
        """The drone, moved to the nearest place where it may be."""
        if (step := self._step) is None:
            return drone._replace(altitude=min(max(drone.altitude, self._heights[0]), self._heights[-1]))
        altitude = min(self._heights, key=lambda height: abs(height - drone.altitude))
        return _Drone(tuple(round(x / step) * step for x in drone.place), altitude, drone.flight)

    def meant(self, drone: _Drone) -> _Drone:
        """The drone with the exact grid place, altitude and ends of windows for which it gives the nearest doubles."""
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

    def _distances(self, fleet: Sequence[_Drone]) -> Distances:
        return Distances.around([drone.place for drone in fleet], self._targets)

    def witness(self, fleet: Sequence[_Drone]) -> Witness | None:
        squares, scale = list(map(self._footprint, fleet)), self._submission.scale
        failures = [self._of_track(self._distances(fleet).witness(squares, scale, self._on_duty(fleet)))]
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
        """The witness of a missed target, which names the object and the time if the targets are waypoints."""
        if missed is None or missed.object is None or not moves(self._submission.instance):
            return missed
        index = int(reports_of(self._submission.instance).starts.searchsorted(missed.object, side="right")) - 1
        reason = missed.reason.replace(f"point {missed.object}", f"object {index}")
        return replace(missed, reason=reason, object=index, time=Surd(self._windows[missed.object][0]))

    def _watchers(self, fleet: Sequence[_Drone]) -> list[list[int]]:
        """For each target the drones on duty that see it; or if none does, the one that comes nearest."""
        distances, squares, duty = self._distances(fleet), list(map(self._footprint, fleet)), self._on_duty(fleet)

        def nearest(target: int) -> list[int]:
            flying = duty[: len(fleet), target].nonzero()[0].tolist()
            return sorted(flying, key=lambda k: outside_by(distances.square(k, target), squares[k]))[:1]

        return [own.nonzero()[0].tolist() or nearest(j) for j, own in enumerate((distances.inside(squares) & duty).T)]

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
            if not least and note not in self._submission.notes:
                self._submission.notes.append(note)
        times = (flight[1] - flight[0] if flight else Fraction(0) for flight in flights)
        return sum((self._power.energy(drone.altitude, time) for drone, time in zip(fleet, times, strict=True)), ZERO)

    def mended(self, fleet: Sequence[_Drone]) -> list[_Drone] | None:
        """The drones at allowed places, and raised until they see their targets. None if that is not enough."""
        fleet = [self._allowed(drone)._replace(flight=None) for drone in fleet]
        distances = self._distances(fleet)
        for target, watchers in enumerate(self._watchers(fleet)):
            for k in watchers if len(watchers) == 1 else ():
                if (square := distances.square(k, target)) > self._footprint(fleet[k]):
                    heights = self._heights if self._step else [Fraction(rounding.root_up(square / self._spread))]
                    enough = min((h for h in heights if square <= self._spread * h**2), default=self._heights[-1])
                    fleet[k] = self._allowed(fleet[k]._replace(altitude=enough))
        return None if self.witness(fleet) else fleet


def claim_of(result: Result, options: Mapping[str, Any]) -> dict[str, Any]:
    """A result states every parameter, so the idle ones are left out. For the lens, it states the footprint."""
    parameters, instance = result.parameters, result.instance
    idle = {"spread"}
    if options.get("objective", parameters["objective"]) == "count":
        idle.update(POWER_NAMES)
    if instance.windows or instance.points is None or encoding.read_number(parameters["duration"]) == DURATION.default:
        idle.add("duration")
    spread = encoding.read_number(parameters["spread"])
    lens = f"{2 * math.degrees(math.atan(rounding.nearest_root(spread))):.{_LENS_DIGITS}g}"
    if "lens" not in options and spread_of(lens) != spread:
        raise InputError(f"the result's lens has more than {_LENS_DIGITS} digits; give it with --lens")
    rows = [
        [*map(rounding.nearest, disk.center), rounding.nearest(disk.altitude or ZERO), form["from"], form["to"]]
        for disk, form in zip(result.disks, result.solution["disks"], strict=True)
    ]
    return {name: value for name, value in parameters.items() if name not in idle} | {"lens": lens, "drones": rows}
