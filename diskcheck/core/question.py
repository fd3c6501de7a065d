"""A result can be true and yet answer another question than its reader's. This compares the two, and words it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .claim import Value
from .exact import Rational, Rejected, Surd, require
from .fields import Field
from .files import Unreadable
from .instance import ALIASES, LABELS, PARTS, STATION_RULES, Instance, parse_instance, stated

_WORDS = ("problem", "status", "shape", "centers", "disjoint")
_NUMBERS = (
    "objective", "bound", "at", "margin", "m", "separation", "radius", "spread", "grid", "altitudes", "duration",
    "fleet", "hover_power", "power_per_metre", "climb_power", "climb_speed", "tangent", "half_angle",
    "max_radius", "cost_factor", "fixed_cost", "fold", "uncovered", "hold",
)  # fmt: skip
_OBJECTIVES = ("peak", "energy", "count")
"""The values of the parameter `objective`, which shares its name with the result's number."""
_IF_ABSENT = {("multicover", "separation"): 0, ("maxcover", "disjoint"): False} | {
    (problem, key): value
    for problem in ("cover", "kinetic")
    for key, value in {"margin": 0, "cost_factor": 1, "fixed_cost": 0, "fold": 1, "uncovered": 0}.items()
}
_ONLY_FOR = {"demand": "multicover", "weights": "maxcover", "windows": "drones"}
_REMARKS = ("name", "additional_info")
_SHOWN_CHARACTERS = 40

_ROOT = re.compile(r"(?:([^*]+?)(?=[+-]))??([+-]?)(?:([^*+-]+)\*)?sqrt\(([0-9]+)\)(?:/([0-9]+))?")


class Expectation(NamedTuple):
    key: str
    text: str
    ranges: list[tuple[Surd, Surd]] | None
    """From where to where each number may be, or None if the text is a word."""


def read_expectations(expect: str | Mapping[str, Any]) -> list[Expectation]:
    """From "KEY=VALUE,..." or a mapping. What could never be compared is `Unreadable`, and is not ignored."""
    if isinstance(expect, str):
        pairs = [item.partition("=")[::2] for item in re.split(r",(?=[^,]*=)", expect)]
    else:
        pairs = [(key, _text(value)) for key, value in expect.items()]
    return [_expectation(str(key).strip().replace("-", "_"), "".join(text.split())) for key, text in pairs]


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float) and value - value == 0:  # a finite float is taken at its exact binary value
        return "{}/{}".format(*value.as_integer_ratio())
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _expectation(key: str, text: str) -> Expectation:
    if key not in _WORDS + _NUMBERS:
        raise Unreadable(f"cannot expect {key[:40]!a}; the keys are {', '.join(_WORDS + _NUMBERS)}")
    if not text:
        raise Unreadable(f"the expected {key} has no value; write KEY=VALUE")
    if (
        key in _WORDS
        or text == "none"
        or (key == "objective" and text in _OBJECTIVES)
        or (key, text) in (("fold", "demand"), ("hold", "all"))
    ):
        return Expectation(key, text, None)
    try:
        ends = [item.split("..", 1) for item in text.split(",")]
        return Expectation(key, text, [(_number(pair[0]), _number(pair[-1])) for pair in ends])
    except (Rejected, ZeroDivisionError):
        forms = "a number such as 0.25, 1/3 or 1+2*sqrt(3), a range LOW..HIGH, or none"
        raise Unreadable(f"the expected {key} must be {forms}, not {text[:40]!a}") from None


def _number(text: str) -> Surd:
    if not (match := _ROOT.fullmatch(text)):
        return Field(text).number()
    a, b, d, divisor = (
        Field(x).rational() for x in (match[1] or 0, match[2] + (match[3] or "1"), match[4], match[5] or 1)
    )
    return Surd.of(a, b / divisor, d.numerator)


