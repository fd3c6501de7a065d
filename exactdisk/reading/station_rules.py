"""The columns of a table of stations that give each its rules. An empty cell gives none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from exactdisk.errors import InputError, warn
from exactdisk.instance import values
from exactdisk.options import STATION_RULES
from exactdisk.reading.cells import missing
from exactdisk.reading.column_values import unit_of
from exactdisk.reading.columns.numbers import read_numbers
from exactdisk.reading.names import METRES
from exactdisk.reading.table import Table


@dataclass(frozen=True)
class RuleColumns:
    """For each rule that a table of stations has, the value of each station, or None."""

    columns: dict[str, Sequence[Fraction | None]] = field(default_factory=dict)
    in_metres: bool = False
    """Whether the radii are known to be in metres. Otherwise they are in the unit of the instance."""

    @staticmethod
    def read(table: Table, columns: dict[str, int], mark: str | None) -> RuleColumns:
        """The rules in a table. A radius that names no unit has that of x, if that names a length."""
        read: dict[str, Sequence[Fraction | None]] = {}
        for role in (role for role in STATION_RULES if role in columns):
            absent = missing(table.columns[columns[role]])
            stated = table.without(absent, None)
            where = stated.where_in_column(columns[role], role)
            numbers = read_numbers(stated.columns[columns[role]], where, mark).fractions()
            entries = np.full(len(table), None)
            entries[~absent] = [values.at_least_zero(number, where(row)) for row, number in enumerate(numbers)]
            read[role] = entries.tolist()
        if "max_radius" not in read:
            return RuleColumns(read)
        own, axis = (unit_of(table, columns[role]) if role in columns else None for role in ("max_radius", "x"))
        if (unit := own or (axis if axis in METRES else None)) is None:
            return RuleColumns(read)
        if unit not in METRES:
            raise InputError(f"max_radius: must be a length, not in {unit}")
        return RuleColumns(_radii_times(read, METRES[unit]), in_metres=True)

    @staticmethod
    def joined(parts: Sequence[RuleColumns], sizes: Sequence[int]) -> RuleColumns:
        """The rules of several tables, which have `sizes` stations each."""
        if len({part.in_metres for part in parts if "max_radius" in part.columns}) > 1:
            raise InputError("max_radius: has a unit in some of the stations' files, but not in all")
        columns: dict[str, Sequence[Fraction | None]] = {
            role: [x for part, size in zip(parts, sizes, strict=True) for x in part.columns.get(role, [None] * size)]
            for role in {role for part in parts for role in part.columns}
        }
        return RuleColumns(columns, any(part.in_metres for part in parts))

    def members(self, unit: str | None) -> dict[str, Sequence[Fraction | None] | None]:
        """The rules as arguments of an `Instance` whose coordinates are in this unit."""
        if self.in_metres and unit is None:
            warn("max_radius names a unit and the coordinates do not; they are taken to be in metres")
        columns = _radii_times(self.columns, 1 / METRES[unit or "m"]) if self.in_metres else self.columns
        return {role: columns.get(role) for role in STATION_RULES}


def _radii_times(
    columns: dict[str, Sequence[Fraction | None]], factor: Fraction
) -> dict[str, Sequence[Fraction | None]]:
    return columns | {"max_radius": [radius and radius * factor for radius in columns["max_radius"]]}
