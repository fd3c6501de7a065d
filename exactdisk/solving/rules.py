"""The rules of stations as a solver meets them: checked against the instance, and named when they cannot be kept."""

from collections.abc import Sequence
from typing import Any

from covering.stations.rules import Rules
from exactdisk.document.rules import stated_rules
from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, limited, moves
from exactdisk.solving.answer import point_name
from geom.surd import Surd, rounded_down

_MOST_NAMED = 6
"""Points that a message lists."""


def rules_of(instance: Instance, parameters: dict[str, Any]) -> Rules:
    """`stated_rules` for a solver, which refuses rules that do not suit the instance and warns of unused demands."""
    rules, fold = stated_rules(instance, parameters), parameters.get("fold", 1)
    limited.common_denominator({x.denominator for cost in rules.costs for x in cost}, what="costs")
    if fold == "demand" and instance.demand is None and len(instance):
        raise InputError('fold: the points have no "demand"; give them a column of that name, or give a number')
    if fold != "demand" and any(demand != 1 for demand in instance.demand or ()):
        times = "once" if fold == 1 else f"{fold} times"
        warn(f"this problem covers each point {times}; the demands are only for `multicover`, or with --fold demand")
    return rules


def stated_bound(rules: Rules, proved: Surd) -> Surd:
    """A proof's bound as a result states it. With a margin it has far more digits than it is good for."""
    bound = rules.rounded_up(proved)
    return rounded_down(bound) if rules.margin and not rules.quantum else bound


def infeasibility_text(instance: Instance, rules: Rules, points: Sequence[int]) -> str:
    """Why there is no cover, given the points that have too few stations."""
    names = ", ".join(
        point_name(instance, index, "object" if moves(instance) else "point") for index in points[:_MOST_NAMED]
    )
    names += f" and {len(points) - _MOST_NAMED} more" if points[_MOST_NAMED:] else ""
    lack = "no station" if rules.fold == 1 else "too few stations"
    text = f"{names} {'each have' if points[1:] else 'has'} {lack}{' in range' if rules.max_radius else ''}"
    return text + (f", and only {rules.uncovered} may be left out" if rules.uncovered else "")
