"""The local search for multi-covers, and LPs that are resumed from a bookmark and lenient."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import exactdisk
from covering.multicover.local_search import swapped
from covering.multicover.solver import SEARCH
from covering.search.master import Master
from covering.search.parameters import MasterParameters
from diskcheck.core.fields import Field
from diskcheck.core.tree import points_of
from exact_tests.catalogue import proved


@pytest.mark.parametrize("seed", range(8))
def test_swaps_find_the_optimum_of_a_small_multi_cover(seed):
    rng = np.random.default_rng(seed)
    inside, demand = np.vstack([rng.random((13, 9)) < 0.5, np.ones(9, dtype=bool)]), rng.integers(1, 3, 9)
    costs = inside.sum(axis=1) ** 2 + rng.random(14)
    covers = [
        list(each)
        for each in itertools.combinations_with_replacement(range(14), 4)
        if (inside[list(each)].sum(axis=0) >= demand).all()
    ]
    found = swapped(inside, costs, demand, 4, np.full(9, 5.0), 10**7, seed)
    assert sorted(found.tolist()) == min(covers, key=lambda each: costs[each].sum())


@pytest.mark.parametrize(("m", "work"), [(1, 10**5), (2, 1)], ids=["too few disks", "too little work"])
def test_swaps_may_find_nothing(m, work):
    assert swapped(np.eye(2, dtype=bool), np.ones(2), np.ones(2, dtype=np.intp), m, np.full(2, 3.0), work, 0) is None


@pytest.mark.parametrize(
    "solve",
    [
        lambda: exactdisk.solve_multicover(exactdisk.generate("uni_sm", 100, seed=0), 20),
        lambda: exactdisk.solve_cover(exactdisk.generate("fix", 150, 12), at=0, fold=2, uncovered=3),
    ],
    ids=["multicover", "cover"],
)
def test_a_resumed_lp_has_the_value_that_it_was_left_with(solve, monkeypatch):
    bookmark, values = Master.bookmark, []

    def compared(master, prices):
        if mark := bookmark(master, prices):
            twin = Master(master.scale, master._watch, master._parameters)
            twin.resume(mark._replace(shortlist=mark.shortlist[:0]), master._path, prices.disks)
            values.append((master._last.value, twin.solve().value, twin._lp._highs.getInfo().simplex_iteration_count))
        return mark

    monkeypatch.setattr("covering.search.master._FEW_ROWS", 0)
    monkeypatch.setattr(Master, "bookmark", compared)
    proved(solve())
    left, resumed, pivots = zip(*values, strict=True)
    assert resumed == pytest.approx(left)
    assert np.median(pivots) == 0


def test_lenience_keeps_the_optimum_and_mentions_fewer_points(monkeypatch):
    def solved(lenience):
        parameters = replace(SEARCH, master=MasterParameters(tolerated_violation=lenience))
        monkeypatch.setattr("covering.multicover.solver.SEARCH", parameters)
        results = [exactdisk.solve_multicover(exactdisk.generate("uni_sm", 100, seed=seed), 20) for seed in (0, 2)]
        trees = [Field(result.to_json())["proof"]["tree"] for result in results]
        return list(map(proved, results)), sum(len(points_of(tree)) for tree in trees)

    (optima, strict), (same, lenient) = solved(0), solved(0.6)
    assert same == optima
    assert lenient < strict
