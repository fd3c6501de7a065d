"""The textbook integer programs as PuLP problems, for your own solver. They hold doubles, and prove nothing.

Solve `model.problem` any way you like, then pass `model.claim()` to `exactdisk.audit`.

>>> import pulp
>>> model = cover_model({"stations": [[0, 0], [9, 0]], "points": [[3, 4], [9, 1]]})
>>> _ = model.problem.solve(pulp.HiGHS(msg=False))
>>> model.claim()
{'radii': [5.0, 1.0], 'objective': 26.0}
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from covering.circles import MAX_POINTS, smallest_circles
from covering.multicover.points import DemandPoints
from covering.watch import Watch
from exactdisk.auditing.problems.cover import time_member
from exactdisk.document.rules import rule_parameters
from exactdisk.errors import InputError
from exactdisk.instance import rounding, values
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.solving.motions import still_motion
from exactdisk.solving.rules import rules_of
from geom.surd import Surd

__all__ = ["Model", "cover_model", "multicover_model"]


@dataclass(frozen=True)
class Model:
    problem: Any
    """A `pulp.LpProblem` whose objective is the cost: without rules, the sum of squared radii."""
    claim: Callable[[], dict[str, Any]]
    """After a solve, the answer in the form that `audit` takes."""


def cover_model(
    instance: Any,
    *,
    at: Any = None,
    formulation: str = "dense",
    max_radius: Any = None,
    cost_factor: Any = None,
    fixed_cost: Any = None,
    fold: int | str = 1,
    uncovered: int = 0,
    margin: Any = 0,
) -> Model:
    """Fixed stations, with one binary for each station and point. The rules are those of `solve_cover`.

    In the kinetic paper's "dense" model it says that the station reaches just to the point. In the incremental
    model, "chain", it says that the station reaches at least that far, which needs far fewer nonzeros. Out of
    range, it is fixed at 0. If points may be left out, each has one more binary for that.
    """
    stated = rule_parameters(**locals())
    incremental = values.choice(formulation, "formulation", "dense", "chain") == "chain"
    instance = read_instance(instance)
    rules = rules_of(instance, stated)
    motion, moment = still_motion(instance, at, rules, exact=False)
    objects = motion.throughout(moment, moment)
    table, demands = motion.distances(objects, moment), rules.folds(objects)
    allowed = motion.cost_model.in_range(table)
    squares = table.approx * rounding.nearest(Surd(motion.unit * motion.area))
    fixed, factors = np.array([list(map(rounding.nearest, own)) for own in rules.costs] or [[0, 1]]).T[..., np.newaxis]
    radii = np.sqrt(squares) + rounding.nearest(rules.margin)
    costs = fixed + factors * (radii**2 if rules.margin else squares)

    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    chosen = [
        [problem.add_variable(f"x_{i}_{j}", 0, int(ok), "Integer") for j, ok in enumerate(row)]
        for i, row in enumerate(allowed)
    ]
    prices = costs.copy()
    for i, order in enumerate(np.lexsort((squares, ~allowed)).tolist()):
        if incremental:
            prices[i, order] = np.diff(costs[i, order], prepend=0)
            for near, far in pairwise(order):
                problem += chosen[i][near] >= chosen[i][far]
        elif demands.max(initial=0) > 1:  # else a second disk never helps
            problem += pulp.lpSum(chosen[i]) <= 1
    problem += pulp.lpSum(
        price * x for row, xs in zip(prices.tolist(), chosen, strict=True) for price, x in zip(row, xs, strict=True)
    )
    skips = [problem.add_variable(f"out_{j}", 0, 1, "Integer") for j in range(len(objects) if rules.uncovered else 0)]
    if skips:
        problem += pulp.lpSum(skips) <= rules.uncovered
    for j, demand in enumerate(demands.tolist()):
        around = None if incremental else (squares >= squares[:, [j]]) & allowed[:, [j]]
        reaching = [(i, j) for i in range(len(costs))] if around is None else np.argwhere(around).tolist()
        depth = pulp.lpSum([*(chosen[i][k] for i, k in reaching), *(demand * skip for skip in skips[j : j + 1])])
        problem += depth >= demand

    def claim() -> dict[str, Any]:
        _require_solved(problem)
        supports = [
            max((j for j, x in enumerate(xs) if _amount(x)), key=row.__getitem__, default=None)
            for row, xs in zip(squares.tolist(), chosen, strict=True)
        ]
        return {
            "radii": [None if j is None else radii.item(i, j) for i, j in enumerate(supports)],
            "objective": math.fsum(costs[i, j] for i, j in enumerate(supports) if j is not None),
            **time_member(motion, moment, instance),
            **stated,
        }

    return Model(problem, claim)


def multicover_model(instance: Any, m: int) -> Model:
    """The multi-covering paper's model: one integer for each point, pair, and acute triple."""
    instance, points = planar_points(instance, "multicover")
    distinct, m = DemandPoints(points, instance.demand or (1,) * len(points)), values.count(m, "m")
    if distinct.count > MAX_POINTS:
        raise InputError(f"the full model takes up to {MAX_POINTS} distinct points")
    frame = distinct.frame
    circles = smallest_circles(frame.integers, Surd(2 * frame.radius**2), Watch())
    costs = (circles.squares * rounding.nearest(Surd(circles.plane.length**2 * frame.area))).tolist()
    problem = pulp.LpProblem("multicover", pulp.LpMinimize)
    chosen = [problem.add_variable(f"x_{k}", 0, m, "Integer") for k in range(len(costs))]
    problem += pulp.lpSum(cost * x for cost, x in zip(costs, chosen, strict=True))
    problem += pulp.lpSum(chosen) <= m
    for j, demand in enumerate(distinct.demand.tolist()):
        problem += (
            pulp.lpSum(chosen[k] for k in (circles.packed[:, j >> 3] >> (j & 7) & 1).nonzero()[0].tolist()) >= demand
        )

    def claim() -> dict[str, Any]:
        _require_solved(problem)
        used = [k for k, x in enumerate(chosen) for _ in range(_amount(x))]
        centres = (frame.outside(circles.circle(k).divided()[0]) for k in used)
        disks = [
            {"center": list(map(float, c)), "radius": math.sqrt(costs[k])} for k, c in zip(used, centres, strict=True)
        ]
        return {"disks": disks, "m": m, "objective": math.fsum(costs[k] for k in used)}

    return Model(problem, claim)


def _require_solved(problem: Any) -> None:
    if problem.variables() and all(variable.value() is None for variable in problem.variables()):
        raise InputError("the model has no solution yet; solve `model.problem` first")


def _amount(variable: Any) -> int:
    return round(float(variable.value() or 0))
