"""The radius profile and its measures, on every kind of cell, against SymPy and against derivations."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy

from covering.stations.rules import NO_RULES, Rules
from exactdisk import Instance, Surd
from exactdisk.solving.motions import motion_of
from kinetic.radii.from_settings import Setting, profile_of_settings
from kinetic.radii.measures import cost_of_disks, energy_difference, energy_of, peak_of, true_cost
from kinetic.radii.profile import LinearRadius

T = sympy.Symbol("t")
TURNING = Instance(stations=[[0, 0], [9, 0]], tracks=[[[0, 3, 0], [2, 3, 4], [6, 1, 4]], [[0, 9, 1], [1, 9, 1]]])
COSTS = Rules(costs=((Fraction(5), Fraction(1, 3)), (Fraction(7), Fraction(2))))
DISTANCE = [(0, 2, 9 + 4 * T**2), (2, 6, (4 - T / 2) ** 2 + 16)]
"""The squared distance of object 0 from station 0, on each leg."""

KINDS = {
    "following": ({"support": [0, None]}, DISTANCE),
    "padded": (
        {"support": [0, None], "linear": [LinearRadius.with_square(Fraction(2)), None]},
        [(start, end, square + 2) for start, end, square in DISTANCE],
    ),
    "held": ({"linear": [LinearRadius.with_square(Fraction(2)), None]}, [(0, 6, sympy.Integer(2))]),
    "linear": ({"linear": [LinearRadius.between(Fraction(4), Fraction(1)), None]}, [(0, 6, (4 - T / 2) ** 2)]),
}
"""A setting from t = 0 to 6, and the squared radius of station 0 under it."""


def profile_of(motion, *spans, **options):
    """Each span is a start, an end and the members of a setting."""
    settings = [Setting(*map(motion.clock.moment_of, ends), **radii) for *ends, radii in spans]
    return profile_of_settings(motion, settings, **options)


@pytest.mark.parametrize("margin", [Fraction(0), Fraction(3, 2)], ids=["bare", "margin"])
@pytest.mark.parametrize("rules", [NO_RULES, COSTS], ids=["plain", "costs"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_cell_takes_a_margin_and_costs(kind, rules, margin):
    radii, squares = KINDS[kind]
    motion = motion_of(TURNING, replace(rules, margin=margin))
    profile = profile_of(motion, (0, 6, radii))
    fixed, factor = map(sympy.Rational, rules.costs[0] if rules.costs else (0, 1))
    costs = [(a, b, fixed + factor * (sympy.sqrt(square) + sympy.Rational(margin)) ** 2) for a, b, square in squares]

    def close(value, expected):
        return abs(sympy.Rational(format(value, ".28e")) - expected.evalf(30)) < 1e-22

    peak = true_cost(motion, peak_of([profile])[0])
    energy = energy_of([profile])
    assert close(peak, max(cost.subs(T, time) for *ends, cost in costs for time in ends))
    assert close(energy, sum(sympy.Integral(cost, (T, a, b)).evalf(30) for a, b, cost in costs))
    assert close(cost_of_disks(motion.rules, profile.squares_at(0, Surd(1))), costs[0][2].subs(T, 1))


@pytest.mark.parametrize("kind", KINDS)
def test_floats_enclose_the_exact_radii(kind):
    motion = motion_of(TURNING)
    profile = profile_of(motion, (0, 6, KINDS[kind][0]))
    squares, errors = profile.float_squares()
    assert len(profile) == len(KINDS[kind][1])
    for cell, side in np.ndindex(len(profile), 2):
        exact = profile.squares_at(cell, profile.span(cell)[side])[0] / motion.unit
        assert abs(exact - squares[cell, side, 0]) <= errors[cell, side, 0] < exact / 10**12


def test_a_margin_and_costs_together_move_the_peak():
    """Without the margin the disks cost 5 + 36/3 = 17 and 7 + 2 * 4 = 15. With it, 5 + 81/3 and 7 + 2 * 25."""
    six, two = (LinearRadius.with_square(Fraction(x)) for x in (36, 4))
    settings = (0, 3, {"linear": [six, None]}), (3, 6, {"linear": [None, two]})
    assert peak_of([profile_of(motion_of(TURNING, COSTS), *settings)]) == (17, 0)
    motion = motion_of(TURNING, replace(COSTS, margin=Fraction(3)))
    cost, time = peak_of([profile_of(motion, *settings)])
    assert (time, true_cost(motion, cost).low < 57 < true_cost(motion, cost).high) == (3, True)


def test_radii_past_the_range_of_doubles_still_have_their_peak():
    vast = [{"linear": [LinearRadius.with_square(Fraction(10**900 + k)), None]} for k in (0, 2, 1)]
    profile = profile_of(motion_of(TURNING), *zip((0, 2, 4), (2, 4, 6), vast, strict=True))
    assert peak_of([profile]) == (10**900 + 2, 2)


def test_equal_slopes_in_adjoining_cells_are_not_one_run():
    rising = {"linear": [LinearRadius.between(Fraction(0), Fraction(3)), None]}
    own = profile_of(motion_of(TURNING), (0, 3, rising), (3, 6, rising)).of_station(0)
    assert [own.squares_at(cell, own.span(cell)[0] + 1) for cell in range(len(own))] == [{0: 1}, {0: 1}]


def test_the_stations_own_parts_add_up_to_the_whole():
    motion = motion_of(TURNING, COSTS)
    held = {"linear": [None, LinearRadius.with_square(Fraction(3))]}
    profile = profile_of(motion, (0, 1, {"support": [0, 1]}), (1, 5, {"support": [0, None]}), (5, 6, held))
    first, second = (profile.of_station(station) for station in (0, 1))
    assert (len(profile), len(first), len(second)) == (4, 2, 2)
    assert energy_of([second]) == (7 + 2 * 1) + (7 + 2 * 3) == energy_difference(profile, first)


def test_an_absent_support_is_refused_or_else_off_with_its_pad():
    motion, radii = motion_of(TURNING), {"support": [None, 1], "linear": [None, LinearRadius.with_square(Fraction(1))]}
    with pytest.raises(ValueError, match="object 1 supports a disk while it is absent"):
        profile_of(motion, (1, 6, radii))
    assert profile_of(motion, (0, 1, radii), (1, 6, radii), absent_is_off=True).on[:, 1].tolist() == [True, False]
