"""The search without an LP, and its windows."""

import itertools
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
from covering.search.refinement import first_scale
from covering.search.smoothed_dual import Ascent, Heat
from covering.stations.demands import Demands
from covering.stations.family import FixedStations
from covering.stations.outliers import SkippingStations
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
    return squares, (SkippingStations if demands.outliers else FixedStations)(table)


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
def test_a_walk_arrives_at_the_points_of_each_disk(demands):
    family = random_family(0, 5, 30, demands)[1]
    disks = family.candidates()[::3].copy()
    steps, marks = family.column_differences(disks, np.arange(30))
    starts = np.append(0, marks)[disks.searchsorted(family.offsets[family.group_of(disks)])]
    for disk, start, mark in zip(disks, starts, marks, strict=True):
        entered, left = np.bincount(steps[start:mark], minlength=60).reshape(2, 30)
        assert (entered - left).tolist() == family.counts(np.array([disk]), np.arange(30))[0].astype(int).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_cooling_climb_nears_the_linear_optimum_from_below(seed):
    squares, family = random_family(seed, 12, 60)
    scale = first_scale(family, family.candidates(), family.total_cost(family.first_cover))
    ascent = Ascent.over(scale, heat := Heat(np.arange(60), np.zeros(60), 0, scale.disks), Watch())
    for temperature in 30, 10, 3, 1, 0.3, 0.1:
        heat = (found := ascent.climb(heat._replace(temperature=temperature), np.inf)).heat
    bound = scale.price(scale.disks, (), found.multipliers).bound * float(family.unit)
    assert 0.995 * (optimum := textbook_optimum(squares, "Continuous")) < bound <= optimum


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
@ruled.SOME
@given(data=st.data())
def test_splits_without_an_lp_agree_with_brute_force(mix, data):
    with (
        mock.patch("covering.search.dual_node._SMALL_LP", 0),
        mock.patch("covering.stations.parameters._MAX_STATIONS_FOR_LP", 0),
    ):
        agree(*data.draw(ruled.cases(mix, moving=False, stations=4, points=5)))


@pytest.mark.parametrize("seed", range(2))
def test_many_stations_agree_with_the_textbook_program(seed):
    random = np.random.default_rng(seed)
    stations, points = (random.integers(0, 100, (size, 2)) for size in (30, 100))
    optimum = textbook_optimum(squared_distances(stations.astype(float), points.astype(float)), "Integer")
    assert proved(exactdisk.solve_cover(stations, points)) == round(optimum)


@pytest.mark.parametrize("demands", [Demands(), Demands(2), Demands(2, 5)])
def test_windows_alone_make_a_cover_cheaper_and_keep_it_a_cover(demands):
    squares, family = random_family(1, 60, 400, demands)
    search, costs = BranchAndBound(family, family.first_cover, Watch(), BRANCH_ON_DUAL), []
    windows = LnsScheduler(range(8, 20), 60, BRANCH_ON_DUAL.lns)
    for _ in range(12):
        costs.append(search.cover.cost)
        windows.attempt(search._try_window)
        stations, supports = family.supports(search.cover.disks)
        holders = (squares[stations] <= squares[stations, supports][:, np.newaxis]).sum(axis=0)
        assert (holders < demands.counts).sum() <= demands.outliers
    assert all(after <= before for before, after in itertools.pairwise(costs))
    assert costs[-1] < costs[0]


def test_a_proof_for_many_stations_speaks_of_few_enough_points(monkeypatch):
    monkeypatch.setattr("covering.search.cooling._MOST_PAIRS", 60 * 200)
    result = exactdisk.solve_cover(exactdisk.generate("fix", 700, 60), at=0, gap="0.3")
    steps = [step for node in result.to_json()["proof"]["tree"]["nodes"] for step in node["steps"]]
    assert 0 < len({point for step in steps for point in step["points"]}) < 400
