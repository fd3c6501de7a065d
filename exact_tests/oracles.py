"""Brute force, sharing no code with the engine or the checker. Exact, or to 600 bits where roots come in."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product

import gmpy2
import numpy as np

BITS = 600


def distance(a, b):
    return sum((x - y) ** 2 for x, y in zip(a, b, strict=True))


def agrees(surd, value):
    """To 120 digits."""
    expected = Fraction(*map(int, value.as_integer_ratio()))
    return abs(Fraction(surd.decimal(150)) - expected) <= abs(expected) / 10**120


def cheapest(table):
    """The static optimum, for `table[station][point]`: try every assignment."""
    points = range(len(table[0]))
    return min(
        sum(max((row[j] for j in points if assignment[j] == i), default=0) for i, row in enumerate(table))
        for assignment in product(range(len(table)), repeat=len(points))
    )


def cover(stations, points):
    return cheapest([[distance(station, point) for point in points] for station in stations])


def position(track, time):
    for (t0, p), (t1, q) in pairwise(zip(track.times, track.points, strict=True)):
        if t0 <= time <= t1:
            return tuple(x + (y - x) * (time - t0) / (t1 - t0) for x, y in zip(p, q, strict=True))
    return track.points[0]


def present(instance, start, end):
    return [track for track in instance.tracks if track.times[0] <= start and end <= track.times[-1]]


def _slabs(instance):
    """For each span between waypoint times, its length and each pair's parabola in a time from 0 to 1."""
    for t0, t1 in pairwise(sorted({time for track in instance.tracks for time in track.times})):
        table = []
        for station in instance.stations:
            values = [
                [distance(station, position(k, t)) for t in (t0, (t0 + t1) / 2, t1)] for k in present(instance, t0, t1)
            ]
            table.append([(2 * u - 4 * v + 2 * w, -3 * u + 4 * v - w, u) for u, v, w in values])
        yield t1 - t0, table


def _breakpoints(table):
    """The ends, and every time at which two choices of supports cost the same."""
    sums = {tuple(map(sum, zip(*choice, strict=True))) for choice in product(*({(0, 0, 0), *row} for row in table))}
    return _crossings([tuple(map(gmpy2.mpq, each)) for each in sums], gmpy2.mpfr(0), gmpy2.mpfr(1))


def _rough_optima(table, times):
    values = np.array([[np.polyval(np.array(q, dtype=float), times) for q in row] for row in table])
    values = values.reshape(len(table), -1, len(times))
    assignments = map(np.array, product(range(len(table)), repeat=values.shape[1]))
    return np.min(
        [sum(row[a == i].max(axis=0, initial=0) for i, row in enumerate(values)) for a in assignments], axis=0
    )


def peak(instance):
    """The highest static optimum. That is piecewise a parabola that opens upward, so it peaks at a breakpoint."""
    times = {time for track in instance.tracks for time in track.times}
    best = max(cover(instance.stations, [position(k, t) for k in present(instance, t, t)]) for t in times)
    with gmpy2.context(precision=BITS):
        for _, table in _slabs(instance):
            times = _breakpoints(table)
            rough = _rough_optima(table, np.array(times, dtype=float))
            scale = float(max((abs(x) for row in table for q in row for x in q), default=0))
            for time in (
                time for time, value in zip(times, rough, strict=True) if value >= rough.max() - 1e-12 * scale
            ):
                found = cheapest(
                    [[(gmpy2.mpq(a) * time + gmpy2.mpq(b)) * time + gmpy2.mpq(c) for a, b, c in row] for row in table]
                )
                best = max(best, Fraction(*map(int, found.as_integer_ratio())))
    return best


def _crossings(parabolas, start, end):
    """Two times, and in order between them those at which two of the parabolas are equal."""
    times = set()
    for first, second in combinations(parabolas, 2):
        a, b, c = (x - y for x, y in zip(first, second, strict=True))
        if a and b * b >= 4 * a * c:
            times.update((-b + side * gmpy2.sqrt(b * b - 4 * a * c)) / (2 * a) for side in (1, -1))
        elif b and not a:
            times.add(gmpy2.mpfr(-c / b))
    return [start, *sorted(time for time in times if start < time < end), end]


