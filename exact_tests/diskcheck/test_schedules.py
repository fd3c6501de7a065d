"""The kinetic check against a naive one, which looks at every object in every interval, in plain fractions."""

import random
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest

import diskcheck
from exact_tests.diskcheck.corruptions import enclosure, value


def place(track, time):
    for (t0, *p), (t1, *q) in pairwise(track):
        if t0 <= time <= t1:
            return [a + (b - a) * (time - t0) / (t1 - t0) for a, b in zip(p, q, strict=True)]
    return track[0][1:]


def square(station, track, time):
    return sum((a - b) ** 2 for a, b in zip(station, place(track, time), strict=True))


def spans(tracks, start, end):
    return pairwise([start, *sorted({row[0] for track in tracks for row in track if start < row[0] < end}), end])


def stays_inside(station, track, support, start, end):
    """Between waypoints the gap is a parabola, which three values give. Try its ends and its vertex."""

    def gap(time):
        return square(station, support, time) - square(station, track, time)

    for a, b in spans([track, support], start, end):
        first, middle, last = gap(a), gap((a + b) / 2), gap(b)
        curve = 2 * (first + last - 2 * middle)
        vertex = min(max((first - last + curve) / (2 * curve), 0), 1) if curve else 0
        if min(first, last, gap(a + (b - a) * vertex)) < 0:
            return False
    return True


class Case:
    """Tracks on a small grid, which ties often, and a schedule that is right at the middle of each interval."""

    def __init__(self, rng):
        dimension, step = rng.choice([2, 2, 3]), rng.choice([1, Fraction(1, 4), Fraction(1, 3)])
        self.stations = [[rng.randrange(7) * step for _ in range(dimension)] for _ in range(rng.randint(1, 3))]
        self.tracks = []
        for _ in range(rng.randint(1, 5)):
            times, home = sorted(rng.sample(range(-3, 6), rng.randint(1, 6))), rng.choices(range(9), k=dimension)
            self.tracks.append([[t * Fraction(step), *((x + rng.randrange(3)) * step for x in home)] for t in times])
        changes = {track[end][0] for track in self.tracks for end in (0, -1)}
        inner = [min(changes) + (max(changes) - min(changes)) * Fraction(rng.randrange(17), 16) for _ in range(6)]
        self.intervals = list(pairwise(sorted([*changes, *changes, *inner])))
        self.supports, self.assignments = [], []
        assignment = [0] * len(self.tracks)
        for start, end in self.intervals:
            assignment = [rng.randrange(len(self.stations)) if rng.random() < 0.15 else i for i in assignment]
            self.assignments.append(assignment)
            self.supports.append([
                max(
                    (j for j in self.present(start, end) if assignment[j] == i),
                    key=lambda j: square(station, self.tracks[j], (start + end) / 2),
                    default=None,
                )
                for i, station in enumerate(self.stations)
            ])  # fmt: skip

    def present(self, start, end):
        return [j for j, track in enumerate(self.tracks) if track[0][0] <= start and end <= track[-1][0]]

    def damage(self, rng):
        k = rng.randrange(len(self.intervals))
        if rng.random() < 0.5:
            support = rng.choice([None, *self.present(*self.intervals[k])])
            self.supports[k][rng.randrange(len(self.stations))] = support
        else:
            self.assignments[k][rng.randrange(len(self.tracks))] = rng.choice([None, *range(len(self.stations))])

    def covers(self):
        return all(
            (i := assignment[j]) is not None
            and support[i] is not None
            and stays_inside(self.stations[i], self.tracks[j], self.tracks[support[i]], *interval)
            for interval, support, assignment in zip(self.intervals, self.supports, self.assignments, strict=True)
            for j in self.present(*interval)
        )

    def costs(self):
        """For each span between waypoints: its ends, and the cost at its start, its middle and its end."""
        for interval, support in zip(self.intervals, self.supports, strict=True):
            on = [(self.stations[i], self.tracks[j]) for i, j in enumerate(support) if j is not None]
            for a, b in spans(self.tracks, *interval):
                yield a, b, [sum(square(*pair, time) for pair in on) for time in (a, (a + b) / 2, b)]

    def document(self, rng, goal, objective, peak_time):
        def written(x):
            return [written(item) for item in x] if isinstance(x, list) else str(x if x * 4 % 1 else float(x))

        assignments, before = [], [None] * len(self.tracks)
        for stations in self.assignments:
            changes = {str(j): i for j, i in enumerate(stations) if i != before[j]}
            if assignments and not changes:
                assignments[-1]["intervals"] += 1
            else:
                assignments.append({"intervals": 1} | rng.choice([{"changes": changes}, {"stations": stations}]))
            before = stations
        schedule = [
            {"from": str(a), "to": str(b), "support": support}
            for (a, b), support in zip(self.intervals, self.supports, strict=True)
        ]
        return {
            "format": "exactdisk/2",
            "problem": "kinetic",
            "status": "feasible",
            "objective": value(objective),
            "bound": None,
            "parameters": {"objective": goal},
            "instance": {"stations": written(self.stations), "objects": [{"track": written(t)} for t in self.tracks]},
            "solution": {"peak_time": str(peak_time), "schedule": schedule},
            "proof": {"cuts": [], "assignments": assignments},
        }


