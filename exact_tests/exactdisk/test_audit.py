import math
from fractions import Fraction

import pulp
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import CROSSING, RELAY, TRIANGLE, tracked
from exactdisk import InputError, audit, geometry, models, testing

PAIR = {"stations": [[0, 0], [10, 0]], "points": [[3, 4], [9, 0]]}
PASSING = {
    "stations": [[0, 0], [6, 0]],
    "objects": [
        {"start": [0, 1], "end": [6, 1]},
        {"start": [-4, 0], "end": [-4, 0]},
        {"start": [10, 0], "end": [10, 0]},
    ],
}


def whole(*support):
    return {"schedule": [{"from": 0.0, "to": 1.0, "support": list(support)}]}


def test_radii_are_judged_exactly():
    best = audit(PAIR, {"radii": [5.0, 1.0], "objective": 26.0})
    assert (best.feasible, best.optimal, best.gap, best.objective_confirmed) == (True, True, 0, True)
    costly = audit(PAIR, {"radii": [9.0, None], "objective": 81 * math.pi})
    assert (costly.feasible, costly.optimal, costly.gap, costly.objective_confirmed) == (True, False, 55, False)
    assert "which is the area" in str(costly)
    assert audit(PAIR, {"radii": [5.0, 1.0]}, time_limit=0).optimal is None


def test_the_summary_tells_rounding_from_a_real_miss():
    hair, real = audit(PAIR, {"radii": [math.nextafter(5, 0), 1.0]}), audit(PAIR, {"radii": [4.5, 0.25]})
    assert (hair.witness.object, float(hair.witness.miss), "a rounding error" in str(hair)) == (0, 2.0**-50, True)
    assert (real.witness.object, real.witness.miss, "a real miss" in str(real)) == (1, 0.75, True)
    assert hair.repaired == real.repaired == {"radii": [5.0, 1.0]}
    assert audit(PAIR, {"radii": [None, None]}).witness.miss is None
    assert (bool(real), bool(audit(PAIR, real.repaired))) == (False, True)


def test_the_rounding_of_an_epoch_time_is_rounding_too():
    tracks = {
        "a": [[1_800_000_000, 0, 0], [1_800_000_600, 2000, 0]],
        "b": [[1_800_000_000, 999, 999], [1_800_000_600, 999, 999]],
    }
    result = exactdisk.solve_kinetic([[0, 0]], tracks=tracks)
    witness = audit(result.instance, result).witness
    assert (witness.miss > 1e-8, witness.is_rounding, witness.scale_ulps < 2) == (True, True, True)


def test_a_claim_about_another_question_is_pointed_out():
    with pytest.warns(exactdisk.InputWarning, match="judged as a multicover"):
        audit(PAIR, {"disks": [{"center": [0, 0], "radius": 9}]})
    with pytest.raises(InputError, match="no solution yet"):
        models.cover_model(PAIR).claim()


@given(testing.cover_cases(), st.data())
def test_feasibility_of_radii_agrees_with_fractions_and_the_repair_covers(case, data):
    exact = case.instance

    def covers(radii):
        return all(
            any(
                r is not None and oracles.distance(s, p) <= Fraction(r) ** 2
                for s, r in zip(exact.stations, radii, strict=True)
            )
            for p in exact.points
        )

    radii = [data.draw(st.sampled_from([None, *(math.dist(s, p) for p in case.points)])) for s in case.stations]
    verdict = audit(exact, {"radii": radii})
    assert verdict.feasible == covers(radii)
    assert covers(verdict.repaired["radii"])


def test_an_object_may_pass_from_disk_to_disk_within_an_interval():
    assert audit(PASSING, whole(1, 2)).feasible


def test_a_miss_between_the_ends_of_an_interval_is_found_at_its_worst():
    """Both disks have radius 3, and the object passes (3, 1) at t = 1/2."""
    instance = {**PASSING, "objects": [PASSING["objects"][0], *({"start": [x, 0], "end": [x, 0]} for x in (-3, 9))]}
    verdict = audit(instance, whole(1, 2))
    assert (verdict.witness.object, verdict.witness.time) == (0, Fraction(1, 2))
    assert float(verdict.witness.miss) == pytest.approx(math.sqrt(10) - 3, rel=1e-15)
    assert audit(instance, verdict.repaired).feasible


