"""Calls into C through ctypes, with each array's type, layout, length and writability checked.

An array that does not fit is refused and never converted, since the kernel may write to it. Most calls are on small
problems and take microseconds, so the checks are arranged to cost little when they pass.
"""

import ctypes
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from covering.native import building

SCALARS: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
"""The C type of each kind of parameter that is no array."""

_borrow = (ctypes.c_char * 0).from_buffer
"""Wraps an array's memory several times faster than `array.ctypes`. It takes only contiguous, writable arrays."""


class Array(NamedTuple):
    """A parameter that is an array."""

    dtype: np.dtype[Any]
    length: str
    """The exact number of entries, as a Python expression in the kernel's integer parameters."""
    written: bool


def reads(dtype: type, length: str) -> Array:
    return Array(np.dtype(dtype), length, written=False)


def writes(dtype: type, length: str) -> Array:
    return Array(np.dtype(dtype), length, written=True)


@cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(str(building.library()))


class Kernel:
    """A C function that returns a double. Arguments go by position or by name. The first call loads the library.

    A call raises `MemoryError` if the function returns NaN.
    """

    def __init__(self, name: str, /, **parameters: type | Array) -> None:
        self.name = name
        self.parameters = parameters
        self._arrays = [
            (position, kind.dtype) for position, kind in enumerate(parameters.values()) if isinstance(kind, Array)
        ]

    @cached_property
    def _function(self) -> Callable[..., float]:
        function = _library()[self.name]
        kinds = self.parameters.values()
        function.argtypes = [ctypes.c_void_p if isinstance(kind, Array) else SCALARS[kind] for kind in kinds]
        function.restype = ctypes.c_double
        return function

    @cached_property
    def _bind(self) -> Callable[..., tuple[list[Any], list[int]]]:
        """A function with the kernel's parameters. It returns its arguments, and the length that each must have.

        For example, `lambda m, n, order: ([m, n, order], [0, 0, m * n])`.
        """
        names = ", ".join(self.parameters)
        lengths = ", ".join(kind.length if isinstance(kind, Array) else "0" for kind in self.parameters.values())
        bind: Callable[..., tuple[list[Any], list[int]]] = eval(f"lambda {names}: ([{names}], [{lengths}])", {})
        bind.__qualname__ = self.name  # for Python's message about a missing argument
        return bind

    def __call__(self, *arguments: Any, **keywords: Any) -> float:
        values, lengths = self._bind(*arguments, **keywords)
        for position, dtype in self._arrays:
            array = values[position]
            try:
                if array.dtype == dtype and array.size == lengths[position]:
                    values[position] = ctypes.addressof(_borrow(array))
                    continue
            except (AttributeError, TypeError):
                pass
            values[position] = self._checked_address(position, array, lengths[position])
        result = self._function(*values)
        if result != result:
            raise MemoryError
        return result

    def _checked_address(self, position: int, array: object, length: int) -> int:
        """The slow path of a call: say what is wrong with an array, unless it is a read-only one that is only read."""
        name, kind = list(self.parameters.items())[position]
        assert isinstance(kind, Array)
        subject = f"{self.name}: `{name}`"
        if not isinstance(array, np.ndarray):
            raise TypeError(f"{subject} must be an array of {kind.dtype}, not a {type(array).__name__}")
        if array.dtype != kind.dtype:
            raise TypeError(f"{subject} must be an array of {kind.dtype}, not one of {array.dtype}")
        if not array.flags.c_contiguous:
            raise TypeError(f"{subject} must be contiguous, in C order")
        if kind.written and not array.flags.writeable:
            raise TypeError(f"{subject} must be writable")
        if array.size != length:
            raise ValueError(f"{subject} must have {kind.length} = {length} entries, not {array.size}")
        return int(array.ctypes.data)
