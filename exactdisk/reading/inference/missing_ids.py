"""Reports without ids: are they one logger's, or those of several objects that nothing tells apart?

The floats here only decide whether to ask the user. They round no data.
"""

from collections.abc import Sequence, Set

import numpy as np

from exactdisk.errors import InputError, excerpt
from exactdisk.instance import limited
from exactdisk.reading.cells import labels
from exactdisk.reading.table import Table
from geom.arrays import Floats, Ints
from geom.scaled import Scaled

_REMEDY = "or --columns id=- if all rows are one object's"
_MUCH = 4
"""One length is much less than another if it is this many times less."""


def require_one_object(
    table: Table, used: Set[int], times: Scaled, axes: Sequence[Scaled | Floats], *, numbered: bool
) -> None:
    """Rows that are `numbered` have ids, which never repeat. They may share times, but may not hide a better id."""
    if len(table) < 2:
        return
    order = np.argsort(times.numerators, kind="stable")
    positions = np.column_stack(_relative(axes))[order]
    steps = _steps(positions)
    for column in sorted(set(range(len(table.columns))) - used):
        if _untangles(labels(table.columns[column]).codes[order], positions, float(steps.sum())):
            name = excerpt(table.name(column))
            raise InputError(f"the column {name} seems to tell objects apart; say --columns id={name[1:-1]}, {_REMEDY}")
    repeated = np.diff(times.numerators[order]) == 0
    clashes = repeated & (steps > 0)
    forward = np.diff(times.numerators)
    logged = (forward >= 0).all() or (forward <= 0).all()
    rare = 2 * np.count_nonzero(clashes) <= np.count_nonzero(~repeated) + 1
    if numbered or not clashes.any():
        return
    if not (logged and rare and _MUCH * steps[clashes].max() <= np.hypot(*np.ptp(positions, axis=0))):
        first = int(clashes.argmax())
        raise InputError(
            f"{table.where(int(order[first]))} and {table.where(int(order[first + 1]))} have one time and two places, "
            f"but no column says which object is which; say --columns id=NAME, {_REMEDY}"
        )


def _relative(axes: Sequence[Scaled | Floats]) -> list[Floats]:
    """In doubles that can neither overflow nor lose the differences."""
    exact = [axis for axis in axes if isinstance(axis, Scaled)]
    if not exact:
        return list(map(np.asarray, axes))
    both = limited.joined(exact, as_columns=True).numerators
    offsets = both - both.min(axis=0)
    return list(Scaled(offsets, max(int(offsets.max()), 1)).floats().T)


def _steps(positions: Floats) -> Floats:
    steps: Floats = np.hypot(*np.diff(positions, axis=0).T)
    return steps


def _untangles(codes: Ints, positions: Floats, length: float) -> bool:
    """Whether a column's values take turns, and following each of them alone makes the path much shorter."""
    groups = int(codes.max()) + 1
    if 2 * groups > len(codes) or np.count_nonzero(np.diff(codes)) < groups:
        return False
    order = codes.argsort(kind="stable")
    return bool(_MUCH * _steps(positions[order])[np.diff(codes[order]) == 0].sum() < length)
