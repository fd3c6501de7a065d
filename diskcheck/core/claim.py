"""What every result states, whatever its problem: a status, an objective and a bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from .exact import ZERO, Rational, Surd, isqrt, total
from .fields import Field
from .instance import Instance

_TINY_BITS = 1100
"""An enclosure narrower than this, which is below every double, need not be narrow relative to its value."""


@dataclass(frozen=True)
class Value:
    """A stated value: exactly `low`, or with `enclosed` somewhere from `low` to `high`."""

    field: Field
    low: Surd
    high: Surd
    enclosed: bool

    @staticmethod
    def read(field: Field) -> Value:
        field.only("approx", "exact", "enclosure")
        approx = field["approx"].double()
        if field["exact"].value is not None:
            field.require("F2", "enclosure" not in field.value, "has both an exact value and an enclosure")
            exact = field["exact"].number()
            field.require("D3", approx == exact.nearest_double(), "approx is not the double nearest to the exact value")
            return Value(field, exact, exact, enclosed=False)
        low, high = (Surd.of(end.rational()) for end in field["enclosure"].items(2))
        middle = (low + high) * Rational(1, 2)
        field.require("D3", approx == middle.nearest_double(), "approx is not the double nearest to the middle")
        narrow = (high - low) * 2**64 <= low or high - low <= Surd(1, r=2**_TINY_BITS)
        field.require("D3", low < high and narrow, "the enclosure is empty, or too wide")
        return Value(field, low, high, enclosed=True)

    def __str__(self) -> str:
        return f"about {(self.low + self.high) * Rational(1, 2)}" if self.enclosed else str(self.low)

    def must_be(self, rule: str, value: Surd, what: str) -> None:
        if self.enclosed or self.low != value:
            self.field.reject(rule, f"is {self}, but {what} is {value}")

    def must_enclose(self, rule: str, bounds: Callable[[int], tuple[int, int]], what: str) -> None:
        """`bounds(bits)` gives integers below and above the true value times 2**bits."""
        self.field.require(rule, self.enclosed, f"must be an enclosure of {what}")
        bits = (self.high - self.low).bits_for(64)
        low, high = bounds(bits)
        self.field.require(rule, self.low.ceiling(bits) <= low and high <= self.high.floor(bits), f"misses {what}")

    def must_be_sum(self, rule: str, terms: Iterable[Surd], what: str) -> None:
        def bounds(bits: int) -> tuple[int, int]:
            floors = [term.floor(bits) for term in terms]
            return sum(floors), sum(floors) + len(floors)

        if self.enclosed:
            return self.must_enclose(rule, bounds, what)
        return self.must_be(rule, total(sums_by_root(terms)), what)

    def must_be_root_sum(self, rule: str, least: list[Surd], most: list[Surd], what: str) -> None:
        """The true value is a sum of square roots, each of a number between its entries in `least` and `most`."""

        def bounds(bits: int) -> tuple[int, int]:
            low, high = (sum(isqrt(square.floor(2 * bits)) for square in side) for side in (least, most))
            return low, high + len(most)

        if self.enclosed:
            return self.must_enclose(rule, bounds, what)
        roots = [square.square_root() for square in least]
        self.field.require(rule, least == most and all(roots), f"is exact, but {what} has no such form")
        return self.must_be(rule, total(root for root in roots if root), what)


def sums_by_root(terms: Iterable[Surd]) -> list[Surd]:
    """A root may cancel, so its own terms are added up first."""
    by_root: dict[int, Surd] = {}
    for term in terms:
        by_root[term.d] = by_root.get(term.d, ZERO) + term
    return list(by_root.values())


Proved: TypeAlias = tuple[str, Surd | Value] | None
"""The bound that a proof shows, if any, after the number of the condition by which it does.

A `Value` is the objective itself, which the proof shows to be the optimum although it may be only enclosed.
"""


@dataclass(frozen=True)
class Claim:
    """A result with status `optimal` or `feasible`. Each problem's module verifies one of these."""

    instance: Instance
    objective: Value
    result: Field

    @property
    def parameters(self) -> Field:
        return self.result["parameters"]

    @property
    def solution(self) -> Field:
        return self.result["solution"]

    @property
    def proof(self) -> Field:
        return self.result["proof"]
