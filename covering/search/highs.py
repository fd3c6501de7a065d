"""The one module that talks to HiGHS: a warm-started LP, a sparser form of it for nested columns, and a MIP.

Nothing that it returns is trusted; it only guides the search. Matrices come in dense, and are compressed here.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from covering.watch import OutOfTime, Watch
from geom.arrays import Bools, Counts, Floats, Ints

Matrix = Counts | Floats

_DEVEX = 1
_STEEPEST_EDGE = 2
"""HiGHS's codes for two pricing rules of the dual simplex method."""

_LP_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the matrix holds only small integers
    "simplex_dual_edge_weight_strategy": _STEEPEST_EDGE,
}

_BASIC = highspy.HighsBasisStatus.kBasic
_NONBASIC = highspy.HighsBasisStatus.kLower


@dataclass(frozen=True)
class LpSolution:
    columns: Floats
    """The value of each variable."""
    rows: Floats
    """The activity of each row."""
    duals: Floats
    reduced: Floats
    value: float


class _Program:
    """A minimisation, by default over columns x >= 0."""

    def __init__(self, watch: Watch, options: Mapping[str, bool | int | float | str]) -> None:
        self._watch = watch
        self._highs = highspy.Highs()
        # `threads` stays at its default: HiGHS has one scheduler per process, and refuses to run with any
        # count other than the one that the process used first.
        self._set({"output_flag": False, **options})

    def _set(self, options: Mapping[str, bool | int | float | str]) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value))

    def add_rows(self, lower: Floats, upper: Floats, entries: Matrix) -> None:
        """`entries[k]` is the k-th new row, over all present columns."""
        _require(self._highs.addRows(len(lower), lower, upper, *_compressed(entries)))

    def add_columns(self, costs: Floats, entries: Matrix, lower: float = 0.0, upper: float = np.inf) -> None:
        """`entries[k]` is the k-th new column, over all present rows."""
        count = len(costs)
        _require(self._highs.addCols(count, costs, np.full(count, lower), np.full(count, upper), *_compressed(entries)))


class LinearProgram(_Program):
    """An LP that keeps its basis while rows and columns come and go."""

    def __init__(self, watch: Watch) -> None:
        super().__init__(watch, _LP_OPTIONS)

    def delete(self, rows: Ints, columns: Ints) -> None:
        _require(self._highs.deleteCols(len(columns), columns.astype(np.int32)))
        _require(self._highs.deleteRows(len(rows), rows.astype(np.int32)))

    def clear(self) -> None:
        self._highs.clearModel()

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper))

    def limit_columns(self, upper: Floats) -> None:
        """Set the upper bound of every column."""
        count = len(upper)
        _require(self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), upper))

    def solve(self) -> LpSolution:
        """Solve a program that is feasible and bounded. Raises `OutOfTime` at the deadline."""
        if not self._run():
            self._highs.clearSolver()  # a warm basis can go numerically stale
            if not self._run():
                raise RuntimeError(f"HiGHS ended with {self._highs.getModelStatus()}")
        found = self._highs.getSolution()
        columns, rows, duals, reduced = map(
            np.array, (found.col_value, found.row_value, found.row_dual, found.col_dual)
        )
        return LpSolution(columns, rows, duals, reduced, self._highs.getObjectiveValue())

    def _run(self) -> bool:
        """Whether HiGHS reaches an optimum."""
        self._watch.poll()
        # The limit counts all runs on this object together.
        self._set({"time_limit": self._highs.getRunTime() + self._watch.remaining()})
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def start_from(self, basic: Bools, tight: Bools) -> None:
        """Set the basis, by its columns and its rows without slack. If it is refused, the next solve starts cold."""
        basis = highspy.HighsBasis()
        basis.col_status = [_BASIC if is_basic else _NONBASIC for is_basic in basic.tolist()]
        basis.row_status = [_NONBASIC if is_tight else _BASIC for is_tight in tight.tolist()]
        basis.valid = True
        basis.alien = False
        self._highs.setBasis(basis)

    def basis(self) -> tuple[Bools, Bools]:
        """The basic columns, and the equally many rows whose own slack is not basic."""
        status, names = self._highs.getBasicVariables()
        _require(status)
        basic = np.zeros(self._highs.getNumCol(), dtype=bool)
        basic[names[names >= 0]] = True
        tight = np.ones(len(names), dtype=bool)
        tight[~names[names < 0]] = False  # HiGHS calls the slack of row r ~r
        return basic, tight


