"""Chvátal-Gomory cuts on three points: what they count, that they are found, and that proofs with them are true."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diskcheck
import exactdisk
from covering.search import cuts
from exact_tests import oracles, ruled
from exact_tests.catalogue import HAIR, proved
from exact_tests.covering.test_rules import agree
from exact_tests.covering.test_smoothed_dual import random_family, tuned_stations
from exact_tests.diskcheck.corruptions import node, tree, value


@pytest.fixture(params=[2, 0], ids=["branching on the smoothed dual", "branching on the LP"])
def eager(request):
    """Even a handful of stations gets cuts. If the smoothed dual has no branching candidates, the LP takes over."""
    with tuned_stations(small_lp=0, strong_candidates=request.param):
        yield


def ring(rng, count, jitter=4):
    """Stations and points take turns around a circle. With an odd count, half of each disk is the LP's best."""
    angles = [math.pi * k / count for k in range(2 * count)]
    places = [[round(100 * f(angle)) + rng.randint(-jitter, jitter) for f in (math.cos, math.sin)] for angle in angles]
    return places[::2], places[1::2]


def has_cuts(result):
    return "triples" in str(result.to_json()["proof"])


@pytest.mark.parametrize("seed", range(3))
def test_counts_weighted_counts_and_column_differences_follow_the_definition(seed):
    (squares, family), rng = random_family(seed, 5, 30), np.random.default_rng(seed)
    corners, disks = np.array([rng.permutation(30)[:3] for _ in range(9)]), family.candidates()[::2].copy()
    stations, supports = family.supports(disks)
    inside = squares[stations] <= squares[stations, supports][:, np.newaxis]
    order, rows = rng.permutation(24), np.append(np.arange(0, 30, 2), cuts.cut_rows(corners))
    rows, expected = rows[order], np.hstack([inside[:, ::2], np.ceil(inside[:, corners].sum(axis=2) / 2)])[:, order]
    assert (family.counts(disks, rows) == expected).all()
    assert (
        family.weighted_counts(disks, rows, weights := rng.integers(99, size=24).astype(float)) == expected @ weights
    ).all()
    changes, ends = family.column_differences(disks, rows)
    starts = np.append(0, ends)[disks.searchsorted(family.offsets[stations])]
    columns = [np.bincount(changes[start:end], minlength=24) for start, end in zip(starts, ends, strict=True)]
    assert (np.array(columns) == expected).all()


def test_the_cuts_that_are_found_are_violated_and_disjoint():
    family, rng = random_family(0, 12, 60)[1], np.random.default_rng(0)
    disks = np.intersect1d(family.candidates(), (family.offsets[:-1, np.newaxis] + np.arange(8, 16)).ravel())
    rows = family.violated_cuts(disks, amounts := rng.random(len(disks)) / 8, np.arange(60))
    assert len(set(cuts.cut_points(rows).ravel().tolist())) == 3 * len(rows) > 0
    assert (amounts @ family.counts(disks, rows) < 2).all()


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("rules", [{}, {"fixed_cost": 900}, {"max_radius": 150}, {"fold": "demand"}], ids=str)
def test_rings_are_cut_and_agree_with_brute_force(rules):
    results = []
    for seed in range(6):
        stations, points = ring(random.Random(seed), count := 3 + seed % 2 * 2, jitter=seed // 2 * 3)
        instance = exactdisk.Instance(stations=stations, points=[*points, stations[0]], demand=[1] * count + [0])
        results.append(agree(instance, rules))
    assert {result.to_json()["format"] for result in results if has_cuts(result)} == {"exactdisk/2"}


@pytest.mark.usefixtures("eager")
def test_rings_that_move_agree_with_brute_force():
    cut = []
    for seed in range(3):
        (stations, start), (_, end) = ring(rng := random.Random(seed), 3), ring(rng, 3)
        instance = exactdisk.Instance(stations=stations, start=start, end=end)
        peak = exactdisk.solve_kinetic(instance)
        assert oracles.agrees(proved(peak), oracles.peak(instance))
        energy = exactdisk.solve_kinetic(instance, objective="energy", gap="0.001")
        assert energy.check()
        assert float(energy.bound) <= float(oracles.energy(instance)) * (1 + 2**-50) <= float(energy.bound) * 1.002
        cut.append((has_cuts(peak), has_cuts(energy)))
    assert all(map(any, zip(*cut, strict=True)))


@pytest.mark.usefixtures("eager")
def test_a_ring_whose_covers_differ_by_a_hair_is_still_proved():
    stations, points, results = [[2, 0, 0], [0, 2, 0], [0, 0, 2]], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], []
    for shifts in itertools.product([0, HAIR, -HAIR], repeat=3):
        moved = [[x + shift, y, z] for (x, y, z), shift in zip(points, shifts, strict=True)]
        results.append(exactdisk.solve_cover(stations, moved))
        assert oracles.agrees(proved(results[-1]), oracles.cover(stations, moved))
    assert any(map(has_cuts, results))


@given(st.randoms(use_true_random=True))
def test_the_checker_accepts_what_cuts_show_and_no_more_than_the_optimum(rng):
    """Random multipliers, with the Lagrangian bound by its definition."""
    (stations, points), demand = ring(rng, 3, jitter=40), [rng.randint(1, 2) for _ in range(3)]
    instance = exactdisk.Instance(stations=stations, points=points, demand=demand)
    document = exactdisk.solve_cover(instance, fold="demand").to_json()
    optimum = ruled.BruteForce(instance, {"fold": "demand"}).cover(dict(enumerate(instance.points)))
    y, z, corners = [rng.randrange(4000) for _ in points], rng.randrange(12_000), rng.choices(range(3), k=3)
    bound = sum(a * b for a, b in zip(y, demand, strict=True)) + z * math.ceil(sum(demand[j] for j in corners) / 2)
    for station in stations:
        squares = [oracles.distance(station, point) for point in points]
        held = [{j for j in range(3) if squares[j] <= r2} for r2 in squares]
        gains = [sum(y[j] for j in own) + z * math.ceil(sum(j in own for j in corners) / 2) for own in held]
        bound += min(0, *(r2 - gain for r2, gain in zip(squares, gains, strict=True)))

    def accepted(claimed):
        proof = {"tree": tree(claimed, node(enumerate(y), triples=[[*corners, z]]))}
        return diskcheck.check(document | {"status": "feasible", "bound": value(min(claimed, 1)), "proof": proof})

    assert bound <= 0 or accepted(Fraction(bound))
    assert "(T5)" in accepted(Fraction(str(optimum)) + HAIR).reason
