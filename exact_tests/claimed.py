"""Claims over time in every form, and what they mean, by brute force that shares no code with the project."""

import math
from fractions import Fraction
from itertools import pairwise

import gmpy2
from hypothesis import strategies as st

from exact_tests import oracles
from exact_tests.ruled import BruteForce, signed_root

SIZES = st.sampled_from([None, -1, 0.0, 1.0, 2.5, 3.0, math.sqrt(13), 4.0, 5.0, 5.0, 6.0, 6.0, 9.0, 9.0])


@st.composite
def claims(draw, instance, form):
    """Their times run over the instance's horizon."""
    reported = sorted({time for track in instance.tracks for time in track.times})
    inner = [t for t in (Fraction(1, 4), Fraction(1, 2), 1, 2, Fraction(7, 3), 2.75) if reported[0] < t < reported[-1]]
    times = sorted({reported[0], reported[-1], *draw(st.lists(st.sampled_from(inner or reported), max_size=2))})
    stations, objects = range(len(instance.stations)), range(len(instance))
    radii, spans = st.tuples(*[SIZES] * len(stations)), list(pairwise(times)) or [times * 2]
    if form in ("linear", "hold"):
        return {"times": times, "radii": [draw(radii) for _ in times], "between": form}
    if form == "rows":
        return {"rows": [[*span, i, draw(SIZES)] for span in [*spans, draw(st.sampled_from(spans))] for i in stations]}
    owners = st.one_of(st.sampled_from([*stations, *stations, None, -1]), st.just(list(stations)))
    entries = {
        "radii": radii,
        "support": st.tuples(*[st.sampled_from([*objects, *objects, None, -1])] * len(stations)),
        "assignment": st.tuples(*[owners] * len(objects)),
    }
    return {"schedule": [{"from": start, "to": end, form: draw(entries[form])} for start, end in spans]}


def _size(radius):
    return None if radius is None or radius == -1 else Fraction(radius)


