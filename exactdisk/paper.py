"""The building blocks of the kinetic paper's algorithm, in exact arithmetic.

Each function takes an instance whose objects move straight from t = 0 to t = 1, or its source. An
assignment lists a station for each object, and a solution over time is a list of `Phase`.

>>> instance = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 1], "end": [10, 1]}]}
>>> nearest_neighbour(instance, 0), handovers(instance, [0])
((0,), [Handover(time=Surd('1/2'), object=0, giver=0, taker=1)])
>>> peak(instance, lower_envelope(instance, extend(instance, [0]), extend(instance, [1])))
(Surd('26'), Surd('1/2'))
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from covering.stations import nearest
from covering.watch import Watch
from exactdisk.errors import InputError
from exactdisk.instance import Instance, values
from exactdisk.options.record import OptionValues
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.answer import Answer
from exactdisk.solving.motions import motion_of, require_straight
from exactdisk.solving.request import Callback, Request, solve
from exactdisk.solving.schedules import peak_answer
from geom.surd import Surd
from kinetic.motion import Motion
from kinetic.paper import envelope, iterative
from kinetic.paper.straight import Phase, StraightMotion

__all__ = [
    "Handover", "Phase", "SupportChange", "extend", "handovers", "iterate", "lower_envelope", "nearest_neighbour",
    "peak", "support_changes", "support_changes_float",
]  # fmt: skip


class SupportChange(NamedTuple):
    time: Any
    station: int
    support: int


class Handover(NamedTuple):
    time: Surd
    object: int
    giver: int
    taker: int


def nearest_neighbour(instance: Any, time: Any = 0) -> tuple[int, ...]:
    """The assignment of the nearest-neighbour heuristic at one time."""
    return tuple(nearest.nearest_neighbour(_legs(instance).table(_time(time)))[0].tolist())


def support_changes(instance: Any, assignment: Sequence[int]) -> list[SupportChange]:
    """Each time strictly between 0 and 1 at which a station's farthest object changes.

    A tie goes to the object that moves away fastest, then to the greater second derivative, then to the lower index.
    """
    return _changes(_legs(instance), assignment)


def support_changes_float(instance: Any, assignment: Sequence[int]) -> list[SupportChange]:
    """The same in doubles, with no guarantee."""
    changes = _changes(StraightMotion(_motion(instance, exact=False)), assignment)
    return [change._replace(time=float(change.time)) for change in changes]


def handovers(instance: Any, assignment: Sequence[int]) -> list[Handover]:
    """The objects that change station when an assignment is extended from t = 0 with handovers."""
    phases = extend(instance, assignment, handovers=True)
    moves, before = [], tuple(assignment)
    for phase in phases:
        stations = enumerate(zip(before, phase.assignment, strict=True))
        moves += [Handover(phase.start, index, giver, taker) for index, (giver, taker) in stations if giver != taker]
        before = phase.assignment
    return moves


def extend(
    instance: Any, assignment: Sequence[int], time: Any = 0, *, handovers: bool = False, remove_duplicates: bool = False
) -> list[Phase]:
    """Carry an assignment from `time` to both ends of the horizon."""
    legs, moves = _legs(instance), iterative.Improvements(remove_duplicates, handovers)
    return iterative.extend(legs, _assignment(legs, assignment), _time(time), moves, Watch())


def lower_envelope(instance: Any, first: Sequence[Phase], second: Sequence[Phase]) -> list[Phase]:
    """At each moment the cheaper of two solutions, and the first on a tie. The second may span less time."""
    return envelope.lower_envelope(_legs(instance), list(first), list(second))


def peak(instance: Any, phases: Sequence[Phase]) -> tuple[Surd, Surd]:
    """The highest sum of squared radii of a solution, and when it is first reached."""
    motion = _motion(instance)
    cost, time = envelope.peak(StraightMotion(motion), list(phases))
    return cost * motion.area, time


def iterate(
    instance: Any,
    *,
    remove_duplicates: bool = True,
    handovers: bool = True,
    partial_extension: bool = True,
    time_limit: float | None = None,
    gap: Any = 0,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """The iterative algorithm, with a switch for each improvement. It proves the same optimum as `solve_kinetic`."""
    improvements = iterative.Improvements(remove_duplicates, handovers, partial_extension)

    def read(_: OptionValues) -> tuple[Instance, Motion]:
        straight = read_instance(instance)
        return straight, _motion(straight)

    def answer(request: Request, motion: Motion) -> Answer:
        found = iterative.iterate(motion, request.watch, improvements)
        return peak_answer(request.instance, motion, found, "iterative")

    return solve("kinetic", {"time_limit": time_limit, "gap": gap, "progress": progress, "check": check}, read, answer)


def _motion(source: Any, *, exact: bool = True) -> Motion:
    instance = read_instance(source)
    require_straight(instance, "the paper's algorithm")
    return motion_of(instance, exact=exact)


def _legs(source: Any) -> StraightMotion:
    return StraightMotion(_motion(source))


def _time(value: Any) -> Surd:
    if not 0 <= (time := values.surd(value, "time")) <= 1:
        raise InputError("time: must be from 0 to 1")
    return time


def _assignment(legs: StraightMotion, given: Any) -> tuple[int, ...]:
    assignment = tuple(values.count(station, "assignment") for station in values.sequence(given, "assignment"))
    if len(assignment) != len(legs.objects) or max(assignment, default=0) >= len(legs.stations):
        raise InputError(
            f"assignment: must give one of {len(legs.stations)} stations to each of {len(legs.objects)} objects"
        )
    return assignment


def _changes(legs: StraightMotion, assignment: Any) -> list[SupportChange]:
    return [
        SupportChange(after.start, station, support)
        for before, after in pairwise(legs.phases(_assignment(legs, assignment)))
        for station, support in enumerate(after.support)
        if support is not None and support != before.support[station]
    ]
