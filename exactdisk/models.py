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
from covering.multicover.solver import Sites
from covering.watch import Watch
from exactdisk.auditing.claims import time_member
from exactdisk.errors import InputError
from exactdisk.instance import rounding, values
from exactdisk.reading.planar import planar_points
from exactdisk.reading.sources import read_instance
from exactdisk.solving.motions import still_motion
from geom.surd import Surd

__all__ = ["Model", "cover_model", "multicover_model"]


@dataclass(frozen=True)
class Model:
    problem: Any
    """A `pulp.LpProblem` whose objective is the sum of squared radii."""
    claim: Callable[[], dict[str, Any]]
    """After a solve, the answer in the form that `audit` takes."""


def cover_model(instance: Any, *, at: Any = None, formulation: str = "dense") -> Model:
    """Fixed stations, with one binary for each station and point.

    In the kinetic paper's "dense" model it says that the station's circle passes through the point. In the
    "chain" model it says that the station reaches at least that far, which needs far fewer nonzeros.
    """
    chain = values.choice(formulation, "formulation", "dense", "chain") == "chain"
    instance = read_instance(instance)
    motion, moment = still_motion(instance, at, exact=False)
    costs = motion.table(motion.throughout(moment, moment), moment).approx * rounding.nearest(
        Surd(motion.unit * motion.area)
    )
    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    chosen = [
        [problem.add_variable(f"x_{i}_{j}", 0, 1, "Integer") for j in range(costs.shape[1])] for i in range(len(costs))
    ]
    prices = costs.copy()
    if chain:
        for i, order in enumerate(costs.argsort(axis=1, kind="stable").tolist()):
            prices[i, order] = np.diff(costs[i, order], prepend=0)
            for near, far in pairwise(order):
                problem += chosen[i][near] >= chosen[i][far]
    problem += pulp.lpSum(
        price * x for row, xs in zip(prices.tolist(), chosen, strict=True) for price, x in zip(row, xs, strict=True)
    )
    for j in range(costs.shape[1]):
        reaching = (
            [(i, j) for i in range(len(costs))] if chain else np.argwhere(costs >= costs[:, j, np.newaxis]).tolist()
        )
        problem += pulp.lpSum(chosen[i][k] for i, k in reaching) >= 1

    def claim() -> dict[str, Any]:
        _require_solved(problem)
        squares = [
            max((cost for cost, x in zip(row, xs, strict=True) if _amount(x)), default=None)
            for row, xs in zip(costs.tolist(), chosen, strict=True)
        ]
        return {
            "radii": [None if square is None else math.sqrt(square) for square in squares],
            "objective": math.fsum(filter(None, squares)),
            **time_member(motion, moment, instance),
        }

    return Model(problem, claim)


def multicover_model(instance: Any, m: int) -> Model:
    """The multi-covering paper's model: one integer for each point, pair, and acute triple."""
    instance, points = planar_points(instance, "multicover")
    sites, m = Sites(points, instance.demand or (1,) * len(points)), values.count(m, "m")
    if len(sites.names) > MAX_POINTS:
        raise InputError(f"the full model takes up to {MAX_POINTS} distinct points")
    frame = sites.frame
    circles = smallest_circles(frame.integers, Surd(2 * frame.radius**2), Watch())
    costs = (circles.squares * rounding.nearest(Surd(circles.plane.length**2 * frame.area))).tolist()
    problem = pulp.LpProblem("multicover", pulp.LpMinimize)
    chosen = [problem.add_variable(f"x_{k}", 0, m, "Integer") for k in range(len(costs))]
    problem += pulp.lpSum(cost * x for cost, x in zip(costs, chosen, strict=True))
    problem += pulp.lpSum(chosen) <= m
    for j, demand in enumerate(sites.demand.tolist()):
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
