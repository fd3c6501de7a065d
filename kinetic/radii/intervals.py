"""Exact intervals of time, and a sweep over their endpoints that finds where too many overlap.

An edge lies just before a time or just after it. So open, closed and half-open intervals and single instants are
all spans from one edge up to another. One sweep then serves twice: for when an object is outside too many disks, and
for when too many objects lack disks.

Invariant: between two edges, the sweep holds exactly the spans that contain that time.

Cost: O(n log n) exact comparisons for n spans, plus the sizes of the maximal cliques that it lists.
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

_INSET_BITS = 30
"""`inner_ends` gives up about 2 to the minus this of a span's length at each end."""

_GRID_BITS = 8
"""`grid_times` measures a span's length to this many bits before it picks a step."""


class Overlap(NamedTuple):
    """A maximal clique of spans, within a longest span of time in which too many overlap."""

    span: Span
    """That longest span."""
    common: Span
    """The time that all members share."""
    members: list[int]
    """Their positions among the spans."""


class Violation(NamedTuple):
    """A span of time in which more objects lack disks than may."""

    span: Span
    legs: list[tuple[int, Span]]
    """The legs that lack disks all through it. Each comes with the longer span in which it is one of too many."""


def closed(start: Surd, end: Surd) -> Span:
    return (start, False), (end, True)


def where_positive(quadratic: Quadratic, within: Span) -> list[Span]:
    """The parts of a span in which a quadratic is above zero.

    >>> spans = where_positive(Quadratic.of(1, -2, 1), closed(Surd(0), Surd(2)))
    >>> [(str(a[0]), a[1], str(b[0]), b[1]) for a, b in spans]
    [('0', False, '1', False), ('1', True, '2', True)]
    """
    first, last = within
    roots = quadratic.roots()
    positive = (quadratic.a or -quadratic.b or quadratic.c) > 0  # before all roots
    simple_roots = len(roots) == 2 or not quadratic.a
    spans = []
    for root in roots:
        if positive:
            spans.append((first, min((root, False), last)))
        first = max((root, True), first)
        if simple_roots:
            positive = not positive
    if positive:
        spans.append((first, last))
    return [(start, end) for start, end in spans if start < end]


def overlaps(spans: Sequence[Span], allowed: int) -> Iterator[list[Overlap]]:
    """For each longest span of time in which more than `allowed` of some spans overlap: its maximal cliques."""
    events = sorted(((edge, k) for k, span in enumerate(spans) for edge in span), key=itemgetter(0))
    present: set[int] = set()
    cliques: list[tuple[Span, list[int]]] = []
    too_many_since = previous_edge = None
    gained = False
    for edge, own in groupby(events, key=itemgetter(0)):
        toggled = {k for _, k in own}
        # A clique is maximal if it gained a member at the previous edge and loses one at this.
        if previous_edge and too_many_since and gained and not present.isdisjoint(toggled):
            cliques.append(((previous_edge, edge), sorted(present)))
        previous_edge = edge
        gained = not toggled <= present
        present ^= toggled
        if len(present) > allowed:
            too_many_since = too_many_since or edge
        elif too_many_since:
            yield [Overlap((too_many_since, edge), *clique) for clique in cliques]
            too_many_since, cliques = None, []


def _largest(cliques: list[Overlap]) -> Overlap:
    return max(cliques, key=lambda clique: len(clique.members))


def shortfalls(excesses: Iterable[Quadratic], demand: int, within: Span) -> list[Overlap]:
    """When an object is in fewer than `demand` disks, given its squared distance less each squared radius."""
    outside = [where_positive(excess, within) for excess in excesses]
    missing = max(demand - len(outside), 0)  # the object is outside a disk that does not exist at all times
    spans = [span for own in outside for span in own] + [within] * missing
    return list(map(_largest, overlaps(spans, len(outside) + missing - demand)))


def violations_among(short: Sequence[tuple[int, Overlap]], outliers: int, most_legs: int) -> list[Violation]:
    """The violations, given legs with their shortfalls and the number of objects that may be left out.

    Each longest span with too many legs gives its largest clique. Evenly spaced other cliques are added, which list
    about `most_legs` legs in all.
    """
    if not outliers:
        return [Violation(shortfall.common, [(leg, shortfall.span)]) for leg, shortfall in short]
    groups = list(overlaps([shortfall.span for _, shortfall in short], outliers))
    stride = sum(len(clique.members) for cliques in groups for clique in cliques) // most_legs + 1
    found = []
    for cliques in groups:
        largest = _largest(cliques)
        for (first, last), common, members in [largest, *(each for each in cliques[::stride] if each is not largest)]:
            spans = ((short[k][0], *short[k][1].span) for k in members)
            found.append(Violation(common, [(leg, (max(first, start), min(last, end))) for leg, start, end in spans]))
    return found


def _in_fixed_point(span: Span, least_length: int) -> tuple[int, int, int]:
    """A span's start and length in units of 2**-bits, and the bits, which make that length at least `least_length`."""
    (start, _), (end, _) = span
    bits = _GRID_BITS
    while True:
        first = math.floor(start * 2**bits)
        length = math.floor(end * 2**bits) - first
        if length >= least_length:
            return first, length, bits
        bits *= 2


def inner_ends(span: Span) -> tuple[Surd, Surd]:
    """Two rationals strictly inside a span that has a length, very near its ends."""
    first, length, bits = _in_fixed_point(span, 4 << _INSET_BITS)
    inset = length >> _INSET_BITS
    return Surd(first + inset) / 2**bits, Surd(first + length - inset) / 2**bits


def grid_times(span: Span, beyond: int = 0) -> list[Surd]:
    """The few multiples of a power of two that are strictly inside a span, and `beyond` more on each side.

    An instant has just itself.

    >>> list(map(str, grid_times(closed(Surd(0), Surd.sqrt(2)), 1)))
    ['0', '1', '2']
    """
    (start, _), (end, _) = span
    if start == end:
        return [start]
    _, length, bits = _in_fixed_point(span, 2**_GRID_BITS)
    step = Surd(2 ** (length * 3 // 4).bit_length()) / 2 ** (bits + 1)  # between 3/8 and 3/4 of the length
    return [step * k for k in range(math.floor(start / step) + 1 - beyond, math.ceil(end / step) + beyond)]


def middle(span: Span) -> Surd:
    """A rational with few digits that is strictly inside a span, or the time of an instant."""
    times = grid_times(span)
    return times[len(times) // 2]
