"""Judge another solver's answer exactly: is it feasible, is it optimal, and what would repair it."""

from typing import Any

from exactdisk.auditing.submission import Submission
from exactdisk.auditing.verdict import Audit
from exactdisk.problems import AUDITED
from exactdisk.reading.sources import read_instance
from exactdisk.solving.request import Callback

__all__ = ["Audit", "audit"]

_OPTION_NAMES = {name for auditing in AUDITED.values() for name in auditing.option_names}
_LIMIT_NAMES = ("time_limit", "gap", "progress")


def audit(
    instance: Any,
    claim: Any,
    *,
    objective: str | None = None,
    at: Any = None,
    max_radius: Any = None,
    cost_factor: Any = None,
    fixed_cost: Any = None,
    fold: int | str | None = None,
    uncovered: int | None = None,
    margin: Any = None,
    hold: Any = None,
    m: int | None = None,
    separation: Any = None,
    radius: Any = None,
    shape: str | None = None,
    disjoint: bool | None = None,
    stations: Any = None,
    grid: Any = None,
    altitudes: Any = None,
    lens: Any = None,
    duration: Any = None,
    fleet: int | None = None,
    hover_power: Any = None,
    power_per_metre: Any = None,
    climb_power: Any = None,
    climb_speed: Any = None,
    time_limit: float | None = None,
    gap: Any = None,
    progress: Callback = None,
    **others: Any,
) -> Audit:
    """Judge a claim, whose numbers are taken as the doubles they are. docs/claims.md lists its forms.

    The options are those of the solving functions. A claim may hold them too, and then supplies their defaults.

    Args:
        instance: An instance, or its source.
        claim: A dict or a JSON file; a result or its file; or a CSV as `export` writes it.
        objective: "peak" or "energy" for a schedule, and "count" or "energy" for drones.
        at: For a cover of moving objects, the time.
        max_radius, cost_factor, fixed_cost, fold, uncovered, margin, hold: As for `solve_kinetic`.
        m: How many disks or shapes are allowed. By default as many as the claim has.
        separation: As for `solve_multicover`.
        radius, shape, disjoint: As for `solve_maxcover`.
        stations: The stations, if the instance has none. For `maxcover` the sites, or True for the instance's.
        grid, altitudes, lens, duration, fleet: As for `solve_drones`.
        hover_power, power_per_metre, climb_power, climb_speed: Likewise.
        time_limit, gap, progress: For the exact solve that decides optimality. Feasibility is always decided.
        others: Any further option that a problem's record lists for its audit.

    >>> verdict = audit({"stations": [[0, 0]], "points": [[2, 3]]}, {"radii": [13**0.5]})
    >>> verdict.feasible, round(verdict.shortfall.ulps, 2), verdict.repaired
    (False, 0.38, {'radii': [3.6055512754639896]})
    """
    given = {name: value for name, value in (locals() | others).items() if value is not None}
    if unknown := sorted(others.keys() - _OPTION_NAMES):
        raise TypeError(f"audit() got an unexpected keyword argument {unknown[0]!r}")
    options = {name: value for name, value in given.items() if name in _OPTION_NAMES}
    limits = {name: value for name, value in given.items() if name in _LIMIT_NAMES}
    if stations is None or isinstance(stations, bool):
        instance = read_instance(instance)
    else:
        instance, options["stations"] = read_instance(instance, stations=stations), True
    submission = Submission(instance, claim, options, limits)
    verdict: Audit = AUDITED[submission.problem.name].judge(submission)
    return verdict
