"""Reading for the problems that take still points in the plane."""

from numbers import Real
from typing import Any

from exactdisk.errors import InputError
from exactdisk.instance import Instance, changed, moves
from exactdisk.reading.sources import read_instance
from geom.frame import Point


def planar_points(source: Any, problem: str, **columns: Any) -> tuple[Instance, tuple[Point, ...]]:
    """The instance of a problem on still points in the plane, with any demand or weights given beside it."""
    instance = read_instance(source)
    if given := {name: column for name, column in columns.items() if column is not None}:
        repeated = {
            name: [column] * len(instance) if isinstance(column, Real) else column for name, column in given.items()
        }
        instance = changed(instance, **repeated)
    if instance.points is None:
        raise InputError(f'{problem} needs still "points", but {_found(instance)}')
    if instance.dimension != 2:
        raise InputError(f"{problem} works in the plane, but the points have three coordinates")
    return instance, instance.points


def _found(instance: Instance) -> str:
    """What an instance has instead of still points, for a refusal."""
    if instance.targets is not None:
        return "each row was read as a single number"
    return "there are none" if not moves(instance) else "these move (to ignore a time column: --columns time=-)"
