"""The exact duals of an LP basis, and exact reduced costs, for a node that floats cannot decide.

Only the costs are delicate: the matrix and the demands are small integers. So HiGHS's basis is taken as it is, and its
dual system is solved exactly: singleton equations by substitution, and each independent block of the rest by FLINT.
Costs have the form a + b sqrt(d) with one d, so a and b are two right-hand sides of one rational system.

Invariant: multipliers have the signs that weak duality needs. The basis may be optimal only within a tolerance, but the
bound is true all the same.
Cost: for a basis of k rows, O(k^2) to find its structure, and a rational solve that is cubic in each block. A reduced
cost takes one integer addition for each row that the disk counts for.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from covering.search.family import BranchConstraint, Family
from covering.watch import Watch
from geom.arrays import Bools, Counts, Ints
from geom.surd import ZERO, Surd, from_parts, parts

_DISKS_PER_POLL = 1024
"""How many disks are priced between two looks at the clock."""


@dataclass(frozen=True)
class ExactMultipliers:
    """Multipliers in the units of the exact costs. Zeros are left out, and all share one square root."""

    rows: Mapping[int, Surd]
    constraints: Mapping[int, Surd]
    """Keyed by the depth of the branch constraint on the path from the root."""

    def times_demands(self, family: Family, path: Sequence[BranchConstraint]) -> Surd:
        """The sum of each multiplier times the right-hand side of its row or constraint."""
        demands = family.row_demands(np.array(list(self.rows), dtype=np.intp)).tolist()
        terms = [y * demand for y, demand in zip(self.rows.values(), demands, strict=True)]
        terms += [y * path[depth].count for depth, y in self.constraints.items()]
        return sum(terms, ZERO)

    def plus(self, change: "ExactMultipliers", path: Sequence[BranchConstraint]) -> "ExactMultipliers":
        """The sum, without any multiplier that ends up with the wrong sign."""
        rows = _added(self.rows, change.rows)
        constraints = _added(self.constraints, change.constraints)
        return ExactMultipliers(
            {row: y for row, y in rows.items() if y > 0},
            {depth: y for depth, y in constraints.items() if (y > 0 if path[depth].at_least else y < 0)},
        )


NO_EXACT_MULTIPLIERS = ExactMultipliers({}, {})


def _added(first: Mapping[int, Surd], second: Mapping[int, Surd]) -> dict[int, Surd]:
    return {**first, **{key: first[key] + y if key in first else y for key, y in second.items()}}


def exact_reduced_costs(
    family: Family, disks: Ints, path: Sequence[BranchConstraint], y: ExactMultipliers, watch: Watch
) -> Iterator[Surd]:
    """Each disk's cost, less the multipliers of the rows and branch constraints that it counts for."""
    rows = np.array(list(y.rows), dtype=np.intp)
    multipliers = [*y.rows.values(), *y.constraints.values()]
    for start in range(0, len(disks), _DISKS_PER_POLL):
        watch.poll()
        block = disks[start : start + _DISKS_PER_POLL]
        matches = [family.matches(block, path[depth].selector) for depth in y.constraints]
        sums = _product(np.column_stack([family.counts(block, rows), *matches]), multipliers)
        for disk, total in zip(block.tolist(), sums, strict=True):
            yield family.exact_cost(disk) - total if total else family.exact_cost(disk)


def solve_exactly(matrix: Counts, right_side: Sequence[Surd], watch: Watch) -> list[Surd]:
    """The y with `matrix @ y = right_side`, for a nonsingular matrix. Most of an LP's basis is triangular."""
    y = [ZERO] * len(right_side)
    residual = list(right_side)
    pattern = matrix.astype(bool, copy=False)
    unknown = np.ones(len(y), dtype=bool)
    unknowns_in_row = pattern.sum(axis=1)
    while len(singletons := (unknowns_in_row == 1).nonzero()[0]):
        watch.poll()
        pivot = singletons[0]
        column = (pattern[pivot] & unknown).argmax()
        y[column] = residual[pivot] / int(matrix[pivot, column])
        unknown[column] = False
        for row in matrix[:, column].nonzero()[0].tolist():
            residual[row] -= y[column] * int(matrix[row, column])
        unknowns_in_row -= pattern[:, column]

    for rows, columns in _independent_blocks(pattern & unknown):
        watch.poll()
        coefficients, radicand = _coefficients([residual[row] for row in rows.tolist()])
        block = fmpq_mat(fmpz_mat(matrix[np.ix_(rows, columns)].astype(np.intp).tolist()))
        numerators, denominator = block.solve(coefficients).numer_denom()
        for column, (p, q) in zip(columns.tolist(), numerators.tolist(), strict=True):
            y[column] = from_parts(p, q, radicand, denominator)
    return y


def _independent_blocks(pattern: Bools) -> Iterator[tuple[Ints, Ints]]:
    """The rows and columns of each set of equations that shares no unknown with the others, by breadth-first search."""
    unvisited = np.asarray(pattern.any(axis=1))
    while unvisited.any():
        rows = []
        columns = np.zeros(pattern.shape[1], dtype=bool)
        frontier = unvisited.nonzero()[0][:1]
        while len(frontier):
            rows.append(frontier)
            unvisited[frontier] = False
            reached = pattern[frontier].any(axis=0) & ~columns
            columns |= reached
            frontier = (unvisited & pattern[:, reached].any(axis=1)).nonzero()[0]
        yield np.concatenate(rows), columns.nonzero()[0]


def _product(matrix: Counts, vector: Sequence[Surd]) -> list[Surd]:
    """`matrix @ vector`, as sums of integers over one denominator."""
    if not vector:
        return [ZERO] * len(matrix)
    coefficients, radicand = _coefficients(vector)
    numerators, denominator = coefficients.numer_denom()
    rational, irrational = numerators.transpose().tolist()
    rows, columns = matrix.nonzero()
    if matrix.dtype != bool:
        repeats = matrix[rows, columns]
        rows, columns = rows.repeat(repeats), columns.repeat(repeats)

    def row_sums(terms: list[fmpz]) -> list[int]:
        sums = np.zeros(len(matrix), dtype=object)
        np.add.at(sums, rows, np.array(list(map(int, terms)), dtype=object)[columns])
        return list(sums.tolist())

    pairs = zip(row_sums(rational), row_sums(irrational) if radicand else [0] * len(matrix), strict=True)
    return [from_parts(fmpz(p), fmpz(q), radicand, denominator) if p or q else ZERO for p, q in pairs]


def _coefficients(values: Sequence[Surd]) -> tuple[fmpq_mat, fmpz]:
    """For numbers a + b sqrt(d) that share their d: a matrix with the two columns a and b, and that d."""
    split = [parts(value) for value in values]
    return fmpq_mat([[fmpq(p, r), fmpq(q, r)] for p, q, _, r in split]), max(d for _, _, d, _ in split)
