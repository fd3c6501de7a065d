import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles, ruled
from exact_tests.catalogue import checked, proved


def agree(instance, options):
    expected = ruled.BruteForce(instance, options).peak()
    result = exactdisk.solve_kinetic(instance, **options)
    assert result.status == "infeasible" if expected == math.inf else oracles.agrees(proved(result), expected)
    return checked(result)


@pytest.mark.parametrize("mix", ruled.MIXES, ids="+".join)
@given(data=st.data())
def test_the_peak_with_rules_agrees_with_brute_force(mix, data):
    agree(*data.draw(ruled.cases(mix, moving=True)))
