"""The independent checker of exactdisk results. docs/format.md is its specification.

It trusts nothing in a result but the instance, shares no code with the solver, and needs only the
standard library, so this folder can be copied anywhere. gmpy2 makes it faster when installed.
"""

from .core.files import Unreadable, read_json
from .result import Verdict, check

__all__ = ["Unreadable", "Verdict", "check", "read_json"]
