"""Claims under the rules of stations. Expected verdicts come from brute force, and from the independent checker."""

import json
import math
from fractions import Fraction
from pathlib import Path

import pulp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.held import HeldBruteForce, periods
from exact_tests.ruled import RULES, BruteForce, cases
from exactdisk import InputError, audit, models
from exactdisk.document import encoding

FERRY = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 0], "end": [10, 0]}]}
mixes = st.sampled_from([*((rule,) for rule in RULES), ("fold", "uncovered"), ("max_radius", "uncovered"), RULES])
sizes = st.sampled_from([None, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 5.0, math.sqrt(13), 9.0])


def squared(radii):
    return [None if radius is None else Fraction(radius) ** 2 for radius in radii]


def short_at(truth, squares, time):
    stations = list(zip(truth.instance.stations, squares, strict=True))
    places = enumerate(truth.instance.points or ())
    if time is not None:
        tracks = enumerate(truth.instance.tracks)
        places = [(j, oracles.position(k, time)) for j, k in tracks if k.times[0] <= time <= k.times[-1]]
    inside = {j: sum(r2 is not None and oracles.distance(s, p) <= r2 for s, r2 in stations) for j, p in places}
    return [j for j, depth in inside.items() if depth < truth.demand[j]]


def obeys(truth, squares, time=None):
    in_range = all(r2 is None or r2 <= limit for r2, limit in zip(squares, truth.limits, strict=True))
    return in_range and len(short_at(truth, squares, time)) <= truth.spare


def cost(truth, squares):
    return sum(fixed + factor * r2 for (fixed, factor), r2 in zip(truth.costs, squares, strict=True) if r2 is not None)


def assert_repaired(instance, verdict):
    """The repair stands alone, with its rules, and exists whenever a solution does."""
    assert (verdict.repaired is None) == (verdict.best is None)
    if verdict.repaired:
        again = audit(instance, json.loads(json.dumps(verdict.repaired)), time_limit=0)
        assert (again.feasible, again.objective, again.rules) == (True, verdict.repaired_objective, verdict.rules)


@given(st.data(), mixes)
def test_radii_against_brute_force(data, mix):
    instance, options = data.draw(cases(mix, moving=False))
    radii, truth = [data.draw(sizes) for _ in instance.stations], BruteForce(instance, options)
    verdict, optimum = audit(instance, {"radii": radii}, **options), truth.cover(dict(enumerate(instance.points)))
    assert (verdict.feasible, verdict.objective.a) == (obeys(truth, squared(radii)), cost(truth, squared(radii)))
    assert (math.inf if verdict.best is None else verdict.best.a) == optimum
    assert not verdict.repaired or obeys(truth, squared(verdict.repaired["radii"]))
    assert_repaired(instance, verdict)


def checker_accepts(instance, options, steps, objective):
    """The same radii, as a result without a bound."""
    number = encoding.number
    costs = [cost(BruteForce(instance, options), squared(step["radii"])) for step in steps]
    everyone = list(range(len(instance)))
    schedule = [
        {"from": number(step["from"]), "to": number(step["to"]), "uncovered": everyone}
        | {"r2": [None if r2 is None else number(r2) for r2 in squared(step["radii"])]}
        for step in steps
    ]
    given = {name: x if name in ("fold", "uncovered") else str(x) for name, x in options.items() if x is not None}
    return exactdisk.check(
        {"format": "exactdisk/2", "problem": "kinetic", "status": "feasible", "bound": None, "proof": {}}
        | {"objective": encoding.value(objective), "instance": instance.to_json()}
        | {"parameters": {"objective": "peak", **given}}
        | {"solution": {"peak_time": schedule[costs.index(max(costs))]["from"], "schedule": schedule}}
    )


@given(st.data(), mixes, st.sampled_from(["all", 1, Fraction(2, 3)]))
def test_held_radii_get_the_checkers_verdict(data, mix, hold):
    instance, options = data.draw(cases(mix, moving=True))
    options["hold"], radii = hold, st.tuples(*[sizes] * len(instance.stations))
    steps = [{"from": start, "to": end, "radii": data.draw(radii)} for start, end in periods(instance, hold)]
    verdict, truth = audit(instance, {"schedule": steps}, time_limit=0, **options), HeldBruteForce(instance, options)
    assert verdict.feasible == bool(checker_accepts(instance, options, steps, verdict.objective))
    assert verdict.objective.a == max(cost(truth, squared(step["radii"])) for step in steps)
    if verdict.feasible:
        shorts = (truth.short(span, squared(step["radii"])) for span, step in zip(truth.periods, steps, strict=True))
        assert max(len(short) for own in shorts for short in own) <= truth.spare
    else:
        time = verdict.witness.time.a
        assert not obeys(truth, squared([step for step in steps if step["from"] <= time][-1]["radii"]), time)
    assert_repaired(instance, verdict)


@given(st.data(), mixes)
def test_supports_against_exact_sampling(data, mix):
    instance, options = data.draw(cases(mix, moving=True))
    support = [data.draw(st.sampled_from([None, *range(len(instance)), 0])) for _ in instance.stations]
    ((start, end),), truth = periods(instance, "all"), BruteForce(instance, options)

    def squares(time):
        tracks = [None if j is None else instance.tracks[j] for j in support]
        return [
            oracles.distance(station, oracles.position(k, time)) if k and k.times[0] <= time <= k.times[-1] else None
            for station, k in zip(instance.stations, tracks, strict=True)
        ]

    verdict = audit(instance, {"schedule": [{"from": start, "to": end, "support": support}]}, time_limit=0, **options)
    times = [start + (end - start) * Fraction(k, 41) for k in range(1, 41)]
    assert max(cost(truth, squares(time)) for time in times) <= verdict.objective.a
    if verdict.feasible:
        assert all(obeys(truth, squares(time), time) for time in times)
    elif not verdict.witness.time.b:
        assert not obeys(truth, squares(verdict.witness.time.a), verdict.witness.time.a)
    assert_repaired(instance, verdict)


