"""Telling the caller how far a check has come. No verdict depends on anything here.

A long loop runs over `paced(items, share)`. It takes that share of what is left of the enclosing loop's
present item, or of the whole check, and divides it evenly among its own items.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

_SECONDS_BETWEEN_REPORTS = 0.05

T = TypeVar("T")


@dataclass
class _Meter:
    report: Callable[[float], object]
    done: float = 0.0
    stop: float = 1.0
    """Where the present item of the innermost loop ends."""
    due: float = 0.0

    def through(self, items: Collection[T], share: float) -> Iterator[T]:
        start, outer = self.done, self.stop
        width = (outer - start) * share / max(len(items), 1)
        for count, item in enumerate(items, 1):
            self.stop = stop = min(start + count * width, outer)
            if (now := monotonic()) >= self.due:
                self.due = now + _SECONDS_BETWEEN_REPORTS
                self.report(self.done)
            yield item
            self.done = max(self.done, stop)
        self.stop = outer


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def reporting(report: Callable[[float], object] | None) -> Iterator[None]:
    token = _meter.set(None if report is None else _Meter(report))
    try:
        yield
    finally:
        _meter.reset(token)
    if report is not None:
        report(1.0)


def paced(items: Collection[T], share: float) -> Iterable[T]:
    meter = _meter.get()
    return items if meter is None else meter.through(items, share)
