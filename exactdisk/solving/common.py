"""What the solving functions share: their limits, their first argument, and the forms of a disk and a name."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from covering.watch import Progress, Watch
from exactdisk.document import encoding
from exactdisk.errors import InputError, excerpt
from exactdisk.instance import Instance, values
from geom.surd import Rational, Surd, clamped

Callback: TypeAlias = Callable[[Progress], object] | None


def start_watch(time_limit: float | None, gap: Any, progress: Callback) -> Watch:
    share = values.at_least_zero(gap, "gap")
    if share >= 1:
        raise InputError("gap: must be below 1; it is a share, so 0.01 is 1%")
    unlimited = time_limit is None or time_limit == math.inf
    return Watch(None if unlimited else clamped(values.seconds(time_limit, "time_limit")), share, progress)


def stations_and_rest(source: Any, stations: Any, rest: Any, name: str) -> tuple[Any, Any]:
    """The first argument of a fixed-station solver is whichever of the two was not given by name."""
    if source is None and stations is None:
        raise TypeError(f"give an instance, or stations and {name}")
    if source is None or stations is None:
        return stations if source is None else source, rest
    if rest is not None:
        raise TypeError(f"with both stations= and {name}=, there is nothing left for the first argument to be")
    return stations, source


def disk_form(center: Sequence[Surd | Rational], r2: Surd | Fraction, **more: Any) -> dict[str, Any]:
    return {"center": [encoding.number(x) for x in center], "r2": encoding.number(r2), **more}


def point_name(instance: Instance, index: int, noun: str = "point") -> str:
    return f"{noun} {index}" + (f" ({excerpt(instance.ids[index])})" if instance.ids else "")
