import json
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import nudged, proved
from exactdisk import Surd, geometry, testing
from geom.angles import CLOSENESS, tangent
from geom.filters import Filter
from geom.quadratic import Quadratic


def test_roots_agree_with_sympy_in_every_small_case():
    t = sympy.Symbol("t", real=True)
    for a, b, c in product(range(-2, 3), repeat=3):
        expected = sorted(sympy.solve(a * t**2 + b * t + c, t))
        assert [root.to_sympy() for root in Quadratic.of(a, b, c).roots()] == expected
        rising = [root for root in expected if 2 * a * root + b > 0]
        rise = Quadratic.of(a, b, c).rise()
        assert ([] if rise is None else [rise.to_sympy()]) == rising


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-2, 2), st.floats(-1e-9, 1e-9)), min_size=1, max_size=12))
def test_the_filter_sorts_exactly_whatever_the_floats_say(entries):
    exact = [Surd(whole) + Fraction(hairs, 10**40) for whole, hairs, _ in entries]
    approx = np.array([[whole + noise for whole, _, noise in entries]])
    (order,), (tied,) = Filter().sort_rows(approx, 2e-9, lambda _, j: exact[j])
    ordered = [exact[j] for j in order]
    assert ordered == sorted(exact)
    assert tied.tolist() == [a == b for a, b in zip(ordered, [*ordered[1:], None], strict=True)]


def test_the_filter_goes_exact_only_when_unsure():
    counter = Filter()
    counter.sort_rows(np.array([[1.0, 2.0, 3.0], [1.0, 1.0, 3.0]]), 1e-9, lambda i, j: Surd(1))
    assert counter.fallbacks == 2


def test_orientation_is_right_on_a_grid_of_near_collinear_points_where_floats_are_not():
    wrong = 0
    for i, j in product(range(24), repeat=2):
        point = [0.5 + i * 2**-53, 0.5 + j * 2**-53]  # left of the line y = x exactly when j > i
        assert geometry.orientation(point, [12, 12], [24, 24]) == (j > i) - (j < i)
        wrong += geometry.orientation_float(point, [12, 12], [24, 24]) != (j > i) - (j < i)
    assert wrong > 100


@given(testing.point_sets(4, 4).flatmap(nudged))
def test_in_circle_is_the_sign_of_the_lifted_determinant(points):
    rows = sympy.Matrix([[x, y, x * x + y * y, 1] for x, y in points])
    assert geometry.in_circle(*points) == sympy.sign(rows.det() * rows[:3, [0, 1, 3]].det())


@given(testing.point_sets(4, 4, near_ties=False))
def test_float_twins_agree_on_small_integers(points):
    a, b, c, d = points
    assert geometry.in_circle_float(*points) == geometry.in_circle(*points)
    assert geometry.compare_distances_float(a, b, c) == geometry.compare_distances(a, b, c)
    assert geometry.circle_through_float(a, b) == geometry.circle_through(a, b)
    assert geometry.enclosing_circle_float(points)[0][1] == pytest.approx(
        float(geometry.enclosing_circle(points)[0][1])
    )
    for name, arguments in ("equidistant_times", (a, (b, c), (d, a))), ("handover_times", (a, b, (c, d), None, (d, a))):
        exact = [float(time) for time in getattr(geometry, name)(*arguments)]
        assert getattr(geometry, f"{name}_float")(*arguments) == pytest.approx(exact)


def test_a_handover_is_where_both_totals_agree():
    t = sympy.Symbol("t", real=True)
    before, after = ((8 * t) ** 2 + 1) + 4, 1 + ((8 * t - 10) ** 2 + 1)
    found = geometry.handover_times([0, 0], [10, 0], ([0, 1], [8, 1]), ([1, 0], [1, 0]), ([10, 2], [10, 2]))
    assert [time.to_sympy() for time in found] == sympy.solve(before - after, t)


@given(testing.point_sets(1, 10).flatmap(nudged))
def test_the_enclosing_circle_is_the_smallest(points):
    centre, square = oracles.smallest_circle(points)
    result = exactdisk.solve_circle(points)
    assert (result.disks[0].center, proved(result)) == (centre, square)
    assert oracles.smallest_circle([points[k] for k in result.solution["support"]]) == (centre, square)


def test_every_subset_of_a_cocircular_set_has_a_support_that_the_checker_accepts():
    ring = [(5, 0), (4, 3), (3, 4), (-3, 4), (-4, 3), (-4, -3), (0, -5), (3, -4)]
    for subset in oracles.subsets(len(ring)):
        points = [ring[k] for k in subset]
        assert proved(exactdisk.solve_circle(points)) == oracles.smallest_circle(points)[1]


def test_circles_on_which_float_code_has_failed(data):
    cases = json.loads((data / "circles.json").read_text())
    assert cases
    for case in cases:
        result = exactdisk.solve_circle(case["points"])
        assert (result.disks[0].center, proved(result)) == (tuple(map(Fraction, case["center"])), Fraction(case["r2"]))


@pytest.mark.parametrize("degrees", ["1e-9", "1", "15", "22.5", "30", "40", "45", "60", "67.5", "75", "89.999999"])
def test_tangents_are_exact_or_just_below(degrees):
    found, exact = tangent(Fraction(degrees))
    ratio = sympy.N(sympy.tan(sympy.pi * sympy.Rational(degrees) / 180) / found.to_sympy(), 120) - 1
    assert abs(ratio) < 1e-100 if exact else 0 < ratio < sympy.Rational(CLOSENESS)