def test_a_hole_in_time_is_a_miss():
    claim = {"schedule": [{"from": 0.0, "to": 0.25, "support": [1, 2]}, {"from": 0.5, "to": 1.0, "support": [1, 2]}]}
    verdict = audit(PASSING, claim)
    assert (verdict.feasible, verdict.witness.time, verdict.witness.miss) == (False, Fraction(3, 8), None)
    assert audit(PASSING, verdict.repaired).feasible


def test_one_interval_must_cover_an_instant_alone():
    claim = {
        "schedule": [
            {"from": a, "to": b, "support": s} for a, b, s in [(0, 2, [0, None]), (2, 4, [None, 1]), (4, 6, [2, None])]
        ]
    }
    verdict = audit(RELAY, claim)
    assert (verdict.feasible, verdict.witness.time) == (False, 2)
    assert audit(RELAY, verdict.repaired).feasible


@given(st.one_of(testing.kinetic_cases().map(lambda case: case.instance), tracked()), st.data())
def test_any_schedule_is_judged_as_sampling_confirms_and_is_repaired(instance, data):
    supports = st.lists(
        st.sampled_from([None, *range(len(instance))]), min_size=len(instance.stations), max_size=len(instance.stations)
    )
    claim = {"schedule": [{"from": a, "to": b, "support": data.draw(supports)} for a, b in [(0.0, 0.3), (0.3, 5.0)]]}

    def missed(schedule, time):
        present = {
            j: oracles.position(k, time) for j, k in enumerate(instance.tracks) if k.times[0] <= time <= k.times[-1]
        }
        for span in (span for span in schedule if Fraction(span["from"]) < time < Fraction(span["to"])):
            disks = [
                (s, oracles.distance(s, present[j]) + Fraction(span.get("pad", 0)))
                for s, j in zip(instance.stations, span["support"], strict=True)
                if j in present
            ]
            return any(all(oracles.distance(s, p) > r2 for s, r2 in disks) for p in present.values())
        return False

    verdict, times = audit(instance, claim), [Fraction(k, 37) for k in range(1, 185, 2) if k % 37]
    if any(missed(claim["schedule"], time) for time in times):
        assert not verdict.feasible
    assert not any(missed(verdict.repaired["schedule"], time) for time in times)
    assert audit(instance, verdict.repaired).feasible


@given(testing.kinetic_cases(near_ties=False))
def test_on_well_conditioned_input_the_float_method_fails_only_by_rounding(case):
    rough = exactdisk.solve_kinetic(case.instance, method="float")
    verdict = audit(case.instance, rough)
    assert verdict.feasible or verdict.witness.miss < 1e-7
    assert float(verdict.objective) == pytest.approx(float(verdict.best), rel=1e-8, abs=1e-12)


@given(testing.kinetic_cases())
def test_a_float_answer_that_disagrees_with_the_exact_one_never_passes(case):
    rough = exactdisk.solve_kinetic(case.instance, method="float")
    verdict = audit(case.instance, rough)
    passes = verdict.feasible and verdict.optimal and verdict.objective_confirmed
    assert not passes or float(rough.objective) == float(case.solve().objective)


def test_an_irrational_event_cannot_be_met_in_doubles_and_is_padded_by_a_rounding_error():
    instance = {"stations": [[0, 0]], "objects": [{"start": [0, 0], "end": [2, 0]}, {"start": [1, 1], "end": [1, 1]}]}
    verdict = audit(instance, exactdisk.solve_kinetic(instance))
    assert verdict.witness.is_rounding
    assert 0 < max(span.get("pad", 0) for span in verdict.repaired["schedule"]) < 1e-15
    assert audit(instance, verdict.repaired).optimal


def test_disks_are_judged_for_demand_number_and_separation():
    instance = {"points": [[0, 0], [4, 0]], "demand": [2, 1]}
    claim = {"disks": [{"center": [2.0, 0.0], "radius": 2.0}, {"center": [0.0, 0.0], "radius": 0.0}]}
    assert audit(instance, claim).optimal
    assert audit(instance, claim, m=3).gap == 4
    assert "only 1 are allowed" in audit(instance, claim, m=1).witness.reason
    crowded = audit(instance, claim, separation=3)
    assert (crowded.witness.miss, audit(instance, crowded.repaired, separation=3).feasible) == (1, True)
    short = audit(instance, {"disks": [claim["disks"][0], {"center": [0.0, 1.0], "radius": 0.5}]})
    assert (short.witness.object, short.witness.miss, short.repaired["disks"][1]["radius"]) == (0, 0.5, 1.0)


