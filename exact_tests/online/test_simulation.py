from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covering.drones.airspace import Power
from exactdisk import InputError, InputWarning, simulate
from online import controllers, mobility
from online.swarm import FlightPolicy, SimulatedDrone


@given(
    st.sampled_from(["centralised", "localised", "las", "single", "static"]),
    st.sampled_from(["count", "energy"]),
    st.sampled_from(["direction", "waypoint", "attractors"]),
    st.sampled_from([1, 2, 5]),
    st.integers(0, 1000),
)
def test_no_target_is_lost_without_loss_or_delay(controller, objective, model, period, seed):
    options = {"controller": controller, "objective": objective, "mobility_model": model, "detection_period": period}
    report = simulate(12, 40, side=60, speed=2, instant=True, seed=seed, **options)
    assert [each.uncovered for each in report.rounds] == [0] * 40


def test_lost_calls_and_flight_time_each_lose_targets():
    assert simulate(20, 150, controller="localised", instant=True, loss=1).summary["uncovered_share"] > 0
    delayed = simulate(20, 150).summary
    assert delayed["uncovered_share"] > 0
    assert 0 < delayed["mean_response_time"] <= np.hypot(50 * 2**0.5, 10) / (100 / 9)


def test_the_baseline_costs_what_the_formula_says():
    """Each drone hovers at the lowest altitude of 1 m, and climbs there once."""
    summary = simulate(7, 100, controller="single").summary
    assert summary["energy"] == pytest.approx(7 * ((30 + 10.5) * 100 + 85 / 2))
    assert (summary["mean_drones"], summary["messages"]) == (7, 0)


def test_merging_saves_drones_and_each_localised_drone_speaks_once_a_round():
    assert simulate(30, 30).summary["mean_drones"] < 15
    assert simulate(30, 30, radio_range=0).summary["mean_drones"] == 30
    assert [each.messages for each in simulate(4, 3, controller="localised", speed=0, radio_range=0).rounds] == [4] * 3


def test_the_static_cover_has_the_papers_25_drones_whatever_the_targets_do():
    """Each sees a square of 20 m, so its footprint has the radius 10 sqrt(2), which takes sqrt(200 / 3) m of height."""
    summary, height = simulate(9, 50, controller="static", speed=40, detection_period=7).summary, (200 / 3) ** 0.5
    assert (summary["mean_drones"], summary["uncovered_share"], summary["messages"]) == (25, 0, 0)
    assert summary["energy"] == pytest.approx(25 * ((30 + 10.5 * height) * 50 + 85 * height / 2), rel=1e-5)


@given(st.floats(0.1, 300), st.floats(0.3, 3), st.sampled_from([1, 10]))
def test_the_static_cover_sees_every_corner_from_an_allowed_height(side, tangent, lowest):
    policy = FlightPolicy(tangent, lowest, 10 * lowest, 0, 0, Power(), False, 0)
    drones = policy.grid(side := min(side, 100 * tangent))
    ticks = np.linspace(0, side, 2 * policy.grid_size(side) + 1)
    assert policy.seen(drones, np.array([(x, y) for x in ticks for y in ticks])).any(axis=0).all()
    assert all(lowest <= drone.altitude <= 10 * lowest for drone in drones)


def decision(controller, xs, drones, *, save_energy):
    """On a line, with footprints as wide as the drones are high, and altitudes up to 10."""
    policy = FlightPolicy(1, 1, 10, 0, 50, Power(), save_energy, 100)
    flying = [SimulatedDrone(np.array([x, 0.0]), altitude) for x, altitude in drones]
    radio = controllers.Radio(0, np.random.default_rng(0))
    kept, calls = controller(flying, np.array([[x, 0.0] for x in xs]), policy, radio)
    return len(kept), calls


def test_las_differs_from_the_localised_controller_in_the_three_ways_that_the_paper_names():
    too_wide, costly, apart = ([0, 0, 0, 21, 22], [(11, 12)]), ([0, 0, 16], [(8, 9)]), ([0, 16], [(0, 1), (16, 1)])
    assert decision(controllers.localised, *too_wide, save_energy=False) == (1, [{3, 4}])
    assert decision(controllers.las, *too_wide, save_energy=False) == (1, [{3}, {4}])
    assert decision(controllers.localised, *costly, save_energy=True) == (1, [{2}])
    assert decision(controllers.las, *costly, save_energy=True) == (1, [])
    assert decision(controllers.localised, *apart, save_energy=False) == (1, [])
    assert decision(controllers.las, *apart, save_energy=False) == (2, [])


def test_targets_gather_at_an_attractor_and_commute_between_several():
    def path(count):
        random = np.random.default_rng(1)
        return np.array(list(islice(mobility.attracted(random.uniform(0, 100, (20, 2)), 100, 20, count, random), 400)))

    assert np.ptp(path(1)[100:], axis=(0, 1)).max() <= 20
    assert np.ptp(path(4)[100:], axis=0).max(axis=1).min() > 20
    with pytest.warns(InputWarning, match="--attractors has no effect"):
        simulate(2, 2, attractors=2)


def test_a_seed_fixes_the_run():
    runs = [simulate(10, 30, controller="localised", loss="0.3", seed=seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1]
    assert runs[0].rounds != runs[2].rounds


@pytest.mark.parametrize("model", ["direction", "waypoint", "attractors"])
def test_targets_keep_to_the_field_and_the_speed(model):
    random = np.random.default_rng(0)
    start = random.uniform(0, 10, (20, 2))
    walk = {
        "direction": mobility.random_direction(start, 10, 3, 0.8, random),
        "waypoint": mobility.random_waypoint(start, 10, 3, random),
        "attractors": mobility.attracted(start, 10, 3, 2, random),
    }[model]
    path = np.array([start, *islice(walk, 200)])
    assert 0 <= path.min() <= path.max() <= 10
    assert 2 < np.linalg.norm(np.diff(path, axis=0), axis=2).max() <= 3 + 1e-12


@pytest.mark.parametrize(
    "options",
    [
        {"speed": 30},
        {"loss": 2},
        {"targets": 0},
        {"side": -1},
        {"altitudes": []},
        {"controller": "static", "side": 10**6},
        {"mobility_model": "attractors", "attractors": 0},
    ],
)
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError):
        simulate(**options)
