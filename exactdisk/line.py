"""Online coverage of a line: three algorithms, the offline optimum, worst-case ratios and the adversary.

Everything takes the camera's `half_angle` in degrees, or else its `tangent`. Positions are exact, and
always see all targets so far. Where the tangent is neither rational nor quadratic they are computed for a
camera narrower by a relative 2^-150, and values that depend on the true angle come as an `Enclosure`.

>>> drone = Hedge(45)
>>> drone.visit("-1/2"), drone.visit(1)
((Surd('-1/8'), Surd('3/8')), (Surd('1/16'), Surd('15/16')))
>>> drone.ratio, Hedge.worst_ratio(45)
(Surd('5/4'), Surd('5/4'))
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from exactdisk.errors import InputError
from exactdisk.instance import values
from geom import angles
from geom.enclosure import Enclosure, sum_of_roots, upper_end
from geom.surd import ONE, ZERO, Surd
from online import line
from online.line import Position

__all__ = [
    "Flight",
    "Game",
    "Greedy",
    "Hedge",
    "StraightUp",
    "adversary_bound",
    "best_hedge_angle",
    "offline_optimum",
    "play_adversary",
]

_WITHIN = Fraction(1, 2000)
"""The adversary stops when the ratio is this close to what it can force."""


class Flight:
    """The record of any drone's flight: its targets and positions, and how it compares with the optimum."""

    def __init__(self, half_angle: Any = None, *, tangent: Any = None) -> None:
        if (half_angle is None) == (tangent is None):
            raise InputError("give either the half-angle or its tangent")
        self.half_angle = None if half_angle is None else values.positive(half_angle, "half_angle")
        if self.half_angle is None:
            self.tangent, exact = values.surd(tangent, "tangent"), True
        elif self.half_angle < 90:
            self.tangent, exact = angles.tangent(self.half_angle)
        if (self.half_angle or 0) >= 90 or self.tangent <= 0:
            raise InputError("the half-angle must be strictly between 0 and 90 degrees")
        self._widest = None if exact else self.tangent * (1 + angles.CLOSENESS)
        self.targets: list[Fraction] = []
        self.path: list[Position] = []
        self._left = self._right = Fraction(0)

    def record(self, target: Any, position: Any) -> bool:
        """Note where the drone went for a target, and say whether it sees all targets so far from there."""
        x, height = (values.surd(value, "position") for value in position)
        self.targets.append(values.rational(target, "target"))
        self.path.append((x, height))
        self._left, self._right = min(self._left, self.targets[-1]), max(self._right, self.targets[-1])
        return line.sees((x, height), self._left, self._right, self.tangent)

    @property
    def length(self) -> Surd | Enclosure:
        return sum_of_roots(line.squared_steps(self.path))

    def closed_form(self) -> Any:
        """The length as a SymPy expression."""
        import sympy

        return sympy.Add(*(sympy.sqrt(step.to_sympy()) for step in line.squared_steps(self.path)))

    def _squared_optima(self) -> list[Surd]:
        """The squared offline optimum for the widest camera that the true one may be, and for the narrowest."""
        return [line.squared_optimum(self._left, self._right, t) for t in (self._widest or self.tangent, self.tangent)]

    @property
    def optimum(self) -> Surd | Enclosure:
        """The length of the shortest flight that knows all these targets in advance."""
        least, most = self._squared_optima()
        return sum_of_roots([least], [most] if least < most else None)

    @property
    def ratio(self) -> Surd | Enclosure:
        """The length over the optimum, or 1 while no flight is needed."""
        (least, most), steps = self._squared_optima(), line.squared_steps(self.path)
        if not most:
            return ONE
        return sum_of_roots([step / most for step in steps], [step / least for step in steps] if least < most else None)


