import json
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from covering import watch
from exact_tests import oracles
from exact_tests.catalogue import CROSSING, RELAY, checked, moving, proved, reference_rows, tracked
from exactdisk import Instance, Surd, solve_kinetic


@given(moving())
def test_the_peak_agrees_with_brute_force(instance):
    assert oracles.agrees(proved(solve_kinetic(instance)), oracles.peak(instance))


@given(tracked())
def test_the_peak_of_tracks_agrees_with_brute_force(instance):
    assert oracles.agrees(proved(solve_kinetic(instance)), oracles.peak(instance))


def mapped(instance, move, order=1, flip=1):
    start, end = ([move(track.points[k]) for track in instance.tracks[::order]] for k in (0, 1)[::flip])
    return Instance(stations=[move(station) for station in instance.stations[::order]], start=start, end=end)


@given(moving(8), st.sampled_from([Fraction(1, 10**170), Fraction(3, 7), 10**160]))
def test_the_peak_is_invariant(instance, scale):
    def turned(p):
        return [(3 * p[0] - 4 * p[1]) / 5, (4 * p[0] + 3 * p[1]) / 5, *p[2:]]

    peak = proved(solve_kinetic(instance))
    assert proved(solve_kinetic(mapped(instance, lambda p: [x + Fraction(10**13, 7) for x in p]))) == peak
    assert proved(solve_kinetic(mapped(instance, turned))) == peak
    assert proved(solve_kinetic(mapped(instance, lambda p: [x * scale for x in p]))) == peak * scale**2
    assert proved(solve_kinetic(mapped(instance, list, order=-1))) == peak
    assert proved(solve_kinetic(mapped(instance, list, flip=-1))) == peak


@given(moving(6), st.data())
def test_extra_waypoints_change_no_optimum(instance, data):
    cuts = st.sets(st.fractions(0, 1, max_denominator=9), max_size=4).map(lambda times: sorted({0, 1, *times}))
    tracks = [[(t, *oracles.position(track, t)) for t in data.draw(cuts)] for track in instance.tracks]
    assert proved(solve_kinetic(instance.stations, tracks=tracks)) == solve_kinetic(instance).objective


@given(tracked())
def test_the_schedule_covers_by_its_own_definition(instance):
    schedule = solve_kinetic(instance).schedule
    changes = {time for track in instance.tracks for time in (track.times[0], track.times[-1])}
    assert all(a.end == b.start and (a.support != b.support or a.end in changes) for a, b in pairwise(schedule))
    for time in (Fraction(k, 6) for k in range(31) if schedule[0].start <= Fraction(k, 6) <= schedule[-1].end):
        points = [oracles.position(track, time) for track in oracles.present(instance, time, time)]

        def covers(interval, time=time, points=points):
            supports = [
                (s, oracles.position(instance.tracks[j], time))
                for s, j in zip(instance.stations, interval.support, strict=True)
                if j is not None
            ]
            return all(
                any(oracles.distance(s, p) <= oracles.distance(s, support) for s, support in supports) for p in points
            )

        assert any(covers(interval) for interval in schedule if interval.start <= time <= interval.end)


def test_an_object_that_leaves_as_another_appears_gets_an_instant():
    schedule = checked(solve_kinetic(RELAY)).schedule
    assert [i.support for i in schedule if i.start == i.end] == [(0, 1)]
    assert [(i.start, i.end) for i in schedule if i.support == (None, None)] == [(4, 5)]


def test_no_objects_cost_nothing():
    result = solve_kinetic([[0, 0]], [], [])
    assert proved(result) == 0
    assert [(i.start, i.end, i.support) for i in result.schedule] == [(0, 1, (None,))]


def test_the_same_input_gives_the_same_result():
    instance = exactdisk.generate("fix", 150, 12)
    assert solve_kinetic(instance) == solve_kinetic(instance)


@pytest.mark.parametrize("row", reference_rows("kinetic"), ids=lambda row: row[0])
def test_reference_values(data, row):
    path = data / "kinetic" / row[0]
    result = solve_kinetic(path)
    assert (result.status, float(result.objective)) == ("optimal", pytest.approx(float(row[3]), rel=1e-7))
    assert result.check(path)


def test_degenerate_cases_to_55_digits(data):
    cases = json.loads((data / "kinetic/degenerate.json").read_text())
    assert cases
    for name, case in cases.items():
        assert (
            abs(proved(solve_kinetic(case["instance"])) - Decimal(case["peak"])) <= Surd(Decimal(case["peak"])) / 10**55
        ), name


@pytest.mark.parametrize("polls", [0, 1, 3, 10, 25, 40])
@pytest.mark.parametrize("objective", ["peak", "energy"])
def test_ctrl_c_returns_a_verified_schedule_and_a_proved_bound(monkeypatch, polls, objective):
    monkeypatch.setattr(watch, "REPORT_INTERVAL", 0)
    seen = []

    def progress(report):
        seen.append(report)
        if len(seen) > polls:
            raise KeyboardInterrupt

    result = checked(solve_kinetic(exactdisk.generate("fix", 300, 25, seed=1), objective=objective, progress=progress))
    assert (result.status, result.run["stopped"]) == ("feasible", "interrupt")
    assert objective == "energy" or seen[-1].bound <= result.bound < result.objective <= seen[-1].objective


def test_a_time_limit_and_a_gap_return_what_is_proved():
    instance = exactdisk.generate("fix", 200, 20)
    optimum = proved(solve_kinetic(instance))
    hurried, rough = checked(solve_kinetic(instance, time_limit=0)), checked(solve_kinetic(instance, gap="0.2"))
    assert (hurried.status, hurried.run["stopped"]) == ("feasible", "time limit")
    assert rough.objective * Fraction(4, 5) <= rough.bound <= optimum <= rough.objective


def test_the_peak_with_a_margin_is_enclosed_and_never_called_optimal():
    result = checked(solve_kinetic([[0, 0], [99, 0]], [[3, 4]], [[0, 1]], margin=2))
    assert (result.status, Fraction("48.99995") < result.bound <= 49) == ("feasible", True)
    assert result.objective.low < 49 < result.objective.high < 49 + Fraction(1, 10**25)


@given(st.one_of(moving(8), tracked()))
def test_the_float_method_is_close_but_claims_nothing(instance):
    exact, rough = solve_kinetic(instance), solve_kinetic(instance, method="float")
    extent = max(
        oracles.distance(instance.stations[0], p)
        for p in [*instance.stations, *(p for k in instance.tracks for p in k.points)]
    )
    assert (rough.status, rough.bound, bool(rough.check())) == ("unverified", None, False)
    assert abs(float(rough.objective) - float(exact.objective)) <= 1e-8 * float(exact.objective) + 1e-12 * extent


def test_three_dimensions_count():
    lifted = {
        "stations": [[*s, 0] for s in CROSSING["stations"][:1]],
        "objects": [{"start": [1, 2, 2], "end": [2, 3, 6]}],
    }
    assert proved(solve_kinetic(lifted)) == 49
