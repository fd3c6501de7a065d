"""Covering moving objects from fixed stations. Internal: users import `exactdisk`."""

import importlib
import sys
from typing import Any

FORMER_PATHS = ("kinetic.extension", "kinetic.paper.legs")
"""Earlier releases pickled the public `Phase` under these module paths, so this package answers to them."""

sys.modules.update(dict.fromkeys(FORMER_PATHS, sys.modules[__name__]))


def __getattr__(name: str) -> Any:
    if name != "Phase":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("kinetic.paper.straight").Phase
