"""Static covers under the rules of stations, against brute force."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from covering.stations.rules import Uncoverable
from covering.watch import Watch
from diskcheck.core import exact
from diskcheck.core.fields import Field
from diskcheck.core.instance import parse_instance
from diskcheck.stations.family import object_target, targets_bound
from diskcheck.stations.motion import Motion as CheckersMotion
from exact_tests import oracles, ruled
from exact_tests.catalogue import TRIANGLE, checked, proved
from exactdisk.document import encoding
from exactdisk.document.rules import rule_parameters
from exactdisk.solving.motions import still_motion
from exactdisk.solving.rules import rules_of
from kinetic.static import StaticSearch


def agree(instance, options):
    truth, result = ruled.BruteForce(instance, options), exactdisk.solve_cover(instance, **options)
    assert result.check(instance, strict=True)
    if (expected := truth.least_cover()) == math.inf:
        assert result.status == "infeasible"
    elif truth.margin:
        assert ruled.brackets(result.bound, expected, result.objective)
    else:
        assert oracles.agrees(proved(result), expected)
    return checked(result)


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
@ruled.SOME
@given(data=st.data())
def test_cover_with_rules_agrees_with_brute_force(mix, data):
    agree(*data.draw(ruled.cases(mix, moving=False, stations=4, points=4)))


@pytest.mark.parametrize("seed", range(12))
def test_covers_that_need_branches_agree_with_brute_force(seed):
    rng = random.Random(seed)
    stations, points = ([[rng.randint(0, 12), rng.randint(0, 12)] for _ in range(count)] for count in (4, 5))
    instance = exactdisk.Instance(stations=stations, points=points, fixed_cost=[rng.randint(0, 20) for _ in stations])
    result = agree(instance, {"fold": 1 + seed % 2, "uncovered": 1 + seed % 3, "max_radius": 11})
    assert result.to_json()["format"] == "exactdisk/2"


def test_a_disk_of_radius_zero_is_on_and_pays():
    result = exactdisk.solve_cover([[0, 0], [5, 0]], [[0, 0]], fixed_cost=7)
    assert (proved(result), [(disk.station, disk.r2) for disk in result.disks]) == (7, [(0, 0)])


def test_a_huge_fixed_cost_leaves_the_order_of_distances_to_floats():
    instance = exactdisk.generate("fix", 100, 3, seed=0)
    result = exactdisk.solve_cover(instance, at=0, fixed_cost=10**30)
    alone = min(max(oracles.distance(s, track.points[0]) for track in instance.tracks) for s in instance.stations)
    assert (proved(result), result.run["fallbacks"]) == (10**30 + alone, 0)


@pytest.mark.parametrize("clusters", [1, 3])
def test_the_fewest_stations_round_their_bound_up_in_each_component(clusters):
    """Each station reaches two of a triangle's three corners, so the LP takes one and a half, and a cover two."""
    corners = [[x + 100 * k, y] for k in range(clusters) for x, y in TRIANGLE["points"] * 4]
    stations = [[x + 100 * k, y] for k in range(clusters) for x, y in TRIANGLE["stations"]]
    result = exactdisk.solve_cover(stations, corners, max_radius=5, cost_factor=0, fixed_cost="0.3")
    assert proved(result) == Fraction(6, 10) * clusters
    assert result.run["nodes"] == clusters


@pytest.mark.parametrize("far", [10**9, 10**200])
@pytest.mark.parametrize("options", [{"fold": 2}, {"uncovered": 1}, {"fixed_cost": 3, "max_radius": 9}], ids=str)
def test_rules_at_mixed_scales_agree_with_brute_force(far, options):
    stations, points = [*TRIANGLE["stations"], [far, 0], [far, 3]], [*TRIANGLE["points"], [far, 1]]
    agree(exactdisk.Instance(stations=stations, points=points), options)


@given(
    ruled.cases(("fixed_cost", "fold", "uncovered"), moving=False, points=4), st.lists(st.integers(0, 1), min_size=4)
)
def test_each_outlier_group_has_a_budget_of_its_own(case, groups):
    instance, options = case
    groups, everyone = np.array(groups[: len(instance)]), np.arange(len(instance))
    parameters = rule_parameters(**options)
    rules = rules_of(instance, parameters)
    brute = ruled.BruteForce(instance, options | {"uncovered": 0})
    outlier_choices = [
        itertools.combinations(own, min(len(own), rules.uncovered)) for own in (everyone[groups == k] for k in (0, 1))
    ]
    expected = min(
        brute.cover({j: point for j, point in enumerate(instance.points) if j not in (*first, *second)})
        for first, second in itertools.product(*outlier_choices)
    )
    motion, moment = still_motion(instance, None, rules)
    try:
        table = motion.cost_model.table(motion.distances(everyone, moment), rules.demands(everyone, groups))
    except Uncoverable:
        assert expected == math.inf
        return
    search = StaticSearch(motion, everyone, table, [], watch := Watch())
    watch.close_gap(search.bounds, search.step)
    assert oracles.agrees(search.cost * motion.area, expected)

    result = Field({"format": "exactdisk/2", "instance": instance.to_json(), "parameters": parameters})
    scene = CheckersMotion(parse_instance(result["instance"]), result["parameters"])
    now, tree = scene.moment(exact.ZERO), Field(encoding.tree(search.proof()), "tree", result)
    bound = targets_bound(
        tree, scene, lambda j: object_target(scene, j, now, now)._replace(outlier_group=groups[j]), outlier_groups=2
    )
    assert bound == exact.Surd.of(exact.Rational(*map(int, expected.as_integer_ratio())))
