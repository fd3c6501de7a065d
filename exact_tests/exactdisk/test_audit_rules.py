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
from exact_tests.catalogue import ROOT
from exact_tests.held import HeldBruteForce, periods
from exact_tests.ruled import RULES, BruteForce, brackets, cases
from exactdisk import InputError, Surd, audit, models
from exactdisk.document import encoding
from geom.enclosure import upper_end

FERRY = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 0], "end": [10, 0]}]}
mixes = st.sampled_from([*((rule,) for rule in RULES), ("fold", "uncovered"), ("max_radius", "uncovered"), RULES])
sizes = st.sampled_from([None, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 5.0, math.sqrt(13), 9.0])


def squared(radii):
    return [None if radius is None else Fraction(radius) ** 2 for radius in radii]


def reaches(truth, radii):
    return [None if radius is None else truth.reach(Fraction(radius)) for radius in radii]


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


def assert_repaired(instance, verdict):
    """The repair stands alone, with its rules, and exists whenever a solution does."""
    assert (verdict.repaired is None) == (verdict.best is None)
    if verdict.repaired:
        again = audit(instance, json.loads(json.dumps(verdict.repaired)), time_limit=0)
        assert (again.feasible, again.objective, again.rules) == (True, verdict.repaired_objective, verdict.rules)


def assert_optimum(verdict, truth):
    """Of a cover. It is exact, or with a margin within the default gap."""
    optimum = truth.least_cover()
    if optimum == math.inf or not truth.margin:
        assert (math.inf if verdict.best is None else verdict.best.a) == optimum
    else:
        assert brackets(verdict.bound, optimum, verdict.best)


@given(st.data(), mixes)
def test_radii_against_brute_force(data, mix):
    instance, options = data.draw(cases(mix, moving=False))
    radii, truth = [data.draw(sizes) for _ in instance.stations], BruteForce(instance, options)
    verdict, squares = audit(instance, {"radii": radii}, **options), reaches(truth, radii)
    assert (verdict.feasible, verdict.objective.a) == (obeys(truth, squares), truth.paid(squares))
    assert_optimum(verdict, truth)
    assert not verdict.repaired or obeys(truth, reaches(truth, verdict.repaired["radii"]))
    assert_repaired(instance, verdict)


@given(st.data(), mixes)
def test_assignments_against_brute_force(data, mix):
    instance, options = data.draw(cases((*mix, "margin"), moving=False))
    stations, truth = range(len(instance.stations)), BruteForce(instance, options)
    assignment = [data.draw(st.lists(st.sampled_from(stations), unique=True, min_size=1)) for _ in instance.points]
    served = [[p for p, own in zip(instance.points, assignment, strict=True) if i in own] for i in stations]
    squares = [max((oracles.distance(instance.stations[i], p) for p in served[i]), default=None) for i in stations]
    verdict, paid = audit(instance, {"assignment": assignment}, **options), truth.paid(squares)
    assert verdict.feasible == obeys(truth, squares)
    assert (
        oracles.agrees(verdict.objective, paid)
        if isinstance(verdict.objective, Surd)
        else verdict.objective.low < paid < verdict.objective.high
    )
    assert_optimum(verdict, truth)
    assert_repaired(instance, verdict)


def checker_accepts(instance, options, steps, objective):
    """The same radii, as a result without a bound."""
    number = encoding.number
    truth = BruteForce(instance, options)
    costs = [truth.paid(reaches(truth, step["radii"])) for step in steps]
    everyone = list(range(len(instance)))
    schedule = [
        {"from": number(step["from"]), "to": number(step["to"]), "uncovered": everyone}
        | {"r2": [None if r2 is None else number(r2) for r2 in squared(step["radii"])]}
        for step in steps
    ]
    given = {name: x if name in ("fold", "uncovered") else str(x) for name, x in options.items() if x is not None}
    return exactdisk.check(
        {"format": "exactdisk/3", "problem": "kinetic", "status": "feasible", "bound": None, "proof": {}}
        | {"objective": encoding.value(objective), "instance": instance.to_json()}
        | {"parameters": {"objective": "peak", **given}}
        | {"solution": {"peak_time": schedule[costs.index(max(costs))]["from"], "schedule": schedule}}
    )


@given(st.data(), mixes, st.sampled_from(["all", 1, Fraction(2, 3)]))
def test_held_radii_get_the_checkers_verdict(data, mix, hold):
    """A result may have no radius below the margin, so neither have these."""
    instance, options = data.draw(cases(mix, moving=True))
    options["hold"] = hold
    grown = sizes.map(lambda size: size if size is None else Fraction(size) + options.get("margin", 0))
    radii = st.tuples(*[grown] * len(instance.stations))
    steps = [{"from": start, "to": end, "radii": data.draw(radii)} for start, end in periods(instance, hold)]
    verdict, truth = audit(instance, {"schedule": steps}, time_limit=0, **options), HeldBruteForce(instance, options)
    assert verdict.feasible == bool(checker_accepts(instance, options, steps, verdict.objective))
    assert verdict.objective.a == max(truth.paid(reaches(truth, step["radii"])) for step in steps)
    if verdict.feasible:
        shorts = (
            truth.short(span, reaches(truth, step["radii"])) for span, step in zip(truth.periods, steps, strict=True)
        )
        assert max(len(short) for own in shorts for short in own) <= truth.spare
    else:
        time = verdict.witness.time.a
        assert not obeys(truth, reaches(truth, [step for step in steps if step["from"] <= time][-1]["radii"]), time)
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
    assert max(truth.paid(squares(time)) for time in times) <= upper_end(verdict.objective).a
    if verdict.feasible:
        assert all(obeys(truth, squares(time), time) for time in times)
    elif not verdict.witness.time.b:
        assert not obeys(truth, squares(verdict.witness.time.a), verdict.witness.time.a)
    assert_repaired(instance, verdict)


