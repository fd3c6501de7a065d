import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import checked
from exactdisk import Enclosure, InputError, Surd, line
from geom.enclosure import upper_end

ALGORITHMS = {"hedge": line.Hedge, "greedy": line.Greedy, "straight-up": line.StraightUp}
angles = st.sampled_from([1, 15, 30, 40, 45, 50, 60, "67.5", 89])
sequences = st.lists(st.fractions(-20, 20, max_denominator=6), max_size=8)


def test_the_papers_values_at_45_degrees():
    assert checked(exactdisk.solve_line(["-1/2", 1], 45)).ratio == Fraction(5, 4)
    assert (
        checked(exactdisk.solve_line([-1, 1], 45, algorithm="greedy")).ratio
        == Surd.sqrt(2)
        == line.Greedy.worst_ratio(45)
    )
    assert (
        checked(exactdisk.solve_line([1], 45, algorithm="straight-up")).ratio
        == Surd.sqrt(2)
        == line.StraightUp.worst_ratio(45)
    )


@pytest.mark.parametrize(
    ("angle", "lean", "hedge", "straight"),
    [
        (30, 0.57735, 1.15470, 1.73205),
        (40, 0.42615, 1.23866, 1.53209),
        (45, 1 / 3, 1.25, 1.41421),
        (50, 0.23233, 1.23866, 1.30541),
        (60, 0, 1.15470, 1.15470),
    ],
)
def test_the_table_of_best_leans_and_ratios(angle, lean, hedge, straight):
    assert math.tan(math.radians(line.best_hedge_angle(angle))) == pytest.approx(lean, abs=1e-4)
    assert float(line.Hedge.worst_ratio(angle)) == pytest.approx(hedge, abs=1e-5)
    assert float(line.StraightUp.worst_ratio(angle)) == pytest.approx(straight, abs=1e-5)


def nearest_distance(origin, left, right, tangent):
    """By brute force along the cone's boundary."""
    xs = np.append(np.linspace(left - 1, right + 1, 40_001), [(left + right) / 2, origin[0]])
    return np.hypot(xs - origin[0], np.maximum(np.maximum(right - xs, xs - left) / tangent - origin[1], 0)).min()


@pytest.mark.parametrize("angle", [10, 35, 40, 55, 70])
def test_the_closed_forms_agree_with_a_numerical_search(angle):
    tangent = math.tan(math.radians(angle))
    shares, leans = np.linspace(0, 1, 201), np.linspace(0, tangent, 2001)[:, np.newaxis]
    optima = np.array([nearest_distance((0, 0), -r, 1, tangent) for r in shares])
    worst = ((tangent + (1 + 2 * shares) * leans) * np.hypot(1, leans) / (tangent + leans) ** 2 / optima).max(axis=1)
    assert float(line.Hedge.worst_ratio(angle)) == pytest.approx(worst.min(), abs=1e-4)
    assert float(line.StraightUp.worst_ratio(angle)) == pytest.approx(worst[0], abs=1e-4)


@given(sequences, angles, st.sampled_from(list(ALGORITHMS)))
def test_no_sequence_exceeds_the_worst_ratio_and_all_are_verified(targets, angle, algorithm):
    result = checked(exactdisk.solve_line(targets, angle, algorithm=algorithm))
    low = Surd(result.ratio.low) if isinstance(result.ratio, Enclosure) else result.ratio
    assert low <= upper_end(ALGORITHMS[algorithm].worst_ratio(angle))
    assert upper_end(result.ratio) >= 1


@given(sequences, st.sampled_from([20, 45, 60, 70]))
def test_greedy_and_the_optimum_go_to_the_nearest_point_of_the_cone(targets, angle):
    drone, position, tangent = line.Greedy(angle), (0.0, 0.0), math.tan(math.radians(angle))
    for count, target in enumerate(targets, start=1):
        ends = float(min(0, *targets[:count])), float(max(0, *targets[:count]))
        following = tuple(map(float, drone.visit(target)))
        assert math.dist(position, following) == pytest.approx(nearest_distance(position, *ends, tangent), abs=2e-3)
        assert float(line.offline_optimum(targets[:count], angle)) == pytest.approx(
            nearest_distance((0, 0), *ends, tangent), abs=2e-3
        )
        position = following


def test_lengths_have_closed_forms_and_other_angles_rigorous_enclosures():
    drone = line.Hedge(tangent="3/4", lean="1/4")
    drone.visit(2)
    assert drone.closed_form() == drone.length.to_sympy() == sympy.sqrt(17) / 2
    found, truth = line.offline_optimum([-1, 1], 40), 1 / sympy.tan(2 * sympy.pi / 9)
    assert sympy.Rational(found.low) < truth < sympy.Rational(found.high)


class Patient:
    """The best reply to endless alternation at 45 degrees, which the adversary can push no further than its bound."""

    def __init__(self):
        self.left = self.right = Fraction(0)

    def visit(self, target):
        self.left, self.right = min(self.left, target), max(self.right, target)
        x = target * Fraction(146447, 10**6)
        return x, max(self.right - x, x - self.left)


@pytest.mark.parametrize("player", [*(algorithm(45) for algorithm in ALGORITHMS.values()), Patient()])
def test_the_adversary_forces_its_bound(player):
    game = line.play_adversary(player, 45)
    assert float(game.flight.ratio) >= (1 + math.sqrt(2)) / 2 - 0.001
    assert game.missed == ()


def test_the_adversarys_bounds_and_its_eye_for_cheats():
    assert float(line.adversary_bound(45)) == pytest.approx((1 + math.sqrt(2)) / 2, abs=1e-12)
    assert float(line.adversary_bound(30)) == pytest.approx(1.13697, abs=1e-5)
    assert line.play_adversary(line.Hedge(46), 45, rounds=1).missed == (0,)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"half_angle": 0},
        {"half_angle": 90},
        {"tangent": -1},
        {"half_angle": 45, "tangent": 1},
        {"half_angle": 45, "lean": 2},
    ],
)
def test_bad_cameras_are_refused(arguments):
    with pytest.raises(InputError):
        line.Hedge(**arguments)