class Meaning(BruteForce):
    def __init__(self, instance, options, claim):
        super().__init__(instance, options)
        self.claim = claim
        own = claim.get("times") or [t for row in claim.get("rows", ()) for t in row[:2]]
        own = own or [span[end] for span in claim["schedule"] for end in ("from", "to")]
        reported = (time for track in instance.tracks for time in track.times)
        self.times = sorted({*map(Fraction, own), *reported, *self._times_at_the_margin()})

    def _times_at_the_margin(self):
        """When a linear radius starts or ceases to hold anything."""
        samples = (
            zip(self.claim["times"], self.claim["radii"], strict=True) if self.claim.get("between") == "linear" else ()
        )
        for (t0, u), (t1, v) in pairwise((Fraction(t), [_size(r) or 0 for r in row]) for t, row in samples):
            for a, b in zip(u, v, strict=True):
                if min(a, b) < self.margin < max(a, b):
                    yield t0 + (t1 - t0) * (self.margin - a) / (b - a)

    def places(self, time):
        tracks = enumerate(self.instance.tracks)
        return {j: oracles.position(k, time) for j, k in tracks if k.times[0] <= time <= k.times[-1]}

    def reaches(self, time):
        """The sets of disks in force. In each, a station has some values of `reach`, of which the greatest counts."""
        claim, stations, places = self.claim, self.instance.stations, self.places(time)
        if "rows" in claim:
            rows = [(i, _size(r)) for start, end, i, r in claim["rows"] if Fraction(start) <= time <= Fraction(end)]
            return [[[self.reach(r) for own, r in rows if own == i and r is not None] for i in range(len(stations))]]
        if "times" in claim:
            times, radii = list(map(Fraction, claim["times"])), [list(map(_size, row)) for row in claim["radii"]]
            k = max(k for k, own in enumerate(times) if own <= time)
            if claim["between"] == "hold" or len(times) == 1:
                return [[[] if r is None else [self.reach(r)] for r in radii[k]]]
            return [
                [
                    [] if a is b is None else [self.reach((a or 0) + share * ((b or 0) - (a or 0)))]
                    for a, b in zip(u, v, strict=True)
                ]
                for (t0, u), (t1, v) in pairwise(zip(times, radii, strict=True))
                if 0 <= (share := (time - t0) / (t1 - t0)) <= 1
            ]
        spans = [span for span in claim["schedule"] if Fraction(span["from"]) <= time <= Fraction(span["to"])]
        if "radii" in spans[-1]:
            return [[[] if (r := _size(radius)) is None else [self.reach(r)] for radius in spans[-1]["radii"]]]

        def reached(span, i):
            if "support" in span:
                return [span["support"][i]]
            return [j for j, own in enumerate(span["assignment"]) if own == i or (isinstance(own, list) and i in own)]

        return [
            [
                [oracles.distance(s, places[j]) + Fraction(span.get("pad", 0)) for j in reached(span, i) if j in places]
                for i, s in enumerate(stations)
            ]
            for span in spans
        ]

    def shortfalls(self, time, reaches):
        """By object that is short of disks: how far it is outside the last that it needs."""
        found = {}
        for j, place in self.places(time).items():
            disks = [
                (oracles.distance(s, place), max(own))
                for s, own in zip(self.instance.stations, reaches, strict=True)
                if own
            ]
            if sum(square <= r2 for square, r2 in disks) < self.demand[j]:
                sizes = sorted(signed_root(square) - signed_root(r2) for square, r2 in disks)
                found[j] = sizes[self.demand[j] - 1] if len(sizes) >= self.demand[j] else math.inf
        return found

    def worst(self, time):
        """The worst miss or excess of a range at a time, under the best radii in force. None if there is none."""

        def own(reaches):
            sizes = sorted(self.shortfalls(time, reaches).values())
            return sizes[-1 - self.spare] if len(sizes) > self.spare else -1

        pairs = ((max(r2), x) for each in self.reaches(time) for r2, x in zip(each, self.limits, strict=True) if r2)
        past = [signed_root(r2) - signed_root(x) for r2, x in pairs if r2 > x]
        return None if (size := max([min(map(own, self.reaches(time))), *past])) < 0 else size

    def cost(self, time):
        return max(self.paid([max(own, default=None) for own in each]) for each in self.reaches(time))

    def telling_times(self):
        """Each time of the claim or the instance, and one between any two where someone meets a circle or a range."""
        found = list(self.times)
        for start, end in pairwise(self.times):
            samples = [start + (end - start) * Fraction(k, 4) for k in (1, 2, 3)]
            shares = {0, 1}
            with gmpy2.context(precision=oracles.BITS):
                for u, v, w in zip(*map(self._excesses, samples), strict=True):
                    a, b, c = map(gmpy2.mpq, (8 * (u - 2 * v + w), 16 * v - 10 * u - 6 * w, 3 * u - 3 * v + w))
                    if a and b * b >= 4 * a * c:
                        shares.update((-b + side * gmpy2.sqrt(b * b - 4 * a * c)) / (2 * a) for side in (1, -1))
                    elif b and not a:
                        shares.add(-c / b)
            inner = sorted(Fraction(*map(int, share.as_integer_ratio())) for share in shares if 0 <= share <= 1)
            found += [start + (end - start) * (s + t) / 2 for s, t in pairwise(inner)]
        return found

    def _excesses(self, time):
        (reaches,), places = self.reaches(time), self.places(time).values()
        for station, own, limit in zip(self.instance.stations, reaches, self.limits, strict=True):
            squares = [oracles.distance(station, place) for place in places] + [limit] * (limit != math.inf)
            yield from (square - r2 for square in squares for r2 in own)

    def feasible(self):
        return all(self.worst(time) is None for time in self.telling_times())

    def energy(self, steps=1):
        """By Milne's rule, which needs no ends. It is exact where the cost is a parabola."""
        cuts = [a + (b - a) * Fraction(k, steps) for a, b in pairwise(self.times) for k in range(steps)] + self.times[
            -1:
        ]
        rule = [(Fraction(1, 4), 2), (Fraction(1, 2), -1), (Fraction(3, 4), 2)]
        return (
            sum((b - a) * weight * self.cost(a + (b - a) * share) for a, b in pairwise(cuts) for share, weight in rule)
            / 3
        )