@pytest.mark.parametrize(
    "claim",
    [
        {},
        {"radii": [1.0]},
        {"radii": [math.nan, 1]},
        {"radii": [-2, 1]},
        {"radius": [1, 1]},
        {"schedule": [{"from": 0}]},
        whole(7, None),
        [],
        {"format": "exactdisk/1"},
    ],
)
def test_a_malformed_claim_is_bad_input(claim):
    with pytest.raises(InputError, match="claim: "):
        audit(PAIR, claim)


@pytest.mark.parametrize("formulation", ["dense", "chain"])
@pytest.mark.parametrize(("instance", "at"), [(TRIANGLE, None), (CROSSING, "1/3")])
def test_the_textbook_cover_models_reach_the_exact_optimum(formulation, instance, at):
    model = models.cover_model(instance, at=at, formulation=formulation)
    model.problem.solve(pulp.HiGHS(msg=False))
    verdict = audit(instance, model.claim())
    assert pulp.value(model.problem.objective) == pytest.approx(float(verdict.best))
    assert verdict.feasible or verdict.witness.is_rounding


@given(testing.multicover_cases(near_ties=False))
def test_the_float_multicover_model_agrees_with_the_exact_solver(case):
    model = models.multicover_model(case.instance, case.m)
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    verdict = audit(case.instance, model.claim())
    assert float(verdict.objective) == pytest.approx(float(verdict.best), abs=1e-6)
    assert audit(case.instance, verdict.repaired, m=case.m).feasible


# Small cases on which plain float code is really wrong, each with its exact answer.


def test_floats_lose_a_support_change_between_objects_of_one_velocity():
    """The schoolbook formula divides by a leading coefficient that should be 0, and is here a rounding error."""
    first, second = ([0.1, 0.0], [0.4, 0.0]), ([-0.5, 0.0], [-0.2, 0.0])
    a, b, c = (
        u - v
        for u, v in zip(
            *(((q[0] - p[0]) ** 2, 2 * p[0] * (q[0] - p[0]), p[0] ** 2) for p, q in (first, second)), strict=True
        )
    )
    assert abs((-b + math.sqrt(b * b - 4 * a * c)) / (2 * a) - 2 / 3) > 0.1
    assert float(geometry.equidistant_times([0, 0], first, second)[-1]) == pytest.approx(2 / 3, rel=1e-15)


def test_floats_lose_millimetres_at_a_utm_offset():
    """Expanding the square, as a matrix product does, cancels every digit."""
    station, point = 5_400_000.0, 5_400_000.001
    assert station**2 - 2 * station * point + point**2 == 0
    assert (
        exactdisk.solve_cover([[station, 0]], [[point, 0]]).objective
        == (Fraction(point) - Fraction(station)) ** 2
        > 9e-7
    )


def test_floats_lose_a_pair_that_is_exactly_a_diameter_apart():
    """A float solver covers one point, which is half of the optimum."""
    assert math.dist([0.1, 0], [0.4, 0]) > 2 * 0.15
    assert exactdisk.solve_maxcover([["0.1", 0], ["0.4", 0]], 1, "0.15").objective == 2


def test_floats_leave_a_point_outside_the_radius_that_was_made_for_it():
    instance = {"stations": [[0, 0]], "points": [[2, 3]]}
    assert Fraction(math.dist([0, 0], [2, 3])) ** 2 < 13 == exactdisk.solve_cover(instance).objective
    assert not audit(instance, {"radii": [math.dist([0, 0], [2, 3])]}).feasible


def test_the_helper_shrinks_a_wrong_solver_and_passes_a_right_one():
    def ends_only(case):
        return max(float(exactdisk.solve_cover(case.instance, at=time).objective) for time in (0, 1))

    failure = testing.find_failure(ends_only, testing.kinetic_cases(near_ties=False))
    assert (len(failure.case.stations), len(failure.case.start)) == (2, 1)
    assert failure.exact.objective > ends_only(failure.case)
    testing.assert_agrees(
        lambda case: exactdisk.solve_cover(case.instance, method="float"),
        testing.cover_cases(near_ties=False),
        max_examples=20,
    )
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        testing.assert_agrees(lambda case: 1 / 0, testing.multicover_cases())
