"""Claims for the problems that stand still, against brute force in fractions."""

import json
import math
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import CROSSING, ROOT, clustered
from exactdisk import InputError, audit
from geom.balls import enclosing_ball

PAIR = {"stations": [[0, 0], [10, 0]], "points": [[3, 4], [9, 0]]}
HEAVY = {"points": [[0, 0], [2, 0], [9, 0]], "weights": [5, 5, 7]}
TARGETS = {"points": [[0, 0], [6, 0]]}
FEW = settings(max_examples=settings().max_examples // 2)
small = st.integers(-3, 3)
places = st.tuples(small, small)


def assert_stands_alone(instance, verdict):
    again = audit(instance, json.loads(json.dumps(verdict.repaired)), time_limit=0)
    assert (again.feasible, again.objective, again.rules) == (True, verdict.repaired_objective, verdict.rules)


SHORT = math.nextafter(5, 0)
ON_CIRCLE = {"points": [[3, 4], [-3, -4]]}
ONE_ULP_SHORT = {
    "cover": (ON_CIRCLE | {"stations": [[0, 0]]}, {"radii": [SHORT]}),
    "kinetic": (
        {"stations": [[0, 0]], "objects": [{"start": [0, 0], "end": [3, 4]}]},
        {"schedule": [{"from": 0, "to": 1, "radii": [SHORT]}]},
    ),
    "circle": (ON_CIRCLE, {"center": [0, 0], "radius": SHORT}),
    "multicover": (ON_CIRCLE, {"disks": [{"center": [0, 0], "radius": SHORT}]}),
    "maxcover": (ON_CIRCLE, {"centers": [[0, 0]], "radius": SHORT, "objective": 2}),
    "drones": (ON_CIRCLE, {"drones": [[0, 0, SHORT]], "lens": 90}),
}


@pytest.mark.parametrize("problem", ONE_ULP_SHORT)
def test_a_shortfall_is_given_against_the_radius_and_in_ulps(problem, cli):
    verdict = audit(*ONE_ULP_SHORT[problem])
    short = verdict.shortfall
    assert (verdict.problem, float(short.miss), float(short.radius)) == (problem, math.ulp(5), SHORT)
    assert (short.ulps, short.of_radius, short.is_rounding) == (1, math.ulp(5) / SHORT, True)
    for name, document in zip(("i.json", "c.json"), ONE_ULP_SHORT[problem], strict=True):
        Path(name).write_text(json.dumps(document))
    assert "shortfall: 1.78e-16 of the radius 5, or 1 ulps of it" in cli("audit", "i.json", "c.json")[1]
    assert json.loads(cli("audit", "i.json", "c.json", "--json")[1])["shortfall"]["ulps"] == 1


def test_far_from_the_origin_a_shortfall_is_few_ulps_of_the_coordinates():
    east = 2**22
    short = audit({"points": [[east + 1, 0]]}, {"center": [math.nextafter(east, 0), 0], "radius": 1}).shortfall
    assert (short.ulps, short.scale_ulps, short.is_rounding) == (2**21, 0.5, True)
    nothing = audit({"points": [[1, 0]]}, {"center": [0, 0], "radius": 0})
    assert (nothing.shortfall.ulps, "the radius is 0" in str(nothing)) == (None, True)


@FEW
@given(clustered(), st.data())
def test_the_witness_is_the_worst_missed_point_at_any_scale(place, data):
    points, centres = (data.draw(st.lists(place, min_size=1, max_size=size)) for size in (5, 3))
    radii = [data.draw(st.sampled_from([0, *(abs(p[0] - c[0]) for p in points)])) for c in centres]
    disks = list(zip(centres, radii, strict=True))
    missed = [p for p in points if all(oracles.distance(p, c) > r**2 for c, r in disks)]
    witness = audit({"stations": centres, "points": points}, {"radii": radii}, time_limit=0).witness
    assert bool(witness) == bool(missed)
    if missed:
        gaps = [[(Fraction(oracles.distance(p, c)), r) for c, r in disks] for p in missed]
        worst = max(min((square - r**2) / (oracles.root(square) + r) for square, r in own) for own in gaps)
        assert abs(witness.miss.a - worst) < worst / 10**15


@FEW
@given(st.lists(places, min_size=1, max_size=3), st.lists(places, min_size=1, max_size=4), st.data())
def test_an_assignment_costs_what_its_farthest_points_do(stations, points, data):
    owners = [data.draw(st.sampled_from([*range(len(stations)), None, -1])) for _ in points]
    own = (
        [oracles.distance(s, p) for p, k in zip(points, owners, strict=True) if k == i] for i, s in enumerate(stations)
    )
    disks = [(s, max(squares)) for s, squares in zip(stations, own, strict=True) if squares]
    covers = all(any(oracles.distance(s, p) <= r2 for s, r2 in disks) for p in points)
    verdict, cost = audit({"stations": stations, "points": points}, {"assignment": owners}), sum(r2 for _, r2 in disks)
    assert (verdict.feasible, verdict.objective) == (covers, cost)
    assert verdict.optimal == (covers and cost == oracles.cover(stations, points))


def test_an_assignment_serves_a_fold_a_moment_and_the_whole_horizon():
    assert audit(PAIR, {"assignment": [[0, 1], [0, 1]]}, fold=2).objective == 81 + 65
    assert not audit(PAIR, {"assignment": [0, 1]}, fold=2)
    everyone = [0] * len(CROSSING["objects"])
    moment, always = (
        audit(CROSSING, {"assignment": everyone}, at="sqrt(2)/2"),
        {"problem": "kinetic", "assignment": everyone},
    )
    assert (moment.feasible, audit(CROSSING, always).feasible) == (True, True)
    assert moment.objective <= audit(CROSSING, always).objective


def least_ball(points):
    """Of the smallest spheres through up to four of the points, the least that holds all."""
    squares = []
    for origin, *rest in (own for size in range(2, 5) for own in combinations(sorted(set(points)), size)):
        edges = sympy.Matrix(rest) - sympy.Matrix([origin] * len(rest))
        if (gram := edges * edges.T).det():
            centre = [Fraction(x) for x in sympy.Matrix(origin) + edges.T * gram.inv() * gram.diagonal().T / 2]
            squares.append(max(oracles.distance(centre, point) for point in points))
    return min(squares, default=0)


@FEW
@given(st.lists(st.tuples(small, small, st.sampled_from([0, 0, 1, -2, 3])), min_size=1, max_size=6))
def test_the_smallest_ball_against_all_spheres(points):
    centre, square = enclosing_ball(points)
    assert square == least_ball(points) == max(oracles.distance(centre, point) for point in points)
    claim = {"center": list(map(float, centre)), "radius": math.sqrt(square)}
    verdict, held = audit({"points": points}, claim), Fraction(claim["radius"]) ** 2
    assert verdict.feasible == all(oracles.distance(map(Fraction, claim["center"]), p) <= held for p in points)
    assert (verdict.best, verdict.feasible or verdict.witness.is_rounding) == (square, True)
    assert_stands_alone({"points": points}, verdict)


@FEW
@given(st.lists(st.tuples(places, st.integers(0, 3)), min_size=1, max_size=5), st.lists(places, max_size=3), st.data())
def test_the_weight_under_shapes_and_the_near_miss(entries, centres, data):
    (points, weights), shape = zip(*entries, strict=True), data.draw(st.sampled_from(["disk", "square"]))
    m, radius = data.draw(st.integers(1, 2)), data.draw(st.sampled_from([1, 2, Fraction(5, 2)]))
    instance = {"points": points, "weights": weights}

    def weight(r):
        norm = sum if shape == "disk" else max
        return sum(
            w
            for p, w in entries
            if any(norm((x - y) ** 2 for x, y in zip(p, c, strict=True)) <= r * r for c in centres)
        )

    verdict, best = (
        audit(instance, {"centers": centres}, m=m, radius=radius, shape=shape),
        oracles.maxcover(points, weights, m, radius, shape),
    )
    assert (verdict.feasible, verdict.objective, verdict.gap) == (
        len(centres) <= m,
        weight(radius),
        best - weight(radius),
    )
    assert verdict.optimal == (verdict.feasible and weight(radius) == best)
    assert bool(verdict.near_miss) == (weight(radius) < best and bool(centres))
    if verdict.near_miss:
        grown, hair = radius + verdict.near_miss.miss.a, Fraction(1, 10**15)
        assert weight(grown - hair) < best <= weight(grown + hair)
    assert_stands_alone(instance, verdict)


def test_centres_must_be_on_the_sites_for_which_the_nearest_doubles_stand():
    instance, sites = {"points": [["1.1", 0], [9, 0]]}, [["0.1", 0], [5, 5]]
    assert audit(instance, {"centers": [[0.1, 0]], "radius": 1}, stations=sites).optimal
    astray = audit(instance, {"centers": [[0.1, 0], [8, 1]], "radius": 1}, stations=sites)
    assert (astray.witness.reason, astray.witness.miss) == ("centre 1 is off site 1", 5)
    assert_stands_alone(instance | {"stations": sites}, astray)


@FEW
@given(st.lists(places, min_size=1, max_size=4), st.sampled_from(["disk", "square"]), st.sampled_from([1, 1.5, 2.5]))
def test_disjoint_shapes_may_touch_and_no_more(centres, shape, radius):
    claim = {"centers": centres, "radius": radius, "shape": shape, "disjoint": True}
    verdict = audit(HEAVY, claim, time_limit=0)
    steps = [(abs(a[0] - b[0]), abs(a[1] - b[1])) for a, b in combinations(centres, 2)]
    closest = min((math.hypot(*step) if shape == "disk" else max(step) for step in steps), default=math.inf)
    assert verdict.feasible == (closest >= 2 * radius)
    assert verdict.feasible or float(verdict.witness.miss) == pytest.approx(2 * radius - closest)
    assert_stands_alone(HEAVY, verdict)


def test_disjoint_shapes_are_compared_with_their_own_optimum_and_spread_if_they_overlap_by_rounding():
    cross = {"points": [[-1, 0], [1, 0], [0, 1.5], [0, -0.5]], "stations": [[0, 0], [0, 1]]}
    claim = {"m": 2, "radius": 1, "centers": [[0, 0]], "stations": True}
    assert (audit(cross, claim).gap, audit(cross, claim, disjoint=True).optimal) == (1, True)
    tight = audit(HEAVY, {"radius": 1, "centers": [[0, 0], [math.nextafter(2, 0), 0]], "disjoint": True})
    assert (tight.witness.is_rounding, tight.witness.ulps, tight.repaired_objective) == (True, 0.5, 10)


def test_a_missed_waypoint_is_named_by_its_object_and_its_date():
    tracks = [{"id": "a", "track": [[0, 0, 0], [60, 1, 0]]}, {"id": "b", "track": [[0, 0, 1], [90, 0, 5]]}]
    witness = audit({"objects": tracks, "clock": "unix-seconds"}, {"drones": [[0, 0, 2]]}, lens=90).witness
    assert str(witness) == "object 1 is missed by 3 at t = 90 ('b', 1970-01-01T00:01:30Z)"


def test_past_the_exact_methods_size_a_claim_can_still_be_refuted():
    many = {"points": [[k % 50, k // 50] for k in range(2100)]}
    verdict = audit(many, {"centers": [[-1, 0]], "radius": 2})
    assert (verdict.feasible, verdict.objective, verdict.optimal) == (True, 3, False)


@FEW
@given(st.lists(st.tuples(places, st.integers(0, 5), st.integers(0, 3)), min_size=1, max_size=5), st.data())
def test_drones_share_their_targets_in_the_cheapest_way(entries, data):
    """With a lens of 90 degrees, the altitude is the radius."""
    fleet = data.draw(st.lists(st.tuples(small, small, st.sampled_from([2, 4, 5, 6, 7])), min_size=1, max_size=3))
    instance = {"points": [p for p, _, _ in entries], "windows": [[a, a + b] for _, a, b in entries]}
    options = {"lens": 90, "altitudes": [2, 6], "objective": "energy"}
    verdict = audit(instance, {"drones": fleet}, time_limit=0, **options)
    seen = [[k for k, (*at, h) in enumerate(fleet) if oracles.distance(at, p) <= h * h] for p in instance["points"]]
    assert verdict.feasible == (all(seen) and all(h <= 6 for *_, h in fleet))

    def energy(choice):
        own = (
            [t for window, k in zip(instance["windows"], choice, strict=True) if k == i for t in window]
            for i in range(3)
        )
        spans = (max(times, default=0) - min(times, default=0) for times in own)
        return sum((30 + 10.5 * h) * time + 85 * h / 2 for (*_, h), time in zip(fleet, spans, strict=False))

    assert not all(seen) or verdict.objective == min(map(energy, product(*seen)))
    assert_stands_alone(instance, verdict)


@pytest.mark.parametrize(
    ("drones", "options", "reason"),
    [
        ([[3, 0, 2]], {}, None),
        ([[3, 0, 1.5]], {}, "point 0 is missed"),
        ([[3, 0, 11]], {}, "drone 0 is off the allowed altitudes"),
        ([[3, 0, 2]], {"grid": 1}, "drone 0 is off the allowed altitudes"),
        ([[3, 0, 5]], {"grid": 2}, "drone 0 is off the grid"),
        ([[3.3, 0, 5]], {"grid": "0.1"}, None),
        ([[0, 0, 1], [6, 0, 1]], {"fleet": 1}, "there are 2 drones, but only 1 are allowed"),
        ([[3, 0, 2, 0, 599]], {}, "there are too few disks for point 0"),
        ([], {}, "there are too few disks for point 0"),
    ],
)
def test_drones_keep_to_the_commands_options(drones, options, reason):
    verdict = audit(TARGETS, {"problem": "drones", "drones": drones}, **options)
    assert (verdict.witness and verdict.witness.reason, verdict.optimal) == (reason, reason is None)
    assert_stands_alone(TARGETS, verdict)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("circle", ""),
        ("multicover -m 3", ""),
        ("maxcover -m 2 --radius 5", ""),
        ("maxcover -m 2 --radius 5 --shape square", ""),
        ("maxcover -m 3 --radius 8", "--disjoint"),
        ("maxcover -m 2 --radius 5", "--stations SITES"),
        ("cover", "--stations SITES --fold 2"),
        ("drones", "--objective energy --lens 100"),
        ("drones", "--grid 5"),
    ],
)
def test_our_own_results_and_tables_are_right_up_to_rounding(cli, command, options):
    words = [ROOT / "examples/sites.csv" if word == "SITES" else word for word in options.split()]
    question = ROOT / "examples/village.csv", *words
    assert (cli(*command.split(), *question, "-o", "r.json")[0], cli("export", "r.json", "-o", "r.csv")[0]) == (0, 0)
    for claim in "r.json", "r.csv":
        verdict = json.loads(cli("audit", *question, claim, "--json")[1])
        assert (verdict["problem"], (verdict["shortfall"] or {}).get("is_rounding", True)) == (command.split()[0], True)
        assert verdict["shortfall"] or abs(verdict["excess"]["approx"]) <= 1e-9 * verdict["best"]["approx"]


@pytest.mark.parametrize(
    ("instance", "claim", "part"),
    [
        (PAIR | {"demand": [2, 1]}, {"radii": [5, 1]}, "demand"),
        (PAIR | {"weights": [2, 1]}, {"assignment": [0, 1]}, "weights"),
        (PAIR, {"center": [0, 0], "radius": 9}, "stations"),
        (PAIR, {"centers": [[0, 0]], "radius": 9}, "stations"),
        (TARGETS | {"windows": [[0, 1], [1, 2]]}, {"disks": []}, "windows"),
    ],
)
def test_a_verdict_names_the_parts_of_the_instance_that_it_did_not_use(instance, claim, part):
    (note,) = audit(instance, claim).notes
    assert f'"{part}" played no part' in note


@pytest.mark.parametrize(
    ("claim", "complaint"),
    [
        ({"center": [0, 0]}, 'expected "radius"'),
        ({"center": [0, 0, 0], "radius": 1}, "expected 2 coordinates"),
        ({"center": [0, math.nan], "radius": 1}, "not a finite number"),
        ({"center": [0, 0], "radius": -1}, "must not be negative"),
        ({"center": [0, 0], "radius": 1, "objectiv": 1}, "did you mean 'objective'"),
        ({"center": [0, 0], "radius": 1, "objective": "energy"}, "no meaning in a claim for circle"),
        ({"centers": [[0, 0]]}, 'expected "radius"'),
        ({"centers": [[0, 0]], "radius": 1, "problem": "drones"}, "is for maxcover"),
        ({"centers": [[0, 0]], "radius": 1, "stations": True}, "none to put the centres on"),
        ({"centers": [[0, 0]], "radius": 1, "fold": 2}, "no meaning in a claim for maxcover"),
        ({"drones": [[0, 0]]}, r"expected \[x, y, h\]"),
        ({"drones": [[0, 0, -1]]}, "altitude is negative"),
        ({"drones": [], "objective": "peak"}, "must be one of count, energy"),
    ],
)
def test_a_doubtful_claim_is_refused(claim, complaint):
    with pytest.raises(InputError, match=complaint):
        audit(HEAVY, claim)


def test_a_key_or_an_option_without_effect_gets_a_warning():
    with pytest.warns(exactdisk.InputWarning, match="'solver' is not used"):
        audit(PAIR, {"radii": [5, 1], "solver": "mine"})
    with pytest.warns(exactdisk.InputWarning, match="m has no effect"):
        audit(PAIR, {"radii": [5, 1]}, m=2)
