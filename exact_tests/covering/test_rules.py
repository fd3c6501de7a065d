import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles, ruled
from exact_tests.catalogue import checked, proved


def agree(instance, options):
    expected = ruled.BruteForce(instance, options).cover(dict(enumerate(instance.points)))
    result = exactdisk.solve_cover(instance, **options)
    assert result.check(instance, strict=True)
    assert result.status == "infeasible" if expected == math.inf else oracles.agrees(proved(result), expected)
    return checked(result)


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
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
