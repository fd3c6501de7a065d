"""The least energy, against a brute-force envelope, the static solver, and values worked out by hand."""

import json
from fractions import Fraction
from itertools import pairwise, product
from random import Random
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import diskcheck
import exactdisk
from diskcheck.core import exact
from diskcheck.core.fields import Field
from diskcheck.core.instance import parse_instance
from diskcheck.stations.cell_families import _ramps
from diskcheck.stations.motion import Motion as CheckersMotion
from exact_tests import oracles
from exact_tests.catalogue import RELAY, SMALL, checked, clustered, mixed, moving, proved, tracked, unsynchronised
from exactdisk import Instance, Surd, solve_cover, solve_kinetic
from exactdisk.document import encoding
from exactdisk.solving.motions import motion_of
from geom.enclosure import lower_end, upper_end
from kinetic.energy import approximation, subdivision
from kinetic.energy.bernstein import BernsteinBounds
from kinetic.energy.least_distances import least_distances

TINY = st.one_of(moving(), tracked(), unsynchronised())
SPARING = settings(max_examples=settings().max_examples // 3)
SPANS = st.sets(st.fractions(0, 6, max_denominator=5), min_size=2, max_size=2)


def least(instance, **options):
    return solve_kinetic(instance, objective="energy", **{"gap": 0} | options)


def holds(result, value):
    """Whether a value of the oracle is between the bound and the objective, but for the oracle's own rounding."""
    noise = value / 10**60
    return result.bound - noise <= value <= upper_end(result.objective) + noise


@given(TINY)
def test_the_least_energy_agrees_with_brute_force(instance):
    result = least(instance)
    assert (result.bound, result.gap) == (lower_end(proved(result)), 0)
    assert holds(result, oracles.energy(instance))


def test_a_cell_that_ends_where_two_lower_bounds_tie_is_cut_for_the_larger_disk():
    """At the end of one cell, the nearest and the farthest object in a station's order cost it exactly the same."""
    instance = Instance(
        stations=[[991, 997.0000000000018], [1008, 1002], [999, 998]],
        start=[[1003, 997], [992, 999.9999999999982], [1000, 1007.9999999999982]],
        end=[[993.0000000000018, 985], [1004, 990], [1010, 1020.0000000000018]],
    )
    result = least(instance)
    assert result.bound == lower_end(proved(result))
    assert holds(result, oracles.energy(instance))


@SPARING
@given(TINY, st.sampled_from(["0.1", "0.01", "1e-6", 0]), st.sampled_from([0, approximation._MAX_REPORTS_PER_OBJECT]))
def test_a_gap_is_reached_and_holds_the_least_energy(instance, gap, legs):
    with (
        mock.patch.object(approximation, "_MAX_REPORTS_PER_OBJECT", legs),
        mock.patch.object(subdivision, "_SMALL_CELL_PAIRS", 3),
    ):
        result = checked(least(instance, gap=gap))
    assert holds(result, oracles.energy(instance))
    if gap:
        assert upper_end(result.objective) * (1 - Fraction(gap)) <= result.bound
    else:  # a sum of many roots is only enclosed, and the bound is the enclosure's lower end
        assert (result.status, result.bound) == ("optimal", lower_end(result.objective))


@SPARING
@given(mixed(), st.sampled_from([0, "0.01"]), st.sampled_from([3, subdivision._SMALL_CELL_PAIRS]))
def test_mixed_scales_agree_with_brute_force(instance, gap, pairs):
    with mock.patch.object(subdivision, "_SMALL_CELL_PAIRS", pairs):
        result = checked(least(instance, gap=gap))
    assert holds(result, oracles.energy(instance, bits=12_000))
    assert result.gap <= Fraction(gap)


@SPARING
@given(TINY)
def test_the_cost_is_the_static_optimum_at_every_report_and_between(instance):
    result, times = least(instance), sorted({time for track in instance.tracks for time in track.times})
    for time in [*times, *((2 * a + b) / 3 for a, b in pairwise(times))]:
        places = [oracles.position(track, time) for track in oracles.present(instance, time, time)]
        assert result.cost_at(time) == oracles.cover(instance.stations, places)


@pytest.mark.parametrize(
    "instance",
    [exactdisk.generate("fix", 14, 8, seed=2), exactdisk.generate("traffic", 12, 4, reports=8, seed=3)],
    ids=["straight", "tracks"],
)
def test_the_cost_is_that_of_cover_at_random_times_and_around_each_switch(instance):
    result, random = least(instance), Random(0)
    start, end = result.schedule[0].start, result.schedule[-1].end
    switches = [interval.end for interval in result.schedule[:-1]]
    assert len(switches) > 4
    times = [time + side * Fraction(1, 10**30) for time in switches for side in (-1, 0, 1)]
    times += [start + (end - start) * Fraction(random.random()) for _ in range(10)]
    assert proved(result)
    assert any(time.b for time in switches)
    for time in filter(lambda time: start <= time <= end, times):
        assert result.cost_at(time) == solve_cover(instance, at=time, check=False).objective
    assert result.cost_at(result.peak_time) == solve_kinetic(instance).objective


@st.composite
def lasting(draw):
    """Objects that all exist from 0 to 6 and turn at times of their own, perhaps at mixed scales."""
    place = draw(st.one_of(st.just(st.tuples(SMALL, SMALL, SMALL)), clustered()))
    turns = st.sets(st.fractions(0, 6, max_denominator=3), max_size=4)
    tracks = [[(time, *draw(place)) for time in sorted({0, 6} | draw(turns))] for _ in range(3)]
    return Instance(stations=[draw(place), draw(place)], tracks=tracks)


@given(lasting(), SPANS, st.lists(st.floats(-4, 4), min_size=2, max_size=2))
def test_least_distances_with_ramps_are_the_least_to_solver_and_checker(instance, ends, tilts):
    motion, scene, (start, end) = (
        motion_of(instance),
        CheckersMotion(parse_instance(Field(instance.to_json())), Field({})),
        sorted(ends),
    )
    objects, span = np.arange(3), [motion.clock.moment_of(time) for time in (start, end)]
    slopes = motion.table(objects, span[0]).approx[:, 0] * tilts
    table = least_distances(motion, objects, *span, slopes)
    stated = {i: (Surd(slope) * motion.unit * motion.area).a for i, slope in enumerate(slopes)}
    cell = [scene.moment(exact.Surd.of(time)) for time in (start, end)]
    for (j, track), (i, site) in product(enumerate(instance.tracks), enumerate(instance.stations)):

        def ramped(t, site=site, track=track, slope=stated[i]):
            ramp = max(slope, 0) - slope * (t - start) / (end - start)
            return oracles.distance(site, oracles.position(track, t)) + ramp

        times = [start, *(time for time in track.times if start < time < end), end]
        for a, b in pairwise(list(times)):
            if bend := ramped(a) - 2 * ramped((a + b) / 2) + ramped(b):
                times.append(min(max((a + b) / 2 + (ramped(a) - ramped(b)) * (b - a) / (4 * bend), a), b))
        checkers = scene.least_distances(j, *cell, _ramps(stated, scene, *cell))(i)
        assert table.exact(i, j) * motion.area == min(map(ramped, times)) == Fraction(int(checkers.p), int(checkers.r))
        assert abs(table.exact(i, j) / table.unit - table.approx[i, j]) <= table.errors[i, j]


@given(lasting(), SPANS)
def test_a_floor_is_under_its_distance_and_its_floats_are_within_their_error(instance, ends):
    motion, (start, end) = motion_of(instance), sorted(ends)
    bounds = BernsteinBounds(motion, *map(motion.clock.moment_of, (start, end)))
    for (j, track), (i, site) in product(enumerate(instance.tracks), enumerate(instance.stations)):
        a, b, c = (bounds.coefficient(k, i, j) * motion.area for k in range(3))
        for s in (Fraction(k, 6) for k in range(7)):
            distance = oracles.distance(site, oracles.position(track, start + s * (end - start)))
            assert 0 <= min(a, b, c) <= (1 - s) ** 2 * a + 2 * s * (1 - s) * b + s * s * c <= distance
        for table in map(bounds.table, range(3)):
            assert abs(table.exact(i, j) / table.unit - table.approx[i, j]) <= table.errors[i, j]


@pytest.mark.parametrize(
    ("stations", "start", "end", "energy"),
    [
        ([[0, 0], [10, 0]], [[0, 1]], [[10, 1]], "28/3"),
        ([[0, 1], [0, -1]], [[-1, 0]], [[2, 0]], "2"),
        ([[0, 0]], [[-1, 0]], [[2, 0]], "1"),
        ([[0, 0]], [[-1, 1], [1, 0]], [[2, 1], [1, 0]], "2"),
        ([[0, 0], [5, 3]], [[-1, 0], [4, 3]], [[2, 0], [4, 3]], "2"),
        ([[0, 0], [10**200, 0]], [[1, 1]], [[1, 3]], "16/3"),
        ([[0, 0, 0]], [[1, 2, 0]], [[1, 2, 3]], "8"),
        ([[0, 0]], [], [], "0"),
    ],
    ids=["handover", "equal all the time", "through a station", "tangent", "apart", "far station", "3D", "nobody"],
)
def test_energies_worked_out_by_hand(stations, start, end, energy):
    assert proved(least(Instance(stations=stations, start=start, end=end))) == Fraction(energy)


def test_several_events_at_one_irrational_time():
    """In each of three far clusters, the cost is max(4 t^2, 2), whose integral is 4/3 + 2/3 sqrt(2)."""
    shifts = [0, 100, 200]
    start, end = ([[x + shift, y] for shift in shifts for x, y in own] for own in ([(0, 0), (1, 1)], [(2, 0), (1, 1)]))
    result = least(Instance(stations=[[shift, 0] for shift in shifts], start=start, end=end))
    assert proved(result) == Surd(4, 2, 2)
    assert [interval.end for interval in result.schedule] == [Surd(0, "1/2", 2), 1]


def test_an_object_that_exists_for_an_instant_is_covered_at_least_cost():
    tracks = [[(0, 1, 0), (2, 1, 0)], [(1, 4, 0)], [(1, 6, 0)]]
    result = least(Instance(stations=[[0, 0], [9, 0]], tracks=tracks))
    assert (proved(result), result.cost_at(1), result.cost_at("0.999")) == (2, 25, 1)


def test_a_branch_on_objects_that_share_a_disk_means_the_same_to_the_checker():
    """Each station is near two of three pairs, so the trees branch; and the objects of a pair pass each other."""
    start = [[37, -7], [72, 36], [9, 43], [41, -6], [73, 35], [13, 34]]
    end = [[41, -12], [72, 37], [7, 45], [41, -8], [72, 41], [10, 44]]
    result = least(Instance(stations=[[0, 0], [80, 0], [40, 70]], start=start, end=end))
    assert proved(result)
    assert "branch" in json.dumps(result.to_json()["proof"])


def test_the_default_gap_is_one_percent():
    result = checked(solve_kinetic(exactdisk.generate("fix", 60, 8, seed=3), objective="energy"))
    assert (result.status, 0.001 < result.gap <= 0.01) == ("feasible", True)


@pytest.mark.parametrize(("x", "gap"), [(0, "0.01"), (1, "1e-40")])
def test_a_gap_that_only_the_optimum_can_meet_gets_its_proof(x, gap):
    still = Instance(stations=[[0, 0]], tracks=[[(0, x, 0), ("1/3", x, 0)]])
    assert proved(least(still, gap=gap)) == Fraction(x, 3)


def test_something_brief_and_expensive_is_not_missed():
    """For 1e-20 of the time an object is 1e20 away, which is nearly all of the energy."""
    brief = [(Fraction(1, 3), 10**20, 0), (Fraction(1, 3) + Fraction(1, 10**20), 10**20, 10**20)]
    instance = Instance(stations=[[0, 0], [3, 0]], tracks=[[(0, 1, 1), (1, 2, 5)], brief])
    result = checked(least(instance, gap="0.01"))
    assert (result.gap <= 0.01, holds(result, oracles.energy(instance))) == (True, True)


def test_cells_of_long_tracks_span_many_reports():
    instance = exactdisk.generate("traffic", 60, 6, reports=200)
    result = checked(least(instance, gap="0.05"))
    assert result.gap <= 0.05
    assert 20 * result.run["cells"] < sum(len(track.times) for track in instance.tracks)


def test_the_hard_instance_of_the_data(data):
    assert f"{proved(least(data / 'hard/energy_30_5.json')):.8g}" == "4532.4859"


@SPARING
@given(unsynchronised(2, 3), st.sampled_from([Fraction(1, 3), 2, 10**9]))
def test_the_energy_with_a_margin_is_that_of_its_schedule_with_each_radius_grown(instance, margin):
    result = checked(least(instance, margin=margin, gap="0.01"))
    assert (result.status, result.gap <= 0.01) == ("feasible", True)
    t, expected = sympy.Symbol("t"), 0
    times = {Surd(time) for track in instance.tracks for time in track.times}
    for interval in result.schedule:
        inner = sorted(time for time in times if interval.start < time < interval.end)
        for start, end in pairwise([interval.start, *inner, interval.end] if interval.start < interval.end else []):
            for site, index in zip(instance.stations, interval.support, strict=True):
                if index is not None:
                    ends = [oracles.position(instance.tracks[index], time) for time in (start, end)]
                    way = [(float(a) + t * float(b - a) - float(x)) for x, a, b in zip(site, *ends, strict=True)]
                    radius = sympy.lambdify(t, sympy.sqrt(sum(x * x for x in way)), "math")
                    samples = [(radius((k + 0.5) / 2000) + margin) ** 2 for k in range(2000)]
                    expected += float(end - start) * sum(samples) / 2000
    assert float(result.objective) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("scale", [1, 10**200, Fraction(1, 10**200)])
def test_the_energy_with_a_margin_has_its_closed_form(scale):
    """The integral of (sqrt(1 + t^2) + 1)^2 from 0 to 1."""
    result = checked(
        least(Instance(stations=[[0, 0]], start=[[scale, 0]], end=[[scale, scale]]), margin=scale, gap=None)
    )
    expected = Fraction(str((sympy.Rational(7, 3) + sympy.sqrt(2) + sympy.asinh(1)).evalf(60)))
    assert result.objective.low < expected * scale**2 < result.objective.high
    assert (result.cost_at("3/4"), result.cost_at(1)) == (Fraction(81, 16) * scale**2, Surd(3, 2, 2) * scale**2)


@SPARING
@given(mixed(), st.sampled_from([1, 10**100, Fraction(1, 10**100)]))
def test_the_checker_confirms_the_energy_with_a_margin_at_mixed_scales(instance, margin):
    result = checked(least(instance, gap="0.3", margin=margin))
    assert upper_end(result.objective) * Fraction(7, 10) <= result.bound <= upper_end(result.objective)


def test_the_cost_at_a_date(tmp_path):
    (tmp_path / "a.csv").write_text("id,time,x,y\na,2024-05-01T12:00:00Z,0,1\na,2024-05-01T12:00:10Z,10,1\n")
    result = solve_kinetic(tmp_path / "a.csv", stations=[[0, 0]])
    assert result.cost_at("2024-05-01T12:00:03Z") == 10
    with pytest.raises(exactdisk.InputError, match="must be from"):
        result.cost_at("2024-05-01T12:00:11Z")
    with pytest.raises(exactdisk.InputError, match="only a kinetic result"):
        solve_cover([[0, 0]], [[1, 1]]).cost_at(0)


@pytest.mark.parametrize("instance", [RELAY, exactdisk.generate("fix", 8, 3, seed=2)])
def test_no_cell_of_an_optimal_proof_can_be_dropped_moved_or_weakened(instance):
    text = json.dumps(least(instance).to_json())

    def accepted(change):
        change((document := json.loads(text))["proof"]["floors"])
        return bool(diskcheck.check(document))

    def scaled(form, factor):
        return encoding.number(encoding.read_number(form) * factor)

    def weaken(tree):
        tree["bound"] = scaled(tree["bound"], 1 - Fraction(1, 10**40))

    def move(before, after, factor):
        before["to"] = after["from"] = scaled(before["to"], factor)

    cells = json.loads(text)["proof"]["floors"]
    assert accepted(len)
    assert any(tree["nodes"] for cell in cells for tree in cell["trees"])
    for k, cell in enumerate(cells):
        assert not accepted(lambda cells, k=k: cells.pop(k))
        for j in (j for j, tree in enumerate(cell["trees"]) if tree["nodes"]):
            assert not accepted(lambda cells, k=k, j=j: weaken(cells[k]["trees"][j]))
        for factor in (1 - Fraction(1, 10**40), 1 + Fraction(1, 10**40)) if k else ():
            assert not accepted(lambda cells, k=k, factor=factor: move(*cells[k - 1 : k + 1], factor))


def test_a_cost_that_quadrature_misses_is_found_with_a_margin_and_a_wide_gap():
    """Two objects rest at distance 1, for a hundredth of the time each. With the margin they cost (1 + 1)^2."""
    tracks = [[[0, 1, 0], [1, 1, 0]], [[99, 1, 0], [100, 1, 0]]]
    result = checked(exactdisk.solve_kinetic([[0, 0]], tracks=tracks, objective="energy", margin=1, gap="0.6"))
    assert Fraction(4, 10) * 8 <= result.bound <= 8 <= upper_end(result.objective) < 8 + Fraction(1, 10**20)


def test_a_small_error_of_quadrature_does_not_drive_the_gap_far_below_the_wanted_one():
    tracks = [[[0, 2, 0]], [[1, 0, 0], [2, 0, 0]], [[1, 1, 2], [2, 0, 0]]]
    instance = {"stations": [[0, 0], [2, 0]], "max_radius": [1, 9], "objects": [{"track": each} for each in tracks]}
    result = checked(exactdisk.solve_kinetic(instance, objective="energy", margin=1, fixed_cost=1, time_limit=120))
    assert result.run["stopped"] is None
    assert 1e-5 < result.gap <= 0.01
