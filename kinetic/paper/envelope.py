"""The lower envelope of two solutions over time: at each moment, whichever is cheaper.

A *phase* is a span of time in which the assignment and every station's support stay the same, so its cost is one
parabola. The phases of the two are overlaid, and in each part their two parabolas are intersected exactly.

Invariant: a *solution* is a list of phases that tile its span of time, in order.
Cost: O(m) for each phase of either solution, with m stations.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace

from geom.surd import Surd
from kinetic.paper.extension import joined
from kinetic.paper.straight import Phase, StraightMotion
from kinetic.radii.envelope import common_refinement, envelope_pieces


def clipped(phases: list[Phase], start: Surd, end: Surd) -> list[Phase]:
    """The part of a tiling between two times."""
    if start >= end:
        return []
    inner = phases[bisect_right(phases, start, key=lambda p: p.end) : bisect_left(phases, end, key=lambda p: p.start)]
    return [replace(phase, start=max(phase.start, start), end=min(phase.end, end)) for phase in inner]


def _cheaper_phases(straight: StraightMotion, old: list[Phase], new: list[Phase]) -> Iterator[tuple[Phase, bool]]:
    """Over the span of `new`: the cheaper phase, and whether it is the new one. A tie keeps the old."""
    old = clipped(old, new[0].start, new[-1].end)
    for start, end, i, j in common_refinement([phase.end for phase in old], [phase.end for phase in new], new[0].start):
        both = old[i], new[j]
        for time, until, k in envelope_pieces(
            {k: -straight.total(phase.support) for k, phase in enumerate(both)}, start, end
        ):
            yield replace(both[k], start=time, end=until), k == 1


def lower_envelope(straight: StraightMotion, old: list[Phase], new: list[Phase]) -> list[Phase]:
    """The pointwise cheaper of two solutions. `new` may span less time than `old`."""
    if not new:
        return old
    middle = [phase for phase, _ in _cheaper_phases(straight, old, new)]
    return joined([*clipped(old, old[0].start, new[0].start), *middle, *clipped(old, new[-1].end, old[-1].end)])


def while_cheaper(straight: StraightMotion, old: list[Phase], new: Iterable[Phase]) -> Iterator[Phase]:
    """The beginning of `new`, up to where it first ceases to be cheaper than `old`."""
    for phase in new:
        for part, is_new in _cheaper_phases(straight, old, [phase]):
            if not is_new:
                return
            yield part


def peak(straight: StraightMotion, phases: list[Phase]) -> tuple[Surd, Surd]:
    """The highest cost and its first time. Each phase's cost is convex, so that is at an end of one."""
    costs = [straight.total(phase.support) for phase in phases]
    ends = [(cost.at(time), time) for cost, p in zip(costs, phases, strict=True) for time in (p.start, p.end)]
    return max(ends, key=lambda end: end[0])
