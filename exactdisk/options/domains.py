"""The kinds of value that options take: how each is checked and made exact, and how a command line spells it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from exactdisk._lazy import Lazy
from exactdisk.errors import InputError, excerpt

_VALUES = "exactdisk.instance.values"
_at_least_zero = Lazy(_VALUES, "at_least_zero")
_choice = Lazy(_VALUES, "choice")
_count = Lazy(_VALUES, "count")
_positive = Lazy(_VALUES, "positive")
_seconds = Lazy(_VALUES, "seconds")
_seed = Lazy(_VALUES, "seed")
_sequence = Lazy(_VALUES, "sequence")

_STRAIGHT_ANGLE = 180


@dataclass(frozen=True)
class Domain:
    """The values that an option may take."""

    check: Callable[[Any, str], Any]
    """Takes a user's value and the option's name. Returns the exact value, or raises `InputError`."""
    syntax: Literal["text", "integer", "list", "switch"] = "text"
    """On a command line. A number that need not be whole stays text, so that `check` reads it as written."""
    choices: tuple[str, ...] = ()


def one_of(*choices: str) -> Domain:
    return Domain(lambda value, name: _choice(value, name, *choices), choices=choices)


def _share(value: Any, name: str) -> Any:
    share = _at_least_zero(value, name)
    if share >= 1:
        raise InputError(f"{name}: must be below 1; it is a share, so 0.01 is 1%")
    return share


def _for_all_stations(value: Any, name: str) -> Any:
    if hasattr(value, "__len__") and not isinstance(value, str):
        raise InputError(f"{name}: takes one number; a list goes in the instance, with an entry for each station")
    return _at_least_zero(value, name)


def _fold(value: Any, name: str) -> Any:
    if not (isinstance(value, str) and value.isalpha()):
        return _count(value, name, least=1)
    if value != "demand":
        raise InputError(f"{name}: expected a number of stations, or demand, not {excerpt(value)}")
    return value


def _angle_of_view(value: Any, name: str) -> Any:
    degrees = _positive(value, name)
    if degrees >= _STRAIGHT_ANGLE:
        raise InputError(f"{name}: must be below {_STRAIGHT_ANGLE} degrees")
    return degrees


def _sorted_lengths(value: Any, name: str) -> tuple[Any, ...]:
    lengths = {_positive(each, name) for each in _sequence([value] if isinstance(value, Real) else value, name)}
    if not lengths:
        raise InputError(f"{name}: give at least one")
    return tuple(sorted(lengths))


NON_NEGATIVE = Domain(_at_least_zero)
POSITIVE = Domain(_positive)
SHARE = Domain(_share)
COUNT = Domain(_count, "integer")
POSITIVE_COUNT = Domain(lambda value, name: _count(value, name, least=1), "integer")
SEED = Domain(lambda value, _: _seed(value), "integer")
SWITCH = Domain(lambda value, _: bool(value), "switch")
SECONDS = Domain(_seconds)
SECONDS_OR_FOREVER = Domain(lambda value, name: None if value == math.inf else _seconds(value, name))
FOR_ALL_STATIONS = Domain(_for_all_stations)
FOLD = Domain(_fold)
ANGLE_OF_VIEW = Domain(_angle_of_view)
LENGTHS = Domain(_sorted_lengths, "list")
ADDRESS = Domain(lambda value, _: value or None)
AS_GIVEN = Domain(lambda value, _: value)
"""For a value that only its problem can check, such as a time, which is read by the instance's clock."""
