"""A solve may be stopped at any look at the clock. Here the clock counts those looks, so nothing is timed."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from flint import fmpq

import exactdisk
from covering.maxcover import candidates, solver
from covering.multicover.lns import LnsCover
from covering.stations.solver import StationSearch
from covering.stations.table import CostTable
from covering.watch import Watch
from exact_tests.catalogue import PINNED
from exactdisk import Surd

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
SHIPS = exactdisk.generate("fix", 8, 3)
MASTS = {"max_radius": 90, "fixed_cost": 50, "margin": 2, "uncovered": 1, "gap": "0.05"}
SOLVES |= {
    f"{objective}, hold {hold}": partial(exactdisk.solve_kinetic, SHIPS, objective=objective, hold=hold, **MASTS)
    for objective in ("peak", "energy")
    for hold in (None, "1/3")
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


@pytest.mark.parametrize("seed", range(4))
def test_a_search_with_whole_costs_reaches_a_gap_narrower_than_their_step(seed, monkeypatch):
    """At a cost of 7, a bound of 5.8 is within 5% of the cutoff 6, but it rounds up only to 6."""
    looks = itertools.count()
    monkeypatch.setattr(Watch, "elapsed", lambda self: next(looks))
    random = np.random.default_rng(seed)
    costs = np.where(random.random((25, 60)) < 0.2, 1.0, np.inf)
    costs[random.integers(25, size=60), np.arange(60)] = 1
    table = replace(CostTable.of_floats(costs, fmpq(1)), quantum=Surd(1), constant_cost_stations=tuple(range(25)))
    search = StationSearch(table, Watch(time_limit=10**5))
    search.solve_to_gap(0.05)
    assert search.bound == search.cost


def test_neighbourhoods_that_need_no_search_keep_to_the_time_limit(monkeypatch):
    """Nearly every disk has the radius 0."""
    looks, looks_at_steps, choose = itertools.count(), [], LnsCover._choose_neighbourhood

    def recorded(*arguments):
        looks_at_steps.append(next(looks))
        if len(looks_at_steps) == 20:
            raise KeyboardInterrupt
        return choose(*arguments)

    monkeypatch.setattr(Watch, "elapsed", lambda self: next(looks))
    monkeypatch.setattr(LnsCover, "_choose_neighbourhood", recorded)
    exactdisk.solve_multicover([[0, 1], *([k * 100, k * k] for k in range(510))], 510, check=False)
    assert min(np.diff(looks_at_steps)) >= 2  # one is that of `recorded`


def test_a_slow_progress_callback_leaves_time_for_the_search(monkeypatch):
    """Each call takes a second, and nothing else takes any time."""
    calls = []
    monkeypatch.setattr(Watch, "elapsed", lambda self: len(calls))
    watch = Watch(progress=calls.append)
    for _ in range(5):
        watch.poll()
    assert len(calls) == 1
