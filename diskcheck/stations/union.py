"""Where moving objects are in too few of some disks that hold still. Coverage is by the union of the disks.

An edge is a time and whether it lies just after that time, or just before. Every interval, open or closed, is then a
span from one edge up to another. Most legs lie whole in enough disks, which the integers at their ends show.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from ..core.exact import Rational, Surd
from .motion import Moment, Motion, Parabola

Edge: TypeAlias = tuple[Surd, bool]
Span: TypeAlias = tuple[Edge, Edge]


class HeldDisk(NamedTuple):
    station: int
    square: Surd
    """Rational, and scaled like the motion."""
    whole: int
    """The same, rounded down."""


def short_spans(
    motion: Motion, index: int, disks: list[HeldDisk], start: Moment, end: Moment, *, with_end: bool
) -> Iterator[Span]:
    """When an object lacks its demand. The disks that were of use move to the front of their list."""
    track, demand = motion.tracks[index], motion.rules.demand(index)
    first, last = max(start, Moment.whole(track.times[0])), min(end, Moment.whole(track.times[-1]))
    legs = track.legs(first, last)
    for leg in legs if demand else ():
        held, ends = 0, range(leg, leg + 1)
        for position, disk in enumerate(disks):
            if max(track.squares(motion.stations[disk.station], ends)) <= disk.whole:
                disks[held], disks[position], held = disk, disks[held], held + 1
                if held == demand:
                    break
        else:
            a, b = max(first, Moment.whole(track.times[leg])), min(last, Moment.whole(track.times[leg + 1]))
            span = (a.exact, False), (b.exact, leg == legs[-1] and (with_end or b < end))
            distances = ((motion.parabola(disk.station, index, leg), disk) for disk in disks[held:])
            near = [
                (distance, disk) for distance, disk in distances if distance.below(a.floor, b.ceiling) <= disk.whole
            ]
            if held + sum(distance.above(a.floor, b.ceiling) <= disk.whole for distance, disk in near) < demand:
                inside = [part for distance, disk in near for part in _inside(distance, disk.square, span)]
                yield from (part for part, depth in depths(inside, span) if held + depth < demand)


def _inside(distance: Parabola, square: Surd, within: Span) -> Iterator[Span]:
    """A squared distance is constant, or an upward parabola that is at most r^2 between two roots."""
    a, b, c = distance.a * square.r, distance.b * square.r, distance.c * square.r - square.p * distance.r
    if not a:
        yield from [within] if c <= 0 else []
    elif (discriminant := b * b - 4 * a * c) >= 0:
        entry, leaving = (Surd.of(-b, side, discriminant) * Rational(1, 2 * a) for side in (-1, 1))
        first, last = max((entry, False), within[0]), min((leaving, True), within[1])
        yield from [(first, last)] if first < last else []


def depths(spans: Sequence[Span], within: Span) -> Iterator[tuple[Span, int]]:
    """The parts into which some spans cut one that holds them, each with the number of them that it is in."""
    events = [(edge, change) for span in spans for edge, change in zip(span, (1, -1), strict=True)]
    depth, reached = 0, within[0]
    for edge, own in groupby(sorted([*events, (within[1], 0)], key=itemgetter(0)), key=itemgetter(0)):
        if reached < edge:
            yield (reached, edge), depth
        depth, reached = depth + sum(change for _, change in own), edge
