"""The rules of stations that an instance and a result's parameters state together."""

from fractions import Fraction
from typing import Any

from covering.stations.rules import Rules
from exactdisk.document import encoding
from exactdisk.instance import STATION_RULES, Instance

DEFAULTS = {"max_radius": None, "cost_factor": 1, "fixed_cost": 0, "fold": 1, "uncovered": 0}


def stated_rules(instance: Instance, parameters: dict[str, Any]) -> Rules:
    """A station's own value goes before a parameter."""

    def each(name: str) -> tuple[Any, ...]:
        common = encoding.read_number(parameters[name]).a if name in parameters else DEFAULTS[name]
        given = getattr(instance, name) or [None] * len(instance.stations)
        return tuple(common if own is None else own for own in given)

    radii, factors, fixed = map(each, STATION_RULES)
    costs = tuple((Fraction(f), Fraction(c)) for f, c in zip(fixed, factors, strict=True))
    fold, most = parameters.get("fold", 1), len(instance.stations) + 1
    folds = tuple(min(count, most) for count in (instance.demand or () if fold == "demand" else [fold]))
    return Rules(
        radii if any(radius is not None for radius in radii) else (),
        costs if any(f or c != 1 for f, c in costs) else (),
        folds if len(set(folds)) > 1 else max(folds, default=1),
        parameters.get("uncovered", 0),
    )
