"""The way to the independent checker. Without an instance to read, it loads neither NumPy nor flint."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from exactdisk.errors import InputError

if TYPE_CHECKING:
    import diskcheck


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
    given = None if instance is None else stated(instance, strict=strict)
    return checked(result, given, expect=expect, strict=strict, progress=progress)


def stated(source: Any, *, strict: bool, **reading: Any) -> dict[str, Any]:
    """A source as the checker's JSON. A strict check must also see the keys that the reader had no use for."""
    from exactdisk.reading.sources import read_with_account

    instance, account = read_with_account(source, **reading)
    return dict.fromkeys(account.unread if strict else ()) | instance.to_json()


def checked(result: Any, instance: dict[str, Any] | None, **question: Any) -> diskcheck.Verdict:
    import diskcheck

    try:
        document = (
            diskcheck.read_json(result)
            if isinstance(result, str | os.PathLike)
            else getattr(result, "_document", result)
        )
        return diskcheck.check(document, instance, **question)
    except diskcheck.Unreadable as error:
        raise InputError(str(error)) from None
