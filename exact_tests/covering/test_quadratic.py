import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactdisk
from covering.multicover.quadratic import Inequalities, minimise
from covering.watch import Watch
from exact_tests import oracles
from exact_tests.catalogue import SMALL


@given(st.lists(st.tuples(SMALL, SMALL), min_size=1, max_size=7))
def test_the_program_of_an_enclosing_circle_agrees_with_brute_force(points):
    """Minimise |c|^2 + t, with t + 2 p.c >= |p|^2. Repeated and cocircular points make it degenerate."""
    places = np.array(points, dtype=float)
    values = np.column_stack([2 * places, np.ones(len(points))])
    rows = Inequalities(np.tile(np.arange(3), (len(points), 1)), values, (places**2).sum(axis=1))
    x, y, t = minimise(np.array([1.0, 1, 0]), np.array([0.0, 0, 1]), rows, Watch())
    assert x * x + y * y + t == pytest.approx(float(oracles.smallest_circle(points)[1]), abs=1e-6)


def test_rows_that_contradict_each_other_have_no_answer():
    rows = Inequalities(np.zeros((2, 1), dtype=np.intp), np.array([[1.0], [-1.0]]), np.ones(2))
    assert minimise(np.ones(1), np.zeros(1), rows, Watch()) is None


def test_a_degenerate_separation_repair_prints_nothing(capfd):
    points = [
        [0.9682554359877159, 0.6912938311274708],
        [0.625343984820519, -0.0076277059981676824],
        [0.046568659995334855, 0.8892010551224605],
        [-0.3750144288056718, -0.2581473332221618],
        [0.9692095973782427, 0.6915017983297748],
        [0.96846340319002, 0.6903396697369438],
    ]
    exactdisk.solve_multicover(points, 4, demand=[2, 1, 1, 2, 1, 1], separation=1.0317233762011986, method="float")
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")
