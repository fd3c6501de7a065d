"""What the rules of stations cost in time: the least peak of `fix` under each, beside the plain solve."""

import math
import random
import time
from collections.abc import Callable
from fractions import Fraction
from statistics import median
from typing import Any

from benchmarks.common import parts, say
from benchmarks.speed import fix
from exactdisk import Instance, Result, solve_cover, solve_kinetic
from exactdisk.instance import changed

TIME_LIMIT = 60


def ranged(instance: Instance, plain: Result) -> tuple[Instance, dict[str, Any]]:
    """Nine tenths of the largest radius of the plain optimum at its peak, which that optimum so cannot keep."""
    largest = max(disk.radius for disk in solve_cover(instance, at=plain.peak_time).disks)
    return instance, {"max_radius": Fraction(math.floor(9 * largest), 10)}


def priced(instance: Instance, plain: Result) -> tuple[Instance, dict[str, Any]]:
    """Factors from 1/2 to 2, and fixed costs of up to a tenth of the plain peak."""
    rng, most = random.Random(0), math.ceil(float(plain.objective or 0) / 10)
    factors = [Fraction(rng.randint(5, 20), 10) for _ in instance.stations]
    return changed(instance, cost_factor=factors, fixed_cost=[rng.randint(0, most) for _ in factors]), {}


def limited(instance: Instance, plain: Result) -> tuple[Instance, dict[str, Any]]:
    return priced(instance, plain)[0], ranged(instance, plain)[1]


RULES: dict[str, Callable[[Instance, Result], tuple[Instance, dict[str, Any]]]] = {
    "range": ranged,
    "costs": priced,
    "both": limited,
    "fold": lambda instance, _: (instance, {"fold": 2}),
    "uncovered": lambda instance, _: (instance, {"uncovered": 5}),
}


def solved(instance: Instance, options: dict[str, Any]) -> tuple[float, Result]:
    """The processor's seconds for the solve and its check."""
    began = time.process_time()
    result = solve_kinetic(instance, time_limit=TIME_LIMIT, **options)
    if result.run["check"] != "accepted":
        raise AssertionError(result.run["message"])
    return time.process_time() - began, result


def main() -> None:
    wanted, instances = parts(*RULES), fix()
    solve_kinetic(instances[0])
    plain = [solved(instance, {}) for instance in instances]
    usual = median(seconds for seconds, _ in plain)
    say(f"fix, n=500, m=25; plain: median {usual:.3f} s")
    for name in wanted:
        runs = [solved(*RULES[name](result.instance, result)) for _, result in plain]
        seconds, statuses = [each for each, _ in runs], [result.status for _, result in runs]
        rises = [
            float(ours.objective) / float(theirs.objective) - 1
            for (_, ours), (_, theirs) in zip(runs, plain, strict=True)
            if ours.objective is not None and theirs.objective is not None
        ]
        say(
            f"  {name}: median {median(seconds):.2f} s, {median(seconds) / usual:.1f} times plain;",
            f"slowest {max(seconds):.1f} s; peak {median(rises):+.1%};",
            ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses))),
        )


if __name__ == "__main__":
    main()
