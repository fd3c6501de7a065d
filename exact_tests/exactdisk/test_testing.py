"""`exactdisk.testing`: what its strategies provoke, what its allowance excuses, and what it reports."""

import json
import math
import traceback
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from benchmarks.stress import still
from benchmarks.stress.moving import kinetic
from benchmarks.stress.solvers import BUGGY, SOUND
from exactdisk import testing
from exactdisk.problems import STRESSED
from exactdisk.testing import Case
from exactdisk.testing.case import read_case
from exactdisk.testing.judging import Fault, ProvisionalHang
from exactdisk.testing.search import FailureSearch, judge_of

LONG = settings().max_examples > 50
QUICK = ("textbook quadratic formula", "absolute threshold for collinearity", "a diameter apart is too far")


def fault(case, answer, **options):
    failure = testing.find_failure(lambda _: answer, st.just(case), **options)
    return failure and failure.kind


def test_the_quick_bugs_are_among_the_known_ones():
    assert set(QUICK) <= {each.name for each in BUGGY}


@pytest.mark.parametrize("solver", [each for each in BUGGY if LONG or each.name in QUICK], ids=str)
def test_a_bug_is_found_and_shrunk(solver):
    case = solver.stressed(time_limit=None).failure.case
    assert len(case.stations or ()) + len(case.points or case.start) <= 5


