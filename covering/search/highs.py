"""The one module that talks to HiGHS. Nothing that it returns is trusted; it only guides the search."""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from covering.watch import OutOfTime, Watch
from geom.arrays import Counts, Floats, Ints

Matrix = Counts | Floats

_LP_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the matrix holds only small integers
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge
}


@dataclass(frozen=True)
class Solution:
    columns: Floats
    rows: Floats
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

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper))

    def limit_columns(self, upper: Floats) -> None:
        count = len(upper)
        _require(self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), upper))

    def solve(self) -> Solution:
        """Solve a program that is feasible and bounded. Raises `OutOfTime` at the deadline."""
        if not self._run():
            self._highs.clearSolver()  # a warm basis can go numerically stale
            if not self._run():
                raise RuntimeError(f"HiGHS ended with {self._highs.getModelStatus()}")
        found = self._highs.getSolution()
        columns, rows, duals, reduced = map(
            np.array, (found.col_value, found.row_value, found.row_dual, found.col_dual)
        )
        return Solution(columns, rows, duals, reduced, self._highs.getObjectiveValue())

    def _run(self) -> bool:
        self._watch.poll()
        # The limit counts all runs on this object together.
        self._set({"time_limit": self._highs.getRunTime() + self._watch.remaining()})
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def basis(self) -> tuple[Ints, Ints]:
        """The basic columns, and the equally many rows whose own slack is not basic."""
        status, basic = self._highs.getBasicVariables()
        _require(status)
        tight = np.ones(len(basic), dtype=bool)
        tight[-1 - basic[basic < 0]] = False
        return basic[basic >= 0].astype(np.intp), tight.nonzero()[0]


class IntegerProgram(_Program):
    """A MIP, as a heuristic. It is limited by nodes, not by time, so that its answers are reproducible."""

    def __init__(self, watch: Watch, nodes: int) -> None:
        super().__init__(watch, {"mip_max_nodes": nodes, "mip_allow_restart": False, "mip_pscost_minreliable": 0})
        # A run would otherwise hold back progress and Ctrl-C until it returns.
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(watch.expired()))

    def solve(self, ceiling: float = np.inf) -> Ints | None:
        """The best integer solution found below `ceiling`, if any."""
        self._watch.poll()
        count = self._highs.getNumCol()
        _require(self._highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)))
        self._set({"time_limit": self._watch.remaining(), "objective_bound": ceiling})
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.asarray(np.rint(self._highs.getSolution().col_value), dtype=np.intp)


class QuadraticProgram(_Program):
    def __init__(self, watch: Watch) -> None:
        super().__init__(watch, {"qp_iteration_limit": 20_000})

    def solve(self, squared: int) -> Floats | None:
        """Minimise with the squares of the first `squared` columns added to the cost."""
        self._watch.poll()
        count = self._highs.getNumCol()
        starts, indices = (np.minimum(np.arange(count), squared).astype(np.int32), np.arange(squared, dtype=np.int32))
        shape = int(highspy.HessianFormat.kTriangular)
        _require(self._highs.passHessian(count, squared, shape, starts, indices, np.full(squared, 2.0)))
        self._set({"time_limit": self._watch.remaining()})
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if solved else None


def _compressed(entries: Matrix) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    major, minor = entries.nonzero()
    starts = major.searchsorted(np.arange(len(entries)))
    return len(minor), starts.astype(np.int32), minor.astype(np.int32), entries[major, minor].astype(float)


def _require(status: highspy.HighsStatus) -> None:
    """HiGHS reports errors by return code alone."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejected a call")