@settings(max_examples=settings().max_examples // 2)
@given(st.data(), mixes, st.sampled_from([None, None, 1]))
def test_our_own_results_miss_by_rounding_at_most(data, mix, hold):
    instance, options = data.draw(cases(mix, moving=True))
    result = exactdisk.solve_kinetic(instance, hold=hold, gap=hold and "0.01", **options)
    if result.objective is not None:
        verdict = audit(instance, result, time_limit=0)
        assert verdict.feasible or verdict.witness.is_rounding
        assert verdict.rules == {name: value for name, value in result.parameters.items() if name != "objective"}
        assert_repaired(instance, verdict)


def test_a_rounding_error_under_a_fold_is_mended_by_a_pad():
    instance = {
        "stations": [[0, 0], [0, 1]],
        "objects": [{"start": [0, 0], "end": [2, 0]}, {"start": [1, 1], "end": [1, 1]}],
    }
    result = exactdisk.solve_kinetic(instance, fold=2)
    verdict = audit(instance, result)
    assert verdict.witness.is_rounding
    assert 0 < max(interval.get("pad", 0) for interval in verdict.repaired["schedule"]) < 1e-14


def test_a_support_that_leaves_its_range_is_repaired_in_steps():
    """At best the far station takes over at x = 2, for 64."""
    halves = [{"from": 0.0, "to": 0.25, "support": [0, None]}, {"from": 0.25, "to": 1.0, "support": [None, 0]}]
    verdict = audit(FERRY | {"max_radius": [2, None]}, {"schedule": halves})
    assert (verdict.witness.reason, verdict.witness.miss, verdict.best) == ("station 0 passes its range", 0.5, 64)
    assert all((step["radii"][0] or 0) <= 2 for step in verdict.repaired["schedule"])
    assert 64 <= verdict.repaired_objective < 69


def test_a_range_that_is_no_double_is_repaired_exactly():
    verdict = audit({"stations": [[0, 0]], "points": [["0.3", 0]]}, {"radii": [0.3]}, max_radius="0.3")
    assert (verdict.witness.is_rounding, verdict.repaired["radii"]) == (True, ["0.3"])


def test_held_radii_may_change_only_between_periods():
    steps = [{"from": 0.0, "to": 1 / 3, "radii": [4.0, None]}, {"from": 1 / 3, "to": 1.0, "radii": [None, 7.0]}]
    assert audit(FERRY, {"schedule": steps}).feasible
    assert audit(FERRY, {"schedule": steps}, hold="1/3", time_limit=0).feasible
    verdict = audit(FERRY, {"schedule": steps}, hold="1/2", time_limit=0)
    assert (verdict.witness.reason, verdict.witness.time) == ("the radii change within a period", 1 / 3)
    assert [step["radii"] for step in verdict.repaired["schedule"]] == [[4.0, 7.0], [None, 7.0]]


@pytest.mark.parametrize(
    ("claim", "options", "complaint"),
    [
        ({"schedule": [{"from": 0, "to": 1, "support": [0, None]}]}, {"hold": "all"}, "hold"),
        ({"radii": [5, 5]}, {"hold": "all", "at": 0}, "at: is for radii at one moment"),
        ({"schedule": [{"from": 0, "to": 1, "radii": [5, 5]}] * 2}, {}, "two sets of radii"),
        ({"schedule": [{"from": 0, "to": 0, "radii": [5, 5]}]}, {}, "for no time"),
        ({"schedule": [{"from": 0, "to": 1, "radii": [5]}]}, {}, "1 radii for 2 stations"),
        ({"disks": []}, {"fold": 2}, "fold"),
    ],
)
def test_what_cannot_be_judged_is_refused(claim, options, complaint):
    with pytest.raises(InputError, match=complaint):
        audit(FERRY, claim, **options)


def test_the_command_takes_the_rules_and_says_when_nothing_would_do(cli):
    Path("i.json").write_text(json.dumps(FERRY))
    Path("c.json").write_text('{"radii": [5.0, 5.0]}')
    command = "audit", "i.json", "c.json", "--hold", "all", "--time-limit", 0
    assert cli(*command)[0] == 0
    status, said, _ = cli(*command, "--max-radius", 4, "-o", "r.json")
    assert (status, "nothing is feasible" in said, Path("r.json").exists()) == (1, True, False)


@pytest.mark.parametrize("formulation", ["dense", "chain"])
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data(), mix=mixes)
def test_the_models_have_the_brute_force_optimum(formulation, data, mix):
    instance, options = data.draw(cases(mix, moving=False).filter(suits_doubles))
    optimum = BruteForce(instance, options).cover(dict(enumerate(instance.points)))
    model = models.cover_model(instance, formulation=formulation, **options)
    model.problem.solve(pulp.HiGHS(msg=False))
    if optimum == math.inf:
        assert "Infeasible" in str(model.problem.solverModel.getModelStatus())
        return
    assert model.claim()["objective"] == pytest.approx(float(optimum), abs=1e-6)
    verdict = audit(instance, model.claim(), time_limit=0)
    assert verdict.feasible or verdict.witness.is_rounding


def suits_doubles(case):
    return all(fixed + factor < 100 for fixed, factor in BruteForce(*case).costs)
