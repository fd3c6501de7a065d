"""The smallest circle around points in the plane."""

from collections.abc import Sequence
from typing import Any

from covering.multicover.points import RationalDisk
from exactdisk.errors import InputError
from exactdisk.reading.planar import planar_points
from exactdisk.result import Result
from exactdisk.solving.answer import Answer, disk_form
from exactdisk.solving.request import Callback, Request, solve
from geom.circles import circle_through, enclosing_support
from geom.frame import Frame, Point
from geom.surd import Surd


def solve_circle(
    points: Any, *, time_limit: float | None = None, gap: Any = 0, progress: Callback = None, check: bool = True
) -> Result:
    """The smallest circle around points in the plane, in expected linear time.

    `solution["support"]` lists up to three points that fix it. It is always optimal, so
    `time_limit`, `gap` and `progress` change nothing.

    >>> solve_circle([[0, 0], [2, 0], [2, 0], [1, 0]]).disks
    (Disk(center=(Surd('1'), Surd('0')), r2=Surd('1')),)
    """
    return solve("circle", locals(), lambda _: planar_points(points, "circle"), _answer)


def _answer(_: Request, places: Sequence[Point]) -> Answer:
    if not places:
        raise InputError("there are no points to enclose")
    frame = Frame(places)
    support = enclosing_support(frame.integers)
    disk = RationalDisk.of(circle_through(*(frame.integers[k] for k in support)))
    r2 = Surd(disk.square * frame.area)
    solution = {"disks": [disk_form(frame.outside(disk.centre), r2)], "support": list(support)}
    return Answer(method="exact", objective=r2, bound=r2, solution=solution)
