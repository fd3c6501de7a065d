"""Stations with rules: small degenerate cases, and brute force for them that shares no code with the project."""

import math
from fractions import Fraction
from itertools import combinations, pairwise, product

import gmpy2
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import HAIR

RULES = ("max_radius", "cost_factor", "fixed_cost", "fold", "uncovered", "margin")
MIXES = [
    *combinations(RULES, 1),
    *combinations(RULES, 2),
    ("max_radius", "cost_factor", "fixed_cost"),
    RULES[:-1],
    RULES,
]

SOME = settings(max_examples=settings.default.max_examples // 4)
"""For each of the many mixes."""

_VALUES = {
    "max_radius": [None, 0, 1, 2, 3, 3, 4, 4, 5, 5, 5, 5 - HAIR, 6],
    "cost_factor": [None, 0, 0, 2, Fraction(1, 3), HAIR, 10**400],
    "fixed_cost": [None, 0, 1, 4, 9, Fraction(5, 2), HAIR, 10**30],
}


@st.composite
def cases(draw, mix, *, moving, stations=3, points=3):
    """An instance and options. On so small a grid, points rest on circles, graze them, and meet there."""
    place = st.tuples(st.integers(-3, 3), st.sampled_from([0, 0, 0, 1, -2, 3, 4]))
    members, options = {"stations": draw(st.lists(place, min_size=1, max_size=stations))}, {}
    count = draw(st.integers(1, points))
    if moving:
        some = st.lists(st.sampled_from([0, 1, 2, Fraction(7, 3), 3]), min_size=1, max_size=3, unique=True).map(sorted)
        times = draw(st.sampled_from([st.just([0, 1]), some]))
        members["tracks"] = [[(time, *draw(place)) for time in draw(times)] for _ in range(count)]
    else:
        members["points"] = [draw(place) for _ in range(count)]
    for name in sorted(_VALUES.keys() & mix):
        values = st.sampled_from(_VALUES[name])
        if draw(st.booleans()):
            options[name] = draw(values)
        if options.get(name) is None or draw(st.booleans()):
            members[name] = [draw(values) for _ in members["stations"]]
    if "fold" in mix:
        options["fold"] = draw(st.sampled_from([2, 2, "demand"]))
    if options.get("fold") == "demand":
        members["demand"] = [draw(st.sampled_from([0, 1, 1, 2, 2, 3, 7])) for _ in range(count)]
    if "margin" in mix:
        options["margin"] = draw(st.sampled_from([1, 1, 2, 3, Fraction(1, 3), 20, HAIR]))
    if "uncovered" in mix:
        options["uncovered"] = draw(st.sampled_from([1, 1, 2]))
    return exactdisk.Instance(**members), options


class BruteForce:
    """Optima are infinite where there is no solution."""

    def __init__(self, instance, options):
        def each(name, default):
            common = default if options.get(name) is None else options[name]
            return [common if x is None else x for x in getattr(instance, name) or [None] * len(instance.stations)]

        self.instance, self.spare, fold = instance, options.get("uncovered", 0), options.get("fold", 1)
        self.margin = options.get("margin", 0)
        self.limits = list(map(self.reach, each("max_radius", math.inf)))
        """On the squared distance of a point."""
        self.costs = [tuple(map(gmpy2.mpq, c)) for c in zip(each("fixed_cost", 0), each("cost_factor", 1), strict=True)]
        self.demand = instance.demand if fold == "demand" else [fold] * len(instance)

    def reach(self, radius):
        """The greatest squared distance that a radius holds. It is negative for a radius below the margin."""
        return (radius - self.margin) * abs(radius - self.margin)

    def paid(self, squares):
        """The cost of a `reach` or None at each station. It is exact unless a margin meets an irrational root."""
        radii = [
            square if square is None or not self.margin else (signed_root(square) + self.margin) ** 2
            for square in squares
        ]
        pairs = zip(self.costs, radii, strict=True)
        return sum(fixed + factor * r2 for (fixed, factor), r2 in pairs if r2 is not None)

    def cost(self, station, square):
        """Of reaching a squared distance. With a margin it is rounded to the precision of gmpy2's context."""
        fixed, factor = self.costs[station]
        return fixed + factor * ((gmpy2.sqrt(abs(square)) + gmpy2.mpq(self.margin)) ** 2 if self.margin else square)

    def _choices(self, squares):
        """Every way to serve the points, as the points of each station. `squares[point][station]`."""
        ways = []
        for point, row in squares.items():
            near = [i for i, square in enumerate(row) if square <= self.limits[i]]
            ways.append([*combinations(near, self.demand[point]), None])
        for choice in (choice for choice in product(*ways) if choice.count(None) <= self.spare):
            yield [
                [j for j, own in zip(squares, choice, strict=True) if i in (own or ())] for i in range(len(self.costs))
            ]

    def _least(self, choices, squares):
        def cost(choice):
            on = [(i, max(squares[j][i] for j in own)) for i, own in enumerate(choice) if own]
            return sum(self.cost(i, square) for i, square in on)

        return min(map(cost, choices), default=math.inf)

    def cover(self, places):
        """For a dict of places by point."""
        squares = {j: [gmpy2.mpq(oracles.distance(s, p)) for s in self.instance.stations] for j, p in places.items()}
        return self._least(self._choices(squares), squares)

    def least_cover(self):
        """Of the instance's still points."""
        with gmpy2.context(precision=4 * oracles.BITS):
            return self.cover(dict(enumerate(self.instance.points)))

    def at(self, time):
        tracks = enumerate(self.instance.tracks)
        return self.cover({j: oracles.position(k, time) for j, k in tracks if k.times[0] <= time <= k.times[-1]})

    def peak(self):
        """The supremum. Between two crossings of a circle, it is at an end, or where two choices cost the same.

        A margin moves those ties, so this is then only a lower bound.
        """
        times = sorted({time for track in self.instance.tracks for time in track.times})
        with gmpy2.context(precision=4 * oracles.BITS):
            found = [self.at(time) for time in times]
            for start, end in pairwise(times):
                found += self._highs(self._parabolas(start, end))
        return max(found)

    def continuous_spans(self):
        """Spans of time in which nothing crosses a range, comes, goes or turns, each with the optimum as a function."""
        times = sorted({time for track in self.instance.tracks for time in track.times})
        for start, end in pairwise(times):
            table, origin, length = self._parabolas(start, end), gmpy2.mpq(start), gmpy2.mpq(end - start)
            for first, last, choices in self._between_crossings(table):

                def optimum(time, table=table, origin=origin, length=length, choices=choices):
                    return self._least(choices, _squares_at(table, (time - origin) / length))

                yield origin + length * first, origin + length * last, optimum

    def _between_crossings(self, table):
        limits = [(i, gmpy2.mpq(limit)) for i, limit in enumerate(self.limits) if limit != math.inf]
        for start, end in pairwise(_roots(row[i] - [0, 0, limit] for row in table.values() for i, limit in limits)):
            if end - start > gmpy2.mpfr(2) ** -oracles.BITS:  # else they are one root, rounded in two ways
                yield start, end, list(self._choices(_squares_at(table, (start + end) / 2)))

    def _parabolas(self, start, end):
        table = {}
        for j, track in enumerate(self.instance.tracks):
            if track.times[0] <= start and end <= track.times[-1]:
                places = [oracles.position(track, t) for t in (start, (start + end) / 2, end)]
                values = [[gmpy2.mpq(oracles.distance(s, p)) for p in places] for s in self.instance.stations]
                table[j] = [np.array([2 * u - 4 * v + 2 * w, -3 * u + 4 * v - w, u]) for u, v, w in values]
        return table

    def _highs(self, table):
        options = [
            [(0, 0, 0), *(tuple(row[i] * c + [0, 0, f]) for row in table.values())]
            for i, (f, c) in enumerate(self.costs)
        ]
        sums = {tuple(map(sum, zip(*choice, strict=True))) for choice in product(*map(set, options))}
        ties = _roots(np.subtract(first, second) for first, second in combinations(sums, 2))
        for start, end, choices in self._between_crossings(table):
            times = {start, end, *(t for t in ties if start < t < end)}
            yield from (self._least(choices, _squares_at(table, t)) for t in times)


def brackets(bound, optimum, objective):
    """Whether two rational surds lie around an optimum with a margin, and within its default gap of each other."""
    close = objective.a * (1 - Fraction(1, 10**6)) <= bound.a
    return close and at_most(bound.a, optimum) and at_most(optimum, objective.a)


def at_most(first, second):
    """But for the rounding of brute force's roots."""
    low, high = (Fraction(*map(int, value.as_integer_ratio())) for value in (first, second))
    return low <= high * (1 + Fraction(1, 2**oracles.BITS))


def signed_root(square):
    size = Fraction(abs(square))
    root = Fraction(math.isqrt(size.numerator), math.isqrt(size.denominator))
    return (root if root**2 == size else oracles.root(size)) * (-1 if square < 0 else 1)


def _squares_at(table, t):
    return {j: [(a * t + b) * t + c for a, b, c in row] for j, row in table.items()}


def _roots(parabolas):
    """With 0 and 1, those between."""
    times = {gmpy2.mpfr(0), gmpy2.mpfr(1)}
    for a, b, c in parabolas:
        if a and b * b >= 4 * a * c:
            times.update((-b + side * gmpy2.sqrt(b * b - 4 * a * c)) / (2 * a) for side in (1, -1))
        elif b and not a:
            times.add(gmpy2.mpfr(gmpy2.mpq(-c) / b))
    return sorted(time for time in times if 0 <= time <= 1)
