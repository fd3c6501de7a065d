import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations, product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from covering.circles import smallest_circles
from covering.multicover.parameters import LNS
from covering.watch import Watch
from diskcheck.problems.plane import Plane
from exact_tests import oracles
from exact_tests.catalogue import HAIR, checked, nudged, proved, reference_rows
from exactdisk import Surd, testing
from geom.frame import Frame

RING = [(x, y) for x in range(-65, 66) for y in range(-65, 66) if x * x + y * y == 65**2]
POLYGON = [(Fraction(math.cos(k * math.tau / 30)), Fraction(math.sin(k * math.tau / 30))) for k in range(30)]
cocircular = st.one_of(*(st.lists(st.sampled_from(ring), min_size=5, max_size=7) for ring in (RING, POLYGON)))


@given(st.one_of(testing.point_sets(1, 6), cocircular).flatmap(nudged))
def test_solver_and_checker_each_list_exactly_the_smallest_enclosing_circles(points):
    points = list(dict.fromkeys(map(tuple, points)))
    expected = set()
    for subset in oracles.subsets(len(points)):
        centre, square = oracles.smallest_circle([points[j] for j in subset])
        expected.add((square, sum(1 << j for j, p in enumerate(points) if oracles.distance(p, centre) <= square)))

    frame = Frame(points)
    circles = smallest_circles(frame.integers, Surd(2 * frame.radius**2), Watch())
    listed = [
        ((circles.square(k) * frame.area).a, int.from_bytes(row.tobytes(), "little"))
        for k, row in enumerate(circles.packed)
    ]
    assert sorted(listed) == sorted(expected)
    rebuilt = Plane(points).circles(range(len(points)), Fraction(10**30))
    assert {(Fraction(int(r2.p), int(r2.r)), mask) for r2, mask in rebuilt} == expected


@given(st.data())
def test_multicover_agrees_with_brute_force(data):
    case = data.draw(testing.multicover_cases(6, 4))
    points = data.draw(nudged(case.points))
    optimum = oracles.multicover(points, case.demand, case.m)
    assert proved(exactdisk.solve_multicover(points, case.m, demand=case.demand)) == optimum
    assert (
        checked(exactdisk.solve_multicover(points, case.m, demand=case.demand, method="heuristic")).objective >= optimum
    )


@pytest.mark.parametrize("size", [HAIR, HAIR**7])
def test_clusters_far_smaller_than_the_whole(size):
    points = [[x * size + far, y * size] for far in (0, 1) for x, y in [(0, 0), (4, 0), (1, 3)]]
    for m in 1, 2, 3:
        assert proved(exactdisk.solve_multicover(points, m)) == oracles.multicover(points, [1] * 6, m)


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_lattice_with_exact_or_near_ties(scale):
    """Four unit squares, each in its circumcircle."""
    result = exactdisk.solve_multicover([[x * scale, y * scale] for x in range(4) for y in range(4)], 4)
    assert float(proved(result)) == pytest.approx(2 * scale**2)


@given(testing.point_sets(8, 16), st.sampled_from([10**6, 10**9, 10**15]), st.integers(3, 6))
def test_the_heuristic_ends_when_an_outlier_leaves_floats_little_to_see(points, far, m):
    demand = [1 + k % 3 for k in range(len(points) + 1)]
    assert exactdisk.solve_multicover([[far, 0], *points], m, demand=demand, method="heuristic").check()


def test_many_points_on_a_circle_or_all_but():
    """No three arcs are cheaper than the circle itself."""
    assert proved(exactdisk.solve_multicover(RING, 3)) == 65**2
    assert float(proved(exactdisk.solve_multicover(POLYGON, 3))) == pytest.approx(1, rel=1e-15)


def test_the_special_cases():
    assert proved(exactdisk.solve_multicover([[0, 0], [5, 5]], 5, demand=[2, 3])) == 0
    assert proved(exactdisk.solve_multicover([[0, 0], [0, 0], [5, 5]], 2, demand=[2, 1, 0])) == 0
    assert proved(exactdisk.solve_multicover([], 0)) == 0
    refused = checked(exactdisk.solve_multicover([[0, 0], [5, 5]], 2, demand=[1, 3]))
    assert (refused.status, refused.solution["reason"]) == (
        "infeasible",
        "point 1 must lie in 3 disks, but there are only 2",
    )


def test_the_heuristic_is_seeded_and_claims_no_bound():
    instance = exactdisk.generate("uni_lg", 2000)
    first, again = (exactdisk.solve_multicover(instance, 30, method="heuristic", seed=4) for _ in range(2))
    assert checked(first) == again
    assert (first.status, first.bound) == ("feasible", None)


@pytest.mark.parametrize(("m", "separation"), [(60, 0), (60, 3), (8, 0)])
def test_too_many_points_for_a_proof_get_a_better_cover_and_a_warning(monkeypatch, m, separation):
    monkeypatch.setattr("covering.multicover.solver.LNS", replace(LNS, visits=0.5))
    solve = partial(exactdisk.solve_multicover, exactdisk.generate("uni_lg", 501), m, separation=separation)
    with pytest.warns(
        exactdisk.errors.InputWarning, match="no bound: a proof takes up to 500 distinct points, not 501"
    ):
        result = checked(solve())
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective < solve(method="heuristic").objective


