"""Results and their numbers in a few words, as summaries, pictures, pages and reports all put them."""

from collections.abc import Sequence

from exactdisk.document.timeline import Instant, Timeline
from exactdisk.document.views import ResultView, problem_of
from exactdisk.reading.columns.times import time_text
from geom.enclosure import Enclosure
from geom.surd import Surd

_LONGEST_EXACT = 60
"""The most characters of an exact form that is shown beside a decimal."""
_LONGEST_NAME = 40
"""The most characters of a name on a map."""
_TIME_DIGITS = 5
"""The digits of a time, besides the leading ones that all times of the horizon share."""
_BITS_IN_A_DIGIT = 3


def objective_name(result: ResultView, *, priced: bool) -> str:
    """What a result's objective is called. `priced` says whether its stations have costs of their own."""
    problem, chosen = problem_of(result), result.parameters.get("objective")
    if chosen:
        return f"{problem.disk_noun}s" if chosen == "count" else str(chosen)
    return "cost" if priced and problem.has_stations else problem.objective_name


def number_text(value: Surd | Enclosure, longest: int = _LONGEST_EXACT) -> str:
    """A value in decimals, and also exactly if it has an exact form of at most `longest` characters."""
    short = f"{value:.12g}"
    exact = str(value) if isinstance(value, Surd) else short
    return short if exact == short or len(exact) > longest else f"{short} (exactly {exact})"


def heading(result: ResultView, objective: str, digits: int) -> str:
    parts = [f"{result.problem}: {result.status}"]
    if result.objective is not None:
        parts.append(f"{objective} {result.objective:.{digits}g}")
    if result.ratio is not None:
        parts.append(f"ratio {result.ratio:.5g}")
    elif result.gap:
        parts.append(f"gap {100 * result.gap:.3g}%")
    return ", ".join(parts)


def instant_text(timeline: Timeline, instant: Instant) -> str:
    """An instant's time. It reads "just before" or "after" for one side of a jump in the radii or in the optimum."""
    shared = int(max(abs(timeline.start), abs(timeline.end)) / (timeline.horizon or 1)).bit_length() // _BITS_IN_A_DIGIT
    text = time_text(instant.time, timeline.result.instance.clock, digits=_TIME_DIGITS + shared)
    if (side := timeline.result._peak_side) and instant == timeline.peak:
        return beside(side, f"t = {text}")
    if instant.interval.start < instant.time < instant.interval.end or instant == timeline.at(instant.time):
        return f"t = {text}"
    return beside("before" if instant.time == instant.interval.end else "after", f"t = {text}")


def beside(side: str | None, time: str) -> str:
    """The text of a time, or of the times just on one side of it."""
    return f"just {side} {time}" if side else time


def flight_text(result: ResultView, drone: int) -> str:
    form = result._document["solution"]["disks"][drone]
    start, end = (time_text(Surd(form[key]), result.instance.clock) for key in ("from", "to"))
    return f"at altitude {result.disks[drone].altitude:.7g}, from {start} to {end}"


def name_of(names: Sequence[str] | None, index: int, noun: str) -> str:
    """The name of an object or a station; or if it has none, the noun and its number."""
    return names[index] if names and names[index] else f"{noun} {index}"


def label(name: str) -> str:
    """A name for a map: short, and on one line."""
    return printable(name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…")


def printable(name: str) -> str:
    """A whole name on one line, with escapes for what a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
