"""The way to the independent checker. Without an instance to read, it loads neither NumPy nor flint."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import diskcheck
from exactdisk.errors import InputError


def check(
    result: Any,
    instance: Any = None,
    *,
    expect: str | Mapping[str, Any] | None = None,
    strict: bool = False,
    progress: Callable[[float], object] | None = None,
) -> diskcheck.Verdict:
    """Verify a result, a result document or a result file with the independent checker.

    The verdict is true if it is accepted, and its `reason` names the first condition that fails.

    Args:
        instance: An instance or its source, which the result must be about.
        expect: What the problem, status, objective, bound or parameters must be, as "m=2,status=optimal" or a mapping.
        strict: `instance` must state every part that the result uses; no default stands in for one.
        progress: Called now and then with the share that is done, from 0 to 1.
    """
    if instance is not None:
        from exactdisk.reading.sources import read_instance

        instance = read_instance(instance).to_json()
    try:
        document = (
            diskcheck.read_json(result)
            if isinstance(result, str | os.PathLike)
            else getattr(result, "_document", result)
        )
        return diskcheck.check(document, instance, expect=expect, strict=strict, progress=progress)
    except diskcheck.Unreadable as error:
        raise InputError(str(error)) from None
