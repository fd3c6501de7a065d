"""Every objective, hold and rule with every other, against brute force."""

import math
from fractions import Fraction

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact_tests import oracles, ruled
from exact_tests.catalogue import TRIANGLE, checked, proved
from exact_tests.held import HeldBruteForce
from exactdisk import Enclosure, InputWarning, Surd, solve_cover, solve_kinetic
from exactdisk.document import encoding

RULES = ("max_radius", "cost_factor", "fixed_cost", "fold", "uncovered", "margin")
HOLDS = [None, None, None, "all", 1, Fraction(2, 3)]
STALLED = 120
"""Seconds after which one of these tiny solves has surely stopped making progress."""

mixes = st.tuples(*(st.sampled_from([(), (rule,)]) for rule in RULES)).map(lambda chosen: sum(chosen, ()))


def real(value):
    if isinstance(value, Enclosure):
        return gmpy2.mpq(value.high)
    a, b = gmpy2.mpq(value.a), gmpy2.mpq(value.b)
    if a * b < 0:  # by the conjugate, as the two terms may cancel to any number of digits
        return (a * a - b * b * value.d) / (a - b * gmpy2.sqrt(value.d))
    return a + b * gmpy2.sqrt(value.d) if b else a


def at_most(low, high, share=2.0**-90):
    """Brute force has rounded roots, and an enclosure has 30 digits."""
    return low <= high * (1 + gmpy2.mpfr(share)) + gmpy2.mpfr(2) ** -oracles.BITS


def sampled(spans, count):
    """The midpoint rule: a time, its weight, and the optimum then."""
    for start, end, optimum in spans:
        for k in range(count):
            time = start + (end - start) * (2 * k + 1) / (2 * count)
            yield time, (end - start) / count, optimum(time)


def check_held(result, truth, *, energy, gap):
    lows, highs = truth.brackets()
    if result.status == "infeasible":
        assert max(highs) == math.inf
        return
    lengths = [gmpy2.mpq(end - start) for start, end in truth.periods]
    for span, period, high in zip(truth.periods, result.schedule, highs, strict=True):
        reaches = [
            None if r2 is None else (Surd.sqrt(r2) - truth.margin) ** 2 if truth.margin else r2 for r2 in period.r2
        ]
        assert all(square is None or square.a <= limit for square, limit in zip(reaches, truth.limits, strict=True))
        assert all(len(short) <= truth.spare for short in truth.short(span, reaches))
        assert not energy or at_most(real(result.cost_at(period.start)) * (1 - gap), high, 1e-15)

    def measure(costs):
        return (
            sum(cost * length for cost, length in zip(costs, lengths, strict=True) if length) if energy else max(costs)
        )

    assert at_most(measure(lows), real(result.objective))
    assert at_most(real(result.bound), measure(highs))


def check_following(result, truth, *, energy):
    spans = list(truth.continuous_spans())
    times = sorted({time for track in truth.instance.tracks for time in track.times})
    extremes = [truth.at(time) for time in times] + [f(t) for start, end, f in spans for t in (start, end)]
    assert (result.status == "infeasible") == (math.inf in extremes)
    if result.status == "infeasible":
        return
    samples = list(sampled(spans, 24 if energy else 4))
    if energy:
        integral = sum(weight * optimum for _, weight, optimum in samples)
        assert at_most(real(result.bound), integral, 0.02)
        assert at_most(integral, real(result.objective), 0.02)
        for time, _, optimum in samples[5::12]:
            cost = real(result.cost_at(Fraction(*map(int, time.as_integer_ratio()))))
            assert at_most(optimum, cost)
            assert result.status != "optimal" or at_most(cost, optimum)
        return
    assert at_most(max([*extremes, *(optimum for _, _, optimum in samples)]), real(result.objective))
    if result.bound:  # the optimum is that high at the time of the proof, or just beside it
        time = encoding.read_number(result.to_json()["proof"]["time"])
        near = gmpy2.mpfr(2) ** -oracles.BITS
        then = [f(real(time)) for start, end, f in spans if start - near <= real(time) <= end + near]
        assert at_most(real(result.bound), max(then + ([truth.at(time.a)] if time in times else [])))
        assert result.status != "optimal" or result.peak_time == time


@settings(max_examples=3 * settings().max_examples)
@given(mixes, st.sampled_from(["peak", "energy"]), st.sampled_from(HOLDS), st.booleans(), st.data())
def test_every_combination_agrees_with_brute_force(mix, objective, hold, exact, data):
    coarse = data.draw(st.sampled_from([100, 10, 16]))  # round gaps tie with round costs
    instance, options = data.draw(ruled.cases(mix, moving=True))
    energy, can_be_exact = objective == "energy", hold is None and "margin" not in mix
    gap = 0 if can_be_exact and (exact or not energy) else Fraction(1, coarse if energy or hold else 10**6)
    result = checked(solve_kinetic(instance, objective=objective, hold=hold, gap=gap, time_limit=STALLED, **options))
    assert result.run["stopped"] is None
    assert result.status in ("optimal", "infeasible") or 0 <= result.gap <= gap * (1 + 1e-9) != 0
    with gmpy2.context(precision=4 * oracles.BITS):
        if hold:
            check_held(result, HeldBruteForce(instance, options | {"hold": hold}), energy=energy, gap=gmpy2.mpq(gap))
        else:
            check_following(result, ruled.BruteForce(instance, options), energy=energy)


