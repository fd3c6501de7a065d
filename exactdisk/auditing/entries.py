"""The numbers of a claim, in and out. A JSON number is the double that its solver held; text in quotes is exact."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from exactdisk.document import encoding
from exactdisk.errors import InputError, excerpt
from exactdisk.instance import Instance, rounding, values
from exactdisk.reading.formats.documents import known_members
from geom.surd import Surd
from geom.text import short_text

Sizes: TypeAlias = Sequence[Fraction | None]
"""A radius for each station, or None if it is off."""

_Entry = TypeVar("_Entry")
_OFF = -1
"""Like null, this stands for no radius, no station or no object."""
_SAFELY_FINITE = 2**1000
"""Below this, `float` does not overflow."""


def fields(entry: Any, place: str, required: tuple[str, ...], *optional: str) -> dict[str, Any]:
    members = known_members(entry, (*required, *optional), f"{place}.") if isinstance(entry, Mapping) else {}
    if not members.keys() >= set(required):
        raise InputError(f"{place}: expected {' and '.join(map(repr, required))}")
    return members


def radius_or_off(entry: Any, place: str) -> Fraction | None:
    radius = None if entry is None else values.rational(entry, place)
    if radius is None or radius == _OFF:
        return None
    if radius < 0:
        raise InputError(f"{place}: must not be negative; write null or -1 for a station that is off")
    return radius


class Roster:
    """Reads the lists that have an entry for each station or object of an instance. Those go by number or by name."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._counts = {"station": len(instance.stations), "object": len(instance)}

    @cached_property
    def _numbers(self) -> dict[str, dict[str, list[int]]]:
        numbers: dict[str, dict[str, list[int]]] = {"station": {}, "object": {}}
        for noun, names in ("station", self._instance.station_ids), ("object", self._instance.ids):
            for number, name in enumerate(names or ()):
                numbers[noun].setdefault(name, []).append(number)
        return numbers

    def one(self, noun: str, entry: Any, place: str) -> int | None:
        """The number of the "station" or the "object" that an entry names, or None if it names none."""
        if isinstance(entry, str) and (named := self._numbers[noun].get(entry)):
            if named[1:]:
                raise InputError(f"{place}: {len(named)} {noun}s have the name {excerpt(entry)}; give a number")
            return named[0]
        if isinstance(entry, str) and not entry.removeprefix("-").isdecimal():
            raise InputError(f"{place}: no {noun} has the name {excerpt(entry)}")
        if entry is None or (number := values.rational(entry, place)) == _OFF:
            return None
        if number.denominator != 1 or not 0 <= number < self._counts[noun]:
            raise InputError(f"{place}: there is no {noun} {Surd(number):.12g}; the {self._counts[noun]} count from 0")
        return int(number)

    def _for_each(
        self, noun: str, what: str, items: Any, place: str, read: Callable[[Any, str], _Entry]
    ) -> list[_Entry]:
        if len(entries := values.each(items, place, read)) != self._counts[noun]:
            raise InputError(f"{place}: has {len(entries)} {what} for {self._counts[noun]} {noun}s")
        return entries

    def radii(self, items: Any, place: str) -> Sizes:
        return self._for_each("station", "radii", items, place, radius_or_off)

    def support(self, items: Any, place: str) -> tuple[int | None, ...]:
        return tuple(self._for_each("station", "entries", items, place, lambda *entry: self.one("object", *entry)))

    def assignment(self, items: Any, place: str) -> list[list[int]]:
        """For each object its stations: none, one, or under a fold several."""

        def stations(entry: Any, own: str) -> list[int]:
            several = entry if isinstance(entry, list | tuple) else [entry]
            found = [i for item in several if (i := self.one("station", item, own)) is not None]
            if len(set(found)) < len(found):
                raise InputError(f"{own}: names a station twice")
            return found

        return self._for_each("object", "entries", items, place, stations)


class StandIns:
    """Maps doubles back to some of the instance's numbers. Where no double equals one, the nearest stands for it."""

    def __init__(self, numbers: Iterable[Fraction], doubles: Callable[[Surd], Iterable[float]] = lambda _: ()) -> None:
        """`doubles` gives any others that stand for a number. One that would stand for two stands for itself."""
        self._meant: dict[Fraction | float, Fraction | None] = {}
        exact = set(numbers)
        for number in exact:
            if (near := encoding.approx(Surd(number))) is not None:
                for double in {near, *doubles(Surd(number))} - exact:
                    self._meant[double] = None if double in self._meant else number

    def __call__(self, number: Fraction) -> Fraction:
        return number if (meant := self._meant.get(number)) is None else meant


def claimed_number(value: Fraction) -> float | str:
    """A number as a claim states it exactly: as a double, or else as text."""
    return float(value) if abs(value) < _SAFELY_FINITE and float(value) == value else short_text(value)


def claimed_radii(radii: Sizes) -> list[float | str | None]:
    return [None if radius is None else claimed_number(radius) for radius in radii]


def doubles(point: Iterable[Surd | Fraction]) -> tuple[Fraction, ...]:
    return tuple(Fraction(rounding.nearest(x)) for x in point)
