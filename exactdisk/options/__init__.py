"""One record for each option of a problem, from which the library, the commands, `batch` and `audit` all work.

This package imports no NumPy and no flint, so that `--help` is quick.
"""

from dataclasses import replace

from exactdisk.options import domains
from exactdisk.options.record import ALWAYS, HEURISTIC, TIMED_POINTS, UNLIMITED_HOLD, Option, Refusal

_USE_EXACT = "use --method exact"


def choice(name: str, *choices: str, help: str) -> Option:
    """An option whose default is its first choice."""
    return Option(name, domains.one_of(*choices), help, default=choices[0])


# The limits of every solve

TIME_LIMIT = Option(
    "time_limit",
    domains.SECONDS_OR_FOREVER,
    "Stop after this long, as in 30 (seconds) or 10min, with the best answer so far.",
    "DURATION",
)
GAP = Option(
    "gap",
    domains.SHARE,
    "Stop within this share of the optimum.",
    "G",
    default=0,
    no_effect_with={
        "--method grid": "there is no search to stop",
        HEURISTIC: "a heuristic has no bound to come close to",
    },
)
GAP_WITHOUT_SEARCH = replace(GAP, no_effect_with={ALWAYS: "there is no search to stop"})
COVER_GAP = replace(
    GAP, default_with={"--margin": "1e-6"}, too_small_with={"--margin": "a margin's cost is only approached"}
)
KINETIC_GAP = replace(
    GAP,
    default_with={"--objective energy": "0.01", "--hold": "1e-4", **COVER_GAP.default_with},
    too_small_with={**COVER_GAP.too_small_with, UNLIMITED_HOLD: "held radii and their bound need never meet"},
)
CHECK = Option(
    "check",
    domains.SWITCH,
    "Skip the independent checker.",
    default=True,
    no_effect_with={"--method float": "the float method's answer is never checked"},
)
SEED = Option("seed", domains.SEED, "The seed of the random choices.", default=0)

# The rules of stations

_RULE_REFUSALS = (Refusal(HEURISTIC, "that heuristic knows no rules", _USE_EXACT),)

MAX_RADIUS = Option(
    "max_radius",
    domains.FOR_ALL_STATIONS,
    "The greatest radius, for stations that have none of their own.",
    "R",
    refuses=_RULE_REFUSALS,
    depends_on_instance=True,
    per_station=True,
)
COST_FACTOR = Option(
    "cost_factor",
    domains.FOR_ALL_STATIONS,
    "A station that is on costs F + C r^2.",
    "C",
    default=1,
    refuses=_RULE_REFUSALS,
    depends_on_instance=True,
    per_station=True,
)
FIXED_COST = Option(
    "fixed_cost",
    domains.FOR_ALL_STATIONS,
    "The F in that cost. A station's own F or C comes first.",
    "F",
    default=0,
    refuses=_RULE_REFUSALS,
    depends_on_instance=True,
    per_station=True,
)
FOLD = Option(
    "fold",
    domains.FOLD,
    "Cover each point from K stations, or from as many as its demand.",
    "K|demand",
    default=1,
    refuses=_RULE_REFUSALS,
    depends_on_instance=True,
)
UNCOVERED = Option(
    "uncovered", domains.COUNT, "Leave out up to K points at any instant.", "K", default=0, refuses=_RULE_REFUSALS
)
MARGIN = Option(
    "margin",
    domains.NON_NEGATIVE,
    "Every point lies at least this far inside its disks.",
    "D",
    default=0,
    refuses=(Refusal("--method float", "a margin needs a verified answer", _USE_EXACT),),
)
RULES = (MAX_RADIUS, COST_FACTOR, FIXED_COST, FOLD, UNCOVERED, MARGIN)
RULE_NAMES = tuple(rule.name for rule in RULES)
STATION_RULES = tuple(rule.name for rule in RULES if rule.per_station)
"""The rules that are also members of an instance, and columns of a table of stations."""

# Moving objects

AT = Option("at", domains.AS_GIVEN, "A time, such as 0.25, 1/3, sqrt(2)/2 or a date.", "T")
KINETIC_OBJECTIVE = replace(
    choice("objective", "peak", "energy", help="Minimise the maximum or the integral of the sum of r^2."),
    refuses=(
        Refusal("--method float", "the energy has no float method", _USE_EXACT),
        Refusal(HEURISTIC, "that heuristic is for the least peak", _USE_EXACT),
    ),
)
HOLD = Option(
    "hold",
    domains.AS_GIVEN,
    "Hold the radii constant for periods this long, or all the time.",
    "DURATION|all",
    refuses=(
        Refusal("--method float", "held radii have no float method", _USE_EXACT),
        Refusal(HEURISTIC, "that heuristic's radii follow the objects", _USE_EXACT),
    ),
)

