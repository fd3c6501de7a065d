"""One record for each problem. Its command, `batch`, `audit`, `stress`, the writers and its public name follow from it.

No other module tests a problem's name: what sets a problem apart is a field here, or code in its own modules. A record
names those modules without importing them, so this module imports no NumPy and no flint.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from exactdisk import options
from exactdisk._lazy import Lazy
from exactdisk.options import GAP, choice
from exactdisk.options.record import Option


@dataclass(frozen=True)
class Auditing:
    """How `audit` judges the claims for a problem."""

    judge: Lazy
    """Takes a `Submission`, and returns an `Audit`."""
    claim_of: Lazy
    """Takes one of our results and the audit's options, and returns the members of the same answer as a claim."""
    forms: Mapping[str, tuple[str, ...]]
    """The member that marks each form of claim, with the further members that this form needs."""
    options: tuple[Option, ...] = ()
    """Those that define the question. A claim may hold them too."""

    @cached_property
    def option_names(self) -> tuple[str, ...]:
        return tuple(option.name for option in self.options)


@dataclass(frozen=True)
class Stressing:
    """How `stress` makes the cases of a problem, and what their JSON holds."""

    strategy: Lazy
    members: tuple[str, ...]
    optional_members: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    help: str
    solve: Lazy
    """The solving function, which is public under its own name."""
    options: tuple[Option, ...] = ()
    """Besides the `limits`."""
    gap: Option = GAP
    reading: tuple[str, ...] = ("places",)
    """The topics of the reading options that apply, among "stations", "weights", "times" and "places"."""
    uses: tuple[str, ...] = ()
    """The optional members of an instance that count, whatever the options."""
    solution: Literal["disks", "disk", "schedule", "path"] = "disks"
    objective_name: str = "sum of r^2"
    """For captions, unless the problem has an option that chooses the objective."""
    maximises: bool = False
    disk_noun: str = "disk"
    has_supports: bool = False
    """Whether each disk of a static solution is just large enough, so that a point lies on its circle."""
    covers_waypoints: bool = False
    """Whether it takes each waypoint of a track for a point of its own."""
    replay: Lazy | None = None
    """Applies the changes that the command's --updates names to an instance."""
    auditing: Auditing | None = None
    stressing: Stressing | None = None

    @property
    def limits(self) -> tuple[Option, ...]:
        return options.TIME_LIMIT, self.gap, options.CHECK

    @cached_property
    def all_options(self) -> tuple[Option, ...]:
        return *self.options, *self.limits

    @property
    def has_stations(self) -> bool:
        """Whether the centres are the instance's stations, to which the rules apply."""
        return "stations" in self.uses

    @property
    def has_schedule(self) -> bool:
        return self.solution == "schedule"

    @property
    def has_path(self) -> bool:
        """Whether a solution is a flight, and has no disks."""
        return self.solution == "path"


_STRATEGIES = "exactdisk.testing.strategies"
_STATIONS_AND_RULES = ("stations", *options.STATION_RULES)

