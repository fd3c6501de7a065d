from fractions import Fraction
from itertools import combinations, product
from pathlib import Path
from random import Random

import pulp
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from covering.maxcover import disjoint, sites
from covering.maxcover.shape import Shape
from diskcheck.core import exact
from diskcheck.problems.disjoint import _apart
from diskcheck.problems.maxcover import _disks, _squares
from exact_tests import oracles
from exact_tests.catalogue import HAIR, PINNED, checked, nudged, proved
from exactdisk import Surd, solve_maxcover, testing

shapes = st.sampled_from(["disk", "square"])
fewer = settings(max_examples=settings().max_examples // 3)
seeds = st.integers(0, 10**6)


def norm(a, b, shape):
    squares = [(x - y) ** 2 for x, y in zip(a, b, strict=True)]
    return max(squares) if shape == "square" else sum(squares)


def best_among(centres, points, weights, m, radius, shape):
    """By trying all sets of at most m of the centres."""

    def best(options, covered, left):
        found = sum(weights[j] for j in covered)
        for k, (centre, held) in enumerate(options if left else []):
            rest = [o for o in options[k + 1 :] if norm(centre, o[0], shape) >= 4 * radius**2] if left > 1 else []
            found = max(found, best(rest, covered | held, left - 1))
        return found

    held = [{j for j, point in enumerate(points) if norm(centre, point, shape) <= radius**2} for centre in centres]
    return best([(centre, own) for centre, own in zip(centres, held, strict=True) if own], set(), m)


def crowd(seed, count, side):
    random = Random(seed)
    return [[random.randint(0, side) for _ in "xy"] for _ in range(count)], random.choices([1, 2, 3, 7], k=count)


@fewer
@given(seeds, st.integers(2, 3))
def test_free_squares_against_all_placements(seed, m):
    """With whole coordinates and a whole radius, squares that are pushed left and down have whole centres."""
    points, weights = crowd(seed, 16, 5)
    optimum = best_among(list(product(range(-1, 7), repeat=2)), points, weights, m, 1, "square")
    assert proved(solve_maxcover(points, m, 1, weights=weights, shape="square", disjoint=True)) == optimum


@pytest.mark.parametrize("seed", [1, 4, 10])
def test_free_squares_that_need_probes_against_an_integer_program(seed):
    """Over all whole centres, with each unit cell of the plane in at most one square."""
    (points, weights), problem = crowd(seed, 45, 11), pulp.LpProblem("packing", pulp.LpMaximize)
    at = {c: problem.add_variable(f"at_{k}", 0, 1, "Integer") for k, c in enumerate(product(range(-2, 14), repeat=2))}
    won = [problem.add_variable(f"won_{j}", 0, 1) for j in range(len(points))]
    problem += pulp.lpDot(weights, won)
    problem += pulp.lpSum(at.values()) <= 5
    for point, share in zip(points, won, strict=True):
        problem += share <= pulp.lpSum(at[c] for c in at if norm(c, point, "square") <= 4)
    for x, y in at:
        problem += pulp.lpSum(at.get(c, 0) for c in product(range(x, x + 4), range(y, y + 4))) <= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    result = solve_maxcover(points, 5, 2, weights=weights, shape="square", disjoint=True)
    assert proved(result) == round(pulp.value(problem.objective))
    assert result.to_json()["proof"]["probes"]


@fewer
@given(seeds)
def test_free_disks_do_as_well_as_any_two_on_a_fine_grid(seed):
    points, weights = crowd(seed, 16, 12)
    result = checked(solve_maxcover(points, 2, 5, weights=weights, disjoint=True))
    assert result.objective >= best_among(list(product(range(-2, 15), repeat=2)), points, weights, 2, 5, "disk")


@given(testing.point_sets(3, 14).flatmap(nudged), st.data(), st.integers(0, 4), st.sampled_from([1, 2, 5]), shapes)
def test_sites_against_all_choices(places, data, m, radius, shape):
    stations, points = places[: data.draw(st.integers(2, 8))], places[data.draw(st.integers(0, 3)) :]
    weights = [data.draw(st.sampled_from([0, 1, 2, Fraction(7, 3), 1 + HAIR])) for _ in points]
    result = solve_maxcover(points, m, radius, weights=weights, stations=stations, shape=shape, disjoint=True)
    assert proved(result) == best_among(stations, points, weights, m, radius, shape)


@pytest.mark.parametrize("first_probes", [10**6, 0], ids=["at once", "as needed"])
@pytest.mark.parametrize("shape", ["disk", "square"])
def test_crowded_sites_against_all_choices(shape, first_probes, monkeypatch):
    monkeypatch.setattr(sites, "_MAX_PROBE_TESTS", first_probes)
    for seed in range(3):
        (points, weights), (stations, _) = crowd(seed, 60, 20), crowd(seed + 100, 25, 20)
        result = solve_maxcover(points, 5, 4, weights=weights, stations=stations, shape=shape, disjoint=True)
        assert proved(result) == best_among(stations, points, weights, 5, 4, shape)


@fewer
@given(testing.point_sets(0, 6).flatmap(nudged), st.integers(0, 3), st.sampled_from([Fraction(1, 2), 1, 5]), shapes)
def test_the_grid_keeps_its_share_even_of_the_optimum_that_may_overlap(points, m, radius, shape):
    optimum = oracles.maxcover(points, [1] * len(points), m, radius, shape)
    grid, best = (
        checked(solve_maxcover(points, m, radius, shape=shape, method=method, disjoint=True))
        for method in ("grid", "exact")
    )
    assert Fraction(optimum, 7 if shape == "disk" else 4) <= grid.objective <= best.objective <= best.bound <= optimum


@pytest.mark.parametrize("shape", ["disk", "square"])
def test_shapes_may_touch_and_not_overlap_by_a_hair(shape):
    for x, expected in (2, 2), (2 - HAIR, 1):
        result = solve_maxcover([[-1, 0], [x + 1, 0]], 2, 1, stations=[[0, 0], [x, 0]], shape=shape, disjoint=True)
        assert proved(result) == expected


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (Fraction(1, 10**200), 0), (Fraction(1, 1000), 10**150)])
@pytest.mark.parametrize(("shift", "expected"), [(0, 6), (1, 7), (1 - HAIR, 6)])
def test_disks_that_their_points_pin_down_cost_a_point_unless_they_only_touch(shift, expected, scale, offset):
    points = [[(x + shift * (x > 5)) * scale + offset, y * scale] for x, y in PINNED]
    assert proved(solve_maxcover(points, 2, 5 * scale)) == 7
    assert proved(solve_maxcover(points, 2, 5 * scale, disjoint=True)) == expected


