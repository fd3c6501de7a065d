"""The upper envelope of parabolas, by a sweep from one breakpoint to the next, as in a kinetic maximum.

For squared distances from a station, the envelope says which object is the farthest as time goes on. The code runs
on exact numbers and on floats alike.

Invariant: the current parabola is the highest just after the current time.

Cost: one root for each parabola at each breakpoint. Two parabolas cross at most twice, so the envelope of n has at
most 2n - 1 pieces, and the sweep takes O(n^2) roots.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from geom.quadratic import AnyQuadratic, FloatQuadratic, Real


def leader(parabolas: Mapping[int, AnyQuadratic[Real]], time: Real) -> int:
    """The parabola that is highest just after `time`.

    A tie in distance goes to the object that moves away fastest, then to the one with the greater second
    derivative, and then, as the two are equal for all time, to the lower index.
    """
    if len(parabolas) == 1:
        return min(parabolas)
    values = {index: parabola.at(time) for index, parabola in parabolas.items()}
    highest = max(values.values())
    tied = sorted(index for index, value in values.items() if value == highest)
    return int(tied[0] if len(tied) == 1 else max(tied, key=lambda index: parabolas[index].taylor(time)))


def next_change(
    parabolas: Mapping[int, AnyQuadratic[Real]], current: int, start: Real, end: Real
) -> tuple[Real, int] | None:
    """When, strictly between `start` and `end`, another parabola first overtakes `current`, and which."""
    challengers: dict[int, AnyQuadratic[Real]] = {}
    for index, parabola in parabolas.items():
        time = None if index == current else (parabola - parabolas[current]).rise()
        if time is None or time <= start or time > end:
            continue
        if time < end:
            end, challengers = time, {index: parabola}
        elif challengers:
            challengers[index] = parabola
    return (end, leader(challengers, end)) if challengers else None


def envelope_breakpoints(
    parabolas: Mapping[int, AnyQuadratic[Real]], start: Real, end: Real
) -> Iterator[tuple[Real, int]]:
    """The highest parabola at `start`, and each one that takes over before `end`, with its time."""
    change: tuple[Real, int] | None = start, leader(parabolas, start)
    while change:
        yield change
        time, current = change
        change = next_change(parabolas, current, time, end)


def float_envelope(parabolas: Mapping[int, FloatQuadratic]) -> Iterator[tuple[float, int]]:
    """`envelope_breakpoints` from 0 to 1, for doubles.

    Where several parabolas cross at once, rounding puts the events in any order, and the sweep can lose one. So
    the leader is whichever is highest on average, by Simpson's rule, until the next crossing.
    """
    start = 0.0
    previous, current = None, leader(parabolas, start)
    while start < 1:
        end = 1.0
        tried = set()
        while current not in tried:
            tried.add(current)
            crossings = (time for other in parabolas.values() for time in (other - parabolas[current]).roots())
            end = min((time for time in crossings if start < time < end), default=end)
            heights = {k: f.at(start) + 4 * f.at((start + end) / 2) + f.at(end) for k, f in parabolas.items()}
            current = max(heights, key=heights.__getitem__)
        if current != previous:
            yield start, current
        start, previous = end, current


def common_refinement(
    first: Sequence[Real], second: Sequence[Real], start: Real
) -> Iterator[tuple[Real, Real, int, int]]:
    """The common refinement of two tilings, given by their tiles' ends: each tile's ends, and its position in both."""
    i = j = 0
    while i < len(first):
        end = min(first[i], second[j])
        yield start, end, i, j
        if first[i] == end:
            i += 1
        if second[j] == end:
            j += 1
        start = end


def envelope_pieces(
    parabolas: Mapping[int, AnyQuadratic[Real]], start: Real, end: Real
) -> Iterator[tuple[Real, Real, int]]:
    """The upper envelope as a tiling: from when and until when each parabola is the highest."""
    for (first, index), (last, _) in pairwise([*envelope_breakpoints(parabolas, start, end), (end, 0)]):
        yield first, last, index
