"""What every format is read into: columns of cells, and what the format itself says about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from exactdisk.errors import MAX_REPORTS, InputError
from exactdisk.instance import limited
from exactdisk.reading.cells import Cells, cells_of
from geom.arrays import Bools, Ints
from geom.frame import Point

Where = Callable[[int], str]
"""Names a row for a message, as in "line 7"."""

LONLAT = "OGC:CRS84"
UNSTATED = "unstated"
"""The coordinate system of a geometry that could have named one."""


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    columns: list[Cells]
    where: Where
    delimiter: str | None = None
    """Set if the cells were typed or exported as text, where numbers follow some locale."""
    fixed: dict[str, int] = field(default_factory=dict)
    """The columns whose roles the format settles."""
    system: Any = None
    """The coordinate system of the fixed columns, as pyproj takes it."""
    paths: Ints | None = None
    """For lines with times: the line that each row is on."""
    outlines: bool = False
    """Some rows are the vertices of one shape, and repeat its other cells."""
    local_ids: bool = False
    """The ids tell the objects of this file apart, and mean nothing in another."""
    legacy: bool = False
    """The text was no Unicode, and a code page had to be assumed."""
    stations: Table | None = None
    """Fixed places that the file has beside its tracks."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows are no longer here, by reason."""

    def __post_init__(self) -> None:
        require_few_rows(len(self))

    @staticmethod
    def of_records(header: Sequence[str], rows: Sequence[Sequence[Any]], where: Where, **facts: Any) -> Table:
        columns = [cells_of([row[k] for row in rows]) for k in range(len(header))]
        return Table(list(header), columns, where, **facts)

    @staticmethod
    def of_points(points: Sequence[Point], where: Where) -> Table:
        axes = "xyz"[: len(points[0]) if points else 2]
        for row, point in enumerate(points):
            if len(point) != len(axes):
                raise InputError(f"{where(row)} has {len(point)} coordinates, but {where(0)} has {len(axes)}")
        columns: list[Cells] = [limited.scaled([point[k] for point in points], "coordinates") for k in range(len(axes))]
        return Table(list(axes), columns, where, fixed={axis: k for k, axis in enumerate(axes)})

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def name(self, column: int) -> str:
        return self.header[column] if self.header else f"column {column + 1}"

    def where_in_column(self, column: int, role: str) -> Where:
        name = self.header[column] if self.header else role
        return lambda row: f"{self.where(row)}, column {name[:40]!r}"

    def taking(self, rows: Ints | Bools) -> Table:
        before, where = rows.nonzero()[0] if rows.dtype == bool else rows, self.where
        paths = None if self.paths is None else self.paths[rows]
        columns = [cells[rows] for cells in self.columns]
        return replace(self, columns=columns, where=lambda row: where(int(before[row])), paths=paths)

    def without(self, rows: Bools, reason: str | None) -> Table:
        """Rows that hold no data, such as blank ones, need no reason."""
        if not rows.any():
            return self
        counted = Counter({reason: int(np.count_nonzero(rows))} if reason else {})
        return replace(self.taking(~rows), left_out=self.left_out + counted)


def require_few_rows(count: int) -> None:
    if count > MAX_REPORTS:
        raise InputError(f"there are {count} rows, more than the limit of {MAX_REPORTS}")
