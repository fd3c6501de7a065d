from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise

import pytest

from exact_tests import oracles
from exactdisk import generate
from exactdisk.generating.families import FAMILIES, suite


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance(family):
    assert generate(family, 12, seed=5) == generate(family, 12, seed=5) != generate(family, 12, seed=6)


@pytest.mark.parametrize("family", ["fix", "same_slope", "same_start", "same_end"])
def test_legs_have_the_papers_lengths_and_exactly_the_shared_feature(family):
    legs = [track.points for track in generate(family, 60).tracks]
    assert len(legs) == 60
    assert all(
        24.999**2 < oracles.distance(*leg) < 50.001**2 and all(0 <= x <= 100 for p in leg for x in p) for leg in legs
    )
    features = {
        "same_start": {a for a, _ in legs},
        "same_end": {b for _, b in legs},
        "same_slope": {(b[1] - a[1]) / (b[0] - a[0]) for a, b in legs},
    }
    assert {name for name, values in features.items() if len(values) == 1} == {family} - {"fix"}


def test_the_suites_have_the_papers_sizes():
    instances = dict(suite("uni_sm", 0))
    assert (len(instances), len(instances["uni_sm_n200_m20_04"]), set(instances["uni_sm_n200_m20_04"].demand)) == (
        95,
        200,
        {1, 2, 3},
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_recipe_is_a_maximum_matching_of_legs_of_the_right_length(seed):
    """The diameter is 20, so legs of exactly 5 and exactly 10 count."""
    points = [(0, 0), (12, 16), *((3 * i, 4 * j) for i in range(1, 4) for j in range(1, 4)), (0, 4), (12, 12), (1, 1)]
    instance = generate("pub", m=2, seed=seed, points=points, scaled=False)
    rest = sorted(set(points) - set(instance.stations))
    allowed = {pair for pair in combinations(rest, 2) if 25 <= oracles.distance(*pair) <= 100}

    @cache
    def most(left):
        options = (1 + most(tuple(p for p in left[1:] if p != other)) for other in left if (left[0], other) in allowed)
        return max([most(left[1:]), *options]) if left else 0

    assert {tuple(sorted(track.points)) for track in instance.tracks} <= allowed
    assert (
        2 * most(tuple(rest))
        == len({point for track in instance.tracks for point in track.points})
        == 2 * len(instance)
    )
    scaled = generate("pub", m=2, seed=seed, points=points)
    assert scaled.stations == tuple(tuple(Fraction(5) * x for x in station) for station in instance.stations)


def test_traffic_reports_about_once_a_minute_at_a_ships_speed_within_its_square():
    instance = generate("traffic", 8, 7, reports=300, seed=3)
    assert (len(instance.stations), [len(track.times) for track in instance.tracks]) == (7, [300] * 8)
    assert len({track.times[1] for track in instance.tracks}) == 8
    for times, points in instance.tracks:
        for (early, late), leg in zip(pairwise(times), pairwise(points), strict=True):
            assert 49.9 < late - early < 70.1
            assert 2.99**2 < oracles.distance(*leg) / (late - early) ** 2 < 12.01**2
        assert all(0 <= x <= 100_000 for point in points for x in point)
    assert instance == generate("traffic", 8, 7, reports=300, seed=3) != generate("traffic", 8, 7, reports=300)
