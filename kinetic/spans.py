"""Exact sets of times, and where too many of them overlap.

An edge lies just before a time or just after it. So open, closed and half-open intervals and single instants are
all spans from one edge up to another, and one sweep serves for "outside too many disks" and "too many left out".
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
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
    thickest: Span
    """The first part of it in which the most do."""
    members: list[int]
    """The positions of those."""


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


def crowds(spans: Sequence[Span], most: int) -> Iterator[Crowd]:
    """Where more than `most` of some spans overlap, which must not be negative."""
    events = sorted(((edge, k) for k, span in enumerate(spans) for edge in span), key=itemgetter(0))
    steps = [(edge, {k for _, k in own}) for edge, own in groupby(events, key=itemgetter(0))]
    present: set[int] = set()
    crowd: Crowd | None = None
    for (edge, changes), (following, _) in pairwise(steps):
        present ^= changes
        if len(present) <= most:
            yield from [crowd] if crowd else []
            crowd = None
        elif crowd is None or len(present) > len(crowd.members):
            crowd = Crowd((crowd.span[0] if crowd else edge, following), (edge, following), sorted(present))
        else:
            crowd = crowd._replace(span=(crowd.span[0], following))
    yield from [crowd] if crowd else []


def shortfalls(excesses: Iterable[Quadratic], demand: int, within: Span) -> list[Crowd]:
    """Where an object is in fewer than `demand` disks, given its squared distance less each squared radius."""
    outside = [positive(excess, within) for excess in excesses]
    lacking = max(demand - len(outside), 0)  # disks that are not there miss it throughout
    return list(crowds([span for own in outside for span in own] + [within] * lacking, len(outside) + lacking - demand))


def grid_times(span: Span, beyond: int = 0) -> list[Surd]:
    """The few multiples of a power of two that are strictly inside a span, and so many more on each side.

    An instant has just itself.

    >>> list(map(str, grid_times(closed(Surd(0), Surd.sqrt(2)), 1)))
    ['0', '1', '2']
    """
    (start, _), (end, _) = span
    if start == end:
        return [start]
    bits = 8
    while (width := math.floor(end * 2**bits) - math.floor(start * 2**bits)) < 2**8:
        bits *= 2
    step = Surd(2 ** (width * 3 // 4).bit_length()) / 2 ** (bits + 1)
    return [step * k for k in range(math.floor(start / step) + 1 - beyond, math.ceil(end / step) + beyond)]


def middle(span: Span) -> Surd:
    """A short rational near it."""
    return (times := grid_times(span))[len(times) // 2]
