"""The search without an LP, and large-neighbourhood search."""

import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pulp
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from covering.search.branch_and_bound import BranchAndBound
from covering.search.lns import LnsScheduler
from covering.search.parameters import ContinuationParameters, SmoothedDualParameters
from covering.search.refinement import first_scale
from covering.search.smoothed_dual import DualIterate, SmoothedDual
from covering.stations.demands import Demands
from covering.stations.family import FixedStations
from covering.stations.outliers import StationsWithOutliers
from covering.stations.parameters import BRANCH_ON_DUAL
from covering.stations.table import CostTable
from covering.watch import Watch
from exact_tests import ruled
from exact_tests.catalogue import proved
from exact_tests.covering.test_rules import agree
from geom.arrays import squared_distances


def random_family(seed, m, n, demands=None):
    random, demands = np.random.default_rng(seed), demands or Demands()
    squares = squared_distances(*(random.integers(0, 40, (size, 2)).astype(float) for size in (m, n)))
    table = CostTable(**vars(CostTable.of_floats(squares, fmpq(1))) | {"demands": demands})
    return squares, (StationsWithOutliers if demands.outliers else FixedStations)(table)


def tuned_stations(**changes):
    """A context in which the search of any stations, however few, branches on the smoothed dual with these changes."""
    parameters = replace(BRANCH_ON_DUAL, smoothed_dual=SmoothedDualParameters(branches=True, **changes))
    return mock.patch("covering.stations.solver.search_parameters", return_value=parameters)


def textbook_optimum(squares, category):
    """By HiGHS, with a variable for each station and radius."""
    problem = pulp.LpProblem()
    disks = [(i, r2) for i, row in enumerate(squares) for r2 in set(row.tolist())]
    x = {disk: problem.add_variable(f"x{k}", 0, 1, category) for k, disk in enumerate(disks)}
    problem += pulp.lpSum(r2 * x[i, r2] for i, r2 in disks)
    for column in squares.T:
        problem += pulp.lpSum(x[i, r2] for i, r2 in disks if column[i] <= r2) >= 1
    for station in range(len(squares)):
        problem += pulp.lpSum(x[i, r2] for i, r2 in disks if i == station) <= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    return pulp.value(problem.objective)


@pytest.mark.parametrize("demands", [None, Demands(2, 1), Demands(np.arange(30) % 3, 2, np.arange(30) % 4)])
def test_column_differences_add_up_to_each_column(demands):
    family = random_family(0, 5, 30, demands)[1]
    disks = family.candidates()[::3].copy()
    changes, ends = family.column_differences(disks, np.arange(30))
    starts = np.append(0, ends)[disks.searchsorted(family.offsets[family.group_of(disks)])]
    for disk, start, end in zip(disks, starts, ends, strict=True):
        entered, left = np.bincount(changes[start:end], minlength=60).reshape(2, 30)
        assert (entered - left).tolist() == family.counts(np.array([disk]), np.arange(30))[0].astype(int).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_continuation_nears_the_linear_optimum_from_below(seed):
    squares, family = random_family(seed, 12, 60)
    scale = first_scale(family, family.candidates(), family.total_cost(family.first_cover))
    iterate = DualIterate(np.arange(60), np.zeros(60), 0, scale.disks)
    dual = SmoothedDual.at(scale, iterate, Watch())
    for temperature in 30, 10, 3, 1, 0.3, 0.1:
        found = dual.maximise(iterate._replace(temperature=temperature), np.inf, iterations=400, min_progress=0.01)
        iterate = found.iterate
    bound = scale.price(scale.disks, (), found.multipliers).bound * float(family.unit)
    assert 0.995 * (optimum := textbook_optimum(squares, "Continuous")) < bound <= optimum


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
@ruled.SOME
@given(data=st.data())
def test_branching_without_an_lp_agree_with_brute_force(mix, data):
    with tuned_stations(small_lp=0):
        agree(*data.draw(ruled.cases(mix, moving=False, stations=4, points=5)))


@pytest.mark.parametrize("seed", range(2))
def test_many_stations_agree_with_the_textbook_program(seed):
    random = np.random.default_rng(seed)
    stations, points = (random.integers(0, 100, (size, 2)) for size in (30, 100))
    optimum = textbook_optimum(squared_distances(stations.astype(float), points.astype(float)), "Integer")
    assert proved(exactdisk.solve_cover(stations, points)) == round(optimum)


@pytest.mark.parametrize("demands", [Demands(), Demands(2), Demands(2, 5)])
def test_lns_alone_makes_a_cover_cheaper_and_keeps_it_a_cover(demands):
    squares, family = random_family(1, 60, 400, demands)
    search, costs = BranchAndBound(family, family.first_cover, Watch(), BRANCH_ON_DUAL), []
    lns = LnsScheduler(range(8, 20), 60, BRANCH_ON_DUAL.lns)
    for _ in range(12):
        costs.append(search.cover.cost)
        lns.step(search._search_neighbourhood)
        stations, supports = family.supports(search.cover.disks)
        holders = (squares[stations] <= squares[stations, supports][:, np.newaxis]).sum(axis=0)
        assert (holders < demands.counts).sum() <= demands.outliers
    assert all(after <= before for before, after in itertools.pairwise(costs))
    assert costs[-1] < costs[0]


def test_a_proof_for_many_stations_mentions_few_enough_points():
    with tuned_stations(continuation=ContinuationParameters(max_pairs=60 * 200)):
        result = exactdisk.solve_cover(exactdisk.generate("fix", 700, 60), at=0, gap="0.3")
    steps = [step for node in result.to_json()["proof"]["tree"]["nodes"] for step in node["steps"]]
    assert 0 < len({point for step in steps for point in step["points"]}) < 400