def energy(instance, bits=BITS):
    """The integral of the lower envelope of the costs of all assignments. Simpson's rule is exact for a parabola."""

    def at(time):
        return lambda parabola: (parabola[0] * time + parabola[1]) * time + parabola[2]

    total = 0
    with gmpy2.context(precision=bits):
        for length, table in _slabs(instance):
            table = [[tuple(map(gmpy2.mpq, parabola)) for parabola in row] for row in table]
            events = {time for row in table for time in _crossings(set(row), gmpy2.mpfr(0), gmpy2.mpfr(1))}
            for start, end in pairwise(sorted(events)):
                costs, middle = set(), at((start + end) / 2)
                for assignment in product(range(len(table)), repeat=len(table[0])):
                    reached = [
                        [q for q, own in zip(row, assignment, strict=True) if own == i] for i, row in enumerate(table)
                    ]
                    costs.add(
                        tuple(map(sum, zip((0, 0, 0), *(max(own, key=middle) for own in reached if own), strict=True)))
                    )
                for a, b in pairwise(_crossings(costs, start, end)):
                    best = min(costs, key=at((a + b) / 2))
                    total += gmpy2.mpq(length) * (b - a) * (at(a)(best) + 4 * at((a + b) / 2)(best) + at(b)(best)) / 6
    return Fraction(*map(int, total.as_integer_ratio()))


def smallest_circle(points):
    """The centre and r^2. The centre is a point, the middle of two, or the circumcentre of three."""
    points = [tuple(map(Fraction, point)) for point in points]
    centres = [*points, *(((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in combinations(points, 2))]
    for (ax, ay), (bx, by), (cx, cy) in combinations(points, 3):
        if twice := 2 * (ax * (by - cy) + bx * (cy - ay) + cx * (ay - by)):
            a, b, c = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
            centres.append(
                (
                    (a * (by - cy) + b * (cy - ay) + c * (ay - by)) / twice,
                    (a * (cx - bx) + b * (ax - cx) + c * (bx - ax)) / twice,
                )
            )
    return min(((centre, max(distance(centre, p) for p in points)) for centre in centres), key=lambda pair: pair[1])


def subsets(count):
    return [subset for size in range(1, count + 1) for subset in combinations(range(count), size)]


def least_cover(costs, demand, m):
    """The cheapest way to meet the demands with at most m of the priced subsets."""

    @cache
    def best(wanted, left):
        if not any(wanted):
            return 0
        first = next(j for j, count in enumerate(wanted) if count)
        options = ((subset, cost) for subset, cost in costs.items() if first in subset and left)
        rests = (
            (cost, best(tuple(max(k - (j in s), 0) for j, k in enumerate(wanted)), left - 1)) for s, cost in options
        )
        return min((cost + rest for cost, rest in rests if rest != math.inf), default=math.inf)

    return best(tuple(demand), m)


def multicover(points, demand, m):
    return least_cover({s: smallest_circle([points[j] for j in s])[1] for s in subsets(len(points))}, demand, m)


def maxcover(points, weights, m, radius, shape):
    def fits(subset):
        own = [points[j] for j in subset]
        if shape == "square":
            return all(max(axis) - min(axis) <= 2 * radius for axis in zip(*own, strict=True))
        return smallest_circle(own)[1] <= radius**2

    groups, unions = [frozenset(s) for s in subsets(len(points)) if fits(s)], {frozenset()}
    for _ in range(m):
        unions |= {union | group for union in unions for group in groups}
    return max(sum(weights[j] for j in union) for union in unions)


def root(square):
    """Rounded down, to 600 bits."""
    return Fraction(math.isqrt(square.numerator * square.denominator << 2 * BITS), square.denominator << BITS)


def drones(points, windows, spread, grid, altitudes, power, fleet):
    """`power` is the four constants of the energy, or false for the count."""
    costs = {}
    for subset in subsets(len(points)):
        own = [points[j] for j in subset]
        if grid:
            reach = math.ceil(root(Fraction(spread)) * altitudes[-1] / grid) + 1
            nearby = product(*(range(x // grid - reach, x // grid + reach + 1) for x in own[0]))
            square = min(max(distance((x * grid, y * grid), p) for p in own) for x, y in nearby)
            heights = [h for h in altitudes if square <= spread * h * h]
        else:
            square = smallest_circle(own)[1]
            heights = [max(root(square / spread), altitudes[0])] if square <= spread * altitudes[-1] ** 2 else []
        if heights and power:
            hover, per_metre, climb, speed = map(Fraction, power)
            seconds = max(windows[j][1] for j in subset) - min(windows[j][0] for j in subset)
            costs[subset] = (hover + per_metre * min(heights)) * seconds + climb * min(heights) / speed
        elif heights:
            costs[subset] = 1
    return least_cover(costs, [1] * len(points), fleet)


def squared_flight(targets, tangent):
    """To the nearest position that sees the origin and all targets: a foot on an edge of their cone, or its apex."""
    left, right = min(0, *targets), max(0, *targets)
    feet = [(end / (1 + tangent**2), abs(end) * tangent / (1 + tangent**2)) for end in (left, right)]
    apex = Fraction(left + right, 2), (right - left) / (2 * tangent)
    return min(x * x + h * h for x, h in [*feet, apex] if x - h * tangent <= left and right <= x + h * tangent)