_RECORDS = (
    Problem(
        "kinetic",
        "Cover moving objects from fixed stations.",
        Lazy("exactdisk.solving.kinetic", "solve_kinetic"),
        options=(
            options.KINETIC_OBJECTIVE,
            choice("method", "exact", "float", "nn", "fixed-nn", help="Proved, unverified, or a heuristic."),
            options.HOLD,
            *options.RULES,
            options.WORKERS,
            options.SCHEDULER,
        ),
        gap=options.KINETIC_GAP,
        reading=("stations", "times", "places"),
        uses=_STATIONS_AND_RULES,
        solution="schedule",
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.kinetic", "judge"),
            Lazy("exactdisk.auditing.results", "schedule_claim"),
            forms={"radii": (), "assignment": (), "schedule": (), "times": ("radii", "between"), "rows": ()},
            options=(options.KINETIC_OBJECTIVE, *options.RULES, options.HOLD),
        ),
        stressing=Stressing(
            Lazy(_STRATEGIES, "kinetic_cases"), ("stations", "objects"), ("objective", *options.RULE_NAMES, "hold")
        ),
    ),
    Problem(
        "cover",
        "Cover still points from fixed stations.",
        Lazy("exactdisk.solving.cover", "solve_cover"),
        options=(
            options.AT,
            *options.RULES,
            choice("method", "exact", "float", "nn", help="Proved, unverified, or a heuristic."),
        ),
        gap=options.COVER_GAP,
        reading=("stations", "times", "places"),
        uses=_STATIONS_AND_RULES,
        has_supports=True,
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.cover", "judge"),
            Lazy("exactdisk.auditing.problems.cover", "claim_of"),
            forms={"radii": (), "assignment": ()},
            options=(options.AT, *options.RULES),
        ),
        stressing=Stressing(Lazy(_STRATEGIES, "cover_cases"), ("stations", "points"), options.RULE_NAMES),
    ),
    Problem(
        "circle",
        "Find the smallest enclosing circle.",
        Lazy("exactdisk.solving.circle", "solve_circle"),
        gap=options.GAP_WITHOUT_SEARCH,
        solution="disk",
        objective_name="r^2",
        has_supports=True,
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.circle", "judge"),
            Lazy("exactdisk.auditing.problems.circle", "claim_of"),
            forms={"center": ("radius",)},
        ),
        stressing=Stressing(Lazy(_STRATEGIES, "circle_cases"), ("points",)),
    ),
    Problem(
        "multicover",
        "Cover each point several times with m disks placed anywhere.",
        Lazy("exactdisk.solving.multicover", "solve_multicover"),
        options=(
            options.M,
            options.SEPARATION,
            choice("method", "exact", "float", "heuristic", help="Proved, unverified, or k-means for any size."),
            options.CUTOFF,
            options.SEED,
        ),
        uses=("demand",),
        has_supports=True,
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.multicover", "judge"),
            Lazy("exactdisk.auditing.results", "disks_claim"),
            forms={"disks": ()},
            options=(options.M, options.SEPARATION),
        ),
        stressing=Stressing(Lazy(_STRATEGIES, "multicover_cases"), ("points", "m"), ("demand", "separation")),
    ),
    Problem(
        "maxcover",
        "Cover the most weight with m equal disks or squares.",
        Lazy("exactdisk.solving.maxcover", "solve_maxcover"),
        options=(
            options.M,
            options.RADIUS,
            options.SHAPE,
            options.DISJOINT,
            options.SITES,
            choice("method", "exact", "grid", help="Proved, or the grid for any size."),
        ),
        reading=("stations", "weights", "places"),
        uses=("weights",),
        objective_name="weight",
        maximises=True,
        replay=Lazy("exactdisk.cli.updates", "replay"),
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.maxcover", "judge"),
            Lazy("exactdisk.auditing.problems.maxcover", "claim_of"),
            forms={"centers": ()},
            options=(options.M, options.RADIUS, options.SHAPE, options.SITES, options.DISJOINT),
        ),
        stressing=Stressing(Lazy(_STRATEGIES, "maxcover_cases"), ("points", "m", "radius"), ("weights",)),
    ),
    Problem(
        "drones",
        "Watch targets with the fewest drones or the least energy.",
        Lazy("exactdisk.solving.drones", "solve_drones"),
        options=(
            options.GRID,
            choice("method", "exact", "merge", "kmeans", help="Proved, or a heuristic."),
            options.DURATION,
            options.FLEET,
            options.ALTITUDES,
            options.LENS,
            *options.POWERS,
            options.RADIO_RANGE,
            options.FLEET_OBJECTIVE,
            options.KMEANS_SEED,
        ),
        reading=("times", "places"),
        uses=("windows",),
        disk_noun="drone",
        covers_waypoints=True,
        auditing=Auditing(
            Lazy("exactdisk.auditing.problems.drones", "judge"),
            Lazy("exactdisk.auditing.problems.drones", "claim_of"),
            forms={"drones": ()},
            options=(
                options.FLEET_OBJECTIVE,
                options.GRID,
                options.ALTITUDES,
                options.LENS,
                options.DURATION,
                options.FLEET,
                *options.POWERS,
            ),
        ),
        stressing=Stressing(Lazy(_STRATEGIES, "drones_cases"), ("points", "altitudes", "lens"), ("objective", "grid")),
    ),
    Problem(
        "line",
        "Follow targets on a line with one drone, online.",
        Lazy("exactdisk.solving.line", "solve_line"),
        options=(
            options.HALF_ANGLE,
            options.TANGENT,
            choice("algorithm", "hedge", "greedy", "straight-up", help="How to fly."),
        ),
        gap=options.GAP_WITHOUT_SEARCH,
        reading=(),
        solution="path",
        objective_name="length",
    ),
)

PROBLEMS = {problem.name: problem for problem in _RECORDS}
AUDITED = {problem.name: problem.auditing for problem in _RECORDS if problem.auditing}
STRESSED = {problem.name: problem.stressing for problem in _RECORDS if problem.stressing}


def names_where(field: str, conjunction: str) -> str:
    """The problems whose records have some field set, for a message.

    >>> names_where("has_stations", "and")
    '`cover` and `kinetic`'
    """
    return f" {conjunction} ".join(f"`{name}`" for name in sorted(PROBLEMS) if getattr(PROBLEMS[name], field))