# Other processes

_PARALLEL_REFUSALS = (Refusal(HEURISTIC, "that heuristic runs in one process"),)
_LOCAL_ONLY = {"--scheduler": "it is for local workers, and these are the scheduler's"}

WORKERS = Option(
    "workers",
    domains.POSITIVE_COUNT,
    "Spread spans of time over this many local processes.",
    refuses=_PARALLEL_REFUSALS,
    no_effect_with=_LOCAL_ONLY,
)
SCHEDULER = Option(
    "scheduler", domains.ADDRESS, "Use the workers of this Dask scheduler.", "ADDRESS", refuses=_PARALLEL_REFUSALS
)
KILL_AFTER = Option(
    "kill_after",
    domains.SECONDS_OR_FOREVER,
    "Kill a local worker that takes longer over one file.",
    "DURATION",
    no_effect_with=_LOCAL_ONLY,
)
BATCH = (replace(WORKERS, help="Local processes. [default: one for each core]"), SCHEDULER, KILL_AFTER)
"""The options of `batch` itself. They hide a problem's options of the same names."""

# Free centres

M = Option("m", domains.COUNT, "The number of disks.", required=True)
SEPARATION = Option("separation", domains.NON_NEGATIVE, "The least distance between two centres.", "L", default=0)
CUTOFF = Option(
    "cutoff",
    domains.POSITIVE,
    "With a separation, the largest candidate's relative radius.",
    default="1.2",
    only_for="--separation",
)
RADIUS = Option("radius", domains.POSITIVE, "The radius of a disk, or half a square's side.", "R", required=True)
SHAPE = choice("shape", "disk", "square", help="The shape to cover with.")
DISJOINT = Option("disjoint", domains.SWITCH, "No two shapes may overlap. They may touch.", default=False)
SITES = Option(
    "stations",
    domains.Domain(lambda value, _: value is not False, "switch"),
    "Put the centres on the stations.",
    default=False,
    refuses=(Refusal("--method grid", "that method puts its centres on a grid", _USE_EXACT),),
)
"""It has no flag of its own: on a command line, the reading option --stations turns it on."""

# Drones

FLEET_OBJECTIVE = choice("objective", "count", "energy", help="What to minimise.")
GRID = Option("grid", domains.POSITIVE, "Hover only at multiples of this. [default: anywhere]", "STEP")
DURATION = Option(
    "duration",
    domains.SECONDS,
    "The flight time, unless targets have windows.",
    "DURATION",
    default=600,
    no_effect_with={TIMED_POINTS: "the targets have times of their own"},
)
FLEET = Option("fleet", domains.COUNT, "The most drones that may fly.")
ALTITUDES = Option(
    "altitudes",
    domains.LENGTHS,
    "The altitudes allowed on a grid; without one, their range.",
    "H,H,...",
    default=(1, 5, 10),
)
LENS = Option("lens", domains.ANGLE_OF_VIEW, "The camera's whole angle.", "DEGREES", default=120)
POWERS = tuple(
    Option(name, domain, help, default=default, only_for="--objective energy")
    for name, domain, help, default in (
        ("hover_power", domains.NON_NEGATIVE, "The power to hover at the ground.", 30),
        ("power_per_metre", domains.NON_NEGATIVE, "The extra power for each metre of altitude.", 10.5),
        ("climb_power", domains.NON_NEGATIVE, "The power while climbing.", 85),
        ("climb_speed", domains.POSITIVE, "The altitude gained in a second.", 2),
    )
)
"""In the order of the fields of the engine's `Power`."""
POWER_NAMES = tuple(power.name for power in POWERS)
RADIO_RANGE = Option(
    "radio_range",
    domains.NON_NEGATIVE,
    "How far apart two drones may be to merge.",
    default=50,
    no_effect_with={"--method kmeans": "it is for merging"},
)
KMEANS_SEED = replace(SEED, only_for="--method kmeans")

# The line

HALF_ANGLE = Option("half_angle", domains.AS_GIVEN, "Half of the camera's angle of view.", "DEGREES")
TANGENT = Option("tangent", domains.AS_GIVEN, "The tangent of that angle instead, as in 3/4 or sqrt(2).")
