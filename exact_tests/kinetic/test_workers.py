"""Slices of time on other processes give the same answers as one process, for every objective."""

import os
import pickle
import time
from fractions import Fraction
from functools import partial
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests import ruled
from exact_tests.catalogue import checked, unsynchronised
from exact_tests.kinetic.test_combinations import mixes
from exactdisk import solve_kinetic
from exactdisk.parallel import workers
from geom.enclosure import lower_end, upper_end
from kinetic import parallel

QUESTIONS = {
    "peak": {},
    "energy": {"objective": "energy", "gap": "0.03"},
    "held peak": {"hold": "10min", "gap": "0.01"},
    "held energy": {"hold": "10min", "objective": "energy", "gap": "0.03"},
}


def assert_same(spread, alone):
    """Each bound holds for the other's answer, and both have reached the same gap."""
    assert (checked(spread).status == "infeasible") == (alone.status == "infeasible")
    if alone.status != "infeasible":
        assert max(spread.bound, alone.bound) <= min(upper_end(spread.objective), upper_end(alone.objective))
        assert spread.run["stopped"] is None


def through_pickles(function, jobs, **_):
    for key, job in jobs:
        yield key, pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(job)))))


def in_slices(instance, count, **options):
    with (
        mock.patch("exactdisk.solving.kinetic.locally", through_pickles),
        mock.patch.object(parallel, "SLICES_PER_WORKER", count),
    ):
        return solve_kinetic(instance, workers=2, **options)


@given(unsynchronised(8, 9), st.integers(1, 2))
def test_slices_change_no_peak(instance, count):
    result = checked(in_slices(instance, count))
    assert (result.status, result.objective) == ("optimal", solve_kinetic(instance).objective)


@given(mixes, st.sampled_from(["peak", "energy"]), st.sampled_from([None, None, Fraction(2, 3)]), st.data())
@settings(max_examples=2 * settings().max_examples)
def test_slices_go_with_every_other_option(mix, objective, hold, data):
    instance, options = data.draw(ruled.cases(mix, moving=True, points=4))
    options |= {"objective": objective, "hold": hold, "gap": "0.02"}
    result = in_slices(instance, 1, **options)
    assert_same(result, solve_kinetic(instance, **options))
    assert result.status == "infeasible" or result.gap <= 0.02


def test_slices_prove_the_exact_energy():
    instance = exactdisk.generate("traffic", 12, 4, reports=8, seed=3)
    spread, alone = (
        in_slices(instance, 2, objective="energy", gap=0),
        solve_kinetic(instance, objective="energy", gap=0),
    )
    assert_same(spread, alone)
    assert (spread.status, spread.run["windows"] > 0) == ("optimal", True)
    assert float(lower_end(spread.objective)) == float(alone.objective)


@pytest.fixture(scope="module", params=QUESTIONS)
def traffic(request):
    """An instance, a question, and the answer of one process."""
    options = QUESTIONS[request.param]
    instance = (
        exactdisk.generate("traffic", 40, 9, reports=150)
        if not options
        else exactdisk.generate("traffic", 12, 5, reports=60)
    )
    return instance, options, solve_kinetic(instance, **options)


def dying_first(function, numbered):
    number, job = numbered
    if number == 0:
        os._exit(1)
    return function(job)


def test_local_workers_share_the_work_and_dead_ones_cost_only_time(traffic, monkeypatch):
    instance, options, alone = traffic
    outcomes = []

    def locally(function, jobs, **limits):
        numbered = ((key, (number, job)) for number, (key, job) in enumerate(jobs))
        for outcome in workers.locally(partial(dying_first, function), numbered, **limits):
            outcomes.append(outcome[1])
            yield outcome

    monkeypatch.setattr("exactdisk.solving.kinetic.locally", locally)
    monkeypatch.setattr(parallel, "SLICES_PER_WORKER", 3)
    result = solve_kinetic(instance, workers=2, **options)
    assert_same(result, alone)
    assert (result.run["windows"] > 0, result.gap <= float(options.get("gap", 0))) == (True, True)
    assert "its worker died with code 1" in outcomes


def test_a_dask_cluster_that_loses_a_worker_finds_the_same(traffic, monkeypatch):
    distributed = pytest.importorskip("distributed")
    instance, options, alone = traffic
    local = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill_one(_):
            if not killed and any(client.processing().values()):
                killed.append(os.kill(victim, 9))
                time.sleep(0.1)

        monkeypatch.setattr(parallel, "SLICES_PER_WORKER", 2)
        result = solve_kinetic(instance, scheduler=cluster.scheduler_address, progress=kill_one, **options)
    assert_same(result, alone)
    assert (result.run["windows"] > 0, len(killed)) == (True, 1)
