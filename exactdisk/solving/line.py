"""A whole sequence of targets on a line, flown by one of the online algorithms."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from exactdisk.document import encoding
from exactdisk.errors import InputError
from exactdisk.instance import Instance
from exactdisk.line import Greedy, Hedge, StraightUp
from exactdisk.options.record import OptionValues
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.answer import Answer
from exactdisk.solving.request import Callback, Request, solve
from geom.enclosure import lower_end

_ALGORITHMS = {"hedge": Hedge, "greedy": Greedy, "straight-up": StraightUp}


def solve_line(
    targets: Any,
    half_angle: Any = None,
    *,
    tangent: Any = None,
    algorithm: str = "hedge",
    time_limit: float | None = None,
    gap: Any = 0,
    progress: Callback = None,
    check: bool = True,
) -> Result:
    """Fly over targets as they come. The objective is the length, and the bound the offline optimum.

    Give the camera's `half_angle` in degrees, or else its `tangent`. The `algorithm` is "hedge", "greedy"
    or "straight-up". There is no search, so `time_limit`, `gap` and `progress` change nothing.

    >>> solve_line(["-1/2", 1], half_angle=45).ratio
    Surd('5/4')
    """
    return solve("line", locals(), partial(_read, targets), _answer)


def _read(targets: Any, _: OptionValues) -> tuple[Instance, Sequence[Fraction]]:
    instance = read_instance(targets)
    if len(instance) and instance.targets is None:
        raise InputError('line needs "targets": one number each')
    return (instance, instance.targets) if instance.targets else (Instance(targets=()), ())


def _answer(request: Request, targets: Sequence[Fraction]) -> Answer:
    options = request.options
    drone = _ALGORITHMS[options["algorithm"]](options["half_angle"], tangent=options["tangent"])
    for target in targets:
        drone.visit(target)
    optimum = drone.optimum
    angle = {} if drone.half_angle is None else {"half_angle": encoding.number(drone.half_angle)}
    return Answer(
        method=options["algorithm"],
        objective=drone.length,
        bound=lower_end(optimum),
        ratio=drone.ratio,
        parameters={**angle, "tangent": encoding.number(drone.tangent)},
        solution={
            "path": [[encoding.number(x) for x in stop] for stop in drone.path],
            "optimum": encoding.value(optimum),
        },
    )
