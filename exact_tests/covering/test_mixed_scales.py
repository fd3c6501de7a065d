"""Instances whose coordinates, weights, times or powers differ by far more than a double can span."""

import math
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import proved

magnitudes = st.sampled_from([0, 0, 5, 7, 9, 14, 30, 200, 330, -5, -8, -12, -17, -40, -200, -330]).map(
    lambda exponent: Fraction(10) ** exponent
)
palettes = st.lists(magnitudes, min_size=2, max_size=3)


def numbers(palette, low=0):
    """Small multiples of one magnitude, or sums over two, so that ties at one scale are broken at another."""
    term = st.builds(lambda size, count: size * count, st.sampled_from(palette), st.integers(low, 4))
    return st.lists(term, min_size=1, max_size=2).map(sum)


@st.composite
def places(draw, palette, most):
    """Each point is a step of some magnitude from an earlier one, which makes clusters within clusters."""
    points, step = [(Fraction(0), Fraction(0))], st.integers(-4, 4)
    for _ in range(draw(st.sampled_from([1, most - 2, most - 1, most - 1]))):
        (x, y), size = draw(st.sampled_from(points)), draw(st.sampled_from(palette))
        points.append((x + size * draw(step), y + size * draw(step)))
    return points


def each(data, points, strategy):
    return [data.draw(strategy) for _ in points]


@given(st.data(), palettes)
def test_circle(data, palette):
    points = data.draw(places(palette, 8))
    assert proved(exactdisk.solve_circle(points)) == oracles.smallest_circle(points)[1]


@given(st.data(), palettes, st.integers(1, 4))
def test_multicover(data, palette, m):
    points = data.draw(places(palette, 6))
    demand = each(data, points, st.integers(1, min(m, 2)))
    optimum = oracles.multicover(points, demand, m)
    assert proved(exactdisk.solve_multicover(points, m, demand=demand)) == optimum
    assert exactdisk.solve_multicover(points, m, demand=demand, method="heuristic").objective >= optimum


@given(st.data(), palettes, st.integers(2, 4), st.sampled_from(["exact", "heuristic"]))
def test_separated(data, palette, m, method):
    points, separation = data.draw(places(palette, 5)), data.draw(numbers(palette, 1))
    demand = each(data, points, st.integers(1, 2))
    result = exactdisk.solve_multicover(points, m, demand=demand, separation=separation, method=method)
    assert all(oracles.distance(a.center, b.center) >= separation**2 for a, b in combinations(result.disks, 2))
    optimum = oracles.multicover(points, demand, m)
    assert result.objective >= optimum
    assert method == "heuristic" or result.bound >= optimum


@given(st.data(), palettes, palettes, st.integers(1, 3), st.sampled_from(["disk", "square"]))
def test_maxcover(data, lengths, masses, m, shape):
    points, radius = data.draw(places(lengths, 7)), data.draw(numbers(lengths, 1))
    weights = each(data, points, numbers(masses))
    optimum = oracles.maxcover(points, weights, m, radius, shape)
    assert proved(exactdisk.solve_maxcover(points, m, radius, weights=weights, shape=shape)) == optimum


@pytest.mark.parametrize("objective", ["count", "energy"])
@pytest.mark.parametrize("on_grid", [False, True])
@given(data=st.data(), lengths=palettes, others=palettes, fleet=st.sampled_from([None, None, 1, 2, 3]))
def test_drones(objective, on_grid, data, lengths, others, fleet):
    points = data.draw(places(lengths, 5))
    windows = each(data, points, st.tuples(numbers(others), numbers(others)).map(sorted))
    power = [data.draw(numbers(others, low)) for low in (0, 0, 0, 1)]
    altitudes = sorted(data.draw(st.lists(numbers(lengths, 1), min_size=1, max_size=3)))
    grid = altitudes[-1] / data.draw(st.sampled_from([1, 3])) if on_grid else None
    options = dict(zip(["hover_power", "power_per_metre", "climb_power", "climb_speed"], power, strict=True))
    options |= {"windows": windows, "grid": grid, "altitudes": altitudes, "lens": 90, "objective": objective}
    optimum = oracles.drones(points, windows, 1, grid, altitudes, objective == "energy" and power, fleet or len(points))
    result = exactdisk.solve_drones(points, fleet=fleet, **options)
    if optimum == math.inf:
        assert result.status == "infeasible"
        return
    if grid or objective == "count":
        assert proved(result) == optimum
    else:
        assert result.bound <= optimum * (1 + Fraction(1, 10**100))
        assert result.objective <= result.bound * (1 + Fraction(1, 10**11))
    for method in "merge", "kmeans":
        assert exactdisk.solve_drones(points, method=method, **options).objective >= result.bound or fleet


