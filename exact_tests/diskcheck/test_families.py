"""No tree can show more than the optimum of its family. Here that optimum stands in for every tree, and is compared
with brute force on the problem itself. So these tests try the strongest forgery that the checker's families allow.
"""

from contextlib import contextmanager
from fractions import Fraction
from itertools import product

import gmpy2
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from diskcheck.core.exact import ZERO, Rational, Surd, total
from diskcheck.core.fields import Field
from diskcheck.core.instance import parse_instance
from diskcheck.problems import energy
from diskcheck.stations.family import station_bound
from diskcheck.stations.motion import Motion
from exact_tests.diskcheck.corruptions import about_all, node, tree
from exact_tests.ruled import RULES, SOME, BruteForce, cases

MIXES = [
    ("margin",),
    ("margin", "max_radius"),
    ("margin", "cost_factor", "fixed_cost"),
    ("max_radius", "fold", "uncovered"),
    RULES,
    (*RULES, "margin"),
]
INFINITE = Surd(10**1000)
"""Above every cost of `cases`."""
BITS = 600
"""The precision of the brute force. Half of it is taken to be right."""
SHARES = [Fraction(k, 1009) for k in (1, 250, 505, 757, 1008)]
"""Of a cell. No object touches a range at just these times, where the optimum may dip (U10)."""

TIMES = st.sampled_from([Fraction(k, 6) for k in (0, 1, 2, 3, 4, 6, 9, 12, 14, 18)])
SLOPES = st.sampled_from(["0", "1/7", "-1/7", "2", "-2", "9", "-9", "40", "-40"])
WEIGHTS = st.sampled_from(["1", "9/8", "2", "7"])


def cheapest_choice(groups, demands):
    skips = sum(group.budget for group in groups if group.whole)
    options = [
        [(ZERO, ()), *((cost, group.order[:count]) for _, count, cost in group.disks)]
        for group in groups
        if not group.whole
    ]

    def is_cover(choice):
        short = [sum(point in held for _, held in choice) < demand for point, demand in enumerate(demands)]
        return sum(short) <= skips

    return min((total(cost for cost, _ in choice) for choice in filter(is_cover, product(*options))), default=INFINITE)


@contextmanager
def strongest_trees(objects):
    def strongest(_tree, demand, family, quantum):
        points = [point for point in range(objects) if demand(point) is not None]
        demands = list(map(demand, points))
        optimum = cheapest_choice(family(points, 0, INFINITE.floor()), demands)
        if ZERO < optimum < INFINITE:  # a family may leave out disks by their cost, but none that is needed
            bits = optimum.bits_for(96)
            assert cheapest_choice(family(points, bits, optimum.floor(bits) + 1), demands) == optimum
            assert not quantum or (multiple := optimum * (1 / quantum)).floor() == multiple.ceiling()
        return optimum

    with pytest.MonkeyPatch.context() as patch, gmpy2.context(precision=BITS):
        patch.setattr("diskcheck.stations.family.proved_bound", strongest)
        patch.setattr("diskcheck.stations.cell_families.proved_bound", strongest)
        yield


def in_document(member):
    return Field({"format": "exactdisk/3", "member": member})["member"]


def motion_of(instance, options):
    parameters = {name: x if name in ("fold", "uncovered") else str(x) for name, x in options.items() if x is not None}
    return Motion(parse_instance(in_document(instance.to_json())), in_document(parameters))


def exactly(time):
    return Surd.of(Rational(time.numerator, time.denominator))


def rational(number):
    assert not number.q
    return gmpy2.mpq(number.p, number.r)


@pytest.mark.parametrize("mix", MIXES, ids=" ".join)
@SOME
@given(st.data())
def test_the_family_of_one_time_has_the_optimum_of_that_time(mix, data):
    instance, options = data.draw(cases(mix, moving=True))
    motion, time = motion_of(instance, options), data.draw(TIMES)
    with strongest_trees(len(instance)):
        moment = motion.moment(exactly(time))
        shown = rational(station_bound(in_document(about_all(0)), motion, moment, moment))
        optimum = min(BruteForce(instance, options).at(time), rational(INFINITE))
        assert optimum * (1 - gmpy2.mpq(1, 2**255)) <= shown <= optimum * (1 + gmpy2.mpq(1, 2 ** (BITS // 2)))


@pytest.mark.parametrize("mix", MIXES, ids=" ".join)
@SOME
@given(st.data())
def test_no_cell_can_show_more_than_the_optimum_at_any_of_its_times(mix, data):
    instance, options = data.draw(cases(mix, moving=True))
    first, last = sorted(data.draw(st.lists(TIMES, min_size=2, max_size=2, unique=True)))
    present = [j for j, track in enumerate(instance.tracks) if track.times[0] <= first and last <= track.times[-1]]
    assume(present)
    stations = st.sampled_from([str(station) for station in range(len(instance.stations))])
    ends, mentioning = {"from": str(first), "to": str(last)}, tree(1, node(dict.fromkeys(present, 0)))
    line = {
        "slopes": data.draw(st.dictionaries(stations, SLOPES)),
        "weights": data.draw(st.dictionaries(stations, WEIGHTS)),
        "trees": [mentioning],
    }
    motion, brute = motion_of(instance, options), BruteForce(instance, options)
    with strongest_trees(len(instance)):
        cells = [
            energy._read_cells(in_document([ends | cell]), motion)[0] for cell in (line, {"trees": [mentioning] * 3})
        ]
        least_distances = station_bound(in_document(mentioning), motion, cells[0].start, cells[0].end)
        for time in (first + (last - first) * share for share in SHARES):
            tick = motion.moment(exactly(time)).exact
            shown = max(least_distances, *(cell.bound_at(tick) for cell in cells))
            assert rational(shown) <= brute.at(time) * (1 + gmpy2.mpq(1, 2 ** (BITS // 2)))
