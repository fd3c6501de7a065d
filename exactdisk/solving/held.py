"""`kinetic --hold`: radii that change only between periods."""

from itertools import pairwise
from typing import Any

from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import InputError
from exactdisk.instance import Instance
from exactdisk.reading.columns.times import read_span, warn_of_unknown_unit
from exactdisk.solving.answer import Answer
from kinetic.clock import Moment
from kinetic.held.separation import PeriodLegs
from kinetic.held.solver import borders_of, least_held_peak
from kinetic.motion import Motion

MAX_PERIODS = 100_000


def hold_parameter(hold: Any, instance: Instance) -> dict[str, Any]:
    """The option as a result states it: in the instance's own unit of time."""
    if hold is None:
        return {}
    if isinstance(hold, str) and hold == "all":
        return {"hold": "all"}
    length = read_span(hold, instance.clock, "hold")
    if instance.clock is None:
        warn_of_unknown_unit(hold, "hold")
    return {"hold": encoding.number(length)}


def period_borders(motion: Motion, stated: Any) -> list[Moment]:
    length = None if stated == "all" else encoding.read_number(stated).a
    if length and motion.clock.end.time * motion.clock.tick_length > length * MAX_PERIODS:
        raise InputError(f"hold: must cut the horizon into at most {MAX_PERIODS} periods")
    return borders_of(motion, length)


def held_answer(motion: Motion, stated: dict[str, Any], watch: Watch) -> Answer:
    """The least peak, for the parameters of the rules and of `hold`. Raises `InfeasibleAt` if there is no cover."""
    borders, clock = period_borders(motion, stated["hold"]), motion.clock
    answer = least_held_peak(motion, borders, watch)
    schedule = []
    for (start, end), (_, radii) in zip(pairwise(borders), answer.covers, strict=True):
        squares = [encoding.number(radii[i] * motion.area) if i in radii else None for i in range(len(motion.stations))]
        left = {"uncovered": PeriodLegs(motion, start, end).left_out(radii)} if motion.rules.uncovered else {}
        first, last = (encoding.number(clock.users(moment.time)) for moment in (start, end))
        schedule.append({"from": first, "to": last, "r2": squares, **left})
    costliest = max(range(len(schedule)), key=lambda k: answer.covers[k].cost)
    positions = [[index, encoding.number(clock.users(time))] for index, time in answer.positions]
    return Answer(
        method="exact",
        parameters={"objective": "peak", **stated},
        objective=answer.covers[costliest].cost * motion.area,
        bound=motion.rules.rounded_up(answer.proof.bound),
        solution={"peak_time": schedule[costliest]["from"], "schedule": schedule},
        proof={"period": answer.period, "positions": positions, "tree": encoding.tree(answer.proof)},
        counts=answer.counts,
    )
