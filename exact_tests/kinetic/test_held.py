import csv
import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import HAIR, checked, moving, proved
from exact_tests.held import HeldBruteForce
from exact_tests.ruled import RULES, at_most, cases, signed_root
from exactdisk import InputError, solve_kinetic

FERRY = {"stations": [[0, 0], [10, 0]], "objects": [{"track": [[0, 0, 1], [600, 10, 1]]}]}
GAP = Fraction(1, 100)
holds = st.sampled_from(["all", "all", 1, Fraction(2, 3), Fraction(4, 3), 7])


def assert_right(instance, options):
    result, truth = checked(solve_kinetic(instance, gap=GAP, **options)), HeldBruteForce(instance, options)
    low, high = truth.bracket()
    if result.status == "infeasible":
        assert high == math.inf
        return
    objective, bound = result.objective.a, result.bound.a
    assert (low <= objective and bound <= high) or (truth.margin and at_most(low, objective) and at_most(bound, high))
    assert objective * (1 - GAP) <= bound
    assert [(period.start, period.end) for period in result.schedule] == truth.periods
    for span, period in zip(truth.periods, result.schedule, strict=True):
        reaches = [None if r2 is None else truth.reach(signed_root(r2.a)) if truth.margin else r2.a for r2 in period.r2]
        assert all(square is None or square <= limit for square, limit in zip(reaches, truth.limits, strict=True))
        for short in truth.short(span, reaches):
            assert len(short) <= truth.spare
            assert short <= set(period.uncovered)


@pytest.mark.parametrize(
    "mix", [(), *((rule,) for rule in RULES), ("fold", "uncovered"), RULES[:-1], RULES], ids="+".join
)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data(), hold=holds)
def test_held_radii_against_brute_force(mix, data, hold):
    instance, options = data.draw(cases(mix, moving=True))
    assert_right(instance, options | {"hold": hold})


@settings(max_examples=settings().max_examples // 3)
@given(moving(3), holds)
def test_held_radii_on_rounded_and_nudged_input(instance, hold):
    assert_right(instance, {"hold": hold})


def test_disks_that_never_change_meet_on_the_path():
    """At x they cost x^2 + 1 + (10 - x)^2 + 1, which is least at x = 5."""
    result = checked(solve_kinetic(FERRY, hold="all", gap="0.002"))
    assert result.status == "feasible"
    assert Fraction("51.89") < result.bound < 52 <= result.objective < Fraction("52.11")


def test_ranges_that_just_touch_are_enough():
    ferry = {"stations": [[0, 0], [6, 0]], "objects": [{"start": [0, 4], "end": [7, 4]}]}
    assert checked(solve_kinetic(ferry, hold="all", max_radius=5)).schedule[0].r2 == (25, 25)
    assert checked(solve_kinetic(ferry, hold="all", max_radius=5 - HAIR)).status == "infeasible"


def test_the_instant_between_two_periods_belongs_to_the_later():
    """The second object appears just then. Only the later period pays for it, and for the last instant of the first."""
    tracks = [[[0, 3, 0], [1, 1, 0]], [[1, 102, 0], [2, 102, 0]]]
    result = solve_kinetic([[0, 0], [100, 0]], tracks=tracks, hold=1)
    assert (proved(result), result.peak_time) == (9, 0)
    assert result.schedule[0].r2 == (9, None)
    assert result.cost_at("0.999") == 9
    assert 5 <= result.cost_at(1) == result.cost_at(2) < 6


def test_a_far_station_with_its_own_object_does_not_blur_the_rest():
    far = 10**60
    tracks = [[[0, 0, 1], [600, 10, 1]], [[0, far, 0], [600, far, 2]]]
    assert proved(solve_kinetic([[0, 0], [10, 0], [far, 0]], tracks=tracks, hold=300)) == 26 + 4


def test_nobody_to_cover_costs_nothing():
    assert proved(solve_kinetic({"stations": [[0, 0]], "objects": []}, hold="1/4")) == 0


@pytest.mark.parametrize("calls", [0, 1, 5, 20])
def test_a_stop_at_any_moment_leaves_a_cover_and_a_true_bound(calls, monkeypatch):
    monkeypatch.setattr("covering.watch.REPORT_INTERVAL", 0)
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if len(seen) > calls:
            raise KeyboardInterrupt

    result = checked(solve_kinetic(FERRY, hold=599, progress=interrupt))
    assert result.run["stopped"] == "interrupt"
    assert result.bound <= 52 <= result.objective


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"method": "float"}, "float"),
        ({"method": "nn"}, "--method nn"),
        ({"hold": 0}, "hold"),
        ({"hold": "never"}, "hold"),
        ({"hold": "1e-9"}, "periods"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(options, name):
    with pytest.raises(InputError, match=name):
        solve_kinetic(FERRY, **{"hold": "all"} | options)


def test_the_commands_work_on_held_radii(cli):
    Path("a.csv").write_text("id,time,x,y\nferry,2024-05-01T12:00:00Z,0,1\nferry,2024-05-01T12:10:00Z,10,1\n")
    Path("s.csv").write_text("x,y\n0,0\n10,0\n")
    command = "kinetic", "a.csv", "--stations", "s.csv", "--hold", "5min", "--fixed-cost", 4
    status, said, _ = cli(*command, "-o", "r.json")
    assert (status, "2 period(s)" in said) == (0, True)
    assert cli("check", "r.json", "--expect", "hold=300,objective=30")[0] == 0
    assert cli("check", "r.json", "--expect", "hold=all")[0] == 1
    assert cli("export", "r.json", "-o", "r.csv")[0] == cli("plot", "r.json", "-o", "r.svg")[0] == 0
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["from_utc"][11:16], row["station"], row["support"]) for row in rows] == [
        ("12:00", "0", ""),
        ("12:05", "1", ""),
    ]
    assert all(26 <= Fraction(row["radius"]) ** 2 < 27 for row in rows)
    assert cli("batch", *command, "-o", "all", "--workers", 1)[0] == 0
    assert exactdisk.Result.load("all/a.csv.result.json") == exactdisk.Result.load("r.json")