class NestedProgram(LinearProgram):
    """The same LP, for long *nests* of columns, in which each has the entries of the one before and a few more.

    HiGHS is given z[k], the sum of x over column k and the rest of its nest. The column of z[k] is the difference of
    two neighbours, which is sparse, and x[k] = z[k] - z[k + 1] is a row. A new column changes its neighbour's, so the
    model is built anew for each solve. The basis carries over: every z is basic, and x[k]'s row has its status.
    """

    def __init__(self, watch: Watch) -> None:
        super().__init__(watch)
        self._set({"simplex_dual_edge_weight_strategy": _DEVEX})  # steepest edge would start afresh at each solve
        self.clear()

    def clear(self) -> None:
        self._entries = np.zeros((0, 0), dtype=np.int8)
        """Indexed by column, and then by row."""
        self._costs = np.zeros(0)
        self._uppers = np.zeros(0)
        self._row_bounds = np.zeros((0, 2))
        self._basic = np.zeros(0, dtype=bool)
        self._tight = np.zeros(0, dtype=bool)

    def add_rows(self, lower: Floats, upper: Floats, entries: Matrix) -> None:
        self._entries = np.hstack([self._entries, entries.T.astype(np.int8)])
        self._row_bounds = np.vstack([self._row_bounds, np.column_stack([lower, upper])])
        self._tight = np.append(self._tight, np.zeros(len(lower), dtype=bool))

    def add_columns(self, costs: Floats, entries: Matrix, lower: float = 0.0, upper: float = np.inf) -> None:
        assert not lower
        self._entries = np.vstack([self._entries, entries.astype(np.int8)])
        self._costs = np.append(self._costs, costs)
        self._uppers = np.append(self._uppers, np.full(len(costs), upper))
        self._basic = np.append(self._basic, np.zeros(len(costs), dtype=bool))

    def delete(self, rows: Ints, columns: Ints) -> None:
        self._entries = np.delete(np.delete(self._entries, columns, axis=0), rows, axis=1)
        self._costs = np.delete(self._costs, columns)
        self._uppers = np.delete(self._uppers, columns)
        self._row_bounds = np.delete(self._row_bounds, rows, axis=0)
        self._basic = np.delete(self._basic, columns)
        self._tight = np.delete(self._tight, rows)

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._row_bounds[row] = lower, upper

    def limit_columns(self, upper: Floats) -> None:
        self._uppers = upper

    def solve(self) -> LpSolution:
        count, rows = self._entries.shape
        order = self._build_model()
        super().start_from(np.ones(count, dtype=bool), np.append(self._tight, ~self._basic[order]))
        found = super().solve()
        row_of_x = rows + order.argsort()
        _, tight = super().basis()
        self.start_from(~tight[row_of_x], tight[:rows])
        return LpSolution(
            found.rows[row_of_x], found.rows[:rows], found.duals[:rows], found.duals[row_of_x], found.value
        )

    def _build_model(self) -> Ints:
        """Give HiGHS the model in z, and return the column that each z stands for.

        Columns with the same first row, which is their group's budget, form a nest in the order of their sizes.
        """
        count, rows = self._entries.shape
        nests = (self._entries != 0).argmax(axis=1)
        order = np.lexsort((self._entries.sum(axis=1, dtype=np.int32), nests))
        has_next = np.flatnonzero(np.diff(nests[order]) == 0)
        entries, costs = self._entries[order], self._costs[order]
        entries[has_next + 1] -= entries[has_next]
        costs[has_next + 1] -= costs[has_next]
        self._highs.clearModel()
        super().add_rows(self._row_bounds[:, 0].copy(), self._row_bounds[:, 1].copy(), np.zeros((rows, 0), dtype=bool))
        super().add_columns(costs, entries, lower=-np.inf)

        # The rows 0 <= z[k] - z[k + 1] <= upper[k], from their non-zeros.
        link_rows = np.append(np.arange(count), has_next)
        link_columns = np.append(np.arange(count), has_next + 1)
        signs = np.append(np.ones(count), -np.ones(len(has_next)))
        by_row = link_rows.argsort(kind="stable")
        starts = link_rows[by_row].searchsorted(np.arange(count))
        links = len(signs), starts.astype(np.int32), link_columns[by_row].astype(np.int32), signs[by_row]
        _require(self._highs.addRows(count, np.zeros(count), self._uppers[order], *links))
        return order

    def start_from(self, basic: Bools, tight: Bools) -> None:
        self._basic, self._tight = basic, tight

    def basis(self) -> tuple[Bools, Bools]:
        return self._basic, self._tight


class IntegerProgram(_Program):
    """A MIP, as a heuristic. Short of the solve's deadline it is limited by nodes, so that its answers repeat."""

    def __init__(self, watch: Watch, nodes: int) -> None:
        super().__init__(watch, {"mip_max_nodes": nodes, "mip_allow_restart": False, "mip_pscost_minreliable": 0})
        # A run would otherwise hold back progress and Ctrl-C until it returns.
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(watch.expired()))

    def solve(self, cutoff: float = np.inf) -> Ints | None:
        """The best integer solution found, if any. The cutoff only prunes the search, so it may cost more than that."""
        self._watch.poll()
        count = self._highs.getNumCol()
        _require(self._highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)))
        self._set({"time_limit": self._watch.remaining(), "objective_bound": cutoff})
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.asarray(np.rint(self._highs.getSolution().col_value), dtype=np.intp)


def _compressed(entries: Matrix) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """The matrix in HiGHS's compressed form: the number of non-zeros, the starts, the indices and the values."""
    major, minor = np.divmod(np.flatnonzero(entries != 0), max(entries.shape[1], 1))
    starts = major.searchsorted(np.arange(len(entries)))
    return len(minor), starts.astype(np.int32), minor.astype(np.int32), entries[major, minor].astype(float)


def _require(status: highspy.HighsStatus) -> None:
    """Raise on an error, which HiGHS reports by its return code alone."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejected a call")
