"""Every form of a claim over time, against brute force and against derivations."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import HAIR, RELAY, ROOT, mixed, unsynchronised
from exact_tests.claimed import Meaning, claims
from exact_tests.ruled import RULES, cases
from exactdisk import InputError, Surd, audit
from exactdisk.reading.columns.times import time_text
from geom.enclosure import upper_end

FORMS = ["support", "assignment", "radii", "linear", "hold", "rows"]
CROSSING = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 1], "end": [10, 1]}]}
SWAP = {"stations": [[0, 0]], "objects": [{"start": [0, 0], "end": [2, 0]}, {"start": [1, 1], "end": [1, 1]}]}
FEW = settings(max_examples=settings().max_examples // 3)
mixes = st.sampled_from(
    [(), (), (), *((rule,) for rule in RULES), ("fold", "uncovered"), ("max_radius", "margin"), RULES]
)


def span(start, end, **radii):
    return {"from": start, "to": end, **radii}


def assert_as_brute_force(instance, claim, options):
    verdict, truth = audit(instance, claim, time_limit=0, **options), Meaning(instance, options, claim)
    assert verdict.feasible == truth.feasible()
    times = truth.telling_times()
    assert max(truth.cost(time) for time in times[len(truth.times) :] or times) <= upper_end(verdict.objective).a
    if (witness := verdict.witness) and witness.object is not None and not witness.time.b:
        (time,), size = [witness.time.a], math.inf if witness.miss is None else witness.miss.a
        assert all(witness.object in truth.shortfalls(time, reaches) for reaches in truth.reaches(time)) or truth.spare
        assert truth.worst(time) == size or abs(truth.worst(time) - size) < size / 10**15
        assert max(truth.worst(time) or 0 for time in times) <= size * Fraction(101, 100)
        assert witness.span[0] <= time <= witness.span[1]
        within = [time for time in times[len(truth.times) :] if witness.span[0] < time < witness.span[1]]
        assert all(witness.object in truth.shortfalls(time, *truth.reaches(time)) for time in within)
    if verdict.repaired:
        assert Meaning(instance, options, verdict.repaired).feasible()
        again = audit(instance, json.loads(json.dumps(verdict.repaired)), time_limit=0)
        assert (again.feasible, again.objective) == (True, verdict.repaired_objective)
    else:
        assert verdict.best is None


@pytest.mark.parametrize("form", FORMS)
@FEW
@given(data=st.data(), mix=mixes)
def test_the_verdict_the_witness_and_the_repair_agree_with_brute_force(form, data, mix):
    instance, options = data.draw(cases(mix, moving=True))
    assert_as_brute_force(instance, data.draw(claims(instance, form)), options)


@FEW
@given(st.data(), mixed(), st.sampled_from(FORMS), st.sampled_from([0, 0, 0, 3, Fraction(1, 10**200), 10**200]))
def test_scales_that_doubles_cannot_hold_change_no_verdict(data, instance, form, margin):
    claim = data.draw(claims(instance, form))
    truth = Meaning(instance, {"margin": margin}, claim)
    assert audit(instance, claim, margin=margin, time_limit=0).feasible == truth.feasible()


@FEW
@given(
    st.data(),
    st.sampled_from([(), ("cost_factor",), ("fixed_cost",), ("margin",), ("fixed_cost", "margin")]),
    st.sampled_from(FORMS),
)
def test_the_energy_is_the_integral_of_the_cost(data, mix, form):
    instance, options = data.draw(
        cases(mix, moving=True).filter(lambda case: 10**400 not in (case[0].cost_factor or ()))
    )
    claim = data.draw(claims(instance, form))
    energy, truth = (
        audit(instance, claim, objective="energy", time_limit=0, **options).objective,
        Meaning(instance, options, claim),
    )
    if form == "assignment" or (form == "support" and truth.margin):  # the cost has kinks, or is no parabola
        assert abs(Surd(format(energy, ".20e")) - Fraction(truth.energy(16))) * 100 <= Fraction(truth.energy(16))
    else:
        assert energy.a == truth.energy()


@given(st.lists(st.integers(1, 99), min_size=1, max_size=40, unique=True), st.data())
def test_a_circle_that_runs_with_an_object_is_judged_to_the_last_place(inner, data):
    """The object is 1 + t / 7 from the station, so the radii cover it just if they do at every sample."""
    waypoints = sorted({0, 100, *data.draw(st.lists(st.integers(1, 99), max_size=9))})
    track = [[t, Fraction(3, 5) * (1 + Fraction(t, 7)), Fraction(4, 5) * (1 + Fraction(t, 7))] for t in waypoints]
    times = [0, *sorted(t + 0.3 for t in inner), 100]
    hairs = [data.draw(st.sampled_from([0, HAIR, 2**-50])) for _ in times]
    hairs[data.draw(st.integers(0, len(times) - 1))] = last = data.draw(st.sampled_from([0, -HAIR, -(2**-50)]))
    radii = [[1 + Fraction(t) / 7 + Fraction(hair)] for t, hair in zip(times, hairs, strict=True)]
    claim = {"times": times, "radii": radii, "between": "linear"}
    witness = audit({"stations": [[0, 0]], "objects": [{"track": track}]}, claim, time_limit=0).witness
    assert (witness and (witness.time, float(witness.miss))) == (
        (times[hairs.index(last)], float(-last)) if last else None
    )


def test_a_pad_that_no_double_holds_is_written_as_text():
    far = 10**200
    objects = [{"start": [0, 0], "end": [2 * far, 0]}, {"start": [far, far], "end": [far, far]}]
    instance = {"stations": [[0, 0]], "objects": objects}
    repaired = audit(instance, exactdisk.solve_kinetic(instance)).repaired
    assert any(isinstance(interval.get("pad"), str) for interval in repaired["schedule"])
    assert audit(instance, repaired).feasible


def test_radii_that_are_right_at_their_samples_alone_get_the_exact_times():
    """The object is in the first disk while 100 t^2 + 1 <= (2 + t)^2. The second is its mirror image."""
    verdict = audit(CROSSING, {"times": [0, 1], "radii": [[2, 3], [3, 2]], "between": "linear"})
    leaves, witness = max(sympy.solve("100*t**2 + 1 - (2 + t)**2")), verdict.witness
    assert [
        sympy.simplify(time.to_sympy() - own) for time, own in zip(witness.span, [leaves, 1 - leaves], strict=True)
    ] == [0, 0]
    assert (witness.object, witness.time, witness.radius) == (0, Fraction(1, 2), 2.5)
    assert float(witness.miss) == pytest.approx(math.sqrt(26) - 2.5, rel=1e-15)
    assert f"from t = {float(leaves)} to" in str(verdict)


def test_the_worst_moment_is_that_of_the_greatest_distance():
    """The object is out from x = 1 to 7, and at x = 4 it is 3 outside both disks."""
    ferry = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 0], "end": [10, 0]}]}
    witness = audit(ferry, {"schedule": [span(0, 1, radii=[1, 3])]}).witness
    assert (witness.time, witness.miss, witness.span) == (Fraction(2, 5), 3, (Fraction(1, 10), Fraction(7, 10)))


def test_a_miss_is_followed_through_intervals_and_waypoints():
    away = {"stations": [[0, 0]], "objects": [{"track": [[0, 0, 0], [2, 4, 0], [3, 6, 0], [9, 0, 0]]}]}
    witness = audit(away, {"times": list(range(10)), "radii": [[1]] * 10, "between": "hold"}).witness
    assert (witness.time, witness.miss, witness.span) == (3, 5, (Fraction(1, 2), 8))


def test_linear_radii_that_miss_by_rounding_are_repaired_as_linear_radii():
    outward = {"stations": [[0, 0]], "objects": [{"start": [2, 3], "end": [4, 6]}]}
    verdict = audit(outward, {"times": [0, 1], "radii": [[math.sqrt(13)], [math.sqrt(52)]], "between": "linear"})
    assert (verdict.witness.is_rounding, verdict.witness.ulps < 1, verdict.repaired["between"]) == (
        True,
        True,
        "linear",
    )
    assert 52 < verdict.repaired_objective < 52 + 1e-13


def test_an_assignment_meets_an_irrational_event_that_supports_cannot():
    """The supports swap at t = sqrt(2)/2, so the energy is 2 t up to then, and 4 t^3 / 3 from then on."""
    verdict = audit(SWAP, {"schedule": [span(0, 1, assignment=[0, 0])]}, objective="energy")
    assert (verdict.optimal, verdict.objective) == (True, Surd("4/3", "2/3", 2))


def test_an_energy_with_several_roots_is_still_compared_exactly():
    instance = {
        "stations": [[0, 0], [99, 0]],
        "objects": [*SWAP["objects"], {"start": [99, 0], "end": [102, 0]}, {"start": [100, 2], "end": [100, 2]}],
    }
    best = audit(instance, {"schedule": [span(0, 1, assignment=[0, 0, 1, 1])]}, objective="energy")
    assert (isinstance(best.objective, exactdisk.Enclosure), best.optimal, best.gap) == (True, True, 0)
    hair = [span(0, 1e-60, assignment=[1, 0, 1, 1]), span(1e-60, 1, assignment=[0, 0, 1, 1])]
    worse = audit(instance, {"schedule": hair}, objective="energy")
    assert (worse.optimal, float(worse.gap)) == (False, pytest.approx((99**2 - 5) * 1e-60))


def test_intervals_may_differ_in_kind_and_go_by_names_and_dates():
    instance = exactdisk.read_instance(ROOT / "examples/ferries.csv", stations=ROOT / "examples/masts.csv")
    first, last = min(k.times[0] for k in instance.tracks), max(k.times[-1] for k in instance.tracks)
    noon = time_text(Surd(first + 60), instance.clock)
    named = [instance.station_ids[0]] * len(instance)
    schedule = [
        span(first, noon, assignment=named),
        span(noon, last, radii=[1e6] + [-1] * (len(instance.stations) - 1)),
    ]
    verdict = audit(instance, {"schedule": schedule})
    assert (verdict.feasible, verdict.objective, verdict.repaired["schedule"][0]["to"]) == (True, 10**12, first + 60)


def test_the_nearest_double_stands_for_the_time_of_an_arrival():
    brief = {"stations": [[0, 0]], "objects": [{"track": [["0.1", 1, 0], ["0.7", 1, 0]]}]}
    assert Fraction(0.1) > Fraction("0.1")
    verdict = audit(brief, {"schedule": [span(0.1, 0.7, support=[0])]})
    assert (verdict.optimal, verdict.notes) == (True, ())
    assert not audit(brief, {"schedule": [span(math.nextafter(0.1, 1), 0.7, support=[0])]})


@pytest.mark.parametrize(
    ("claim", "note"),
    [
        ({"schedule": [span(0.5, 1, support=[0, None]), span(0, 0.5, support=[0, None])]}, "not in the order of time"),
        ({"schedule": [span(0, 0.75, support=[0, None]), span(0.5, 1, assignment=[1])]}, "overlap, first at t = 0.5"),
        ({"schedule": [span(0, 0.25, support=[0, None])]}, "gap in time, first after t = 0.25"),
        ({"schedule": [span(0, 1, support=[0, None]), span(1, 1, support=[0, 0])]}, "no length"),
        ({"times": [0, 2], "radii": [[11, 0], [11, 0]], "between": "linear"}, "only t = 0 to 1 is judged"),
        ({"times": [0, 0.5], "radii": [[11, 0], [11, 0]], "between": "hold"}, "t = 0.5 are taken to hold to the end"),
        ({"rows": [[0, 1, 0, 11], [0.5, 0.5, 1, 99]]}, "no length"),
        ({"rows": [[0, 1, 0, 11], [0.25, 0.5, 0, 1]]}, "overlap, first for station 0 at t = 0.25"),
        ({"schedule": [span(0, 1, support=[0, None])], "fold": 2}, "own fold gives way"),
    ],
)
def test_nothing_is_passed_over_in_silence(claim, note):
    verdict = audit(CROSSING, claim, fold=1)
    assert (len(verdict.notes), note in str(verdict), note in verdict.to_json()["notes"][0]) == (1, True, True)


@pytest.mark.parametrize(
    ("claim", "complaint"),
    [
        ({"times": [0, 1], "radii": [[1, 1]] * 2}, 'expected "between"'),
        ({"times": [0, 1], "radii": [[1, 1]] * 2, "between": "cubic"}, "between: must be one of"),
        ({"times": [1, 0], "radii": [[1, 1]] * 2, "between": "hold"}, r"times\[1\]: is not after"),
        ({"times": [0, 0.5, 1], "radii": [[1, 1]] * 2, "between": "hold"}, "2 rows for 3 times"),
        ({"times": [0, math.nan], "radii": [[1, 1]] * 2, "between": "hold"}, r"times\[1\]: nan is not a finite"),
        ({"times": [0, 1], "radii": [[1, 1], [1, math.inf]], "between": "hold"}, r"radii\[1\]\[1\]: inf"),
        ({"radii": [1, 1], "between": "hold"}, 'with "between", expected "times"'),
        ({"schedule": [span(0, 1, support=[0, 0], radii=[1, 1])]}, "exactly one of"),
        ({"schedule": [span(0, 1, radii=[1, 1], pad=1)]}, "pad: is for"),
        ({"schedule": [span(0, 1, assignment=[2])]}, "there is no station 2"),
        ({"schedule": [span(0, 1, assignment=[0, 1])]}, "2 entries for 1 objects"),
        ({"schedule": [span(0, 1, assignment=[[1, 1]])]}, "names a station twice"),
        ({"schedule": [span(0, 1, support=["ferry", None])]}, "no object has the name"),
        ({"schedule": [span(0, 1, support=[0, None])] * 2, "objective": "energy"}, "two sets of radii for t = 0"),
        ({"schedule": [], "radii": [1, 1]}, "two answers"),
        ({"schedule": [], "problem": "cover"}, "is for kinetic"),
        ({"rows": [[1, 0, 0, 1]]}, "ends before it starts"),
    ],
)
def test_a_doubtful_claim_is_refused_by_its_place(claim, complaint):
    with pytest.raises(InputError, match=f"claim: .*{complaint}"):
        audit(CROSSING, claim)


@FEW
@given(unsynchronised(), st.sampled_from([{}, {}, {"uncovered": 1}, {"hold": 1}, {"objective": "energy"}]))
def test_our_own_table_is_a_cover_at_the_results_cost(tmp_path_factory, instance, options):
    result, path = exactdisk.solve_kinetic(instance, **options), tmp_path_factory.mktemp("table") / "radii.csv"
    exactdisk.export(result, path, step=1)
    verdict = audit(instance, path, time_limit=0, **options)
    assert (verdict.feasible, [note for note in verdict.notes if "rows overlap" not in note]) == (True, [])
    assert float(verdict.objective) >= float(result.objective) * (1 - 1e-12)
    assert audit(instance, verdict.repaired, time_limit=0).objective == verdict.objective


def test_real_tracks_come_back_from_a_result_and_from_a_table(cli):
    reading = ROOT / "examples/ferries.csv", "--stations", ROOT / "examples/masts.csv"
    assert (cli("kinetic", *reading, "-o", "r.json")[0], cli("export", "r.json", "-o", "radii.csv")[0]) == (0, 0)
    rounded, table = (json.loads(cli("audit", *reading, claim, "--json")[1]) for claim in ("r.json", "radii.csv"))
    assert rounded["feasible"] or rounded["shortfall"]["is_rounding"]
    assert (table["feasible"], table["objective"]["approx"]) == (True, pytest.approx(table["best"]["approx"], rel=0.02))

    header, *rows = csv.reader(Path("radii.csv").read_text().splitlines())
    rows[7][header.index("radius")] = "1"
    Path("radii.csv").write_text("\n".join(map(",".join, [header, *rows])))
    status, said, _ = cli("audit", *reading, "radii.csv", "--json", "-o", "mended.json")
    assert (status, cli("audit", *reading, "mended.json")[0]) == (1, 0)
    assert float(rows[7][0]) <= json.loads(said)["witness"]["time"]["approx"] <= float(rows[7][1])


def test_a_table_may_have_been_through_a_spreadsheet(tmp_path):
    rows = ["Radii", "From;To;Station;Radius;Station_ID;Who", "0;0,5;0;5,25;Su\u0308d;me", "0,5;1;1;5,25;'=north;me"]
    (tmp_path / "radii.csv").write_text("\r\n".join(rows), encoding="utf-16")
    with pytest.warns(exactdisk.InputWarning, match="'who' is not used"):
        verdict = audit(CROSSING | {"station_ids": ["S\u00fcd", "=north"]}, tmp_path / "radii.csv")
    assert (verdict.feasible, verdict.objective) == (True, 5.25**2)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("from,to,radius\n0,1,5\n", 'no column "station"'),
        ("from,to,station,radius\n0,1,0,5,6\n", "line 2: has 5 fields where 4"),
        ("from,to,station,radius\n0,1,0,nan\n", "line 2, column 'radius'"),
        ("from,to,station,radius\n0,1,2,5\n", "line 2: there is no station 2"),
        ("from,to,station,radius,radius\n0,1,0,5,6\n", "appears twice"),
        ("from,to,station,radius,station_id\n0,1,0,5,b\n", "station 0 is 'a' in the instance, not 'b'"),
    ],
)
def test_a_doubtful_table_is_refused_by_its_line(tmp_path, text, complaint):
    (tmp_path / "radii.csv").write_text(text)
    with pytest.raises(InputError, match=f"radii.csv: .*{complaint}"):
        audit(RELAY | {"station_ids": ["a", "b"]}, tmp_path / "radii.csv")
