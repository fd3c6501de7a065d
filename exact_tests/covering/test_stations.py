"""Static covers from fixed stations: the optimum, the presolve, and the order of each station's points."""

import gc
import itertools
import math
import random
import weakref
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactdisk
from covering.stations.decomposition import decompose
from covering.stations.table import distance_table
from covering.watch import Watch
from exact_tests import oracles
from exact_tests.catalogue import HAIR, TRIANGLE, checked, mixed, moving, nudged, proved, unsynchronised
from exactdisk import Surd, testing
from exactdisk.document.rules import rule_parameters
from exactdisk.solving.motions import motion_of, still_motion
from exactdisk.solving.rules import rules_of
from kinetic.static import StaticSearch


@given(st.data(), st.sampled_from([2, 3]))
def test_cover_agrees_with_brute_force(data, dimension):
    case = data.draw(testing.cover_cases(4, 5, dimension=dimension))
    stations, points = data.draw(nudged(case.stations)), data.draw(nudged(case.points))
    assert proved(exactdisk.solve_cover(stations, points)) == oracles.cover(stations, points)


@given(moving(), st.sampled_from([Surd(0, "1/2", 2), Surd("-1/2", "1/2", 5), Surd("1/3")]))
def test_cover_at_an_irrational_time_agrees_with_brute_force(instance, time):
    points = [[time * (y - x) + x for x, y in zip(*track.points, strict=True)] for track in instance.tracks]
    assert proved(exactdisk.solve_cover(instance, at=time)) == oracles.cover(instance.stations, points)


def test_a_fractional_relaxation_needs_a_branch():
    result = exactdisk.solve_cover(TRIANGLE)
    assert proved(result) == oracles.cover(**TRIANGLE)
    assert len(result.to_json()["proof"]["tree"]["nodes"]) > 1


@pytest.mark.parametrize("seed", range(6))
def test_ties_at_several_scales_end_in_the_true_optimum(seed):
    """Every point of a ring is equally far from its two neighbouring stations, but for nudges of 1e-20 to 1e-80."""
    rng = random.Random(seed)
    stations = [[0, 0], [4, 0], [4, 4], [0, 4]]
    points = [
        [x + Fraction(rng.randint(-9, 9), 10 ** rng.choice([20, 50, 80])) for x in p]
        for p in [[2, 0], [4, 2], [2, 4], [0, 2], [2, 0], [2, 4]]
    ]
    assert proved(exactdisk.solve_cover(stations, points)) == oracles.cover(stations, points)


@pytest.mark.parametrize("far", [10**9, 10**200])
def test_an_optimum_that_is_tiny_beside_the_frame(far):
    stations, points = [*TRIANGLE["stations"], [far, 0]], [*TRIANGLE["points"], [far, 1]]
    assert proved(exactdisk.solve_cover(stations, points)) == oracles.cover(**TRIANGLE) + 1


def table_on_a_line(stations, points):
    return distance_table(*([(Fraction(x), Fraction(0)) for x in xs] for xs in (stations, points)))[0]


@pytest.mark.parametrize("far", [10**3, 10**12, 10**200], ids=["in floats", "recomputed", "in a new unit"])
def test_the_presolve_makes_useful_costs_precise_and_caps_the_others(far):
    table = table_on_a_line([0, far], [1, 3, far + 2]).presolved()
    useful = {(0, 0): 1, (0, 1): 9, (1, 2): 4}
    unit = Surd(table.unit)
    for pair in itertools.product(range(2), range(3)):
        cost, error = Surd(table.approx[pair]) * unit, Surd(table.errors[pair]) * unit
        if pair in useful:
            assert abs(cost - useful[pair]) <= error <= Fraction(9, 2**24)
        else:
            assert 9 + 4 < cost < table.exact(*pair)