@pytest.mark.parametrize("seed", range(3))
def test_lns_shares_the_disks_out_among_distant_clusters(monkeypatch, seed):
    """Two disks around each cluster's square of side 100 cost 5,000 each. One across a gap costs far more than all."""
    monkeypatch.setattr("covering.multicover.solver.MAX_POINTS", 0)
    monkeypatch.setattr("covering.multicover.solver.LNS", replace(LNS, max_points=12, first_sample=12))
    points = np.random.default_rng(seed).integers(0, 100, (72, 2)) + 10**6 * (np.arange(72) % 6)[:, np.newaxis]
    assert checked(exactdisk.solve_multicover(points, 12, demand=[2] * 72)).objective <= 12 * 5_000


@given(st.data(), st.sampled_from([2, 140]))
def test_lns_on_degenerate_points_gives_a_cover_and_a_neighbourhood_of_all_is_optimal(data, max_points):
    case = data.draw(testing.multicover_cases(6, 3))
    points = data.draw(nudged(case.points))
    exhaustive = replace(LNS.schedule, gap=0, nodes=math.inf)
    parameters = replace(LNS, schedule=exhaustive, max_points=max_points, first_sample=2)
    with mock.patch.multiple("covering.multicover.solver", MAX_POINTS=0, LNS=parameters):
        result = checked(exactdisk.solve_multicover(points, case.m, demand=case.demand))
    optimum = oracles.multicover(points, case.demand, case.m)
    assert result.objective == optimum if max_points > len(points) else result.objective >= optimum


@pytest.mark.parametrize(
    "row", [row for row in reference_rows("multicover") if "n300" not in row[0]], ids=lambda row: row[0]
)
def test_reference_values(data, row):
    result = exactdisk.solve_multicover(data / "multicover" / row[0], int(row[1]))
    assert float(proved(result)) == pytest.approx(float(row[2]), rel=1e-7)


@given(
    testing.multicover_cases(6, 4),
    st.sampled_from(["1/1000", "1", "7/2", "1e9", "1e160"]),
    st.sampled_from(["exact", "heuristic"]),
)
def test_a_separated_answer_always_exists(case, separation, method):
    result = checked(exactdisk.solve_multicover(case.instance, case.m, separation=separation, method=method))
    assert all(
        oracles.distance(a.center, b.center) >= Fraction(separation) ** 2 for a, b in combinations(result.disks, 2)
    )
    if method == "exact":
        assert result.bound >= oracles.multicover(case.points, case.demand, case.m)
        assert (result.status == "optimal") == (result.objective == result.bound)


def test_exactly_the_separation_apart_is_allowed():
    points = [[0, 0], [3, 4]]
    assert proved(exactdisk.solve_multicover(points, 2, separation=5)) == 0
    assert checked(exactdisk.solve_multicover(points, 2, separation=5 + HAIR)).status == "feasible"


@pytest.mark.parametrize(("demand", "least"), [(2, 18), (3, 36)])
def test_a_point_that_needs_several_disks_gets_a_regular_polygon(demand, least):
    """The corners are 6/2, or 6/sqrt(3), from the point."""
    result = checked(exactdisk.solve_multicover([[1, 1]], demand, demand=[demand], separation=6))
    assert float(result.objective) == pytest.approx(least, rel=1e-4)
    assert result.bound == least


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 2, st.integers(1, 3)), min_size=1, max_size=4), st.integers(1, 3))
def test_no_separated_cover_on_a_lattice_is_below_the_bound(rows, separation):
    points, demand = np.array(rows)[:, :2], [row[2] for row in rows]
    bound = checked(exactdisk.solve_multicover(points, 3, demand=demand, separation=separation)).bound
    lattice = np.array(list(product(range(-1, 5), repeat=2)))
    centres = lattice[np.array(list(combinations(range(len(lattice)), 3)))]
    centres = centres[(((centres - np.roll(centres, 1, axis=1)) ** 2).sum(axis=2) >= separation**2).all(axis=1)]
    squares = ((centres[:, :, np.newaxis] - points) ** 2).sum(axis=3)
    for holders in product(*(combinations(range(3), wanted) for wanted in demand)):
        members = np.array([[disk in own for own in holders] for disk in range(3)])
        assert bound <= int((squares * members).max(axis=2).sum(axis=1).min())


@pytest.mark.parametrize(("m", "bound"), [(5_000, 36), (2_000_000, 0)])
def test_disks_past_the_whole_demand_take_no_work(m, bound):
    """Each point's two disks stand 3 to either side. The limit, a thousand times what is needed, only ends a hang."""
    result = checked(exactdisk.solve_multicover([[0, 0], [90, 0]], m, demand=[2, 2], separation=6, time_limit=60))
    assert (float(result.objective), result.bound, result.run["stopped"]) == (pytest.approx(36, rel=1e-4), bound, None)


def test_centres_leave_the_candidate_set():
    """Two points 4 apart need centres 6 apart: each moves 1 outward."""
    result = checked(exactdisk.solve_multicover([[0, 0], [4, 0]], 2, separation=6))
    assert float(result.objective) == pytest.approx(2, rel=1e-4)
