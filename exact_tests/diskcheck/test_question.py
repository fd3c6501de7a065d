"""What a reader may expect of a result, and how a verdict shows numbers."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from diskcheck.core.exact import Surd
from exact_tests.diskcheck.corruptions import valid


@pytest.mark.parametrize(
    ("name", "met", "missed"),
    [
        ("cover", "problem=cover, status=optimal,objective=52/2,bound=2.6e1", "objective=26.000000000000000000001"),
        ("cover", {"objective": 26.0, "bound": Fraction(26), "m": None}, {"m": 2}),
        ("cover", "objective=26..26", "objective=27..25"),
        ("cover at", "at=sqrt(2)/2", "at=0.7071067811865476"),
        ("cover at", "at=0+1/4*sqrt(8)", "at=-sqrt(2)/2"),
        ("cover at", {"at": exactdisk.Surd(0, "1/2", 2)}, "at=1-sqrt(2)/2"),
        ("kinetic", "objective=peak,objective=26.5025,margin=0", "objective=energy"),
        ("line 40", "half-angle=40,objective=0..1000", "objective=0..1"),
        ("separated", "m=2,separation=5", "separation=0"),
        ("acute", "separation=0", "separation=none"),
        ("squares", "shape=square,radius=2", "shape=disk"),
        ("flights", "altitudes=1,10,fleet=none", "altitudes=1"),
        ("flights", {"altitudes": [1, 10]}, {"altitudes": [10, 1]}),
        ("too greedy", "status=infeasible,objective=none", "objective=0"),
    ],
)
def test_expected_values_are_compared_exactly(name, met, missed):
    assert valid(name).check(expect=met)
    assert valid(name).check(expect=missed).reason.endswith("was expected (D8)")


def test_an_enclosure_meets_only_a_range_that_holds_all_of_it():
    low, high = valid("margin").to_json()["objective"]["enclosure"]
    met = [bool(valid("margin").check(expect={"objective": text})) for text in (f"{low}..{high}", low, f"0..{low}")]
    assert met == [True, False, False]


@pytest.mark.parametrize(
    "expect", ["", "m", "m=", "m=two", "M=1", "m=1,colour=red", "at=sqrt(2)/0", {"m": float("nan")}]
)
def test_an_expectation_that_cannot_be_compared_is_an_error(expect):
    with pytest.raises(exactdisk.InputError):
        valid("acute").check(expect=expect)


def test_the_command_takes_every_expectation_and_strictness(cli, tmp_path):
    exactdisk.solve_maxcover([[0, 0]], 1, 1, weights=[1]).save("r.json")
    (tmp_path / "points.csv").write_text("x,y\n0,0\n")
    given = "check", "r.json", "--instance", tmp_path / "points.csv"
    extras = [], ["--strict"], ["--expect", "m=2", "--expect", "radius=1"], ["--expect", "n=1"]
    assert [cli(*given, *extra)[0] for extra in extras] == [0, 1, 1, 2]


def test_a_verdict_says_that_stations_override_a_parameter():
    instance = {"stations": [[0, 0], [90, 0]], "points": [[9, 0]], "max_radius": [100, None]}
    verdict = exactdisk.solve_cover(instance, max_radius=4).check()
    assert verdict.reason.startswith("cover (max_radius 4, own max_radius at 1 station(s)) has a valid solution")


def test_a_verdict_shows_a_long_parameter_by_its_value():
    verdict = exactdisk.solve_maxcover([[0, 0]], 1, "5." + "0" * 50 + "1e-1").check()
    assert "radius 0.50000000000000000..." in verdict.reason


@given(st.integers(-(10**25), 10**25) | st.integers(-999, 999), st.integers(-30, 30) | st.sampled_from([-400, 400]))
def test_a_number_is_shown_exactly_or_cut_short_with_dots(digits, exponent):
    value = digits * Fraction(10) ** exponent
    text = str(Surd.of(value))
    shown = Fraction(Decimal(text.replace("...", "")))
    assert ("..." in text) == (shown != value)
    assert shown == value or 1 - Fraction(1, 10**16) < shown / value < 1
