"""Exact multipliers, for a node that floats cannot decide.

Only the costs are delicate: the matrix and the demands are small integers. So take HiGHS's basis, solve
for its duals exactly, and compute exact reduced costs. The basis may be optimal only within a tolerance,
but any multipliers give a true bound.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from covering.search.family import BranchConstraint, Family
from covering.watch import Watch
from geom.arrays import Bools, Counts, Ints
from geom.surd import ZERO, Surd, from_parts, parts

_BLOCK = 1024
"""How many disks are priced between two looks at the clock."""


@dataclass(frozen=True)
class Duals:
    """Multipliers in exact cost units. None is zero, and all share one root."""

    points: Mapping[int, Surd]
    conditions: Mapping[int, Surd]
    """Keyed by the depth of the condition on the path from the root."""

    def paid(self, family: Family, path: Sequence[BranchConstraint]) -> Surd:
        """The sum of each multiplier times what its point or condition asks for."""
        asked = family.row_demands(np.array(list(self.points), dtype=np.intp)).tolist()
        terms = [y * count for y, count in zip(self.points.values(), asked, strict=True)]
        return sum(terms + [y * path[depth].count for depth, y in self.conditions.items()], ZERO)

    def plus(self, change: "Duals", path: Sequence[BranchConstraint]) -> "Duals":
        """The sum, without any multiplier that ends up with the wrong sign."""
        points, conditions = _sum(self.points, change.points), _sum(self.conditions, change.conditions)
        return Duals(
            {point: y for point, y in points.items() if y > 0},
            {depth: y for depth, y in conditions.items() if (y > 0 if path[depth].at_least else y < 0)},
        )


NO_DUALS = Duals({}, {})


def _sum(first: Mapping[int, Surd], second: Mapping[int, Surd]) -> dict[int, Surd]:
    return {**first, **{key: first[key] + y if key in first else y for key, y in second.items()}}


def reduced_costs(
    family: Family, disks: Ints, path: Sequence[BranchConstraint], y: Duals, watch: Watch
) -> Iterator[Surd]:
    """Each disk's cost, less the multipliers of the points and conditions that it counts for."""
    points, multipliers = np.array(list(y.points), dtype=np.intp), [*y.points.values(), *y.conditions.values()]
    for start in range(0, len(disks), _BLOCK):
        watch.poll()
        block = disks[start : start + _BLOCK]
        counted = [family.counts(block, points), *(family.matches(block, path[k].selector) for k in y.conditions)]
        for disk, gain in zip(block.tolist(), _product(np.column_stack(counted), multipliers), strict=True):
            yield family.exact_cost(disk) - gain if gain else family.exact_cost(disk)


def solved(matrix: Counts, sides: Sequence[Surd], watch: Watch) -> list[Surd]:
    """The y with `matrix @ y = sides`, for a basis. Most of one is triangular, and is solved by substitution."""
    y, rest = [ZERO] * len(sides), list(sides)
    pattern = matrix.astype(bool, copy=False)
    unknown, counts = np.ones(len(sides), dtype=bool), pattern.sum(axis=1)
    while len(lone := (counts == 1).nonzero()[0]):
        watch.poll()
        column = (pattern[lone[0]] & unknown).argmax()
        y[column], unknown[column] = rest[lone[0]] / int(matrix[lone[0], column]), False
        for row in matrix[:, column].nonzero()[0].tolist():
            rest[row] -= y[column] * int(matrix[row, column])
        counts -= pattern[:, column]
    for rows, columns in _blocks(pattern & unknown):
        watch.poll()
        right, root = _split([rest[row] for row in rows.tolist()])
        left = fmpq_mat(fmpz_mat(matrix[np.ix_(rows, columns)].astype(np.intp).tolist()))
        numerators, denominator = left.solve(right).numer_denom()
        for column, (p, q) in zip(columns.tolist(), numerators.tolist(), strict=True):
            y[column] = from_parts(p, q, root, denominator)
    return y


def _blocks(matrix: Bools) -> Iterator[tuple[Ints, Ints]]:
    """The rows and columns of each set of equations that shares no unknown with the others."""
    waiting = matrix.sum(axis=1) > 0
    while waiting.any():
        rows, columns = [], np.zeros(matrix.shape[1], dtype=bool)
        fresh = waiting.nonzero()[0][:1]
        while len(fresh):
            rows.append(fresh)
            waiting[fresh] = False
            reached = matrix[fresh].any(axis=0) & ~columns
            columns |= reached
            fresh = (waiting & matrix[:, reached].any(axis=1)).nonzero()[0]
        yield np.concatenate(rows), columns.nonzero()[0]


def _product(matrix: Counts, vector: Sequence[Surd]) -> list[Surd]:
    if not vector:
        return [ZERO] * len(matrix)
    sides, root = _split(vector)
    numerators, denominator = sides.numer_denom()
    rows, columns = matrix.nonzero()
    if matrix.dtype != bool:
        rows, columns = (each.repeat(matrix[rows, columns]) for each in (rows, columns))
    sums = np.zeros((2, len(matrix)), dtype=object)
    for total, terms in zip(sums[: 1 + bool(root)], numerators.transpose().tolist(), strict=False):
        np.add.at(total, rows, np.array(list(map(int, terms)), dtype=object)[columns])
    return [from_parts(fmpz(p), fmpz(q), root, denominator) if p or q else ZERO for p, q in sums.T.tolist()]


def _split(values: Sequence[Surd]) -> tuple[fmpq_mat, fmpz]:
    """Numbers a + b*sqrt(d) over one d, as the two columns a and b, which linear algebra keeps apart."""
    split = [parts(value) for value in values]
    return fmpq_mat([[fmpq(p, r), fmpq(q, r)] for p, q, _, r in split]), max(d for _, _, d, _ in split)
