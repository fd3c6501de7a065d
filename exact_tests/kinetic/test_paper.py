from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import RELAY, checked, moving, proved
from exactdisk import Instance, Surd, paper

TIMES = [Fraction(k, 23) for k in range(1, 23)]


def assignments(instance):
    return st.tuples(*[st.integers(0, len(instance.stations) - 1)] * len(instance))


def cost(instance, assignment, time):
    members = [
        [oracles.position(k, time) for k, a in zip(instance.tracks, assignment, strict=True) if a == i]
        for i in range(len(instance.stations))
    ]
    return sum(
        max((oracles.distance(s, p) for p in own), default=0) for s, own in zip(instance.stations, members, strict=True)
    )


def cost_of(instance, phases, time):
    """By the supports, which must agree with the phase's assignment."""
    phase = next(phase for phase in phases if phase.start <= time <= phase.end)
    supports = [(s, instance.tracks[j]) for s, j in zip(instance.stations, phase.support, strict=True) if j is not None]
    total = sum(oracles.distance(station, oracles.position(track, time)) for station, track in supports)
    assert total == cost(instance, phase.assignment, time)
    return total


def test_a_tie_goes_to_the_fastest_then_the_more_curved_then_the_lower_index():
    """At t = 1/2 all of these are at distance 5. The first is farthest before."""
    inward, slow, fast = ([7, 0], [3, 0]), ([4, 0], [6, 0]), ([3, 0], [7, 0])
    curved = ([3, -1], [7, 1])  # as fast outward as `fast`, and sideways too

    def winner(*objects):
        start, end = zip(inward, *objects, strict=True)
        return paper.support_changes(Instance(stations=[[0, 0]], start=start, end=end), [0] * len(start))

    assert winner(slow, fast) == [(Fraction(1, 2), 0, 2)]
    assert winner(fast, curved, slow) == [(Fraction(1, 2), 0, 2)]
    assert winner(fast, fast) == [(Fraction(1, 2), 0, 1)]


def test_touching_is_no_support_change():
    instance = Instance(stations=[[0, 0]], start=[[3, 0], [-4, 3]], end=[[3, 0], [4, 3]])
    assert paper.support_changes(instance, [0, 0]) == paper.support_changes_float(instance, [0, 0]) == []


@given(moving(6), st.data(), st.sampled_from([0, Fraction(1, 3), Surd(0, "1/2", 2), 1]))
def test_an_extension_tiles_the_horizon_and_keeps_the_assignment(instance, data, time):
    assignment = data.draw(assignments(instance))
    phases = paper.extend(instance, assignment, time)
    assert (phases[0].start, phases[-1].end) == (0, 1)
    assert all(a.end == b.start for a, b in pairwise(phases))
    assert [cost_of(instance, phases, t) for t in TIMES] == [cost(instance, assignment, t) for t in TIMES]


@given(moving(5), st.data())
def test_with_handovers_no_support_is_better_off_elsewhere(instance, data):
    phases = paper.extend(instance, data.draw(assignments(instance)), "1/2", handovers=True, remove_duplicates=True)
    for time in TIMES:
        phase = next(phase for phase in phases if phase.start <= time <= phase.end)
        for index, station in product(set(phase.support) - {None}, range(len(instance.stations))):
            moved = [station if j == index else own for j, own in enumerate(phase.assignment)]
            assert cost(instance, moved, time) >= cost_of(instance, phases, time)


def test_a_support_inside_another_disk_is_given_up():
    instance = Instance(stations=[[0, 0], [3, 0]], start=[[0, 5], [2, 0]], end=[[0, 6], [2, 0]])
    assert [p.support for p in paper.extend(instance, [0, 1], remove_duplicates=True)] == [(0, None)]


@given(moving(5), st.data())
def test_the_lower_envelope_is_the_pointwise_minimum(instance, data):
    first, second = (data.draw(assignments(instance)) for _ in range(2))
    envelope = paper.lower_envelope(instance, paper.extend(instance, first), paper.extend(instance, second))
    for time in TIMES:
        assert cost_of(instance, envelope, time) == min(cost(instance, first, time), cost(instance, second, time))


@given(moving(), st.booleans(), st.booleans(), st.booleans())
def test_the_iterative_algorithm_is_optimal_with_any_switches(instance, duplicates, handovers, partial):
    result = paper.iterate(instance, remove_duplicates=duplicates, handovers=handovers, partial_extension=partial)
    assert oracles.agrees(proved(result), oracles.peak(instance))


@given(moving(6), st.sampled_from(["nn", "fixed-nn"]))
def test_the_heuristics_are_verified_and_never_below_the_optimum(instance, method):
    result = checked(exactdisk.solve_kinetic(instance, method=method))
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective >= exactdisk.solve_kinetic(instance).objective


def test_tracks_are_refused():
    with pytest.raises(exactdisk.InputError, match="not for tracks"):
        exactdisk.solve_kinetic(RELAY, method="nn")
