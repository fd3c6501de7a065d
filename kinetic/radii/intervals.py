"""Exact sets of times, and where too many of them overlap.

An edge lies just before a time or just after it. So open, closed and half-open intervals and single instants are
all spans from one edge up to another, and one sweep serves for "outside too many disks" and "too many left out".
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from geom.quadratic import Quadratic
from geom.surd import Surd

Edge: TypeAlias = tuple[Surd, bool]
"""A time, and whether the edge is after it."""

Span: TypeAlias = tuple[Edge, Edge]


class Crowd(NamedTuple):
    """A longest span in which too many overlap."""

    span: Span
    part: Span
    members: list[int]
    """The positions of those that overlap in that part of it."""


class Gap(NamedTuple):
    """A time in which more objects are short of disks than may be."""

    span: Span
    short: list[tuple[int, Span]]
    """The rows of the legs that are short all through it. Each comes with a longer span in which that is too many."""


def positive(excess: Quadratic, within: Span) -> list[Span]:
    """Where a quadratic is above zero.

    >>> [(str(a[0]), a[1], str(b[0]), b[1]) for a, b in positive(Quadratic.of(1, -2, 1), closed(Surd(0), Surd(2)))]
    [('0', False, '1', False), ('1', True, '2', True)]
    """
    (first, last), roots = within, excess.roots()
    above = (excess.a or -excess.b or excess.c) > 0  # before all roots
    turning = len(roots) == 2 or not excess.a
    spans = []
    for root in roots:
        if above:
            spans.append((first, min((root, False), last)))
        first, above = max((root, True), first), above ^ turning
    return [(a, b) for a, b in [*spans, *([(first, last)] if above else [])] if a < b]


def closed(start: Surd, end: Surd) -> Span:
    return (start, False), (end, True)


def crowds(spans: Sequence[Span], most: int) -> Iterator[list[Crowd]]:
    """For each longest span in which more than `most` overlap: its parts with members that no other part has all of."""
    events = sorted(((edge, k) for k, span in enumerate(spans) for edge in span), key=itemgetter(0))
    present: set[int] = set()
    peaks: list[tuple[Span, list[int]]] = []
    first = reached = None
    rising = False
    for edge, own in groupby(events, key=itemgetter(0)):
        changes = {k for _, k in own}
        if reached and first and rising and not present.isdisjoint(changes):
            peaks.append(((reached, edge), sorted(present)))
        reached, rising = edge, not changes <= present
        present ^= changes
        if len(present) > most:
            first = first or edge
        elif first:
            yield [Crowd((first, edge), *peak) for peak in peaks]
            first, peaks = None, []


def _thickest(parts: list[Crowd]) -> Crowd:
    return max(parts, key=lambda crowd: len(crowd.members))


def shortfalls(excesses: Iterable[Quadratic], demand: int, within: Span) -> list[Crowd]:
    """Where an object is in fewer than `demand` disks, given its squared distance less each squared radius."""
    outside = [positive(excess, within) for excess in excesses]
    lacking = max(demand - len(outside), 0)  # disks that are not there miss it throughout
    spans = [span for own in outside for span in own] + [within] * lacking
    return list(map(_thickest, crowds(spans, len(outside) + lacking - demand)))


def gaps_among(short: Sequence[tuple[int, Crowd]], spare: int, budget: int) -> list[Gap]:
    """From the shortfalls of some legs, by their rows, when so many objects may be left out.

    Each longest span with too many gives its thickest part; and more parts, up to about `budget` legs in all.
    """
    if not spare:
        return [Gap(crowd.part, [(row, crowd.span)]) for row, crowd in short]
    runs, found = list(crowds([crowd.span for _, crowd in short], spare)), []
    size = sum(len(crowd.members) for parts in runs for crowd in parts)
    for parts in runs:
        thickest, some = _thickest(parts), parts[:: size // budget + 1]
        for (first, last), part, members in [thickest, *(crowd for crowd in some if crowd is not thickest)]:
            spans = ((short[k][0], *short[k][1].span) for k in members)
            found.append(Gap(part, [(row, (max(first, start), min(last, end))) for row, start, end in spans]))
    return found


def _in_bits(span: Span, least: int) -> tuple[int, int, int]:
    """The start and the length of a span that has one, in a power of two of which it has at least `least`."""
    (start, _), (end, _), bits = *span, 8
    while (width := math.floor(end * 2**bits) - (first := math.floor(start * 2**bits))) < least:
        bits *= 2
    return first, width, bits


def inner_ends(span: Span) -> tuple[Surd, Surd]:
    """Two rationals strictly inside a span that has a length, all but at its ends."""
    first, width, bits = _in_bits(span, 2**32)
    return Surd(first + (width >> 30)) / 2**bits, Surd(first + width - (width >> 30)) / 2**bits


def grid_times(span: Span, beyond: int = 0) -> list[Surd]:
    """The few multiples of a power of two that are strictly inside a span, and so many more on each side.

    An instant has just itself.

    >>> list(map(str, grid_times(closed(Surd(0), Surd.sqrt(2)), 1)))
    ['0', '1', '2']
    """
    (start, _), (end, _) = span
    if start == end:
        return [start]
    _, width, bits = _in_bits(span, 2**8)
    step = Surd(2 ** (width * 3 // 4).bit_length()) / 2 ** (bits + 1)
    return [step * k for k in range(math.floor(start / step) + 1 - beyond, math.ceil(end / step) + beyond)]


def middle(span: Span) -> Surd:
    """A short rational in its inner part."""
    return (times := grid_times(span))[len(times) // 2]
