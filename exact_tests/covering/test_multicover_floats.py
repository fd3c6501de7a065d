"""The float fast path of `multicover`, against the exact solver."""

import math
import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from covering.search.branch_and_bound import NEAR_TIE
from exact_tests.catalogue import proved
from exactdisk import testing

ROUNDING = 1e-11
"""Of a squared radius: more than a point may lie outside a circle that doubles put it on."""


def covers(result, points, demand):
    def holds(disk, point):
        return sum((x - exactdisk.Surd(p)) ** 2 for x, p in zip(disk.center, point, strict=True)) <= disk.r2 * (
            1 + ROUNDING
        )

    return all(sum(holds(disk, p) for disk in result.disks) >= k for p, k in zip(points, demand, strict=True))


def scattered(seed, count):
    draw = random.Random(seed)
    return [[draw.random() * 100, draw.random() * 100] for _ in range(count)], draw.choices([1, 2, 3], k=count)


def assert_like_exact(points, demand, m, **options):
    exact = exactdisk.solve_multicover(points, m, demand=demand, **options)
    rough = exactdisk.solve_multicover(points, m, demand=demand, method="float", **options)
    assert (rough.status, rough.bound, rough.run["check"]) == ("unverified", None, "none")
    assert len(rough.disks) <= m
    assert covers(rough, points, demand)
    assert rough.objective == sum(disk.r2 for disk in rough.disks)
    assert rough.objective >= exact.bound * (1 - ROUNDING)
    if exact.status == "optimal" and not options:
        assert rough.objective <= exact.objective * (1 + 2 * NEAR_TIE)
    return exact, rough


@given(testing.multicover_cases())
def test_degenerate_instances_cost_what_the_exact_solver_proves(case):
    assert_like_exact(case.points, case.demand, case.m)


@pytest.mark.parametrize("seed", range(3))
def test_scattered_instances_cost_what_the_exact_solver_proves(seed):
    assert proved(assert_like_exact(*scattered(seed, 25), 6)[0])


def test_a_polygon_that_is_cocircular_up_to_rounding():
    points = [[math.cos(k * math.tau / 24), math.sin(k * math.tau / 24)] for k in range(24)]
    assert float(assert_like_exact(points, [2] * 24, 2)[1].objective) == pytest.approx(2)


@settings(max_examples=settings().max_examples // 5)
@given(testing.multicover_cases(5, 3, near_ties=False), st.sampled_from([1, 3]))
def test_separated_centres_are_apart_and_never_beat_the_proved_bound(case, separation):
    rough = assert_like_exact(case.points, case.demand, case.m, separation=separation)[1]
    for a, b in combinations(rough.disks, 2):
        assert sum((x - y) ** 2 for x, y in zip(a.center, b.center, strict=True)) >= separation**2


@pytest.mark.parametrize("seed", range(2))
def test_separated_covers_cost_about_what_the_exact_method_finds(seed):
    """Neither is proved, and a rounding error may lead the two searches apart."""
    exact, rough = assert_like_exact(*scattered(seed, 10), 5, separation=5)
    assert float(rough.objective) == pytest.approx(float(exact.objective), rel=0.01)


def test_too_great_a_demand_is_still_proved_infeasible():
    result = exactdisk.solve_multicover([[0, 0]], 1, demand=[2], method="float")
    assert result.status == "infeasible"
    assert result.check()


def test_the_command_never_calls_it_optimal(cli, tmp_path):
    (tmp_path / "one.csv").write_text("x,y\n0,0\n")
    status, output, _ = cli("multicover", "one.csv", "-m", 1, "--method", "float", "-o", "one.json")
    assert (status, "unverified" in output, "optimal" in output) == (0, True, False)
    assert exactdisk.Result.load("one.json").status == "unverified"
