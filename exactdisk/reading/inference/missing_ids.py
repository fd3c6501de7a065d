"""Reports with missing ids: are they all of one object, or of several that nothing tells apart?

Several objects that are read as one make a track that zigzags between them. The input is refused if an unused column
would straighten that track, or if the track is in two distant positions at one time.

The floats here only decide whether to ask the user. They round no data.
"""

from collections.abc import Sequence, Set

import numpy as np

from exactdisk.errors import InputError, excerpt
from exactdisk.instance import limited
from exactdisk.reading.cells import labels
from exactdisk.reading.table import Table
from geom.arrays import Bools, Floats, Ints
from geom.scaled import Scaled

_REMEDY = "or --columns id=- if all rows are one object's"
_MUCH_SHORTER = 4
"""One length is much shorter than another if it is shorter by this factor."""


def require_one_object(
    table: Table, used: Set[int], times: Scaled, axes: Sequence[Scaled | Floats], *, numbered: bool
) -> None:
    """Refuse reports that seem to be of several objects. `used` are the columns that have a role.

    Rows are `numbered` if they have ids that never repeat. Such rows may share times, but may not hide a better id.
    """
    if len(table) < 2:
        return
    order = np.argsort(times.numerators, kind="stable")
    positions = np.column_stack(_normalised(axes))[order]
    lengths = _leg_lengths(positions)
    for column in sorted(set(range(len(table.columns))) - used):
        if _separates_objects(labels(table.columns[column]).codes[order], positions, float(lengths.sum())):
            name = excerpt(table.name(column))
            raise InputError(f"the column {name} seems to tell objects apart; say --columns id={name[1:-1]}, {_REMEDY}")
    same_time = np.diff(times.numerators[order]) == 0
    conflicts = same_time & (lengths > 0)
    if numbered or not conflicts.any() or _is_coarse_clock(times, positions, same_time, lengths[conflicts]):
        return
    first = int(conflicts.argmax())
    raise InputError(
        f"{table.where(int(order[first]))} and {table.where(int(order[first + 1]))} have one time and two places, "
        f"but no column says which object is which; say --columns id=NAME, {_REMEDY}"
    )


def _is_coarse_clock(times: Scaled, positions: Floats, same_time: Bools, distances: Floats) -> bool:
    """Whether one logger with a coarse clock explains the `distances` between reports that share a time.

    Its rows are in order of time, there is at most one such pair for every two times, and each pair is close together.
    """
    steps = np.diff(times.numerators)
    in_order = (steps >= 0).all() or (steps <= 0).all()
    distinct_times = np.count_nonzero(~same_time) + 1
    extent = np.hypot(*np.ptp(positions, axis=0))
    return bool(in_order and 2 * len(distances) <= distinct_times and _MUCH_SHORTER * distances.max() <= extent)


def _normalised(axes: Sequence[Scaled | Floats]) -> list[Floats]:
    """The axes as doubles. Exact ones are first moved into [0, 1], so they neither overflow nor lose differences."""
    exact = [axis for axis in axes if isinstance(axis, Scaled)]
    if not exact:
        return list(map(np.asarray, axes))
    both = limited.joined(exact, as_columns=True).numerators
    offsets = both - both.min(axis=0)
    return list(Scaled(offsets, max(int(offsets.max()), 1)).floats().T)


def _leg_lengths(positions: Floats) -> Floats:
    lengths: Floats = np.hypot(*np.diff(positions, axis=0).T)
    return lengths


def _separates_objects(codes: Ints, positions: Floats, length: float) -> bool:
    """Whether a column's values take turns, and the tracks of its values are together much shorter than `length`."""
    groups = int(codes.max()) + 1
    if 2 * groups > len(codes) or np.count_nonzero(np.diff(codes)) < groups:
        return False
    order = codes.argsort(kind="stable")
    within_group = np.diff(codes[order]) == 0
    return bool(_MUCH_SHORTER * _leg_lengths(positions[order])[within_group].sum() < length)
