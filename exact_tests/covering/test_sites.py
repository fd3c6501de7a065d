import csv
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import HAIR, TRIANGLE, checked, nudged, proved
from exactdisk import testing

POINTS, WEIGHTS, SITES = [[0, 0], [2, 0], [9, 0]], [5, 5, 7], [[0, 0], [9, 1]]


def best_sites(points, weights, sites, m, radius, shape="disk"):
    def holds(site, point):
        offsets = [(Fraction(x) - Fraction(y)) ** 2 for x, y in zip(site, point, strict=True)]
        return (max(offsets) if shape == "square" else sum(offsets)) <= radius**2

    held = [{j for j, point in enumerate(points) if holds(site, point)} for site in sites]
    return max(sum(Fraction(weights[j]) for j in set().union(*some)) for some in combinations(held, min(m, len(held))))


@given(
    testing.point_sets(2, 14).flatmap(nudged),
    st.data(),
    st.integers(0, 3),
    st.sampled_from([Fraction(1, 10), 1, 2, Fraction(5, 2), 5, 10**400]),
    st.sampled_from(["disk", "square"]),
)
def test_the_best_sites_against_brute_force(places, data, m, radius, shape):
    places += data.draw(st.sampled_from([[], [[10**200, 0]]]))
    sites, points = places[: data.draw(st.integers(1, 6))], places[data.draw(st.integers(0, 3)) :]
    weights = [data.draw(st.sampled_from([0, 1, 1, 2, Fraction(7, 3), 0.1, 1 + HAIR])) for _ in points]
    result = exactdisk.solve_maxcover(points, m, radius, weights=weights, stations=sites, shape=shape)
    assert proved(result) == best_sites(points, weights, sites, m, radius, shape)
    assert all(list(disk.center) == sites[disk.station] for disk in result.disks)
    assert result.to_json()["format"] == "exactdisk/2"


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_the_lp_takes_by_halves_need_branches(seed):
    """Each site holds two of a triangle's three points, so half of every site would cover all."""
    points, sites = ([[x + 50 * k, y] for k in range(4) for x, y in TRIANGLE[part]] for part in ("points", "stations"))
    weights = Random(seed).choices([7, 8, 9, 9 + HAIR], k=len(points))
    result = exactdisk.solve_maxcover(points, 6, "4.5", weights=weights, stations=sites)
    assert proved(result) == best_sites(points, weights, sites, 6, Fraction("4.5"))
    assert result.run["nodes"] > 1


def test_sites_take_more_points_than_free_centres_do():
    points, sites = [[x, y] for x in range(60) for y in range(50)], [[10, 10], [14, 12], [40, 30], [59, 0]]
    result = exactdisk.solve_maxcover(points, 2, 12, stations=sites)
    assert proved(result) == best_sites(points, [1] * len(points), sites, 2, 12)


def test_stations_in_an_instance_count_only_when_asked_for():
    instance = {"points": POINTS, "weights": WEIGHTS, "stations": SITES}
    with pytest.warns(exactdisk.InputWarning, match="centres are free"):
        assert proved(exactdisk.solve_maxcover(instance, 1, 1)) == 10
    assert proved(exactdisk.solve_maxcover(instance, 1, 1, stations=True)) == 7
    with pytest.raises(exactdisk.InputError, match="there are none"):
        exactdisk.solve_maxcover(POINTS, 1, 1, stations=True)


def test_a_stopped_search_still_has_a_true_bound():
    result = checked(exactdisk.solve_maxcover(POINTS, 1, 1, weights=WEIGHTS, stations=SITES, time_limit=0))
    assert result.objective <= 7 <= result.bound


def test_the_commands_name_the_chosen_sites_or_refuse_them(cli):
    Path("a.csv").write_text("x,y,weight\n0,0,5\n2,0,5\n9,0,7\n")
    Path("s.csv").write_text("name,x,y\nmill,0,0\n=pier,9,1\n")
    command = "maxcover", "a.csv", "-m", 1, "--radius", 1, "--stations", "s.csv"
    status, said, complaints = cli(*command, "-o", "r.json")
    assert (status, complaints) == (0, "")
    assert "=pier" in said
    assert cli("check", "r.json", "--expect", "centers=stations,objective=7")[0] == 0
    assert cli("export", "r.json", "-o", "r.csv")[0] == 0
    rows = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert [(row["station"], row["station_id"]) for row in rows] == [("1", "'=pier")]
    assert cli("batch", *command, "-o", "all", "--workers", 1)[0] == 0
    assert exactdisk.Result.load("all/a.csv.result.json") == exactdisk.Result.load("r.json")
    for other in ("--method", "grid"), ("--updates", "a.csv"):
        status, _, complaints = cli(*command, *other)
        assert (status, "stations" in complaints) == (2, True)
