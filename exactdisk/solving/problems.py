"""The solving functions, by the name of their problem."""

from collections.abc import Callable

from exactdisk.result import Result
from exactdisk.solving.circle import solve_circle
from exactdisk.solving.cover import solve_cover
from exactdisk.solving.drones import solve_drones
from exactdisk.solving.kinetic import solve_kinetic
from exactdisk.solving.line import solve_line
from exactdisk.solving.maxcover import solve_maxcover
from exactdisk.solving.multicover import solve_multicover

SOLVERS: dict[str, Callable[..., Result]] = {
    "kinetic": solve_kinetic,
    "cover": solve_cover,
    "circle": solve_circle,
    "multicover": solve_multicover,
    "maxcover": solve_maxcover,
    "drones": solve_drones,
    "line": solve_line,
}
