"""The module paths under which earlier releases pickled classes that now live elsewhere.

A pickle names each class by its module. Once `register` has run, this module answers to the former paths, and hands
out each class from its present home on first use. `kinetic` does the same for its one such class.
"""

import importlib
import sys
from typing import Any

PATHS = (
    "covering.cells",
    "exactdisk.simulating",
    "exactdisk.solving.coverage",
    "exactdisk.solving.simulating",
    "exactdisk.writing.view",
)
_HOMES = {
    "CellGrid": "covering.maxcover.cells",
    "Disk": "exactdisk.document.views",
    "DynamicCoverage": "exactdisk.solving.dynamic_coverage",
    "Simulation": "exactdisk.simulation.simulating",
}


def register() -> None:
    sys.modules.update(dict.fromkeys(PATHS, sys.modules[__name__]))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