@settings(max_examples=settings().max_examples // 2)
@given(st.data(), mixes, st.sampled_from([None, None, 1]), st.sampled_from(["peak", "energy"]))
def test_our_own_results_miss_by_rounding_at_most(data, mix, hold, objective):
    instance, options = data.draw(cases(mix, moving=True))
    result = exactdisk.solve_kinetic(instance, objective=objective, hold=hold, gap=hold and "0.01", **options)
    if result.objective is not None:
        verdict = audit(instance, result, time_limit=0)
        assert verdict.feasible or verdict.witness.is_rounding
        assert verdict.rules == {name: value for name, value in result.parameters.items() if value != "peak"}
        assert_repaired(instance, verdict)


@pytest.mark.parametrize("path", ["1/margin.json", "2/energy_margin.json"])
def test_results_of_older_formats_with_a_margin_are_audited(path):
    result = exactdisk.Result.load(ROOT / "exact_tests/saved" / path)
    verdict = audit(result.instance, result)
    assert (verdict.rules["margin"], verdict.feasible or verdict.witness.is_rounding) == ("1", True)
    assert float(verdict.objective) == pytest.approx(float(result.objective), rel=1e-12)


def test_a_radius_below_the_margin_is_paid_for_and_holds_nothing():
    instance = {"stations": [[0, 0], [9, 0]], "points": [[0, 0]]}
    verdict = audit(instance, {"radii": [1.5, None]}, margin=2, fixed_cost=1)
    assert (verdict.objective, verdict.witness.miss, verdict.witness.radius) == (3.25, 0.5, 1.5)
    assert (verdict.repaired["radii"], verdict.repaired_objective) == ([2, None], 5)
    verdict = audit(instance, {"radii": [1.5, 11]}, margin=2)
    assert (verdict.feasible, verdict.objective, verdict.optimal) == (True, 2.25 + 121, False)


@pytest.mark.parametrize("problem", ["cover", "kinetic"])
def test_a_margin_that_is_no_double_is_missed_by_rounding(problem):
    instance = {"stations": [[0, 0]], "objects": [{"start": [0, 0], "end": [0, 0]}]}
    verdict = audit(
        instance, {"problem": problem, "radii": [1 / 3]} | ({"at": 0} if problem == "cover" else {}), margin="1/3"
    )
    assert (verdict.witness.is_rounding, verdict.witness.ulps < 1) == (True, True)
    assert verdict.repaired_objective == Fraction(math.nextafter(1 / 3, 1)) ** 2


def test_a_linear_radius_holds_nothing_until_it_passes_the_margin():
    """The radius is 4t, and the object rests on the station."""
    instance = {"stations": [[0, 0]], "objects": [{"start": [0, 0], "end": [0, 0]}]}
    verdict = audit(instance, {"times": [0, 1], "radii": [[0], [4]], "between": "linear"}, margin=1, objective="energy")
    assert (verdict.witness.time, verdict.witness.miss, verdict.witness.radius) == (0, 1, 0)
    assert (verdict.witness.span, verdict.objective) == ((0, Fraction(1, 4)), Fraction(16, 3))


def test_supports_and_radii_in_one_schedule_both_pay_for_the_margin():
    """First the radius is 10 t + 1, for an energy of 43/6 and a peak of 36. Then it is 7."""
    halves = [{"from": 0, "to": 0.5, "support": [0, None]}, {"from": 0.5, "to": 1, "radii": [None, 7]}]
    peak, energy = (audit(FERRY, {"schedule": halves}, margin=1, objective=each) for each in ("peak", "energy"))
    assert (peak.feasible, peak.objective, peak.optimal) == (True, 49, False)
    assert energy.objective.low < Fraction(43, 6) + Fraction(49, 2) < energy.objective.high
    witness = audit(FERRY, {"schedule": halves}, margin=1, max_radius="5.5").witness
    assert (witness.reason, witness.miss, witness.radius) == ("station 1 passes its range", 1.5, 5.5)


@pytest.mark.parametrize(
    ("options", "least"),
    [({"fixed_cost": 5}, Fraction(25, 3) + 5), ({"fold": 2}, Fraction(200, 3)), ({"hold": "1/2", "max_radius": 5}, 25)],
)
def test_the_least_energy_is_known_under_rules(options, least):
    verdict = audit(FERRY, {"radii": [5.0, 5.0]}, objective="energy", **options)
    assert (verdict.best, verdict.bound, verdict.optimal, verdict.notes) == (least, least, False, ())
    assert verdict.gap == verdict.objective - least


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
    optimum = BruteForce(instance, options).least_cover()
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
