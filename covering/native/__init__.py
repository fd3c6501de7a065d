"""Calls into the few loops that are written in C. Each C file lies beside the module that uses it."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from covering.native.building import library

_SCALARS = {"int": ctypes.c_int64, "double": ctypes.c_double}
_ARRAYS = {
    "int*": np.int64,
    "int32*": np.int32,
    "byte*": np.uint8,
    "bool*": np.bool_,
    "float*": np.float32,
    "double*": np.float64,
}


@cache
def _loaded() -> ctypes.CDLL:
    return ctypes.CDLL(str(library()))


def kernel(name: str, signature: str) -> Callable[..., float]:
    """A C function that returns a double, or NaN if it has run out of memory. `int` is `int64_t`.

    An array of the wrong type or layout is refused and never converted, since the function may write to it.
    """
    kinds = signature.split()
    dtypes = [np.dtype(_ARRAYS[kind]) if kind in _ARRAYS else None for kind in kinds]

    @cache
    def function() -> Any:
        types: list[Any] = [_SCALARS.get(kind, ctypes.c_void_p) for kind in kinds]
        return ctypes.CFUNCTYPE(ctypes.c_double, *types)((name, _loaded()))

    def address(array: Any, dtype: np.dtype[Any]) -> int:
        if array.dtype != dtype or not array.flags.c_contiguous:
            raise TypeError(f"{name} takes a contiguous array of {dtype}, not one of {array.dtype}")
        return int(array.ctypes.data)

    def call(*arguments: Any) -> float:
        pairs = zip(arguments, dtypes, strict=True)
        outcome: float = function()(*[value if dtype is None else address(value, dtype) for value, dtype in pairs])
        if outcome != outcome:
            raise MemoryError
        return outcome

    return call
