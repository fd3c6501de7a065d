import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from covering.watch import Watch
from exact_tests import oracles, ruled
from exact_tests.catalogue import HAIR, checked, proved
from exactdisk.instance import changed
from geom.enclosure import upper_end


def agree(instance, options):
    truth, result = ruled.BruteForce(instance, options), exactdisk.solve_kinetic(instance, **options)
    if (expected := truth.peak()) == math.inf:
        assert result.status == "infeasible"
    elif truth.margin:
        assert ruled.at_most(expected, upper_end(result.objective).a)
        assert result.gap <= 1e-6
    else:
        assert oracles.agrees(proved(result), expected)
    return checked(result)


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
@ruled.SOME
@given(data=st.data())
def test_the_peak_with_rules_agrees_with_brute_force(mix, data):
    agree(*data.draw(ruled.cases(mix, moving=True)))


LINE = [[0, 0], [10, 0]]
DEGENERATE = {
    "rests on the limit": ([3, None], [[(0, 3, 0), (1, 3, 0)]], 9),
    "grazes the limit from outside": ([3, None], [[(0, -4, 3), (1, 4, 3)]], 14**2 + 9),
    "leaves from the limit along its tangent": ([3, None], [[(0, 0, 3), (1, 4, 3)]], 109),
    "ends on the limit": ([3, None], [[(0, 8, 0), (1, 3, 0)]], 49),
    "turns back on the limit": ([3, None], [[(0, 0, 0), (1, 3, 0), (2, 0, 1)]], 9),
    "passes through a range of 0": ([0, None], [[(0, 0, 0), (1, 1, 0)]], 100),
    "passes where two ranges touch": ([4, 6], [[(0, 0, 0), (1, 10, 0)]], 36),
    "one arrives out of range as another leaves": ([3, None], [[(0, 1, 0), (1, 3, 0)], [(1, 4, 0), (2, 9, 0)]], 45),
    "one is out of range for its only instant": ([3, None], [[(0, 0, 0), (2, 2, 0)], [(1, 4, 0)]], 37),
}


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("name", DEGENERATE)
def test_objects_at_the_limit_of_a_range(name, backwards):
    radii, tracks, peak = DEGENERATE[name]
    tracks = [[(-t, x, y) for t, x, y in reversed(track)] for track in tracks] if backwards else tracks
    assert agree(exactdisk.Instance(stations=LINE, tracks=tracks, max_radius=radii), {}).objective == peak


def test_the_narrowest_gap_between_two_ranges_is_found():
    result = agree(exactdisk.Instance(stations=LINE, start=[[0, 0]], end=[[10, 0]], max_radius=[4, 6 - HAIR]), {})
    assert result.status == "infeasible"


def test_objects_that_no_fold_can_serve_must_take_turns():
    tracks = [[(0, 1, 0), (9, 2, 0)], [(1, 5, 0), (2, 5, 0)], [(3, 5, 0), (4, 5, 0)]]
    instance = exactdisk.Instance(stations=LINE, tracks=tracks, demand=[1, 3, 3])
    assert agree(instance, {"fold": "demand", "uncovered": 1}).objective == Fraction(13, 9) ** 2
    tracks[2][0] = 2, 5, 0
    instance = exactdisk.Instance(stations=LINE, tracks=tracks, demand=[1, 3, 3])
    assert agree(instance, {"fold": "demand", "uncovered": 1}).status == "infeasible"


@pytest.fixture(scope="module")
def traffic():
    """Long tracks under every rule, and their optimum. Two stations reach everywhere."""
    instance = exactdisk.generate("traffic", 10, 5, seed=1, reports=25)
    reach = Fraction(
        max(
            disk.radius
            for disk in exactdisk.solve_cover(instance, at=exactdisk.solve_kinetic(instance).peak_time).disks
        )
    )
    instance = changed(instance, max_radius=[None, None, *[round(reach * 0.7)] * 3], cost_factor=[3, 2, 1, 0, 1])
    options = {"fold": 2, "uncovered": 1, "fixed_cost": round(reach**2 / 9)}
    return instance, options, proved(exactdisk.solve_kinetic(instance, **options))


def test_workers_and_floats_find_the_same_peak(traffic, monkeypatch):
    monkeypatch.setattr("kinetic.parallel.SLICES_PER_WORKER", 1)
    instance, options, optimum = traffic
    result = exactdisk.solve_kinetic(instance, workers=2, **options)
    assert (proved(result), result.run["windows"] > 0) == (optimum, True)
    assert float(exactdisk.solve_kinetic(instance, method="float", **options).objective) == pytest.approx(
        float(optimum)
    )


def test_a_search_that_is_stopped_at_once_still_keeps_to_the_rules(traffic, monkeypatch):
    instance, options, optimum = traffic
    assert checked(exactdisk.solve_kinetic(instance, time_limit=0, **options)).objective >= optimum
    monkeypatch.setattr("kinetic.peak.transition.MAX_REPORTS", 10)
    assert checked(exactdisk.solve_kinetic(instance, time_limit=0, **options)).objective >= optimum
    assert proved(exactdisk.solve_kinetic(instance, **options)) == optimum


@pytest.mark.parametrize("hold", [None, 300])
def test_the_energy_of_long_tracks_under_every_rule_is_valid_however_soon_it_stops(traffic, hold):
    instance, options, _ = traffic
    question = options | {"objective": "energy", "hold": hold, "margin": 10}
    hurried, patient = (
        checked(exactdisk.solve_kinetic(instance, **question, **own)) for own in ({"time_limit": 0}, {"gap": 0.1})
    )
    assert (hurried.run["stopped"], patient.gap <= 0.1) == ("time limit", True)
    assert float(patient.bound) <= float(hurried.objective)


def test_no_answer_is_the_last_resort(monkeypatch):
    chain = {"stations": [[0, 0], [10, 0], [20, 0]], "objects": [{"start": [0, 0], "end": [20, 0]}]}
    assert checked(exactdisk.solve_kinetic(chain, max_radius=5, time_limit=0)).objective == 25
    assert exactdisk.solve_kinetic(chain, max_radius=4, time_limit=0).status == "infeasible"
    monkeypatch.setattr("kinetic.feasibility.Watch", lambda _: Watch(0))
    for objective in "peak", "energy":
        with pytest.raises(exactdisk.NoAnswer):
            exactdisk.solve_kinetic(chain, objective=objective, max_radius=5, time_limit=0)


def test_a_margin_grows_each_of_the_disks_that_hold_an_object():
    result = exactdisk.solve_kinetic(LINE, [[3, 0], [0, 90]], [[3, 0], [0, 90]], fold=2, uncovered=1, margin=1)
    assert (float(checked(result).objective), float(result.bound)) == (4**2 + 8**2, pytest.approx(80))