@pytest.mark.parametrize("solver", SOUND, ids=str)
def test_a_sound_solver_gets_no_alarm(solver):
    outcome = solver.stressed(max_examples=(count := settings().max_examples // 5), time_limit=None)
    assert (outcome.failure, outcome.examples) == (None, count)


def test_the_rounding_of_a_centre_in_utm_is_excused_and_a_micrometre_is_not():
    low = 5_400_000.0
    high = low + 2**-10 + math.ulp(low)  # so that no double lies halfway
    case, middle, radius = Case("circle", points=[[0.0, low], [0.0, high]]), (low + high) / 2, (high - low) / 2
    assert abs(Fraction(middle) - (Fraction(low) + Fraction(high)) / 2) > 100 * 1e-9 * (high - low)
    assert fault(case, {"center": [0, middle], "radius": radius}) is None
    assert fault(case, {"center": [0, middle], "radius": radius + math.ulp(low)}) is None
    assert fault(case, {"center": [0, middle], "radius": radius}, tolerance=0) == "infeasible"
    assert fault(case, {"center": [0, middle + 1e-6], "radius": radius}) == "infeasible"
    assert fault(case, {"center": [0, middle], "radius": radius + 1e-6}) == "suboptimal"


def test_single_precision_is_allowed_its_own_rounding():
    case = Case("cover", [[0.0, 0.0]], [[1.0, 1.0]])
    claim = {"radii": [float(np.sqrt(np.float32(2)))]}
    assert (fault(case, claim), fault(replace(case, precision="single"), claim)) == ("infeasible", None)


@pytest.mark.parametrize(
    ("answer", "options", "kind"),
    [
        (25, {"tolerance": 0}, None),
        (25.5, {"tolerance": 0.01}, "suboptimal"),
        (25.2, {"tolerance": 0.01}, None),
        ({"radii": [4.999]}, {"epsilon": 0.002}, None),
        ({"radii": [5.001]}, {"epsilon": 0.002}, None),
        ({"radii": [5.003]}, {"epsilon": 0.002}, "suboptimal"),
        (50, {"gap": 0.5}, None),
        (51, {"gap": 0.5}, "suboptimal"),
        (24, {"gap": 1}, "wrong"),
        ({"radii": [1e6]}, {"gap": 1}, None),
        ({"radii": [4.9]}, {"gap": 1}, "infeasible"),
        ({"radii": [6], "objective": 25}, {"gap": 1}, "wrong"),
        ({"radii": [math.nan]}, {}, "no claim"),
        ({"center": [3, 4], "radius": 0}, {}, "no claim"),
        (None, {}, "no claim"),
    ],
)
def test_the_tolerance_and_the_gap_on_a_point_at_distance_five(answer, options, kind):
    assert fault(Case("cover", [[0.0, 0.0]], [[3.0, 4.0]]), answer, **options) == kind


@pytest.mark.parametrize(
    ("far", "radius", "centre", "stated", "kind"),
    [
        (2.0, 1.0, 1 + 2**-52, 2, None),  # a hair beside the one right place
        (2.0, 1.0, 0.0, 1, "suboptimal"),  # whole numbers leave no excuse
        (0.2, 0.1, 0.0, 1, None),  # a tie that rounding could have undone
        (0.19, 0.1, 0.0, 1, "suboptimal"),
        (0.2 + 2**-50, 0.1, 0.1, 2, None),  # and one that it could have made
        (0.21, 0.1, 0.1, 2, "wrong"),
    ],
)
def test_a_weight_may_jump_only_at_a_tie(far, radius, centre, stated, kind):
    case = Case("maxcover", points=[[0.0, 0.0], [far, 0.0]], m=1, radius=radius)
    assert fault(case, {"centers": [[centre, 0]], "objective": stated}) == kind
    assert fault(case, stated) == kind


@pytest.mark.parametrize(("far", "kind"), [(2.0, None), (1.99, "suboptimal")])
def test_a_second_drone_is_excused_only_at_a_tie(far, kind):
    case = Case("drones", points=[[0.0, 0.0], [far, 0.0]], altitudes=[1.0, 1.0], lens=90.0)
    assert fault(case, {"drones": [[0, 0, 1], [far, 0, 1]]}) == kind


@pytest.mark.parametrize(("power", "kind"), [(30, None), (1, "no claim")])
def test_a_claim_may_restate_a_default_but_not_change_it(power, kind):
    claim = {"drones": [[0, 0, 1]], "hover_power": power}
    failure = testing.stress("drones", lambda _: claim, objective="energy", max_examples=1).failure
    assert (failure and failure.kind) == kind


def test_a_tiny_disk_that_was_meant_excuses_a_miss_of_a_large_one_nearby():
    """Near the end, the first station cannot tell the expanded distance of the second object from 0."""
    start, end = [[0.0007461941859219223, 0.0], [0.0, -262144.0], [0.0, 0.0]], [[0.0, -389945.6484339783]]
    case = Case("kinetic", [[0.0, 0.0], [-122880.0, -194972.82421698916]], start=start, end=[*end, *start[::2]])
    assert exactdisk.audit(case.instance, claim := kinetic(case)).witness.of_radius > 2e-9
    assert fault(case, claim) is None


def test_our_float_method_loses_no_event_where_three_objects_are_equally_far():
    """All are at the distance sqrt(2)/3 when t = 1/3."""
    case = Case("kinetic", [[0, 0]], start=[[-2, 2], [-3, -3], [4, -10]], end=[[3, -5], [7, 5], [-7, 19]])
    assert fault(case, exactdisk.solve_kinetic(case.instance, method="float")) is None


def test_a_ball_is_judged_without_a_result():
    case = Case("circle", points=[[3.0, 0.0, 0.0], [-3.0, 0.0, 0.0], [0.0, 1.0, 2.0]])
    assert [fault(case, x) for x in (9, 10, {"center": [0, 0, 0], "radius": 3})] == [None, "suboptimal", None]


def test_the_traceback_is_kept():
    def deep_inside(case):
        return 1 / 0

    failure = testing.find_failure(deep_inside, testing.circle_cases())
    assert traceback.extract_tb(failure.error.__traceback__)[-1].name == "deep_inside"
    assert "in deep_inside\n    return 1 / 0" in str(failure)
    with pytest.raises(AssertionError) as caught:
        testing.assert_agrees(deep_inside, testing.circle_cases())
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_filter_holds_for_the_failure():
    cases = testing.circle_cases(near_ties=False).filter(lambda case: len(set(map(tuple, case.points))) > 2)
    assert len(testing.find_failure(lambda case: 0, cases).case.points) == 3


def test_shrinking_keeps_what_was_fixed():
    options = {"m": 2, "radius": 0.3, "precision": "single"}
    case = testing.stress("maxcover", lambda case: {"centers": case.points[:2]}, **options).failure.case
    assert (case.m, case.radius, len(case.points)) == (2, 0.3, 3)
    assert all(x == float(np.float32(x)) for point in case.points for x in point)


@pytest.mark.parametrize(("least", "size"), [(1, 1), (3, 3)])
def test_a_hang_that_was_declared_in_haste_is_confirmed_or_dropped(least, size):
    hangs = []

    def with_full_time(case):
        if len(case.points) >= least:
            raise Fault("hang")
        return still.circle(case)

    def with_little_time(case):
        if hangs:
            raise ProvisionalHang("hang")
        hangs.extend([case] if len(case.points) == 3 else [])
        return with_full_time(case) if hangs else still.circle(case)

    outcome = FailureSearch(with_little_time, judge_of(1e-9, 0, 0), 100).run(testing.circle_cases(), 0, with_full_time)
    assert len(outcome.failure.case.points) == size


def test_a_seed_fixes_the_instances_and_none_is_tried_twice():
    def tried(seed):
        seen = []
        testing.stress("circle", lambda case: seen.append(repr(case)) or still.circle(case), max_examples=20, seed=seed)
        return seen

    assert tried(1) == (first := tried(1)) != tried(2)
    assert len(set(first)) == 20


def test_an_interrupt_keeps_the_smallest_failure_so_far():
    wrong = []

    def solver(case):
        if wrong:
            raise KeyboardInterrupt
        wrong.extend([case] if len(case.points) > 2 else [])
        return None if wrong else still.circle(case)

    outcome = testing.stress("circle", solver)
    assert (outcome.stopped, [outcome.failure.case]) == ("interrupt", wrong)


@settings(max_examples=settings().max_examples // 5)
@pytest.mark.parametrize("problem", STRESSED)
@given(data=st.data())
def test_a_case_survives_its_json(problem, data):
    case = data.draw(getattr(testing, f"{problem}_cases")())
    assert read_case(problem, case.to_json()) == case


@given(testing.point_sets(scales=(1, 1), max_offset=100, precision="single"))
def test_the_sweep_keeps_to_its_limits(points):
    assert all(abs(x) < 1200 and x == float(np.float32(x)) for point in points for x in point)


@given(testing.kinetic_cases(near_ties=False))
def test_without_near_ties_all_numbers_are_whole(case):
    assert all(x == int(x) for place in case.places for x in place)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("circle", {"m": 2}, "m: has no meaning for circle"),
        ("circle", {"scales": (2, 1)}, "scales"),
        ("circle", {"gap": 2}, "gap"),
        ("circle", {"dimension": 4}, "dimension"),
        ("cover", {"max_points": 0}, "max_points"),
        ("kinetic", {"objective": "count"}, "objective"),
        ("maxcover", {"radius": 1, "scales": (1, 2)}, "scales"),
        ("drones", {"grid": 100}, "grid"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(problem, options, message):
    with pytest.raises(exactdisk.InputError, match=message):
        testing.stress(problem, print, **options)


def carrying(cases, **options):
    return cases.map(lambda case: replace(case, other_options=options))


@pytest.mark.parametrize("objective", ["peak", "energy"])
@pytest.mark.parametrize("hold", [None, 0.5])
def test_our_own_answers_in_doubles_pass_under_all_rules(objective, hold):
    rules = {"margin": 0.1, "max_radius": 500, "cost_factor": 1e6, "fixed_cost": 3e6, "uncovered": 1, "hold": hold}
    cases = carrying(testing.kinetic_cases(objective=objective, scales=(0.5, 2)), **rules)
    testing.assert_agrees(Case.solve, cases, max_examples=6)


def test_a_solver_that_forgets_the_margin_or_adds_it_afterwards_fails(tmp_path):
    pair = {"stations": [[0, 0], [10, 0]], "points": [[1, 0], [9, 0]], "margin": 20}
    (tmp_path / "a.json").write_text(json.dumps(pair))
    outcomes = [
        testing.stress("cover", lambda _, radii=radii: {"radii": radii}, replay=tmp_path / "a.json")
        for radii in ([1, 1], [21, 21], [29, None])
    ]
    assert [each.failure and each.failure.kind for each in outcomes] == ["infeasible", "suboptimal", None]
    assert outcomes[0].failure.case.to_json() == pair


def test_a_point_that_is_just_at_the_range_may_be_taken_for_in_or_out():
    case = Case("cover", [[0.0, 0.0], [10.0, 0.0]], [[3.0, 4.0], [9.0, 0.0], [5.0, 0.0]])
    count = replace(case, other_options={"max_radius": 5, "cost_factor": 0, "fixed_cost": 1, "uncovered": 1})
    assert [fault(count, answer) for answer in (0, 1, 2, 3)] == ["wrong", None, None, "suboptimal"]
    assert fault(count, 2, tolerance=0) == "suboptimal"
