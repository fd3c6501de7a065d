"""The rules of stations as a result's parameters state them, and as they apply to its instance."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from covering.stations.rules import Rules
from exactdisk.document import encoding
from exactdisk.instance import Instance
from exactdisk.options import COST_FACTOR, FIXED_COST, FOLD, MARGIN, MAX_RADIUS, RULES, UNCOVERED
from exactdisk.options.record import Option

_BY_NAME = {rule.name: rule for rule in RULES}


def rule_parameters(**options: Any) -> dict[str, Any]:
    """The rules among some options, checked and as a result states them. One that has its default is left out."""
    parameters = {}
    for name, given in options.items():
        if name in _BY_NAME:
            value = _BY_NAME[name].read(given)
            if _BY_NAME[name].is_set(value):
                parameters[name] = encoding.number(value) if isinstance(value, Fraction) else value
    return parameters


def stated_rules(instance: Instance, parameters: Mapping[str, Any]) -> Rules:
    """The engine's form of the rules."""
    radii = _by_station(MAX_RADIUS, instance, parameters)
    pairs = zip(*(_by_station(rule, instance, parameters) for rule in (FIXED_COST, COST_FACTOR)), strict=True)
    costs = tuple((Fraction(fixed), Fraction(factor)) for fixed, factor in pairs)
    return Rules(
        radii if any(radius is not None for radius in radii) else (),
        costs if any(fixed or factor != 1 for fixed, factor in costs) else (),
        _fold(instance, parameters),
        parameters.get(UNCOVERED.name, UNCOVERED.default),
        encoding.read_number(parameters.get(MARGIN.name, MARGIN.default)).a,
    )


def rules_in_force(instance: Instance, parameters: Mapping[str, Any]) -> list[Option]:
    """The rules that differ from their defaults for some station or point."""

    def in_force(rule: Option) -> bool:
        if rule.per_station:
            return any(map(rule.is_set, _by_station(rule, instance, parameters)))
        return rule.is_set(_fold(instance, parameters)) if rule is FOLD else rule.name in parameters

    return list(filter(in_force, RULES))


def _by_station(rule: Option, instance: Instance, parameters: Mapping[str, Any]) -> tuple[Any, ...]:
    """A rule's value for each station: its own, or else the parameter, or else the default."""
    common = encoding.read_number(parameters[rule.name]).a if rule.name in parameters else rule.read(None)
    given = getattr(instance, rule.name) or [None] * len(instance.stations)
    return tuple(common if own is None else own for own in given)


def _fold(instance: Instance, parameters: Mapping[str, Any]) -> int | tuple[int, ...]:
    """How many disks all points need, or each one. A count that is too high to meet is cut to the least such count."""
    fold, unattainable = parameters.get(FOLD.name, FOLD.default), len(instance.stations) + 1
    counts = (instance.demand or ()) if fold == "demand" else [fold]
    folds = tuple(min(count, unattainable) for count in counts)
    return folds if len(set(folds)) > 1 else max(folds, default=1)