def test_the_usual_placements_do_not_suffice():
    """The first two points pin a disk at the origin. Each disk that is centred on the third, or has it and another on
    its circle, overlaps that one.
    """
    result = solve_maxcover([[0, 5], [0, -5], [6, 0]], 2, 5, disjoint=True)
    assert proved(result) == 3


def test_spare_disks_go_into_the_gaps():
    """The relaxation covers all at once, and so says nothing about how."""
    points, _ = crowd(1, 60, 50)
    assert proved(solve_maxcover(points, 10**6, 6, disjoint=True)) == 60


def test_out_of_probes_or_of_time_the_answer_is_feasible_and_its_bound_true(monkeypatch):
    stopped = checked(solve_maxcover(PINNED, 2, 5, disjoint=True, time_limit=0))
    assert 0 < stopped.objective <= 6 <= stopped.bound
    monkeypatch.setattr(disjoint, "MAX_PROBES", 0)
    result = checked(solve_maxcover(PINNED, 2, 5, disjoint=True))
    assert (result.status, result.objective, result.bound) == ("feasible", 6, 7)


@pytest.mark.parametrize("shape", ["disk", "square"])
def test_probes_alone_never_cut_the_optimum_off(shape, monkeypatch):
    """Without the removal of overlaps, which settles most small instances, every overlap gets a probe."""
    questions = [(points, 5, 2, weights) for points, weights in (crowd(seed, 45, 11) for seed in (6, 10))]

    def answers():
        return [
            solve_maxcover(*question[:3], weights=question[3], shape=shape, disjoint=True) for question in questions
        ]

    optima = list(map(proved, answers()))
    monkeypatch.setattr(disjoint.OverlapRemoval, "layouts", lambda self: [])
    monkeypatch.setattr(disjoint, "MAX_PROBES", 15)
    probed = list(map(checked, answers()))
    assert all(result.objective <= best <= result.bound for result, best in zip(probed, optima, strict=True))
    assert any("probes" in result.to_json()["proof"] for result in probed)


@given(seeds, shapes)
def test_the_checkers_family_has_a_shape_as_good_as_any(seed, shape):
    """It holds the same points or more, and surrounds the same probes or fewer."""
    random = Random(seed)
    places, point_count = random.sample(list(product(range(0, 21, 2), repeat=2)), 7), random.randint(1, 6)
    blank, radius = (1 << 7) - (1 << point_count), random.choice([4, 5, 10])
    family = {mask ^ blank for mask in (_squares if shape == "square" else _disks)(places, radius, point_count)}
    for centre in product(range(-5, 26), repeat=2):
        mask = sum(
            1 << k for k, place in enumerate(places) if norm(centre, place, shape) < radius**2 + (k < point_count)
        )
        assert not mask & ~blank or any((mask ^ blank) & ~other == 0 for other in family)


@given(st.lists(st.integers(-3, 3), min_size=8, max_size=8), st.sampled_from([0, 2, 3]), st.sampled_from([2, 5, 8]))
def test_both_tests_of_overlap_agree_with_sympy_on_centres_of_different_roots(numbers, d, e):
    parts = list(zip(numbers[::2], numbers[1::2], (d, d, e, e), strict=True))
    x, y, u, v = (a + b * sympy.sqrt(root) for a, b, root in parts)
    square = sympy.expand((x - u) ** 2 + (y - v) ** 2)
    ours, theirs = [Surd(*part) for part in parts], [exact.Surd.of(*part) for part in parts]
    near = Fraction(str(sympy.sqrt(square).evalf(50)))
    for width in (w for w in (near - HAIR, near + HAIR, round(near)) if w > 0):
        apart = bool(square >= sympy.Rational(width) ** 2)
        assert Shape(Fraction(width, 2), square=False).overlap(ours[:2], ours[2:]) != apart
        assert _apart(theirs[:2], theirs[2:], exact.Surd.of(width)) == apart


def test_the_command_and_the_question(cli):
    Path("a.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in PINNED))
    command = "maxcover", "a.csv", "-m", 2, "--radius", 5
    assert (cli(*command, "--disjoint", "-o", "apart.json")[0], cli(*command, "-o", "free.json")[0]) == (0, 0)
    for name, truth in product(("apart", "free"), ("true", "false")):
        wrong = (name == "apart") != (truth == "true")
        assert cli("check", f"{name}.json", "--expect", f"disjoint={truth}")[0] == wrong
    result = exactdisk.Result.load("apart.json")
    assert (result.to_json()["format"], result.objective) == ("exactdisk/2", 6)
    assert all(norm(a.center, b.center, "disk") >= 100 for a, b in combinations(result.disks, 2))
