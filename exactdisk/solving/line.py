"""A whole sequence of targets on a line, flown by one of the online algorithms."""

from typing import Any

from exactdisk.document import encoding
from exactdisk.errors import InputError
from exactdisk.instance import Instance, values
from exactdisk.line import Greedy, Hedge, StraightUp
from exactdisk.reading.sources import read_instance
from exactdisk.result import Result
from exactdisk.solving.common import Callback, start_watch
from exactdisk.solving.finishing import make_result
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
    watch = start_watch(time_limit, gap, progress)
    drone = _ALGORITHMS[values.choice(algorithm, "algorithm", *_ALGORITHMS)](half_angle, tangent=tangent)
    instance = read_instance(targets)
    if len(instance) and instance.targets is None:
        raise InputError('line needs "targets": one number each')
    for target in instance.targets or ():
        drone.visit(target)
    optimum = drone.optimum
    angle = {} if drone.half_angle is None else {"half_angle": encoding.number(drone.half_angle)}
    return make_result(
        "line",
        instance if instance.targets else Instance(targets=()),
        watch,
        check=check,
        method=algorithm,
        objective=drone.length,
        bound=lower_end(optimum),
        ratio=drone.ratio,
        parameters={**angle, "tangent": encoding.number(drone.tangent)},
        solution={
            "path": [[encoding.number(x) for x in stop] for stop in drone.path],
            "optimum": encoding.value(optimum),
        },
    )