def test_distant_clusters_are_components_if_they_are_large():
    def clusters(size):
        return decompose(table_on_a_line([0, 9, 500, 509], [*range(size), *range(500, 500 + size)]).presolved())

    components = [(each.stations.tolist(), each.points.tolist()) for each in clusters(10).components]
    assert components == [([0, 1], list(range(10))), ([2, 3], list(range(10, 20)))]
    assert clusters(9) is None


def test_points_on_stations_cost_nothing():
    assert proved(exactdisk.solve_cover([[0, 0], [1, 1]], [[1, 1], [0, 0]])) == 0


@given(testing.cover_cases(near_ties=False))
def test_nearest_neighbour_follows_its_definition(case):
    need = [min((oracles.distance(s, p), i) for i, s in enumerate(case.stations)) for p in case.points]
    radii = {}
    for j in sorted(range(len(need)), key=lambda j: -need[j][0]):
        if not any(oracles.distance(case.stations[i], case.points[j]) <= r2 for i, r2 in radii.items()):
            radii[need[j][1]] = need[j][0]
    assert checked(exactdisk.solve_cover(case.instance, method="nn")).objective == sum(radii.values())


def test_an_unfinished_search_proves_what_it_claims():
    instance = exactdisk.generate("fix", 300, 25, seed=3)
    optimum = proved(exactdisk.solve_cover(instance, at=0))
    bounds = [checked(exactdisk.solve_cover(instance, at=0, gap=gap)) for gap in (0.9, 0.01, 0.0001)]
    for result, gap in zip(bounds, (0.9, 0.01, 0.0001), strict=True):
        assert result.objective * (1 - Fraction(gap)) <= result.bound <= optimum <= result.objective
    assert bounds[0].bound < optimum


SHARES = st.builds(lambda k, less: Fraction(k, 12) * (1 - less), st.integers(0, 12), st.sampled_from([0, HAIR]))


@given(st.one_of(unsynchronised(most=8), moving(8), mixed()), SHARES, st.sampled_from([1, 3]))
@example(exactdisk.Instance(stations=[[0, 0]], start=[[1, 0], [3, 0]], end=[[3, 0], [1, 0]]), Fraction(1, 2) - HAIR, 1)
@example(
    exactdisk.Instance(stations=[[0, 0]], tracks=[[(0, 1, 0), (10**12 + k, 2, 0)] for k in (0, 1)]),
    Fraction(1, 10**12 + 1),
    1,
)
def test_a_station_orders_and_ties_its_points_as_their_exact_costs_do(instance, share, factor):
    motion = motion_of(instance, rules_of(instance, rule_parameters(cost_factor=factor)))
    moment = motion.clock.moment(motion.clock.end.time * share)
    table = motion.table(motion.throughout(moment, moment), moment)
    for station, (order, tied) in enumerate(zip(*table.sorted_points(math.inf), strict=True)):
        costs = [table.exact(station, point) for point in order.tolist()]
        assert costs == sorted(costs)
        assert tied[:-1].tolist() == [a == b for a, b in itertools.pairwise(costs)]


@pytest.mark.parametrize("rules", [{}, {"cost_factor": 3}, {"fixed_cost": 2}], ids=str)
def test_floats_alone_show_the_ties_of_a_lattice(rules):
    """Each station holds a square of nine points, at r2 = 2."""
    stations, points = itertools.product((1, 4), repeat=2), itertools.product(range(6), repeat=2)
    result = exactdisk.solve_cover(list(stations), list(points), **rules)
    assert proved(result) == 4 * (2 * rules.get("cost_factor", 1) + rules.get("fixed_cost", 0))
    assert result.run["fallbacks"] == 0


def test_a_search_that_is_dropped_frees_its_tables_without_the_garbage_collector():
    motion, moment = still_motion(exactdisk.generate("fix", 200, 25), 0)
    search = StaticSearch.at(motion, moment, [], Watch())
    search.solve_to_gap(0)
    family = weakref.ref(search._searches[0].family)
    gc.disable()
    try:
        del search
        assert family() is None
    finally:
        gc.enable()
