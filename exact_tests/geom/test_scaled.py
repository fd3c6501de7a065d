"""Scaled integers, and the frames made from them, against `Fraction`."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactdisk import InputError
from exactdisk.instance import limited, rounding
from geom.frame import Frame
from geom.scaled import Scaled

INTEGERS = (
    st.integers(-9, 9) | st.integers(2**62 - 3, 2**62 + 3) | st.integers(-(2**62) - 3, -(2**62) + 3) | st.integers()
)
RATIONALS = st.builds(Fraction, INTEGERS, st.sampled_from([1, 1, 1, 2, 3, 10**6, 2**61, 10**30]))
ARRAYS = st.lists(RATIONALS, min_size=1, max_size=5)


@given(ARRAYS, ARRAYS, RATIONALS)
def test_arithmetic_is_exact_on_both_sides_of_the_limit_of_int64(first, second, factor):
    both = first + second
    joined = Scaled.joined([Scaled.of(first), Scaled.of(second)])
    assert joined.fractions() == both
    assert (joined * factor).fractions() == [x * factor for x in both]
    assert joined.differences().fractions() == [both[k + 1] - both[k] for k in range(len(both) - 1)]
    assert (joined.extremes(), joined.magnitude()) == ((min(both), max(both)), max(map(abs, both)))
    assert joined.floats().tolist() == list(map(float, both))


@given(ARRAYS, st.sampled_from([2, 7, 10**25]))
def test_the_reduced_form_is_unique(numbers, factor):
    least = Scaled.of(numbers)
    larger = Scaled.of(numbers, least.denominator * factor)
    assert not larger.same_form(least)
    assert larger.reduced().same_form(least)


@given(st.lists(st.tuples(RATIONALS, RATIONALS), min_size=1, max_size=4), st.integers(1, 12))
def test_a_frame_holds_its_points_exactly_and_rounds_them_once(points, denominator):
    frame = Frame(points, denominator)
    assert frame.scale == math.lcm(denominator, *(x.denominator for point in points for x in point))
    integers = [list(map(int, point)) for point in frame.integers]
    assert integers == [[(x - o) * frame.scale for x, o in zip(point, frame.origin, strict=True)] for point in points]
    assert frame.floats.tolist() == [[x / frame.radius for x in point] for point in integers]
    assert frame.radius // 2 <= max(abs(x) for point in integers for x in point) < frame.radius


def test_only_a_users_numbers_are_limited():
    numbers = [Fraction(1, 10**1500 + k) for k in (1, 2, 3)]
    arrays = [Scaled.of([number]) for number in numbers]
    assert Scaled.joined(arrays).fractions() == numbers
    with pytest.raises(InputError, match="the times have a common denominator of more than 4000 digits"):
        limited.scaled(numbers, "times")
    with pytest.raises(InputError, match="the numbers have a common denominator"):
        limited.joined(arrays)
    with pytest.raises(InputError, match=r"1\.000e\+400 is too large for a double"):
        rounding.nearest_array(Scaled(np.array([1, -(10**400)], dtype=object), 1))
