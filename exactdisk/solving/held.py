"""`kinetic --hold`: radii that change only between periods."""

from itertools import pairwise
from operator import mul
from typing import Any

from covering.search.proof import NOTHING_PROVED
from covering.watch import Watch
from exactdisk.document import encoding
from exactdisk.errors import InputError
from exactdisk.instance import Instance
from exactdisk.reading.columns.times import read_span, warn_of_unknown_unit
from exactdisk.solving.answer import Answer
from exactdisk.solving.rules import stated_bound
from geom.surd import ZERO
from kinetic.clock import Moment
from kinetic.held.period import SampleBound
from kinetic.held.separation import PeriodLegs
from kinetic.held.solver import borders_of, least_held
from kinetic.motion import Motion
from kinetic.parallel import Workers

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


def held_answer(motion: Motion, hold: Any, watch: Watch, workers: Workers | None, *, energy: bool) -> Answer:
    """For `hold` as a result states it. Raises `InfeasibleAt` if there is no cover."""
    borders, rules = period_borders(motion, hold), motion.rules
    found = least_held(motion, borders, watch, energy=energy, workers=workers)
    times = [motion.clock.users(moment.time) for moment in borders]
    schedule: list[dict[str, Any]] = []
    costs = []
    for k, (_, reaches) in enumerate(found.covers):
        squares = {i: rules.squared_radius(i, reach * motion.area) for i, reach in reaches.items()}
        costs.append(sum((rules.cost(*disk) for disk in squares.items()), ZERO))
        r2 = [encoding.number(squares[i]) if i in squares else None for i in range(len(motion.stations))]
        schedule.append({"from": encoding.number(times[k]), "to": encoding.number(times[k + 1]), "r2": r2})
        if rules.uncovered:
            schedule[k]["uncovered"] = PeriodLegs(motion, borders[k], borders[k + 1]).left_out(reaches)

    bounds = {k: stated_bound(rules, sample.proof.bound) for k, sample in found.bounds.items()}
    proofs = [_period_proof(motion, k, sample) for k, sample in found.bounds.items()]
    if energy:
        lengths = [end - start for start, end in pairwise(times)]
        objective = sum(map(mul, costs, lengths), ZERO)
        bound, proof = sum((height * lengths[k] for k, height in bounds.items()), ZERO), {"periods": proofs}
    else:
        objective, bound = max(costs), max(bounds.values(), default=ZERO)
        proof = proofs[0] if proofs else _period_proof(motion, 0, SampleBound(ZERO, [], NOTHING_PROVED, 0))
    solution = {"peak_time": schedule[costs.index(max(costs))]["from"], "schedule": schedule}
    return Answer(method="exact", objective=objective, bound=bound, solution=solution, proof=proof, counts=found.counts)


def _period_proof(motion: Motion, period: int, sample: SampleBound) -> dict[str, Any]:
    positions = [[index, encoding.number(motion.clock.users(moment.time))] for index, moment in sample.positions]
    return {"period": period, "positions": positions, "tree": encoding.tree(sample.proof)}