@given(st.data(), palettes, magnitudes, st.sampled_from(["hedge", "greedy", "straight-up"]))
def test_line(data, palette, tangent, algorithm):
    targets = data.draw(st.lists(numbers(palette, -4), min_size=1, max_size=5))
    result = exactdisk.solve_line(targets, tangent=tangent, algorithm=algorithm)
    square = oracles.squared_flight(targets, tangent)
    assert square * (1 - Fraction(1, 10**25)) <= result.bound**2 <= square
    assert result.objective >= result.bound


def test_a_weight_below_the_least_double_still_counts():
    result = exactdisk.solve_maxcover([[1, 2], [5, 2]], 1, 2, weights=[1, "1e-330"])
    assert proved(result) == 1 + Fraction(1, 10**330)


def test_a_best_cover_far_below_the_first():
    """Two disks of radius 0 serve the far point. The cluster takes the diameters 3 to 4 and 4 to 9."""
    points = [["9e-200", 0], ["4e-200", 0], ["3e-200", 0], [1, 0]]
    assert proved(exactdisk.solve_multicover(points, 4, demand=[1, 2, 1, 2])) == Fraction(65, 10**401)


@pytest.mark.parametrize("heavy", [10**14, 10**300])
def test_heavy_points_are_decided_first_and_the_light_ones_at_their_own_scale(heavy):
    """A disk holds two neighbours of a pentagon. Five disks hold nine of the ten corners, where the LP holds all."""
    corners = [[x + c, y + c] for c in (25, 75) for x, y in [(14, 0), (4, 13), (-11, 8), (-11, -8), (4, -13)]]
    light = list(exactdisk.generate("targets", 160).points)
    result = exactdisk.solve_maxcover(corners + light, 5, 10, weights=[heavy] * 10 + [1] * 160)
    assert 0 < proved(result) - 9 * heavy <= 160
    assert result.run["nodes"] < 60
    assert result.to_json()["proof"]["tree"]["precision"] > heavy.bit_length()


def test_a_near_tie_among_few_disks_needs_no_newer_format():
    result = exactdisk.solve_multicover([[x * 0.1, y * 0.1] for x in range(5) for y in range(5)], 4)
    assert (result.status, result.to_json()["format"]) == ("optimal", "exactdisk/1")


@pytest.mark.parametrize("method", ["exact", "heuristic"])
def test_a_far_point_costs_the_heuristics_no_precision(method):
    """Of three pairs 4 apart, two take a diameter each. The centres over the third each move 1 outward."""
    points = [[0, 0], [4, 0], [900, 0], [900, 4], [0, 900], [4, 900], [10**200, 0]]
    result = exactdisk.solve_multicover(points, 5, separation=6, method=method)
    assert float(result.objective) == pytest.approx(2 + 4 + 4, rel=1e-4)


@pytest.mark.parametrize("method", ["merge", "kmeans"])
@pytest.mark.parametrize("size", [Fraction(1, 10**200), 10**200])
def test_the_drone_heuristics_work_at_any_size(method, size):
    points = [[x * size, 0] for x in (10**100, 0, 1, 50, 51)]
    assert exactdisk.solve_drones(points, altitudes=[size], radio_range=9 * size, method=method).objective == 3
