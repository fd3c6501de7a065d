"""From spans as they come to spans that run, in order, over exactly the horizon."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactdisk.auditing.schedules.claimed import Followed, Held, Span
from exactdisk.auditing.witness import time_text
from exactdisk.errors import InputError
from kinetic.motion import Motion


def horizon_of(motion: Motion) -> tuple[Fraction, Fraction]:
    return motion.clock.users(motion.clock.start.time).a, motion.clock.users(motion.clock.end.time).a


def clipped(motion: Motion, spans: Sequence[Span], *, sampled: bool) -> tuple[list[Span], list[str]]:
    """What is within the horizon, in order; and a note if that is not all."""
    first, last = horizon_of(motion)

    def matters(span: Span) -> bool:
        """Held radii that just touch the horizon do not, but for a sample at its very end."""
        return span.start < span.end or not isinstance(span, Held) or first == last or (sampled and span.end == last)

    inside = (span.within(first, last) for span in spans if span.start <= last and span.end >= first)
    kept = sorted(filter(matters, inside), key=lambda span: (span.start, span.end))
    note = f"only t = {time_text(first)} to {time_text(last)} is judged, where the instance has objects"
    beyond = any(span.start < first or span.end > last for span in spans)
    return kept[-1:] if first == last and sampled else kept, [note] if beyond else []


def first_gap_and_overlap(
    motion: Motion, spans: Sequence[Span], *, may_overlap: bool
) -> tuple[Fraction | None, Fraction | None]:
    """When each begins, among clipped spans. Held radii may never overlap."""
    (first, last), latest, gaps, overlaps = horizon_of(motion), None, [], []
    for span in spans:
        if latest and (span.start < min(latest.end, span.end) or (first == last and isinstance(span, Held))):
            if not may_overlap or isinstance(span, Held) or isinstance(latest, Held):
                raise InputError(f"there are two sets of radii for t = {time_text(span.start)}")
            overlaps.append(span.start)
        gaps += [reached] if (reached := latest.end if latest else first) < span.start else []
        latest = latest if latest and latest.end > span.end else span
    gaps += [reached] if (reached := latest.end if latest else first) < last else []
    return min(gaps, default=None), min(overlaps, default=None)


def tiled(motion: Motion, spans: Sequence[Span], *, held: bool = False) -> list[Span]:
    """Spans within the horizon in order, with all stations off in the gaps. Those are `held` too, or else closed."""
    (reached, last), off, filled = horizon_of(motion), (None,) * len(motion.stations), list[Span]()
    for span in [*sorted(spans, key=lambda span: (span.start, span.end)), None]:
        if reached < (start := span.start if span else last) or not (span or filled):
            filled.append(Held.of(reached, start, off) if held else Followed(reached, start, off))
        if span:
            filled.append(span)
            reached = max(reached, span.end)
    for k in range(1, len(filled)):
        if isinstance(earlier := filled[k - 1], Held) and isinstance(later := filled[k], Held):
            filled[k - 1 : k + 1] = replace(earlier, hands_over=True), replace(later, takes_over=True)
    return filled


def as_schedule(spans: Sequence[Span]) -> dict[str, Any]:
    return {"schedule": [span.to_json() for span in spans]}
