"""The local search for multi-covers."""

import itertools

import numpy as np
import pytest

from covering.multicover.local_search import search_by_swaps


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
    found = search_by_swaps(inside, costs, demand, 4, np.full(9, 5.0), 10**7, seed)
    assert sorted(found.tolist()) == min(covers, key=lambda each: costs[each].sum())


@pytest.mark.parametrize(("m", "work"), [(1, 10**5), (2, 1)], ids=["too few disks", "too little work"])
def test_swaps_may_find_nothing(m, work):
    assert (
        search_by_swaps(np.eye(2, dtype=bool), np.ones(2), np.ones(2, dtype=np.intp), m, np.full(2, 3.0), work, 0)
        is None
    )
