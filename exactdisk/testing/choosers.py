"""Where the choices that make up a case come from: Hypothesis, or a seeded generator.

Hypothesis follows each fresh example with several mutants of it, which keep its scale and its offset. A bug that
needs a rare scale then takes several times as many runs to find. So a search draws our own cases independently.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

from hypothesis import strategies as st

T = TypeVar("T")


class Chooser(ABC):
    """Makes the random choices of a generator."""

    @abstractmethod
    def integer(self, low: int, high: int) -> int: ...

    def choice(self, options: Sequence[T]) -> T:
        return options[self.integer(0, len(options) - 1)]

    def some(self, build: Callable[["Chooser"], T], most: int, least: int = 1) -> list[T]:
        """A list of from `least` to `most` values."""
        return [build(self) for _ in range(self.integer(least, most))]


class Simplest(Chooser):
    """Chooses the first of a sequence, the integer nearest to 0, and the shortest list."""

    def integer(self, low: int, high: int) -> int:
        return min(max(low, 0), high)


class Seeded(Chooser):
    def __init__(self, seed: int) -> None:
        self._random = Random(seed)

    def integer(self, low: int, high: int) -> int:
        return self._random.randint(low, high)


class _Drawing(Chooser):
    """Leaves each choice to Hypothesis."""

    def __init__(self, draw: st.DrawFn) -> None:
        self._draw = draw

    def integer(self, low: int, high: int) -> int:
        return self._draw(st.integers(low, high))

    def some(self, build: Callable[[Chooser], T], most: int, least: int = 1) -> list[T]:
        return self._draw(st.lists(_drawn(build), min_size=least, max_size=most))


@st.composite
def _drawn(draw: st.DrawFn, build: Callable[[Chooser], T]) -> T:
    return build(_Drawing(draw))


@dataclass(frozen=True)
class CaseGenerator(Generic[T]):
    """How one of our strategies builds a case, and what shrinking may change about it."""

    build: Callable[[Chooser], T]
    free_scale: bool = False
    """Whether shrinking may redraw a case in steps of 1."""
    free_m: bool = False
    """Whether shrinking may lower the number of disks."""

    def strategy(self) -> st.SearchStrategy[T]:
        strategy = _drawn(self.build)
        GENERATORS[strategy] = self
        return strategy


GENERATORS: WeakKeyDictionary[st.SearchStrategy[Any], CaseGenerator[Any]] = WeakKeyDictionary()
"""The generator behind each of our own strategies. One that is filtered or mapped is a new one, and has none."""
