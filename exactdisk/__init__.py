"""Cover points with disks in exact arithmetic, with proofs that an independent checker verifies.

This package is the whole public API. `geom`, `covering`, `kinetic` and `online` are its internals.

>>> import exactdisk
>>> result = exactdisk.solve_kinetic([[0, 0], [10, 0]], start=[[0, 1]], end=[[10, 1]])
>>> result.status, result.objective == 26, bool(result.check())
('optimal', True, True)
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactdisk import _former_paths, _shadowing

__version__ = "0.3.0"

# Names load on first use, so that `exactdisk --help` and a worker's start cost next to nothing.
_HOMES = {
    "covering.watch": ["Progress"],
    "diskcheck": ["Verdict"],
    "exactdisk._checking": ["check"],
    "exactdisk.auditing": ["Audit", "audit"],
    "exactdisk.batch": ["solve_batch"],
    "exactdisk.errors": ["InputError", "InputWarning", "NoAnswer"],
    "exactdisk.writing.exports": ["export"],
    "exactdisk.generating.families": ["generate"],
    "exactdisk.instance": ["Instance"],
    "exactdisk.writing.page": ["page"],
    "exactdisk.writing.pictures": ["animate", "plot", "plot_cost"],
    "exactdisk.reading.sources": ["read_instance"],
    "exactdisk.result": ["Result"],
    "exactdisk.simulation.simulating": ["simulate"],
    "exactdisk.solving.dynamic_coverage": ["DynamicCoverage"],
    "geom.enclosure": ["Enclosure"],
    "geom.surd": ["Surd"],
}
_SUBMODULES = ("geometry", "line", "models", "paper", "testing")

if TYPE_CHECKING:
    from covering.watch import Progress as Progress
    from diskcheck import Verdict as Verdict
    from exactdisk._checking import check as check
    from exactdisk.auditing import Audit as Audit
    from exactdisk.auditing import audit as audit
    from exactdisk.batch import solve_batch as solve_batch
    from exactdisk.errors import InputError as InputError
    from exactdisk.errors import InputWarning as InputWarning
    from exactdisk.errors import NoAnswer as NoAnswer
    from exactdisk.generating.families import generate as generate
    from exactdisk.instance import Instance as Instance
    from exactdisk.reading.sources import read_instance as read_instance
    from exactdisk.result import Result as Result
    from exactdisk.simulation.simulating import simulate as simulate
    from exactdisk.solving.circle import solve_circle as solve_circle
    from exactdisk.solving.cover import solve_cover as solve_cover
    from exactdisk.solving.drones import solve_drones as solve_drones
    from exactdisk.solving.dynamic_coverage import DynamicCoverage as DynamicCoverage
    from exactdisk.solving.kinetic import solve_kinetic as solve_kinetic
    from exactdisk.solving.line import solve_line as solve_line
    from exactdisk.solving.maxcover import solve_maxcover as solve_maxcover
    from exactdisk.solving.multicover import solve_multicover as solve_multicover
    from exactdisk.writing.exports import export as export
    from exactdisk.writing.page import page as page
    from exactdisk.writing.pictures import animate as animate
    from exactdisk.writing.pictures import plot as plot
    from exactdisk.writing.pictures import plot_cost as plot_cost
    from geom.enclosure import Enclosure as Enclosure
    from geom.surd import Surd as Surd
else:

    def _solvers() -> dict[str, Any]:
        """Each problem's solving function is public too."""
        problems = importlib.import_module("exactdisk.problems").PROBLEMS.values()
        return {problem.solve.name: problem.solve for problem in problems}

    def _public_names() -> list[str]:
        return sorted([*_solvers(), *(name for names in _HOMES.values() for name in names)])

    def __getattr__(name: str) -> Any:
        _shadowing.refuse()
        if name == "__all__":
            return _public_names()
        if name in _SUBMODULES:
            return importlib.import_module(f"exactdisk.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(home), name)
                return globals()[name]
        if name.startswith("solve_") and name in _solvers():
            globals()[name] = _solvers()[name].function
            return globals()[name]
        raise AttributeError(f"module 'exactdisk' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*_public_names(), *_SUBMODULES, "__version__"]


_shadowing.refuse()
_former_paths.register()