def verify_expectation(result: Field, expected: Expectation) -> None:
    key, text, ranges = expected
    own = key in ("problem", "status", "bound") or (key == "objective" and text not in _OBJECTIVES)
    field = result[key] if own else result["parameters"].get(key)
    if field.value is None and (result["problem"].value, key) in _IF_ABSENT:
        field = Field(_IF_ABSENT[result["problem"].value, key], key, result["parameters"])
    value = Value.read(field) if own and key not in _WORDS and field.value is not None else None
    if ranges is None or field.value in (None, "demand", "all"):
        met = text == (_text(field.value) if field.value is None or type(field.value) is bool else field.value)
    else:
        entries = field.items() if isinstance(field.value, list) else [field]
        found = [(value.low, value.high)] if value else [(entry.number(),) * 2 for entry in entries]
        inside = (low <= least and most <= high for (low, high), (least, most) in zip(ranges, found, strict=True))
        met = len(ranges) == len(found) and all(inside)
    field.require("D8", met, f"is {value or _shown(field)}, but {text} was expected")


def worded(result: Field, instance: Instance) -> str:
    """The problem with its parameters, and with the rules of single stations, which override those."""
    problem, parameters = str(result["problem"].value), result["parameters"]
    listed = [f"{name} {_shown(parameters[name])}" for name in parameters.value]
    for name in STATION_RULES if problem in ("cover", "kinetic") else ():
        if count := sum(own is not None for own in getattr(instance, name)):
            listed.append(f"own {name} at {count} station(s)")
    return f"{problem} ({', '.join(listed)})" if listed else problem


def _shown(field: Field) -> str:
    listed = isinstance(field.value, list)
    return f"[{', '.join(map(_shown_entry, field.items()))}]" if listed else _shown_entry(field)


def _shown_entry(field: Field) -> str:
    """As written if that is short, and else by value, since the first characters of a number may say nothing."""
    value = field.value
    if value is None or isinstance(value, bool):
        return _text(value)
    if isinstance(value, str) and len(value) <= _SHOWN_CHARACTERS and value.isprintable():
        return value
    return str(value) if type(value) is int and abs(value) < 10**_SHOWN_CHARACTERS else str(field.number())


def read_given(document: Any) -> Instance:
    """The instance in a user's document."""
    given = Field(document, "the given instance")
    holds_any = any(stated(given, part).value is not None for part in ("stations", "points", "objects", "targets"))
    given.require("D7", holds_any, 'has none of "stations", "points", "objects" and "targets"')
    return parse_instance(given, lenient=True)


def same_instance(result: Field, instance: Instance, document: Any, *, strict: bool) -> str:
    """Verify that the result's instance is the one in a user's document, and say in what sense."""
    given = Field(document, "the given instance")
    difference = instance.difference(read_given(document))
    same = difference is None or instance.difference(parse_instance(given, _as_double, lenient=True)) is None
    require("D7", same, f"instance: differs from the given one in {difference}")
    unread = list(dict.fromkeys(_unread(given)))
    if strict:
        problem = result["problem"].value
        by_demand = result["parameters"].get("fold").value == "demand"
        for part in PARTS:
            matters = _ONLY_FOR.get(part, problem) == problem or (part == "demand" and by_demand)
            used = result["instance"].get(part).value and matters
            given.require(
                "D9", not used or stated(given, part).value, f"does not state the {part} that the result uses"
            )
        given.require("D9", not unread, f"has {unread[:5]!a}, which the result takes no account of")
    remarks = ", read as doubles" if difference else ""
    return f"; the instance is the given one{remarks}" + (f", whose {unread[:5]!a} mean nothing" if unread else "")


def _unread(given: Field) -> Iterator[str]:
    """The members of a valid instance that mean nothing here: its own, and those of its objects and places."""
    yield from (key for key in given.value if key not in (*PARTS, *LABELS, *ALIASES.values(), *_REMARKS))
    places = [stated(given, part).value or [] for part in ("stations", "points", "windows")]
    for item in stated(given, "objects").value or []:
        yield from (key for key in item if key not in ("start", "end", "track", "id", *_REMARKS))
        places.append(item.get("track") or [item["start"], item["end"]])
    for place in (place for listed in places for place in listed if isinstance(place, dict)):
        yield from (key for key in place if key not in ("coord" if "coord" in place else "center", *_REMARKS))


def _as_double(field: Field) -> Rational:
    """The number that a float program would have read."""
    nearest = Surd.of(field.rational()).nearest_double()
    return field.rational() if nearest is None else Rational(*nearest.as_integer_ratio())
