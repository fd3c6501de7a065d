"""A schedule's energy: exactly, as a sum of roots; and with a margin, between two integers."""

from collections.abc import Iterator

from ..core.claim import Value
from ..core.exact import Rational, Surd, isqrt
from ..core.progress import paced
from .motion import Motion, Parabola
from .schedule import Schedule

_GUARD_BITS = 32


def _runs(schedule: Schedule) -> Iterator[tuple[int, Parabola, Surd, Surd]]:
    """Each station and squared reach, with the ticks between which it holds."""
    for pieces in paced(schedule.pieces, 0.1):
        yield from ((p.station, p.square, p.start.exact, p.end.exact) for p in pieces if p.square and p.start < p.end)


def verify_energy(objective: Value, schedule: Schedule, motion: Motion) -> None:
    """K6. With a reach d and a margin D, a cost is that of the squared radius d^2, plus factor * (D^2 + 2 D d)."""
    margin, factors = motion.rules.margin, motion.rules.factors
    terms = []
    for station, square, start, end in _runs(schedule):
        a, b, c, r = motion.cost(station, square)
        mean = Parabola(2 * a, 3 * b, 6 * c, 6 * r * motion.ticks_per_unit)  # t * mean(t) is an antiderivative
        terms += [motion.unscaled(mean.at(end) * end), -motion.unscaled(mean.at(start) * start)]
    paying = [run for run in _runs(schedule) if factors[run[0]]] if margin else []
    if not paying:
        return objective.must_be_sum("K6", terms, "the schedule's energy")
    for station, _, start, end in paying:
        terms += [time * (factors[station] * margin**2 / motion.ticks_per_unit) for time in (end, -start)]

    def bounds(bits: int) -> tuple[int, int]:
        low = sum(term.floor(bits) for term in terms)
        high = low + len(terms)
        for station, square, start, end in paying:
            factor = 2 * margin * factors[station] * Rational(2) ** bits / (motion.scale * motion.ticks_per_unit)
            (least, most), (before, after) = (_radius_integral(square, time, factor) for time in (end, start))
            low, high = low + least - after, high + most - before
        return low, high

    return objective.must_enclose("K6", bounds, "the energy with the margin")


def _radius_integral(square: Parabola, time: Surd, factor: Rational) -> tuple[int, int]:
    """Integers around an antiderivative of the radius, times a positive factor.

    With u = 2at + b, e = 4ac - b^2 and w = sqrt(u^2 + e), that is (u w + e ln((u + w) / sqrt(e))) / sqrt(64 a^3 r).
    It is odd in u, and for u >= 0 it rises with u and with w, so those may be rounded either way.
    """
    a, b, c, r = square
    if not a:
        size = int(isqrt((time * time * (factor**2 * c / r)).floor()))
        return (size, size + 1) if time.sign() >= 0 else (-size - 1, -size)
    u, e, weight = time * (2 * a) + Surd(b), 4 * a * c - b * b, factor**2 / (64 * a**3 * r)
    squared = u * u + Surd(e)
    bits = (squared.ceiling() + 1).bit_length() + int(weight).bit_length() // 2 + _GUARD_BITS
    rounded = (u * u.sign()).floor(bits), int(isqrt(squared.floor(2 * bits)))
    sizes = []
    for up in 0, 1:
        x, w = (each + up for each in rounded)
        logarithm = _logarithm(max(Rational((x + w) ** 2, e << 2 * bits), Rational(1)), bits)[up] if e else 0
        value = Rational(2 * x * w + (e * logarithm << bits), 2 << 2 * bits)
        sizes.append(int(isqrt(int(value * value * weight))) + up)
    return (sizes[0], sizes[1]) if u.sign() >= 0 else (-sizes[1], -sizes[0])


def _logarithm(x: Rational, bits: int) -> tuple[int, int]:
    """Integers around ln(x) times 2**bits, for x >= 1."""
    doublings = int(x).bit_length() - 1
    (low, high), (least, most) = (_series(y, bits) for y in (x / 2**doublings, Rational(2)))
    return low + doublings * least, high + doublings * most


def _series(x: Rational, bits: int) -> tuple[int, int]:
    """The same for x from 1 to 2, as 2 (z + z^3 / 3 + ...) with z = (x - 1) / (x + 1), which is at most 1/3.

    Each power is short by less than 2, so each term by less than 3, and what follows the last is less than 3 too.
    """
    power = int((x - 1) / (x + 1) * 2**bits)
    step, total, count = power * power >> bits, 0, 0
    while power:
        total, power, count = total + power // (2 * count + 1), power * step >> bits, count + 1
    return 2 * total, 2 * (total + 3 * count + 3)
