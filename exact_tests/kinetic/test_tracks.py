"""Unsynchronised tracks and mixed scales, against brute force."""

import gzip
from fractions import Fraction
from unittest import mock

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import ROOT, checked, clustered, mixed, proved, unsynchronised
from exactdisk import Result, solve_cover, solve_kinetic
from exactdisk.document import encoding
from kinetic.peak import transition
from kinetic.radii import from_assignments


def peak_without_doubles(instance):
    """`oracles.peak` picks its candidates in doubles, which mixed scales defeat. This tries every breakpoint."""
    times = {time for track in instance.tracks for time in track.times}
    places = ([oracles.position(track, t) for track in oracles.present(instance, t, t)] for t in times)
    best = max(oracles.cover(instance.stations, points) for points in places)
    with gmpy2.context(precision=12_000):
        for _, table in oracles._slabs(instance):
            table = [[tuple(map(gmpy2.mpq, parabola)) for parabola in row] for row in table]
            for t in oracles._breakpoints(table):
                found = oracles.cheapest([[(a * t + b) * t + c for a, b, c in row] for row in table])
                best = max(best, Fraction(*map(int, found.as_integer_ratio())))
    return best


def few_bins_and_small_batches():
    batches = mock.patch.multiple(from_assignments, BATCH=8, _MOST_REPORT_TIMES=1)
    return mock.patch.multiple(transition, BINS=2, MAX_REPORTS=3), batches


@settings(max_examples=2 * settings().max_examples)
@given(unsynchronised(), st.booleans())
def test_the_peak_of_unsynchronised_tracks_agrees_with_brute_force(instance, tiny):
    bins, batches = few_bins_and_small_batches() if tiny else (mock.patch.dict({}), mock.patch.dict({}))
    with bins, batches, mock.patch.object(encoding, "_MOST_FULL_ENTRIES", 0 if tiny else encoding._MOST_FULL_ENTRIES):
        assert oracles.agrees(proved(solve_kinetic(instance)), oracles.peak(instance))


@settings(max_examples=2 * settings().max_examples)
@given(clustered(), st.data())
def test_cover_at_mixed_scales_agrees_with_brute_force(place, data):
    stations, points = (data.draw(st.lists(place, min_size=1, max_size=size)) for size in (4, 5))
    assert proved(solve_cover(stations, points)) == oracles.cover(stations, points)
    assert checked(solve_cover(stations, points, method="nn")).objective >= oracles.cover(stations, points)


@given(mixed())
def test_the_peak_at_mixed_scales_agrees_with_brute_force(instance):
    assert oracles.agrees(proved(solve_kinetic(instance)), peak_without_doubles(instance))


@pytest.mark.parametrize("far", [10**4, 10**9, 10**200])
def test_far_clusters_are_proved_apart_and_their_costs_add(far):
    first, second = (exactdisk.generate("fix", 40, 6, seed=seed) for seed in (1, 2))
    stations = [*first.stations, *((x + far, y) for x, y in second.stations)]
    points = [*(k.points[0] for k in first.tracks), *((k.points[0][0] + far, k.points[0][1]) for k in second.tracks)]
    document = (result := solve_cover(stations, points)).to_json()
    assert proved(result) == sum(solve_cover(each, at=0).objective for each in (first, second))
    assert (document["format"], len(document["proof"]["tree"]["nodes"][0]["parts"])) == ("exactdisk/2", 2)


def test_what_far_points_must_pay_is_taken_off():
    """Twelve expensive disks together cost more than one that reaches the cluster, and the last holds half of it."""
    near, far = exactdisk.generate("fix", 30, 5), 10**7
    ring = [(x * far, y * far) for x in (-9, -3, 3, 9) for y in (-9, 3, 9)]
    stations = [*near.stations, *ring, (-far, 50)]
    points = [track.points[0] for track in near.tracks]
    outside = [point for point in points if oracles.distance(point, stations[-1]) > (far + 50) ** 2]
    result = solve_cover(stations, [*points, *((x + 2 * far, y) for x, y in ring), (-2 * far - 50, 50)])
    assert proved(result) == solve_cover(near.stations, outside).objective + 12 * 4 * far**2 + (far + 50) ** 2
    assert "parts" in result.to_json()["proof"]["tree"]["nodes"][0]


def test_a_plateau_needs_no_solved_time_at_each_report():
    """A moored ship sets the peak, whatever the others do."""
    wanderers = [[(k + Fraction(j, 10), (j * k) % 7, k % 5) for k in range(200)] for j in range(10)]
    result = solve_kinetic([[0, 0]], tracks=[[(0, 30, 40), (200, 30, 40)], *wanderers])
    assert (proved(result), result.run["static_solves"]) == (2500, 2)


@pytest.fixture(scope="module")
def traffic():
    instance = exactdisk.generate("traffic", 40, 9, reports=150)
    return instance, proved(solve_kinetic(instance))


@pytest.mark.parametrize("objective", ["peak", "energy"])
def test_with_no_time_there_is_still_a_checked_answer(traffic, objective):
    result = checked(solve_kinetic(traffic[0], objective=objective, time_limit=0))
    assert (result.status, result.run["stopped"]) == ("feasible", "time limit")


def test_the_float_schedule_of_long_tracks_misses_by_rounding_alone(traffic):
    verdict = exactdisk.audit(traffic[0], solve_kinetic(traffic[0], method="float"))
    assert verdict.feasible or verdict.witness.is_rounding
    assert float(verdict.objective) == pytest.approx(float(traffic[1]), rel=1e-8)
    assert exactdisk.audit(traffic[0], verdict.repaired).feasible


def test_every_command_reads_a_compressed_result(cli, tmp_path):
    source = ROOT / "examples/crossing.json"
    assert cli("kinetic", source, "-o", "day.json.gz")[0] == 0
    assert gzip.decompress((tmp_path / "day.json.gz").read_bytes()).startswith(b'{\n"format"')
    assert Result.load("day.json.gz") == solve_kinetic(source)
    for command in (
        "check day.json.gz",
        "export day.json.gz -o a.csv",
        "plot day.json.gz -o a.png",
        "kinetic day.json.gz",
    ):
        assert cli(*command.split())[0] == 0, command
    assert "cost:" in cli("audit", source, "day.json.gz")[1]


def test_a_track_of_an_instance_can_be_cut_and_split():
    (track,) = exactdisk.Instance(stations=[[0, 0]], tracks=[[[0, 0, 0], [2, 4, 0], [9, 4, 7]]]).tracks
    assert track.within(1, 3) == ((1, 2, 3), ((2, 0), (4, 0), (4, 1)))
    assert track.within(10, None) is None
    assert [part.times for part in track.split(5)] == [(0, 2), (9,)]
