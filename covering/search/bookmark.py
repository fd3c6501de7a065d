"""What an LP holds and where its solve ended, without the LP."""

from typing import NamedTuple

from covering.search.family import BranchConstraint
from geom.arrays import Bools, Ints


class Layout(NamedTuple):
    """What the rows and columns stand for, as `Master` holds it."""

    rows: Ints
    conditions: dict[BranchConstraint, int]
    columns: Ints

    def restricted(self, rows: Bools, columns: Bools) -> tuple["Layout", Bools]:
        """To some rows and disks. Also gives the columns that stay, since a shortfall goes with its row."""
        new_row, short = rows.cumsum() - 1, self.columns < 0
        names, columns = self.columns.copy(), columns.copy()
        names[short], columns[short] = -1 - new_row[-1 - names[short]], rows[-1 - names[short]]
        conditions = {condition: int(new_row[row]) for condition, row in self.conditions.items() if rows[row]}
        return Layout(self.rows[rows], conditions, names[columns]), columns


class Bookmark(NamedTuple):
    """A node's LP and its basis, for its children."""

    layout: Layout
    basic: Bools
    tight: Bools
    shortlist: Ints
    """Its best-priced disks, the best first."""
