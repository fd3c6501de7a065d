"""The arguments that all solving functions share."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from covering.watch import Progress, Watch
from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import Instance, values
from exactdisk.writing import encoding
from geom.surd import Rational, Surd, clamped

Callback: TypeAlias = Callable[[Progress], object] | None


def start_watch(time_limit: float | None, gap: Any, progress: Callback) -> Watch:
    share = values.at_least_zero(gap, "gap")
    if share >= 1:
        raise InputError("gap: must be below 1; it is a share, so 0.01 is 1%")
    unlimited = time_limit is None or time_limit == math.inf
    return Watch(None if unlimited else clamped(values.at_least_zero(time_limit, "time_limit")), share, progress)


def disk_form(center: Sequence[Surd | Rational], r2: Surd | Fraction, **more: Any) -> dict[str, Any]:
    return {"center": [encoding.number(x) for x in center], "r2": encoding.number(r2), **more}


def point_name(instance: Instance, index: int) -> str:
    return f"point {index}" + (f" ({excerpt(instance.ids[index])})" if instance.ids else "")


def warn_of_demands(instance: Instance) -> None:
    if any(demand != 1 for demand in instance.demand or ()):
        warn("this problem covers each point once; the demands are only for `multicover`")
