"""Exact duals for a node whose float bound ties with the best cover.

Only the costs are delicate: the matrix and the demands are small integers. So take HiGHS's basis,
solve for its duals exactly, and compute exact reduced costs. If some are negative, the basis was
optimal only within tolerance. Magnify the reduced costs until the worst is -1, solve again with them
as the costs, and repeat. Each round sees a scale that the last could not, however small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat
from numpy.typing import NDArray

from covering.search.family import COST_SCALE, FRACTIONAL, Condition, Family
from covering.search.highs import LinearProgram
from covering.watch import Watch
from geom.arrays import Floats, Ints
from geom.surd import ZERO, Surd, from_parts, parts

_CLIP = 2**20
"""A magnified cost above this is lowered to it. That keeps the duals feasible and the LP well scaled."""


@dataclass(frozen=True)
class Refined:
    """An LP solution with exactly feasible duals, in exact cost units, and the bound that they prove."""

    disks: Ints
    amounts: Floats
    points: dict[int, Surd]
    conditions: dict[int, Surd]
    bound: Surd


def refine(
    family: Family, disks: Ints, points: Ints, path: Sequence[Condition], shortfall_cost: float, watch: Watch
) -> Refined:
    """Solve a node's LP over the given disks and points."""
    conditions = {depth: condition for depth, condition in enumerate(path) if not condition.forbids}
    groups = np.arange(len(family.budgets))
    matrix = np.column_stack(
        [
            family.contains(disks, points),
            *(family.matches(disks, condition.selector) for condition in conditions.values()),
            family.group_of(disks)[:, np.newaxis] == groups,
        ]
    )
    demands = [*family.demand[points].tolist(), *(c.count for c in conditions.values()), *family.budgets.tolist()]
    asking = np.array([True] * len(points) + [c.at_least for c in conditions.values()] + [False] * len(groups))

    # Equality form: the disks, then a slack for each row, then a shortfall for each row that asks.
    identity = np.eye(len(demands), dtype=np.int8)
    columns = np.vstack([matrix, np.where(asking[:, np.newaxis], -identity, identity), identity[asking]])
    costs = [family.exact_cost(disk) for disk in disks.tolist()]
    costs += [ZERO] * len(demands) + [Surd(shortfall_cost) * family.unit] * int(asking.sum())
    amounts, duals = solve_exactly(columns, demands, costs, Surd(family.unit) * COST_SCALE, watch)

    used = amounts[: len(disks)] > FRACTIONAL
    return Refined(
        disks[used],
        amounts[: len(disks)][used],
        {point: dual for point, dual in zip(points.tolist(), duals, strict=False) if dual},
        {depth: dual for depth, dual in zip(conditions, duals[len(points) :], strict=False) if dual},
        sum((dual * demand for dual, demand in zip(duals, demands, strict=True) if dual), ZERO),
    )


def solve_exactly(
    columns: NDArray[np.int8], demands: Sequence[int], costs: Sequence[Surd], size: Surd, watch: Watch
) -> tuple[Floats, list[Surd]]:
    """Minimise over x >= 0 with x @ columns = demands. Return a float x, and exactly feasible duals.

    `size` is about the optimum. The costs share one root.
    """
    lp = LinearProgram(watch)
    right = np.array(demands, dtype=float)
    lp.add_rows(right, right, np.zeros((len(right), 0), dtype=bool))
    lp.add_columns(np.zeros(len(costs)), columns)
    duals, reduced = [ZERO] * len(demands), list(costs)
    magnify = COST_SCALE / size
    while True:
        clip = _CLIP / magnify
        clipped = [min(value, clip) for value in reduced]
        lp.set_costs(np.array([float(value * magnify) if value else 0.0 for value in clipped]))
        amounts = lp.solve().columns
        step = _basis_duals(columns, *lp.basis(), clipped)
        moved = [row for row, change in enumerate(step) if change]
        shifts = _product(columns[:, moved], [step[row] for row in moved])
        duals = [dual + change if change else dual for dual, change in zip(duals, step, strict=True)]
        reduced = [value - shift if shift else value for value, shift in zip(reduced, shifts, strict=True)]
        worst = min(reduced)
        if worst >= 0:
            return amounts, duals
        magnify = -1 / Surd(worst.decimal(3))


def _basis_duals(columns: NDArray[np.int8], basic: Ints, tight: Ints, costs: Sequence[Surd]) -> list[Surd]:
    """The duals that give each basic column a reduced cost of zero, and are zero off the tight rows."""
    duals = [ZERO] * columns.shape[1]
    # Most basic columns are slacks of cost zero. Each pins its row's dual at zero and leaves the system.
    trivial = (np.count_nonzero(columns[basic], axis=1) == 1) & np.array([not costs[k] for k in basic], bool)
    basic, tight = basic[~trivial], np.setdiff1d(tight, columns[basic[trivial]].nonzero()[1])
    if len(basic):
        sides, root = _split([costs[k] for k in basic.tolist()])
        solved = fmpq_mat(fmpz_mat(columns[np.ix_(basic, tight)].tolist())).solve(sides)
        for row, dual in zip(tight.tolist(), _join(solved, root), strict=True):
            duals[row] = dual
    return duals


def _product(matrix: NDArray[np.int8], vector: Sequence[Surd]) -> list[Surd]:
    if not vector:
        return [ZERO] * len(matrix)
    sides, root = _split(vector)
    return _join(fmpq_mat(fmpz_mat(matrix.tolist())) * sides, root)


def _split(values: Sequence[Surd]) -> tuple[fmpq_mat, fmpz]:
    """Numbers a + b*sqrt(d) over one d, as the two columns a and b, which linear algebra keeps apart."""
    split = [parts(value) for value in values]
    return fmpq_mat([[fmpq(p, r), fmpq(q, r)] for p, q, _, r in split]), max(d for _, _, d, _ in split)


def _join(sides: fmpq_mat, root: fmpz) -> list[Surd]:
    numerators, denominator = sides.numer_denom()
    return [from_parts(p, q, root, denominator) if p or q else ZERO for p, q in numerators.tolist()]
