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
"""A function that names a row for a message, as in "line 7"."""

QUOTED_NAME_LENGTH = 40
"""The most characters of a column's name that a message quotes."""
QUOTED_ERROR_LENGTH = 200
"""The same for another library's error."""

LONLAT = "OGC:CRS84"
"""The coordinate system of longitudes and latitudes on WGS84, in that order."""
UNSTATED = "unstated"
"""The coordinate system of a geometry that could have named one, and does not."""


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    columns: list[Cells]
    where: Where
    delimiter: str | None = None
    """Set if the cells were typed or exported as text, where numbers follow some locale."""
    fixed: dict[str, int] = field(default_factory=dict)
    """The column for each role that the format itself determines."""
    system: Any = None
    """The coordinate system of the fixed columns, as pyproj takes it."""
    paths: Ints | None = None
    """For line geometries with times: the line that each row is a vertex of."""
    outlines: bool = False
    """Whether some rows are the vertices of one geometry, and repeat its other cells."""
    local_ids: bool = False
    """Whether the ids tell the objects of this file apart, and mean nothing in another."""
    legacy: bool = False
    """Whether the text was not Unicode, so that a code page had to be assumed."""
    stations: Table | None = None
    """Still points that the file has beside its tracks."""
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
        return lambda row: f"{self.where(row)}, column {name[:QUOTED_NAME_LENGTH]!r}"

    def taking(self, rows: Ints | Bools) -> Table:
        """A table of some of the rows. Messages still name them as the source does."""
        original = rows.nonzero()[0] if rows.dtype == bool else rows
        where = self.where
        paths = None if self.paths is None else self.paths[rows]
        columns = [cells[rows] for cells in self.columns]
        return replace(self, columns=columns, where=lambda row: where(int(original[row])), paths=paths)

    def without(self, rows: Bools, reason: str | None) -> Table:
        """The table less some rows, which are counted under a reason. Rows that hold no data need none."""
        if not rows.any():
            return self
        counted = Counter({reason: int(np.count_nonzero(rows))} if reason else {})
        return replace(self.taking(~rows), left_out=self.left_out + counted)


def require_few_rows(count: int) -> None:
    if count > MAX_REPORTS:
        raise InputError(f"there are {count} rows, more than the limit of {MAX_REPORTS}")