@pytest.mark.parametrize("hold", [None, "1/2"])
@pytest.mark.parametrize("objective", ["peak", "energy"])
def test_a_margin_reaches_its_gap_where_the_root_does_not_prove_the_optimum(objective, hold):
    """Far from a triangle, whose LP is fractional, an object passes from one station to another."""
    stations, points = ([[x + 1000, y] for x, y in TRIANGLE[name]] for name in ("stations", "points"))
    instance = [*stations, [0, 0], [10, 1]], [*points, [0, 1]], [*points, [10, 3]]
    result = checked(solve_kinetic(*instance, margin=1, objective=objective, hold=hold, time_limit=STALLED))
    assert result.run["stopped"] is None
    assert result.gap <= (0.01 if objective == "energy" else 1e-4 if hold else 1e-6)


@given(mixes, st.data())
def test_cover_with_a_margin_agrees_with_brute_force(mix, data):
    instance, options = data.draw(ruled.cases((*mix, "margin"), moving=False, stations=4, points=4))
    result = checked(solve_cover(instance, **options))
    with gmpy2.context(precision=4 * oracles.BITS):
        optimum = ruled.BruteForce(instance, options).cover(dict(enumerate(instance.points)))
        assert (result.status == "infeasible") == (optimum == math.inf)
        if result.status != "infeasible":
            assert at_most(real(result.bound), optimum)
            assert at_most(optimum, real(result.objective))
            assert result.gap <= 1e-6


@given(mixes, st.data())
def test_without_a_range_the_cover_at_an_optimal_peaks_time_costs_the_peak(mix, data):
    instance, options = data.draw(ruled.cases(tuple(set(mix) - {"max_radius", "margin"}), moving=True))
    result = solve_kinetic(instance, **options)
    if result.status != "infeasible":
        assert proved(solve_cover(instance, at=result.peak_time, **options)) == proved(result)


LINE = [[0, 0], [10, 0]]
FERRY = {"stations": LINE, "objects": [{"start": [0, 1], "end": [10, 1]}]}
PAIR = {"stations": LINE, "points": [[1, 0], [9, 0]]}


def test_the_time_of_a_count_of_stations_is_one_that_needs_them_all():
    """One station does until the second ship appears, though a schedule may keep both on from the start."""
    tracks = [[(0, 5, 0), (4, 5, 0)], [(0, 4, 0), (4, 0, 0)], [(3, 12, 0), (4, 12, 0)]]
    rules = {"tracks": tracks, "max_radius": 6, "cost_factor": 0, "fixed_cost": 1}
    following, held = solve_kinetic(LINE, **rules), solve_kinetic(LINE, hold=1, **rules)
    assert (proved(following), following.peak_time >= 3, following.report().peak_time >= 3) == (2, True, True)
    assert (proved(held), held.peak_time) == (2, 3)


@pytest.mark.parametrize(
    ("options", "energy"),
    [
        ({"fixed_cost": 5}, Fraction(28, 3) + 5),
        ({"cost_factor": 3}, 28),
        ({"fold": 2}, 2 * (Fraction(100, 3) + 1)),
        ({"max_radius": 6, "cost_factor": 0, "fixed_cost": 7}, 7),
        ({"uncovered": 1}, 0),
    ],
)
def test_energies_with_rules_that_are_derived_by_hand(options, energy):
    result = solve_kinetic(FERRY, objective="energy", gap=0, **options)
    assert (proved(result), result.to_json()["format"]) == (energy, "exactdisk/3")


def test_held_energy_minimises_a_period_that_hardly_counts():
    """The far ship makes the first period all of the energy. In the second, one disk does for 4, and two for 2."""
    tracks = [[(0, 0, 10**6), ("1/2", 0, 10**6)], [(1, 0, 1), (2, 0, 1)], [(1, 2, 0), (2, 2, 0)]]
    result = checked(solve_kinetic([[0, 0], [3, 0]], tracks=tracks, objective="energy", hold=1))
    assert float(result.cost_at("3/2")) == pytest.approx(2)


@pytest.mark.parametrize("scale", [1, 10**200, Fraction(1, 10**200)])
def test_a_margin_changes_which_cover_is_best(scale):
    """Two small disks cost 2 * 21^2, and one large one 29^2."""
    scaled = {name: [[x * scale for x in place] for place in places] for name, places in PAIR.items()}
    result = checked(solve_cover(scaled, margin=20 * scale))
    assert (result.objective, len(result.disks), result.gap <= 1e-6) == (841 * scale**2, 1, True)


def test_a_margin_uses_up_range():
    assert checked(solve_cover(PAIR, margin=2, max_radius=3)).objective == 18
    assert checked(solve_cover(PAIR, margin="2.001", max_radius=3)).status == "infeasible"
    assert checked(solve_cover(LINE, LINE, margin=4, max_radius=3)).status == "infeasible"


@pytest.mark.parametrize(
    ("options", "default"),
    [({"margin": 1}, "1e-6"), ({"hold": "all"}, "1e-4"), ({"hold": 1, "objective": "energy"}, "0.01")],
)
def test_a_gap_that_cannot_be_met_gives_way_to_the_default(options, default):
    with pytest.warns(InputWarning, match=f"--gap cannot be met.*{default} is used"):
        assert checked(solve_kinetic(FERRY, gap=0, **options)).gap <= float(default)
