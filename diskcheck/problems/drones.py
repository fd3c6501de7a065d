"""The `drones` problem: watch every target during its window, with the fewest drones or the least energy."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product

from ..core.claim import Claim, Proved
from ..core.exact import Rational, Surd, isqrt, require
from ..core.fields import Field
from ..core.groups import Group
from ..core.instance import Instance, Point
from ..core.progress import paced
from ..core.tree import Family, proved_bound
from .plane import Plane, read_disk

ALTITUDE_BITS = 40
MAX_GRID_ROWS = 1_000_000
MAX_FLIGHTS = 50_000_000

_POWER = ("hover_power", "power_per_metre", "climb_power", "climb_speed")


class _Mission:
    def __init__(self, instance: Instance, parameters: Field) -> None:
        parameters.only("objective", "spread", "grid", "altitudes", "duration", "fleet", *_POWER)
        self.counting = parameters["objective"].choice("count", "energy") == "count"
        self.spread, duration = parameters["spread"].rational(), parameters["duration"].rational()
        self.step = None if parameters["grid"].value is None else parameters["grid"].rational()
        self.altitudes = [altitude.rational() for altitude in parameters["altitudes"].items(None if self.step else 2)]
        self._power = [parameters[name].rational() for name in _POWER]
        positive = [self.spread, self._power[3], *self.altitudes, *([] if self.step is None else [self.step])]
        parameters.require("R6", self.step or self.altitudes[0] <= self.altitudes[1], "has an empty range of altitudes")
        parameters.require(
            "R6", self.altitudes and min(positive) > 0 and min(duration, *self._power) >= 0, "has a value out of range"
        )

        # A moving target counts as one still target for each waypoint, watched until the next.
        self.points: list[Point] = list(instance.points)
        self.windows: list[Point] = list(instance.windows) or [(Rational(0), duration)] * len(self.points)
        for track in (instance.objects[index] for index in range(len(instance.objects))):
            times = [time for time, _ in track]
            self.points += [point for _, point in track]
            self.windows += pairwise([*times, times[-1]])
        require("I4", not instance.targets, "instance: is not one for drones")
        self.plane = Plane(self.points, self.step or Rational(1))
        self.fleet = 2**53 if parameters["fleet"].value is None else parameters["fleet"].integer()

    def energy(self, altitude: Surd, duration: Rational) -> Surd:
        hover, per_metre, climb, speed = self._power
        return altitude * (per_metre * duration + climb / speed) + Surd.of(hover * duration)

    def allows(self, centre: list[Surd], altitude: Surd) -> bool:
        if self.step is None:
            return Surd.of(self.altitudes[0]) <= altitude <= Surd.of(self.altitudes[1])
        steps = [x * (1 / self.step) for x in centre]
        return altitude in map(Surd.of, self.altitudes) and all(Surd(x.floor()) == x for x in steps)

    def footprints(self, chosen: list[int]) -> Iterator[tuple[int, Rational]]:
        """Enough places for an optimal fleet: a bit for each chosen target that is seen, and the altitude."""
        if self.step is None:  # priced a hair too low, which keeps the costs rational and the bound true
            lowest, highest = self.altitudes
            grain = lowest / 2**ALTITUDE_BITS
            for r2, mask in self.plane.circles(chosen, self.spread * highest**2):
                yield mask, max(isqrt((r2 * (1 / (self.spread * grain**2))).floor()) * grain, lowest)
            return
        step = int(self.step * self.plane.scale)
        reaches = [Surd.of(self.spread * (h * self.plane.scale) ** 2).floor() for h in self.altitudes]
        require(
            "S8",
            len(chosen) * sum(2 * isqrt(reach) // step + 1 for reach in reaches) <= MAX_GRID_ROWS,
            "parameters: the grid is too fine",
        )
        for altitude, reach in zip(self.altitudes, reaches, strict=True):
            # Along a row of the grid, each target is seen from one run of columns.
            toggles: dict[tuple[int, int], int] = {}
            for bit, (x, y) in enumerate(self.plane.points[index] for index in chosen):
                for row in range(-((isqrt(reach) - y) // step), (y + isqrt(reach)) // step + 1):
                    half = int(isqrt(reach - (row * step - y) ** 2))
                    for column in -((half - x) // step), (x + half) // step + 1:
                        toggles[row, column] = toggles.get((row, column), 0) ^ 1 << bit
            mask = 0
            for key in sorted(toggles):
                if mask := mask ^ toggles[key]:
                    yield mask, altitude

    def family(self, budget: int, *, counting: bool) -> Family:
        def groups(chosen: list[int], bits: int, limit: int) -> list[Group]:
            lowest: dict[int, Rational] = {}
            for mask, altitude in self.footprints(chosen):
                lowest[mask] = min(altitude, lowest.get(mask, altitude))
            costs = dict.fromkeys(lowest, Surd(1)) if counting else self._flights(chosen, lowest)
            return [Group(budget, [(cost.floor(bits), mask, cost) for mask, cost in costs.items()])]

        return groups

    def _flights(self, chosen: list[int], lowest: dict[int, Rational]) -> dict[int, Surd]:
        """A drone may as well start when one of its targets' windows opens, and end when one closes."""
        opens, closes = (sorted({self.windows[index][side] for index in chosen}) for side in (0, 1))
        after = [sum(1 << bit for bit, j in enumerate(chosen) if self.windows[j][0] >= time) for time in opens]
        before = [sum(1 << bit for bit, j in enumerate(chosen) if self.windows[j][1] <= time) for time in closes]
        opening = [mask & ~later for mask, later in zip(after, [*after[1:], 0], strict=False)]
        closing = [mask & ~earlier for mask, earlier in zip(before, [0, *before], strict=False)]
        costs: dict[int, Surd] = {}
        flights, energy = 0, cache(lambda h, i, k: self.energy(Surd.of(h), closes[k] - opens[i]))
        for mask, altitude in paced(sorted(lowest.items(), key=lambda item: item[1]), 0.5):
            starts, ends = ([k for k, edge in enumerate(edges) if mask & edge] for edges in (opening, closing))
            flights += len(starts) * len(ends)
            require("S8", flights <= MAX_FLIGHTS, f"proof: needs more than {MAX_FLIGHTS} flights to be priced")
            for i, k in product(starts, ends):
                part = mask & after[i] & before[k]
                if part & opening[i] and part & closing[k] and part not in costs:  # a lower drone came first
                    costs[part] = energy(altitude, i, k)
        return costs


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    mission = _Mission(claim.instance, claim.parameters)
    costs, unwatched = [], set(range(len(mission.points)))
    for disk in claim.solution.only("disks")["disks"].items():
        centre, r2 = read_disk(disk, "altitude", "from", "to", "targets")
        altitude, start, end = disk["altitude"].number(), disk["from"].rational(), disk["to"].rational()
        disk.require(
            "R1", mission.allows(centre, altitude) and start <= end, "is not at an allowed place, or lands too early"
        )
        disk.require("R1", r2 == altitude * altitude * mission.spread, "has an r2 that is not its footprint's")
        seen = set(mission.plane.inside(centre, r2))
        for target in disk["targets"].items():
            index = target.integer(0, len(mission.points))
            target.require("R2", index in seen, "is outside the footprint")
            target.require(
                "R2", start <= mission.windows[index][0] and mission.windows[index][1] <= end, "outlasts the flight"
            )
            unwatched.discard(index)
        costs.append(Surd(1) if mission.counting else mission.energy(altitude, end - start))
    claim.solution.require("R2", not unwatched, f"no drone watches target {min(unwatched, default=0)}")
    claim.solution.require("R2", len(costs) <= mission.fleet, "has more drones than the fleet")
    claim.objective.must_be_sum("R3", costs, "the drones' total")

    if (tree := claim.proof.only("tree").get("tree")).value is None:
        return None
    everyone = dict.fromkeys(range(len(mission.points)), 1)
    # No optimal fleet has more drones than there are targets.
    bound = proved_bound(
        tree, everyone.get, mission.family(min(mission.fleet, len(everyone)), counting=mission.counting)
    )
    return "R4", Surd(bound.ceiling()) if mission.counting else bound


def refute(instance: Instance, parameters: Field, proof: Field) -> None:
    """Either no place sees some target, or even the fewest drones are more than the fleet."""
    mission = _Mission(instance, parameters)
    everyone = dict.fromkeys(range(len(mission.points)), 1)
    if "point" in proof.only("point", "tree").value:
        target = proof.only("point")["point"].integer(0, len(everyone))
        proof.require("R5", not any(mission.footprints([target])), "that target can be seen")
    else:
        needed = proved_bound(proof["tree"], everyone.get, mission.family(len(everyone), counting=True))
        proof.require("R5", needed > Surd(mission.fleet), "does not show that the fleet is too small")
