"""A solve may be stopped at any look at the clock. Here the clock counts those looks, so nothing is timed."""

import itertools
from functools import partial

import pytest

import exactdisk
from covering.maxcover import candidates, solver
from covering.watch import Watch
from exact_tests.catalogue import PINNED

TARGETS = list(exactdisk.generate("targets", 14).points)
DEMAND = [1 + k % 3 for k in range(14)]
WEIGHTS = [10**40 if k % 2 else 1 + k for k in range(14)]
WINDOWS = [[k % 3, 10**40 if k % 4 == 0 else 3 + k % 5] for k in range(14)]
SOLVES = {
    "multicover": partial(exactdisk.solve_multicover, TARGETS, 6, demand=DEMAND),
    "more disks than points": partial(exactdisk.solve_multicover, TARGETS, 20, demand=DEMAND),
    "separated": partial(exactdisk.solve_multicover, TARGETS[:5], 4, demand=DEMAND[:5], separation=30),
    "disks": partial(exactdisk.solve_maxcover, TARGETS, 2, 15, weights=WEIGHTS),
    "squares": partial(exactdisk.solve_maxcover, TARGETS, 2, 15, weights=WEIGHTS, shape="square"),
    "disjoint": partial(exactdisk.solve_maxcover, PINNED, 2, 5, disjoint=True),
    "disjoint on sites": partial(exactdisk.solve_maxcover, TARGETS, 4, 25, stations=TARGETS, disjoint=True),
    "grid": partial(exactdisk.solve_drones, TARGETS, grid=5, objective="energy", windows=WINDOWS),
    "anywhere": partial(exactdisk.solve_drones, TARGETS),
    "kmeans": partial(exactdisk.solve_drones, TARGETS, objective="energy", method="kmeans"),
}


@pytest.mark.parametrize("name", SOLVES)
def test_an_answer_cut_short_anywhere_is_accepted(name, monkeypatch):
    def stopped_at(limit):
        looks = itertools.count()
        monkeypatch.setattr(Watch, "elapsed", lambda self: next(looks))
        return SOLVES[name](time_limit=limit)

    looks = stopped_at(None).run["seconds"]
    limits = {0, 3, 10, *(looks * k // 12 for k in range(12)), *(looks - 2**k for k in range(2, 5))}
    results = [stopped_at(limit) for limit in sorted(limits) if limit >= 0]
    assert {result.run["check"] for result in results} == {"accepted"}
    assert results[0].run["stopped"] == "time limit"


@pytest.mark.parametrize("shape", ["disk", "square"])
def test_too_many_placements_are_refused_before_any_is_listed(shape, monkeypatch):
    monkeypatch.setattr(candidates, "MAX_TESTS", 30)
    monkeypatch.setattr(candidates, "MAX_PLACEMENTS", 15)
    monkeypatch.setattr(solver, "packed_columns", lambda *block: pytest.fail("a placement was listed"))
    with pytest.raises(exactdisk.InputError, match="--method grid"):
        exactdisk.solve_maxcover(TARGETS, 2, 15, shape=shape)