@pytest.mark.parametrize("horizon_bits", [0, 40])
def test_coverage_peak_and_energy_agree_with_a_naive_check(horizon_bits, monkeypatch):
    """With coarse ticks the integer filters are often unsure, and with tiny blocks each has its own denominator."""
    monkeypatch.setattr("diskcheck.stations.motion._HORIZON_BITS", horizon_bits)
    monkeypatch.setattr("diskcheck.core.instance._BLOCK", 3)
    rng, outcomes = random.Random(horizon_bits), []
    for _ in range(100):
        case = Case(rng)
        if rng.random() < 0.5:
            case.damage(rng)
        costs = list(case.costs())
        ends = sorted({pair for a, b, (first, _, last) in costs for pair in ((first, a), (last, b))})
        peak, time = ends[-1]
        verdict = diskcheck.check(case.document(rng, "peak", peak, time))
        outcomes.append(case.covers())
        assert verdict if outcomes[-1] else verdict.reason.endswith("(K4)"), verdict.reason
        if verdict:
            energy = sum((b - a) * (first + 4 * middle + last) / 6 for a, b, (first, middle, last) in costs)
            assert diskcheck.check(case.document(rng, "energy", energy, time))
            lesser = [(cost, t) for cost, t in ends if (peak, t) not in ends]
            assert not lesser or diskcheck.check(case.document(rng, "peak", *lesser[-1])).reason.endswith("(K5)")
    assert 25 < sum(outcomes) < 75


def priced_pieces(case, margin, factors, fixed):
    """For each span between waypoints: its ends, and each station that is on with its squared reach and its cost."""

    def functions(station, track):
        def reach(time):
            return square(case.stations[station], track, time)

        def cost(squared_reach):
            radius = mpmath.sqrt(abs(mpmath.mpmathify(squared_reach))) + mpmath.mpmathify(margin)
            return radius**2 * mpmath.mpmathify(factors[station]) + mpmath.mpmathify(fixed[station])

        return station, reach, cost

    for interval, support in zip(case.intervals, case.supports, strict=True):
        on = [functions(i, case.tracks[j]) for i, j in enumerate(support) if j is not None]
        yield from ((a, b, on) for a, b in spans(case.tracks, *interval))


def integral(reach, cost, start, end):
    """By quadrature, on each side of the time at which the reach is least."""
    first, middle, last = reach(start), reach((start + end) / 2), reach(end)
    a, b = 2 * (first + last - 2 * middle), 4 * middle - 3 * first - last
    cuts = [0, *([-b / (2 * a)] if 0 < -b < 2 * a else []), 1]
    parabola, cuts = (list(map(mpmath.mpmathify, numbers)) for numbers in ([a, b, first], cuts))
    return mpmath.quad(lambda s: cost(mpmath.polyval(parabola, s)), cuts) * mpmath.mpmathify(end - start)


def around(number, shift=0):
    """An enclosure of a positive number, moved by some of its widths."""
    middle = Fraction(mpmath.nstr(number, 30))
    width = middle / 2**70
    return enclosure(middle + width * (shift - Fraction(1, 2)), middle + width * (shift + Fraction(1, 2)))


@mpmath.workdps(30)
def test_ranges_peak_and_energy_with_a_margin_agree_with_a_naive_check():
    rng, outcomes = random.Random(0), []
    while len(outcomes) < 30:
        if not (case := Case(rng)).covers():
            continue
        margin = rng.choice([1, Fraction(1, 3), 20])
        factors = [rng.choice([0, 1, 2, Fraction(1, 3)]) for _ in case.stations]
        fixed = [rng.choice([0, 0, 7, Fraction(5, 2)]) for _ in case.stations]
        ranges = [margin + rng.choice([-1, 0, 2, 3, 5, 9, 13, 13, 20, 20, 20, 20]) * Fraction(2, 3) for _ in factors]
        ranges = [max(radius, 0) for radius in ranges]
        pieces = list(priced_pieces(case, margin, factors, fixed))
        if not any(a < b and factors[i] for a, b, on in pieces for i, _, _ in on):
            continue
        ends = [(time, on) for a, b, on in pieces for time in (a, b)]
        costs = sorted((sum(cost(reach(time)) for _, reach, cost in on), time) for time, on in ends)
        peak, peak_time = costs[-1]

        def reason(objective, number, peak_time, case=case, margin=margin, rules=(ranges, factors, fixed)):
            document = case.document(rng, objective, 0, peak_time) | {"format": "exactdisk/3", "objective": number}
            document["parameters"]["margin"] = str(margin)
            for name, numbers in zip(("max_radius", "cost_factor", "fixed_cost"), rules, strict=True):
                document["instance"][name] = list(map(str, numbers))
            verdict = diskcheck.check(document)
            return "accepted" if verdict else verdict.reason[-4:]

        outcomes.append(
            all(ranges[i] >= margin and reach(t) <= (ranges[i] - margin) ** 2 for t, on in ends for i, reach, _ in on)
        )
        assert reason("peak", around(peak), peak_time) == ("accepted" if outcomes[-1] else "(U2)")
        if outcomes[-1]:
            energy = sum(integral(reach, cost, a, b) for a, b, on in pieces if a < b for _, reach, cost in on)
            assert reason("energy", around(energy), peak_time) == "accepted"
            for objective, number in ("peak", peak), ("energy", energy):
                assert {reason(objective, around(number, shift), peak_time) for shift in (-1, 1)} == {"(K6)"}
            highest = {time for cost, time in costs if peak - cost < 1e-20}
            lesser = [time for _, time in costs if time not in highest]
            assert not lesser or reason("peak", around(peak), lesser[-1]) == "(K5)"
    assert 6 < sum(outcomes) < 24