class _LeaningFlight(Flight):
    """An online algorithm that rises toward each unseen target at a fixed angle."""

    @property
    def lean(self) -> Surd:
        """The tangent of the angle from the vertical at which the drone climbs toward a new target."""
        raise NotImplementedError

    def visit(self, target: Any) -> Position:
        """Fly until a new target is seen, and return the new position (x, height)."""
        target = values.rational(target, "target")
        position = line.step(self.path[-1] if self.path else (ZERO, ZERO), target, self.tangent, self.lean)
        self.record(target, position)
        return position

    @classmethod
    def worst_ratio(cls, half_angle: Any = None, *, tangent: Any = None) -> Surd | Enclosure:
        """The highest ratio that any sequence of targets can cause."""
        drone = cls(half_angle, tangent=tangent)
        square = line.squared_worst_ratio(drone.tangent, drone.lean)
        slack = 2**8 * angles.CLOSENESS  # a ratio changes by at most a few times the tangent's own share
        return sum_of_roots([square * (1 - slack)], [square * (1 + slack)]) if drone._widest else sum_of_roots([square])


class StraightUp(_LeaningFlight):
    """Climbs vertically."""

    @property
    def lean(self) -> Surd:
        return ZERO


class Greedy(_LeaningFlight):
    """Flies to the nearest position that sees the new target too."""

    @property
    def lean(self) -> Surd:
        return line.greedy_lean(self.tangent)


class Hedge(_LeaningFlight):
    """Climbs toward the new target at a fixed `lean`, by default the one with the least worst-case ratio."""

    def __init__(self, half_angle: Any = None, *, tangent: Any = None, lean: Any = None) -> None:
        super().__init__(half_angle, tangent=tangent)
        self._lean = line.best_lean(self.tangent) if lean is None else values.surd(lean, "lean")
        if not 0 <= self._lean <= self.tangent:
            raise InputError("lean: must be from 0 to the half-angle's tangent, or earlier targets are lost")

    @property
    def lean(self) -> Surd:
        return self._lean


def best_hedge_angle(half_angle: Any = None, *, tangent: Any = None) -> float:
    """In degrees from the vertical. `Hedge(...).lean` is its exact tangent."""
    return math.degrees(math.atan(Hedge(half_angle, tangent=tangent).lean))


def offline_optimum(targets: Any, half_angle: Any = None, *, tangent: Any = None) -> Surd | Enclosure:
    drone = StraightUp(half_angle, tangent=tangent)
    for target in values.sequence(targets, "targets"):
        drone.visit(target)
    return drone.optimum


def adversary_bound(half_angle: Any = None, *, tangent: Any = None) -> Surd | Enclosure:
    """A ratio that the adversary approaches against any algorithm, for half-angles up to 45 degrees."""
    return sum_of_roots([_growth(Flight(half_angle, tangent=tangent))[1]])


class Player(Protocol):
    def visit(self, target: Fraction) -> Any: ...


@dataclass(frozen=True)
class Game:
    flight: Flight
    missed: tuple[int, ...]
    """The rounds in which the player's position, taken exactly, did not see all targets."""


def play_adversary(player: Player, half_angle: Any = None, *, tangent: Any = None, rounds: int = 200) -> Game:
    """Show a player targets on alternating sides, ever farther out, and stop when its ratio is high enough.

    The player is any fresh object whose `visit(target)` returns its new position (x, height).
    """
    flight, missed = Flight(half_angle, tangent=tangent), []
    growth, square = _growth(flight)
    enough = upper_end(sum_of_roots([square])) - _WITHIN
    target = Fraction(1)
    for index in range(values.count(rounds, "rounds", least=1)):
        if not flight.record(target, player.visit(target)):
            missed.append(index)
        if upper_end(flight.ratio) >= enough:
            break
        target *= -growth
    return Game(flight, tuple(missed))


def _growth(flight: Flight) -> tuple[Fraction, Surd]:
    """The factor between the adversary's targets, and the square of the ratio that it forces."""
    if flight.tangent > 1:
        raise InputError("the adversary is for half-angles up to 45 degrees")
    return line.adversary_growth(flight.tangent)
