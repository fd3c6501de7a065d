import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import HAIR, checked, proved

targets = st.lists(st.tuples(st.integers(-6, 6), st.integers(-6, 6)), min_size=1, max_size=5)
windows = st.tuples(st.integers(0, 3), st.integers(0, 2)).map(lambda pair: (10 * pair[0], 10 * sum(pair)))


@given(
    targets,
    st.data(),
    st.sampled_from([None, 1, 4]),
    st.sampled_from(["count", "energy"]),
    st.sampled_from([None, 1, 2]),
)
def test_drones_agree_with_brute_force(points, data, grid, objective, fleet):
    """With a 90-degree lens the radius is the altitude, so lattice targets are often exactly on an edge."""
    spans = data.draw(st.one_of(st.just([(0, 600)] * len(points)), st.tuples(*[windows] * len(points))))
    altitudes = data.draw(st.sampled_from([[1, 2, 5], [1, 2]]))
    options = {"windows": spans, "grid": grid, "altitudes": altitudes, "lens": 90, "objective": objective}
    optimum = oracles.drones(
        points, spans, 1, grid, altitudes, objective == "energy" and (30, 10.5, 85, 2), fleet or len(points)
    )
    result = checked(exactdisk.solve_drones(points, fleet=fleet, **options))
    if optimum == math.inf:
        assert result.status == "infeasible"
    elif grid or objective == "count":
        assert proved(result) == optimum
    else:
        assert float(result.objective) == pytest.approx(float(optimum), rel=1e-11)
        assert result.gap < 1e-9


@given(st.integers(0, 10**6), st.sampled_from(["count", "energy"]))
def test_no_heuristic_beats_the_optimum_and_no_grid_beats_anywhere(seed, objective):
    instance = exactdisk.generate("targets", 12, seed=seed)
    bounds = {}
    for grid in None, 10:
        bounds[grid] = checked(exactdisk.solve_drones(instance, grid=grid, objective=objective)).bound
        for method in "merge", "kmeans":
            heuristic = checked(exactdisk.solve_drones(instance, grid=grid, objective=objective, method=method))
            assert (heuristic.status, heuristic.bound) == ("feasible", None)
            assert float(heuristic.objective) >= float(bounds[grid])
    assert bounds[None] <= bounds[10]


def test_a_target_exactly_on_the_edge_is_seen():
    assert proved(exactdisk.solve_drones([[3, 4]], grid=100, altitudes=[5], lens=90)) == 1
    beyond = exactdisk.Instance(points=[[0, 0], [3, 4 + HAIR]], ids=["near", "far"])
    result = checked(exactdisk.solve_drones(beyond, grid=100, altitudes=[5], lens=90))
    assert result.solution == {"reason": "no position can see point 1 ('far')"}


def test_the_energy_of_one_drone_is_the_papers_formula():
    assert (
        proved(exactdisk.solve_drones([[0, 0], [16, 0]], grid=1, objective="energy", altitudes=[5, 10]))
        == (30 + 10.5 * 5) * 600 + 85 * 5 / 2
    )


def test_a_track_is_a_target_for_each_waypoint():
    instance = exactdisk.Instance(tracks=[[[0, 0, 0], [10, 1, 0], [30, 90, 0]]])
    result = exactdisk.solve_drones(instance, grid=1, objective="energy")
    assert proved(result) == (30 + 10.5) * 30 + 2 * 85 / 2
    assert sorted((disk["from"], disk["to"]) for disk in result.solution["disks"]) == [("0", "30"), ("30", "30")]


def test_an_irrational_lens_is_narrowed_by_a_hair():
    spread = Fraction(checked(exactdisk.solve_drones([[0, 0]], lens=100)).parameters["spread"])
    assert float(spread) == pytest.approx(math.tan(math.radians(50)) ** 2, rel=1e-15)


def test_a_heuristic_that_misses_the_fleet_has_no_answer():
    with pytest.raises(exactdisk.NoAnswer):
        exactdisk.solve_drones([[0, 0], [90, 0]], fleet=1, method="merge")
    assert proved(exactdisk.solve_drones([])) == 0
