"""The master LP: its warm starts, and the violations that it may tolerate."""

from dataclasses import replace

import numpy as np
import pytest

import exactdisk
from covering.multicover.parameters import SEARCH
from covering.search.master import Master
from covering.search.parameters import MasterParameters
from diskcheck.core.fields import Field
from diskcheck.core.tree import points_of
from exact_tests.catalogue import proved


@pytest.mark.parametrize(
    "solve",
    [
        lambda: exactdisk.solve_multicover(exactdisk.generate("uni_sm", 100, seed=0), 20),
        lambda: exactdisk.solve_cover(exactdisk.generate("fix", 150, 12), at=0, fold=2, uncovered=3),
    ],
    ids=["multicover", "cover"],
)
def test_a_resumed_lp_has_the_value_that_it_was_left_with(solve, monkeypatch):
    warm_start, values = Master.warm_start, []

    def compared(master, pricing):
        master._parameters = replace(master._parameters, warm_start_min_rows=0)
        if start := warm_start(master, pricing):
            twin = Master(master.scale, master._watch, master._parameters)
            twin.resume(start._replace(shortlist=start.shortlist[:0]), master._path, pricing.disks)
            values.append((master._last.value, twin.solve().value, twin._lp._highs.getInfo().simplex_iteration_count))
        return start

    monkeypatch.setattr(Master, "warm_start", compared)
    proved(solve())
    left, resumed, pivots = zip(*values, strict=True)
    assert resumed == pytest.approx(left)
    assert np.median(pivots) == 0


def test_tolerated_violations_keep_the_optimum_and_mention_fewer_points(monkeypatch):
    def solved(violation):
        parameters = replace(SEARCH, master=MasterParameters(tolerated_violation=violation))
        monkeypatch.setattr("covering.multicover.solver.SEARCH", parameters)
        results = [exactdisk.solve_multicover(exactdisk.generate("uni_sm", 100, seed=seed), 20) for seed in (0, 2)]
        trees = [Field(result.to_json())["proof"]["tree"] for result in results]
        return list(map(proved, results)), sum(len(points_of(tree)) for tree in trees)

    (optima, strict), (same, tolerant) = solved(0), solved(0.6)
    assert same == optima
    assert tolerant < strict
