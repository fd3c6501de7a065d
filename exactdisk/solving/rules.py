"""From an instance and the options to the engine's `Rules`, and what a result says about them."""

from collections.abc import Sequence
from typing import Any

from covering.stations.rules import Rules
from exactdisk.document import encoding
from exactdisk.document.rules import DEFAULTS, stated_rules
from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import STATION_RULES, Instance, moves, values
from exactdisk.instance.scaled import common_scale
from exactdisk.solving.common import point_name

_MOST_NAMED = 6


def rule_parameters(**options: Any) -> dict[str, Any]:
    """The options as a result states them. One that changes nothing is left out."""
    parameters: dict[str, Any] = {}
    for name, value in ((name, value) for name, value in options.items() if value is not None):
        if name in STATION_RULES:
            if hasattr(value, "__len__") and not isinstance(value, str):
                raise InputError(
                    f"{name}: takes one number; a list goes in the instance, with an entry for each station"
                )
            value = values.at_least_zero(value, name)
        elif name == "uncovered":
            value = values.count(value, name)
        elif isinstance(value, str) and value.isalpha():
            if value != "demand":
                raise InputError(f"fold: expected a number of stations, or demand, not {excerpt(value)}")
        else:
            value = values.count(value, name, least=1)
        if value != DEFAULTS[name]:
            parameters[name] = encoding.number(value) if name in STATION_RULES else value
    return parameters


def rules_of(instance: Instance, parameters: dict[str, Any]) -> Rules:
    """For the parameters of a result, or those from `rule_parameters`."""
    rules, fold = stated_rules(instance, parameters), parameters.get("fold", 1)
    common_scale({x.denominator for cost in rules.costs for x in cost}, what="costs")
    if fold == "demand" and instance.demand is None and len(instance):
        raise InputError('fold: the points have no "demand"; give them a column of that name, or give a number')
    if fold != "demand" and any(demand != 1 for demand in instance.demand or ()):
        times = "once" if fold == 1 else f"{fold} times"
        warn(f"this problem covers each point {times}; the demands are only for `multicover`, or with --fold demand")
    return rules


def refuse_rules(rules: Rules, what: str, allowed: Sequence[str] = ()) -> None:
    """For a method that cannot honour them."""
    used = {
        "max_radius": rules.max_radius,
        "cost_factor": any(factor != 1 for _, factor in rules.costs),
        "fixed_cost": any(fixed for fixed, _ in rules.costs),
        "fold": rules.fold != 1,
        "uncovered": rules.uncovered,
    }
    if names := [name for name, value in used.items() if value and name not in allowed]:
        raise InputError(f"{what} cannot honour {' and '.join(names)}")


def shortage(instance: Instance, rules: Rules, points: Sequence[int]) -> str:
    """Why there is no cover, in words."""
    names = ", ".join(
        point_name(instance, index, "object" if moves(instance) else "point") for index in points[:_MOST_NAMED]
    )
    names += f" and {len(points) - _MOST_NAMED} more" if points[_MOST_NAMED:] else ""
    lack = "no station" if rules.fold == 1 else "too few stations"
    text = f"{names} {'each have' if points[1:] else 'has'} {lack}{' in range' if rules.max_radius else ''}"
    return text + (f", and only {rules.uncovered} may be left out" if rules.uncovered else "")