@pytest.mark.parametrize(("options", "optimum"), [({}, 52), ({"fixed_cost": 4}, 60), ({"cost_factor": 3}, 156)])
def test_the_sparse_lp_for_long_rows_of_positions_proves_the_same(options, optimum, monkeypatch):
    monkeypatch.setattr("covering.stations.parameters._POINTS_PER_STATION_FOR_NESTING", 0)
    result = checked(solve_kinetic(FERRY, hold="all", gap=GAP, **options))
    assert optimum * (1 - GAP) <= result.bound <= optimum <= result.objective
    assert proved(solve_kinetic(FERRY, hold=300)) == 26


@pytest.mark.parametrize("free", range(3))
def test_a_station_whose_radius_is_free_changes_nothing_if_it_reaches_nothing(free):
    """Wherever it stands in the list, only that station may be grown for nothing."""
    paid = {"stations": [[-3, 3], [2, -2]], "max_radius": [None, 5], "cost_factor": [1, 2]}
    useless = {"stations": [1, -3], "max_radius": 0, "cost_factor": 0}
    objects = {"objects": [{"start": [-3, 0], "end": [3, -1]}]}
    instance = {name: [*own[:free], useless[name], *own[free:]] for name, own in paid.items()}
    result = checked(solve_kinetic(instance | objects, hold="all", gap=GAP, time_limit=60))
    without = checked(solve_kinetic(paid | objects, hold="all", gap=GAP))
    assert result.run["stopped"] is None
    assert result.objective * (1 - GAP) <= result.bound <= without.objective
    assert without.bound <= result.objective


def test_a_sample_that_costs_exactly_the_target_of_a_step_is_searched_on():
    """Each mast takes half of the way, at 1 + 2^2. One sample costs 145/16, which is 10 less 15/16 of the gap."""
    instance = exactdisk.Instance(stations=[[-3, 0], [1, 0]], start=[[-3, 0]], end=[[1, 0]])
    result = checked(solve_kinetic(instance, hold="all", gap="0.1", max_radius=6, fixed_cost=1))
    assert 9 <= result.bound <= result.objective == 10
